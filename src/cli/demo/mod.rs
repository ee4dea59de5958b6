//! `proprig demo`

mod scripts;
mod stage;
#[cfg(test)]
mod tests;
mod troubles;

use std::path::PathBuf;

use self::stage::Stage;
use super::output::{Output, note};
use crate::error::Result;
use crate::report::rundown::wording;
use crate::report::save::Saver;
use crate::reprocess::{Options, reprocess, rundown};
use crate::rig::Job;

/// Play a whole test on a simulated rig, with the real daemon and console
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  proprig demo\n  proprig demo rundown --headless")]
pub struct Args {
    /// Which test
    #[arg(default_value = "tunnel")]
    kind: Job,
    /// Play it faster, with no console
    #[arg(long)]
    headless: bool,
    /// Let the instruments misbehave, to learn what the warnings look like
    #[arg(long)]
    troubles: bool,
    /// The folder in which the run gets a folder of its own
    #[arg(long, value_name = "DIR", default_value = "runs")]
    data: PathBuf,
    /// Let `proprig ctl` and further consoles in through this socket
    #[arg(long, value_name = "PATH")]
    socket: Option<PathBuf>,
}

pub fn run(args: &Args, output: Output) -> Result<()> {
    if !args.headless {
        crate::console::require_terminal("run it in one, or add --headless")?;
    }
    let folder =
        Stage::new(args.kind, args.headless, &args.data, args.socket.clone())?.perform(args.troubles)?;
    let (options, out) = (Options::default(), folder.join("report.html"));
    let request = super::report::Request {
        paths: std::slice::from_ref(&folder),
        options: &options,
        overlays: &[],
        title: None,
        out: &out,
        trials: super::rundown::TrialFlags::default(),
        screening: super::ship::ScreeningFlags::default(),
    };
    let report = super::report::write(&request, &Saver::default())
        .inspect_err(|refusal| note(&format!("warning: There is no report: {refusal}.")));
    let mut result = serde_json::json!({ "run": folder.to_string_lossy(), "report": report.is_ok().then(|| out.to_string_lossy()) });
    let (mut page, warnings) = if args.kind == Job::Rundown {
        let found = rundown::fit(&folder, &options, rundown::Choice::default())?;
        result["rundowns"] = serde_json::json!(wording::trials(&found.series));
        let mut page = super::rundown::page(&found, false);
        page.paragraph(&format!("The simulated thruster has μ0 = {}.", crate::sim::drive::TRUE_MU0));
        (page, wording::warnings(&found))
    } else {
        let done = [reprocess(&folder, &options)?];
        result["points"] = serde_json::json!(done[0].results.points);
        (super::reprocess::page(&done, false), done[0].warnings())
    };
    page.paragraph(&format!("The run is in {}", folder.display()));
    if report.is_ok() {
        page.line(&format!("Its report is {}", out.display()));
    }
    output.emit(&result, &warnings, || page)
}
