//! Run-down trials: a tachometer's readings in, fitted losses out.
//!
//! A [`Watch`] turns readings into speeds, drops glitches and cuts out each run-down as a [`Trace`].
//! [`evaluate`] fits one trace. The daemon and `rundown fit` both go this way, so their digits agree.

mod combine;
mod curves;
mod detector;
mod fit;
mod glitches;
mod interval;
mod live;
pub mod predict;
mod pulses;
mod series;
mod tachometer;
#[cfg(test)]
mod tests;
mod trace;
mod trial;
mod watch;

pub use self::combine::Combined;
pub use self::curves::Curves;
pub use self::detector::State;
pub use self::live::Watching;
pub use self::series::{Knowledge, Series};
pub use self::tachometer::Tachometer;
pub use self::trace::Trace;
pub use self::trial::{Evaluated, Trial, evaluate};
pub use self::watch::Watch;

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

/// The scatter of a smooth series from one value to the next, by the median of its second differences.
fn roughness(values: &[f64]) -> f64 {
    /// The median size of a second difference of unit normal noise: 0.6745·√6.
    const MEDIAN_OF_UNIT_NOISE: f64 = 1.652;
    const ENOUGH: usize = 2000;
    let bends =
        values.windows(3).step_by(1 + values.len() / ENOUGH).map(|v| (v[0] - 2.0 * v[1] + v[2]).abs());
    crate::numerics::statistics::median(bends).unwrap_or(0.0) / MEDIAN_OF_UNIT_NOISE
}
