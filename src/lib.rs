//! Measuring software for a propeller test rig.
//!
//! The stable interfaces are the command line, its JSON, the control socket and the files. The library
//! offers only the program's entry point. `docs/architecture.md` says which module may use which.

mod analysis;
mod cli;
mod console;
mod control;
mod daemon;
mod error;
mod files;
mod import;
mod instrument;
mod numerics;
mod physics;
mod record;
mod report;
mod reprocess;
mod rig;
mod session;
mod signal;
mod sim;
mod text;

pub use cli::run;

/// Property tests try the same cases on every machine.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(25), failure_persistence: None, ..Config::default() }
}
