//! `proprig ship`

use std::path::PathBuf;

use clap::builder::PossibleValue;

use super::flags::{self, SetupFlags, TableFlags, number};
use super::output::{Drawings, Output};
use crate::analysis::ship::{self, Characteristic};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::ship::CalibrationNotUsed;
use crate::error::{Refusal, Result};
use crate::import::ReadReport;
use crate::physics::ship::Trial;
use crate::physics::ship::models::Form;
use crate::physics::ship::weights::Scatter;
use crate::report::page::Page;
use crate::report::save::Saver;
use crate::report::ship as pages;
use crate::reprocess::{self, reprocess};
use crate::rig::ship::{Ship, SpeedReference};
use crate::rig::{Rig, Setup};

/// Fit a ship's torque, power and energy to sea trials
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  proprig ship fit rigs/examples/garnuszewski.csv")]
pub struct Args {
    #[command(subcommand)]
    job: Job,
}

#[derive(Debug, clap::Subcommand)]
enum Job {
    Fit(Fit),
}

/// Fit five models of the torque against rpm and speed, and choose one
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  proprig ship fit rigs/examples/garnuszewski.csv --at 120:14 --html ship.html"
)]
struct Fit {
    /// A run folder, or a table of rpm, speed, and torque or power (knots, kN·m and kW unless it says otherwise)
    #[arg(value_name = "RUN|FILE")]
    input: PathBuf,
    #[command(flatten)]
    setup: SetupFlags,
    #[command(flatten)]
    screening: ScreeningFlags,
    /// Take this model, in place of the one that the data suggest
    #[arg(long, value_parser = ["m1", "m2", "m3", "m4", "m5", "m6", "m7"])]
    model: Option<String>,
    /// Evaluate the model at this rpm and this speed in knots; may be repeated
    #[arg(long, value_name = "RPM:KNOTS", value_parser = place)]
    at: Vec<(f64, f64)>,
    #[command(flatten)]
    drawings: Drawings,
    #[command(flatten)]
    table: TableFlags,
}

/// What `ship fit` and `report` both take about a sea trial.
#[derive(Debug, Clone, Copy, Default, PartialEq, clap::Args)]
#[expect(clippy::struct_excessive_bools, reason = "each is a flag")]
pub struct ScreeningFlags {
    /// Fit outliers too
    #[arg(long)]
    keep_outliers: bool,
    /// Fit rows with no speed too: they are bollard pulls, not stays in port
    #[arg(long)]
    keep_bollard: bool,
    /// The ship's speed is over ground, so look for double runs [default: as its header or sentence says]
    #[arg(long)]
    over_ground: bool,
    /// The ship's speed is through the water, whatever its header or sentence says
    #[arg(long, conflicts_with = "over_ground")]
    through_water: bool,
    /// How the torque scatters, and so how the rows are weighted [default: as the data suggest]
    #[arg(long, value_name = "KIND")]
    scatter: Option<Scatter>,
    /// Give the torque margin against this, in place of the rig's
    #[arg(long, value_name = "TORQUE", value_parser = rated_torque)]
    rated_torque_knm: Option<f64>,
}

impl ScreeningFlags {
    /// The flags come before the rig file, and that before the header of a table's speed column.
    pub fn options(self, rig: Option<&Rig>, read: Option<&ReadReport>) -> ship::Options {
        // The rig's sentences say nothing of a table.
        let of_rig =
            rig.and_then(|rig| if read.is_some() { rig.ship } else { rig.sea_trial() }).unwrap_or_default();
        let flagged = (self.over_ground.then_some(SpeedReference::OverGround))
            .or(self.through_water.then_some(SpeedReference::ThroughWater));
        let column = read.and_then(|read| read.columns.iter().find(|column| column.name == "speed"));
        let ship = Ship {
            rated_torque_knm: self.rated_torque_knm.or(of_rig.rated_torque_knm),
            speed: flagged
                .or(of_rig.speed)
                .or(column.map(|column| SpeedReference::of_header(&column.header))),
        };
        ship::Options {
            keep_outliers: self.keep_outliers,
            keep_bollard: self.keep_bollard,
            model: None,
            scatter: self.scatter,
            ship,
        }
    }
}

impl clap::ValueEnum for Scatter {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Constant, Self::Proportional]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Constant => PossibleValue::new("constant").help("All rows weigh alike, as in the paper"),
            Self::Proportional => PossibleValue::new("proportional").help("It grows with the torque"),
        })
    }
}

struct Trials {
    read_report: Option<ReadReport>,
    numbered: Vec<(usize, Trial)>,
    setup: Option<Setup>,
    skipped_rows: usize,
    warnings: Diagnostics,
}

pub fn run(Args { job: Job::Fit(args) }: &Args, output: Output) -> Result<()> {
    let Trials { numbered, read_report, setup, skipped_rows, mut warnings } =
        if args.input.is_dir() { args.of_run() } else { args.of_table() }?;
    let model = Form::PAPERS
        .into_iter()
        .chain(Form::CURVED)
        .find(|form| args.model == Some(form.to_string().to_lowercase()));
    let options = ship::Options {
        model,
        ..args.screening.options(setup.as_ref().map(|setup| &setup.rig), read_report.as_ref())
    };
    let mut fit = Characteristic::fit(&numbered, options)
        .map_err(|failure| Refusal::from(failure).in_file(&args.input))?;
    args.at.iter().try_for_each(|&(rpm, speed_kn)| fit.evaluate(rpm, speed_kn))?;
    warnings.extend(fit.warnings());
    let name = setup.map(|setup| setup.rig.name).filter(|name| !name.is_empty());
    let title = name
        .unwrap_or_else(|| format!("Sea trials: {}", args.input.file_name().unwrap_or_default().display()));
    args.drawings.save(&Saver::new([&args.input], false), || {
        let mut page = Page::new(&title);
        pages::describe(page.warnings(&warnings), &fit);
        page
    })?;
    let mut result = pages::json(&fit);
    result["skipped_rows"] = skipped_rows.into();
    output.emit(&result, &warnings, || pages::summary(&title, &fit))
}

impl Fit {
    fn of_run(&self) -> Result<Trials> {
        let done = reprocess(&self.input, &self.setup.options(&self.table, &[])?)?;
        if done.setup.rig.ship.is_none() {
            return Err(Refusal::new(
                "this run is no sea trial: its rig has no [ship]",
                "use `proprig reprocess`",
            )
            .in_file(&self.input));
        }
        let setup = Some(Setup::clone(&done.setup));
        Ok(Trials {
            numbered: ship::trials(&done.results.points),
            setup,
            skipped_rows: done.skipped_rows(),
            warnings: done.warnings(),
            read_report: None,
        })
    }

    fn of_table(&self) -> Result<Trials> {
        let setup = self.setup.rig.as_ref().map(|rig| Setup::load(rig, None)).transpose()?;
        let mapping = self.table.mapping(&["rpm", "speed", "torque", "power"])?;
        let (numbered, read_report) =
            reprocess::ship::read(&self.input, &mapping, setup.as_ref().map(|setup| &setup.rig))?;
        flags::tell(&read_report);
        let unused = self.setup.calibration.as_ref().map(|_| CalibrationNotUsed {});
        Ok(Trials {
            numbered,
            setup,
            skipped_rows: read_report.damage.count,
            warnings: Diagnostics::of(read_report.warnings()).and(unused),
            read_report: Some(read_report),
        })
    }
}

fn rated_torque(text: &str) -> std::result::Result<f64, String> {
    Some(number(text)?).filter(|knm| *knm > 0.0).ok_or_else(|| "give a torque above zero, in kN·m".into())
}

fn place(text: &str) -> std::result::Result<(f64, f64), String> {
    let (rpm, knots) = text.split_once(':').ok_or("write it as RPM:KNOTS")?;
    Ok((number(rpm)?, number(knots)?))
}
