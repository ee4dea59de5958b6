//! Gathers a sheet's cells as text. It is never held as a grid, which one stray cell far out would make huge.

use std::io::Write as _;

use calamine::DataRef;

use super::{ZIPPED, too_large};
use crate::error::Result;
use crate::import::formats::text::{write_clock, write_words};

/// A full sheet of a million rows and ten columns takes some 100 MiB.
const MOST_TEXT_BYTES: usize = 256 << 20;
/// The spreadsheet programs' own limits.
const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;

/// Row and column, from 0.
pub type Position = (u32, u32);

#[derive(Default)]
pub struct Sheet {
    pub name: String,
    text: Vec<u8>,
    last: Option<Position>,
    numbers_in_row: usize,
    /// Those with at least two numbers.
    numeric_rows: usize,
    has_numbers: bool,
    /// The first and the last formula with no stored value, and how many there are.
    uncalculated: Option<(Position, Position, usize)>,
}

impl Sheet {
    pub fn named(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    /// Cells come row by row, from the left.
    pub fn add(&mut self, position: Position, value: &DataRef) -> Result<()> {
        if *value == DataRef::Empty {
            return Ok(());
        }
        self.move_to(position)?;
        let text = &mut self.text;
        match value {
            // In exponent form, a number says nothing of the decimal mark in the cells that hold text.
            DataRef::Float(number) => drop(write!(text, "{number:e}")),
            DataRef::Int(number) => drop(write!(text, "{number}")),
            // Excel counts days, whose digits reach to about a millisecond.
            DataRef::DateTime(moment) => write_clock(text, (moment.as_f64() * 86_400e3).round() / 1e3),
            DataRef::String(words) | DataRef::DateTimeIso(words) | DataRef::DurationIso(words) => {
                write_words(text, words);
            }
            DataRef::SharedString(words) => write_words(text, words),
            DataRef::Bool(truth) => drop(write!(text, "{truth}")),
            DataRef::Error(error) => write_words(text, &error.to_string()),
            DataRef::Empty => {}
        }
        if matches!(
            value,
            DataRef::Float(_) | DataRef::Int(_) | DataRef::DateTime(_) | DataRef::DateTimeIso(_)
        ) {
            self.count_number();
        }
        Ok(())
    }

    /// A formula that the program which wrote the file did not calculate.
    pub fn add_uncalculated(&mut self, position: Position) {
        let (first, _, count) = self.uncalculated.unwrap_or((position, position, 0));
        self.uncalculated = Some((first, position, count + 1));
    }

    fn count_number(&mut self) {
        self.has_numbers = true;
        self.numbers_in_row += 1;
        self.numeric_rows += usize::from(self.numbers_in_row == 2);
    }

    fn move_to(&mut self, (row, column): Position) -> Result<()> {
        if row >= MOST_ROWS || column >= MOST_COLUMNS {
            return Err(too_large(&format!("{MOST_ROWS} rows and {MOST_COLUMNS} columns")));
        }
        if self.last.is_some_and(|last| last >= (row, column)) {
            return Err(ZIPPED.damaged(format!("the cell {} is out of order", address((row, column)))));
        }
        let (last_row, mut last_column) = self.last.replace((row, column)).unwrap_or_default();
        // With room for the line ends, the tabs and a cell.
        if self.text.len() > MOST_TEXT_BYTES - (2 << 20) || self.text.try_reserve(32 << 10).is_err() {
            return Err(too_large(&format!("{} MiB of text in a sheet", MOST_TEXT_BYTES >> 20)));
        }
        if row > last_row {
            self.text.resize(self.text.len() + (row - last_row) as usize, b'\n');
            (last_column, self.numbers_in_row) = (0, 0);
        }
        self.text.resize(self.text.len() + (column - last_column) as usize, b'\t');
        Ok(())
    }

    /// Formulas count as numbers here, so that a sheet is not passed over for want of their values.
    pub fn is_table(&self) -> bool {
        self.numeric_rows > 1
            || self.uncalculated.is_some_and(|(first, last, count)| count > 3 && last.0 > first.0)
    }

    pub fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    pub fn has_numbers(&self) -> bool {
        self.has_numbers
    }

    /// How many there are, and their cells.
    pub fn formulas_with_no_value(&self) -> Option<(usize, String)> {
        let (first, last, count) = self.uncalculated?;
        let place =
            if count == 1 { address(first) } else { format!("{} to {}", address(first), address(last)) };
        Some((count, place))
    }

    pub fn into_text(mut self) -> Vec<u8> {
        self.text.extend((!self.is_empty()).then_some(b'\n'));
        self.text
    }
}

/// As a spreadsheet program writes it: `AB7`.
fn address((row, column): Position) -> String {
    let places = std::iter::successors(Some(column), |column| (column / 26).checked_sub(1));
    let letters: Vec<char> =
        places.filter_map(|place| char::from_u32(u32::from(b'A') + place % 26)).collect();
    format!("{}{}", letters.iter().rev().collect::<String>(), u64::from(row) + 1)
}
