//! The zeros, points and curves that follow from a run's events. Online and offline results both come from here.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::take;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::event::{Correction, Event, EventBody};
use super::incidents::Incidents;
use crate::analysis::calibration::loads::Load;
use crate::analysis::rundown::{Combined, Curves, Trial};
use crate::analysis::tunnel::cavitation::Pattern;
use crate::analysis::tunnel::curves::{Curve, Overlay};
use crate::analysis::tunnel::derived::{complete, complete_zero};
use crate::analysis::tunnel::groups::{self, Group};
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::sweep::Sweep;
use crate::analysis::tunnel::zero::{Previous, Zero};
use crate::analysis::tunnel::{plausibility, reference};
use crate::diagnostic::{Diagnostics, Subject};
use crate::error::Result;
use crate::rig::plan::{MOST_SERIES, Series};
use crate::rig::ship::Ship;
use crate::rig::{self, Channel, Setup};
use crate::signal::measurement::Measurement;

#[derive(Debug, Clone)]
pub struct Reducer {
    pub(super) setup: Arc<Setup>,
    pub(super) results: Results,
    /// For each zero that is not struck, its number and its channels, completed by those of earlier zeros.
    offsets: Vec<(usize, Measurement)>,
    /// By amendments, which come before the zeros and points that they concern.
    struck_zeros: BTreeSet<usize>,
    pub(super) series_of_points: BTreeMap<usize, usize>,
    /// The series whose points have changed since their curves were fitted.
    pub(super) unfitted: BTreeSet<usize>,
    /// A number is never given again, also if what had it was taken back.
    pub(super) highest_point: usize,
    highest_zero: usize,
    highest_series: usize,
    highest_load: usize,
    pub(super) incidents: Incidents,
    /// For each point, the warnings that do not follow from its measurement and its zero.
    given_warnings: Vec<Diagnostics>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Results {
    /// The rig's name.
    pub name: String,
    pub kind: Option<rig::Job>,
    pub in_pipe: bool,
    pub ship: Option<Ship>,
    pub points: Vec<Point>,
    pub zeros: Vec<Zero>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sweeps: Vec<Sweep>,
    pub series: Vec<Fitted>,
    /// The number of the series that new points join.
    pub present_series: usize,
    pub notes: Vec<Note>,
    /// Earlier runs.
    pub overlays: Vec<Overlay>,
    /// The steps of calibrations.
    pub loads: Vec<Load>,
    pub rundowns: Vec<Trial>,
    pub combined: Option<Combined>,
    /// Of the latest run-down since the daemon started.
    pub rundown_curves: Option<Curves>,
}

/// A series with the curves through those of its points that are not struck.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Fitted {
    pub number: usize,
    pub conditions: Series,
    /// Those of its largest group.
    pub curves: Vec<Curve>,
    /// Several, where its points differ in quadrant or in their level of σn.
    #[serde(default)]
    pub groups: Vec<Group>,
    pub reference: Option<Overlay>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Note {
    pub time_s: f64,
    /// The number of the latest point at that time.
    pub after_point: Option<usize>,
    pub text: String,
}

/// What one event changed in the results. Its size does not grow with their points.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Update {
    /// A new one, or one that takes the place of that with its number.
    pub point: Option<Point>,
    /// These are the slices of a sweep that is new, struck or restored.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub slices: Vec<Point>,
    pub zero: Option<Zero>,
    pub note: Option<Note>,
    /// All else as it is now, with no points, zeros and notes.
    pub rest: Results,
}

impl Results {
    pub fn take_in(&mut self, Update { point, slices, zero, note, rest }: Update) {
        *self = Self {
            points: take(&mut self.points),
            zeros: take(&mut self.zeros),
            notes: take(&mut self.notes),
            ..rest
        };
        self.zeros.extend(zero);
        self.notes.extend(note);
        for point in slices.into_iter().chain(point) {
            match self.points.iter_mut().rfind(|known| known.number == point.number) {
                Some(known) => *known = point,
                None => self.points.push(point),
            }
        }
    }

    pub fn kept_zeros(&self) -> impl DoubleEndedIterator<Item = &Zero> {
        self.zeros.iter().filter(|zero| !zero.struck)
    }

    /// The points of a series that are not struck.
    pub fn kept(&self, series: usize) -> impl Iterator<Item = &Point> + Clone {
        self.points.iter().filter(move |point| point.series == series && !point.struck)
    }

    pub fn point(&self, number: usize) -> Option<&Point> {
        self.points.iter().rev().find(|point| point.number == number)
    }

    pub fn present(&self) -> Option<&Fitted> {
        self.series.get(self.present_series.checked_sub(1)?)
    }

    /// Gives the warnings of the zeros, of the points that count, and of the curves.
    pub fn warnings(&self) -> Diagnostics {
        let of_zeros = self.kept_zeros().flat_map(|zero| zero.warnings.about(Subject::Zero, zero.number));
        let kept = self.points.iter().filter(|point| !point.struck);
        let of_points = kept.flat_map(|point| point.warnings.about(Subject::Point, point.number));
        Diagnostics::of(of_zeros).and(of_points).and(self.curve_warnings()).and(self.sweep_warnings())
    }
}

impl Reducer {
    pub fn new(setup: Arc<Setup>) -> Result<Self> {
        let fitted = |(conditions, number): (Series, usize)| {
            let reference = reference::overlay(&setup, conditions.pitch_angle_deg);
            // A plan may go on to pitches that the reference does not cover.
            let reference = if number == 1 { reference? } else { reference.unwrap_or_default() };
            Ok(Fitted { number, conditions, curves: Vec::new(), groups: Vec::new(), reference })
        };
        let results = Results {
            name: setup.rig.name.clone(),
            kind: setup.rig.kind(),
            in_pipe: setup.rig.pipe.is_some(),
            ship: setup.rig.sea_trial(),
            series: setup
                .plan
                .series_for(&setup.rig)
                .into_iter()
                .zip(1..)
                .map(fitted)
                .collect::<Result<_>>()?,
            present_series: 1,
            ..Results::default()
        };
        Ok(Self {
            setup,
            results,
            offsets: Vec::new(),
            struck_zeros: BTreeSet::new(),
            series_of_points: BTreeMap::new(),
            unfitted: BTreeSet::new(),
            highest_point: 0,
            highest_zero: 0,
            highest_series: 0,
            highest_load: 0,
            incidents: Incidents::default(),
            given_warnings: Vec::new(),
        })
    }

    pub fn show_rundown(&mut self, curves: Curves) {
        self.results.rundown_curves = Some(curves);
    }

    /// The results so far; the curves are those of the last [`Reducer::refit`].
    pub fn results(&self) -> &Results {
        &self.results
    }

    pub fn finish(mut self) -> Results {
        self.refit();
        self.results
    }

    pub fn overlay(&mut self, overlay: Overlay) {
        self.results.overlays.push(overlay);
    }

    /// What is subtracted from the next point.
    pub fn zero(&self) -> Option<&Measurement> {
        self.offsets.last().map(|last| &last.1)
    }

    pub fn next_point(&self) -> usize {
        self.highest_point.saturating_add(1)
    }

    pub fn next_zero(&self) -> usize {
        self.results.zeros.last().map_or(0, |zero| zero.number).max(self.highest_zero).saturating_add(1)
    }

    pub fn next_series(&self) -> usize {
        self.results.series.len().max(self.highest_series).saturating_add(1)
    }

    pub fn next_load(&self) -> usize {
        self.highest_load.saturating_add(1)
    }

    /// Says whether the results changed.
    pub fn apply(&mut self, event: &Event) -> bool {
        self.incidents.note(event);
        match &event.body {
            EventBody::Zero { number, measurement, warnings } => {
                self.add_zero(*number, measurement.clone(), warnings.clone());
            }
            EventBody::Point { number, automatic, measurement, warnings } => {
                let series =
                    self.series_of_points.get(number).copied().unwrap_or(self.results.present_series);
                self.add_point_to(series, *number, measurement.clone(), warnings.clone()).automatic =
                    *automatic;
            }
            EventBody::Sweep { first, cut, readings, warnings } => {
                self.add_sweep(*first, readings, Some(*cut), warnings);
            }
            EventBody::Mark { number, seen, measurement, warnings } => {
                self.add_mark(*number, measurement, *seen, warnings.clone());
            }
            EventBody::Strike { point } => self.set_struck(*point, true),
            EventBody::Restore { point } => self.set_struck(*point, false),
            EventBody::Cavitation { point, seen } => self.amend(*point, |point| {
                let stands = |kind, side| kind != Pattern::None && (kind, side) != (seen.kind, seen.side);
                point
                    .cavitation
                    .retain(|earlier| seen.kind != Pattern::None && stands(earlier.kind, earlier.side));
                point.cavitation.push(*seen);
            }),
            EventBody::Note { text } => {
                let after_point = self.results.points.last().map(|point| point.number);
                self.results.notes.push(Note { time_s: event.time_s, after_point, text: text.clone() });
            }
            EventBody::Series { number: number @ 1..=MOST_SERIES, conditions } => {
                self.set_conditions(*number, conditions);
                self.results.present_series = *number;
            }
            EventBody::Amended(correction) => match correction {
                Correction::StruckZero(zero) => self.struck_zeros.extend([*zero]),
                Correction::Move { point, series } => {
                    self.series_of_points.extend([(*point, (*series).clamp(1, MOST_SERIES))]);
                }
                Correction::Conditions { series, conditions } => {
                    self.set_conditions((*series).clamp(1, MOST_SERIES), conditions);
                }
                &Correction::Spent { point, zero, series } => {
                    (self.highest_point, self.highest_zero, self.highest_series) = (point, zero, series);
                }
                Correction::Photo { point, photo } => {
                    self.amend(*point, |point| point.photos.push(photo.clone()));
                }
            },
            EventBody::Load { load } => {
                self.highest_load = self.highest_load.max(load.number);
                self.results.loads.push(load.clone());
            }
            EventBody::Unload { load } => self.results.loads.retain(|kept| kept.number != *load),
            EventBody::Rundown { trial, .. } => {
                self.results.rundowns.push(Trial::clone(trial));
                self.results.combined = Combined::of(&self.results.rundowns);
            }
            other => {
                let Some((number, amendment)) = other.trial_amendment() else { return false };
                if let Some(trial) = self.results.rundowns.get_mut(number.wrapping_sub(1)) {
                    trial.amend(amendment);
                }
                self.results.combined = Combined::of(&self.results.rundowns);
            }
        }
        true
    }

    /// What an event that was just applied has changed.
    pub fn update(&mut self, event: &EventBody) -> Update {
        let results = &mut self.results;
        let point = event.points_made().map(|made| *made.start()).or(event.point());
        let sweep = point.and_then(|number| results.sweep_of(number)).map(|sweep| sweep.number);
        let slices =
            results.points.iter().filter(|it| sweep.is_some() && it.sweep == sweep).cloned().collect();
        let point = point.and_then(|number| results.point(number)).cloned();
        let zero = results.zeros.last().filter(|_| matches!(event, EventBody::Zero { .. })).cloned();
        let note = results.notes.last().filter(|_| matches!(event, EventBody::Note { .. })).cloned();
        let lists = (take(&mut results.points), take(&mut results.zeros), take(&mut results.notes));
        let rest = results.clone();
        (results.points, results.zeros, results.notes) = lists;
        Update { point, slices, zero, note, rest }
    }

    fn set_conditions(&mut self, number: usize, conditions: &Series) {
        let reference = reference::overlay(&self.setup, conditions.pitch_angle_deg).unwrap_or_default();
        let series = self.series(number);
        (series.conditions, series.reference) = (conditions.clone(), reference);
        self.unfitted.insert(number);
    }

    /// It is made if it is not there yet.
    fn series(&mut self, number: usize) -> &mut Fitted {
        let all = &mut self.results.series;
        while all.len() < number {
            all.push(Fitted {
                number: all.len() + 1,
                conditions: Series::default(),
                curves: Vec::new(),
                groups: Vec::new(),
                reference: None,
            });
        }
        &mut all[number - 1]
    }

    pub fn add_zero(&mut self, number: usize, mut measurement: Measurement, warnings: Diagnostics) {
        complete_zero(&self.setup.rig.table, &mut measurement);
        self.incidents.mark_alarms(&mut measurement);
        let mut offsets = self.zero().cloned().unwrap_or_default();
        offsets.window_s = measurement.window_s;
        offsets.channels.extend(&measurement.channels);
        let previous = self.offsets.last().map(|(number, offsets)| Previous {
            number: *number,
            offsets,
            earlier: self.offsets.iter().nth_back(1).map(|it| &it.1),
            reopened: self.incidents.reopened(&self.setup.rig, offsets, &measurement),
        });
        let mut zero = Zero::judge(&self.setup, number, measurement, previous.as_ref(), &self.results.points);
        zero.warnings = warnings.and(zero.warnings);
        zero.struck = self.struck_zeros.contains(&number);
        self.offsets.extend((!zero.struck).then_some((number, offsets)));
        self.results.zeros.push(zero);
    }

    pub fn add_point(
        &mut self,
        number: usize,
        measurement: Measurement,
        warnings: Diagnostics,
    ) -> &mut Point {
        self.add_point_to(self.results.present_series, number, measurement, warnings)
    }

    pub fn add_point_to(
        &mut self,
        series: usize,
        number: usize,
        mut measurement: Measurement,
        mut warnings: Diagnostics,
    ) -> &mut Point {
        complete(
            &self.setup.rig.table,
            &mut measurement,
            &self.zero().map(Measurement::means).unwrap_or_default(),
        );
        self.incidents.mark_alarms(&mut measurement);
        warnings.extend(self.outdated_zeros(&measurement));
        warnings.extend(
            self.results.kept_zeros().next_back().into_iter().flat_map(|zero| zero.jumps(&measurement)),
        );
        self.highest_point = self.highest_point.max(number);
        self.series(series);
        self.unfitted.insert(series);
        let mut point = Point {
            number,
            series,
            zero: self.offsets.last().map(|last| last.0),
            ..Point::reduce(&self.setup, measurement, self.zero())
        };
        warnings.extend(plausibility::still_channels(&self.results.kept(series), &point));
        point.warnings.extend(&warnings);
        compare(&self.setup, &self.results.series, &mut point);
        self.given_warnings.push(warnings);
        self.results.points.push_mut(point)
    }

    /// The warnings for a point whose zeros are older than the last opening of their instruments' ports.
    pub fn outdated_zeros(&self, point: &Measurement) -> Diagnostics {
        let of_channel = |channel: &Channel| {
            let zero =
                self.results.kept_zeros().rfind(|zero| zero.measurement.channels.contains_key(channel))?;
            let (zero_s, point_s) = (zero.measurement.window_s?.1, point.window_s?.1);
            self.incidents.outdated_zero(&self.setup.rig, *channel, zero_s, point_s)
        };
        Diagnostics::of(point.channels.keys().filter(|channel| channel.is_zeroed()).filter_map(of_channel))
            .arranged()
    }

    pub(super) fn amend(&mut self, number: usize, change: impl FnOnce(&mut Point)) {
        if let Some(point) = self.results.points.iter_mut().rev().find(|point| point.number == number) {
            change(point);
            self.unfitted.insert(point.series);
        }
    }

    pub fn refit(&mut self) {
        for index in take(&mut self.unfitted).into_iter().map(|number| number - 1) {
            let points: Vec<_> = self.results.kept(index + 1).collect();
            let groups = groups::fit(&self.setup.rig, &points);
            self.results.series[index].set_groups(groups);
        }
    }

    /// Reduces each point between two zeros anew, with a zero that moves evenly from the one to the other.
    /// Gives the number of such points.
    pub fn interpolate_zeros(&mut self) -> usize {
        let mut changed = 0;
        for (point, given) in self.results.points.iter_mut().zip(&self.given_warnings) {
            let before = self.offsets.iter().position(|zero| Some(zero.0) == point.zero);
            let pair = before.and_then(|index| self.offsets.get(index..index + 2));
            // A tare is a step, and no drift that could be spread.
            let pair =
                pair.filter(|it| self.incidents.reopened(&self.setup.rig, &it[0].1, &it[1].1).is_empty());
            let Some(zero) = pair.and_then(|pair| between(&pair[0].1, &pair[1].1, &point.measurement)) else {
                continue;
            };
            let anew = Point::reduce(&self.setup, point.measurement.clone(), Some(&zero));
            (point.values, point.uncertainty, point.corrections) =
                (anew.values, anew.uncertainty, anew.corrections);
            (point.own, point.measurement) = (anew.own, anew.measurement);
            point.warnings = anew.warnings.and(given);
            point.allow_for_motion();
            compare(&self.setup, &self.results.series, point);
            self.unfitted.insert(point.series);
            changed += 1;
        }
        changed
    }
}

pub(super) fn compare(setup: &Setup, series: &[Fitted], point: &mut Point) {
    if let Some(reference) = series.get(point.series - 1).and_then(|series| series.reference.as_ref()) {
        let (deviation, warnings) = reference::compare(setup, reference, &point.values);
        point.deviation = deviation;
        (point.j_identity, point.kq_identity) = reference::identity(reference, &point.values);
        point.warnings.extend(warnings);
    }
}

/// The static pressure moves too, so that the force on the seal is still taken out in full.
fn between(before: &Measurement, after: &Measurement, point: &Measurement) -> Option<Measurement> {
    let share = (point.middle_s()? - before.middle_s()?) / (after.middle_s()? - before.middle_s()?);
    let mut zero = before.clone();
    for (channel, summary) in &mut zero.channels {
        let later = after.channels.get(channel)?;
        summary.mean += share * (later.mean - summary.mean);
        summary.standard_error = ((1.0 - share) * summary.standard_error).hypot(share * later.standard_error);
    }
    (0.0..=1.0).contains(&share).then_some(zero)
}
