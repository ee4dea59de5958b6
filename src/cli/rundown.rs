//! `proprig rundown`

use std::path::{Path, PathBuf};

use clap::builder::PossibleValue;
use jiff::civil::Date;
use serde_json::json;

use super::flags::{self, SetupFlags, TableFlags, number};
use super::output::{Drawings, Output, note, warn};
use super::progress::showing;
use crate::analysis::rundown::history::{History, Record};
use crate::analysis::rundown::predict::{Overrides, predict};
use crate::analysis::rundown::visit::Visit;
use crate::analysis::rundown::{Knowledge, Series, TrialChange};
use crate::error::{Refusal, Result};
use crate::record::Run;
use crate::report::page::Page;
use crate::report::rundown::{self, owner, wording};
use crate::report::save::Saver;
use crate::reprocess::{
    self,
    rundown::{Choice, Pulses, Trials},
};
use crate::rig::edit;
use crate::rig::rundown::{MOST_PULSES_PER_REV, WaterMass};
use crate::rig::{Rig, Source};
use crate::text::counted;

/// Fit or predict a thruster's run-down
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  proprig rundown predict rigs/bow-thruster.toml")]
pub struct Args {
    #[command(subcommand)]
    job: Job,
}

#[derive(Debug, clap::Subcommand)]
enum Job {
    Fit(Box<Fit>),
    Predict(Predict),
}

/// Find the run-downs in a run or a table, and fit their losses
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  proprig rundown fit rigs/examples/rundown.csv --rig rigs/bow-thruster.toml\n  \
    proprig rundown fit pulses.txt --pulses intervals --per-rev 4"
)]
struct Fit {
    /// A run folder, or a table of time and rpm or of pulses
    #[arg(value_name = "RUN|FILE")]
    input: PathBuf,
    #[command(flatten)]
    setup: SetupFlags,
    #[command(flatten)]
    trials: TrialFlags,
    /// Save the rig file under this name, with the fitted losses in it
    #[arg(long, value_name = "RIG")]
    save: Option<PathBuf>,
    /// Let --save replace a file, the rig's own too
    #[arg(long, requires = "save")]
    force: bool,
    #[command(flatten)]
    drawings: Drawings,
    #[command(flatten)]
    table: TableFlags,
}

/// What `rundown fit` and `report` both take about a record. Strikes and directions add to a run's own.
#[derive(Debug, Clone, Default, PartialEq, clap::Args)]
pub struct TrialFlags {
    /// Leave out what comes before this time
    #[arg(long, value_name = "S", value_parser = number, allow_negative_numbers = true)]
    from: Option<f64>,
    /// Leave out what comes after this time
    #[arg(long, value_name = "S", value_parser = number, allow_negative_numbers = true)]
    to: Option<f64>,
    /// The table has a row for each pulse, in its time column
    #[arg(long, value_name = "KIND", requires = "per_rev")]
    pulses: Option<Pulses>,
    /// The pulses in one turn of the tachometer's shaft
    #[arg(long, visible_alias = "pulses-per-rev", value_name = "N", requires = "pulses", value_parser = 1..=i64::from(MOST_PULSES_PER_REV))]
    per_rev: Option<i64>,
    /// The run-downs in which the shaft turned the other way, for a tachometer that gives no sign
    #[arg(long, value_name = "N,…", value_delimiter = ',')]
    reversed: Vec<usize>,
    /// The run-downs to leave out of the combined μ0
    #[arg(long, value_name = "N,…", value_delimiter = ',')]
    strike: Vec<usize>,
    /// The date of the trials, once for each input [default: a run's own, or the one in a table's name or times]
    #[arg(long, value_name = "YYYY-MM-DD", value_delimiter = ',', value_parser = date)]
    date: Vec<Date>,
}

fn date(text: &str) -> std::result::Result<Date, String> {
    text.parse().map_err(|_| "write a date as 2026-05-03".into())
}

impl TrialFlags {
    pub fn require_dates_for(&self, inputs: usize) -> Result<()> {
        if self.date.is_empty() || self.date.len() == inputs {
            return Ok(());
        }
        let cause =
            format!("--date gives {} for {}", counted(self.date.len(), "date"), counted(inputs, "input"));
        Err(Refusal::new(cause, "give one date for each input, in the same order"))
    }

    /// Gives what the input at this place among the inputs tells of its thruster.
    pub fn record(&self, place: usize, path: &Path, found: &Trials) -> Record {
        let day = (self.date.get(place).copied())
            .or_else(|| found.run.as_ref().map(Run::day))
            .or_else(|| reprocess::dates::in_name(path))
            .or(found.read_report.first_day);
        Record {
            input: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            thruster: found.setup.as_ref().map(|setup| setup.rig.name.clone()).unwrap_or_default(),
            visits: Visit::of(&found.series, day),
            warnings: wording::warnings(found),
        }
    }

    pub fn choice(&self) -> Choice {
        let per_rev = self.per_rev.and_then(|count| u32::try_from(count).ok());
        Choice { from_s: self.from, to_s: self.to, pulses: self.pulses.zip(per_rev) }
    }

    pub fn apply(&self, series: &mut Series) -> Result<()> {
        let reversed = self.reversed.iter().map(|&number| (number, TrialChange::Reversed(true)));
        for (number, amendment) in
            reversed.chain(self.strike.iter().map(|&number| (number, TrialChange::Struck(true))))
        {
            if series.amend(number, amendment).is_none() && !series.fits.is_empty() {
                let cause = format!("there is no run-down {number}: the record has {}", series.fits.len());
                return Err(Refusal::new(cause, "count them from 1, as the table of results does"));
            }
        }
        Ok(())
    }
}

/// Predict the stop time and the speed against time from the rig's losses
#[derive(Debug, clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  proprig rundown predict rigs/bow-thruster.toml --mu0 0.01 --to-rpm 100"
)]
struct Predict {
    /// A rig file with a [drive]
    rig: PathBuf,
    /// The motor's speed at the cut-off [default: the rated one]
    #[arg(long, value_name = "N", value_parser = number)]
    from_rpm: Option<f64>,
    /// Give the time to this motor speed; may be repeated
    #[arg(long, value_name = "N", value_parser = number)]
    to_rpm: Vec<f64>,
    /// The constant friction's share of the rated torque, in place of the rig's
    #[arg(long, value_name = "SHARE", value_parser = number)]
    mu0: Option<f64>,
    /// The share that grows with the speed, in place of the rig's
    #[arg(long, value_name = "SHARE", value_parser = number)]
    mu1: Option<f64>,
    /// Take μ0 from the torque that just turns the motor's shaft from rest
    #[arg(long, value_name = "TORQUE", value_parser = number, conflicts_with = "mu0")]
    breakaway_nm: Option<f64>,
    /// How the entrained water's inertia goes with the speed, in place of the rig's
    #[arg(long, value_name = "KIND")]
    water_mass: Option<WaterMass>,
    #[command(flatten)]
    drawings: Drawings,
}

impl clap::ValueEnum for Pulses {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Intervals, Self::Times]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Intervals => {
                PossibleValue::new("intervals").help("Each row is the time since the pulse before")
            }
            Self::Times => PossibleValue::new("times").help("Each row is the time of a pulse"),
        })
    }
}

impl clap::ValueEnum for WaterMass {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Variable, Self::Constant]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Variable => PossibleValue::new("variable")
                .help("It grows with the square of the speed, as in Bladt's paper"),
            Self::Constant => PossibleValue::new("constant").help("It keeps its value at rated speed"),
        })
    }
}

pub fn run(args: &Args, output: Output) -> Result<()> {
    match &args.job {
        Job::Fit(args) => args.run(output),
        Job::Predict(args) => args.run(output),
    }
}

impl Fit {
    fn run(&self, output: Output) -> Result<()> {
        self.trials.require_dates_for(1)?;
        let options = self.setup.options(&self.table, &[])?;
        let choice = self.trials.choice();
        let mut found =
            showing("reading", &options.progress, || reprocess::rundown::fit(&self.input, &options, choice))?;
        self.trials.apply(&mut found.series).map_err(|refusal| refusal.in_file(&self.input))?;
        let (series, warnings) = (&found.series, wording::warnings(&found));
        if found.run.is_none() {
            flags::tell(&found.read_report);
        }
        if let Some(refusal) = wording::refusal(series) {
            warn(&warnings);
            return Err(refusal.in_file(&self.input));
        }
        if let Some(path) = &self.save {
            self.save(path, &found)?;
        }
        // The file that --svg names stays the first trace, so the plots are saved without the owner's page.
        let (saver, Drawings { svg, html }) = (Saver::new([&self.input], false), self.drawings.clone());
        let thrusters = || History::of_each(vec![self.trials.record(0, &self.input, &found)]);
        Drawings { html, svg: None }.save(&saver, || full_page(&found, &thrusters()))?;
        Drawings { svg, html: None }.save(&saver, || full_page(&found, &[]))?;
        let result = json!({
            "rundowns": wording::trials(series),
            "combined": series.combined,
            "knowledge": Knowledge::of(series.drive.as_ref()),
            "skipped_rows": found.read_report.damage.count,
        });
        output.emit(&result, &warnings, || summary(&found))
    }

    fn save(&self, path: &Path, found: &Trials) -> Result<()> {
        let visit = Visit::of(&found.series, None).pop();
        let (Some(setup), Some(losses)) = (&found.setup, visit.as_ref().and_then(Visit::losses)) else {
            return Err(Refusal::new(
                "there are no losses to save",
                "they need --rig, and a free run-down that is recorded far enough",
            ));
        };
        let mut rig = setup.editor_for(path)?;
        let keys = [
            ("mu0", Some(losses.mu0)),
            ("mu1", Some(losses.mu1)),
            ("mu2", losses.mu2),
            ("eta_plus_mu2", losses.eta_plus_mu2),
            ("time_constant_s", losses.time_constant_s),
        ];
        for (key, value) in keys {
            rig.set(&["drive", "losses"], key, value.map(edit::number));
        }
        if let Some(column) = visit.as_ref().and_then(Visit::column) {
            for (key, value) in [("time_s", column.time_s), ("advance_angle_deg", column.advance_angle_deg)] {
                rig.set(&["drive", "column"], key, value.map(edit::number));
            }
        }
        Rig::parse(&Source { path: path.to_owned(), bytes: rig.text().into_bytes() })?;
        Saver::new([&self.input], self.force).write_text(path, &rig.text())?;
        note(&format!("wrote {}", path.display()));
        Ok(())
    }
}

fn title(found: &Trials) -> &str {
    let name = found.setup.as_ref().map(|setup| setup.rig.name.as_str());
    name.filter(|name| !name.is_empty()).unwrap_or("Run-downs")
}

fn full_page(found: &Trials, thrusters: &[History]) -> Page {
    let mut page = Page::new(title(found));
    owner::describe(&mut page, thrusters, false);
    rundown::describe(page.warnings(&wording::warnings(found)), &found.series, true);
    page
}

/// Gives what fits a terminal: the table of the trials, and the plots of the last.
pub fn summary(found: &Trials) -> Page {
    let mut page = Page::new(title(found));
    rundown::describe(&mut page, &found.series, false);
    page
}

impl Predict {
    fn run(&self, output: Output) -> Result<()> {
        let source = Source::read(&self.rig)?;
        let rig = Rig::parse(&source)?;
        let drive = rig.drive.as_ref().ok_or_else(|| {
            source.locate(Refusal::new("the rig has no [drive]", "start from `proprig init rundown`"))
        })?;
        let Self { from_rpm, mu0, mu1, breakaway_nm, water_mass, .. } = *self;
        let overrides =
            Overrides { from_rpm, to_rpm: self.to_rpm.clone(), mu0, mu1, breakaway_nm, water_mass };
        let found = predict(drive, &overrides).map_err(|refusal| source.locate(refusal))?;
        let page = || rundown::prediction(&rig.name, &found);
        self.drawings.save(&Saver::new([&self.rig], false), page)?;
        output.emit(&found, &found.warnings, page)
    }
}
