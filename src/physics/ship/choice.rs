//! The choice among the torque models: by their fit, then by their bollard torque, then by simplicity.
//!
//! Where the bollard torque was measured, the simplest model that follows those pulls is taken.

use super::models::{Form, Model};
use super::{Trial, rounding_sse};
use crate::numerics::statistics::{Moments, t_quantile};

/// Among thousands of rows every difference is significant; one in s below this is still of no use.
const WORTHWHILE_GAIN: f64 = 1.1;
/// A bollard torque below this share of the others' is too little.
const LEAST_BOLLARD_SHARE: f64 = 0.9;
/// A model follows the bollard pulls if it misses their mean by less than this share, or than their scatter explains.
const PULLS_TOLERANCE: f64 = 0.01;

#[derive(Debug, Clone, PartialEq)]
pub struct Choice {
    pub chosen: Form,
    /// Clearly worse than the best where there are data.
    pub poor_fit: Vec<Form>,
    /// As good there, but with too little torque at the bollard.
    pub low_bollard: Vec<Form>,
    /// As good overall, but off the measured bollard pulls.
    pub off_pulls: Vec<Form>,
}

/// `rpm` is where the bollard torques are compared.
pub fn choose(models: &[Model], trials: &[Trial], rpm: f64) -> Choice {
    let best = models.iter().min_by(|a, b| a.s.total_cmp(&b.s));
    let fits_poorly = |model: &&Model| {
        best.is_some_and(|best| {
            let freedom = (trials.len() - best.form.parameters()) as f64;
            let variance = best.sse.max(rounding_sse(trials)) / freedom;
            let more = best.form.parameters().saturating_sub(model.form.parameters()).max(1) as f64;
            let significant = (model.sse - best.sse) / more > t_quantile(0.995, freedom).powi(2) * variance;
            significant && model.s > WORTHWHILE_GAIN * best.s
        })
    };
    let (poor, good): (Vec<&Model>, Vec<&Model>) = models.iter().partition(fits_poorly);

    let forms = |models: Vec<&Model>| models.iter().map(|model| model.form).collect();
    let simplest =
        |among: &[&Model]| among.iter().map(|model| model.form).min_by_key(|form| (form.parameters(), *form));

    if trials.iter().any(Trial::has_no_speed) {
        let follows = |model: &&Model| {
            miss_at_pulls(model, trials)
                .is_some_and(|(miss, error)| miss.abs() <= PULLS_TOLERANCE.max(2.0 * error))
        };
        let (sound, mut off): (Vec<&Model>, Vec<&Model>) = good.into_iter().partition(follows);
        let chosen = simplest(&sound).or(simplest(&off)).unwrap_or(Form::M1);
        off.retain(|model| model.form != chosen);
        return Choice { chosen, poor_fit: forms(poor), low_bollard: Vec::new(), off_pulls: forms(off) };
    }

    // A propeller's KQ still rises as J comes to zero. M2 and M3 lack the term in v that lets it.
    let bollard = |model: &Model| model.at(rpm, 0.0).torque_knm;
    let sloped = good.iter().filter(|model| model.exponents[1][1] == 1.0);
    let least =
        sloped.map(|model| bollard(model)).filter(|torque| *torque > 0.0).reduce(f64::min).unwrap_or(0.0);
    let (low, sound): (Vec<&Model>, Vec<&Model>) =
        good.into_iter().partition(|model| bollard(model) <= LEAST_BOLLARD_SHARE * least);

    let chosen = simplest(&sound).unwrap_or(Form::M1);
    Choice { chosen, poor_fit: forms(poor), low_bollard: forms(low), off_pulls: Vec::new() }
}

/// By what share the measured bollard pulls lie above a model, and the standard error of that; `None` with no pulls.
pub fn miss_at_pulls(model: &Model, trials: &[Trial]) -> Option<(f64, f64)> {
    let pulls = trials.iter().filter(|trial| trial.has_no_speed());
    let shares: Moments = pulls.map(|pull| model.residual_knm(pull) / pull.torque_knm).collect();
    Some((shares.mean()?, shares.deviation().unwrap_or(0.0) / (shares.count() as f64).sqrt()))
}
