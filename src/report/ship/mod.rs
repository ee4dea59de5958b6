//! A ship's torque characteristic as a page.

mod json;
pub mod plots;
pub mod wording;

pub use self::json::json;
use super::page::Page;
use super::table::Table;
use crate::analysis::ship::{self, Characteristic, DoubleRun, Evaluation, Row};
use crate::analysis::tunnel::point::Point;
use crate::physics::ship::models::{Form, Model, correlation};
use crate::physics::ship::screening::Use;
use crate::physics::ship::stepwise::TERMS;
use crate::text::{counted, fixed, listed, plus_minus, significant};

/// A longer list is for programs, which get every row as JSON.
const MOST_LISTED: usize = 200;

/// What fits a terminal: the tables and the torque plot.
pub fn summary(title: &str, fit: &Characteristic) -> Page {
    let mut page = Page::new(title);
    page.figure("torque", plots::torque(fit));
    statistics(&mut page, fit);
    result(&mut page, fit);
    page
}

/// Adds the whole analysis to a page.
pub fn describe(page: &mut Page, fit: &Characteristic) {
    result(page, fit);
    page.heading("Characteristics")
        .paragraph(
            "Lines are dashed where they leave the data. Power and energy are derived from the torque.",
        )
        .figure("torque", plots::torque(fit))
        .figure("residuals", plots::residuals(fit));
    if !fit.is_one_loading() {
        page.figure("bollard", plots::bollard(fit));
    }
    page.figure("power", plots::power(fit)).figure("energy", plots::energy(fit));
    statistics(page, fit);
    page.heading("Points");
    if fit.rows.len() > MOST_LISTED {
        page.paragraph(&format!("The first {MOST_LISTED} of {} rows.", fit.rows.len()));
    }
    page.table(points(fit, fit.rows.iter()));
}

/// A run's points as they were taken, the struck ones too.
pub fn taken_points<'a>(points: impl IntoIterator<Item = &'a Point>) -> Table {
    let row = |point: &Point| {
        let trial = ship::trial(&point.values);
        let marks =
            [(point.struck, "struck"), (!point.steady, "unsteady"), (!point.warnings.is_empty(), "warning")];
        [
            point.number.to_string(),
            fixed(point.values.rpm, 1),
            fixed(trial.map(|trial| trial.speed_kn), 2),
            significant(trial.map(|trial| trial.torque_knm), 4),
            significant(trial.map(|trial| trial.power_kw()), 4),
            marks.into_iter().find(|mark| mark.0).map_or("", |mark| mark.1).into(),
        ]
    };
    Table::new(["no.", "n [1/min]", "v [kn]", "M [kN·m]", "N [kW]", ""])
        .with_rows(points.into_iter().map(row))
}

/// The chosen model and what follows from it.
pub fn result(page: &mut Page, fit: &Characteristic) {
    let (model, coverage) = (&fit.chosen, &fit.coverage);
    let range = |(low, high): (f64, f64)| format!("{} to {}", fixed(low, 1), fixed(high, 1));
    let fitted_to = match fit.double_runs.len() {
        0 => format!("{} of {}", fit.fitted.len(), counted(fit.rows.len(), "point")),
        count => format!("{}, from {}", counted(fit.fitted.len(), "point"), counted(count, "double run")),
    };
    let left_out = wording::left_out(&fit.rows, |used| matches!(used, Use::InPort | Use::Astern));
    let fitted_to = fitted_to + &left_out.map(|counts| format!("; left out: {counts}")).unwrap_or_default();
    page.heading(&format!("Chosen model: {}", model.form)).paragraph(&wording::reason(fit)).table(
        Table::facts([
            ("torque", format!("M = {}  (kN·m, n in rpm, v in knots)", equation(model))),
            ("power", "N = 2π/60·M·n  (kW)".into()),
            ("energy", "e = 0.0036·N/v  (GJ a nautical mile)".into()),
            ("scatter", wording::scatter(model)),
            ("fitted to", fitted_to),
            ("holds for", format!("{} rpm, {} knots", range(coverage.rpm), range(coverage.speed_kn))),
        ]),
    );
    for sentence in fit.bollard().iter().map(wording::bollard).chain(fit.margin().iter().map(wording::margin))
    {
        page.paragraph(&sentence);
    }
    if !fit.evaluations.is_empty() {
        let has_margin = fit.options.ship.rated_torque_knm.is_some();
        let row = |e: &Evaluation| {
            [
                fixed(e.point.rpm, 1),
                fixed(e.point.speed_kn, 2),
                plus_minus(e.point.torque_knm, e.torque_standard_error_knm),
                e.torque_range_knm
                    .map_or(String::new(), |ends| ends.map(|end| significant(end, 4)).join(" to ")),
                significant(e.power_kw, 4),
                significant(e.energy_gj_nmi, 3),
                e.torque_margin_percent.map_or(String::new(), |percent| fixed(percent, 0)),
                if e.extrapolated { "extrapolated" } else { "" }.into(),
            ]
        };
        let margin = if has_margin { "margin [%]" } else { "" };
        let headers = [
            "n [1/min]",
            "speed [kn]",
            "torque [kN·m]",
            "range",
            "power [kW]",
            "energy [GJ/nmi]",
            margin,
            "",
        ];
        page.table(Table::new(headers).with_rows(fit.evaluations.iter().map(row)));
    }
}

/// The model with its numbers in place.
fn equation(model: &Model) -> String {
    let mut formula = model.form.formula().replace("a1", &significant(model.coefficients[0], 5));
    for (value, number) in model.coefficients.iter().zip(1..).skip(1) {
        let sign = if *value < 0.0 { '−' } else { '+' };
        formula =
            formula.replace(&format!("+ a{number}"), &format!("{sign} {}", significant(value.abs(), 5)));
    }
    for (term, number) in model.exponents.iter().zip(1..) {
        formula = formula.replace(&format!("m{number}"), &fixed(term[0], 4));
    }
    formula
}

fn statistics(page: &mut Page, fit: &Characteristic) {
    if !fit.double_runs.is_empty() {
        page.heading("Double runs: rows at one rpm are taken as runs in opposite directions")
            .table(double_runs(fit));
    }
    if fit.is_one_loading() {
        return;
    }
    page.heading("Stepwise choice of terms: the sum of squares S with each term added").table(stepwise(fit));
    parameters(page.heading("Models, with standard errors"), fit);
    page.heading("Fit and bollard torque").table(quality(fit));
    let names = fit.models.iter().map(|model| model.form.to_string());
    let row = |model: &Model| {
        let with = fit.models.iter().map(|other| fixed(correlation(model, other, &fit.fitted), 5));
        [model.form.to_string()].into_iter().chain(with).collect::<Vec<_>>()
    };
    page.heading("Correlation between the models at the points")
        .table(Table::new([String::new()].into_iter().chain(names)).with_rows(fit.models.iter().map(row)));
    let outliers = fit.rows.iter().filter(|row| row.used == Use::Outlier);
    if outliers.clone().next().is_some() {
        page.heading("Outliers, set aside").table(points(fit, outliers));
    }
}

fn double_runs(fit: &Characteristic) -> Table {
    let row = |DoubleRun { rows, mean, current_kn, tide_correction_kn }: &DoubleRun| {
        [
            listed(rows),
            fixed(mean.rpm, 1),
            fixed(mean.speed_kn, 2),
            significant(mean.torque_knm, 4),
            fixed(*current_kn, 2),
            fixed(*tide_correction_kn, 2),
        ]
    };
    Table::new([
        "rows",
        "n [1/min]",
        "speed [kn]",
        "torque [kN·m]",
        "current [kn]",
        "added for the tide [kn]",
    ])
    .with_rows(fit.double_runs.iter().map(row))
}

fn stepwise(fit: &Characteristic) -> Table {
    let steps = (1..=fit.steps.len()).map(|number| format!("step {number}"));
    let mut table = Table::new(["term".to_owned()].into_iter().chain(steps));
    for (k, (_, name)) in TERMS.iter().enumerate() {
        let cells = fit.steps.iter().map(|step| {
            let mark = if step.best == k && step.significant { " ←" } else { "  " };
            step.sse[k].map_or(String::new(), |sse| significant(sse, 4) + mark)
        });
        table.row([(*name).to_owned()].into_iter().chain(cells));
    }
    let tests = fit.steps.iter().map(|step| (step.f, step.f_limit));
    table.row(
        ["F of the best".into()].into_iter().chain(tests.clone().map(|(f, _)| significant(f, 3) + "  ")),
    );
    table.row(
        ["F needed (95 %)".into()].into_iter().chain(tests.map(|(_, limit)| significant(limit, 3) + "  ")),
    );
    table
}

/// The paper's five, whose columns are alike, and then any curved model by itself.
fn parameters(page: &mut Page, fit: &Characteristic) {
    let row = |model: &Model| {
        let exponents = model.exponents.iter().map(|term| term[0]);
        let values = model.coefficients.iter().copied().chain(exponents);
        let cells = values.zip(model.standard_errors()).map(|(value, error)| {
            // Made-up points without noise leave only rounding errors.
            if error < 1e-8 * value.abs() { significant(value, 7) } else { plus_minus(value, error) }
        });
        let name = format!("{} = {}", model.form, model.form.formula());
        [name].into_iter().chain(cells).chain(std::iter::repeat(String::new())).take(5).collect::<Vec<_>>()
    };
    let (curved, papers): (Vec<&Model>, Vec<&Model>) =
        fit.models.iter().partition(|model| Form::CURVED.contains(&model.form));
    page.table(Table::new(["model", "a1", "a2", "m1", "m2"]).with_rows(papers.into_iter().map(row)));
    if !curved.is_empty() {
        page.table(Table::new(["model", "a1", "a2", "a3", "a4"]).with_rows(curved.into_iter().map(row)));
    }
}

fn quality(fit: &Characteristic) -> Table {
    let rpm = fit.coverage.rpm.1;
    let row = |model: &Model| {
        [
            model.form.to_string(),
            significant(model.sse, 4),
            significant(model.s, 4),
            fixed(model.correlations()[0][1], 4),
            plus_minus(model.at(rpm, 0.0).torque_knm, model.uncertainty_knm(rpm, 0.0)),
        ]
    };
    let how = if fit.has_pulls() { "" } else { ", extrapolated" };
    let bollard = format!("bollard at {} rpm{how} [kN·m]", fixed(rpm, 1));
    Table::new(["model", "S", "s [kN·m]", "r(a1, a2)", &bollard]).with_rows(fit.models.iter().map(row))
}

fn points<'a>(fit: &Characteristic, rows: impl Iterator<Item = &'a Row>) -> Table {
    let cells = |row: &Row| {
        let Row { number, trial, used } = *row;
        let (ahead, note) = match used {
            Use::Fitted => (true, ""),
            Use::Outlier => (true, "outlier"),
            Use::InPort => (false, "in port"),
            Use::Astern => (false, "astern"),
            Use::NoTorque => (false, "no torque"),
            Use::SingleRun => (false, "single run"),
        };
        [
            number.to_string(),
            fixed(trial.rpm, 1),
            fixed(trial.speed_kn, 2),
            significant(trial.torque_knm, 4),
            significant(trial.power_kw(), 4),
            significant(trial.energy_gj_nmi().filter(|_| ahead), 3),
            fixed(fit.residual_knm(row).map(|_| fit.chosen.weighted_residual_knm(&trial) / fit.chosen.s), 1),
            note.into(),
        ]
    };
    let headers = [
        "row",
        "n [1/min]",
        "speed [kn]",
        "torque [kN·m]",
        "power [kW]",
        "energy [GJ/nmi]",
        "residual/s",
        "",
    ];
    Table::new(headers).with_rows(rows.take(MOST_LISTED).map(cells))
}
