//! Turns a file that stores column after column into rows of text, a few at a time.

mod choice;

use std::io::{self, Cursor, Read};

pub use self::choice::{Group, choose};
use super::binary::Seekable;
use super::format::{Format, Opened};
use super::text::{write_number, write_words};
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::import::{brackets, heading, names};
use crate::rig::Channel;
use crate::rig::units::Dimension;

/// Over all the groups of a file.
pub const MOST_COLUMNS: usize = 16_384;
const BATCH_BYTES: usize = 64 << 10;

pub struct Column {
    pub name: String,
    pub unit: Option<String>,
    pub length: u64,
    /// Where the file states a rate in place of times.
    pub sampling: Option<Sampling>,
    pub cells: Box<dyn Cells>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sampling {
    pub start_s: f64,
    pub step_s: f64,
}

/// A column's values, in order.
pub trait Cells: Send {
    /// Is called at most as often as the column is long.
    fn write_next(&mut self, file: &mut Seekable, text: &mut Vec<u8>) -> Result<()>;
}

impl Sampling {
    /// The time of a value's row. A much slower column goes to the nearest row of the fastest, since a few rows of
    /// its own would look like damage there. At nearly the same rate, each has many rows of its own.
    fn time_s(self, count: u64, fastest: Self) -> f64 {
        let time_s = self.start_s + count as f64 * self.step_s;
        if self.step_s < 1.5 * fastest.step_s {
            return time_s;
        }
        fastest.start_s + ((time_s - fastest.start_s) / fastest.step_s).round() * fastest.step_s
    }
}

impl Column {
    /// The name, with the unit in brackets.
    fn header(&self) -> String {
        let name = self.name.trim();
        // A number as a name would be read as a row.
        let name = if name.contains(char::is_alphabetic) { name.into() } else { format!("column {name}") };
        match self.unit.as_deref().map(|unit| unit.trim().trim_matches(['[', ']'])) {
            Some(unit) if !unit.is_empty() && brackets::bracketed(&name).all(|own| own != unit) => {
                format!("{name} [{unit}]")
            }
            _ => name,
        }
    }

    pub fn is_time(&self) -> bool {
        self.stands_for("time", Dimension::Time)
    }

    /// Whether it is named as a time, or as that of some signals, such as `t2` or `time_rpm`.
    pub fn may_hold_times(&self) -> bool {
        self.is_time() || (self.channel().is_none() && names::time_qualifiers(&self.name).is_some())
    }

    pub fn channel(&self) -> Option<Channel> {
        Channel::ALL.into_iter().find(|channel| self.stands_for(channel.name(), channel.dimension()))
    }

    fn stands_for(&self, quantity: &str, dimension: Dimension) -> bool {
        let heading = heading::read(&self.header(), dimension);
        let unit_fits = heading.unit.is_some_and(|unit| dimension.physical(&unit).is_some());
        names::likeness(quantity, &heading.name, unit_fits).is_some()
    }
}

pub fn too_many_columns() -> Refusal {
    Refusal::new(format!("it has more than {MOST_COLUMNS} columns"), "save only those that are needed")
}

/// Columns that all state their sampling get a column of times, and are merged by it where their rates differ.
pub fn as_text(
    format: &'static Format,
    file: Seekable,
    columns: Vec<Column>,
    warnings: Diagnostics,
) -> Result<Opened> {
    let sampling: Option<Vec<Sampling>> = columns.iter().map(|column| column.sampling).collect();
    let sampling = sampling.and_then(|all| {
        let fastest = *all.iter().min_by(|a, b| a.step_s.total_cmp(&b.step_s))?;
        Some((all, fastest))
    });
    let mut header = if sampling.is_some() { b"time [s]\t".to_vec() } else { Vec::new() };
    for column in &columns {
        write_words(&mut header, &column.header());
        header.push(b'\t');
    }
    header.pop();
    header.push(b'\n');
    let length = columns.iter().map(|column| column.length).max().unwrap_or(0);
    let mut rows =
        Rows { format, file, written: vec![0; columns.len()], columns, sampling, ready: Cursor::default() };
    rows.fill()?;
    let row_bytes = rows.ready.get_ref().len() as u64 / rows.written.iter().copied().fold(1, u64::max);
    let content = Box::new(Cursor::new(header).chain(rows));
    Ok(Opened { content, size: length.saturating_mul(row_bytes), is_converted: true, warnings })
}

struct Rows {
    format: &'static Format,
    file: Seekable,
    columns: Vec<Column>,
    /// That of each column, and the fastest of them.
    sampling: Option<(Vec<Sampling>, Sampling)>,
    /// For each column, how many of its values.
    written: Vec<u64>,
    ready: Cursor<Vec<u8>>,
}

impl Rows {
    fn fill(&mut self) -> Result<()> {
        let mut text = std::mem::take(&mut self.ready).into_inner();
        text.clear();
        let format = self.format;
        format.guarded(|| {
            while text.len() < BATCH_BYTES && self.write_row(&mut text)? {}
            Ok(())
        })?;
        self.ready = Cursor::new(text);
        Ok(())
    }

    /// When a column's next value is due, if it has one. With no sampling, all are due at once.
    fn due_s(&self, index: usize) -> Option<f64> {
        let written = self.written[index];
        let time_s = |(all, fastest): &(Vec<Sampling>, Sampling)| all[index].time_s(written, *fastest);
        (written < self.columns[index].length).then(|| self.sampling.as_ref().map_or(0.0, time_s))
    }

    /// Tells whether there was one.
    fn write_row(&mut self, text: &mut Vec<u8>) -> Result<bool> {
        let Some(now_s) = (0..self.columns.len()).filter_map(|index| self.due_s(index)).reduce(f64::min)
        else {
            return Ok(false);
        };
        if self.sampling.is_some() {
            // To the nanosecond, which drops the rounding error of step times count.
            write_number(text, (now_s * 1e9).round() / 1e9);
            text.push(b'\t');
        }
        for index in 0..self.columns.len() {
            let slack_s = self.sampling.as_ref().map_or(0.0, |(_, fastest)| fastest.step_s / 1000.0);
            if self.due_s(index).is_some_and(|due_s| due_s <= now_s + slack_s) {
                self.columns[index].cells.write_next(&mut self.file, text)?;
                self.written[index] += 1;
            }
            text.push(if index + 1 == self.columns.len() { b'\n' } else { b'\t' });
        }
        Ok(true)
    }
}

impl Read for Rows {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.ready.position() == self.ready.get_ref().len() as u64 {
            self.fill().map_err(io::Error::other)?;
        }
        self.ready.read(out)
    }
}

impl Cells for std::vec::IntoIter<Vec<u8>> {
    fn write_next(&mut self, _: &mut Seekable, text: &mut Vec<u8>) -> Result<()> {
        text.extend(self.next().unwrap_or_default());
        Ok(())
    }
}
