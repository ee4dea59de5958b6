//! The example files that are built into the program, for `init` and the demos.

use super::edit::Amendment;
use super::{Job, Source};
use crate::error::Result;

/// The rig with its paths pointing beside it, and the files that it names.
pub fn files(kind: Job, open_propeller: bool) -> Result<(Amendment, Vec<(&'static str, &'static str)>)> {
    let plan = include_str!("../../rigs/examples/plan.toml");
    let (rig, calibration, plan) = match kind {
        Job::Tunnel if open_propeller => (
            include_str!("../../rigs/open-propeller.toml"),
            include_str!("../../calibration/open-propeller.toml"),
            plan,
        ),
        Job::Tunnel => (
            include_str!("../../rigs/thruster-pipe.toml"),
            include_str!("../../calibration/thruster-pipe.toml"),
            plan,
        ),
        Job::Rundown => (
            include_str!("../../rigs/bow-thruster.toml"),
            include_str!("../../calibration/tachometer.toml"),
            include_str!("../../rigs/examples/rundown-plan.toml"),
        ),
        Job::Ship => (
            include_str!("../../rigs/ship.toml"),
            include_str!("../../calibration/ship.toml"),
            include_str!("../../rigs/examples/ship-plan.toml"),
        ),
    };
    let mut rig = Amendment::of(&Source::from_text("rig.toml", rig))?;
    rig.set(&[], "calibration", Some("calibration.toml"));
    rig.set(&[], "plan", Some("plan.toml"));
    Ok((rig, vec![("calibration.toml", calibration), ("plan.toml", plan)]))
}
