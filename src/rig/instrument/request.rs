//! What a polled instrument is asked, one request after the other.

use serde::Deserialize;

use super::frame::{ByteOrder, NumberType};
use super::{Checksum, Instrument, Protocol};

/// An `[[instrument.request]]`. A key left out is taken from the instrument.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RequestKeys {
    #[serde(default)]
    pub fields: Vec<String>,
    pub address: Option<u8>,
    pub send: Option<String>,
    pub prefix: Option<String>,
    pub pattern: Option<String>,
    pub hex: Option<bool>,
    pub function: Option<u8>,
    pub register: Option<u16>,
    #[serde(rename = "type")]
    pub number_type: Option<NumberType>,
    pub order: Option<ByteOrder>,
}

/// A request with every key settled and its address filled in.
#[derive(Debug, Clone, PartialEq)]
pub struct Request {
    /// None for a command that is not answered, such as one that makes all units sample.
    pub fields: Vec<String>,
    pub address: u8,
    pub send: String,
    pub prefix: String,
    pub pattern: Option<String>,
    pub hex: bool,
    pub function: u8,
    pub register: u16,
    pub number_type: NumberType,
    pub order: ByteOrder,
}

impl Request {
    pub fn registers(&self) -> usize {
        self.fields.len() * usize::from(self.number_type.bytes()) / 2
    }
}

impl Instrument {
    /// The protocol's own limit for one read.
    pub const MOST_REGISTERS: u16 = 125;

    /// The requests of one round. An instrument that sends unasked has one, which describes its lines.
    pub fn requests(&self) -> Vec<Request> {
        let own = [RequestKeys { fields: self.fields.clone(), ..RequestKeys::default() }];
        let listed = if self.request.is_empty() { &own[..] } else { &self.request };
        listed.iter().flat_map(|keys| self.in_blocks(self.settle(keys))).collect()
    }

    /// The least time that one round of requests and replies occupies the line.
    pub fn round_s(&self) -> f64 {
        let exchange_s = |request: &Request| self.wire_s(self.least_bytes(request)) + self.pause_s();
        self.requests().iter().map(exchange_s).sum()
    }

    /// The silence kept before a request.
    pub fn pause_s(&self) -> f64 {
        // Modbus frames lie 3.5 characters apart, and above 19200 baud 1.75 ms.
        let modbus_s = (3.5 * self.wire_s(1)).max(0.001_75);
        self.gap_s.unwrap_or(0.0).max(if self.protocol() == Protocol::Modbus { modbus_s } else { 0.0 })
    }

    /// The fewest bytes that a request and its reply can take, or a line that is sent unasked.
    pub(super) fn least_bytes(&self, request: &Request) -> usize {
        let checksum = if self.checksum.is_some_and(|kind| kind != Checksum::None) { 2 } else { 0 };
        let line = request.prefix.len() + 2 * request.fields.len() + checksum;
        match self.protocol() {
            // The request, the reply, and the 3.5 characters that a unit waits before it replies.
            Protocol::Modbus => 8 + 5 + 2 * request.registers() + 4,
            Protocol::Query => request.send.len() + checksum + self.terminator().len() + line,
            _ => line,
        }
    }

    pub fn terminator(&self) -> &str {
        self.terminator.as_deref().unwrap_or("\r\n")
    }

    pub(super) fn settle(&self, keys: &RequestKeys) -> Request {
        let address = keys.address.or(self.address).unwrap_or(1);
        let filled = |own: &Option<String>, common: &Option<String>| {
            own.as_ref().or(common.as_ref()).map(|text| {
                text.replace("{address}", &address.to_string())
                    .replace("{address:02}", &format!("{address:02}"))
                    .replace("{address:02X}", &format!("{address:02X}"))
            })
        };
        Request {
            fields: keys.fields.clone(),
            address,
            send: filled(&keys.send, &self.send).unwrap_or_default(),
            prefix: filled(&keys.prefix, &self.prefix).unwrap_or_default(),
            pattern: filled(&keys.pattern, &self.pattern),
            hex: keys.hex.or(self.hex).unwrap_or(false),
            function: keys.function.or(self.function).unwrap_or(3),
            register: keys.register.or(self.register).unwrap_or(0),
            number_type: keys.number_type.or(self.number_type).unwrap_or(NumberType::F32),
            order: keys.order.or(self.order).unwrap_or_default(),
        }
    }

    /// Splits a Modbus read that is longer than the unit allows, and leaves out blocks of skipped values.
    fn in_blocks(&self, request: Request) -> Vec<Request> {
        if self.protocol() != Protocol::Modbus {
            return vec![request];
        }
        let each = u16::from(request.number_type.bytes() / 2).max(1);
        let values = (self.most_registers.unwrap_or(Self::MOST_REGISTERS) / each).max(1);
        let starts = std::iter::successors(Some(request.register), |at| at.checked_add(values * each));
        let blocks = request.fields.chunks(values.into()).zip(starts);
        blocks
            .filter(|(fields, _)| fields.iter().any(|field| field != super::SKIPPED))
            .map(|(fields, register)| Request { fields: fields.to_vec(), register, ..request.clone() })
            .collect()
    }
}
