//! From a trial's rows to a ship's torque characteristic, with the warnings about it.

mod bollard;
mod characteristic;
mod checks;
mod points;

pub use self::bollard::{Bollard, Margin};
pub use self::characteristic::{Characteristic, Evaluation, Failure, MOST_ROWS};
pub use self::points::{DoubleRun, Options, Row, trial, trials};
