//! A live run: readings, commands and the time go in; events and answers come out.

mod acquisition;
pub mod advice;
mod alarms;
pub mod amendment;
mod averaging;
pub mod command;
mod commands;
pub mod conditions;
pub mod event;
pub mod guidance;
mod incidents;
pub mod live;
pub mod monitor;
mod pauses;
mod peaks;
mod recent;
pub mod results;
mod series;
mod sweeping;
mod sweeps;
#[cfg(test)]
#[cfg(unix)]
pub mod tests;

use std::sync::Arc;

use self::acquisition::Acquisition;
use self::alarms::Alarms;
use self::command::{Answer, Averaging, Command};
pub use self::commands::checked_text;
use self::event::{Event, EventBody};
use self::guidance::guide;
use self::live::{Lamp, Live, Purpose, Steadiness};
use self::monitor::{Monitor, State};
use self::peaks::Peaks;
use self::results::{Reducer, Results, Update};
use crate::analysis::blade::resonance::Resonances;
use crate::analysis::rundown::{Evaluated, LiveRundown, Tachometer, Trace, Tracker};
use crate::analysis::tunnel::derived::complete;
use crate::analysis::tunnel::own_values::OwnValues;
use crate::analysis::tunnel::reduction::{Inputs, limitations, reduce};
use crate::analysis::tunnel::steadiness::motion;
use crate::analysis::tunnel::zero::have_like_loads;
use crate::diagnostic::catalogue::live::NoZeroYet;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::error::{Refusal, Result};
use crate::rig::channel::{microseconds, seconds};
use crate::rig::{Channel, Job, PerChannel, Rows, Setup};
use crate::signal::measurement::Measurement;

/// Once its port is open, an instrument has this long to speak up before its silence is an event.
const GRACE_US: u64 = 2_000_000;
/// Noise is counted at once, but written down no more often than this.
const REJECTION_INTERVAL_US: u64 = 5_000_000;

/// The quality of the latest readings is judged this often.
const REVIEW_INTERVAL_US: u64 = 200_000;

/// Tells the caller which command an answer belongs to.
pub type Ticket = u64;

#[derive(Debug)]
pub enum Output {
    Event(Event),
    /// It follows the events that its command caused.
    Answer(Ticket, Result<Answer>),
    /// What the event after it changed in the results, and their revision then.
    Update(u64, Box<Update>),
    /// A run-down to be fitted apart, so that no port waits, and handed to [`Session::fitted`].
    Trace(Trace),
}

#[derive(Debug)]
pub struct Session {
    setup: Arc<Setup>,
    reducer: Reducer,
    monitor: Monitor,
    peaks: Peaks,
    alarms: Alarms,
    resonances: Resonances,
    tracker: Option<Tracker>,
    /// What the set-up's review had to say.
    advice: Diagnostics,
    now_us: u64,
    /// For each instrument, what the log knows of it.
    reported: Vec<Reported>,
    take: Option<(Acquisition, Option<Ticket>)>,
    sweeping: Option<sweeping::Sweeping>,
    auto: bool,
    /// After an automatic point has failed, the next waits until then.
    auto_pause_us: u64,
    steadiness: Steadiness,
    /// When the quality of the latest readings was last judged, and the result.
    reviewed: (u64, Measurement),
    /// The last steady state in which the shaft turned. Without a tachometer, like loads show that it still does.
    last_turning: Option<Measurement>,
    pauses: pauses::Watch,
    revision: u64,
    output: Vec<Output>,
}

#[derive(Debug, Clone, Default)]
struct Reported {
    state: Option<State>,
    /// The start of the run, or the last time at which the port was lost.
    opened_us: u64,
    unreported_rejections: Option<(u64, String)>,
    quiet_until_us: u64,
}

impl Session {
    /// The reducer holds what the run has so far, which is nothing unless it is resumed.
    pub fn new(setup: Arc<Setup>, mut reducer: Reducer, advice: Diagnostics, now_us: u64) -> Self {
        reducer.refit();
        let polynomial = setup.calibration.polynomial(Channel::Rpm);
        Self {
            resonances: Resonances::default(),
            tracker: setup
                .rig
                .drive
                .as_ref()
                .map(|drive| Tracker::new(Tachometer::of(drive), Some(drive), polynomial)),
            advice,
            monitor: Monitor::new(&setup),
            peaks: Peaks::new(&setup),
            reported: vec![
                Reported { opened_us: now_us, ..Reported::default() };
                setup.rig.instruments.len()
            ],
            setup,
            reducer,
            alarms: Alarms::default(),
            now_us,
            take: None,
            sweeping: None,
            auto: false,
            auto_pause_us: 0,
            steadiness: Steadiness::default(),
            reviewed: (now_us, Measurement::default()),
            last_turning: None,
            pauses: pauses::Watch::default(),
            revision: 0,
            output: Vec::new(),
        }
    }

    pub fn rows(&mut self, instrument: usize, rows: &Rows) {
        self.peaks.rows(&self.setup, instrument, rows);
        self.monitor.rows(instrument, rows, &self.setup.calibration, |channel, time_us, raw, value| {
            if let Some((take, _)) = &mut self.take {
                take.add(channel, time_us, raw, value);
            }
            if let Some(sweeping) = &mut self.sweeping {
                sweeping.add(channel, time_us, value);
            }
            if let (Channel::Rpm, Some(tracker), Some(raw)) = (channel, &mut self.tracker, raw) {
                tracker.feed(seconds(time_us), raw);
            }
        });
    }

    /// Takes the fit of an [`Output::Trace`], or the reason why there is none.
    pub fn fitted(&mut self, outcome: std::result::Result<Evaluated, Diagnostic>) {
        match outcome {
            Ok(fit) => {
                self.reducer.show_rundown(fit.curves(self.setup.rig.drive.as_ref()));
                self.record(EventBody::Rundown {
                    number: self.results().rundowns.len() + 1,
                    trial: Box::new(fit.trial),
                });
            }
            Err(text) => self.record(EventBody::warning(text)),
        }
    }

    /// No more readings will come, so a run-down that is under way ends here.
    pub fn end_readings(&mut self) {
        if let Some(tracker) = &mut self.tracker {
            tracker.finish();
            self.output.extend(tracker.take().into_iter().map(Output::Trace));
        }
    }

    /// With a reason the port is lost; with none it is open.
    pub fn link(&mut self, instrument: usize, lost: Option<String>, now_us: u64) {
        self.monitor.link(instrument, lost);
        self.tick(now_us);
    }

    pub fn rejected(&mut self, instrument: usize, count: u64, reason: String) {
        self.monitor.rejected(instrument, count, self.now_us);
        if let Some(reported) = self.reported.get_mut(instrument) {
            reported.unreported_rejections.get_or_insert((0, reason)).0 += count;
        }
    }

    /// Lets time pass. Call it some twenty times a second, after the readings that have come.
    pub fn tick(&mut self, now_us: u64) {
        self.now_us = now_us;
        self.report_instruments(false);
        if let Some(tracker) = &mut self.tracker {
            tracker.tick(seconds(now_us));
            self.output.extend(tracker.take().into_iter().map(Output::Trace));
        }
        let (zero, mut present) = (self.zero(), self.monitor.recent(now_us, REVIEW_INTERVAL_US));
        complete(&self.setup.rig.table, &mut present, &zero);
        self.peaks.update(&self.setup, &zero, |channel| present.channels.contains_key(&channel));
        let seems_at_rest = self.seems_at_rest(&present);
        for change in self.alarms.update(
            &self.setup.rig,
            (&mut self.monitor, &mut self.peaks),
            &zero,
            seems_at_rest,
            now_us,
        ) {
            self.record(change);
        }
        if now_us >= self.reviewed.0 + REVIEW_INTERVAL_US && self.results().kind != Some(Job::Rundown) {
            let span_us = microseconds(self.setup.rig.steadiness.window_s);
            // A frozen channel is not among the present ones, and must not pass for one at rest.
            let at_rest = [&present, &self.reviewed.1].iter().all(|it| motion(&self.setup.rig, it).is_none());
            self.reviewed = (now_us, self.monitor.review(now_us, span_us, at_rest));
        }
        let (steadiness, recent) =
            Steadiness::judge(&self.setup, &self.monitor, &self.reviewed.1, zero, now_us);
        self.steadiness = steadiness;
        if self.steadiness.lamp == Lamp::Steady && self.turns(&recent) {
            self.last_turning = Some(recent.clone());
        }
        self.watch_pauses();
        self.watch_sweep();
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
        self.record(EventBody::Command { given: command.clone() });
        if let Some(answer) = self.obey(ticket, command).transpose() {
            self.answer(Some(ticket), answer);
        }
    }

    pub fn stop(&mut self, reason: String, now_us: u64) {
        self.tick(now_us);
        self.end_take(Err(Refusal::new("the run was stopped meanwhile", "take it in the next run")));
        self.close_sweep();
        self.report_instruments(true);
        self.record(EventBody::Stopped { reason });
    }

    /// Puts an event on record at the time of the last tick or command.
    pub fn record(&mut self, body: EventBody) {
        let event = Event { time_s: seconds(self.now_us), body };
        if self.reducer.apply(&event) {
            self.reducer.refit();
            self.revision += 1;
            self.output.push(Output::Update(self.revision, Box::new(self.reducer.update(&event.body))));
        }
        self.output.push(Output::Event(event));
    }

    /// Takes the blade's resonances, which are worked out apart so that no port waits for them.
    pub fn set_resonances(&mut self, resonances: Resonances) {
        for warning in &resonances.warnings {
            self.record(EventBody::warning(warning));
        }
        self.advice.extend(&resonances.warnings);
        self.resonances = resonances;
    }

    pub fn take_output(&mut self) -> Vec<Output> {
        std::mem::take(&mut self.output)
    }

    pub fn setup(&self) -> Arc<Setup> {
        Arc::clone(&self.setup)
    }

    pub fn results(&self) -> &Results {
        self.reducer.results()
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
        let now = Measurement { window_s: Some((0.0, f64::INFINITY)), ..self.reviewed.1.clone() };
        let mut notices = self.reducer.outdated_zeros(&now);
        if self.reducer.zero().is_none() && self.setup.rig.propeller.is_some() {
            notices.push(NoZeroYet {});
        }
        if reduced.values.j.is_some() {
            notices.extend(limitations(&self.setup, &inputs, &reduced));
        }
        let target_rpm = self.results().present().and_then(|series| series.conditions.rpm);
        let speeds = [("The present speed", reduced.values.rpm), ("The target speed", target_rpm)];
        notices.extend(speeds.into_iter().find_map(|(subject, rpm)| self.resonances.warning(subject, rpm?)));
        notices.extend(self.pause_warnings(None));
        notices.extend(&self.advice);
        let turning =
            self.monitor.channel(Channel::Rpm, self.now_us).is_some_and(|found| found.2 == State::Live);
        let tracked = self.tracker.as_ref().zip(self.setup.rig.drive.as_ref());
        let rundown = tracked.map(|(tracker, drive)| LiveRundown::of(tracker, drive, turning));
        let mut present = reduced.values;
        if self.results().kind == Some(Job::Rundown) {
            present.rpm = rundown.as_ref().and_then(|now| now.rpm);
        }
        Live {
            rundown,
            time_s: seconds(self.now_us),
            alarms: self.alarms.standing().chain(failing).collect(),
            instruments,
            present,
            own: OwnValues::of(&self.setup.rig.table, &inputs, &reduced.values),
            derived: self.setup.rig.table.derived().iter().map(|derived| derived.channel).collect(),
            steadiness: self.steadiness.clone(),
            taking: self.take.as_ref().map(|(take, _)| take.progress(self.now_us)),
            sweep: self.sweeping.as_ref().map(|it| it.progress.clone()),
            auto: self.auto,
            default_seconds: self.setup.rig.points.seconds,
            guidance: guide(&self.setup, self.results(), &inputs, &reduced),
            notices,
        }
    }

    fn turns(&self, measurement: &Measurement) -> bool {
        measurement.means()[Channel::Rpm].is_some_and(|rpm| rpm.abs() > self.setup.rig.zero.max_rpm)
    }

    /// By the loads too, since the tachometer may have no reading.
    fn seems_at_rest(&self, present: &Measurement) -> bool {
        motion(&self.setup.rig, present).is_none()
            && self.reducer.zero().is_none_or(|zero| have_like_loads(zero, present))
            && !self.last_turning.as_ref().is_some_and(|turning| have_like_loads(turning, present))
    }

    fn zero(&self) -> PerChannel<Option<f64>> {
        self.reducer.zero().map(Measurement::means).unwrap_or_default()
    }

    fn report_instruments(&mut self, finally: bool) {
        let (now_us, mut events) = (self.now_us, Vec::new());
        for ((name, (state, reason)), reported) in self.monitor.conditions(now_us).zip(&mut self.reported) {
            if state == State::Lost {
                reported.opened_us = now_us;
            }
            let starting = state == State::Stale
                && reported.state.is_none_or(|last| last == State::Lost)
                && now_us < reported.opened_us + GRACE_US;
            if !starting && reported.state.replace(state) != Some(state) {
                events.push(EventBody::Instrument { name: name.into(), state, reason });
            }
            let due = finally || now_us >= reported.quiet_until_us;
            if let Some((count, reason)) = reported.unreported_rejections.take_if(|_| due) {
                reported.quiet_until_us = now_us + REJECTION_INTERVAL_US;
                events.push(EventBody::Rejected { instrument: name.into(), count, reason });
            }
        }
        for body in events {
            self.record(body);
        }
    }

    fn answer(&mut self, ticket: Option<Ticket>, answer: Result<Answer>) {
        if let Err(refusal) = &answer {
            self.record(EventBody::Refused { cause: refusal.cause().into() });
        }
        self.output.extend(ticket.map(|ticket| Output::Answer(ticket, answer)));
    }
}
