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
pub mod wall;

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use serde::Deserialize;

use self::blade::Blades;
use crate::numerics::roots;

/// Of the reference section, as a share of the propeller's radius.
const REFERENCE_RADIUS: f64 = 0.7;
/// Beyond this lift coefficient, either way, a thin section has stalled and its lift is no longer linear.
const STALL_LIFT: f64 = 1.0;

/// Lengths are shares of the propeller's diameter; chord, thickness and camber are those at 0.7 R.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Geometry {
    pub blades: u32,
    pub area_ratio: f64,
    pub hub_ratio: f64,
    pub chord_ratio: f64,
    pub thickness_ratio: f64,
    pub camber_ratio: f64,
    pub length_ratio: f64,
    pub exit_diameter_ratio: f64,
}

/// The model's constants. The first six were fitted to the Ka 4-70 in nozzle 19A at P/D = 1.0 alone, and a
/// test repeats that fit.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Closure {
    /// Peters' FAKDIF: 0 for a jet as wide as the propeller, 1 for one that fills the duct's exit.
    pub jet_widening: f64,
    /// The downwash of a blade's own trailing vortices, in circulation per span.
    pub trailing_downwash: f64,
    /// The share of the camber that friction and the curved flow leave to give lift.
    pub camber_efficiency: f64,
    /// The section's drag coefficient at shock-free entry.
    pub blade_drag: f64,
    /// The ratio of the advance speed to the flow through the disc at which the duct's outside separates.
    pub separation_onset: f64,
    /// The rise of the duct's drag coefficient with the square of that ratio's excess.
    pub separation_drag: f64,
    /// The skin-friction coefficient of the duct, inside and out: a turbulent plate's at Re = 1.5·10⁶.
    pub duct_friction: f64,
    /// The share of the lift slope 2π that friction leaves.
    pub lift_efficiency: f64,
    /// The share of the leading edge's suction that is lost as drag: all of it at a sharp edge.
    pub suction_loss: f64,
    pub swirl: bool,
}

impl Default for Closure {
    fn default() -> Self {
        Self {
            jet_widening: 0.25,
            trailing_downwash: 0.1417,
            camber_efficiency: 0.523,
            blade_drag: 0.01245,
            separation_onset: 0.444,
            separation_drag: 0.881,
            duct_friction: 0.004,
            lift_efficiency: 0.9,
            suction_loss: 1.0,
            swirl: true,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unit {
    pub geometry: Geometry,
    pub closure: Closure,
}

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
