//! OpenDocument's .ods workbooks, streamed row by row.
//!
//! A row or a cell may state that it repeats a million times. Calamine would lay all those out in memory.

use std::collections::BTreeSet;
use std::io::BufRead;

use calamine::{DataRef, ExcelDateTime, ExcelDateTimeType};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::{Archive, Choice, Sheet, ZIPPED, too_large};
use crate::error::{Refusal, Result};

/// In a sheet, counting each repetition.
const MOST_CELLS: u64 = 20_000_000;
const MOST_CELL_BYTES: usize = 1024;
const MOST_CELLS_IN_ROW: usize = 1 << 14;

/// A cell that holds something, and stands so many times side by side.
struct Run {
    column: u32,
    repeats: u32,
    /// `None` for a formula with no stored value.
    value: Option<DataRef<'static>>,
}

struct Content<R> {
    xml: Reader<R>,
    buffer: Vec<u8>,
}

pub fn read(mut archive: Archive, choice: &mut Choice) -> Result<()> {
    archive.check()?;
    let mut content = Content { xml: Reader::from_reader(archive.part("content.xml")?), buffer: Vec::new() };
    content.xml.config_mut().expand_empty_elements = true;
    let (mut style, mut hidden_styles) = (None, BTreeSet::new());
    // The first element of the body names the kind of document. Formats of dates have elements named `text` too.
    let mut names_its_kind = false;
    loop {
        match content.next()? {
            Event::Start(tag) => match tag.local_name().as_ref() {
                "body" => names_its_kind = true,
                "style" => style = attribute(&tag, "name"),
                "table-properties" if attribute(&tag, "display").as_deref() == Some("false") => {
                    hidden_styles.extend(style.take());
                }
                "spreadsheet" => names_its_kind = false,
                "table" => {
                    let name = attribute(&tag, "name").unwrap_or_default();
                    let is_hidden =
                        attribute(&tag, "style-name").is_some_and(|own| hidden_styles.contains(&own));
                    if choice.wants(&name, is_hidden) {
                        choice.offer(content.sheet(&name)?);
                    } else {
                        content.skip_element()?;
                    }
                }
                kind @ ("text" | "presentation" | "drawing") if names_its_kind => {
                    let cause = format!("this is an OpenDocument {kind}, and no workbook");
                    return Err(Refusal::new(cause, "save the table as CSV or .ods"));
                }
                _ => {}
            },
            Event::End(tag) if tag.local_name().as_ref() == "spreadsheet" => return Ok(()),
            _ => {}
        }
    }
}

impl<R: BufRead> Content<R> {
    fn next(&mut self) -> Result<Event<'_>> {
        self.buffer.clear();
        match self.xml.read_event_into(&mut self.buffer) {
            Ok(Event::Eof) => Err(ZIPPED.damaged("its sheets have no end")),
            other => other.map_err(|error| ZIPPED.damaged(error)),
        }
    }

    /// Passes over the rest of the element that has just begun.
    fn skip_element(&mut self) -> Result<()> {
        let mut depth = 1;
        while depth > 0 {
            match self.next()? {
                Event::Start(_) => depth += 1,
                Event::End(_) => depth -= 1,
                _ => {}
            }
        }
        Ok(())
    }

    fn sheet(&mut self, name: &str) -> Result<Sheet> {
        let (mut sheet, mut row, mut cells) = (Sheet::named(name), 0u32, 0u64);
        loop {
            let repeats = match self.next()? {
                Event::Start(tag) if tag.local_name().as_ref() == "table-row" => {
                    repeats(&tag, "number-rows-repeated")
                }
                Event::Start(tag) if tag.local_name().as_ref() == "shapes" => {
                    self.skip_element()?;
                    continue;
                }
                Event::End(tag) if tag.local_name().as_ref() == "table" => return Ok(sheet),
                _ => continue,
            };
            let (runs, rows) = (self.row()?, row..row.saturating_add(repeats));
            row = rows.end;
            let width: u64 = runs.iter().map(|run| u64::from(run.repeats)).sum();
            cells = cells.saturating_add(width.saturating_mul(repeats.into()));
            if cells > MOST_CELLS {
                return Err(too_large(&format!("{MOST_CELLS} cells in a sheet")));
            }
            for row in rows.take_while(|_| width > 0) {
                for run in &runs {
                    for column in run.column..run.column.saturating_add(run.repeats) {
                        match &run.value {
                            Some(value) => sheet.add((row, column), value)?,
                            None => sheet.add_uncalculated((row, column)),
                        }
                    }
                }
            }
        }
    }

    fn row(&mut self) -> Result<Vec<Run>> {
        let (mut runs, mut column) = (Vec::new(), 0u32);
        loop {
            let (repeats, stored, is_formula) = match self.next()? {
                Event::Start(tag) => (
                    repeats(&tag, "number-columns-repeated"),
                    stored_value(&tag),
                    attribute(&tag, "formula").is_some() && attribute(&tag, "value-type").is_none(),
                ),
                Event::End(_) => return Ok(runs),
                _ => continue,
            };
            let shown = self.shown_text()?;
            let value = stored.or(shown.map(DataRef::String));
            let is_blank = value.as_ref().is_none_or(|value| *value == DataRef::String(String::new()));
            if !is_blank || (is_formula && value.is_none()) {
                runs.push(Run { column, repeats, value });
            }
            if runs.len() > MOST_CELLS_IN_ROW {
                return Err(too_large(&format!("{MOST_CELLS_IN_ROW} columns")));
            }
            column = column.saturating_add(repeats);
        }
    }

    /// The paragraphs of the cell that has just begun, if it has any, without its comment and its drawings.
    fn shown_text(&mut self) -> Result<Option<String>> {
        let (mut text, mut depth) = (None::<String>, 1);
        while depth > 0 {
            let event = self.next()?;
            let more = match &event {
                Event::Start(tag) if depth == 1 && tag.local_name().as_ref() != "p" => {
                    self.skip_element()?;
                    continue;
                }
                Event::Start(tag) => {
                    depth += 1;
                    if matches!(tag.local_name().as_ref(), "p" | "s" | "tab" | "line-break") {
                        " "
                    } else {
                        ""
                    }
                    .into()
                }
                Event::End(_) => {
                    depth -= 1;
                    continue;
                }
                Event::Text(words) if depth > 1 => words.xml10_content(),
                Event::GeneralRef(entity) => {
                    let written = format!("&{};", entity.xml10_content());
                    quick_xml::escape::unescape(&written).unwrap_or_default().into_owned().into()
                }
                _ => continue,
            };
            let text = text.get_or_insert_default();
            text.push_str(&more[..more.floor_char_boundary(MOST_CELL_BYTES.saturating_sub(text.len()))]);
        }
        Ok(text.map(|text| text.trim().to_owned()))
    }
}

/// By its name without the prefix.
fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let found =
        tag.attributes().with_checks(false).flatten().find(|each| each.key.local_name().as_ref() == name)?;
    Some(found.normalized_value(XmlVersion::Explicit1_0).ok()?.into_owned())
}

fn repeats(tag: &BytesStart, name: &str) -> u32 {
    attribute(tag, name).map_or(1, |count| count.parse().unwrap_or(u32::MAX))
}

/// The value with all its digits, where the cell's text shows it rounded. A cell in error has none.
fn stored_value(tag: &BytesStart) -> Option<DataRef<'static>> {
    if tag.attributes_raw().contains("value-type=\"error\"") {
        return None;
    }
    let days = |duration: String| {
        let seconds = duration.parse::<jiff::SignedDuration>().ok()?.as_secs_f64();
        Some(ExcelDateTime::new(seconds / 86_400.0, ExcelDateTimeType::TimeDelta, false))
    };
    match attribute(tag, "value-type")?.as_str() {
        "date" => attribute(tag, "date-value").map(DataRef::DateTimeIso),
        "time" => attribute(tag, "time-value").and_then(days).map(DataRef::DateTime),
        "string" => attribute(tag, "string-value").map(DataRef::String),
        _ => attribute(tag, "value")?.parse().ok().map(DataRef::Float),
    }
}
