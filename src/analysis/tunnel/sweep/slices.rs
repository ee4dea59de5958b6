//! Cuts a sweep into slices of its range, each of which is a measurement like a point's.
//!
//! A channel's value in a slice is the mean of its steps there, from both legs, less what the channel's bend across
//! the slice and any net rate of change add to that mean. Both come from a fit over the slice and its neighbours.

use nalgebra::DMatrix;

use super::track::{Sample, Track};
use super::{Leg, Readings, THRESHOLDS};
use crate::analysis::tunnel::quantity::Quantity;
use crate::diagnostic::Diagnostics;
use crate::numerics::least_squares::solve;
use crate::numerics::statistics::Moments;
use crate::rig::Channel;
use crate::signal::measurement::{Measurement, Summary};
use crate::signal::quality::Trouble;

/// Fewer slices give no curve.
const FEWEST_SLICES: u8 = 3;
/// A fit has at least so many degrees of freedom.
const LEAST_FREEDOM: u8 = 3;
/// A correlation of neighbouring steps beyond this cannot be told from so few of them.
const MOST_CORRELATION: f64 = 0.8;

#[derive(Debug, Clone, Copy)]
struct Part {
    centre: f64,
    width: f64,
    /// Only a sweep of the pressure keeps its legs apart, since cavitation has a true hysteresis.
    leg: Option<Leg>,
}

impl Readings {
    /// Tells of readings that were frozen or missing for long enough to spoil a slice. Their share of the whole
    /// sweep may be too small for its measurement to tell.
    pub fn interruptions(&self) -> Diagnostics {
        let told: Vec<(Channel, Trouble)> = self.measurement.troubles().collect();
        let lacks = |channel: Channel| {
            let steps =
                self.course.channels.get(&channel).into_iter().flatten().skip_while(|it| it.is_none());
            steps.filter(|it| it.is_none()).count() as f64 * self.course.step_s > THRESHOLDS.least_slice_s
        };
        let mut warnings = Diagnostics::new();
        for (&channel, quality) in &self.measurement.quality {
            let found = [
                (Trouble::Frozen, quality.frozen_s > 0.0 && !channel.is_ambient()),
                (Trouble::Missing, quality.invalid == 0 && lacks(channel)),
            ];
            let new =
                found.into_iter().filter(|&(trouble, holds)| holds && !told.contains(&(channel, trouble)));
            warnings.extend(new.map(|it| it.0.warning(&[channel])));
        }
        warnings
    }
}

impl Track {
    /// Tells into how many parts its time and its range allow it to be cut.
    pub fn parts(&self) -> u8 {
        let legs = if self.over == Quantity::SigmaN && self.both_ways { 2.0 } else { 1.0 };
        let mut most = self.moving_s / legs / THRESHOLDS.least_slice_s;
        if self.over == Quantity::J {
            most = most.min((self.range.1 - self.range.0) / THRESHOLDS.least_slice_j);
        }
        (FEWEST_SLICES..=THRESHOLDS.most_slices)
            .rfind(|&parts| f64::from(parts) <= most)
            .unwrap_or(FEWEST_SLICES)
    }

    /// A part that lacks the readings for it gives no slice.
    pub fn slices(&self, readings: &Readings, parts: u8) -> Vec<(Option<Leg>, Measurement)> {
        let width = (self.range.1 - self.range.0) / f64::from(parts);
        let legs = if self.over == Quantity::SigmaN {
            vec![Some(Leg::Falling), Some(Leg::Rising)]
        } else {
            vec![None]
        };
        let mut slices = Vec::new();
        for leg in legs {
            for index in 0..parts {
                let index = if leg == Some(Leg::Falling) { parts - 1 - index } else { index };
                let part = Part { centre: self.range.0 + (f64::from(index) + 0.5) * width, width, leg };
                slices.extend(self.slice(readings, part).map(|measurement| (leg, measurement)));
            }
        }
        slices
    }

    fn slice(&self, Readings { measurement, course }: &Readings, part: Part) -> Option<Measurement> {
        let (mut slice, mut has_load) = (measurement.clone(), false);
        for (&channel, values) in &course.channels {
            let Some(whole) = slice.channels.remove(&channel) else { continue };
            match self.summary(values, part, channel.is_load()) {
                Some(own) => {
                    let count = (whole.count.saturating_mul(own.count) / values.len() as u64).max(1);
                    slice.channels.insert(channel, Summary { count, ..own });
                    has_load |= channel.is_load() || channel.is_own();
                }
                None if matches!(channel, Channel::Rpm | Channel::Speed | Channel::VenturiDp) => return None,
                None => {}
            }
        }
        slice.blocks.clear();
        for quality in slice.quality.values_mut() {
            quality.level_change = 0.0;
        }
        has_load.then_some(slice)
    }

    /// The summary's count is that of the steps.
    fn summary(&self, values: &[Option<f64>], part: Part, is_load: bool) -> Option<Summary> {
        let counts = |it: &&Sample| {
            (self.range.0..=self.range.1).contains(&it.x) && part.leg.is_none_or(|leg| it.leg == leg)
        };
        let placed = (self.samples.iter().filter(counts))
            .filter_map(|it| Some((it, (it.x - part.centre) / part.width, (*values.get(it.step)?)?)));
        let near: Vec<(&Sample, f64, f64)> = placed.filter(|it| it.1.abs() <= 1.5).collect();
        let is_own = |it: &(&Sample, f64, f64)| it.1.abs() <= 0.5;
        let has = |leg: Leg| near.iter().any(|it| is_own(it) && it.0.leg == leg);
        let cancels = self.both_ways && part.leg.is_none();
        let unknowns: u8 = if cancels { 5 } else { 3 };
        if near.len() < usize::from(unknowns + LEAST_FREEDOM)
            || cancels && !(has(Leg::Rising) && has(Leg::Falling))
        {
            return None;
        }
        let design = DMatrix::from_fn(near.len(), unknowns.into(), |row, column| {
            let (sample, u, _) = near[row];
            [1.0, u, u * u, sample.rate_per_s, u * sample.rate_per_s][column]
        });
        let fit = solve(&design, &near.iter().map(|it| it.2).collect::<Vec<_>>()).ok()?;
        let own: Moments =
            near.iter().zip(&fit.residuals).filter(|it| is_own(it.0)).map(|it| *it.1).collect();
        let (mean, deviation) = (fit.coefficients[0] + own.mean()?, fit.standard_error()?);

        // The residuals are taken as a first-order autoregression, as a point's blocks are.
        let lagged: f64 = fit.residuals.array_windows().map(|[a, b]| a * b).sum();
        let correlation = if fit.sse > 0.0 { (lagged / fit.sse).clamp(0.0, MOST_CORRELATION) } else { 0.0 };
        let alike = (1.0 + correlation) / (1.0 - correlation);
        let noise = deviation * (alike / own.count() as f64).sqrt();

        let rate = near.iter().map(|it| it.0.rate_per_s.powi(2)).collect::<Moments>().mean()?.sqrt();
        let of_lag = if !is_load || part.leg.is_some() {
            0.0
        } else if cancels {
            // The second order is half the gap between the legs, times the share by which the lag shifts the value.
            let shift = self.lag_s.unwrap_or(THRESHOLDS.usual_lag_s) * rate;
            fit.coefficients[3] * rate * shift / part.centre.abs().max(self.largest() / 4.0) / 2.0
        } else {
            fit.coefficients[1] / part.width * rate * THRESHOLDS.usual_lag_s / 2.0
        };
        let freedom = (near.len() as f64 / alike - f64::from(unknowns)).max(LEAST_FREEDOM.into());
        let standard_error = noise.hypot(of_lag);
        Some(Summary { count: own.count(), mean, deviation, standard_error, freedom, ..Summary::default() })
    }
}
