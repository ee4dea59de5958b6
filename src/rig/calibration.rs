//! The calibration file: sensor polynomials, the venturi's factor and the shaft's friction.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::channel::Channel;
use super::source::{Source, require_within};
use crate::error::{Refusal, Result};
use crate::numerics::polynomial;

/// Schroeder's factor for the inlet of the thruster pipe, which holds until a calibration gives another.
pub const SCHROEDER_VENTURI_FACTOR: f64 = 0.979;
const MOST_COEFFICIENTS: usize = 10;

#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Calibration {
    pub sensor: BTreeMap<Channel, Sensor>,
    pub venturi: VenturiFactor,
    pub friction: Friction,
}

#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Sensor {
    pub polynomial: Option<Vec<f64>>,
    /// Standard uncertainty, in the channel's unit.
    pub uncertainty: f64,
}

#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct VenturiFactor {
    pub factor: Option<f64>,
    pub uncertainty: f64,
}

/// Torque in N·m against |rpm|.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Friction {
    pub polynomial: Vec<f64>,
    pub uncertainty: f64,
}

impl Calibration {
    pub fn parse(source: &Source) -> Result<Self> {
        let calibration: Self = source.parse()?;
        calibration.validate().map_err(|refusal| source.locate(refusal))?;
        Ok(calibration)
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
        require_few("friction.polynomial", &self.friction.polynomial)?;
        require_uncertainty("friction.uncertainty", self.friction.uncertainty)
    }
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
