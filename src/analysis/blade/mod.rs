//! A blade's sections, modes and stresses as results, with what the user should know of their limits.

pub mod forced;
pub mod loads;
pub mod model;
pub mod modes;
pub mod resonance;
pub mod sections;
pub mod shapes;
mod width;

/// Above any propeller's speed, a model aircraft's included.
pub const HIGHEST_RPM: f64 = 100_000.0;
