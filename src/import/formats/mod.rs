//! Files that are not plain text, known by their content.
//!
//! Each reader gives its table as tab-separated text. Names, units, times and damage are then judged by the code
//! that judges a CSV file, so every format and every command behaves alike.

mod binary;
mod columns;
mod format;
mod gzip;
mod matlab;
mod parquet;
mod refused;
mod tdms;
#[cfg(test)]
mod tests;
mod text;
mod workbook;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use self::binary::Seekable;
use self::format::Format;
pub use self::format::with_warnings;
use crate::error::Result;

const FORMATS: [&Format; 6] =
    [&gzip::FORMAT, &workbook::ZIPPED, &workbook::XLS, &parquet::FORMAT, &matlab::FORMAT, &tdms::FORMAT];
const TEXT_ENDINGS: [&str; 7] = ["csv", "tsv", "txt", "asc", "dat", "log", "lvm"];

/// The format of a file that begins so, or `None` for text. One that cannot be read is refused by name.
pub fn recognise(head: &[u8]) -> Result<Option<&'static Format>> {
    refused::check(head)?;
    Ok(FORMATS.into_iter().find(|format| (format.recognises)(head)))
}

/// Whether a file in a folder is meant as a table. Those of other programs count too, so that they are named as
/// left out.
pub fn is_table(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if ending == "gz" {
        let packed = path.with_extension("");
        return packed.extension().is_none() || is_table(&packed);
    }
    let mut endings = FORMATS.iter().flat_map(|format| format.endings).chain(&TEXT_ENDINGS);
    if endings.any(|each| *each == ending) || refused::ENDINGS.contains(&ending.as_str()) {
        return true;
    }
    // Letters and archives begin as workbooks do, so only the formats of measurements are sought by content.
    let mut head = Vec::new();
    path.is_file()
        && File::open(path).and_then(|file| file.take(128).read_to_end(&mut head)).is_ok()
        && ([parquet::FORMAT, matlab::FORMAT, tdms::FORMAT].iter().any(|format| (format.recognises)(&head))
            || refused::is_measurement(&head))
}
