//! A table of texts, laid out the same way in the terminal and in HTML.

use serde::Serialize;

use super::cell::{Cell, IntoCell};
use super::columns::{self, Column};
use crate::text::{UNDEFINED, printable};

#[derive(Debug, Clone, Default, Serialize)]
pub struct Table {
    headers: Vec<String>,
    rows: Vec<Vec<Cell>>,
    /// Columns of numbers stand to the right.
    numeric: Vec<bool>,
}

impl Table {
    /// A header names its unit in brackets: `thrust [N]`.
    pub fn new(headers: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let headers = cleaned(headers);
        Self { numeric: vec![true; headers.len()], headers, rows: Vec::new() }
    }

    /// Labels and their values, with no header.
    pub fn facts(facts: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>) -> Self {
        let rows = facts.into_iter().map(|(label, value)| vec![Cell::text(label), Cell::text(value)]);
        Self { headers: Vec::new(), rows: rows.collect(), numeric: vec![false; 2] }
    }

    /// As [`Table::facts`], without those that have no value.
    pub fn known_facts<'a>(facts: impl IntoIterator<Item = (&'a str, Option<String>)>) -> Self {
        Self::facts(facts.into_iter().filter_map(|(label, value)| Some((label, value?))))
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl IntoCell>) {
        let mut cells: Vec<Cell> = cells.into_iter().map(IntoCell::into_cell).collect();
        cells.resize(self.numeric.len(), Cell::default());
        for (numeric, Cell { text: cell, .. }) in self.numeric.iter_mut().zip(&cells) {
            let unsigned = cell.trim_start_matches(['-', '+', '±', '<', '>', '≈', ' ']);
            *numeric &=
                cell.is_empty() || cell == UNDEFINED || unsigned.starts_with(|c: char| c.is_ascii_digit());
        }
        self.rows.push(cells);
    }

    pub fn with_rows(
        mut self,
        rows: impl IntoIterator<Item = impl IntoIterator<Item = impl IntoCell>>,
    ) -> Self {
        rows.into_iter().for_each(|cells| self.row(cells));
        self
    }

    /// Leaves out the columns in which no row has a value.
    pub fn without_blank_columns(&self) -> Self {
        let is_blank =
            |cells: &[&Cell]| cells.iter().all(|cell| cell.text.is_empty() || cell.text == UNDEFINED);
        let kept: Vec<_> = self.columns().filter(|(_, _, cells)| !is_blank(cells)).collect();
        let rows = (0..self.rows.len()).map(|row| kept.iter().map(move |(_, _, cells)| cells[row].clone()));
        Self::new(kept.iter().map(|(header, _, _)| header)).with_rows(rows)
    }

    /// Each column's header, whether it holds numbers, and its cells.
    pub fn columns(&self) -> impl Iterator<Item = (&str, bool, Vec<&Cell>)> {
        self.numeric.iter().enumerate().map(|(place, &is_numeric)| {
            let cells = self.rows.iter().map(|row| &row[place]).collect();
            (self.headers.get(place).map_or("", String::as_str), is_numeric, cells)
        })
    }

    /// Each row on one line.
    pub fn text(&self) -> String {
        self.text_within(None)
    }

    pub fn text_within(&self, width: Option<usize>) -> String {
        let columns = self.columns().map(|(header, is_numeric, cells)| {
            Column::new((header, is_numeric, cells.into_iter().map(|cell| cell.text.as_str()).collect()))
        });
        columns::text(&columns.collect::<Vec<_>>(), !self.headers.is_empty(), width)
    }
}

fn cleaned(cells: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    cells.into_iter().map(|cell| printable(cell.as_ref())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_stand_right_and_words_left() {
        let table = Table::new(["σn", "note"]).with_rows([["-2.32", "a\x1b"], [UNDEFINED, "struck"]]);
        assert_eq!(table.text(), "   σn  note\n-2.32  a\u{fffd}\n    –  struck\n");
    }
}
