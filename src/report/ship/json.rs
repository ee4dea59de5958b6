//! A ship fit as JSON.

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::wording;
use crate::analysis::ship::{Bollard, Characteristic, DoubleRun, Evaluation, Margin, Row};
use crate::physics::ship::models::{Form, Model, correlation};
use crate::physics::ship::screening::{Coverage, Use};
use crate::physics::ship::stepwise::{Step, TERMS};
use crate::physics::ship::weights::Scatter;
use crate::rig::ship::SpeedReference;

#[derive(Serialize)]
struct Summary<'a> {
    chosen: Form,
    reason: String,
    models: Map<String, Value>,
    scatter: Scatter,
    scatter_at_knm: Option<f64>,
    stepwise: Value,
    outliers: Vec<usize>,
    rows: Value,
    coverage: Coverage,
    evaluations: &'a [Evaluation],
    points: Vec<Point>,
    speed_over_ground: bool,
    double_runs: &'a [DoubleRun],
    bollard: Option<Bollard>,
    possible_pulls: Vec<usize>,
    torque_margin: Option<Margin>,
}

#[derive(Serialize)]
struct Point {
    #[serde(flatten)]
    row: Row,
    power_kw: f64,
    energy_gj_nmi: Option<f64>,
    residual_knm: Option<f64>,
}

pub fn json(fit: &Characteristic) -> Value {
    let count = |used| fit.numbers_of(used).len();
    let step = |step: &Step| {
        json!({
            "sse": step.sse, "best": TERMS[step.best].0,
            "f": step.f, "f_limit": step.f_limit, "significant": step.significant,
        })
    };
    let point = |row: &Row| {
        let ahead = matches!(row.used, Use::Fitted | Use::Outlier);
        Point {
            row: *row,
            power_kw: row.trial.power_kw(),
            energy_gj_nmi: row.trial.energy_gj_nmi().filter(|_| ahead),
            residual_knm: fit.residual_knm(row),
        }
    };
    let summary = Summary {
        chosen: fit.chosen.form,
        reason: wording::reason(fit),
        models: by_form(fit, |model| describe(fit, model)),
        scatter: fit.chosen.weights.scatter(),
        scatter_at_knm: fit.chosen.weights.reference_knm(),
        stepwise: json!({ "terms": TERMS.map(|term| term.0), "steps": fit.steps.iter().map(step).collect::<Value>() }),
        outliers: fit.numbers_of(Use::Outlier),
        rows: json!({
            "fitted": count(Use::Fitted), "outliers": count(Use::Outlier), "in_port": count(Use::InPort),
            "astern": count(Use::Astern), "no_torque": count(Use::NoTorque), "single_run": count(Use::SingleRun),
        }),
        coverage: fit.coverage,
        evaluations: &fit.evaluations,
        points: fit.rows.iter().map(point).collect(),
        speed_over_ground: fit.options.ship.speed == Some(SpeedReference::OverGround),
        double_runs: &fit.double_runs,
        bollard: fit.bollard(),
        possible_pulls: fit.possible_pulls(),
        torque_margin: fit.margin(),
    };
    json!(summary)
}

/// An entry for each of the paper's five, null where the points do not fix it, and for any other that was fitted.
fn by_form(fit: &Characteristic, value: impl Fn(&Model) -> Value) -> Map<String, Value> {
    let entry = |form: Form| fit.models.iter().find(|model| model.form == form).map_or(Value::Null, &value);
    let others = fit.models.iter().map(|model| model.form).filter(|form| !Form::PAPERS.contains(form));
    Form::PAPERS
        .into_iter()
        .chain(others)
        .map(|form| (form.to_string().to_lowercase(), entry(form)))
        .collect()
}

fn describe(fit: &Characteristic, model: &Model) -> Value {
    let (errors, rpm) = (model.standard_errors(), fit.coverage.rpm.1);
    let terms = model.coefficients.len();
    let bollard = (model.form != Form::Line).then(|| {
        json!({
            "rpm": rpm,
            "torque_knm": model.at(rpm, 0.0).torque_knm,
            "standard_error_knm": model.uncertainty_knm(rpm, 0.0),
        })
    });
    json!({
        "formula": model.form.formula(),
        "coefficients": model.coefficients,
        "standard_errors": errors[..terms],
        "exponents": model.exponents,
        "exponent_standard_errors": [errors.get(terms), errors.get(terms + 1)],
        "parameter_correlations": model.correlations(),
        "sse": model.sse,
        "s": model.s,
        "correlations": by_form(fit, |other| correlation(model, other, &fit.fitted).into()),
        "bollard": bollard,
    })
}
