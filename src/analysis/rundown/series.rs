//! Every run-down of a record, fitted.

use std::num::NonZero;
use std::thread;

use serde::Serialize;

use super::combine::Combined;
use super::evaluate::{Evaluated, evaluate};
use super::thresholds::LIMITS;
use super::trace::Trace;
use super::tracker::Tracker;
use super::trial::TrialChange;
use crate::diagnostic::catalogue::rundown as warning;
use crate::diagnostic::{Diagnostic, Diagnostics, Subject};
use crate::rig::rundown::Drive;

/// Fewer traces than this are fitted sooner than a thread starts to pay.
const TRACES_PER_THREAD: usize = 16;

/// The rig file tells this much of the drive.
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
    /// These concern the record, and the falls in it that were not fitted.
    record_warnings: Diagnostics,
    pub highest_rpm: f64,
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
}

impl Series {
    /// `tracker` has been fed the whole record.
    pub fn fit(mut tracker: Tracker, drive: Option<&Drive>) -> Self {
        tracker.finish();
        let mut traces = tracker.take();
        if drive.is_none() {
            traces.retain(|trace| trace.start_rpm > LIMITS.low_share * tracker.highest_rpm());
        }
        let (rows, places, mut fits) = (tracker.steps_back, tracker.mended_pulses(), Vec::new());
        let mut record_warnings = Diagnostics::of((rows > 0).then_some(warning::TimeRunsBack { rows }))
            .and((places > 0).then_some(warning::MendedPulses { places }));
        for outcome in evaluate_all(traces, drive) {
            match outcome {
                Ok(fit) => fits.push(fit),
                Err(fall) => record_warnings.push(fall),
            }
        }
        Self {
            drive: drive.cloned(),
            combined: Combined::of(fits.iter().map(|fit| &fit.trial)),
            fits,
            record_warnings,
            highest_rpm: tracker.highest_rpm(),
        }
    }

    /// Changes the trial with this number, from 1, and combines the trials anew. `None` if there is no such trial.
    pub fn amend(&mut self, number: usize, amendment: TrialChange) -> Option<()> {
        self.fits.get_mut(number.checked_sub(1)?)?.trial.amend(amendment);
        self.combined = Combined::of(self.fits.iter().map(|fit| &fit.trial));
        Some(())
    }

    /// Gives the warnings about the record, about each trial that is not struck, and about their combination.
    pub fn warnings(&self) -> Diagnostics {
        let standing = self.fits.iter().zip(1..).filter(|(fit, _)| !fit.trial.struck);
        Diagnostics::of(self.drive.iter().flat_map(Drive::warnings))
            .and(&self.record_warnings)
            .and(standing.flat_map(|(fit, number)| fit.trial.warnings.about(Subject::Rundown, number)))
            .and(self.combined.iter().flat_map(Combined::warnings))
    }

    /// Says whether the motor ever turned fast enough for a fall to be looked at.
    pub fn reaches_speed(&self) -> bool {
        self.drive.as_ref().is_none_or(|drive| self.highest_rpm > LIMITS.low_share * drive.rated_rpm)
    }
}

/// The outcomes keep their order. A long record's traces are shared among the cores.
fn evaluate_all(mut traces: Vec<Trace>, drive: Option<&Drive>) -> Vec<Result<Evaluated, Diagnostic>> {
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
