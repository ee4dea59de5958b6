//! Polynomials through a series' points, and curves from elsewhere to draw behind them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::quantity::{Quantity, Values};
use crate::numerics::polynomial;
use crate::numerics::statistics::{extent, spaced};

const FITTED: [Quantity; 5] =
    [Quantity::Kt, Quantity::Kq, Quantity::Kqh, Quantity::KtDuct, Quantity::KtTotal];
/// Points nearer than this in J are repeats: they sharpen a curve but cannot bend it.
const REPEAT_J: f64 = 0.01;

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
}

/// A reference model or an earlier run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Overlay {
    pub label: String,
    /// Pairs of J and value, in rising J.
    pub lines: BTreeMap<Quantity, Vec<(f64, f64)>>,
}

impl Curve {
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

/// The degree grows with the number of loadings, up to `most_degree`, so that a few points do not wave.
pub fn fit(points: &[&Values], most_degree: u32) -> Vec<Curve> {
    let curve = |quantity: Quantity| {
        let pairs: Vec<_> = points.iter().filter_map(|values| values.j.zip(values.get(quantity))).collect();
        let mut loadings: Vec<f64> = pairs.iter().map(|pair| pair.0).collect();
        loadings.sort_by(f64::total_cmp);
        loadings.dedup_by(|next, kept| *next - *kept < REPEAT_J);
        let degree = loadings.len().checked_sub(2)?.clamp(1, usize::try_from(most_degree).ok()?.max(1));
        let fit = polynomial::fit(&pairs, degree).ok()?;
        let j = extent(pairs.iter().map(|pair| pair.0))?;
        Some(Curve { quantity, see: fit.standard_error(), polynomial: fit.coefficients, j })
    };
    FITTED.into_iter().filter_map(curve).collect()
}
