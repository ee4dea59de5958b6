//! Which points are outliers, and whether the others scatter alike or in proportion to the torque.
//!
//! The two questions hang together: taken as alike, the sound points of the highest torques look like outliers. So the
//! points are screened under each kind of scatter, and the explanation with the greater likelihood is taken.

use super::models::{Form, Model};
use super::weights::{Scatter, Weights};
use super::{Trial, rounding_sse};
use crate::numerics::statistics::t_quantile;

struct Thresholds {
    /// The paper looks only at points that lie more than this many s off the fit.
    suspect_s: f64,
    /// Chance puts a point beyond the limit in this share of all sound trials, whatever their size.
    false_alarms: f64,
    /// Setting one outlier aside can uncover the next; after so many rounds, what is left is the data's nature.
    most_rounds: usize,
    /// The paper's equal weights stand unless others lower the deviance by more than one further parameter would.
    weighting_gain: f64,
    /// A kind of scatter whose deviance is higher by this much is ruled out: it is χ² at 99.9 %.
    ruled_out: f64,
    /// A point with more than this share in its own fitted torque leads the fit.
    leading_leverage: f64,
    /// Such a point contradicts the others if chance stays below its studentised residual this often.
    leading_level: f64,
}

const THRESHOLDS: Thresholds = Thresholds {
    suspect_s: 2.0,
    false_alarms: 0.01,
    most_rounds: 5,
    weighting_gain: 2.0,
    ruled_out: 10.83,
    leading_leverage: 0.7,
    leading_level: 0.999,
};

/// One explanation of the points' residuals.
#[derive(Debug, Clone, PartialEq)]
pub struct Screening {
    pub scatter: Scatter,
    /// These are indices, in rising order. Bollard pulls are evidence, and never among them.
    pub outliers: Vec<usize>,
    deviance: f64,
}

impl Screening {
    /// Takes the likelier kind of scatter, unless one is stated.
    pub fn of(trials: &[Trial], stated: Option<Scatter>) -> Self {
        if let Some(scatter) = stated {
            return Self::under(scatter, trials);
        }
        let [constant, proportional] =
            [Scatter::Constant, Scatter::Proportional].map(|it| Self::under(it, trials));
        if constant.deviance - proportional.deviance > THRESHOLDS.weighting_gain {
            proportional
        } else {
            constant
        }
    }

    /// The points are judged against M1, or with pulls against M6 where they fix it.
    fn under(scatter: Scatter, trials: &[Trial]) -> Self {
        let has_pulls = trials.iter().any(Trial::has_no_speed);
        let mut found = Self { scatter, outliers: Vec::new(), deviance: f64::NAN };
        let mut kept: Vec<usize> = (0..trials.len()).collect();
        for round in 0..=THRESHOLDS.most_rounds {
            let rest: Vec<Trial> = kept.iter().map(|&i| trials[i]).collect();
            let fit = |form| Model::fit(form, &rest, Weights::new(scatter, &rest)).ok();
            let Some(model) = has_pulls.then(|| fit(Form::M6)).flatten().or_else(|| fit(Form::M1)) else {
                break;
            };
            let floor = rounding_sse(&rest);
            found.deviance = deviance(&model, trials, rest.len(), floor);
            let Some(freedom) = freedom_without_one(&model, rest.len()) else { break };
            let limit = limit(rest.len(), freedom);
            let is_outlier = |&i: &usize| {
                !trials[i].has_no_speed()
                    && model.weighted_residual_knm(&trials[i]).abs() > THRESHOLDS.suspect_s * model.s
                    && studentised(&model, &trials[i], freedom, floor) > limit
            };
            let (outside, inside): (Vec<usize>, Vec<usize>) = kept.iter().copied().partition(is_outlier);
            if outside.is_empty() || round == THRESHOLDS.most_rounds {
                break;
            }
            found.outliers.extend(outside);
            kept = inside;
        }
        found.outliers.sort_unstable();
        found
    }
}

/// Gives the same model under the other kind of scatter, unless its points rule that out. A usual trial seldom does.
pub fn rival(model: &Model, trials: &[Trial]) -> Option<Model> {
    let other = Model::fit(model.form, trials, Weights::new(model.weights.scatter().other(), trials)).ok()?;
    let [own, its] = [model, &other].map(|each| deviance(each, trials, trials.len(), rounding_sse(trials)));
    (its - own < THRESHOLDS.ruled_out).then_some(other)
}

/// Finds a point so far from the rest in rpm or speed that M1 follows it, although they contradict it. A slipped
/// decimal point does this, and its small residual hides it from the screening.
pub fn dominating(m1: &Model, trials: &[Trial]) -> Option<usize> {
    let (floor, freedom) = (rounding_sse(trials), freedom_without_one(m1, trials.len())?);
    trials.iter().position(|trial| {
        m1.leverage(trial) > THRESHOLDS.leading_leverage
            && studentised(m1, trial, freedom, floor) > t_quantile(THRESHOLDS.leading_level, freedom)
    })
}

/// Gives −2 ln L, but for a constant, of a model that was fitted to `kept` of these points. Each of the others counts
/// as if it lay on the limit.
fn deviance(model: &Model, trials: &[Trial], kept: usize, least_sse: f64) -> f64 {
    let variance = model.sse.max(least_sse) / kept as f64;
    let spreads =
        trials.iter().map(|trial| (variance * model.weights.relative_deviation(trial).powi(2)).ln());
    spreads.sum::<f64>() + kept as f64 + (trials.len() - kept) as f64 * limit(kept, f64::INFINITY).powi(2)
}

/// Gives Bonferroni's limit for the largest of so many studentised residuals. The paper's 3 s would set a sound point
/// aside in every fifth trial, and its own outlier lies beyond this limit too.
fn limit(count: usize, freedom: f64) -> f64 {
    t_quantile(1.0 - THRESHOLDS.false_alarms / (2.0 * count as f64), freedom)
}

fn freedom_without_one(model: &Model, count: usize) -> Option<f64> {
    count.checked_sub(model.form.parameters() + 1).filter(|&freedom| freedom > 0).map(|it| it as f64)
}

/// Gives how far a point lies off the model fitted without it, in standard errors of that distance. The leverage spares
/// making that fit.
fn studentised(model: &Model, trial: &Trial, freedom: f64, least_sse: f64) -> f64 {
    let own_sse = model.weighted_residual_knm(trial).powi(2) / (1.0 - model.leverage(trial));
    (own_sse * freedom / (model.sse - own_sse).max(least_sse)).sqrt()
}
