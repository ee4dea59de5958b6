//! `proprig report`

use std::path::{Path, PathBuf};

use super::flags::TableFlags;
use super::output::{Drawings, Output};
use super::progress::showing;
use super::reprocess::Inputs;
use super::rundown::TrialFlags;
use super::ship::ScreeningFlags;
use crate::analysis::ship::{self, Characteristic};
use crate::analysis::tunnel::curves::Overlay;
use crate::error::{Refusal, Result};
use crate::report::page::Page;
use crate::report::save::Saver;
use crate::report::{self, provenance, tunnel::points};
use crate::reprocess::{self, Options};
use crate::rig::Job;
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
    /// The heading [default: the rig's name]
    #[arg(long)]
    title: Option<String>,
    /// Draw an earlier run's curves behind these
    #[arg(long, value_name = "RUN")]
    compare: Vec<PathBuf>,
    #[command(flatten)]
    trials: TrialFlags,
    #[command(flatten)]
    screening: ScreeningFlags,
    #[command(flatten)]
    table: TableFlags,
}

pub struct Request<'a> {
    pub paths: &'a [PathBuf],
    pub options: &'a Options,
    pub overlays: &'a [Overlay],
    pub title: Option<&'a str>,
    pub out: &'a Path,
    pub trials: TrialFlags,
    pub screening: ScreeningFlags,
}

pub fn run(args: &Args, output: Output) -> Result<()> {
    let (paths, options, saver) = args.inputs.open(&args.table, false)?;
    let folder = paths.first().filter(|path| paths.len() == 1 && path.is_dir());
    let out = args.out.clone().unwrap_or_else(|| folder.cloned().unwrap_or_default().join("report.html"));
    saver.admit(&out)?;
    let overlays = super::daemon::overlays(&args.compare)?;
    let request = Request {
        paths: &paths,
        options: &options,
        overlays: &overlays,
        title: args.title.as_deref(),
        out: &out,
        trials: args.trials.clone(),
        screening: args.screening,
    };
    let (files, warnings) = showing("reading", &options.progress, || write(&request, &saver))?;
    let names: Vec<_> = files.iter().map(|file| file.to_string_lossy()).collect();
    output.emit(&serde_json::json!({ "report": names[0], "plots": names[1..] }), &warnings, || {
        let mut page = Page::new("");
        for name in &names {
            page.line(&format!("wrote {name}"));
        }
        page
    })
}

/// Gives the files written, the page first, and the warnings.
pub fn write(request: &Request, saver: &Saver) -> Result<(Vec<PathBuf>, Vec<String>)> {
    let (mut parts, mut warnings, mut failed) = (Vec::new(), Vec::new(), Vec::<Refusal>::new());
    let file_name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let inputs =
        reprocess::campaign::distinct(request.paths.iter().map(|path| (path.as_path(), file_name(path))));
    for (path, input) in request.paths.iter().zip(inputs) {
        match part(path, request) {
            Ok((name, page, own)) => {
                let prefix = if request.paths.len() > 1 { format!("{input}: ") } else { String::new() };
                warnings.extend(own.iter().map(|warning| format!("{prefix}{warning}")));
                parts.push((input, name, page));
            }
            Err(refusal) => failed.push(refusal.in_file(path)),
        }
    }
    let Some((_, name, _)) = parts.first() else { return Err(failed.swap_remove(0)) };
    let mut page = Page::new(request.title.unwrap_or(if name.is_empty() { "Test report" } else { name }));
    let left_out: Vec<String> =
        failed.iter().map(|refusal| format!("An input is left out: {refusal}.")).collect();
    page.warnings(&left_out);
    for (input, name, part) in parts {
        if request.paths.len() > 1 {
            page.part(format!("{input}: {name}").trim_end_matches(": "));
        }
        page.append(part);
    }
    let drawings =
        Drawings { html: Some(request.out.to_owned()), svg: Some(request.out.with_extension("svg")) };
    Ok((drawings.write(saver, &page)?, [warnings, left_out].concat()))
}

/// The rig's name, the input's part of the report, and its warnings.
fn part(path: &Path, request: &Request) -> Result<(String, Page, Vec<String>)> {
    let (run, setup) = request.options.open(path)?;
    let (mut page, kind) = (Page::new(""), setup.rig.kind());
    let warnings = if kind == Some(Job::Rundown) {
        let mut found =
            reprocess::rundown::fit(path, request.options, reprocess::rundown::Choice::default())?;
        request.trials.apply(&mut found.series)?;
        report::rundown::wording::refusal(&found.series).map_or(Ok(()), Err)?;
        let warnings = report::rundown::wording::warnings(&found);
        report::rundown::describe(page.warnings(&warnings), &found.series, true);
        warnings
    } else {
        let mut done = reprocess::reprocess(path, request.options)?;
        done.results.overlays = request.overlays.to_vec();
        let has = |channel| {
            done.results.points.iter().any(|point| point.measurement.channels.contains_key(&channel))
        };
        let mut warnings = [Vec::from_iter(advice::assumptions(&setup, has)), done.warnings()].concat();
        page.warnings(&warnings);
        if setup.rig.ship.is_none() {
            report::tunnel::describe(&mut page, &setup, &done.results);
            let envelopes = reprocess::overview::read(path, request.options, &done)?;
            report::tunnel::series::describe(&mut page, &done.results, &envelopes);
        } else {
            let read = done.read_reports.first().map(|each| &each.1).filter(|_| run.is_none());
            let options = request.screening.options(Some(&setup.rig), read);
            let fit = Characteristic::fit(&ship::trials(&done.results.points), options)?;
            let of_fit = report::ship::wording::warnings(&fit);
            report::ship::describe(page.warnings(&of_fit), &fit);
            warnings.extend(of_fit);
        }
        if let Some(before) = done.before.as_ref().filter(|_| setup.rig.ship.is_none()) {
            page.heading("Change from the points as they were measured")
                .table(points::changes(before, &done.results));
        }
        if request.options.interpolate_zero {
            page.paragraph(
                "The zero was interpolated in time between the zeros before and after each point.",
            );
        }
        warnings
    };
    if let Some(run) = &run {
        let recorded = run.recorded_events()?.events;
        report::amendments::describe(&mut page, &run.amendments, &recorded);
        provenance::incidents(&mut page, &recorded);
    }
    provenance::sources(&mut page, path, run.as_ref(), Some(&setup))?;
    Ok((setup.rig.name, page, warnings))
}
