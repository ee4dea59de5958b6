//! Run-downs as tables and plots.

pub mod wording;

use super::figure::{Figure, Series, Stroke};
use super::page::Page;
use super::table::Table;
use crate::analysis::rundown::predict::Prediction;
use crate::analysis::rundown::{self, Combined, Curves, Knowledge, Trial};
use crate::diagnostic::Diagnostics;
use crate::numerics::statistics::extent;
use crate::rig::rundown::{Drive, WaterMass};
use crate::text::{UNDEFINED, counted, decimals_for, fixed, plus_minus, significant};

/// A log of a rowing machine holds hundreds.
const MOST_DRAWN: usize = 24;

/// `0.00720 (0.00711 to 0.00729)`, to the digits that the interval justifies.
fn with_interval(mu0: f64, [low, high]: [f64; 2]) -> String {
    let decimals = decimals_for(((high - low) / 2.0).max(1e-9), 2).max(3);
    format!("{} ({} to {})", fixed(mu0, decimals), fixed(low, decimals), fixed(high, decimals))
}

pub fn combined(combined: &Combined) -> String {
    format!(
        "μ0 = {} from {}",
        with_interval(combined.mu0, combined.mu0_ci95),
        counted(combined.trials, "trial")
    )
}

pub fn stop_time(trial: &Trial) -> String {
    let mark = if trial.stop_time_extrapolated { "≈" } else { "" };
    trial.stop_time_s.map_or("never".into(), |stop_s| format!("{mark}{}", significant(stop_s, 4)))
}

pub fn trials<'a>(trials: impl IntoIterator<Item = (usize, &'a Trial)>, with_losses: bool) -> Table {
    let last: &[&str] =
        if with_losses { &["μ0, 95 %", "μ1"] } else { &["c0 [rad/s²]", "c1 [1/s]", "c2 [1/rad]"] };
    let row = |(number, trial): (usize, &Trial)| {
        let start_rpm = if trial.reversed { -trial.start_rpm } else { trial.start_rpm };
        let first =
            [number.to_string(), fixed(trial.cutoff_s, 2), significant(start_rpm, 4), stop_time(trial)];
        let mu0 = trial.mu0.map_or(UNDEFINED.into(), |mu0| plus_minus(mu0, trial.mu0_reach()));
        let terms = (0..3).map(|k| plus_minus(trial.deceleration[k], trial.deceleration_u95[k]));
        let found = if with_losses { vec![mu0, fixed(trial.mu1, 3)] } else { terms.collect() };
        let marks = [
            (trial.struck, "struck"),
            (!trial.free, "not free"),
            (trial.ends_early, "ends early"),
            (!trial.warnings.is_empty(), "warning"),
        ];
        let remark = marks.into_iter().find(|mark| mark.0).map_or("", |mark| mark.1);
        first
            .into_iter()
            .chain(found)
            .chain([significant(trial.rms_rpm, 2), remark.into()])
            .collect::<Vec<_>>()
    };
    Table::new([&["no.", "at [s]", "n [1/min]", "stop [s]"], last, &["rms [1/min]", ""]].concat())
        .with_rows(trials.into_iter().map(row))
}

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
    let undrawn = (1..).zip(&worded).take(first).filter(|(_, trial)| !trial.findings.is_empty());
    for (number, trial) in undrawn.take(MOST_DRAWN) {
        page.paragraph(&format!("Run-down {number}: {}", trial.findings.join(" ")));
    }
    page.paragraph(wording::scope(Knowledge::of(drive)));
    for (number, fit) in (1..).zip(&series.fits).skip(first) {
        let (trial, curves, title) = (&worded[number - 1], fit.curves(drive), format!("Run-down {number}"));
        let with =
            |value: Option<f64>, unit: &str| value.map(|value| format!("{} {unit}", significant(value, 3)));
        let details = [
            ("Predicted stop time", with(trial.predicted_stop_time_s, "s")),
            ("Friction torque at the motor", with(trial.friction_torque_nm, "N·m")),
            ("η + μ2", with(trial.eta_plus_mu2, "")),
            ("Sum of the losses, ideally 1", with(trial.loss_sum, "")),
            ("Inertia that the power implies", with(trial.implied_inertia_kgm2, "kg·m²")),
            ("Power that the inertia implies", with(trial.implied_power_kw, "kW")),
            ("Readings", Some(format!("{} fitted, {} left out", trial.samples, trial.rejected))),
        ];
        page.heading(&title).table(Table::known_facts(details));
        if !trial.findings.is_empty() {
            page.paragraph(&trial.findings.join(" "));
        }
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

pub fn prediction(title: &str, found: &Prediction, warnings: &Diagnostics) -> Page {
    let water = |mass| {
        if mass == WaterMass::Constant { "constant" } else { "grows with the square of the speed" }.to_owned()
    };
    let facts = [
        (
            "Stop time",
            Some(found.stop_time_s.map_or("never".into(), |stop_s| format!("{} s", significant(stop_s, 4)))),
        ),
        ("From", Some(format!("{} 1/min", significant(found.start_rpm, 5)))),
        (
            "μ0, μ1, η + μ2",
            Some([found.mu0, found.mu1, found.eta_plus_mu2].map(|loss| significant(loss, 3)).join(", ")),
        ),
        (
            "Friction torque",
            found.friction_torque_nm.map(|torque| format!("{} N·m at the motor", significant(torque, 3))),
        ),
        ("Time constant", Some(format!("{} s", significant(found.time_constant_s, 4)))),
        ("Water mass", found.water_mass.map(water)),
    ];
    let passage = |at: &rundown::predict::Passage| {
        [
            significant(at.rpm, 4),
            significant(at.propeller_rpm, 4),
            at.time_s.map_or("never".into(), |time_s| significant(time_s, 4)),
        ]
    };
    let line =
        Series::new("", Stroke::Line, 0, found.curve.iter().filter_map(|at| Some((at.time_s?, at.rpm))));
    let mut page = Page::new(title);
    page.table(Table::known_facts(facts));
    page.warnings(warnings);
    page.table(
        Table::new(["motor [1/min]", "propeller [1/min]", "after [s]"])
            .with_rows(found.times.iter().map(passage)),
    );
    page.figure(
        "prediction",
        Figure::new("Predicted run-down", "time [s]", "speed [1/min]").showing_zero().with(line),
    );
    page
}
