//! Reads the rows of one chunk of a table.

use encoding_rs::Encoding;
use serde::Serialize;

use super::cells;
use super::clock::{self, Moment};
use super::input::decode;
use super::layout::{Layout, filled};
use super::number::{self, Evidence};
use crate::rig::mapping::{Decimal, Separator};
use crate::rig::units::Unit;
use crate::text::{counted, excerpt};

/// In a row, a sparse column that says nothing.
pub const ABSENT: f64 = f64::NAN;
/// In a row of a log, a reading that its instrument reported as saturated or in error.
pub const INVALID: f64 = f64::INFINITY;
const MOST_LOCATED: usize = 100;

/// How one wanted cell is read.
#[derive(Debug, Clone)]
pub struct Field {
    pub cell: usize,
    pub unit: Unit,
    pub negated: bool,
    pub decimal: Option<Decimal>,
    /// The unit written after each number.
    pub suffix: String,
    /// The first of a column of clock times, from which they count.
    pub origin: Option<Moment>,
    pub sparse: bool,
    /// The length from the decimal mark on, where every cell has the same.
    pub decimals: Option<usize>,
}

/// Rows of values in the order of selection. Lines count from 1 within the block.
#[derive(Debug, Default)]
pub struct Block {
    pub values: Vec<f64>,
    pub width: usize,
    pub lines: Vec<usize>,
    pub damaged_lines: Vec<usize>,
}

/// What is counted of a chunk, whatever becomes of its block.
#[derive(Debug, Default)]
pub struct Tally {
    pub lines: usize,
    pub rows: usize,
    pub damage: Damage,
}

#[derive(Debug, Clone, Default, Serialize)]
pub struct Damage {
    #[serde(rename = "skipped_rows")]
    pub count: usize,
    /// The first of them.
    pub skipped: Vec<Skipped>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Skipped {
    pub line: usize,
    pub cause: String,
}

impl Damage {
    /// Takes in that of a chunk which began after so many lines.
    pub fn extend(&mut self, other: Self, lines_before: usize) {
        self.count += other.count;
        let room = MOST_LOCATED - self.skipped.len();
        let moved = other.skipped.into_iter().map(|each| Skipped { line: each.line + lines_before, ..each });
        self.skipped.extend(moved.take(room));
    }

    pub fn warning(&self) -> Option<String> {
        let first = self.skipped.first()?;
        let others: Vec<String> =
            self.skipped[1..].iter().take(9).map(|each| each.line.to_string()).collect();
        let more = if self.count > others.len() + 1 { " and more" } else { "" };
        let others = if others.is_empty() {
            String::new()
        } else {
            format!("; also line {}{more}", others.join(", "))
        };
        Some(format!(
            "Left out {}: line {}, where {}{others}.",
            counted(self.count, "damaged row"),
            first.line,
            first.cause
        ))
    }
}

impl Block {
    pub fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.width.max(1))
    }
}

impl Field {
    pub fn plain(cell: usize) -> Self {
        let (unit, suffix) = (Unit::Raw, String::new());
        Self {
            cell,
            unit,
            negated: false,
            decimal: None,
            suffix,
            origin: None,
            sparse: false,
            decimals: None,
        }
    }

    pub fn read(&self, cell: &str) -> Option<f64> {
        if let Some(origin) = self.origin {
            // To the microsecond, so that the date's many digits leave no trace in the difference.
            return Some(((clock::parse(cell)?.seconds - origin.seconds) * 1e6).round() / 1e6);
        }
        let number = cell.strip_suffix(&self.suffix).unwrap_or(cell).trim_end();
        let decimal = self.decimal.or_else(|| match number::evidence(number) {
            Evidence::Only(decimal) | Evidence::Ambiguous(decimal @ Decimal::Point) => Some(decimal),
            Evidence::Either => Some(Decimal::Point),
            Evidence::NoNumber | Evidence::Ambiguous(Decimal::Comma) => None,
        })?;
        number::parse(number, decimal).map(|reading| self.convert(reading))
    }

    fn convert(&self, reading: f64) -> f64 {
        self.unit.convert(if self.negated { -reading } else { reading })
    }
}

pub struct Parser {
    layout: Layout,
    fields: Vec<Field>,
    encoding: &'static Encoding,
    /// For each cell that a row must have, the place of its value and its decimal mark. Empty where
    /// rows are not plain enough for the quick way.
    quick: Vec<Option<(usize, u8)>>,
    separator: u8,
}

impl Parser {
    pub fn new(mut layout: Layout, fields: Vec<Field>, encoding: &'static Encoding) -> Self {
        let separator = layout.syntax.separator.map_or(b';', Separator::byte);
        let mark = |field: &Field| field.decimal.unwrap_or(Decimal::Point).byte();
        let is_plain = !layout.syntax.stamped
            && !layout.syntax.labelled
            && fields
                .iter()
                .all(|field| field.origin.is_none() && field.suffix.is_empty() && mark(field) != separator);
        let cells = fields.iter().map(|field| field.cell + 1).fold(layout.least_cells, usize::max);
        let slot = |cell| {
            fields.iter().position(|field| field.cell == cell).map(|place| (place, mark(&fields[place])))
        };
        let quick = if is_plain { (0..cells).map(slot).collect() } else { Vec::new() };
        layout.sample.clear();
        Self { layout, fields, encoding, quick, separator }
    }

    pub fn is_log(&self) -> bool {
        self.layout.is_log
    }

    /// Whether a row's time is its number, so that chunks cannot be read apart.
    pub fn counts_time(&self) -> bool {
        self.layout.step_s.is_some()
    }

    /// The chunk holds whole lines, but for the file's last.
    pub fn parse(&self, bytes: &[u8], rows_before: usize) -> (Block, Tally) {
        let width = self.fields.len();
        let mut block = Block { width, values: Vec::with_capacity(bytes.len() / 8), ..Block::default() };
        let converted: Vec<_> = self
            .fields
            .iter()
            .enumerate()
            .filter(|(_, field)| field.negated || field.unit != Unit::Raw)
            .collect();
        let (mut tally, mut from, mut row) = (Tally::default(), 0, vec![0.0; width]);
        while from < bytes.len() {
            tally.lines += 1;
            if let Some(next) = self.quick_row(bytes, from, &mut row) {
                for (place, field) in &converted {
                    row[*place] = field.convert(row[*place]);
                }
                from = next;
            } else {
                let (line, next) = cells::line_at(bytes, from);
                from = next.unwrap_or(bytes.len());
                let number = rows_before + block.lines.len() + block.damaged_lines.len();
                match self.careful_row(line, next.is_some(), number, &mut row) {
                    Ok(true) => {}
                    Ok(false) => continue,
                    Err(cause) => {
                        let skipped = vec![Skipped { line: 0, cause }];
                        tally.damage.extend(Damage { count: 1, skipped }, tally.lines);
                        block.damaged_lines.push(tally.lines);
                        continue;
                    }
                }
            }
            block.values.extend_from_slice(&row);
            block.lines.push(tally.lines);
        }
        tally.rows = block.lines.len();
        (block, tally)
    }

    /// Reads a row of plain numbers, and gives where the next begins. Anything unusual is left to
    /// [`Parser::careful_row`].
    #[inline]
    fn quick_row(&self, bytes: &[u8], mut at: usize, row: &mut [f64]) -> Option<usize> {
        let (separator, last) = (self.separator, self.quick.len().checked_sub(1)?);
        if matches!(bytes[at], b'#' | b'%' | b'/') {
            return None;
        }
        let ends_cell = |byte: u8| byte == separator || byte < b' ' || byte == b'"';
        for (cell, slot) in self.quick.iter().enumerate() {
            while *bytes.get(at)? == b' ' {
                at += 1;
            }
            match *slot {
                Some((place, mark)) => match number::plain(bytes, at, mark) {
                    Some((value, end)) => (row[place], at) = (value, end),
                    None if self.fields[place].sparse && separator != b' ' => row[place] = ABSENT,
                    None => return None,
                },
                None if separator == b' ' && ends_cell(bytes[at]) => return None,
                None => at += bytes[at..].iter().position(|&byte| ends_cell(byte))?,
            }
            if cell < last {
                if *bytes.get(at)? != separator {
                    return None;
                }
                at += 1;
            }
        }
        let mut spare = self.layout.columns.len().saturating_sub(last + 1);
        loop {
            match bytes[at..] {
                [b'\n', ..] => return Some(at + 1),
                [b'\r', b'\n', ..] => return Some(at + 2),
                [first, ref rest @ ..] if first == separator => {
                    let length = rest.iter().position(|&byte| ends_cell(byte))?;
                    if length > 0 && spare == 0 {
                        return None;
                    }
                    (at, spare) = (at + 1 + length, spare.saturating_sub(1));
                }
                _ => return None,
            }
        }
    }

    /// Tells whether the line is a row at all, or why it is damaged.
    fn careful_row(
        &self,
        line: &[u8],
        is_ended: bool,
        number: usize,
        row: &mut [f64],
    ) -> Result<bool, String> {
        let (layout, text) = (&self.layout, decode(self.encoding, line));
        let text = cells::trimmed(&text);
        let (labels, cells) = layout.syntax.labelled_cells(text);
        let is_heading = || {
            let of_segment = layout.is_labview && text.starts_with(|c: char| c.is_alphabetic() || c == '*');
            of_segment || layout.preamble.iter().any(|line| line == text)
        };
        let is_blank = if layout.syntax.labelled { text.trim().is_empty() } else { filled(&cells) == 0 };
        if is_blank || cells::is_comment(text) || is_heading() {
            return Ok(false);
        }
        if text.contains('\0') || (layout.is_log && (!is_ended || text.ends_with("<torn>"))) {
            return Err("the line was cut off".into());
        }
        if layout.syntax.labelled && !labels.iter().eq(layout.columns.iter().map(|column| &column.header)) {
            return Err("the labels differ from those of the other lines".into());
        }
        if cells.len() < layout.least_cells || filled(&cells) > layout.columns.len() {
            return Err(format!(
                "the row has {} in place of {}",
                counted(cells.len(), "cell"),
                layout.least_cells
            ));
        }
        for (field, value) in self.fields.iter().zip(row) {
            let cell = cells.get(field.cell).map_or("", String::as_str);
            let decimals = cell.rfind(['.', ',']).map_or(0, |mark| cell.len() - mark);
            *value = match (cell, layout.step_s) {
                ("", Some(step_s)) if field.cell == 0 => number as f64 * step_s,
                ("", _) if field.sparse => ABSENT,
                ("", _) => return Err(format!("column {} is empty", field.cell + 1)),
                ("NaN", _) if layout.is_log && field.sparse => INVALID,
                _ if !is_ended
                    && field.cell + 1 == cells.len()
                    && field.decimals.is_some_and(|d| decimals < d) =>
                {
                    return Err("the line was cut off".into());
                }
                _ => field.read(cell).ok_or_else(|| {
                    format!("`{}` in column {} is no number", excerpt(cell), field.cell + 1)
                })?,
            };
        }
        Ok(true)
    }
}
