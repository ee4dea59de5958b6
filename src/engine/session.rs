//! A live run: readings, commands and the time go in; events and answers come out.

use std::sync::Arc;

use super::alarms::Alarms;
use super::blade::resonance::Resonances;
use super::command::{Answer, Averaging, Command};
use super::event::{Event, What};
use super::guidance::guide;
use super::ledger::{Ledger, Results};
use super::live::{Lamp, Live, Purpose, Steadiness};
use super::loads::{LONGEST_WAIT_S, Load, Step};
use super::monitor::{Monitor, State};
use super::point::Point;
use super::reduction::{Inputs, doubts, reduce};
use super::rundown::{Evaluated, Tachometer, Trace, Watch, Watching};
use super::steadiness::is_new_loading;
use super::take::{Settling, Take};
use super::window::Measurement;
use crate::error::{Refusal, Result};
use crate::rig::channel::seconds;
use crate::rig::plan::{MOST_SERIES, Series};
use crate::rig::{Channel, Kind, PerChannel, Rows, Setup};
use crate::text::counted;

const MOST_TEXT_CHARS: usize = 2000;
/// A long day gives some hundreds of each.
const MOST_POINTS_OR_NOTES: usize = 5000;
/// Instruments have this long to speak up before their silence is an event.
const GRACE_US: u64 = 2_000_000;
/// Noise is counted at once, but written down no more often than this.
const REJECTION_INTERVAL_US: u64 = 5_000_000;

/// Tells the caller which command an answer belongs to.
pub type Ticket = u64;

#[derive(Debug)]
pub enum Output {
    Event(Event),
    /// It follows the events that its command caused.
    Answer(Ticket, Result<Answer>),
    /// A run-down to be fitted apart, so that no port waits, and handed to [`Session::fitted`].
    Trace(Trace),
}

#[derive(Debug)]
pub struct Session {
    setup: Arc<Setup>,
    ledger: Ledger,
    monitor: Monitor,
    alarms: Alarms,
    resonances: Resonances,
    watch: Option<Watch>,
    /// What the set-up's review had to say.
    advice: Vec<String>,
    began_us: u64,
    now_us: u64,
    /// For each instrument, what the log knows of it.
    reported: Vec<Reported>,
    take: Option<(Take, Option<Ticket>)>,
    auto: bool,
    /// After an automatic point has failed, the next waits until then.
    auto_pause_us: u64,
    steadiness: Steadiness,
    revision: u64,
    output: Vec<Output>,
}

#[derive(Debug, Clone, Default)]
struct Reported {
    state: Option<State>,
    unreported_rejections: Option<(u64, String)>,
    quiet_until_us: u64,
}

impl Session {
    /// The ledger holds what the run has so far, which is nothing unless it is resumed.
    pub fn new(setup: Arc<Setup>, mut ledger: Ledger, advice: Vec<String>, now_us: u64) -> Self {
        ledger.refit();
        let polynomial = setup.calibration.polynomial(Channel::Rpm);
        Self {
            resonances: Resonances::watched(&setup).unwrap_or_default(),
            watch: setup
                .rig
                .drive
                .as_ref()
                .map(|drive| Watch::new(Tachometer::of(drive), Some(drive), polynomial)),
            advice,
            monitor: Monitor::new(&setup.rig),
            reported: vec![Reported::default(); setup.rig.instruments.len()],
            setup,
            ledger,
            alarms: Alarms::default(),
            began_us: now_us,
            now_us,
            take: None,
            auto: false,
            auto_pause_us: 0,
            steadiness: Steadiness::default(),
            revision: 0,
            output: Vec::new(),
        }
    }

    pub fn rows(&mut self, instrument: usize, rows: &Rows) {
        self.monitor.rows(instrument, rows, &self.setup.calibration, |channel, time_us, raw, value| {
            if let Some((take, _)) = &mut self.take {
                take.add(channel, time_us, raw, value);
            }
            if let (Channel::Rpm, Some(watch), Some(raw)) = (channel, &mut self.watch, raw) {
                watch.feed(seconds(time_us), raw);
            }
        });
    }

    /// Takes the fit of an [`Output::Trace`], or the reason why there is none.
    pub fn fitted(&mut self, outcome: std::result::Result<Evaluated, String>) {
        match outcome {
            Ok(fit) => {
                self.ledger.show_rundown(fit.curves(self.setup.rig.drive.as_ref()));
                self.record(What::Rundown {
                    number: self.results().rundowns.len() + 1,
                    trial: Box::new(fit.trial),
                });
            }
            Err(text) => self.record(What::Warning { text }),
        }
    }

    /// No more readings will come, so a run-down that is under way ends here.
    pub fn end_readings(&mut self) {
        if let Some(watch) = &mut self.watch {
            watch.finish();
            self.output.extend(watch.take().into_iter().map(Output::Trace));
        }
    }

    /// With a reason the port is lost; with none it is open.
    pub fn link(&mut self, instrument: usize, lost: Option<String>, now_us: u64) {
        self.monitor.link(instrument, lost);
        self.tick(now_us);
    }

    pub fn rejected(&mut self, instrument: usize, count: u64, reason: String) {
        self.monitor.rejected(instrument, count);
        if let Some(reported) = self.reported.get_mut(instrument) {
            reported.unreported_rejections.get_or_insert((0, reason)).0 += count;
        }
    }

    /// Lets time pass. Call it some twenty times a second, after the readings that have come.
    pub fn tick(&mut self, now_us: u64) {
        self.now_us = now_us;
        self.report_instruments(false);
        if let Some(watch) = &mut self.watch {
            watch.tick(seconds(now_us));
            self.output.extend(watch.take().into_iter().map(Output::Trace));
        }
        let zero = self.zero();
        for change in self.alarms.update(&self.setup.rig, &mut self.monitor, &zero, now_us) {
            self.record(change);
        }
        let (steadiness, recent) = Steadiness::judge(&self.setup, &self.monitor, zero, now_us);
        self.steadiness = steadiness;
        if self.take.is_none() && self.wants_automatic_point(&recent) {
            self.begin(Purpose::AutomaticPoint, Averaging::default(), None).ok();
        }
        let Some((take, _)) = &mut self.take else { return };
        let answer = match (take.poll(&self.setup.rig, &self.monitor, now_us), take.purpose) {
            (Ok(None), _) => None,
            (Ok(Some((measurement, _))), Purpose::Load) => self.conclude_load(measurement).transpose(),
            (Ok(Some((measurement, warnings))), purpose) => {
                Some(self.conclude(purpose, measurement, warnings))
            }
            (Err(refusal), _) => Some(Err(refusal)),
        };
        if let Some(answer) = answer {
            self.end_take(answer);
        }
    }

    pub fn command(&mut self, ticket: Ticket, command: Command, now_us: u64) {
        self.now_us = now_us;
        self.record(What::Command { given: command.clone() });
        if let Some(answer) = self.obey(ticket, command).transpose() {
            self.answer(Some(ticket), answer);
        }
    }

    pub fn stop(&mut self, reason: String, now_us: u64) {
        self.tick(now_us);
        self.end_take(Err(Refusal::new("the run was stopped meanwhile", "take it in the next run")));
        self.report_instruments(true);
        self.record(What::Stopped { reason });
    }

    /// Puts an event on record at the time of the last tick or command.
    pub fn record(&mut self, what: What) {
        let event = Event { time_s: seconds(self.now_us), what };
        if self.ledger.apply(&event) {
            self.ledger.refit();
            self.revision += 1;
        }
        self.output.push(Output::Event(event));
    }

    pub fn take_output(&mut self) -> Vec<Output> {
        std::mem::take(&mut self.output)
    }

    pub fn setup(&self) -> Arc<Setup> {
        Arc::clone(&self.setup)
    }

    pub fn results(&self) -> &Results {
        self.ledger.results()
    }

    /// Grows whenever the results change.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// As of the last tick.
    pub fn live(&self) -> Live {
        let inputs = Inputs::new(&self.setup, self.monitor.displayed(self.now_us), self.zero());
        let reduced = reduce(&self.setup, &inputs);
        let instruments = self.monitor.statuses(self.now_us);
        let failing = (instruments.iter().zip(&self.reported))
            .filter(|(_, reported)| reported.state.is_some_and(|state| state != State::Live))
            .filter_map(|(status, _)| {
                Some(format!("{} is {}: {}", status.name, status.state, status.reason.as_ref()?))
            });
        let mut notices =
            if reduced.values.j.is_some() { doubts(&self.setup, &inputs, &reduced) } else { vec![] };
        if self.ledger.zero().is_none() && self.setup.rig.propeller.is_some() {
            notices.insert(0, "No zero has been taken yet.".into());
        }
        let target_rpm = self.results().present().and_then(|series| series.conditions.rpm);
        let speeds = [("The present speed", reduced.values.rpm), ("The target speed", target_rpm)];
        notices.extend(speeds.into_iter().find_map(|(subject, rpm)| self.resonances.warning(subject, rpm?)));
        notices.extend_from_slice(&self.advice);
        let turning =
            self.monitor.channel(Channel::Rpm, self.now_us).is_some_and(|found| found.2 == State::Live);
        let watched = self.watch.as_ref().zip(self.setup.rig.drive.as_ref());
        let rundown = watched.map(|(watch, drive)| Watching::of(watch, drive, turning));
        let mut present = reduced.values;
        if self.results().kind == Some(Kind::Rundown) {
            present.rpm = rundown.as_ref().and_then(|watching| watching.rpm);
        }
        Live {
            rundown,
            time_s: seconds(self.now_us),
            alarms: self.alarms.standing().chain(failing).collect(),
            instruments,
            present,
            steadiness: self.steadiness.clone(),
            taking: self.take.as_ref().map(|(take, _)| take.progress(self.now_us)),
            auto: self.auto,
            default_seconds: self.setup.rig.points.seconds,
            guidance: guide(&self.setup, self.results(), &inputs, &reduced),
            notices,
        }
    }

    fn zero(&self) -> PerChannel<Option<f64>> {
        self.ledger.zero().map(Measurement::means).unwrap_or_default()
    }

    fn report_instruments(&mut self, finally: bool) {
        let (now_us, mut events) = (self.now_us, Vec::new());
        for ((name, (state, reason)), reported) in self.monitor.conditions(now_us).zip(&mut self.reported) {
            let starting =
                state == State::Stale && reported.state.is_none() && now_us < self.began_us + GRACE_US;
            if !starting && reported.state.replace(state) != Some(state) {
                events.push(What::Instrument { name: name.into(), state, reason });
            }
            let due = finally || now_us >= reported.quiet_until_us;
            if let Some((count, reason)) = reported.unreported_rejections.take_if(|_| due) {
                reported.quiet_until_us = now_us + REJECTION_INTERVAL_US;
                events.push(What::Rejected { instrument: name.into(), count, reason });
            }
        }
        for what in events {
            self.record(what);
        }
    }

    fn wants_automatic_point(&self, recent: &Measurement) -> bool {
        let inputs = Inputs::new(&self.setup, recent.means(), self.zero());
        let is_new = |last: &Point| is_new_loading(&self.setup, &inputs, &last.measurement);
        self.auto
            && self.now_us >= self.auto_pause_us
            && self.steadiness.lamp == Lamp::Steady
            && inputs.means[Channel::Rpm].is_some_and(|rpm| rpm.abs() > self.setup.rig.zero.max_rpm)
            && self.results().kept(self.results().present_series).last().is_none_or(is_new)
    }

    fn begin(&mut self, purpose: Purpose, asked: Averaging, ticket: Option<Ticket>) -> Result<()> {
        if let Some((take, Some(_))) = &self.take {
            let cause = format!("a {} is being taken", take.purpose.noun());
            return Err(Refusal::new(cause, "wait for it, or cancel it"));
        }
        let results = self.results();
        if results.kind == Some(Kind::Rundown) && purpose != Purpose::Load {
            let cause = format!("a run-down trial has no {}s", purpose.noun());
            return Err(Refusal::new(cause, "hold a steady speed and switch off: the rest goes by itself"));
        }
        require_room(results.points.len().max(results.zeros.len()).max(results.loads.len()), purpose.noun())?;
        // The operator's command takes the place of an automatic point.
        self.take = Some((Take::begin(&self.setup.rig, &self.monitor, purpose, asked, self.now_us)?, ticket));
        Ok(())
    }

    fn conclude(
        &mut self,
        purpose: Purpose,
        measurement: Measurement,
        warnings: Vec<String>,
    ) -> Result<Answer> {
        let automatic = purpose == Purpose::AutomaticPoint;
        if automatic && !Point::reduce(&self.setup, measurement.clone(), self.ledger.zero()).steady {
            return Err(Refusal::new("the loading changed during an automatic point", "hold it for longer"));
        }
        let answer = if purpose == Purpose::Zero {
            self.record(What::Zero { number: self.ledger.next_zero(), measurement, warnings });
            self.results().zeros.last().cloned().map(Box::new).map(Answer::Zero)
        } else {
            self.record(What::Point { number: self.ledger.next_point(), automatic, measurement, warnings });
            self.results().points.last().cloned().map(Box::new).map(Answer::Point)
        };
        Ok(answer.unwrap_or_else(|| Answer::Done(String::new())))
    }

    fn begin_load(&mut self, ticket: Ticket, step: Step, seconds: Option<f64>) -> Result<()> {
        step.require(|channel| self.monitor.has(channel), self.ledger.zero().is_some())?;
        let seconds = seconds.or(Some(self.setup.rig.steadiness.window_s));
        self.begin(Purpose::Load, Averaging { seconds, partial: false }, Some(ticket))?;
        self.take.iter_mut().for_each(|(take, _)| take.settle(step, self.now_us, None));
        Ok(())
    }

    /// `None` while the readings have not settled, and a further window is taken.
    fn conclude_load(&mut self, measurement: Measurement) -> Result<Option<Answer>> {
        let inputs = Inputs::new(&self.setup, measurement.means(), self.zero());
        let Some((take, _)) = &mut self.take else { return Ok(None) };
        let Some(Settling { step, raw, began_us, before }) = take.settling.take() else { return Ok(None) };
        if before
            .as_ref()
            .is_some_and(|before| step.has_settled(&self.setup.calibration, before, &measurement))
        {
            let channels = || measurement.channels.keys().copied();
            let load = Load {
                number: self.results().loads.last().map_or(1, |last| last.number + 1),
                step,
                raw: channels().filter_map(|channel| Some((channel, raw.summary(channel)?.mean))).collect(),
                net: channels().filter_map(|channel| Some((channel, inputs.net(channel)?))).collect(),
            };
            return Ok(Some(self.done(What::Load { load })));
        }
        if before.is_some() && seconds(self.now_us - began_us) > LONGEST_WAIT_S {
            let cause = format!("the readings did not settle in {LONGEST_WAIT_S} s");
            return Err(Refusal::new(cause, "still the weight, let the sensor warm up, and try again"));
        }
        let asked = Averaging { seconds: Some(take.progress(self.now_us).seconds), partial: false };
        *take = Take::begin(&self.setup.rig, &self.monitor, Purpose::Load, asked, self.now_us)?;
        take.settle(step, began_us, Some(measurement));
        Ok(None)
    }

    /// Records what a command did, and says it.
    fn done(&mut self, what: What) -> Answer {
        let said = Event { time_s: 0.0, what: what.clone() }.entry().map(|entry| entry.text);
        self.record(what);
        Answer::Done(said.unwrap_or_default())
    }

    fn end_take(&mut self, answer: Result<Answer>) {
        let Some((_, ticket)) = self.take.take() else { return };
        if answer.is_err() {
            self.auto_pause_us = self.now_us + GRACE_US;
        }
        self.answer(ticket, answer);
    }

    fn answer(&mut self, ticket: Option<Ticket>, answer: Result<Answer>) {
        if let Err(refusal) = &answer {
            self.record(What::Refused { cause: refusal.cause().into() });
        }
        self.output.extend(ticket.map(|ticket| Output::Answer(ticket, answer)));
    }

    /// `None` where the answer comes later.
    fn obey(&mut self, ticket: Ticket, command: Command) -> Result<Option<Answer>> {
        let what = match command {
            Command::Zero(asked) => return self.begin(Purpose::Zero, asked, Some(ticket)).map(|()| None),
            Command::Point(asked) => return self.begin(Purpose::Point, asked, Some(ticket)).map(|()| None),
            Command::Cancel if self.take.is_none() => {
                return Err(Refusal::new("no zero or point is being taken", "to discard a point, strike it"));
            }
            Command::Cancel => {
                self.end_take(Err(Refusal::new("it was cancelled", "take it again when ready")));
                return Ok(Some(Answer::Done("cancelled".into())));
            }
            Command::Strike { point } => What::Strike { point: self.pick(point, Some(false))? },
            Command::Restore { point } => What::Restore { point: self.pick(point, Some(true))? },
            Command::Note { text } => {
                require_room(self.results().notes.len(), "note")?;
                What::Note { text: checked_text(&text, "note")? }
            }
            Command::Auto { on } => {
                self.auto = on;
                self.take.take_if(|(take, _)| !on && take.purpose == Purpose::AutomaticPoint);
                What::Auto { on }
            }
            Command::Series { number, name, pitch_angle_deg, rpm, sigma_n } => {
                let name = name.map(|name| checked_text(&name, "name")).transpose()?.unwrap_or_default();
                self.series(number, Series { name, pitch_angle_deg, rpm, sigma_n, ..Series::default() })?
            }
            Command::Target { rpm, sigma_n } => self
                .series(Some(self.results().present_series), Series { rpm, sigma_n, ..Series::default() })?,
            Command::Cavitation { point, seen } => {
                seen.validate()?;
                What::Cavitation { point: self.pick(point, None)?, seen }
            }
            Command::Load { step, seconds } => return self.begin_load(ticket, step, seconds).map(|()| None),
            Command::Unload => match self.results().loads.last() {
                Some(last) => What::Unload { load: last.number },
                None => return Err(Refusal::new("no load has been taken", "take one first")),
            },
        };
        Ok(Some(self.done(what)))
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

    fn series(&self, number: Option<usize>, given: Series) -> Result<What> {
        let (results, all) = (self.results(), self.results().series.len());
        let conditions = match number.map(|number| results.series.get(number.wrapping_sub(1))) {
            Some(Some(known)) => {
                let known = &known.conditions;
                let name = if given.name.is_empty() { known.name.clone() } else { given.name.clone() };
                Series { name, j: known.j.clone(), tau_i: known.tau_i.clone(), ..given.or(known) }
            }
            Some(None) => {
                let remedy = "leave the number out to begin a new series";
                return Err(Refusal::new(format!("the run has only {all} series"), remedy));
            }
            None if all >= MOST_SERIES => {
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
        Ok(What::Series { number: number.unwrap_or(all + 1), conditions })
    }
}

fn require_room(count: usize, noun: &str) -> Result<()> {
    if count < MOST_POINTS_OR_NOTES {
        return Ok(());
    }
    Err(Refusal::new(format!("a run holds at most {MOST_POINTS_OR_NOTES} {noun}s"), "start a new run"))
}

fn checked_text(text: &str, noun: &str) -> Result<String> {
    match text.trim().chars().count() {
        0 => Err(Refusal::new(format!("the {noun} is empty"), "write some words")),
        1..=MOST_TEXT_CHARS => Ok(text.trim().into()),
        _ => Err(Refusal::new(format!("a {noun} holds at most {MOST_TEXT_CHARS} characters"), "shorten it")),
    }
}
