//! Writes cells so that the table reader takes them for what they are.

use std::io::Write as _;

/// No name, number or time is longer, and a text that a file repeats must not fill the memory.
const MOST_CELL_CHARS: usize = 256;

/// With every digit. A missing number (NaN) leaves its cell empty.
pub fn write_number(text: &mut Vec<u8>, number: f64) {
    if number.is_nan() {
        return;
    }
    let mut buffer = zmij::Buffer::new();
    let digits = buffer.format(number).as_bytes();
    text.extend_from_slice(digits);
    // `1.234` could be a whole number with a thousands mark, and `1.2340` cannot.
    if matches!(digits, [.., b'.', _, b'0'..=b'9', b'0'..=b'9']) {
        text.push(b'0');
    }
}

pub fn write_words(text: &mut Vec<u8>, words: &str) {
    if words.is_empty() {
        return;
    }
    let end = words.char_indices().nth(MOST_CELL_CHARS).map_or(words.len(), |(at, _)| at);
    text.push(b'"');
    for &byte in &words.as_bytes()[..end] {
        match byte {
            b'"' => text.extend_from_slice(b"\"\""),
            ..b' ' => text.push(b' '),
            _ => text.push(byte),
        }
    }
    text.push(b'"');
}

/// Nanoseconds since 1970, as a date and a time in UTC.
pub fn write_instant(text: &mut Vec<u8>, nanoseconds: i128) {
    let seconds = i64::try_from(nanoseconds.div_euclid(1_000_000_000)).unwrap_or(i64::MAX);
    let fraction = i32::try_from(nanoseconds.rem_euclid(1_000_000_000)).unwrap_or_default();
    match jiff::Timestamp::new(seconds, fraction) {
        Ok(instant) => drop(write!(text, "{instant:.6}")),
        Err(_) => write_words(text, "no date"),
    }
}

/// As hours that run on past 24, so that times keep their differences whatever they count from.
pub fn write_clock(text: &mut Vec<u8>, seconds: f64) {
    let microseconds = (seconds * 1e6).round();
    let (hours, minutes) = ((microseconds / 3600e6).floor(), (microseconds / 60e6).floor() % 60.0);
    write!(text, "{hours}:{minutes:02}:{:09.6}", microseconds % 60e6 / 1e6).ok();
}
