//! A ship fit as JSON.

use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};

use super::{Characteristic, Evaluation, Row};
use crate::physics::ship::models::{Form, Model, correlation};
use crate::physics::ship::screening::{Coverage, Use};
use crate::physics::ship::stepwise::{Step, TERMS};

#[derive(Serialize)]
struct Summary<'a> {
    chosen: Form,
    reason: &'a str,
    models: Map<String, Value>,
    stepwise: Value,
    outliers: Vec<usize>,
    rows: Value,
    coverage: Coverage,
    evaluations: &'a [Evaluation],
    points: Vec<Point>,
}

#[derive(Serialize)]
struct Point {
    #[serde(flatten)]
    row: Row,
    power_kw: f64,
    energy_gj_nmi: Option<f64>,
    residual_knm: Option<f64>,
}

impl Serialize for Characteristic {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let count = |used| self.numbers_of(used).len();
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
                residual_knm: ahead.then(|| self.chosen.residual_knm(&row.trial)),
            }
        };
        Summary {
            chosen: self.chosen.form,
            reason: &self.reason,
            models: self.by_form(|model| self.describe(model)),
            stepwise: json!({ "terms": TERMS.map(|term| term.0), "steps": self.steps.iter().map(step).collect::<Value>() }),
            outliers: self.numbers_of(Use::Outlier),
            rows: json!({
                "fitted": count(Use::Fitted), "outliers": count(Use::Outlier), "in_port": count(Use::InPort),
                "astern": count(Use::Astern), "no_torque": count(Use::NoTorque),
            }),
            coverage: self.coverage,
            evaluations: &self.evaluations,
            points: self.rows.iter().map(point).collect(),
        }
        .serialize(serializer)
    }
}

impl Characteristic {
    /// An entry for each of the five, null where the points do not fix it.
    fn by_form(&self, value: impl Fn(&Model) -> Value) -> Map<String, Value> {
        let entry =
            |form: Form| self.models.iter().find(|model| model.form == form).map_or(Value::Null, &value);
        Form::ALL.into_iter().map(|form| (form.to_string().to_lowercase(), entry(form))).collect()
    }

    fn describe(&self, model: &Model) -> Value {
        let (errors, rpm) = (model.standard_errors(), self.coverage.rpm.1);
        json!({
            "formula": model.form.formula(),
            "coefficients": model.coefficients,
            "standard_errors": errors[..2],
            "exponents": model.exponents,
            "exponent_standard_errors": [errors.get(2), errors.get(3)],
            "parameter_correlations": model.correlations(),
            "sse": model.sse,
            "s": model.s,
            "correlations": self.by_form(|other| correlation(model, other, &self.fitted).into()),
            "bollard": {
                "rpm": rpm,
                "torque_knm": model.at(rpm, 0.0).torque_knm,
                "standard_error_knm": model.uncertainty_knm(rpm, 0.0),
            },
        })
    }
}
