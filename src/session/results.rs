//! The zeros, points and curves that follow from a run's events. Online and offline results both come from here.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::event::{Event, EventBody};
use crate::analysis::calibration::loads::Load;
use crate::analysis::rundown::{Combined, Curves, Trial};
use crate::analysis::tunnel::cavitation::Pattern;
use crate::analysis::tunnel::curves::{self, Curve, Overlay};
use crate::analysis::tunnel::point::{Point, Zero};
use crate::analysis::tunnel::reduction::signed_seal_area_m2;
use crate::analysis::tunnel::reference;
use crate::error::Result;
use crate::rig::plan::{MOST_SERIES, Series};
use crate::rig::ship::Ship;
use crate::rig::{self, Channel, Setup};
use crate::signal::window::Measurement;
use crate::text::significant;

/// A zero that moves by more than this share of the largest load since the last one spoils the points.
const NOTABLE_DRIFT: f64 = 0.005;

#[derive(Debug, Clone)]
pub struct Reducer {
    setup: Arc<Setup>,
    results: Results,
    /// For each zero, its channels, completed by those of earlier zeros that it lacks.
    offsets: Vec<Measurement>,
    /// For each point, the warnings that came with its measurement.
    given_warnings: Vec<Vec<String>>,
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
    pub curves: Vec<Curve>,
    pub reference: Option<Overlay>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Note {
    pub time_s: f64,
    /// The number of the latest point at that time.
    pub after_point: Option<usize>,
    pub text: String,
}

impl Results {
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

    /// The warnings of the zeros and of the points that count, each said once with the numbers it concerns.
    pub fn warnings(&self) -> Vec<String> {
        let mut concerned: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for point in self.points.iter().filter(|point| !point.struck) {
            point.warnings.iter().for_each(|text| concerned.entry(text).or_default().push(point.number));
        }
        let mut concerned: Vec<_> = concerned.into_iter().collect();
        concerned.sort_by_key(|(_, numbers)| numbers[0]);
        let of_points = concerned.into_iter().map(|(text, numbers)| match numbers[..] {
            [only] => format!("Point {only}: {text}"),
            _ => format!("Points {}: {text}", ranges(&numbers)),
        });
        let of_zero =
            |zero: &Zero| zero.warnings.iter().map(|text| format!("Zero {}: {text}", zero.number)).collect();
        self.zeros.iter().flat_map::<Vec<_>, _>(of_zero).chain(of_points).collect()
    }
}

/// `1 to 4, 7`.
fn ranges(numbers: &[usize]) -> String {
    let each = numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first} to {last}"),
        _ => run[0].to_string(),
    });
    each.collect::<Vec<_>>().join(", ")
}

impl Reducer {
    pub fn new(setup: Arc<Setup>) -> Result<Self> {
        let fitted = |(conditions, number): (Series, usize)| {
            let reference = reference::overlay(&setup, conditions.pitch_angle_deg);
            // A plan may go on to pitches that the reference does not cover.
            let reference = if number == 1 { reference? } else { reference.unwrap_or_default() };
            Ok(Fitted { number, conditions, curves: Vec::new(), reference })
        };
        let results = Results {
            name: setup.rig.name.clone(),
            kind: setup.rig.kind(),
            in_pipe: setup.rig.pipe.is_some(),
            ship: setup.rig.ship,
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
        Ok(Self { setup, results, offsets: Vec::new(), given_warnings: Vec::new() })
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
        self.offsets.last()
    }

    pub fn next_point(&self) -> usize {
        self.results.points.last().map_or(1, |point| point.number.saturating_add(1))
    }

    pub fn next_zero(&self) -> usize {
        self.results.zeros.last().map_or(1, |zero| zero.number.saturating_add(1))
    }

    /// Says whether the results changed.
    pub fn apply(&mut self, event: &Event) -> bool {
        match &event.body {
            EventBody::Zero { number, measurement, warnings } => {
                self.add_zero(*number, measurement.clone(), warnings.clone());
            }
            EventBody::Point { number, automatic, measurement, warnings } => {
                self.add_point(*number, measurement.clone(), warnings.clone()).automatic = *automatic;
            }
            EventBody::Strike { point } => self.amend(*point, |point| point.struck = true),
            EventBody::Restore { point } => self.amend(*point, |point| point.struck = false),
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
                let series = &mut self.results.series;
                while series.len() < *number {
                    series.push(Fitted {
                        number: series.len() + 1,
                        conditions: Series::default(),
                        curves: Vec::new(),
                        reference: None,
                    });
                }
                series[number - 1].conditions = conditions.clone();
                series[number - 1].reference =
                    reference::overlay(&self.setup, conditions.pitch_angle_deg).unwrap_or_default();
                self.results.present_series = *number;
            }
            EventBody::Load { load } => self.results.loads.push(load.clone()),
            EventBody::Unload { load } => self.results.loads.retain(|kept| kept.number != *load),
            EventBody::Rundown { trial, .. } => {
                self.results.rundowns.push(Trial::clone(trial));
                self.results.combined = Combined::of(&self.results.rundowns);
            }
            _ => return false,
        }
        true
    }

    pub fn add_zero(&mut self, number: usize, measurement: Measurement, mut warnings: Vec<String>) {
        let mut offsets = self.zero().cloned().unwrap_or_default();
        let change =
            |channel| Some(measurement.channels.get(&channel)?.mean - offsets.channels.get(&channel)?.mean);
        let zeroed = Channel::ALL.into_iter().filter(|channel| channel.is_zeroed());
        let mut drift: BTreeMap<_, _> =
            zeroed.filter_map(|channel| Some((channel, change(channel)?))).collect();
        // Another pressure on the shaft's seal moves the thrust at rest, and is no drift.
        let seal = signed_seal_area_m2(&self.setup.rig).zip(change(Channel::StaticPressure));
        drift
            .entry(Channel::Thrust)
            .and_modify(|drift| *drift -= seal.map_or(0.0, |(area, rise)| area * rise));
        warnings.extend(drift.iter().filter_map(|(&channel, &drift)| self.drift_warning(channel, drift)));
        offsets.window_s = measurement.window_s;
        offsets.channels.extend(&measurement.channels);
        self.offsets.push(offsets);
        self.results.zeros.push(Zero { number, measurement, drift, warnings });
    }

    fn drift_warning(&self, channel: Channel, drift: f64) -> Option<String> {
        let (last, offset) = (self.results.zeros.last()?.number, self.zero()?.channels.get(&channel)?.mean);
        let since = self.results.points.iter().rev().take_while(|point| point.zero == Some(last));
        let loads =
            since.filter_map(|point| Some((point.measurement.channels.get(&channel)?.mean - offset).abs()));
        let share = drift.abs() / loads.reduce(f64::max).filter(|&load| load > 0.0)?;
        (share > NOTABLE_DRIFT && drift.abs() > self.setup.calibration.uncertainty(channel)).then(|| {
            let (drift, unit, percent) = (significant(drift, 3), channel.unit(), significant(100.0 * share, 2));
            format!("The zero of {channel} drifted by {drift} {unit}, {percent} % of the largest load since zero {last}.")
        })
    }

    pub fn add_point(
        &mut self,
        number: usize,
        measurement: Measurement,
        warnings: Vec<String>,
    ) -> &mut Point {
        let mut point = Point {
            number,
            series: self.results.present_series,
            zero: self.results.zeros.last().map(|zero| zero.number),
            ..Point::reduce(&self.setup, measurement, self.zero())
        };
        point.warnings.extend_from_slice(&warnings);
        compare(&self.setup, &self.results.series, &mut point);
        self.given_warnings.push(warnings);
        self.results.points.push_mut(point)
    }

    fn amend(&mut self, number: usize, change: impl FnOnce(&mut Point)) {
        if let Some(point) = self.results.points.iter_mut().rev().find(|point| point.number == number) {
            change(point);
        }
    }

    pub fn refit(&mut self) {
        for index in 0..self.results.series.len() {
            let points: Vec<_> = self.results.kept(index + 1).map(|point| &point.values).collect();
            self.results.series[index].curves = curves::fit(&points, self.setup.rig.points.curve_degree);
        }
    }

    /// Reduces each point between two zeros anew, with a zero that moves evenly from the one to the other.
    /// Gives the number of such points.
    pub fn interpolate_zeros(&mut self) -> usize {
        let mut changed = 0;
        for (point, given) in self.results.points.iter_mut().zip(&self.given_warnings) {
            let before = self.results.zeros.iter().position(|zero| Some(zero.number) == point.zero);
            let pair = before.and_then(|index| self.offsets.get(index..index + 2));
            let Some(zero) = pair.and_then(|pair| between(&pair[0], &pair[1], &point.measurement)) else {
                continue;
            };
            let anew = Point::reduce(&self.setup, point.measurement.clone(), Some(&zero));
            (point.values, point.uncertainty, point.corrections) =
                (anew.values, anew.uncertainty, anew.corrections);
            point.warnings = [anew.warnings, given.clone()].concat();
            compare(&self.setup, &self.results.series, point);
            changed += 1;
        }
        changed
    }
}

fn compare(setup: &Setup, series: &[Fitted], point: &mut Point) {
    if let Some(reference) = series.get(point.series - 1).and_then(|series| series.reference.as_ref()) {
        let (deviation, warnings) = reference::compare(setup, reference, &point.values);
        point.deviation = deviation;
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
