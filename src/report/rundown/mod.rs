//! Run-downs as tables and plots.

pub mod owner;
mod prediction;
mod tables;
pub mod wording;

pub use self::prediction::prediction;
pub use self::tables::{combined, trials};
use super::figure::{Figure, Series, Stroke};
use super::page::Page;
use super::table::Table;
use crate::analysis::rundown::{self, Curves, Knowledge};
use crate::numerics::statistics::extent;
use crate::rig::rundown::Drive;
use crate::text::significant;

/// A log of a rowing machine holds hundreds.
const MOST_DRAWN: usize = 24;

pub fn trace(title: &str, curves: &Curves) -> Figure {
    Figure::new(title, "time from the cut-off [s]", "speed [1/min]")
        .showing_zero()
        .with(Series::new("predicted", Stroke::Dashed, 2, curves.predicted.iter().copied()))
        .with(Series::new("measured", Stroke::Dots, 0, curves.measured.iter().copied()))
        .with(Series::new("fitted", Stroke::Line, 1, curves.fitted.iter().copied()))
        .with(Series::new("shaft", Stroke::Dashed, 4, curves.shaft.iter().copied()))
        .with(Series::new("left out", Stroke::Hollow, 3, curves.rejected.iter().copied()))
}

/// The last part of the fall, enlarged; `None` where the record ends before it.
pub fn low_end(title: &str, curves: &Curves) -> Option<Figure> {
    let (from_s, to_s) = curves.low_end.get(1).and(extent(curves.low_end.iter().map(|point| point.0)))?;
    let part = |points: &[(f64, f64)]| -> Vec<(f64, f64)> {
        points
            .iter()
            .copied()
            .filter(|point| (from_s..=to_s + 0.3 * (to_s - from_s)).contains(&point.0))
            .collect()
    };
    let figure = Figure::new(title, "time from the cut-off [s]", "speed [1/min]")
        .showing_zero()
        .with(Series::new("measured", Stroke::Dots, 0, curves.low_end.iter().copied()))
        .with(Series::new("fitted", Stroke::Line, 1, part(&curves.fitted)))
        .with(Series::new("fitted without this end", Stroke::Dashed, 2, part(&curves.without_low_end)));
    Some(figure)
}

pub fn residuals(title: &str, curves: &Curves) -> Figure {
    let series = Series::new("", Stroke::Dots, 0, curves.residuals.iter().copied());
    Figure::new(title, "time from the cut-off [s]", "measured − fitted [1/min]")
        .showing_zero()
        .low()
        .with(series)
}

/// In `full`, every trial is drawn; otherwise only the last.
pub fn describe(page: &mut Page, series: &rundown::Series, full: bool) {
    let drive = series.drive.as_ref();
    if full && let Some(drive) = drive {
        page.heading("Drive").table(facts(drive)).heading("Result");
    }
    let worded = wording::trials(series);
    page.table(trials((1..).zip(&worded), drive.is_some()));
    if let Some(all) = &series.combined {
        page.paragraph(&format!("{}, with its 95 % interval.", combined(all)));
        page.line(&wording::directions(all));
    }
    let first = series.fits.len().saturating_sub(if full { MOST_DRAWN } else { 1 });
    page.paragraph(wording::scope(Knowledge::of(drive)));
    for (number, fit) in (1..).zip(&series.fits).skip(first) {
        let (trial, curves, title) = (&worded[number - 1], fit.curves(drive), format!("Run-down {number}"));
        let with =
            |value: Option<f64>, unit: &str| value.map(|value| format!("{} {unit}", significant(value, 3)));
        let details = [
            ("Predicted stop time", with(trial.predicted_stop_time_s, "s")),
            ("Friction torque at the motor", with(trial.friction_torque_nm, "N·m")),
            ("Time of the water column", with(trial.column.map(|column| column.time_s), "s")),
            ("μ0 by Bladt's own fit", with(trial.column.and_then(|column| column.mu0_without), "")),
            ("η + μ2", with(trial.eta_plus_mu2, "")),
            ("Sum of the losses, ideally 1", with(trial.loss_sum, "")),
            ("Inertia that the power implies", with(trial.implied_inertia_kgm2, "kg·m²")),
            ("Power that the inertia implies", with(trial.implied_power_kw, "kW")),
            ("Readings", Some(format!("{} fitted, {} left out", trial.samples, trial.rejected))),
        ];
        page.heading(&title).table(Table::known_facts(details));
        page.figure(&format!("trace-{number}"), trace(&title, &curves));
        let end = low_end(&format!("The low end of run-down {number}"), &curves);
        if let Some(figure) = end.filter(|_| full || !curves.without_low_end.is_empty()) {
            page.figure(&format!("low-end-{number}"), figure);
        }
        page.figure(
            &format!("residuals-{number}"),
            residuals(&format!("Residuals of run-down {number}"), &curves),
        );
    }
}

fn facts(drive: &Drive) -> Table {
    let all = [
        ("Rated speed", Some(format!("{} 1/min", significant(drive.rated_rpm, 5)))),
        ("Rated power", drive.power_kw.map(|power| format!("{power} kW"))),
        ("Gear ratio", Some(significant(drive.gear_ratio(), 4))),
        (
            "Inertia at the motor",
            drive.inertia_kgm2().map(|inertia| format!("{} kg·m²", significant(inertia, 4))),
        ),
    ];
    Table::known_facts(all)
}
