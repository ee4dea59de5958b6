//! NMEA 0183 sentences. Speeds are logged in m/s and pressures in Pa.

use super::characters::{decimal, verified};
use super::decoder::{Decoded, Decoder, quoted};
use super::lines::{Piece, Splitter, too_long};
use super::sender::{Choice, Verdict};
use crate::diagnostic::catalogue::instrument::SenderReplaced;
use crate::instrument::notice::Trouble;
use crate::physics::ship::KNOT_M_S;
use crate::rig::Reading;
use crate::rig::instrument::protocol::nmea::Nmea;
use crate::rig::instrument::sentence::{Selector, Unit, Value};
use crate::rig::instrument::{Checksum, Instrument};
use crate::text::excerpt;

const KM_H_M_S: f64 = 1.0 / 3.6;
const MILE_H_M_S: f64 = 0.447_04;

pub struct Sentences {
    splitter: Splitter,
    needs_checksum: bool,
    source: Option<String>,
    columns: Vec<Column>,
}

struct Column {
    instrument: String,
    field: String,
    selector: Selector,
    choice: Choice,
}

impl Sentences {
    pub fn new(instrument: &Instrument, nmea: &Nmea) -> Self {
        let columns = instrument.fields.iter().zip(&nmea.selectors).map(|(field, selector)| Column {
            instrument: instrument.name.clone(),
            field: field.name.clone(),
            selector: selector.clone(),
            choice: Choice::default(),
        });
        Self {
            splitter: Splitter::default(),
            needs_checksum: nmea.needs_checksum,
            source: nmea.source.clone(),
            columns: columns.collect(),
        }
    }
}

impl Decoder for Sentences {
    fn feed(&mut self, bytes: &[u8], out: &mut Decoded) {
        self.splitter.feed(bytes, |piece| {
            let Piece::Line(line) = piece else { return out.rejections.add(too_long) };
            // A time stamp, a TAG block or a torn sentence may stand before the start. `!` starts AIS.
            let (before, sentence) = line.split_at(memchr::memrchr2(b'$', b'!', line).unwrap_or(0));
            let Some(words) = words(sentence, self.needs_checksum) else {
                if !sentence.starts_with(b"!") {
                    out.rejections
                        .add(|| format!("{} is no sentence, or its checksum is wrong", quoted(line)));
                }
                return;
            };
            let source = tagged_source(before);
            if self.source.as_deref().is_some_and(|wanted| source != Some(wanted)) {
                return;
            }
            let begin = out.readings.len();
            for (index, column) in self.columns.iter_mut().enumerate() {
                let reading = column.read(index, &words, source, out);
                out.readings.push(reading);
            }
            if out.readings[begin..].iter().all(|reading| *reading == Reading::Absent) {
                out.readings.truncate(begin);
            }
        });
    }

    fn silence(&mut self, _: u64, _: &mut Decoded) {}
}

impl Column {
    /// What the sentence says of this field, if it is from the chosen sender.
    fn read(&mut self, index: usize, words: &[&str], source: Option<&str>, out: &mut Decoded) -> Reading {
        let Some((mut sender, reading)) = pick(&self.selector, words) else { return Reading::Absent };
        if let Some(source) = source.map(str::to_owned).or(out.origin.map(|address| address.to_string())) {
            sender = format!("{sender} from {source}");
        }
        if !matches!(reading, Reading::Value(_)) {
            let is_heeded = self.choice.chosen.as_ref().is_none_or(|chosen| *chosen == sender);
            return if is_heeded { reading } else { Reading::Absent };
        }
        // An engine does not turn at its shaft's speed, and transducers of one name may be of different types.
        let is_one_quantity = !matches!(self.selector.value, Value::Transducer { letter: None, .. });
        let may_replace =
            |chosen: &str| chosen.contains("RPM,E") == sender.contains("RPM,E") && is_one_quantity;
        match self.choice.hear(&sender, out.now_us, may_replace) {
            Verdict::Chosen => reading,
            Verdict::Replaces(silent) => {
                let (name, field) = (self.instrument.clone(), self.field.clone());
                let warning =
                    SenderReplaced { name, field, sender: excerpt(&sender), silent: excerpt(&silent) };
                out.notices.push((Trouble::OtherSender(index), Some(warning.into())));
                if self.choice.chosen == self.choice.first {
                    out.notices.push((Trouble::OtherSender(index), None));
                }
                reading
            }
            Verdict::Yields(chosen) => {
                out.rejections.add(|| {
                    let (chosen, sender) = (excerpt(&chosen), excerpt(&sender));
                    format!(
                        "both {chosen} and {sender} send this value; choose one with `sentence`, `source` or `sender`"
                    )
                });
                Reading::Absent
            }
        }
    }
}

/// A sentence's name and fields. A checksum that is there must be right, even where none is needed.
fn words(sentence: &[u8], needs_checksum: bool) -> Option<Vec<&str>> {
    let body = match sentence.trim_ascii_end() {
        [body @ .., b'*'] | body if !needs_checksum && !body.contains(&b'*') => body,
        checked => verified(checked, Checksum::Xor)?,
    };
    let words: Vec<&str> =
        std::str::from_utf8(body.strip_prefix(b"$")?).ok()?.split(',').map(str::trim).collect();
    Some(match words[..] {
        // The old form of VTG has no letters after its four numbers.
        [name, track, magnetic, knots, km_h] if name.ends_with("VTG") && magnetic != "T" => {
            vec![name, track, "T", magnetic, "M", knots, "N", km_h, "K"]
        }
        _ => words,
    })
}

/// The `s:` of a sound TAG block such as `\s:II0001,n:7*hh\`.
fn tagged_source(before: &[u8]) -> Option<&str> {
    let blocks = before.split(|byte| *byte == b'\\').filter_map(|block| verified(block, Checksum::Xor));
    blocks
        .filter_map(|block| std::str::from_utf8(block).ok())
        .flat_map(|block| block.split(','))
        .find_map(|tag| tag.strip_prefix("s:"))
}

/// The sender, as a `sentence` key would name it, and its value; `None` if this sentence is not meant.
fn pick(selector: &Selector, words: &[&str]) -> Option<(String, Reading)> {
    let word = |place: usize| words.get(place).copied().unwrap_or_default();
    let is_named =
        word(0) == selector.name || selector.name.len() == 3 && word(0).get(2..) == Some(&selector.name);
    let holds = |(place, wanted): &(usize, String)| {
        word(*place) == wanted || wanted.parse::<u32>().is_ok_and(|number| word(*place).parse() == Ok(number))
    };
    if !is_named || !selector.conditions.iter().all(holds) {
        return None;
    }
    let number = |place: usize, factor: Option<f64>| match decimal(word(place).as_bytes()).zip(factor) {
        Some((value, factor)) if (value * factor).is_finite() => Reading::Value(value * factor),
        _ if word(place).is_empty() => Reading::Absent,
        _ => Reading::Invalid,
    };
    match &selector.value {
        Value::At { place, unit, statuses } => {
            let is_valid =
                statuses.iter().all(|status| status.valid.iter().any(|valid| valid == word(status.place)));
            let reading = match *unit {
                _ if !is_valid => Reading::Invalid,
                Unit::Factor(factor) => number(*place, Some(factor)),
                Unit::KnotsOrKmH if word(*place).is_empty() => number(place + 2, Some(KM_H_M_S)),
                Unit::KnotsOrKmH => number(*place, Some(KNOT_M_S)),
                Unit::Lettered => number(*place, speed_factor(word(place + 1))),
            };
            Some((words[..words.len().min(1 + selector.naming_fields)].join(","), reading))
        }
        Value::Transducer { name, letter } => {
            // Each has four fields: its type, its value, its unit and its name.
            let is_meant =
                |&at: &usize| word(at + 3) == name && letter.as_ref().is_none_or(|it| word(at) == it);
            let at = (1..words.len()).step_by(4).find(is_meant)?;
            let factor = if (word(at), word(at + 2)) == ("P", "B") { 1e5 } else { 1.0 };
            Some((format!("{},{name},{}", words[0], word(at)), number(at + 1, Some(factor))))
        }
    }
}

fn speed_factor(letter: &str) -> Option<f64> {
    match letter {
        "M" => Some(1.0),
        "N" => Some(KNOT_M_S),
        "K" => Some(KM_H_M_S),
        "S" => Some(MILE_H_M_S),
        _ => None,
    }
}
