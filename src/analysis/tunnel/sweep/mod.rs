//! Points from a loading that moves slowly there and back.
//!
//! The channels lag differently, a changing rpm takes torque, and water that accelerates adds to the venturi's
//! pressure. All of these go with the rate of change, whose integral over a closed loop is nil. So they cancel to
//! first order where every second weighs alike, however unevenly the hand moves.

pub mod check;
mod slices;
mod track;

use serde::{Deserialize, Serialize};

pub use self::track::{Progress, Track};
use super::quantity::Quantity;
use crate::signal::course::Course;
use crate::signal::measurement::Measurement;

/// The thresholds of a sweep.
pub struct Thresholds {
    /// In a log, a shorter ramp is a change of loading.
    pub shortest_found_s: f64,
    /// A sweep that the operator framed gives three slices in this time.
    pub shortest_framed_s: f64,
    /// Below this share of the highest rpm, J is mostly the noise of a start or a stop.
    least_rpm_share: f64,
    /// J must change by this much to be what is swept.
    least_j: f64,
    /// The rpm or the pressure must change by this share of its largest value.
    least_share: f64,
    /// While the pressure is swept, J stays within this.
    held_j: f64,
    /// The swept value is smoothed over so many steps to each side, since noise in it flattens the curve.
    smoothing_steps: usize,
    /// A hand that goes back by less than this share of the range has not begun another leg.
    least_leg_share: f64,
    /// A sweep went both ways if both legs cover this share of its range.
    least_common_share: f64,
    /// This share of the range is left out at each end, where the hand turns and the lags are not steady.
    margin_share: f64,
    /// A slice has readings of at least this time, and is at least this wide in J.
    least_slice_s: f64,
    least_slice_j: f64,
    most_slices: u8,
    /// A venturi's hoses lag by about this. It stands in until the way back shows the lag.
    usual_lag_s: f64,
    /// No sensor lags by more than this.
    longest_lag_s: f64,
    /// Where the lag shifts J by this much, or the rpm by this share, the second-order error of KT nears 0.001.
    most_shift_j: f64,
    most_shift_share: f64,
    /// Beyond their lag, the legs may differ by this share of the largest value, or by so many standard errors.
    most_gap_share: f64,
    most_gap_errors: f64,
    /// A steady point and a sweep that differ by less than this share of the largest value agree for any purpose.
    least_difference_share: f64,
}

pub const THRESHOLDS: Thresholds = Thresholds {
    shortest_found_s: 10.0,
    shortest_framed_s: 5.0,
    least_rpm_share: 0.2,
    least_j: 0.05,
    least_share: 0.15,
    held_j: 0.1,
    smoothing_steps: 4,
    least_leg_share: 0.1,
    least_common_share: 0.5,
    margin_share: 0.02,
    least_slice_s: 1.6,
    least_slice_j: 0.015,
    most_slices: 20,
    usual_lag_s: 1.0,
    longest_lag_s: 5.0,
    most_shift_j: 0.04,
    most_shift_share: 0.05,
    most_gap_share: 0.02,
    most_gap_errors: 4.0,
    least_difference_share: 0.003,
};

/// What was measured in a sweep. It is stored in runs, so its keys are a format.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Readings {
    /// This is of the whole time. It gives the slices their quality and their ambient channels.
    pub measurement: Measurement,
    pub course: Course,
}

/// How a sweep is cut. It is stored, so that another calibration gives its slices the same numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cut {
    /// The range is cut into so many parts.
    pub parts: u8,
    /// They gave so many points.
    pub points: usize,
}

/// Whether the swept value rose or fell.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Leg {
    Falling,
    Rising,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Sweep {
    pub number: usize,
    /// This is J, or σn in a sweep of the pressure, or the rpm where J stays as it is.
    pub over: Quantity,
    pub range: (f64, f64),
    pub both_ways: bool,
    /// It is positive where the swept value is read later than the loads.
    pub lag_s: Option<f64>,
    pub window_s: (f64, f64),
    /// These are the numbers of its first and its last slice.
    pub points: (usize, usize),
    pub struck: bool,
}
