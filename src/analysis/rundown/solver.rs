//! The least-squares fit of one model to a trace's points, with no loss below zero.

use nalgebra::DMatrix;

use super::model::{Column, Model};
use super::sample::Sample;
use super::thresholds::LIMITS;
use crate::numerics::least_squares::{self, Degenerate};
use crate::numerics::nonlinear::{Minimum, Parameter, minimise_until};
use crate::physics::rundown::Decay;
use crate::physics::rundown::course::{Filter, Stribeck};

/// A long trace is averaged into about this many points, which loses nothing that a few unknowns could use.
const POINTS: usize = 250;
/// A point spans at most a tenth of its time from the cut-off, or a hundredth of the time in which the speed halves.
const SPAN_SHARES: [f64; 2] = [0.1, 0.01];
/// A search ends once a step would lower χ² by less than this.
const LEAST_GAIN: f64 = 0.01;
/// A model that fits is found in ten steps. One that does not may creep on for long, and loses anyway.
const MOST_ITERATIONS: usize = 30;
/// A loss is typically at least this share of all three, which sets the step of its derivative.
const SMALL_LOSS_SHARE: f64 = 0.01;

/// The losses c and b and the time of the cut-off are always unknown, and come before these.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unknown {
    /// Unless the loss a is unknown too, the three losses keep their sum. It must be the first of these.
    QuadraticLoss,
    StartSpeed,
    Zero,
    WaterRatio,
    FilterTime,
    ColumnTime,
    AdvanceAngle,
    FrictionAtRest,
    FrictionReach,
}

/// The measure is the quantity whose errors are independent, and so the one that is fitted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    Speed,
    /// A sample's `rpm` holds the sum of speed times time, up to its `time_s`.
    Turns,
    /// The time at which each speed was passed is fitted.
    Time,
}

/// A point is the mean of neighbouring samples. Its residual is multiplied by its weight.
#[derive(Debug, Clone, Copy)]
pub struct Point {
    pub sample: Sample,
    pub weight: f64,
}

#[derive(Debug, Clone)]
pub struct Solution {
    pub model: Model,
    pub minimum: Minimum,
    keeps_sum: bool,
}

fn loss(value: f64, near: &Model) -> Parameter {
    Parameter::free(value, SMALL_LOSS_SHARE * near.decay.drag(1.0)).within(0.0, f64::INFINITY)
}

impl Unknown {
    fn parameter(self, near: &Model) -> Parameter {
        let tau_s = near.decay.drag(1.0).recip();
        let within =
            |value: f64, [lowest, highest]: [f64; 2]| Parameter::free(value, lowest).within(lowest, highest);
        match self {
            Self::QuadraticLoss => loss(near.decay.a, near),
            Self::StartSpeed => Parameter::free(near.start, 1.0).within(0.0, f64::INFINITY),
            Self::Zero => Parameter::free(near.zero_rpm, near.reference_rpm),
            Self::WaterRatio => Parameter::free(near.decay.r, 1.0).within(0.0, LIMITS.most_water_ratio),
            Self::FilterTime => Parameter::free(near.filter.map_or(0.0, |filter| filter.time_s), tau_s)
                .within(LIMITS.model_accuracy_share * tau_s, f64::INFINITY),
            Self::ColumnTime => within(
                near.column.map_or(0.0, |it| it.time_s),
                LIMITS.column_times.map(|times| times * tau_s),
            ),
            Self::AdvanceAngle => {
                within(near.column.map_or(0.0, |it| it.advance_angle_deg), LIMITS.advance_angles_deg)
            }
            Self::FrictionAtRest => {
                let most = (LIMITS.most_mu0 / tau_s).max(near.decay.c);
                Parameter::free(near.stribeck.map_or(0.0, |it| it.at_rest_per_s), most).within(-most, most)
            }
            Self::FrictionReach => within(near.stribeck.map_or(0.0, |it| it.reach), LIMITS.stribeck_reaches),
        }
    }

    fn set(self, model: &mut Model, value: f64) {
        match self {
            Self::QuadraticLoss => model.decay.a = value,
            Self::StartSpeed => model.start = value,
            Self::Zero => model.zero_rpm = value,
            Self::WaterRatio => model.decay.r = value,
            Self::FilterTime => model.filter = model.filter.map(|old| Filter { time_s: value, ..old }),
            Self::ColumnTime => model.column = model.column.map(|old| Column { time_s: value, ..old }),
            Self::AdvanceAngle => {
                model.column = model.column.map(|old| Column { advance_angle_deg: value, ..old });
            }
            Self::FrictionAtRest => {
                model.stribeck = model.stribeck.map(|old| Stribeck { at_rest_per_s: value, ..old });
            }
            Self::FrictionReach => {
                model.stribeck = model.stribeck.map(|old| Stribeck { reach: value, ..old });
            }
        }
    }
}

impl Measure {
    /// Gives the fitted value less the measured one, for each sample.
    fn misses(self, model: &Model, samples: &[Sample]) -> Vec<f64> {
        let mut fitted = match self {
            Self::Speed => model.readings_rpm(samples),
            Self::Turns => model.sums(samples),
            Self::Time => model.times_s(samples.iter().map(|sample| sample.rpm)),
        };
        for (value, sample) in fitted.iter_mut().zip(samples) {
            *value -= if self == Self::Time { sample.time_s } else { sample.rpm };
        }
        fitted
    }

    /// Finds the minimum that lies next to the model `near`.
    pub fn solve(self, points: &[Point], unknowns: &[Unknown], near: &Model) -> Result<Solution, Degenerate> {
        let (Decay { b, c, r, .. }, drag) = (near.decay, near.decay.drag(1.0));
        let mut parameters = vec![loss(c, near), loss(b, near), Parameter::free(0.0, drag.recip())];
        parameters.extend(unknowns.iter().map(|unknown| unknown.parameter(near)));
        if points.len() < parameters.len() + 2 {
            return Err(Degenerate::TooFewPoints);
        }
        // Times are counted from the cut-off, so that a clock's large numbers cost no digits.
        let local = |point: &Point| Sample { time_s: point.sample.time_s - near.start_s, ..point.sample };
        let samples: Vec<Sample> = points.iter().map(local).collect();
        let model = |values: &[f64]| {
            let decay = Decay { a: (drag - values[0] - values[1]).max(0.0), b: values[1], c: values[0], r };
            let mut model = Model { decay, start_s: values[2], ..*near };
            unknowns.iter().zip(&values[3..]).for_each(|(unknown, value)| unknown.set(&mut model, *value));
            model
        };
        let residuals = |values: &[f64]| {
            let mut misses = self.misses(&model(values), &samples);
            misses.iter_mut().zip(points).for_each(|(miss, point)| *miss *= point.weight);
            misses
        };
        let minimum =
            minimise_until(&parameters, LEAST_GAIN / points.len() as f64, MOST_ITERATIONS, residuals)?;
        let keeps_sum = !unknowns.contains(&Unknown::QuadraticLoss);
        let found = model(&minimum.parameters);
        Ok(Solution { model: Model { start_s: found.start_s + near.start_s, ..found }, minimum, keeps_sum })
    }
}

impl Solution {
    /// Turns the derivatives of a quantity by a, b and c into those by the first unknowns.
    pub fn gradient(&self, [a, b, c]: [f64; 3]) -> Vec<f64> {
        if self.keeps_sum { vec![c - a, b - a] } else { vec![c, b, 0.0, a] }
    }

    pub fn freedom(&self) -> f64 {
        (self.minimum.residuals.len() - self.minimum.parameters.len()) as f64
    }

    pub fn mean_square(&self) -> f64 {
        self.minimum.sse / self.freedom()
    }
}

/// Gives a plain model near enough for a fit to start from. The law integrated once is linear in the unknowns:
/// w + r·w³/3 = constant − a·∫w² − b·∫w − c·t.
pub fn first_guess(
    falling: &[Sample],
    start_rpm: f64,
    reference_rpm: f64,
    r: f64,
) -> Result<Model, Degenerate> {
    let first = falling.first().ok_or(Degenerate::TooFewPoints)?;
    let halved = falling.iter().find(|sample| sample.rpm < first.rpm / 2.0).or(falling.last());
    let halving_s = halved.map_or(0.0, |sample| sample.time_s - first.time_s);
    let points: Vec<(f64, f64)> = means(falling, first.time_s, halving_s)
        .iter()
        .map(|mean| (mean.sample.time_s - first.time_s, mean.sample.rpm / reference_rpm))
        .collect();
    let mut design = DMatrix::from_element(points.len(), 4, 1.0);
    let (mut before, mut integrals) = (points[0], [0.0; 3]);
    for (row, &(time_s, w)) in points.iter().enumerate() {
        for (k, height) in [w * before.1, w.midpoint(before.1), 1.0].into_iter().enumerate() {
            integrals[k] += height * (time_s - before.0);
            design[(row, k + 1)] = -integrals[k];
        }
        before = (time_s, w);
    }
    let momenta: Vec<f64> = points.iter().map(|&(_, w)| w + r * w.powi(3) / 3.0).collect();
    let found = least_squares::solve(&design, &momenta)?.coefficients;
    // With the negative losses left out, the others are scaled to give the whole fall.
    let losses = [found[1], found[2], found[3]].map(|loss| loss.max(0.0));
    let fall: f64 = losses.iter().zip(integrals).map(|(loss, integral)| loss * integral).sum();
    let wanted = found[1] * integrals[0] + found[2] * integrals[1] + found[3] * integrals[2];
    let [a, b, c] = losses.map(|loss| loss * wanted / fall);
    if (a + b + c).is_nan() || a + b + c <= 0.0 {
        return Err(Degenerate::Collinear);
    }
    // Without constant friction, the time of a stop would be infinite.
    let decay = Decay { a, b, c: c.max(SMALL_LOSS_SHARE.powi(2) * (a + b)), r };
    Ok(through(Model::plain(decay, reference_rpm, Sample::at(first.time_s, start_rpm)), first))
}

/// Moves a model in time, so that it passes through a sample.
pub fn through(model: Model, sample: &Sample) -> Model {
    let late_s = model.time_s(sample.rpm - model.zero_rpm) + model.delay_s() - sample.time_s;
    Model { start_s: model.start_s - if late_s.is_finite() { late_s } else { 0.0 }, ..model }
}

/// Averages neighbouring samples into points, which are short near the cut-off, where the curve bends most.
pub fn means(samples: &[Sample], cutoff_s: f64, halving_s: f64) -> Vec<Point> {
    let (most, mut means, mut rest) = (samples.len().div_ceil(POINTS), Vec::new(), samples);
    while let Some(next) = rest.first() {
        let until_s =
            next.time_s + SPAN_SHARES[0] * (next.time_s - cutoff_s).abs() + SPAN_SHARES[1] * halving_s;
        let group;
        (group, rest) =
            rest.split_at(rest.iter().take(most).take_while(|s| s.time_s <= until_s).count().max(1));
        let count = group.len() as f64;
        let mean = |of: &dyn Fn(&Sample) -> f64| group.iter().map(of).sum::<f64>() / count;
        let time_s = next.time_s + mean(&|s| s.time_s - next.time_s);
        let span_s = mean(&|s| 12.0 * (s.time_s - time_s).powi(2) + s.span_s * s.span_s).sqrt();
        means.push(Point { sample: Sample { time_s, rpm: mean(&|s| s.rpm), span_s }, weight: count.sqrt() });
    }
    means
}
