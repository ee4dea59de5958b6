//! The loop through which every reading and every command passes, in one order for the session and the log.

use std::collections::{BTreeMap, VecDeque};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, SyncSender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant, SystemTime};

use tokio::sync::{oneshot, watch};

use super::watchdog::Watchdog;
use crate::analysis::blade::resonance::Resonances;
use crate::analysis::rundown::{Evaluated, Trace, evaluate};
use crate::control::{self, Message, Request, Status};
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::instrument::notice::Notices;
use crate::instrument::{Clock, Report};
use crate::record::{Adapter, News, Recorder};
use crate::report::rundown::wording;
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

pub type Reply = oneshot::Sender<Message>;

pub enum Input {
    Report(usize, Report),
    Adapter(Adapter),
    Request(Request, Reply),
    Resonances(Resonances),
    Signal(&'static str),
    Fitted(Box<std::result::Result<Evaluated, String>>),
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
    recorder: Recorder,
    wiring: Wiring,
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
    held: Vec<(u64, Reply, Answer)>,
    fits: usize,
    stopping: Option<String>,
    stop_replies: Vec<Reply>,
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
            fits: 0,
            stopping: None,
            stop_replies: Vec::new(),
        }
    }

    /// Gives the folder in which the run was closed.
    pub fn run(mut self, queue: &Receiver<Input>) -> Result<PathBuf> {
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
        let closed = self.recorder.close();
        let folder = closed.as_ref().map(|news| news.folder.display().to_string()).unwrap_or_default();
        let stopped = self
            .stop_replies
            .into_iter()
            .map(|reply| (0, reply, Answer::Done(format!("{}{folder}", control::CLOSED))));
        for (_, reply, answer) in self.held.into_iter().chain(stopped) {
            let message = match &closed {
                Ok(news) => Message::Answer { answer, warnings: news.notices.iter().cloned().collect() },
                Err(refusal) => refusal.clone().into(),
            };
            reply.send(message).ok();
        }
        // What befell the folder at the last moment came too late for the log.
        for text in closed.iter().flat_map(|news| news.notices.clone()) {
            let entry = Event { time_s: seconds(now_us), body: EventBody::warning(text) }.entry();
            self.wiring.echo.as_ref().zip(entry).map(|(echo, entry)| echo.try_send(entry).ok());
        }
        self.wiring.snapshots.send_modify(|snapshot| snapshot.ended = true);
        closed.map(|news| news.folder)
    }

    /// Takes readings and commands for one tick, then logs them, sends the answers and tells the consoles.
    fn work(&mut self, queue: &Receiver<Input>) {
        let is_followed =
            self.wiring.snapshots.receiver_count() >= Arc::strong_count(&self.wiring.wanting_results);
        let due = Instant::now() + if is_followed { QUICK_TICK } else { TICK };
        while let Some(input) =
            due.checked_duration_since(Instant::now()).and_then(|left| queue.recv_timeout(left).ok())
        {
            self.take(input);
        }
        // After a hold-up of this thread, readings that wait in the queue must not count as silence.
        for input in queue.try_iter().take(super::QUEUE_LENGTH) {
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
        for text in notices {
            self.session.record(EventBody::warning(text));
        }
        self.wiring.run.run = folder.to_string_lossy().into_owned();
        self.pass_on();
        let written = self.recorder.written();
        for (mark, reply, answer) in
            self.held.extract_if(.., |(mark, ..)| *mark <= written || fault.is_some())
        {
            let unsafe_now = fault.iter().filter(|_| mark > written);
            let warnings = unsafe_now
                .map(|fault| format!("It is not in the log yet, which cannot be written: {fault}."));
            reply.send(Message::Answer { answer, warnings: warnings.collect() }).ok();
        }
        self.publish();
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
                let (run, results) = (self.wiring.run.clone(), self.session.results().clone());
                let status = Status { run, live: self.live(), results, events: self.recent.clone().into() };
                reply.send(Message::Status(Box::new(status))).ok();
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
            Input::Signal(name) => self.stop(name),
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
        for output in self.session.take_output() {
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
        let Some(entry) = event.entry() else { return };
        if let Some(echo) = &self.wiring.echo {
            echo.try_send(entry.clone()).ok();
        }
        self.recent.drain(..(self.recent.len() + 1).saturating_sub(RECENT_EVENTS));
        self.recent.push_back(entry);
        self.event_count += 1;
    }

    fn fit(&mut self, trace: Trace) {
        if self.fits >= MOST_FITS_AT_ONCE {
            return self.session.fitted(Err(
                "A run-down came too soon to be fitted; `rundown fit` finds it in the log.".into(),
            ));
        }
        self.fits += 1;
        let (inputs, setup) = (self.wiring.inputs.clone(), self.session.setup());
        std::thread::spawn(move || {
            let outcome =
                std::panic::catch_unwind(|| wording::online(evaluate(trace, setup.rig.drive.as_ref())));
            inputs
                .send(Input::Fitted(Box::new(outcome.unwrap_or_else(|_| Err("A fit failed.".into())))))
                .ok();
        });
    }

    fn live(&self) -> Live {
        let mut live = self.session.live();
        live.notices = Diagnostics::of(self.notices.standing()).and(live.notices).arranged();
        live.alarms.splice(..0, self.watchdog.alarm(self.recorder.rows_lost()));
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
