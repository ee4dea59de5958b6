//! Calibrations from their measured points: a sensor's, the shaft's friction, the dummy hub's thrust and
//! the venturi's factor.

pub mod loads;
pub mod sensor;
pub mod venturi;

use serde::Serialize;

use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::numerics::least_squares::Fit;
use crate::numerics::polynomial;
use crate::numerics::statistics::{extent, t_quantile};
use crate::text::{counted, significant};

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
    fn through(points: &[Numbered], method: Method, steps: &str) -> Result<Self> {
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
        let fate =
            if method.drop_outliers { "left out" } else { "kept; --drop-outliers leaves such points out" };
        Ok(Self {
            points: points.iter().map(row).collect(),
            range: extent(used.iter().map(|point| point.1)).unwrap_or_default(),
            warnings: outliers
                .iter()
                .map(|number| format!("Point {number} is an outlier, and is {fate}."))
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

/// Torque in N·m against |rpm|, from points of rpm and torque in either direction of turning.
pub fn friction(points: &[Numbered], method: Method) -> Result<Fitted> {
    let ahead: Vec<Numbered> = points
        .iter()
        .map(|&(number, rpm, torque)| (number, rpm.abs(), if rpm < 0.0 { -torque } else { torque }))
        .collect();
    let mut fitted = Fitted::through(&ahead, method, "speeds")?;
    let middle_nm = fitted.at(fitted.range.0.midpoint(fitted.range.1));
    if middle_nm < -fitted.see {
        fitted.warnings.push(format!(
            "The friction is negative, {} N·m. If the stand logs torque with the other sign, add --negate torque.",
            significant(middle_nm, 3)
        ));
    }
    Ok(fitted)
}

/// A dummy hub's thrust in N against the speed in m/s, from points in either direction of flow.
pub fn hub(points: &[Numbered], method: Method) -> Result<Fitted> {
    let ahead = |&(number, speed, thrust): &Numbered| {
        (number, speed.abs(), if speed < 0.0 { -thrust } else { thrust })
    };
    let mut fitted = Fitted::through(&points.iter().map(ahead).collect::<Vec<_>>(), method, "speeds")?;
    let fastest_n = fitted.at(fitted.range.1);
    if fastest_n > 2.0 * fitted.see {
        fitted.warnings.push(format!(
            "The hub's thrust is positive, {} N, though it is a drag. If the table gives the drag, add --negate thrust.",
            significant(fastest_n, 3)
        ));
    }
    Ok(fitted)
}

/// Schroeder's way for the pitch-moment transmitter: flat blades with it, less the same without it.
pub fn difference(with: &Fitted, without: &Fitted) -> Result<Fitted> {
    let range = (with.range.0.max(without.range.0), with.range.1.min(without.range.1));
    if range.0 >= range.1 {
        return Err(Refusal::new(
            "the two series have no speeds in common",
            "measure both over the same range",
        ));
    }
    Ok(Fitted {
        polynomial: with.polynomial.iter().zip(&without.polynomial).map(|(a, b)| a - b).collect(),
        see: with.see.hypot(without.see),
        range,
        points: with.points.iter().map(|row| Row { y: row.y - without.at(row.x), ..*row }).collect(),
        outliers: with.outliers.clone(),
        warnings: with.warnings.clone().and(without.warnings.clone().within("Without the transmitter")),
    })
}
