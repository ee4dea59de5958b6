//! A read of Modbus registers.

use crc::{CRC_16_MODBUS, Crc};

use super::binary::number;
use super::exchange::{Exchange, Reply, without_filler};
use super::row::Slots;
use crate::rig::instrument::Instrument;
use crate::rig::instrument::line::spaced_hex;
use crate::rig::instrument::protocol::modbus::Request;

const CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);
/// Four times the longest frame. More bytes than this without a reply among them are noise.
const MOST_INPUT_BYTES: usize = 1024;

pub struct ModbusExchange {
    request: Request,
    slots: Slots,
}

impl ModbusExchange {
    pub fn new(instrument: &Instrument, request: &Request) -> Self {
        Self { request: request.clone(), slots: Slots::new(instrument, &request.values) }
    }

    /// The length of the reply that begins here with the unit's address, up to the end of its data.
    fn reply_bytes(&self, start: &[u8]) -> Option<usize> {
        let (function, data_bytes) = (self.request.function, 2 * self.request.registers());
        match *start {
            [_, answered, count, ..] if answered == function && usize::from(count) == data_bytes => {
                Some(3 + data_bytes)
            }
            [_, answered, ..] if answered == function | 0x80 => Some(3),
            _ => None,
        }
    }

    /// Reads a whole reply: the address, the function, and the data or an exception's code.
    fn decode(&self, reply: &[u8]) -> Reply {
        let (Request { function, number_type, order, .. }, mut row) = (&self.request, Vec::new());
        if reply[1] == *function {
            let each = reply[3..].chunks_exact(number_type.bytes().into());
            let values: Vec<f64> = each.map(|sent| number(sent, *number_type, *order)).collect();
            self.slots.push(&values, false, &mut row);
            return Reply::Row(row);
        }
        let meaning = match reply[2] {
            1 => "it does not know the function; try the other of 3 and 4",
            2 => "it has no such register",
            3 => "it refuses so many registers; set `most_registers`",
            4 => "it has failed",
            5 | 6 => "it is busy",
            _ => "see its manual",
        };
        self.slots.push(&vec![0.0; self.values()], true, &mut row);
        Reply::Exception(row, format!("{} gives exception {}: {meaning}", self.name(), reply[2]))
    }
}

impl Exchange for ModbusExchange {
    fn request(&mut self) -> Vec<u8> {
        let Request { address, function, register, .. } = self.request;
        let count = u16::try_from(self.request.registers()).unwrap_or(u16::MAX);
        let mut bytes = [[address, function], register.to_be_bytes(), count.to_be_bytes()].concat();
        bytes.extend(CRC.checksum(&bytes).to_le_bytes());
        bytes
    }

    /// Frames are told by their length and CRC, since USB and TCP destroy the gaps between them. What stands
    /// before the reply, be it an echo, a glitch or another unit's late answer, is passed over.
    fn read(&mut self, input: &[u8]) -> (Reply, usize) {
        for rest in memchr::memchr_iter(self.request.address, input).map(|from| &input[from..]) {
            let Some(length) = self.reply_bytes(rest) else { continue };
            if rest.get(..length + 2).is_some_and(|frame| CRC.checksum(frame) == 0) {
                return (self.decode(&rest[..length]), without_filler(&rest[length + 2..]).count());
            }
        }
        if input.len() > MOST_INPUT_BYTES {
            return (Reply::Unreadable(format!("{} … is no reply", spaced_hex(&input[..12]))), 0);
        }
        (Reply::Incomplete, 0)
    }

    fn values(&self) -> usize {
        self.request.values.names.len()
    }

    fn address(&self) -> u8 {
        self.request.address
    }

    fn name(&self) -> String {
        format!("register {} of unit {}", self.request.register, self.request.address)
    }
}
