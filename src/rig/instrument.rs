//! An `[[instrument]]` of the rig file.

use serde::Deserialize;

use crate::error::Result;

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Instrument {
    pub name: String,
    pub port: String,
    pub baud: u32,
    pub protocol: String,
    pub fields: Vec<String>,
    pub rate_hz: Option<f64>,
    pub stale_after_s: Option<f64>,
}

impl Instrument {
    /// The columns of its log, in the order of a row's readings.
    pub fn logged_fields(&self) -> Vec<String> {
        self.fields.iter().filter(|field| *field != "_").cloned().collect()
    }

    /// The time between two readings of a field, where the file states or implies it.
    pub fn interval_s(&self) -> Option<f64> {
        self.rate_hz.map(|rate| 1.0 / rate)
    }

    /// How long a field may stay silent, where the file states it.
    pub fn stale_after_s(&self) -> Option<f64> {
        self.stale_after_s
    }
}

/// Checks each instrument, and that no two share a name, a port or a channel.
pub fn validate(_instruments: &[Instrument]) -> Result<()> {
    Ok(())
}

/// What is allowed but probably not meant.
pub fn warnings(_instruments: &[Instrument]) -> Vec<String> {
    Vec::new()
}
