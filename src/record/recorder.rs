//! Gathers a run's lines and hands them to threads that write them, so that a slow or failing disk holds up
//! no port.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::backups::Backup;
use super::checksums::{Sum, as_lines};
use super::folder::Folder;
use super::layout::{ADAPTERS, CHECKSUMS, ENCLOSURES, EVENTS, samples_name};
use super::lines;
use super::log::Log;
use super::rescue::Rescue;
use super::run::{Adapter, Run};
use super::spare::Spare;
use super::writer::{self, Batch, Mark, Phase, Shared, State};
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::rig::{Rows, Setup};
use crate::session::event::Event;

/// While the disk fails, readings wait in memory: eight instruments at 1 kHz for over a minute, a usual rig
/// for an hour. Events have as much room again.
const MOST_BACKLOG_BYTES: usize = 32 << 20;
/// A write that takes this long counts as a failure.
const STALL: Duration = Duration::from_secs(2);
/// How long a disk that reports no failure gets to take the end of a run.
const SLOW_CLOSE: Duration = Duration::from_secs(12);
/// The writer tries a failed write three times in this time.
const RETRIES: Duration = Duration::from_millis(800);
/// These logs follow those of the readings, in this order.
const LAST_LOGS: [&str; 3] = [ADAPTERS, EVENTS, CHECKSUMS];

pub struct Recorder {
    /// The samples and raw bytes come first, so that an event is written after the readings it rests on.
    names: Vec<String>,
    backups: Arc<[Backup]>,
    /// There is a sum for each log but that of the checksums, unless the log was found damaged.
    sums: Vec<Option<Sum>>,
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
    pub notices: Diagnostics,
}

impl Recorder {
    /// With `log_bytes`, every instrument's raw bytes are kept, whatever the rig file says.
    pub fn open(run: &Run, setup: &Setup, log_bytes: bool) -> Result<Self> {
        let instruments = &setup.rig.instruments;
        let mut names: Vec<String> = instruments.iter().map(|it| samples_name(&it.name)).collect();
        let (mut backups, mut raw) = (run.backups(setup), Vec::new());
        for instrument in instruments {
            let name = format!("raw/{}.log", instrument.name);
            let wanted = log_bytes || instrument.log_bytes;
            raw.push(wanted.then_some(names.len()));
            if wanted || run.folder.join(&name).is_file() {
                backups.insert(0, Backup::of(name.clone(), Vec::new()));
                names.push(name);
            }
        }
        names.extend(LAST_LOGS.map(String::from));
        // A new checksum would hide what was done to a log while the run was closed.
        let is_sound = |name: &String| run.checksums.of(name).is_none_or(|it| run.damage(it).is_none());
        let are_sound: Vec<bool> = names[..names.len() - 1].iter().map(is_sound).collect();
        let backups: Arc<[Backup]> = backups.into();
        let folder = Folder::open(&run.folder, Arc::clone(&backups), &names)?;
        let sum = |(log, is_sound): (&Log, bool)| {
            let (mut sum, path) = (Sum::new(&log.name), run.folder.join(&log.name));
            let read = std::fs::File::open(&path).and_then(|file| sum.read(file, u64::MAX));
            read.map(|_| is_sound.then_some(sum)).map_err(|error| Refusal::io("read it", &path, &error))
        };
        let sums = folder.logs.iter().zip(are_sound).map(sum).collect::<Result<_>>()?;
        let (spare, parts) = (folder.shared_spare(), vec![Vec::new(); names.len()]);
        let mut recorder = Self {
            names,
            backups,
            sums,
            raw,
            parts,
            rows: 0,
            rows_lost: 0,
            most_backlog_bytes: MOST_BACKLOG_BYTES,
            mark: 0,
            shared: writer::start(folder),
            spare,
        };
        recorder.sum_set_up(run);
        recorder.sum_logs(true);
        Ok(recorder)
    }

    /// Notes the checksums of the files that have none yet, and of the set-up files whose edits were taken up.
    fn sum_set_up(&mut self, run: &Run) {
        for backup in Arc::clone(&self.backups).iter() {
            let (name, is_log) = (backup.name.as_str(), self.names.contains(&backup.name));
            let Some(bytes) = backup.bytes().filter(|_| !is_log && !name.starts_with(ENCLOSURES)) else {
                continue;
            };
            let checksum = Sum::of(name, bytes).checksum(false);
            let is_due = match (run.originals.files.get(name), run.checksums.of(name)) {
                (Some(own), known) => {
                    let own = Sum::of(name, &own.bytes).checksum(false);
                    known.is_none_or(|known| own == checksum && *known != own).then_some(own)
                }
                (None, known) => known.is_none().then_some(checksum),
            };
            self.part(CHECKSUMS).extend(as_lines(is_due.as_slice()));
        }
    }

    fn sum_logs(&mut self, growing: bool) {
        let checksums: Vec<_> = self.sums.iter().flatten().map(|sum| sum.checksum(growing)).collect();
        self.part(CHECKSUMS).extend(as_lines(&checksums));
        self.flush();
    }

    fn part(&mut self, log: &str) -> &mut Vec<u8> {
        let place = self.names.iter().rposition(|name| name == log).unwrap_or_default();
        &mut self.parts[place]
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
        lines::write_json(self.part(ADAPTERS), adapter);
    }

    pub fn event(&mut self, event: &Event) {
        lines::write_json(self.part(EVENTS), event);
    }

    /// Hands over what has gathered. All of it is with the operating system once the mark is written.
    pub fn flush(&mut self) -> Mark {
        let mut state = self.shared.lock();
        let (rows, logs) = (std::mem::take(&mut self.rows), self.parts.len());
        if state.backlog_bytes > self.most_backlog_bytes {
            self.rows_lost += rows;
            let kept = if state.backlog_bytes > 2 * self.most_backlog_bytes { 1 } else { LAST_LOGS.len() };
            self.parts[..logs - kept].fill(Vec::new());
        }
        for (sum, part) in self.sums.iter_mut().zip(&self.parts) {
            if let Some(sum) = sum {
                sum.add(part);
            }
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

    /// Ends the logs, and waits until all is written and synced. After a failure, whose cause it gives, the writer
    /// keeps trying, and this may be called again.
    pub fn close(&mut self) -> std::result::Result<News, String> {
        if self.shared.lock().phase == Phase::Running {
            self.flush();
            self.sum_logs(false);
            self.shared.lock().phase = Phase::Closing;
            self.shared.changed.notify_all();
        }
        self.wait(RETRIES, |_| true);
        if self.wait(SLOW_CLOSE, |state| state.write_fault.is_none()) {
            return Ok(self.news());
        }
        // A first failure is followed by the try that writes the events.
        if self.wait(RETRIES, |state| !state.are_events_ahead) {
            Ok(self.news())
        } else {
            Err(self.closing_fault())
        }
    }

    pub fn is_closed(&self) -> bool {
        self.shared.lock().phase == Phase::Closed
    }

    pub fn closing_fault(&self) -> String {
        self.shared.lock().write_fault.clone().unwrap_or_else(|| "the disk does not answer".into())
    }

    /// Tells whether the zeros and points are on the run's own disk, though it has not taken all readings.
    pub fn are_events_saved(&self) -> bool {
        self.shared.lock().are_events_ahead
    }

    /// Gives up the spare copy, whose room may be what the disk lacks, and tells whether the run was closed then.
    pub fn close_without_spare(&self) -> bool {
        self.spare.try_lock().iter_mut().for_each(|spare| **spare = Spare::default());
        self.wait(RETRIES, |_| true)
    }

    pub fn rescue(&self) -> Rescue {
        let (shared, spare) = (Arc::clone(&self.shared), Arc::clone(&self.spare));
        Rescue { logs: self.names.clone(), backups: Arc::clone(&self.backups), shared, spare }
    }

    /// Waits while the run is open and there is hope, and tells whether it was closed.
    fn wait(&self, longest: Duration, has_hope: impl Fn(&State) -> bool) -> bool {
        let goes_on = |state: &mut State| state.phase != Phase::Closed && has_hope(state);
        let waited = self.shared.changed.wait_timeout_while(self.shared.lock(), longest, goes_on);
        waited.unwrap_or_else(PoisonError::into_inner).0.phase == Phase::Closed
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        let mut state = self.shared.lock();
        if state.phase != Phase::Closed {
            state.phase = Phase::Abandoned;
            self.shared.changed.notify_all();
        }
    }
}
