//! What a report holds for those who check it: points, budgets, calibrations, quality and the record.

use super::conditions;
use super::own;
use super::points::{self, COEFFICIENTS, MEASURED};
use crate::analysis::tunnel::curves::Curve;
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::quantity::Quantity;
use crate::diagnostic::Diagnostics;
use crate::report::page::Page;
use crate::report::table::Table;
use crate::reprocess::Reprocessed;
use crate::reprocess::study::Study;
use crate::session::results::{Fitted, Results};
use crate::text::{decimals_for, fixed, significant};

/// So many coefficients with their intervals fit the width of A4.
const COLUMNS_ON_A_PAGE: usize = 6;

/// The parts of the appendices that need an input's files.
pub struct Annex {
    pub warnings: Diagnostics,
    /// The whole series of readings.
    pub readings: Page,
    /// Amendments, incidents and checksums.
    pub record: Page,
}

/// There is an annex for each of the study's inputs. `shown` is the first one's series whose diagram is the main one.
pub fn describe(page: &mut Page, study: &Study, annexes: &[&Annex], shown: Option<usize>) {
    let mut appendix =
        |title: &str, on_new_page: bool, part: &dyn Fn(&mut Page, &Reprocessed, &str, &Annex)| {
            page.chapter(&format!("Appendix {title}"), on_new_page);
            for ((done, name), annex) in study.inputs.iter().zip(annexes) {
                if study.inputs.len() > 1 {
                    page.heading(&format!("From {name}"));
                }
                part(page, done, name, annex);
            }
        };
    appendix("A  Measured points", true, &|page, done, name, _| {
        page.paragraph("The points are corrected. Each ± and each error bar is half a 95 % interval, and dots mark the band that the scatter gives a curve.");
        let results = &done.results;
        for series in
            results.series.iter().filter(|series| results.points.iter().any(|it| it.series == series.number))
        {
            describe_series(page, results, series, name != study.inputs[0].1 || shown != Some(series.number));
        }
        own::plots(page, results);
    });
    appendix("B  Budgets of uncertainty", false, &|page, done, _, _| budgets(page, &done.results));
    appendix("C  Calibrations and zeros", false, &|page, done, _, _| {
        if study.inputs.len() > 1 {
            page.caption("The set-up.").table(conditions::rig(&done.setup, &done.results));
        }
        conditions::calibrations(page, &done.setup);
        if let Some(table) = own::formulas(&done.setup.rig.table) {
            page.caption("The rig's formulas.").table(table);
        }
        if done.results.zeros.is_empty() {
            page.paragraph("No zero was taken.");
        } else {
            page.caption("The zeros.").table(points::zeros(&done.results));
        }
    });
    appendix("D  Quality of the readings", false, &|page, done, _, annex| {
        if annex.warnings.is_empty() {
            page.paragraph("The reduction gave no warning.");
        }
        page.warnings(&annex.warnings);
        let (sound, others) = points::quality(&done.results);
        if sound > 0 {
            let which = if others.is_some() { format!("{sound} of the") } else { "all".into() };
            page.paragraph(&format!("The readings of {which} zeros and points are sound."));
        }
        if let Some(table) = others {
            page.caption(
                "The readings that were not sound. Outliers and invalid ones are left out of the means.",
            );
            page.table(table);
        }
        page.append(annex.readings.clone());
    });
    appendix("E  Amendments, events and checksums", false, &|page, _, _, annex| {
        page.append(annex.record.clone());
    });
}

fn describe_series(page: &mut Page, results: &Results, series: &Fitted, with_diagram: bool) {
    let own = || results.points.iter().filter(|point| point.series == series.number);
    let (title, number) = (points::series_title(series), series.number);
    page.heading(&title);
    if with_diagram {
        page.captioned_figure(
            &format!("series-{number}"),
            points::diagram(results, series, None, false),
            &format!("{title}."),
        );
    }
    if let Some(table) = points::groups(series) {
        page.caption(&format!(
            "The points of series {number} fall into several groups, each with its own curves."
        ))
        .table(table);
    }
    for (group, place) in series.groups.iter().zip(1..).filter(|each| !each.0.curves.is_empty()) {
        let row = |curve: &Curve| {
            [
                curve.quantity.symbol(results.in_pipe).to_owned(),
                formula(curve, results.in_pipe),
                format!("{} to {}", fixed(curve.j.0, 3), fixed(curve.j.1, 3)),
                significant(curve.see, 2),
                match (curve.miss_percent, &curve.spline) {
                    (Some(_), _) => "misses its points".into(),
                    (None, Some(_)) => "only near the curve, which is a spline".into(),
                    (None, None) => String::new(),
                },
            ]
        };
        let place = if series.groups.len() > 1 { format!(".{place}") } else { String::new() };
        page.caption(&format!("The curves of series {number}{place}."));
        page.table(
            Table::new(["", "polynomial", "range", "SEE", ""]).with_rows(group.curves.iter().map(row)),
        );
    }
    let others = [Quantity::PitchMomentNm, Quantity::DuctThrustN, Quantity::PressurePa, Quantity::Reynolds];
    let kinds =
        [("Coefficients", COEFFICIENTS.to_vec()), ("Corrected values", [&MEASURED[..], &others].concat())];
    for (kind, all) in kinds.map(|(kind, all)| (kind, points::defined(results, &all))) {
        for quantities in all.chunks(all.len().div_ceil(all.len().div_ceil(COLUMNS_ON_A_PAGE).max(1)).max(1))
        {
            page.caption(&format!("{kind} of series {number}.")).table(points::table(
                results,
                own(),
                quantities,
                true,
            ));
        }
    }
    for table in own::tables(own(), true) {
        page.caption(&format!("The rig's own channels and results in series {number}.")).table(table);
    }
    if let Some(reference) = &series.reference {
        page.caption(&format!(
            "Series {number} less the reference ({}), and thrust identity.",
            reference.label
        ));
        page.table(points::deviations(results, own()));
    }
}

/// Those of the first and the last point of each series.
fn budgets(page: &mut Page, results: &Results) {
    let mut chosen: Vec<&Point> = Vec::new();
    for series in &results.series {
        let kept = || results.kept(series.number).filter(|point| !point.uncertainty.budget.is_empty());
        chosen.extend(kept().next().into_iter().chain(kept().last()));
    }
    chosen.dedup_by_key(|point| point.number);
    if chosen.is_empty() {
        page.paragraph("The points have neither a stated uncertainty nor a scatter of their own.");
    }
    for point in chosen {
        page.caption(&format!("The budget at point {}, of series {}.", point.number, point.series));
        page.table(points::budget(point, results.in_pipe));
    }
}

/// With two digits more than the scatter about the curve, since the terms partly cancel.
fn formula(curve: &Curve, in_pipe: bool) -> String {
    let decimals = curve.see.filter(|&see| see > 0.0).map_or(5, |see| decimals_for(see, 2)).clamp(4, 8);
    let j = Quantity::J.symbol(in_pipe);
    let term = |(c, exponent): (&f64, &str)| {
        format!(" {} {}·{j}{exponent}", if *c < 0.0 { '−' } else { '+' }, fixed(c.abs(), decimals))
    };
    let terms = curve.polynomial.iter().skip(1).zip(["", "²", "³", "⁴", "⁵", "⁶"]).map(term);
    format!("= {}{}", fixed(curve.polynomial.first().copied(), decimals), terms.collect::<String>())
}
