//! 95 % intervals for a fit whose residuals are correlated and of uneven size.
//!
//! The noise is taken as a first-order autoregression plus white noise, scaled by its local size. A short
//! trace does not tell the correlation well, and the fit itself swallows the slow part of it. So every
//! correlation on a grid is weighed by its restricted likelihood (REML), which allows for both, and the
//! interval is that of the mixture.

use statrs::function::erf::erf;

use crate::numerics::least_squares::Degenerate;
use crate::numerics::nonlinear::Minimum;
use crate::numerics::orthogonal::{Factors, dot};
use crate::numerics::roots;
use crate::numerics::statistics::t_quantile;

pub const NORMAL_975: f64 = 1.959_963_984_540_054;
/// These shares of the variance may be correlated. Each has its weight before any data.
const SHARES: [(f64, f64); 4] = [(1.0, 0.45), (0.9, 0.25), (0.65, 0.2), (0.3, 0.1)];
/// The correlation lengths of the grid, in points, begin with the first number and grow by the second.
const LENGTHS: [f64; 2] = [0.5, 1.8];
/// A smooth pattern in the residuals changes its sign about this often, and their size is judged over such a part.
const PARTS: usize = 8;

#[derive(Debug, Clone)]
pub struct Spread {
    /// These are the factors of the Jacobian.
    factors: Factors,
    /// This is the noise's size around each residual.
    sizes: Vec<f64>,
    noises: Vec<Noise>,
    /// This is Student's t over the normal quantile.
    student: f64,
}

#[derive(Debug, Clone, Copy)]
struct Noise {
    /// This is the correlation of neighbours, in the correlated share.
    correlation: f64,
    share: f64,
    variance: f64,
    probability: f64,
}

impl Spread {
    pub fn new(minimum: &Minimum) -> Result<Self, Degenerate> {
        let (residuals, count) = (&minimum.residuals[..], minimum.residuals.len());
        let columns: Vec<Vec<f64>> = minimum.jacobian.as_slice().chunks(count).map(<[f64]>::to_vec).collect();
        let freedom =
            count.checked_sub(columns.len()).filter(|f| *f > 0).ok_or(Degenerate::TooFewPoints)? as f64;
        let sizes = local_sizes(residuals);
        let scaled = |column: &[f64]| column.iter().zip(&sizes).map(|(value, size)| value / size).collect();
        let mut basis = Factors::of(columns.iter().map(|column| scaled(column))).q;
        basis.push(scaled(residuals));
        let factors = Factors::of(columns);
        if !factors.is_regular() {
            return Err(Degenerate::Collinear);
        }

        let lengths = std::iter::successors(Some(LENGTHS[0]), |length| Some(length * LENGTHS[1]));
        let lengths = lengths.take_while(|length| *length <= count as f64 / 2.0);
        let grid = lengths
            .flat_map(|length: f64| SHARES.map(|(share, prior)| ((-1.0 / length).exp(), share, prior)));
        let mut weighed: Vec<(Noise, f64)> = std::iter::once((0.0, 0.0, 2.0))
            .chain(grid)
            .filter_map(|(correlation, share, probability)| {
                let (variance, log_likelihood) = restricted_likelihood(&basis, correlation, share)?;
                Some((Noise { correlation, share, variance, probability }, log_likelihood))
            })
            .collect();
        let best = weighed.iter().map(|each| each.1).fold(f64::NEG_INFINITY, f64::max);
        for (noise, log_likelihood) in &mut weighed {
            noise.probability *= (*log_likelihood - best).exp();
        }
        let noises =
            weighed.into_iter().map(|each| each.0).filter(|noise| noise.probability > 1e-5).collect();
        Ok(Self { factors, sizes, noises, student: t_quantile(0.975, freedom) / NORMAL_975 })
    }

    /// Gives the residuals' variance along a smooth pattern, which for white noise is their plain variance.
    pub fn dispersion(&self) -> f64 {
        let length = (self.sizes.len() as f64 / PARTS as f64).max(1.0);
        let logarithm = |noise: &Noise| {
            // This is Σ (1 − k/length)·correlationᵏ over 0 < k < length.
            let (ratio, rest) = (noise.correlation, 1.0 - noise.correlation);
            let shared = ratio / rest * (1.0 - (1.0 - ratio.powf(length)) / (length * rest));
            noise.probability * (noise.variance * (1.0 + 2.0 * noise.share * shared)).ln()
        };
        let total: f64 = self.noises.iter().map(|noise| noise.probability).sum();
        let size = dot(&self.sizes, &self.sizes) / self.sizes.len() as f64;
        size * (self.noises.iter().map(logarithm).sum::<f64>() / total).exp()
    }

    /// Gives half the 95 % interval of a quantity with these derivatives by the first unknowns.
    pub fn half_width(&self, gradient: &[f64]) -> f64 {
        let mut gains = self.factors.gains(gradient);
        gains.iter_mut().zip(&self.sizes).for_each(|(gain, size)| *gain *= size);
        let own = dot(&gains, &gains);
        let deviation = |noise: &Noise| {
            let (mut carried, mut shared) = (0.0, 0.0);
            for gain in &gains {
                shared += 2.0 * gain * carried;
                carried = noise.correlation * (carried + gain);
            }
            (noise.variance * (own + noise.share * shared)).sqrt()
        };
        let deviations: Vec<f64> = self.noises.iter().map(deviation).collect();
        let excess = |half: f64| {
            let covered =
                |(noise, u): (&Noise, &f64)| noise.probability * (erf(half / (u * 2f64.sqrt())) - 0.95);
            self.noises.iter().zip(&deviations).map(covered).sum()
        };
        let widest = NORMAL_975 * deviations.iter().copied().fold(0.0, f64::max);
        self.student * roots::between(0.0, widest, excess).unwrap_or(widest)
    }
}

/// Gives the size of the noise around each residual, from the steps between neighbours.
fn local_sizes(residuals: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0];
    for pair in residuals.windows(2) {
        sums.push(sums[sums.len() - 1] + (pair[1] - pair[0]).powi(2));
    }
    let last = sums.len() - 1;
    let (reach, overall) = ((last / PARTS).max(12), sums[last] / last as f64);
    let size = |index: usize| {
        let (from, to) = (index.saturating_sub(reach), (index + reach).min(last));
        ((sums[to] - sums[from]) / (to - from) as f64 + 1e-3 * overall).sqrt().max(1e-12)
    };
    (0..=last).map(size).collect()
}

/// Gives the noise's variance and its log-likelihood once the unknowns are allowed for. A Kalman filter whitens each
/// column; the last one holds the residuals.
fn restricted_likelihood(columns: &[Vec<f64>], correlation: f64, share: f64) -> Option<(f64, f64)> {
    let (count, unknowns) = (columns[0].len(), columns.len() - 1);
    let (mut prior, mut log_determinant) = (share, 0.0);
    let mut steps = Vec::with_capacity(count);
    while steps.len() < count {
        let variance = prior + 1.0 - share;
        let gain = prior / variance;
        let next = correlation * correlation * (prior * (1.0 - gain) - share) + share;
        // Once the filter has settled, all further steps are alike.
        let repeats = if (next - prior).abs() < 1e-12 { count - steps.len() } else { 1 };
        steps.extend(std::iter::repeat_n((gain, variance.sqrt().recip()), repeats));
        log_determinant += repeats as f64 * variance.ln();
        prior = next;
    }
    let whitened = columns.iter().map(|column| {
        let (mut column, mut expected) = (column.clone(), 0.0);
        for (value, (gain, scale)) in column.iter_mut().zip(&steps) {
            let innovation = *value - expected;
            expected = (expected + innovation * gain) * correlation;
            *value = innovation * scale;
        }
        column
    });
    let r = Factors::of(whitened).r;
    let (left, freedom) = (r[unknowns][unknowns], (count - unknowns) as f64);
    let swallowed: f64 = (0..unknowns).map(|k| r[k][k].ln()).sum();
    let log_likelihood = -log_determinant / 2.0 - swallowed - freedom * left.ln();
    log_likelihood.is_finite().then_some((left * left / freedom, log_likelihood))
}
