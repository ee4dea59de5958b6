//! A whole table in memory, for the commands that take it row by row.

use std::path::PathBuf;

use super::chunks::Progress;
use super::read_report::ReadReport;
use super::select::Selected;
use super::summary;
use crate::diagnostic::catalogue::tables::UnlabelledSummary;
use crate::error::{Refusal, Result};

/// What a command keeps in memory; a series is streamed and has no such limit.
const MOST_ROWS: usize = 1_000_000;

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

impl Selected {
    pub fn read(self) -> Result<Columns> {
        let path = self.path().to_owned();
        let (mut values, mut lines, mut numbers) =
            (vec![Vec::new(); self.taken.len()], Vec::new(), Vec::new());
        let mut scan = self.dense().scan(&Progress::default(), |block| block);
        while let Some((before, block)) = scan.next_block()? {
            let damaged_before = scan.damaged() - block.damaged_lines.len();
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
        self.read_report.warnings.push(UnlabelledSummary { line, statistic: statistic.into() });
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
