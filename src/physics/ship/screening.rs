//! Which points belong in a fit, whether they can fix a curve, and how far it then reaches.

use serde::{Deserialize, Serialize};

use super::models::{Form, Model};
use super::weights::Weights;
use super::{MOORED_KN, Trial};
use crate::numerics::statistics::{Moments, extent, median, t_quantile};

/// Below this share of its usual rpm, a shaft is at rest or on the turning gear.
const IDLE_SHARE: f64 = 0.1;
/// Standard deviations over means, below which rpm and v/n count as constant.
const LEAST_RPM_SPREAD: f64 = 0.03;
const LEAST_ADVANCE_SPREAD: f64 = 0.01;
/// Up to this spread of v/n, the log's own noise could be all there is.
const NOISY_ADVANCE_SPREAD: f64 = 0.04;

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

/// Fits M1, if the points fix it.
pub fn first_model(trials: &[Trial], weights: Weights) -> Result<Model, Unfit> {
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
    let model = Model::fit(Form::M1, trials, weights).map_err(|_| Unfit::SpeedFollowsRpm)?;
    let noise_only = advance_spread < NOISY_ADVANCE_SPREAD && !speed_matters(&model, trials.len());
    if advance_spread < LEAST_ADVANCE_SPREAD || noise_only { Err(Unfit::SpeedFollowsRpm) } else { Ok(model) }
}

/// Whether a2 differs from zero by more than chance, at 95 %.
pub fn speed_matters(model: &Model, count: usize) -> bool {
    let freedom = count.saturating_sub(model.form.parameters()) as f64;
    model.coefficients[1].abs() > t_quantile(0.975, freedom) * model.standard_errors()[1]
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
