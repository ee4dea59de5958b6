//! The report of a tunnel test, in the order in which a customer reads it.

pub mod appendices;
mod caveats;
mod cavitation;
pub mod chapters;
mod conditions;
pub mod derived;
mod families;
mod findings;
pub mod forecast;
mod method;
mod outline;
pub mod own;
pub mod points;
pub mod series;
pub mod ship;
mod sketches;
pub mod sweeps;
pub mod wording;

pub use self::cavitation::inception;
