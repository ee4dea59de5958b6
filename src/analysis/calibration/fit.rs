//! A polynomial through calibration points, with its outliers.

use serde::Serialize;

use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::calibration::CalibrationOutlier;
use crate::error::{Refusal, Result};
use crate::numerics::least_squares::Fit;
use crate::numerics::polynomial;
use crate::numerics::statistics::{extent, t_quantile};
use crate::text::counted;

/// A polynomial through calibration points.
#[derive(Debug, Clone, Serialize)]
pub struct Fitted {
    /// The constant first.
    pub polynomial: Vec<f64>,
    /// The standard error of estimate.
    pub see: f64,
    /// Of the abscissa.
    pub range: (f64, f64),
    pub points: Vec<Row>,
    /// The numbers of the points that stand out from the rest.
    pub outliers: Vec<usize>,
    #[serde(skip)]
    pub warnings: Diagnostics,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Row {
    pub number: usize,
    pub x: f64,
    pub y: f64,
    /// Measured less fitted.
    pub residual: f64,
    pub used: bool,
}

/// A point's number, its abscissa and its ordinate.
pub type Numbered = (usize, f64, f64);

#[derive(Debug, Clone, Copy)]
pub struct Method {
    pub degree: usize,
    pub drop_outliers: bool,
}

impl Fitted {
    /// `steps` names what must be varied, as in "loads".
    pub(super) fn through(points: &[Numbered], method: Method, steps: &str) -> Result<Self> {
        let solve = |points: &[Numbered]| {
            let (degree, pairs) =
                (method.degree, points.iter().map(|point| (point.1, point.2)).collect::<Vec<_>>());
            let remedy = format!(
                "measure at least {} points at {} different {steps}, or lower --degree",
                degree + 2,
                degree + 1
            );
            let refuse = |why: &str| {
                Refusal::new(
                    format!(
                        "{} cannot fix a polynomial of degree {degree}: {why}",
                        counted(pairs.len(), "point")
                    ),
                    &remedy,
                )
            };
            let fit = polynomial::fit(&pairs, degree).map_err(|why| refuse(&why.to_string()))?;
            let see = fit.standard_error().ok_or_else(|| refuse("none is left over to show its error"))?;
            Ok::<_, Refusal>((fit, see))
        };
        let (mut fit, mut see) = solve(points)?;
        let outliers = outliers(points, &fit);
        let is_used = |number| !(method.drop_outliers && outliers.contains(&number));
        let used: Vec<Numbered> = points.iter().copied().filter(|point| is_used(point.0)).collect();
        if used.len() < points.len() {
            (fit, see) = solve(&used)?;
        }
        let row = |&(number, x, y): &Numbered| Row {
            number,
            x,
            y,
            residual: y - polynomial::value(&fit.coefficients, x),
            used: is_used(number),
        };
        Ok(Self {
            points: points.iter().map(row).collect(),
            range: extent(used.iter().map(|point| point.1)).unwrap_or_default(),
            warnings: outliers
                .iter()
                .map(|number| CalibrationOutlier { number: *number, is_dropped: method.drop_outliers })
                .collect(),
            polynomial: fit.coefficients,
            see,
            outliers,
        })
    }

    pub fn at(&self, x: f64) -> f64 {
        polynomial::value(&self.polynomial, x)
    }
}

/// Each residual is judged by the scatter of the others, at 1 % for the whole set (Bonferroni).
fn outliers(points: &[Numbered], fit: &Fit) -> Vec<usize> {
    let (count, terms) = (points.len() as f64, fit.coefficients.len());
    let freedom = count - terms as f64 - 1.0;
    let limit = t_quantile(1.0 - 0.005 / count, freedom);
    let rounding = 1e-9 * points.iter().map(|point| point.2.abs()).fold(0.0, f64::max);
    let stands_out = |&(&(_, x, _), &residual): &(&Numbered, &f64)| {
        let powers = nalgebra::DVector::from_iterator(
            terms,
            std::iter::successors(Some(1.0), |power| Some(power * x)).take(terms),
        );
        let spare = 1.0 - (&fit.cofactors * &powers).dot(&powers);
        let others = ((fit.sse - residual * residual / spare) / freedom).max(0.0);
        residual.abs() > rounding && residual.abs() > limit * (others * spare).sqrt()
    };
    points.iter().zip(&fit.residuals).filter(stands_out).map(|(point, _)| point.0).collect()
}
