//! Reads the rows of one chunk of a table.

mod pattern;
mod quick;
mod section;
mod subset;

use std::sync::Arc;

use encoding_rs::Encoding;

use self::quick::Quick;
pub use self::section::Section;
pub use self::subset::Subset;
use super::block::{ABSENT, Block, INVALID};
use super::cells::{self, filled, is_value};
use super::encoding::decode;
use super::field::Field;
use super::layout::{Layout, Origin};
use super::read_report::{Damage, Skipped, Taken};
use super::wanted::Wanted;
use crate::diagnostic::Diagnostics;
use crate::rig::mapping::Mapping;
use crate::text::{counted, excerpt};

/// What is to be read from a table, as it was settled under its first header.
#[derive(Clone)]
pub struct Request {
    pub wanted: Vec<Wanted>,
    pub mapping: Mapping,
    pub taken: Vec<Taken>,
    pub fields: Vec<Field>,
    pub encoding: &'static Encoding,
    /// Every row is to have every value.
    pub is_dense: bool,
    /// A row with an overload is damaged, but leaves a row with its time and [`INVALID`] in that place.
    pub marks_overloads: bool,
    /// Where the table is read in several strands, only these rows are this one's.
    pub subset: Option<Subset>,
    /// Only one strand of a table counts the rows whose cells are too many or too few.
    pub counts_misshapen: bool,
}

/// What is counted of a chunk, whatever becomes of its block.
#[derive(Debug, Default)]
pub struct Tally {
    pub lines: usize,
    pub rows: usize,
    pub damage: Damage,
    /// The lines of means, sums and the like.
    pub summary_lines: Vec<usize>,
    pub warnings: Diagnostics,
}

/// Reads the rows under one header.
struct Parser {
    layout: Layout,
    fields: Vec<Field>,
    quick: Option<Quick>,
    subset: Option<Subset>,
    /// Why none of these rows can be read.
    fault: Option<String>,
    request: Arc<Request>,
}

/// What a line is that the quick reader did not take.
enum Line {
    /// It is blank, a comment or a title.
    Aside,
    /// It belongs to a header.
    Heading,
    Row {
        labels: Vec<String>,
        cells: Vec<String>,
    },
}

impl Section {
    /// The chunk holds whole lines, but for the file's last.
    pub fn parse(&mut self, bytes: &[u8]) -> (Block, Tally) {
        let width = self.parser.fields.len();
        let mut block = Block { width, values: Vec::with_capacity(bytes.len() / 8), ..Block::default() };
        let (mut tally, mut from) = (Tally::default(), 0);
        loop {
            if let Some(quick) = self.parser.quick.as_ref().filter(|_| self.heading.is_empty()) {
                from = quick.read(bytes, from, &mut block, &mut tally.lines);
            }
            if from == bytes.len() {
                tally.rows = block.lines.len() - block.overloads();
                return (block, tally);
            }
            let (line, next) = cells::line_at(bytes, from);
            if self.heading.is_empty() && self.parser.is_of_another_strand(line) {
                (from, tally.lines) = (next.unwrap_or(bytes.len()), tally.lines + 1);
                continue;
            }
            let text = decode(self.parser.request.encoding, line);
            let text = cells::trimmed(&text);
            match self.parser.classify(text, !self.heading.is_empty()) {
                Line::Aside => {}
                Line::Heading => self.add_to_heading(text),
                Line::Row { .. } if !self.heading.is_empty() => {
                    tally.warnings.extend(self.begin(&bytes[from..]));
                    continue;
                }
                Line::Row { labels, cells } => {
                    let row = Row { text, labels, cells, is_ended: next.is_some(), line: tally.lines + 1 };
                    self.parser.add(&row, &mut block, &mut tally);
                }
            }
            (from, tally.lines) = (next.unwrap_or(bytes.len()), tally.lines + 1);
        }
    }
}

struct Row<'a> {
    text: &'a str,
    labels: Vec<String>,
    cells: Vec<String>,
    /// It has a line end, which only the file's last can lack.
    is_ended: bool,
    line: usize,
}

impl Parser {
    fn new(mut layout: Layout, fields: Vec<Field>, request: Arc<Request>) -> Self {
        layout.sample.clear();
        // Under a later header, the strand's columns may stand elsewhere.
        let subset = request.subset.clone().map(|subset| match subset {
            Subset::Filled(_) => Subset::Filled(fields.iter().filter_map(|field| field.cell).collect()),
            named @ Subset::Named(..) => named,
        });
        Self {
            quick: Quick::new(&layout, &fields, subset.as_ref()),
            layout,
            fields,
            subset,
            fault: None,
            request,
        }
    }

    fn is_of_another_strand(&self, line: &[u8]) -> bool {
        self.subset
            .as_ref()
            .is_some_and(|it| it.is_of_another(self.layout.syntax, line, self.layout.shape.cells))
    }

    fn classify(&self, text: &str, is_under_names: bool) -> Line {
        let layout = &self.layout;
        let (labels, cells) = layout.syntax.labelled_cells(text);
        let is_blank = if layout.syntax.labelled { text.trim().is_empty() } else { filled(&cells) == 0 };
        let own = &cells[usize::from(layout.syntax.stamped)..];
        let has_readings =
            || own.iter().any(|cell| is_value(cell) && cell != "1" || cells::is_overload(cell));
        let (is_comment, is_repeated) =
            (cells::is_comment(text), layout.preamble.iter().any(|line| line == text));
        // Titles that come again with each header differ in their dates and numbers.
        let words = |line: &'_ str| line.chars().filter(|c| !c.is_ascii_digit()).collect::<String>();
        let is_title = || {
            let is_wordy = text.chars().filter(|c| c.is_alphabetic()).count() > 2;
            is_wordy
                && cells.len() != layout.shape.cells
                && layout.preamble.iter().any(|line| words(line) == words(text))
        };
        let is_of_segment = layout.origin == Origin::LabView
            && text.starts_with(|c: char| c.is_ascii_uppercase() || c == '*')
            && !text.starts_with("NaN");
        // The row above ends in a remark with a line break.
        let ends_remark = text.ends_with('"') && text.matches('"').count() % 2 == 1 && !has_readings();
        if is_blank || ends_remark {
            Line::Aside
        } else if (is_comment || is_of_segment || !has_readings())
            && (layout.is_header(text) || layout.is_row_of_units(text))
        {
            Line::Heading
        } else if is_comment
            || is_of_segment
            || is_repeated
            || is_title()
            || (is_under_names && !own.iter().any(|cell| is_value(cell)) && !has_readings())
        {
            Line::Aside
        } else {
            Line::Row { labels, cells }
        }
    }

    /// Adds a row to the block, or counts it as a summary or as damaged.
    fn add(&self, row: &Row, block: &mut Block, tally: &mut Tally) {
        if let Some(subset) = &self.subset
            && !self.require_shape(row).map_or(self.request.counts_misshapen, |()| subset.holds(&row.cells))
        {
            return;
        }
        if self.layout.is_summary(&row.cells) {
            return tally.summary_lines.push(row.line);
        }
        let values = self.require_shape(row).and_then(|()| {
            let values =
                self.fields.iter().map(|field| self.read(field, row)).collect::<Result<Vec<f64>, _>>();
            values.inspect_err(|_| self.mark_overloads(row, block))
        });
        match values {
            Ok(values) => {
                block.values.extend(values);
                block.lines.push(row.line);
            }
            Err(cause) => {
                tally.damage.extend(Damage { count: 1, skipped: vec![Skipped { line: 0, cause }] }, row.line);
                block.damaged_lines.push(row.line);
            }
        }
    }

    /// The time is the first field.
    fn mark_overloads(&self, row: &Row, block: &mut Block) {
        let is_overload = |field: &Field| {
            field.cell.and_then(|cell| row.cells.get(cell)).is_some_and(|cell| cells::is_overload(cell))
        };
        if let Some((time, others)) = self.fields.split_first().filter(|_| self.request.marks_overloads)
            && let Ok(time_s) = self.read(time, row)
            && others.iter().any(is_overload)
        {
            block.values.push(time_s);
            block.values.extend(others.iter().map(|field| if is_overload(field) { INVALID } else { ABSENT }));
            block.lines.push(row.line);
        }
    }

    fn require_shape(&self, row: &Row) -> Result<(), String> {
        let layout = &self.layout;
        if let Some(fault) = &self.fault {
            Err(fault.clone())
        } else if row.text.contains('\0')
            || (layout.origin == Origin::Log && (!row.is_ended || row.text.ends_with("<torn>")))
        {
            Err("the line was cut off".into())
        } else if layout.syntax.labelled
            && !row.labels.iter().eq(layout.columns.iter().map(|column| &column.header))
        {
            Err(if row.is_ended {
                "the labels differ from those of the other lines"
            } else {
                "the line was cut off"
            }
            .into())
        } else if !layout.shape.fits(&row.cells) && !layout.signal_ends.contains(&filled(&row.cells)) {
            let usual = if row.cells.len() > layout.shape.cells {
                layout.shape.cells.max(layout.shape.most_values)
            } else {
                layout.shape.cells
            };
            Err(format!("the row has {} in place of {usual}", counted(row.cells.len(), "cell")))
        } else {
            Ok(())
        }
    }

    fn read(&self, field: &Field, row: &Row) -> Result<f64, String> {
        let Some(index) = field.cell else { return Ok(field.constant) };
        let cell_at = |index: usize| row.cells.get(index).map_or("", String::as_str);
        let (cell, column) = (cell_at(index), index + 1);
        let decimals = cell.rfind(['.', ',']).map_or(0, |mark| cell.len() - mark);
        let is_last = !row.is_ended && column == row.cells.len();
        match cell {
            _ if field.sparse && (cell.is_empty() || cell == field.gap) => Ok(ABSENT),
            "" => Err(format!("column {column} is empty")),
            "NaN" if self.layout.origin == Origin::Log && field.sparse => Ok(INVALID),
            _ if is_last && field.decimals.is_some_and(|usual| decimals < usual) => {
                Err("the line was cut off".into())
            }
            _ if let Some((place, unit)) = &field.unit_cell
                && unit != cell_at(*place) =>
            {
                Err(format!("the unit of column {column} changes to `{}`", excerpt(cell_at(*place))))
            }
            _ => {
                field.read(cell).ok_or_else(|| format!("`{}` in column {column} is no number", excerpt(cell)))
            }
        }
    }
}
