//! The sentences of run-downs that are no warnings: what a fit can tell, and why there is no result.

use crate::analysis::rundown::{Combined, Knowledge, Series, Trial};
use crate::diagnostic::Diagnostics;
use crate::error::Refusal;
use crate::reprocess::rundown::Trials;
use crate::text::{listed, significant};

pub fn trials(series: &Series) -> Vec<Trial> {
    series.fits.iter().map(|fit| fit.trial.clone()).collect()
}

/// Gives the warnings about reading a record, and then those about its run-downs.
pub fn warnings(found: &Trials) -> Diagnostics {
    found.read_warnings.clone().and(found.series.warnings())
}

/// Says what the directions of the trials tell of a current.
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
    let current = match (combined.current_shows, combined.scatter_known) {
        (true, _) => "takes out the current",
        (false, true) => "is the result; no current shows",
        (false, false) => "is the result. A second trial each way would show their scatter",
    };
    format!("Forward {forward}; reversed {reversed}. Their mean {current}.")
}

/// Says why there is no run-down, if there is none.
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

/// Says what a fit can and cannot tell with so much of the rig file.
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
