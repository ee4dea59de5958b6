//! A ship's torque characteristic as a page.

mod json;
pub mod plots;
pub mod wording;

pub use self::json::json;
use super::page::Page;
use super::table::Table;
use crate::analysis::ship::{Characteristic, Evaluation, Row};
use crate::physics::ship::models::{Model, correlation};
use crate::physics::ship::screening::Use;
use crate::physics::ship::stepwise::TERMS;
use crate::rig::ship::Ship;
use crate::text::{UNDEFINED, counted, fixed, plus_minus, significant};

/// A longer list is for programs, which get every row as JSON.
const MOST_LISTED: usize = 200;

/// What fits a terminal: the tables and the torque plot.
pub fn summary(title: &str, fit: &Characteristic, ship: &Ship) -> Page {
    let mut page = Page::new(title);
    page.figure("torque", plots::torque(fit, ship));
    statistics(&mut page, fit);
    result(&mut page, fit);
    page
}

/// Adds the whole analysis to a page.
pub fn describe(page: &mut Page, fit: &Characteristic, ship: &Ship) {
    result(page, fit);
    page.heading("Characteristics")
        .paragraph(
            "Lines are dashed where they leave the data. Power and energy are derived from the torque.",
        )
        .figure("torque", plots::torque(fit, ship))
        .figure("residuals", plots::residuals(fit))
        .figure("bollard", plots::bollard(fit, ship))
        .figure("power", plots::power(fit))
        .figure("energy", plots::energy(fit));
    statistics(page, fit);
    page.heading("Points");
    if fit.rows.len() > MOST_LISTED {
        page.paragraph(&format!("The first {MOST_LISTED} of {} rows.", fit.rows.len()));
    }
    page.table(points(fit, fit.rows.iter()));
}

fn result(page: &mut Page, fit: &Characteristic) {
    let (model, coverage) = (&fit.chosen, &fit.coverage);
    let range = |(low, high): (f64, f64)| format!("{} to {}", fixed(low, 1), fixed(high, 1));
    page.heading(&format!("Chosen model: {}", model.form)).paragraph(&wording::reason(fit)).table(
        Table::facts([
            ("torque", format!("M = {}  (kN·m, n in rpm, v in knots)", equation(model))),
            ("power", "N = 2π/60·M·n  (kW)".into()),
            ("energy", "e = 0.0036·N/v  (GJ a nautical mile)".into()),
            ("scatter", format!("s = {} kN·m", significant(model.s, 3))),
            ("fitted to", format!("{} of {}", fit.fitted.len(), counted(fit.rows.len(), "point"))),
            ("holds for", format!("{} rpm, {} knots", range(coverage.rpm), range(coverage.speed_kn))),
        ]),
    );
    if !fit.evaluations.is_empty() {
        let row = |e: &Evaluation| {
            [
                fixed(e.point.rpm, 1),
                fixed(e.point.speed_kn, 2),
                plus_minus(e.point.torque_knm, e.torque_standard_error_knm),
                significant(e.power_kw, 4),
                significant(e.energy_gj_nmi, 3),
                if e.extrapolated { "extrapolated" } else { "" }.into(),
            ]
        };
        let headers = ["rpm", "speed [kn]", "torque [kN·m]", "power [kW]", "energy [GJ/nmi]", ""];
        page.table(Table::new(headers).with_rows(fit.evaluations.iter().map(row)));
    }
}

/// The model with its numbers in place.
fn equation(model: &Model) -> String {
    let [a1, a2] = model.coefficients;
    let formula = model.form.formula().replace("a1", &significant(a1, 5));
    let formula = formula
        .replace("+ a2", &format!("{} {}", if a2 < 0.0 { '−' } else { '+' }, significant(a2.abs(), 5)));
    formula.replace("m1", &fixed(model.exponents[0][0], 4)).replace("m2", &fixed(model.exponents[1][0], 4))
}

fn statistics(page: &mut Page, fit: &Characteristic) {
    page.heading("Stepwise choice of terms: the sum of squares S with each term added").table(stepwise(fit));
    page.heading("Models, with standard errors").table(parameters(fit));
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

fn parameters(fit: &Characteristic) -> Table {
    let row = |model: &Model| {
        let errors = model.standard_errors();
        let values =
            [model.coefficients[0], model.coefficients[1], model.exponents[0][0], model.exponents[1][0]];
        let cell = |k: usize| match errors.get(k) {
            // Made-up points without noise leave only rounding errors.
            Some(error) if *error < 1e-8 * values[k].abs() => significant(values[k], 7),
            Some(error) => plus_minus(values[k], *error),
            None => String::new(),
        };
        [format!("{} = {}", model.form, model.form.formula()), cell(0), cell(1), cell(2), cell(3)]
    };
    Table::new(["model", "a1", "a2", "m1", "m2"]).with_rows(fit.models.iter().map(row))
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
    let bollard = format!("bollard at {} rpm, extrapolated [kN·m]", fixed(rpm, 1));
    Table::new(["model", "S", "s [kN·m]", "r(a1, a2)", &bollard]).with_rows(fit.models.iter().map(row))
}

fn points<'a>(fit: &Characteristic, rows: impl Iterator<Item = &'a Row>) -> Table {
    let cells = |&Row { number, trial, used }: &Row| {
        let (ahead, note) = match used {
            Use::Fitted => (true, ""),
            Use::Outlier => (true, "outlier"),
            Use::InPort => (false, "in port"),
            Use::Astern => (false, "astern"),
            Use::NoTorque => (false, "no torque"),
        };
        [
            number.to_string(),
            fixed(trial.rpm, 1),
            fixed(trial.speed_kn, 2),
            significant(trial.torque_knm, 4),
            significant(trial.power_kw(), 4),
            significant(trial.energy_gj_nmi().filter(|_| ahead), 3),
            if ahead { fixed(fit.chosen.residual_knm(&trial) / fit.chosen.s, 1) } else { UNDEFINED.into() },
            note.into(),
        ]
    };
    let headers =
        ["row", "rpm", "speed [kn]", "torque [kN·m]", "power [kW]", "energy [GJ/nmi]", "residual/s", ""];
    Table::new(headers).with_rows(rows.take(MOST_LISTED).map(cells))
}
