//! How many cells a table's rows have, and which of the header's names belongs to which.
//!
//! A cell too many or too few moves every value after it into the next column. So a row that differs from the
//! others is damaged, and a header that differs from the rows is believed only with evidence.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use super::{Column, Layout, MOST_COLUMNS, Origin, filled, is_value, most_usual};
use crate::error::{Refusal, Result};
use crate::import::summary::Labels;
use crate::import::{cells, clock, heading, names, number};
use crate::numerics::statistics::median;
use crate::rig::mapping::Separator;
use crate::text::counted;

/// A table of single points, to which people add rows of statistics, has fewer rows.
const LEAST_ROWS_OF_LOG: usize = 100;

#[derive(Debug, Clone, Copy, Default)]
pub struct Shape {
    /// The cells of a usual row, the empty ones at its end included.
    pub cells: usize,
    /// A shorter row is sound if it has values this far, since it then only lacks remarks or empty cells.
    least_values: usize,
    /// A longer row is sound if its values go no further than this.
    pub most_values: usize,
    /// No row has text beyond so many cells.
    pub most_filled: usize,
    /// The last column holds remarks, whose separators may not have been quoted.
    ends_in_remarks: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mismatch {
    pub cells: usize,
    pub names: usize,
    /// The names are likely those of the first cells: some programs append columns that they do not name.
    pub is_likely_sound: bool,
}

impl Shape {
    pub fn exactly(cells: usize) -> Self {
        Self { cells, least_values: cells, most_values: cells, most_filled: cells, ends_in_remarks: false }
    }

    pub fn fits(&self, row: &[String]) -> bool {
        // A cell that was put in would have pushed a number, or nothing, to where the remark begins.
        let is_long_remark = self.ends_in_remarks
            && row.len() > self.cells
            && row[self.cells - 1].starts_with(char::is_alphabetic)
            && !cells::is_overload(&row[self.cells - 1])
            && is_value(&row[self.cells - 2]);
        is_long_remark
            || filled(row) <= self.most_filled
                && match row.len().cmp(&self.cells) {
                    Ordering::Equal => true,
                    Ordering::Less => valued(row) >= self.least_values,
                    Ordering::Greater => valued(row) <= self.most_values,
                }
    }
}

impl Mismatch {
    pub fn cause(self) -> String {
        format!(
            "the rows have {} and the header {}",
            counted(self.cells, "cell"),
            counted(self.names, "name")
        )
    }
}

/// How many cells there are up to the last value.
fn valued(row: &[String]) -> usize {
    row.iter().rposition(|cell| is_value(cell)).map_or(0, |last| last + 1)
}

impl Layout {
    /// How many columns there are up to the last that has a name.
    fn named(&self) -> usize {
        self.columns.iter().rposition(|column| !column.header.is_empty()).map_or(0, |last| last + 1)
    }

    fn rows(&self) -> impl Iterator<Item = &[String]> {
        self.sample.iter().map(|(_, row)| row.as_slice())
    }

    fn holds_values(&self, index: usize) -> bool {
        2 * self.cells(index).filter(|(_, cell)| is_value(cell)).count() > self.cells(index).count()
    }

    /// Whether the rows are longer than the header because a comma stands before their milliseconds.
    pub(super) fn has_comma_in_time(&self, width: usize) -> bool {
        let may_have = self.syntax.separator == Some(Separator::Comma) && !self.syntax.comma_in_time;
        if !may_have || self.header.is_none() || self.rows().all(|row| row.len() <= self.columns.len()) {
            return false;
        }
        let fractions: Vec<&String> =
            self.rows().filter_map(|row| Some(&row[cells::parted_time(row)? + 1])).collect();
        // A held rpm after the time looks much the same.
        let are_fractions = fractions.iter().any(|cell| cell.starts_with('0') || cell != &fractions[0]);
        width <= self.named() + 1 && are_fractions && 10 * fractions.len() >= 9 * self.sample.len()
    }

    /// `width` is how far a usual row is filled, and `first_row` that row as it is written.
    pub(super) fn settle_shape(&mut self, width: usize, first_row: &str) -> Result<()> {
        if width.max(self.named()) > MOST_COLUMNS {
            let cause = format!("the table has more than {MOST_COLUMNS} columns");
            return Err(Refusal::new(cause, "give each reading a row"));
        }
        let has_loose_cells = self.origin == Origin::Unknown && self.header.is_some() && self.named() > 0;
        let width = if has_loose_cells { self.match_long_rows(width, first_row)? } else { width };
        let header_cells = self.columns.len();
        self.columns.resize(self.named().max(width), Column::default());
        // In a log, a remark such as `max` or `mean` describes the readings beside it.
        let is_log = self.sample.len() > LEAST_ROWS_OF_LOG
            && self.columns.iter().any(|column| heading::is_time(&column.header));
        for index in 0..self.columns.len() {
            if is_log && names::is_optional(&self.columns[index].header) {
                continue;
            }
            let is_first = (0..index).all(|before| self.cells(before).next().is_none());
            let cells = self.cells(index).map(|(_, cell)| cell);
            self.columns[index].summary_labels = Labels::of(is_first, cells, self.sample.len());
        }
        let sample = std::mem::take(&mut self.sample);
        self.sample = sample.into_iter().filter(|(_, row)| !self.is_summary(row)).collect();
        self.shape = self.find_shape(width, header_cells);
        let shape = self.shape;
        self.sample.retain(|(_, row)| shape.fits(row));
        let longest = self.rows().map(<[String]>::len).max().unwrap_or(usize::MAX);
        let without_cells = || self.columns.iter().skip(longest).map(|column| column.header.as_str());
        if has_loose_cells && without_cells().any(|name| !name.is_empty() && !names::is_optional(name)) {
            let is_likely_sound = !without_cells().any(names::is_known);
            self.mismatch = Some(Mismatch { cells: longest, names: self.named(), is_likely_sound });
        }
        Ok(())
    }

    /// Where the rows are longer than the header, looks for the reason. Gives the width of a sound row.
    fn match_long_rows(&mut self, width: usize, first_row: &str) -> Result<usize> {
        let (named, header_cells) = (self.named(), self.columns.len());
        let cells = most_usual(self.rows().map(<[String]>::len)).unwrap_or(width);
        let long = || self.rows().filter(|row| row.len() == cells);
        // A cell that is put in pushes the last value into the remarks, or beyond the names.
        let remarks =
            self.columns[..named].iter().rev().take_while(|column| names::is_remark(&column.header)).count();
        let pushed = most_usual(long().take(50).map(valued)).unwrap_or(0).saturating_sub(named - remarks);
        if cells <= header_cells || (pushed == 0 && width <= named) {
            return Ok(width.min(cells.max(header_cells)));
        }
        let surplus = if pushed > 0 { pushed } else { width - named };
        let width = width.max(named + surplus);
        if let Some(unnamed) = self.unnamed_column(cells, first_row).filter(|_| surplus == 1) {
            self.columns.insert(unnamed, Column::default());
            return Ok(width);
        }
        let ends_in_remarks = remarks > 0 && !self.holds_values(named - 1);
        // A sensor was added on the way, and the header describes the rows before that.
        let is_described =
            |row: &[String]| (named..cells).contains(&row.len()) && valued(row) == named - remarks;
        if pushed > 0
            && (self.rows().next().is_some_and(is_described)
                || 4 * self.rows().filter(|row| is_described(row)).count() > self.sample.len())
        {
            self.sample.retain(|(_, row)| row.len() < cells);
            return Ok(named);
        }
        let has_points = || self.rows().flatten().any(|cell| cell.contains('.'));
        if pushed > 0 && self.syntax.separator == Some(Separator::Comma) && !has_points() {
            let cause = format!(
                "the rows have {width} cells and the header {named}: commas seem to be decimal marks too"
            );
            return Err(Refusal::new(cause, "save the table with semicolons, or with decimal points"));
        }
        let holds_only_values = (0..named - remarks).all(|index| self.holds_values(index));
        let is_sound = (ends_in_remarks || pushed == 0)
            && (holds_only_values || ends_in_remarks && self.holds_values(named.saturating_sub(remarks + 1)));
        let is_likely_sound = pushed != 1;
        self.mismatch = (!is_sound).then_some(Mismatch { cells: width, names: named, is_likely_sound });
        Ok(width)
    }

    /// The place of a column that the header does not name: the rows' names, which R and pandas write, or a
    /// date that shares the name of its time.
    fn unnamed_column(&self, cells: usize, first_row: &str) -> Option<usize> {
        let rows = || self.rows().filter(|row| row.len() == cells);
        let (row, first_name) = (rows().next()?, &self.columns[0].header);
        let date = row.array_windows().position(|[date, time]| clock::is_date(date) && clock::is_clock(time));
        if let Some(date) =
            date.filter(|&date| self.columns.get(date + 1).is_none_or(|next| !heading::is_time(&next.header)))
        {
            return Some(date.min(self.columns.len()));
        }
        let numbers: Option<Vec<u64>> = rows().map(|row| row[0].parse().ok()).collect();
        let is_quoted_alone = first_row.starts_with('"') && !first_row.trim_end().ends_with('"');
        let are_names = match numbers {
            Some(_) if is_quoted_alone => true,
            Some(numbers) => {
                let ones =
                    numbers.array_windows().filter(|[before, number]| number.checked_sub(*before) == Some(1));
                numbers.is_sorted()
                    && 2 * ones.count() >= numbers.len().max(3)
                    && !heading::is_time(first_name)
                    && !names::is_counter(first_name)
            }
            None => {
                !self.holds_values(0)
                    && names::is_known(first_name)
                    && !heading::is_time(first_name)
                    && !names::is_counter(first_name)
            }
        };
        are_names.then_some(0)
    }

    fn find_shape(&self, width: usize, header_cells: usize) -> Shape {
        let columns = self.columns.len();
        match self.origin {
            Origin::Grid => {
                return Shape {
                    cells: 1,
                    least_values: 0,
                    most_values: MOST_COLUMNS,
                    most_filled: usize::MAX,
                    ends_in_remarks: false,
                };
            }
            Origin::LabView => {
                return Shape { cells: 2, least_values: 2, ..Shape::exactly(columns) };
            }
            Origin::Unknown | Origin::Log => {}
        }
        let within = || self.rows().filter(|row| filled(row) <= columns);
        let lengths = || within().map(<[String]>::len);
        let usual = most_usual(lengths()).unwrap_or(width);
        let is_common =
            |length: &usize| 3 * lengths().filter(|other| other == length).count() >= self.sample.len();
        let distinct: BTreeSet<usize> = lengths().collect();
        let shortest = distinct.iter().copied().find(is_common).unwrap_or(usual);
        // A row of the header's length is always to be expected.
        let longest = if distinct.contains(&header_cells) && shortest <= header_cells {
            header_cells
        } else {
            distinct.iter().copied().rfind(is_common).unwrap_or(usual)
        };
        let cells = if shortest < longest && !self.lack_only_their_end(shortest, longest) {
            longest
        } else {
            shortest
        };
        let holds_no_values = |&index: &usize| {
            if index < cells {
                let mut usual = within().filter(|row| row.len() == cells);
                return !usual.any(|row| is_value(&row[index]));
            }
            names::is_remark(&self.columns[index].header)
                || (self.cells(index).next().is_some() && !self.holds_values(index))
        };
        let most_values = columns - (0..columns).rev().take_while(holds_no_values).count();
        let least_values =
            within().filter(|row| row.len() == cells).take(50).map(valued).max().unwrap_or(width);
        let ends_in_remarks = cells == columns
            && columns > 1
            && most_values < columns
            && names::is_remark(&self.columns[columns - 1].header);
        Shape { cells, least_values, most_values, most_filled: columns, ends_in_remarks }
    }

    /// Whether the short rows' last value is more like the long rows' value in that place than like their last.
    fn lack_only_their_end(&self, short: usize, long: usize) -> bool {
        let of_length = |length: usize| self.rows().filter(move |row| row.len() == length);
        let end = |length: usize| most_usual(of_length(length).take(50).map(valued)).unwrap_or(0);
        let size = |length: usize, end: usize| {
            let cells = of_length(length).filter_map(|row| row.get(end.checked_sub(1)?));
            median(cells.filter_map(|cell| number::either_way(cell)).map(f64::abs))
        };
        let (short_end, long_end) = (end(short), end(long));
        let (Some(own), Some(in_place), Some(last)) =
            (size(short, short_end), size(long, short_end), size(long, long_end))
        else {
            return true;
        };
        let distance = |other: f64| (own - other).abs() / (own + other).max(f64::MIN_POSITIVE);
        short_end >= long_end || distance(in_place) < 0.5 * distance(last)
    }
}
