//! The lines of a run-down's plots, few enough to draw and to send.

use serde::{Deserialize, Serialize};

use super::fit::Fit;
use super::model::Model;
use super::{LOW_END_SHARE, Sample, Trace};
use crate::numerics::statistics::spaced;
use crate::physics::rundown::Coast;
use crate::rig::rundown::Drive;

const MOST_POINTS: usize = 600;
const LINE_POINTS: usize = 121;

/// Each point is seconds from the cut-off, and motor rpm.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Curves {
    pub measured: Vec<(f64, f64)>,
    pub rejected: Vec<(f64, f64)>,
    /// What the model says the tachometer reads.
    pub fitted: Vec<(f64, f64)>,
    /// The true speed, where a filter or a zero sets it apart from that.
    #[serde(default)]
    pub shaft: Vec<(f64, f64)>,
    /// The readings near standstill, thinned less than the others.
    #[serde(default)]
    pub low_end: Vec<(f64, f64)>,
    /// The fit without them, where they break the law.
    #[serde(default)]
    pub without_low_end: Vec<(f64, f64)>,
    pub predicted: Vec<(f64, f64)>,
    /// Measured less fitted.
    pub residuals: Vec<(f64, f64)>,
}

impl Curves {
    pub(super) fn fitted(trace: &Trace, fit: &Fit, drive: Option<&Drive>) -> Self {
        let (model, cutoff_s) = (fit.model, fit.model.start_s);
        let point = |sample: &Sample| (sample.time_s - cutoff_s, sample.rpm);
        let seen_s = fit.last_seen_s - cutoff_s;
        let shown = |sample: &&Sample| sample.time_s >= cutoff_s - 0.15 * seen_s;
        let until_s = fit.used.last().map_or(0.0, Sample::ends_s).max(trace.end_s());
        // A held value is drawn once, at the time it speaks of.
        let measured: Vec<_> = if fit.sensor.turns_per_reading.is_some() || fit.sensor.refresh_s.is_some() {
            fit.used.iter().map(point).collect()
        } else {
            let all = trace.samples.iter().chain(trace.tail.iter().filter(|sample| sample.time_s <= until_s));
            all.filter(shown).map(point).collect()
        };
        let low_from_s = model.time_s(2.0 * LOW_END_SHARE * model.reference_rpm) - cutoff_s;
        let low_end = &measured[measured.partition_point(|point| point.0 < low_from_s)..];
        let shaft = line(&model.coast, model.reference_rpm, 2.0 * seen_s);
        let is_apart = model.filter.is_some() || model.zero_rpm != 0.0;
        // A glitch far above the speed would flatten the picture.
        let rejected = trace
            .dropped
            .iter()
            .filter(|_| fit.sensor.gate_s.is_none())
            .chain(&fit.outliers)
            .filter(shown)
            .map(point);
        let rejected: Vec<_> = rejected.filter(|p| (0.0..1.2 * trace.start_rpm).contains(&p.1)).collect();
        Self {
            low_end: thinned(low_end.iter().copied()),
            without_low_end: fit
                .without_end
                .map_or_else(Vec::new, |other| readings(&other, cutoff_s, 2.0 * seen_s)),
            measured: thinned(measured.into_iter()),
            rejected: thinned(rejected.into_iter()),
            fitted: readings(&model, cutoff_s, 2.0 * seen_s),
            shaft: if is_apart { shaft } else { Vec::new() },
            predicted: prediction(drive, model.rpm(cutoff_s), 2.0 * seen_s),
            residuals: thinned(
                fit.used.iter().zip(&fit.residuals_rpm).map(|(s, r)| (s.time_s - cutoff_s, *r)),
            ),
        }
    }

    /// Before there is a fit; `zero_s` stands in for the cut-off.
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

/// What a model's tachometer reads, until it has settled at rest but for no longer than `most_s`.
fn readings(model: &Model, cutoff_s: f64, most_s: f64) -> Vec<(f64, f64)> {
    let length_s =
        model.coast.stop_time_s().map_or(most_s, |stop_s| most_s.min(stop_s + 3.0 * model.delay_s()));
    let times = spaced(0.0, 1.0, LINE_POINTS).map(|x| Sample::at(model.start_s + x * x * length_s, 0.0));
    let times: Vec<Sample> = times.collect();
    times.iter().map(|sample| sample.time_s - cutoff_s).zip(model.readings_rpm(&times)).collect()
}

fn prediction(drive: Option<&Drive>, start_rpm: f64, most_s: f64) -> Vec<(f64, f64)> {
    let of = |drive: &Drive| {
        Some(line(&drive.decay()?.starting_at(start_rpm / drive.rated_rpm), drive.rated_rpm, most_s))
    };
    drive.and_then(of).unwrap_or_default()
}

/// Until the stop, but for no longer than `most_s`. The points crowd where the curve bends most.
pub(super) fn line(coast: &Coast, reference_rpm: f64, most_s: f64) -> Vec<(f64, f64)> {
    let end_s = coast.stop_time_s().map_or(most_s, |stop_s| stop_s.min(most_s));
    spaced(0.0, 1.0, LINE_POINTS)
        .map(|x| x * x * end_s)
        .map(|t| (t, reference_rpm * coast.speed(t)))
        .collect()
}

fn thinned(points: impl ExactSizeIterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    let step = points.len().div_ceil(MOST_POINTS).max(1);
    points.step_by(step).collect()
}
