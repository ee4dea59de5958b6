//! `proprig ship`

use std::path::PathBuf;

use super::flags::{self, SetupFlags, TableFlags, number};
use super::output::{Drawings, Output};
use crate::analysis::ship::{self, Characteristic};
use crate::error::{Refusal, Result};
use crate::import::Wanted;
use crate::physics::ship::Trial;
use crate::physics::ship::models::Form;
use crate::report::page::Page;
use crate::report::save::Saver;
use crate::report::ship as pages;
use crate::reprocess::reprocess;
use crate::rig::ship::Ship;
use crate::rig::units::Dimension;
use crate::rig::{Channel, Setup};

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
    /// Fit outliers too
    #[arg(long)]
    keep_outliers: bool,
    /// Fit rows with no speed too: they are bollard pulls, not stays in port
    #[arg(long)]
    keep_bollard: bool,
    /// Take this model, in place of the one that the data suggest
    #[arg(long, value_parser = ["m1", "m2", "m3", "m4", "m5"])]
    model: Option<String>,
    /// Evaluate the model at this rpm and this speed in knots; may be repeated
    #[arg(long, value_name = "RPM:KNOTS", value_parser = place)]
    at: Vec<(f64, f64)>,
    #[command(flatten)]
    drawings: Drawings,
    #[command(flatten)]
    table: TableFlags,
}

struct Trials {
    numbered: Vec<(usize, Trial)>,
    setup: Option<Setup>,
    skipped_rows: usize,
    warnings: Vec<String>,
}

pub fn run(Args { job: Job::Fit(args) }: &Args, output: Output) -> Result<()> {
    let Trials { numbered, setup, skipped_rows, mut warnings } =
        if args.input.is_dir() { args.of_run() } else { args.of_table() }?;
    let model = Form::ALL.into_iter().find(|form| args.model == Some(form.to_string().to_lowercase()));
    let options = ship::Options { keep_outliers: args.keep_outliers, keep_bollard: args.keep_bollard, model };
    let mut fit = Characteristic::fit(&numbered, options)
        .map_err(|failure| Refusal::from(failure).in_file(&args.input))?;
    args.at.iter().try_for_each(|&(rpm, speed_kn)| fit.evaluate(rpm, speed_kn))?;
    warnings.extend(pages::wording::warnings(&fit));
    let of_rig: Ship = setup.as_ref().and_then(|setup| setup.rig.ship).unwrap_or_default();
    let name = setup.map(|setup| setup.rig.name).filter(|name| !name.is_empty());
    let title = name
        .unwrap_or_else(|| format!("Sea trials: {}", args.input.file_name().unwrap_or_default().display()));
    args.drawings.save(&Saver::new([&args.input], false), || {
        let mut page = Page::new(&title);
        pages::describe(page.warnings(&warnings), &fit, &of_rig);
        page
    })?;
    let mut result = pages::json(&fit);
    result["skipped_rows"] = skipped_rows.into();
    output.emit(&result, &warnings, || pages::summary(&title, &fit, &of_rig))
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
        })
    }

    fn of_table(&self) -> Result<Trials> {
        let setup = self.setup.rig.as_ref().map(|rig| Setup::load(rig, None)).transpose()?;
        let rig = setup.as_ref().map(|setup| &setup.rig);
        let wanted = [
            Wanted::channel(Channel::Rpm).usually_in("rpm"),
            Wanted::channel(Channel::Speed).usually_in("kn"),
            Wanted::channel(Channel::Torque).usually_in("kN·m"),
            Wanted::new("power", Dimension::Power).usually_in("kW"),
        ];
        // Only one of the two is read, so that a fault in the other's column costs no row.
        let by_power = self.table.names("power") && !self.table.names("torque");
        let select = |left_out: &str| self.table.select_but(&self.input, &wanted, left_out, rig);
        let with_torque = (!by_power)
            .then(|| select("power"))
            .transpose()?
            .filter(|found| found.position("torque").is_some());
        let selected = with_torque.map_or_else(|| select("torque"), Ok)?;
        selected.require(&["rpm", "speed"])?;
        selected.require_one_of(&["torque", "power"])?;
        let table = flags::read(selected)?;
        let trial = |row: usize| {
            let (rpm, speed_m_s) = (table.all("rpm")[row], table.all("speed")[row]);
            match table.column("torque") {
                Some(torque) => Trial::from_si(rpm, speed_m_s, torque[row]),
                None => Trial::from_power(rpm, speed_m_s, table.all("power")[row]),
            }
        };
        let numbered = (0..table.len()).map(|row| (table.numbers[row], trial(row))).collect();
        Ok(Trials {
            numbered,
            setup,
            skipped_rows: table.read_report.damage.count,
            warnings: table.read_report.warnings(),
        })
    }
}

fn place(text: &str) -> std::result::Result<(f64, f64), String> {
    let (rpm, knots) = text.split_once(':').ok_or("write it as RPM:KNOTS")?;
    Ok((number(rpm)?, number(knots)?))
}
