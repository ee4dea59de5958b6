//! The lines of a run-down's plots, few enough to draw and to send.

use serde::{Deserialize, Serialize};

use super::fit::Fit;
use super::model::Model;
use super::sample::Sample;
use super::thresholds::LIMITS;
use super::trace::Trace;
use crate::numerics::statistics::spaced;
use crate::physics::rundown::Coast;
use crate::physics::rundown::course::{Course, Shaft};
use crate::rig::rundown::Drive;

const MOST_POINTS: usize = 600;
const LINE_POINTS: usize = 121;
/// A plot begins this share of the fall before the cut-off.
const LEAD_SHARE: f64 = 0.15;

/// Each point is seconds from the cut-off, and motor rpm.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Curves {
    pub measured: Vec<(f64, f64)>,
    pub rejected: Vec<(f64, f64)>,
    /// The model says that the tachometer reads this.
    pub fitted: Vec<(f64, f64)>,
    /// This is the true speed, where a filter or a zero sets it apart from that.
    #[serde(default)]
    pub shaft: Vec<(f64, f64)>,
    /// These are the readings near standstill, thinned less than the others.
    #[serde(default)]
    pub low_end: Vec<(f64, f64)>,
    /// This is the fit without them, where they break the law.
    #[serde(default)]
    pub without_low_end: Vec<(f64, f64)>,
    pub predicted: Vec<(f64, f64)>,
    /// A residual is the measured speed less the fitted one.
    pub residuals: Vec<(f64, f64)>,
}

impl Curves {
    pub(super) fn fitted(trace: &Trace, fit: &Fit, drive: Option<&Drive>) -> Self {
        let (model, cutoff_s) = (fit.estimate.model, fit.cutoff_s);
        let point = |sample: &Sample| (sample.time_s - cutoff_s, sample.rpm);
        let seen_s = fit.last_seen_s - cutoff_s;
        let shown = |sample: &&Sample| sample.time_s >= cutoff_s - LEAD_SHARE * seen_s;
        let until_s = fit.used.last().map_or(0.0, Sample::ends_s).max(trace.end_s());
        // A held value is drawn once, at the time it speaks of.
        let measured: Vec<_> = if fit.sensor.turns_per_reading.is_some() || fit.sensor.refresh_s.is_some() {
            let ends_s = fit.used.first().zip(fit.used.last()).map(|(a, b)| a.time_s..=b.time_s);
            let unfitted = trace
                .samples
                .iter()
                .filter(shown)
                .filter(|s| ends_s.as_ref().is_none_or(|it| !it.contains(&s.time_s)));
            let mut all: Vec<_> = fit.used.iter().chain(unfitted).map(point).collect();
            all.sort_by(|a, b| a.0.total_cmp(&b.0));
            all
        } else {
            let all = trace.samples.iter().chain(trace.tail.iter().filter(|sample| sample.time_s <= until_s));
            all.filter(shown).map(point).collect()
        };
        let low_from_s = model.time_s(2.0 * LIMITS.low_share * model.reference_rpm) - cutoff_s;
        let low_end = &measured[measured.partition_point(|point| point.0 < low_from_s)..];
        let from_s =
            fit.top_rpm.and(fit.used.first()).map_or(model.start_s, |first| first.time_s).max(cutoff_s);
        let drawn = |model: &Model| readings(model, cutoff_s, from_s, 2.0 * seen_s);
        let shaft = drawn(&Model { filter: None, zero_rpm: 0.0, ..model });
        let is_apart = model.filter.is_some() || model.zero_rpm != 0.0;
        // An outlier far above the speed would flatten the picture.
        let rejected = trace
            .dropped
            .iter()
            .filter(|_| fit.sensor.gate_s.is_none())
            .chain(&fit.outliers)
            .filter(shown)
            .map(point);
        let rejected: Vec<_> =
            rejected.filter(|p| (0.0..LIMITS.overspeed_share * trace.start_rpm).contains(&p.1)).collect();
        Self {
            low_end: thinned(low_end.iter().copied()),
            without_low_end: fit.without_bottom.map_or_else(Vec::new, |(other, _)| drawn(&other)),
            // Noise below zero would add a stretch of axis that holds nothing.
            measured: thinned(
                measured.iter().map(|it| (it.0, if model.zero_rpm < 0.0 { it.1 } else { it.1.max(0.0) })),
            ),
            rejected: thinned(rejected.into_iter()),
            fitted: drawn(&model),
            shaft: if is_apart { shaft } else { Vec::new() },
            predicted: prediction(drive, fit.start_rpm, 2.0 * seen_s),
            residuals: thinned(
                fit.used.iter().zip(&fit.residuals_rpm).map(|(s, r)| (s.time_s - cutoff_s, *r)),
            ),
        }
    }

    /// Draws the levels before there is a fit. `zero_s` stands in for the cut-off.
    pub(super) fn live(
        levels: impl ExactSizeIterator<Item = (f64, f64)>,
        zero_s: f64,
        drive: Option<&Drive>,
    ) -> Self {
        let measured = thinned(levels.map(|(time_s, rpm)| (time_s - zero_s, rpm)));
        let start_rpm =
            measured.iter().take_while(|point| point.0 <= 0.0).last().map_or(0.0, |point| point.1);
        let seen_s = measured.last().map_or(0.0, |point| point.0);
        Self {
            predicted: prediction(drive, start_rpm, (2.0 * seen_s).max(60.0)),
            measured,
            ..Self::default()
        }
    }
}

/// Gives what a model's tachometer reads from a time until it has settled at rest, but for no longer than `most_s`.
fn readings(model: &Model, cutoff_s: f64, from_s: f64, most_s: f64) -> Vec<(f64, f64)> {
    let length_s = most_s.min(model.time_s(0.0) + 3.0 * model.delay_s() - from_s);
    let times = spaced(0.0, 1.0, LINE_POINTS).map(|x| Sample::at(from_s + x * x * length_s, 0.0));
    let times: Vec<Sample> = times.collect();
    times.iter().map(|sample| sample.time_s - cutoff_s).zip(model.readings_rpm(&times)).collect()
}

fn prediction(drive: Option<&Drive>, start_rpm: f64, most_s: f64) -> Vec<(f64, f64)> {
    let of = |drive: &Drive| {
        let shaft = Shaft { thruster: drive.thruster()?, start: start_rpm / drive.rated_rpm, stribeck: None };
        let end_s = most_s.min(shaft.times_s([0.0])[0]);
        let course = Course::new(&shaft, None, end_s);
        Some(points_until(end_s, |time_s| drive.rated_rpm * course.speed(time_s)))
    };
    drive.and_then(of).unwrap_or_default()
}

/// Gives the curve until the stop, but for no longer than `most_s`.
pub(super) fn line(coast: &Coast, reference_rpm: f64, most_s: f64) -> Vec<(f64, f64)> {
    let end_s = coast.stop_time_s().map_or(most_s, |stop_s| stop_s.min(most_s));
    points_until(end_s, |time_s| reference_rpm * coast.speed(time_s))
}

/// The points crowd at the beginning, where a run-down bends most.
fn points_until(end_s: f64, rpm: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
    spaced(0.0, 1.0, LINE_POINTS).map(|x| x * x * end_s).map(|time_s| (time_s, rpm(time_s))).collect()
}

fn thinned(points: impl ExactSizeIterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    let step = points.len().div_ceil(MOST_POINTS).max(1);
    points.step_by(step).collect()
}
