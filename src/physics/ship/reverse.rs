//! M1 regressed the other way round, to show how far noise in the speed may have flattened it.
//!
//! Least squares takes the speed as exact. Noise in it shrinks a2 towards zero, and the bollard torque with it.
//! Fitting n·v = c1·n² + c2·M takes the torque as exact instead, and gives a1 = −c1/c2 and a2 = 1/c2. Where both
//! have errors, the truth lies between the two fits.

use super::Trial;
use super::weights::Weights;

/// Gives a1 and a2, or `None` unless the torque falls with the speed.
pub fn coefficients(trials: &[Trial], weights: &Weights) -> Option<[f64; 2]> {
    let column = |trial: &Trial, k: usize| [trial.rpm.powi(2), trial.torque_knm][k];
    let found = weights.solve(trials, 2, column, |trial| trial.rpm * trial.speed_kn).ok()?.coefficients;
    (found[1] < 0.0).then(|| [-found[0] / found[1], 1.0 / found[1]])
}
