//! An `[[instrument]]` of the rig file.

mod advice;
pub mod frame;
pub mod line;
mod preset;
pub mod request;
pub mod sentence;
mod validate;

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer};

pub use self::advice::warnings;
use self::frame::{ByteOrder, NumberType};
use self::line::{FlowControl, Framing, Step};
use self::preset::Preset;
use self::request::RequestKeys;
pub use self::validate::validate;

/// In `fields`, a value that is passed over.
pub const SKIPPED: &str = "_";
/// In `fields`, a status value that says whether the others are valid.
pub const ERROR_FIELD: &str = "_error";

/// The keys as written, with those left out taken from the preset. `docs/instruments.md` explains each.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
pub struct Instrument {
    pub name: String,
    pub port: String,
    pub preset: Option<Preset>,
    pub protocol: Option<Protocol>,
    #[serde(default)]
    pub fields: Vec<String>,
    pub rate_hz: Option<f64>,
    pub stale_after_s: Option<f64>,
    pub restart_after_s: Option<f64>,
    #[serde(default)]
    pub log_bytes: bool,

    pub baud: Option<u32>,
    pub framing: Option<String>,
    pub flow_control: Option<FlowControl>,
    pub dtr: Option<bool>,
    pub rts: Option<bool>,
    pub settle_s: Option<f64>,
    pub echo: Option<bool>,
    pub start: Option<Vec<Step>>,
    pub stop: Option<Vec<Step>>,

    pub prefix: Option<String>,
    pub pattern: Option<String>,
    pub decimal_comma: Option<bool>,
    pub hex: Option<bool>,
    pub split_at_signs: Option<bool>,
    pub checksum: Option<Checksum>,
    pub time_field: Option<String>,
    pub time_unit_s: Option<f64>,

    pub frame: Option<String>,
    pub order: Option<ByteOrder>,

    pub address: Option<u8>,
    pub send: Option<String>,
    pub terminator: Option<String>,
    pub function: Option<u8>,
    pub register: Option<u16>,
    #[serde(rename = "type")]
    pub number_type: Option<NumberType>,
    pub most_registers: Option<u16>,
    pub timeout_s: Option<f64>,
    pub gap_s: Option<f64>,
    #[serde(default)]
    pub request: Vec<RequestKeys>,

    pub scale: Option<f64>,
    pub range: Option<[f64; 2]>,
    pub invalid: Option<Vec<f64>>,
    pub error_bits: Option<u32>,
    #[serde(default)]
    pub field: BTreeMap<String, Field>,
}

impl<'de> Deserialize<'de> for Instrument {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        preset::apply(Self::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Protocol {
    #[default]
    Lines,
    Query,
    Binary,
    Modbus,
    Nmea,
}

impl Protocol {
    pub fn name(self) -> &'static str {
        match self {
            Self::Lines => "lines",
            Self::Query => "query",
            Self::Binary => "binary",
            Self::Modbus => "modbus",
            Self::Nmea => "nmea",
        }
    }

    /// Whether the instrument speaks only when it is asked.
    pub fn is_polled(self) -> bool {
        matches!(self, Self::Query | Self::Modbus)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Checksum {
    None,
    /// Two hex digits: the sum of all characters before them, as in DCON.
    Sum,
    /// `*` and two hex digits: the XOR of the characters before them, a leading `$` excepted, as in NMEA.
    Xor,
}

/// What is said of one field in `[instrument.field.NAME]`.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Field {
    pub sentence: Option<String>,
    /// `range` and `invalid` speak of the number as it is sent, before `scale` and `offset`.
    pub range: Option<[f64; 2]>,
    pub invalid: Option<Vec<f64>>,
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    /// The number is a frequency in Hz, or with `counter_bits` a running count, and becomes 1/min.
    pub pulses_per_rev: Option<f64>,
    pub counter_bits: Option<u8>,
}

impl Instrument {
    /// How often an instrument is asked where the file does not say.
    const POLL_RATE_HZ: f64 = 10.0;

    pub fn protocol(&self) -> Protocol {
        self.protocol.unwrap_or_default()
    }

    /// The columns of its log, in the order of a row's readings.
    pub fn logged_fields(&self) -> Vec<String> {
        let all = self.fields.iter().chain(self.request.iter().flat_map(|request| &request.fields));
        all.filter(|field| ![SKIPPED, ERROR_FIELD].contains(&field.as_str())).cloned().collect()
    }

    /// The time between two readings of a field, where the file states or implies it.
    pub fn interval_s(&self) -> Option<f64> {
        if self.protocol().is_polled() {
            return Some((1.0 / self.rate_hz.unwrap_or(Self::POLL_RATE_HZ)).max(self.round_s()));
        }
        // Ships' instruments send each sentence about once a second.
        self.rate_hz.map(|rate| 1.0 / rate).or((self.protocol() == Protocol::Nmea).then_some(1.0))
    }

    /// How long a field may stay silent, where the file states it.
    pub fn stale_after_s(&self) -> Option<f64> {
        self.stale_after_s
    }

    /// How long without a reading before the start sequence is sent again, or a TCP connection made anew.
    pub fn restart_after_s(&self) -> f64 {
        self.restart_after_s.unwrap_or_else(|| {
            let usual_s = self.interval_s().unwrap_or(0.0) + self.timeout_s.unwrap_or(0.0);
            (3.0 * usual_s).max(self.stale_after_s.unwrap_or(0.0)).max(3.0)
        })
    }

    /// `host:port`, where the port is a device server.
    pub fn tcp_address(&self) -> Option<&str> {
        self.port.strip_prefix("tcp://")
    }

    pub fn framing(&self) -> Framing {
        self.framing.as_deref().and_then(Framing::parse).unwrap_or_default()
    }

    /// How long so many bytes occupy the line; zero where the baud rate is the device server's affair.
    pub fn wire_s(&self, bytes: usize) -> f64 {
        self.baud.map_or(0.0, |baud| bytes as f64 * f64::from(self.framing().bits()) / f64::from(baud))
    }

    /// One field's settings, with the instrument's own where it has none.
    pub fn field(&self, name: &str) -> Field {
        let own = self.field.get(name).cloned().unwrap_or_default();
        if self.time_field.as_deref() == Some(name) {
            return own;
        }
        Field {
            range: own.range.or(self.range),
            invalid: own.invalid.or_else(|| self.invalid.clone()),
            scale: own.scale.or(self.scale),
            ..own
        }
    }

    /// A checked instrument from the keys that follow its name and port.
    #[cfg(test)]
    pub fn from_keys(keys: &str) -> crate::error::Result<Self> {
        let port = if keys.contains("port =") { "" } else { "port = 'port'\n" };
        let text = format!("[[instrument]]\nname = 'meter'\n{port}{keys}");
        Ok(super::Rig::parse(&super::Source::from_text("rig.toml", &text))?.instruments.remove(0))
    }
}
