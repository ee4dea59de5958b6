//! Polynomials through a series' points, and curves from elsewhere to draw behind them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::point::Point;
use super::quantity::{Quantity, Values};
use crate::numerics::polynomial;
use crate::numerics::statistics::{extent, median, spaced, t_quantile};

pub const FITTED: [Quantity; 5] =
    [Quantity::Kt, Quantity::Kq, Quantity::Kqh, Quantity::KtDuct, Quantity::KtTotal];
/// Points nearer than this in J are repeats: they sharpen a curve but cannot bend it.
pub const REPEAT_J: f64 = 0.01;
/// A curve misses a point that lies further off than this share of its largest value, and than so many times the
/// points' scatter.
const MISS_SHARE: f64 = 0.02;
const MISS_SCATTERS: f64 = 4.0;

/// A coefficient as a polynomial in J.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Curve {
    pub quantity: Quantity,
    /// The constant first.
    pub polynomial: Vec<f64>,
    /// The measured range of J.
    pub j: (f64, f64),
    /// The standard error of estimate.
    pub see: Option<f64>,
    /// Pairs of J and the half-width of the 95 % band that the scatter gives.
    #[serde(default)]
    pub band: Vec<(f64, f64)>,
    /// The square of that half-width, which is a polynomial in J too.
    #[serde(default)]
    pub band_squared: Vec<f64>,
    /// Where it misses its points: the largest residual, in per cent of the largest value.
    pub miss_percent: Option<f64>,
}

/// A reference model or an earlier run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Overlay {
    pub label: String,
    /// Pairs of J and value, in rising J.
    pub lines: BTreeMap<Quantity, Vec<(f64, f64)>>,
}

impl Curve {
    /// By least squares, with the band t·SEE·√(xᵀ(XᵀX)⁻¹x), where x = (1, J, J², …).
    pub fn through(quantity: Quantity, pairs: &[(f64, f64)], degree: usize) -> Option<Self> {
        let fit = polynomial::fit(pairs, degree).ok()?;
        let (j, see) = (extent(pairs.iter().map(|pair| pair.0))?, fit.standard_error());
        let mut band_squared = Vec::new();
        if let Some(see) = see {
            let scale = (t_quantile(0.975, (pairs.len() - degree - 1) as f64) * see).powi(2);
            let term = |power: usize| -> f64 {
                (power.saturating_sub(degree)..=power.min(degree))
                    .map(|row| scale * fit.cofactors[(row, power - row)])
                    .sum()
            };
            band_squared = (0..=2 * degree).map(term).collect();
        }
        let mut curve = Self {
            quantity,
            polynomial: fit.coefficients,
            j,
            see,
            band: Vec::new(),
            band_squared,
            miss_percent: None,
        };
        curve.band = spaced(j.0, j.1, 11).filter_map(|j| Some((j, curve.band_at(j)?))).collect();
        Some(curve)
    }

    pub fn band_at(&self, j: f64) -> Option<f64> {
        self.band_squared.first().map(|_| polynomial::value(&self.band_squared, j).max(0.0).sqrt())
    }

    /// `stated` is the points' standard uncertainty. Their scatter is also judged by how far each residual lies
    /// from its neighbours', up to 1 % of the largest value: more than that is two curves in one, not noise.
    fn miss(&self, pairs: &[(f64, f64)], stated: Option<f64>) -> Option<f64> {
        let mut residuals: Vec<(f64, f64)> =
            pairs.iter().map(|&(j, value)| (j, value - self.at(j))).collect();
        residuals.sort_by(|a, b| a.0.total_cmp(&b.0));
        // At zero pitch the values are little but noise.
        let least = match self.quantity {
            Quantity::Kq => 0.005,
            Quantity::Kqh => 0.002,
            _ => 0.05,
        };
        let largest = pairs.iter().map(|pair| pair.1.abs()).fold(least, f64::max);
        let worst = residuals.iter().map(|each| each.1.abs()).fold(0.0, f64::max);
        // The median of |a − 2b + c| is 1.65 times the deviation of independent normal noise.
        let rough = median(residuals.array_windows().map(|[a, b, c]| (a.1 - 2.0 * b.1 + c.1).abs() / 1.65));
        let scatter = rough.unwrap_or(0.0).min(0.01 * largest).max(stated.unwrap_or(0.0));
        (worst > MISS_SHARE * largest && worst > MISS_SCATTERS * scatter).then(|| 100.0 * worst / largest)
    }

    pub fn at(&self, j: f64) -> f64 {
        polynomial::value(&self.polynomial, j)
    }

    /// Evenly spaced pairs of J and value over the measured range.
    pub fn line(&self, count: usize) -> impl Iterator<Item = (f64, f64)> {
        spaced(self.j.0, self.j.1, count).map(|j| (j, self.at(j)))
    }
}

impl Overlay {
    /// An earlier series, by its curves.
    pub fn from_curves(label: String, curves: &[Curve]) -> Self {
        Self { label, lines: curves.iter().map(|curve| (curve.quantity, curve.line(41).collect())).collect() }
    }

    /// From rows in rising J, each with whichever coefficients are known.
    pub fn through(label: String, rows: &[Values]) -> Self {
        let line = |quantity| rows.iter().filter_map(|row| row.j.zip(row.get(quantity))).collect::<Vec<_>>();
        let lines = FITTED.into_iter().map(|quantity| (quantity, line(quantity)));
        Self { label, lines: lines.filter(|(_, line)| !line.is_empty()).collect() }
    }

    /// The J at which it has this KT; of several, the one nearest to `near_j`.
    pub fn advance_at(&self, kt: f64, near_j: f64) -> Option<f64> {
        let crossing = |&[(from, a), (to, b)]: &[(f64, f64); 2]| {
            Some((kt - a) / (b - a))
                .filter(|share| (0.0..=1.0).contains(share))
                .map(|share| from + share * (to - from))
        };
        let crossings = self.line(Quantity::Kt).array_windows().filter_map(crossing);
        crossings.min_by(|a, b| (a - near_j).abs().total_cmp(&(b - near_j).abs()))
    }

    pub fn line(&self, quantity: Quantity) -> &[(f64, f64)] {
        self.lines.get(&quantity).map_or(&[], Vec::as_slice)
    }

    /// Straight between the points, and undefined beyond them.
    pub fn at(&self, quantity: Quantity, j: f64) -> Option<f64> {
        let holds = |pair: &&[(f64, f64)]| pair[0].0 <= j && j <= pair[1].0 && pair[0].0 < pair[1].0;
        let &[(from, low), (to, high)] = self.line(quantity).windows(2).find(holds)? else { return None };
        Some(low + (high - low) * (j - from) / (to - from))
    }
}

pub fn count_loadings(advances: impl Iterator<Item = f64>) -> usize {
    let mut loadings: Vec<f64> = advances.collect();
    loadings.sort_by(f64::total_cmp);
    loadings.dedup_by(|next, kept| *next - *kept < REPEAT_J);
    loadings.len()
}

/// The degree grows with the number of loadings, up to `most_degree`, so that a few points do not wave.
pub fn fit(points: &[&Point], most_degree: u32) -> Vec<Curve> {
    let curve = |quantity: Quantity| {
        let pairs: Vec<_> = points.iter().filter_map(|it| it.values.j.zip(it.values.get(quantity))).collect();
        let loadings = count_loadings(pairs.iter().map(|pair| pair.0));
        let degree = loadings.checked_sub(2)?.clamp(1, usize::try_from(most_degree).ok()?.max(1));
        let curve = Curve::through(quantity, &pairs, degree)?;
        let stated = median(points.iter().filter_map(|point| point.uncertainty.u.get(quantity)));
        // The straight line through three loadings cannot follow the bend that every propeller's curve has.
        let miss_percent = curve.miss(&pairs, stated).filter(|percent| loadings > 3 || *percent > 15.0);
        Some(Curve { miss_percent, ..curve })
    };
    FITTED.into_iter().filter_map(curve).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_band_of_a_line_is_the_textbooks() {
        // s² = 0.8, Sxx = 10 about x = 3, and t = 3.1824 with three degrees of freedom.
        let pairs = [(1.0, 2.0), (2.0, 4.0), (3.0, 5.0), (4.0, 4.0), (5.0, 5.0)];
        let curve = Curve::through(Quantity::Kt, &pairs, 1).unwrap();
        for (j, leverage) in [(3.0, 0.2), (5.0, 0.6)] {
            assert!((curve.band_at(j).unwrap() - 3.182_446 * f64::sqrt(0.8 * leverage)).abs() < 1e-5);
        }
        assert_eq!(Curve::through(Quantity::Kt, &pairs[..2], 1).unwrap().band_at(1.5), None);
    }
}
