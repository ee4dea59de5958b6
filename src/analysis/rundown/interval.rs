//! 95 % intervals for a fit whose residuals are correlated and of uneven size.
//!
//! The noise is taken as a first-order autoregression plus white noise, scaled by its local size. A short
//! trace does not tell the correlation well, and the fit itself swallows the slow part of it. So every
//! correlation on a grid is weighed by its restricted likelihood (REML), which allows for both, and the
//! interval is that of the mixture.

use nalgebra::{DMatrix, DVector, Matrix5, Vector4, Vector5};
use statrs::function::erf::erf;

use crate::numerics::least_squares::{self, Degenerate};
use crate::numerics::roots;
use crate::numerics::statistics::t_quantile;

const NORMAL_975: f64 = 1.959_963_984_540_054;
/// The shares of the variance that may be correlated, with their weights before any data.
const SHARES: [(f64, f64); 4] = [(1.0, 0.45), (0.9, 0.25), (0.65, 0.2), (0.3, 0.1)];

#[derive(Debug, Clone)]
pub struct Spread {
    /// How each unknown answers to each residual, in units of that residual's local size.
    influence: DMatrix<f64>,
    noises: Vec<Noise>,
    /// Student's t over the normal quantile.
    widening: f64,
}

#[derive(Debug, Clone, Copy)]
struct Noise {
    /// Of neighbours, in the correlated share.
    correlation: f64,
    share: f64,
    variance: f64,
    probability: f64,
}

impl Spread {
    /// For a least-squares fit of four unknowns.
    pub fn new(jacobian: &DMatrix<f64>, residuals: &[f64]) -> Result<Self, Degenerate> {
        let count = residuals.len();
        let sizes = local_sizes(residuals);
        let mut influence = jacobian * least_squares::solve(jacobian, residuals)?.cofactors;
        let mut scaled = jacobian.clone();
        for (row, size) in sizes.iter().enumerate() {
            influence.row_mut(row).scale_mut(*size);
            scaled.row_mut(row).unscale_mut(*size);
        }
        let basis = scaled.qr().q();
        let rows: Vec<Vector5<f64>> = (0..count)
            .map(|i| Vector5::from_fn(|k, _| if k < 4 { basis[(i, k)] } else { residuals[i] / sizes[i] }))
            .collect();

        let lengths = std::iter::successors(Some(0.5), |length| Some(length * 1.8));
        let lengths = lengths.take_while(|length| *length <= count as f64 / 2.0);
        let grid = lengths
            .flat_map(|length: f64| SHARES.map(|(share, prior)| ((-1.0 / length).exp(), share, prior)));
        let mut weighed: Vec<(Noise, f64)> = std::iter::once((0.0, 0.0, 2.0))
            .chain(grid)
            .filter_map(|(correlation, share, probability)| {
                let (variance, log_likelihood) = restricted_likelihood(&rows, correlation, share)?;
                Some((Noise { correlation, share, variance, probability }, log_likelihood))
            })
            .collect();
        let best = weighed.iter().map(|each| each.1).fold(f64::NEG_INFINITY, f64::max);
        for (noise, log_likelihood) in &mut weighed {
            noise.probability *= (*log_likelihood - best).exp();
        }
        let noises =
            weighed.into_iter().map(|each| each.0).filter(|noise| noise.probability > 1e-5).collect();
        Ok(Self { influence, noises, widening: t_quantile(0.975, count as f64 - 4.0) / NORMAL_975 })
    }

    /// Half the 95 % interval of a quantity with these derivatives by a, b and c.
    pub fn half_width(&self, [by_a, by_b, by_c]: [f64; 3]) -> f64 {
        let gains: DVector<f64> = &self.influence * Vector4::new(0.0, by_a, by_b, by_c);
        let own = gains.norm_squared();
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
        self.widening * roots::between(0.0, widest, excess).unwrap_or(widest)
    }
}

/// The size of the noise around each residual, from the steps between neighbours.
fn local_sizes(residuals: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0];
    for pair in residuals.windows(2) {
        sums.push(sums[sums.len() - 1] + (pair[1] - pair[0]).powi(2));
    }
    let last = sums.len() - 1;
    let (reach, overall) = ((last / 8).max(12), sums[last] / last as f64);
    let size = |index: usize| {
        let (from, to) = (index.saturating_sub(reach), (index + reach).min(last));
        ((sums[to] - sums[from]) / (to - from) as f64 + 1e-3 * overall).sqrt().max(1e-12)
    };
    (0..=last).map(size).collect()
}

/// The noise's variance and its log-likelihood once the four unknowns are allowed for. A Kalman filter whitens
/// each row, which holds the four derivatives and then the residual.
fn restricted_likelihood(rows: &[Vector5<f64>], correlation: f64, share: f64) -> Option<(f64, f64)> {
    let (mut expected, mut doubt) = (Vector5::zeros(), share);
    let (mut products, mut log_determinant, mut determinant) = (Matrix5::zeros(), 0.0, 1.0);
    for row in rows {
        let (surprise, variance) = (row - expected, doubt + 1.0 - share);
        products += surprise * (surprise / variance).transpose();
        determinant *= variance;
        if determinant < 1e-200 {
            log_determinant += f64::ln(determinant);
            determinant = 1.0;
        }
        let gain = doubt / variance;
        expected = (expected + surprise * gain) * correlation;
        doubt = correlation * correlation * (doubt * (1.0 - gain) - share) + share;
    }
    let diagonal = products.cholesky()?.l().diagonal();
    let freedom = rows.len() as f64 - 4.0;
    let unknowns: f64 = diagonal.iter().take(4).map(|d| d.ln()).sum();
    let log_likelihood = -(log_determinant + determinant.ln()) / 2.0 - unknowns - freedom * diagonal[4].ln();
    Some((diagonal[4].powi(2) / freedom, log_likelihood))
}
