//! What an instrument's keys allow but its user probably does not mean.

use super::field::Field;
use super::frame::NumberType;
use super::protocol::{Encoding, Protocol};
use super::settings::Instrument;
use super::step::Step;
use crate::diagnostic::Diagnostics;
use crate::rig::channel::Channel;
use crate::text::significant;

/// A sign, five digits, a point and a separator.
const USUAL_FIELD_BYTES: usize = 8;

/// What is allowed but probably not meant.
pub fn warnings(instruments: &[Instrument]) -> Diagnostics {
    let each = |it| [rate(it), device_zero(it), register(it)].into_iter().flatten().chain(fields(it));
    instruments.iter().flat_map(each).collect()
}

fn rate(it: &Instrument) -> Option<String> {
    let (rate_hz, baud, least_s) = (it.rate_hz?, it.line.baud?, it.protocol.least_row_s(&it.line));
    // The length of a number in text is the instrument's choice; the least counts two bytes for each.
    let numbers: usize = it.protocol.text_layouts().iter().map(|layout| layout.values.names.len()).sum();
    let usual_s = least_s + it.line.wire_s(numbers * (USUAL_FIELD_BYTES - 2));
    let verdict = if rate_hz * least_s > 1.0 { "cannot" } else { "will probably not" };
    let assumed = if numbers > 0 { ", with numbers of seven characters" } else { "" };
    (rate_hz * usual_s > 1.0).then(|| {
        format!(
            "The rate of `{}`, {rate_hz} Hz, {verdict} fit {baud} baud: the line carries at most {} readings a \
             second{assumed}. Raise the baud rate or lower `rate_hz`.",
            it.name,
            significant(1.0 / usual_s, 3)
        )
    })
}

/// The zero commands of the GSV family, and HBM's and SCPI's tare and zero.
fn device_zero(it: &Instrument) -> Option<String> {
    let zeroes = |step: &Step| {
        let bytes = step.bytes();
        let text = String::from_utf8_lossy(&bytes).to_uppercase();
        let mut words = text.split(|c: char| !c.is_ascii_alphabetic() && c != '?');
        matches!(bytes[..], [0x0C] | [0x0C, _] | [0xAA, 0x91, 0x0C, ..])
            || words.any(|word| ["TAR", "TARE", "CDL", "ZERO"].contains(&word))
    };
    it.line.start.iter().any(zeroes).then(|| {
        format!(
            "The start sequence of `{}` seems to zero the instrument. It is sent again at each reconnection, under \
             load too, which would shift the readings unrecorded. Remove that step and take the zero in proprig.",
            it.name
        )
    })
}

fn register(it: &Instrument) -> Option<String> {
    let numbered = |register: &u16| matches!(register, 30_001..=30_999 | 40_001..=40_999);
    let Protocol::Modbus(modbus) = &it.protocol else { return None };
    let register = modbus.requests.iter().map(|request| request.register).find(numbered)?;
    Some(format!(
        "`{}` reads register {register}. In most manuals that number means `register = {}` with `function = {}`.",
        it.name,
        register % 10_000 - 1,
        if register > 40_000 { 3 } else { 4 }
    ))
}

fn fields(it: &Instrument) -> Vec<String> {
    let logged = it.logged_fields();
    let misspelt = |name: &String| {
        let like = |channel: &Channel| {
            let (written, known) = (name.to_lowercase().replace([' ', '-'], "_"), channel.name());
            let slip =
                known.len() > 3 && !written.starts_with(known) && strsim::osa_distance(&written, known) == 1;
            (written == known || slip) && !logged.iter().any(|field| field == known)
        };
        let channel = Channel::ALL.into_iter().find(like)?;
        Some(format!(
            "The field `{name}` of `{}` is logged but not reduced. If it is the channel `{channel}`, spell it so.",
            it.name
        ))
    };
    it.fields.iter().flat_map(|field| [misspelt(&field.name), coarse_rpm(it, field)]).flatten().collect()
}

/// A counter's least step is one pulse in its gate time, which is coarse with few pulses a turn.
fn coarse_rpm(it: &Instrument, field: &Field) -> Option<String> {
    let name = &field.name;
    let is_whole = match it.protocol.encoding(name) {
        Encoding::Hex => true,
        Encoding::Binary(number) => {
            it.protocol.is_polled() && !matches!(number, NumberType::F32 | NumberType::F64)
        }
        Encoding::Decimal | Encoding::Sentence => false,
    };
    let step_hz = match field.counter_bits {
        Some(_) => 1.0 / it.interval_s()?,
        None => is_whole.then_some(1.0)?,
    };
    let step_rpm = 60.0 * step_hz * field.scale.unwrap_or(1.0).abs() / field.pulses_per_rev?;
    (step_rpm > 1.0).then(|| {
        format!(
            "One step of the counter `{name}` of `{}` is {} 1/min. Use more pulses a turn, or an instrument that \
             measures the period.",
            it.name,
            significant(step_rpm, 3)
        )
    })
}
