//! Finds the names and the units above a table's rows.

use super::syntax::stated_separator;
use super::{Column, Layout, Line, filled, is_value};
use crate::import::cells::{self, Syntax};
use crate::import::names;
use crate::import::number::{self};
use crate::rig::mapping::{Decimal, Separator};
use crate::rig::units::is_unit;

impl Layout {
    /// Takes the names and any row of units, and gives the line after them.
    pub(super) fn read_header(
        &mut self,
        lines: &[Line],
        rows: &[Vec<String>],
        header: usize,
        (first, width): (usize, usize),
    ) -> usize {
        let spread = |index: usize| spread_over(self.syntax, &lines[index].text, &rows[first], width);
        self.columns = spread(header).into_iter().map(|header| Column { header, unit: None }).collect();
        if self.syntax.stamped
            && let Some(time) = self.columns.first_mut()
        {
            time.header = "time".into();
        }
        // Campbell Scientific's loggers write names, units and kinds of processing.
        let is_toa5 = header > 0 && rows[header - 1][0] == "TOA5";
        let has_no_value = |index: &usize| !rows[*index].iter().any(|cell| is_value(cell));
        let is_rule = |index: &usize| lines[*index].text.chars().all(|c| "-=+| \t".contains(c));
        let mut next = header + 1;
        if next < first && (is_toa5 || is_units(&rows[next])) {
            let units = spread(next);
            self.columns.resize(self.columns.len().max(units.len()), Column::default());
            for (column, unit) in self.columns.iter_mut().zip(units) {
                column.unit = Some(unit).filter(|unit| !unit.is_empty());
            }
            next += 1;
        }
        while next < first && (is_rule(&next) || (is_toa5 && has_no_value(&next))) {
            next += 1;
        }
        next
    }

    pub(super) fn read_labview(&mut self, header: &[Vec<String>]) {
        let row = |key: &str| header.iter().rev().find(|row| row[0] == key).map_or(&[][..], |row| &row[1..]);
        let says = |key: &str, value: &str| row(key).first().is_some_and(|cell| cell == value);
        self.decimal = Some(if says("Decimal_Separator", ",") { Decimal::Comma } else { Decimal::Point });
        for (column, unit) in self.columns.iter_mut().skip(1).zip(row("Y_Unit_Label")) {
            column.unit = Some(unit.clone()).filter(|unit| !unit.is_empty());
        }
        // Every channel may have a time column of its own. The first serves for all.
        self.columns
            .iter_mut()
            .skip(1)
            .filter(|column| column.header == "X_Value")
            .for_each(|c| c.header.clear());
        let step_s =
            row("Delta_X").first().zip(self.decimal).and_then(|(cell, mark)| number::parse(cell, mark));
        self.step_s = step_s.filter(|&step_s| step_s > 0.0 && says("X_Columns", "No"));
    }
}

/// Of the lines of words above the rows, the one with the most known names; of equals, the nearest.
pub(super) fn find_header(
    lines: &[Line],
    rows: &[Vec<String>],
    values: &[usize],
    first: usize,
    width: usize,
) -> Option<usize> {
    let used = |index: usize| rows[index].iter().filter(|cell| !cell.is_empty()).count();
    let candidates = (0..first).rev().take(200).filter(|&index| {
        let is_banner =
            lines[index].text.starts_with("=~=") || stated_separator(&lines[index].text).is_some();
        let has_letters = lines[index].text.contains(char::is_alphabetic);
        2 * values[index] < used(index)
            && 3 * used(index) > width
            && used(index) >= width.min(2)
            && has_letters
            && !is_banner
    });
    let candidates: Vec<usize> = candidates.collect();
    let rank = |&&index: &&usize| {
        let known = |row: &[String]| {
            row.iter().filter(|cell| names::is_known(cell.trim_start_matches(['#', '%']))).count()
        };
        let are_names = |above: usize| known(&rows[above]) > 0 || !cells::is_comment(&lines[above].text);
        let below_names = candidates.contains(&index.wrapping_sub(1)) && are_names(index - 1);
        if rows[0][0] == "TOA5" {
            return (index == 1, 0, false);
        }
        (
            !(below_names
                && is_units(&rows[index])
                && rows[index].iter().all(|cell| is_unit(cell) || !names::is_known(cell))),
            known(&rows[index]),
            !cells::is_comment(&lines[index].text),
        )
    };
    let best = candidates.iter().rev().max_by_key(rank)?;
    lines.iter().position(|line| line.text == lines[*best].text)
}

fn is_units(row: &[String]) -> bool {
    let used = || row.iter().map(|cell| cell.trim_start_matches('#').trim()).filter(|cell| !cell.is_empty());
    let is_bracketed = |cell: &str| cell.starts_with(['[', '(']) && cell.ends_with([']', ')']);
    2 * used().filter(|cell| is_unit(cell) || is_bracketed(cell)).count() >= used().count().max(1)
}

/// A line of names or units, with a cell for each column of the rows.
fn spread_over(syntax: Syntax, line: &str, row: &[String], width: usize) -> Vec<String> {
    let line =
        if cells::is_comment(line) { line.trim_start().trim_start_matches(['#', '%', '/']) } else { line };
    let cells = syntax.cells(line);
    let used: Vec<String> = cells.iter().filter(|cell| !cell.is_empty()).cloned().collect();
    match syntax.separator {
        Some(Separator::Tab) if used.len() == width && filled(&cells) > width && filled(row) == width => used,
        Some(Separator::Space) if cells.len() != width && !syntax.stamped => {
            let apart: Vec<&str> =
                line.split("  ").flat_map(|part| part.split('\t')).map(str::trim).collect();
            let apart: Vec<String> =
                apart.into_iter().filter(|part| !part.is_empty()).map(str::to_owned).collect();
            let joined = join_words(cells);
            // With more words than columns, any guess could shift the names.
            [apart, joined].into_iter().find(|names| names.len() == width).unwrap_or_default()
        }
        _ => cells,
    }
}

/// Puts bracketed units, and the words of a known name, back together.
fn join_words(words: Vec<String>) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for word in words {
        let belongs = |name: &&mut String| {
            let is_open = name.matches(['[', '(']).count() > name.matches([']', ')']).count();
            let pair = names::key(&format!("{name}{}", names::part_brackets(&word).0));
            is_open || word.starts_with(['[', '(']) || names::is_known(&pair)
        };
        match names.last_mut().filter(belongs) {
            Some(name) => *name = format!("{name} {word}"),
            None => names.push(word),
        }
    }
    names
}
