//! The cavitation that the operator saw at a point.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::{Refusal, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Pattern {
    TipVortex,
    HubVortex,
    Sheet,
    Bubble,
    Cloud,
    /// Between the tip and the pipe or duct
    Gap,
    /// The blades were watched and stayed clear
    None,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    Suction,
    Pressure,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    /// It has just appeared
    Inception,
    /// It has just vanished
    Desinence,
    #[default]
    Developed,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Observation {
    pub kind: Pattern,
    pub side: Option<Side>,
    /// From and to, as r/R.
    pub extent: Option<(f64, f64)>,
    #[serde(default)]
    pub stage: Stage,
}

/// A kind, side or stage in plain words.
pub fn words(value: &impl Serialize) -> String {
    let name = serde_json::to_value(value).unwrap_or_default();
    name.as_str().unwrap_or_default().replace('_', " ")
}

/// `sheet cavitation on the suction side`.
pub fn kind_in_words(kind: Pattern, side: Option<Side>) -> String {
    let side = side.map(|side| format!(" on the {} side", words(&side))).unwrap_or_default();
    format!("{} cavitation{side}", words(&kind))
}

/// A picture of the blades at a point.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Photo {
    /// A JPEG or PNG file, from the run's folder.
    pub file: String,
    pub caption: String,
}

impl Observation {
    pub fn validate(&self) -> Result<()> {
        match self.extent {
            Some((from, to)) if !(0.0 <= from && from <= to && to <= 1.0) => Err(Refusal::new(
                format!("a radial extent from {from} to {to} is not on the blade"),
                "give it as r/R from 0 to 1, the inner radius first",
            )),
            _ => Ok(()),
        }
    }
}

impl fmt::Display for Observation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.kind == Pattern::None {
            return f.write_str("no cavitation");
        }
        let parts = [
            Some(words(&self.kind)),
            self.side.map(|side| format!("{} side", words(&side))),
            self.extent.map(|(from, to)| format!("r/R {from} to {to}")),
            Some(words(&self.stage)),
        ];
        f.write_str(&parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
    }
}
