//! The sentences of run-downs: what a fit can tell, what to doubt, and why there is no result.

use crate::analysis::rundown::predict::{Overrides, Prediction};
use crate::analysis::rundown::{
    Combined, Doubt, Driven, Ending, Evaluated, Knowledge, LEAST_SAMPLES, Series, Trial, Unfitted,
};
use crate::error::Refusal;
use crate::physics::rundown::{MU0_SHOWS_BELOW, USUAL_MU0};
use crate::reprocess::rundown::Trials;
use crate::rig::rundown::{Drive, unusual};
use crate::text::{counted, fixed, significant};

/// A record's trials, each with its warnings.
pub fn trials(series: &Series) -> Vec<Trial> {
    series.fits.iter().map(|fit| trial(fit, series.drive.is_some())).collect()
}

/// The outcome of a fit during a run, which always has a rig file, as the run's log keeps it.
pub fn online(outcome: Result<Evaluated, Unfitted>) -> Result<Evaluated, String> {
    let mut fit = outcome.map_err(|fall| unfitted(&fall))?;
    fit.trial = trial(&fit, true);
    Ok(fit)
}

fn trial(fit: &Evaluated, has_rig: bool) -> Trial {
    let warnings = fit.doubts.iter().map(|each| doubt(*each, &fit.trial, has_rig)).collect();
    Trial { warnings, ..fit.trial.clone() }
}

/// Those about the record, then those of each trial under its number.
pub fn warnings(found: &Trials) -> Vec<String> {
    let series = &found.series;
    let mut warnings = found.read_warnings.clone();
    warnings.extend(series.drive.iter().flat_map(Drive::warnings));
    if series.steps_back > 0 {
        warnings.push(format!(
            "The record's time runs backwards at {}. A row a little out of order is left out; after a larger \
             step the record starts afresh.",
            counted(series.steps_back, "row")
        ));
    }
    if series.mended_pulses > 0 {
        let places = counted(series.mended_pulses, "place");
        warnings.push(format!("Missed pulses were put back, or false ones taken out, in {places}."));
    }
    warnings.extend(series.unfitted.iter().map(unfitted));
    for (trial, number) in trials(series).iter().zip(1..) {
        warnings.extend(trial.warnings.iter().map(|warning| format!("Run-down {number}: {warning}")));
    }
    warnings.extend(series.combined.as_ref().and_then(disagreement));
    warnings
}

fn disagreement(combined: &Combined) -> Option<String> {
    (!combined.consistent).then(|| {
        "The trials differ in μ0 by more than their intervals, so the combined interval rests on their \
         scatter. Seals and oil that warm up do this, and so can the direction of turning."
            .into()
    })
}

fn unfitted(fall: &Unfitted) -> String {
    let why = if fall.too_few_readings {
        format!("it has fewer than {LEAST_SAMPLES} readings, so read the tachometer faster")
    } else {
        "its readings follow no curve".into()
    };
    let (rpm, time) = (significant(fall.start_rpm, 4), fixed(fall.time_s, 1));
    format!("The fall from {rpm} rpm at {time} s was not fitted: {why}.")
}

/// Why there is no run-down, if there is none.
pub fn refusal(series: &Series) -> Option<Refusal> {
    let highest = significant(series.highest_rpm, 4);
    let (cause, remedy) = match &series.drive {
        _ if !series.fits.is_empty() => return None,
        Some(drive) if !series.reaches_speed() => (
            format!("the motor reaches only {highest} of its rated {} rpm", significant(drive.rated_rpm, 4)),
            "check the speed's column and unit, and the tachometer's shaft and signal in the rig file",
        ),
        _ => (
            format!("the speed, at most {highest} rpm, never falls away over enough readings"),
            "record from before the cut-off until the shaft stands; check the columns, units, --from and --to",
        ),
    };
    Some(Refusal::new(format!("no run-down was found: {cause}"), remedy))
}

fn doubt(doubt: Doubt, trial: &Trial, has_rig: bool) -> String {
    let percent = |share: f64| fixed(100.0 * share, 0);
    match doubt {
        Doubt::Misfit { noise_rpm } => format!(
            "The model does not fit: the readings stray from it by {} rpm, where their noise is {} rpm. Look at \
             the residuals for a brake, a current through the tunnel or a lagging tachometer.",
            significant(trial.rms_rpm, 2),
            significant(noise_rpm, 2)
        ),
        Doubt::Steepens { at_s, free_until_s } => format!(
            "The fall steepens {} s after the cut-off, so a brake or a drive shaped it: it is no free run-down. \
             To fit the part before that, give --to {}.",
            fixed(at_s - trial.cutoff_s, 1),
            fixed(free_until_s, 1)
        ),
        Doubt::StraightLine => "The speed falls in a straight line. Dry friction does that, and so does a \
             drive's ramp; a propeller in water does not."
            .into(),
        Doubt::EndsEarly { share } if has_rig => format!(
            "The record ends at {} % of the rated speed, too early for μ0, which shows only below {} %. Record \
             until the shaft stands.",
            percent(share),
            percent(MU0_SHOWS_BELOW)
        ),
        Doubt::EndsEarly { share } => format!(
            "The record ends at {} % of the start speed, too early to show the constant friction c0.",
            percent(share)
        ),
        Doubt::Overspeed { share } => format!(
            "It starts at {} % of the rated speed. Check `rated_rpm`, and the tachometer's shaft and pulses.",
            percent(share)
        ),
        Doubt::Driven(why) => format!(
            "{}, so a drive or a brake shaped it: it is no free run-down and gives no μ0. Set the drive to \
             coast, and repeat the trial.",
            match why {
                Driven::StraightLine => "The speed falls in nearly a straight line",
                Driven::NoPropellerTorque => "The fall does not show a propeller's torque",
                Driven::TooMuchConstantTorque =>
                    "The constant torque alone is more than all the usual losses",
            }
        ),
        Doubt::UnusualMu0 => trial.mu0.and_then(|mu0| unusual("μ0", mu0, USUAL_MU0)).unwrap_or_default(),
        Doubt::LossSum => format!(
            "The fitted losses contradict the stated power and inertia: they add up to {}, not 1. Either the \
             inertia is {} kg·m² and μ0 is {}, or the thruster takes {} kW at rated speed, or the tachometer's \
             shaft or pulses are stated wrongly.",
            significant(trial.loss_sum, 3),
            significant(trial.implied_inertia_kgm2, 3),
            significant(trial.mu0.zip(trial.loss_sum).map(|(mu0, sum)| mu0 / sum), 3),
            significant(trial.implied_power_kw, 3)
        ),
        Doubt::NoLead => {
            "The record shows nothing before the fall, so the stop time counts from its first reading.".into()
        }
        Doubt::NeverStops(end) => {
            format!("The fit finds no constant friction, and so no stop time: {}.", ending(end, trial))
        }
        Doubt::StopExtrapolated(end) => format!("The stop time is extrapolated: {}.", ending(end, trial)),
    }
}

fn ending(ending: Ending, trial: &Trial) -> String {
    let end = significant(trial.end_rpm, 3);
    match ending {
        Ending::Standstill => format!("the readings drop to zero from {end} rpm"),
        Ending::Silence => format!("the readings end at {end} rpm"),
        Ending::Restart => format!("the speed rises again from {end} rpm"),
        Ending::Level => format!("the readings stay at about {end} rpm"),
    }
}

pub fn prediction_warnings(found: &Prediction, drive: &Drive, overrides: &Overrides) -> Vec<String> {
    let own = [
        (
            found.stop_time_s.is_none(),
            "With no constant friction the shaft never stops; the curve ends at 1 % of the start speed.",
        ),
        (
            found.start_rpm > 1.05 * drive.rated_rpm,
            "The start speed is above the rated speed, where the motor would be overloaded.",
        ),
        (
            overrides.breakaway_nm.is_some(),
            "Friction at rest is often above that in motion, so the real stop may come later.",
        ),
    ];
    let own = own.into_iter().filter(|each| each.0).map(|each| each.1.to_owned());
    drive.warnings().into_iter().chain(found.losses.warnings()).chain(own).collect()
}

/// What a fit can and cannot tell with it.
pub fn scope(knowledge: Knowledge) -> &'static str {
    match knowledge {
        Knowledge::NoRig => {
            "With no rig file, the trace gives the deceleration c0 + c1·ω + c2·ω² and the stop time. It \
                 cannot give μ0, which needs the rated speed (--rig), or tell a drive's ramp from dry friction."
        }
        Knowledge::RatedSpeed => {
            "With the rated speed only, μ0 and μ1 follow from taking the torque at that speed as the rated \
                 one. The water's changing inertia is left out (r = 0), which raises μ0 by some percent. \
                 Torques and the inertia need the power. η and μ2 show only as their sum."
        }
        Knowledge::RatedSpeedAndPower => {
            "With the rated speed and power, μ0, μ1 and the inertia follow from taking the torque at that \
                 speed as the rated one, which the trace cannot check. The water's changing inertia is left out \
                 (r = 0), which raises μ0 by some percent. η and μ2 show only as their sum."
        }
        Knowledge::RatedSpeedAndInertia => {
            "With the rated speed and the inertias, μ0, μ1 and the power follow from taking the torque at \
                 that speed as the rated one, which the trace cannot check. η and μ2 show only as their sum."
        }
        Knowledge::Full => {
            "With the power and the inertias, each loss is found by itself, and their sum, which should be \
                 1, checks both. The interval covers the trace's noise, not an error in the stated inertia or \
                 power. η and μ2 show only as their sum."
        }
    }
}
