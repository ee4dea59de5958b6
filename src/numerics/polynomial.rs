//! Polynomials as lists of coefficients, the constant first: c0 + c1·x + c2·x² + …
//!
//! They are evaluated by Horner's rule. A fit takes x as exact and gives every y the same weight.

use nalgebra::DMatrix;

use super::least_squares::{self, Degenerate, Fit};

pub fn value(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, c| sum * x + c)
}

/// The least-squares polynomial through `(x, y)` points.
pub fn fit(points: &[(f64, f64)], degree: usize) -> Result<Fit, Degenerate> {
    if points.len() <= degree {
        return Err(Degenerate::TooFewPoints);
    }
    let design = DMatrix::from_fn(points.len(), degree + 1, |i, k| (0..k).map(|_| points[i].0).product());
    least_squares::solve(&design, &points.iter().map(|point| point.1).collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recovers_wamplers_fifth_degree_polynomial() {
        // NIST's Wampler1: every certified coefficient is 1.
        let points: Vec<_> =
            (0..=20).map(f64::from).map(|x| (x, (0..=5).map(|k| x.powi(k)).sum::<f64>())).collect();
        let fit = fit(&points, 5).unwrap();
        assert!(fit.coefficients.iter().all(|c| (c - 1.0).abs() < 1e-9), "{:?}", fit.coefficients);
        assert_eq!(value(&[1.0, -2.0, 3.0], 2.0), 9.0);
    }
}
