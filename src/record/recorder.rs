//! Gathers a run's lines and hands them to threads that write them, so that a slow or failing disk holds up
//! no port.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::folder::{Beginning, Folder};
use super::spare::Spare;
use super::writer::{self, Batch, Mark, Phase, Shared};
use super::{ADAPTERS, Adapter, EVENTS, Run, lines, log, samples_name};
use crate::error::{Refusal, Result, plain};
use crate::rig::{Rows, Setup};
use crate::session::event::Event;

/// While the disk fails, readings wait in memory: eight instruments at 1 kHz for over a minute, a usual rig
/// for an hour. Events have as much room again.
const MOST_BACKLOG_BYTES: usize = 32 << 20;
/// A write that takes this long counts as a failure.
const STALL: Duration = Duration::from_secs(2);
/// How long a disk that reports no failure gets to take the end of a run.
const SLOW_CLOSE: Duration = Duration::from_secs(12);

pub struct Recorder {
    /// Samples, raw bytes, adapters and last the events: an event is written after the readings it rests on.
    names: Vec<PathBuf>,
    beginnings: Arc<[Beginning]>,
    /// For each instrument, the place of its raw bytes among the logs.
    raw: Vec<Option<usize>>,
    /// What has gathered for each log since the last flush, and how many rows that is.
    parts: Vec<Vec<u8>>,
    rows: u64,
    rows_lost: u64,
    pub(super) most_backlog_bytes: usize,
    mark: Mark,
    pub(super) shared: Arc<Shared>,
    pub(super) spare: Arc<Mutex<Spare>>,
}

/// What has happened to the run's folder since it was last asked.
pub struct News {
    /// Where the run is now.
    pub folder: PathBuf,
    pub notices: Vec<String>,
}

impl Recorder {
    /// With `log_bytes`, every instrument's raw bytes are kept, whatever the rig file says.
    pub fn open(run: &Run, setup: &Setup, log_bytes: bool) -> Result<Self> {
        let instruments = &setup.rig.instruments;
        let mut names: Vec<PathBuf> = instruments.iter().map(|it| samples_name(&it.name)).collect();
        let (mut beginnings, mut raw) = (run.beginnings(setup), Vec::new());
        for instrument in instruments {
            let name = Path::new("raw").join(format!("{}.log", instrument.name));
            let wanted = log_bytes || instrument.log_bytes;
            raw.push(wanted.then_some(names.len()));
            if wanted || run.folder.join(&name).is_file() {
                beginnings.insert(0, (name.clone(), Vec::new()));
                names.push(name);
            }
        }
        names.extend([ADAPTERS.into(), EVENTS.into()]);
        let beginnings: Arc<[Beginning]> = beginnings.into();
        let folder = Folder::open(&run.folder, Arc::clone(&beginnings), &names)?;
        let (spare, parts) = (folder.shared_spare(), vec![Vec::new(); names.len()]);
        let shared = writer::start(folder);
        Ok(Self {
            names,
            beginnings,
            raw,
            parts,
            rows: 0,
            rows_lost: 0,
            most_backlog_bytes: MOST_BACKLOG_BYTES,
            mark: 0,
            shared,
            spare,
        })
    }

    pub fn rows(&mut self, instrument: usize, rows: &Rows) {
        lines::write_rows(&mut self.parts[instrument], rows);
        self.rows += rows.times_us.len() as u64;
    }

    pub fn bytes(&mut self, instrument: usize, time_us: u64, sent: bool, bytes: &[u8]) {
        if let Some(place) = self.raw[instrument] {
            lines::write_bytes(&mut self.parts[place], time_us, sent, bytes);
        }
    }

    pub fn adapter(&mut self, adapter: &Adapter) {
        lines::write_json(&mut self.parts[self.names.len() - 2], adapter);
    }

    pub fn event(&mut self, event: &Event) {
        lines::write_json(&mut self.parts[self.names.len() - 1], event);
    }

    /// Hands over what has gathered. All of it is with the operating system once the mark is written.
    pub fn flush(&mut self) -> Mark {
        let mut state = self.shared.lock();
        let (rows, logs) = (std::mem::take(&mut self.rows), self.parts.len());
        if state.backlog_bytes > self.most_backlog_bytes {
            self.rows_lost += rows;
            let dropped = if state.backlog_bytes > 2 * self.most_backlog_bytes { logs } else { logs - 2 };
            self.parts[..dropped].fill(Vec::new());
        }
        if self.parts.iter().any(|part| !part.is_empty()) {
            self.mark += 1;
            let batch = Batch { mark: self.mark, parts: self.parts.iter_mut().map(std::mem::take).collect() };
            state.enqueue(batch);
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
        let behind = (stalled || state.backlog_bytes > self.most_backlog_bytes)
            .then(|| "the disk does not keep up".into());
        state.write_fault.clone().or_else(|| state.sync_fault.clone()).or(behind)
    }

    /// Since the run began or was resumed.
    pub fn rows_lost(&self) -> u64 {
        self.rows_lost
    }

    pub fn news(&self) -> News {
        let mut state = self.shared.lock();
        News { folder: state.folder.clone(), notices: std::mem::take(&mut state.notices) }
    }

    /// Writes and syncs all. If the disk will not take it, the whole run is put together in another place.
    pub fn close(mut self) -> Result<News> {
        self.flush();
        let mut state = self.shared.lock();
        state.phase = Phase::Closing;
        self.shared.changed.notify_all();
        let changed = &self.shared.changed;
        let waited = changed.wait_timeout_while(state, STALL, |state| state.phase != Phase::Closed);
        let state = waited.unwrap_or_else(PoisonError::into_inner).0;
        let waited = changed.wait_timeout_while(state, SLOW_CLOSE, |state| {
            state.phase != Phase::Closed && state.write_fault.is_none()
        });
        let mut state = waited.unwrap_or_else(PoisonError::into_inner).0;
        if state.phase == Phase::Closed {
            drop(state);
            return Ok(self.news());
        }
        state.phase = Phase::Abandoned;
        let fault = state.write_fault.clone().unwrap_or_else(|| "the disk does not answer".into());
        let remedy = match self.rescue(&state) {
            Ok(copy) => format!("the run was saved in {} instead: move it to a safe place", copy.display()),
            Err(error) => format!("no other place took it either ({}), so its end is lost", plain(&error)),
        };
        Err(Refusal::new(format!("cannot finish the log: {fault}"), remedy).in_file(&state.folder))
    }

    /// Each log is what was written, from the spare copy if there is one, and then what still waits.
    fn rescue(&self, state: &writer::State) -> io::Result<PathBuf> {
        let copy = tempfile::Builder::new().prefix("proprig-rescued-").tempdir()?.keep();
        // A writer that hangs on its disk may hold the spare copy.
        let spare = self.spare.try_lock().ok();
        for (name, beginning) in self.beginnings.iter() {
            let Some(index) = self.names.iter().position(|log| log == name) else {
                log::create(&copy.join(name), beginning)?;
                continue;
            };
            copy.join(name).parent().map_or(Ok(()), fs::create_dir_all)?;
            let mut file = File::options().read(true).append(true).create_new(true).open(copy.join(name))?;
            if let Some(spare) = spare.as_ref().and_then(|spare| spare.file(index)) {
                log::copy_beginning(spare, state.lengths[index], &mut file)?;
            } else if let Ok(left) = File::open(state.folder.join(name)) {
                io::copy(&mut left.take(state.lengths[index]), &mut file).ok();
            }
            match log::tail(&file)?.last() {
                None => file.write_all(beginning)?,
                Some(b'\n') => {}
                Some(_) => file.write_all(lines::TORN)?,
            }
            state.queue.iter().try_for_each(|batch| file.write_all(&batch.parts[index]))?;
            file.sync_all()?;
        }
        Ok(copy)
    }
}
