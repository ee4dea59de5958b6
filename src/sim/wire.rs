//! An instrument's own side of each protocol, built from its section of the rig file.

use std::fmt::Write;

use super::Plant;
use crate::rig::instrument::frame::{ByteOrder, NumberType, Part};
use crate::rig::instrument::protocol::Values;
use crate::rig::instrument::protocol::text::Layout;
use crate::rig::instrument::step::Step;
use crate::rig::instrument::{Checksum, Instrument, Protocol};
use crate::rig::units::Unit;

pub struct Speaker {
    instrument: Instrument,
    heard: Vec<u8>,
    is_streaming: bool,
    due_s: f64,
}

impl Speaker {
    pub fn new(instrument: &Instrument) -> Self {
        Self { instrument: instrument.clone(), heard: Vec::new(), is_streaming: true, due_s: 0.0 }
    }

    /// What it sends by this time, unasked or in answer to what it has now heard.
    pub fn speak(&mut self, now_s: f64, heard: &[u8], plant: &impl Plant) -> Vec<u8> {
        let mut out = Vec::new();
        for &byte in heard {
            self.heard.drain(..self.heard.len().saturating_sub(64));
            self.heard.push(byte);
            if let Some(answer) = self.answer(plant) {
                out.extend(answer);
                self.heard.clear();
            }
        }
        while !self.instrument.protocol.is_polled() && self.due_s <= now_s {
            self.due_s += self.instrument.interval_s().unwrap_or(0.02);
            out.extend(self.is_streaming.then(|| self.unasked(plant)).into_iter().flatten());
        }
        out
    }

    /// The numbers that it must send for the log to hold the plant's readings.
    fn numbers(&self, values: &Values, plant: &impl Plant) -> Vec<f64> {
        values.names.iter().map(|name| self.number(name, plant)).collect()
    }

    fn number(&self, name: &str, plant: &impl Plant) -> f64 {
        let Some(field) = self.instrument.field(name) else { return 0.0 };
        let value = plant.read(name) * field.pulses_per_rev.map_or(1.0, |pulses| pulses / 60.0);
        let value = match field.unit {
            Some((_, Unit::Physical { scale, offset })) => (value - offset) / scale,
            _ => value,
        };
        let in_loop = |[low, high]: [f64; 2]| 4.0 + 16.0 * (value - low) / (high - low);
        (field.loop_ends.map_or(value, in_loop) - field.offset.unwrap_or(0.0)) / field.scale.unwrap_or(1.0)
    }

    fn answer(&mut self, plant: &impl Plant) -> Option<Vec<u8>> {
        let line = &self.instrument.line;
        let is_heard = |step: &&Step| !step.bytes().is_empty() && self.heard.ends_with(&step.bytes());
        if let Some(step) = line.start.iter().chain(&line.stop).find(is_heard) {
            self.is_streaming = !line.stop.iter().any(|stop| stop.bytes() == step.bytes());
            return Some(
                step.expect.as_ref().map(|text| format!("{text}\r\n").into_bytes()).unwrap_or_default(),
            );
        }
        match &self.instrument.protocol {
            Protocol::Modbus(modbus) => modbus.requests.iter().find_map(|request| {
                let count = u8::try_from(request.registers()).ok()?;
                let [high, low] = request.register.to_be_bytes();
                let asked = with_crc(vec![request.address, request.function, high, low, 0, count]);
                self.heard.ends_with(&asked).then(|| {
                    let numbers = self.numbers(&request.values, plant).into_iter();
                    let data = numbers.flat_map(|value| encode(value, request.number_type, request.order));
                    with_crc([request.address, request.function, 2 * count].into_iter().chain(data).collect())
                })
            }),
            Protocol::Query(query) => query.requests.iter().find_map(|request| {
                let asked = checked(request.send.clone(), request.reply.checksum) + &query.terminator;
                self.heard.ends_with(asked.as_bytes()).then(|| self.line(&request.reply, plant))
            }),
            _ => None,
        }
    }

    fn line(&self, layout: &Layout, plant: &impl Plant) -> Vec<u8> {
        let numbers: Vec<String> =
            self.numbers(&layout.values, plant).iter().map(|value| format!("{value:+.5}")).collect();
        let joined = numbers.join(if layout.split_at_signs { "" } else { ";" });
        let text = if layout.decimal_comma { joined.replace('.', ",") } else { joined };
        (checked(format!("{}{text}", layout.prefix), layout.checksum) + "\r\n").into_bytes()
    }

    fn unasked(&self, plant: &impl Plant) -> Vec<u8> {
        let mut out = Vec::new();
        match &self.instrument.protocol {
            Protocol::Lines(lines) => return self.line(&lines.layout, plant),
            Protocol::Binary(binary) => {
                let mut numbers = self.numbers(&binary.values, plant).into_iter();
                for part in &binary.parts {
                    match *part {
                        Part::Byte { value, .. } => out.push(value),
                        Part::Number(kind) => {
                            out.extend(encode(numbers.next().unwrap_or(0.0), kind, binary.order));
                        }
                        Part::Sum => out.push(out.iter().fold(0, |sum, byte| byte.wrapping_add(sum))),
                        Part::Xor => out.push(out.iter().fold(0, |all, byte| all ^ byte)),
                    }
                }
            }
            Protocol::Nmea(_) => {
                for name in self.instrument.logged_fields() {
                    let value = self.number(&name, plant);
                    let body = match name.as_str() {
                        "rpm" => format!("$IIRPM,S,1,{value:.2},,A"),
                        "speed" => format!("$IIVHW,,T,,M,{:.2},N,,K", value * 3600.0 / 1852.0),
                        _ => format!("$IIXDR,G,{value:.4},,{name}"),
                    };
                    out.extend((checked(body, Checksum::Xor) + "\r\n").bytes());
                }
            }
            _ => {}
        }
        out
    }
}

fn checked(mut text: String, checksum: Checksum) -> String {
    let (sum, xor) = (
        text.bytes().fold(0, u8::wrapping_add),
        text.trim_start_matches('$').bytes().fold(0, |all, byte| all ^ byte),
    );
    match checksum {
        Checksum::Sum => write!(text, "{sum:02X}").ok(),
        Checksum::Xor => write!(text, "*{xor:02X}").ok(),
        Checksum::None => None,
    };
    text
}

fn with_crc(mut frame: Vec<u8>) -> Vec<u8> {
    let shift = |crc: u16, _| (crc >> 1) ^ if crc & 1 == 1 { 0xA001 } else { 0 };
    let crc = frame.iter().fold(0xFFFF, |crc, byte| (0..8).fold(crc ^ u16::from(*byte), shift));
    frame.extend(crc.to_le_bytes());
    frame
}

#[expect(clippy::cast_possible_truncation, reason = "a converter has only so many bits")]
fn encode(value: f64, kind: NumberType, order: ByteOrder) -> Vec<u8> {
    let (length, half) = (usize::from(kind.bytes()), 2f64.powi(8 * i32::from(kind.bytes()) - 1));
    let bits = match kind {
        NumberType::F32 => (value as f32).to_bits().into(),
        NumberType::F64 => value.to_bits(),
        NumberType::O16 | NumberType::O24 | NumberType::O32 => {
            (((value + 1.0) * half).clamp(0.0, 2.0 * half - 1.0).round() as i64).cast_unsigned()
        }
        _ => (value.round() as i64).cast_unsigned(),
    };
    let words = bits.to_be_bytes()[8 - length..].to_vec();
    match order {
        ByteOrder::Abcd => words,
        ByteOrder::Dcba => words.into_iter().rev().collect(),
        ByteOrder::Cdab => words.rchunks(2).flatten().copied().collect(),
        ByteOrder::Badc => words.chunks(2).flat_map(|word| word.iter().rev()).copied().collect(),
    }
}
