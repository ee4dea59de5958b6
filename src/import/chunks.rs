//! Reads a table in chunks of whole lines on all cores, and hands the results on in order.
//!
//! Two things depend on the lines before a chunk: which header its rows are under, and how its clock runs on.
//! A thread parses its chunk as if the header were the last that it saw, and only then waits for the thread
//! before it. If the header has changed meanwhile, it parses the chunk again.

use std::io::{self, Cursor, Read};
use std::num::NonZero;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};

use super::block::Block;
use super::input::Input;
use super::read_report::ReadReport;
use super::rows::{Section, Tally};
use super::timeline::Timeline;
use crate::error::{Refusal, Result};

/// Small enough for a chunk and its values to stay in a core's cache.
const CHUNK_BYTES: usize = 256 << 10;
pub const MOST_LINE_BYTES: usize = 4 << 20;

/// How many bytes have been read, and how many there are, over all the tables of a command.
#[derive(Debug, Clone, Default)]
pub struct Progress {
    bytes: Arc<[AtomicU64; 2]>,
    /// Tests set the bytes of a chunk and the number of threads, which must change no result.
    cutting: Option<(usize, usize)>,
}

const MOST_NOTES: usize = 20;

type Outcome<T> = std::result::Result<(T, Tally), Failure>;
/// Where the reading stands at the end of a chunk.
type Position = (Section, Timeline);

enum Failure {
    Reading(io::Error),
    /// The cause why the rows cannot be put in order of time.
    Order(String),
}

/// One pass over a file.
pub struct Pass<T> {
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
    /// Where the position after the last chunk will arrive. `None` once the file has ended.
    position: Option<Receiver<Position>>,
}

impl Progress {
    #[cfg(test)]
    pub fn cutting(chunk_bytes: usize, threads: usize) -> Self {
        Self { cutting: Some((chunk_bytes, threads)), ..Self::default() }
    }

    pub fn bytes(&self) -> (u64, u64) {
        (self.bytes[0].load(Ordering::Relaxed), self.bytes[1].load(Ordering::Relaxed))
    }
}

impl<T> Source<T> {
    /// Leaves the chunk empty at the end of the file.
    fn fill(&mut self, chunk: &mut Vec<u8>) -> io::Result<()> {
        chunk.clear();
        chunk.append(&mut self.carried);
        loop {
            let from = chunk.len();
            let chunk_bytes = self.progress.cutting.map_or(CHUNK_BYTES, |cutting| cutting.0);
            chunk.reserve(chunk_bytes);
            let count = self.reader.by_ref().take(chunk_bytes as u64).read_to_end(chunk)?;
            self.progress.bytes[0].fetch_add(count as u64, Ordering::Relaxed);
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

impl<T: Send + 'static> Pass<T> {
    /// The rows begin after so many lines.
    pub(super) fn new(path: PathBuf, read_report: ReadReport, lines: usize, is_log: bool) -> Self {
        Self { path, read_report, lines, rows: 0, is_log, queue: sync_channel(0).1 }
    }

    /// Starts the threads, on the input from this byte on.
    pub(super) fn start(
        self,
        (mut input, start): (Input, usize),
        position: Position,
        (progress, most_threads): (&Progress, usize),
        prepare: impl Fn(Block) -> T + Send + Sync + 'static,
    ) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get).min(most_threads);
        let threads = progress.cutting.map_or(if input.is_whole { 1 } else { cores }, |cutting| cutting.1);
        progress.bytes[1].fetch_add(input.size, Ordering::Relaxed);
        let reader =
            Box::new(Cursor::new(input.head.split_off(start.min(input.head.len()))).chain(input.rest));
        let ((sender, queue), (first, received), section) =
            (sync_channel(4 * threads), sync_channel(1), position.0.clone());
        first.send(position).ok();
        let source = Source {
            reader,
            carried: Vec::new(),
            queue: sender,
            progress: progress.clone(),
            position: Some(received),
        };
        for (shared, section) in
            std::iter::repeat_n((Arc::new((Mutex::new(source), prepare)), section), threads)
        {
            std::thread::spawn(move || read_chunks(&shared.0, section, &shared.1));
        }
        Self { queue, ..self }
    }

    /// The next block, with the number of lines before it.
    pub fn next_block(&mut self) -> Result<Option<(usize, T)>> {
        let Ok(slot) = self.queue.recv() else { return Ok(None) };
        let outcome =
            slot.recv().unwrap_or_else(|_| Err(Failure::Reading(io::Error::other("reading broke off"))));
        let (prepared, tally) = outcome.map_err(|failure| match failure {
            Failure::Reading(error) => Refusal::io("read it", &self.path, &error).at_line(self.lines + 1),
            Failure::Order(cause) => {
                Refusal::new(cause, "sort the table by time, or split it").in_file(&self.path)
            }
        })?;
        let (before, report) = (self.lines, &mut self.read_report);
        report.damage.extend(tally.damage, before);
        let room = MOST_NOTES.saturating_sub(report.summary_lines.len());
        report.summary_lines.extend(tally.summary_lines.iter().take(room).map(|line| before + line));
        for warning in tally.warnings {
            if report.warnings.len() < MOST_NOTES && !report.warnings.contains(&warning) {
                report.warnings.push(warning);
            }
        }
        (self.lines, self.rows) = (before + tally.lines, self.rows + tally.rows);
        Ok(Some((before, prepared)))
    }

    /// How many rows have been damaged so far.
    pub fn damaged(&self) -> usize {
        self.read_report.damage.count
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

/// Ends with the file, or when nobody waits for the results any more. The last chunk is empty, and gives the
/// rows that the timeline has held back.
fn read_chunks<T>(
    source: &Mutex<Source<T>>,
    mut section: Section,
    prepare: &impl Fn(Block) -> T,
) -> Option<()> {
    let mut chunk = Vec::new();
    loop {
        let mut source = source.lock().ok()?;
        let before = source.position.take()?;
        let filled = source.fill(&mut chunk);
        let ((slot, outcome), (pass_on, after)) = (sync_channel(1), sync_channel(1));
        source.queue.send(outcome).ok()?;
        if let Err(error) = filled {
            return slot.send(Err(Failure::Reading(error))).ok();
        }
        source.position = (!chunk.is_empty()).then_some(after);
        drop(source);

        let assumed = section.clone();
        let mut parsed = section.parse(&chunk);
        let (actual, mut timeline) = before.recv().ok()?;
        if !actual.is_same(&assumed) {
            section = actual;
            parsed = section.parse(&chunk);
        }
        let (mut block, tally) = parsed;
        let corrected = timeline.correct(&mut block, chunk.is_empty()).map_err(Failure::Order);
        pass_on.send((section.clone(), timeline)).ok();
        slot.send(corrected.map(|()| (prepare(block), tally))).ok();
    }
}
