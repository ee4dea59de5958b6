//! Fits speed against time to one trace, with no loss below zero.
//!
//! The model is Bladt's law of `physics::rundown`, with the start speed and a, b and c unknown. Readings are taken
//! as the true speed plus noise, and speeds are positive in the direction of turning.
//! The curve is fitted to the falling part alone. The cut-off is where it meets the speed held before.

use nalgebra::DMatrix;

use super::interval::Spread;
use super::trace::Ending;
use super::{Sample, Trace};
use crate::numerics::least_squares::{self, Degenerate};
use crate::numerics::nonlinear::{Minimum, Parameter, minimise_with};
use crate::numerics::statistics::{median, robust_deviation, roughness};
use crate::physics::rundown::{Coast, Decay};

/// Four unknowns, and as many readings again to judge them by.
pub const LEAST_SAMPLES: usize = 8;
/// A long trace is averaged into about this many means, which loses nothing that four unknowns could use.
const MEANS: usize = 400;
/// Outliers are judged among this many neighbours.
const NEIGHBOURS: usize = 21;

/// A run-down on the record's time axis.
#[derive(Debug, Clone, Copy)]
pub struct Curve {
    pub start_s: f64,
    pub coast: Coast,
    /// The speed at which w = 1.
    pub reference_rpm: f64,
}

#[derive(Debug, Clone)]
pub struct Fit {
    /// From the cut-off.
    pub curve: Curve,
    pub used: Vec<Sample>,
    /// Measured less fitted, for each sample used.
    pub residuals_rpm: Vec<f64>,
    pub outliers: Vec<Sample>,
    /// The end of the last reading that still showed the speed changing.
    pub last_seen_s: f64,
    pub spread: Spread,
}

/// The mean of several samples, and the root of their number.
struct Mean {
    sample: Sample,
    weight: f64,
}

impl Curve {
    pub fn rpm(&self, time_s: f64) -> f64 {
        self.reference_rpm * self.coast.speed(time_s - self.start_s)
    }

    /// When the curve, continued backwards if need be, has this speed.
    pub fn time_s(&self, rpm: f64) -> f64 {
        let (w, Coast { decay, start, .. }) = (rpm / self.reference_rpm, self.coast);
        self.start_s + decay.time_s(start, w) - decay.time_s(w, start)
    }

    /// What the sample would read.
    fn reading_rpm(&self, sample: &Sample) -> f64 {
        nodes(sample).map(|(time_s, share)| share * self.rpm(time_s)).sum()
    }

    /// The same curve from where it has this speed, but from no earlier than a time.
    fn begun_at(self, rpm: f64, earliest_s: f64) -> Self {
        let from = |start_s, rpm: f64| Self {
            start_s,
            coast: self.coast.decay.starting_at(rpm / self.reference_rpm),
            ..self
        };
        let curve = from(self.time_s(rpm), rpm);
        if curve.start_s >= earliest_s { curve } else { from(earliest_s, curve.rpm(earliest_s)) }
    }
}

/// Times and weights that give the mean over a sample's span, by Gauss's two-point rule.
fn nodes(sample: &Sample) -> impl Iterator<Item = (f64, f64)> {
    let offset_s = sample.span_s / 12f64.sqrt();
    let (count, share) = if offset_s == 0.0 { (1, 1.0) } else { (2, 0.5) };
    [(sample.time_s - offset_s, share), (sample.time_s + offset_s, share)].into_iter().take(count)
}

/// `r` is the water ratio at `reference_rpm`.
pub fn fit(trace: &Trace, reference_rpm: f64, r: f64) -> Result<Fit, Degenerate> {
    let readings = fresh(&trace.samples, trace.ending);
    let earliest_s = trace.samples.first().map_or(trace.falling_s, Sample::begins_s);
    let falling: Vec<Sample> = readings.iter().filter(|s| s.begins_s() > trace.falling_s).copied().collect();
    let (rough, _) = solve(&falling, reference_rpm, r, None)?;
    let rough = rough.begun_at(trace.start_rpm, earliest_s);

    // The ends are cut by time, where the first curve puts them: cutting by the readings' own values would
    // keep the high ones and drop the low. Near rest a tachometer clips its noise, and a drive's torque fades.
    let residuals = |curve: &Curve, samples: &[Sample]| -> Vec<f64> {
        samples.iter().map(|sample| sample.rpm - curve.reading_rpm(sample)).collect()
    };
    let slowest: Vec<f64> = falling[falling.len() * 3 / 4..].iter().map(|sample| sample.rpm).collect();
    let from_s = rough.time_s(0.98 * trace.start_rpm);
    let to_s = rough.time_s((2.5 * roughness(&slowest)).min(0.1 * trace.start_rpm));
    let inside: Vec<Sample> =
        readings.iter().filter(|s| s.begins_s() >= from_s && s.ends_s() <= to_s).copied().collect();
    let (used, outliers) = part_outliers(&inside, &residuals(&rough, &inside), trace.start_rpm);

    let (curve, minimum) = solve(&used, reference_rpm, r, Some(&rough))?;
    Ok(Fit {
        residuals_rpm: residuals(&curve, &used),
        curve: curve.begun_at(trace.start_rpm, earliest_s),
        used,
        outliers,
        last_seen_s: readings.last().map_or(trace.falling_s, Sample::ends_s),
        spread: Spread::new(&minimum.jacobian, &minimum.residuals)?,
    })
}

/// The samples without zeros, and without the repeats of a value that the tachometer only held.
fn fresh(samples: &[Sample], ending: Ending) -> Vec<Sample> {
    let runs: Vec<&[Sample]> =
        samples.chunk_by(|a, b| a.rpm == b.rpm).filter(|run| run[0].rpm != 0.0).collect();
    let steps = runs.windows(2).map(|pair| (pair[0][0].rpm - pair[1][0].rpm).abs());
    let resolution_rpm = steps.filter(|step| *step > 0.0).fold(f64::INFINITY, f64::min);
    let is_whole = runs.iter().all(|run| {
        let steps = (run[0].rpm - runs[0][0].rpm) / resolution_rpm;
        (steps - steps.round()).abs() < 0.05
    });
    let mut fresh = Vec::with_capacity(samples.len());
    for (index, run) in runs.iter().enumerate() {
        // A display with few digits also repeats itself, but then moves on by its last digit.
        let moves_by_a_digit =
            |next: &&[Sample]| is_whole && (run[0].rpm - next[0].rpm).abs() < 1.5 * resolution_rpm;
        let is_held =
            runs.get(index + 1).is_none_or(|next| !(moves_by_a_digit(next) || (is_whole && run.len() < 3)));
        fresh.extend_from_slice(if is_held { &run[..1] } else { run });
    }
    if matches!(ending, Ending::Restart | Ending::Level) {
        // The drive takes hold a little before the speed shows it.
        let lowest_rpm = fresh.last().map_or(0.0, |sample| sample.rpm);
        fresh.truncate(
            fresh.iter().rposition(|sample| sample.rpm > 1.03 * lowest_rpm).map_or(0, |last| last + 1),
        );
    }
    fresh
}

/// Parts off the samples that stand out from their neighbours. A misfit that they all share stays in.
fn part_outliers(samples: &[Sample], residuals_rpm: &[f64], start_rpm: f64) -> (Vec<Sample>, Vec<Sample>) {
    let least_rpm = robust_deviation(residuals_rpm).unwrap_or(0.0).max(5e-4 * start_rpm);
    let (mut used, mut outliers) = (Vec::with_capacity(samples.len()), Vec::new());
    for from in (0..samples.len()).step_by(NEIGHBOURS) {
        let to = (from + NEIGHBOURS).min(samples.len());
        let around = &residuals_rpm[to.saturating_sub(NEIGHBOURS)..to];
        let centre_rpm = median(around.iter().copied()).unwrap_or(0.0);
        let limit_rpm = 5.0 * robust_deviation(around).unwrap_or(0.0).max(least_rpm);
        for (sample, residual_rpm) in samples[from..to].iter().zip(&residuals_rpm[from..to]) {
            if (residual_rpm - centre_rpm).abs() > limit_rpm { &mut outliers } else { &mut used }
                .push(*sample);
        }
    }
    (used, outliers)
}

/// Means of neighbouring samples, short where the speed falls fast.
fn means(samples: &[Sample]) -> Vec<Mean> {
    let (most, first) = (samples.len().div_ceil(MEANS), samples[0]);
    let halved = samples.iter().find(|sample| sample.rpm < first.rpm / 2.0).or(samples.last());
    let halving_s = halved.map_or(0.0, |sample| sample.time_s - first.time_s);
    let (mut means, mut rest) = (Vec::new(), samples);
    while let Some(next) = rest.first() {
        let until_s = next.time_s + 0.1 * (next.time_s - first.time_s + halving_s);
        let group;
        (group, rest) =
            rest.split_at(rest.iter().take(most).take_while(|s| s.time_s <= until_s).count().max(1));
        let count = group.len() as f64;
        let mean = |of: &dyn Fn(&Sample) -> f64| group.iter().map(of).sum::<f64>() / count;
        let time_s = next.time_s + mean(&|s| s.time_s - next.time_s);
        let span_s = mean(&|s| 12.0 * (s.time_s - time_s).powi(2) + s.span_s * s.span_s).sqrt();
        means.push(Mean { sample: Sample { time_s, rpm: mean(&|s| s.rpm), span_s }, weight: count.sqrt() });
    }
    means
}

/// The unknowns are the speed at the first reading, then a, b and c.
fn solve(
    samples: &[Sample],
    reference_rpm: f64,
    r: f64,
    near: Option<&Curve>,
) -> Result<(Curve, Minimum), Degenerate> {
    if samples.len() < LEAST_SAMPLES {
        return Err(Degenerate::TooFewPoints);
    }
    let means = means(samples);
    let start_s = means.iter().map(|mean| mean.sample.begins_s()).fold(f64::INFINITY, f64::min);
    let curve = |p: &[f64]| Curve {
        start_s,
        coast: Decay { a: p[1], b: p[2], c: p[3], r }.starting_at(p[0]),
        reference_rpm,
    };
    let guess = match near {
        Some(near) => {
            let Decay { a, b, c, .. } = near.coast.decay;
            [near.rpm(start_s) / reference_rpm, a, b, c]
        }
        None => first_guess(&means, start_s, reference_rpm, r)?,
    };
    let residuals = |p: &[f64]| {
        let curve = curve(p);
        means.iter().map(|mean| mean.weight * (curve.reading_rpm(&mean.sample) - mean.sample.rpm)).collect()
    };
    let parameters = guess.map(|start| Parameter::free(start, 1.0).within(0.0, f64::INFINITY));
    let minimum = minimise_with(&parameters, residuals, |p, here| jacobian(&curve(p), &means, here))?;
    Ok((curve(&minimum.parameters), minimum))
}

/// The law integrated once is linear in the unknowns: w + r·w³/3 = constant − a·∫w² − b·∫w − c·t.
fn first_guess(means: &[Mean], start_s: f64, reference_rpm: f64, r: f64) -> Result<[f64; 4], Degenerate> {
    let points: Vec<(f64, f64)> =
        means.iter().map(|mean| (mean.sample.time_s - start_s, mean.sample.rpm / reference_rpm)).collect();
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
    Ok([found[0] / (1.0 + r * found[0] * found[0] / 3.0), a, b, c])
}

/// A change that delays the curve at some speed raises it there by the delay times the deceleration. The
/// delay has a closed form, where the speed itself needs an iteration.
fn jacobian(curve: &Curve, means: &[Mean], residuals: &[f64]) -> DMatrix<f64> {
    let Coast { decay, start, .. } = curve.coast;
    let step = |power: i32| {
        1e-7 * [start, start / 100.0]
            .map(|w| decay.drag(w) / w.powi(power))
            .into_iter()
            .fold(f64::INFINITY, f64::min)
    };
    let (da, db, dc) = (step(2), step(1), step(0));
    let moved = [
        (Decay { a: decay.a + da, ..decay }, da),
        (Decay { b: decay.b + db, ..decay }, db),
        (Decay { c: decay.c + dc, ..decay }, dc),
    ];
    let mut jacobian = DMatrix::zeros(means.len(), 4);
    for (row, (mean, residual)) in means.iter().zip(residuals).enumerate() {
        for (time_s, share) in nodes(&mean.sample) {
            let rpm = if share == 1.0 { mean.sample.rpm + residual / mean.weight } else { curve.rpm(time_s) };
            let w = rpm / curve.reference_rpm;
            if w > 1e-12 {
                let rise = share * mean.weight * curve.reference_rpm * decay.deceleration(w);
                let taken_s = decay.time_s(start, w);
                jacobian[(row, 0)] += rise / decay.deceleration(start);
                for (k, (other, step)) in moved.iter().enumerate() {
                    jacobian[(row, k + 1)] += rise * (other.time_s(start, w) - taken_s) / step;
                }
            }
        }
    }
    jacobian
}
