//! What the console knows, and what it makes of the daemon's messages.

use std::collections::VecDeque;

use super::prompt::{Guide, Prompt};
use crate::analysis::rundown::Combined;
use crate::analysis::ship::{self, Characteristic};
use crate::analysis::tunnel::cavitation::Pattern;
use crate::analysis::tunnel::quantity::{Quantity, Values};
use crate::control::{Message, Run};
use crate::diagnostic::{Diagnostic, Diagnostics, Subject};
use crate::error::Result;
use crate::rig::Job;
use crate::rig::channel::{Channel, Declaration, Own};
use crate::session::command::Answer;
use crate::session::event::{Entry, Level};
use crate::session::live::Live;
use crate::session::results::Results;
use crate::text::{printable, significant};

pub const HISTORY_S: f64 = 60.0;
pub const LARGE_ROWS: usize = 3;
const HISTORY_STEP_S: f64 = 0.1;
/// How long an answer stays in sight, by the run's clock.
const ANSWER_SHOWN_S: f64 = 8.0;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum View {
    #[default]
    Overview,
    Diagram,
    Strips,
    Points,
    Events,
    Instruments,
    Inception,
    Large,
    /// This shows the rig's own channels and results.
    Own,
    Calibration(Guide),
    Warnings,
    Help,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Contact {
    Heard,
    #[default]
    Silent,
    Ended,
}

#[derive(Debug, Default)]
pub struct State {
    pub colour: bool,
    pub contact: Contact,
    pub run: Run,
    pub live: Live,
    pub results: Results,
    /// Of a ship's points, or why there is none yet.
    pub ship: Option<Result<Characteristic>>,
    pub events: Vec<Entry>,
    pub history: VecDeque<(f64, Values)>,
    /// These are the rig's own values at the times of `history`.
    own_history: VecDeque<Vec<Option<f64>>>,
    pub view: View,
    /// The calibration that the command which opened the console will fit.
    pub asked_for: Option<Guide>,
    /// The chosen point or run-down; with none, the latest.
    pub chosen: Option<usize>,
    /// The number of the zero that is chosen in a review, if it is a zero.
    pub chosen_zero: Option<usize>,
    /// The warnings of a review's input that belong to no zero or point.
    pub of_input: Diagnostics,
    /// How many of the latest events are scrolled out of sight.
    pub scrolled: usize,
    /// What the operator has chosen to see in large numerals, row by row, and the row that the keys change.
    pub large: [Option<Quantity>; LARGE_ROWS],
    pub large_row: usize,
    /// The keys for marks mean this cavitation, or else the tip vortex.
    pub watched: Option<Pattern>,
    /// The place of the warning that is explained, among [`State::warnings`].
    pub explained: usize,
    pub prompt: Option<Prompt>,
    said: Option<Entry>,
}

impl State {
    pub fn new(colour: bool, guide: Option<Guide>) -> Self {
        Self {
            colour,
            view: guide.map_or(View::Overview, View::Calibration),
            asked_for: guide,
            ..Self::default()
        }
    }

    /// Gives the times and the values of one of the rig's own channels or results, by its place.
    pub fn own_history(&self, place: usize) -> impl DoubleEndedIterator<Item = (f64, Option<f64>)> {
        self.history
            .iter()
            .zip(&self.own_history)
            .map(move |(then, own)| (then.0, own.get(place).copied().flatten()))
    }

    /// Gives the rig's own channels that an instrument delivers, with their units.
    pub fn own_sensors(&self) -> impl Iterator<Item = Channel> {
        let fields = self.live.instruments.iter().flat_map(|instrument| &instrument.fields);
        fields.filter(|field| Channel::named(&field.name).is_none()).filter_map(|field| {
            let declaration = Declaration { unit: field.unit.clone()?, ..Declaration::default() };
            Some(Channel::Own(Own::declared(&field.name, declaration)))
        })
    }

    pub fn receive(&mut self, message: Message) {
        match message {
            Message::Run(run) => {
                // A run whose folder was renamed is still the same run.
                if run.started != self.run.started {
                    (self.history, self.own_history, self.chosen, self.said) = Default::default();
                }
                self.run = run;
            }
            Message::Results(results) => self.show(*results),
            Message::Update(update) => {
                let mut results = std::mem::take(&mut self.results);
                let known = (results.zeros.len(), results.points.len());
                results.take_in(*update);
                self.warn_of_new(&results, known);
                self.show(results);
            }
            Message::Events(events) => self.events = events,
            Message::Live(live) => {
                if self.history.back().is_none_or(|last| live.time_s >= last.0 + HISTORY_STEP_S) {
                    self.history.push_back((live.time_s, live.present));
                    self.own_history.push_back(live.own.0.iter().map(|own| own.value).collect());
                }
                while self.history.pop_front_if(|first| first.0 < live.time_s - HISTORY_S).is_some() {
                    self.own_history.pop_front();
                }
                (self.live, self.contact) = (*live, Contact::Heard);
                // A channel that the command line named has come without its unit.
                if let View::Calibration(Guide::Sensor(named @ Channel::Own(_))) = self.view {
                    let declared = self.own_sensors().find(|channel| *channel == named).unwrap_or(named);
                    self.view = View::Calibration(Guide::Sensor(declared));
                }
            }
            Message::Ended => {
                self.lose_contact();
                self.contact = Contact::Ended;
            }
            Message::Status(_) | Message::Answer { .. } | Message::Refused { .. } => {}
        }
    }

    /// An automatic point, or what another client asked for, brings this console no answer with its warnings.
    fn warn_of_new(&mut self, results: &Results, (zeros, points): (usize, usize)) {
        let zero = results.zeros.get(zeros).map(|zero| ("zero", zero.number, &zero.warnings));
        let point = results.points.get(points).map(|point| ("point", point.number, &point.warnings));
        let Some((noun, number, warnings)) = zero.or(point).filter(|new| !new.2.is_empty()) else { return };
        let text = format!("{noun} {number} taken");
        // The answer to this console's own command may have come first, and says more.
        if !self.said().is_some_and(|said| said.text.starts_with(&text)) {
            self.tell(&text, warnings);
        }
    }

    pub fn show(&mut self, results: Results) {
        self.ship = results.ship.map(|ship| {
            Characteristic::fit(
                &ship::trials(&results.points),
                ship::Options { ship, ..ship::Options::default() },
            )
            .map_err(Into::into)
        });
        self.results = results;
    }

    /// Nothing that was live may go on looking so.
    pub fn lose_contact(&mut self) {
        if self.contact == Contact::Heard {
            self.live = Live { time_s: self.live.time_s, ..Live::default() };
            self.history.push_back((self.live.time_s, Values::default()));
            self.own_history.push_back(Vec::new());
            self.contact = Contact::Silent;
        }
    }

    pub fn conclude(&mut self, outcome: Result<(Answer, Diagnostics)>) {
        let (text, warnings) = match outcome {
            Err(refusal) => return self.say(Level::Alarm, &format!("REFUSED: {refusal}")),
            Ok((Answer::Done(text), warnings)) => (text, warnings),
            Ok((Answer::Zero(zero), warnings)) => {
                let drift = zero.drift.iter().map(|(channel, drift)| {
                    let channel = self.own_sensors().find(|own| own == channel).unwrap_or(*channel);
                    format!("{channel} {} {}", significant(*drift, 2), channel.unit())
                });
                let drift = Some(drift.collect::<Vec<_>>().join(", "))
                    .filter(|all| !all.is_empty())
                    .map(|all| format!("; drift: {all}"));
                (
                    format!("zero {} taken{}", zero.number, drift.unwrap_or_default()),
                    warnings.and(zero.warnings),
                )
            }
            Ok((Answer::Point(point), warnings)) => {
                (format!("point {} taken", point.number), warnings.and(point.warnings))
            }
        };
        self.tell(&text, &warnings);
    }

    fn tell(&mut self, text: &str, warnings: &Diagnostics) {
        match warnings.iter().map(Diagnostic::severity).max() {
            None => self.say(Level::Info, text),
            Some(gravest) => {
                let label = gravest.label().to_uppercase();
                self.say(
                    Level::of(gravest),
                    &format!("{text}. {label} (i explains): {}", warnings.paragraph()),
                );
            }
        }
    }

    pub fn say(&mut self, level: Level, text: &str) {
        self.said = Some(Entry { time_s: self.live.time_s, level, text: printable(text), diagnostic: None });
    }

    /// The answer to the last command, while it is recent.
    pub fn said(&self) -> Option<&Entry> {
        self.said.as_ref().filter(|said| self.live.time_s - said.time_s < ANSWER_SHOWN_S)
    }

    /// Gives the warnings of the chosen point or run-down first, then those of the run, then the latest events'.
    pub fn warnings(&self) -> Diagnostics {
        let results = &self.results;
        let trials = (1..)
            .zip(&results.rundowns)
            .flat_map(|(number, trial)| trial.warnings.about(Subject::Rundown, number));
        let of_run = (self.live.notices.clone().and(results.warnings()).and(trials))
            .and(results.combined.iter().flat_map(Combined::warnings))
            .and(self.ship.iter().flatten().flat_map(Characteristic::warnings))
            .and(self.of_input.iter());
        let subject = if self.has_rundowns() { Subject::Rundown } else { Subject::Point };
        let (subject, number) =
            self.chosen_zero.map_or((subject, self.chosen()), |zero| (Subject::Zero, Some(zero)));
        let is_chosen =
            |each: &Diagnostic| number.is_some_and(|number| each.concerns(subject).contains(&number));
        let (chosen, others): (Vec<_>, Vec<_>) = of_run.arranged().into_iter().partition(is_chosen);
        let events = Diagnostics::of(self.events.iter().rev().filter_map(|entry| entry.diagnostic.as_ref()));
        let past: Vec<_> = events.arranged().into_iter().filter(|each| !others.contains(each)).collect();
        // An alarm that stands is what the operator asks about.
        let (alarms, past): (Vec<_>, Vec<_>) =
            past.into_iter().partition(|each| self.live.alarms.contains(&each.phrase()));
        Diagnostics::of(alarms).and(chosen).and(others).and(past)
    }

    pub fn choose_warning(&mut self, step: isize) {
        self.explained =
            self.explained.saturating_add_signed(step).min(self.warnings().len().saturating_sub(1));
    }

    pub fn has_rundowns(&self) -> bool {
        self.results.kind == Some(Job::Rundown)
    }

    /// The number of the point or run-down that keys act on.
    pub fn chosen(&self) -> Option<usize> {
        let latest = if self.has_rundowns() {
            self.results.rundowns.len()
        } else {
            self.results.points.iter().map(|point| point.number).max()?
        };
        Some(self.chosen.unwrap_or(latest).min(latest)).filter(|&number| number > 0)
    }
}
