//! `proprig order`, and `proprig report` of an order.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use jiff::ZonedDateTime;
use serde_json::json;

use super::flags::TableFlags;
use super::output::{Drawings, Output, note};
use super::progress::showing;
use super::report::{Input, Request, gather};
use super::reprocess::{Inputs, ShipFlags};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::report::AmendedSinceOrder;
use crate::error::{Refusal, Result};
use crate::import::Progress;
use crate::record::{self, Run};
use crate::report::cover::Overruling;
use crate::report::document::{self, Documents, Edition, Material};
use crate::report::order::delivery::{self, Delivery, State};
use crate::report::order::quotes::Quotes;
use crate::report::order::starter::{Named, Starter};
use crate::report::order::text;
use crate::report::page::Page;
use crate::report::provenance::checksum_of;
use crate::report::save::Saver;
use crate::report::table::Table;
use crate::report::{export, pdf};
use crate::reprocess::study::{Study, compared};
use crate::reprocess::{Options, Points, campaign};
use crate::rig::Source;
use crate::rig::order::{self, Order};

/// Start an order: one file that names the runs, the ships and your own text, for `proprig report`
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  proprig order runs/2026-05-03_08-15-00 --out 4711.toml")]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// The order's file
    #[arg(long, value_name = "FILE", default_value = "order.toml")]
    out: PathBuf,
    /// A run or a table to compare with
    #[arg(long, value_name = "RUN|FILE")]
    compare: Vec<PathBuf>,
    #[command(flatten)]
    ship: ShipFlags,
    #[command(flatten)]
    table: TableFlags,
}

/// What is asked of an order.
#[derive(Default)]
#[expect(clippy::struct_excessive_bools, reason = "each is a flag")]
pub struct Wishes {
    pub folder: Option<PathBuf>,
    pub pdf: bool,
    pub complete: bool,
    /// Only the names that its text can quote are wanted.
    pub names: bool,
    pub force: bool,
}

pub struct Delivered {
    pub result: serde_json::Value,
    pub warnings: Diagnostics,
    pub page: Page,
}

pub fn run(args: &Args, output: Output) -> Result<()> {
    let (paths, options, saver) = args.inputs.open(&args.table, &["pitch_angle", "power"], false)?;
    let refuse = |cause: &str, remedy: &str| Err(Refusal::new(cause, remedy).in_file(&args.out));
    let is_together = paths.iter().any(|path| options.parts.are(path));
    let whole = std::path::absolute(&args.out).unwrap_or_default();
    if !Order::is_named(&args.out) {
        return refuse("an order's name must end in .toml", "choose another name");
    } else if args.out.exists() {
        return refuse("the file exists already", "edit it, or choose another name with --out");
    } else if whole.ancestors().any(record::is_run) {
        return refuse(
            "this lies in a run, which an order never changes",
            "choose another folder with --out",
        );
    } else if options.as_measured {
        return refuse("an order takes each run with its amendments", "leave out --as-measured");
    } else if is_together && args.inputs.paths.len() > 1 {
        return refuse(
            "an order takes tables together only by their folder",
            "name the folder that holds them",
        );
    }
    let (inputs, variants) = (Input::all(&paths, &options), [args.ship.variant()]);
    let others = compared::read(&args.compare, &paths, &options)?;
    let request = Request { inputs: &inputs, compared: &others, needs_all: true, ..Request::default() };
    let (material, warnings) = gather_aloud(&request, &options.progress)?;
    let studies = Study::of_each_model(&material.tests, &others, &variants)?;
    let mut named = Vec::new();
    for path in if is_together { &args.inputs.paths } else { &paths } {
        let run = if is_together { None } else { options.open_run(path)? };
        named.push(Named { path, amendments: run.map(|run| run.amendments.len()), is_together });
    }
    let title_page =
        material.setups().into_iter().map(|setup| &setup.rig.report).find(|page| page.is_given());
    let starter = Starter {
        path: &args.out,
        inputs: named,
        options: &options,
        compared: &args.compare,
        ship: &variants[0].keys,
        title_page: title_page.cloned().unwrap_or_default(),
        today: ZonedDateTime::now().date(),
    };
    saver.write_text(&args.out, &starter.text(&studies))?;
    let name = args.out.to_string_lossy();
    output.emit(&json!({ "order": name }), &warnings.and(studies.iter().flat_map(Study::warnings)), || {
        let mut page = Page::new("");
        page.line(&format!("wrote {name}"));
        let quote = if name.contains(' ') { "\"" } else { "" };
        page.line(&format!(
            "Write your text into it, and then run: proprig report {quote}{name}{quote} --pdf"
        ));
        page
    })
}

pub fn report(path: &Path, args: &super::report::Args, output: Output) -> Result<()> {
    let wishes = Wishes {
        folder: args.out.clone(),
        pdf: args.pdf,
        complete: args.complete,
        names: args.names,
        force: args.force,
    };
    let Delivered { result, warnings, page } = deliver(path, &wishes)?;
    output.emit(&result, &warnings, || page)
}

fn gather_aloud(request: &Request, progress: &Progress) -> Result<(Material, Diagnostics)> {
    let mut read = Vec::new();
    let gathered = showing("reading", progress, || gather(request, &mut read));
    for sentence in &read {
        note(sentence);
    }
    gathered
}

/// An input of the order, with the name by which its record knows it.
fn inputs_of(entry: &order::Input, source: &Source, progress: &Progress) -> Result<Vec<(String, Input)>> {
    let ways =
        [(entry.zero_rows, Points::RowsAndZeros), (entry.rows, Points::Rows), (entry.find, Points::Found)];
    let mut options = Options {
        rig: entry.rig.as_ref().map(|path| source.beside(path)),
        calibration: entry.calibration.as_ref().map(|path| source.beside(path)),
        mapping: entry.import.clone(),
        points: ways.into_iter().find_map(|(given, points)| given.then_some(points)).unwrap_or_default(),
        windows_s: entry.windows_s.clone(),
        zeros_s: entry.zeros_s.clone(),
        interpolate_zero: entry.interpolate_zero,
        progress: progress.clone(),
        ..Options::default()
    };
    let named = source.beside(&entry.path);
    if !named.exists() {
        return Err(Refusal::new(
            format!("there is no {}", named.display()),
            "correct `path`: it leads from the order's folder",
        ));
    } else if named.is_file() && options.rig.is_none() {
        return Err(Refusal::new(
            "a table does not say which propeller it belongs to",
            "add `rig = \"FILE\"` to this [[input]]",
        ));
    }
    let mut paths = campaign::expand(std::slice::from_ref(&named), options.rig.is_some())?;
    if entry.together {
        paths = vec![options.take_together(paths)?];
    }
    if paths.len() > 1 && (entry.name.is_some() || entry.amendments.is_some()) {
        return Err(Refusal::new(
            "this folder holds several inputs, which cannot share a name or a count",
            "give each an [[input]]",
        ));
    }
    let input = |path: &PathBuf| {
        let inside = path.strip_prefix(&named).ok().filter(|_| paths.len() > 1);
        let key = inside.map_or(entry.path.clone(), |inside| format!("{}/{}", entry.path, inside.display()));
        (key, Input { path: path.clone(), name: entry.name.clone(), options: options.clone() })
    };
    Ok(paths.iter().map(input).collect())
}

fn state(path: &Path, options: &Options) -> Result<State> {
    let run = path.is_dir().then(|| Run::open(path)).transpose()?;
    let mut files = run.as_ref().map_or_else(|| options.files_of(path), |run| vec![run.events_path()]);
    if let Ok((_, setup)) = options.open(path) {
        files.extend(setup.files().map(|file| file.1.path.clone()).filter(|path| path.is_file()));
    }
    Ok(State { amendments: run.map_or(0, |run| run.amendments.len()), sha256: checksum_of(&files)? })
}

/// Makes the delivery of the order at `path`.
pub fn deliver(path: &Path, wishes: &Wishes) -> Result<Delivered> {
    let (source, progress) = (Source::read(path)?, Progress::default());
    let order = Order::parse(&source)?;
    let at = |key: String| |refusal: Refusal| source.locate(refusal.at_key(key));
    let (mut inputs, mut states, mut amended) = (Vec::<Input>::new(), BTreeMap::new(), Diagnostics::new());
    for (index, entry) in order.inputs.iter().enumerate() {
        for (key, input) in inputs_of(entry, &source, &progress).map_err(at(format!("input.{index}")))? {
            let (now, whole) = (state(&input.path, &input.options)?, input.path.canonicalize().ok());
            if whole.is_some()
                && inputs.iter().any(|other| {
                    other.path.canonicalize().ok() == whole
                        && other.options.mapping == input.options.mapping
                        && other.options.windows_s == input.options.windows_s
                })
            {
                let refusal = Refusal::new(
                    format!("{key} is named twice, and would repeat itself"),
                    "remove one of the two",
                );
                return Err(at(format!("input.{index}"))(refusal));
            }
            if let Some(then) = entry.amendments.filter(|then| *then != now.amendments) {
                amended.push(AmendedSinceOrder { input: key.clone(), then, now: now.amendments });
            }
            states.insert(key, now);
            inputs.push(input);
        }
    }
    let other_paths: Vec<PathBuf> = order.compare.iter().map(|path| source.beside(path)).collect();
    let leading = inputs.iter().find(|input| input.options.rig.is_some()).unwrap_or(&inputs[0]);
    let others = compared::read(&other_paths, std::slice::from_ref(&leading.path), &leading.options)?;
    for (key, path) in order.compare.iter().zip(&other_paths) {
        states.entry(key.clone()).or_insert(state(path, &Options::default())?);
    }
    let request = Request { inputs: &inputs, compared: &others, needs_all: true, ..Request::default() };
    let (mut material, warnings) = gather_aloud(&request, &progress)?;
    material.general.extend(&amended);
    let named = material.tests.iter().zip(material.names.clone());
    let studies =
        Study::of_named(named, &others, &order.variants()).map_err(|refusal| source.locate(refusal))?;
    let quotes = Quotes::of(&studies);
    if wishes.names {
        return Ok(listed(&quotes));
    }
    let logo = order.report.logo.as_ref().map(|logo| Source::read(&source.beside(logo))).transpose()?;
    let edition = Edition {
        title: None,
        title_page: Overruling { page: order.report.clone(), logo, revision: order.revision.clone() },
        leave_out: order.leave_out.clone(),
        additions: text::additions(&order, &source, &quotes)?,
    };
    let documents = document::assemble(&material, &studies, &edition, ZonedDateTime::now().date());
    let folder =
        wishes.folder.clone().unwrap_or_else(|| delivery::usual_folder(path, order.revision.as_deref()));
    let read = inputs.iter().flat_map(|input| input.options.files_of(&input.path)).chain(other_paths);
    let read: Vec<PathBuf> =
        read.chain(order.pictures.iter().map(|picture| source.beside(&picture.file))).collect();
    let [inside, whole] = [&folder, path].map(|path| path.canonicalize().ok());
    let is_delivered = |file: &&PathBuf| {
        let file = file.canonicalize().unwrap_or_default();
        [delivery::POINTS, delivery::WORKBOOK, delivery::PLOTS]
            .iter()
            .any(|name| inside.as_ref().is_some_and(|it| file.starts_with(it.join(name))))
    };
    if let Some(file) = read.iter().find(is_delivered) {
        let cause = "the order reads this file, which its delivery would replace";
        return Err(Refusal::new(cause, "copy it elsewhere, or raise `revision`").in_file(file));
    }
    let saver = Saver::new(read.into_iter().chain(whole), true);
    let mut delivery = Delivery::begin(path, folder, states, wishes.force)?;
    let written = write(&mut delivery, &saver, &documents, &material, wishes);
    written.and(delivery.close(&saver))?;
    let warnings = amended.and(&delivery.warnings).and(warnings).and(documents.warnings);
    Ok(told(&delivery, warnings))
}

fn write(
    delivery: &mut Delivery,
    saver: &Saver,
    documents: &Documents,
    material: &Material,
    wishes: &Wishes,
) -> Result<()> {
    let Documents { customer, annex, complete, .. } = documents;
    let all = [
        (delivery::REPORT, customer, true),
        (delivery::ANNEX, annex, annex.shows_anything()),
        (delivery::COMPLETE, complete, wishes.complete),
    ];
    let pages: Vec<_> =
        all.into_iter().filter(|each| each.2).map(|each| (delivery.folder.join(each.0), each.1)).collect();
    for (path, page) in &pages {
        saver.write_text(path, &page.html()?)?;
        delivery.files.push(path.clone());
    }
    let (workbook, table) =
        (delivery.folder.join(delivery::WORKBOOK), delivery.folder.join(delivery::POINTS));
    let points = material.points();
    export::write_tables(saver, &workbook, &[customer, annex], &points)?;
    delivery.files.push(workbook);
    if !points.is_empty() {
        export::write(saver, &table, |outlet| outlet(&points))?;
        delivery.files.push(table);
    }
    let mut both = customer.clone();
    both.append(annex.clone());
    let svg = Some(delivery.folder.join(delivery::PLOTS).join("report.svg"));
    delivery.files.extend(Drawings { html: None, svg }.write(saver, &both)?);
    for (html, page) in pages.iter().filter(|_| wishes.pdf) {
        let path = html.with_extension("pdf");
        if let Some(warning) = pdf::write(saver, &path, page, html)? {
            delivery.warnings.push(warning);
            break;
        }
        delivery.files.push(path);
    }
    Ok(())
}

fn told(delivery: &Delivery, warnings: Diagnostics) -> Delivered {
    let plots = delivery.folder.join(delivery::PLOTS);
    let (plots, others): (Vec<_>, Vec<_>) = delivery.files.iter().partition(|path| path.starts_with(&plots));
    let named =
        |name: &str| others.iter().find(|path| path.ends_with(name)).map(|path| path.to_string_lossy());
    let result = json!({
        "delivery": delivery.folder.to_string_lossy(),
        "report": named(delivery::REPORT),
        "pdf": named("report.pdf"),
        "annex": named(delivery::ANNEX),
        "annex_pdf": named("annex.pdf"),
        "complete": named(delivery::COMPLETE),
        "workbook": named(delivery::WORKBOOK),
        "points": named(delivery::POINTS),
        "plots": plots.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>(),
    });
    let mut page = Page::new("");
    for path in &others {
        page.line(&format!("wrote {}", path.display()));
    }
    let count = crate::text::counted(plots.len(), "plot");
    page.line(&format!("wrote {count} in {}", delivery.folder.join(delivery::PLOTS).display()));
    Delivered { result, warnings, page }
}

fn listed(quotes: &Quotes) -> Delivered {
    let mut page = Page::new("");
    page.table(Table::facts(quotes.results.iter().map(|(name, value)| (format!("{{{name}}}"), value))));
    let example = |word: &str| {
        quotes.readings.keys().find(|name| name.contains(word) && name.rsplit('.').next() == Some("kt"))
    };
    for (words, name) in [("A point's", example("point_")), ("At a round J, a curve's", example("series_"))] {
        if let Some(name) = name {
            page.paragraph(&format!("{words} values are named like {{{name}}}, by their keys in the JSON."));
        }
    }
    let names: BTreeMap<_, _> = quotes.results.iter().chain(&quotes.readings).collect();
    Delivered { result: json!({ "names": names }), warnings: Diagnostics::new(), page }
}
