//! A closed run or a table while it is being looked at and corrected.
//!
//! A correction of a run is an amendment. A table is never written to: its corrections are kept as windows,
//! which `--zero` and `--window` repeat.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::amend::{Request, amend, usual_author};
use super::traces::Traces;
use super::{Options, reprocess, standing_results};
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::import::ReadReport;
use crate::record::Run;
use crate::session::amendment::Change;
use crate::session::event::{Event, EventBody};
use crate::session::results::{Reducer, Results};

#[derive(Debug)]
pub struct Review {
    pub path: PathBuf,
    options: Options,
    pub run: Option<Run>,
    /// As they were recorded; a table has none.
    pub events: Vec<Event>,
    pub traces: Traces,
    /// Of a table that gave points.
    pub read_report: Option<ReadReport>,
    /// The warnings of a table's reduction that belong to no one zero or point, as it was opened.
    pub remarks: Diagnostics,
    /// In order of time.
    pub marks: Vec<Mark>,
    /// Whether a table's windows have been changed.
    is_edited: bool,
}

/// A zero, a point or a run-down, at its place in time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mark {
    pub subject: Subject,
    /// 0 for one of a table that is struck, and so is not among the results.
    pub number: usize,
    pub times_s: (f64, f64),
    pub struck: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Subject {
    Zero,
    Point,
    Trial,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Edit {
    /// Strikes it, or restores it if it is struck.
    Toggle(Mark),
    Move(Mark, (f64, f64)),
    Add((f64, f64)),
    Undo,
}

impl Subject {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Zero => "zero",
            Self::Point => "point",
            Self::Trial => "trial",
        }
    }
}

fn marks(results: &Results) -> Vec<Mark> {
    let mark = |subject, number, times_s: Option<(f64, f64)>, struck| {
        Some(Mark { subject, number, times_s: times_s?, struck })
    };
    let zeros = results
        .zeros
        .iter()
        .filter_map(|it| mark(Subject::Zero, it.number, it.measurement.window_s, it.struck));
    let points = results
        .points
        .iter()
        // A sweep is chosen as a whole, by its first slice.
        .filter(|it| results.sweep_of(it.number).is_none_or(|sweep| sweep.points.0 == it.number))
        .filter_map(|it| mark(Subject::Point, it.number, it.measurement.window_s, it.struck));
    let trials = results.rundowns.iter().zip(1..).filter_map(|(it, number)| {
        mark(
            Subject::Trial,
            number,
            Some((it.cutoff_s, it.cutoff_s + it.stop_time_s.unwrap_or(1.0))),
            it.struck,
        )
    });
    in_order(zeros.chain(points).chain(trials).collect())
}

fn in_order(mut marks: Vec<Mark>) -> Vec<Mark> {
    marks.sort_by(|a, b| a.times_s.0.total_cmp(&b.times_s.0));
    marks
}

impl Review {
    /// Also gives the results, and why a table has none.
    pub fn open(path: &Path, options: Options) -> Result<(Self, Results, Option<Refusal>)> {
        let (run, setup) = options.open(path)?;
        if run.is_some() && (options.rig.is_some() || options.calibration.is_some() || options.has_windows())
        {
            let remedy = "leave out the flags, or correct the run for good with `proprig amend`";
            return Err(Refusal::new("a run is reviewed with its own rig, calibration and windows", remedy));
        }
        let streams = options.streams(path, run.as_ref(), &setup, &mut Diagnostics::new())?;
        let (mut read_report, mut remarks) = (None, Diagnostics::new());
        let (results, refusal) = match run.as_ref().map(standing_results) {
            Some(results) => (results?, None),
            None => match reprocess(path, &options) {
                Ok(mut done) => {
                    read_report = done.read_reports.pop().map(|each| each.1);
                    remarks = done.remarks;
                    (done.results, None)
                }
                Err(refusal) if options.has_windows() => return Err(refusal),
                Err(refusal) => (Reducer::new(Arc::new(setup.clone()))?.finish(), Some(refusal)),
            },
        };
        let traces = Traces::read(streams, &setup.calibration, &options.progress)?;
        if traces.channels().is_empty() {
            return Err(
                Refusal::new("it holds no reading of a channel", "name another run or table").in_file(path)
            );
        }
        let events = run.as_ref().map(Run::recorded_events).transpose()?.unwrap_or_default().events;
        let review = Self {
            path: path.to_owned(),
            options,
            run,
            events,
            read_report,
            remarks,
            traces,
            marks: marks(&results),
            is_edited: false,
        };
        Ok((review, results, refusal))
    }

    /// Gives the new results. Only a run needs the reason.
    pub fn edit(&mut self, edit: Edit, reason: &str) -> Result<Results> {
        if self.run.is_none() {
            return self.edit_table(edit);
        }
        if self.options.as_measured {
            return Err(Refusal::new(
                "the run is shown without its amendments",
                "open it without --as-measured to correct it",
            ));
        }
        let request = match edit {
            Edit::Toggle(Mark { subject, number, struck, .. }) => Request::Plain(match (subject, struck) {
                (Subject::Zero, false) => Change::StrikeZero { zero: number },
                (Subject::Zero, true) => Change::RestoreZero { zero: number },
                (_, false) => Change::Strike { point: number },
                (_, true) => Change::Restore { point: number },
            }),
            Edit::Move(Mark { subject: Subject::Point, number, .. }, times_s) => {
                Request::Window { point: Some(number), times_s }
            }
            Edit::Move(..) => {
                return Err(Refusal::new("only a point's window can be moved", "strike it instead"));
            }
            Edit::Add(times_s) => Request::Window { point: None, times_s },
            Edit::Undo => Request::Undo(None),
        };
        let after = amend(&self.path, &request, reason, &usual_author())?.after;
        (self.run, self.marks) = (Some(Run::open(&self.path)?), marks(&after));
        Ok(after)
    }

    fn edit_table(&mut self, edit: Edit) -> Result<Results> {
        let mut wanted = self.marks.clone();
        match edit {
            Edit::Toggle(mark) => {
                wanted.iter_mut().filter(|it| **it == mark).for_each(|it| it.struck ^= true);
            }
            Edit::Move(mark, times_s) => {
                wanted.iter_mut().filter(|it| **it == mark).for_each(|it| it.times_s = times_s);
            }
            // One at rest becomes a zero.
            Edit::Add(times_s) => {
                wanted.push(Mark { subject: Subject::Point, number: 0, times_s, struck: false });
            }
            Edit::Undo => {
                return Err(Refusal::new(
                    "a table has no amendments",
                    "restore what you struck, or move it back",
                ));
            }
        }
        let times = |subject| {
            wanted.iter().filter(|it| it.subject == subject && !it.struck).map(|it| it.times_s).collect()
        };
        let options = Options {
            windows_s: times(Subject::Point),
            zeros_s: times(Subject::Zero),
            ..self.options.clone()
        };
        if options.windows_s.is_empty() {
            return Err(Refusal::new("no point would be left", "add another first"));
        }
        let results = reprocess(&self.path, &options)?.results;
        let struck = wanted.into_iter().filter(|it| it.struck).map(|it| Mark { number: 0, ..it });
        (self.marks, self.options, self.is_edited) =
            (in_order(marks(&results).into_iter().chain(struck).collect()), options, true);
        Ok(results)
    }

    /// The flags that repeat a table's windows, if they were changed.
    pub fn flags(&self) -> Option<String> {
        let flag = |name: &str, &(from_s, to_s): &(f64, f64)| format!("--{name} {from_s}:{to_s}");
        let zeros = self.options.zeros_s.iter().map(|it| flag("zero", it));
        let all: Vec<String> =
            zeros.chain(self.options.windows_s.iter().map(|it| flag("window", it))).collect();
        self.is_edited.then(|| all.join(" "))
    }

    /// The times at which an alarm stood.
    pub fn alarms_s(&self) -> Vec<(f64, f64)> {
        let raised = self.events.iter().enumerate().filter_map(|(index, event)| {
            let EventBody::Alarm { text, diagnostic } = &event.body else { return None };
            let ends = |later: &&Event| match &later.body {
                // Runs of formats 1 and 2 tell their alarms apart by the text alone.
                EventBody::AlarmCleared { text: cleared, diagnostic: None } => cleared == text,
                EventBody::AlarmCleared { diagnostic: cleared, .. } => cleared == diagnostic,
                other => matches!(other, EventBody::Stopped { .. } | EventBody::Resumed { .. }),
            };
            Some((event.time_s, self.events[index..].iter().find(ends).map_or(f64::INFINITY, |it| it.time_s)))
        });
        raised.collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tables_damaged_rows_are_kept_to_be_told() {
        let values = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/values/misread");
        let folder = tempfile::tempdir().unwrap();
        let (path, sound) = (folder.path().join("log.csv"), values.join("sound-series.csv"));
        std::fs::write(&path, std::fs::read_to_string(sound).unwrap() + "32,broken\n").unwrap();
        let options = Options { rig: Some(values.join("rig.toml")), ..Options::default() };
        let warnings = Review::open(&path, options).unwrap().0.read_report.unwrap().warnings();
        assert!(warnings.len() == 1 && warnings[0].contains("line 162"), "{warnings:?}");
    }
}
