//! Numbers in cells: decimal marks, thousands marks and units written after them.

use crate::rig::channel::OVERLOAD;
use crate::rig::mapping::Decimal;

pub const POWERS_OF_TEN: [f64; 16] =
    [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
const SHIFTS: [u64; 8] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000];
const GROUPERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// A plain number at `from`, and where it ends. Up to 15 digits and their power of ten are both exact, so
/// one division rounds correctly (Clinger); anything longer goes to the full algorithm.
#[inline]
pub fn plain(bytes: &[u8], from: usize, mark: u8) -> Option<(f64, usize)> {
    let first = *bytes.get(from)?;
    let begin = from + usize::from(first == b'-' || first == b'+');
    let (mut at, mut mantissa) = (begin, 0u64);
    let digits = |at: &mut usize, mantissa: &mut u64| {
        while let Some(digit @ 0..=9) = bytes.get(*at).map(|byte| byte.wrapping_sub(b'0')) {
            *mantissa = mantissa.wrapping_mul(10).wrapping_add(u64::from(digit));
            *at += 1;
        }
    };
    digits(&mut at, &mut mantissa);
    let (whole, mut decimals) = (at - begin, 0);
    if bytes.get(at) == Some(&mark) {
        at += 1;
        match bytes[at..].first_chunk().and_then(|&word| leading_digits(word)) {
            Some((value, count)) => {
                mantissa = mantissa.wrapping_mul(SHIFTS[count]).wrapping_add(value);
                at += count;
            }
            None => digits(&mut at, &mut mantissa),
        }
        decimals = at - begin - whole - 1;
    }
    if whole + decimals == 0 {
        return None;
    }
    if whole + decimals < POWERS_OF_TEN.len() && bytes.get(at).is_none_or(|byte| !begins_exponent(*byte)) {
        let value = mantissa.cast_signed() as f64 / POWERS_OF_TEN[decimals];
        return Some((if first == b'-' { -value } else { value }, at));
    }
    let (value, length) = if matches!(bytes.get(at), Some(b'D' | b'd')) {
        with_fortran_exponent(&bytes[from..], at - from)
    } else {
        fast_float2::parse_partial::<f64, _>(&bytes[from..]).ok()
    }
    .filter(|_| mark == b'.')?;
    (value.abs() < OVERLOAD).then_some((value, from + length))
}

/// Whether a byte is the `E` of an exponent, or the `D` that Fortran writes for double precision.
#[inline]
pub fn begins_exponent(byte: u8) -> bool {
    byte | 0x21 == b'e'
}

/// Reads a number that has a `D` at `letter`, and gives its length.
#[cold]
fn with_fortran_exponent(bytes: &[u8], letter: usize) -> Option<(f64, usize)> {
    let mut text = [0; 40];
    let length = bytes.len().min(text.len());
    text[..length].copy_from_slice(&bytes[..length]);
    matches!(text.get(letter + 1)?, b'+' | b'-').then(|| text[letter] = b'e')?;
    fast_float2::parse_partial::<f64, _>(&text).ok().filter(|read| read.1 < text.len())
}

/// Rewrites Fortran's `1.5D+02`, and the `1.5-102` in which an exponent of three digits displaces the letter.
fn with_usual_exponent(cell: &str) -> Option<String> {
    let (digits, exponent) = match cell.find(['D', 'd']) {
        Some(at) => (&cell[..at], &cell[at + 1..]),
        None => {
            cell.split_at_checked(cell.len().checked_sub(4)?).filter(|(digits, _)| digits.contains('.'))?
        }
    };
    let is_marked = exponent.starts_with(['+', '-']) || (cell.contains(['D', 'd']) && digits.contains('.'));
    (is_marked && exponent.parse::<i16>().is_ok()).then(|| format!("{digits}e{exponent}"))
}

/// The value and the count of the one to seven digits that a word begins with.
#[inline]
fn leading_digits(word: [u8; 8]) -> Option<(u64, usize)> {
    const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
    let digits = u64::from_le_bytes(word) ^ (0x30 * EACH_BYTE);
    let above_nine = (digits | digits.wrapping_add(0x76 * EACH_BYTE)) & (0x80 * EACH_BYTE);
    let count @ 1..=7 = above_nine.trailing_zeros() as usize / 8 else { return None };
    Some((eight_digits(digits << (64 - 8 * count)), count))
}

/// The number whose digits are a word's bytes, the first in the lowest. They are all converted at once (Lemire,
/// "Number parsing at a gigabyte per second").
#[inline]
pub fn eight_digits(digits: u64) -> u64 {
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// Thousands marks count only between groups of three digits.
pub fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    // Spreadsheets' formats for accounts write a negative number as `(1.5)` or `1.5-`.
    let negated = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).or(cell.strip_suffix('-'));
    let cell = negated.map_or_else(|| cell.replace(['−', '–'], "-"), |size| format!("-{size}"));
    let cell = with_usual_exponent(&cell).unwrap_or(cell);
    let unsigned = cell.strip_prefix(['-', '+']).unwrap_or(&cell).trim_start();
    let (whole, rest) = unsigned.split_at(unsigned.find([mark, 'e', 'E']).unwrap_or(unsigned.len()));
    let groups: Vec<&str> = whole.split(|c| c == other || GROUPERS.contains(&c)).collect();
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    if (groups.len() > 1 && !is_grouped)
        || rest.contains(other)
        || !whole.starts_with(|c: char| c.is_ascii_digit()) && !whole.is_empty()
    {
        return None;
    }
    let text = format!(
        "{}{}{}",
        if cell.starts_with('-') { "-" } else { "" },
        groups.concat(),
        rest.replace(mark, ".")
    );
    fast_float2::parse::<f64, _>(&text).ok().filter(|value| value.abs() < OVERLOAD)
}

/// A cell's number by whichever decimal mark suits it, for judging a column before its mark is known.
pub fn either_way(cell: &str) -> Option<f64> {
    let number = part_unit(cell).0;
    parse(number, Decimal::Point).or_else(|| parse(number, Decimal::Comma))
}

/// `1.234e3`, as a workbook's numbers are written here. No thousands mark goes with an exponent, so its point is a
/// decimal one whatever the cells around it have.
pub fn is_scientific(cell: &str) -> bool {
    cell.contains(['e', 'E']) && cell.parse::<f64>().is_ok()
}

/// What a cell tells of the decimal mark.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Evidence {
    NoNumber,
    /// It has no mark.
    Either,
    Only(Decimal),
    /// `1,234`, with the mark that it holds.
    Ambiguous(Decimal),
}

pub fn evidence(cell: &str) -> Evidence {
    if !cell.starts_with(|c: char| c.is_ascii_digit() || "-+.,(−–".contains(c)) {
        return Evidence::NoNumber;
    }
    match (parse(cell, Decimal::Point), parse(cell, Decimal::Comma)) {
        (None, None) => Evidence::NoNumber,
        (Some(_), None) => Evidence::Only(Decimal::Point),
        (None, Some(_)) => Evidence::Only(Decimal::Comma),
        (Some(_), Some(_)) if cell.contains('.') => Evidence::Ambiguous(Decimal::Point),
        (Some(_), Some(_)) if cell.contains(',') => Evidence::Ambiguous(Decimal::Comma),
        (Some(_), Some(_)) => Evidence::Either,
    }
}

/// `12.5 N` as `12.5` and `N`; a cell with no such ending as itself and nothing.
pub fn part_unit(cell: &str) -> (&str, &str) {
    let is_exponent = |at: usize| {
        let rest = &cell[at..];
        rest.bytes().next().is_some_and(begins_exponent)
            && rest[1..].trim_start_matches(['-', '+']).starts_with(|c: char| c.is_ascii_digit())
    };
    let begins_unit = |&(at, c): &(usize, char)| (c.is_alphabetic() || "°%".contains(c)) && !is_exponent(at);
    match cell.char_indices().find(begins_unit) {
        Some((at, _)) if at > 0 => (cell[..at].trim_end(), &cell[at..]),
        _ => (cell, ""),
    }
}
