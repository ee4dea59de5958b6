//! Points and time series as CSV, Parquet or .xlsx, written batch by batch.

mod parquet;
mod points;
mod series;
mod sheets;
mod text;
mod workbook;

use std::path::Path;

pub use self::parquet::frame;
pub use self::points::{named_points, points};
pub use self::series::series;
pub use self::sheets::write_tables;
use super::save::Saver;
use crate::error::{Refusal, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Format {
    Csv,
    Parquet,
    Xlsx,
}

#[derive(Debug, Clone)]
pub struct Column {
    pub name: String,
    /// Empty for a coefficient or a text.
    pub unit: &'static str,
    pub cells: Cells,
}

#[derive(Debug, Clone)]
pub enum Cells {
    /// One that is not finite is written as missing.
    Numbers(Vec<f64>),
    Texts(Vec<String>),
}

/// The columns of a batch are equally long, and the same in every batch.
trait Sink {
    fn write(&mut self, batch: &[Column]) -> std::result::Result<(), String>;

    fn finish(self: Box<Self>) -> std::result::Result<(), String>;
}

/// Takes a batch. A table is never without one, so that it has its header.
pub type Outlet<'a> = &'a mut dyn FnMut(&[Column]) -> Result<()>;

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("csv") => Ok(Self::Csv),
            Some("parquet") => Ok(Self::Parquet),
            Some("xlsx") => Ok(Self::Xlsx),
            _ => Err(Refusal::new("the name does not tell the format", "end it in .csv, .parquet or .xlsx")
                .in_file(path)),
        }
    }
}

impl Column {
    pub fn numbers(
        name: impl Into<String>,
        unit: &'static str,
        values: impl IntoIterator<Item = Option<f64>>,
    ) -> Self {
        Self {
            name: name.into(),
            unit,
            cells: Cells::Numbers(values.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect()),
        }
    }

    pub fn texts(name: &str, texts: impl IntoIterator<Item = String>) -> Self {
        Self { name: name.into(), unit: "", cells: Cells::Texts(texts.into_iter().collect()) }
    }

    fn len(&self) -> usize {
        match &self.cells {
            Cells::Numbers(values) => values.len(),
            Cells::Texts(texts) => texts.len(),
        }
    }

    /// With its unit, by which the table reader knows that it needs no calibration.
    fn header(&self) -> String {
        if self.unit.is_empty() {
            self.name.clone()
        } else {
            format!("{} [{}]", self.name, self.unit.replace('·', " "))
        }
    }
}

/// Lets `produce` fill the file, in the format that its name tells.
pub fn write(saver: &Saver, path: &Path, produce: impl FnOnce(Outlet) -> Result<()>) -> Result<()> {
    let format = Format::of(path)?;
    let failed = |cause: String| {
        Refusal::new(format!("cannot write it: {cause}"), "check the free space, or choose another format")
            .in_file(path)
    };
    saver.write(path, |file| {
        let mut sink: Box<dyn Sink> = match format {
            Format::Csv => Box::new(text::Csv::new(file)),
            Format::Parquet => Box::new(parquet::Parquet::new(file)),
            Format::Xlsx => Box::new(workbook::Xlsx::new(file)),
        };
        produce(&mut |batch| sink.write(batch).map_err(failed))?;
        sink.finish().map_err(failed)
    })
}
