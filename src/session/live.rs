//! The state of a running test at one moment.

use serde::{Deserialize, Serialize};

use super::guidance::Guidance;
use super::monitor::{InstrumentStatus, Monitor, State};
use crate::analysis::rundown::LiveRundown;
use crate::analysis::tunnel::derived::complete;
use crate::analysis::tunnel::own_values::OwnValues;
use crate::analysis::tunnel::quantity::Values;
use crate::analysis::tunnel::reduction::{Inputs, is_used};
use crate::analysis::tunnel::steadiness::{complaints, motion};
use crate::analysis::tunnel::sweep::Progress;
use crate::diagnostic::Diagnostics;
use crate::rig::channel::microseconds;
use crate::rig::{Channel, PerChannel, Setup};
use crate::signal::measurement::Measurement;
use crate::signal::quality::Trouble;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Live {
    pub time_s: f64,
    pub instruments: Vec<InstrumentStatus>,
    /// Corrected; whatever depends on a channel that is not live is `None`.
    pub present: Values,
    /// These are the rig's own channels and results, with no uncertainties.
    #[serde(default, rename = "present_values")]
    pub own: OwnValues,
    /// These are the channels that formulas make, and that no instrument lists.
    #[serde(default)]
    pub derived: Vec<Channel>,
    pub steadiness: Steadiness,
    pub taking: Option<Taking>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sweep: Option<Progress>,
    /// Whether points are taken automatically.
    pub auto: bool,
    /// The averaging time of a command that gives none.
    pub default_seconds: f64,
    pub guidance: Guidance,
    /// With a `[drive]` rig.
    pub rundown: Option<LiveRundown>,
    /// Phrases, for as long as their cause lasts.
    pub alarms: Vec<String>,
    /// What calls for attention in the present state, but not for haste.
    #[serde(flatten, with = "crate::diagnostic::stored::notices")]
    pub notices: Diagnostics,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Steadiness {
    pub lamp: Lamp,
    /// Phrases such as `thrust drifts by 3.1 %`.
    pub reasons: Vec<String>,
    /// Phrases for the bad readings that a point would have now. They are among the reasons too.
    #[serde(default)]
    pub troubles: Vec<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Lamp {
    /// A channel is not live, or has not been for long enough.
    #[default]
    Unknown,
    /// Shaft and water stand still: a zero can be taken.
    Rest,
    /// A channel drifts or scatters, or has bad readings.
    Unsteady,
    Steady,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Purpose {
    Zero,
    Point,
    AutomaticPoint,
    /// A step of a calibration.
    Load,
}

/// The averaging that is under way.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Taking {
    pub purpose: Purpose,
    pub seconds: f64,
    pub elapsed_s: f64,
}

impl Purpose {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Zero => "zero",
            Self::Point | Self::AutomaticPoint => "point",
            Self::Load => "load",
        }
    }
}

impl std::fmt::Display for Steadiness {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.lamp.name())?;
        if self.reasons.is_empty() { Ok(()) } else { write!(f, ": {}", self.reasons.join(", ")) }
    }
}

impl Lamp {
    pub fn name(self) -> &'static str {
        match self {
            Self::Unknown => "not judged",
            Self::Rest => "at rest",
            Self::Unsteady => "unsteady",
            Self::Steady => "steady",
        }
    }
}

impl Steadiness {
    /// Judges the last `steadiness.window_s`, and gives the measurement of that time too. `reviewed` is the
    /// latest [`Monitor::review`].
    pub(super) fn judge(
        setup: &Setup,
        monitor: &Monitor,
        reviewed: &Measurement,
        zero: PerChannel<Option<f64>>,
        now_us: u64,
    ) -> (Self, Measurement) {
        let span_us = microseconds(setup.rig.steadiness.window_s);
        let mut recent = monitor.recent(now_us, span_us);
        complete(&setup.rig.table, &mut recent, &zero);
        let judged =
            |&channel: &Channel| !channel.is_ambient() && is_used(&setup.rig, channel, |c| monitor.has(c));
        let wanting = |channel| match monitor.channel(channel, now_us)? {
            (field, _, State::Live | State::Frozen) => (now_us.saturating_sub(field.heard_us?.1) < span_us)
                .then(|| "waiting for readings".to_owned()),
            (_, name, state) => Some(format!("{name} is {state}")),
        };
        let wanted = monitor.channels().filter(judged).find_map(wanting);
        let at_rest = motion(&setup.rig, reviewed).or(motion(&setup.rig, &recent)).is_none();
        // Readings that are missing because they have only just begun, or have ended, are told otherwise.
        let is_told = |(channel, trouble): &(Channel, Trouble)| {
            judged(channel)
                && !(at_rest && setup.rig.table.sources(Channel::Rpm).any(|source| source == *channel))
                && (*trouble != Trouble::Missing || wanted.is_none())
        };
        let troubles: Vec<String> =
            reviewed.troubles().filter(is_told).map(|(channel, trouble)| trouble.phrase(channel)).collect();
        let (lamp, reasons) = if let Some(reason) = wanted {
            (Lamp::Unknown, vec![reason])
        } else if recent.channels.is_empty() {
            (Lamp::Unknown, Vec::new())
        } else if !troubles.is_empty() {
            (Lamp::Unsteady, troubles.clone())
        } else if motion(&setup.rig, &recent).is_none() {
            (Lamp::Rest, Vec::new())
        } else {
            let reasons = complaints(setup, &Inputs::new(setup, recent.means(), zero), &recent);
            (if reasons.is_empty() { Lamp::Steady } else { Lamp::Unsteady }, reasons)
        };
        (Self { lamp, reasons, troubles }, recent)
    }
}
