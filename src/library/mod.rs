//! What programs may use. Each job takes the same path as its command, and every type is opaque, so that it can grow.

mod error;
mod propeller;
mod recording;
mod results;
mod setup;

pub use self::error::{Error, Reason};
pub use self::propeller::BSeries;
pub use self::recording::Recording;
pub use self::results::Results;
pub use self::setup::{Calibration, Rig};
