//! Finds the names and the units above a table's rows.

use super::syntax::stated_separator;
use super::{Column, Layout, Line, Origin, filled, is_value};
use crate::import::cells::{self, Syntax};
use crate::import::{brackets, clock, heading, names, number};
use crate::rig::mapping::{Decimal, Separator};
use crate::rig::units::{is_no_unit, is_physical_unit, is_unit};

/// Between the names and the rows there may be symbols, units, sensors' numbers and a rule.
const MOST_LINES_BELOW_NAMES: usize = 6;

impl Layout {
    /// Takes the names and any row of units, and gives the line after them. `rows` holds the first row, and how
    /// far a usual one is filled.
    pub(super) fn read_header(&mut self, lines: &[Line], header: usize, rows: (&[String], usize)) -> usize {
        let syntax = self.syntax;
        let spread = |index: usize| spread_over(syntax, &lines[index].text, rows);
        let cells = |index: usize| split(syntax, &lines[index].text, rows.1);
        self.header = Some(lines[header].text.clone());
        self.columns = spread(header).into_iter().map(Column::named).collect();
        if let Some(time) = self.columns.first_mut().filter(|_| syntax.stamped) {
            time.header = "time".into();
        }
        let is_heading = |index: &usize| {
            let text = &lines[*index].text;
            let row = cells(*index);
            is_units(&row) || (!row.iter().any(|cell| is_reading(cell)) && !cells::is_comment(text))
        };
        let below: Vec<usize> =
            (header + 1..lines.len()).take(MOST_LINES_BELOW_NAMES).take_while(is_heading).collect();
        let physical = |index: &usize| cells(*index).iter().filter(|cell| is_physical_unit(cell)).count();
        let mut units =
            below.iter().rev().copied().filter(|index| is_units(&cells(*index)) || physical(index) > 0);
        let above = || header.checked_sub(1).filter(|index| is_units(&cells(*index)) && physical(index) > 1);
        // Campbell Scientific's loggers write names, units and kinds of processing.
        let is_toa5 = header > 0 && cells(header - 1)[0] == "TOA5";
        let units =
            if is_toa5 { below.first().copied() } else { units.by_ref().max_by_key(physical).or_else(above) };
        if let Some(index) = units {
            let units = spread(index);
            if units.is_empty() {
                self.loose_units = cells(index);
            }
            self.columns.resize(self.columns.len().max(filled(&units)), Column::default());
            for (column, unit) in self.columns.iter_mut().zip(units) {
                column.unit = Some(unit).filter(|unit| !is_no_unit(unit) && !is_label_of_units(unit));
            }
        }
        header + 1 + below.len()
    }

    pub(super) fn read_labview(&mut self, header: &[Vec<String>]) {
        let row = |key: &str| header.iter().rev().find(|row| row[0] == key).map_or(&[][..], |row| &row[1..]);
        let says = |key: &str, value: &str| row(key).first().is_some_and(|cell| cell == value);
        self.decimal = Some(if says("Decimal_Separator", ",") { Decimal::Comma } else { Decimal::Point });
        for (column, unit) in self.columns.iter_mut().skip(1).zip(row("Y_Unit_Label")) {
            column.unit = Some(unit.clone()).filter(|unit| !unit.is_empty());
        }
        let step_s = row("Delta_X")
            .iter()
            .zip(std::iter::repeat(self.decimal))
            .find_map(|(cell, mark)| number::parse(cell, mark?));
        self.step_s = step_s.filter(|&step_s| step_s > 0.0 && says("X_Columns", "No"));
    }

    /// Whether a line among the rows names the columns anew.
    pub fn is_header(&self, line: &str) -> bool {
        if self.origin == Origin::LabView {
            return line.starts_with("X_Value");
        }
        let is_aside = cells::is_comment(line) && !self.header.as_deref().is_some_and(cells::is_comment);
        if self.syntax.labelled || self.origin == Origin::Log {
            return false;
        }
        let mut row =
            split(self.syntax, line, self.columns.len()).split_off(usize::from(self.syntax.stamped));
        if self.syntax.separator == Some(Separator::Space) {
            row = join_words(row);
        }
        row.retain(|cell| !cell.is_empty());
        if row.iter().any(|cell| is_reading(cell)) || 2 * row.len() < self.columns.len().min(4) {
            return false;
        }
        let is_name = |cell: &&String| {
            self.columns.iter().any(|column| column.header.eq_ignore_ascii_case(cell))
                || (!is_unit(cell) && names::is_known(cell))
                || (!cell.starts_with(['[', '(']) && brackets::bracketed(cell).any(is_physical_unit))
        };
        let named = row.iter().filter(is_name).count();
        if is_aside {
            return named == row.len() && named >= self.columns.len().max(2);
        }
        let are_units = is_units(&row) && row.iter().all(|cell| is_unit(cell) || !is_name(&cell));
        !are_units
            && (2 * named > row.len()
                || (named > 1
                    && row.len() + 1 >= self.columns.len()
                    && self.syntax.separator != Some(Separator::Space)))
    }

    /// Whether a line among the rows gives the columns' units anew.
    pub fn is_row_of_units(&self, line: &str) -> bool {
        if self.origin == Origin::LabView {
            return line.starts_with("Y_Unit_Label");
        }
        let row = split(self.syntax, line, self.columns.len());
        self.header.is_some()
            && is_units(&row)
            && row.iter().any(|cell| is_physical_unit(cell))
            && 2 * filled(&row) > self.columns.len()
    }
}

/// A value, or what an instrument writes in its place.
fn is_reading(cell: &str) -> bool {
    is_value(cell) || cells::is_overload(cell) || cell.eq_ignore_ascii_case("nan")
}

/// Of the lines of words above the rows, the one with the most known names; of equals, the nearest.
/// `values` counts each line's values. The rows begin at `first`, and are filled as far as `width`.
pub(super) fn find_header(
    syntax: Syntax,
    lines: &[Line],
    values: &[usize],
    (first, width): (usize, usize),
) -> Option<usize> {
    let rows: Vec<Vec<String>> = lines[..first].iter().map(|line| split(syntax, &line.text, width)).collect();
    if rows.len() > 1 && rows[0][0] == "TOA5" {
        return Some(1);
    }
    let used = |index: usize| rows[index].iter().filter(|cell| !cell.is_empty()).count();
    let candidates = (0..first).rev().take(200).filter(|&index| {
        let text = &lines[index].text;
        let is_banner = text.starts_with("=~=") || stated_separator(text).is_some();
        let values = if cells::is_comment(text) { 0 } else { values[index] };
        2 * values < used(index)
            && 3 * used(index) > width
            && used(index) >= width.min(2)
            && text.contains(char::is_alphabetic)
            && !is_banner
    });
    let candidates: Vec<usize> = candidates.collect();
    let known = |index: usize| rows[index].iter().filter(|cell| names::is_known(cell));
    let rank = |&&index: &&usize| {
        let are_names = |above: usize| known(above).count() > 0 || !cells::is_comment(&lines[above].text);
        let below_names = candidates.contains(&index.wrapping_sub(1)) && are_names(index - 1);
        let are_units = is_units(&rows[index]) && known(index).all(|cell| is_unit(cell));
        // A row of symbols may follow the names.
        let words = known(index).filter(|cell| cell.len() > 2).count();
        // In a long table, a damaged first row holds a known name too, beside its number.
        let (is_comment, has_values) = (cells::is_comment(&lines[index].text), values[index] > 0);
        (!(below_names && are_units), words, known(index).count(), !is_comment, !has_values)
    };
    let best = *candidates.iter().rev().max_by_key(rank)?;
    // An earlier line that names as much heads a few rows of its own. One that names less, or no time, heads
    // the test's settings or a digest.
    let has_rows = |index: usize| values[index + 1..best].iter().any(|&count| 2 * count > width);
    let has_time = |index: usize| rows[index].iter().any(|cell| heading::is_time(cell));
    let names_as_much = |index: usize| {
        known(index).count() >= known(best).count().clamp(2, 3) && (has_time(index) || !has_time(best))
    };
    let earlier = candidates
        .iter()
        .rev()
        .copied()
        .find(|&index| index < best && has_rows(index) && names_as_much(index));
    lines.iter().position(|line| line.text == lines[earlier.unwrap_or(best)].text)
}

fn is_label_of_units(cell: &str) -> bool {
    ["unit", "units", "einheit", "einheiten", "jednostka", "jednostki"].contains(&names::key(cell).as_str())
}

pub(super) fn is_units(row: &[String]) -> bool {
    let used: Vec<&String> = row.iter().filter(|cell| !is_no_unit(cell)).collect();
    let is_bracketed = |cell: &str| cell.starts_with(['[', '(']) && cell.ends_with([']', ')']);
    let is_one = |cell: &str| {
        is_unit(cell) || is_bracketed(cell) || is_label_of_units(cell) || clock::format_start(cell) == Some(0)
    };
    !used.iter().any(|cell| is_value(cell))
        && 2 * used.iter().filter(|cell| is_one(cell)).count() >= used.len().max(1)
}

/// The cells of a line of names or units, which may be a comment, or have another separator than the rows.
fn split(syntax: Syntax, line: &str, width: usize) -> Vec<String> {
    let line = if cells::is_comment(line) {
        line.trim_start().trim_start_matches(['#', '%']).trim_start_matches("//")
    } else {
        line
    };
    let cells = syntax.cells(line);
    if cells.len() == width || syntax.separator.is_none() || syntax.labelled {
        return cells;
    }
    let is_unparted = cells.len() == 1 || syntax.separator == Some(Separator::Space);
    let others = Separator::ALL.iter().filter(|_| is_unparted).map(|&separator| {
        let cells = Syntax { separator: Some(separator), ..syntax }.cells(line);
        if separator == Separator::Space { join_words(cells) } else { cells }
    });
    let mut others =
        others.filter(|cells| filled(cells) == width && cells.iter().any(|cell| names::is_known(cell)));
    others.next().unwrap_or(cells)
}

/// A line of names or units with a cell for each column, or nothing if its words cannot be shared out.
fn spread_over(syntax: Syntax, line: &str, (row, width): (&[String], usize)) -> Vec<String> {
    let cells = split(syntax, line, width);
    let used: Vec<String> = cells.iter().filter(|cell| !cell.is_empty()).cloned().collect();
    match syntax.separator {
        Some(Separator::Tab)
            if used.len() == width
                && filled(&cells) > width
                && row.len() == width
                && row.iter().all(|cell| !cell.is_empty()) =>
        {
            used
        }
        Some(Separator::Space) if cells.len() != width && !syntax.stamped => {
            let parts = line.trim_start_matches(['#', '%']).split("  ").flat_map(|part| part.split('\t'));
            let apart: Vec<String> =
                parts.map(str::trim).filter(|part| !part.is_empty()).map(str::to_owned).collect();
            let has_unnamed =
                row.iter().any(|cell| clock::is_date(cell)) || line.starts_with('"') || !is_value(&row[0]);
            let lengths = [width, width - usize::from(has_unnamed)];
            // With more words than columns, any guess could shift the names.
            let forms = [apart, join_words(cells)];
            lengths
                .iter()
                .find_map(|&length| forms.iter().find(|names| names.len() == length))
                .cloned()
                .unwrap_or_default()
        }
        Some(separator)
            if cells.iter().skip(row.len()).any(|name| !name.is_empty() && !names::is_optional(name)) =>
        {
            let joined = join_parts(&cells, separator);
            if (width..=row.len()).contains(&filled(&joined)) { joined } else { cells }
        }
        _ => cells,
    }
}

fn has_open_bracket(name: &str) -> bool {
    name.matches(['[', '(']).count() > name.matches([']', ')']).count()
}

/// Puts bracketed units, and the words of a known name, back together.
fn join_words(words: Vec<String>) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for word in words {
        let belongs = |name: &&mut String| {
            let pair = format!("{name}{}", brackets::without_brackets(&word));
            let begins_unit = word.starts_with(['[', '(']) && !name.starts_with(['[', '(']);
            has_open_bracket(name)
                || begins_unit
                || (!word.starts_with(['[', '(']) && names::is_known_name(&pair))
        };
        match names.last_mut().filter(belongs) {
            Some(name) => *name = format!("{name} {word}"),
            None => names.push(word),
        }
    }
    names
}

/// Puts names back together that hold the separator, as `Thrust, N` and `Thrust (N, mean)` do.
fn join_parts(parts: &[String], separator: Separator) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    let mut has_unit = false;
    for part in parts {
        let is_its_unit = !has_unit && is_physical_unit(part) && !names::is_known_name(part);
        has_unit = is_its_unit && !names.is_empty();
        match names.last_mut().filter(|name| has_open_bracket(name) || is_its_unit) {
            Some(name) => *name = format!("{name}{} {part}", char::from(separator.byte())),
            None => names.push(part.clone()),
        }
    }
    names
}
