//! Appends to a run's files from threads of its own, so that a slow or failing disk holds up no port.

use std::collections::VecDeque;
use std::fs::{self, File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::log::{self, Log, Unwritten};
use super::{EVENTS, Run, lines, samples_name};
use crate::error::{Refusal, Result, plain};
use crate::rig::{Rows, Setup};
use crate::session::event::Event;

/// While the disk fails, readings wait in memory: eight instruments at 1 kHz for over a minute, a usual rig
/// for an hour. Events have as much room again.
const MOST_BACKLOG_BYTES: usize = 32 << 20;
const SYNC_INTERVAL: Duration = Duration::from_millis(500);
const RETRY_INTERVAL: Duration = Duration::from_millis(250);
/// A write that takes this long counts as a failure.
const STALL: Duration = Duration::from_secs(2);

/// Counts the batches handed to the writer.
pub type Mark = u64;

pub struct Recorder {
    folder: PathBuf,
    /// Samples, then raw bytes, then the events: an event is written after the readings that it rests on.
    names: Vec<PathBuf>,
    beginnings: Vec<(PathBuf, Vec<u8>)>,
    /// For each instrument, the place of its raw bytes among the files.
    raw: Vec<Option<usize>>,
    parts: Vec<Unwritten>,
    rows: u64,
    rows_lost: u64,
    mark: Mark,
    shared: Arc<Shared>,
    _lock: File,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    queue: VecDeque<Batch>,
    /// Of the queue and of the batch in hand.
    backlog_bytes: usize,
    written: Mark,
    writing_since: Option<Instant>,
    write_fault: Option<String>,
    sync_fault: Option<String>,
    closed: bool,
}

struct Batch {
    mark: Mark,
    parts: Vec<Unwritten>,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Batch {
    fn bytes(&self) -> usize {
        self.parts.iter().map(|part| part.bytes.len()).sum()
    }

    fn write(&mut self, logs: &mut [Log]) -> io::Result<()> {
        logs.iter_mut().zip(&mut self.parts).try_for_each(|(log, part)| log.append(part))
    }
}

impl Recorder {
    /// With `log_bytes`, every instrument's raw bytes are kept, whatever the rig file says.
    pub fn open(run: &Run, setup: &Setup, log_bytes: bool) -> Result<Self> {
        let (lock, instruments) = (run.lock()?, &setup.rig.instruments);
        let mut names: Vec<PathBuf> = instruments.iter().map(|it| samples_name(&it.name)).collect();
        let (mut beginnings, mut raw) = (run.beginnings(setup), Vec::new());
        for instrument in instruments {
            let wanted = log_bytes || instrument.log_bytes;
            raw.push(wanted.then_some(names.len()));
            if wanted {
                names.push(Path::new("raw").join(format!("{}.log", instrument.name)));
                beginnings.extend(names.last().map(|name| (name.clone(), Vec::new())));
            }
        }
        names.push(EVENTS.into());
        for (name, content) in beginnings.iter().filter(|(name, _)| !run.folder.join(name).exists()) {
            let path = run.folder.join(name);
            log::create(&path, content).map_err(|error| Refusal::io("write it", &path, &error))?;
        }
        let paths: Vec<PathBuf> = names.iter().map(|name| run.folder.join(name)).collect();
        let shared = Arc::<Shared>::default();
        let (for_writing, for_syncing) = (Arc::clone(&shared), Arc::clone(&shared));
        let logs = paths.iter().cloned().map(Log::new).collect();
        std::thread::spawn(move || keep_writing(&for_writing, logs));
        std::thread::spawn(move || keep_syncing(&for_syncing, &paths));
        let (folder, parts) = (run.folder.clone(), vec![Unwritten::default(); names.len()]);
        Ok(Self {
            folder,
            names,
            beginnings,
            raw,
            parts,
            rows: 0,
            rows_lost: 0,
            mark: 0,
            shared,
            _lock: lock,
        })
    }

    pub fn rows(&mut self, instrument: usize, rows: &Rows) {
        lines::write_rows(&mut self.parts[instrument].bytes, rows);
        self.rows += rows.times_us.len() as u64;
    }

    pub fn bytes(&mut self, instrument: usize, time_us: u64, sent: bool, bytes: &[u8]) {
        if let Some(place) = self.raw[instrument] {
            lines::write_bytes(&mut self.parts[place].bytes, time_us, sent, bytes);
        }
    }

    pub fn event(&mut self, event: &Event) {
        if let Some(part) = self.parts.last_mut() {
            part.bytes.extend(serde_json::to_vec(event).unwrap_or_default());
            part.bytes.push(b'\n');
        }
    }

    /// Hands over what has gathered. All of it is with the operating system once the mark is written.
    pub fn flush(&mut self) -> Mark {
        let mut state = self.shared.lock();
        let (rows, events) = (std::mem::take(&mut self.rows), self.parts.len() - 1);
        if state.backlog_bytes > MOST_BACKLOG_BYTES {
            self.rows_lost += rows;
            let dropped = if state.backlog_bytes > 2 * MOST_BACKLOG_BYTES { events + 1 } else { events };
            self.parts[..dropped].fill(Unwritten::default());
        }
        if self.parts.iter().any(|part| !part.bytes.is_empty()) {
            self.mark += 1;
            let batch = Batch { mark: self.mark, parts: self.parts.iter_mut().map(std::mem::take).collect() };
            state.backlog_bytes += batch.bytes();
            state.queue.push_back(batch);
            self.shared.changed.notify_all();
        }
        self.mark
    }

    pub fn written(&self) -> Mark {
        self.shared.lock().written
    }

    /// Why the log is not being written, if it is not.
    pub fn fault(&self) -> Option<String> {
        let state = self.shared.lock();
        let stalled = state.writing_since.is_some_and(|since| since.elapsed() > STALL);
        let behind =
            (stalled || state.backlog_bytes > MOST_BACKLOG_BYTES).then(|| "the disk does not keep up".into());
        state.write_fault.clone().or_else(|| state.sync_fault.clone()).or(behind)
    }

    /// Since the run began or was resumed.
    pub fn rows_lost(&self) -> u64 {
        self.rows_lost
    }

    /// Writes and syncs all. If the disk will not take it, the whole run is put together in another place.
    pub fn close(mut self) -> Result<()> {
        let mark = self.flush();
        let waited = self
            .shared
            .changed
            .wait_timeout_while(self.shared.lock(), 2 * STALL, |state| state.written < mark);
        let mut state = waited.unwrap_or_else(PoisonError::into_inner).0;
        state.closed = true;
        self.shared.changed.notify_all();
        let waited =
            self.shared.changed.wait_timeout_while(state, STALL, |state| state.writing_since.is_some());
        let mut state = waited.unwrap_or_else(PoisonError::into_inner).0;
        let fault = if state.written < mark {
            state.write_fault.clone().or(Some("the disk does not answer".into()))
        } else {
            self.names
                .iter()
                .try_for_each(|name| sync(&self.folder.join(name)))
                .err()
                .map(|error| plain(&error))
        };
        let Some(fault) = fault else { return Ok(()) };
        let remedy = match self.rescue(&mut state.queue) {
            Ok(copy) => format!("the run was saved in {} instead: move it to a safe place", copy.display()),
            Err(error) => format!("no other place took it either ({}), so its end is lost", plain(&error)),
        };
        Err(Refusal::new(format!("cannot finish the log: {fault}"), remedy).in_file(&self.folder))
    }

    fn rescue(&self, queue: &mut VecDeque<Batch>) -> io::Result<PathBuf> {
        let copy = tempfile::Builder::new().prefix("proprig-rescued-").tempdir()?.keep();
        for (name, beginning) in &self.beginnings {
            let (from, to) = (self.folder.join(name), copy.join(name));
            log::create(&to, beginning)?;
            if from.is_file() {
                fs::copy(from, to)?;
            }
        }
        let mut logs: Vec<Log> = self.names.iter().map(|name| Log::new(copy.join(name))).collect();
        queue.iter_mut().try_for_each(|batch| batch.write(&mut logs))?;
        self.names.iter().try_for_each(|name| sync(&copy.join(name))).map(|()| copy)
    }
}

fn keep_writing(shared: &Shared, mut logs: Vec<Log>) {
    loop {
        let waited =
            shared.changed.wait_while(shared.lock(), |state| state.queue.is_empty() && !state.closed);
        let mut state = waited.unwrap_or_else(PoisonError::into_inner);
        let closed = state.closed;
        let Some(mut batch) = state.queue.pop_front_if(|_| !closed) else { return };
        state.writing_since = Some(Instant::now());
        if state.sync_fault.is_some() {
            logs.iter_mut().for_each(Log::close);
        }
        drop(state);
        let outcome = batch.write(&mut logs);
        let mut state = shared.lock();
        state.writing_since = None;
        state.write_fault = outcome.as_ref().err().map(plain);
        shared.changed.notify_all();
        if outcome.is_ok() {
            (state.written, state.backlog_bytes) = (batch.mark, state.backlog_bytes - batch.bytes());
        } else {
            state.queue.push_front(batch);
            drop(state);
            std::thread::sleep(RETRY_INTERVAL);
        }
    }
}

/// Going by the files' names, this also notices a folder that was removed or a disk that was pulled.
fn keep_syncing(shared: &Shared, paths: &[PathBuf]) {
    while !shared.lock().closed {
        let began = Instant::now();
        let fault = paths.iter().try_for_each(|path| sync(path)).err().map(|error| plain(&error));
        shared.lock().sync_fault = fault;
        std::thread::sleep(SYNC_INTERVAL.saturating_sub(began.elapsed()));
    }
}

fn sync(path: &Path) -> io::Result<()> {
    OpenOptions::new().append(true).open(path)?.sync_data()
}
