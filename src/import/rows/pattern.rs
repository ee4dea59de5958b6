//! Reads rows that differ from a known one only in their digits.
//!
//! Loggers write a fixed number of decimals, so most rows have their signs, marks and separators where the row
//! before had them. Such a row is checked eight bytes at a time, and its numbers need not be searched for.

use std::ops::Range;

use super::Field;
use crate::import::number::{self, POWERS_OF_TEN};

/// A number is read from the bytes that end with it: two words of digits, and a decimal mark.
const NUMBER_BYTES: usize = 17;
/// So many rows stay in the fastest cache while one column after the other is read from them.
const ROWS_AT_ONCE: usize = 128;

pub struct Pattern {
    length: usize,
    words: Vec<Word>,
    numbers: Vec<Number>,
}

/// What eight bytes of a row may be.
#[derive(Default, Clone, Copy)]
struct Word {
    /// The bytes themselves, with `0` for any digit.
    expected: u64,
    /// Added to a byte's difference from that, it sets the top bit if the difference is too large.
    headroom: u64,
    /// The top bits of the bytes that belong to the row.
    checked: u64,
}

/// Its value is its digits / divisor · scale + offset.
#[derive(Default, Clone, Copy)]
struct Number {
    /// Where its digits end in the row.
    end: usize,
    /// The last eight digits, and any before them.
    low: Digits,
    high: Option<Digits>,
    divisor: f64,
    scale: f64,
    offset: f64,
}

/// The masks for up to eight digits. Those before the decimal mark are fetched from one byte earlier, which
/// closes its gap.
#[derive(Default, Clone, Copy)]
struct Digits {
    before_mark: u64,
    after_mark: u64,
}

impl Pattern {
    /// Of a line that was read as `row`; `spans` tells where each value stood, if in a cell at all.
    pub fn of(line: &[u8], fields: &[Field], spans: &[Option<Range<usize>>], row: &[f64]) -> Option<Self> {
        if fields.iter().any(|field| field.clock.is_some()) {
            return None;
        }
        let (mut numbers, mut may_vary) =
            (Vec::new(), line.iter().map(u8::is_ascii_digit).collect::<Vec<_>>());
        for ((field, span), &value) in fields.iter().zip(spans).zip(row) {
            let Some(span) = span.clone() else {
                numbers.push(Number { divisor: 1.0, offset: value, ..Number::default() });
                continue;
            };
            let end = span.clone().find(|&at| number::begins_exponent(line[at])).unwrap_or(span.end);
            may_vary[end..span.end].fill(false);
            let exponent = line
                .get(end + 1..span.end)
                .map_or(Some(0), |text| str::from_utf8(text).ok()?.parse().ok())?;
            numbers.push(Number::of(&line[span.start..end], end, exponent, field.conversion())?);
        }
        let mut words = vec![Word::default(); line.len().div_ceil(8)];
        for (at, (&byte, may_vary)) in line.iter().zip(may_vary).enumerate() {
            let (word, shift) = (&mut words[at / 8], 8 * (at % 8));
            let (expected, headroom) = if may_vary { (b'0', 0x7F - 9) } else { (byte, 0x7F) };
            word.expected |= u64::from(expected) << shift;
            word.headroom |= headroom << shift;
            word.checked |= 0x80 << shift;
        }
        Some(Self { length: line.len(), words, numbers })
    }

    /// Adds the values of the rows from `from` on that have this pattern, moves past them, and counts them.
    pub fn read(&self, bytes: &[u8], from: &mut usize, values: &mut Vec<f64>) -> usize {
        let mut all = 0;
        while *from >= NUMBER_BYTES {
            let starts = (0..ROWS_AT_ONCE).map(|row| *from + row * self.length);
            let count = starts.take_while(|&start| self.matches(&bytes[start..])).count();
            if count == 0 {
                break;
            }
            let (filled, width) = (values.len(), self.numbers.len());
            values.resize(filled + count * width, 0.0);
            for (place, number) in self.numbers.iter().enumerate() {
                let column = values[filled + place..].chunks_mut(width).map(|row| &mut row[0]);
                number.read_all(&bytes[*from + number.end - NUMBER_BYTES..], self.length, column);
            }
            (*from, all) = (*from + count * self.length, all + count);
            if count < ROWS_AT_ONCE {
                break;
            }
        }
        all
    }

    #[inline]
    fn matches(&self, row: &[u8]) -> bool {
        let Some(found) = row.as_chunks().0.get(..self.words.len()) else { return false };
        let excess = found.iter().zip(&self.words).fold(0, |excess, (bytes, word)| {
            let difference = u64::from_le_bytes(*bytes) ^ word.expected;
            excess | ((difference | difference.wrapping_add(word.headroom)) & word.checked)
        });
        excess == 0
    }
}

impl Number {
    /// Of the text of a number without its exponent. `None` unless one division gives it correctly rounded.
    fn of(text: &[u8], end: usize, exponent: isize, (scale, offset): (f64, f64)) -> Option<Self> {
        let count = text.iter().filter(|byte| byte.is_ascii_digit()).count();
        let last = text.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
        let decimals = if text.iter().any(|byte| matches!(byte, b'.' | b',')) { last } else { 0 };
        let power = POWERS_OF_TEN.get(decimals.checked_add_signed(exponent.checked_neg()?)?)?;
        let digits = |skipped: usize| {
            let mask = |places: Range<usize>| -> u64 {
                let within = places.filter_map(|place| place.checked_sub(skipped).filter(|place| *place < 8));
                within.map(|place| 0x0F << (56 - 8 * place)).sum()
            };
            Digits { before_mark: mask(last..count), after_mark: mask(0..last) }
        };
        let (low, high) = (digits(0), (count > 8).then(|| digits(8)));
        let divisor = if text.starts_with(b"-") { -power } else { *power };
        (count < POWERS_OF_TEN.len()).then_some(Self { end, low, high, divisor, scale, offset })
    }

    /// `bytes` begin with the first row's [`NUMBER_BYTES`], and a row is `length` long.
    #[inline]
    fn read_all<'a>(self, bytes: &[u8], length: usize, column: impl Iterator<Item = &'a mut f64>) {
        for (row, value) in column.enumerate() {
            let Some(text) = bytes[row * length..].first_chunk() else { return };
            let high = self.high.map_or(0, |high| high.read(text, 0) * 100_000_000);
            *value = (high + self.low.read(text, 8)).cast_signed() as f64 / self.divisor * self.scale
                + self.offset;
        }
    }
}

impl Digits {
    #[inline]
    fn read(self, text: &[u8; NUMBER_BYTES], at: usize) -> u64 {
        let word = |at: usize| text[at..].first_chunk().map_or(0, |word| u64::from_le_bytes(*word));
        number::eight_digits((word(at) & self.before_mark) | (word(at + 1) & self.after_mark))
    }
}
