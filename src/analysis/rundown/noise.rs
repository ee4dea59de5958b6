//! Which readings to leave out of a fit, and how much the others count.
//!
//! A reading has an error in its speed, and perhaps one in its time, which acts as an error in speed of that time
//! times the deceleration. Their ratio is found from the second differences of the residuals, which a smooth
//! misfit hardly touches.

use super::Sample;
use super::fit::{CLOSELY, LEAST_SAMPLES, ROUGHLY};
use super::model::{Model, Problem, Solution};
use crate::numerics::least_squares::Degenerate;
use crate::numerics::statistics::{median, robust_deviation};

/// Outliers are judged among this many neighbours.
const NEIGHBOURS: usize = 21;
/// Twice the gain in log-likelihood at which errors in time count as shown.
const JITTER_SHOWN: f64 = 20.0;
/// A scatter that would need larger errors in time than this, and than the rows' interval, has another cause.
const MOST_TIME_ERROR_S: f64 = 0.1;
/// So many differences of residuals are enough to judge them by.
const ENOUGH: usize = 1000;

/// A fit, with the readings that went into it and those that did not.
#[derive(Debug, Clone)]
pub struct Screened {
    pub problem: Problem,
    pub used: Vec<Sample>,
    pub outliers: Vec<Sample>,
    pub solution: Solution,
}

impl Screened {
    pub fn whole(problem: Problem, used: Vec<Sample>, solution: Solution) -> Self {
        Self { problem, used, outliers: Vec::new(), solution }
    }

    pub fn time_error_s(&self) -> Option<f64> {
        let noise_rpm = (self.solution.minimum.sse / self.solution.freedom()).sqrt();
        (self.problem.jitter > 0.0).then_some(self.problem.jitter * noise_rpm)
    }
}

/// Fits the samples that do not stand out from `near`. `has_jitter` says that their times are known to scatter.
pub fn fit_screened(
    problem: &Problem,
    samples: &[Sample],
    near: &Model,
    has_jitter: bool,
) -> Result<Screened, Degenerate> {
    let (mut problem, mut near) = (Problem { jitter: 0.0, ..problem.clone() }, *near);
    let mut residuals_rpm = near.residuals_rpm(samples);
    let first = Problem { jitter: jitter(&near, samples, &residuals_rpm, has_jitter), ..problem.clone() };
    if first.jitter > 0.0 {
        // The first curve chased the errors of the steep readings, and so misses the slow ones.
        let model = first.solve(samples, &near, ROUGHLY)?.model;
        let mut weighted = model.residuals_rpm(samples);
        let second = Problem { jitter: jitter(&model, samples, &weighted, true), ..first };
        weighted.iter_mut().zip(second.weights(&model, samples)).for_each(|(r, weight)| *r *= weight);
        let intervals = samples.windows(2).map(|pair| pair[1].time_s - pair[0].time_s);
        let most_error_s = MOST_TIME_ERROR_S.max(median(intervals).unwrap_or(0.0));
        if has_jitter || second.jitter * robust_deviation(&weighted).unwrap_or(0.0) <= most_error_s {
            (problem, near, residuals_rpm) = (second, model, weighted);
        }
    }
    let (used, outliers) = part_outliers(samples, &residuals_rpm, near.rpm(near.start_s));
    if used.len() < LEAST_SAMPLES {
        return Err(Degenerate::TooFewPoints);
    }
    let solution = problem.solve(&used, &near, CLOSELY)?;
    Ok(Screened { problem, used, outliers, solution })
}

/// The likeliest [`Problem::jitter`], or zero unless the residuals show one or it `is_known` to be there.
fn jitter(model: &Model, samples: &[Sample], residuals_rpm: &[f64], is_known: bool) -> f64 {
    // The time of a pulse is what was measured, so speeds from pulses have no such error.
    if !is_known && samples.iter().any(|sample| sample.span_s > 0.0) {
        return 0.0;
    }
    let slopes = model.decelerations(samples);
    let each = residuals_rpm.windows(3).zip(slopes.windows(3)).step_by(1 + samples.len() / ENOUGH);
    // Each second difference squared, and the squared slope that acts in it; both as for a single reading.
    let bend = |(r, slope): (&[f64], &[f64])| {
        let slopes = slope[0].powi(2) + 4.0 * slope[1].powi(2) + slope[2].powi(2);
        ((r[0] - 2.0 * r[1] + r[2]).powi(2) / 6.0, slopes / 6.0)
    };
    let steps: Vec<(f64, f64)> = each.map(bend).collect();
    let (count, steepest) = (steps.len() as f64, slopes.iter().copied().fold(0.0, f64::max));
    let deviance = |jitter: f64| {
        let variances = steps.iter().map(|step| 1.0 + jitter * jitter * step.1);
        let scaled = steps.iter().zip(variances.clone()).map(|(step, variance)| step.0 / variance);
        // One glitch among the steep readings must not pass for jitter.
        let cap = 40.0 * median(scaled.clone()).unwrap_or(0.0);
        count * scaled.map(|square| square.min(cap)).sum::<f64>().ln() + variances.map(f64::ln).sum::<f64>()
    };
    let plain = deviance(0.0) - if is_known { 0.0 } else { JITTER_SHOWN };
    let tried = (1..=10).map(|power| 2f64.powi(power) / steepest).map(|jitter| (jitter, deviance(jitter)));
    tried.fold((0.0, plain), |best, each| if each.1 < best.1 { each } else { best }).0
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
