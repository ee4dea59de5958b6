//! Everything that happens in a run, apart from the readings. Events are stored, so their keys are a format.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::command::Command;
use super::monitor::State;
use crate::analysis::calibration::loads::Load;
use crate::analysis::rundown::{Trial, TrialChange};
use crate::analysis::tunnel::cavitation::{Observation, Photo};
use crate::analysis::tunnel::sweep::{Cut, Readings};
use crate::diagnostic::catalogue::general::Recorded;
use crate::diagnostic::catalogue::live::{ClockStep, InstrumentFailed, Rejected};
use crate::diagnostic::catalogue::record::{LoggingFailed, NothingRead, RunResumed};
use crate::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::rig::plan::Series;
use crate::signal::measurement::Measurement;
use crate::text::{printable, significant};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Event {
    pub time_s: f64,
    #[serde(flatten)]
    pub body: EventBody,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum EventBody {
    Started,
    /// The daemon carried on after an interruption; nothing was read since `since_s`.
    Resumed {
        since_s: f64,
    },
    Stopped {
        reason: String,
    },
    /// As it was received, whatever came of it.
    Command {
        given: Command,
    },
    Refused {
        cause: String,
    },
    /// The measurement is the one made online; `warnings` are those that it cannot show itself.
    Zero {
        number: usize,
        measurement: Measurement,
        #[serde(flatten)]
        warnings: Diagnostics,
    },
    Point {
        number: usize,
        automatic: bool,
        measurement: Measurement,
        #[serde(flatten)]
        warnings: Diagnostics,
    },
    SweepStarted,
    /// The sweep that was under way was cancelled, or gave no points.
    SweepDropped,
    /// A sweep has ended. Its slices are made from its readings, and numbered from `first`.
    Sweep {
        first: usize,
        cut: Cut,
        readings: Box<Readings>,
        #[serde(flatten)]
        warnings: Diagnostics,
    },
    /// The measurement is that of the last second before the key.
    Mark {
        number: usize,
        seen: Observation,
        measurement: Measurement,
        #[serde(flatten)]
        warnings: Diagnostics,
    },
    Strike {
        point: usize,
    },
    Restore {
        point: usize,
    },
    Note {
        text: String,
    },
    Auto {
        on: bool,
    },
    /// From now on points belong to this series, which has these conditions.
    Series {
        number: usize,
        conditions: Series,
    },
    Cavitation {
        point: usize,
        seen: Observation,
    },
    Load {
        load: Load,
    },
    /// The load with this number is taken out of its calibration.
    Unload {
        load: usize,
    },
    /// As it was fitted online.
    Rundown {
        number: usize,
        trial: Box<Trial>,
    },
    /// The run-down with this number is taken out of the combined μ0.
    StrikeTrial {
        trial: usize,
    },
    RestoreTrial {
        trial: usize,
    },
    /// Which way the shaft turned in a run-down, whatever the tachometer's sign said.
    Direction {
        trial: usize,
        reversed: bool,
    },
    /// [`EventBody::warning`] makes one. Runs of formats 1 and 2 hold only the text.
    Warning {
        text: String,
        #[serde(default)]
        diagnostic: Option<Diagnostic>,
    },
    Instrument {
        name: String,
        state: State,
        reason: Option<String>,
    },
    Rejected {
        instrument: String,
        count: u64,
        reason: String,
    },
    Alarm {
        text: String,
        #[serde(default)]
        diagnostic: Option<Diagnostic>,
    },
    AlarmCleared {
        text: String,
        #[serde(default)]
        diagnostic: Option<Diagnostic>,
    },
    /// The log could not be written for a time. Rows that were kept in memory meanwhile are not lost.
    Gap {
        from_s: f64,
        to_s: f64,
        rows_lost: u64,
        cause: String,
        /// It was the computer that stood still, so nothing was read either.
        #[serde(default)]
        asleep: bool,
    },
    /// The wall clock moved against the run's own.
    ClockStep {
        by_s: f64,
    },
    /// It is never recorded: whoever reads a run gets it from the run's amendments.
    #[serde(skip)]
    Amended(Correction),
}

/// What an amendment does that no event of a live run can.
#[derive(Debug, Clone, PartialEq)]
pub enum Correction {
    /// It comes before that zero.
    StruckZero(usize),
    /// It comes before that point.
    Move {
        point: usize,
        series: usize,
    },
    /// Sets a series' conditions without going on with it.
    Conditions {
        series: usize,
        conditions: Series,
    },
    /// No later point, zero or series may get a number up to these.
    Spent {
        point: usize,
        zero: usize,
        series: usize,
    },
    Photo {
        point: usize,
        photo: Photo,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Level {
    Info,
    Warning,
    Alarm,
}

/// An event as people read it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub time_s: f64,
    pub level: Level,
    /// Safe to print.
    pub text: String,
    /// The warning that the event is, if it is one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub diagnostic: Option<Diagnostic>,
}

impl Level {
    /// Gives the style in which a warning of this severity is shown.
    pub fn of(severity: Severity) -> Self {
        match severity {
            Severity::Note => Self::Info,
            Severity::Warning => Self::Warning,
            Severity::Serious => Self::Alarm,
        }
    }
}

impl EventBody {
    pub fn warning(finding: impl Into<Diagnostic>) -> Self {
        let diagnostic = finding.into();
        Self::Warning { text: diagnostic.to_string(), diagnostic: Some(diagnostic) }
    }

    pub fn alarm(finding: impl Into<Diagnostic>) -> Self {
        let diagnostic = finding.into();
        Self::Alarm { text: diagnostic.phrase(), diagnostic: Some(diagnostic) }
    }

    /// Gives the warning that this event is, if it is one.
    pub fn diagnostic(&self) -> Option<Diagnostic> {
        Some(match self {
            Self::Warning { text, diagnostic } | Self::Alarm { text, diagnostic } => {
                diagnostic.clone().unwrap_or_else(|| Recorded { text: text.clone() }.into())
            }
            Self::Instrument { name, state, reason } if *state != State::Live => InstrumentFailed {
                instrument: name.clone(),
                state: state.to_string(),
                reason: reason.clone(),
            }
            .into(),
            Self::Rejected { instrument, count, reason } => {
                Rejected { instrument: instrument.clone(), count: *count, reason: reason.clone() }.into()
            }
            &Self::Resumed { since_s } => RunResumed { since_s }.into(),
            &Self::Gap { from_s, to_s, ref cause, asleep: true, .. } => {
                NothingRead { from_s, to_s, cause: cause.clone() }.into()
            }
            &Self::Gap { from_s, to_s, rows_lost, ref cause, .. } => {
                LoggingFailed { from_s, to_s, rows_lost, cause: cause.clone() }.into()
            }
            Self::ClockStep { by_s } => ClockStep { by_s: *by_s }.into(),
            _ => return None,
        })
    }

    /// Gives the numbers of the points that this makes.
    pub fn points_made(&self) -> Option<RangeInclusive<usize>> {
        match *self {
            Self::Point { number, .. } | Self::Mark { number, .. } => Some(number..=number),
            Self::Sweep { first, cut, .. } => {
                Some(first..=first.saturating_add(cut.points).saturating_sub(1))
            }
            _ => None,
        }
    }

    /// Gives the point that this says something of.
    pub(super) fn point(&self) -> Option<usize> {
        match *self {
            Self::Strike { point }
            | Self::Restore { point }
            | Self::Cavitation { point, .. }
            | Self::Amended(Correction::Photo { point, .. }) => Some(point),
            _ => None,
        }
    }

    /// What this changes in the run-down with the number given, if it is such an event.
    pub fn trial_amendment(&self) -> Option<(usize, TrialChange)> {
        match *self {
            Self::StrikeTrial { trial } => Some((trial, TrialChange::Struck(true))),
            Self::RestoreTrial { trial } => Some((trial, TrialChange::Struck(false))),
            Self::Direction { trial, reversed } => Some((trial, TrialChange::Reversed(reversed))),
            _ => None,
        }
    }
}

impl Event {
    /// `None` for a command, whose outcome is an event of its own.
    pub fn entry(&self) -> Option<Entry> {
        use Level::{Alarm, Info, Warning};
        let diagnostic = self.body.diagnostic();
        let phrase = || diagnostic.as_ref().map(Diagnostic::phrase).unwrap_or_default();
        let (level, text) = match &self.body {
            EventBody::Command { .. } | EventBody::Amended(_) => return None,
            EventBody::Started => (Info, "run started".into()),
            EventBody::Stopped { reason } => {
                (Info, format!("run stopped by {}", reason.replace("SIGINT", "Ctrl-C")))
            }
            EventBody::Refused { cause } => (Warning, format!("refused: {cause}")),
            EventBody::Zero { number, .. } => (Info, format!("zero {number} taken")),
            EventBody::Point { number, automatic: false, .. } => (Info, format!("point {number} taken")),
            EventBody::Point { number, .. } => (Info, format!("point {number} taken automatically")),
            EventBody::SweepStarted => (Info, "sweep started".into()),
            EventBody::SweepDropped => (Info, "sweep dropped".into()),
            EventBody::Sweep { first, cut, .. } => {
                (Info, format!("sweep ended: {} slices, from point {first}", cut.points))
            }
            EventBody::Mark { number, seen, .. } => (Info, format!("point {number} marked: {seen}")),
            EventBody::Strike { point } => (Info, format!("point {point} struck")),
            EventBody::Restore { point } => (Info, format!("point {point} restored")),
            EventBody::Note { text } => (Info, format!("note: {text}")),
            EventBody::Auto { on } => (Info, format!("automatic points {}", if *on { "on" } else { "off" })),
            EventBody::Series { number, conditions } => {
                (Info, format!("series {number}: {}", conditions.label()).trim_end_matches(": ").into())
            }
            EventBody::Cavitation { point, seen } => (Info, format!("point {point}: {seen}")),
            EventBody::Load { load } if !load.warnings.is_empty() => {
                (Warning, format!("load {} taken: {}. {}", load.number, load.step, load.warnings.paragraph()))
            }
            EventBody::Load { load } => (Info, format!("load {} taken: {}", load.number, load.step)),
            EventBody::Unload { load } => (Info, format!("load {load} taken out")),
            EventBody::Rundown { number, trial } => {
                (Info, format!("run-down {number} fitted: μ0 {}", significant(trial.mu0, 3)))
            }
            EventBody::StrikeTrial { trial } => (Info, format!("trial {trial} struck")),
            EventBody::RestoreTrial { trial } => (Info, format!("trial {trial} restored")),
            EventBody::Direction { trial, reversed } => {
                (Info, format!("trial {trial} ran {}", if *reversed { "reversed" } else { "forward" }))
            }
            EventBody::Warning { .. } => {
                diagnostic.as_ref().map(|it| (Level::of(it.severity()), it.to_string()))?
            }
            EventBody::Instrument { name, state: State::Live, reason } => (
                Info,
                format!(
                    "{name} is live{}",
                    reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default()
                ),
            ),

            EventBody::AlarmCleared { text, .. } => (Info, format!("cleared: {text}")),
            EventBody::Instrument { .. }
            | EventBody::Alarm { .. }
            | EventBody::Gap { asleep: true, .. }
            | EventBody::Gap { rows_lost: 1.., .. } => (Alarm, phrase()),
            EventBody::Gap { .. }
            | EventBody::Resumed { .. }
            | EventBody::Rejected { .. }
            | EventBody::ClockStep { .. } => (Warning, phrase()),
        };
        Some(Entry { time_s: self.time_s, level, text: printable(&text), diagnostic })
    }
}
