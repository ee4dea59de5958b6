//! Which readings to leave out of a fit, and how much the others count.
//!
//! A reading has an error of a constant size, and perhaps a second one. An error in its time acts as one in speed that
//! grows with the deceleration, and a tachometer's ripple grows with the speed itself. Their size is found from the
//! second differences of the residuals, which a smooth misfit hardly touches.

use super::model::Model;
use super::sample::{Sample, split_at};
use super::sampling::last_digit_rpm;
use super::thresholds::LIMITS;
use crate::numerics::statistics::{median, robust_deviation};

/// Outliers are judged among this many neighbours.
const NEIGHBOURS: usize = 21;
/// So many differences of residuals are enough to judge them by.
const ENOUGH: usize = 1000;
/// The second error is tried at up to this power of two times the first, where it is largest.
const MOST_DOUBLINGS: i32 = 10;

/// Each value is the size of the second error over that of the constant one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Noise {
    Even,
    /// The value is in seconds per rpm.
    Jitter(f64),
    /// The value holds at w = 1.
    Ripple(f64),
}

impl Noise {
    /// Finds the likeliest of some kinds of noise, which is even unless the residuals show more.
    ///
    /// `has_jitter` says that the readings are dated to within a row only. Those errors drift like a sawtooth, so they
    /// are judged by the residuals themselves.
    pub fn of(model: &Model, samples: &[Sample], kinds: &[fn(f64) -> Self], has_jitter: bool) -> Self {
        let samples = split_at(samples, model.start_s).1;
        let (residuals_rpm, shares) = (model.residuals_rpm(samples), model.shares(samples));
        // Rounding is noise too, though it leaves none in readings that repeat.
        let rounding = last_digit_rpm(samples).map_or(0.0, |digit_rpm| digit_rpm * digit_rpm / 2.0);
        let places = (2..samples.len()).step_by(1 + samples.len() / ENOUGH);
        let bend = |i: usize| {
            let [first, second, third] = [2, 1, 0].map(|back| residuals_rpm[i - back]);
            rounding + if has_jitter { 6.0 * second * second } else { (first - 2.0 * second + third).powi(2) }
        };
        let bends: Vec<f64> = places.clone().map(bend).collect();
        let tried = |kind: &fn(f64) -> Self| {
            let square = |i: usize| kind(1.0).second_error(model, shares[i]).powi(2);
            let squares: Vec<f64> =
                places.clone().map(|i| (square(i - 2) + 4.0 * square(i - 1) + square(i)) / 6.0).collect();
            let largest = kind(1.0).second_error(model, model.start);
            let sizes = (1..=MOST_DOUBLINGS).map(|power| 2f64.powi(power) / largest);
            sizes.map(|size| (kind(size), deviance(&bends, &squares, size))).collect::<Vec<_>>()
        };
        let even =
            deviance(&bends, &bends, 0.0) - if has_jitter { 0.0 } else { LIMITS.uneven_noise_deviance };
        let all = kinds.iter().flat_map(tried);
        all.fold((Self::Even, even), |best, each| if each.1 < best.1 { each } else { best }).0
    }

    /// Gives how much each sample counts, from 0 to 1.
    pub fn weights(self, model: &Model, samples: &[Sample]) -> Vec<f64> {
        if self == Self::Even {
            return vec![1.0; samples.len()];
        }
        model
            .shares(samples)
            .into_iter()
            .map(|w| (1.0 + self.second_error(model, w).powi(2)).sqrt().recip())
            .collect()
    }

    /// Parts the samples into those that are used and the outliers, which stand out from their neighbours. A misfit
    /// that the neighbours share stays in.
    pub fn screen(self, model: &Model, samples: &[Sample]) -> (Vec<Sample>, Vec<Sample>) {
        let mut residuals_rpm = model.residuals_rpm(samples);
        residuals_rpm.iter_mut().zip(self.weights(model, samples)).for_each(|(r, weight)| *r *= weight);
        // Readings that mostly repeat have no deviation by the median, and their last digit is no outlier.
        let digit_rpm = LIMITS.coarse_shares[0] / 2.0 * model.start * model.reference_rpm;
        let least_rpm = robust_deviation(&residuals_rpm).unwrap_or(0.0).max(digit_rpm);
        let (mut used, mut outliers) = (Vec::with_capacity(samples.len()), Vec::new());
        for from in (0..samples.len()).step_by(NEIGHBOURS) {
            let to = (from + NEIGHBOURS).min(samples.len());
            let around = &residuals_rpm[to.saturating_sub(NEIGHBOURS)..to];
            let centre_rpm = median(around.iter().copied()).unwrap_or(0.0);
            let limit_rpm = LIMITS.outlier_sigmas * robust_deviation(around).unwrap_or(0.0).max(least_rpm);
            for (sample, residual_rpm) in samples[from..to].iter().zip(&residuals_rpm[from..to]) {
                if (residual_rpm - centre_rpm).abs() > limit_rpm { &mut outliers } else { &mut used }
                    .push(*sample);
            }
        }
        (used, outliers)
    }

    /// Before the cut-off the deceleration is that of the first moment, which an error in time could reach.
    fn second_error(self, model: &Model, w: f64) -> f64 {
        match self {
            Self::Even => 0.0,
            Self::Jitter(size) => size * model.reference_rpm * model.decay.deceleration(w),
            Self::Ripple(size) => size * w,
        }
    }
}

/// Gives minus twice the log-likelihood of squared differences whose variances are 1 + size²·square.
fn deviance(bends: &[f64], squares: &[f64], size: f64) -> f64 {
    let variances: Vec<f64> = squares.iter().map(|square| 1.0 + size * size * square).collect();
    let scaled = bends.iter().zip(&variances).map(|(bend, variance)| bend / variance);
    // One outlier among the steep readings must not pass for jitter. A square's median is about half its mean.
    let cap = 2.0 * LIMITS.clear_sigmas.powi(2) * median(scaled.clone()).unwrap_or(0.0);
    bends.len() as f64 * scaled.map(|square| square.min(cap)).sum::<f64>().ln()
        + variances.iter().map(|variance| variance.ln()).sum::<f64>()
}
