//! How a foreign table is to be read: the rig file's `[import]`, which flags can overrule.

use std::collections::BTreeMap;

use serde::Deserialize;

#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Mapping {
    pub columns: BTreeMap<String, Place>,
    pub units: BTreeMap<String, String>,
    /// The channels whose sign is turned.
    pub negate: Vec<String>,
    pub separator: Option<Separator>,
    pub decimal: Option<Decimal>,
    pub sheet: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(untagged, expecting = "a header in quotation marks, or a column's number")]
pub enum Place {
    /// From 1.
    Number(usize),
    Header(String),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Separator {
    Tab,
    Semicolon,
    Bar,
    Comma,
    Space,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Decimal {
    Point,
    Comma,
}

impl Separator {
    pub fn byte(self) -> u8 {
        match self {
            Self::Tab => b'\t',
            Self::Semicolon => b';',
            Self::Bar => b'|',
            Self::Comma => b',',
            Self::Space => b' ',
        }
    }
}

impl Decimal {
    pub fn byte(self) -> u8 {
        if self == Self::Point { b'.' } else { b',' }
    }
}

impl Mapping {
    /// Takes what it lacks from another.
    pub fn or(self, other: &Self) -> Self {
        Self {
            columns: other.columns.clone().into_iter().chain(self.columns).collect(),
            units: other.units.clone().into_iter().chain(self.units).collect(),
            negate: [&self.negate[..], &other.negate].concat(),
            separator: self.separator.or(other.separator),
            decimal: self.decimal.or(other.decimal),
            sheet: self.sheet.or_else(|| other.sheet.clone()),
        }
    }

    /// Every name of a channel that it uses.
    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.columns.keys().chain(self.units.keys()).chain(&self.negate)
    }
}
