//! What a live run does on each command.

use super::{Session, Ticket};
use crate::analysis::rundown::Trial;
use crate::analysis::tunnel::point::Point;
use crate::error::{Refusal, Result};
use crate::rig::Job;
use crate::rig::plan::{MOST_SERIES, Series};
use crate::session::command::{Answer, Command};
use crate::session::event::{Event, EventBody};
use crate::session::live::Purpose;
use crate::text::counted;

const MOST_TEXT_CHARS: usize = 2000;
/// A long day gives some hundreds of each.
const MOST_POINTS_OR_NOTES: usize = 5000;

impl Session {
    /// `None` where the answer comes later.
    pub(super) fn obey(&mut self, ticket: Ticket, command: Command) -> Result<Option<Answer>> {
        let body = match command {
            Command::Zero(asked) => return self.begin(Purpose::Zero, asked, Some(ticket)).map(|()| None),
            Command::Point(asked) => return self.begin(Purpose::Point, asked, Some(ticket)).map(|()| None),
            Command::SweepStart => return self.start_sweep().map(Some),
            Command::SweepEnd => return self.end_sweep().map(Some),
            Command::Mark { seen } => return self.mark(seen).map(Some),
            Command::Cancel if self.take.is_none() && self.sweeping.is_some() => {
                self.sweeping = None;
                EventBody::SweepDropped
            }
            Command::Series { .. } if self.sweeping.is_some() => {
                return Err(Refusal::new("a sweep is under way", "end it first"));
            }
            Command::Cancel if self.take.is_none() => {
                return Err(Refusal::new("no zero or point is being taken", "to discard a point, strike it"));
            }
            Command::Cancel => {
                self.end_take(Err(Refusal::new("it was cancelled", "take it again when ready")));
                return Ok(Some(Answer::Done("cancelled".into())));
            }
            Command::Strike { point } if self.results().kind == Some(Job::Rundown) => {
                EventBody::StrikeTrial { trial: pick_trial(&self.results().rundowns, point, Some(false))? }
            }
            Command::Restore { point } if self.results().kind == Some(Job::Rundown) => {
                EventBody::RestoreTrial { trial: pick_trial(&self.results().rundowns, point, Some(true))? }
            }
            Command::Direction { trial, reversed } => {
                EventBody::Direction { trial: pick_trial(&self.results().rundowns, trial, None)?, reversed }
            }
            Command::Strike { point } => EventBody::Strike { point: self.pick(point, Some(false))? },
            Command::Restore { point } => EventBody::Restore { point: self.pick(point, Some(true))? },
            Command::Note { text } => {
                require_room(self.results().notes.len(), "note")?;
                EventBody::Note { text: checked_text(&text, "note")? }
            }
            Command::Auto { on } => {
                self.auto = on;
                self.take.take_if(|(take, _)| !on && take.purpose == Purpose::AutomaticPoint);
                EventBody::Auto { on }
            }
            Command::Series { number, name, pitch_angle_deg, air_content_percent, rpm, sigma_n } => {
                let name = name.map(|name| checked_text(&name, "name")).transpose()?.unwrap_or_default();
                self.series(
                    number,
                    Series { name, pitch_angle_deg, rpm, sigma_n, air_content_percent, ..Series::default() },
                )?
            }
            Command::Target { rpm, sigma_n } => self
                .series(Some(self.results().present_series), Series { rpm, sigma_n, ..Series::default() })?,
            Command::Cavitation { point, seen } => {
                seen.validate()?;
                EventBody::Cavitation { point: self.pick(point, None)?, seen }
            }
            Command::Load { step, seconds } => return self.begin_load(ticket, step, seconds).map(|()| None),
            Command::Unload => match self.results().loads.last() {
                Some(last) => EventBody::Unload { load: last.number },
                None => return Err(Refusal::new("no load has been taken", "take one first")),
            },
        };
        Ok(Some(self.done(body)))
    }

    /// Records what a command did, and says it.
    pub(super) fn done(&mut self, body: EventBody) -> Answer {
        let said = Event { time_s: 0.0, body: body.clone() }.entry().map(|entry| entry.text);
        let sweep = match body {
            EventBody::Strike { point } | EventBody::Restore { point } => self.results().sweep_of(point),
            _ => None,
        };
        let with = sweep.map(|sweep| format!(", with all of sweep {}", sweep.number)).unwrap_or_default();
        self.record(body);
        Answer::Done(said.unwrap_or_default() + &with)
    }

    /// The point with that number, or else the latest; it must be `struck` or not, where that is given.
    fn pick(&self, number: Option<usize>, struck: Option<bool>) -> Result<usize> {
        let (points, remedy) = (&self.results().points, "see the table of points for their numbers");
        let suits = |point: &Point| struck.is_none_or(|struck| point.struck == struck);
        let cause = match number.map(|number| (number, self.results().point(number))) {
            Some((number, Some(point))) if suits(point) => return Ok(number),
            Some((number, Some(point))) if point.struck => format!("point {number} is struck already"),
            Some((number, Some(_))) => format!("point {number} is not struck"),
            Some((number, None)) => {
                format!("there is no point {number}: the run has {}", counted(points.len(), "point"))
            }
            None => match points.iter().rev().find(|point| suits(point)) {
                Some(point) => return Ok(point.number),
                None => "there is no such point".into(),
            },
        };
        Err(Refusal::new(cause, remedy))
    }

    fn series(&self, number: Option<usize>, given: Series) -> Result<EventBody> {
        let (results, all) = (self.results(), self.results().series.len());
        let conditions = match number.map(|number| results.series.get(number.wrapping_sub(1))) {
            Some(Some(known)) => given.over(&known.conditions),
            Some(None) => {
                let remedy = "leave the number out to begin a new series";
                return Err(Refusal::new(format!("the run has only {all} series"), remedy));
            }
            None if self.reducer.next_series() > MOST_SERIES => {
                return Err(Refusal::new(
                    format!("a run holds at most {MOST_SERIES} series"),
                    "start a new run",
                ));
            }
            None => {
                given.or(&results.present().map(|present| present.conditions.clone()).unwrap_or_default())
            }
        };
        conditions.validate(&self.setup.rig)?;
        Ok(EventBody::Series { number: number.unwrap_or(self.reducer.next_series()), conditions })
    }
}

/// The run-down with that number, or else the latest; it must be `struck` or not, where that is given.
fn pick_trial(trials: &[Trial], number: Option<usize>, struck: Option<bool>) -> Result<usize> {
    let suits = |trial: &Trial| struck.is_none_or(|struck| trial.struck == struck);
    let cause = match number.map(|number| (number, trials.get(number.wrapping_sub(1)))) {
        Some((number, Some(trial))) if suits(trial) => return Ok(number),
        Some((number, Some(trial))) if trial.struck => format!("trial {number} is struck already"),
        Some((number, Some(_))) => format!("trial {number} is not struck"),
        Some((number, None)) => {
            format!("there is no trial {number}: the run has {}", counted(trials.len(), "run-down"))
        }
        None => match trials.iter().rposition(suits) {
            Some(index) => return Ok(index + 1),
            None => "there is no such trial".into(),
        },
    };
    Err(Refusal::new(cause, "see the table of trials for their numbers"))
}

pub(super) fn require_room(count: usize, noun: &str) -> Result<()> {
    if count < MOST_POINTS_OR_NOTES {
        return Ok(());
    }
    Err(Refusal::new(format!("a run holds at most {MOST_POINTS_OR_NOTES} {noun}s"), "start a new run"))
}

pub fn checked_text(text: &str, noun: &str) -> Result<String> {
    match text.trim().chars().count() {
        0 => Err(Refusal::new(format!("the {noun} is empty"), "write some words")),
        1..=MOST_TEXT_CHARS => Ok(text.trim().into()),
        _ => Err(Refusal::new(format!("a {noun} holds at most {MOST_TEXT_CHARS} characters"), "shorten it")),
    }
}
