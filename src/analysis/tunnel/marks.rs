//! Marks: the state of the moment at which cavitation was seen to appear or to vanish.

use std::collections::BTreeMap;

use serde::Serialize;

use super::cavitation::{Pattern, Side, Stage};
use super::groups::clusters;
use super::point::Point;
use crate::numerics::statistics::Moments;
use crate::signal::measurement::{BLOCKS, Measurement};

/// A mark is made from a line through this time of each channel.
pub const SPAN_S: f64 = 1.0;
/// An observer presses the key so long after seeing the cavitation, and that time is uncertain by as much.
const REACTION_S: f64 = 0.3;
/// Marks that lie closer than this in J are repeats.
const REPEAT_J: f64 = 0.02;

/// The marks of one kind and stage at one loading of a series.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Inception {
    pub series: usize,
    pub kind: Pattern,
    pub side: Option<Side>,
    pub stage: Stage,
    pub points: Vec<usize>,
    pub j: f64,
    pub sigma_n: f64,
    /// This is the standard deviation of the marks, if there are several.
    pub sigma_n_deviation: Option<f64>,
}

/// Takes the measurement of the last second before the key, and gives the state that the observer saw.
pub fn moment(last: &Measurement) -> Measurement {
    let (mut moment, span_s) = (last.clone(), last.duration_s().max(REACTION_S));
    let past_middle = 0.5 - REACTION_S / span_s;
    for summary in moment.channels.values_mut().filter(|it| it.count > 1) {
        // About its middle, a line's value is uncertain by the error of its rise over √12.
        let of_line = summary.drift_error * (1.0 / 12.0 + past_middle * past_middle).sqrt();
        summary.mean += past_middle * summary.drift;
        summary.standard_error = of_line.hypot(summary.drift * REACTION_S / span_s);
        summary.freedom = summary.count.clamp(3, BLOCKS as u64) as f64 - 2.0;
    }
    moment.blocks.clear();
    moment
}

/// Takes pairs of J and σn, and gives the mean of each set of repeats, in rising J.
pub fn mean_places(places: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let mean = |repeats: Vec<(f64, f64)>| {
        let count = repeats.len() as f64;
        repeats.iter().fold((0.0, 0.0), |sum, place| (sum.0 + place.0 / count, sum.1 + place.1 / count))
    };
    clusters(places, REPEAT_J, |place| place.0).into_iter().map(mean).collect()
}

/// Sums up the marks among these points that are not struck.
pub fn inceptions<'a>(points: impl IntoIterator<Item = &'a Point>) -> Vec<Inception> {
    let mut alike = BTreeMap::<_, Vec<(usize, f64, f64)>>::new();
    for point in points.into_iter().filter(|it| it.mark && !it.struck) {
        let Some((j, sigma_n)) = point.values.j.zip(point.values.sigma_n) else { continue };
        for seen in &point.cavitation {
            alike.entry((point.series, seen.kind, seen.side, seen.stage)).or_default().push((
                point.number,
                j,
                sigma_n,
            ));
        }
    }
    let mut found = Vec::new();
    for ((series, kind, side, stage), marks) in alike {
        for repeats in clusters(&marks, REPEAT_J, |it| it.1) {
            let sigmas: Moments = repeats.iter().map(|it| it.2).collect();
            let mut points: Vec<usize> = repeats.iter().map(|it| it.0).collect();
            points.sort_unstable();
            let j = repeats.iter().map(|it| it.1).sum::<f64>() / repeats.len() as f64;
            let (sigma_n, sigma_n_deviation) = (sigmas.mean().unwrap_or_default(), sigmas.deviation());
            found.push(Inception { series, kind, side, stage, points, j, sigma_n, sigma_n_deviation });
        }
    }
    found
}
