//! M1 regressed the other way round, to show how far noise in the speed may have flattened it.
//!
//! Least squares takes the speed as exact. Noise in it shrinks a2 towards zero, and the bollard torque with it.
//! Fitting n·v = c1·n² + c2·M takes the torque as exact instead, and gives a1 = −c1/c2 and a2 = 1/c2. Where both
//! have errors, the truth lies between the two fits.

use nalgebra::DMatrix;

use super::Trial;
use crate::numerics::least_squares;

/// a1 and a2; `None` unless the torque falls with the speed.
pub fn coefficients(trials: &[Trial]) -> Option<[f64; 2]> {
    let design = DMatrix::from_fn(trials.len(), 2, |i, k| [trials[i].rpm.powi(2), trials[i].torque_knm][k]);
    let observed: Vec<f64> = trials.iter().map(|trial| trial.rpm * trial.speed_kn).collect();
    let found = least_squares::solve(&design, &observed).ok()?.coefficients;
    (found[1] < 0.0).then(|| [-found[0] / found[1], 1.0 / found[1]])
}
