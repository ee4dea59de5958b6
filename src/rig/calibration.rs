//! The calibration file: sensor polynomials, cross-talk, the venturi's factor, the shaft's friction and
//! the dummy hub's thrust.

use std::collections::BTreeMap;

use jiff::civil::Date;
use serde::{Deserialize, Deserializer};

use super::channel::Channel;
use super::source::{Source, require_within};
use super::{ChannelTable, Rig};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::calibration::CalibrationExpired;
use crate::error::{Refusal, Result};
use crate::numerics::polynomial;
use crate::text::{excerpt, nearest};

/// Schroeder's factor for the inlet of the thruster pipe, which holds until a calibration gives another.
pub const SCHROEDER_VENTURI_FACTOR: f64 = 0.979;
pub const MOST_COEFFICIENTS: usize = 10;

#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Calibration {
    pub sensor: BTreeMap<Channel, Sensor>,
    pub crosstalk: Crosstalk,
    pub venturi: VenturiFactor,
    pub friction: Friction,
    pub hub: Hub,
    /// Calibrations that were replaced. They are kept for people, and never applied.
    history: Vec<toml::Table>,
    /// Of thrust and torque, this one was calibrated first, if the order of the file's keys tells.
    #[serde(skip)]
    pub(super) first_calibrated: Option<Channel>,
    /// These are the channels of the rig whose readings it converts, once it is [bound](Calibration::bind) to one.
    #[serde(skip)]
    pub channels: ChannelTable,
}

/// An entry of `[[history]]`, as far as it can be read.
#[derive(Debug, Deserialize)]
pub(super) struct Replaced {
    pub of: String,
    #[serde(default, deserialize_with = "date")]
    pub replaced: Option<Date>,
    #[serde(default, deserialize_with = "date")]
    pub date: Option<Date>,
    pub polynomial: Option<Vec<f64>>,
    pub torque_nm_per_n: Option<f64>,
    pub thrust_n_per_nm: Option<f64>,
}

/// Where a calibration comes from, and how far it holds.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Record {
    #[serde(deserialize_with = "date")]
    pub date: Option<Date>,
    #[serde(deserialize_with = "date")]
    pub valid_until: Option<Date>,
    pub serial: Option<String>,
    pub source: Option<String>,
    /// In the channel's unit; in 1/min for friction.
    pub range: Option<[f64; 2]>,
    data: Vec<Vec<f64>>,
}

#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Sensor {
    pub polynomial: Option<Vec<f64>>,
    /// Standard uncertainty, in the channel's unit.
    pub uncertainty: f64,
    pub record: Record,
    pub crosstalk_record: Option<CrosstalkRecord>,
}

/// What the loads on thrust or torque did to the other of the two.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct CrosstalkRecord {
    /// This was written into `[crosstalk]`.
    pub factor: f64,
    #[serde(deserialize_with = "date")]
    pub date: Option<Date>,
    /// These are the least and the greatest load, and the other sensor's raw readings at them.
    pub applied: Option<[f64; 2]>,
    pub raw: Option<[f64; 2]>,
}

/// What one load adds to the reading of the other.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Crosstalk {
    pub thrust_n_per_nm: f64,
    pub torque_nm_per_n: f64,
}

#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct VenturiFactor {
    pub factor: Option<f64>,
    pub uncertainty: f64,
    pub record: Record,
}

/// Torque in N·m against |rpm|: the unnamed polynomial plus the sets in use.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Friction {
    polynomial: Vec<f64>,
    uncertainty: f64,
    #[serde(rename = "use")]
    pub used: Vec<String>,
    pub set: BTreeMap<String, FrictionSet>,
}

#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct FrictionSet {
    pub polynomial: Vec<f64>,
    pub uncertainty: f64,
    /// It is what a fitting such as the pitch-moment transmitter adds, not the whole friction.
    pub difference: bool,
    pub record: Record,
}

/// The dummy hub's thrust in N against the speed in m/s. It is a drag, and so negative.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Hub {
    pub polynomial: Vec<f64>,
    pub uncertainty: f64,
    pub record: Record,
}

impl Hub {
    /// In reversed flow the drag is reversed too. `None` if there is no calibration.
    pub fn thrust_n(&self, speed_m_s: f64) -> Option<f64> {
        let (at_rest, ahead) =
            (self.polynomial.first()?, polynomial::value(&self.polynomial, speed_m_s.abs()));
        Some(if speed_m_s < 0.0 { 2.0 * at_rest - ahead } else { ahead })
    }
}

impl Friction {
    /// The terms of the sum, by their names.
    pub fn terms(&self) -> Vec<(String, FrictionSet)> {
        let unnamed = FrictionSet {
            polynomial: self.polynomial.clone(),
            uncertainty: self.uncertainty,
            ..Default::default()
        };
        let named = self
            .used
            .iter()
            .filter_map(|name| Some((format!("friction {name}"), self.set.get(name)?.clone())));
        Some(("friction".to_owned(), unnamed))
            .filter(|_| !self.polynomial.is_empty())
            .into_iter()
            .chain(named)
            .collect()
    }

    pub fn sets(&self) -> impl Iterator<Item = &FrictionSet> {
        self.used.iter().filter_map(|name| self.set.get(name))
    }

    pub fn torque_nm(&self, rpm: f64) -> f64 {
        let at = |coefficients| polynomial::value(coefficients, rpm.abs());
        self.sets().fold(at(&self.polynomial), |sum, set| sum + at(&set.polynomial))
    }

    pub fn uncertainty_nm(&self) -> f64 {
        self.sets().fold(self.uncertainty, |sum, set| sum.hypot(set.uncertainty))
    }

    fn validate(&self) -> Result<()> {
        require_few("friction.polynomial", &self.polynomial)?;
        require_uncertainty("friction.uncertainty", self.uncertainty)?;
        for (name, set) in &self.set {
            require_few(&format!("friction.set.{name}.polynomial"), &set.polynomial)?;
            require_uncertainty(&format!("friction.set.{name}.uncertainty"), set.uncertainty)?;
        }
        let refuse = |cause: String, remedy: &str| Err(Refusal::new(cause, remedy).at_key("friction.use"));
        if let Some(name) = self.used.iter().find(|name| !self.set.contains_key(*name)) {
            return refuse(
                format!("there is no friction set `{}`", excerpt(name)),
                "name a [friction.set.NAME]",
            );
        }
        let wholes =
            self.sets().filter(|set| !set.difference).count() + usize::from(!self.polynomial.is_empty());
        if wholes > 1 || (1..self.used.len()).any(|index| self.used[..index].contains(&self.used[index])) {
            return refuse(
                "the friction would be subtracted twice".into(),
                "use one whole set, and differences once",
            );
        }
        Ok(())
    }
}

impl Calibration {
    pub fn parse(source: &Source) -> Result<Self> {
        let mut calibration: Self = source.parse()?;
        calibration.validate().map_err(|refusal| source.locate(refusal))?;
        calibration.first_calibrated = calibration.first_in(&source.text());
        Ok(calibration)
    }

    pub(super) fn history(&self) -> Vec<Replaced> {
        self.history.iter().filter_map(|entry| entry.clone().try_into().ok()).collect()
    }

    /// A calibration adds its keys at the end of their table, unless the file had them from the start. Those are the
    /// first in the history, and have no date.
    fn first_in(&self, text: &str) -> Option<Channel> {
        let (document, history) = (text.parse::<toml_edit::DocumentMut>().ok()?, self.history());
        let first = |table: &str, [thrust, torque]: [&str; 2]| {
            let keys = document.get(table)?.as_table_like()?;
            let place = |key| keys.iter().position(|each| each.0 == key);
            let was_there =
                history.iter().take_while(|it| it.date.is_none()).any(|it| it.of.starts_with(table));
            let first = if place(thrust)? < place(torque)? { Channel::Thrust } else { Channel::Torque };
            (!was_there).then_some(first)
        };
        first("sensor", ["thrust", "torque"])
            .or_else(|| first("crosstalk", ["torque_nm_per_n", "thrust_n_per_nm"]))
    }

    /// Makes it the calibration of a rig's channels.
    pub fn bind(&mut self, rig: &Rig) {
        let each = std::mem::take(&mut self.sensor).into_iter();
        self.sensor =
            each.map(|(channel, sensor)| (rig.table.adopt(channel).unwrap_or(channel), sensor)).collect();
        self.channels = rig.table.clone();
    }

    /// Refuses a sensor that the rig knows neither as a channel nor as a field, and a polynomial for a formula.
    pub(super) fn require_sensors_of(&self, rig: &Rig) -> Result<()> {
        for (&channel, sensor) in &self.sensor {
            if let Some(derived) = rig.table.formula(channel).filter(|_| sensor.polynomial.is_some()) {
                let cause =
                    format!("{channel} has a formula in the rig file, and so no reading for a polynomial");
                let remedy =
                    format!("remove the polynomial, and calibrate {}", crate::text::listed(&derived.sources));
                return Err(Refusal::new(cause, remedy).at_key(format!("sensor.{channel}.polynomial")));
            }
            let is_logged =
                rig.instruments.iter().any(|instrument| instrument.field(channel.name()).is_some());
            if rig.table.adopt(channel).is_none() && !is_logged {
                let declare = format!("declare it in the rig file as [channel.{channel}]");
                let remedy = match nearest(channel.name(), rig.table.names()) {
                    Some(near) => format!("the nearest known one is `{near}`; or {declare}"),
                    None => declare,
                };
                let cause = format!("unknown channel `{channel}`");
                return Err(Refusal::new(cause, remedy).at_key(format!("sensor.{channel}")));
            }
        }
        Ok(())
    }

    /// Tells whether both give the same means of the same log. Formulas and units make no difference to those.
    pub fn measures_as(&self, other: &Self) -> bool {
        let parts = |it: &Self| {
            let channels: Vec<_> =
                it.channels.measured().map(|it| (it, it.is_ambient(), it.is_load())).collect();
            (channels, Self { channels: ChannelTable::default(), ..it.clone() })
        };
        parts(self) == parts(other)
    }

    /// Tells whether the column or field of this name is that of a channel with a polynomial.
    pub fn converts(&self, name: &str) -> bool {
        self.channels.named(name).is_some_and(|channel| self.polynomial(channel).is_some())
    }

    /// A channel's polynomial, or `None` where the reading is the value.
    pub fn polynomial(&self, channel: Channel) -> Option<&[f64]> {
        self.sensor.get(&channel)?.polynomial.as_deref()
    }

    /// A raw reading in the channel's unit.
    pub fn apply(&self, channel: Channel, raw: f64) -> f64 {
        self.polynomial(channel).map_or(raw, |coefficients| polynomial::value(coefficients, raw))
    }

    pub fn uncertainty(&self, channel: Channel) -> f64 {
        self.sensor.get(&channel).map_or(0.0, |sensor| sensor.uncertainty)
    }

    /// Tells of each calibration in use that had expired by that day.
    pub fn expired(&self, day: Date) -> Diagnostics {
        let sensors =
            self.sensor.iter().map(|(channel, sensor)| (channel.to_string(), sensor.record.valid_until));
        let friction = self.friction.terms().into_iter().map(|(name, set)| (name, set.record.valid_until));
        let others = [("the venturi", &self.venturi.record), ("the dummy hub", &self.hub.record)];
        let all =
            sensors.chain(others.map(|(name, record)| (name.into(), record.valid_until))).chain(friction);
        all.filter_map(|(name, until)| {
            until
                .filter(|until| *until < day)
                .map(|until| CalibrationExpired { of: name, day: until.to_string() })
        })
        .collect()
    }

    fn validate(&self) -> Result<()> {
        for (channel, sensor) in &self.sensor {
            require_uncertainty(&format!("sensor.{channel}.uncertainty"), sensor.uncertainty)?;
            let Some(coefficients) = &sensor.polynomial else { continue };
            let key = format!("sensor.{channel}.polynomial");
            require_few(&key, coefficients)?;
            if coefficients.iter().skip(1).all(|&c| c == 0.0) {
                let cause = format!("`{key}` gives the same value for every reading");
                return Err(Refusal::new(cause, "write it as [offset, slope]").at_key(key));
            }
        }
        if let Some(factor) = self.venturi.factor {
            require_within("venturi.factor", factor, 0.5, 1.5)?;
        }
        require_uncertainty("venturi.uncertainty", self.venturi.uncertainty)?;
        if (self.crosstalk.thrust_n_per_nm * self.crosstalk.torque_nm_per_n).abs() > 0.25 {
            let cause = "with this cross-talk, thrust and torque can hardly be told apart";
            return Err(Refusal::new(cause, "check the two factors and their units").at_key("crosstalk"));
        }
        require_few("hub.polynomial", &self.hub.polynomial)?;
        require_uncertainty("hub.uncertainty", self.hub.uncertainty)?;
        self.friction.validate()
    }
}

impl Record {
    /// Whether a value lies outside the range by more than a tare or a rounding would explain.
    pub fn excludes(&self, value: f64) -> bool {
        self.range.is_some_and(|[low, high]| {
            let slack = 0.02 * (high - low).abs();
            !(low - slack..=high + slack).contains(&value)
        })
    }
}

/// A TOML date, or the same in quotation marks.
fn date<'de, D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Option<Date>, D::Error> {
    let text = match toml::Value::deserialize(deserializer)? {
        toml::Value::String(text) => text,
        toml::Value::Datetime(date) => date.to_string(),
        _ => String::new(),
    };
    text.parse().map(Some).map_err(|_| serde::de::Error::custom("a date is written as 2026-12-31"))
}

fn require_uncertainty(key: &str, value: f64) -> Result<()> {
    if value >= 0.0 {
        return Ok(());
    }
    Err(Refusal::new(format!("`{key}` is negative"), "give a standard uncertainty of zero or more")
        .at_key(key))
}

fn require_few(key: &str, coefficients: &[f64]) -> Result<()> {
    if coefficients.len() <= MOST_COEFFICIENTS {
        return Ok(());
    }
    let cause = format!("`{key}` has more than {MOST_COEFFICIENTS} coefficients");
    Err(Refusal::new(cause, "fit a lower degree, and write decimals with a point").at_key(key))
}
