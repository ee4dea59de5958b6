//! `proprig check`

use std::path::PathBuf;

use super::output::Output;
use crate::error::Result;
use crate::report::page::Page;
use crate::rig::Setup;

/// Check a rig file and the files it names
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  proprig check rigs/thruster-pipe.toml")]
pub struct Args {
    /// The rig file
    rig: PathBuf,
}

pub fn run(args: &Args, output: Output) -> Result<()> {
    let setup = Setup::load(&args.rig, None)?;
    output.emit(&serde_json::json!({ "name": setup.rig.name }), &[], || Page::new(&setup.rig.name))
}
