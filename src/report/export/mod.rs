//! Points and time series as CSV, Parquet or .xlsx, written batch by batch.

mod column;
mod parquet;
mod points;
mod series;
mod sheets;
mod text;
mod workbook;

use std::path::Path;

use self::column::Sink;
pub use self::column::{Cells, Column, Outlet};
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
