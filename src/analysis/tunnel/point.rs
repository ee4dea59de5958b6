//! Zeros and points: measurements with what was made of them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::cavitation::Observation;
use super::quantity::{Quantity, Values};
use super::reduction::{Corrections, Inputs, doubts, reduce};
use super::steadiness::complaints;
use super::uncertainty::{Uncertainty, propagate};
use crate::rig::{Channel, Setup};
use crate::signal::window::Measurement;

pub const NO_ZERO: &str = "No zero was taken before it, so the sensors' offsets are not removed.";

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Zero {
    pub number: usize,
    #[serde(flatten)]
    pub measurement: Measurement,
    /// The change of each zeroed channel since the zero before.
    pub drift: BTreeMap<Channel, f64>,
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Point {
    pub number: usize,
    pub series: usize,
    /// A struck point stays on record but enters no curve.
    pub struck: bool,
    pub steady: bool,
    pub automatic: bool,
    /// The number of the zero before it.
    pub zero: Option<usize>,
    #[serde(flatten)]
    pub values: Values,
    #[serde(flatten)]
    pub uncertainty: Uncertainty,
    pub corrections: Corrections,
    /// Measured less the rig's reference.
    pub deviation: BTreeMap<Quantity, f64>,
    #[serde(flatten)]
    pub measurement: Measurement,
    pub cavitation: Vec<Observation>,
    pub warnings: Vec<String>,
}

impl Point {
    /// Fills in all that follows from a measurement and its zero.
    pub fn reduce(setup: &Setup, measurement: Measurement, zero: Option<&Measurement>) -> Self {
        let inputs =
            Inputs::new(setup, measurement.means(), zero.map(Measurement::means).unwrap_or_default());
        let reduced = reduce(setup, &inputs);
        let mut warnings = doubts(setup, &inputs, &reduced);
        let complaints = complaints(setup, &inputs, &measurement);
        if !complaints.is_empty() {
            warnings.push(format!("It was not steady: {}.", complaints.join(", ")));
        }
        // A table with a point a row holds values that were zeroed when they were written down.
        if zero.is_none() && measurement.window_s.is_some() {
            warnings.push(NO_ZERO.into());
        }
        if let Some(zero) = zero {
            let unzeroed =
                measurement.channels.keys().filter(|c| c.is_zeroed() && !zero.channels.contains_key(c));
            warnings.extend(
                unzeroed.map(|channel| format!("No zero holds {channel}, so its offset is not removed.")),
            );
        }
        Self {
            steady: complaints.is_empty(),
            values: reduced.values,
            uncertainty: propagate(setup, &inputs, &reduced.values, &measurement, zero),
            corrections: reduced.corrections,
            measurement,
            warnings,
            ..Self::default()
        }
    }
}
