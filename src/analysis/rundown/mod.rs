//! Run-down trials: a tachometer's readings in, fitted losses out.
//!
//! A [`Tracker`] turns readings into speeds, drops outliers and cuts out each run-down as a [`Trace`]. [`evaluate()`]
//! fits one trace: `sampling` and `readings` tell which readings speak of the shaft, and `comparison` chooses among the
//! models that `candidate` lists. The daemon and `rundown fit` both go this way, so their digits agree. All thresholds
//! stand in `thresholds`.

mod candidate;
mod combine;
mod comparison;
mod curves;
mod detector;
mod ending;
mod evaluate;
mod fit;
pub mod history;
mod interval;
mod live;
mod model;
mod noise;
mod outliers;
pub mod predict;
mod pulses;
mod readings;
mod resolution;
mod sample;
mod sampling;
mod sensor;
mod series;
mod solver;
mod tachometer;
#[cfg(test)]
mod tests;
mod thresholds;
mod trace;
mod tracker;
pub mod trend;
mod trial;
pub mod visit;

pub use self::combine::Combined;
pub use self::curves::Curves;
pub use self::detector::State;
pub use self::evaluate::{Evaluated, evaluate};
pub use self::live::LiveRundown;
pub use self::series::{Knowledge, Series};
pub use self::tachometer::Tachometer;
pub use self::trace::Trace;
pub use self::tracker::Tracker;
pub use self::trial::{Trial, TrialChange};
