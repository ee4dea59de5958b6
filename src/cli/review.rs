//! `proprig review`

use std::path::{Path, PathBuf};

use super::flags::{self, SetupFlags, TableFlags, span};
use super::output::{note, print};
use super::progress::showing;
use crate::console;
use crate::error::{Refusal, Result};
use crate::reprocess::review::Review;
use crate::reprocess::{Options, campaign};
use crate::text::counted;

/// Look at the traces of a closed run or a table, and correct its zeros and points
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  proprig review runs/2026-05-03_08-15-00\n  proprig review old.csv --rig rig.toml"
)]
pub struct Args {
    /// A run folder, or a table with a time column; with --together, several tables or their folder
    #[arg(required = true, value_name = "RUN|FILE")]
    paths: Vec<PathBuf>,
    /// Take the tables as parts of one test: a file for each loading, carriage run or instrument
    #[arg(long)]
    together: bool,
    #[command(flatten)]
    setup: SetupFlags,
    /// For a table: begin with a point over these seconds
    #[arg(long, value_name = "FROM:TO", value_parser = span, allow_hyphen_values = true)]
    window: Vec<(f64, f64)>,
    /// For a table: begin with a zero over these seconds
    #[arg(long, value_name = "FROM:TO", value_parser = span, allow_hyphen_values = true)]
    zero: Vec<(f64, f64)>,
    #[command(flatten)]
    table: TableFlags,
}

pub fn run(args: &Args) -> Result<()> {
    let mut options = Options {
        windows_s: args.window.clone(),
        zeros_s: args.zero.clone(),
        ..args.setup.options(&args.table, &["pitch_angle"])?
    };
    let path = match &args.paths[..] {
        paths if args.together => options.take_together(campaign::expand(paths, true)?)?,
        [path] if !holds_only_tables(path) => path.clone(),
        _ => {
            let remedy = "name one run or table, or add --together if the tables are parts of one test";
            return Err(Refusal::new("there are several inputs", remedy));
        }
    };
    console::require_terminal("run it in one; scripts use `proprig amend` and `proprig reprocess`")?;
    let (review, results, refusal) =
        showing("reading", &options.progress.clone(), || Review::open(&path, options))?;
    let amendments = |review: &Review| review.run.as_ref().map_or(0, |run| run.amendments.len());
    let before = amendments(&review);
    let review = console::review::show(review, results, refusal.as_ref())?;
    if let Some(read_report) = &review.read_report {
        flags::tell(read_report);
        super::output::warn(read_report.warnings());
    }
    if amendments(&review) > before {
        note(&format!(
            "Made {}. Write the report anew with `proprig report`.",
            counted(amendments(&review) - before, "amendment")
        ));
    }
    let Some(flags) = review.flags() else { return Ok(()) };
    note(
        "The table is unchanged. To repeat your choices, give `reprocess`, `report` or `review` these flags:",
    );
    print(&(flags + "\n"))
}

fn holds_only_tables(folder: &Path) -> bool {
    folder.is_dir()
        && campaign::expand(&[folder.to_owned()], true).is_ok_and(|all| all.iter().all(|path| path.is_file()))
}
