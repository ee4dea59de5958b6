//! NMEA 0183 sentences. Speeds are logged in m/s and pressures in Pa.

use super::lines::{Piece, Splitter, too_long};
use super::text::{decimal, verified};
use super::{Decoded, Decoder, quoted};
use crate::physics::ship::KNOT_M_S;
use crate::rig::Reading;
use crate::rig::instrument::protocol::nmea::Nmea;
use crate::rig::instrument::protocol::text::Checksum;
use crate::rig::instrument::sentence::{Quantity, Selector, SentenceType};

pub struct Sentences {
    splitter: Splitter,
    checked: bool,
    /// For each field, what it takes and which sender gave that first.
    fields: Vec<(Selector, Option<String>)>,
}

impl Sentences {
    pub fn new(nmea: &Nmea) -> Self {
        let fields = nmea.selectors.iter().map(|selector| (selector.clone(), None)).collect();
        Self { splitter: Splitter::default(), checked: nmea.needs_checksum, fields }
    }
}

impl Decoder for Sentences {
    fn feed(&mut self, bytes: &[u8], out: &mut Decoded) {
        self.splitter.feed(bytes, |piece| {
            let Piece::Line(line) = piece else { return out.rejections.add(too_long) };
            // A time stamp, a tag block or a torn sentence may stand before the start. `!` starts AIS.
            let sentence = &line[memchr::memrchr2(b'$', b'!', line).unwrap_or(0)..];
            let body = if self.checked {
                verified(sentence, Checksum::Xor)
            } else {
                sentence.split(|&byte| byte == b'*').next()
            };
            let Some(body) = body.and_then(|body| std::str::from_utf8(body.strip_prefix(b"$")?).ok()) else {
                if !sentence.starts_with(b"!") {
                    out.rejections
                        .add(|| format!("{} is no sentence, or its checksum is wrong", quoted(line)));
                }
                return;
            };
            let words: Vec<&str> = body.split(',').map(str::trim).collect();
            let begin = out.readings.len();
            for (selector, first) in &mut self.fields {
                out.readings.push(match pick(selector, &words) {
                    Some((sender, reading)) if *first.get_or_insert_with(|| sender.clone()) == sender => {
                        reading
                    }
                    Some((sender, _)) => {
                        let first = first.as_deref().unwrap_or_default();
                        out.rejections.add(|| {
                            format!("both {first} and {sender} send this value; choose one with `sentence`")
                        });
                        Reading::Absent
                    }
                    None => Reading::Absent,
                });
            }
            if out.readings[begin..].iter().all(|reading| *reading == Reading::Absent) {
                out.readings.truncate(begin);
            }
        });
    }

    fn silence(&mut self, _: u64, _: &mut Decoded) {}
}

/// The sender, as a `sentence` key would name it, and its value; `None` if this sentence is not meant.
fn pick(selector: &Selector, words: &[&str]) -> Option<(String, Reading)> {
    let (talker, kind) = words[0].split_at_checked(2)?;
    let word = |index: usize| words.get(index).copied().unwrap_or_default();
    let value = |index: usize, factor: f64, is_valid: bool| match decimal(word(index).as_bytes()) {
        Some(value) if is_valid => Reading::Value(value * factor),
        _ if is_valid && word(index).is_empty() => Reading::Absent,
        _ => Reading::Invalid,
    };
    let numbered =
        |index: usize, number: &Option<u32>| number.is_none_or(|number| word(index).parse() == Ok(number));
    let (naming, reading) = match (&selector.kind, kind) {
        _ if selector.talker.as_ref().is_some_and(|wanted| wanted != talker) => return None,
        (SentenceType::Rpm { source, number, quantity }, "RPM")
            if numbered(2, number) && source.is_none_or(|s| word(1).starts_with(s)) =>
        {
            (3, value(if *quantity == Quantity::Pitch { 4 } else { 3 }, 1.0, word(5) != "V"))
        }
        (SentenceType::Trd { number, quantity }, "TRD") if numbered(1, number) => {
            let (index, is_valid) = match quantity {
                Quantity::Rpm => (2, word(3) == "R"),
                Quantity::Percent => (2, word(3) == "P"),
                Quantity::Pitch => (4, word(5) != "V"),
                Quantity::Azimuth => (6, true),
            };
            (2, value(index, 1.0, is_valid))
        }
        (SentenceType::Vhw, "VHW") if word(5).is_empty() => (1, value(7, 1.0 / 3.6, true)),
        (SentenceType::Vhw, "VHW") => (1, value(5, KNOT_M_S, true)),
        (SentenceType::Vbw, "VBW") => (1, value(1, KNOT_M_S, word(3) != "V")),
        // The old form has four fields and no letters.
        (SentenceType::Vtg, "VTG") => {
            (1, value(if words.len() > 5 { 5 } else { 3 }, KNOT_M_S, word(9) != "N"))
        }
        (SentenceType::Xdr { name, sort }, "XDR") => {
            let is_meant =
                |&at: &usize| word(at + 3) == name && sort.as_ref().is_none_or(|sort| word(at) == sort);
            let at = (1..words.len()).step_by(4).find(is_meant)?;
            let factor = if (word(at), word(at + 2)) == ("P", "B") { 1e5 } else { 1.0 };
            return Some((format!("{},{name},{}", words[0], word(at)), value(at + 1, factor, true)));
        }
        _ => return None,
    };
    Some((words[..naming.min(words.len())].join(","), reading))
}
