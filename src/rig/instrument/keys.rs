//! The keys of an `[[instrument]]` as they are written, before anything is checked.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::frame::{ByteOrder, NumberType};
use super::step::Step;

/// In `fields`, a value that is passed over.
pub const SKIPPED: &str = "_";
/// In `fields`, a status value that says whether the others are valid.
pub const ERROR_FIELD: &str = "_error";

pub fn is_logged(name: &str) -> bool {
    ![SKIPPED, ERROR_FIELD].contains(&name)
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Keys {
    pub(super) name: String,
    pub(super) port: String,
    pub(super) preset: Option<String>,
    pub(super) protocol: Option<String>,
    pub(super) fields: Option<Vec<String>>,
    pub(super) rate_hz: Option<f64>,
    pub(super) stale_after_s: Option<f64>,
    pub(super) restart_after_s: Option<f64>,
    pub(super) log_bytes: Option<bool>,

    pub(super) interface: Option<String>,
    pub(super) sender: Option<String>,

    pub(super) baud: Option<u32>,
    pub(super) framing: Option<String>,
    pub(super) flow_control: Option<FlowControl>,
    pub(super) dtr: Option<bool>,
    pub(super) rts: Option<bool>,
    pub(super) settle_s: Option<f64>,
    pub(super) echo: Option<bool>,
    pub(super) start: Option<Vec<Step>>,
    pub(super) stop: Option<Vec<Step>>,

    pub(super) prefix: Option<String>,
    pub(super) pattern: Option<String>,
    pub(super) labels: Option<Vec<String>>,
    pub(super) suffixes: Option<Vec<String>>,
    pub(super) decimal_comma: Option<bool>,
    pub(super) hex: Option<bool>,
    pub(super) split_at_signs: Option<bool>,
    pub(super) invalid_words: Option<Vec<String>>,
    pub(super) checksum: Option<Checksum>,
    pub(super) time_field: Option<String>,
    pub(super) time_unit_s: Option<f64>,

    pub(super) source: Option<String>,

    pub(super) frame: Option<String>,
    pub(super) acknowledgement_hex: Option<String>,
    pub(super) order: Option<ByteOrder>,

    pub(super) address: Option<Address>,
    pub(super) send: Option<String>,
    pub(super) terminator: Option<String>,
    pub(super) function: Option<u8>,
    pub(super) register: Option<u16>,
    #[serde(rename = "type")]
    pub(super) number_type: Option<NumberType>,
    pub(super) most_registers: Option<u16>,
    pub(super) scale_by_register: Option<BTreeMap<String, f64>>,
    pub(super) timeout_s: Option<f64>,
    pub(super) gap_s: Option<f64>,
    pub(super) request: Option<Vec<RequestKeys>>,

    pub(super) scale: Option<f64>,
    pub(super) range: Option<[f64; 2]>,
    pub(super) invalid: Option<Vec<f64>>,
    pub(super) error_bits: Option<u32>,
    #[serde(default)]
    pub(super) field: BTreeMap<String, FieldKeys>,
}

/// An `[[instrument.request]]`. A key left out is taken from the instrument.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RequestKeys {
    pub fields: Option<Vec<String>>,
    pub address: Option<Address>,
    pub send: Option<String>,
    pub prefix: Option<String>,
    pub pattern: Option<String>,
    pub labels: Option<Vec<String>>,
    pub hex: Option<bool>,
    pub function: Option<u8>,
    pub register: Option<u16>,
    #[serde(rename = "type")]
    pub number_type: Option<NumberType>,
    pub order: Option<ByteOrder>,
}

/// Which unit on a line is meant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged, expecting = "an address is a number from 0 to 255, or one letter in quotation marks")]
pub enum Address {
    Number(u8),
    Letter(char),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FlowControl {
    None,
    RtsCts,
    XonXoff,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Checksum {
    None,
    /// Two hex digits: the sum of all characters before them, as in DCON.
    Sum,
    /// `*` and two hex digits: the XOR of the characters before them, a leading `$` excepted, as in NMEA.
    Xor,
}

/// An `[instrument.field.NAME]`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FieldKeys {
    pub sentence: Option<String>,
    pub place: Option<u8>,
    pub status_place: Option<u8>,
    pub status_valid: Option<Vec<String>>,
    pub range: Option<[f64; 2]>,
    pub invalid: Option<Vec<f64>>,
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    #[serde(rename = "loop")]
    pub loop_ends: Option<[f64; 2]>,
    pub unit: Option<String>,
    pub pulses_per_rev: Option<f64>,
    pub counter_bits: Option<u8>,
}

impl Keys {
    /// The first key that has not been taken out: its dotted path within the instrument, and its own name.
    pub(super) fn left_over(&self) -> Option<(String, String)> {
        let first = |at: String, table: Option<toml::Table>| {
            let is_key = |key: &String| !["name", "port", "field", "request"].contains(&key.as_str());
            let key = table?.into_iter().map(|(key, _)| key).find(is_key)?;
            Some((format!("{at}{key}"), key))
        };
        let in_request = |(index, keys): (usize, &RequestKeys)| match keys.fields {
            Some(_) => Some(("request".into(), "request".into())),
            None => first(format!("request.{index}."), toml::Table::try_from(keys).ok()),
        };
        let in_field = |(name, keys)| first(format!("field.{name}."), toml::Table::try_from(keys).ok());
        first(String::new(), toml::Table::try_from(self).ok())
            .or_else(|| self.request.iter().flatten().enumerate().find_map(in_request))
            .or_else(|| self.field.iter().find_map(in_field))
    }
}
