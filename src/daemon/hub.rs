//! The loop through which every reading and every command passes, in one order for the session and the log.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, SyncSender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant, SystemTime};

use tokio::sync::{oneshot, watch};

use super::signals::Signal;
use super::watchdog::Watchdog;
use crate::analysis::blade::resonance::Resonances;
use crate::analysis::rundown::{Evaluated, Trace, evaluate};
use crate::control::{self, Message, Request, Status};
use crate::diagnostic::catalogue::record::{FitFailed, FitTooSoon, NotInLogYet};
use crate::diagnostic::{Diagnostic, Diagnostics, Finding};
use crate::error::Refusal;
use crate::instrument::notice::Notices;
use crate::instrument::{Clock, Report};
use crate::record::{Adapter, News, Recorder};
use crate::rig::channel::seconds;
use crate::session::command::Answer;
use crate::session::event::{Entry, Event, EventBody};
use crate::session::live::Live;
use crate::session::{Output, Session, Ticket};

/// The log is written and watchers are told this often.
const TICK: Duration = Duration::from_millis(40);
/// While a console follows the run, it is this much quicker.
const QUICK_TICK: Duration = Duration::from_millis(16);
/// A console that falls further behind is sent all results anew.
const RECENT_UPDATES: usize = 32;
/// How many events a console or `status` is given.
const RECENT_EVENTS: usize = 200;
const MOST_FITS_AT_ONCE: usize = 8;
/// When this many reports are queued a port waits, and its driver's buffer takes up the delay.
pub const QUEUE_LENGTH: usize = 64;
/// So many reports fill half the queue in a quick tick.
const BUSY_REPORTS_PER_S: f64 = QUEUE_LENGTH as f64 / 2.0 / QUICK_TICK.as_secs_f64();
/// Readings alone are handed to the log no more often than this, since each file costs a call of the system.
const LEAST_LOG_INTERVAL: Duration = Duration::from_millis(30);

pub type Reply = oneshot::Sender<Message>;

pub enum Input {
    Report(usize, Report),
    Adapter(Adapter),
    Request(Request, Reply),
    Resonances(Resonances),
    Signal(Signal),
    Fitted(Box<std::result::Result<Evaluated, Diagnostic>>),
}

/// What watchers are sent, as lines. A part that has not changed keeps its address.
#[derive(Debug, Clone, Default)]
pub struct Snapshot {
    pub run: Arc<[u8]>,
    /// Of the results.
    pub revision: u64,
    /// Only while somebody needs them whole, since they grow with the run.
    pub results: Option<Arc<[u8]>>,
    /// The latest, each with the revision that it leads to.
    pub updates: VecDeque<(u64, Arc<[u8]>)>,
    pub events: Arc<[u8]>,
    pub live: Arc<[u8]>,
    pub ended: bool,
}

/// The hub's connections to the other threads.
pub struct Wiring {
    pub inputs: SyncSender<Input>,
    pub snapshots: watch::Sender<Snapshot>,
    /// Each watcher that needs the whole results holds a copy.
    pub wanting_results: Arc<()>,
    pub echo: Option<SyncSender<Entry>>,
    pub stop: Arc<AtomicBool>,
    pub ports: Vec<JoinHandle<()>>,
    pub run: control::Run,
    pub clock: Clock,
}

pub struct Hub {
    session: Session,
    pub recorder: Recorder,
    pub wiring: Wiring,
    watchdog: Watchdog,
    notices: Notices,
    recent: VecDeque<Entry>,
    /// The number of events that the watchers have.
    published: Option<u64>,
    updates: VecDeque<(u64, Arc<[u8]>)>,
    event_count: u64,
    tickets: Ticket,
    waiting: BTreeMap<Ticket, Reply>,
    /// Answers wait until the events behind them are in the log.
    pub held: Vec<(u64, Reply, Answer)>,
    /// Reports come so fast that each is taken at once.
    is_busy: bool,
    logged: Instant,
    fits: usize,
    stopping: Option<String>,
    pub stop_replies: Vec<Reply>,
    /// The system has asked for the end, and will not wait for an operator.
    pub is_forced: bool,
    /// This alarm stands while a run that was stopped is not on a disk.
    unsaved: Option<String>,
}

impl Hub {
    pub fn new(session: Session, recorder: Recorder, wiring: Wiring, earlier: &[Event]) -> Self {
        let mut recent: Vec<Entry> =
            earlier.iter().rev().filter_map(Event::entry).take(RECENT_EVENTS).collect();
        recent.reverse();
        Self {
            session,
            recorder,
            wiring,
            watchdog: Watchdog::default(),
            notices: Notices::default(),
            recent: recent.into(),
            published: None,
            updates: VecDeque::new(),
            event_count: 0,
            tickets: 0,
            waiting: BTreeMap::new(),
            held: Vec::new(),
            is_busy: false,
            logged: Instant::now(),
            fits: 0,
            stopping: None,
            stop_replies: Vec::new(),
            is_forced: false,
            unsaved: None,
        }
    }

    /// Measures until the run is stopped, and hands its last event to the log.
    pub fn measure(&mut self, queue: &Receiver<Input>) {
        while self.stopping.is_none() || !self.wiring.ports.iter().all(JoinHandle::is_finished) {
            self.work(queue);
        }
        self.work(queue);
        self.session.end_readings();
        self.pass_on();
        while self.fits > 0 {
            self.work(queue);
        }
        let now_us = self.wiring.clock.now_us();
        self.watchdog
            .end_outage(seconds(now_us), self.recorder.rows_lost())
            .into_iter()
            .for_each(|gap| self.session.record(gap));
        self.session.stop(self.stopping.take().unwrap_or_default(), now_us);
        self.pass_on();
        self.publish();
    }

    /// Shows this alarm in place of all live values, or with none, takes it away.
    pub fn show_unsaved(&mut self, alarm: Option<String>) {
        self.wiring.run.unsaved = alarm.is_some();
        self.unsaved = alarm;
        self.publish();
    }

    pub fn status(&self) -> Message {
        let (run, results) = (self.wiring.run.clone(), self.session.results().clone());
        Message::Status(Box::new(Status {
            run,
            live: self.live(),
            results,
            events: self.recent.clone().into(),
        }))
    }

    /// Takes readings and commands for one tick, then logs them, sends the answers and tells the consoles.
    fn work(&mut self, queue: &Receiver<Input>) {
        let is_followed =
            self.wiring.snapshots.receiver_count() >= Arc::strong_count(&self.wiring.wanting_results);
        self.take_until(Instant::now() + if is_followed { QUICK_TICK } else { TICK }, queue);
        // After a hold-up of this thread, readings that wait in the queue must not count as silence.
        for input in queue.try_iter().take(QUEUE_LENGTH) {
            self.take(input);
        }
        let now_us = self.wiring.clock.now_us();
        self.session.tick(now_us);
        let wall_s = SystemTime::UNIX_EPOCH.elapsed().map_or(0.0, |since| since.as_secs_f64());
        let fault = self.recorder.fault();
        let sleep = self.watchdog.sleep(seconds(now_us));
        let step = self.watchdog.clocks(seconds(now_us), wall_s);
        for body in self
            .watchdog
            .disk(seconds(now_us), fault.clone(), self.recorder.rows_lost())
            .into_iter()
            .chain(sleep)
            .chain(step)
        {
            self.session.record(body);
        }
        let News { folder, notices } = self.recorder.news();
        for notice in notices {
            self.session.record(EventBody::warning(notice));
        }
        self.wiring.run.run = folder.to_string_lossy().into_owned();
        self.pass_on();
        let written = self.recorder.written();
        for (mark, reply, answer) in
            self.held.extract_if(.., |(mark, ..)| *mark <= written || fault.is_some())
        {
            let unsafe_now = fault.iter().filter(|_| mark > written);
            let warnings = Diagnostics::of(unsafe_now.map(|cause| NotInLogYet { cause: cause.clone() }));
            reply.send(Message::Answer { answer, warnings }).ok();
        }
        self.publish();
    }

    /// Waking for each report costs more than taking it, so they are left to gather unless the queue might fill.
    fn take_until(&mut self, due: Instant, queue: &Receiver<Input>) {
        while let Some(left) = due.checked_duration_since(Instant::now()) {
            let (until, mut count) = (Instant::now() + left.min(QUICK_TICK), 0);
            if !self.is_busy {
                std::thread::sleep(left.min(QUICK_TICK));
            }
            while let Ok(input) = queue.recv_timeout(until.saturating_duration_since(Instant::now())) {
                self.take(input);
                count += 1;
                if count >= QUEUE_LENGTH && Instant::now() >= until {
                    break;
                }
            }
            self.is_busy = count as f64 / left.min(QUICK_TICK).as_secs_f64() > BUSY_REPORTS_PER_S;
        }
    }

    fn take(&mut self, input: Input) {
        let now_us = self.wiring.clock.now_us();
        match input {
            Input::Report(index, Report::Rows(rows)) => {
                self.recorder.rows(index, &rows);
                self.session.rows(index, &rows);
            }
            Input::Report(index, Report::Opened) => self.session.link(index, None, now_us),
            Input::Report(index, Report::Lost(reason)) => self.session.link(index, Some(reason), now_us),
            Input::Report(index, Report::Rejected { count, reason }) => {
                self.session.rejected(index, count, reason);
            }
            Input::Report(index, Report::Notice(trouble, text)) => {
                if let Some(text) = self.notices.take(index, trouble, text) {
                    self.session.record(EventBody::warning(text));
                }
            }
            Input::Report(index, Report::Bytes { time_us, sent, bytes }) => {
                self.recorder.bytes(index, time_us, sent, &bytes);
            }
            Input::Adapter(adapter) => self.recorder.adapter(&adapter),
            Input::Request(Request::Status | Request::Watch | Request::Follow, reply) => {
                reply.send(self.status()).ok();
            }
            Input::Request(Request::Save { .. } | Request::Discard, reply) => {
                let remedy = "stop it first; this is for a run whose disk has not taken its end";
                reply.send(Refusal::new("the run is still going", remedy).into()).ok();
            }
            Input::Request(Request::Stop, reply) => {
                self.stop_replies.push(reply);
                self.stop("command");
            }
            Input::Request(Request::Session(_), reply) if self.stopping.is_some() => {
                reply.send(Refusal::new("the run is being stopped", "start another").into()).ok();
            }
            Input::Request(Request::Session(command), reply) => {
                self.tickets += 1;
                self.waiting.insert(self.tickets, reply);
                self.session.command(self.tickets, command, now_us);
            }
            Input::Resonances(found) => self.session.set_resonances(found),
            Input::Signal(signal) => {
                self.is_forced |= !signal.is_from_keyboard;
                self.stop(signal.name);
            }
            Input::Fitted(outcome) => {
                self.fits -= 1;
                self.session.fitted(*outcome);
            }
        }
    }

    fn stop(&mut self, reason: &str) {
        self.stopping.get_or_insert_with(|| reason.into());
        self.wiring.stop.store(true, Ordering::Relaxed);
    }

    /// Logs the session's events, starts its fits, and holds its answers until the log has them.
    fn pass_on(&mut self) {
        let mut answers = Vec::new();
        let outputs = self.session.take_output();
        if outputs.is_empty() && self.logged.elapsed() < LEAST_LOG_INTERVAL {
            return;
        }
        self.logged = Instant::now();
        for output in outputs {
            match output {
                Output::Event(event) => self.note(&event),
                Output::Answer(ticket, answer) => {
                    answers.extend(self.waiting.remove(&ticket).map(|reply| (reply, answer)));
                }
                Output::Update(revision, update) => {
                    self.updates.drain(..(self.updates.len() + 1).saturating_sub(RECENT_UPDATES));
                    self.updates.push_back((revision, control::line(&Message::Update(update)).into()));
                }
                Output::Trace(trace) => self.fit(trace),
            }
        }
        let mark = self.recorder.flush();
        for (reply, answer) in answers {
            match answer {
                Ok(answer) => self.held.push((mark, reply, answer)),
                Err(refusal) => drop(reply.send(refusal.into())),
            }
        }
    }

    /// Logs an event, and shows it to whoever watches.
    fn note(&mut self, event: &Event) {
        self.recorder.event(event);
        if let Some(entry) = event.entry() {
            self.tell(entry);
        }
    }

    pub fn tell(&mut self, entry: Entry) {
        if let Some(echo) = &self.wiring.echo {
            echo.try_send(entry.clone()).ok();
        }
        self.recent.drain(..(self.recent.len() + 1).saturating_sub(RECENT_EVENTS));
        self.recent.push_back(entry);
        self.event_count += 1;
    }

    fn fit(&mut self, trace: Trace) {
        if self.fits >= MOST_FITS_AT_ONCE {
            return self.session.fitted(Err(FitTooSoon {}.into()));
        }
        self.fits += 1;
        let (inputs, setup) = (self.wiring.inputs.clone(), self.session.setup());
        std::thread::spawn(move || {
            let outcome = std::panic::catch_unwind(|| evaluate(trace, setup.rig.drive.as_ref()));
            inputs.send(Input::Fitted(Box::new(outcome.unwrap_or_else(|_| Err(FitFailed {}.into()))))).ok();
        });
    }

    fn live(&self) -> Live {
        if let Some(alarm) = &self.unsaved {
            let time_s = seconds(self.wiring.clock.now_us());
            return Live { time_s, alarms: vec![alarm.clone()], ..Live::default() };
        }
        let mut live = self.session.live();
        live.notices = Diagnostics::of(self.notices.standing()).and(live.notices).arranged();
        live.alarms.splice(..0, self.watchdog.alarm(self.recorder.rows_lost()).map(|it| it.message()));
        live
    }

    /// Gives the consoles the present state.
    fn publish(&mut self) {
        let snapshots = &self.wiring.snapshots;
        if snapshots.receiver_count() == 0 {
            // The next watcher must not be greeted with old values.
            if self.published.take().is_some() {
                snapshots.send_replace(Snapshot::default());
            }
            return;
        }
        let mut snapshot = snapshots.borrow().clone();
        let run = control::line(&Message::Run(self.wiring.run.clone()));
        if *snapshot.run != run {
            snapshot.run = run.into();
        }
        let is_current =
            std::mem::replace(&mut snapshot.revision, self.session.revision()) == self.session.revision();
        let whole = || control::line(&Message::Results(Box::new(self.session.results().clone()))).into();
        let is_wanted = Arc::strong_count(&self.wiring.wanting_results) > 1;
        snapshot.results = snapshot.results.filter(|_| is_current).or_else(|| is_wanted.then(whole));
        snapshot.updates.clone_from(&self.updates);
        if self.published.replace(self.event_count) != Some(self.event_count) {
            snapshot.events = control::line(&Message::Events(self.recent.clone().into())).into();
        }
        snapshot.live = control::line(&Message::Live(Box::new(self.live()))).into();
        snapshots.send_replace(snapshot);
    }
}
