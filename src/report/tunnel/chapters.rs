//! The sections of a tunnel test's report. What only a checker reads is marked as detail.

use std::collections::BTreeMap;

use super::caveats::{self, Caveats};
use super::{cavitation, conditions, derived, families, findings, method, points, ship, sketches, wording};
use crate::analysis::tunnel::characteristic::{Condition, round_advances};
use crate::analysis::tunnel::full_size::Operating;
use crate::analysis::tunnel::interval::evaluate;
use crate::analysis::tunnel::quantity::Quantity;
use crate::analysis::tunnel::repeats::Repeat;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::curves::RestsOnMissingCurve;
use crate::report::page::Page;
use crate::reprocess::study::{Case, Study};
use crate::rig::order::Section;
use crate::text::significant;

pub struct Chapters {
    /// A section that has nothing to say is empty.
    pub sections: BTreeMap<Section, Page>,
    /// The warnings that are not the inputs' own.
    pub warnings: Diagnostics,
    /// The series of the first input whose diagram is the main one.
    pub shown: Option<usize>,
}

pub fn title(section: Section) -> &'static str {
    match section {
        Section::Task => "Task",
        Section::Findings => "Findings",
        Section::Conclusions => "Conclusions",
        Section::Remarks => "Remarks",
        Section::FullSize => "Full-size results",
        Section::SetUp => "Model and set-up",
        Section::Method => "Method and corrections",
        Section::Diagrams => "Diagrams",
        Section::FairedTables => "Faired tables",
        Section::Repeats => "Repeatability",
        Section::Comparison => "Comparison",
        Section::Cavitation => "Cavitation",
        Section::Sketches => "Sketches of the cavitation",
        Section::Symbols => "Symbols",
    }
}

/// There is a list of `warnings` for each of the study's inputs.
pub fn describe(study: &Study, warnings: &[Diagnostics]) -> Chapters {
    let (mut sections, mut own) = (BTreeMap::new(), study.warnings());
    let mut add = |section: Section, write: &mut dyn FnMut(&mut Page)| {
        write(sections.entry(section).or_insert_with(Page::default));
    };
    let (first, first_name) = &study.inputs[0];
    let (mut families, mut shown) = (families::all(study).into_iter(), None);
    add(Section::Findings, &mut |page| {
        findings::describe(page, study, &mut Caveats::new(study, warnings.to_vec()));
        if let Some(main) = families.next() {
            main.add_to(page);
        } else if let Some(series) = first.results.series.iter().find(|series| !series.groups.is_empty()) {
            let (name, figure) =
                (format!("series-{}", series.number), points::diagram(&first.results, series, None, false));
            page.captioned_figure(&name, figure, "The measured points and their faired curves.");
            shown = Some(series.number);
        }
    });
    add(Section::FullSize, &mut |page| full_size(page, study));
    add(Section::SetUp, &mut |page| {
        let of_run = if study.inputs.len() > 1 {
            format!(" in {first_name}; appendix C has those of each run")
        } else {
            String::new()
        };
        page.caption(&format!("The model, the rig and the water{of_run}."));
        page.table(conditions::rig(&first.setup, &first.results));
        page.caption("The series that were measured.").table(method::programme(study));
    });
    add(Section::Method, &mut |page| method::describe(page, study));
    add(Section::Diagrams, &mut |page| {
        families.by_ref().for_each(|family| family.add_to(page));
        quadrants(page, study);
    });
    add(Section::FairedTables, &mut |page| faired_tables(page, study));
    add(Section::Repeats, &mut |page| repeats(page, study));
    add(Section::Comparison, &mut |page| comparisons(page, study));
    add(Section::Cavitation, &mut |page| cavitation::describe(page, study));
    add(Section::Sketches, &mut |page| own.extend(sketches::describe(page, study)));
    add(Section::Symbols, &mut |page| {
        page.caption("The symbols of this report.").table(method::symbols(study));
    });
    Chapters { sections, warnings: own, shown }
}

fn quadrants(page: &mut Page, study: &Study) {
    let kept = study.inputs.iter().flat_map(|each| &each.0.results.points).filter(|point| !point.struck);
    let Some(figure) = points::quadrant_diagram(kept) else { return };
    page.captioned_figure(
        "quadrants",
        figure,
        "Thrust and torque against the advance angle, at every point.",
    );
    page.detail(|page| {
        for (done, name) in &study.inputs {
            page.caption(&format!("The coefficients of the four quadrants, from {name}."));
            page.table(points::table(&done.results, &done.results.points, &points::QUADRANTS, true));
        }
    });
}

fn faired_tables(page: &mut Page, study: &Study) {
    page.paragraph("The values are read from the curves, and only within the range of the points.");
    for own in study.all.iter().filter(|own| !own.is_inception) {
        let name = wording::capitalised(&own.label.name());
        let advances = own.faired.range().map(round_advances).unwrap_or_default();
        let rows: Vec<_> =
            advances.into_iter().map(|value| evaluate(own, Condition { by: Quantity::J, value })).collect();
        if rows.is_empty() {
            page.paragraph(&format!("{name} spans no round value of J. Its points are in appendix A."));
        } else {
            page.caption(&format!("{name}."));
            page.table(derived::coefficients(study.in_pipe(), &rows, &[], |_| Vec::new()));
        }
        let misses = own.misses().then(|| RestsOnMissingCurve { series: own.label.name() });
        page.warnings(&Diagnostics::of(misses).and(caveats::of_series(own)));
    }
}

fn repeats(page: &mut Page, study: &Study) {
    if study.repeats.is_empty() {
        return;
    }
    page.paragraph("Tests of like pitch and σn are repeats. Their deviation s is the standard deviation between their faired curves, as a root mean square over the range that they share, and in per cent of the largest value there.");
    page.caption("How well the tests repeat.").table(derived::repeats(&study.repeats, study.in_pipe()));
    page.warnings(&Diagnostics::of(study.repeats.iter().filter_map(Repeat::warning)));
}

fn comparisons(page: &mut Page, study: &Study) {
    if study.comparisons.is_empty() {
        return;
    }
    page.paragraph("The differences are taken between the faired curves. Their intervals treat the two tests as independent. They are too wide where both rest on the same calibration, and too narrow where the other is a table that states no uncertainty.");
    for (figure, caption) in families::compared(study) {
        page.further_figure("comparison", figure, &caption);
    }
    for found in &study.comparisons {
        page.caption(&format!("{}: {}.", derived::comparison_title(found), derived::verdict(found)));
        page.table(derived::differences(found, study.in_pipe()).without_blank_columns());
    }
}

fn full_size(page: &mut Page, study: &Study) {
    if study.cases.is_empty() {
        return;
    }
    let in_pipe = study.in_pipe();
    page.caption("What was given of the ship.").table(ship::cases(study, false));
    for (index, case) in study.cases.iter().enumerate() {
        let (found, name) = (&case.found, study.name_of(case));
        let named = |caption: &str| {
            if name.is_empty() { wording::capitalised(caption) } else { format!("{name}: {caption}") }
        };
        if found.solved().next().is_some() {
            page.caption(&named(if case.ship.rpm.is_some() {
                "the pitch that absorbs the power at the given rate of revolution, between those measured."
            } else {
                "each pitch at the given power, from the series whose σn is nearest to the ship's."
            }));
            page.table(ship::operating(in_pipe, &found.operating).without_blank_columns());
        }
        let used = study.all.iter().filter(|own| found.solved().any(|each| each.from.contains(&own.label)));
        let of_points =
            used.flat_map(|own| caveats::of_series(own).within(&wording::capitalised(&own.label.name())));
        page.warnings(
            &found.warnings.clone().and(found.solved().flat_map(|each| &each.warnings)).and(of_points),
        );
        // Another power or depth changes nothing at a given pitch and rpm, unless it chooses other series.
        let is_told = study.cases[..index].iter().any(|earlier| {
            let values = |case: &Case| -> Vec<_> {
                case.found.by_pitch.iter().map(|it| (it.duty.power_kw, it.duty.total_thrust_n)).collect()
            };
            values(earlier) == values(case)
        });
        if let Some(rpm) = case.ship.rpm.filter(|_| !is_told && !found.by_pitch.is_empty()) {
            let sigma_n =
                case.ship.sigma_n(rpm).map(|it| format!(", where the ship's σn is {}", significant(it, 3)));
            page.caption(&named(&format!(
                "each measured pitch at {rpm} rpm{}.",
                sigma_n.unwrap_or_default()
            )));
            page.table(ship::by_pitch(in_pipe, &found.by_pitch).without_blank_columns());
            page.warnings(&Diagnostics::of(found.by_pitch.iter().flat_map(|each| &each.warnings)));
            if let Some(figure) = ship::pitch_diagram(in_pipe, case) {
                let caption =
                    named(&format!("power, thrust and pitch moment against the pitch, at {rpm} rpm."));
                page.further_figure("by-pitch", figure, &caption);
            }
        }
        if let Some(table) = ship::margins(in_pipe, &found.cavitation) {
            page.caption(&named(
                "the ship's σn less that of the model's inception, and where that margin vanishes.",
            ));
            page.table(table)
                .warnings(&Diagnostics::of(case.found.main_margins().flat_map(|it| &it.warnings)));
        }
        let has_more = case.ship.rpm.is_some() || found.by_series.len() > found.operating.len();
        if has_more && found.by_series.iter().any(Operating::is_solved) {
            page.detail(|page| {
                page.caption(&named("every series at the given power. A row holds for the ship only where the two σn are alike."));
                page.table(ship::operating(in_pipe, &found.by_series));
            });
        }
        if !found.points.is_empty() {
            page.caption(&named("the points with the 1978 scale correction."))
                .table(ship::scaled(study, &found.points));
        }
    }
    page.paragraph(&wording::limits(study).join(" "));
}
