//! The rig file's sections on running a test: targets, limits, steadiness and zeros.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::channel::Channel;
use super::source::{require_positive, require_within};
use super::table::ChannelTable;
use crate::error::{Refusal, Result};
use crate::text::{excerpt, nearest};

/// The shortest and the longest window of a zero or a point.
pub const WINDOW_RANGE_S: (f64, f64) = (0.1, 3600.0);
/// These keys under `[limits]` are no channel's.
const OTHER_LIMIT_KEYS: [&str; 3] = ["hysteresis_percent", "min_pressure_pa", "max_pressure_pa"];

/// What the operator holds constant through a series.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Target {
    pub rpm: Option<f64>,
    pub sigma_n: Option<f64>,
}

/// Magnitudes, in either direction, above which an alarm is raised.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(from = "BTreeMap<String, f64>")]
pub struct Limits {
    /// These are the keys that may be those of channels, until `bind` has found them.
    unbound: BTreeMap<String, f64>,
    of_channels: BTreeMap<Channel, f64>,
    /// An alarm clears this far below its limit.
    pub hysteresis_percent: f64,
    /// Absolute, at the propeller.
    min_pressure_pa: Option<f64>,
    max_pressure_pa: Option<f64>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Steadiness {
    /// How far back the lamp looks.
    pub window_s: f64,
    pub drift_percent: f64,
    pub scatter_percent: f64,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Points {
    /// The averaging time, unless a command gives another.
    pub seconds: f64,
    /// How far the loading must move before another point is taken by itself.
    pub new_loading_percent: f64,
    /// With one, every curve is a polynomial of this degree at most. Without, the points choose their fairing.
    pub curve_degree: Option<u32>,
}

/// What still counts as rest.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct ZeroLimits {
    pub max_rpm: f64,
    pub max_venturi_dp_pa: f64,
    pub max_speed_m_s: f64,
}

impl Default for Limits {
    fn default() -> Self {
        BTreeMap::new().into()
    }
}

impl From<BTreeMap<String, f64>> for Limits {
    fn from(mut written: BTreeMap<String, f64>) -> Self {
        let [hysteresis_percent, min_pressure_pa, max_pressure_pa] =
            OTHER_LIMIT_KEYS.map(|key| written.remove(key));
        Self {
            unbound: written,
            of_channels: BTreeMap::new(),
            hysteresis_percent: hysteresis_percent.unwrap_or(5.0),
            min_pressure_pa,
            max_pressure_pa,
        }
    }
}

impl Default for Steadiness {
    fn default() -> Self {
        Self { window_s: 2.0, drift_percent: 1.0, scatter_percent: 5.0 }
    }
}

impl Default for Points {
    fn default() -> Self {
        Self { seconds: 5.0, new_loading_percent: 3.0, curve_degree: None }
    }
}

impl Default for ZeroLimits {
    fn default() -> Self {
        Self { max_rpm: 2.0, max_venturi_dp_pa: 100.0, max_speed_m_s: 0.05 }
    }
}

impl Target {
    pub fn validate(&self) -> Result<()> {
        require_positive("target.rpm", self.rpm.map_or(1.0, f64::abs))?;
        require_positive("target.sigma_n", self.sigma_n.unwrap_or(1.0))
    }
}

impl Limits {
    /// Gives each limit to the channel whose key it has.
    pub(super) fn bind(&mut self, table: &ChannelTable) -> Result<()> {
        for (key, limit) in std::mem::take(&mut self.unbound) {
            let Some(channel) = table.all().find(|channel| channel.limit_key() == Some(&key)) else {
                let known: Vec<&str> =
                    table.all().filter_map(Channel::limit_key).chain(OTHER_LIMIT_KEYS).collect();
                let remedy = match nearest(&key, known.iter().copied()) {
                    Some(near) => format!("the nearest known key is `{near}`"),
                    None => format!("known here are: {}", known.join(", ")),
                };
                let cause = format!("unknown key `{}`", excerpt(&key));
                return Err(Refusal::new(cause, remedy).at_key(format!("limits.{key}")));
            };
            self.of_channels.insert(channel, limit);
        }
        Ok(())
    }

    pub fn of(&self, channel: Channel) -> Option<f64> {
        self.of_channels.get(&channel).copied()
    }

    /// The key and the value of the limit that an absolute pressure lies beyond.
    pub fn broken_by_pressure(&self, pressure_pa: f64) -> Option<(&'static str, f64)> {
        let below =
            self.min_pressure_pa.filter(|least| pressure_pa < *least).map(|it| ("min_pressure_pa", it));
        below.or(self.max_pressure_pa.filter(|most| pressure_pa > *most).map(|it| ("max_pressure_pa", it)))
    }

    /// Each limit that is set, with its channel and key.
    pub fn each(&self) -> impl Iterator<Item = (Channel, &'static str, f64)> {
        self.of_channels.iter().filter_map(|(&channel, &limit)| Some((channel, channel.limit_key()?, limit)))
    }
}

impl super::Rig {
    pub(super) fn validate_operation(&self) -> Result<()> {
        self.target.validate()?;
        self.limits
            .each()
            .try_for_each(|(_, key, limit)| require_positive(&format!("limits.{key}"), limit))?;
        let least_pa = self.limits.min_pressure_pa.unwrap_or(0.0);
        require_within("limits.min_pressure_pa", least_pa, 0.0, 1e8)?;
        require_within(
            "limits.max_pressure_pa",
            self.limits.max_pressure_pa.unwrap_or(1e8),
            least_pa.max(1e3),
            1e8,
        )?;
        require_within("limits.hysteresis_percent", self.limits.hysteresis_percent, 0.0, 50.0)?;
        require_within("steadiness.window_s", self.steadiness.window_s, 0.2, 60.0)?;
        require_positive("steadiness.drift_percent", self.steadiness.drift_percent)?;
        require_positive("steadiness.scatter_percent", self.steadiness.scatter_percent)?;
        require_within("points.seconds", self.points.seconds, WINDOW_RANGE_S.0, WINDOW_RANGE_S.1)?;
        require_positive("points.new_loading_percent", self.points.new_loading_percent)?;
        require_within("points.curve_degree", self.points.curve_degree.map_or(1.0, f64::from), 1.0, 6.0)?;
        require_positive("zero.max_rpm", self.zero.max_rpm)?;
        require_positive("zero.max_venturi_dp_pa", self.zero.max_venturi_dp_pa)?;
        require_positive("zero.max_speed_m_s", self.zero.max_speed_m_s)
    }
}
