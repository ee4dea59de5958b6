//! Tables of what is read from the curves: single values, differences, full-size results and thrust breakdown.

use super::points::column;
use super::wording::{self, with_interval};
use crate::analysis::tunnel::breakdown::Breakdown;
use crate::analysis::tunnel::characteristic::{Coefficients, Condition, Evaluation};
use crate::analysis::tunnel::comparison::{COMPARED, Comparison};
use crate::analysis::tunnel::full_size::{Duty, Operating, ScaledPoint};
use crate::analysis::tunnel::quantity::Quantity;
use crate::report::page::Page;
use crate::report::table::Table;
use crate::reprocess::study::Study;
use crate::text::{UNDEFINED, fixed, plus_minus, significant};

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
            match row.u95.get(quantity).filter(|u95| *u95 > 0.05 * 0.1f64.powf(quantity.decimals() as f64)) {
                Some(u95) => plus_minus(value.map(|value| value * factor), u95 * factor),
                None => {
                    fixed(value.map(|value| value * factor), if quantity == row.at.by { 3 } else { decimals })
                }
            }
        };
        first(row).into_iter().chain(quantities.iter().map(cell)).collect::<Vec<_>>()
    };
    let of_quantities = quantities.iter().map(|&quantity| column(quantity, in_pipe).0);
    Table::new(headers.iter().map(|&header| header.to_owned()).chain(of_quantities))
        .with_rows(rows.iter().map(row))
}

pub fn operating(study: &Study, rows: &[Operating]) -> Table {
    type Part = fn(&Duty) -> Option<f64>;
    let all: [(&str, Part, f64); 7] = [
        ("n [1/min]", |it| it.rpm, 1.0),
        (if study.in_pipe() { "JK" } else { "J" }, |it| it.j, 1.0),
        ("propeller thrust [kN]", |it| it.thrust_n, 1e-3),
        (
            if study.in_pipe() { "total thrust [kN]" } else { "bollard pull [kN]" },
            |it| it.total_thrust_n,
            1e-3,
        ),
        ("pitch moment [N·m]", |it| it.pitch_moment_nm, 1.0),
        ("σn, ship", |it| it.sigma_n, 1.0),
        ("merit", |it| it.merit, 1.0),
    ];
    let shown: Vec<_> =
        all.into_iter().filter(|each| rows.iter().any(|row| each.1(&row.duty).is_some())).collect();
    let row = |row: &Operating| {
        let pitch = row
            .u95
            .pitch_angle_deg
            .map_or(fixed(row.duty.pitch_angle_deg, 1), |u95| plus_minus(row.duty.pitch_angle_deg, u95));
        let from: Vec<String> = row.from.iter().map(|label| wording::number(study, label)).collect();
        let cells =
            shown.iter().map(|(_, part, factor)| with_interval(part(&row.duty), part(&row.u95), *factor));
        let tested = significant(row.from.first().and_then(|label| label.test_sigma_n), 3);
        std::iter::once(pitch).chain(cells).chain([tested, from.join(", ")]).collect::<Vec<_>>()
    };
    let headers =
        std::iter::once("pitch [°]").chain(shown.iter().map(|each| each.0)).chain(["σn, model", "series"]);
    Table::new(headers).with_rows(rows.iter().map(row))
}

pub fn scaled(study: &Study, points: &[ScaledPoint]) -> Table {
    let row = |point: &ScaledPoint| {
        let run = if study.inputs.len() > 1 { format!("{} ", point.run) } else { String::new() };
        [
            format!("{run}{}", point.series),
            point.number.to_string(),
            fixed(point.j, 4),
            fixed(point.kt, 4),
            fixed(point.kq.map(|kq| 10.0 * kq), 4),
            fixed(point.eta0, 3),
            fixed(point.reynolds.map(|reynolds| reynolds / 1e6), 2),
            fixed(point.drag_difference, 5),
        ]
    };
    Table::new(["series", "no.", "J", "KT", "10·KQ", "η0", "Re [10⁶]", "ΔCD"])
        .with_rows(points.iter().map(row))
}

pub fn comparison_title(study: &Study, found: &Comparison) -> String {
    format!(
        "{} less series {} of {}",
        wording::capitalised(&wording::name(study, &found.label)),
        found.with.series,
        found.with.run
    )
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
            Some(match own.u95.filter(|u95| *u95 > 1e-7) {
                Some(u95) => plus_minus(own.difference * factor, u95 * factor),
                None => fixed(own.difference * factor, 5),
            })
        };
        let beyond = row.iter().filter(|each| each.exceeds_uncertainty == Some(true));
        let beyond: Vec<&str> = beyond.map(|each| each.quantity.symbol(in_pipe)).collect();
        let cells = quantities.iter().map(|quantity| cell(quantity).unwrap_or(UNDEFINED.into()));
        table.row(std::iter::once(fixed(row[0].j, 2)).chain(cells).chain([beyond.join(", ")]));
    }
    table
}

pub fn breakdown(all: &[Breakdown], in_pipe: bool) -> Table {
    let row = |found: &Breakdown| {
        let (first, last) = (found.steps.first()?, found.steps.last()?);
        Some([
            fixed(found.pitch_angle_deg, 1),
            fixed(found.j, 2),
            significant(first.sigma_n, 3),
            significant(last.sigma_n, 3),
            fixed(last.thrust_loss_percent, 1),
            significant(found.onset_sigma_n, 3),
        ])
    };
    let headers =
        ["pitch [°]", Quantity::J.symbol(in_pipe), "from σn", "to σn", "loss of thrust [%]", "onset at σn"];
    Table::new(headers).with_rows(all.iter().filter_map(row)).without_blank_columns()
}

/// For the terminal.
pub fn summary(page: &mut Page, study: &Study, conditions: &[Condition]) {
    let in_pipe = study.in_pipe();
    for &at in conditions {
        let first = |row: &Evaluation| {
            let beyond = if row.values.j.is_none() { " (beyond its points)" } else { "" };
            vec![wording::number(study, &row.label), wording::conditions(&row.label) + beyond]
        };
        page.heading(&format!("The curves at {} = {}", at.by.symbol(in_pipe), at.value));
        page.table(coefficients(in_pipe, &study.evaluate(&[at]), &["series", ""], first));
    }
    if !study.breakdown.is_empty() {
        page.heading("Thrust breakdown").table(breakdown(&study.breakdown, in_pipe));
    }
    if let Some(found) = &study.full_size {
        if found.operating.iter().any(|each| each.duty.rpm.is_some()) {
            page.heading("Full size").table(operating(study, &found.operating));
        }
        for each in found.operating.iter().filter(|each| each.duty.rpm.is_some()) {
            for &doubt in &each.doubts {
                page.line(&wording::doubt(study, each, doubt));
            }
        }
        if !found.points.is_empty() {
            page.heading("Full size, by the 1978 scale correction").table(scaled(study, &found.points));
        }
        for limit in wording::limits(study) {
            page.line(limit);
        }
    }
    for found in &study.comparisons {
        page.heading(&format!("{}: {}", comparison_title(study, found), verdict(found)));
        page.table(differences(found, in_pipe));
    }
}
