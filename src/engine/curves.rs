//! Polynomials through a series' points, and curves from elsewhere to draw behind them.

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
    /// In rising J, each with whichever coefficients are known.
    pub rows: Vec<Values>,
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
    pub fn from_curves(label: String, curves: &[Curve]) -> Option<Self> {
        let (from, to) = curves.first()?.j;
        let row = |j| {
            let fitted =
                |quantity| curves.iter().find(|curve| curve.quantity == quantity).map(|curve| curve.at(j));
            Values { j: Some(j), ..Values::from_fn(fitted) }
        };
        Some(Self { label, rows: spaced(from, to, 41).map(row).collect() })
    }

    /// Pairs of J and value.
    pub fn line(&self, quantity: Quantity) -> impl Iterator<Item = (f64, f64)> {
        self.rows.iter().filter_map(move |row| row.j.zip(row.get(quantity)))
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
