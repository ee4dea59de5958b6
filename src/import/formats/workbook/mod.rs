//! Workbooks (.xlsx, .xls and .ods): one sheet as tab-separated text, a line for each of its rows.

mod archive;
mod ods;
mod sheet;
mod xls;
mod xlsx;

use std::io::Cursor;

use self::archive::Archive;
use self::sheet::Sheet;
use super::binary::Seekable;
use super::format::{Format, Opened};
use super::refused;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::formats::{OtherSheets, UncalculatedFormulas};
use crate::error::{Refusal, Result};
use crate::rig::mapping::Mapping;
use crate::text::{counted, excerpt};

pub const ZIPPED: Format = Format {
    name: "workbook",
    endings: &["xlsx", "xlsm", "ods"],
    recognises: |head| head.starts_with(b"PK\x03\x04"),
    open: open_zipped,
};
pub const XLS: Format = Format {
    name: "workbook",
    endings: &["xls"],
    recognises: |head| head.starts_with(b"\xd0\xcf\x11\xe0"),
    open: |file, mapping| Choice::make(mapping, |choice| xls::read(file, choice)),
};

fn open_zipped(file: Seekable, mapping: &Mapping) -> Result<Opened> {
    let archive = Archive::open(file)?;
    if archive.has("content.xml") {
        Choice::make(mapping, |choice| ods::read(archive, choice))
    } else if archive.has("workbook.bin") {
        Err(refused::refusal(("a binary Excel workbook (.xlsb)", "save it as .xlsx")))
    } else if archive.has(".dxd") || archive.has(".d7d") || archive.has("DBDATA") {
        Err(refused::refusal(refused::DEWESOFT))
    } else if archive.has("[Content_Types].xml") || archive.has("workbook.xml") {
        Choice::make(mapping, |choice| xlsx::read(archive, choice))
    } else {
        Err(refused::refusal(("a zip archive", "unpack it, and name the table or the folder")))
    }
}

/// Picks the named sheet, or else the first that is shown and holds rows of numbers. A reader takes it through
/// the sheets in their order.
struct Choice<'a> {
    wanted: Option<&'a str>,
    shown: Vec<String>,
    hidden: Vec<String>,
    /// Until one has rows of numbers, the first that holds anything.
    best: Option<Sheet>,
}

impl<'a> Choice<'a> {
    fn make(mapping: &'a Mapping, read: impl FnOnce(&mut Self) -> Result<()>) -> Result<Opened> {
        let mut choice =
            Self { wanted: mapping.sheet.as_deref(), shown: Vec::new(), hidden: Vec::new(), best: None };
        read(&mut choice)?;
        choice.finish()
    }

    /// Takes note of a sheet, and tells whether to read and [`offer`](Self::offer) it.
    fn wants(&mut self, name: &str, is_hidden: bool) -> bool {
        if is_hidden { &mut self.hidden } else { &mut self.shown }.push(name.to_owned());
        match self.wanted {
            Some(wanted) => self.best.is_none() && wanted.trim().to_lowercase() == name.trim().to_lowercase(),
            None => !is_hidden && !self.best.as_ref().is_some_and(Sheet::is_table),
        }
    }

    fn offer(&mut self, sheet: Sheet) {
        if sheet.is_table() || self.best.as_ref().is_none_or(Sheet::is_empty) {
            self.best = Some(sheet);
        }
    }

    fn finish(self) -> Result<Opened> {
        let listed = |names: &[String]| excerpt(&names.join(", "));
        if let (Some(wanted), None) = (self.wanted, &self.best) {
            return Err(Refusal::new(
                format!("there is no sheet `{}`", excerpt(wanted)),
                format!("give --sheet one of: {}", listed(&[self.shown, self.hidden].concat())),
            ));
        }
        let sheet = self.best.unwrap_or_default();
        let mut warnings = Diagnostics::new();
        if let Some((count, cells)) = sheet.formulas_with_no_value() {
            if !sheet.has_numbers() {
                return Err(Refusal::new(
                    format!("no value is stored for {} ({cells})", counted(count, "formula")),
                    "open the workbook in a spreadsheet program, have it calculated and save it",
                ));
            }
            warnings.push(UncalculatedFormulas { sheet: excerpt(&sheet.name), count, cells });
        }
        if self.wanted.is_none() && !sheet.has_numbers() && !self.hidden.is_empty() {
            let remedy = format!("to read a hidden one, give --sheet one of: {}", listed(&self.hidden));
            return Err(Refusal::new("no sheet that is shown has rows of numbers", remedy));
        }
        if self.wanted.is_none() && self.shown.len() > 1 {
            warnings.push(OtherSheets { read: excerpt(&sheet.name), all: listed(&self.shown) });
        }
        let text = sheet.into_text();
        Ok(Opened {
            size: text.len() as u64,
            content: Box::new(Cursor::new(text)),
            is_converted: true,
            warnings,
        })
    }
}

fn too_large(limit: &str) -> Refusal {
    Refusal::new(format!("the workbook is too large: the limit is {limit}"), "save the sheet as CSV")
}
