//! The formulas of a tunnel test.
//!
//! Model: with n in turns a second, J = v/(nD), KT = T/(ρn²D⁴), KQ = Q/(ρn²D⁵) and η0 = J·KT/(2π·KQ). A Venturi
//! nozzle of area ratio m gives v = √(2·Δp/(ρ·(1 − m²))), by continuity and Bernoulli's equation.
//!
//! Assumptions: steady flow of water with no friction, uniform over each cross-section. What the real nozzle does
//! otherwise is in its calibrated factor.
//!
//! Signs: thrust, speed and rotation are positive ahead, and torque is positive when the shaft drives ahead.
//!
//! Sources: the coefficients are those of G. Schroeder, "Eine Einrichtung für Modellversuche an Propellern für
//! Querstrahlruder". Those of the four quadrants are the Wageningen series'.

use std::f64::consts::{FRAC_PI_4, PI};

pub const GRAVITY_M_S2: f64 = 9.806_65;

pub fn disc_area_m2(diameter_m: f64) -> f64 {
    FRAC_PI_4 * diameter_m * diameter_m
}

/// The speed in the throat at a factor of 1; `area_ratio` is throat over upstream. It keeps the pressure's
/// sign, so that noise around zero averages out.
pub fn venturi_speed_m_s(dp_pa: f64, density_kg_m3: f64, area_ratio: f64) -> f64 {
    (2.0 * dp_pa.abs() / (density_kg_m3 * (1.0 - area_ratio * area_ratio))).sqrt().copysign(dp_pa)
}

/// The inverse of [`venturi_speed_m_s`].
pub fn venturi_dp_pa(speed_m_s: f64, density_kg_m3: f64, area_ratio: f64) -> f64 {
    (dynamic_pressure_pa(density_kg_m3, speed_m_s) * (1.0 - area_ratio * area_ratio)).copysign(speed_m_s)
}

pub fn dynamic_pressure_pa(density_kg_m3: f64, speed_m_s: f64) -> f64 {
    density_kg_m3 / 2.0 * speed_m_s * speed_m_s
}

/// ∫v·2πr dr from pairs of radius and speed, in rising radius and negative beyond the axis.
///
/// Where both sides are measured they are averaged. From the outermost radius to the wall the profile goes on
/// as it falls there, as a power of the distance from the wall: flat for a nozzle's jet, 1/7 in a pipe.
pub fn flow_through_disc(profile: &[(f64, f64)], wall_m: f64) -> f64 {
    let along = |radius_m: f64| {
        let exact = profile.iter().filter(|point| point.0 == radius_m).map(|point| point.1);
        let between = profile.windows(2).find(|pair| pair[0].0 < radius_m && radius_m < pair[1].0);
        mean(exact).or(between.map(|p| p[0].1 + (p[1].1 - p[0].1) * (radius_m - p[0].0) / (p[1].0 - p[0].0)))
    };
    let mut radii: Vec<f64> = profile.iter().map(|point| point.0.abs().min(wall_m)).collect();
    radii.sort_by(f64::total_cmp);
    radii.dedup_by(|next, kept| *next - *kept < 1e-6 * wall_m);
    let mut ring: Vec<(f64, f64)> = radii
        .into_iter()
        .filter_map(|r| Some((r, mean([along(r), along(-r)].into_iter().flatten())?)))
        .collect();
    let Some(&(_, at_axis)) = ring.first() else { return 0.0 };
    ring.insert(0, (0.0, at_axis));
    let inner: f64 = (ring.array_windows())
        .map(|&[(a, va), (b, vb)]| (b - a) * (va * (2.0 * a + b) + vb * (a + 2.0 * b)) / 6.0)
        .sum();
    let ((before_m, before), (last_m, last)) = (ring[ring.len() - 2], ring[ring.len() - 1]);
    let gap_m = wall_m - last_m;
    let power = ((before / last).ln() / ((wall_m - before_m) / gap_m).ln()).clamp(0.0, 1.0);
    let outer = last * gap_m * (wall_m / (power + 1.0) - gap_m / (power + 2.0));
    2.0 * PI * (inner + if outer.is_finite() { outer } else { 0.0 })
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    values.collect::<crate::numerics::statistics::Moments>().mean()
}

/// What makes a turning propeller's speeds, forces and pressures dimensionless.
#[derive(Debug, Clone, Copy)]
pub struct Scales {
    /// nD, with the sign of the rotation.
    pub speed_m_s: f64,
    /// ρn²D⁴.
    pub force_n: f64,
    /// ρn²D⁵.
    pub moment_nm: f64,
    /// ρ/2·n²D².
    pub pressure_pa: f64,
}

impl Scales {
    pub fn new(rpm: f64, diameter_m: f64, density_kg_m3: f64) -> Self {
        let speed_m_s = rpm / 60.0 * diameter_m;
        let force_n = density_kg_m3 * (speed_m_s * diameter_m).powi(2);
        let pressure_pa = dynamic_pressure_pa(density_kg_m3, speed_m_s);
        Self { speed_m_s, force_n, moment_nm: force_n * diameter_m, pressure_pa }
    }
}

/// τi = T/(ρ·AK·vK²), written in coefficients; `diameter_ratio` is propeller over pipe.
pub fn thrust_loading(kt: f64, j: f64, diameter_ratio: f64) -> f64 {
    diameter_ratio * diameter_ratio * kt / (FRAC_PI_4 * j * j)
}

/// From the coefficients of a shaft that turns ahead. It means something only where the shaft gives power and the
/// thrust does work.
pub fn open_water_efficiency(j: f64, kt: f64, kq: f64) -> Option<f64> {
    (kq > 0.0 && j * kt >= 0.0).then(|| j * kt / (2.0 * PI * kq))
}

/// The advance angle β at 0.7 R, from 0 to 360°, and the speed of the water past the blade there.
pub fn inflow_07(speed_m_s: f64, nd_m_s: f64) -> (f64, f64) {
    let around_m_s = 0.7 * PI * nd_m_s;
    (speed_m_s.atan2(around_m_s).to_degrees().rem_euclid(360.0), speed_m_s.hypot(around_m_s))
}

/// Of the blade section at 0.7 R.
pub fn reynolds(chord_07_m: f64, speed_m_s: f64, nd_m_s: f64, viscosity_m2_s: f64) -> f64 {
    chord_07_m * speed_m_s.hypot(0.7 * PI * nd_m_s) / viscosity_m2_s
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_venturi_obeys_bernoulli_in_both_directions() {
        // 4 m/s in the throat is 2 m/s upstream: Δp = 500·(16 − 4).
        assert!((venturi_speed_m_s(6000.0, 1000.0, 0.5) - 4.0).abs() < 1e-12);
        assert!((venturi_dp_pa(-4.0, 1000.0, 0.5) + 6000.0).abs() < 1e-9);
    }

    #[test]
    fn traverses_give_the_flows_of_known_profiles() {
        let flow = |from: i32, to: i32, speed: fn(f64) -> f64| {
            let profile: Vec<_> = (from..=to).map(|k| f64::from(k) / 40.0).map(|r| (r, speed(r))).collect();
            flow_through_disc(&profile, 1.0) / PI
        };
        assert!((flow(4, 36, |_| 2.0) - 2.0).abs() < 1e-12);
        assert!((flow(-40, 40, |r| (1.0 - r * r) * (1.0 + 0.2 * r)) - 0.5).abs() < 1e-3);
        // The seventh-power law carries 49/60 of its speed on the axis.
        assert!((flow(-8, 36, |r| (1.0 - r.abs()).powf(1.0 / 7.0)) - 49.0 / 60.0).abs() < 1e-3);
    }
}
