//! Reads plain rows straight from their bytes. A row with anything unusual is left to the careful reader.

use std::ops::Range;

use super::pattern::Pattern;
use super::{ABSENT, Block, Field, Subset};
use crate::import::layout::{Layout, Shape};
use crate::import::{number, summary};
use crate::rig::mapping::{Decimal, Separator};

/// What a row's cell is to the quick reader.
#[derive(Debug)]
enum Cell {
    Unused,
    /// It follows a separator at the end of the row.
    Empty,
    Number {
        place: usize,
        mark: u8,
        conversion: (f64, f64),
        sparse: bool,
    },
    Clock {
        place: usize,
    },
    /// It must hold this text: a unit, or the name of a signal.
    Fixed(String),
}

#[derive(Debug)]
pub struct Quick {
    /// Those that a row must have.
    cells: Vec<Cell>,
    fields: Vec<Field>,
    separator: u8,
    shape: Shape,
    /// Rows that differ only in their digits are read alike. The digits of a name or a unit must not differ.
    has_patterns: bool,
}

impl Quick {
    /// `None` where no row of the table is plain enough.
    pub fn new(layout: &Layout, fields: &[Field], subset: Option<&Subset>) -> Option<Self> {
        let (syntax, separator) = (layout.syntax, layout.syntax.separator.map_or(b';', Separator::byte));
        let mut cells: Vec<Cell> = (0..layout.shape.cells)
            .map(|index| if index < layout.shape.most_filled { Cell::Unused } else { Cell::Empty })
            .collect();
        let mut set = |index: usize, cell: Cell| {
            cells.resize_with(cells.len().max(index + 1), || Cell::Unused);
            cells[index] = cell;
        };
        for (place, field) in fields.iter().enumerate() {
            let (Some(index), mark) = (field.cell, field.decimal.unwrap_or(Decimal::Point).byte()) else {
                continue;
            };
            if mark == separator || !field.suffix.is_empty() {
                return None;
            }
            let number = Cell::Number { place, mark, conversion: field.conversion(), sparse: field.sparse };
            set(index, if field.clock.is_some() { Cell::Clock { place } } else { number });
            field.unit_cell.iter().for_each(|(place, unit)| set(*place, Cell::Fixed(unit.clone())));
        }
        if let Some(Subset::Named(column, name)) = subset {
            set(*column, Cell::Fixed(name.clone()));
        }
        let has_numbers = cells.iter().any(|cell| matches!(cell, Cell::Number { .. }));
        let has_patterns = !cells
            .iter()
            .any(|cell| matches!(cell, Cell::Fixed(text) if text.contains(|c: char| c.is_ascii_digit())));
        (has_numbers && !(syntax.stamped || syntax.labelled || syntax.comma_in_time)).then(|| Self {
            cells,
            fields: fields.to_vec(),
            separator,
            shape: layout.shape,
            has_patterns,
        })
    }

    /// Adds the plain rows from `from` on to the block, counts their lines, and gives where they end.
    pub fn read(&self, bytes: &[u8], mut from: usize, block: &mut Block, lines: &mut usize) -> usize {
        let mut row: Vec<f64> = self.fields.iter().map(|field| field.constant).collect();
        let (mut pattern, mut misses, mut rows) = (None::<Pattern>, 0usize, 0);
        loop {
            if let Some(pattern) = &pattern {
                let count = pattern.read(bytes, &mut from, &mut block.values);
                (rows, misses) = (rows + count, if count > 1 { 0 } else { misses });
            }
            let Some(next) = self.read_row(bytes, from, &mut row, |_, _| {}) else { break };
            block.values.extend_from_slice(&row);
            (rows, misses) = (rows + 1, misses + 1);
            // Where the rows are seldom alike, ever less time is spent on trying.
            if self.has_patterns && misses >= 4 && misses.is_power_of_two() {
                let mut spans = vec![None; row.len()];
                self.read_row(bytes, from, &mut row, |place, span| {
                    spans[place] = Some(span.start - from..span.end - from);
                });
                pattern = Pattern::of(&bytes[from..next], &self.fields, &spans, &row);
            }
            from = next;
        }
        block.lines.extend(*lines + 1..=*lines + rows);
        *lines += rows;
        from
    }

    /// Reads a row, tells `found` where each value stands, and gives where the next row begins.
    #[inline]
    fn read_row(
        &self,
        bytes: &[u8],
        mut at: usize,
        row: &mut [f64],
        mut found: impl FnMut(usize, Range<usize>),
    ) -> Option<usize> {
        let separator = self.separator;
        if matches!(bytes.get(at)?, b'#' | b'%' | b'/') {
            return None;
        }
        for (index, cell) in self.cells.iter().enumerate() {
            if index > 0 {
                at += (*bytes.get(at)? == separator).then_some(1)?;
            }
            // The usual number has no space or quotation mark before it.
            if let Cell::Number { place, mark, conversion: (scale, offset), .. } = *cell
                && let Some((value, end)) = number::plain(bytes, at, mark)
            {
                found(place, at..end);
                (row[place], at) = (value * scale + offset, end);
                continue;
            }
            let (text, end) = self.cell_at(bytes, at)?;
            match cell {
                Cell::Number { place, sparse: true, .. }
                    if text.is_empty() || bytes[text.clone()] == *self.fields[*place].gap.as_bytes() =>
                {
                    row[*place] = ABSENT;
                }
                Cell::Number { place, mark, conversion: (scale, offset), .. } => {
                    let (value, _) =
                        number::plain(bytes, text.start, *mark).filter(|read| read.1 == text.end)?;
                    row[*place] = value * scale + offset;
                    found(*place, text);
                }
                Cell::Clock { place } => {
                    row[*place] = self.fields[*place].read(str::from_utf8(&bytes[text]).ok()?)?;
                }
                Cell::Fixed(fixed) => (bytes[text] == *fixed.as_bytes()).then_some(())?,
                Cell::Empty => text.is_empty().then_some(())?,
                Cell::Unused => (!summary::may_be_label(&bytes[text])).then_some(())?,
            }
            at = end;
        }
        for index in self.cells.len().. {
            match bytes[at..] {
                [b'\n', ..] => return Some(at + 1),
                [b'\r', b'\n', ..] => return Some(at + 2),
                [b' ', b'\r' | b'\n', ..] if separator == b' ' => at += 1,
                [first, ..] if first == separator && self.shape.most_values >= self.cells.len() => {
                    let (text, end) = self.cell_at(bytes, at + 1)?;
                    let has_room = index < self.shape.most_values.min(self.shape.most_filled);
                    (text.is_empty() || has_room && !summary::may_be_label(&bytes[text])).then_some(())?;
                    at = end;
                }
                _ => break,
            }
        }
        None
    }

    /// Where the cell's text stands, without spaces before it or quotation marks, and where the cell ends.
    #[inline]
    fn cell_at(&self, bytes: &[u8], at: usize) -> Option<(Range<usize>, usize)> {
        let start = at + bytes[at..].iter().position(|&byte| byte != b' ')?;
        let is_quoted = bytes[start] == b'"';
        let start = start + usize::from(is_quoted);
        let ends_text = |&byte: &u8| byte < b' ' || byte == b'"' || (byte == self.separator && !is_quoted);
        let end = start + bytes[start..].iter().position(ends_text)?;
        let is_sound = (bytes[end] == b'"') == is_quoted && (start < end || self.separator != b' ');
        is_sound.then_some((start..end, end + usize::from(is_quoted)))
    }
}
