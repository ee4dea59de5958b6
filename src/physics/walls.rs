//! The walls of a closed test section: the free-stream speed at which an open propeller gives the thrust that it
//! gives between them.
//!
//! Model: a uniformly loaded disc of area A0 in a section C, with the speed u1 in its far slipstream and u2 beside
//! it. Continuity, Bernoulli's equation and the balance of momentum give, in units of the tunnel's speed and with
//! α = A0/C and the loading c = T/(ρ/2·A0·V²) = u1² − u2²: (1 − u2)·(u1 − (1 − u2)/2) = α·c/2. The speed through the
//! disc is u = (1 − u2)·(u1 + u2)·u1/(α·c), and that of the free stream is u − c/(4u). Glauert's form is the first
//! order in α of this.
//!
//! Assumptions: no friction and no swirl. Near the bollard the water beside the slipstream comes to rest, and
//! behind a propeller that brakes hard the slipstream does. Neither form holds there.
//!
//! Signs: thrust and speed are positive ahead. The loading is positive where the thrust acts along the speed.
//!
//! Sources: H. Glauert's momentum theory of wind-tunnel interference.

use crate::numerics::roots;
use crate::numerics::statistics::spaced;

/// Glauert's form has its pole at −1.
const LEAST_LOADING: f64 = -0.8;

/// T/(ρ/2·A0·V²).
pub fn loading(speed_m_s: f64, thrust_n: f64, density_kg_m3: f64, disc_m2: f64) -> f64 {
    if thrust_n == 0.0 {
        0.0
    } else {
        2.0 * thrust_n / (density_kg_m3 * disc_m2 * speed_m_s * speed_m_s.abs())
    }
}

/// The free stream's speed over the tunnel's; `blockage` is the disc's area over the section's.
pub fn by_momentum(loading: f64, blockage: f64) -> Option<f64> {
    if loading.abs() < 1e-9 {
        return Some(1.0);
    }
    if !loading.is_finite() || loading < LEAST_LOADING {
        return None;
    }
    // The unknown is 1 − u2. Of two roots, the one nearer to the undisturbed flow is the real one.
    let inside = |slowed: f64| ((1.0 - slowed).powi(2) + loading).sqrt();
    let balance = |slowed: f64| slowed * (inside(slowed) - slowed / 2.0) - blockage * loading / 2.0;
    let ends = || spaced(0.0, loading.signum(), 33);
    let slowed = ends().zip(ends().skip(1)).find_map(|(from, to)| roots::between(from, to, balance))?;
    let through_disc = slowed * (inside(slowed) + 1.0 - slowed) * inside(slowed) / (blockage * loading);
    Some(through_disc - loading / (4.0 * through_disc)).filter(|ratio| *ratio > 0.0)
}

/// As [`by_momentum`], to the first order, and only where that has a solution.
pub fn by_glauert(loading: f64, blockage: f64) -> Option<f64> {
    by_momentum(loading, blockage)?;
    Some(1.0 - blockage * loading / (4.0 * (1.0 + loading).sqrt())).filter(|ratio| *ratio > 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn glauerts_correction_has_its_closed_form_values() {
        // A loading of 3 and a blockage of 0.2 give 1 − 0.6/8.
        for sign in [1.0, -1.0] {
            let ratio = by_glauert(loading(sign * 2.0, sign * 600.0, 1000.0, 0.1), 0.2).unwrap();
            assert!((ratio - 0.925).abs() < 1e-12);
        }
        assert_eq!(by_glauert(0.0, 0.2), Some(1.0));
    }

    #[test]
    fn the_two_forms_meet_in_a_wide_section_and_both_end_near_the_bollard_and_the_pole() {
        for loading in [-0.6, -0.01, 0.01, 0.2, 5.0, 40.0] {
            let [exact, first] = [by_momentum, by_glauert].map(|form| 1.0 - form(loading, 0.001).unwrap());
            assert!((exact / first - 1.0).abs() < 0.01, "{loading}: {exact}, {first}");
        }
        for loading in [-0.99, -3.0, 1e4, f64::INFINITY] {
            assert_eq!((by_momentum(loading, 0.136), by_glauert(loading, 0.136)), (None, None));
        }
    }
}
