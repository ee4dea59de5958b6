//! A page's tables as a workbook, with a sheet for each and one that lists them.

use std::io::Write;
use std::path::Path;

use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};

use super::column::Column;
use super::workbook::{MOST_CELL_CHARS, write_rows};
use crate::error::{Refusal, Result};
use crate::report::cell::Cell;
use crate::report::page::Page;
use crate::report::save::Saver;
use crate::report::table::Table;
use crate::text::UNDEFINED;

const POINTS: &str = "Points";

/// The `points`, if there are any, come first after the list, so that the workbook can be read as their table.
pub fn write_tables(saver: &Saver, path: &Path, pages: &[&Page], points: &[Column]) -> Result<()> {
    let bytes = book(pages, points).map_err(|error| {
        Refusal::new(format!("cannot write it: {error}"), "report on fewer inputs").in_file(path)
    })?;
    saver.write(path, |file| file.write_all(&bytes).map_err(|error| Refusal::io("write it", path, &error)))
}

fn book(pages: &[&Page], points: &[Column]) -> std::result::Result<Vec<u8>, XlsxError> {
    let (mut book, tables) =
        (Workbook::new(), pages.iter().flat_map(|page| page.tables()).collect::<Vec<_>>());
    let names: Vec<String> = (tables.iter().zip(1..))
        .map(|((number, ..), place)| {
            number.as_ref().map_or(format!("Sheet {place}"), |number| format!("Table {number}"))
        })
        .collect();
    let listed = names.iter().zip(&tables).map(|(name, (_, title, _))| [name.as_str(), title]);
    let listed =
        points.first().map(|_| [POINTS, "Every point, with all its values"]).into_iter().chain(listed);
    fill(
        book.add_worksheet().set_name("Contents")?,
        "Contents",
        &Table::new(["sheet", "table"]).with_rows(listed),
    )?;
    if !points.is_empty() {
        write_rows(book.add_worksheet().set_name(POINTS)?, &mut 0, points)?;
    }
    for (name, (_, title, table)) in names.iter().zip(&tables) {
        fill(book.add_worksheet().set_name(name)?, title, table)?;
    }
    book.save_to_buffer()
}

/// A cell's value and its interval, each with the text that shows it. A cell of text alone is read for them.
fn sides(cell: &Cell, is_numeric: bool) -> [(Option<f64>, &str); 2] {
    let split = cell.text.split_once(" ± ").filter(|_| is_numeric || cell.value.is_some());
    let (value, u95) = split.unwrap_or((&cell.text, ""));
    // A checksum may look like a number, but a very long one.
    let read =
        |text: &str| text.parse::<f64>().ok().filter(|it| is_numeric && it.is_finite() && text.len() < 20);
    [(cell.value.or_else(|| read(value)), value), (cell.u95.or_else(|| read(u95)), u95)]
}

/// Numbers keep all their digits and show the report's, and each ± gets a column of its own. Text is never taken
/// for a formula.
fn fill(sheet: &mut Worksheet, title: &str, table: &Table) -> std::result::Result<(), XlsxError> {
    let short = |text: &str| text.chars().take(MOST_CELL_CHARS).collect::<String>();
    let (bold, mut place) = (Format::new().set_bold(), 0);
    sheet.write_string_with_format(0, 0, short(title), &bold)?;
    for (header, is_numeric, cells) in table.columns() {
        let cells: Vec<_> = cells.into_iter().map(|cell| sides(cell, is_numeric)).collect();
        let has_interval = cells.iter().any(|[_, u95]| u95.0.is_some() || !u95.1.is_empty());
        for side in 0..=usize::from(has_interval) {
            let header = if side == 0 { header.to_owned() } else { format!("± {header}") };
            let widest = cells.iter().map(|cell| cell[side].1.chars().count()).max().unwrap_or(0);
            sheet.set_column_width(place, (widest.max(header.chars().count()) + 2).clamp(10, 80) as f64)?;
            sheet.write_string_with_format(2, place, short(&header), &bold)?;
            for (row, cell) in (3..).zip(&cells) {
                match cell[side] {
                    (Some(number), text) => {
                        sheet.write_number_with_format(row, place, number, &shown_as(text))?
                    }
                    (None, "" | UNDEFINED) => continue,
                    (None, text) => sheet.write_string(row, place, short(text))?,
                };
            }
            place += 1;
        }
    }
    Ok(())
}

/// The format that has the decimals of this number's text.
fn shown_as(text: &str) -> Format {
    match text.split_once('.') {
        _ if text.is_empty() || text.contains('e') => Format::new(),
        Some((_, decimals)) => Format::new().set_num_format(format!("0.{}", "0".repeat(decimals.len()))),
        None => Format::new().set_num_format("0"),
    }
}
