//! Numbers and checksums in text, apart from any layout of a line.

use crate::rig::instrument::Checksum;
use crate::rig::instrument::step::hex_byte;

/// Whether a word that is no number was sent on purpose. One that begins as a number, like `12.3.4`, shows that
/// bytes were lost, and then the rest of its line cannot be trusted. Microsoft's C prints infinity as `1.#INF`.
pub fn stands_for_a_number(word: &[u8]) -> bool {
    std::str::from_utf8(word).is_ok_and(|text| {
        let begins_as_a_number =
            text.trim_start_matches(['+', '-', '.']).starts_with(|c: char| c.is_ascii_digit());
        !text.contains(char::is_control) && (!begins_as_a_number || text.contains(".#"))
    })
}

/// A finite number, and nothing else.
pub fn decimal(word: &[u8]) -> Option<f64> {
    fast_float2::parse(word).ok().filter(|value: &f64| value.is_finite())
}

pub fn is_text(byte: u8) -> bool {
    byte.is_ascii_graphic() || byte.is_ascii_whitespace()
}

pub fn is_blank(byte: u8) -> bool {
    byte.is_ascii_whitespace()
}

pub fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum.wrapping_add(*byte))
}

pub fn xor(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |xor, byte| xor ^ byte)
}

/// The line without its checksum, if that is right.
pub fn verified(line: &[u8], checksum: Checksum) -> Option<&[u8]> {
    if checksum == Checksum::None {
        return Some(line);
    }
    let (body, digits) = line.trim_ascii_end().split_last_chunk::<2>()?;
    let (body, computed) = if checksum == Checksum::Sum {
        (body, sum(body))
    } else {
        let body = body.strip_suffix(b"*")?;
        (body, xor(body.strip_prefix(b"$").unwrap_or(body)))
    };
    (hex_byte(digits)? == computed).then_some(body)
}

/// Parts a word such as `12.5kg` into its number and what follows that.
pub fn split_suffix(word: &[u8]) -> (&[u8], &[u8]) {
    let is_numeric = |at: usize| match word[at] {
        b'e' | b'E' => word.get(at + 1).is_some_and(|next| b"+-".contains(next) || next.is_ascii_digit()),
        byte => byte.is_ascii_digit() || b"+-., ".contains(&byte),
    };
    word.split_at((0..word.len()).take_while(|at| is_numeric(*at)).count())
}

/// Joins each sign that stands apart to its digits, as a display that has a place for the sign sends it.
pub fn with_signs_joined(line: &[u8]) -> Vec<u8> {
    let mut joined: Vec<u8> = Vec::with_capacity(line.len());
    for &byte in line {
        let kept = joined.trim_ascii_end();
        let is_lone_sign = matches!(kept, [b'+' | b'-'] | [.., b' ' | b'\t' | b',' | b';', b'+' | b'-']);
        if is_lone_sign && byte.is_ascii_digit() {
            joined.truncate(kept.len());
        }
        joined.push(byte);
    }
    joined
}
