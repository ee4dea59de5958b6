//! Linear least squares: the x that makes |y − A·x| least.
//!
//! The columns of A are scaled to unit length, so that their units do not matter, and A is factored as Q·R. The
//! singular values of R show whether the unknowns can be told apart. A residual is observed less fitted. The
//! covariance assumes errors that are independent and equally large.

use nalgebra::{DMatrix, DVector};

/// A singular value below this share of the largest is rounding noise.
const RANK_TOLERANCE: f64 = 1e-12;

/// Why data do not fix a fit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Degenerate {
    #[error("there are fewer points than unknowns")]
    TooFewPoints,
    #[error("the points do not vary enough to tell the unknowns apart")]
    Collinear,
    #[error("a value is too large to calculate with")]
    NotFinite,
}

#[derive(Debug, Clone)]
pub struct Fit {
    pub coefficients: Vec<f64>,
    /// Observed less fitted.
    pub residuals: Vec<f64>,
    /// The sum of squared residuals.
    pub sse: f64,
    /// (AᵀA)⁻¹: times the residual variance, it is the covariance of the coefficients.
    pub cofactors: DMatrix<f64>,
}

impl Fit {
    /// √(SSE / (points − unknowns)); undefined where the fit passes through every point by construction.
    pub fn standard_error(&self) -> Option<f64> {
        let freedom = self.residuals.len().checked_sub(self.coefficients.len()).filter(|&f| f > 0)?;
        Some((self.sse / freedom as f64).sqrt())
    }
}

/// Minimises |observed − design·x|; `design` has a row for each observation.
pub fn solve(design: &DMatrix<f64>, observed: &[f64]) -> Result<Fit, Degenerate> {
    let (rows, unknowns) = design.shape();
    if rows < unknowns || unknowns == 0 || observed.len() != rows {
        return Err(Degenerate::TooFewPoints);
    }
    let lengths: Vec<f64> = design.column_iter().map(|column| column.norm()).collect();
    if !lengths.iter().chain(observed).all(|value| value.is_finite()) {
        return Err(Degenerate::NotFinite);
    }
    if lengths.contains(&0.0) {
        return Err(Degenerate::Collinear);
    }
    let qr = DMatrix::from_fn(rows, unknowns, |i, k| design[(i, k)] / lengths[k]).qr();
    let svd = qr.r().try_svd(true, true, f64::EPSILON, 1000).ok_or(Degenerate::Collinear)?;
    let (largest, smallest) = (svd.singular_values.max(), svd.singular_values.min());
    if smallest <= largest * RANK_TOLERANCE {
        return Err(Degenerate::Collinear);
    }
    let mut inverse = svd.pseudo_inverse(0.0).map_err(|_| Degenerate::Collinear)?;
    for (mut row, length) in inverse.row_iter_mut().zip(&lengths) {
        row /= *length;
    }

    // The second pass fits the first one's residuals, which recovers the digits lost to cancellation.
    let observed = DVector::from_column_slice(observed);
    let mut coefficients = DVector::zeros(unknowns);
    let mut residuals = observed.clone();
    for _ in 0..2 {
        qr.q_tr_mul(&mut residuals);
        coefficients += &inverse * residuals.rows(0, unknowns);
        residuals = &observed - design * &coefficients;
    }
    let sse = residuals.norm_squared();
    if !sse.is_finite() {
        return Err(Degenerate::NotFinite);
    }
    Ok(Fit {
        coefficients: coefficients.as_slice().to_vec(),
        residuals: residuals.as_slice().to_vec(),
        sse,
        cofactors: &inverse * inverse.transpose(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_has_the_textbook_slope_and_errors() {
        // Sxx = 10 and Sxy = 6, so the slope is 0.6 with the variance s²/Sxx.
        let design = DMatrix::from_fn(5, 2, |i, k| if k == 0 { 1.0 } else { i as f64 + 1.0 });
        let fit = solve(&design, &[2.0, 4.0, 5.0, 4.0, 5.0]).unwrap();
        assert!((fit.coefficients[0] - 2.2).abs() < 1e-13 && (fit.coefficients[1] - 0.6).abs() < 1e-13);
        assert!((fit.sse - 2.4).abs() < 1e-13);
        assert!((fit.cofactors[(1, 1)] * fit.standard_error().unwrap().powi(2) - 0.08).abs() < 1e-13);
    }

    #[test]
    fn degenerate_data_are_named() {
        let twice = DMatrix::from_fn(4, 2, |i, k| (i * (k + 1)) as f64);
        assert_eq!(solve(&twice, &[0.0; 4]).unwrap_err(), Degenerate::Collinear);
        assert_eq!(solve(&DMatrix::zeros(1, 2), &[0.0]).unwrap_err(), Degenerate::TooFewPoints);
        assert_eq!(solve(&DMatrix::identity(1, 1), &[f64::NAN]).unwrap_err(), Degenerate::NotFinite);
    }
}
