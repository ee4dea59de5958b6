//! A point: a measurement with all that was made of it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::bounds;
use super::cavitation::{Observation, Photo};
use super::derived::complete;
use super::own_values::OwnValues;
use super::quantity::{Quantity, Values};
use super::reduction::{Corrections, Inputs, is_used, limitations, reduce};
use super::steadiness::unrest;
use super::sweep::Leg;
use super::uncertainty::{Uncertainty, propagate};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::points::Unsteady;
use crate::diagnostic::catalogue::readings::{ChannelUnzeroed, NoZero};
use crate::rig::{Channel, Setup};
use crate::signal::measurement::Measurement;
use crate::signal::quality::Trouble;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[expect(clippy::struct_excessive_bools, reason = "each is a key of the JSON")]
pub struct Point {
    pub number: usize,
    pub series: usize,
    /// A struck point stays on record but enters no curve.
    pub struck: bool,
    pub steady: bool,
    pub automatic: bool,
    /// This is the number of the sweep of which it is a slice.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sweep: Option<usize>,
    /// Only a sweep of the pressure keeps its legs apart.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub leg: Option<Leg>,
    /// It is the state of one moment, and enters no curve against J.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub mark: bool,
    /// The number of the zero before it.
    pub zero: Option<usize>,
    #[serde(flatten)]
    pub values: Values,
    #[serde(flatten)]
    pub uncertainty: Uncertainty,
    #[serde(default, rename = "values")]
    pub own: OwnValues,
    pub corrections: Corrections,
    /// Measured less the rig's reference.
    pub deviation: BTreeMap<Quantity, f64>,
    /// Thrust identity: the J at which the reference has this point's KT, and the reference's KQ there.
    pub j_identity: Option<f64>,
    pub kq_identity: Option<f64>,
    #[serde(flatten)]
    pub measurement: Measurement,
    pub cavitation: Vec<Observation>,
    #[serde(default)]
    pub photos: Vec<Photo>,
    /// What its warnings about bad readings are about.
    #[serde(default)]
    pub troubles: Vec<(Channel, Trouble)>,
    #[serde(flatten)]
    pub warnings: Diagnostics,
}

/// The troubles of those channels that matter, and their warnings.
pub fn troubles(
    measurement: &Measurement,
    matters: impl Fn(Channel) -> bool,
) -> (Vec<(Channel, Trouble)>, Diagnostics) {
    let found: Vec<_> = measurement.troubles().filter(|(channel, _)| matters(*channel)).collect();
    let mut channels = BTreeMap::<Trouble, Vec<Channel>>::new();
    for &(channel, trouble) in &found {
        channels.entry(trouble).or_default().push(channel);
    }
    (found, channels.iter().map(|(trouble, channels)| trouble.warning(channels)).collect())
}

impl Point {
    /// Tells whether it is the mean of a loading that was held.
    pub fn is_held(&self) -> bool {
        self.sweep.is_none() && !self.mark
    }

    /// A slice or a mark is meant to move, and its uncertainty holds what that costs.
    pub fn allow_for_motion(&mut self) {
        if !self.is_held() {
            self.steady = true;
            self.warnings.retain(|it| !it.is::<Unsteady>());
        }
    }

    /// Fills in all that follows from a measurement and its zero.
    pub fn reduce(setup: &Setup, mut measurement: Measurement, zero: Option<&Measurement>) -> Self {
        let offsets = zero.map(Measurement::means).unwrap_or_default();
        complete(&setup.rig.table, &mut measurement, &offsets);
        let inputs = Inputs::new(setup, measurement.means(), offsets);
        let reduced = reduce(setup, &inputs);
        let has = |channel| inputs.means[channel].is_some();
        let (troubles, mut warnings) = troubles(&measurement, |channel| is_used(&setup.rig, channel, has));
        warnings.extend(limitations(setup, &inputs, &reduced));
        let channels = unrest(setup, &inputs, &measurement);
        let steady = channels.is_empty();
        warnings.extend((!steady).then_some(Unsteady { channels }));
        // A table with a point a row holds values that were zeroed when they were written down.
        if zero.is_none() && measurement.window_s.is_some() {
            warnings.push(NoZero {});
        }
        if let Some(zero) = zero {
            let unzeroed =
                measurement.channels.keys().filter(|c| c.is_zeroed() && !zero.channels.contains_key(c));
            warnings.extend(unzeroed.map(|channel| ChannelUnzeroed { channel: channel.name().into() }));
        }
        let mut own = OwnValues::of(&setup.rig.table, &inputs, &reduced.values);
        let mut point = Self {
            steady,
            values: reduced.values,
            uncertainty: propagate(setup, &inputs, (&reduced.values, &mut own), &measurement, zero),
            own,
            corrections: reduced.corrections,
            measurement,
            troubles,
            warnings,
            ..Self::default()
        };
        point.warnings.extend(bounds::judge(&setup.rig, &point.values, &point.uncertainty.u));
        point
    }
}
