//! A ship's shaft torque as a function of rpm and speed, fitted to trial points.
//!
//! After "Modelowanie charakterystyk momentu obrotowego i pochodnych charakterystyk układu napędowego ze śrubą
//! o stałym skoku". The units are that paper's and a trial report's: n in rpm, v in knots, M in kN·m.
//! All three count positive ahead, and v is through the water. The propeller has a fixed pitch, the ship runs
//! steadily at each point, and a fit takes all the error to lie in M.

pub mod choice;
pub mod double_runs;
pub mod models;
pub mod outliers;
pub mod reverse;
pub mod screening;
pub mod stepwise;
#[cfg(test)]
pub mod tests;
mod tide;
pub mod weights;

use super::RAD_S_PER_RPM;

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

pub const KNOT_M_S: f64 = 1852.0 / 3600.0;
/// A speed log reads up to this much while the ship lies at the quay.
const MOORED_KN: f64 = 0.2;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Trial {
    pub rpm: f64,
    pub speed_kn: f64,
    pub torque_knm: f64,
}

/// The exponents of n and v in one term of a model.
pub type Term = [f64; 2];

impl Trial {
    pub fn from_si(rpm: f64, speed_m_s: f64, torque_nm: f64) -> Self {
        Self { rpm, speed_kn: speed_m_s / KNOT_M_S, torque_knm: torque_nm / 1000.0 }
    }

    /// With the shaft at rest, power says nothing of the torque, which is taken as zero.
    pub fn from_power(rpm: f64, speed_m_s: f64, power_w: f64) -> Self {
        Self::from_si(rpm, speed_m_s, if rpm == 0.0 { 0.0 } else { power_w / (RAD_S_PER_RPM * rpm) })
    }

    pub fn power_kw(&self) -> f64 {
        RAD_S_PER_RPM * self.torque_knm * self.rpm
    }

    /// The energy for a nautical mile is undefined at the bollard.
    pub fn energy_gj_nmi(&self) -> Option<f64> {
        (self.speed_kn > 0.0).then(|| 3.6e-3 * self.power_kw() / self.speed_kn)
    }

    /// v/n, which is the advance ratio but for a constant.
    fn advance(&self) -> f64 {
        self.speed_kn / self.rpm
    }

    /// M/n², which is the torque coefficient but for a constant.
    fn loading(&self) -> f64 {
        self.torque_knm / (self.rpm * self.rpm)
    }

    /// Among the fitted points, one with no speed is a bollard pull.
    pub fn has_no_speed(&self) -> bool {
        self.speed_kn.abs() <= MOORED_KN
    }
}

fn term_value([of_n, of_v]: Term, rpm: f64, speed_kn: f64) -> f64 {
    rpm.powf(of_n) * speed_kn.powf(of_v)
}

fn design(trials: &[Trial], terms: &[Term]) -> DMatrix<f64> {
    DMatrix::from_fn(trials.len(), terms.len(), |i, k| {
        term_value(terms[k], trials[i].rpm, trials[i].speed_kn)
    })
}

/// The sum of squares that rounding alone leaves in a perfect fit; no test should find meaning below it.
fn rounding_sse(trials: &[Trial]) -> f64 {
    1e-16 * trials.iter().map(|trial| trial.torque_knm.powi(2)).sum::<f64>()
}
