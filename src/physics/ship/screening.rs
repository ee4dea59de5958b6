//! Which points belong in a fit, whether they can fix a curve, and how far it then reaches.

use serde::{Deserialize, Serialize};

use super::models::{Form, Model};
use super::{Trial, rounding_sse};
use crate::numerics::statistics::{Moments, extent, median, t_quantile};

/// A speed log reads up to this much while the ship lies at the quay.
pub(super) const MOORED_KN: f64 = 0.2;
/// Below this share of its usual rpm, a shaft is at rest or on the turning gear.
const IDLE_SHARE: f64 = 0.1;
/// Standard deviations over means, below which rpm and v/n count as constant.
const LEAST_RPM_SPREAD: f64 = 0.03;
const LEAST_ADVANCE_SPREAD: f64 = 0.01;
/// Up to this spread of v/n, the log's own noise could be all there is.
const NOISY_ADVANCE_SPREAD: f64 = 0.04;
/// The size of the trial for which the limit of three standard deviations was set.
const USUAL_COUNT: f64 = 17.0;
/// Setting one outlier aside can uncover the next; after so many rounds, what is left is the data's nature.
const MOST_ROUNDS: usize = 5;

/// What became of a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Use {
    Fitted,
    Outlier,
    /// The shaft or the ship stands still.
    InPort,
    Astern,
    /// The water drives the shaft, or the meter is off.
    NoTorque,
    /// Its speed is over ground, and no run in the other direction takes the current out.
    SingleRun,
}

/// Sorts out the rows that are not under way ahead. With `bollard`, a turning shaft at no speed is a bollard
/// trial and stays.
pub fn classify(trials: &[Trial], bollard: bool) -> Vec<Use> {
    let under_way = trials.iter().filter(|trial| trial.rpm != 0.0 && trial.speed_kn.abs() > 5.0 * MOORED_KN);
    let idle_rpm = IDLE_SHARE * median(under_way.map(|trial| trial.rpm.abs())).unwrap_or(0.0);
    let of = |trial: &Trial| {
        if trial.rpm.abs() <= idle_rpm {
            Use::InPort
        } else if trial.rpm < 0.0 || trial.speed_kn < -MOORED_KN {
            Use::Astern
        } else if trial.speed_kn <= MOORED_KN && !bollard {
            Use::InPort
        } else if trial.torque_knm <= 0.0 {
            Use::NoTorque
        } else {
            Use::Fitted
        }
    };
    trials.iter().map(of).collect()
}

/// The indices of the rows that were taken as in port, although the shaft is loaded as only a bollard pull loads it.
pub fn possible_pulls(trials: &[Trial], uses: &[Use]) -> Vec<usize> {
    let under_way = || trials.iter().zip(uses).filter(|each| *each.1 == Use::Fitted).map(|each| each.0);
    let (Some(rpm), Some(loading)) =
        (median(under_way().map(|t| t.rpm)), median(under_way().map(Trial::loading)))
    else {
        return Vec::new();
    };
    let is_loaded = |trial: &Trial| trial.rpm > 2.0 * IDLE_SHARE * rpm && trial.loading() > 0.9 * loading;
    (0..trials.len())
        .filter(|&i| uses[i] == Use::InPort && trials[i].has_no_speed() && is_loaded(&trials[i]))
        .collect()
}

/// Why points do not fix a curve.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unfit {
    TooFew,
    OneOperatingPoint,
    ConstantRpm,
    SpeedFollowsRpm,
}

/// M1, if the points fix it.
pub fn first_model(trials: &[Trial]) -> Result<Model, Unfit> {
    let spread = |of: fn(&Trial) -> f64| {
        let moments: Moments = trials.iter().map(of).collect();
        moments.deviation().zip(moments.mean()).map_or(0.0, |(deviation, mean)| deviation / mean)
    };
    let advance_spread = spread(Trial::advance);
    if trials.len() > 1 && spread(|trial| trial.rpm) < LEAST_RPM_SPREAD {
        let speed_varies = advance_spread > 2.0 * NOISY_ADVANCE_SPREAD;
        return Err(if speed_varies { Unfit::ConstantRpm } else { Unfit::OneOperatingPoint });
    }
    match trials.len() {
        1 => return Err(Unfit::OneOperatingPoint),
        0 | 2 => return Err(Unfit::TooFew),
        _ => {}
    }
    let model = Model::fit(Form::M1, trials).map_err(|_| Unfit::SpeedFollowsRpm)?;
    let noise_only = advance_spread < NOISY_ADVANCE_SPREAD && !speed_matters(&model, trials.len());
    if advance_spread < LEAST_ADVANCE_SPREAD || noise_only { Err(Unfit::SpeedFollowsRpm) } else { Ok(model) }
}

/// Whether a2 differs from zero by more than chance, at 95 %.
pub fn speed_matters(model: &Model, count: usize) -> bool {
    let freedom = count.saturating_sub(model.form.parameters()) as f64;
    model.coefficients[1].abs() > t_quantile(0.975, freedom) * model.standard_errors()[1]
}

/// In standard deviations: 3 for a usual trial, and for more points the limit that chance passes as seldom.
pub fn outlier_limit(count: usize) -> f64 {
    const BEYOND_THREE: f64 = 0.001_35;
    t_quantile(1.0 - BEYOND_THREE * (USUAL_COUNT / count as f64).min(1.0), f64::INFINITY).max(3.0)
}

/// The indices, rising, of the points that lie over 2 s off M1 and over the limit off the fit without them.
/// Bollard pulls are evidence, and never among them. With pulls, M6 stands in for M1 where the points fix it.
pub fn outliers(trials: &[Trial]) -> Vec<usize> {
    let has_pulls = trials.iter().any(Trial::has_no_speed);
    let mut kept: Vec<usize> = (0..trials.len()).collect();
    let mut aside = Vec::new();
    for _ in 0..MOST_ROUNDS {
        let rest: Vec<Trial> = kept.iter().map(|&i| trials[i]).collect();
        let curved = has_pulls.then(|| Model::fit(Form::M6, &rest).ok()).flatten();
        let Some(model) = curved.or_else(|| Model::fit(Form::M1, &rest).ok()) else { break };
        let (limit, floor) = (outlier_limit(rest.len()), rounding_sse(&rest));
        let is_out = |&i: &usize| {
            !trials[i].has_no_speed()
                && model.residual_knm(&trials[i]).abs() > 2.0 * model.s
                && off_the_others(&model, &trials[i], rest.len(), floor) > limit
        };
        let (out, inside): (Vec<usize>, Vec<usize>) = kept.iter().copied().partition(is_out);
        if out.is_empty() {
            break;
        }
        aside.extend(out);
        kept = inside;
    }
    aside.sort_unstable();
    aside
}

/// A point so far from the rest in rpm or speed that M1 follows it, although they contradict it. A slipped
/// decimal point does this, and its small residual hides it from [`outliers`].
pub fn dominating(m1: &Model, trials: &[Trial]) -> Option<usize> {
    let floor = rounding_sse(trials);
    let dominates = |trial: &Trial| {
        let leverage = m1.leverage(trial.rpm, trial.speed_kn);
        leverage > 0.7
            && off_the_others(m1, trial, trials.len(), floor) * (1.0 - leverage).sqrt()
                > t_quantile(0.999, trials.len() as f64 - 3.0)
    };
    trials.iter().position(dominates)
}

/// How far a point lies off a model fitted without it, in that fit's s. The leverage spares making that fit.
fn off_the_others(model: &Model, trial: &Trial, count: usize, least_sse: f64) -> f64 {
    let residual = model.residual_knm(trial);
    let without = residual / (1.0 - model.leverage(trial.rpm, trial.speed_kn));
    let freedom = count as f64 - model.form.parameters() as f64 - 1.0;
    without.abs() / ((model.sse - residual * without).max(least_sse) / freedom).sqrt()
}

/// The least and greatest values among the fitted points.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Coverage {
    pub rpm: (f64, f64),
    pub speed_kn: (f64, f64),
    /// v/n: a point within both other ranges can still be a loading that was never tried.
    pub knots_per_rpm: (f64, f64),
}

impl Coverage {
    pub fn of(trials: &[Trial]) -> Self {
        let range = |of: fn(&Trial) -> f64| extent(trials.iter().map(of)).unwrap_or_default();
        Self { rpm: range(|t| t.rpm), speed_kn: range(|t| t.speed_kn), knots_per_rpm: range(Trial::advance) }
    }

    /// The quantity in which this point lies outside the data.
    pub fn exceeded(&self, rpm: f64, speed_kn: f64) -> Option<&'static str> {
        let tried = [
            ("rpm", rpm, self.rpm),
            ("speed", speed_kn, self.speed_kn),
            ("speed for this rpm", speed_kn / rpm, self.knots_per_rpm),
        ];
        // Units are converted on the way in, which may move a measured point by its last digit.
        let outside =
            |value: f64, (low, high): (f64, f64)| value < low * (1.0 - 1e-6) || value > high * (1.0 + 1e-6);
        tried.into_iter().find(|&(_, value, range)| outside(value, range)).map(|(name, ..)| name)
    }
}
