//! A read of Modbus registers.
//!
//! Requests and replies are the unit's address, a function and its data. RTU adds a CRC after them. TCP puts
//! before them the transaction's number, zero, and the count of bytes that follow, as two bytes each.

use crc::{CRC_16_MODBUS, Crc};

use super::binary::number;
use super::exchange::{Exchange, Reply, without_filler};
use super::row::Slots;
use crate::rig::instrument::Instrument;
use crate::rig::instrument::protocol::modbus::{Request, Variant};
use crate::rig::instrument::step::spaced_hex;

const CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);
/// Four times the longest frame. More bytes than this without a reply among them are noise.
const MOST_INPUT_BYTES: usize = 1024;

pub struct ModbusExchange {
    request: Request,
    variant: Variant,
    /// The number of the latest request, which a reply over TCP repeats.
    transaction: u16,
    slots: Slots,
}

impl ModbusExchange {
    pub fn new(instrument: &Instrument, request: &Request, variant: Variant) -> Self {
        Self {
            request: request.clone(),
            variant,
            transaction: 0,
            slots: Slots::new(instrument, &request.values),
        }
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

    /// The reply that begins here, if it is whole and sound, and the bytes after it.
    fn unwrap_at<'a>(&self, start: &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
        match self.variant {
            Variant::Rtu => {
                let length = self.reply_bytes(start).filter(|_| start[0] == self.request.address)?;
                let (frame, rest) = start.split_at_checked(length + 2)?;
                (CRC.checksum(frame) == 0).then_some((&frame[..length], rest))
            }
            Variant::Tcp => {
                let (header, body) = start.split_at_checked(6)?;
                let length = self.reply_bytes(body)?;
                // A device that is asked as unit 0 or 255 may answer with its own address.
                let is_from_unit =
                    body[0] == self.request.address || [0, 255].contains(&self.request.address);
                body.split_at_checked(length).filter(|_| is_from_unit && header == self.tcp_header(length))
            }
        }
    }

    fn tcp_header(&self, length: usize) -> Vec<u8> {
        [self.transaction, 0, u16::try_from(length).unwrap_or(u16::MAX)].map(u16::to_be_bytes).concat()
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
            10 | 11 => "the gateway does not reach that unit; check `address`",
            _ => "see its manual",
        };
        self.slots.push(&vec![0.0; self.values()], true, &mut row);
        Reply::Exception(row, format!("{} gives exception {}: {meaning}", self.name(), reply[2]))
    }
}

impl Exchange for ModbusExchange {
    fn request(&mut self, number: u16) -> Vec<u8> {
        let Request { address, function, register, .. } = self.request;
        let count = u16::try_from(self.request.registers()).unwrap_or(u16::MAX);
        let bytes = [[address, function], register.to_be_bytes(), count.to_be_bytes()].concat();
        self.transaction = number;
        match self.variant {
            Variant::Rtu => [&bytes[..], &CRC.checksum(&bytes).to_le_bytes()].concat(),
            Variant::Tcp => [self.tcp_header(bytes.len()), bytes].concat(),
        }
    }

    /// Frames are told by their length and their CRC or header, since USB and TCP destroy the gaps between them. What stands
    /// before the reply, be it an echo, a glitch or a late answer, is passed over.
    fn read(&mut self, input: &[u8]) -> (Reply, usize) {
        if let Some((reply, rest)) = (0..input.len()).find_map(|from| self.unwrap_at(&input[from..])) {
            return (self.decode(reply), without_filler(rest).count());
        }
        if input.len() > MOST_INPUT_BYTES {
            return (Reply::Unreadable(format!("{} … is no reply", spaced_hex(&input[..12]))), 0);
        }
        (Reply::Incomplete, 0)
    }

    fn is_numbered(&self) -> bool {
        self.variant == Variant::Tcp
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
