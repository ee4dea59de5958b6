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
use crate::diagnostic::catalogue::report::{InputLeftOut, RundownFlagsUnused, ShipFlagsUnused};
use crate::error::{Refusal, Result};
use crate::import::ReadReport;
use crate::physics::ship::Trial;
use crate::record::Run;
use crate::report::export::{self, Format};
use crate::report::page::Page;
use crate::report::save::Saver;
use crate::report::tunnel::{Annex, points};
use crate::report::{self, provenance};
use crate::reprocess::study::Study;
use crate::reprocess::{self, Options, Reprocessed};
use crate::rig::full_size::Variant;
use crate::rig::{Job, Setup};
use crate::session::advice;

/// Write the report of tunnel tests, run-downs or sea trials as one HTML file, and its plots as SVG
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  proprig report runs/2026-05-03_08-15-00 --out model-2417.html")]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// The HTML file; the plots go beside it [default: report.html in a single run's folder, or else here]
    #[arg(long, value_name = "FILE", visible_alias = "html")]
    out: Option<PathBuf>,
    /// The heading [default: the rig's report.title, or its name]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// Also save the report's tables as an .xlsx workbook
    #[arg(long, value_name = "FILE", visible_alias = "xlsx")]
    workbook: Option<PathBuf>,
    /// Replace a workbook that exists; inputs are never replaced
    #[arg(long)]
    force: bool,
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

pub struct Request<'a> {
    pub paths: &'a [PathBuf],
    pub options: &'a Options,
    pub compared: &'a [Reprocessed],
    pub variants: &'a [Variant],
    pub workbook: Option<&'a Path>,
    pub title: Option<&'a str>,
    pub out: &'a Path,
    pub trials: TrialFlags,
    pub screening: ScreeningFlags,
}

pub fn run(args: &Args, output: Output) -> Result<()> {
    let (paths, options, saver) = args.inputs.open(&args.table, &["pitch_angle", "power"], args.force)?;
    let saver = saver.sparing(args.compare.iter().map(PathBuf::as_path));
    let folder = paths.first().filter(|path| paths.len() == 1 && path.is_dir());
    let out = args.out.clone().unwrap_or_else(|| folder.cloned().unwrap_or_default().join("report.html"));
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
        paths: &paths,
        options: &options,
        compared: &compared,
        variants: &[args.ship.variant()],
        workbook: args.workbook.as_deref(),
        title: args.title.as_deref(),
        out: &out,
        trials: args.trials.clone(),
        screening: args.screening,
    };
    let mut read = Vec::new();
    let written = showing("reading", &options.progress, || compose(&request, &saver, &mut read));
    for sentence in &read {
        note(sentence);
    }
    let (files, warnings, thrusters) = written?;
    let names: Vec<_> = files.iter().map(|file| file.to_string_lossy()).collect();
    let workbook = args.workbook.as_ref().map(|path| path.to_string_lossy());
    output.emit(
        &serde_json::json!({ "report": names[0], "plots": names[1..], "workbook": workbook, "thrusters": thrusters }),
        &warnings,
        || {
            let mut page = Page::new("");
            for name in names.iter().chain(&workbook) {
                page.line(&format!("wrote {name}"));
            }
            page
        },
    )
}

/// What an input brings to the report.
enum Part {
    /// Tunnel tests are described together, once all are reduced.
    Tunnel(Box<Reprocessed>, Box<Annex>),
    Rundowns(Box<Setup>, Box<Page>, Record),
    SeaTrial(Box<Setup>, Box<Page>, Diagnostics),
}

/// Gives the page and the plots that were written, the page first, and the warnings.
pub fn write(request: &Request, saver: &Saver) -> Result<(Vec<PathBuf>, Diagnostics)> {
    compose(request, saver, &mut Vec::new()).map(|(files, warnings, _)| (files, warnings))
}

/// Adds a sentence to `read` on the columns of each table.
fn compose(
    request: &Request,
    saver: &Saver,
    read: &mut Vec<String>,
) -> Result<(Vec<PathBuf>, Diagnostics, Vec<History>)> {
    request.trials.require_dates_for(request.paths.len())?;
    let (mut tests, mut annexes, mut others, mut records) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let (mut warnings, mut failed) = (Diagnostics::new(), Vec::<Refusal>::new());
    let file_name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let inputs =
        reprocess::campaign::distinct(request.paths.iter().map(|path| (path.as_path(), file_name(path))));
    for (place, (path, input)) in request.paths.iter().zip(inputs).enumerate() {
        let prefix = if request.paths.len() > 1 { format!("{input}: ") } else { String::new() };
        let mut tell = |own: &Diagnostics| {
            warnings.extend(own.clone().within(if request.paths.len() > 1 { &input } else { "" }));
        };
        let mut on_read = |read_report: &ReadReport| {
            read.extend((!path.is_dir()).then(|| format!("{prefix}{}", read_report.sentence())));
        };
        match part(place, path, request, &mut on_read) {
            Ok(Part::Tunnel(done, annex)) => {
                tell(&annex.warnings);
                tests.push(*done);
                annexes.push(*annex);
            }
            Ok(Part::Rundowns(setup, page, record)) => {
                tell(&record.warnings);
                records.push(Record { input: input.clone(), ..record });
                others.push((input, setup, *page));
            }
            Ok(Part::SeaTrial(setup, page, own)) => {
                tell(&own);
                others.push((input, setup, *page));
            }
            Err(refusal) => failed.push(refusal.in_file(path)),
        }
    }
    let setups: Vec<&Setup> =
        tests.iter().map(|done| &*done.setup).chain(others.iter().map(|each| &*each.1)).collect();
    let Some(first) = setups.first() else { return Err(failed.swap_remove(0)) };
    warnings.extend(reprocess::campaign::suggestion(&tests, failed.len()));
    warnings.extend(unused_flags(request, &setups));
    let name = if first.rig.name.is_empty() { "Test report" } else { &first.rig.name };
    let mut page = Page::new(
        request.title.or(setups.iter().find_map(|it| it.rig.report.title.as_deref())).unwrap_or(name),
    );
    if !tests.is_empty() || setups.iter().any(|setup| setup.rig.report.is_given()) {
        let days = tests.iter().filter_map(|done| done.run.as_ref().map(Run::day)).collect();
        let (cover, warning) = report::tunnel::cover(&setups, &days, ZonedDateTime::now().date());
        page.cover = Some(cover);
        warnings.extend(warning);
    }
    let mut general: Diagnostics = failed
        .iter()
        .map(|refusal| InputLeftOut { cause: refusal.headline(), remedy: refusal.remedy().into() })
        .collect();
    for done in request.compared {
        general.extend(done.warnings().within(&format!("{}, which is compared with", done.name())));
    }
    page.warnings(&general);
    let studies = Study::of_each_model(&tests, request.compared, request.variants)?;
    let has_parts = studies.len() + others.len() > 1;
    for study in &studies {
        if has_parts {
            let (rig, names) =
                (&study.setup.rig, study.inputs.iter().map(|each| each.1.as_str()).collect::<Vec<_>>());
            page.part(
                format!("{}: {}", names.join(", "), rig.report.model.as_ref().unwrap_or(&rig.name))
                    .trim_end_matches(": "),
            );
        }
        let is_own = |done: &Reprocessed| study.inputs.iter().any(|each| std::ptr::eq(each.0, done));
        let own: Vec<&Annex> =
            tests.iter().zip(&annexes).filter(|each| is_own(each.0)).map(|each| each.1).collect();
        warnings.extend(report::tunnel::describe(&mut page, study, &own));
    }
    let thrusters = History::of_each(records);
    warnings.extend(thrusters.iter().flat_map(|it| &it.warnings));
    report::rundown::owner::describe(&mut page, &thrusters, has_parts);
    for (input, setup, part) in others {
        if has_parts {
            page.part(format!("{input}: {}", setup.rig.name).trim_end_matches(": "));
        }
        page.append(part);
    }
    let drawings =
        Drawings { html: Some(request.out.to_owned()), svg: Some(request.out.with_extension("svg")) };
    let files = drawings.write(saver, &page)?;
    request.workbook.map_or(Ok(()), |path| export::write_tables(saver, path, &page))?;
    Ok((files, warnings.and(general), thrusters))
}

/// The flags of a kind of test that none of the inputs is.
fn unused_flags(request: &Request, setups: &[&Setup]) -> Diagnostics {
    let lacks = |job| setups.iter().all(|setup| setup.rig.kind() != Some(job));
    let of_rundowns = request.trials != TrialFlags::default() && lacks(Job::Rundown);
    let of_ships = request.screening != ScreeningFlags::default() && lacks(Job::Ship);
    Diagnostics::of(of_rundowns.then_some(RundownFlagsUnused {})).and(of_ships.then_some(ShipFlagsUnused {}))
}

fn part(place: usize, path: &Path, request: &Request, on_read: &mut dyn FnMut(&ReadReport)) -> Result<Part> {
    let (run, setup) = request.options.open(path)?;
    let mut page = Page::new("");
    if setup.rig.kind() == Some(Job::Rundown) {
        let mut found = reprocess::rundown::fit(path, request.options, request.trials.choice())?;
        on_read(&found.read_report);
        request.trials.apply(&mut found.series)?;
        report::rundown::wording::refusal(&found.series).map_or(Ok(()), Err)?;
        let own = request.trials.record(place, path, &found);
        report::rundown::describe(page.warnings(&own.warnings), &found.series, true);
        record(&mut page, path, run.as_ref(), &setup, request.options)?;
        return Ok(Part::Rundowns(Box::new(setup), Box::new(page), own));
    }
    let sea_trial = |trials: &[(usize, Trial)], read: Option<&ReadReport>, mut warnings: Diagnostics| {
        let mut page = Page::new("");
        let fit = Characteristic::fit(trials, request.screening.options(Some(&setup.rig), read))?;
        warnings.extend(fit.warnings());
        report::ship::describe(page.warnings(&warnings), &fit);
        record(&mut page, path, run.as_ref(), &setup, request.options)?;
        Ok(Part::SeaTrial(Box::new(setup.clone()), Box::new(page), warnings))
    };
    if setup.rig.kind() == Some(Job::Ship) && reprocess::ship::holds_trials(path, &setup, request.options)? {
        let (trials, read) = reprocess::ship::read(path, &request.options.mapping, Some(&setup.rig))?;
        on_read(&read);
        return sea_trial(&trials, Some(&read), read.warnings().into_iter().collect());
    }
    let mut done = reprocess::reprocess_with_changes(path, request.options)?;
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
    let (mut readings, envelopes) = (Page::new(""), reprocess::overview::read(path, request.options, &done)?);
    report::tunnel::series::describe(&mut readings, &done.results, &envelopes);
    points::describe_changes(&mut page, &done);
    record(&mut page, path, run.as_ref(), &setup, request.options)?;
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
