//! `proprig report`

use std::path::{Path, PathBuf};

use jiff::ZonedDateTime;

use super::flags::TableFlags;
use super::output::{Drawings, Output, note};
use super::progress::showing;
use super::reprocess::{Inputs, ShipFlags};
use super::rundown::TrialFlags;
use super::ship::ScreeningFlags;
use crate::analysis::rundown::history::{History, Record};
use crate::analysis::ship::{self, Characteristic};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::report::{RundownFlagsUnused, ShipFlagsUnused};
use crate::error::{Refusal, Result};
use crate::import::ReadReport;
use crate::physics::ship::Trial;
use crate::record::Run;
use crate::report::document::{self, Edition, Material};
use crate::report::export::{self, Format};
use crate::report::page::Page;
use crate::report::save::Saver;
use crate::report::tunnel::appendices::Annex;
use crate::report::tunnel::points;
use crate::report::{self, provenance};
use crate::reprocess::study::Study;
use crate::reprocess::{self, Options, Reprocessed, campaign};
use crate::rig::order::Order;
use crate::rig::{Job, Setup};
use crate::session::advice;

/// Write the report of tunnel tests, run-downs or sea trials as one HTML file, or an order's delivery
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  proprig report runs/2026-05-03_08-15-00 --out model-2417.html\n  proprig report 4711.toml --pdf"
)]
#[expect(clippy::struct_excessive_bools, reason = "each is a flag")]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// The HTML file, with the plots beside it, or an order's folder [default: report.html in a single run's folder, or else here]
    #[arg(long, value_name = "FILE", visible_alias = "html")]
    pub out: Option<PathBuf>,
    /// Also print it as a PDF, through an installed Edge, Chrome or Chromium
    #[arg(long)]
    pub pdf: bool,
    /// Add the complete report to an order's delivery
    #[arg(long)]
    pub complete: bool,
    /// List the names of the numbers that an order's text can quote, and write nothing
    #[arg(long)]
    pub names: bool,
    /// The heading [default: the rig's report.title, or its name]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// Also save the report's tables as an .xlsx workbook
    #[arg(long, value_name = "FILE", visible_alias = "xlsx")]
    workbook: Option<PathBuf>,
    /// Replace a workbook that exists, or a delivery that was edited; inputs are never replaced
    #[arg(long)]
    pub force: bool,
    /// Draw the curves of another run or table behind these, and give the differences
    #[arg(long, value_name = "RUN|FILE")]
    compare: Vec<PathBuf>,
    #[command(flatten)]
    ship: ShipFlags,
    #[command(flatten, next_help_heading = "Run-downs")]
    trials: TrialFlags,
    #[command(flatten, next_help_heading = "Sea trials")]
    screening: ScreeningFlags,
    #[command(flatten)]
    table: TableFlags,
}

/// A run or a table, and how it is reduced.
pub struct Input {
    pub path: PathBuf,
    /// It takes the place of the name that the path gives.
    pub name: Option<String>,
    pub options: Options,
}

#[derive(Default)]
pub struct Request<'a> {
    pub inputs: &'a [Input],
    pub compared: &'a [Reprocessed],
    /// An input that fails is refused, and not left out.
    pub needs_all: bool,
    pub trials: TrialFlags,
    pub screening: ScreeningFlags,
}

impl Input {
    pub fn all(paths: &[PathBuf], options: &Options) -> Vec<Self> {
        paths.iter().map(|path| Self { path: path.clone(), name: None, options: options.clone() }).collect()
    }
}

impl Args {
    /// The order, if the input is one. An order says all that the other flags would, so that it can be made again.
    pub fn order(&self) -> Result<Option<&Path>> {
        let Some(order) = self.inputs.paths.iter().find(|path| Order::is_named(path)) else {
            let refusal = Refusal::new("--names is for an order", "start one with `proprig order`");
            return if self.names { Err(refusal) } else { Ok(None) };
        };
        let has_more = [
            self.inputs.paths.len() > 1 || self.inputs.has_flags() || self.table != TableFlags::default(),
            self.title.is_some() || self.workbook.is_some() || !self.compare.is_empty(),
            !self.ship.variant().keys.is_empty(),
            self.trials != TrialFlags::default() || self.screening != ScreeningFlags::default(),
        ];
        if has_more.contains(&true) {
            let cause =
                "an order takes no other input, and only --out, --pdf, --complete, --names and --force";
            return Err(Refusal::new(cause, "write the rest into the order").in_file(order));
        }
        if self.out.as_ref().and_then(|out| out.extension()).is_some_and(|it| it == "html" || it == "pdf") {
            return Err(Refusal::new(
                "an order's delivery is a folder of files",
                "give --out the name of a folder",
            ));
        }
        Ok(Some(order))
    }
}

pub fn run(args: &Args, output: Output) -> Result<()> {
    let (paths, options, saver) = args.inputs.open(&args.table, &["pitch_angle", "power"], args.force)?;
    let saver = saver.sparing(args.compare.iter().map(PathBuf::as_path));
    let folder = paths.first().filter(|path| paths.len() == 1 && path.is_dir());
    let mut out = args.out.clone().unwrap_or_else(|| folder.cloned().unwrap_or_default().join("report.html"));
    if args.pdf && out.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("pdf")) {
        out.set_extension("html");
    }
    saver.admit(&out)?;
    if let Some(path) = &args.workbook {
        if Format::of(path).ok() != Some(Format::Xlsx) {
            return Err(
                Refusal::new("a workbook's name must end in .xlsx", "choose another name").in_file(path)
            );
        }
        saver.admit(path)?;
    }
    let compared = reprocess::study::compared::read(&args.compare, &paths, &options)?;
    let request = Request {
        inputs: &Input::all(&paths, &options),
        compared: &compared,
        needs_all: false,
        trials: args.trials.clone(),
        screening: args.screening,
    };
    let mut read = Vec::new();
    let gathered = showing("reading", &options.progress, || gather(&request, &mut read));
    for sentence in &read {
        note(sentence);
    }
    let (material, mut warnings) = gathered?;
    let studies = Study::of_each_model(&material.tests, &compared, &[args.ship.variant()])?;
    let edition = Edition { title: args.title.clone(), ..Edition::default() };
    let documents = document::assemble(&material, &studies, &edition, ZonedDateTime::now().date());
    let (page, pdf) = (&documents.complete, out.with_extension("pdf"));
    let files = save(&saver, page, &out)?;
    if let Some(path) = &args.workbook {
        export::write_tables(&saver, path, &[page], &material.points())?;
    }
    let unprinted = if args.pdf { report::pdf::write(&saver, &pdf, page, &out)? } else { None };
    let pdf = (args.pdf && unprinted.is_none()).then(|| pdf.to_string_lossy());
    warnings = warnings.and(&documents.warnings).and(unprinted);
    let names: Vec<_> = files.iter().map(|file| file.to_string_lossy()).collect();
    let workbook = args.workbook.as_ref().map(|path| path.to_string_lossy());
    output.emit(
        &serde_json::json!({ "report": names[0], "plots": names[1..], "workbook": workbook, "pdf": pdf, "thrusters": material.thrusters }),
        &warnings,
        || {
            let mut page = Page::new("");
            for name in names.iter().chain(&workbook).chain(&pdf) {
                page.line(&format!("wrote {name}"));
            }
            page
        },
    )
}

/// Gives the page and the plots that were written, the page first.
fn save(saver: &Saver, page: &Page, out: &Path) -> Result<Vec<PathBuf>> {
    Drawings { html: Some(out.to_owned()), svg: Some(out.with_extension("svg")) }.write(saver, page)
}

/// Writes the complete report of one run, as it is with no flag.
pub fn write(run: &Path, out: &Path) -> Result<()> {
    let inputs = Input::all(&[run.to_owned()], &Options::default());
    let (material, _) = gather(&Request { inputs: &inputs, ..Request::default() }, &mut Vec::new())?;
    let studies = Study::of_each_model(&material.tests, &[], &[])?;
    let documents = document::assemble(&material, &studies, &Edition::default(), ZonedDateTime::now().date());
    save(&Saver::default(), &documents.complete, out).map(drop)
}

/// What an input brings to the report.
enum Part {
    /// Tunnel tests are described together, once all are reduced.
    Tunnel(Box<Reprocessed>, Box<Annex>),
    Rundowns(Box<Setup>, Box<Page>, Record),
    SeaTrial(Box<Setup>, Box<Page>, Diagnostics),
}

/// Reduces the inputs, and gives their warnings too. Adds a sentence to `read` on the columns of each table.
pub fn gather(request: &Request, read: &mut Vec<String>) -> Result<(Material, Diagnostics)> {
    request.trials.require_dates_for(request.inputs.len())?;
    let (mut material, mut warnings) = (Material::default(), Diagnostics::new());
    let (mut records, mut failed, mut given_names) = (Vec::new(), Vec::new(), Vec::new());
    let file_name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let names = campaign::distinct(request.inputs.iter().map(|it| (it.path.as_path(), file_name(&it.path))));
    for (place, (input, name)) in request.inputs.iter().zip(names).enumerate() {
        let (path, name) = (&input.path, input.name.clone().unwrap_or(name));
        let within = if request.inputs.len() > 1 { name.as_str() } else { "" };
        let mut tell = |own: &Diagnostics| warnings.extend(own.clone().within(within));
        let mut on_read = |read_report: &ReadReport| {
            let sentence = format!("{within}: {}", read_report.sentence());
            read.extend((!path.is_dir()).then(|| sentence.trim_start_matches(": ").to_owned()));
        };
        match part(place, input, request, &mut on_read) {
            Ok(Part::Tunnel(done, annex)) => {
                tell(&annex.warnings);
                material.tests.push(*done);
                material.annexes.push(*annex);
                given_names.push(input.name.clone());
            }
            Ok(Part::Rundowns(setup, page, record)) => {
                tell(&record.warnings);
                records.push(Record { input: name.clone(), ..record });
                material.others.push((name, *setup, *page));
            }
            Ok(Part::SeaTrial(setup, page, own)) => {
                tell(&own);
                material.others.push((name, *setup, *page));
            }
            Err(refusal) if request.needs_all => return Err(refusal.in_file(path)),
            Err(refusal) => {
                let refusal = refusal.in_file(path);
                material.general.push(campaign::left_out(path, &refusal));
                failed.push(refusal);
            }
        }
    }
    if material.setups().is_empty() {
        return Err(failed.into_iter().next().unwrap_or(Refusal::new("there is no input", "name a run")));
    }
    let names = given_names.into_iter().zip(campaign::names(&material.tests));
    material.names = names.map(|(given, own)| given.unwrap_or(own)).collect();
    material.thrusters = History::of_each(records);
    for done in request.compared {
        warnings.extend(done.warnings().within(&format!("{}, which is compared with", done.name())));
    }
    let warnings = warnings
        .and(unused_flags(request, &material.setups()))
        .and(material.thrusters.iter().flat_map(|it| &it.warnings))
        .and(&material.general);
    Ok((material, warnings))
}

/// The flags of a kind of test that none of the inputs is.
fn unused_flags(request: &Request, setups: &[&Setup]) -> Diagnostics {
    let lacks = |job| setups.iter().all(|setup| setup.rig.kind() != Some(job));
    let of_rundowns = request.trials != TrialFlags::default() && lacks(Job::Rundown);
    let of_ships = request.screening != ScreeningFlags::default() && lacks(Job::Ship);
    Diagnostics::of(of_rundowns.then_some(RundownFlagsUnused {})).and(of_ships.then_some(ShipFlagsUnused {}))
}

fn part(
    place: usize,
    input: &Input,
    request: &Request,
    on_read: &mut dyn FnMut(&ReadReport),
) -> Result<Part> {
    let Input { path, options, .. } = input;
    let (run, setup) = options.open(path)?;
    let mut page = Page::new("");
    if setup.rig.kind() == Some(Job::Rundown) {
        let mut found = reprocess::rundown::fit(path, options, request.trials.choice())?;
        on_read(&found.read_report);
        request.trials.apply(&mut found.series)?;
        report::rundown::wording::refusal(&found.series).map_or(Ok(()), Err)?;
        let own = request.trials.record(place, path, &found);
        report::rundown::describe(page.warnings(&own.warnings), &found.series, true);
        record(&mut page, path, run.as_ref(), &setup, options)?;
        return Ok(Part::Rundowns(Box::new(setup), Box::new(page), own));
    }
    let sea_trial = |trials: &[(usize, Trial)], read: Option<&ReadReport>, mut warnings: Diagnostics| {
        let mut page = Page::new("");
        let fit = Characteristic::fit(trials, request.screening.options(Some(&setup.rig), read))?;
        warnings.extend(fit.warnings());
        report::ship::describe(page.warnings(&warnings), &fit);
        record(&mut page, path, run.as_ref(), &setup, options)?;
        Ok(Part::SeaTrial(Box::new(setup.clone()), Box::new(page), warnings))
    };
    if setup.rig.kind() == Some(Job::Ship) && reprocess::ship::holds_trials(path, &setup, options)? {
        let (trials, read) = reprocess::ship::read(path, &options.mapping, Some(&setup.rig))?;
        on_read(&read);
        return sea_trial(&trials, Some(&read), read.warnings().into_iter().collect());
    }
    let mut done = reprocess::reprocess_with_changes(path, options)?;
    let read = done.read_reports.first().map(|each| &each.1).filter(|_| run.is_none());
    read.into_iter().for_each(on_read);
    let has =
        |channel| done.results.points.iter().any(|point| point.measurement.channels.contains_key(&channel));
    let warnings = Diagnostics::of(advice::assumptions(&setup, has))
        .and(done.warnings())
        .and(run.iter().flat_map(Run::photograph_warnings));
    if setup.rig.propeller.is_none() {
        return sea_trial(&ship::trials(&done.results.points), read, warnings);
    }
    done.results.overlays =
        request.compared.iter().flat_map(|it| it.results.as_overlays(&it.name())).collect();
    let (mut readings, envelopes) = (Page::new(""), reprocess::overview::read(path, options, &done)?);
    report::tunnel::series::describe(&mut readings, &done.results, &envelopes);
    points::describe_changes(&mut page, &done);
    record(&mut page, path, run.as_ref(), &setup, options)?;
    Ok(Part::Tunnel(Box::new(done), Box::new(Annex { warnings, readings, record: page })))
}

/// What makes an input's results traceable.
fn record(page: &mut Page, path: &Path, run: Option<&Run>, setup: &Setup, options: &Options) -> Result<()> {
    if options.interpolate_zero && setup.rig.kind() != Some(Job::Rundown) {
        page.paragraph("The zero was interpolated in time between the zeros before and after each point.");
    }
    if let Some(run) = run {
        let recorded = run.recorded_events()?.events;
        report::amendments::describe(page, &run.amendments, &recorded);
        provenance::incidents(page, &recorded);
    }
    provenance::sources(page, options.files_of(path), run, Some(setup))
}
