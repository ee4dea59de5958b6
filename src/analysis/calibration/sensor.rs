//! A sensor's polynomial from known loads, with its hysteresis and its cross-talk.

use serde::Serialize;

use super::fit::{Fitted, Method, Numbered};
use crate::diagnostic::catalogue::calibration::{PolynomialTurnsBack, PoorCalibration};
use crate::error::{Refusal, Result};
use crate::numerics::polynomial;
use crate::numerics::statistics::{Moments, extent, spaced};

/// A dynamometer that scatters by this share of its span has a fault, or its table a slip.
const POOR_SHARE: f64 = 0.01;

#[derive(Debug, Clone, Serialize)]
pub struct Sensor {
    /// The applied load against the raw reading.
    #[serde(flatten)]
    pub fitted: Fitted,
    pub applied_range: (f64, f64),
    /// The largest difference between unloading and loading at the same load.
    pub hysteresis: Option<f64>,
    /// What a unit of this load adds to the other channel's reading is this, or zero where that is
    /// within three standard errors of none.
    pub crosstalk: Option<f64>,
    /// By that slope, the other channel has these readings at the least and the greatest load.
    #[serde(skip)]
    pub other_readings: Option<[f64; 2]>,
}

/// The points are raw and applied, in the order in which they were taken. `other` is the reading of
/// the other channel at each, or empty.
pub fn calibrate(points: &[Numbered], other: &[f64], method: Method) -> Result<Sensor> {
    let mut loads: Vec<f64> = points.iter().map(|point| point.2).collect();
    loads.sort_by(f64::total_cmp);
    loads.dedup();
    if loads.len() <= method.degree {
        let cause = format!(
            "a polynomial of degree {} needs {} different loads, and there are {}",
            method.degree,
            method.degree + 1,
            loads.len()
        );
        return Err(Refusal::new(cause, "apply further loads, up and down"));
    }
    let mut fitted = Fitted::through(points, method, "loads")?;
    let used = || fitted.points.iter().filter(|row| row.used);
    let applied_range = extent(used().map(|row| row.y)).unwrap_or_default();
    let spread = used().map(|row| row.y).collect::<Moments>().deviation().unwrap_or(0.0);
    if fitted.see > 0.5 * spread {
        return Err(Refusal::new(
            "the readings hardly follow the loads",
            "check the columns, the channel and the sensor's cable",
        ));
    }
    let coupled: Vec<(f64, f64)> = fitted
        .points
        .iter()
        .zip(other)
        .filter(|(row, _)| row.used)
        .map(|(row, other)| (row.y, *other))
        .collect();
    let line = polynomial::fit(&coupled, 1).ok().map(|fit| {
        let error = fit.standard_error().unwrap_or(0.0) * fit.cofactors[(1, 1)].sqrt();
        [fit.coefficients[0], if fit.coefficients[1].abs() > 3.0 * error { fit.coefficients[1] } else { 0.0 }]
    });
    let other_readings =
        line.map(|line| [applied_range.0, applied_range.1].map(|load| polynomial::value(&line, load)));
    let (hysteresis, span) = (hysteresis(&fitted), applied_range.1 - applied_range.0);
    if fitted.see > POOR_SHARE * span {
        fitted.warnings.push(PoorCalibration { percent: 100.0 * fitted.see / span });
    }
    let values: Vec<f64> = spaced(fitted.range.0, fitted.range.1, 200).map(|raw| fitted.at(raw)).collect();
    if !values.is_sorted() && !values.iter().rev().is_sorted() {
        fitted.warnings.push(PolynomialTurnsBack {});
    }
    Ok(Sensor { fitted, applied_range, hysteresis, crosstalk: line.map(|line| line[1]), other_readings })
}

/// By the residuals at each load that was reached both from below and from above.
fn hysteresis(fitted: &Fitted) -> Option<f64> {
    let (mut rising, mut before) = (true, None);
    let mut rows: Vec<(f64, bool, f64)> = Vec::new();
    for row in fitted.points.iter().filter(|row| row.used) {
        rising =
            before.replace(row.y).filter(|&before| before != row.y).map_or(rising, |before| row.y > before);
        rows.push((row.y, rising, row.residual));
    }
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    let apart = |same: &[(f64, bool, f64)]| {
        let mean =
            |rising| same.iter().filter(|row| row.1 == rising).map(|row| row.2).collect::<Moments>().mean();
        Some((mean(true)? - mean(false)?).abs())
    };
    rows.chunk_by(|a, b| a.0 == b.0).filter_map(apart).reduce(f64::max)
}
