//! A decoder for each protocol. None reads a port or a clock.

mod binary;
pub mod characters;
pub mod datagrams;
mod decoder;
pub mod echo;
pub mod exchange;
pub mod labels;
pub mod lines;
mod modbus;
mod nmea;
pub mod overload;
pub mod padding;
mod query;
pub mod row;
mod sender;
#[cfg(test)]
mod tests;
pub mod text;

pub use self::decoder::{Decoded, Decoder, IDLE_US, Rejections, quoted};
use self::exchange::Exchange;
use crate::rig::instrument::{Instrument, Protocol};

/// `aligned` says that the first byte begins a line or a frame.
pub fn for_stream(instrument: &Instrument, aligned: bool) -> Result<Box<dyn Decoder>, String> {
    match &instrument.protocol {
        Protocol::Lines(lines) => Ok(Box::new(lines::Lines::new(instrument, &lines.layout, aligned)?)),
        Protocol::Binary(binary) => Ok(Box::new(binary::Frames::new(instrument, binary, aligned))),
        Protocol::Nmea(nmea) => Ok(Box::new(nmea::Sentences::new(instrument, nmea))),
        polled => Err(format!("the protocol `{}` sends nothing unasked", polled.name())),
    }
}

/// The requests of one round.
pub fn for_polling(instrument: &Instrument) -> Result<Vec<Box<dyn Exchange>>, String> {
    fn boxed(exchange: impl Exchange + 'static) -> Box<dyn Exchange> {
        Box::new(exchange)
    }
    match &instrument.protocol {
        Protocol::Query(query) => (query.requests.iter())
            .map(|request| query::TextExchange::new(instrument, request, &query.terminator).map(boxed))
            .collect(),
        Protocol::Modbus(modbus) => Ok(modbus
            .requests
            .iter()
            .map(|request| boxed(modbus::ModbusExchange::new(instrument, request, modbus.variant)))
            .collect()),
        streaming => Err(format!("the protocol `{}` has no requests", streaming.name())),
    }
}
