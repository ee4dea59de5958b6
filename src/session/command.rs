//! What an operator can ask of a running test, and what comes back.

use serde::{Deserialize, Serialize};

use crate::analysis::calibration::loads::Step;
use crate::analysis::tunnel::cavitation::Observation;
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::zero::Zero;

/// Where `point` is left out, the command means the latest one. Points and series count from 1. In a
/// run-down trial, `Strike` and `Restore` take the number of a run-down as their `point`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "command", rename_all = "snake_case", deny_unknown_fields)]
pub enum Command {
    Zero(Averaging),
    Point(Averaging),
    SweepStart,
    SweepEnd,
    /// Keeps the state of this moment as a point, with what was seen.
    Mark {
        seen: Observation,
    },
    /// Gives up the zero or point that is being taken, or else the sweep.
    Cancel,
    Strike {
        point: Option<usize>,
    },
    Restore {
        point: Option<usize>,
    },
    /// Says which way the shaft turned in a run-down, or in the latest.
    Direction {
        trial: Option<usize>,
        reversed: bool,
    },
    Note {
        text: String,
    },
    /// Turns automatic points on or off.
    Auto {
        on: bool,
    },
    /// Goes on with series `number`, or with a new one, and sets the conditions that are given.
    Series {
        number: Option<usize>,
        name: Option<String>,
        pitch_angle_deg: Option<f64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        air_content_percent: Option<f64>,
        rpm: Option<f64>,
        sigma_n: Option<f64>,
    },
    /// Sets the targets of the present series.
    Target {
        rpm: Option<f64>,
        sigma_n: Option<f64>,
    },
    /// An observation of no cavitation replaces the point's earlier ones.
    Cavitation {
        point: Option<usize>,
        seen: Observation,
    },
    /// Waits until the readings have settled, and keeps them as a step of a calibration.
    Load {
        step: Step,
        seconds: Option<f64>,
    },
    /// Takes the latest load out again.
    Unload,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Averaging {
    /// The rig file's `points.seconds`, unless given.
    pub seconds: Option<f64>,
    /// Goes ahead without failed channels, as long as the rest can be reduced.
    pub partial: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Answer {
    Zero(Box<Zero>),
    Point(Box<Point>),
    /// A sentence that says what was done.
    Done(String),
}
