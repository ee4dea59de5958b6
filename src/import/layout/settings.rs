//! Rows of settings between a table's units and its readings, as catman and other amplifiers' programs export them.
//!
//! Each such row has a cell for every column, and some hold dates or numbers, so they pass both for names and for rows.

use super::Line;
use super::header::is_units;
use crate::import::cells::{filled, is_comment, is_overload};
use crate::import::number;
use crate::rig::units::{Dimension, is_physical_unit};

/// Up to three lines under the units are symbols, kinds of processing or a rule, which any header may have.
const LEAST_ROWS: usize = 4;
/// So many lines of numbers in a row are the readings. No settings have more.
const MOST_NUMERIC_ROWS: usize = 8;
/// Titles above the names take no more lines than this.
const MOST_LINES_ABOVE: usize = 200;

#[derive(Debug, Clone, Copy)]
pub(super) struct Settings {
    /// The line of the names, with the units below it.
    pub names: usize,
    /// The first line after the settings.
    pub end: usize,
}

impl Settings {
    /// `values` counts the numbers and times in each row.
    pub(super) fn find(lines: &[Line], rows: &[Vec<String>], values: &[usize]) -> Option<Self> {
        let has_units = |row: &[String]| is_units(row) && row.iter().any(|cell| is_physical_unit(cell));
        let names = (0..rows.len().saturating_sub(1).min(MOST_LINES_ABOVE))
            .find(|&index| values[index] == 0 && filled(&rows[index]) > 1 && has_units(&rows[index + 1]))?;
        let width = filled(&rows[names]);
        let (mut end, mut worded) = (names + 2, 0);
        for index in names + 2..rows.len() {
            // Settings begin at once. Words after some readings are remarks, or another header.
            let most_numeric = if worded == 0 { 1 } else { MOST_NUMERIC_ROWS };
            if index - end > most_numeric
                || rows[index] == rows[names]
                || (index > end && has_units(&rows[index]))
            {
                break;
            }
            let used = rows[index].iter().filter(|cell| !cell.is_empty()).count();
            let is_failed =
                rows[index].iter().any(|cell| is_overload(cell) || cell.eq_ignore_ascii_case("nan"));
            if 2 * used > width && values[index] == 0 && !is_failed && !is_comment(&lines[index].text) {
                (end, worded) = (index + 1, worded + 1);
            }
        }
        // Where blank lines set the header off, it reaches to the next, though its last rows be numbers.
        let follows_blank = |index: &usize| *index > 0 && lines[*index].span.0 != lines[*index - 1].span.1;
        let blank = (end..rows.len()).take(MOST_NUMERIC_ROWS + 1).find(follows_blank);
        let end = blank.filter(|_| follows_blank(&names)).unwrap_or(end);
        (worded >= LEAST_ROWS && values[end..].iter().any(|count| *count > 0)).then_some(Self { names, end })
    }

    /// The time between rows, where every column states the same, as in `dt = 5 ms`.
    pub(super) fn step_s(self, rows: &[Vec<String>]) -> Option<f64> {
        let row = rows[self.names..self.end].iter().find(|row| row[0].starts_with("dt"))?;
        let (number, unit) = number::part_unit(row[0].split_once('=')?.1.trim());
        let step_s = Dimension::Time.physical(unit)?.convert(number::either_way(number)?);
        // With a mark before three digits, the step could be a thousand times longer or shorter.
        let is_plain = !matches!(number::evidence(number), number::Evidence::Ambiguous(_));
        (is_plain && step_s > 0.0 && row[..filled(row)].iter().all(|cell| *cell == row[0])).then_some(step_s)
    }
}
