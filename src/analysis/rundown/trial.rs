//! What a fitted run-down says about the drive, and what speaks against believing it.

use serde::{Deserialize, Serialize};

use super::fit::{Fit, Setting};
use super::sensor::{Sensor, Stated};
use super::{Curves, Doubt, Driven, Trace, Unfitted, shape};
use crate::diagnostic::Diagnostics;
use crate::numerics::least_squares::Degenerate;
use crate::physics::RAD_S_PER_RPM;
use crate::physics::rundown::{Decay, MU0_SHOWS_BELOW, USUAL_MU0};
use crate::rig::rundown::Drive;

/// A stop time of which a larger share lies beyond the last reading is marked.
const MOST_UNSEEN_SHARE: f64 = 0.1;
/// Where the interval reaches further from μ0 than this share of it, the trace has not given μ0.
const MOST_DOUBT_SHARE: f64 = 0.5;
/// How far a + b + c may lie from 1.
const SUM_TOLERANCE: f64 = 0.1;

/// Speeds are the motor's. A key is `None` where the rig file or the trace does not give it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[expect(clippy::struct_excessive_bools, reason = "each is a finding of its own, and a key of the JSON")]
pub struct Trial {
    pub cutoff_s: f64,
    pub start_rpm: f64,
    /// The fitted speed at the last reading.
    pub end_rpm: f64,
    /// The tachometer read negative, or the engineer said that the shaft turned the other way.
    pub reversed: bool,
    pub stop_time_s: Option<f64>,
    pub stop_time_extrapolated: bool,
    /// From the same start speed, by the rig file's losses.
    pub predicted_stop_time_s: Option<f64>,
    /// c0, c1 and c2 of −(1 + r·w²)·dω/dt = c0 + c1·ω + c2·ω², with ω in rad/s.
    pub deceleration: [f64; 3],
    /// Half their 95 % intervals.
    pub deceleration_u95: [f64; 3],
    pub rms_rpm: f64,
    pub samples: usize,
    pub rejected: usize,
    pub free: bool,
    pub mu0: Option<f64>,
    pub mu0_ci95: Option<[f64; 2]>,
    pub mu1: Option<f64>,
    pub eta_plus_mu2: Option<f64>,
    /// a + b + c with the stated power and inertia: 1 if they are right.
    pub loss_sum: Option<f64>,
    pub time_constant_s: Option<f64>,
    pub friction_torque_nm: Option<f64>,
    /// From the stated power.
    pub implied_inertia_kgm2: Option<f64>,
    /// From the stated inertia.
    pub implied_power_kw: Option<f64>,
    /// The record ends before μ0 shows, so the trial is left out of the combined value.
    pub ends_early: bool,
    /// μ0 without the slowest readings, where those break the law.
    #[serde(default)]
    pub mu0_without_low_end: Option<f64>,
    #[serde(default)]
    pub tachometer: Sensor,
    /// The engineer has taken it out of the combined value.
    #[serde(default)]
    pub struck: bool,
    /// What was found of the tachometer, in words, once `report::rundown::wording` has put them here.
    #[serde(default)]
    pub findings: Vec<String>,
    /// The doubts in words, once `report::rundown::wording` has put them here.
    #[serde(flatten)]
    pub warnings: Diagnostics,
}

#[derive(Debug, Clone)]
pub struct Evaluated {
    pub trial: Trial,
    pub doubts: Vec<Doubt>,
    trace: Trace,
    fit: Fit,
}

/// What the engineer says of a trial after its fit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TrialChange {
    Struck(bool),
    Reversed(bool),
}

impl Trial {
    pub fn amend(&mut self, amendment: TrialChange) {
        match amendment {
            TrialChange::Struck(struck) => self.struck = struck,
            TrialChange::Reversed(reversed) => self.reversed = reversed,
        }
    }

    /// How far the 95 % interval reaches from μ0, on its longer side.
    pub fn mu0_reach(&self) -> Option<f64> {
        self.mu0.zip(self.mu0_ci95).map(|(mu0, [low, high])| (high - mu0).max(mu0 - low))
    }

    /// Whether its readings alone leave μ0 too uncertain to be of use.
    pub(super) fn is_unresolved(&self) -> bool {
        let is_wide = |(mu0, reach): (f64, f64)| reach > MOST_DOUBT_SHARE * mu0.max(USUAL_MU0.0);
        self.mu0_without_low_end.is_none() && self.mu0.zip(self.mu0_reach()).is_some_and(is_wide)
    }
}

impl Evaluated {
    pub fn curves(&self, drive: Option<&Drive>) -> Curves {
        Curves::fitted(&self.trace, &self.fit, drive)
    }
}

pub fn evaluate(trace: Trace, drive: Option<&Drive>) -> Result<Evaluated, Unfitted> {
    let unfitted =
        |too_few_readings| Unfitted { start_rpm: trace.start_rpm, time_s: trace.falling_s, too_few_readings };
    let reference_rpm = drive.map_or(trace.start_rpm, |drive| drive.rated_rpm);
    let (stated, r) = (Stated::of(drive, trace.of_periods), drive.map_or(0.0, Drive::water_ratio));
    let fit = Setting { trace: &trace, stated, reference_rpm, r }
        .fit()
        .map_err(|fault| unfitted(fault == Degenerate::TooFewPoints))?;
    let (mut trial, mut doubts) = (describe(&trace, &fit), Vec::new());
    if !(trial.cutoff_s.is_finite() && trial.rms_rpm < 0.25 * (trial.start_rpm - trial.end_rpm)) {
        return Err(unfitted(false));
    }
    let (misfit, brake) = if fit.sensor.stopwatch { (None, None) } else { shape::judge(&trace, &fit) };
    trial.free = brake.is_none();
    doubts.extend(brake.or(misfit));
    match drive {
        Some(drive) => add_losses(&mut trial, &mut doubts, &fit, drive),
        None => judge_without_rig(&mut trial, &mut doubts, &fit),
    }
    if trial.free {
        doubts.extend(
            fit.without_end
                .map(|without| Doubt::LowEnd { c0: without.coast.decay.c * reference_rpm * RAD_S_PER_RPM }),
        );
        doubts.extend(fit.zero_is_doubtful.then_some(Doubt::ZeroOrHeld));
    }
    doubts.extend((!trace.has_lead && !fit.sensor.stopwatch).then_some(Doubt::NoLead));
    if trial.stop_time_s.is_none() {
        doubts.push(Doubt::NeverStops(trace.ending));
    } else if trial.stop_time_extrapolated {
        doubts.push(Doubt::StopExtrapolated(trace.ending));
    }
    Ok(Evaluated { trial, doubts, trace, fit })
}

fn describe(trace: &Trace, fit: &Fit) -> Trial {
    let (model, Decay { a, b, c, .. }) = (fit.model, fit.model.coast.decay);
    let rad_s = model.reference_rpm * RAD_S_PER_RPM;
    let stop_time_s = model.coast.stop_time_s();
    let seen_s = fit.last_seen_s - model.start_s;
    Trial {
        cutoff_s: model.start_s,
        start_rpm: model.rpm(model.start_s),
        end_rpm: model.rpm(fit.last_seen_s),
        reversed: trace.reversed,
        stop_time_s,
        stop_time_extrapolated: stop_time_s.is_none_or(|stop_s| seen_s < (1.0 - MOST_UNSEEN_SHARE) * stop_s),
        deceleration: [c * rad_s, b, a / rad_s],
        deceleration_u95: [[0.0, 0.0, rad_s], [0.0, 1.0, 0.0], [1.0 / rad_s, 0.0, 0.0]]
            .map(|factors| reach(fit, factors)),
        rms_rpm: (fit.residuals_rpm.iter().map(|r| r * r).sum::<f64>() / fit.used.len() as f64).sqrt(),
        samples: fit.used.len(),
        rejected: fit.outliers.len() + if fit.sensor.gate_s.is_some() { 0 } else { trace.dropped.len() },
        tachometer: fit.sensor,
        free: true,
        ..Trial::default()
    }
}

/// How far the 95 % interval of a sum of a, b and c with these factors reaches from its value.
fn reach(fit: &Fit, factors: [f64; 3]) -> f64 {
    let of = |decay: &Decay| factors[0] * decay.a + factors[1] * decay.b + factors[2] * decay.c;
    let (value, [low, high]) = (of(&fit.estimate.decay), fit.interval(|decay| (of(decay), factors)));
    (high - value).max(value - low)
}

fn judge_without_rig(trial: &mut Trial, doubts: &mut Vec<Doubt>, fit: &Fit) {
    let coast = fit.model.coast;
    if coast.decay.c > 0.9 * coast.decay.drag(coast.start) {
        doubts.push(Doubt::StraightLine);
    }
    if trial.end_rpm > MU0_SHOWS_BELOW * trial.start_rpm {
        trial.ends_early = true;
        doubts.push(Doubt::EndsEarly { share: trial.end_rpm / trial.start_rpm });
    }
}

fn add_losses(trial: &mut Trial, doubts: &mut Vec<Doubt>, fit: &Fit, drive: &Drive) {
    let (coast, Decay { a, b, c, .. }) = (fit.model.coast, fit.model.coast.decay);
    trial.predicted_stop_time_s =
        drive.decay().and_then(|decay| decay.starting_at(coast.start).stop_time_s());
    trial.ends_early = trial.end_rpm > MU0_SHOWS_BELOW * drive.rated_rpm;
    if coast.start > 1.2 {
        doubts.push(Doubt::Overspeed { share: coast.start });
    }

    let (sum, stated_s) = (a + b + c, drive.time_constant_s());
    let tau = stated_s.unwrap_or(1.0 / sum);
    let mu0_of = |&Decay { a, b, c, .. }: &Decay| {
        let sum = a + b + c;
        stated_s
            .map_or((c / sum, [-c, -c, sum - c].map(|by| by / (sum * sum))), |tau| (c * tau, [0.0, 0.0, tau]))
    };
    let [low, high] = fit.interval(mu0_of);
    if trial.free
        && let Some(why) = driven(fit, trial.ends_early, low)
    {
        trial.free = false;
        doubts.push(Doubt::Driven(why));
    }
    if !trial.free {
        return;
    }

    let mu0 = c * tau;
    (trial.mu0, trial.mu0_ci95) = (Some(mu0), Some([low.max(0.0), high]));
    trial.mu0_without_low_end = fit.without_end.map(|other| mu0_of(&other.coast.decay).0);
    (trial.mu1, trial.eta_plus_mu2, trial.time_constant_s) = (Some(b * tau), Some(a * tau), Some(tau));
    trial.loss_sum = stated_s.map(|tau| sum * tau);
    let rad_s = drive.rated_rad_s();
    trial.implied_inertia_kgm2 = drive.rated_torque_nm().map(|torque_nm| torque_nm / (sum * rad_s));
    trial.implied_power_kw = drive.inertia_kgm2().map(|inertia| inertia * sum * rad_s * rad_s / 1e3);
    trial.friction_torque_nm =
        drive.inertia_kgm2().or(trial.implied_inertia_kgm2).map(|kgm2| kgm2 * c * rad_s);
    if trial.ends_early {
        doubts.push(Doubt::EndsEarly { share: trial.end_rpm / drive.rated_rpm });
    } else if fit.without_end.is_none()
        && fit.estimate.spread.half_width(&mu0_of(&coast.decay).1) > MOST_DOUBT_SHARE * mu0.max(USUAL_MU0.0)
    {
        doubts.push(Doubt::Mu0Unresolved);
    } else if low > USUAL_MU0.1 || high < USUAL_MU0.0 {
        doubts.push(Doubt::UnusualMu0);
    }
    if let Some(total) = trial.loss_sum
        && (total - 1.0).abs() > SUM_TOLERANCE.max(reach(fit, [tau; 3]))
    {
        doubts.push(Doubt::LossSum);
    }
}

/// Why the losses are not those of a free thruster. In water the propeller takes over 90 % of the torque;
/// the limits are wide enough to pass one that runs dry.
fn driven(fit: &Fit, ends_early: bool, least_mu0: f64) -> Option<Driven> {
    let Decay { a, b, c, .. } = fit.model.coast.decay;
    let sum = a + b + c;
    // A short record tells the terms apart poorly, and gets the benefit of the doubt.
    let doubt = |gradient| if ends_early || fit.sensor.stopwatch { reach(fit, gradient) } else { 0.0 };
    if c - doubt([0.0, 0.0, 1.0]) > 0.25 * sum {
        Some(Driven::StraightLine)
    } else if a + doubt([1.0, 0.0, 0.0]) < 0.25 * sum {
        Some(Driven::NoPropellerTorque)
    } else if least_mu0 > 0.06 {
        Some(Driven::TooMuchConstantTorque)
    } else {
        None
    }
}
