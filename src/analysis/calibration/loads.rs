//! The steps of a calibration that is taken from live readings.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::fit::Numbered;
use crate::analysis::tunnel::reduction::{Inputs, hub_reading};
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::rig::calibration::Calibration;
use crate::rig::{Channel, ChannelTable, PerChannel, Setup};
use crate::signal::measurement::Measurement;
use crate::signal::quality::Quality;

/// How long a step waits for its readings to settle.
pub const LONGEST_WAIT_S: f64 = 60.0;

/// What the operator has set up.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(tag = "of", rename_all = "snake_case", deny_unknown_fields)]
pub enum Step {
    /// A known load, in the channel's unit.
    Sensor { channel: Channel, applied: f64 },
    /// The shaft turns with a dummy hub or flat blades.
    Friction,
    /// The water flows past a dummy hub.
    Hub,
    /// The Prandtl tube stands at this radius and shows this pressure.
    Venturi { run: u32, radius_m: f64, prandtl_dp_pa: f64 },
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Load {
    pub number: usize,
    pub step: Step,
    /// Means of the readings as they were logged.
    pub raw: BTreeMap<Channel, f64>,
    /// Calibrated means, less the zero.
    pub net: BTreeMap<Channel, f64>,
    #[serde(default)]
    pub quality: BTreeMap<Channel, Quality>,
    #[serde(flatten)]
    pub warnings: Diagnostics,
    /// Of a dummy hub, the corrected speed and thrust.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hub: Option<(f64, f64)>,
}

impl Load {
    /// Works out `net` and `hub` anew from the raw means, by another set-up or zero than they were taken with.
    pub fn reduce_anew(&mut self, setup: &Setup, zero: Option<&Measurement>) {
        let means = PerChannel::over(self.raw.keys().copied(), |channel| {
            Some(setup.calibration.apply(channel, *self.raw.get(&channel)?))
        });
        let inputs = Inputs::new(setup, means, zero.map(Measurement::means).unwrap_or_default());
        self.net.extend(inputs.nets());
        self.hub = self.hub.and_then(|_| hub_reading(setup, &inputs));
    }
}

impl Step {
    /// Gives the measured channels on which the step rests.
    pub fn channels(self, table: &ChannelTable) -> Vec<Channel> {
        let channels = match self {
            Self::Sensor { channel, .. } => vec![channel],
            Self::Friction => vec![Channel::Rpm, Channel::Torque],
            Self::Hub => vec![Channel::Thrust],
            Self::Venturi { .. } => vec![Channel::VenturiDp],
        };
        channels.into_iter().flat_map(|channel| table.sources(channel)).collect()
    }

    pub fn require(self, table: &ChannelTable, has: impl Fn(Channel) -> bool, has_zero: bool) -> Result<()> {
        if let Self::Sensor { channel, .. } = self {
            table.require_sensor(channel)?;
        }
        let has = |channel| table.is_given(channel, &has);
        if let Some(channel) = self.channels(table).into_iter().find(|&channel| !has(channel)) {
            return Err(Refusal::new(format!("no instrument gives {channel}"), "add it to the rig file"));
        }
        if self == Self::Hub && !has(Channel::Speed) && !has(Channel::VenturiDp) {
            return Err(Refusal::new("no instrument gives speed or venturi_dp", "add one to the rig file"));
        }
        if has_zero || matches!(self, Self::Sensor { .. }) {
            return Ok(());
        }
        Err(Refusal::new("no zero has been taken", "take one first, or the sensor's offset joins the result"))
    }

    /// Whether two successive windows agree. The quieter one sets the measure, since a window that holds
    /// the hanging of a weight has an error large enough to excuse anything.
    pub fn has_settled(self, calibration: &Calibration, before: &Measurement, after: &Measurement) -> bool {
        self.channels(&calibration.channels).iter().all(|channel| {
            before.channels.get(channel).zip(after.channels.get(channel)).is_some_and(|(a, b)| {
                let noise = 4.0 * a.standard_error.min(b.standard_error);
                let negligible = (calibration.uncertainty(*channel) / 4.0).max(1e-4 * b.mean.abs());
                (a.mean - b.mean).abs() <= noise.max(negligible)
            })
        })
    }
}

/// Raw and applied, of the loads on one sensor.
pub fn weights(loads: &[Load], of: Channel) -> Vec<Numbered> {
    let point = |load: &Load| match load.step {
        Step::Sensor { channel, applied } if channel == of => {
            Some((load.number, *load.raw.get(&of)?, applied))
        }
        _ => None,
    };
    loads.iter().filter_map(point).collect()
}

/// Rpm and torque, of the steps of friction.
pub fn friction(loads: &[Load]) -> Vec<Numbered> {
    let point =
        |load: &Load| Some((load.number, *load.net.get(&Channel::Rpm)?, *load.net.get(&Channel::Torque)?));
    loads.iter().filter(|load| load.step == Step::Friction).filter_map(point).collect()
}

/// Speed and thrust, of the steps with a dummy hub.
pub fn hub(loads: &[Load]) -> Vec<Numbered> {
    loads.iter().filter_map(|load| load.hub.map(|(speed, thrust)| (load.number, speed, thrust))).collect()
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sensor { channel, applied } if channel.unit().is_empty() => {
                write!(f, "{applied} of {channel}")
            }
            Self::Sensor { channel, applied } => write!(f, "{applied} {} of {channel}", channel.unit()),
            Self::Friction => f.write_str("friction"),
            Self::Hub => f.write_str("dummy hub"),
            Self::Venturi { run, radius_m, prandtl_dp_pa } => {
                write!(f, "traverse {run}, {prandtl_dp_pa} Pa at {radius_m} m")
            }
        }
    }
}
