//! Cuts bytes into lines, and a line into cells.

use std::sync::LazyLock;

use regex::Regex;

use super::clock;
use super::number::{self, Evidence};
use crate::rig::channel::OVERLOAD;
use crate::rig::mapping::Separator;
use crate::rig::units::is_unit;

/// `[2023-12-06 11:48:47.404] ` of a terminal program, or `11:48:47.404 -> ` of the Arduino monitor.
static STAMP: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r"^(?:\[([^\]]*[0-9][^\]]*)\][:,;]? *|([0-9:.]{8,}) -> *)").ok());
static LABELLED_VALUE: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r"[:=] *([-+]?\.?[0-9]+(?:[.,][0-9]+)?(?:[eE][-+]?[0-9]+)?)").ok());

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Syntax {
    /// `None` for a single column.
    pub separator: Option<Separator>,
    /// Each line begins with a time stamp, which is its first cell.
    pub stamped: bool,
    /// Values follow their names, as in `Thrust: 0.01lbs, RPM: 0`.
    pub labelled: bool,
    /// The comma after a clock's seconds is a decimal mark, though commas part the cells.
    pub comma_in_time: bool,
}

/// The line that starts at `from`, and where the next starts; `None` for that if it has no end.
/// CR, LF, CR LF and the CR CR LF of a double conversion each end one line.
pub fn line_at(bytes: &[u8], from: usize) -> (&[u8], Option<usize>) {
    let rest = &bytes[from..];
    let Some(end) = memchr::memchr2(b'\r', b'\n', rest) else { return (rest, None) };
    let length = match rest[end..] {
        [b'\r', b'\r', b'\n', ..] => 3,
        [b'\r', b'\n', ..] => 2,
        _ => 1,
    };
    (&rest[..end], Some(from + end + length))
}

/// Without the NUL bytes, end-of-file marks and byte-order marks that programs leave at a line's ends.
pub fn trimmed(line: &str) -> &str {
    line.trim_matches(['\0', '\u{1a}', '\u{feff}'])
}

/// What English, German and Polish spreadsheets write where a number should be, such as `#DIV/0!`.
fn is_spreadsheet_error(text: &str) -> bool {
    let errors =
        "## #N/ #NV #DIV #DZIEL #VALUE #WERT #ARG #REF #BEZUG #ADR #NUM #ZAHL #LICZBA #NAME? #NAZWA? #OVF";
    errors.split(' ').any(|error| text.starts_with(error))
}

/// Whether an instrument or its logger wrote this in place of a reading that was out of range or in error.
pub fn is_overload(cell: &str) -> bool {
    let marks = "ovf ovl ovld ol o.l 0l over ovr overflow overload overrange underrange sat saturated err error \
                 inf infinity überlauf überlast fehler błąd przeciążenie";
    let word = cell.trim_matches(|c: char| !c.is_alphanumeric()).to_lowercase();
    marks.split(' ').any(|mark| mark == word)
        // Fortran fills a field with stars if the number is too wide for it.
        || (cell.len() > 3 && cell.bytes().all(|byte| byte == b'*'))
        || cell.parse::<f64>().is_ok_and(|value| value.abs() >= OVERLOAD)
}

/// Also the fence that stands around a table which was copied from a chat or a wiki.
pub fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    (line.starts_with(['#', '%']) && (!is_spreadsheet_error(line) || line.starts_with("## ")))
        || line.starts_with("//")
        || line.starts_with("```")
}

pub fn stamp(line: &str) -> Option<(&str, &str)> {
    if !line.starts_with('[') && !line.contains(" -> ") {
        return None;
    }
    let found = STAMP.as_ref()?.captures(line)?;
    Some((found.get(1).or(found.get(2))?.as_str().trim(), &line[found.get(0)?.end()..]))
}

impl Syntax {
    /// Cells between separators, and nothing else.
    pub fn plain(separator: Separator) -> Self {
        Self { separator: Some(separator), stamped: false, labelled: false, comma_in_time: false }
    }

    /// The line's labels, if it has any, and its cells. There is at least one cell, and each is trimmed.
    pub fn labelled_cells(self, line: &str) -> (Vec<String>, Vec<String>) {
        let (time, line) = stamp(line).filter(|_| self.stamped).unwrap_or(("", line));
        let (mut labels, mut cells) = match self.separator {
            _ if self.labelled => labelled(line).into_iter().unzip(),
            Some(separator) => (Vec::new(), split(line, separator)),
            None => (Vec::new(), vec![line.trim().trim_matches('"').to_owned()]),
        };
        cells.resize(cells.len().max(1), String::new());
        if let Some(at) = self.comma_in_time.then(|| parted_time(&cells)).flatten() {
            let fraction = cells.remove(at + 1);
            cells[at] = format!("{},{fraction}", cells[at]);
        }
        if self.stamped {
            cells.insert(0, time.to_owned());
            labels.insert(0, "time".to_owned());
        }
        (labels, cells)
    }

    /// Hands over each cell of a line with its place, and counts them, without taking memory. It gives `None` where
    /// quotation marks or the syntax need [`Self::cells`].
    pub fn visit_plain_cells<'a>(
        self,
        line: &'a [u8],
        mut visit: impl FnMut(usize, &'a [u8]),
    ) -> Option<usize> {
        let separator = self.separator.filter(|_| !(self.stamped || self.labelled || self.comma_in_time))?;
        let (is_aligned, mark, mut count) = (separator == Separator::Space, separator.byte(), 0);
        for cell in line.split(|&byte| byte == mark || (is_aligned && byte == b'\t')) {
            let bare = match cell.trim_ascii() {
                [] if is_aligned => continue,
                [b'"', inner @ .., b'"'] => inner.trim_ascii(),
                bare => bare,
            };
            (!bare.contains(&b'"')).then(|| visit(count, bare))?;
            count += 1;
        }
        Some(count)
    }

    pub fn cells(self, line: &str) -> Vec<String> {
        self.labelled_cells(line).1
    }
}

/// The place of a clock time in whole seconds that is followed by a cell of digits, as in `10:00:07`, `412`.
pub fn parted_time(cells: &[String]) -> Option<usize> {
    cells.array_windows().position(|[time, fraction]| {
        let digits = fraction.trim_end_matches('Z').split(['+', '-']).next().unwrap_or_default();
        time.contains(':')
            && time.rsplit(':').next().is_some_and(|seconds| seconds.len() == 2)
            && (1..=9).contains(&digits.len())
            && digits.bytes().all(|byte| byte.is_ascii_digit())
            && clock::is_clock(time)
    })
}

/// Quotation marks protect separators, and two of them stand for one.
fn split(line: &str, separator: Separator) -> Vec<String> {
    let aligned = separator == Separator::Space;
    let parts = |c: char| if aligned { c == ' ' || c == '\t' } else { c == char::from(separator.byte()) };
    let (mut cells, mut cell, mut quoted) = (Vec::new(), String::new(), false);
    let mut chars = line.chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '"' if quoted && chars.next_if_eq(&'"').is_some() => cell.push('"'),
            '"' if quoted || cell.trim().is_empty() => quoted = !quoted,
            _ if quoted || !parts(c) => cell.push(c),
            _ if aligned && cell.is_empty() => {}
            _ => cells.push(std::mem::take(&mut cell).trim().to_owned()),
        }
    }
    if !(aligned && cell.is_empty()) {
        cells.push(cell.trim().to_owned());
    }
    cells
}

/// Pairs of label and value. A value keeps its unit, and one with no label gets an empty one.
pub fn labelled(line: &str) -> Vec<(String, String)> {
    let (mut pairs, mut from) = (Vec::new(), 0);
    for found in LABELLED_VALUE.iter().flat_map(|pattern| pattern.captures_iter(line)) {
        let (Some(whole), Some(number)) = (found.get(0), found.get(1)) else { continue };
        let (rest, label) = part_label(&line[from..whole.start()], pairs.is_empty());
        follow(&mut pairs, rest);
        pairs.push((label.trim().to_owned(), number.as_str().to_owned()));
        from = whole.end();
    }
    if !pairs.is_empty() {
        follow(&mut pairs, &line[from..]);
    }
    pairs
}

/// Parts the text before a colon into what belongs to the value before, and the label.
fn part_label(text: &str, is_first: bool) -> (&str, &str) {
    let by_word = || {
        let (word, label) = text.trim_start().split_once(' ').filter(|_| !is_first)?;
        (!text.starts_with(' ') || is_unit(word) && !label.trim().is_empty()).then_some((word, label))
    };
    text.rsplit_once([',', ';', '|', '\t']).or_else(by_word).unwrap_or(("", text))
}

fn follow(pairs: &mut Vec<(String, String)>, text: &str) {
    let mut pieces = text.split([',', ';', '|', '\t']).map(str::trim);
    if let Some((_, value)) = pairs.last_mut() {
        value.push_str(pieces.next().unwrap_or_default());
    }
    pairs.extend(pieces.filter(|piece| !piece.is_empty()).map(|piece| (String::new(), piece.to_owned())));
}

/// Whether a cell is a number, with or without a unit, or a time.
pub fn is_value(cell: &str) -> bool {
    let (number, unit) = number::part_unit(cell);
    let is_number = number::evidence(number) != Evidence::NoNumber && (unit.is_empty() || is_unit(unit));
    is_number || (cell.contains(|c: char| c.is_ascii_digit()) && clock::is_clock(cell))
}

/// How many cells there are up to the last that is not empty.
pub fn filled(row: &[String]) -> usize {
    row.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}
