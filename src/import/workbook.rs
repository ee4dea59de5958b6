//! A sheet of an .xlsx workbook as tab-separated text, a line for each of its rows.

use std::fmt::Write as _;
use std::io::{Cursor, Read};

use calamine::{DataRef, Reader, Xlsx};

use crate::error::{Refusal, Result};
use crate::rig::mapping::Mapping;
use crate::text::excerpt;

/// A full sheet of a million rows and ten columns takes some 100 MiB either way.
const MOST_BYTES: usize = 256 << 20;
const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;

/// The named sheet, or else the first that holds rows of numbers; and what the user should know of the choice.
pub fn as_text(source: impl Read, mapping: &Mapping) -> Result<(Vec<u8>, Vec<String>)> {
    let mut bytes = Vec::new();
    source.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() > MOST_BYTES {
        return Err(too_large());
    }
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let names = book.sheet_names();
    let listed = excerpt(&names.join(", "));
    if let Some(wanted) = &mapping.sheet {
        let name = names.iter().find(|name| name.eq_ignore_ascii_case(wanted)).ok_or_else(|| {
            Refusal::new(
                format!("there is no sheet `{}`", excerpt(wanted)),
                format!("give --sheet one of: {listed}"),
            )
        })?;
        return Ok((sheet(&mut book, name)?.0.into_bytes(), Vec::new()));
    }
    let mut first = None;
    for name in &names {
        let (text, numeric_rows) = match sheet(&mut book, name) {
            Err(refusal) if names.len() == 1 || refusal == too_large() => return Err(refusal),
            other => other.unwrap_or_default(),
        };
        if numeric_rows > 1 {
            let note = format!("The sheet `{}` was read; --sheet chooses among {listed}.", excerpt(name));
            return Ok((text.into_bytes(), Vec::from_iter((names.len() > 1).then_some(note))));
        }
        first = first.or(Some(text).filter(|text| !text.is_empty()));
    }
    Ok((first.unwrap_or_default().into_bytes(), Vec::new()))
}

/// Cells are streamed, since one stray cell far out would make a dense sheet fill the memory.
fn sheet(book: &mut Xlsx<Cursor<Vec<u8>>>, name: &str) -> Result<(String, usize)> {
    let mut cells = book.worksheet_cells_reader(name).map_err(unreadable)?;
    let (mut text, mut at, mut numbers, mut numeric_rows) = (String::new(), (0, 0), 0, 0);
    while let Some(cell) = cells.next_cell().map_err(unreadable)? {
        let (row, column) = cell.get_position();
        if *cell.get_value() == DataRef::Empty {
            continue;
        }
        if row > MOST_ROWS || column > MOST_COLUMNS || text.len() > MOST_BYTES {
            return Err(too_large());
        }
        if row > at.0 {
            text.extend((at.0..row).map(|_| '\n'));
            (at, numbers) = ((row, 0), 0);
        }
        text.extend((at.1..column).map(|_| '\t'));
        at.1 = column;
        let is_number = write_cell(&mut text, cell.get_value());
        numbers += usize::from(is_number);
        numeric_rows += usize::from(is_number && numbers == 2);
    }
    text.extend((!text.is_empty()).then_some('\n'));
    Ok((text, numeric_rows))
}

/// Tells whether it was a number.
fn write_cell(text: &mut String, value: &DataRef) -> bool {
    let quoted = |words: &str| format!("\"{}\"", words.replace('"', "\"\"").replace(['\t', '\r', '\n'], " "));
    let (cell, is_number) = match value {
        // In exponent form, a number's point cannot pass for a thousands mark.
        DataRef::Float(number) => (format!("{number:e}"), true),
        DataRef::Int(number) => (number.to_string(), true),
        DataRef::DateTime(moment) => (clock(moment.as_f64()), true),
        DataRef::String(words) | DataRef::DateTimeIso(words) | DataRef::DurationIso(words) => {
            (quoted(words), false)
        }
        DataRef::SharedString(words) => (quoted(words), false),
        DataRef::Bool(truth) => (truth.to_string(), false),
        DataRef::Error(error) => (error.to_string(), false),
        DataRef::Empty => (String::new(), false),
    };
    text.write_str(&cell).ok();
    is_number
}

/// Excel counts days. As hours that run on past 24, they keep their differences whatever the epoch.
fn clock(days: f64) -> String {
    let milliseconds = (days * 86_400e3).round();
    let (hours, minutes) = ((milliseconds / 3600e3).floor(), (milliseconds / 60e3).floor() % 60.0);
    format!("{hours}:{minutes:02}:{:06.3}", milliseconds % 60e3 / 1e3)
}

fn unreadable(error: impl std::fmt::Display) -> Refusal {
    let cause = format!("this is no sound .xlsx workbook: {}", excerpt(&error.to_string()));
    Refusal::new(cause, "open it in a spreadsheet program and save it as .xlsx or CSV")
}

fn too_large() -> Refusal {
    Refusal::new(format!("a workbook holds at most {} MiB", MOST_BYTES >> 20), "save the sheet as CSV")
}
