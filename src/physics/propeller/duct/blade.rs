//! The blades of a ducted propeller: the circulation of one reference section, spread over the radius.
//!
//! Model: the section at 0.7 R is a thin foil in an endless row, with one vortex at its quarter chord and no flow
//! across its zero-lift line at three quarters. Its circulation Γ is spread over the radius as x·√(1.3² − x²),
//! with x = r/R. Each strip's lift is Γ times the speed past it (Kutta and Joukowski), and its drag grows with
//! the square of the angle from shock-free entry.
//!
//! Assumptions: lift is linear in the angle of attack, and the axial speed is the same at every radius.
//!
//! Signs and units are those of the parent module. Angles count from the plane of rotation, and positive
//! circulation gives thrust ahead. The model is this project's own; `docs/models.md` sets it out.

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use super::unit::{REFERENCE_RADIUS, Unit};

const STRIPS: usize = 24;
/// The duct's wall keeps the tips loaded: the circulation falls as if the blade ended at this radius.
const APPARENT_TIP: f64 = 1.3;
/// A section's area over its chord times its thickness.
const FULLNESS: f64 = 0.7;
/// The reference section's speed of rotation.
const ROTATION: f64 = PI * REFERENCE_RADIUS;

#[derive(Debug, Clone)]
pub(super) struct Blades {
    unit: Unit,
    count: f64,
    pitch_rad: f64,
    /// The angle of the zero-lift line to the plane of rotation.
    zero_lift_rad: f64,
    /// The angle of attack, from zero lift, at which the flow meets the leading edge without shock.
    shock_free_rad: f64,
    /// The speed across the section that a unit of circulation induces.
    downwash: f64,
    /// Each strip's radius, and its circulation as a share of the reference section's.
    strips: [(f64, f64); STRIPS],
    width: f64,
    /// ∫ share·r dr and ∫ share²/r dr.
    moment: f64,
    swirl_moment: f64,
}

/// Of all blades together. Drag lowers the thrust and raises the torque.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Forces {
    pub lift_thrust: f64,
    pub lift_torque: f64,
    pub drag_thrust: f64,
    pub drag_torque: f64,
    pub lift_coefficient: f64,
    pub attack_rad: f64,
}

impl Blades {
    pub fn new(unit: &Unit, pitch_ratio: f64) -> Self {
        let Unit { geometry, closure } = *unit;
        let count = f64::from(geometry.blades);
        let span = (1.0 - geometry.hub_ratio) / 2.0;
        let width = span / STRIPS as f64;
        let load = |x: f64| x * (APPARENT_TIP * APPARENT_TIP - x * x).sqrt();
        let strips: [(f64, f64); STRIPS] = std::array::from_fn(|i| {
            let radius = geometry.hub_ratio / 2.0 + (i as f64 + 0.5) * width;
            (radius, load(2.0 * radius) / load(REFERENCE_RADIUS))
        });

        let pitch_rad = (pitch_ratio / ROTATION).atan();
        let spacing = ROTATION / count;
        let shock_free_rad = closure.camber_efficiency * 2.0 * geometry.camber_ratio / geometry.chord_ratio;
        // The blades' thickness narrows the passages, and the faster flow meets them at a smaller angle.
        let blockage_rad = FULLNESS * geometry.thickness_ratio / spacing * pitch_rad.cos();
        let cascade = cascade_downwash(geometry.chord_ratio, spacing, pitch_rad) / closure.lift_efficiency;
        let swirl = if closure.swirl { 1.0 } else { 0.0 };
        Self {
            unit: *unit,
            count,
            pitch_rad,
            zero_lift_rad: pitch_rad + shock_free_rad - blockage_rad,
            shock_free_rad,
            downwash: cascade + closure.trailing_downwash / span,
            strips,
            width,
            moment: width * strips.iter().map(|(r, share)| share * r).sum::<f64>(),
            swirl_moment: swirl * width * strips.iter().map(|(r, share)| share * share / r).sum::<f64>(),
        }
    }

    /// Of one blade at the reference section: that at which no water crosses the zero-lift line.
    pub fn circulation(&self, speed: f64) -> f64 {
        let (sin, cos) = self.zero_lift_rad.sin_cos();
        (ROTATION * sin - speed * cos)
            / (self.downwash + self.swirl_at_blade(REFERENCE_RADIUS / 2.0, 1.0) * sin)
    }

    /// Z·∫Γ·R dR.
    pub fn torque_per_speed(&self, circulation: f64) -> f64 {
        self.count * circulation * self.moment
    }

    /// Over the disc, just behind the blades.
    pub fn mean_swirl_squared(&self, circulation: f64) -> f64 {
        (self.count * circulation).powi(2) * self.swirl_moment / TAU / self.unit.disc_area()
    }

    /// Half of the swirl Z·Γ/(2πR) behind the blades.
    fn swirl_at_blade(&self, radius: f64, circulation: f64) -> f64 {
        if self.unit.closure.swirl { self.count * circulation / (2.0 * TAU * radius) } else { 0.0 }
    }

    pub fn forces(&self, speed: f64) -> Forces {
        let Unit { geometry, closure } = self.unit;
        let circulation = self.circulation(speed);
        let around = ROTATION - self.swirl_at_blade(REFERENCE_RADIUS / 2.0, circulation);
        let lift_coefficient = 2.0 * circulation / (around.hypot(speed) * geometry.chord_ratio);
        // A sharp leading edge holds no suction, so lift beyond the shock-free one leans back by its angle.
        let effective_rad = lift_coefficient / (TAU * closure.lift_efficiency) - self.shock_free_rad;
        let shock_drag = closure.suction_loss * TAU * effective_rad * effective_rad;
        let drag_area = (closure.blade_drag + shock_drag) * geometry.area_ratio * FRAC_PI_4 / STRIPS as f64;

        let mut forces = Forces {
            lift_torque: speed * self.torque_per_speed(circulation),
            lift_coefficient,
            attack_rad: self.pitch_rad - speed.atan2(around),
            ..Forces::default()
        };
        for (radius, share) in self.strips {
            let around = TAU * radius - self.swirl_at_blade(radius, share * circulation);
            let drag_per_speed = around.hypot(speed) * drag_area / 2.0;
            forces.lift_thrust += self.count * share * circulation * around * self.width;
            forces.drag_thrust += drag_per_speed * speed;
            forces.drag_torque += drag_per_speed * around * radius;
        }
        forces
    }
}

/// The speed across the chord at its three-quarter point that an endless row of unit vortices at the quarter
/// points induces. It holds the other blades' induction, and the growth of the swirl along the chord.
fn cascade_downwash(chord: f64, spacing: f64, pitch_rad: f64) -> f64 {
    let (sin, cos) = pitch_rad.sin_cos();
    let (axial, around) = (PI * chord / spacing * sin, PI * chord / spacing * cos);
    (sin * axial.sinh() + cos * around.sin()) / (axial.cosh() - around.cos()) / (2.0 * spacing)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cascade_is_the_sum_of_its_vortices_and_a_lone_blade_has_the_lift_slope_2_pi() {
        let (chord, spacing, pitch_rad) = (0.36, 0.55, 0.43_f64);
        let from_vortex = |k: i32| {
            let (along, across) =
                (f64::from(k) * spacing * pitch_rad.cos(), f64::from(k) * spacing * pitch_rad.sin());
            (chord / 2.0 + along) / (TAU * ((chord / 2.0 + along).powi(2) + across * across))
        };
        let summed: f64 = (-20_000..=20_000).map(from_vortex).sum();
        assert!((cascade_downwash(chord, spacing, pitch_rad) / summed - 1.0).abs() < 1e-4);
        assert!((cascade_downwash(chord, 1e4, pitch_rad) * PI * chord - 1.0).abs() < 1e-6);
    }
}
