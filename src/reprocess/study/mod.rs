//! The series of all inputs that tested one model, and what follows from them together.

pub mod compared;

use std::collections::BTreeMap;

use super::{Reprocessed, campaign};
use crate::analysis::tunnel::breakdown::{self, Breakdown};
use crate::analysis::tunnel::characteristic::{Characteristic, Condition, Evaluation, SeriesLabel, sets_of};
use crate::analysis::tunnel::comparison::{self, Comparison};
use crate::analysis::tunnel::full_size::{self, Prediction};
use crate::analysis::tunnel::interval::evaluate;
use crate::analysis::tunnel::repeats::{self, Repeat};
use crate::diagnostic::catalogue::curves::{NoReferenceAtPitch, NothingCompared, OtherShip};
use crate::diagnostic::{Diagnostics, Finding, Subject};
use crate::error::{Refusal, Result};
use crate::rig::full_size::{FullSize, Variant};
use crate::rig::{Rig, Setup};

pub struct Study<'a> {
    /// Each with its name.
    pub inputs: Vec<(&'a Reprocessed, String)>,
    /// That of the first input with a `[full_size]`, or else of the first.
    pub setup: &'a Setup,
    pub all: Vec<Characteristic<'a>>,
    /// The first is the main one.
    pub cases: Vec<Case>,
    pub repeats: Vec<Repeat>,
    pub breakdown: Vec<Breakdown>,
    /// The series of the inputs that it is compared with.
    pub others: Vec<Characteristic<'a>>,
    pub comparisons: Vec<Comparison>,
}

/// One full-size ship, and what the model says of it.
pub struct Case {
    /// It is empty where there is only one.
    pub name: String,
    pub ship: FullSize,
    pub found: Prediction,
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

fn characteristics<'a>(done: &'a Reprocessed, name: &str, names_run: bool) -> Vec<Characteristic<'a>> {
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
                names_run,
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
    /// One for each model among the inputs. With no `variants`, the ship is the rig file's.
    pub fn of_each_model(
        inputs: &'a [Reprocessed],
        compared: &'a [Reprocessed],
        variants: &[Variant],
    ) -> Result<Vec<Self>> {
        let named = |all: &'a [Reprocessed]| all.iter().zip(campaign::names(all));
        let others: Vec<_> = named(compared).map(|(done, name)| characteristics(done, &name, true)).collect();
        let tests = named(inputs).filter(|each| each.0.setup.rig.propeller.is_some());
        let unchanged = [Variant::default()];
        let study = |inputs: Vec<(&'a Reprocessed, String)>| {
            let leading =
                inputs.iter().find(|each| each.0.setup.rig.full_size.is_some()).unwrap_or(&inputs[0]).0;
            let (rig, names_run) = (&leading.setup.rig, inputs.len() > 1);
            let all: Vec<_> =
                inputs.iter().flat_map(|(done, name)| characteristics(done, name, names_run)).collect();
            let mut cases = Vec::new();
            for variant in if variants.is_empty() { &unchanged } else { variants } {
                let place = if variant.name.is_empty() {
                    "--full-size".into()
                } else {
                    format!("the case `{}`", variant.name)
                };
                let ship = variant
                    .ship(rig)
                    .map_err(|it| Refusal::new(format!("{place}: {}", it.cause()), it.remedy()))?;
                cases.extend(ship.map(|ship| Case {
                    name: variant.name.clone(),
                    found: full_size::predict(rig, &ship, &all),
                    ship,
                }));
            }
            Ok(Self {
                setup: &leading.setup,
                cases,
                repeats: repeats::find(&all),
                breakdown: breakdown::find(&all),
                comparisons: others.iter().flat_map(|other| comparison::compare(&all, other)).collect(),
                others: others.concat(),
                all,
                inputs,
            })
        };
        sets_of(tests, |a, b| is_same_model(&a.0.setup.rig, &b.0.setup.rig)).into_iter().map(study).collect()
    }

    /// What was asked for and could not be given, and what no single input shows.
    pub fn warnings(&self) -> Diagnostics {
        let mut warnings = Diagnostics::new();
        for case in &self.cases {
            warnings.extend(case.found.warnings.clone().within(&case.name));
        }
        for (done, name) in &self.inputs {
            let (own, results) = (done.setup.rig.full_size.as_ref(), &done.results);
            if own.is_some() && own != self.setup.rig.full_size.as_ref() {
                warnings.push(OtherShip { input: name.clone() });
            }
            let lacking = results.series.iter().filter(|it| it.reference.is_none() && !it.groups.is_empty());
            for series in lacking.filter(|_| done.setup.reference_table().is_some()) {
                let note = NoReferenceAtPitch { pitch_angle_deg: series.conditions.pitch_angle_deg };
                let place = if self.inputs.len() > 1 { name } else { "" };
                warnings.push(note.about(Subject::Series, [series.number]).within(place));
            }
        }
        let mut unused: Vec<&String> = self.others.iter().map(|other| &other.label.run).collect();
        unused.dedup();
        unused.retain(|other| self.comparisons.iter().all(|found| found.with.run != **other));
        warnings
            .and(self.repeats.iter().filter_map(Repeat::warning))
            .and(unused.into_iter().map(|other| NothingCompared { other: other.clone() }))
    }

    pub fn in_pipe(&self) -> bool {
        self.setup.rig.pipe.is_some()
    }

    pub fn evaluate(&self, conditions: &[Condition]) -> Vec<Evaluation> {
        conditions.iter().flat_map(|&at| self.all.iter().map(move |own| evaluate(own, at))).collect()
    }
}
