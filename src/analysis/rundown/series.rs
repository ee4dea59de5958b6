//! Every run-down of a record, fitted.

use std::num::NonZero;
use std::thread;

use serde::Serialize;

use super::tracker::LEAST_START_SHARE;
use super::{Combined, Evaluated, Trace, Tracker, TrialChange, Unfitted, evaluate};
use crate::rig::rundown::Drive;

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
    pub unfitted: Vec<Unfitted>,
    /// How often the record's time ran backwards.
    pub steps_back: usize,
    /// How often a missed pulse was put back or a false one taken out.
    pub mended_pulses: usize,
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
            traces.retain(|trace| trace.start_rpm > LEAST_START_SHARE * tracker.highest_rpm());
        }
        let (mut fits, mut unfitted) = (Vec::new(), Vec::new());
        for outcome in evaluate_all(traces, drive) {
            match outcome {
                Ok(fit) => fits.push(fit),
                Err(fall) => unfitted.push(fall),
            }
        }
        Self {
            drive: drive.cloned(),
            combined: Combined::of(fits.iter().map(|fit| &fit.trial)),
            fits,
            unfitted,
            steps_back: tracker.steps_back,
            mended_pulses: tracker.mended_pulses(),
            highest_rpm: tracker.highest_rpm(),
        }
    }

    /// Changes the trial with this number, from 1, and combines the trials anew. `None` if there is no such trial.
    pub fn amend(&mut self, number: usize, amendment: TrialChange) -> Option<()> {
        self.fits.get_mut(number.checked_sub(1)?)?.trial.amend(amendment);
        self.combined = Combined::of(self.fits.iter().map(|fit| &fit.trial));
        Some(())
    }

    /// Whether the motor ever turned fast enough for a fall to be looked at.
    pub fn reaches_speed(&self) -> bool {
        self.drive.as_ref().is_none_or(|drive| self.highest_rpm > LEAST_START_SHARE * drive.rated_rpm)
    }
}

/// In order. A long record's traces are shared among the cores.
fn evaluate_all(mut traces: Vec<Trace>, drive: Option<&Drive>) -> Vec<Result<Evaluated, Unfitted>> {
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
