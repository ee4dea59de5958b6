//! Tables of what is read from the curves: single values, differences, repeats and thrust breakdown.

use super::points::column;
use super::{ship, wording};
use crate::analysis::tunnel::breakdown::Breakdown;
use crate::analysis::tunnel::characteristic::{Coefficients, Condition, Evaluation, SeriesLabel};
use crate::analysis::tunnel::comparison::{COMPARED, Comparison};
use crate::analysis::tunnel::quantity::Quantity;
use crate::analysis::tunnel::repeats::Repeat;
use crate::diagnostic::Diagnostics;
use crate::report::cell::Cell;
use crate::report::page::Page;
use crate::report::table::Table;
use crate::reprocess::study::Study;
use crate::text::{UNDEFINED, fixed};

/// A row for each evaluation, after the cells that `first` gives it.
pub fn coefficients(
    in_pipe: bool,
    rows: &[Evaluation],
    headers: &[&str],
    first: impl Fn(&Evaluation) -> Vec<String>,
) -> Table {
    let has = |quantity: &Quantity| {
        *quantity == Quantity::J || rows.iter().any(|row| row.values.get(*quantity).is_some())
    };
    let quantities: Vec<Quantity> = Coefficients::QUANTITIES.into_iter().filter(has).collect();
    let row = |row: &Evaluation| {
        let cell = |&quantity: &Quantity| {
            let (factor, value) = (column(quantity, in_pipe).1, row.values.get(quantity));
            let decimals = quantity.decimals() - usize::from(quantity == Quantity::Kq);
            Cell::fixed(value.map(|value| value * factor), if quantity == row.at.by { 3 } else { decimals })
                .within(row.u95.get(quantity).map(|u95| u95 * factor), 0.05 * 0.1f64.powf(decimals as f64))
        };
        first(row).into_iter().map(Cell::text).chain(quantities.iter().map(cell)).collect::<Vec<_>>()
    };
    let of_quantities = quantities.iter().map(|&quantity| column(quantity, in_pipe).0);
    Table::new(headers.iter().map(|&header| header.to_owned()).chain(of_quantities))
        .with_rows(rows.iter().map(row))
}

pub fn repeats(all: &[Repeat], in_pipe: bool) -> Table {
    let row = |found: &Repeat| {
        [
            Cell::fixed(found.pitch_angle_deg, 1),
            Cell::significant(found.test_sigma_n, 3),
            Cell::text(found.tests.to_string()),
            Cell::text(format!("{} to {}", fixed(found.j.0, 2), fixed(found.j.1, 2))),
            Cell::fixed(found.kt_deviation, 5),
            Cell::fixed(found.kt_percent, 2),
            Cell::fixed(found.kq_deviation.map(|kq| 10.0 * kq), 5),
            Cell::fixed(found.kq_percent, 2),
            Cell::text(found.from.iter().map(SeriesLabel::number).collect::<Vec<_>>().join(", ")),
        ]
    };
    let [j, kt] = [Quantity::J, Quantity::Kt].map(|quantity| quantity.symbol(in_pipe));
    let headers = ["pitch [°]", "σn", "tests", j, &format!("s({kt})"), "[%]", "s(10·KQ)", "[%]", "series"];
    Table::new(headers).with_rows(all.iter().map(row)).without_blank_columns()
}

pub fn comparison_title(found: &Comparison) -> String {
    format!("{} less {}", wording::capitalised(&found.label.name()), found.with.name())
}

pub fn verdict(found: &Comparison) -> &'static str {
    match found.exceeds_uncertainty {
        Some(true) => "the difference exceeds the uncertainty",
        Some(false) => "the difference lies within the uncertainty",
        None => "the uncertainty is unknown",
    }
}

pub fn differences(found: &Comparison, in_pipe: bool) -> Table {
    let has = |quantity: &Quantity| found.differences.iter().any(|each| each.quantity == *quantity);
    let quantities: Vec<Quantity> = COMPARED.into_iter().filter(has).collect();
    let headers = quantities.iter().map(|&quantity| format!("Δ{}", column(quantity, in_pipe).0));
    let j = Quantity::J.symbol(in_pipe).to_owned();
    let mut table =
        Table::new(std::iter::once(j).chain(headers).chain(["beyond the uncertainty".to_owned()]));
    for row in found.differences.chunk_by(|a, b| a.j == b.j) {
        let cell = |&quantity: &Quantity| {
            let (own, factor) =
                (row.iter().find(|each| each.quantity == quantity)?, column(quantity, in_pipe).1);
            Some(
                Cell::fixed(own.difference * factor, 5)
                    .within(own.u95.map(|u95| u95 * factor), 1e-7 * factor),
            )
        };
        let beyond = row.iter().filter(|each| each.exceeds_uncertainty == Some(true));
        let beyond: Vec<&str> = beyond.map(|each| each.quantity.symbol(in_pipe)).collect();
        let cells = quantities.iter().map(|quantity| cell(quantity).unwrap_or(Cell::text(UNDEFINED)));
        table.row(
            std::iter::once(Cell::fixed(row[0].j, 2)).chain(cells).chain([Cell::text(beyond.join(", "))]),
        );
    }
    table
}

pub fn breakdown(all: &[Breakdown], in_pipe: bool) -> Table {
    let row = |found: &Breakdown| {
        let (first, last) = (found.steps.first()?, found.steps.last()?);
        Some([
            Cell::fixed(found.pitch_angle_deg, 1),
            Cell::fixed(found.j, 2),
            Cell::text(
                found.leg.map(|leg| crate::analysis::tunnel::cavitation::words(&leg)).unwrap_or_default(),
            ),
            Cell::significant(first.sigma_n, 3),
            Cell::significant(last.sigma_n, 3),
            Cell::fixed(last.thrust_loss_percent, 1),
            Cell::significant(found.onset_sigma_n, 3),
        ])
    };
    let headers = [
        "pitch [°]",
        Quantity::J.symbol(in_pipe),
        "leg",
        "from σn",
        "to σn",
        "loss of thrust [%]",
        "onset at σn",
    ];
    Table::new(headers).with_rows(all.iter().filter_map(row)).without_blank_columns()
}

/// For the terminal.
pub fn summary(page: &mut Page, study: &Study, conditions: &[Condition]) {
    let in_pipe = study.in_pipe();
    for &at in conditions {
        let first = |row: &Evaluation| {
            let beyond = if row.values.j.is_none() { " (beyond its points)" } else { "" };
            vec![row.label.number(), row.label.conditions() + beyond]
        };
        page.heading(&format!("The curves at {} = {}", at.by.symbol(in_pipe), at.value));
        page.table(coefficients(in_pipe, &study.evaluate(&[at]), &["series", ""], first));
    }
    if !study.breakdown.is_empty() {
        page.heading("Thrust breakdown").table(breakdown(&study.breakdown, in_pipe));
    }
    if !study.repeats.is_empty() {
        page.heading("Repeats: the standard deviation between the tests' curves");
        page.table(repeats(&study.repeats, in_pipe));
    }
    for case in &study.cases {
        let found = &case.found;
        if found.solved().next().is_some() {
            page.heading("Full size").table(ship::operating(in_pipe, &found.operating));
        }
        for warning in Diagnostics::of(found.solved().flat_map(|each| &each.warnings)).arranged() {
            page.line(&warning.message());
        }
        if let Some(rpm) = case.ship.rpm.filter(|_| !found.by_pitch.is_empty()) {
            page.heading(&format!("Each pitch at {rpm} rpm")).table(ship::by_pitch(in_pipe, &found.by_pitch));
        }
        if let Some(figure) = ship::pitch_diagram(in_pipe, case) {
            page.figure("by-pitch", figure);
        }
        if !found.cavitation.is_empty() {
            page.heading("Margin against the model's cavitation");
        }
        if let Some(table) = ship::margins(in_pipe, &found.cavitation) {
            page.table(table);
        }
        for warning in Diagnostics::of(case.found.main_margins().flat_map(|each| &each.warnings)).arranged() {
            page.line(&warning.message());
        }
        if !found.points.is_empty() {
            page.heading("Full size, by the 1978 scale correction").table(ship::scaled(study, &found.points));
        }
    }
    for limit in wording::limits(study) {
        page.line(limit);
    }
    for found in &study.comparisons {
        page.heading(&format!("{}: {}", comparison_title(found), verdict(found)));
        page.table(differences(found, in_pipe));
    }
}
