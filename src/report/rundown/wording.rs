//! The sentences of run-downs: what a fit can tell, what to doubt, and why there is no result.

use crate::analysis::rundown::{
    Combined, Doubt, Driven, Ending, Evaluated, Knowledge, LEAST_SAMPLES, LOW_END_SHARE, Sensor, Series,
    Trial, Unfitted,
};
use crate::diagnostic::{Diagnostics, Subject};
use crate::error::Refusal;
use crate::physics::rundown::course::FilterShape;
use crate::physics::rundown::{MU0_SHOWS_BELOW, USUAL_MU0};
use crate::reprocess::rundown::Trials;
use crate::rig::rundown::Drive;
use crate::text::{counted, fixed, listed, significant};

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
    // A doubt that only follows from another is not told.
    let has = |is: fn(&Doubt) -> bool| fit.doubts.iter().any(is);
    let follows = |doubt: &Doubt| match doubt {
        Doubt::StopExtrapolated(_) => has(|it| matches!(it, Doubt::EndsEarly { .. })),
        Doubt::Driven(_) => has(|it| matches!(it, Doubt::Overspeed { .. })),
        _ => false,
    };
    let told = fit.doubts.iter().filter(|each| !follows(each));
    let warnings = told.map(|each| doubt(*each, &fit.trial, has_rig)).collect();
    let findings = if fit.trial.free { findings(&fit.trial.tachometer) } else { Vec::new() };
    Trial { findings, warnings, ..fit.trial.clone() }
}

/// Those about the record, then those of each trial under its number.
pub fn warnings(found: &Trials) -> Diagnostics {
    let series = &found.series;
    let mut warnings = found.read_warnings.clone();
    warnings.extend(series.drive.iter().flat_map(Drive::warnings));
    if series.steps_back > 0 {
        warnings.push(format!(
            "The record's time runs backwards at {}. A row a little out of order is left out; after a larger \
             step the record starts afresh. Check the logger's clock.",
            counted(series.steps_back, "row")
        ));
    }
    if series.mended_pulses > 0 {
        let places = counted(series.mended_pulses, "place");
        warnings.push(format!("Missed pulses were put back, or false ones taken out, in {places}. If they are many, check the pick-up and its gap."));
    }
    warnings.extend(series.unfitted.iter().map(unfitted));
    for (trial, number) in trials(series).iter().zip(1..).filter(|each| !each.0.struck) {
        warnings.extend(trial.warnings.about(Subject::Rundown, number));
    }
    warnings.extend(series.combined.iter().flat_map(combined_warnings));
    warnings
}

pub fn combined_warnings(combined: &Combined) -> Diagnostics {
    let numbers = &combined.disagreeing;
    let disagreement = (!numbers.is_empty()).then(|| {
        let who = match numbers[..] {
            [only] => format!("Run-down {only} differs in μ0 from the others of its direction"),
            _ => format!("Run-downs {} differ in μ0", listed(numbers)),
        };
        let direction = if combined.directions.len() == 1 {
            " So does a current, if they did not all turn the same way: state the direction of each."
        } else {
            ""
        };
        format!(
            "{who} by more than the intervals explain, so the combined interval rests on the scatter. Seals and \
             oil that warm up do this.{direction} Repeat the trial, and strike one that went wrong."
        )
    });
    let current = combined.current_share.filter(|_| combined.current_shows).map(|share| {
        format!(
            "The two directions differ, which shows a current through the tunnel. It moves each trial's μ0 by {} \
             ({} %), so use only the mean of both directions.",
            significant(share.abs(), 2),
            fixed(100.0 * share.abs() / combined.mu0, 0)
        )
    });
    disagreement.into_iter().chain(current).collect()
}

/// What the directions of the trials tell of a current.
pub fn directions(combined: &Combined) -> String {
    let [forward, reversed] = &combined.directions[..] else {
        return "The shaft turned one way only, so a current through the tunnel would not show, and would shift μ0. \
                Add a trial in the other direction."
            .into();
    };
    let [forward, reversed] = [forward, reversed].map(|each| {
        let plural = if each.numbers.len() == 1 { "" } else { "s" };
        format!(
            "{} from trial{plural} {}",
            super::tables::with_interval(each.mu0, each.mu0_ci95),
            listed(&each.numbers)
        )
    });
    let current =
        if combined.current_shows { "takes out the current" } else { "is the result; no current shows" };
    format!("Forward {forward}; reversed {reversed}. Their mean {current}.")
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
            "record from before the cut-off until the shaft stands; check the columns, --from, --to and the \
             units, as with --unit time=ms",
        ),
    };
    Some(Refusal::new(format!("no run-down was found: {cause}"), remedy))
}

fn doubt(doubt: Doubt, trial: &Trial, has_rig: bool) -> String {
    let percent = |share: f64| fixed(100.0 * share, 0);
    match doubt {
        Doubt::Misfit { noise_rpm } => format!(
            "The model does not fit: the readings stray from it by {} rpm, where their noise is {} rpm. Look at \
             the residuals for a brake, a changing current through the tunnel or a faulty tachometer.",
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
            "The record ends at {} % of the start speed, too early to show the constant friction c0 or the stop \
             time. Record until the shaft stands.",
            percent(share)
        ),
        Doubt::Overspeed { share } => format!(
            "It starts at {} % of the rated speed. Check `rated_rpm`, and the tachometer's shaft and pulses.{}",
            percent(share),
            if trial.free { "" } else { " As they are stated, it is no free run-down and gives no μ0." }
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
        Doubt::LowEnd { c0 } => low_end(c0, trial, has_rig),
        Doubt::ZeroOrHeld => {
            let rpm = significant(trial.tachometer.zero_rpm, 3);
            format!(
                "The readings end at a constant {rpm} rpm, which was taken as the tachometer's zero. If it only \
                 holds its last value, the friction is lower. Read it at rest, and state `zero_rpm` in the rig file."
            )
        }
        Doubt::Mu0Unresolved => {
            let [low, high] = trial.mu0_ci95.unwrap_or_default().map(|end| significant(end, 2));
            format!(
                "These readings cannot give μ0: it may lie anywhere from {low} to {high}. {}",
                remedy(trial)
            )
        }
        Doubt::UnusualMu0 => format!(
            "μ0 is {}, outside the usual range of {} to {}.",
            significant(trial.mu0, 3),
            USUAL_MU0.0,
            USUAL_MU0.1
        ),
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
        Doubt::StopExtrapolated(end) => {
            let is_unbounded = trial.deceleration_u95[0] >= trial.deceleration[0];
            format!(
                "The stop time is extrapolated{}: {}. To measure it, {}.",
                if is_unbounded { ", and may be far longer" } else { "" },
                ending(end, trial),
                match end {
                    Ending::Silence | Ending::Restart => "record until the shaft stands",
                    Ending::Standstill | Ending::Level => "use a tachometer that reads down to standstill",
                }
            )
        }
    }
}

/// `c0` is the constant deceleration without the slowest readings.
fn low_end(c0: f64, trial: &Trial, has_rig: bool) -> String {
    let ((name, with, without), unit) = match trial.mu0.zip(trial.mu0_without_low_end) {
        Some((with, without)) => (("μ0", with, without), ""),
        None => (("c0", trial.deceleration[0], c0), " rad/s²"),
    };
    let cause = if trial.tachometer.stopwatch {
        "Check the last times for a slip, and repeat the trial."
    } else if with > without {
        "Friction that rises towards standstill does this, and so does a weak brake: switch off any DC \
         braking in the drive, and repeat the trial."
    } else {
        "Friction that falls towards standstill does this, as in greased bearings. So does a tachometer that lags at \
         low speed, or a current that keeps the propeller turning. To rule those out, use more pulses a \
         turn, and repeat the trial at slack water."
    };
    format!(
        "The residuals near standstill do not follow the model. {name} is {}{unit} with the readings below \
         {} % of the {} speed and {}{unit} without them, and its interval spans both. {cause}",
        significant(with, 3),
        fixed(100.0 * LOW_END_SHARE, 0),
        if has_rig { "rated" } else { "start" },
        significant(without, 3),
    )
}

/// What would give a narrower interval.
fn remedy(trial: &Trial) -> &'static str {
    let sensor = &trial.tachometer;
    if sensor.stopwatch {
        "Time more marks below a tenth of the rated speed, and the stop itself, or film the display."
    } else if sensor.gate_s.is_some() || sensor.turns_per_reading.is_some() {
        "Put more marks on the shaft, or log the time of every pulse."
    } else if sensor.step_rpm.is_some() {
        "Use a display with finer steps, or log the time of every pulse."
    } else if trial.stop_time_extrapolated {
        "The readings end early: check the cable, and record until the shaft stands with a tachometer that reads \
         down to standstill."
    } else if sensor.filter.is_some() {
        "Switch off the display's filter, and take at least ten readings a second."
    } else {
        "Take at least ten readings a second, with less noise, down to standstill."
    }
}

/// What was found of a tachometer, and what the fit did about it.
pub fn findings(sensor: &Sensor) -> Vec<String> {
    let short = |value: f64| significant(value, 2);
    let held = sensor.turns_per_reading.map(|turns| {
        let pulses = match turns {
            ..0.95 => format!("{} pulses a turn", fixed(1.0 / turns, usize::from((1.0 / turns).fract() > 0.05))),
            ..1.05 => "one pulse a turn".into(),
            _ => format!("a pulse every {} turns", significant(turns, 3)),
        };
        format!(
            "The tachometer times {pulses} of the motor. Only fresh readings were fitted, each as the mean from \
             one pulse to the next."
        )
    });
    let steps = sensor.step_rpm.map(|step| match (significant(step, 3), sensor.gate_s) {
        (step, Some(gate_s)) => format!(
            "The tachometer counts pulses for {} s, in steps of {step} rpm. The summed counts were fitted to the \
             shaft's turns.",
            short(gate_s)
        ),
        (step, None) => format!("The readings come in steps of {step} rpm, and were taken as rounded, not cut off."),
    });
    let filter = sensor.filter.map(|filter| {
        let how = if filter.shape == FilterShape::FirstOrder { "a filter of" } else { "a moving mean over" };
        format!(
            "The tachometer smooths the speed with {how} {} s, which the fit allows for.",
            short(filter.time_s)
        )
    });
    let times = sensor.time_error_s.filter(|_| held.is_none()).map(|error_s| {
        if sensor.stopwatch {
            format!("The readings are a stopwatch's, so their times were fitted. They scatter by {} s.", short(error_s))
        } else {
            format!(
                "The readings scatter most where the speed falls fast, as if their times were off by {} s, so they \
                 count for less there.",
                short(error_s)
            )
        }
    });
    let refresh = sensor.refresh_s.map(|refresh_s| {
        format!("The display is renewed every {} s, and its repeats were left out.", short(refresh_s))
    });
    let zero = sensor.zero_rpm.map(|rpm| {
        format!("The tachometer reads {} rpm of the motor at rest, which was taken off.", significant(rpm, 3))
    });
    [held, refresh, steps, filter, zero, times].into_iter().flatten().collect()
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
