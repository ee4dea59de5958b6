//! The Wageningen B-series of open propellers.
//!
//! Model: KT and KQ are each a sum of terms C·J^a·(P/D)^b·(AE/A0)^c·Z^d, fitted to the series' tests at a Reynolds
//! number of 2·10⁶. Above that, further terms in log₁₀Re − 0.301 are added.
//!
//! Assumptions: uniform inflow with no cavitation, from the bollard to zero thrust; 2 to 7 blades, AE/A0 from 0.30
//! to 1.05 and P/D from 0.5 to 1.4.
//!
//! Signs: the propeller turns and advances ahead, where J, KT and KQ are positive.
//!
//! Source: Oosterveld and van Oossanen, "Further computer-analyzed data of the Wageningen B-screw series".
//! `data/README.md` says where the tables were taken from.

use std::sync::LazyLock;

use super::open_water::polynomial_in_j;
use crate::error::{Refusal, Result};
use crate::numerics::polynomial;
use crate::physics::built_in_rows;
use crate::physics::ship::KNOT_M_S;

/// The polynomials hold as they are at this Reynolds number, and their correction above it.
pub const SERIES_REYNOLDS: f64 = 2e6;
const HIGHEST_REYNOLDS: f64 = 2e9;

type Terms = LazyLock<Vec<Vec<f64>>>;
static KT: Terms = LazyLock::new(|| built_in_rows(include_str!("../data/bseries-kt.csv")));
static KQ: Terms = LazyLock::new(|| built_in_rows(include_str!("../data/bseries-kq.csv")));
static DELTA_KT: Terms = LazyLock::new(|| built_in_rows(include_str!("../data/bseries-reynolds-kt.csv")));
static DELTA_KQ: Terms = LazyLock::new(|| built_in_rows(include_str!("../data/bseries-reynolds-kq.csv")));

/// A member of the series, apart from its pitch.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Propeller {
    pub blades: u32,
    pub area_ratio: f64,
    /// Of the section at 0.75 R.
    pub reynolds: Option<f64>,
}

/// KT and KQ of one propeller, each a cubic in J.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cubics {
    kt: [f64; 4],
    kq: [f64; 4],
}

/// How a propeller works behind a hull.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Installation {
    pub diameter_m: f64,
    /// Taylor's w: the propeller advances at (1 − w) times the ship's speed.
    pub wake: f64,
    pub density_kg_m3: f64,
}

impl Propeller {
    /// Refuses a propeller outside the series; the refusal's key is the name of the value at fault.
    pub fn at_pitch(&self, pitch_ratio: f64) -> Result<Cubics> {
        let reynolds = self.reynolds.unwrap_or(SERIES_REYNOLDS);
        let ranges = [
            ("blades", "number of blades", f64::from(self.blades), 2.0, 7.0),
            ("area_ratio", "area ratio AE/A0", self.area_ratio, 0.3, 1.05),
            ("pitch_ratio", "pitch ratio P/D", pitch_ratio, 0.5, 1.4),
        ];
        for (key, name, value, lowest, highest) in ranges {
            if !(lowest..=highest).contains(&value) {
                let cause = format!("the {name}, {value}, is outside the B-series");
                return Err(
                    Refusal::new(cause, format!("give a value from {lowest} to {highest}")).at_key(key)
                );
            }
        }
        if !(reynolds > 0.0 && reynolds <= HIGHEST_REYNOLDS) {
            let cause = format!("the Reynolds number, {reynolds:e}, is outside the B-series' correction");
            return Err(Refusal::new(cause, "give a value from 2e6 to 2e9").at_key("reynolds"));
        }
        let factors = [pitch_ratio, self.area_ratio, f64::from(self.blades), reynolds.log10() - 0.301];
        let cubic = |series: &Terms, correction: &Terms| {
            let correction = correction.iter().filter(|_| reynolds > SERIES_REYNOLDS);
            polynomial_in_j(series.iter().chain(correction), &factors)
        };
        Ok(Cubics { kt: cubic(&KT, &DELTA_KT), kq: cubic(&KQ, &DELTA_KQ) })
    }
}

impl Cubics {
    pub fn kt(&self, j: f64) -> f64 {
        polynomial::value(&self.kt, j)
    }

    pub fn kq(&self, j: f64) -> f64 {
        polynomial::value(&self.kq, j)
    }

    /// b1 to b4 of M = b1·n² + b2·n·v + b3·v² + b4·v³/n, with M in kN·m, n in rpm and v in knots.
    pub fn ship_torque(&self, ship: &Installation) -> [f64; 4] {
        let j_per_knot_per_rpm = (1.0 - ship.wake) * KNOT_M_S * 60.0 / ship.diameter_m;
        let mut factor = ship.density_kg_m3 * ship.diameter_m.powi(5) / 3600.0 / 1000.0;
        self.kq.map(|coefficient| {
            let b = coefficient * factor;
            factor *= j_per_knot_per_rpm;
            b
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const B5_61: Propeller = Propeller { blades: 5, area_ratio: 0.61, reynolds: None };

    #[test]
    fn the_tables_have_the_published_number_of_terms() {
        assert_eq!([KT.len(), KQ.len(), DELTA_KT.len(), DELTA_KQ.len()], [39, 47, 9, 13]);
    }

    #[test]
    fn agrees_with_an_independent_evaluation() {
        let cases = [
            (None, 0.3, 0.296_878_860_6, 0.039_924_104_9),
            (Some(5e5), 0.6, 0.170_645_589_5, 0.026_379_682_85),
            (Some(2e7), 0.3, 0.297_205_452_1, 0.038_997_321_16),
            (Some(2e7), 0.6, 0.171_215_437_8, 0.025_448_536_8),
        ];
        for (reynolds, j, kt, kq) in cases {
            let cubics = Propeller { reynolds, ..B5_61 }.at_pitch(0.868).unwrap();
            assert!((cubics.kt(j) - kt).abs() < 1e-9 && (cubics.kq(j) - kq).abs() < 1e-9, "{reynolds:?} {j}");
        }
    }

    #[test]
    fn the_ships_torque_model_is_kq_in_other_units() {
        // 5 m and 120 rpm make nD = 10 m/s, so that 8 m/s in a wake of 0.25 is J = 0.6.
        let ship = Installation { diameter_m: 5.0, wake: 0.25, density_kg_m3: 1025.0 };
        let b = B5_61.at_pitch(0.868).unwrap().ship_torque(&ship);
        let (n, v) = (120.0, 8.0 * 3600.0 / 1852.0);
        let torque_knm = b[0] * n * n + b[1] * n * v + b[2] * v * v + b[3] * v * v * v / n;
        assert!((torque_knm - 0.026_379_682_85 * 1025.0 * 4.0 * 3125.0 / 1000.0).abs() < 1e-6);
    }

    #[test]
    fn the_series_ends_where_its_models_do() {
        let key = |propeller: Propeller, pitch| Some(propeller.at_pitch(pitch).err()?.key()?.to_owned());
        assert_eq!(key(Propeller { blades: 7, area_ratio: 1.05, reynolds: Some(2e9) }, 1.4), None);
        assert_eq!(key(Propeller { blades: 2, area_ratio: 0.3, reynolds: None }, 0.5), None);
        assert_eq!(key(Propeller { blades: 1, ..B5_61 }, 1.0).unwrap(), "blades");
        assert_eq!(key(Propeller { area_ratio: 1.06, ..B5_61 }, 1.0).unwrap(), "area_ratio");
        assert_eq!(key(B5_61, f64::NAN).unwrap(), "pitch_ratio");
        assert_eq!(key(Propeller { reynolds: Some(-1.0), ..B5_61 }, 1.0).unwrap(), "reynolds");
    }
}
