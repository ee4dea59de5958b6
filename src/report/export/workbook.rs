//! An .xlsx workbook of one sheet, whose rows are kept on disk and not in memory.

use std::fs::File;

use rust_xlsxwriter::{Format, Workbook, XlsxError};

use super::{Cells, Column, Sink};
use crate::text::printable;

/// Excel's own limits.
const MOST_ROWS: u32 = 1 << 20;
const MOST_CELL_CHARS: usize = 32_000;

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
        if self.rows == 0 {
            for (place, header) in (0..).zip(batch.iter().map(Column::header)) {
                sheet.set_column_width(place, (header.len() as f64 + 2.0).max(12.0))?;
                sheet.write_string_with_format(0, place, header, &Format::new().set_bold())?;
            }
            sheet.set_freeze_panes(1, 0)?;
            self.rows = 1;
        }
        for row in 0..batch.first().map_or(0, Column::len) {
            for (place, column) in (0..).zip(batch) {
                match &column.cells {
                    Cells::Numbers(values) if values[row].is_finite() => {
                        sheet.write_number(self.rows, place, values[row])?
                    }
                    Cells::Numbers(_) => continue,
                    Cells::Texts(texts) => {
                        let text: String = printable(&texts[row]).chars().take(MOST_CELL_CHARS).collect();
                        sheet.write_string(self.rows, place, text)?
                    }
                };
            }
            self.rows += 1;
        }
        Ok(())
    }
}

impl Sink for Xlsx<'_> {
    fn write(&mut self, batch: &[Column]) -> Result<(), String> {
        if self.rows.max(1) as usize + batch.first().map_or(0, Column::len) > MOST_ROWS as usize {
            return Err(format!("a sheet holds at most {MOST_ROWS} rows"));
        }
        self.rows(batch).map_err(|error| error.to_string())
    }

    fn finish(mut self: Box<Self>) -> Result<(), String> {
        self.book.save_to_writer(self.file).map_err(|error| error.to_string())
    }
}
