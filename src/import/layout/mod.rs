//! Finds how a table is laid out from its beginning: separator, header, units and the first row.

mod header;
mod settings;
mod shape;
mod syntax;

use std::collections::BTreeMap;

use self::header::find_header;
use self::settings::Settings;
pub use self::shape::{Mismatch, Shape};
use self::syntax::{find_syntax, stated_separator};
use super::cells::{self, Syntax, filled, is_value};
use super::encoding::decode;
use super::input::{Input, SAMPLED_LINES};
use super::summary::Labels;
use crate::error::{Refusal, Result};
use crate::rig::mapping::{Decimal, Mapping, Separator};

const MOST_COLUMNS: usize = 4096;

#[derive(Debug, Clone)]
pub struct Layout {
    pub syntax: Syntax,
    pub origin: Origin,
    pub columns: Vec<Column>,
    /// The line that holds the names, if there is one.
    pub header: Option<String>,
    pub shape: Shape,
    /// Set where the header and the rows differ in length, and nothing shows which name is whose.
    pub mismatch: Option<Mismatch>,
    /// Those of a row of units that are too few to tell their columns.
    pub loose_units: Vec<String>,
    /// A row may end after so many cells, since the signals behind them have times of their own and may be shorter.
    pub signal_ends: Vec<usize>,
    /// Where the rows begin, in bytes and in lines.
    pub start: (usize, usize),
    /// The lines before that, which are passed over where a file repeats them.
    pub preamble: Vec<String>,
    /// The first rows, each with its line.
    pub sample: Vec<(usize, Vec<String>)>,
    /// Whether the sample holds every row.
    pub is_complete: bool,
    /// Where the file itself states it.
    pub decimal: Option<Decimal>,
    /// The time between rows that the header states, which serves where there is no column of times.
    pub step_s: Option<f64>,
}

/// What wrote the table, as far as that matters for reading it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Origin {
    Unknown,
    /// A workbook or a binary file, in which no cell can slip into another column.
    Grid,
    LabView,
    /// This program's recorder.
    Log,
}

#[derive(Debug, Clone, Default)]
pub struct Column {
    pub header: String,
    /// From a row of units.
    pub unit: Option<String>,
    pub summary_labels: Labels,
}

#[derive(Clone)]
struct Line {
    text: String,
    /// From 1.
    number: usize,
    /// Where it begins and where the next does.
    span: (usize, usize),
}

impl Column {
    fn named(header: String) -> Self {
        Self { header, ..Self::default() }
    }
}

impl Layout {
    pub fn of_log(input: &Input) -> Self {
        let syntax = Syntax::plain(Separator::Comma);
        let (header, next) = cells::line_at(&input.head, 0);
        let headers =
            next.map(|_| syntax.cells(cells::trimmed(&decode(input.encoding, header)))).unwrap_or_default();
        Self {
            shape: Shape::exactly(headers.len()),
            columns: headers.into_iter().map(Column::named).collect(),
            start: (next.unwrap_or(0), 1),
            decimal: Some(Decimal::Point),
            sample: lines(input).iter().skip(1).map(|line| (line.number, syntax.cells(&line.text))).collect(),
            ..Self::bare(syntax, Origin::Log)
        }
    }

    fn bare(syntax: Syntax, origin: Origin) -> Self {
        Self {
            syntax,
            origin,
            columns: Vec::new(),
            header: None,
            shape: Shape::default(),
            mismatch: None,
            loose_units: Vec::new(),
            signal_ends: Vec::new(),
            start: (0, 0),
            preamble: Vec::new(),
            sample: Vec::new(),
            is_complete: false,
            decimal: None,
            step_s: None,
        }
    }

    pub fn find(input: &Input, mapping: &Mapping) -> Result<Self> {
        let lines = lines(input);
        require_text(input, &lines)?;
        let (syntax, origin) = if input.is_workbook {
            (Syntax::plain(Separator::Tab), Origin::Grid)
        } else if lines[0].text.starts_with("LabVIEW Measurement") {
            (syntax::of_labview(&lines, mapping.separator), Origin::LabView)
        } else {
            let stated = mapping.separator.or_else(|| stated_separator(&lines[0].text));
            (find_syntax(&lines, stated)?, Origin::Unknown)
        };
        let layout = Self::of_lines(&lines, syntax, origin)?;
        let is_complete = layout.is_complete && input.is_whole && lines.len() < SAMPLED_LINES;
        Ok(Self { is_complete, ..layout })
    }

    /// The layout under a later header of the same table. `heading` holds its lines, and `rows` some below it.
    pub fn under(&self, heading: &[String], rows: Vec<String>) -> Result<Self> {
        let has_names = heading.iter().any(|line| self.is_header(line));
        let texts = self.header.iter().filter(|_| !has_names).chain(heading).cloned().chain(rows);
        let lines: Vec<Line> =
            texts.zip(1..).map(|(text, number)| Line { text, number, span: (0, 0) }).collect();
        let mut layout = Self::of_lines(&lines, Syntax { comma_in_time: false, ..self.syntax }, self.origin)?;
        // A row of units holds for its columns until there is another.
        if layout.columns.iter().all(|column| column.unit.is_none()) {
            for column in &mut layout.columns {
                column.unit = self
                    .columns
                    .iter()
                    .find(|old| old.header == column.header)
                    .and_then(|old| old.unit.clone());
            }
        }
        Ok(Self { decimal: self.decimal, step_s: self.step_s, ..layout })
    }

    fn of_lines(lines: &[Line], syntax: Syntax, origin: Origin) -> Result<Self> {
        let rows: Vec<Vec<String>> = lines.iter().map(|line| syntax.cells(&line.text)).collect();
        let count_values = |(row, line): (&Vec<String>, &Line)| {
            if cells::is_comment(&line.text) { 0 } else { row.iter().filter(|cell| is_value(cell)).count() }
        };
        let counts: Vec<usize> = rows.iter().zip(lines).map(count_values).collect();
        let labview_header = rows.iter().position(|row| origin == Origin::LabView && row[0] == "X_Value");
        let settings =
            Settings::find(lines, &rows, &counts).filter(|_| origin != Origin::LabView && !syntax.labelled);
        let from = labview_header.map(|header| header + 1).or(settings.map(|it| it.end)).unwrap_or(0);
        let usual =
            most_usual(counts[from..].iter().copied().filter(|&count| count > 0)).ok_or_else(no_numbers)?;
        let is_row = |index: &usize| 5 * counts[*index] >= 3 * usual && counts[*index] > 0;
        let begins_rows =
            |index: &usize| is_row(index) && (index + 1..rows.len()).take(2).all(|next| is_row(&next));
        let earliest = (from..rows.len()).find(is_row).ok_or_else(no_numbers)?;
        let first = (from..rows.len()).find(begins_rows).unwrap_or(earliest);
        let width =
            most_usual((first..rows.len()).filter(is_row).map(|index| filled(&rows[index]))).unwrap_or(1);

        let mut layout = Self { is_complete: true, ..Self::bare(syntax, origin) };
        let header = labview_header
            .or(settings.map(|it| it.names))
            .or_else(|| find_header(syntax, lines, &counts, (first, width)).filter(|_| !syntax.labelled));
        let mut begin = earliest;
        if syntax.labelled {
            let labels =
                most_usual((first..rows.len()).map(|index| syntax.labelled_cells(&lines[index].text).0));
            layout.columns = labels.into_iter().flatten().map(Column::named).collect();
        } else if let Some(header) = header {
            let first = (from.max(header + 1)..first).find(is_row).unwrap_or(first);
            begin = layout.read_header(lines, header, (&rows[first], width)).max(from);
            layout.step_s = settings.and_then(|it| it.step_s(&rows));
        } else {
            layout.columns.extend(syntax.stamped.then(|| Column::named("time".into())));
        }
        if origin == Origin::LabView {
            layout.read_labview(&rows[..from]);
        }
        let Some(line) = lines.get(begin) else { return Err(no_numbers()) };
        layout.start = (line.span.0, line.number - 1);
        layout.preamble = lines[..begin].iter().map(|line| line.text.clone()).collect();

        // The rows under another header have a layout of their own.
        let is_another_header = |index: &usize| {
            let text = &lines[*index].text;
            2 * counts[*index] < usual && !layout.preamble.contains(text) && layout.is_header(text)
        };
        let first_row = (begin..rows.len()).find(|&index| counts[index] > 0).unwrap_or(begin);
        if let Some(end) = (first_row + 1..rows.len()).find(is_another_header) {
            return Ok(Self { is_complete: false, ..Self::of_lines(&lines[..end], syntax, origin)? });
        }
        let sampled: Vec<usize> = (begin..rows.len()).filter(is_row).collect();
        layout.sample = sampled.iter().map(|&index| (lines[index].number, rows[index].clone())).collect();
        if layout.has_comma_in_time(width) {
            return Self::of_lines(lines, Syntax { comma_in_time: true, ..syntax }, origin);
        }
        layout.settle_shape(width, sampled.first().map_or("", |&index| &lines[index].text))?;
        Ok(layout)
    }

    /// The cells of a column in the sample that are not empty, each with its line.
    pub fn cells(&self, index: usize) -> impl Iterator<Item = (usize, &str)> {
        let all = self.sample.iter().filter_map(move |(line, row)| Some((*line, row.get(index)?.as_str())));
        all.filter(|(_, cell)| !cell.is_empty())
    }

    /// Whether a row is labelled as the means, the sums or another statistic of other rows.
    pub fn is_summary(&self, row: &[String]) -> bool {
        self.columns.iter().zip(row).any(|(column, cell)| column.summary_labels.mark(cell))
            && row.iter().any(|cell| is_value(cell))
    }
}

/// The first lines that are not blank. A quoted cell that goes on in the next line is joined up.
fn lines(input: &Input) -> Vec<Line> {
    let (mut lines, mut from, mut number) = (Vec::<Line>::new(), 0, 0);
    while from < input.head.len() && lines.len() < SAMPLED_LINES {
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

/// Of equally usual values, the greatest.
pub fn most_usual<T: Ord>(values: impl Iterator<Item = T>) -> Option<T> {
    let mut counts = BTreeMap::new();
    values.for_each(|value| *counts.entry(value).or_insert(0) += 1);
    counts.into_iter().max_by_key(|entry| entry.1).map(|entry| entry.0)
}
