//! The page that asks what a channel's number means: a unit, a current loop, pulses, or a signal to be calibrated.

use ratatui::crossterm::event::KeyCode;

use super::page::{Page, chosen};
use crate::error::{Refusal, Result};
use crate::rig::Channel;
use crate::rig::instrument::Field;
use crate::rig::units::Unit;
use crate::setup::bench::{Bench, shown_sample};
use crate::setup::draft::Place;
use crate::setup::roles::{Role, is_reversed, reversed, unconverted};
use crate::setup::typed::numbers_and_unit;
use crate::setup::view::{Entry, Turn, View, move_cursor};
use crate::text::{excerpt, significant};

#[derive(Debug, Clone, PartialEq)]
enum Meaning {
    /// What the file says, where that is none of the others.
    AsItIs,
    Raw,
    Loop,
    Range,
    Pulses,
    Unit(String),
    OtherUnit,
}

/// The line that is being asked for after a choice.
#[derive(Clone, Copy)]
enum Detail {
    LoopEnds,
    SignalEnds,
    /// The values at these ends of the signal.
    ValueEnds([f64; 2]),
    Pulses,
    Unit,
}

pub struct Units {
    role: &'static Role,
    place: Place,
    field: Field,
    meanings: Vec<Meaning>,
    cursor: Option<usize>,
    detail: Option<(Detail, Entry)>,
}

impl Units {
    pub fn new(role: &'static Role, bench: &Bench) -> Option<Self> {
        let (channel, place) = (role.channel, bench.draft.place_of(role.channel)?);
        let field = bench.draft.field(place)?.clone();
        let units = || channel.dimension().examples().split(", ");
        let size = field.scale.unwrap_or(1.0).abs();
        let is_of_size = |unit: &&str| {
            channel.dimension().physical(unit) == Some(Unit::Physical { scale: size, offset: 0.0 })
        };
        let is_plain = field.offset.or(field.pulses_per_rev).is_none() && field.loop_ends.is_none();
        let present = match &field.unit {
            _ if !is_plain || bench.draft.calibration.polynomial(channel).is_some() => Meaning::AsItIs,
            Some((_, Unit::Raw)) if size == 1.0 => Meaning::Raw,
            Some((_, Unit::Raw)) => {
                units().find(is_of_size).map_or(Meaning::Raw, |unit| Meaning::Unit(unit.into()))
            }
            Some((written, _)) if size == 1.0 && units().any(|unit| unit == written) => {
                Meaning::Unit(written.clone())
            }
            _ => Meaning::AsItIs,
        };
        let mut meanings = Vec::from_iter((present == Meaning::AsItIs).then_some(Meaning::AsItIs));
        meanings.push(if channel == Channel::Rpm { Meaning::Pulses } else { Meaning::Raw });
        meanings.extend([Meaning::Loop, Meaning::Range]);
        meanings.extend(units().map(|unit| Meaning::Unit(unit.into())).chain([Meaning::OtherUnit]));
        let cursor = meanings.iter().position(|meaning| *meaning == present);
        Some(Self { role, place, field, meanings, cursor, detail: None })
    }

    /// The field with only this unit, and the sign that it has now.
    fn in_unit(&self, written: &str) -> Result<Field> {
        let dimension = self.role.channel.dimension();
        let unit = dimension.unit(written).filter(|_| !written.is_empty()).ok_or_else(|| {
            let cause = format!("`{}` is no unit of the {}", excerpt(written), self.role.words);
            Refusal::new(cause, format!("type one such as {}", dimension.examples()))
        })?;
        Ok(self.with_sign(Field { unit: Some((written.into(), unit)), ..unconverted(&self.field) }))
    }

    fn with_sign(&self, field: Field) -> Field {
        if is_reversed(&self.field) && !is_reversed(&field) { reversed(field) } else { field }
    }

    /// The field whose ends have the typed values. Only a sign that was found by pressing overrules their order.
    fn with_ends(&self, text: &str, signal: Option<[f64; 2]>) -> Result<Field> {
        let (ends, unit) = numbers_and_unit(text, 2)?;
        if unit.is_empty() {
            return Err(Refusal::new("the unit is missing", "type it after the second number"));
        }
        let plain = Field { scale: None, ..self.in_unit(&unit)? };
        let field = match signal {
            None => Field { loop_ends: Some([ends[0], ends[1]]), ..plain },
            Some([low, high]) => {
                let scale = (ends[1] - ends[0]) / (high - low);
                Field {
                    scale: Some(scale),
                    offset: Some(ends[0] - scale * low).filter(|offset| *offset != 0.0),
                    ..plain
                }
            }
        };
        Ok(if self.role.has_sign { self.with_sign(field) } else { field })
    }

    fn choose(&mut self, bench: &mut Bench) -> Result<Turn> {
        let detail = match chosen(&self.meanings, self.cursor)? {
            Meaning::AsItIs => return Ok(Turn::Next(String::new())),
            Meaning::Raw if self.field.is_raw() => return self.keep(self.field.clone(), bench),
            Meaning::Raw => return self.keep(self.in_unit("raw")?, bench),
            Meaning::Unit(unit) => return self.keep(self.in_unit(unit)?, bench),
            Meaning::Loop => Detail::LoopEnds,
            Meaning::Range => Detail::SignalEnds,
            Meaning::Pulses => Detail::Pulses,
            Meaning::OtherUnit => Detail::Unit,
        };
        self.detail = Some((detail, Entry::default()));
        Ok(Turn::Stay)
    }

    fn answer(&mut self, detail: Detail, text: &str, bench: &mut Bench) -> Result<Turn> {
        let field = match detail {
            Detail::SignalEnds => {
                let (ends, _) = numbers_and_unit(text, 2)?;
                if ends[0] == ends[1] {
                    return Err(Refusal::new(
                        "the two ends are the same",
                        "type the lowest and the highest number",
                    ));
                }
                self.detail = Some((Detail::ValueEnds([ends[0], ends[1]]), Entry::default()));
                return Ok(Turn::Stay);
            }
            Detail::LoopEnds => self.with_ends(text, None)?,
            Detail::ValueEnds(signal) => self.with_ends(text, Some(signal))?,
            Detail::Pulses => self.with_sign(Field {
                pulses_per_rev: Some(numbers_and_unit(text, 1)?.0[0]),
                ..unconverted(&self.field)
            }),
            Detail::Unit => self.in_unit(text)?,
        };
        self.keep(field, bench)
    }

    fn keep(&self, field: Field, bench: &mut Bench) -> Result<Turn> {
        let (words, channel) = (self.role.words, self.role.channel);
        bench.draft.set_fields(&[(self.place, field)])?;
        Ok(Turn::Next(if bench.draft.lacks_calibration(channel) {
            format!("Saved: the {words} will be calibrated at the end.")
        } else {
            format!("Saved: the {words} reads {} now.", bench.present_value(channel))
        }))
    }

    fn row(&self, meaning: &Meaning, bench: &Bench) -> String {
        let channel = self.role.channel;
        match meaning {
            Meaning::AsItIs => {
                format!("{:<24} which makes it {}", "As it is set now", bench.present_value(channel))
            }
            Meaning::Raw => "Volts, mV/V or counts, to be calibrated with known loads".into(),
            Meaning::Loop => "Milliamperes of a 4 to 20 mA loop".into(),
            Meaning::Range => "Another signal whose range is on its data sheet, such as 0 to 10 V".into(),
            Meaning::Pulses => "Pulses a second (Hz)".into(),
            Meaning::OtherUnit => "In another unit".into(),
            Meaning::Unit(unit) => {
                let sent = bench.sample(self.place).and_then(|sample| sample.value);
                let value = sent.and_then(|sent| self.in_unit(unit).ok()?.convert(sent).ok());
                let name = [("kp", "kg or kp"), ("gf", "g"), ("kn", "knots")]
                    .iter()
                    .find(|it| it.0 == unit)
                    .map_or(&unit[..], |it| it.1);
                format!("In {name:<21} which would make it {} {}", significant(value, 5), channel.unit())
            }
        }
    }
}

impl Page for Units {
    fn view(&self, bench: &Bench) -> View {
        let (words, unit) = (self.role.words, self.role.channel.unit());
        let ends = |at: &str| {
            let example = if unit == "Pa" { "-1 to 1,5 bar".into() } else { format!("0 to 500 {unit}") };
            format!(
                "What is the {words} at {at}? It stands on the sensor or its data sheet. Type both with their unit, as in {example}."
            )
        };
        let question = match self.detail.as_ref().map(|detail| detail.0) {
            None => "In what unit is that number?".into(),
            Some(Detail::LoopEnds) => ends("4 mA and at 20 mA"),
            Some(Detail::ValueEnds([low, high])) => ends(&format!("{low} and at {high}")),
            Some(Detail::SignalEnds) => {
                "Between which numbers does the signal run? Type both, as in 0 to 10.".into()
            }
            Some(Detail::Pulses) => "How many pulses come in one turn of the shaft?".into(),
            Some(Detail::Unit) => "Type its unit.".into(),
        };
        let is_choosing = self.detail.is_none();
        let is_calibrated = bench.draft.calibration.polynomial(self.role.channel).is_some();
        View {
            title: "Units".into(),
            text: format!(
                "For the {words}, the instrument now sends {}.\n\n{question}",
                shown_sample(bench.sample(self.place))
            ),
            rows: self
                .meanings
                .iter()
                .filter(|_| is_choosing)
                .map(|meaning| self.row(meaning, bench))
                .collect(),
            cursor: self.cursor,
            entry: self.detail.as_ref().map(|detail| detail.1.clone()),
            notes: Vec::from_iter(
                is_calibrated
                    .then(|| "It is calibrated. Any change here sets that calibration aside.".into()),
            ),
            keys: if is_choosing { vec!["Enter take it", "↑↓ choose"] } else { vec!["Enter take it"] },
        }
    }

    fn press(&mut self, key: KeyCode, bench: &mut Bench) -> Result<Turn> {
        match (&mut self.detail, key) {
            (None, KeyCode::Esc) => return Ok(Turn::Back),
            (None, KeyCode::Enter) => return self.choose(bench),
            (None, _) => drop(move_cursor(&mut self.cursor, key, self.meanings.len())),
            (Some(_), KeyCode::Esc) => self.detail = None,
            (Some((detail, entry)), KeyCode::Enter) => {
                let (detail, text) = (*detail, entry.text.trim().to_owned());
                return self.answer(detail, &text, bench);
            }
            (Some((_, entry)), _) => entry.press(key),
        }
        Ok(Turn::Stay)
    }
}
