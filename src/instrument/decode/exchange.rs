//! A request's bytes and the reading of its reply, in text or in Modbus RTU.

use crc::{CRC_16_MODBUS, Crc};

use super::binary::number;
use super::lines::{MOST_LINE_BYTES, too_long};
use super::row::Slots;
use super::text::{TextFormat, sum, xor};
use crate::rig::Reading;
use crate::rig::instrument::line::spaced_hex;
use crate::rig::instrument::request::Request;
use crate::rig::instrument::{Checksum, Instrument, Protocol};

const CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);

pub struct Exchange {
    pub request: Request,
    pub bytes: Vec<u8>,
    slots: Slots,
    /// `None` for Modbus.
    text: Option<TextFormat>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Reply {
    /// More must come.
    Incomplete,
    Row(Vec<Reading>),
    /// The unit answered that it has no value, so the row is invalid.
    Exception(Vec<Reading>, String),
    Unreadable(String),
}

impl Exchange {
    pub fn new(instrument: &Instrument, request: Request) -> Result<Self, String> {
        let (mut bytes, mut text) = (request.send.clone().into_bytes(), None);
        if instrument.protocol() == Protocol::Modbus {
            let count = u16::try_from(request.registers()).unwrap_or(u16::MAX);
            bytes =
                [[request.address, request.function], request.register.to_be_bytes(), count.to_be_bytes()]
                    .concat();
            bytes.extend(CRC.checksum(&bytes).to_le_bytes());
        } else {
            let check = match instrument.checksum {
                Some(Checksum::Sum) => format!("{:02X}", sum(&bytes)),
                Some(Checksum::Xor) => format!("*{:02X}", xor(bytes.strip_prefix(b"$").unwrap_or(&bytes))),
                Some(Checksum::None) | None => String::new(),
            };
            bytes.extend(check.bytes().chain(instrument.terminator().bytes()));
            text = Some(TextFormat::new(instrument, &request)?);
        }
        Ok(Self { slots: Slots::new(instrument, &request.fields), request, bytes, text })
    }

    /// For messages.
    pub fn name(&self) -> String {
        let Request { address, register, send, .. } = &self.request;
        if self.text.is_some() {
            super::quoted(send.as_bytes())
        } else {
            format!("register {register} of unit {address}")
        }
    }

    /// `input` is all that has come since the request. Also tells how many bytes follow the reply.
    pub fn read(&mut self, input: &[u8]) -> (Reply, usize) {
        let Some(format) = &mut self.text else { return self.read_modbus(input) };
        let (rest, mut row) =
            (&input[input.iter().take_while(|byte| b"\r\n".contains(byte)).count()..], Vec::new());
        match memchr::memchr2(b'\r', b'\n', rest) {
            None if rest.len() > MOST_LINE_BYTES => (Reply::Unreadable(too_long()), 0),
            None => (Reply::Incomplete, 0),
            Some(end) => match format.parse(&rest[..end], &mut row) {
                Ok(()) => (Reply::Row(row), rest[end..].trim_ascii().len()),
                Err(error) => (Reply::Unreadable(format.explain(error, &rest[..end])), 0),
            },
        }
    }

    /// Frames are told by their length and CRC, since USB and TCP destroy the gaps between them. What stands
    /// before the reply, be it an echo, a glitch or another unit's late answer, is passed over.
    fn read_modbus(&self, input: &[u8]) -> (Reply, usize) {
        let Request { address, function, number_type, order, ref fields, .. } = self.request;
        let (data_bytes, mut row) = (2 * self.request.registers(), Vec::new());
        for rest in memchr::memchr_iter(address, input).map(|from| &input[from..]) {
            let length = match *rest {
                [_, answered, count, ..] if answered == function && usize::from(count) == data_bytes => {
                    5 + data_bytes
                }
                [_, answered, ..] if answered == function | 0x80 => 5,
                _ => continue,
            };
            let Some(frame) = rest.get(..length).filter(|frame| CRC.checksum(frame) == 0) else { continue };
            if frame[1] == function {
                let each = frame[3..3 + data_bytes].chunks_exact(number_type.bytes().into());
                self.slots.push(
                    &each.map(|sent| number(sent, number_type, order)).collect::<Vec<_>>(),
                    false,
                    &mut row,
                );
                return (Reply::Row(row), rest.len() - length);
            }
            let meaning = match frame[2] {
                1 => "it does not know the function; try the other of 3 and 4",
                2 => "it has no such register",
                3 => "it refuses so many registers; set `most_registers`",
                4 => "it has failed",
                5 | 6 => "it is busy",
                _ => "see its manual",
            };
            self.slots.push(&vec![0.0; fields.len()], true, &mut row);
            return (
                Reply::Exception(row, format!("{} gives exception {}: {meaning}", self.name(), frame[2])),
                rest.len() - length,
            );
        }
        let flooded = input.len() > 1024;
        (
            if flooded {
                Reply::Unreadable(format!("{} … is no reply", spaced_hex(&input[..12])))
            } else {
                Reply::Incomplete
            },
            0,
        )
    }
}
