//! The two threads behind the recorder: one writes and watches the files, the other syncs them.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

use super::folder::Folder;
use super::log::Log;
use crate::diagnostic::Diagnostics;
use crate::error::plain;

const SYNC_INTERVAL: Duration = Duration::from_millis(500);
/// How often a failed write is tried again, and all the files are looked at.
const CHECK_INTERVAL: Duration = Duration::from_millis(250);

/// Counts the batches handed to the writer.
pub type Mark = u64;

pub struct Batch {
    pub mark: Mark,
    /// Whole lines for each log.
    pub parts: Vec<Vec<u8>>,
}

#[derive(Default)]
pub struct Shared {
    state: Mutex<State>,
    pub changed: Condvar,
}

#[derive(Default)]
pub struct State {
    /// A batch stays here until it is written in full.
    pub queue: VecDeque<Arc<Batch>>,
    pub backlog_bytes: usize,
    pub written: Mark,
    /// Of each log, without the queue.
    pub lengths: Vec<u64>,
    pub folder: PathBuf,
    pub notices: Diagnostics,
    pub writing_since: Option<Instant>,
    pub write_fault: Option<String>,
    pub sync_fault: Option<String>,
    pub phase: Phase,
    /// All events are on the disk, though readings from before them still wait.
    pub are_events_ahead: bool,
    files: Vec<Weak<File>>,
}

#[derive(Default, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    #[default]
    Running,
    /// The writer is to end once all is written and synced.
    Closing,
    Closed,
    /// The writer is to end at once.
    Abandoned,
}

impl Shared {
    pub fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Batch {
    pub fn bytes(&self) -> usize {
        self.parts.iter().map(Vec::len).sum()
    }
}

impl State {
    /// Whatever waits behind the batch in hand is joined into one. A disk that needs longer than a tick for
    /// each write, however small, would otherwise fall ever further behind.
    pub fn enqueue(&mut self, batch: Batch) {
        self.backlog_bytes += batch.bytes();
        match self.queue.get_mut(1).and_then(Arc::get_mut) {
            Some(waiting) => {
                waiting.mark = batch.mark;
                for (part, more) in waiting.parts.iter_mut().zip(batch.parts) {
                    part.extend(more);
                }
            }
            None => self.queue.push_back(Arc::new(batch)),
        }
    }

    /// The batch in hand stays at the front of each part, so that its writing goes on where it ended.
    fn join_queue(&mut self) {
        if let (Some(last), 2..) = (self.queue.back(), self.queue.len()) {
            let part = |log: usize| self.queue.iter().flat_map(|batch| &batch.parts[log]).copied().collect();
            let whole = Batch { mark: last.mark, parts: (0..last.parts.len()).map(part).collect() };
            self.queue = [Arc::new(whole)].into();
        }
    }

    fn learn(&mut self, folder: &mut Folder) {
        self.lengths = folder.logs.iter().map(|log| log.length).collect();
        self.files = folder.logs.iter().map(Log::handle).collect();
        self.folder.clone_from(&folder.path);
        self.notices.extend(std::mem::take(&mut folder.notices));
    }
}

pub fn start(mut folder: Folder) -> Arc<Shared> {
    let shared = Arc::<Shared>::default();
    shared.lock().learn(&mut folder);
    let (for_writing, for_syncing) = (Arc::clone(&shared), Arc::clone(&shared));
    std::thread::spawn(move || keep_writing(&for_writing, folder));
    std::thread::spawn(move || keep_syncing(&for_syncing));
    shared
}

fn keep_writing(shared: &Shared, mut folder: Folder) {
    let mut checked = Instant::now();
    loop {
        let is_idle = |state: &mut State| state.queue.is_empty() && state.phase == Phase::Running;
        let waited = shared.changed.wait_timeout_while(shared.lock(), CHECK_INTERVAL, is_idle);
        let mut state = waited.unwrap_or_else(PoisonError::into_inner).0;
        if state.phase == Phase::Abandoned {
            return;
        }
        let is_urgent = state.phase == Phase::Closing && state.write_fault.is_some();
        if is_urgent {
            state.join_queue();
        }
        let batch = state.queue.front().cloned();
        let is_last = batch.is_none() && state.phase == Phase::Closing;
        let has_failed = state.write_fault.is_some() || state.sync_fault.is_some();
        let is_due = is_last || state.write_fault.is_some() || checked.elapsed() >= CHECK_INTERVAL;
        state.writing_since = Some(Instant::now());
        drop(state);

        let mut outcome = Ok(());
        if is_due {
            outcome = if has_failed { folder.reopen() } else { folder.keep_whole() };
            checked = Instant::now();
        }
        let mut are_events_ahead = false;
        if let Some(batch) = batch.as_ref().filter(|_| is_urgent) {
            outcome = outcome.and_then(|()| folder.append_events(&batch.parts));
            are_events_ahead = outcome.is_ok();
        }
        let outcome = outcome.and_then(|()| match &batch {
            Some(batch) => folder.append(&batch.parts),
            None if is_last => folder.logs.iter().try_for_each(|log| log.file()?.sync_data()),
            None => Ok(()),
        });

        let mut state = shared.lock();
        state.learn(&mut folder);
        state.are_events_ahead = are_events_ahead;
        (state.writing_since, state.write_fault) = (None, outcome.as_ref().err().map(plain));
        shared.changed.notify_all();
        match (outcome, batch) {
            (Err(_), _) => {
                drop(state);
                std::thread::sleep(CHECK_INTERVAL);
            }
            (Ok(()), Some(batch)) => {
                state.queue.pop_front();
                (state.written, state.backlog_bytes) = (batch.mark, state.backlog_bytes - batch.bytes());
            }
            (Ok(()), None) if is_last => {
                // The run's lock must be free by the time that anyone hears of its end.
                drop(folder);
                state.phase = Phase::Closed;
                return;
            }
            (Ok(()), None) => {}
        }
    }
}

fn keep_syncing(shared: &Shared) {
    while shared.lock().phase == Phase::Running {
        let (began, files) = (Instant::now(), shared.lock().files.clone());
        let synced: io::Result<()> =
            files.iter().filter_map(Weak::upgrade).try_for_each(|file| file.sync_data());
        shared.lock().sync_fault = synced.err().map(|error| plain(&error));
        std::thread::sleep(SYNC_INTERVAL.saturating_sub(began.elapsed()));
    }
}
