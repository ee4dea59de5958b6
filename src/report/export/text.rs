//! CSV in UTF-8, with commas and decimal points.

use std::fs::File;

use super::column::{Cells, Column, Sink};
use crate::text::printable;

pub struct Csv<'a> {
    writer: csv::Writer<&'a mut File>,
    has_header: bool,
}

impl<'a> Csv<'a> {
    pub fn new(file: &'a mut File) -> Self {
        Self {
            writer: csv::WriterBuilder::new().buffer_capacity(1 << 16).from_writer(file),
            has_header: false,
        }
    }

    fn rows(&mut self, batch: &[Column]) -> csv::Result<()> {
        if !std::mem::replace(&mut self.has_header, true) {
            self.writer.write_record(batch.iter().map(|column| inert(&column.header())))?;
        }
        let mut digits = zmij::Buffer::new();
        for row in 0..batch.first().map_or(0, Column::len) {
            for column in batch {
                match &column.cells {
                    Cells::Numbers(values) if values[row].is_finite() => {
                        let text = digits.format_finite(values[row]);
                        self.writer.write_field(text.strip_suffix(".0").unwrap_or(text))?;
                    }
                    Cells::Numbers(_) => self.writer.write_field("")?,
                    Cells::Texts(texts) => self.writer.write_field(inert(&texts[row]))?,
                }
            }
            self.writer.write_record(None::<&str>)?;
        }
        Ok(())
    }
}

impl Sink for Csv<'_> {
    fn write(&mut self, batch: &[Column]) -> Result<(), String> {
        self.rows(batch).map_err(|error| error.to_string())
    }

    fn finish(mut self: Box<Self>) -> Result<(), String> {
        self.writer.flush().map_err(|error| error.to_string())
    }
}

/// An apostrophe keeps a spreadsheet from taking text for a formula, also where it parts cells at semicolons.
fn inert(text: &str) -> String {
    let guarded = |part: &str| {
        let is_formula = part.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']);
        format!("{}{part}", if is_formula { "'" } else { "" })
    };
    printable(text).split(';').map(guarded).collect::<Vec<_>>().join(";")
}
