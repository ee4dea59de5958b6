//! `proprig spectrum`

use std::path::PathBuf;

use super::flags::{self, SetupFlags, TableFlags, number, require};
use super::output::{Drawings, Output};
use super::progress::showing;
use crate::analysis::blade::model::Model;
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::report;
use crate::report::save::Saver;
use crate::reprocess::spectrum;
use crate::rig::Source;
use crate::rig::blade::BladeFile;
use crate::signal::spectrum::analyse;

/// Give a logged channel's amplitudes against the orders of the shaft's speed
#[derive(Debug, clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  proprig spectrum runs/2026-05-03_08-15-00 --channel thrust --point 7 --svg thrust.svg"
)]
pub struct Args {
    /// A run folder, or a table with a time column
    #[arg(value_name = "RUN|FILE")]
    input: PathBuf,
    /// A channel, another logged field or a table's header; or `signal`, with --column signal=NUMBER
    #[arg(long, value_name = "NAME", default_value = "thrust")]
    channel: String,
    #[command(flatten)]
    setup: SetupFlags,
    /// Leave out what comes before this time
    #[arg(long, value_name = "S", value_parser = number)]
    from: Option<f64>,
    /// Leave out what comes after this time
    #[arg(long, value_name = "S", value_parser = number)]
    to: Option<f64>,
    /// Take the time of this point of the run
    #[arg(long, value_name = "N", conflicts_with_all = ["from", "to"])]
    point: Option<usize>,
    /// The shaft's speed, where it was not logged
    #[arg(long, value_name = "N", value_parser = number)]
    rpm: Option<f64>,
    /// The number of blades [default: the rig's]
    #[arg(long, value_name = "Z")]
    blades: Option<u32>,
    /// A blade file, whose natural frequencies are marked [default: the rig's]
    #[arg(long, value_name = "FILE")]
    blade: Option<PathBuf>,
    #[command(flatten)]
    drawings: Drawings,
    #[command(flatten)]
    table: TableFlags,
}

pub fn run(args: &Args, output: Output) -> Result<()> {
    require("--rpm", args.rpm.map_or(1.0, f64::abs), 0.1, 1e6)?;
    let options = args.setup.options(&args.table, &["signal"])?;
    let span_s = (args.from.unwrap_or(f64::MIN), args.to.unwrap_or(f64::MAX));
    let choice = spectrum::Choice { name: &args.channel, span_s, point: args.point, rpm: args.rpm };
    let found = showing("reading", &options.progress, || spectrum::read(&args.input, &options, &choice))?;
    found.table.iter().for_each(flags::tell);
    let mut spectrum =
        analyse(&found.readings, &found.speeds).map_err(|refusal: Refusal| refusal.in_file(&args.input))?;
    let named = args.blade.as_ref().map(|path| BladeFile::parse(&Source::read(path)?)).transpose()?;
    let blade = named.as_ref().or(found.setup.as_ref().and_then(|setup| setup.blade.as_ref()));
    let of_rig = found.setup.as_ref().and_then(|setup| setup.rig.propeller.as_ref()?.blades);
    if let Some(blades) = args.blades.or(of_rig).or(blade.and_then(|file| file.blades)) {
        spectrum.mark("blade rate".into(), f64::from(blades) * spectrum.rpm / 60.0);
    }
    let mut of_blade = Diagnostics::new();
    let model = blade.map(|file| Model::suited_to(&file.blade, spectrum.rpm, &mut of_blade)).transpose()?;
    for (mode, &frequency_hz) in (1..).zip(model.iter().flat_map(Model::frequencies_hz)) {
        spectrum.mark(format!("mode {mode}"), frequency_hz);
    }
    let warnings = found.warnings.and(of_blade).and(&spectrum.warnings).and(spectrum.hidden_warning());
    let unit = found.unit.as_deref().unwrap_or_default();
    let page = || report::spectrum::page(&args.channel, unit, &spectrum, model.as_ref(), &warnings);
    args.drawings.save(&Saver::new([&args.input], false), page)?;
    output.emit(&spectrum, &warnings, page)
}
