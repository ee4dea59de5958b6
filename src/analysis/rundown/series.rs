//! Every run-down of a record, fitted.

use std::num::NonZero;
use std::thread;

use serde::Serialize;

use super::tracker::LEAST_START_SHARE;
use super::{Combined, Evaluated, Trace, Tracker, Trial, evaluate};
use crate::error::Refusal;
use crate::rig::rundown::Drive;
use crate::text::{counted, significant};

/// Fewer traces than this are fitted sooner than a thread starts to pay.
const TRACES_PER_THREAD: usize = 16;

/// How much the rig file tells of the drive.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Knowledge {
    NoRig,
    RatedSpeed,
    RatedSpeedAndPower,
    RatedSpeedAndInertia,
    Full,
}

#[derive(Debug, Clone)]
pub struct Series {
    pub drive: Option<Drive>,
    pub fits: Vec<Evaluated>,
    pub combined: Option<Combined>,
    /// Those about the record, then those of each trial under its number.
    pub warnings: Vec<String>,
    highest_rpm: f64,
}

impl Knowledge {
    pub fn of(drive: Option<&Drive>) -> Self {
        match drive.map(|drive| (drive.power_kw.is_some(), drive.inertia.is_some())) {
            None => Self::NoRig,
            Some((false, false)) => Self::RatedSpeed,
            Some((true, false)) => Self::RatedSpeedAndPower,
            Some((false, true)) => Self::RatedSpeedAndInertia,
            Some((true, true)) => Self::Full,
        }
    }

    /// What a fit can and cannot tell with it.
    pub fn scope(self) -> &'static str {
        match self {
            Self::NoRig => {
                "With no rig file, the trace gives the deceleration c0 + c1·ω + c2·ω² and the stop time. It \
                 cannot give μ0, which needs the rated speed (--rig), or tell a drive's ramp from dry friction."
            }
            Self::RatedSpeed => {
                "With the rated speed only, μ0 and μ1 follow from taking the torque at that speed as the rated \
                 one. The water's changing inertia is left out (r = 0), which raises μ0 by some percent. \
                 Torques and the inertia need the power. η and μ2 show only as their sum."
            }
            Self::RatedSpeedAndPower => {
                "With the rated speed and power, μ0, μ1 and the inertia follow from taking the torque at that \
                 speed as the rated one, which the trace cannot check. The water's changing inertia is left out \
                 (r = 0), which raises μ0 by some percent. η and μ2 show only as their sum."
            }
            Self::RatedSpeedAndInertia => {
                "With the rated speed and the inertias, μ0, μ1 and the power follow from taking the torque at \
                 that speed as the rated one, which the trace cannot check. η and μ2 show only as their sum."
            }
            Self::Full => {
                "With the power and the inertias, each loss is found by itself, and their sum, which should be \
                 1, checks both. The interval covers the trace's noise, not an error in the stated inertia or \
                 power. η and μ2 show only as their sum."
            }
        }
    }
}

impl Series {
    /// `tracker` has been fed the whole record.
    pub fn fit(mut tracker: Tracker, drive: Option<&Drive>) -> Self {
        tracker.finish();
        let mut traces = tracker.take();
        if drive.is_none() {
            traces.retain(|trace| trace.start_rpm > LEAST_START_SHARE * tracker.highest_rpm());
        }
        let mut warnings = drive.map(Drive::warnings).unwrap_or_default();
        if tracker.steps_back > 0 {
            warnings.push(format!(
                "The record's time runs backwards at {}. A row a little out of order is left out; after a larger \
                 step the record starts afresh.",
                counted(tracker.steps_back, "row")
            ));
        }
        if tracker.mended_pulses() > 0 {
            let places = counted(tracker.mended_pulses(), "place");
            warnings.push(format!("Missed pulses were put back, or false ones taken out, in {places}."));
        }
        let mut fits = Vec::new();
        for outcome in evaluate_all(traces, drive) {
            match outcome {
                Ok(fit) => fits.push(fit),
                Err(why) => warnings.push(why),
            }
        }
        for (fit, number) in fits.iter().zip(1..) {
            warnings.extend(fit.trial.warnings.iter().map(|warning| format!("Run-down {number}: {warning}")));
        }
        let combined = Combined::of(fits.iter().map(|fit| &fit.trial));
        warnings.extend(combined.as_ref().and_then(Combined::warning));
        Self { drive: drive.cloned(), fits, combined, warnings, highest_rpm: tracker.highest_rpm() }
    }

    pub fn trials(&self) -> impl Iterator<Item = &Trial> {
        self.fits.iter().map(|fit| &fit.trial)
    }

    /// Why there is no run-down, if there is none.
    pub fn refusal(&self) -> Option<Refusal> {
        let highest = significant(self.highest_rpm, 4);
        let (cause, remedy) = match &self.drive {
            _ if !self.fits.is_empty() => return None,
            Some(drive) if self.highest_rpm <= LEAST_START_SHARE * drive.rated_rpm => (
                format!(
                    "the motor reaches only {highest} of its rated {} rpm",
                    significant(drive.rated_rpm, 4)
                ),
                "check the speed's column and unit, and the tachometer's shaft and signal in the rig file",
            ),
            _ => (
                format!("the speed, at most {highest} rpm, never falls away over enough readings"),
                "record from before the cut-off until the shaft stands; check the columns, units, --from and --to",
            ),
        };
        Some(Refusal::new(format!("no run-down was found: {cause}"), remedy))
    }
}

/// In order. A long record's traces are shared among the cores.
fn evaluate_all(mut traces: Vec<Trace>, drive: Option<&Drive>) -> Vec<Result<Evaluated, String>> {
    let each =
        |traces: Vec<Trace>| traces.into_iter().map(|trace| evaluate(trace, drive)).collect::<Vec<_>>();
    if traces.len() < 2 * TRACES_PER_THREAD {
        return each(traces);
    }
    let share =
        traces.len().div_ceil(thread::available_parallelism().map_or(1, NonZero::get)).max(TRACES_PER_THREAD);
    thread::scope(|scope| {
        let mut workers = Vec::new();
        while !traces.is_empty() {
            let part: Vec<Trace> = traces.drain(..share.min(traces.len())).collect();
            workers.push(scope.spawn(move || each(part)));
        }
        let joined = workers.into_iter().map(thread::ScopedJoinHandle::join);
        joined.flat_map(|part| part.unwrap_or_else(|panic| std::panic::resume_unwind(panic))).collect()
    })
}
