//! The report of a tunnel test, in the order in which a customer reads it.

mod appendices;
mod cavitation;
mod conditions;
pub mod derived;
mod families;
mod findings;
pub mod forecast;
mod method;
mod outline;
pub mod own;
pub mod points;
pub mod series;
mod ship;
pub mod wording;

use std::collections::BTreeSet;

use jiff::civil::Date;

pub use self::appendices::Annex;
pub use self::cavitation::inception;
use super::image::Image;
use super::page::{Cover, Page};
use super::table::Table;
use crate::analysis::tunnel::characteristic::{Condition, round_advances};
use crate::analysis::tunnel::interval::evaluate;
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::quantity::Quantity;
use crate::diagnostic::catalogue::curves::RestsOnMissingCurve;
use crate::diagnostic::catalogue::report::LogoLeftOut;
use crate::diagnostic::{Diagnostics, Subject};
use crate::reprocess::study::{Case, Study};
use crate::rig::Setup;
use crate::text::printable;

/// From the first set-up that has a `[report]`. Gives a warning if its logo is no image.
pub fn cover(setups: &[&Setup], days: &BTreeSet<Date>, today: Date) -> (Cover, Option<LogoLeftOut>) {
    let setup = setups.iter().find(|setup| setup.rig.report.is_given()).or(setups.first());
    let (given, logo) =
        (setup.map(|setup| setup.rig.report.clone()).unwrap_or_default(), setup.and_then(|it| it.logo()));
    let image = logo.and_then(|file| Image::of(&file.bytes, "Logo"));
    let warning = (logo.is_some() && image.is_none()).then_some(LogoLeftOut {});
    let models: BTreeSet<&str> =
        setups.iter().filter_map(|setup| setup.rig.report.model.as_deref()).collect();
    let tested = days.first().zip(days.last());
    let facts = [
        ("Report number", given.number),
        ("Customer", given.customer),
        ("Order", given.order),
        ("Model", models.into_iter().map(str::to_owned).reduce(|a, b| format!("{a}; {b}"))),
        (
            "Tested",
            tested.map(
                |(first, last)| if first == last { first.to_string() } else { format!("{first} to {last}") },
            ),
        ),
        ("Date of the report", given.date.or(Some(today.to_string()))),
    ];
    let signatures = given.signatures.unwrap_or_else(|| vec!["Tested by".into(), "Approved by".into()]);
    let cover = Cover {
        laboratory: printable(&given.laboratory.unwrap_or_default()),
        logo: image,
        facts: Table::known_facts(facts),
        signatures: signatures.iter().map(|words| printable(words)).collect(),
    };
    (cover, warning)
}

/// There is an annex for each of the study's inputs. Gives the warnings that are not theirs.
pub fn describe(page: &mut Page, study: &Study, annexes: &[&Annex]) -> Diagnostics {
    let mut numbers = 1..;
    let mut chapter = |page: &mut Page, title: &str, on_new_page: bool| {
        page.chapter(&format!("{}  {title}", numbers.next().unwrap_or(0)), on_new_page);
    };
    let (first, first_name) = &study.inputs[0];
    let named = study.inputs.iter().zip(annexes).flat_map(|((_, name), annex)| {
        annex.warnings.clone().within(if study.inputs.len() > 1 { name } else { "" })
    });

    chapter(page, "Findings", false);
    findings::describe(page, study, &Diagnostics::of(named).arranged());
    let (mut families, mut shown) = (families::all(study).into_iter(), None);
    if let Some(main) = families.next() {
        page.captioned_figure(main.name, main.figure, &main.caption);
    } else if let Some(series) = first.results.series.iter().find(|series| !series.groups.is_empty()) {
        let figure = points::diagram(&first.results, series, None, false);
        page.captioned_figure(
            &format!("series-{}", series.number),
            figure,
            "The measured points and their faired curves.",
        );
        shown = Some((first_name.as_str(), series.number));
    }

    chapter(page, "Model and set-up", true);
    let of_run = if study.inputs.len() > 1 {
        format!(" in {first_name}; appendix C has those of each run")
    } else {
        String::new()
    };
    page.caption(&format!("The model, the rig and the water{of_run}."))
        .table(conditions::rig(&first.setup, &first.results));
    page.caption("The series that were measured.").table(method::programme(study));
    chapter(page, "Method and corrections", false);
    method::describe(page, study);

    let kept = || study.inputs.iter().flat_map(|each| &each.0.results.points).filter(|point| !point.struck);
    let quadrants = points::quadrant_diagram(kept());
    if families.len() > 0 || quadrants.is_some() {
        chapter(page, "Diagrams", false);
    }
    for family in families {
        page.captioned_figure(family.name, family.figure, &family.caption);
    }
    if let Some(figure) = quadrants {
        page.captioned_figure(
            "quadrants",
            figure,
            "Thrust and torque against the advance angle, at every point.",
        );
        for (done, name) in &study.inputs {
            page.caption(&format!("The coefficients of the four quadrants, from {name}."));
            page.table(points::table(&done.results, &done.results.points, &points::QUADRANTS, true));
        }
    }
    chapter(page, "Faired tables", false);
    faired_tables(page, study);
    if !study.comparisons.is_empty() {
        chapter(page, "Comparison", false);
        page.paragraph("The differences are taken between the faired curves. Their intervals treat the two tests as independent, and are too wide where both rest on the same calibration.");
    }
    for found in &study.comparisons {
        page.caption(&format!("{}: {}.", derived::comparison_title(found), derived::verdict(found)));
        page.table(derived::differences(found, study.in_pipe()));
    }
    if !study.cases.is_empty() {
        chapter(page, "Full-size results", false);
        full_size(page, study);
    }
    let mut warnings = study.warnings();
    if kept().any(|point| point.values.sigma_n.is_some()) || !cavitation::observed(study).is_empty() {
        chapter(page, "Cavitation", false);
        warnings.extend(cavitation::describe(page, study));
    }
    chapter(page, "Symbols", false);
    page.caption("The symbols of this report.").table(method::symbols(study));
    appendices::describe(page, study, annexes, shown);
    warnings
}

/// The warnings of these points, each once.
fn doubts(points: &[&Point]) -> Diagnostics {
    points.iter().flat_map(|point| point.warnings.about(Subject::Point, point.number)).collect()
}

fn faired_tables(page: &mut Page, study: &Study) {
    page.paragraph("The values are read from the curves, and only within the range of the points.");
    for own in &study.all {
        let name = wording::capitalised(&own.label.name());
        let advances = own.faired.range().map(round_advances).unwrap_or_default();
        let rows: Vec<_> =
            advances.into_iter().map(|value| evaluate(own, Condition { by: Quantity::J, value })).collect();
        if rows.is_empty() {
            page.paragraph(&format!("{name} spans no round value of J. Its points are in appendix A."));
        } else {
            page.caption(&format!("{name}.")).table(derived::coefficients(
                study.in_pipe(),
                &rows,
                &[],
                |_| Vec::new(),
            ));
        }
        let misses = own.misses().then(|| RestsOnMissingCurve { series: own.label.name() });
        page.warnings(&Diagnostics::of(misses).and(doubts(&own.points)));
    }
}

fn full_size(page: &mut Page, study: &Study) {
    let Some(Case { ship, found, .. }) = study.cases.first() else { return };
    page.caption("What was given of the ship.").table(self::ship::cases(study, false));
    let solved = || found.operating.iter().filter(|each| each.duty.rpm.is_some());
    if solved().next().is_some() {
        page.caption(if ship.rpm.is_some() {
            "At the given rate of revolution: the pitch that absorbs the power, between those measured."
        } else {
            "At the given power, each pitch from the series whose σn is nearest to the ship's."
        });
        page.table(self::ship::operating(study.in_pipe(), &found.operating));
    }
    let own = solved().flat_map(|each| &each.warnings);
    let used = study.all.iter().filter(|own| solved().any(|each| each.from.contains(&own.label)));
    let of_points = used.flat_map(|own| {
        let name = wording::capitalised(&own.label.name());
        doubts(&own.points).within(&name)
    });
    page.warnings(&study.warnings().and(own).and(of_points));
    let has_more = ship.rpm.is_some() || found.by_series.len() > found.operating.len();
    if has_more && found.by_series.iter().any(|each| each.duty.rpm.is_some()) {
        page.caption("At the given power, from every series. A row holds for the ship only where the two σn are alike.");
        page.table(self::ship::operating(study.in_pipe(), &found.by_series));
    }
    if !found.points.is_empty() {
        page.caption("The points with the 1978 scale correction.")
            .table(self::ship::scaled(study, &found.points));
    }
    for limit in wording::limits(study) {
        page.paragraph(limit);
    }
}
