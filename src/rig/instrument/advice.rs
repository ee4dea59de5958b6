//! What an instrument's keys allow but its user probably does not mean.

use super::field::Field;
use super::frame::NumberType;
use super::protocol::{Encoding, Protocol};
use super::settings::Instrument;
use super::step::Step;
use crate::diagnostic::catalogue::instrument::{
    CoarseCounter, FieldLikeChannel, RateBeyondBaud, RawUncalibrated, RegisterNumber, StartZeroes,
};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::rig::calibration::Calibration;
use crate::rig::channel::Channel;

/// A sign, five digits, a point and a separator.
const USUAL_FIELD_BYTES: usize = 8;

/// What is allowed but probably not meant.
pub fn warnings(instruments: &[Instrument]) -> Diagnostics {
    let each = |it| [rate(it), device_zero(it), register(it)].into_iter().flatten().chain(fields(it));
    instruments.iter().flat_map(each).collect()
}

/// The channels that are stated to be raw and have no polynomial.
pub fn uncalibrated(
    instruments: &[Instrument],
    calibration: &Calibration,
) -> impl Iterator<Item = RawUncalibrated> {
    let raw = instruments.iter().flat_map(|it| &it.fields).filter(|field| field.is_raw());
    raw.filter_map(|field| Channel::named(&field.name))
        .filter(|channel| calibration.polynomial(*channel).is_none())
        .map(|channel| RawUncalibrated { channel: channel.name().into() })
}

fn rate(it: &Instrument) -> Option<Diagnostic> {
    let (rate_hz, baud, least_s) = (it.rate_hz?, it.line.baud?, it.protocol.least_row_s(&it.line));
    // The length of a number in text is the instrument's choice; the least counts two bytes for each.
    let numbers: usize = it.protocol.text_layouts().iter().map(|layout| layout.values.names.len()).sum();
    let usual_s = least_s + it.line.wire_s(numbers * (USUAL_FIELD_BYTES - 2));
    let (name, is_certain, is_text) = (it.name.clone(), rate_hz * least_s > 1.0, numbers > 0);
    (rate_hz * usual_s > 1.0)
        .then(|| RateBeyondBaud { name, rate_hz, baud, most_hz: 1.0 / usual_s, is_certain, is_text }.into())
}

/// The zero commands of the GSV family, and HBM's and SCPI's tare and zero.
fn device_zero(it: &Instrument) -> Option<Diagnostic> {
    let zeroes = |step: &Step| {
        let bytes = step.bytes();
        let text = String::from_utf8_lossy(&bytes).to_uppercase();
        let mut words = text.split(|c: char| !c.is_ascii_alphabetic() && c != '?');
        matches!(bytes[..], [0x0C] | [0x0C, _] | [0xAA, 0x91, 0x0C, ..])
            || words.any(|word| ["TAR", "TARE", "CDL", "ZERO"].contains(&word))
    };
    it.line.start.iter().any(zeroes).then(|| StartZeroes { name: it.name.clone() }.into())
}

fn register(it: &Instrument) -> Option<Diagnostic> {
    let numbered = |register: &u16| matches!(register, 30_001..=30_999 | 40_001..=40_999);
    let Protocol::Modbus(modbus) = &it.protocol else { return None };
    let register = modbus.requests.iter().map(|request| request.register).find(numbered)?;
    let function = if register > 40_000 { 3 } else { 4 };
    Some(RegisterNumber { name: it.name.clone(), register, on_wire: register % 10_000 - 1, function }.into())
}

fn fields(it: &Instrument) -> Vec<Diagnostic> {
    let logged = it.logged_fields();
    let misspelt = |name: &String| {
        let like = |channel: &Channel| {
            let (written, known) = (name.to_lowercase().replace([' ', '-'], "_"), channel.name());
            let slip =
                known.len() > 3 && !written.starts_with(known) && strsim::osa_distance(&written, known) == 1;
            (written == known || slip) && !logged.iter().any(|field| field == known)
        };
        let channel = Channel::ALL.into_iter().find(like)?;
        Some(
            FieldLikeChannel { name: it.name.clone(), field: name.clone(), channel: channel.name().into() }
                .into(),
        )
    };
    it.fields.iter().flat_map(|field| [misspelt(&field.name), coarse_rpm(it, field)]).flatten().collect()
}

/// A counter's least step is one pulse in its gate time, which is coarse with few pulses a turn.
fn coarse_rpm(it: &Instrument, field: &Field) -> Option<Diagnostic> {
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
    (step_rpm > 1.0).then(|| CoarseCounter { name: it.name.clone(), field: name.clone(), step_rpm }.into())
}
