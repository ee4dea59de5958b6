//! `proprig init`

use std::path::PathBuf;

use super::output::Output;
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::report::page::Page;
use crate::report::save::Saver;
use crate::rig::{Job, starter};

/// Write a starter rig, calibration and plan, with comments
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  proprig init tunnel my-rig")]
pub struct Args {
    /// For which kind of test
    #[arg(default_value = "tunnel")]
    kind: Job,
    /// The folder to write into
    #[arg(default_value = ".")]
    folder: PathBuf,
    /// For a tunnel: an open propeller, not one in a pipe
    #[arg(long)]
    open: bool,
}

pub fn run(args: &Args, output: Output) -> Result<()> {
    crate::files::require_valid_name(&args.folder)?;
    let (rig, others) = starter::files(args.kind, args.open)?;
    let rig = rig.text();
    let files: Vec<_> = [("rig.toml", rig.as_str())]
        .into_iter()
        .chain(others)
        .map(|(name, text)| (args.folder.join(name), text))
        .collect();
    if let Some((path, _)) = files.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        return Err(Refusal::new("the file exists already, so nothing was written", "name another folder")
            .in_file(path));
    }
    std::fs::create_dir_all(&args.folder).map_err(|error| Refusal::io("make it", &args.folder, &error))?;
    files.iter().try_for_each(|(path, text)| Saver::default().write_text(path, text))?;
    let names: Vec<_> = files.iter().map(|(path, _)| path.to_string_lossy()).collect();
    output.emit(&serde_json::json!({ "files": names }), &Diagnostics::new(), || {
        let mut page = Page::new("");
        page.paragraph(&format!("wrote {}", names.join(", ")));
        page.line(&format!(
            "Put in your own values where they say EXAMPLE, then run `proprig check {}`.",
            names[0]
        ));
        page
    })
}
