//! `proprig demo`

mod campaign;
mod order;
mod scripts;
mod stage;
mod sweep;
#[cfg(test)]
mod tests;
mod troubles;

use std::path::PathBuf;

use self::stage::Stage;
use super::output::Output;
use crate::analysis::ship;
use crate::diagnostic::catalogue::general::NoDemoReport;
use crate::error::{Refusal, Result};
use crate::report::page::Page;
use crate::report::rundown::wording;
use crate::report::ship as pages;
use crate::report::tunnel::derived;
use crate::reprocess::study::Study;
use crate::reprocess::{Options, reprocess, rundown};
use crate::rig::Job;
use crate::session::results::Results;

/// Play a whole test on a simulated rig, with the real daemon and console
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  proprig demo\n  proprig demo rundown --headless\n  proprig demo campaign"
)]
pub struct Args {
    /// Which test
    #[arg(default_value = "tunnel")]
    kind: Demo,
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

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
enum Demo {
    /// A propeller in the tunnel
    Tunnel,
    /// A curve from one sweep, and cavitation inception by marks
    Sweep,
    /// Run-downs of a thruster
    Rundown,
    /// Sea trials
    Ship,
    /// Four pitches at two cavitation numbers, with no console, and an order with its delivery
    Campaign,
}

/// Gives the run's folder.
fn perform(args: &Args) -> Result<PathBuf> {
    let job = match args.kind {
        Demo::Tunnel | Demo::Sweep => Job::Tunnel,
        Demo::Rundown => Job::Rundown,
        Demo::Ship => Job::Ship,
        Demo::Campaign if args.troubles || args.socket.is_some() => {
            return Err(Refusal::new(
                "the campaign's demo has no troubles and no socket",
                "leave out --troubles and --socket",
            ));
        }
        Demo::Campaign => return campaign::perform(&args.data),
    };
    if !args.headless {
        crate::console::require_terminal("run it in one, or add --headless")?;
    }
    let stage = Stage::new(job, args.headless, &args.data, args.socket.clone())?;
    if args.kind == Demo::Sweep {
        sweep::perform(&stage, args.troubles)
    } else {
        stage.perform(args.troubles)
    }
}

/// The points in a trial report's units, and their curve if the demo ran long enough for one.
fn sea_trials(results: &Results) -> Page {
    let options = ship::Options { ship: results.ship.unwrap_or_default(), ..ship::Options::default() };
    let mut page = Page::new(&results.name);
    page.table(pages::taken_points(&results.points));
    if let Ok(fit) = ship::Characteristic::fit(&ship::trials(&results.points), options) {
        pages::result(page.figure("torque", pages::plots::torque(&fit)), &fit);
    }
    page
}

pub fn run(args: &Args, output: Output) -> Result<()> {
    let folder = perform(args)?;
    let (options, out) = (Options::default(), folder.join("report.html"));
    let report = super::report::write(&folder, &out).inspect_err(|refusal| {
        super::output::warn([NoDemoReport { cause: refusal.headline(), remedy: refusal.remedy().into() }]);
    });
    let mut result = serde_json::json!({ "run": folder.to_string_lossy(), "report": report.is_ok().then(|| out.to_string_lossy()) });
    let (mut page, warnings) = if args.kind == Demo::Rundown {
        let found = rundown::fit(&folder, &options, rundown::Choice::default())?;
        result["rundowns"] = serde_json::json!(wording::trials(&found.series));
        let mut page = super::rundown::summary(&found);
        page.paragraph(&format!("The simulated thruster has μ0 = {}.", crate::sim::drive::TRUE_MU0));
        (page, wording::warnings(&found))
    } else {
        let done = [reprocess(&folder, &options)?];
        result["points"] = serde_json::json!(done[0].results.points);
        result["sweeps"] = serde_json::json!(done[0].results.sweeps);
        let mut page = match args.kind {
            Demo::Ship => sea_trials(&done[0].results),
            Demo::Campaign => super::reprocess::page(&[], false),
            _ => super::reprocess::page(&done, false),
        };
        for study in Study::of_each_model(&done, &[], &[])? {
            derived::summary(&mut page, &study, &[]);
            result["full_size"] = serde_json::json!(study.cases.first().map(|case| &case.found));
        }
        (page, done[0].warnings())
    };
    page.paragraph(&format!("The run is in {}", folder.display()));
    if report.is_ok() {
        page.line(&format!("Its report is {}", out.display()));
    }
    if args.kind == Demo::Campaign {
        let order = order::write(&args.data, &folder)?;
        let delivered = super::order::deliver(&order, &super::order::Wishes::default())?;
        page.paragraph(&format!("Its order is {}", order.display()));
        page.line(&format!(
            "The customer's report is {}",
            delivered.result["report"].as_str().unwrap_or_default()
        ));
        (result["order"], result["delivery"]) = (order.to_string_lossy().into(), delivered.result);
    }
    output.emit(&result, &warnings, || page)
}
