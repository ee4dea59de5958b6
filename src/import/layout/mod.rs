//! Finds how a table is laid out from its beginning: separator, header, units and the first row.

mod header;
mod syntax;

use std::collections::BTreeMap;

use self::header::find_header;
use self::syntax::{find_syntax, stated_separator};

use super::cells::{self, Syntax};
use super::input::{Input, decode};
use super::number::{self, Evidence};
use super::{clock, names};
use crate::error::{Refusal, Result};
use crate::rig::mapping::{Decimal, Mapping, Separator};
use crate::rig::units::is_unit;

/// Enough rows to tell a column's habits.
const MOST_SAMPLED_LINES: usize = 1000;
const MOST_COLUMNS: usize = 4096;

#[derive(Debug, Clone)]
pub struct Layout {
    pub syntax: Syntax,
    pub columns: Vec<Column>,
    pub has_header: bool,
    /// A row with fewer cells than this has lost some.
    pub least_cells: usize,
    /// Where the rows begin, in bytes and in lines.
    pub start: (usize, usize),
    /// The lines before that, which are passed over where a file repeats them.
    pub preamble: Vec<String>,
    /// The first rows, each with its line.
    pub sample: Vec<(usize, Vec<String>)>,
    /// Where the file itself states it.
    pub decimal: Option<Decimal>,
    /// Of a LabVIEW file that has no times.
    pub step_s: Option<f64>,
    pub is_labview: bool,
    pub is_log: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Column {
    pub header: String,
    /// From a row of units.
    pub unit: Option<String>,
}

struct Line {
    text: String,
    /// From 1.
    number: usize,
    /// Where it begins and where the next does.
    span: (usize, usize),
}

impl Layout {
    pub fn of_log(input: &Input) -> Self {
        let syntax = Syntax { separator: Some(Separator::Comma), stamped: false, labelled: false };
        let (header, next) = cells::line_at(&input.head, 0);
        let headers =
            next.map(|_| syntax.cells(cells::trimmed(&decode(input.encoding, header)))).unwrap_or_default();
        Self {
            least_cells: headers.len(),
            columns: headers.into_iter().map(|header| Column { header, unit: None }).collect(),
            start: (next.unwrap_or(0), 1),
            decimal: Some(Decimal::Point),
            sample: lines(input).iter().skip(1).map(|line| (line.number, syntax.cells(&line.text))).collect(),
            is_log: true,
            ..Self::bare(syntax)
        }
    }

    fn bare(syntax: Syntax) -> Self {
        Self {
            syntax,
            columns: Vec::new(),
            has_header: true,
            least_cells: 0,
            start: (0, 0),
            preamble: Vec::new(),
            sample: Vec::new(),
            decimal: None,
            step_s: None,
            is_labview: false,
            is_log: false,
        }
    }

    pub fn find(input: &Input, mapping: &Mapping) -> Result<Self> {
        let lines = lines(input);
        require_text(input, &lines)?;
        let stated = mapping.separator.or_else(|| stated_separator(&lines[0].text));
        let syntax = match stated {
            _ if input.is_workbook => {
                Syntax { separator: Some(Separator::Tab), stamped: false, labelled: false }
            }
            _ => find_syntax(&lines, stated)?,
        };
        let rows: Vec<Vec<String>> = lines.iter().map(|line| syntax.cells(&line.text)).collect();
        let mut layout =
            Self { is_labview: lines[0].text.starts_with("LabVIEW Measurement"), ..Self::bare(syntax) };
        let counts: Vec<usize> =
            (rows.iter().zip(&lines))
                .map(|(row, line)| {
                    if cells::is_comment(&line.text) { 0 } else { row.iter().filter(|c| is_value(c)).count() }
                })
                .collect();
        let heading = rows.iter().position(|row| layout.is_labview && row[0] == "X_Value");
        let from = heading.map_or(0, |heading| heading + 1);
        let usual =
            most_usual(counts[from..].iter().copied().filter(|&count| count > 0)).ok_or_else(no_numbers)?;
        let is_row = |index: &usize| 5 * counts[*index] >= 3 * usual && counts[*index] > 0;
        let begins_rows =
            |index: &usize| is_row(index) && (index + 1..rows.len()).take(2).all(|next| is_row(&next));
        let first = (from..rows.len())
            .find(begins_rows)
            .or((from..rows.len()).find(is_row))
            .ok_or_else(no_numbers)?;
        let width = (first..rows.len()).filter(is_row).map(|index| filled(&rows[index]));
        let width = most_usual(width).unwrap_or(1);

        let header = heading
            .or_else(|| find_header(&lines, &rows, &counts, first, width).filter(|_| !syntax.labelled));
        let mut begin = (from..rows.len()).find(is_row).unwrap_or(first);
        if syntax.labelled {
            let labels =
                most_usual((first..rows.len()).map(|index| syntax.labelled_cells(&lines[index].text).0));
            layout.columns =
                labels.into_iter().flatten().map(|header| Column { header, unit: None }).collect();
        } else if let Some(header) = header {
            begin = layout.read_header(&lines, &rows, header, (first, width));
        } else {
            layout.has_header = false;
            layout.columns.extend(syntax.stamped.then(|| Column { header: "time".into(), unit: None }));
        }
        if layout.is_labview {
            layout.read_labview(&rows[..from]);
        }
        layout.start = (lines[begin].span.0, lines[begin].number - 1);
        layout.preamble = lines[..begin].iter().map(|line| line.text.clone()).collect();
        layout.sample =
            (begin..rows.len()).filter(is_row).map(|i| (lines[i].number, rows[i].clone())).collect();
        layout.settle_width(width)?;
        Ok(layout)
    }

    fn settle_width(&mut self, width: usize) -> Result<()> {
        let named =
            self.columns.iter().rposition(|column| !column.header.is_empty()).map_or(0, |last| last + 1);
        let mut widths: Vec<usize> = self.sample.iter().map(|(_, row)| row.len().min(width)).collect();
        widths.sort_unstable();
        self.least_cells =
            if self.is_labview { 2 } else { widths.get(widths.len() / 3).copied().unwrap_or(width) };
        let cells = || self.sample.iter().flat_map(|(_, row)| row);
        if self.has_header
            && width > named
            && self.syntax.separator == Some(Separator::Comma)
            && !cells().any(|cell| cell.contains('.'))
        {
            let cause = format!(
                "the rows have {width} cells and the header {named}: commas seem to be decimal marks too"
            );
            return Err(Refusal::new(cause, "save the table with semicolons, or with decimal points"));
        }
        // R and pandas can write each row's number with no name above it.
        let number = |row: &[String]| row[0].parse::<u64>().ok();
        let counts_up = self
            .sample
            .windows(2)
            .all(|pair| number(&pair[0].1).is_some_and(|n| number(&pair[1].1) == n.checked_add(1)));
        let is_time = self.columns.first().is_some_and(|column| names::key(&column.header).contains("time"));
        if self.has_header && width == named + 1 && self.sample.len() > 2 && counts_up && !is_time {
            self.columns.insert(0, Column::default());
        }
        if width.max(named) > MOST_COLUMNS {
            return Err(Refusal::new(
                format!("the table has more than {MOST_COLUMNS} columns"),
                "give each reading a row",
            ));
        }
        self.columns.resize(self.columns.len().max(width), Column::default());
        Ok(())
    }
}

/// The first lines that are not blank. A quoted cell that goes on in the next line is joined up.
fn lines(input: &Input) -> Vec<Line> {
    let (mut lines, mut from, mut number) = (Vec::<Line>::new(), 0, 0);
    while from < input.head.len() && lines.len() < MOST_SAMPLED_LINES {
        let (bytes, next) = cells::line_at(&input.head, from);
        let Some(next) = next.or(input.is_whole.then_some(input.head.len())) else { break };
        let text = cells::trimmed(&decode(input.encoding, bytes)).to_owned();
        number += 1;
        let is_open = |line: &&mut Line| {
            line.text.matches('"').count() % 2 == 1
                && line.span.1 == from
                && text.contains('"')
                && line.number + 8 > number
        };
        if let Some(open) = lines.last_mut().filter(is_open) {
            (open.text, open.span.1) = (format!("{} {text}", open.text), next);
        } else if text.contains(|c: char| !c.is_whitespace() && !",;|\"".contains(c)) {
            lines.push(Line { text, number, span: (from, next) });
        }
        from = next;
    }
    lines
}

fn require_text(input: &Input, lines: &[Line]) -> Result<()> {
    let controls = input.head.iter().filter(|byte| matches!(byte, 1..=8 | 14..=25)).count();
    let sentences =
        lines.iter().filter(|line| line.text.starts_with(['$', '!']) && line.text.contains('*')).count();
    let (cause, remedy) = if controls > 4 && 50 * controls > input.head.len() {
        ("this is a binary file, not a table", "export it as CSV or .xlsx")
    } else if lines.is_empty() && !input.is_whole {
        ("no line ends in its first 256 KiB", "save it with a row on each line")
    } else if lines.is_empty() {
        ("the file is empty", "check that this is the file you meant")
    } else if 2 * sentences > lines.len() {
        (
            "these are NMEA sentences, not columns",
            "decode them with `proprig probe RIG --replay FILE --out TABLE.csv`",
        )
    } else {
        return Ok(());
    };
    Err(Refusal::new(cause, remedy))
}

fn no_numbers() -> Refusal {
    Refusal::new(
        "it has no rows of numbers",
        "check that this is the file you meant, or name its --separator",
    )
}

fn is_value(cell: &str) -> bool {
    let (number, unit) = number::part_unit(cell);
    let is_number = number::evidence(number) != Evidence::NoNumber && (unit.is_empty() || is_unit(unit));
    is_number || (cell.contains(|c: char| c.is_ascii_digit()) && clock::parse(cell).is_some())
}

/// How many cells there are up to the last that is not empty.
pub fn filled(row: &[String]) -> usize {
    row.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

/// Of equally usual values, the greatest.
pub fn most_usual<T: Ord>(values: impl Iterator<Item = T>) -> Option<T> {
    let mut counts = BTreeMap::new();
    values.for_each(|value| *counts.entry(value).or_insert(0) += 1);
    counts.into_iter().max_by_key(|entry| entry.1).map(|entry| entry.0)
}
