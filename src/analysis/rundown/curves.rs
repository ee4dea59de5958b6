//! The lines of a run-down's plots, few enough to draw and to send.

use serde::{Deserialize, Serialize};

use super::fit::Fit;
use super::{Sample, Trace};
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
    pub fitted: Vec<(f64, f64)>,
    pub predicted: Vec<(f64, f64)>,
    /// Measured less fitted.
    pub residuals: Vec<(f64, f64)>,
}

impl Curves {
    pub(super) fn fitted(trace: &Trace, fit: &Fit, drive: Option<&Drive>) -> Self {
        let (curve, cutoff_s) = (fit.curve, fit.curve.start_s);
        let point = |sample: &Sample| (sample.time_s - cutoff_s, sample.rpm);
        let seen_s = fit.last_seen_s - cutoff_s;
        let shown = |sample: &&Sample| sample.time_s >= cutoff_s - 0.15 * seen_s;
        let measured: Vec<_> = trace.samples.iter().filter(shown).map(point).collect();
        // A glitch far above the speed would flatten the picture.
        let rejected = trace.dropped.iter().chain(&fit.outliers).filter(shown).map(point);
        let rejected: Vec<_> = rejected.filter(|p| (0.0..1.2 * trace.start_rpm).contains(&p.1)).collect();
        Self {
            measured: thinned(measured.into_iter()),
            rejected: thinned(rejected.into_iter()),
            fitted: line(&curve.coast, curve.reference_rpm, 2.0 * seen_s),
            predicted: prediction(drive, curve.rpm(cutoff_s), 2.0 * seen_s),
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
