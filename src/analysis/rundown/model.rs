//! One model of what a tachometer reports, and its least-squares fit.
//!
//! The shaft follows Bladt's law of `physics::rundown`, with no loss below zero. A reading is that speed behind the
//! display's filter, averaged over the reading's span, plus the tachometer's zero. Speeds are the motor's, and
//! positive in the direction of turning. A [`Problem`] says which of the model's numbers are unknown, and in which
//! quantity the readings have their errors.

use nalgebra::DMatrix;

use super::Sample;
use crate::numerics::least_squares::{self, Degenerate};
use crate::numerics::nonlinear::{Minimum, Parameter, minimise_until};
use crate::physics::rundown::course::{Course, Filter};
use crate::physics::rundown::{Coast, Decay};

/// A long trace is averaged into about this many means, which loses nothing that a few unknowns could use.
const MEANS: usize = 400;

#[derive(Debug, Clone, Copy)]
pub struct Model {
    /// On the record's time axis. Before it, the shaft turns at its start speed.
    pub start_s: f64,
    pub coast: Coast,
    /// The speed at which w = 1.
    pub reference_rpm: f64,
    pub filter: Option<Filter>,
    /// The reading at rest; for [`Measure::Turns`], the sum at `start_s`.
    pub zero_rpm: f64,
}

/// Beside the losses a, b and c, which are always unknown and come first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unknown {
    StartSpeed,
    Cutoff,
    Zero,
    WaterRatio,
    FilterTime,
}

/// The quantity whose errors are independent, and so the one that is fitted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    Speed,
    /// A sample's `rpm` holds the sum of speed times time, up to its `time_s`.
    Turns,
    /// The time at which each speed was passed.
    Time,
}

#[derive(Debug, Clone)]
pub struct Problem {
    pub measure: Measure,
    pub unknowns: Vec<Unknown>,
    /// The error of a reading's time over that of its speed, in seconds per rpm. Where the speed falls fast, an
    /// error in time makes a large one in speed, and the reading counts for less.
    pub jitter: f64,
}

/// The mean of neighbouring samples, and what its residual is multiplied by.
#[derive(Debug, Clone, Copy)]
pub struct Point {
    pub sample: Sample,
    pub weight: f64,
}

#[derive(Debug, Clone)]
pub struct Solution {
    pub model: Model,
    pub points: Vec<Point>,
    pub minimum: Minimum,
}

impl Model {
    /// The shaft's true speed.
    pub fn rpm(&self, time_s: f64) -> f64 {
        self.reference_rpm * self.coast.speed(time_s - self.start_s)
    }

    /// When the shaft has this speed, with the curve continued backwards if need be.
    pub fn time_s(&self, rpm: f64) -> f64 {
        let (w, Coast { decay, start, .. }) = (rpm / self.reference_rpm, self.coast);
        self.start_s + decay.time_s(start, w) - decay.time_s(w, start)
    }

    pub fn delay_s(&self) -> f64 {
        self.filter.map_or(0.0, Filter::delay_s)
    }

    /// The same curve from where it has this speed, but from no earlier than a time.
    pub fn begun_at(self, rpm: f64, earliest_s: f64) -> Self {
        let from = |start_s, rpm: f64| Self {
            start_s,
            coast: self.coast.decay.starting_at(rpm / self.reference_rpm),
            ..self
        };
        let model = from(self.time_s(rpm), rpm);
        if model.start_s >= earliest_s { model } else { from(earliest_s, model.rpm(earliest_s)) }
    }

    /// What the tachometer would report for each sample.
    pub fn readings_rpm(&self, samples: &[Sample]) -> Vec<f64> {
        let course = self.course(samples);
        let shown = |sample| mean_over(sample, self.start_s, |time_s| course.shown(time_s));
        samples.iter().map(|sample| self.zero_rpm + self.reference_rpm * shown(sample)).collect()
    }

    /// Measured less fitted.
    pub fn residuals_rpm(&self, samples: &[Sample]) -> Vec<f64> {
        samples.iter().zip(self.readings_rpm(samples)).map(|(sample, rpm)| sample.rpm - rpm).collect()
    }

    /// w at the time that each sample speaks of.
    pub fn shares(&self, samples: &[Sample]) -> Vec<f64> {
        let (course, late_s) = (self.course(samples), self.start_s + self.delay_s());
        samples.iter().map(|sample| course.speed(sample.time_s - late_s)).collect()
    }

    /// In rpm a second. Before the cut-off it is that of the first moment, which an error in time could reach.
    pub fn decelerations(&self, samples: &[Sample]) -> Vec<f64> {
        self.shares(samples)
            .into_iter()
            .map(|w| self.reference_rpm * self.coast.decay.deceleration(w))
            .collect()
    }

    fn course(&self, samples: &[Sample]) -> Course {
        Course::new(&self.coast, self.filter, samples.last().map_or(0.0, Sample::ends_s) - self.start_s)
    }

    fn parameter(&self, unknown: Unknown, length_s: f64) -> Parameter {
        match unknown {
            Unknown::StartSpeed => Parameter::free(self.coast.start, 1.0).within(0.0, f64::INFINITY),
            Unknown::Cutoff => Parameter::free(self.start_s, 0.1 * length_s),
            Unknown::Zero => Parameter::free(self.zero_rpm, self.reference_rpm),
            Unknown::WaterRatio => Parameter::free(self.coast.decay.r, 1.0).within(0.0, 1.0),
            Unknown::FilterTime => {
                let time_s = self.filter.map_or(0.0, |filter| filter.time_s);
                Parameter::free(time_s, 0.1 * length_s).within(1e-4 * length_s, length_s)
            }
        }
    }

    /// `values` are a, b and c, and then the unknowns.
    fn with(mut self, unknowns: &[Unknown], values: &[f64]) -> Self {
        let mut decay = Decay { a: values[0], b: values[1], c: values[2], r: self.coast.decay.r };
        let mut start = self.coast.start;
        for (unknown, &value) in unknowns.iter().zip(&values[3..]) {
            match unknown {
                Unknown::StartSpeed => start = value,
                Unknown::Cutoff => self.start_s = value,
                Unknown::Zero => self.zero_rpm = value,
                Unknown::WaterRatio => decay.r = value,
                Unknown::FilterTime => self.filter = self.filter.map(|old| Filter { time_s: value, ..old }),
            }
        }
        Self { coast: decay.starting_at(start), ..self }
    }

    /// A model near enough for a fit to start from. The law integrated once is linear in the unknowns:
    /// w + r·w³/3 = constant − a·∫w² − b·∫w − c·t.
    pub fn first_guess(samples: &[Sample], reference_rpm: f64, r: f64) -> Result<Self, Degenerate> {
        let first = samples.first().ok_or(Degenerate::TooFewPoints)?;
        let halved = samples.iter().find(|sample| sample.rpm < first.rpm / 2.0).or(samples.last());
        let halving_s = halved.map_or(0.0, |sample| sample.time_s - first.time_s);
        let start_s = first.begins_s();
        let points: Vec<(f64, f64)> = means(samples, first.time_s, halving_s)
            .iter()
            .map(|mean| (mean.sample.time_s - start_s, mean.sample.rpm / reference_rpm))
            .collect();
        let mut design = DMatrix::from_element(points.len(), 4, 1.0);
        let (mut before, mut integrals) = ((0.0, points[0].1), [0.0; 3]);
        for (row, &(time_s, w)) in points.iter().enumerate() {
            for (k, height) in [w * before.1, w.midpoint(before.1), 1.0].into_iter().enumerate() {
                integrals[k] += height * (time_s - before.0);
                design[(row, k + 1)] = -integrals[k];
            }
            before = (time_s, w);
        }
        let momenta: Vec<f64> = points.iter().map(|&(_, w)| w + r * w.powi(3) / 3.0).collect();
        let found = least_squares::solve(&design, &momenta)?.coefficients;
        // With the negative ones left out, the others are scaled to give the whole fall.
        let losses = [found[1], found[2], found[3]].map(|loss| loss.max(0.0));
        let fall: f64 = losses.iter().zip(integrals).map(|(loss, integral)| loss * integral).sum();
        let wanted = found[1] * integrals[0] + found[2] * integrals[1] + found[3] * integrals[2];
        let [a, b, c] = losses.map(|loss| loss * wanted / fall);
        let start = found[0] / (1.0 + r * found[0] * found[0] / 3.0);
        if !(start > 0.0 && a + b + c > 0.0) {
            return Err(Degenerate::Collinear);
        }
        let coast = Decay { a, b, c, r }.starting_at(start);
        Ok(Self { start_s, coast, reference_rpm, filter: None, zero_rpm: 0.0 })
    }
}

impl Problem {
    pub fn of_speeds(unknowns: &[Unknown]) -> Self {
        Self { measure: Measure::Speed, unknowns: unknowns.to_vec(), jitter: 0.0 }
    }

    pub fn with(&self, unknowns: &[Unknown]) -> Self {
        Self { unknowns: [&self.unknowns, unknowns].concat(), ..self.clone() }
    }

    /// How much each sample counts, from 0 to 1.
    pub fn weights(&self, model: &Model, samples: &[Sample]) -> Vec<f64> {
        if self.jitter == 0.0 {
            return vec![1.0; samples.len()];
        }
        model.decelerations(samples).iter().map(|slope| 1.0 / (self.jitter * slope).hypot(1.0)).collect()
    }

    /// Ends once a step would lower χ² by less than `least_gain`.
    pub fn solve(&self, samples: &[Sample], near: &Model, least_gain: f64) -> Result<Solution, Degenerate> {
        if samples.len() < self.unknowns.len() + 5 {
            return Err(Degenerate::TooFewPoints);
        }
        let halving_s = near.coast.decay.time_s(near.coast.start, near.coast.start / 2.0);
        let mut points = means(samples, near.start_s, halving_s);
        let mut local: Vec<Sample> = points.iter().map(|point| point.sample).collect();
        points.iter_mut().zip(self.weights(near, &local)).for_each(|(point, weight)| point.weight *= weight);

        // Times are counted from the first reading, so that a clock's large numbers cost no digits.
        let origin_s = local.iter().map(Sample::begins_s).fold(f64::INFINITY, f64::min);
        for sample in &mut local {
            sample.time_s -= origin_s;
        }
        let mut near = Model { start_s: near.start_s - origin_s, ..*near };
        if !self.unknowns.contains(&Unknown::Cutoff) {
            near = Model {
                start_s: 0.0,
                coast: near.coast.decay.starting_at(near.coast.speed(-near.start_s)),
                ..near
            };
        }
        let (decay, length_s) = (near.coast.decay, local[local.len() - 1].ends_s());
        let loss = |value| Parameter::free(value, 0.01 * decay.drag(1.0)).within(0.0, f64::INFINITY);
        let others = self.unknowns.iter().map(|&unknown| near.parameter(unknown, length_s));
        let parameters: Vec<Parameter> =
            [decay.a, decay.b, decay.c].map(loss).into_iter().chain(others).collect();
        let residuals = |values: &[f64]| {
            let mut misses = self.misses(&near.with(&self.unknowns, values), &local);
            misses.iter_mut().zip(&points).for_each(|(miss, point)| *miss *= point.weight);
            misses
        };
        let minimum = minimise_until(&parameters, least_gain / points.len() as f64, residuals)?;
        let found = near.with(&self.unknowns, &minimum.parameters);
        Ok(Solution { model: Model { start_s: found.start_s + origin_s, ..found }, points, minimum })
    }

    /// Fitted less measured, in the problem's measure.
    fn misses(&self, model: &Model, samples: &[Sample]) -> Vec<f64> {
        match self.measure {
            Measure::Speed => {
                let mut readings = model.readings_rpm(samples);
                readings.iter_mut().zip(samples).for_each(|(reading, sample)| *reading -= sample.rpm);
                readings
            }
            Measure::Turns => {
                let course = model.course(samples);
                let travelled = |sample| mean_over(sample, model.start_s, |time_s| course.travelled(time_s));
                samples.iter().map(|s| model.zero_rpm + model.reference_rpm * travelled(s) - s.rpm).collect()
            }
            Measure::Time => samples.iter().map(|sample| model.time_s(sample.rpm) - sample.time_s).collect(),
        }
    }
}

impl Solution {
    /// ∂residual/∂unknown, a column for each unknown.
    pub fn columns(&self) -> Vec<Vec<f64>> {
        self.minimum.jacobian.as_slice().chunks(self.points.len()).map(<[f64]>::to_vec).collect()
    }

    pub fn freedom(&self) -> f64 {
        (self.points.len() - self.minimum.parameters.len()) as f64
    }
}

/// The mean over a sample's span by Gauss's two-point rule, of a function of the time since `start_s`.
fn mean_over(sample: &Sample, start_s: f64, of: impl Fn(f64) -> f64) -> f64 {
    let (time_s, offset_s) = (sample.time_s - start_s, sample.span_s / 12f64.sqrt());
    if offset_s == 0.0 { of(time_s) } else { 0.5 * (of(time_s - offset_s) + of(time_s + offset_s)) }
}

/// Means of neighbouring samples, short near the cut-off, where the speed falls fast.
fn means(samples: &[Sample], cutoff_s: f64, halving_s: f64) -> Vec<Point> {
    let (most, mut means, mut rest) = (samples.len().div_ceil(MEANS), Vec::new(), samples);
    while let Some(next) = rest.first() {
        let until_s = next.time_s + 0.1 * ((next.time_s - cutoff_s).abs() + halving_s);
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
