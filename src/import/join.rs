//! Merges strands by their times into one series of rows.

use super::block::{ABSENT, Block};
use super::chunks::{Pass, Progress};
use super::read_report::ReadReport;
use super::rows::Subset;
use super::strand::Strand;
use crate::diagnostic::catalogue::tables::TimesApart;
use crate::error::Result;

const BLOCK_ROWS: usize = 8192;
/// The merging itself takes one core, which two readers of a strand keep busy.
const THREADS_OF_STRAND: usize = 2;
/// Readings within this time share a row. It is below any logger's step, and above the rounding of a shift.
const SAME_INSTANT_S: f64 = 2e-9;
/// Signals with as many rows as each other were probably read together, if their times share less than this part.
const LEAST_SHARED_TIME: f64 = 0.5;

pub struct Join {
    /// The next to be opened is the last.
    waiting: Vec<Strand>,
    open: Vec<Cursor>,
    finished: Vec<Finished>,
    /// The quantities of a row. Without a time among them, the strands follow each other.
    names: Vec<String>,
    is_timed: bool,
    progress: Progress,
    /// Where clock times are to count from the first row, this is its time, once that is known.
    origin_s: Option<f64>,
}

/// A strand that is being read.
struct Cursor {
    pass: Pass<Block>,
    block: Block,
    lines_before: usize,
    row: usize,
    shift_s: f64,
    /// Each value's place in the strand's rows, and in the joined ones.
    places: Vec<(usize, usize)>,
    extent: Extent,
}

/// What a strand turned out to cover.
#[derive(Clone)]
struct Extent {
    part: usize,
    /// The column of its times, from 1, where the file has several.
    own_column: Option<usize>,
    rows: usize,
    times_s: (f64, f64),
}

struct Finished {
    extent: Extent,
    read_report: ReadReport,
}

impl Cursor {
    /// Moves on to a block with a row that has not been taken, and tells whether there is one.
    fn has_row(&mut self) -> Result<bool> {
        while self.row >= self.block.lines.len() {
            let Some(next) = self.pass.next_block()? else { return Ok(false) };
            ((self.lines_before, self.block), self.row) = (next, 0);
        }
        Ok(true)
    }

    fn time_s(&self) -> f64 {
        self.block.values[self.row * self.block.width] + self.shift_s
    }

    /// Puts the present row's values into a joined row, and gives its line.
    fn take(&mut self, joined: &mut [f64]) -> usize {
        let (row, time_s) = (&self.block.values[self.row * self.block.width..], self.time_s());
        for &(from, to) in self.places.iter().filter(|place| !row[place.0].is_nan()) {
            joined[to] = row[from];
        }
        let extent = &mut self.extent;
        (extent.rows, extent.times_s) =
            (extent.rows + 1, (extent.times_s.0.min(time_s), extent.times_s.1.max(time_s)));
        self.row += 1;
        self.lines_before + self.block.lines[self.row - 1]
    }
}

impl Join {
    pub fn new(mut strands: Vec<Strand>, names: Vec<String>, progress: &Progress) -> Self {
        let counts_from_first =
            strands.iter().all(|it| it.timing.origin.is_some() && it.from_s.is_infinite());
        strands.sort_by(|a, b| a.from_s.total_cmp(&b.from_s));
        strands.reverse();
        Self {
            waiting: strands,
            open: Vec::new(),
            finished: Vec::new(),
            is_timed: names.first().is_some_and(|name| name == "time"),
            names,
            progress: progress.clone(),
            origin_s: (!counts_from_first).then_some(0.0),
        }
    }

    pub fn next_block(&mut self) -> Result<Option<Block>> {
        let width = self.names.len();
        let mut block = Block { width, values: Vec::with_capacity(BLOCK_ROWS * width), ..Block::default() };
        while block.lines.len() < BLOCK_ROWS {
            let Some(time_s) = self.next_time_s()? else { break };
            let start = block.values.len();
            block.values.resize(start + width, ABSENT);
            let (row, mut line) = (&mut block.values[start..], 0);
            for cursor in
                self.open.iter_mut().filter(|it| !self.is_timed || it.time_s() <= time_s + SAME_INSTANT_S)
            {
                line = cursor.take(row);
            }
            if self.is_timed {
                let time_s = time_s - *self.origin_s.get_or_insert(time_s);
                // A shift must leave no trace in the digits. Unix time has none to spare.
                row[0] = if time_s.abs() < 1e6 { (time_s * 1e9).round() / 1e9 } else { time_s };
            }
            block.lines.push(line);
        }
        Ok((!block.lines.is_empty()).then_some(block))
    }

    /// Closes the strands that have ended, opens those that are due, and gives the earliest time of their rows.
    fn next_time_s(&mut self) -> Result<Option<f64>> {
        loop {
            let mut index = 0;
            while let Some(cursor) = self.open.get_mut(index) {
                if cursor.has_row()? {
                    index += 1;
                } else {
                    let Cursor { pass, extent, .. } = self.open.remove(index);
                    self.finished.push(Finished { extent, read_report: pass.finish()? });
                }
            }
            let time_s = self.open.iter().map(Cursor::time_s).reduce(f64::min);
            let is_due = |next: &mut Strand| {
                time_s.is_none_or(|time_s| self.is_timed && next.from_s <= time_s + SAME_INSTANT_S)
            };
            let Some(strand) = self.waiting.pop_if(is_due) else { return Ok(time_s) };
            self.begin(strand)?;
        }
    }

    fn begin(&mut self, strand: Strand) -> Result<()> {
        let own = strand.request.taken.iter().enumerate().filter(|it| !strand.ignored.contains(&it.1.name));
        let places = own
            .filter_map(|(from, taken)| Some((from, self.names.iter().position(|name| *name == taken.name)?)))
            .collect();
        let has_own_column = matches!(strand.request.subset, Some(Subset::Filled(_)));
        let own_column = strand.request.taken.first().and_then(|time| time.column).filter(|_| has_own_column);
        let extent =
            Extent { part: strand.part, own_column, rows: 0, times_s: (f64::INFINITY, f64::NEG_INFINITY) };
        let shift_s = strand.shift_s;
        let pass = strand.start((&self.progress, THREADS_OF_STRAND), |block| block)?;
        self.open.push(Cursor {
            pass,
            block: Block::default(),
            lines_before: 0,
            row: 0,
            shift_s,
            places,
            extent,
        });
        Ok(())
    }

    /// Adds what was found in each strand to the report of its file, or to the whole one where there is only one.
    pub fn finish(self, read_report: &mut ReadReport) {
        for (index, Finished { extent, read_report: own }) in self.finished.iter().enumerate() {
            let apart = self.finished[..index].iter().find_map(|other| extent.apart_from(&other.extent));
            read_report.first_day = read_report.first_day.into_iter().chain(own.first_day).min();
            let whole = match read_report.parts.get_mut(extent.part) {
                Some(part) => {
                    read_report.damage.count += own.damage.count;
                    &mut part.read_report
                }
                None => &mut *read_report,
            };
            whole.absorb(own);
            whole.warnings.extend(apart);
        }
    }
}

impl Extent {
    /// Two columns of one file that cover different times may be in different units, or count from different origins.
    fn apart_from(&self, other: &Self) -> Option<TimesApart> {
        let (column, other_column) =
            self.own_column.zip(other.own_column).filter(|_| self.part == other.part)?;
        let (own, others) = (self.times_s, other.times_s);
        let (shared_s, all_s) =
            (own.1.min(others.1) - own.0.max(others.0), own.1.max(others.1) - own.0.min(others.0));
        let is_apart = shared_s < 0.0 || (self.rows == other.rows && shared_s < LEAST_SHARED_TIME * all_s);
        (is_apart && all_s.is_finite() && shared_s.is_finite()).then_some(TimesApart {
            column,
            times_s: own,
            other_column,
            other_times_s: others,
        })
    }
}
