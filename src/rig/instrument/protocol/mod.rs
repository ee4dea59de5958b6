//! The settings of each protocol, and what the rest of the program needs to know of any of them.

pub mod binary;
pub mod modbus;
pub mod nmea;
pub mod text;
mod values;

pub use self::values::{TimeField, Values};
use super::frame::NumberType;
use super::keys::Keys;
use super::line::Line;
use super::section::Section;
use crate::error::Result;

#[derive(Debug, Clone, PartialEq)]
pub enum Protocol {
    Lines(text::Lines),
    Query(text::Query),
    Binary(binary::Binary),
    Modbus(modbus::Modbus),
    Nmea(nmea::Nmea),
}

/// How a field's number is sent.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Decimal,
    Hex,
    Binary(NumberType),
    /// In a sentence, which defines its unit and says whether it is valid.
    Sentence,
}

impl Protocol {
    /// Takes the protocol's own keys out of `keys`. `logged` are the names of the log's columns.
    pub(super) fn read(section: &Section, keys: &mut Keys, logged: &[String]) -> Result<Self> {
        const NAMES: [&str; 6] = ["lines", "query", "binary", "modbus", "modbus-tcp", "nmea"];
        match keys.protocol.take().as_deref() {
            Some("lines") => text::Lines::read(section, keys, logged).map(Self::Lines),
            Some("query") => text::Query::read(section, keys).map(Self::Query),
            Some("binary") => binary::Binary::read(section, keys, logged).map(Self::Binary),
            Some("modbus") => modbus::Modbus::read(section, keys, modbus::Variant::Rtu).map(Self::Modbus),
            Some("modbus-tcp") => modbus::Modbus::read(section, keys, modbus::Variant::Tcp).map(Self::Modbus),
            Some("nmea") => nmea::Nmea::read(section, keys).map(Self::Nmea),
            Some(other) => section.refuse_unknown("protocol", other, &NAMES),
            None => {
                let remedy = format!("add `protocol` ({}), or a `preset`", NAMES.join(", "));
                section.refuse("protocol", "the key `protocol` is missing", remedy)
            }
        }
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Lines(_) => "lines",
            Self::Query(_) => "query",
            Self::Binary(_) => "binary",
            Self::Modbus(modbus) if modbus.variant == modbus::Variant::Tcp => "modbus-tcp",
            Self::Modbus(_) => "modbus",
            Self::Nmea(_) => "nmea",
        }
    }

    /// Whether the instrument speaks only when it is asked.
    pub fn is_polled(&self) -> bool {
        matches!(self, Self::Query(_) | Self::Modbus(_))
    }

    pub fn is_text(&self) -> bool {
        matches!(self, Self::Lines(_) | Self::Query(_) | Self::Nmea(_))
    }

    pub fn clock(&self) -> Option<TimeField> {
        match self {
            Self::Lines(lines) => lines.clock,
            Self::Binary(binary) => binary.clock,
            _ => None,
        }
    }

    /// The layouts of the lines of text that it sends, in which a number may have any length.
    pub fn text_layouts(&self) -> Vec<&text::Layout> {
        match self {
            Self::Lines(lines) => vec![&lines.layout],
            Self::Query(query) => query.requests.iter().map(|request| &request.reply).collect(),
            _ => Vec::new(),
        }
    }

    pub fn encoding(&self, field: &str) -> Encoding {
        let is_hex = |layout: &&text::Layout| layout.hex && layout.values.place(field).is_some();
        match self {
            Self::Lines(_) | Self::Query(_) if self.text_layouts().iter().any(is_hex) => Encoding::Hex,
            Self::Lines(_) | Self::Query(_) => Encoding::Decimal,
            Self::Binary(binary) => binary.number_type(field).map_or(Encoding::Decimal, Encoding::Binary),
            Self::Modbus(modbus) => modbus.number_type(field).map_or(Encoding::Decimal, Encoding::Binary),
            Self::Nmea(_) => Encoding::Sentence,
        }
    }

    /// The label or the sentence by which the instrument itself names the field in this column, if any.
    pub fn origin_of(&self, field: &str, column: usize) -> Option<String> {
        match self {
            Self::Nmea(nmea) => nmea.selectors.get(column).map(ToString::to_string),
            _ => self.text_layouts().iter().find_map(|it| it.labels.get(it.values.place(field)?)).cloned(),
        }
    }

    /// The silence that is kept before a request.
    pub fn pause_s(&self, line: &Line) -> f64 {
        match self {
            Self::Query(query) => query.gap_s,
            Self::Modbus(modbus) => modbus.pause_s(line),
            _ => 0.0,
        }
    }

    /// The least time for which a reading of every field occupies the line.
    pub fn least_row_s(&self, line: &Line) -> f64 {
        let (bytes, requests) = match self {
            Self::Lines(lines) => (lines.layout.least_bytes(), 0),
            Self::Query(query) => (query.least_bytes(), query.requests.len()),
            Self::Binary(binary) => (binary.bytes(), 0),
            Self::Modbus(modbus) => (modbus.least_bytes(), modbus.requests.len()),
            Self::Nmea(_) => (nmea::SHORT_SENTENCE_BYTES, 0),
        };
        line.wire_s(bytes) + requests as f64 * self.pause_s(line)
    }
}
