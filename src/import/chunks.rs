//! Reads a table in chunks of whole lines on all cores, and hands the results on in order.

use std::io::{self, Cursor, Read};
use std::num::NonZero;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};

use super::ReadReport;
use super::input::Input;
use super::rows::{Block, Parser, Tally};
use crate::error::{Refusal, Result};

/// Small enough for a chunk and its values to stay in a core's cache.
const CHUNK_BYTES: usize = 256 << 10;
const MOST_LINE_BYTES: usize = 4 << 20;
const MOST_THREADS: usize = 8;

/// How many bytes have been read, and how many there are, over all the tables of a command.
#[derive(Debug, Clone, Default)]
pub struct Progress(Arc<[AtomicU64; 2]>);

type Outcome<T> = io::Result<(T, Tally)>;

pub struct Scan<T> {
    path: PathBuf,
    read_report: ReadReport,
    lines: usize,
    rows: usize,
    is_log: bool,
    /// For each chunk in turn, where its outcome will arrive. Its bound limits the memory.
    queue: Receiver<Receiver<Outcome<T>>>,
}

struct Source<T> {
    reader: Box<dyn Read + Send>,
    /// The beginning of a line whose end has not been read.
    carried: Vec<u8>,
    queue: SyncSender<Receiver<Outcome<T>>>,
    progress: Progress,
}

impl Progress {
    pub fn bytes(&self) -> (u64, u64) {
        (self.0[0].load(Ordering::Relaxed), self.0[1].load(Ordering::Relaxed))
    }
}

impl<T> Source<T> {
    /// Leaves the chunk empty at the end of the file.
    fn fill(&mut self, chunk: &mut Vec<u8>) -> io::Result<()> {
        chunk.clear();
        chunk.append(&mut self.carried);
        loop {
            let from = chunk.len();
            chunk.reserve(CHUNK_BYTES);
            let count = self.reader.by_ref().take(CHUNK_BYTES as u64).read_to_end(chunk)?;
            self.progress.0[0].fetch_add(count as u64, Ordering::Relaxed);
            // A crash can leave megabytes of NULs, of which one says as much.
            if memchr::memchr(0, &chunk[from..]).is_some() {
                chunk.dedup_by(|next, kept| *next == 0 && *kept == 0);
            }
            if count == 0 {
                return Ok(());
            }
            // A CR at the very end may yet be followed by its LF.
            let lone_return = || memchr::memrchr(b'\r', &chunk[..chunk.len().saturating_sub(2)]);
            if let Some(end) = memchr::memrchr(b'\n', chunk).or_else(lone_return) {
                self.carried.extend(chunk.drain(end + 1..));
                return Ok(());
            }
            if chunk.len() > MOST_LINE_BYTES {
                return Err(io::Error::other(format!("a line is longer than {} MiB", MOST_LINE_BYTES >> 20)));
            }
        }
    }
}

impl<T: Send + 'static> Scan<T> {
    pub(super) fn start(
        path: PathBuf,
        mut input: Input,
        (start, lines): (usize, usize),
        read_report: ReadReport,
        progress: &Progress,
        work: (Parser, impl Fn(Block) -> T + Send + Sync + 'static),
    ) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get).min(MOST_THREADS);
        let threads = if input.is_whole || work.0.counts_time() { 1 } else { cores };
        progress.0[1].fetch_add(input.size, Ordering::Relaxed);
        let reader = Box::new(Cursor::new(input.head.split_off(start)).chain(input.rest));
        let (sender, queue) = sync_channel(4 * threads);
        let source = Source { reader, carried: Vec::new(), queue: sender, progress: progress.clone() };
        let is_log = work.0.is_log();
        let shared = Arc::new((Mutex::new(source), work));
        for shared in std::iter::repeat_n(shared, threads) {
            std::thread::spawn(move || read_chunks(&shared.0, &shared.1.0, &shared.1.1));
        }
        Self { path, read_report, lines, rows: 0, is_log, queue }
    }

    /// The next block, with the number of lines before it.
    pub fn next_block(&mut self) -> Result<Option<(usize, T)>> {
        let Ok(slot) = self.queue.recv() else { return Ok(None) };
        let outcome = slot.recv().unwrap_or_else(|_| Err(io::Error::other("reading broke off")));
        let (prepared, tally) =
            outcome.map_err(|error| Refusal::io("read it", &self.path, &error).at_line(self.lines + 1))?;
        let before = self.lines;
        self.read_report.damage.extend(tally.damage, before);
        (self.lines, self.rows) = (before + tally.lines, self.rows + tally.rows);
        Ok(Some((before, prepared)))
    }

    pub fn read_report(&self) -> &ReadReport {
        &self.read_report
    }

    /// Refuses a table of which most rows were damaged, since then it was not understood.
    pub fn finish(self) -> Result<ReadReport> {
        let damage = &self.read_report.damage;
        match damage.skipped.first() {
            Some(first) if damage.count > self.rows && !self.is_log => {
                let cause = format!(
                    "{} of {} rows cannot be read; here {}",
                    damage.count,
                    damage.count + self.rows,
                    first.cause
                );
                let remedy = "check the columns taken, and name the file's --separator or --decimal";
                Err(Refusal::new(cause, remedy).in_file(&self.path).at_line(first.line))
            }
            _ => Ok(self.read_report),
        }
    }
}

/// Ends with the file, or when nobody waits for the results any more.
fn read_chunks<T>(source: &Mutex<Source<T>>, parser: &Parser, prepare: &impl Fn(Block) -> T) {
    let (mut chunk, mut rows_before) = (Vec::new(), 0);
    loop {
        let Ok(mut source) = source.lock() else { return };
        let filled = source.fill(&mut chunk);
        let (slot, outcome) = sync_channel(1);
        if (filled.is_ok() && chunk.is_empty()) || source.queue.send(outcome).is_err() {
            return;
        }
        drop(source);
        let read = filled.map(|()| {
            let (block, tally) = parser.parse(&chunk, rows_before);
            rows_before += tally.rows + tally.damage.count;
            (prepare(block), tally)
        });
        slot.send(read).ok();
    }
}
