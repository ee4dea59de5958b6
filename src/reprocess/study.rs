//! The series of all inputs that tested one model, and what follows from them together.

use std::collections::BTreeMap;

use super::{Reprocessed, campaign};
use crate::analysis::tunnel::breakdown::{self, Breakdown};
use crate::analysis::tunnel::characteristic::{Characteristic, Condition, Evaluation, SeriesLabel, sets_of};
use crate::analysis::tunnel::comparison::{self, Comparison};
use crate::analysis::tunnel::full_size::{self, Prediction};
use crate::rig::{Rig, Setup};

pub struct Study<'a> {
    /// Each with its name.
    pub inputs: Vec<(&'a Reprocessed, String)>,
    /// That of the first input with a `[full_size]`, or else of the first.
    pub setup: &'a Setup,
    pub all: Vec<Characteristic<'a>>,
    pub full_size: Option<Prediction>,
    pub breakdown: Vec<Breakdown>,
    /// The series of the inputs that it is compared with.
    pub others: Vec<Characteristic<'a>>,
    pub comparisons: Vec<Comparison>,
}

/// Two rigs hold the same model if their dimensions agree, and either `report.model` or else their names.
fn is_same_model(a: &Rig, b: &Rig) -> bool {
    let shape = |rig: &Rig| {
        let propeller = rig.propeller.as_ref().map(|it| (it.diameter_m, it.blades));
        (propeller, rig.pipe.as_ref().map(|pipe| pipe.diameter_m), rig.duct.is_some())
    };
    let models = a.report.model.as_ref().zip(b.report.model.as_ref());
    shape(a) == shape(b) && models.map_or(a.name == b.name, |(a, b)| a == b)
}

fn characteristics<'a>(done: &'a Reprocessed, name: &str) -> Vec<Characteristic<'a>> {
    let by_number: BTreeMap<_, _> = done.results.points.iter().map(|point| (point.number, point)).collect();
    let mut all = Vec::new();
    for series in &done.results.series {
        for (group, number) in series.groups.iter().zip(1..) {
            let label = SeriesLabel {
                run: name.to_owned(),
                series: series.number,
                group: (series.groups.len() > 1).then_some(number),
                pitch_angle_deg: series.conditions.pitch_angle_deg,
                quadrant: group.quadrant,
                test_sigma_n: group.sigma_n,
            };
            let points = group.points.iter().filter_map(|number| by_number.get(number).copied()).collect();
            let mut own = Characteristic::new(&done.setup.rig, label, group, points);
            own.air_content_percent = series.conditions.air_content_percent;
            all.push(own);
        }
    }
    all
}

impl<'a> Study<'a> {
    /// One for each model among the inputs.
    pub fn of_each_model(inputs: &'a [Reprocessed], compared: &'a [Reprocessed]) -> Vec<Self> {
        let named = |all: &'a [Reprocessed]| all.iter().zip(campaign::names(all));
        let others: Vec<_> = named(compared).flat_map(|(done, name)| characteristics(done, &name)).collect();
        let tests = named(inputs).filter(|each| each.0.setup.rig.propeller.is_some());
        let study = |inputs: Vec<(&'a Reprocessed, String)>| {
            let leading =
                inputs.iter().find(|each| each.0.setup.rig.full_size.is_some()).unwrap_or(&inputs[0]).0;
            let all: Vec<_> = inputs.iter().flat_map(|(done, name)| characteristics(done, name)).collect();
            Self {
                setup: &leading.setup,
                full_size: full_size::predict(&leading.setup.rig, &all),
                breakdown: breakdown::find(&all),
                comparisons: comparison::compare(&all, &others),
                others: others.clone(),
                all,
                inputs,
            }
        };
        sets_of(tests, |a, b| is_same_model(&a.0.setup.rig, &b.0.setup.rig)).into_iter().map(study).collect()
    }

    pub fn in_pipe(&self) -> bool {
        self.setup.rig.pipe.is_some()
    }

    pub fn evaluate(&self, conditions: &[Condition]) -> Vec<Evaluation> {
        conditions.iter().flat_map(|&at| self.all.iter().map(move |own| own.evaluate(at))).collect()
    }
}
