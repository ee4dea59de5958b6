//! Tables as people and programs save them, into columns of numbers with units.
//!
//! [`Table`] finds the layout from the file's beginning, [`Table::select`] picks and converts columns, and
//! [`Selected::scan`] streams the rows.

mod cells;
mod chunks;
mod clock;
mod formats;
mod heading;
mod input;
mod layout;
mod names;
mod number;
mod rows;
mod select;
mod summary;
#[cfg(test)]
mod tests;
mod timeline;

use std::path::{Path, PathBuf};

use serde::Serialize;

pub use self::chunks::{Progress, Scan};
pub use self::formats::is_table;
use self::input::Input;
use self::layout::Layout;
pub use self::rows::{ABSENT, Block, Damage, INVALID};
pub use self::select::{Selected, Taken, Wanted};
use crate::error::{Refusal, Result};
use crate::rig::Source;
use crate::rig::mapping::Mapping;

/// What a command keeps in memory; a series is streamed and has no such limit.
const MOST_ROWS: usize = 1_000_000;

pub struct Table {
    path: PathBuf,
    input: Input,
    layout: Layout,
}

/// How a table was read, for the user to check.
#[derive(Debug, Clone, Default, Serialize)]
pub struct ReadReport {
    pub columns: Vec<Taken>,
    #[serde(flatten)]
    pub damage: Damage,
    /// The first lines that hold means, sums or the like, and were passed over.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    summary_lines: Vec<usize>,
    #[serde(skip)]
    notes: Vec<String>,
}

/// A whole table in memory.
#[derive(Debug, Clone)]
pub struct Columns {
    pub path: PathBuf,
    pub read_report: ReadReport,
    values: Vec<Vec<f64>>,
    /// For each row, its line in the file.
    pub lines: Vec<usize>,
    /// For each row, its place among the data rows, from 1. Damaged rows keep their places.
    pub numbers: Vec<usize>,
}

impl Table {
    pub fn open(path: &Path, mapping: &Mapping) -> Result<Self> {
        Self::of(path, Input::open(path, mapping), mapping)
    }

    pub fn from_source(source: &Source, mapping: &Mapping) -> Result<Self> {
        Self::of(&source.path, Input::from_bytes(source.bytes.clone(), mapping), mapping)
    }

    /// A log of this program, whose layout is known and whose last line counts only if it was completed.
    pub fn open_log(path: &Path) -> Result<Self> {
        let input = Input::open_plain(path)?;
        Ok(Self { path: path.to_owned(), layout: Layout::of_log(&input), input })
    }

    fn of(path: &Path, input: Result<Input>, mapping: &Mapping) -> Result<Self> {
        let table = input.and_then(|input| {
            Ok(Self { path: path.to_owned(), layout: Layout::find(&input, mapping)?, input })
        });
        table.map_err(|refusal| refusal.in_file(path))
    }

    /// The first column whose header begins with these words, in any spelling.
    pub fn find(&self, header: &str) -> Option<usize> {
        let words = names::words(header);
        self.headers()
            .position(|own| names::words(own).starts_with(&words) || names::key(own) == words.concat())
    }

    pub fn headers(&self) -> impl Iterator<Item = &str> {
        self.layout.columns.iter().map(|column| column.header.as_str())
    }
}

impl Selected {
    pub fn read(self) -> Result<Columns> {
        let path = self.path().to_owned();
        let (mut values, mut lines, mut numbers) =
            (vec![Vec::new(); self.taken.len()], Vec::new(), Vec::new());
        let mut scan = self.dense().scan(&Progress::default(), |block| block);
        while let Some((before, block)) = scan.next_block()? {
            let damaged_before = scan.read_report().damage.count - block.damaged_lines.len();
            for (row, line) in block.rows().zip(&block.lines) {
                values.iter_mut().zip(row).for_each(|(column, value)| column.push(*value));
                lines.push(before + line);
                numbers
                    .push(lines.len() + damaged_before + block.damaged_lines.partition_point(|d| d < line));
            }
            if lines.len() > MOST_ROWS {
                let cause = format!("the table has more than {MOST_ROWS} rows");
                return Err(Refusal::new(cause, "average it or split it").in_file(&path));
            }
        }
        let mut table = Columns { path, read_report: scan.finish()?, values, lines, numbers };
        table.drop_unlabelled_summary();
        Ok(table)
    }
}

impl Columns {
    /// Only in a table of a propeller's loads: a straight line's middle point is the mean of the others too.
    fn drop_unlabelled_summary(&mut self) {
        let taken = self.read_report.columns.iter().zip(&self.values);
        let read: Vec<&[f64]> =
            taken.filter(|each| each.0.column.is_some()).map(|each| &each.1[..]).collect();
        let is_of_loads = self.column("rpm").is_some() && read.len() > 2;
        let Some(statistic) = summary::last_row_holds(&read).filter(|_| is_of_loads) else { return };
        let line = self.lines.pop().unwrap_or_default();
        self.numbers.pop();
        self.values.iter_mut().for_each(|column| column.truncate(self.lines.len()));
        self.read_report
            .notes
            .push(format!("Left out line {line}, which holds the {statistic} of the rows above it."));
    }

    pub fn len(&self) -> usize {
        self.lines.len()
    }

    /// Empty if there is no such column.
    pub fn all(&self, name: &str) -> &[f64] {
        self.column(name).unwrap_or_default()
    }

    pub fn column(&self, name: &str) -> Option<&[f64]> {
        Some(&self.values[self.read_report.columns.iter().position(|taken| taken.name == name)?])
    }

    pub fn is_raw(&self, name: &str) -> bool {
        self.read_report.columns.iter().any(|taken| taken.name == name && taken.raw)
    }

    /// Places a refusal at a row.
    pub fn refuse(&self, row: usize, cause: impl Into<String>, remedy: impl Into<String>) -> Refusal {
        Refusal::new(cause, remedy).in_file(&self.path).at_line(self.lines[row])
    }
}

impl ReadReport {
    pub fn warnings(&self) -> Vec<String> {
        self.notes.iter().cloned().chain(self.damage.warning()).collect()
    }

    /// `Read rpm from column 3, "n", in 1/s; …`
    pub fn sentence(&self) -> String {
        let columns: Vec<String> = self.columns.iter().map(Taken::phrase).collect();
        let lines: Vec<String> = self.summary_lines.iter().map(usize::to_string).collect();
        let summaries = if lines.is_empty() {
            String::new()
        } else {
            format!(" Passed over the means or other statistics in line {}.", lines.join(", "))
        };
        format!("Read {}.{summaries}", columns.join("; "))
    }
}
