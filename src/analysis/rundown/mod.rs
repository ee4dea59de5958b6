//! Run-down trials: a tachometer's readings in, fitted losses out.
//!
//! A [`Tracker`] turns readings into speeds, drops glitches and cuts out each run-down as a [`Trace`].
//! [`evaluate`] fits one trace. The daemon and `rundown fit` both go this way, so their digits agree.

mod combine;
mod curves;
mod detector;
mod doubt;
mod filter;
mod fit;
mod glitches;
pub mod history;
mod interval;
mod live;
mod low_end;
mod model;
mod noise;
pub mod predict;
mod pulses;
mod resolution;
mod rest;
mod sampling;
mod sensor;
mod series;
mod shape;
mod tachometer;
#[cfg(test)]
mod tests;
mod trace;
mod tracker;
pub mod trend;
mod trial;
pub mod visit;

pub use self::combine::Combined;
pub use self::curves::Curves;
pub use self::detector::State;
pub use self::doubt::{Doubt, Driven, Unfitted};
pub use self::fit::LEAST_SAMPLES;
pub use self::live::LiveRundown;
pub use self::low_end::LOW_END_SHARE;
pub use self::sensor::Sensor;
pub use self::series::{Knowledge, Series};
pub use self::tachometer::Tachometer;
pub use self::trace::{Ending, Trace};
pub use self::tracker::Tracker;
pub use self::trial::{Evaluated, Trial, TrialChange, evaluate};

/// Readings are pooled over this time, so that decisions do not depend on a high rate.
const CELL_S: f64 = 0.02;
/// Readings this far apart are acted on at once: waiting for more to smooth them would keep the engineer waiting.
const SLOW_S: f64 = 0.3;

/// A speed, as the mean over `span_s` around `time_s`. Its sign is the direction of turning.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Sample {
    time_s: f64,
    rpm: f64,
    span_s: f64,
}

impl Sample {
    fn at(time_s: f64, rpm: f64) -> Self {
        Self { time_s, rpm, span_s: 0.0 }
    }

    /// From the turns made between two times.
    fn over(from_s: f64, to_s: f64, turns: f64) -> Self {
        Self { time_s: from_s.midpoint(to_s), rpm: 60.0 * turns / (to_s - from_s), span_s: to_s - from_s }
    }

    fn begins_s(&self) -> f64 {
        self.time_s - self.span_s / 2.0
    }

    fn ends_s(&self) -> f64 {
        self.time_s + self.span_s / 2.0
    }
}
