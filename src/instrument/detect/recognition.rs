//! Tells what kind of stream some bytes are, as they came at one setting of the line.

use toml::Value;

use super::found::Found;
use super::numbers;
use crate::instrument::decode::characters::{is_text, verified};
use crate::instrument::decode::lines::is_line_end;
use crate::rig::instrument::Checksum;
use crate::rig::instrument::line::{Framing, Parity};
use crate::rig::instrument::sentence::Selector;
use crate::rig::instrument::step::spaced_hex;

/// Only the latest lines are judged, so that a greeting drops out.
const MOST_LINES: usize = 60;
/// So many lines, or rounds of labels, show a layout. Fewer must do for a slow instrument.
const ENOUGH_LINES: usize = 4;
const ENOUGH_ROUNDS: usize = 3;
const LEAST_LINES: usize = 2;
/// Frames have no checksum, so more of them are asked for.
const LEAST_FRAMES: usize = 6;
/// Ships' instruments send each sentence every second or two.
const NMEA_ROUND_S: f64 = 2.2;

/// The presets whose frames have a fixed length: the name, the first byte, the length and the number of values.
const FIXED_FRAMES: [(&str, u8, usize, usize); 3] =
    [("gsv-4", 0xA5, 11, 4), ("gsv-2", 0x2C, 5, 1), ("gsv-3", 0xA5, 3, 1)];
/// The sentences that are known by name, each with a name for its field. The first speed becomes the channel.
const SENTENCES: [(&str, &str); 12] = [
    ("RPM", "rpm"),
    ("TRD", "rpm"),
    ("VHW", "speed"),
    ("VBW", "speed"),
    ("VTG", "speed"),
    ("RMC", "speed"),
    ("HDT", "heading"),
    ("MWV", "wind_speed"),
    ("DPT", "depth"),
    ("MTW", "temperature"),
    ("RSA", "rudder_angle"),
    ("XDR", ""),
];

/// Bytes that came at one setting of the line.
#[derive(Debug, Clone, Default)]
pub struct Heard {
    pub bytes: Vec<u8>,
    pub listened_s: f64,
}

impl Heard {
    /// The bytes as text with its framing, if they are text. Seven data bits and a parity bit, or a second stop
    /// bit, take as long as eight data bits, so one setting of the port hears all of those.
    pub fn text(&self) -> Option<(Vec<u8>, Framing)> {
        let mostly = |bytes: &[u8], holds: fn(u8) -> bool| {
            10 * bytes.iter().filter(|it| holds(**it)).count() >= 9 * bytes.len()
        };
        // Devices frame their text with STX and ETX, pad it with zeros, and write `°C` in one of several ways.
        let is_usual = |byte: u8| is_text(byte) || b"\0\x02\x03\xb0\xc2".contains(&byte);
        let is_readable =
            |bytes: &[u8]| mostly(bytes, is_usual) && bytes.iter().any(u8::is_ascii_alphanumeric);
        let low: Vec<u8> = self.bytes.iter().map(|byte| byte & 0x7F).collect();
        let seven_bits = |parity, stop_bits| Some((low.clone(), Framing { data_bits: 7, parity, stop_bits }));
        match &self.bytes[..] {
            bytes if bytes.is_ascii() || !is_readable(&low) => None,
            bytes if mostly(bytes, |byte| byte.count_ones() % 2 == 0) && !is_readable(bytes) => {
                seven_bits(Parity::Even, 1)
            }
            bytes if mostly(bytes, |byte| byte.count_ones() % 2 == 1) && !is_readable(bytes) => {
                seven_bits(Parity::Odd, 1)
            }
            bytes if mostly(bytes, |byte| !byte.is_ascii()) => seven_bits(Parity::None, 2),
            _ => None,
        }
        .filter(|(text, _)| text.len() < 40 || text.iter().any(u8::is_ascii_digit))
        .or_else(|| is_readable(&self.bytes).then(|| (self.bytes.clone(), Framing::default())))
    }

    /// The parity, if all bytes have the same. A port that expects no parity bit takes it for the stop bit, and
    /// drops each character in which it is 0. What is left may still look like numbers.
    pub fn sifted_by(&self) -> Option<Parity> {
        let odd = self.bytes.iter().filter(|byte| byte.count_ones() % 2 == 1).count();
        [(self.bytes.len(), Parity::Even), (0, Parity::Odd)].into_iter().find(|it| it.0 == odd).map(|it| it.1)
    }

    /// Whether more of the same may be recognised.
    pub fn is_promising(&self) -> bool {
        self.text().is_some() || self.possible_frames().next().is_some()
    }

    /// `is_last` says that no more will be heard, so that less evidence must do.
    pub fn recognise(&self, is_last: bool) -> Option<Found> {
        let Some((text, framing)) = self.text() else {
            let fills_it = |(found, length): &(Found, usize)| {
                let rows = found.rows_in(&self.bytes);
                rows >= LEAST_FRAMES && 4 * rows * length >= 3 * self.bytes.len()
            };
            return self.possible_frames().find(fills_it).map(|(found, _)| found);
        };
        // The first line may have lost its beginning, and the last its end.
        let pieces: Vec<&[u8]> = text.split(|byte| is_line_end(*byte)).collect();
        let whole = pieces.get(1..pieces.len() - 1)?.iter().map(|line| unpadded(line));
        let lines: Vec<&[u8]> = whole.filter(|line| !line.trim_ascii().is_empty()).collect();
        let found = if let Some(found) = sentences(&lines) {
            Some(found).filter(|_| is_last || self.listened_s >= NMEA_ROUND_S)
        } else if lines.len() >= if is_last { LEAST_LINES } else { ENOUGH_LINES } {
            let latest = &lines[lines.len().saturating_sub(MOST_LINES)..];
            numbers::recognise(latest, if is_last { LEAST_LINES } else { ENOUGH_ROUNDS })
        } else {
            None
        };
        Some(Found { sample: shown_text(lines.last()?), ..found?.on_line(None, framing) })
    }

    /// Some of what came, for someone to look at.
    pub fn sample(&self) -> String {
        self.text().map_or_else(
            || spaced_hex(&self.bytes[..self.bytes.len().min(16)]),
            |(text, _)| shown_text(&text),
        )
    }

    /// The presets whose frames may be among the bytes, each with the length of its frame.
    pub fn possible_frames(&self) -> impl Iterator<Item = (Found, usize)> {
        let bytes = &self.bytes;
        let fixed = FIXED_FRAMES.into_iter().filter_map(|(preset, first, length, values)| {
            let at = bytes
                .windows(length + 1)
                .take(length)
                .position(|it| it[0] == first && it[length] == first)?;
            Some((preset, at, length, values))
        });
        // The GSV-6 and the GSV-8 send the same frame, whose second byte counts its values.
        let header = bytes.windows(3).position(|it| it[0] == 0xAA && it[1] >> 4 == 1 && it[2] >> 4 == 0xB);
        let counted = header.map(|at| (at, usize::from(bytes[at + 1] & 0xF) + 1));
        let counted = counted.map(|(at, values)| ("gsv-8", at, 4 * values + 4, values));
        counted.into_iter().chain(fixed).map(|(preset, at, length, values)| {
            let sample = spaced_hex(&bytes[at..bytes.len().min(at + length.min(16))]);
            let found = Found {
                kind: "frames of a GSV amplifier",
                sample,
                fields: vec![String::new(); values],
                ..Found::default()
            };
            // It was found sending, and is left so.
            (found.with("preset", preset).with("stop", Value::Array(Vec::new())), length)
        })
    }
}

pub fn unpadded(line: &[u8]) -> &[u8] {
    &line[line.iter().take_while(|byte| **byte == 0).count()..]
}

pub fn shown_text(text: &[u8]) -> String {
    const MOST_BYTES: usize = 60;
    let start = text[..text.len().min(MOST_BYTES)].escape_ascii().to_string().replace("\\\"", "\"");
    start + if text.len() > MOST_BYTES { "…" } else { "" }
}

/// A field for each value that the known NMEA sentences among the lines hold.
fn sentences(lines: &[&[u8]]) -> Option<Found> {
    let (mut seen, mut lacks_checksums) = (Vec::<(usize, String, String)>::new(), false);
    for line in lines {
        let Some(sentence) = memchr::memrchr(b'$', line).map(|at| &line[at..]) else { continue };
        let is_bare = !sentence.contains(&b'*');
        let Some(body) = verified(sentence, if is_bare { Checksum::None } else { Checksum::Xor }) else {
            continue;
        };
        let body = String::from_utf8_lossy(&body[1..]);
        let words: Vec<&str> = body.split(',').map(str::trim).collect();
        let Some(rank) = SENTENCES.iter().position(|(name, _)| words[0].get(2..) == Some(name)) else {
            continue;
        };
        lacks_checksums |= is_bare;
        let (talker, (kind, field)) = (words[0], SENTENCES[rank]);
        let selectors = match (kind, &words[1..]) {
            ("RPM", [source, number, ..]) => vec![(format!("{talker},{source},{number}"), field)],
            ("TRD", [which, ..]) | ("MWV", [_, which, ..]) => vec![(format!("{talker},{which}"), field)],
            ("XDR", all) => {
                all.chunks_exact(4).map(|it| (format!("{talker},{},{}", it[3], it[0]), it[3])).collect()
            }
            _ => vec![(talker.to_owned(), field)],
        };
        for (selector, field) in selectors {
            let selector = selector.trim_end_matches(',').to_owned();
            if Selector::parse(&selector).is_some() && !seen.iter().any(|known| known.1 == selector) {
                seen.push((rank, selector, field.to_owned()));
            }
        }
    }
    // A shaft goes before an engine.
    seen.sort_by_key(|(rank, selector, _)| (*rank, selector.contains("RPM,E"), selector.clone()));
    let (sentences, fields): (Vec<_>, _) =
        seen.into_iter().map(|(_, selector, field)| (selector, field)).unzip();
    let found =
        Found { kind: "NMEA sentences", fields, sentences, ..Found::default() }.with("protocol", "nmea");
    (found.values() > 0).then(|| if lacks_checksums { found.with("checksum", "none") } else { found })
}
