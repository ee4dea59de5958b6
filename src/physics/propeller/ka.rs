//! The Ka 4-70 propeller in nozzle 19A.
//!
//! Model: the total thrust, the nozzle's thrust and the torque are each a sum of terms C·J^a·(P/D)^b, fitted to the
//! series' tests.
//!
//! Assumptions: uniform inflow with no cavitation, from the bollard to zero thrust, and P/D from 0.6 to 1.4.
//!
//! Signs: thrust is positive ahead. The nozzle's turns negative at high J, where it is a drag.
//!
//! Source: Oosterveld, "Wake adapted ducted propellers". `data/README.md` says where the tables were taken from.

use super::open_water::polynomial_in_j;
use crate::error::{Refusal, Result};
use crate::numerics::polynomial;
use crate::physics::built_in_rows;

pub const PITCH_RATIOS: (f64, f64) = (0.6, 1.4);

/// The coefficients at one pitch, as polynomials in J.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Polynomials {
    kt: [f64; 7],
    kt_duct: [f64; 7],
    kq: [f64; 7],
}

pub fn at_pitch(pitch_ratio: f64) -> Result<Polynomials> {
    let (lowest, highest) = PITCH_RATIOS;
    if !(lowest..=highest).contains(&pitch_ratio) {
        let cause = format!("the pitch ratio P/D, {pitch_ratio}, is outside the Ka 4-70 series");
        let remedy = format!("give a value from {lowest} to {highest}");
        return Err(Refusal::new(cause, remedy).at_key("pitch_ratio"));
    }
    let collapsed = |csv| polynomial_in_j(&built_in_rows(csv), &[pitch_ratio]);
    Ok(Polynomials {
        kt: collapsed(include_str!("../data/ka4-70-19a-kt.csv")),
        kt_duct: collapsed(include_str!("../data/ka4-70-19a-ktn.csv")),
        kq: collapsed(include_str!("../data/ka4-70-19a-kq.csv")),
    })
}

impl Polynomials {
    /// Of propeller and nozzle together.
    pub fn kt(&self, j: f64) -> f64 {
        polynomial::value(&self.kt, j)
    }

    pub fn kt_duct(&self, j: f64) -> f64 {
        polynomial::value(&self.kt_duct, j)
    }

    pub fn kq(&self, j: f64) -> f64 {
        polynomial::value(&self.kq, j)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_an_independent_evaluation() {
        let ka = at_pitch(1.2).unwrap();
        assert!((ka.kt(0.7) - 0.257_235_889_6).abs() < 1e-9);
        assert!((ka.kt_duct(0.7) - 0.030_189_229_14).abs() < 1e-9);
        assert!((ka.kq(0.7) - 0.047_199_813_64).abs() < 1e-9);
        assert!(at_pitch(0.5).is_err());
    }
}
