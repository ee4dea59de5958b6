//! From a model's coefficients to the full-size propeller.
//!
//! Model: the coefficients hold at full size, so a power P turns the propeller at n = (P/(2π·ρ·KQ·D⁵))^⅓. The merit
//! is (KT/π)^1.5/KQ, with the total thrust. The 1978 correction takes one section at 0.75 R for the whole blade,
//! and corrects KT and KQ for the difference between its drag on the model and on the ship.
//!
//! Assumptions: uniform inflow, and cavitation as on the model. The ship's blades are fully rough.
//!
//! Signs: n is in turns a second, pressures are absolute, and a height is positive above the shaft.
//!
//! Sources: the ITTC's 1978 method of performance prediction, as J. Holtrop and G. Mennen use it in "An approximate
//! power prediction method". The rest follows from the definitions of the coefficients.

use std::f64::consts::{PI, TAU};

use super::tunnel::GRAVITY_M_S2;

/// The drag of a model's section peaks here. Below it the flow is largely laminar, and unlike the ship's.
pub const LEAST_REYNOLDS: f64 = 2e5;

/// A blade's section at 0.75 R, in ratios that model and ship share.
#[derive(Debug, Clone, Copy)]
pub struct Section {
    pub pitch_over_diameter: f64,
    pub chord_over_diameter: f64,
    pub thickness_over_chord: f64,
    pub blades: f64,
}

pub fn rpm_at_power(power_w: f64, kq: f64, diameter_m: f64, density_kg_m3: f64) -> f64 {
    60.0 * (power_w / (TAU * density_kg_m3 * kq * diameter_m.powi(5))).cbrt()
}

pub fn merit(kt_total: f64, kq: f64) -> f64 {
    (kt_total.abs() / PI).powf(1.5) / kq.abs()
}

/// How much lower σn is at `radius_ratio`·R above the shaft than at the shaft.
pub fn sigma_n_drop(radius_ratio: f64, rpm: f64, diameter_m: f64) -> f64 {
    GRAVITY_M_S2 * radius_ratio / ((rpm / 60.0).powi(2) * diameter_m)
}

impl Section {
    /// CDM − CDS. `None` at a Reynolds number so low that the model's formula gives no drag.
    pub fn drag_difference(self, reynolds: f64, ship_chord_over_roughness: f64) -> Option<f64> {
        let model = 0.044 / reynolds.powf(1.0 / 6.0) - 5.0 / reynolds.powf(2.0 / 3.0);
        let ship = (1.89 + 1.62 * ship_chord_over_roughness.log10()).powf(-2.5);
        (model > 0.0).then_some(2.0 * (1.0 + 2.0 * self.thickness_over_chord) * (model - ship))
    }

    /// What is added to KT and to KQ.
    pub fn corrections(self, drag_difference: f64) -> (f64, f64) {
        let drag = drag_difference * self.chord_over_diameter * self.blades;
        (0.3 * drag * self.pitch_over_diameter, -0.25 * drag)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_drag_difference_is_that_of_holtrop_and_mennens_example() {
        let section = Section {
            pitch_over_diameter: 1.0,
            chord_over_diameter: 0.38,
            thickness_over_chord: 0.0352,
            blades: 4.0,
        };
        assert!((section.drag_difference(2e6, 3.065 / 30e-6).unwrap() - 0.000_956).abs() < 5e-6);
    }
}
