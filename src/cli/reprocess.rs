//! `proprig reprocess`

use std::path::PathBuf;

use serde::Serialize;

use super::flags::{self, SetupFlags, TableFlags, span};
use super::output::{Drawings, Output, note};
use super::progress::showing;
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::quantity::Values;
use crate::analysis::tunnel::zero::Zero;
use crate::error::{Refusal, Result};
use crate::import::ReadReport;
use crate::report::export::{self, Format, Outlet};
use crate::report::page::Page;
use crate::report::save::Saver;
use crate::report::tunnel::points;
use crate::reprocess::campaign::{self, Campaign};
use crate::reprocess::{Options, Points, Reprocessed, read_report_warnings};
use crate::session::results::{Fitted, Note};

/// Reduce runs or tables to points, and export them
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  proprig reprocess runs/2026-05-03_08-15-00 --calibration corrected.toml\n  \
    proprig reprocess old.xlsx --rig rig.toml --column thrust=Schub --out points.csv\n  proprig reprocess runs --out campaign.xlsx"
)]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// Show each coefficient with its 95 % interval, and each point's budget of uncertainty
    #[arg(long)]
    uncertainty: bool,
    /// Save the points as .csv, .parquet or .xlsx
    #[arg(long, value_name = "FILE")]
    out: Vec<PathBuf>,
    /// Save the calibrated time series as .csv, .parquet or .xlsx
    #[arg(long, value_name = "FILE")]
    series: Vec<PathBuf>,
    /// Replace output files that exist; inputs are never replaced
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    drawings: Drawings,
    #[command(flatten)]
    table: TableFlags,
}

/// What is reduced, and how.
#[derive(Debug, clap::Args)]
#[expect(clippy::struct_excessive_bools, reason = "each is a flag")]
pub struct Inputs {
    /// Run folders, tables, or folders of them
    #[arg(required = true, value_name = "RUN|FILE")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    setup: SetupFlags,
    /// Take each row of a table as a point, even if it has a time
    #[arg(long, conflicts_with_all = ["window", "zero", "find"])]
    rows: bool,
    /// As --rows, but a row with shaft and water at rest is the zero of the rows after it
    #[arg(long, conflicts_with_all = ["window", "zero", "find", "interpolate_zero"])]
    zero_rows: bool,
    /// Look for steady stretches in a run, in place of the points that were taken
    #[arg(long)]
    find: bool,
    /// Take a point over these seconds, in place of any other
    #[arg(long, value_name = "FROM:TO", value_parser = span, allow_hyphen_values = true)]
    window: Vec<(f64, f64)>,
    /// Take a zero over these seconds
    #[arg(long, value_name = "FROM:TO", value_parser = span, allow_hyphen_values = true, requires = "window")]
    zero: Vec<(f64, f64)>,
    /// Let the zero drift evenly between the zeros before and after each point
    #[arg(long)]
    interpolate_zero: bool,
}

#[derive(Serialize)]
struct Listed<'a> {
    run: &'a str,
    #[serde(flatten)]
    point: &'a Point,
    /// As measured, where the rig or the calibration was replaced.
    #[serde(skip_serializing_if = "Option::is_none")]
    before: Option<Values>,
}

#[derive(Serialize)]
struct Details<'a> {
    zeros: &'a [Zero],
    series: &'a [Fitted],
    notes: &'a [Note],
}

#[derive(Default, Serialize)]
struct Summary<'a> {
    points: Vec<Listed<'a>>,
    skipped_rows: usize,
    /// Of a single input.
    #[serde(flatten)]
    details: Option<Details<'a>>,
    tables: Vec<Read<'a>>,
    failed: Vec<serde_json::Value>,
}

#[derive(Serialize)]
struct Read<'a> {
    run: &'a str,
    instrument: Option<&'a str>,
    #[serde(flatten)]
    read_report: &'a ReadReport,
}

impl Inputs {
    /// The inputs one by one, how they are reduced, and a saver that will not touch them.
    pub fn open(&self, table: &TableFlags, replace: bool) -> Result<(Vec<PathBuf>, Options, Saver)> {
        let flags =
            [(self.zero_rows, Points::RowsAndZeros), (self.rows, Points::Rows), (self.find, Points::Found)];
        let points =
            flags.into_iter().find_map(|(given, points)| given.then_some(points)).unwrap_or_default();
        let options = Options {
            points,
            windows_s: self.window.clone(),
            zeros_s: self.zero.clone(),
            interpolate_zero: self.interpolate_zero,
            ..self.setup.options(table, &[])?
        };
        let paths = campaign::expand(&self.paths, options.rig.is_some())?;
        let saver = Saver::new(paths.iter().chain(self.setup.paths()), replace);
        Ok((paths, options, saver))
    }
}

pub fn run(args: &Args, output: Output) -> Result<()> {
    let (paths, options, saver) = args.inputs.open(&args.table, args.force)?;
    for path in args.out.iter().chain(&args.series) {
        Format::of(path).and_then(|_| saver.admit(path))?;
    }
    if paths.len() > 1 && !args.series.is_empty() {
        return Err(Refusal::new("--series takes one run or table", "export each by itself"));
    }
    let (mut remarks, mut read_reports) = (Vec::new(), Vec::new());
    for path in &args.series {
        let (run, setup) = options.open(&paths[0])?;
        remarks.clear();
        let streams = options.streams(&paths[0], run.as_ref(), &setup, &mut remarks)?;
        let produce = |outlet: Outlet| {
            export::series(streams, &options.progress, outlet).map(|read| read_reports = read)
        };
        showing("exporting", &options.progress, || export::write(&saver, path, produce))?;
        note(&format!("wrote {}", path.display()));
    }
    let campaign = match showing("reading", &options.progress, || Campaign::reprocess(&paths, &options)) {
        // A series is worth having even where it holds no point.
        Err(refusal) if !args.series.is_empty() && args.out.is_empty() => {
            read_reports
                .iter()
                .filter(|_| !paths[0].is_dir())
                .for_each(|(_, read_report)| flags::tell(read_report));
            remarks.extend(read_report_warnings(&read_reports));
            remarks.push(format!("There are no points, since {}; {}.", refusal.cause(), refusal.remedy()));
            let skipped_rows = read_reports.iter().map(|(_, read_report)| read_report.damage.count).sum();
            return output.emit(&Summary { skipped_rows, ..Summary::default() }, &remarks, || Page::new(""));
        }
        other => other?,
    };
    campaign
        .done
        .iter()
        .filter(|done| done.run.is_none())
        .flat_map(|done| &done.read_reports)
        .for_each(|(_, read_report)| flags::tell(read_report));
    let setups = campaign.done.iter().flat_map(|done| done.setup.files());
    let saver = saver.sparing(setups.map(|(_, source)| source.path.as_path()));
    for path in &args.out {
        export::write(&saver, path, |outlet| outlet(&export::points(&campaign.done)))?;
        note(&format!("wrote {}", path.display()));
    }
    args.drawings.save(&saver, || page(&campaign.done, true))?;
    let names = campaign::names(&campaign.done);
    output.emit(&summary(&campaign, &names), &campaign.warnings(), || page(&campaign.done, args.uncertainty))
}

fn summary<'a>(campaign: &'a Campaign, names: &'a [String]) -> Summary<'a> {
    let each = || campaign.done.iter().zip(names);
    let listed = |(done, run): (&'a Reprocessed, &'a String)| {
        let before = move |point: &Point| Some(done.before.as_ref()?.point(point.number)?.values);
        done.results.points.iter().map(move |point| Listed { run, point, before: before(point) })
    };
    let read = |(done, run): (&'a Reprocessed, &'a String)| {
        done.read_reports.iter().map(move |(name, read_report)| Read {
            run,
            instrument: done.run.as_ref().map(|_| name.as_str()),
            read_report,
        })
    };
    let failure = |(path, refusal): &(PathBuf, Refusal)| serde_json::json!({ "run": path.to_string_lossy(), "cause": refusal.headline(), "remedy": refusal.remedy() });
    let single = campaign.done.first().filter(|_| campaign.done.len() == 1).map(|done| &done.results);
    Summary {
        points: each().flat_map(listed).collect(),
        skipped_rows: campaign.done.iter().map(Reprocessed::skipped_rows).sum(),
        details: single.map(|results| Details {
            zeros: &results.zeros,
            series: &results.series,
            notes: &results.notes,
        }),
        tables: each().flat_map(read).collect(),
        failed: campaign.failed.iter().map(failure).collect(),
    }
}

pub fn page(inputs: &[Reprocessed], uncertainty: bool) -> Page {
    let mut page = Page::new("");
    for (done, name) in inputs.iter().zip(campaign::names(inputs)) {
        let results = &done.results;
        page.part(format!("{name}: {}", results.name).trim_end_matches(": "));
        points::summary(&mut page, results, uncertainty);
        for point in results.points.iter().filter(|point| uncertainty && !point.uncertainty.budget.is_empty())
        {
            page.heading(&format!("Uncertainty of point {}", point.number))
                .table(points::budget(point, results.in_pipe));
        }
        if let Some(before) = &done.before {
            page.heading("Change from the points as they were measured")
                .table(points::changes(before, results));
        }
    }
    page
}
