//! Puts the inputs' results together: as the customer's report with its data annex, or as the complete report.

use std::collections::BTreeMap;

use jiff::civil::Date;

use super::cover::{Cover, Overruling};
use super::export::{self, Column};
use super::page::Page;
use super::rundown::owner;
use super::tunnel::appendices::{self, Annex};
use super::tunnel::chapters::{self, title};
use crate::analysis::rundown::history::History;
use crate::diagnostic::Diagnostics;
use crate::record::Run;
use crate::reprocess::Reprocessed;
use crate::reprocess::study::Study;
use crate::rig::Setup;
use crate::rig::order::Section;

/// What the inputs bring to a report.
#[derive(Default)]
pub struct Material {
    /// The tunnel tests, which are described together, with a name and an annex for each.
    pub tests: Vec<Reprocessed>,
    pub names: Vec<String>,
    pub annexes: Vec<Annex>,
    /// Run-downs and sea trials, each with its name and its pages.
    pub others: Vec<(String, Setup, Page)>,
    pub thrusters: Vec<History>,
    /// The warnings that stand above all else.
    pub general: Diagnostics,
}

/// What an order adds to a report, and takes out.
#[derive(Default)]
pub struct Edition {
    /// It takes the place of any other title.
    pub title: Option<String>,
    pub title_page: Overruling,
    pub leave_out: Vec<Section>,
    /// The engineer's text and pictures, for the end of each section.
    pub additions: BTreeMap<Section, Page>,
}

pub struct Documents {
    /// It has the results, without the details.
    pub customer: Page,
    pub annex: Page,
    /// It has every section and the details, whatever the edition leaves out.
    pub complete: Page,
    /// The warnings that are not the inputs' own.
    pub warnings: Diagnostics,
}

impl Material {
    /// The table of all points, under the inputs' names. It has no column where there is no tunnel test.
    pub fn points(&self) -> Vec<Column> {
        if self.tests.is_empty() { Vec::new() } else { export::named_points(&self.tests, &self.names) }
    }

    pub fn setups(&self) -> Vec<&Setup> {
        self.tests.iter().map(|done| &*done.setup).chain(self.others.iter().map(|each| &each.1)).collect()
    }
}

/// Adds the sections that are not empty, as numbered chapters.
fn add_chapters(
    page: &mut Page,
    follows_contents: bool,
    sections: impl IntoIterator<Item = (Section, Page)>,
) {
    let mut follows = follows_contents;
    for ((section, own), number) in sections.into_iter().filter(|each| each.1.shows_anything()).zip(1..) {
        // The findings have a page of their own, unless they follow the heading of a part.
        let on_new_page = section == Section::Findings && follows;
        page.chapter(&format!("{number}  {}", title(section)), on_new_page).append(own);
        follows = true;
    }
}

pub fn assemble(material: &Material, studies: &[Study], edition: &Edition, today: Date) -> Documents {
    let setups = material.setups();
    let of_rig = setups.iter().find_map(|it| it.rig.report.title.as_deref());
    let name = setups.first().map(|it| it.rig.name.as_str()).filter(|name| !name.is_empty());
    let heading = edition
        .title
        .as_deref()
        .or(edition.title_page.page.title.as_deref())
        .or(of_rig)
        .or(name)
        .unwrap_or("Test report");
    let (mut complete, mut annex) = (Page::new(heading), Page::new(&format!("{heading}: data annex")));
    let mut warnings = Diagnostics::new();
    let has_title_page =
        edition.title_page.page.is_given() || setups.iter().any(|it| it.rig.report.is_given());
    if has_title_page || !studies.is_empty() {
        let days = material.tests.iter().filter_map(|done| done.run.as_ref().map(Run::day)).collect();
        let (cover, warning) = Cover::new(&setups, &edition.title_page, &days, today);
        annex.cover = Some(cover.clone());
        complete.cover = Some(cover);
        warnings.extend(warning);
    }
    annex.cover.iter_mut().for_each(|cover| cover.signatures.clear());
    annex.number_prefix = "A";
    complete.warnings(&material.general);
    if !studies.is_empty() {
        complete.contents();
        annex.contents();
    }
    let mut customer = complete.clone();
    customer.omits_remedies = true;
    if !studies.is_empty() {
        customer.paragraph("The appendices, with the measured points, their budgets of uncertainty and the checksums, are in the data annex.");
    }
    let has_parts = studies.len() + material.others.len() > 1;
    let mut additions = edition.additions.clone();
    let is_kept = |section: &Section| !edition.leave_out.contains(section);
    if has_parts || studies.is_empty() {
        // The engineer's words then concern all the parts, and come before them.
        add_chapters(&mut complete, !has_parts, additions.clone());
        add_chapters(
            &mut customer,
            !has_parts,
            std::mem::take(&mut additions).into_iter().filter(|each| is_kept(&each.0)),
        );
    }
    for study in studies {
        if has_parts {
            let names: Vec<&str> = study.inputs.iter().map(|each| each.1.as_str()).collect();
            let rig = &study.setup.rig;
            let name = format!("{}: {}", names.join(", "), rig.report.model.as_ref().unwrap_or(&rig.name));
            for page in [&mut complete, &mut customer, &mut annex] {
                page.part(name.trim_end_matches(": "));
            }
        }
        let place = |done| material.tests.iter().position(|test| std::ptr::eq(test, done));
        let own: Vec<&Annex> =
            study.inputs.iter().filter_map(|each| material.annexes.get(place(each.0)?)).collect();
        let mut found =
            chapters::describe(study, &own.iter().map(|it| it.warnings.clone()).collect::<Vec<_>>());
        warnings.extend(found.warnings);
        for (section, added) in std::mem::take(&mut additions) {
            found.sections.entry(section).or_default().append(added);
        }
        let kept = found.sections.iter().filter(|each| is_kept(each.0));
        let (briefs, details): (Vec<_>, Vec<_>) = kept
            .map(|(section, page)| ((*section, page.without_details()), (*section, page.details())))
            .unzip();
        add_chapters(&mut customer, !has_parts, briefs);
        add_chapters(&mut complete, !has_parts, found.sections);
        let mut data = Page::default();
        appendices::describe(&mut data, study, &own, found.shown);
        complete.append(data.clone());
        annex.append(data);
        let details = details.into_iter().filter(|each| each.1.shows_anything());
        for (index, (section, page)) in details.enumerate() {
            if index == 0 {
                annex.chapter("Appendix F  Further diagrams and tables", true);
            }
            annex.heading(title(section)).append(page);
        }
    }
    for page in [&mut complete, &mut customer] {
        owner::describe(page, &material.thrusters, has_parts);
        for (input, setup, part) in &material.others {
            if has_parts {
                page.part(format!("{input}: {}", setup.rig.name).trim_end_matches(": "));
            }
            page.append(part.clone());
        }
    }
    Documents { customer, annex, complete, warnings }
}
