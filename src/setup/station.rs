//! One port, with a thread that finds out what is on it and then reads its numbers.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::roles::unconverted;
use crate::instrument::detect::{self, Found, Outcome, Tap};
use crate::instrument::{Clock, Link, Report};
use crate::rig::Reading;
use crate::rig::instrument::Instrument;

/// A value is no longer shown after this, or after three of its own intervals.
const STALE: Duration = Duration::from_secs(3);
const RETRY: Duration = Duration::from_millis(250);
/// A driver that hangs in opening its port is not waited for any longer.
const CLOSING: Duration = Duration::from_secs(2);

#[derive(Debug, Clone, Default, PartialEq)]
pub enum Activity {
    /// The user has left the port out.
    #[default]
    Idle,
    /// With the baud rate that is being tried.
    Listening(Option<u32>),
    Asking(Option<u32>),
    /// The search has ended without an instrument.
    Baffled(Outcome),
    Unanswered,
    Reading,
    /// Why the port cannot be used.
    Failed(String),
}

/// The latest number of a field, as it is sent.
#[derive(Debug, Clone, Copy)]
pub struct Sample {
    /// `None` if it was invalid.
    pub value: Option<f64>,
    pub arrived: Instant,
    interval: Duration,
}

#[derive(Debug, Clone, Default)]
pub struct State {
    pub activity: Activity,
    /// What was detected, unless the rig file named the instrument.
    pub found: Option<Found>,
    samples: Vec<Option<Sample>>,
}

pub enum Task {
    Listen,
    Ask,
    Read(Box<Instrument>),
    ReadFound(Found),
}

pub struct Station {
    /// As it is written in the rig file.
    pub port: String,
    state: Arc<Mutex<State>>,
    worker: Option<(Arc<AtomicBool>, JoinHandle<()>)>,
}

struct Worker {
    port: String,
    rig_folder: PathBuf,
    state: Arc<Mutex<State>>,
    stop: Arc<AtomicBool>,
}

impl State {
    pub fn sample(&self, column: usize) -> Option<Sample> {
        let sample = self.samples.get(column).copied().flatten();
        sample.filter(|it| it.arrived.elapsed() < STALE.max(3 * it.interval))
    }
}

impl Station {
    pub fn new(port: String) -> Self {
        Self { port, state: Arc::default(), worker: None }
    }

    pub fn state(&self) -> State {
        locked(&self.state).clone()
    }

    pub fn begin(&mut self, task: Task, rig_folder: &Path) {
        self.rest();
        let (stop, state) = (Arc::new(AtomicBool::new(false)), Arc::clone(&self.state));
        locked(&state).activity =
            if matches!(task, Task::Listen) { Activity::Listening(None) } else { Activity::Reading };
        let worker =
            Worker { port: self.port.clone(), rig_folder: rig_folder.into(), state, stop: Arc::clone(&stop) };
        self.worker =
            std::thread::Builder::new().spawn(move || worker.perform(task)).ok().map(|thread| (stop, thread));
    }

    /// Closes the port, and forgets what was found.
    pub fn rest(&mut self) {
        if let Some((stop, thread)) = self.worker.take() {
            stop.store(true, Ordering::Relaxed);
            let since = Instant::now();
            while !thread.is_finished() && since.elapsed() < CLOSING {
                std::thread::sleep(Duration::from_millis(5));
            }
        }
        self.state = Arc::default();
    }
}

impl Drop for Station {
    fn drop(&mut self) {
        self.rest();
    }
}

impl Worker {
    fn perform(&self, task: Task) {
        let end = match task {
            Task::Read(instrument) => Ok(self.read(*instrument)),
            Task::ReadFound(found) => self.read_found(found, false),
            Task::Listen => {
                self.search(Activity::Listening, detect::listen).and_then(|outcome| match outcome {
                    Outcome::Found(found) => self.read_found(found, false),
                    other => Ok(Activity::Baffled(other)),
                })
            }
            Task::Ask => (self.search(Activity::Asking, detect::ask)).and_then(|found| {
                found.map_or(Ok(Activity::Unanswered), |found| self.read_found(found, true))
            }),
        };
        locked(&self.state).activity = end.unwrap_or_else(Activity::Failed);
    }

    fn search<T>(
        &self,
        activity: fn(Option<u32>) -> Activity,
        search: fn(&mut Tap) -> Result<T, String>,
    ) -> Result<T, String> {
        locked(&self.state).activity = activity(None);
        let progress = |baud| locked(&self.state).activity = activity(Some(baud));
        search(&mut Tap::open(&self.port, &self.rig_folder, None, &self.stop, &progress)?)
    }

    fn read_found(&self, found: Found, may_send: bool) -> Result<Activity, String> {
        let section = found.section("instrument", &self.port, |_| false);
        let mut instrument = Instrument::from_section(&section).map_err(|refusal| refusal.to_string())?;
        if !may_send {
            instrument.line.start.clear();
        }
        locked(&self.state).found = Some(found);
        Ok(self.read(instrument))
    }

    /// The dialogue converts the numbers itself, so that an answer needs no new opening of the port.
    fn read(&self, mut instrument: Instrument) -> Activity {
        for field in &mut instrument.fields {
            *field = unconverted(field);
        }
        let link = loop {
            match Link::open(&instrument, &self.rig_folder) {
                Ok(link) => break link,
                Err(_) if self.stop.load(Ordering::Relaxed) => return Activity::Idle,
                // A daemon that has just been stopped may still hold it.
                Err(_) => locked(&self.state).activity = Activity::Failed(detect::IN_USE.into()),
            }
            std::thread::sleep(RETRY);
        };
        let mut state = locked(&self.state);
        (state.activity, state.samples) = (Activity::Reading, vec![None; instrument.fields.len()]);
        drop(state);
        link.serve(Clock { began: Instant::now(), offset_us: 0 }, &self.stop, |report| self.take(report));
        Activity::Idle
    }

    fn take(&self, report: Report) {
        let (mut state, arrived) = (locked(&self.state), Instant::now());
        match report {
            Report::Opened => state.activity = Activity::Reading,
            Report::Lost(reason) => {
                state.activity = Activity::Failed(reason);
                state.samples.fill(None);
            }
            Report::Rows(rows) => {
                for (_, row) in rows.iter() {
                    for (sample, reading) in
                        state.samples.iter_mut().zip(row).filter(|it| *it.1 != Reading::Absent)
                    {
                        let interval =
                            sample.map_or(Duration::ZERO, |last| arrived - last.arrived).min(4 * STALE);
                        let value = if let Reading::Value(value) = reading { Some(*value) } else { None };
                        *sample = Some(Sample { value, arrived, interval });
                    }
                }
            }
            _ => {}
        }
    }
}

fn locked(state: &Mutex<State>) -> MutexGuard<'_, State> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}
