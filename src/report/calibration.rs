//! Calibrations as tables and plots.

use super::figure::{Figure, Series, Stroke};
use super::page::Page;
use super::table::Table;
use crate::analysis::calibration::sensor::Sensor;
use crate::analysis::calibration::venturi::Venturi;
use crate::analysis::calibration::{Fitted, Row};
use crate::numerics::statistics::spaced;
use crate::text::{decimals_for, fixed, plus_minus, significant};

fn facts(fitted: &Fitted, unit: &str) -> Vec<(&'static str, String)> {
    let listed: Vec<String> = fitted.polynomial.iter().map(|&c| significant(c, 8)).collect();
    vec![
        ("Polynomial", format!("[{}]", listed.join(", "))),
        ("SEE", format!("{} {unit}", significant(fitted.see, 3))),
    ]
}

fn points(fitted: &Fitted, [x, y]: [&str; 2]) -> Table {
    let decimals = decimals_for(fitted.see.max(1e-9), 2);
    let row = |row: &Row| {
        let remark = if !row.used {
            "left out"
        } else if fitted.outliers.contains(&row.number) {
            "outlier"
        } else {
            ""
        };
        [
            row.number.to_string(),
            significant(row.x, 6),
            fixed(row.y, decimals),
            fixed(row.residual, decimals),
            remark.into(),
        ]
    };
    Table::new(["no.", x, y, "residual", ""]).with_rows(fitted.points.iter().map(row))
}

/// Against the applied load.
pub fn sensor_residuals(fitted: &Fitted, applied: &str) -> Figure {
    let of = |used| fitted.points.iter().filter(move |row| row.used == used).map(|row| (row.y, row.residual));
    Figure::new("Residuals", applied, "applied − fitted")
        .showing_zero()
        .with(Series::new("", Stroke::Dashed, 6, of(true)))
        .with(Series::new("", Stroke::Markers, 0, of(true)))
        .with(Series::new("left out", Stroke::Hollow, 1, of(false)))
}

pub fn sensor(title: &str, found: &Sensor, unit: &str) -> Page {
    let (mut all, (low, high)) = (facts(&found.fitted, unit), found.applied_range);
    all.push(("Range", format!("{} to {} {unit}", significant(low, 5), significant(high, 5))));
    let hysteresis = found.hysteresis.map(|value| {
        format!(
            "{} {unit}, {} % of the span",
            significant(value, 2),
            significant(100.0 * value / (high - low), 2)
        )
    });
    all.push(("Hysteresis", hysteresis.unwrap_or("unknown: no load was reached both up and down".into())));
    all.extend(
        found.crosstalk.map(|factor| {
            ("Cross-talk", format!("{} of the other channel per {unit}", significant(factor, 4)))
        }),
    );
    let applied = if unit.is_empty() { "applied".into() } else { format!("applied [{unit}]") };
    let mut page = Page::new(title);
    page.table(Table::facts(all)).table(points(&found.fitted, ["raw", &applied]));
    page.figure("residuals", sensor_residuals(&found.fitted, &applied));
    page
}

pub fn friction_curve(fitted: &Fitted) -> Figure {
    let line = spaced(fitted.range.0, fitted.range.1, 61).map(|rpm| (rpm, fitted.at(rpm)));
    Figure::new("Friction", "n [1/min]", "torque [N·m]")
        .with(Series::new("fitted", Stroke::Line, 1, line))
        .with(Series::new("measured", Stroke::Markers, 0, fitted.points.iter().map(|row| (row.x, row.y))))
}

pub fn friction(title: &str, fitted: &Fitted) -> Page {
    let mut page = Page::new(title);
    page.table(Table::facts(facts(fitted, "N·m"))).table(points(fitted, ["n [1/min]", "torque [N·m]"]));
    page.figure("friction", friction_curve(fitted));
    page
}

pub fn hub_curve(fitted: &Fitted) -> Figure {
    let line = spaced(fitted.range.0, fitted.range.1, 61).map(|speed| (speed, fitted.at(speed)));
    Figure::new("Dummy hub", "v [m/s]", "thrust [N]")
        .with(Series::new("fitted", Stroke::Line, 1, line))
        .with(Series::new("measured", Stroke::Markers, 0, fitted.points.iter().map(|row| (row.x, row.y))))
}

pub fn hub(fitted: &Fitted) -> Page {
    let mut page = Page::new("Thrust of the dummy hub");
    page.table(Table::facts(facts(fitted, "N"))).table(points(fitted, ["v [m/s]", "thrust [N]"]));
    page.figure("hub", hub_curve(fitted));
    page
}

pub fn venturi(found: &Venturi) -> Page {
    let mut figure = Figure::new("Outlet profiles", "radius [m]", "speed over the venturi's");
    let mut table = Table::new(["run", "venturi_dp [Pa]", "factor", "from the mean [%]"]);
    for (pen, run) in found.runs.iter().enumerate() {
        table.row([
            run.run.to_string(),
            fixed(run.venturi_dp_pa, 0),
            fixed(run.factor, 4),
            fixed(run.deviation_percent, 2),
        ]);
        figure.add(Series::new("", Stroke::Dashed, pen, run.profile.iter().copied()));
        figure.add(Series::new(
            &format!("run {}", run.run),
            Stroke::Markers,
            pen,
            run.profile.iter().copied(),
        ));
    }
    let mut page = Page::new("Calibration of the venturi");
    page.table(Table::facts([("Factor", plus_minus(found.factor, found.uncertainty))]))
        .table(table)
        .figure("profiles", figure);
    page
}
