//! An .xlsx workbook of one sheet, whose rows are kept on disk and not in memory.

use std::fs::File;
use std::io::{self, Write};

use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};

use super::column::{Cells, Column, Sink};
use crate::error::{plain, without_panic};
use crate::text::printable;

/// Excel's own limits.
const MOST_ROWS: u32 = 1 << 20;
pub(super) const MOST_CELL_CHARS: usize = 32_000;

pub struct Xlsx<'a> {
    file: &'a mut File,
    book: Workbook,
    rows: u32,
}

impl<'a> Xlsx<'a> {
    pub fn new(file: &'a mut File) -> Self {
        Self { file, book: Workbook::new(), rows: 0 }
    }

    fn rows(&mut self, batch: &[Column]) -> Result<(), XlsxError> {
        let sheet = if self.rows == 0 {
            self.book.add_worksheet_with_constant_memory()?
        } else {
            self.book.worksheet_from_index(0)?
        };
        write_rows(sheet, &mut self.rows, batch)
    }
}

/// Writes below the `rows` that the sheet has, and counts them on. An empty sheet gets the header first.
pub(super) fn write_rows(sheet: &mut Worksheet, rows: &mut u32, batch: &[Column]) -> Result<(), XlsxError> {
    if *rows == 0 {
        for (place, header) in (0..).zip(batch.iter().map(Column::header)) {
            sheet.set_column_width(place, (header.len() as f64 + 2.0).max(12.0))?;
            sheet.write_string_with_format(0, place, header, &Format::new().set_bold())?;
        }
        sheet.set_freeze_panes(1, 0)?;
        *rows = 1;
    }
    for row in 0..batch.first().map_or(0, Column::len) {
        for (place, column) in (0..).zip(batch) {
            match &column.cells {
                Cells::Numbers(values) if values[row].is_finite() => {
                    sheet.write_number(*rows, place, values[row])?
                }
                Cells::Numbers(_) => continue,
                Cells::Texts(texts) => {
                    let text: String = printable(&texts[row]).chars().take(MOST_CELL_CHARS).collect();
                    sheet.write_string(*rows, place, text)?
                }
            };
        }
        *rows += 1;
    }
    Ok(())
}

impl Sink for Xlsx<'_> {
    fn write(&mut self, batch: &[Column]) -> Result<(), String> {
        if self.rows.max(1) as usize + batch.first().map_or(0, Column::len) > MOST_ROWS as usize {
            return Err(format!("a sheet holds at most {MOST_ROWS} rows"));
        }
        without_panic(|| self.rows(batch)).ok_or_else(no_room)?.map_err(|error| error.to_string())
    }

    fn finish(self: Box<Self>) -> Result<(), String> {
        let Self { file, mut book, .. } = *self;
        let mut output = Latched { file, error: None };
        let saved = without_panic(|| book.save_to_writer(&mut output).map_err(|error| error.to_string()));
        output.error.map_or_else(|| saved.ok_or_else(no_room)?, |error| Err(plain(&error)))
    }
}

/// The workbook's writer panics where it cannot write its rows to their temporary file.
fn no_room() -> String {
    format!("its rows find no room in the folder for temporary files, {}", std::env::temp_dir().display())
}

/// Keeps the first error to itself and writes no more, since the workbook's writer would panic at it.
struct Latched<'a> {
    file: &'a mut File,
    error: Option<io::Error>,
}

impl Write for Latched<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.error.is_none() {
            self.error = self.file.write_all(bytes).err();
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_full_disk_is_a_refusal() {
        let mut full = File::options().write(true).open("/dev/full").unwrap();
        let mut sink = Box::new(Xlsx::new(&mut full));
        sink.write(&[Column::numbers("kt", "", (0..3000).map(|row| Some(f64::from(row).sin())))]).unwrap();
        assert_eq!(sink.finish(), Err("no space left on device".into()));
    }
}
