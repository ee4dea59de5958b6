//! Faired curves through a series' points, and curves from elsewhere to draw behind them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::quantity::{Quantity, Values};
use crate::numerics::least_squares::Fit;
use crate::numerics::polynomial;
use crate::numerics::spline::Spline;
use crate::numerics::statistics::{extent, spaced, t_quantile};

pub const FITTED: [Quantity; 5] =
    [Quantity::Kt, Quantity::Kq, Quantity::Kqh, Quantity::KtDuct, Quantity::KtTotal];
/// Points nearer than this in J are repeats: they sharpen a curve but cannot bend it.
pub const REPEAT_J: f64 = 0.01;

/// A coefficient against J: a polynomial, or a spline where the points show a knee.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Curve {
    pub quantity: Quantity,
    /// The least-squares polynomial, with the constant first.
    pub polynomial: Vec<f64>,
    /// Where there is one, this is the curve, and the polynomial only comes near it.
    #[serde(default)]
    pub spline: Option<Spline>,
    /// The measured range of J.
    pub j: (f64, f64),
    /// The polynomial's standard error of estimate.
    pub see: Option<f64>,
    /// Pairs of J and the half-width of the 95 % band that the scatter gives.
    #[serde(default)]
    pub band: Vec<(f64, f64)>,
    /// The square of the polynomial's half-width, which is a polynomial in J too.
    #[serde(default)]
    pub band_squared: Vec<f64>,
    /// Where it misses its points: the largest residual, in per cent of the largest value.
    pub miss_percent: Option<f64>,
    /// The J of the first or last loading, if the knee rests on that one alone.
    #[serde(default)]
    pub lone_knee_j: Option<f64>,
    /// This part of the band is what a sweep's slices share, and `band_squared` is without it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub swept_u95: Option<f64>,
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
        let noise_95 =
            fit.standard_error().map(|see| see * t_quantile(0.975, (pairs.len() - degree - 1) as f64));
        Some(Self::of_fit(quantity, extent(pairs.iter().map(|pair| pair.0))?, &fit, noise_95))
    }

    /// `noise_95` is half the 95 % interval of one point's noise.
    pub(super) fn of_fit(quantity: Quantity, j: (f64, f64), fit: &Fit, noise_95: Option<f64>) -> Self {
        let degree = fit.coefficients.len() - 1;
        let band_squared = |noise_95: f64| {
            let term = |power: usize| -> f64 {
                (power.saturating_sub(degree)..=power.min(degree))
                    .map(|row| noise_95 * noise_95 * fit.cofactors[(row, power - row)])
                    .sum()
            };
            (0..=2 * degree).map(term).collect()
        };
        let curve = Self {
            quantity,
            polynomial: fit.coefficients.clone(),
            spline: None,
            j,
            see: fit.standard_error(),
            band: Vec::new(),
            band_squared: noise_95.map(band_squared).unwrap_or_default(),
            miss_percent: None,
            lone_knee_j: None,
            swept_u95: None,
        };
        curve.with_spline(None)
    }

    pub(super) fn with_spline(mut self, spline: Option<Spline>) -> Self {
        self.spline = spline;
        self.band = spaced(self.j.0, self.j.1, 11).filter_map(|j| Some((j, self.band_at(j)?))).collect();
        self
    }

    pub fn band_at(&self, j: f64) -> Option<f64> {
        let own = match &self.spline {
            Some(spline) => Some(spline.u95_at(j)),
            None => {
                self.band_squared.first().map(|_| polynomial::value(&self.band_squared, j).max(0.0).sqrt())
            }
        };
        self.swept_u95.map(|swept| swept.hypot(own.unwrap_or(0.0))).or(own)
    }

    pub fn at(&self, j: f64) -> f64 {
        self.spline.as_ref().map_or_else(|| polynomial::value(&self.polynomial, j), |spline| spline.at(j))
    }

    /// Adds the same to its value at every J.
    pub fn raise(&mut self, by: f64) {
        self.polynomial[0] += by;
        if let Some(spline) = &mut self.spline {
            spline.shift(|_| (0.0, by));
        }
    }

    /// Follows its points through small steps. Each is a pair of J and value, and the step in both.
    pub fn follow(&mut self, steps: &[[(f64, f64); 2]]) {
        let degree = self.polynomial.len() - 1;
        let fitted = |pair: fn(&[_; 2]) -> (f64, f64)| {
            polynomial::fit(&steps.iter().map(pair).collect::<Vec<_>>(), degree)
                .ok()
                .map(|fit| fit.coefficients)
        };
        if let Some(spline) = &mut self.spline {
            // A shared error is a smooth function of J, even where the curve has a knee.
            let along = fitted(|[at, by]| (at.0, by.0)).unwrap_or_default();
            let up = fitted(|[at, by]| (at.0, by.1)).unwrap_or_default();
            spline.shift(|j| (polynomial::value(&along, j), polynomial::value(&up, j)));
        } else if let Some(moved) = fitted(|[at, by]| (at.0 + by.0, at.1 + by.1)) {
            self.polynomial = moved;
        }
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
