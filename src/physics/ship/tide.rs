//! How fast the current changes during each double run, from the currents that the double runs themselves show.
//!
//! A current c adds to one run what it takes from the next, so their mean is off by half of its change between them.
//! That is a quarter of its change from one double run to the next. The runs are taken to follow each other at equal
//! intervals, each the other way from the one before.
//!
//! A trial may pause, as for a change of ballast, and the current then jumps. So the slope at a double run is a mean of
//! the slopes of the three parabolas through it and its neighbours, in which one that bends unusually counts for next to
//! nothing. These are the WENO weights of Jiang and Shu, "Efficient implementation of weighted ENO schemes" (1996).

use crate::numerics::statistics::{Moments, median};

/// On a smooth current, these weights of the backward, central and forward parabola give a slope of fourth order.
const SMOOTH_WEIGHTS: [f64; 3] = [1.0, 4.0, 1.0];
/// The median second difference over the currents' standard deviation has this value for a sine that is sampled four
/// times in its period. Above it, the double runs show no slope.
const MOST_ROUGHNESS: f64 = 2.0;
/// A speed log resolves no less than this, in knots.
const RESOLUTION_KN: f64 = 1e-3;

/// Each current comes with its time, counted in runs. The slopes are in knots a run, and there are none for fewer than
/// three currents or for ones that jump about.
pub fn slopes(currents: &[(f64, f64)]) -> Option<Vec<f64>> {
    let chord = |pair: &[(f64, f64)]| (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0);
    let chords: Vec<f64> = currents.windows(2).map(chord).collect();
    let width = |first: usize| currents[first + 2].0 - currents[first].0;
    let bend = |first: usize| chords[first + 1] - chords[first];
    let second_difference_kn = |first: usize| (bend(first) * width(first) / 2.0).abs();

    let parabolas = currents.len().checked_sub(2)?;
    let usual_kn = median((0..parabolas).map(second_difference_kn))?;
    let spread_kn = currents.iter().map(|current| current.1).collect::<Moments>().deviation()?;
    if usual_kn > MOST_ROUGHNESS * spread_kn {
        return None;
    }
    let slope = |at: usize| {
        let (mut sum, mut total) = (0.0, 0.0);
        for first in at.saturating_sub(2)..(at + 1).min(parabolas) {
            let from_middle = 2.0 * currents[at].0 - currents[first].0 - currents[first + 1].0;
            let roughness = usual_kn.max(RESOLUTION_KN).powi(2) + second_difference_kn(first).powi(2);
            let weight = SMOOTH_WEIGHTS[at - first] / (roughness * roughness);
            sum += weight * (chords[first] + bend(first) * from_middle / width(first));
            total += weight;
        }
        sum / total
    };
    Some((0..currents.len()).map(slope).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sampled(times: &[f64], current: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
        times.iter().map(|&time| (time, current(time))).collect()
    }

    #[test]
    fn a_parabola_has_its_own_slopes_at_uneven_times() {
        let times = [0.5, 2.5, 5.0, 8.5, 11.5, 13.5];
        let found = slopes(&sampled(&times, |t| 1.0 + 0.3 * t - 0.02 * t * t)).unwrap();
        assert!(found.iter().zip(times).all(|(slope, t)| (slope - 0.3 + 0.04 * t).abs() < 1e-12));
    }

    #[test]
    fn a_pause_in_the_trial_is_no_slope() {
        let times: Vec<f64> = (0..10).map(|k| f64::from(2 * k)).collect();
        let phase = |t: f64| 0.15 * t + if t > 9.0 { 3.0 } else { 0.0 };
        let found = slopes(&sampled(&times, |t| phase(t).sin())).unwrap();
        assert!(found.iter().zip(times).all(|(slope, t)| (slope - 0.15 * phase(t).cos()).abs() < 0.006));
    }

    #[test]
    fn currents_that_change_sign_each_time_have_no_slope() {
        assert_eq!(slopes(&[(0.0, 1.0), (2.0, -1.0), (4.0, 1.1), (6.0, -1.2), (8.0, 1.0)]), None);
        assert_eq!(slopes(&[(0.0, 1.0), (2.0, 0.8)]), None);
    }
}
