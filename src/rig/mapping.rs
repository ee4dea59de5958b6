//! How a foreign table is to be read: the rig file's `[import]`, which flags can overrule.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::text::typed_number;

/// From a row a day to above any recorder that is used on a propeller.
const RATES_HZ: std::ops::RangeInclusive<f64> = 1e-5..=1e7;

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
    /// Values that stand in for the columns that a table lacks.
    pub constants: BTreeMap<String, Constant>,
    /// The rows in a second, for a table that lacks a time.
    pub rate_hz: Option<Rate>,
}

/// `900`, or `"15 1/s"`. With no unit of its own, it has the usual unit of its quantity.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(try_from = "WrittenConstant")]
pub struct Constant {
    pub value: f64,
    pub unit: Option<String>,
    /// A flag that has no effect is told. A rig file serves many tables, so its keys are not.
    pub is_flag: bool,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a number, or a number and its unit in quotation marks")]
enum WrittenConstant {
    Number(f64),
    Text(String),
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "f64")]
pub struct Rate {
    pub hz: f64,
    /// As for a [`Constant`].
    pub is_flag: bool,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(untagged, expecting = "a header in quotation marks, or a column's number")]
pub enum Place {
    /// From 1.
    Number(usize),
    Header(String),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Separator {
    Tab,
    Semicolon,
    Bar,
    Comma,
    Space,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Decimal {
    Point,
    Comma,
}

impl Separator {
    /// Of separators that suit a table equally well, the first of these is taken.
    pub const ALL: [Self; 5] = [Self::Tab, Self::Semicolon, Self::Bar, Self::Comma, Self::Space];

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

impl std::str::FromStr for Constant {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let is_unit = |c: char| c == ' ' || c == '°' || c.is_alphabetic();
        let whole = typed_number(text).map(|value| (value, None));
        let parted = || {
            let (number, unit) = text.split_at(text.find(' ').or(text.find(is_unit))?);
            let unit = Some(unit.trim()).filter(|unit| unit.contains(char::is_alphabetic))?;
            Some((typed_number(number)?, Some(unit.to_owned())))
        };
        let (value, unit) = whole
            .or_else(parted)
            .ok_or("give a number such as 12.5, with no thousands mark, and any unit after it")?;
        Ok(Self { value, unit, is_flag: false })
    }
}

impl TryFrom<WrittenConstant> for Constant {
    type Error = String;

    fn try_from(written: WrittenConstant) -> Result<Self, String> {
        match written {
            WrittenConstant::Number(number) => number.to_string().parse(),
            WrittenConstant::Text(text) => text.parse(),
        }
    }
}

impl TryFrom<f64> for Rate {
    type Error = String;

    fn try_from(hz: f64) -> Result<Self, String> {
        if RATES_HZ.contains(&hz) {
            return Ok(Self { hz, is_flag: false });
        }
        Err(format!("give the rows in a second, from {} to {}", RATES_HZ.start(), RATES_HZ.end()))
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
            constants: other.constants.clone().into_iter().chain(self.constants).collect(),
            rate_hz: self.rate_hz.or(other.rate_hz),
        }
    }

    /// Every name of a channel that it uses.
    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.columns.keys().chain(self.units.keys()).chain(&self.negate).chain(self.constants.keys())
    }
}
