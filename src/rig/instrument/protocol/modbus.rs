//! Registers that are read by Modbus.

use super::values::{Values, each_request};
use crate::error::Result;
use crate::rig::instrument::frame::{ByteOrder, NumberType};
use crate::rig::instrument::keys::{Address, ERROR_FIELD, Keys, SKIPPED, is_logged};
use crate::rig::instrument::line::Line;
use crate::rig::instrument::section::Section;

/// The protocol's own limit for one read.
const MOST_REGISTERS: u16 = 125;

#[derive(Debug, Clone, PartialEq)]
pub struct Modbus {
    /// The reads of one round, none longer than the unit allows.
    pub requests: Vec<Request>,
    pub variant: Variant,
    gap_s: f64,
    /// The factors of the values that begin at these registers, for fields that are given no `scale`.
    scales: Vec<(usize, f64)>,
}

/// How requests and replies are wrapped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Variant {
    /// For a serial line: with a CRC, and a pause between frames.
    Rtu,
    /// For a network: with a header that numbers each transaction.
    Tcp,
}

/// One read of values that lie next to each other.
#[derive(Debug, Clone, PartialEq)]
pub struct Request {
    pub values: Values,
    pub address: u8,
    pub function: u8,
    pub register: u16,
    pub number_type: NumberType,
    pub order: ByteOrder,
}

impl Modbus {
    pub(super) fn read(section: &Section, keys: &mut Keys, variant: Variant) -> Result<Self> {
        if variant == Variant::Tcp {
            if !keys.port.starts_with("tcp://") {
                let remedy =
                    "write `port = \"tcp://HOST:502\"`, or `protocol = \"modbus\"` for a serial line";
                return section.refuse("port", "Modbus TCP needs a network port", remedy);
            }
            // A preset's serial line lies behind the gateway, which sees to its speed and its echo.
            (keys.baud, keys.echo) = (None, None);
        }
        let (address, function, register) = (keys.address.take(), keys.function.take(), keys.register.take());
        let (number_type, order, error_bits) =
            (keys.number_type.take(), keys.order.take(), keys.error_bits.take());
        let most = keys.most_registers.take().unwrap_or(MOST_REGISTERS);
        let requests = each_request(section, keys, |at, own| {
            let key = |key: &str| format!("{at}{key}");
            let Some(register) = own.register.take().or(register) else {
                let remedy =
                    "add the first register as it goes on the wire: a manual's 40001 is `register = 0`";
                return section.refuse(&key("register"), "the key `register` is missing", remedy);
            };
            let Some(number_type) = own.number_type.take().or(number_type).filter(|it| it.bytes() % 2 == 0)
            else {
                let cause = "the type of its values is missing or fills no whole register";
                return section.refuse(&key("type"), cause, "give `type` as u16, i16, u32, i32, f32 or f64");
            };
            let address = match own.address.take().or(address) {
                Some(Address::Letter(_)) => {
                    return section.refuse(
                        &key("address"),
                        "a Modbus address is a number",
                        "write it as in `address = 1`",
                    );
                }
                Some(Address::Number(number)) => number,
                None => 1,
            };
            // On a serial line address 0 is the broadcast, which no unit answers.
            section.within(
                &key("address"),
                Some(address),
                if variant == Variant::Rtu { 1.0 } else { 0.0 },
                255.0,
            )?;
            let request = Request {
                values: Values::new(own.fields.take(), error_bits),
                address,
                function: section
                    .within(&key("function"), own.function.take().or(function), 3.0, 4.0)?
                    .unwrap_or(3),
                register,
                number_type,
                order: own.order.take().or(order).unwrap_or_default(),
            };
            request.check(section, at, most)?;
            Ok(request.in_blocks(most))
        })?;
        let gap_s = section.within("gap_s", keys.gap_s.take(), 0.0, 60.0)?.unwrap_or(0.0);
        let scale = |(register, scale): (String, f64)| match register.parse() {
            Ok(register) if scale != 0.0 => Ok((register, scale)),
            _ => {
                let remedy = "give registers and their factors, as in `scale_by_register = { 2 = 100000.0 }`";
                section.refuse("scale_by_register", "`scale_by_register` cannot be read", remedy)
            }
        };
        let scales = keys.scale_by_register.take().into_iter().flatten().map(scale).collect::<Result<_>>()?;
        Ok(Self { requests: requests.concat(), variant, gap_s, scales })
    }

    /// RTU frames lie 3.5 characters apart, and above 19200 baud 1.75 ms.
    pub(super) fn pause_s(&self, line: &Line) -> f64 {
        match self.variant {
            Variant::Rtu => (3.5 * line.wire_s(1)).max(0.001_75).max(self.gap_s),
            Variant::Tcp => self.gap_s,
        }
    }

    /// Each request, its reply, and the 3.5 characters that a unit waits before it replies.
    pub(super) fn least_bytes(&self) -> usize {
        self.requests.iter().map(|request| 8 + 5 + 2 * request.registers() + 4).sum()
    }

    /// The factor that goes with the register from which a field is read.
    pub fn scale(&self, field: &str) -> Option<f64> {
        let register = self.requests.iter().find_map(|request| {
            Some(
                usize::from(request.register)
                    + request.values.place(field)? * usize::from(request.registers_each()),
            )
        })?;
        self.scales.iter().find(|(scaled, _)| *scaled == register).map(|(_, scale)| *scale)
    }

    pub(super) fn number_type(&self, field: &str) -> Option<NumberType> {
        self.requests.iter().find(|request| request.values.place(field).is_some()).map(|it| it.number_type)
    }
}

impl Request {
    pub fn registers(&self) -> usize {
        self.values.names.len() * usize::from(self.registers_each())
    }

    fn registers_each(&self) -> u16 {
        (self.number_type.bytes() / 2).into()
    }

    fn check(&self, section: &Section, at: &str, most_registers: u16) -> Result<()> {
        let fields = format!("{at}fields");
        if !self.values.names.iter().any(|name| is_logged(name)) {
            return section.refuse(&fields, "a request reads no field", "name its values, or remove it");
        }
        if usize::from(self.register) + self.registers() > 1 << 16 {
            let cause = "the values reach beyond register 65535";
            return section.refuse(&format!("{at}register"), cause, "correct `register`");
        }
        if self.registers() > most_registers.into() && self.values.place(ERROR_FIELD).is_some() {
            let cause = "`_error` and its values do not fit into one read";
            return section.refuse(&fields, cause, "read fewer values in this request");
        }
        section
            .within(
                "most_registers",
                Some(most_registers),
                self.registers_each().into(),
                MOST_REGISTERS.into(),
            )
            .map(drop)
    }

    /// Splits a read that is longer than the unit allows, and leaves out blocks of skipped values.
    fn in_blocks(&self, most_registers: u16) -> Vec<Self> {
        let (each, count) = (self.registers_each(), most_registers / self.registers_each());
        let starts = std::iter::successors(Some(self.register), |at| at.checked_add(count * each));
        let block = |(names, register): (&[String], u16)| Self {
            values: Values { names: names.to_vec(), ..self.values },
            register,
            ..self.clone()
        };
        let blocks = self.values.names.chunks(count.into()).zip(starts);
        blocks.filter(|(names, _)| names.iter().any(|name| name != SKIPPED)).map(block).collect()
    }
}
