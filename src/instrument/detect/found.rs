//! What was found on a port, as the keys of its `[[instrument]]`.

use std::path::Path;

use toml::Value;

use crate::instrument::stream::replay;
use crate::rig::Reading;
use crate::rig::instrument::line::Framing;
use crate::rig::instrument::{Instrument, SKIPPED};

/// A name leaves room for a number that makes it unique.
const MOST_NAME_CHARS: usize = 40;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Found {
    /// What kind of thing it sends, in a few words.
    pub kind: &'static str,
    /// None on a network.
    pub baud: Option<u32>,
    pub framing: Framing,
    /// A line or a frame as it came.
    pub sample: String,
    /// The same with its commas read the other way, where the bytes allow both.
    pub alternative: Option<Box<Found>>,
    pub(super) keys: Vec<(&'static str, Value)>,
    /// A name for each value, or `_`. An empty one is numbered.
    pub(super) fields: Vec<String>,
    /// For NMEA, each field's sentence.
    pub(super) sentences: Vec<String>,
}

impl Found {
    pub(super) fn with(mut self, key: &'static str, value: impl Into<Value>) -> Self {
        self.keys.push((key, value.into()));
        self
    }

    pub(super) fn on_line(self, baud: Option<u32>, framing: Framing) -> Self {
        let alternative = self.alternative.map(|other| Box::new(other.on_line(baud, framing)));
        Self { baud, framing, alternative, ..self }
    }

    /// How many values it logs.
    pub fn values(&self) -> usize {
        self.fields.iter().filter(|name| *name != SKIPPED).count()
    }

    pub fn has_decimal_comma(&self) -> bool {
        self.keys.iter().any(|(key, _)| *key == "decimal_comma")
    }

    /// As in `labelled values at 4800 baud 8N1`.
    pub fn summary(&self) -> String {
        let comma = if self.has_decimal_comma() { " with a decimal comma" } else { "" };
        let line = self.baud.map(|baud| format!(" at {baud} baud {}", self.framing)).unwrap_or_default();
        format!("{}{comma}{line}", self.kind)
    }

    /// The whole section of a rig file. No field gets a name that `is_reserved`.
    pub fn section(&self, name: &str, port: &str, is_reserved: impl Fn(&str) -> bool) -> String {
        let mut names: Vec<String> = Vec::new();
        for wished in &self.fields {
            let is_free = |name: &String| !(names.contains(name) || is_reserved(name) || name == "time_s");
            let plain = plain_name(&wished.to_lowercase());
            let stem = if plain.is_empty() { "value" } else { &plain };
            let numbered = (1..=self.fields.len() + 1).map(|number| format!("{stem}_{number}"));
            let name = (!plain.is_empty()).then(|| plain.clone()).into_iter().chain(numbered).find(is_free);
            names.push(name.filter(|_| wished != SKIPPED).unwrap_or(SKIPPED.into()));
        }
        let mut keys = vec![("name", Value::from(name)), ("port", port.into())];
        keys.extend(self.baud.map(|baud| ("baud", baud.into())));
        keys.extend(
            (self.framing != Framing::default()).then(|| ("framing", self.framing.to_string().into())),
        );
        keys.extend(self.keys.iter().cloned().chain([("fields", names.clone().into())]));
        let own = names.iter().zip(&self.sentences);
        let lines = (keys.iter().map(|(key, value)| format!("{key} = {}\n", written(value))))
            .chain(own.map(|(name, it)| format!("field.{name}.sentence = {}\n", Value::from(it.as_str()))));
        std::iter::once("[[instrument]]\n".to_owned()).chain(lines).collect()
    }

    pub(super) fn instrument(&self) -> Option<Instrument> {
        let on_a_line = Self { baud: self.baud.or(Some(9600)), ..self.clone() };
        Instrument::from_section(&on_a_line.section("instrument", "port", |_| false)).ok()
    }

    /// How many rows the daemon would make of these bytes. It is none unless some value is valid.
    pub(super) fn rows_in(&self, bytes: &[u8]) -> usize {
        let rows = self.instrument().and_then(|it| replay(&it, bytes).ok()).unwrap_or_default().0;
        let has_a_value = rows.readings.iter().any(|reading| matches!(reading, Reading::Value(_)));
        if has_a_value { rows.times_us.len() } else { 0 }
    }
}

/// A line end or another control character is written as an escape, so that each key keeps to one line.
fn written(value: &Value) -> String {
    match value {
        Value::String(text) if text.contains(char::is_control) => serde_json::json!(text).to_string(),
        other => other.to_string(),
    }
}

/// Letters and digits, with `_` for each run of other characters.
fn plain_name(text: &str) -> String {
    let words: Vec<&str> =
        text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|it| !it.is_empty()).collect();
    words.join("_").chars().take(MOST_NAME_CHARS).collect()
}

/// A name for the instrument on a port, such as `on_COM3`. Windows allows no log to be called `COM3`.
pub fn name_for(port: &str) -> String {
    let last = Path::new(port).file_name().unwrap_or_default().to_string_lossy();
    format!("on_{}", plain_name(&last))
}
