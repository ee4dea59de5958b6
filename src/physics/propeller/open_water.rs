//! What every propeller model shares: its efficiency, the end of its curve, and the sum of a series' terms.
//!
//! The efficiency is η0 = J·KT/(2π·KQ), the thrust's power over the shaft's. All of this assumes a propeller that
//! turns and advances ahead, so that J is not negative, and KT and KQ are positive at the bollard.

use crate::numerics::{roots, statistics::spaced};

/// η0, which has a meaning only while the propeller takes power and gives thrust.
pub fn efficiency(j: f64, kt: f64, kq: f64) -> Option<f64> {
    crate::physics::tunnel::open_water_efficiency(j, kt, kq).filter(|_| kt >= 0.0)
}

/// The lowest advance ratio at which `kt` falls to zero; `None` if there is no thrust at the bollard or `kt`
/// is undefined on the way.
pub fn zero_thrust_j(kt: impl Fn(f64) -> f64) -> Option<f64> {
    let mut before = None;
    for j in spaced(0.0, 4.0, 201) {
        if kt(j) > 0.0 {
            before = Some(j);
        } else {
            return roots::between(before?, j, kt);
        }
    }
    None
}

/// Sums a series' terms into a polynomial in J, the constant first. A term is its coefficient, its exponent
/// of J, and its exponent of each of the `factors`.
pub(super) fn polynomial_in_j<'a, const N: usize>(
    terms: impl IntoIterator<Item = &'a Vec<f64>>,
    factors: &[f64],
) -> [f64; N] {
    let value = |term: &Vec<f64>| {
        term[0] * factors.iter().zip(&term[2..]).map(|(factor, power)| factor.powf(*power)).product::<f64>()
    };
    let terms: Vec<_> = terms.into_iter().map(|term| (term[1], value(term))).collect();
    std::array::from_fn(|power| terms.iter().filter(|term| term.0 == power as f64).map(|term| term.1).sum())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curve_ends_at_its_first_zero() {
        assert!((zero_thrust_j(|j| (j - 0.71) * (j - 1.5)).unwrap() - 0.71).abs() < 1e-12);
        assert_eq!(zero_thrust_j(|j| j - 1.0), None);
        assert_eq!(zero_thrust_j(|j| if j < 0.5 { 1.0 } else { f64::NAN }), None);
    }

    #[test]
    fn a_windmill_has_no_efficiency() {
        assert_eq!(efficiency(1.2, -0.1, -0.01), None);
        assert_eq!(efficiency(0.0, 0.4, 0.06), Some(0.0));
    }
}
