//! The series of all inputs that tested one model, and what follows from them together.

pub mod compared;

use std::collections::BTreeMap;

use super::{Reprocessed, campaign};
use crate::analysis::tunnel::breakdown::{self, Breakdown};
use crate::analysis::tunnel::cavitation::Stage;
use crate::analysis::tunnel::characteristic::{Characteristic, Condition, Evaluation, SeriesLabel, sets_of};
use crate::analysis::tunnel::comparison::{self, Comparison};
use crate::analysis::tunnel::full_size::{self, Prediction};
use crate::analysis::tunnel::interval::evaluate;
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::repeats::{self, Repeat};
use crate::diagnostic::catalogue::curves::{NoReferenceAtPitch, NothingCompared, OtherShip};
use crate::diagnostic::{Diagnostics, Finding, Subject};
use crate::error::Result;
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
    /// The inputs that it is compared with, each with its name, and their series.
    pub compared: Vec<(&'a Reprocessed, String)>,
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

/// A point with its series.
pub type Observed<'a> = (&'a Characteristic<'a>, &'a Point);

/// Marks the series in which every point notes an inception or a desinence, unless their pitch has no others. Their σn
/// follows the cavitation, so they are no level.
fn mark_inception(all: &mut [Characteristic]) {
    let is_call = |point: &&Point| point.cavitation.iter().any(|seen| seen.stage != Stage::Developed);
    let is_line = |own: &Characteristic| own.points.iter().all(is_call);
    let levels: Vec<SeriesLabel> =
        all.iter().filter(|own| !is_line(own)).map(|own| own.label.clone()).collect();
    for own in all {
        own.is_inception = is_line(own) && levels.iter().any(|level| level.has_setting_of(&own.label));
    }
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
        Self::of_named(inputs.iter().zip(campaign::names(inputs)), compared, variants)
    }

    /// As [`Study::of_each_model`], for inputs that have been given names.
    pub fn of_named(
        inputs: impl Iterator<Item = (&'a Reprocessed, String)>,
        compared: &'a [Reprocessed],
        variants: &[Variant],
    ) -> Result<Vec<Self>> {
        let compared: Vec<_> = compared.iter().zip(campaign::names(compared)).collect();
        let loaded = |mut all: Vec<Characteristic<'a>>| {
            mark_inception(&mut all);
            all.retain(|own| !own.is_inception);
            all
        };
        let others: Vec<_> =
            compared.iter().map(|(done, name)| loaded(characteristics(done, name, true))).collect();
        let tests = inputs.filter(|each| each.0.setup.rig.propeller.is_some());
        let unchanged = [Variant::default()];
        let study = |inputs: Vec<(&'a Reprocessed, String)>| {
            let leading =
                inputs.iter().find(|each| each.0.setup.rig.full_size.is_some()).unwrap_or(&inputs[0]).0;
            let (rig, names_run) = (&leading.setup.rig, inputs.len() > 1);
            let mut all: Vec<_> =
                inputs.iter().flat_map(|(done, name)| characteristics(done, name, names_run)).collect();
            mark_inception(&mut all);
            let levels = loaded(all.clone());
            let mut cases = Vec::new();
            for (index, variant) in if variants.is_empty() { &unchanged } else { variants }.iter().enumerate()
            {
                let ship = variant.ship(rig).map_err(|it| variant.blamed(&it, index))?;
                cases.extend(ship.map(|ship| Case {
                    name: variant.name.clone(),
                    found: full_size::predict(rig, &ship, &all),
                    ship,
                }));
            }
            Ok(Self {
                setup: &leading.setup,
                cases,
                repeats: repeats::find(&levels),
                breakdown: breakdown::find(&levels),
                comparisons: others.iter().flat_map(|other| comparison::compare(&levels, other)).collect(),
                compared: compared.clone(),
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
            warnings.extend(case.found.warnings.clone().within(&self.name_of(case)));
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

    /// A case's name, where there are several to tell apart.
    pub fn name_of(&self, case: &Case) -> String {
        if self.cases.len() > 1 { format!("Case “{}”", case.name) } else { String::new() }
    }

    /// The points that count and have an observation or a photograph.
    pub fn observed(&self) -> Vec<Observed<'_>> {
        let all = self.all.iter().flat_map(|own| own.points.iter().map(move |point| (own, *point)));
        all.filter(|(_, point)| !(point.cavitation.is_empty() && point.photos.is_empty())).collect()
    }

    pub fn in_pipe(&self) -> bool {
        self.setup.rig.pipe.is_some()
    }

    pub fn evaluate(&self, conditions: &[Condition]) -> Vec<Evaluation> {
        conditions.iter().flat_map(|&at| self.all.iter().map(move |own| evaluate(own, at))).collect()
    }
}
