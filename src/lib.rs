//! Measuring software for a propeller test rig, and its results as tables for your own programs.
//!
//! Open a run or a table as a [`Recording`], give it a [`Rig`] or a [`Calibration`] if it needs one, and ask for its
//! points, its samples or its run-downs. [`BSeries`] gives curves to compare them with. Each job runs the same code
//! as its command, and gives [`Results`] or an [`Error`].
//!
//! ```
//! use proprig::{Recording, Rig};
//!
//! let rig = Rig::load("tests/values/tunnel/rig.toml")?;
//! let points = Recording::open("tests/values/tunnel/points.csv")?.with_rig(&rig).reduce()?;
//! for warning in points.warnings() {
//!     eprintln!("{warning}");
//! }
//! let open_water = points.frame().select(["j", "kt", "kq"])?;
//! assert_eq!(open_water.shape(), (12, 3));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Later releases keep these items, and the names and units of the tables' columns. That promise does not cover the
//! version of [`polars`], so use the one that is re-exported here.

#![warn(missing_docs)]

mod analysis;
mod cli;
mod console;
mod control;
mod daemon;
mod diagnostic;
mod error;
mod files;
mod import;
mod instrument;
mod library;
mod numerics;
mod physics;
mod record;
mod report;
mod reprocess;
mod rig;
mod session;
mod setup;
mod signal;
mod sim;
mod text;

pub use cli::run;
pub use library::{BSeries, Calibration, Error, Reason, Recording, Results, Rig};
/// The polars to which the tables belong. Its version may change with any release.
#[doc(no_inline)]
pub use polars;

/// Property tests try the same cases on every machine.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(25), failure_persistence: None, ..Config::default() }
}
