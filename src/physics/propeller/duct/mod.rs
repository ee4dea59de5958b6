//! A ducted propeller by one balance of energy.
//!
//! Model: the flow through the disc is the one at which the blades give the water just the power that the jet
//! carries away and friction takes. The jet's gain of momentum gives the total thrust, the blades' lift and drag
//! give the propeller's thrust and torque, and the duct has the rest of the thrust.
//!
//! Assumptions: steady flow along the axis, uniform over the disc; no cavitation and no stall; going ahead only.
//!
//! Signs and units: thrust and speed are positive ahead. Lengths are in diameters, speeds in n·D and the density is
//! 1, so a force is its KT and a moment its KQ.
//!
//! Source: Peters, "Ein einfaches Modell für Düsenpropeller", gives the balance, continuity, the torque of the
//! circulation and the jet's area. The closure (the blade's lift and drag, the radial load and the duct's drag) is
//! this project's; `docs/models.md` sets it out.

mod blade;
#[cfg(test)]
mod tests;
mod unit;
pub mod wall;

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use self::blade::Blades;
use self::unit::REFERENCE_RADIUS;
pub use self::unit::{Closure, Geometry, Unit};
use crate::numerics::roots;

/// Beyond this lift coefficient, either way, a thin section has stalled and its lift is no longer linear.
const STALL_LIFT: f64 = 1.0;

/// A ducted propeller at one pitch.
#[derive(Debug, Clone)]
pub struct Setting {
    unit: Unit,
    blades: Blades,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Solution {
    pub kt: f64,
    pub kt_duct: f64,
    pub kq: f64,
    /// vP/(nD), through the disc between hub and tip.
    pub disc_speed: f64,
    /// The volume flow over n·D³.
    pub flow: f64,
    /// Between the flow and the pitch line at 0.7 R.
    pub attack_rad: f64,
    /// The part of `kq` that the blades' drag takes.
    pub kq_drag: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Unsolved {
    #[error("no flow ahead balances the energy")]
    NoBalance,
    #[error("the blades stall")]
    Stalled,
}

/// P/D of blades that stand at this angle at 0.7 R.
pub fn pitch_ratio_at(pitch_angle_deg: f64) -> f64 {
    REFERENCE_RADIUS * PI * pitch_angle_deg.to_radians().tan()
}

impl Unit {
    /// Between hub and tip.
    pub fn disc_area(&self) -> f64 {
        FRAC_PI_4 * (1.0 - self.geometry.hub_ratio.powi(2))
    }

    /// The hub's dead water stays out of the jet.
    pub fn jet_area(&self) -> f64 {
        let widest = FRAC_PI_4 * (self.geometry.exit_diameter_ratio.powi(2) - 1.0);
        self.disc_area() + self.closure.jet_widening * widest
    }

    pub fn at_pitch(&self, pitch_ratio: f64) -> Setting {
        Setting { unit: *self, blades: Blades::new(self, pitch_ratio) }
    }
}

impl Setting {
    /// Finds the flow at which the blades give the water just the power that its jet carries away.
    pub fn solve(&self, j: f64) -> Result<Solution, Unsolved> {
        let Unit { geometry, closure } = self.unit;
        let (disc, jet) = (self.unit.disc_area(), self.unit.jet_area());
        let wetted = PI * geometry.length_ratio;
        // Friction inside the duct costs head, and so lowers the flow; outside, it is only a drag.
        let inner_loss = closure.duct_friction * wetted / disc;
        let surplus_head = |speed: f64| {
            let circulation = self.blades.circulation(speed);
            let given = TAU * self.blades.torque_per_speed(circulation) / disc;
            // The swirl keeps its angular momentum as the jet widens.
            let swirl_squared = self.blades.mean_swirl_squared(circulation) * disc / jet;
            let carried = (speed * disc / jet).powi(2) + swirl_squared - j * j + inner_loss * speed * speed;
            given - carried / 2.0
        };
        let fastest = 2.0 * (j + TAU) * (jet / disc).max(1.0);
        let speed = roots::between(0.0, fastest, surplus_head).filter(|speed| *speed > 0.0);
        let speed = speed.ok_or(Unsolved::NoBalance)?;

        let forces = self.blades.forces(speed);
        if forces.lift_coefficient.abs() > STALL_LIFT {
            return Err(Unsolved::Stalled);
        }
        // As the load falls, the stagnation point moves inside the lip and the outer flow breaks away.
        let separation = closure.separation_drag * (j / speed - closure.separation_onset).max(0.0).powi(2);
        let duct_drag = j * j / 2.0 * wetted * (closure.duct_friction + separation);
        let flow = disc * speed;
        let momentum = flow * (flow / jet - j);
        Ok(Solution {
            kt: momentum - duct_drag - forces.drag_thrust,
            kt_duct: momentum - duct_drag - forces.lift_thrust,
            kq: forces.lift_torque + forces.drag_torque,
            disc_speed: speed,
            flow,
            attack_rad: forces.attack_rad,
            kq_drag: forces.drag_torque,
        })
    }
}
