//! `proprig reprocess`

use std::path::PathBuf;

use serde::Serialize;

use super::flags::{self, SetupFlags, TableFlags, span};
use super::output::{Drawings, Output, note};
use super::progress::showing;
use crate::analysis::tunnel::breakdown::Breakdown;
use crate::analysis::tunnel::characteristic::{Condition, Evaluation};
use crate::analysis::tunnel::comparison::Comparison;
use crate::analysis::tunnel::full_size::Prediction;
use crate::analysis::tunnel::marks::{self, Inception};
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::quantity::{Quantity, Values};
use crate::analysis::tunnel::repeats::Repeat;
use crate::analysis::tunnel::sweep::Sweep;
use crate::analysis::tunnel::zero::Zero;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::report::NoPointsInSeries;
use crate::error::{Refusal, Result};
use crate::import::ReadReport;
use crate::report::export::{self, Format, Outlet};
use crate::report::page::Page;
use crate::report::save::Saver;
use crate::report::tunnel::{derived, points, wording};
use crate::reprocess::campaign::{self, Campaign};
use crate::reprocess::study::{Study, compared};
use crate::reprocess::{Options, Points, Reprocessed, read_report_warnings};
use crate::rig::full_size::Variant;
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
    /// Read every series' curves at a J, a τi or a KT: j=0.6, tau_i=0.8 or kt=0.25
    #[arg(long, value_name = "NAME=VALUE", value_parser = condition)]
    at: Vec<Condition>,
    /// Give the differences from another run or table, at equal J
    #[arg(long, value_name = "RUN|FILE")]
    compare: Vec<PathBuf>,
    #[command(flatten)]
    ship: ShipFlags,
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
#[derive(Debug, Default, PartialEq, clap::Args)]
#[expect(clippy::struct_excessive_bools, reason = "each is a flag")]
pub struct Inputs {
    /// Run folders, tables, or folders of them
    #[arg(required = true, value_name = "RUN|FILE")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    setup: SetupFlags,
    /// Take the tables as parts of one test: a file for each loading, carriage run or instrument
    #[arg(long)]
    together: bool,
    /// Take each row of a table as a point, even if it has a time
    #[arg(long, conflicts_with_all = ["window", "zero", "find"])]
    rows: bool,
    /// As --rows, but a row with shaft and water at rest is the zero of the rows after it
    #[arg(long, conflicts_with_all = ["window", "zero", "find", "interpolate_zero"])]
    zero_rows: bool,
    /// Look for steady stretches in a run, in place of the points that were taken
    #[arg(long)]
    find: bool,
    /// Take points from the slow sweeps of a log too
    #[arg(long, conflicts_with_all = ["window", "rows", "zero_rows"])]
    sweeps: bool,
    /// Take a point over these seconds, in place of any other
    #[arg(long, value_name = "FROM:TO", value_parser = span, allow_hyphen_values = true)]
    window: Vec<(f64, f64)>,
    /// Take a zero over these seconds; with no --window, the points are found
    #[arg(long, value_name = "FROM:TO", value_parser = span, allow_hyphen_values = true)]
    zero: Vec<(f64, f64)>,
    /// Let the zero drift evenly between the zeros before and after each point
    #[arg(long)]
    interpolate_zero: bool,
}

/// Another ship than the rig file's.
#[derive(Debug, Default, clap::Args)]
pub struct ShipFlags {
    /// Overrule a key of [full_size], as in power_kw=380; rpm=none takes a key away
    #[arg(long, value_name = "KEY=VALUE", value_parser = setting)]
    full_size: Vec<(String, toml::Value)>,
}

impl ShipFlags {
    pub fn variant(&self) -> Variant {
        Variant { name: String::new(), keys: self.full_size.iter().cloned().collect() }
    }
}

fn setting(text: &str) -> std::result::Result<(String, toml::Value), String> {
    let (key, value) = text.split_once('=').ok_or("write KEY=VALUE, as in power_kw=380")?;
    let (key, value) = (key.trim().trim_start_matches("full_size.").to_owned(), value.trim());
    let is_word = value.starts_with(char::is_alphabetic);
    Ok((key, if is_word { value.to_lowercase().into() } else { flags::number(value)?.into() }))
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
struct OfRun<'a, T> {
    run: &'a str,
    #[serde(flatten)]
    item: T,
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
    sweeps: Vec<OfRun<'a, &'a Sweep>>,
    inceptions: Vec<OfRun<'a, Inception>>,
    skipped_rows: usize,
    /// Of a single input.
    #[serde(flatten)]
    details: Option<Details<'a>>,
    evaluations: Vec<Evaluation>,
    full_size: Option<FullSize<'a>>,
    /// Where the inputs hold several models.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    full_size_of_other_models: Vec<FullSize<'a>>,
    repeats: Vec<&'a Repeat>,
    breakdown: Vec<&'a Breakdown>,
    comparisons: Vec<&'a Comparison>,
    tables: Vec<Read<'a>>,
    failed: Vec<serde_json::Value>,
}

#[derive(Serialize)]
struct FullSize<'a> {
    #[serde(flatten)]
    prediction: &'a Prediction,
    limits: Vec<&'static str>,
}

#[derive(Serialize)]
struct Read<'a> {
    run: &'a str,
    instrument: Option<&'a str>,
    #[serde(flatten)]
    read_report: &'a ReadReport,
}

impl Inputs {
    /// Says whether anything but the paths was given.
    pub fn has_flags(&self) -> bool {
        *self != Self { paths: self.paths.clone(), ..Self::default() }
    }

    /// The inputs one by one, how they are reduced, and a saver that will not touch them.
    pub fn open(
        &self,
        table: &TableFlags,
        other_names: &[&str],
        replace: bool,
    ) -> Result<(Vec<PathBuf>, Options, Saver)> {
        let flags =
            [(self.zero_rows, Points::RowsAndZeros), (self.rows, Points::Rows), (self.find, Points::Found)];
        let points =
            flags.into_iter().find_map(|(given, points)| given.then_some(points)).unwrap_or_default();
        let mut options = Options {
            points,
            windows_s: self.window.clone(),
            zeros_s: self.zero.clone(),
            interpolate_zero: self.interpolate_zero,
            sweeps: self.sweeps,
            ..self.setup.options(table, other_names)?
        };
        let paths = campaign::expand(&self.paths, options.rig.is_some())?;
        let saver = Saver::new(paths.iter().chain(self.setup.paths()), replace);
        let paths = if self.together { vec![options.take_together(paths)?] } else { paths };
        Ok((paths, options, saver))
    }
}

fn condition(text: &str) -> std::result::Result<Condition, String> {
    let (name, value) = text.split_once('=').unwrap_or_default();
    let by = match name.trim().to_lowercase().as_str() {
        "j" | "jk" => Quantity::J,
        "tau_i" | "τi" => Quantity::TauI,
        "kt" | "ktp" => Quantity::Kt,
        _ => return Err("write j=VALUE, tau_i=VALUE or kt=VALUE".into()),
    };
    Ok(Condition { by, value: flags::number(value)? })
}

pub fn run(args: &Args, output: Output) -> Result<()> {
    let (paths, options, saver) = args.inputs.open(&args.table, &["pitch_angle"], args.force)?;
    for path in args.out.iter().chain(&args.series) {
        Format::of(path).and_then(|_| saver.admit(path))?;
    }
    if paths.len() > 1 && !args.series.is_empty() {
        return Err(Refusal::new("--series takes one run or table", "export each by itself"));
    }
    let (mut remarks, mut read_reports) = (Diagnostics::new(), Vec::new());
    for path in &args.series {
        let (run, setup) = options.open(&paths[0])?;
        remarks = Diagnostics::new();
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
            remarks.push(NoPointsInSeries { cause: refusal.cause().into(), remedy: refusal.remedy().into() });
            let skipped_rows = read_reports.iter().map(|(_, read_report)| read_report.damage.count).sum();
            return output.emit(&Summary { skipped_rows, ..Summary::default() }, &remarks, || Page::new(""));
        }
        other => other?,
    };
    let names = campaign::names(&campaign.done);
    for (done, name) in campaign.done.iter().zip(&names).filter(|each| each.0.run.is_none()) {
        let prefix = if paths.len() > 1 { format!("{name}: ") } else { String::new() };
        done.read_reports.iter().for_each(|each| note(&format!("{prefix}{}", each.1.sentence())));
    }
    let compared = compared::read(&args.compare, &paths, &options)?;
    for done in compared.iter().filter(|done| done.run.is_none()) {
        done.read_reports.iter().for_each(|each| note(&format!("{}: {}", done.name(), each.1.sentence())));
    }
    let studies = Study::of_each_model(&campaign.done, &compared, &[args.ship.variant()])?;
    if args.at.iter().any(|at| at.by == Quantity::TauI) && !studies.iter().any(Study::in_pipe) {
        return Err(Refusal::new("τi is defined only in a pipe", "use --at j=VALUE or --at kt=VALUE"));
    }
    let saver = saver.sparing(args.compare.iter().map(PathBuf::as_path));
    let setups = campaign.done.iter().flat_map(|done| done.setup.files());
    let saver = saver.sparing(setups.map(|(_, source)| source.path.as_path()));
    for path in &args.out {
        export::write(&saver, path, |outlet| outlet(&export::points(&campaign.done)))?;
        note(&format!("wrote {}", path.display()));
    }
    let whole = |uncertainty| {
        let mut page = page(&campaign.done, uncertainty);
        for study in &studies {
            derived::summary(&mut page, study, &args.at);
        }
        page
    };
    args.drawings.save(&saver, || whole(true))?;
    let of_compared = compared.iter().flat_map(|done| done.warnings().within(&done.name()));
    let warnings = campaign.warnings().and(studies.iter().flat_map(Study::warnings)).and(of_compared);
    output.emit(&summary(&campaign, &names, &studies, &args.at), &warnings, || whole(args.uncertainty))
}

fn summary<'a>(
    campaign: &'a Campaign,
    names: &'a [String],
    studies: &'a [Study],
    at: &[Condition],
) -> Summary<'a> {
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
    let mut predictions = studies.iter().filter_map(|study| {
        Some(FullSize { prediction: &study.cases.first()?.found, limits: wording::limits(study) })
    });
    Summary {
        evaluations: studies.iter().flat_map(|study| study.evaluate(at)).collect(),
        full_size: predictions.next(),
        full_size_of_other_models: predictions.collect(),
        repeats: studies.iter().flat_map(|study| &study.repeats).collect(),
        breakdown: studies.iter().flat_map(|study| &study.breakdown).collect(),
        comparisons: studies.iter().flat_map(|study| &study.comparisons).collect(),
        points: each().flat_map(listed).collect(),
        sweeps: each()
            .flat_map(|(done, run)| done.results.sweeps.iter().map(move |item| OfRun { run, item }))
            .collect(),
        inceptions: each()
            .flat_map(|(done, run)| {
                marks::inceptions(&done.results.points).into_iter().map(move |item| OfRun { run, item })
            })
            .collect(),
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
        points::describe_changes(&mut page, done);
    }
    page
}
