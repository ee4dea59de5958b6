//! Nonlinear least squares within bounds, by the method of Levenberg and Marquardt.
//!
//! Each step makes |r + J·δ|² + λ·|D·δ|² least, over the parameters that no bound holds. r are the residuals, of
//! either sign, J is their Jacobian and D holds the lengths of its columns. λ falls tenfold after a step that helps,
//! and rises tenfold after one that does not. The residuals must be smooth, and the minimum is the one near the start.
//!
//! The `levenberg-marquardt` crate knows no bounds, and losses must not go negative.

use nalgebra::DMatrix;

use super::least_squares::{self, Degenerate};
use super::orthogonal::{Factors, dot};

const MOST_ITERATIONS: usize = 200;
/// A step that lowers the sum of squares by less than this share ends the search.
const LEAST_GAIN: f64 = 1e-13;

#[derive(Debug, Clone, Copy)]
pub struct Parameter {
    pub start: f64,
    pub lowest: f64,
    pub highest: f64,
    /// A typical size, which sets the difference step where the value itself is near zero.
    pub scale: f64,
}

impl Parameter {
    pub fn free(start: f64, scale: f64) -> Self {
        Self { start, lowest: f64::NEG_INFINITY, highest: f64::INFINITY, scale }
    }

    pub fn within(self, lowest: f64, highest: f64) -> Self {
        Self { lowest, highest, ..self }
    }

    fn confine(&self, value: f64) -> f64 {
        value.max(self.lowest).min(self.highest)
    }
}

#[derive(Debug, Clone)]
pub struct Minimum {
    pub parameters: Vec<f64>,
    pub residuals: Vec<f64>,
    pub sse: f64,
    /// ∂residual/∂parameter at the minimum; `least_squares::solve` on it gives the cofactors.
    pub jacobian: DMatrix<f64>,
    pub converged: bool,
}

/// Minimises the sum of the squared `residuals`, with derivatives by differences.
pub fn minimise(
    parameters: &[Parameter],
    residuals: impl Fn(&[f64]) -> Vec<f64>,
) -> Result<Minimum, Degenerate> {
    minimise_until(parameters, LEAST_GAIN, MOST_ITERATIONS, residuals)
}

/// As [`minimise`], but a step that lowers the sum of squares by less than the share `least_gain` ends the search,
/// and so does the last of `most_iterations`.
pub fn minimise_until(
    parameters: &[Parameter],
    least_gain: f64,
    most_iterations: usize,
    residuals: impl Fn(&[f64]) -> Vec<f64>,
) -> Result<Minimum, Degenerate> {
    let jacobian_at = |at: &[f64], here: &[f64]| differences(parameters, &residuals, at, here);
    let start: Vec<f64> = parameters.iter().map(|p| p.confine(p.start)).collect();
    let here = residuals(&start);
    if here.len() < start.len() {
        return Err(Degenerate::TooFewPoints);
    }
    let sse = sum_of_squares(&here);
    if !sse.is_finite() {
        return Err(Degenerate::NotFinite);
    }
    let jacobian = jacobian_at(&start, &here);
    let mut best = Minimum { parameters: start, residuals: here, sse, jacobian, converged: false };
    let (mut damping, mut linear) = (1e-3, Linear::at(&best));
    for _ in 0..most_iterations {
        let trial = linear.step(parameters, &best.parameters, damping)?;
        let there = residuals(&trial);
        let sse = sum_of_squares(&there);
        // Damping alone can make a gain small, so a loose limit must also hold for the undamped step.
        let gain = (best.sse - sse).abs();
        let settled = gain <= LEAST_GAIN * best.sse
            || (gain <= least_gain * best.sse
                && (damping < 1e-7 || dot(&linear.residuals, &linear.residuals) <= least_gain * best.sse));
        if sse < best.sse {
            let jacobian = jacobian_at(&trial, &there);
            best = Minimum { parameters: trial, residuals: there, sse, jacobian, converged: false };
            linear = Linear::at(&best);
            damping = (damping / 10.0).max(1e-14);
        } else {
            damping *= 10.0;
        }
        if settled || damping > 1e10 {
            best.converged = true;
            break;
        }
    }
    Ok(best)
}

/// The problem near one place, turned so that it has only a row for each parameter.
struct Linear {
    jacobian: DMatrix<f64>,
    residuals: Vec<f64>,
}

impl Linear {
    fn at(place: &Minimum) -> Self {
        let columns = place.jacobian.as_slice().chunks(place.residuals.len().max(1));
        let factors = Factors::of(columns.map(<[f64]>::to_vec));
        let size = factors.r.len();
        Self {
            jacobian: DMatrix::from_fn(size, size, |i, k| factors.r[k].get(i).copied().unwrap_or(0.0)),
            residuals: factors.project(place.residuals.clone()).0,
        }
    }

    /// One damped step. A parameter that it would carry past a bound stops there, and the rest are solved again.
    fn step(&self, parameters: &[Parameter], at: &[f64], damping: f64) -> Result<Vec<f64>, Degenerate> {
        let (rows, jacobian) = (self.residuals.len(), &self.jacobian);
        let lengths: Vec<f64> = jacobian.column_iter().map(|column| column.norm()).collect();
        let is_free = |&k: &usize| {
            let slope: f64 = jacobian.column(k).iter().zip(&self.residuals).map(|(d, r)| d * r).sum();
            let p = &parameters[k];
            let held = (at[k] <= p.lowest && slope >= 0.0) || (at[k] >= p.highest && slope <= 0.0);
            lengths[k] != 0.0 && !held
        };
        let mut free: Vec<usize> = (0..at.len()).filter(is_free).collect();
        let mut trial = at.to_vec();
        let mut target: Vec<f64> = self.residuals.iter().map(|r| -r).collect();
        while !free.is_empty() {
            let design = DMatrix::from_fn(rows + free.len(), free.len(), |i, k| match i.checked_sub(rows) {
                None => jacobian[(i, free[k])],
                Some(below) if below == k => damping.sqrt() * lengths[free[k]],
                Some(_) => 0.0,
            });
            target.truncate(rows);
            target.resize(design.nrows(), 0.0);
            let moves = least_squares::solve(&design, &target)?.coefficients;
            let mut inside = Vec::new();
            for (&k, moved) in free.iter().zip(moves) {
                trial[k] = parameters[k].confine(at[k] + moved);
                if trial[k] == at[k] + moved {
                    inside.push(k);
                } else {
                    target
                        .iter_mut()
                        .zip(&jacobian.column(k))
                        .for_each(|(t, d)| *t -= d * (trial[k] - at[k]));
                }
            }
            if inside.len() == free.len() {
                break;
            }
            free = inside;
        }
        Ok(trial)
    }
}

fn differences(
    parameters: &[Parameter],
    residuals: impl Fn(&[f64]) -> Vec<f64>,
    at: &[f64],
    here: &[f64],
) -> DMatrix<f64> {
    let mut cells = Vec::with_capacity(here.len() * at.len());
    for (k, parameter) in parameters.iter().enumerate() {
        let size = f64::EPSILON.sqrt() * at[k].abs().max(parameter.scale);
        let mut moved = at.to_vec();
        moved[k] += if at[k] + size > parameter.highest { -size } else { size };
        let there = residuals(&moved);
        let step = moved[k] - at[k];
        cells.extend(there.iter().zip(here).map(|(there, here)| (there - here) / step));
        cells.resize((k + 1) * here.len(), 0.0);
    }
    DMatrix::from_vec(here.len(), at.len(), cells)
}

fn sum_of_squares(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rosenbrock(p: &[f64]) -> Vec<f64> {
        vec![10.0 * (p[1] - p[0] * p[0]), 1.0 - p[0]]
    }

    #[test]
    fn finds_the_floor_of_rosenbrocks_valley() {
        let found = minimise(&[Parameter::free(-1.2, 1.0), Parameter::free(1.0, 1.0)], rosenbrock).unwrap();
        assert!(found.converged && found.parameters.iter().all(|p| (p - 1.0).abs() < 1e-7), "{found:?}");
    }

    #[test]
    fn stops_at_a_bound_with_the_other_parameter_at_its_best() {
        let bounded = [Parameter::free(-1.2, 1.0).within(-2.0, 0.5), Parameter::free(1.0, 1.0)];
        let found = minimise(&bounded, rosenbrock).unwrap();
        assert_eq!(found.parameters[0], 0.5);
        assert!((found.parameters[1] - 0.25).abs() < 1e-7);
    }
}
