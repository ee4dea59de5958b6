//! Turns a trace's fit into a trial: what it says about the drive, and what speaks against believing it.

use super::curves::Curves;
use super::ending::Departure;
use super::fit::Fit;
use super::model::Model;
use super::sensor::Sensor;
use super::thresholds::LIMITS;
use super::trace::Trace;
use super::trial::{Trial, TrialColumn};
use crate::diagnostic::catalogue::rundown::{self as warning, SignOfDrive, Weakness};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::numerics::least_squares::Degenerate;
use crate::numerics::statistics::roughness;
use crate::physics::RAD_S_PER_RPM;
use crate::physics::rundown::course::FilterShape;
use crate::physics::rundown::reversal::History;
use crate::physics::rundown::{Decay, MU0_SHOWS_BELOW, USUAL_MU0};
use crate::rig::rundown::Drive;

/// The smooth part of the residuals is their mean over each of this many blocks.
const BLOCKS: usize = 24;

#[derive(Debug, Clone)]
pub struct Evaluated {
    pub trial: Trial,
    trace: Trace,
    fit: Fit,
}

impl Evaluated {
    pub fn curves(&self, drive: Option<&Drive>) -> Curves {
        Curves::fitted(&self.trace, &self.fit, drive)
    }
}

/// Fits a trace, or gives the warning that says why that cannot be done.
pub fn evaluate(trace: Trace, drive: Option<&Drive>) -> Result<Evaluated, Diagnostic> {
    let (start_rpm, time_s, least_readings) = (trace.start_rpm, trace.falling_s, LIMITS.least_readings);
    let unfitted =
        |is_sparse| Diagnostic::from(warning::Unfitted { start_rpm, time_s, is_sparse, least_readings });
    let fit = Fit::of(&trace, drive).map_err(|fault| unfitted(fault == Degenerate::TooFewPoints))?;
    let mut trial = describe(&trace, &fit);
    // A fall that is not clear of its residuals is no curve.
    let is_curve = LIMITS.clear_sigmas * trial.rms_rpm < trial.start_rpm - trial.end_rpm;
    if !is_curve {
        return Err(unfitted(false));
    }
    if let Some(Departure::Brake { at_s }) = fit.departure {
        let after_s = at_s - fit.cutoff_s;
        trial.free = false;
        trial.warnings.push(warning::Steepens { after_s, free_until_s: at_s - LIMITS.low_share * after_s });
    }
    trial.warnings.extend(misfit(&fit, trial.rms_rpm));
    trial.ends_early = trial.free && trial.end_rpm > MU0_SHOWS_BELOW * fit.estimate.model.reference_rpm;
    match drive {
        Some(drive) => add_losses(&mut trial, &fit, drive),
        None => judge_without_rig(&mut trial, &fit),
    }
    judge_ends(&mut trial, &trace, &fit, drive.is_some());
    if trial.free {
        let notes = notes(&trial, &fit, drive);
        trial.findings = notes.iter().map(ToString::to_string).collect();
        trial.warnings.extend(notes);
    }
    trial.warnings = trial.warnings.arranged();
    trial.count();
    Ok(Evaluated { trial, trace, fit })
}

fn describe(trace: &Trace, fit: &Fit) -> Trial {
    let (model, Decay { a, b, c, .. }) = (fit.estimate.model, fit.estimate.model.decay);
    let rad_s = model.reference_rpm * RAD_S_PER_RPM;
    let stop_time_s = Some(model.time_s(0.0) - fit.cutoff_s).filter(|time_s| time_s.is_finite());
    let seen_s = fit.last_seen_s - fit.cutoff_s;
    Trial {
        cutoff_s: fit.cutoff_s,
        start_rpm: fit.start_rpm,
        end_rpm: model.rpm(fit.last_seen_s),
        reversed: trace.reversed,
        stop_time_s,
        stop_time_extrapolated: stop_time_s.is_none_or(|it| seen_s < (1.0 - LIMITS.most_unseen_share) * it),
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

/// Gives how far the 95 % interval of a sum of a, b and c with these factors reaches from its value.
fn reach(fit: &Fit, factors: [f64; 3]) -> f64 {
    let of = |Model { decay, .. }: &Model| factors[0] * decay.a + factors[1] * decay.b + factors[2] * decay.c;
    let (value, [low, high]) = (of(&fit.estimate.model), fit.interval(|model| (of(model), factors, 0.0)));
    (high - value).max(value - low)
}

/// Looks for residuals that are smooth, large and beyond the noise.
fn misfit(fit: &Fit, rms_rpm: f64) -> Option<warning::Misfit> {
    let weighted: Vec<f64> =
        fit.residuals_rpm.iter().zip(&fit.weights).map(|(r, weight)| r * weight).collect();
    let noise_rpm = roughness(&weighted).max(fit.sensor.step_rpm.unwrap_or(0.0) / 12f64.sqrt());
    let (count, length) = (weighted.len(), (weighted.len() / BLOCKS).max(2));
    let means = fit.residuals_rpm.chunks_exact(length).map(|block| block.iter().sum::<f64>() / length as f64);
    let smooth_rpm = (means.map(|mean| mean * mean).sum::<f64>() / (count / length) as f64).sqrt();
    // A reading that counts for less is expected to scatter more.
    let variance = fit.weights.iter().map(|weight| weight.powi(-2)).sum::<f64>() / count as f64;
    let chance_rpm = LIMITS.clear_sigmas * noise_rpm * (variance / length as f64).sqrt();
    let is_misfit = smooth_rpm >= chance_rpm.max(LIMITS.misfit_share * fit.start_rpm);
    (is_misfit && !fit.sensor.stopwatch).then_some(warning::Misfit { rms_rpm, noise_rpm })
}

fn judge_without_rig(trial: &mut Trial, fit: &Fit) {
    let Model { decay, start, .. } = fit.estimate.model;
    if decay.c > (1.0 - LIMITS.alike_share) * decay.drag(start) {
        trial.warnings.push(warning::StraightLine {});
    }
}

fn add_losses(trial: &mut Trial, fit: &Fit, drive: &Drive) {
    let (model, start) = (fit.estimate.model, fit.start_rpm / drive.rated_rpm);
    let (Decay { a, b, c, .. }, sum, stated_s) =
        (model.decay, model.decay.drag(1.0), drive.time_constant_s());
    let tau = stated_s.unwrap_or(1.0 / sum);
    let mu0_of = |&Model { decay, column, .. }: &Model| {
        let (c, sum) = (decay.c, decay.drag(1.0));
        let (mu0, gradient) = stated_s
            .map_or((c / sum, [-c, -c, sum - c].map(|by| by / (sum * sum))), |tau| {
                (c * tau, [0.0, 0.0, tau])
            });
        (mu0, gradient, column.map_or(0.0, |column| LIMITS.column_uncertainty_per_s * column.time_s * mu0))
    };
    let ((mu0, _, column_u95), [low, high]) = (mu0_of(&model), fit.interval(mu0_of));
    trial.predicted_stop_time_s = predicted_stop_time_s(drive, start);
    if let Some(sign) = sign_of_drive(fit, low).filter(|_| trial.free) {
        trial.free = false;
        trial.warnings.push(warning::Driven { sign });
    }
    if start > LIMITS.overspeed_share {
        trial.warnings.push(warning::Overspeed { share: start, is_free: trial.free });
    }
    if !trial.free {
        return;
    }

    (trial.mu0, trial.mu0_ci95) = (Some(mu0), Some([low.max(0.0), high]));
    trial.mu0_without_low_end = fit.without_bottom.map(|(other, _)| mu0_of(&other).0);
    trial.column = model.column.map(|column| TrialColumn {
        time_s: column.time_s,
        advance_angle_deg: column.advance_angle_deg,
        mu0_without: fit.without_column.map(|other| mu0_of(&other).0),
        mu0_u95: column_u95,
    });
    (trial.mu1, trial.eta_plus_mu2, trial.time_constant_s) = (Some(b * tau), Some(a * tau), Some(tau));
    trial.loss_sum = stated_s.map(|tau| sum * tau);
    let rad_s = drive.rated_rad_s();
    trial.implied_inertia_kgm2 = drive.rated_torque_nm().map(|torque_nm| torque_nm / (sum * rad_s));
    trial.implied_power_kw = drive.inertia_kgm2().map(|inertia| inertia * sum * rad_s * rad_s / 1e3);
    trial.friction_torque_nm =
        drive.inertia_kgm2().or(trial.implied_inertia_kgm2).map(|kgm2| kgm2 * c * rad_s);
    if !trial.ends_early && trial.is_unresolved() {
        trial.warnings.push(warning::Unresolved { low: low.max(0.0), high, weakness: weakness(trial, fit) });
    } else if !trial.ends_early && (low > USUAL_MU0.1 || high < USUAL_MU0.0) {
        trial.warnings.push(warning::UnusualMu0 { mu0, usual: USUAL_MU0.into() });
    }
    if let (Some(sum), Some(inertia_kgm2), Some(power_kw)) =
        (trial.loss_sum, trial.implied_inertia_kgm2, trial.implied_power_kw)
        && (sum - 1.0).abs() > LIMITS.sum_tolerance.max(fit.estimate.half_width([tau; 3]))
    {
        let is_unseen = fit.top_rpm.is_some() || fit.rivals.iter().any(|rival| rival.model.column.is_some());
        let may_be_column = sum < 1.0 && is_unseen && model.column.is_none() && drive.column.is_none();
        trial.warnings.push(warning::LossSum { sum, inertia_kgm2, mu0: mu0 / sum, power_kw, may_be_column });
    }
}

fn predicted_stop_time_s(drive: &Drive, start: f64) -> Option<f64> {
    let thruster = drive.thruster()?;
    let closed_form_s = thruster.decay.starting_at(start).stop_time_s()?;
    match thruster.column {
        None => Some(closed_form_s),
        Some(_) => Some(History::coasting(&thruster, start, 0.0).ok()?.last().0),
    }
}

/// Gives the sign that the losses are not those of a free thruster, if their intervals leave no other reading.
fn sign_of_drive(fit: &Fit, least_mu0: f64) -> Option<SignOfDrive> {
    let decay = fit.estimate.model.decay;
    let limit = LIMITS.driven_torque_share * decay.drag(1.0);
    let own = |gradient: [f64; 3]| fit.estimate.half_width(gradient);
    if decay.c - own([0.0, 0.0, 1.0]) > limit {
        Some(SignOfDrive::StraightLine)
    } else if decay.a + own([1.0, 0.0, 0.0]) < limit {
        Some(SignOfDrive::NoPropellerTorque)
    } else {
        (least_mu0 > LIMITS.most_mu0).then_some(SignOfDrive::TooMuchConstantTorque)
    }
}

fn weakness(trial: &Trial, fit: &Fit) -> Weakness {
    let sensor = &trial.tachometer;
    let each = [
        (sensor.stopwatch, Weakness::Stopwatch),
        (trial.end_rpm > LIMITS.low_share * trial.start_rpm, Weakness::EarlyEnd),
        (sensor.gate_s.is_some() || sensor.turns_per_reading.is_some(), Weakness::FewPulses),
        (sensor.step_rpm.is_some(), Weakness::CoarseSteps),
        (trial.stop_time_extrapolated, Weakness::EarlyEnd),
        (fit.top_rpm.is_some(), Weakness::Ramp),
        (sensor.filter.is_some(), Weakness::Filter),
    ];
    each.into_iter().find(|each| each.0).map_or(Weakness::Noise, |each| each.1)
}

/// Says what the record lacks at its beginning and its end, and what is amiss near standstill.
fn judge_ends(trial: &mut Trial, trace: &Trace, fit: &Fit, has_rig: bool) {
    let (model, is_stopwatch, end_rpm) = (fit.estimate.model, fit.sensor.stopwatch, trial.end_rpm);
    if trial.free && trial.ends_early {
        let share = end_rpm / model.reference_rpm;
        trial.warnings.push(warning::EndsEarly { share, shows_below: MU0_SHOWS_BELOW, has_rig });
    }
    if let Some((other, below_share)) = fit.without_bottom.filter(|_| trial.free) {
        let c0 = |model: Model| model.decay.c * model.reference_rpm * RAD_S_PER_RPM;
        let (with, without) = trial.mu0.zip(trial.mu0_without_low_end).unwrap_or((c0(model), c0(other)));
        trial.warnings.push(warning::LowEnd { with, without, below_share, has_rig, is_stopwatch });
    }
    if let Some(end) = fit.constant_end.filter(|_| trial.free) {
        trial.warnings.push(warning::ZeroOrHeld { rpm: end.rpm, is_zero: end.is_zero });
    }
    if !trace.has_lead && !is_stopwatch {
        trial.warnings.push(warning::NoLead {});
    }
    let has_dropped_out = matches!(fit.departure, Some(Departure::Dropout { .. }));
    let ending = if has_dropped_out { warning::Ending::Standstill } else { trace.ending };
    if trial.stop_time_s.is_none() {
        trial.warnings.push(warning::NeverStops { ending, end_rpm });
    } else if trial.stop_time_extrapolated {
        let is_unbounded = trial.deceleration_u95[0] >= trial.deceleration[0];
        trial.warnings.push(warning::StopExtrapolated { ending, end_rpm, is_unbounded });
    }
}

/// Says what was found of the tachometer and the water, and what the fit did about it.
fn notes(trial: &Trial, fit: &Fit, drive: Option<&Drive>) -> Diagnostics {
    let Sensor { filter, zero_rpm, turns_per_reading, gate_s, step_rpm, refresh_s, stopwatch, time_error_s } =
        trial.tachometer;
    let is_stated = drive.is_some_and(|drive| drive.column.is_some_and(|column| column.time_s.is_some()));
    let time_error_s = time_error_s.filter(|_| turns_per_reading.or(refresh_s).is_none());
    // The corner alone is not worth a word.
    let top_rpm =
        fit.top_rpm.filter(|rpm| *rpm < LIMITS.top_cuts[0].midpoint(LIMITS.top_cuts[1]) * fit.start_rpm);
    Diagnostics::new()
        .and(trial.column.map(|it| warning::WaterColumn {
            time_s: it.time_s,
            mu0_without: it.mu0_without,
            is_stated,
        }))
        .and(top_rpm.map(|rpm| warning::TopLeftOut { rpm }))
        .and(turns_per_reading.map(|turns| warning::HeldReadings { turns }))
        .and(refresh_s.map(|refresh_s| warning::RenewedDisplay { refresh_s }))
        .and(step_rpm.map(|step_rpm| warning::CoarseSteps { step_rpm, gate_s }))
        .and(filter.map(|it| warning::DisplayFilter {
            time_s: it.time_s,
            is_moving_mean: it.shape == FilterShape::MovingMean,
        }))
        .and(zero_rpm.map(|rpm| warning::TachometerZero { rpm }))
        .and(time_error_s.map(|error_s| warning::TimeErrors { error_s, is_stopwatch: stopwatch }))
}
