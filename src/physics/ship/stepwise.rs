//! Which terms the data support: each step adds the one that lowers the sum of squares most.
//!
//! The candidates are the paper's ten terms n^m·v^r. A step counts while its F, the gain over the variance that
//! remains, is above the 95 % point, which assumes independent errors in the torque, of the sizes that the weights say.

use serde::Serialize;

use super::weights::Weights;
use super::{Term, Trial, rounding_sse};
use crate::numerics::statistics::t_quantile;

pub const TERMS: [(Term, &str); 10] = [
    ([0.0, 0.0], "1"),
    ([1.0, 0.0], "n"),
    ([2.0, 0.0], "n²"),
    ([0.0, 1.0], "v"),
    ([1.0, 1.0], "n·v"),
    ([2.0, 1.0], "n²·v"),
    ([0.0, 2.0], "v²"),
    ([1.0, 2.0], "n·v²"),
    ([2.0, 2.0], "n²·v²"),
    ([-1.0, 3.0], "v³/n"),
];

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Step {
    /// With each of [`TERMS`] added; `None` for one that is in already or adds nothing new.
    pub sse: [Option<f64>; TERMS.len()],
    /// The index of the best of them.
    pub best: usize,
    /// Its gain over the variance that remains.
    pub f: f64,
    /// What chance gives once in twenty times.
    pub f_limit: f64,
    pub significant: bool,
}

/// The last step is the first whose gain is not significant, unless the points or the terms run out.
pub fn select(trials: &[Trial], weights: &Weights) -> Vec<Step> {
    let mut steps = Vec::new();
    let mut taken: Vec<Term> = Vec::new();
    let mut before: f64 = weights.weighted_torques(trials).iter().map(|torque| torque.powi(2)).sum();
    while taken.len() + 1 < trials.len() {
        let sse = TERMS.map(|(term, _)| {
            let terms = (!taken.contains(&term)).then(|| [&taken[..], &[term]].concat())?;
            weights.fit_terms(trials, &terms).ok().map(|fit| fit.sse)
        });
        let candidates = sse.iter().enumerate().filter_map(|(k, sse)| Some((k, (*sse)?)));
        let Some((best, after)) = candidates.min_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        let freedom = (trials.len() - taken.len() - 1) as f64;
        let f = (before - after).max(0.0) / (after.max(rounding_sse(trials)) / freedom);
        let f_limit = t_quantile(0.975, freedom).powi(2);
        let significant = f > f_limit;
        steps.push(Step { sse, best, f, f_limit, significant });
        if !significant {
            break;
        }
        taken.push(TERMS[best].0);
        before = after;
    }
    steps
}
