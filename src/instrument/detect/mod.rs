//! Finds out what an unknown instrument sends, and at which baud rate.
//!
//! Recognising works on plain bytes. Each finding is tried with the decoder that the daemon will use on it.

mod asking;
mod found;
mod listening;
mod numbers;
mod recognition;
mod tap;
#[cfg(test)]
mod tests;

pub use self::asking::{ask, requests};
pub use self::found::{Found, name_for};
pub use self::listening::{Outcome, listen};
pub use self::tap::{IN_USE, Tap};
