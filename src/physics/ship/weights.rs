//! How the scatter of the torque is spread over the points, and the least squares that weigh them by it.
//!
//! A torque meter's scatter often grows with the torque. The points then get the weights 1/M². That M is a pilot fit's
//! and not the measured one, which would favour the points that read low, and hand a slipped decimal point the fit.

use nalgebra::DMatrix;
use serde::Serialize;

use super::{Term, Trial, design, term_value};
use crate::numerics::least_squares::{self, Degenerate, Fit};
use crate::numerics::statistics::median;

/// The pilot fit's M/n² is held within this factor of the median. A bollard pull has about twice the usual value.
const LOADING_FACTOR: f64 = 3.0;

/// How the torque's standard deviation goes with the torque.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Scatter {
    /// It is the same at every point, as the paper takes it.
    Constant,
    Proportional,
}

/// The weights of a fit's points.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Weights(Option<Pilot>);

/// A rough M/n² as a straight line in v/n.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Pilot {
    line: [f64; 2],
    median_loading: f64,
    /// This is the geometric mean of its torques at the points.
    reference_knm: f64,
}

impl Scatter {
    pub fn other(self) -> Self {
        if self == Self::Constant { Self::Proportional } else { Self::Constant }
    }
}

impl Pilot {
    fn of(trials: &[Trial]) -> Option<Self> {
        let median_loading = median(trials.iter().map(Trial::loading)).filter(|it| it.is_normal())?;
        let loadings: Vec<f64> = trials.iter().map(Trial::loading).collect();
        let line = least_squares::solve(&design(trials, &[[0.0, 0.0], [-1.0, 1.0]]), &loadings)
            .map_or([median_loading, 0.0], |fit| [fit.coefficients[0], fit.coefficients[1]]);
        let pilot = Self { line, median_loading, reference_knm: 1.0 };
        let logarithms = trials.iter().map(|trial| pilot.torque_knm(trial).ln());
        Some(Self { reference_knm: (logarithms.sum::<f64>() / trials.len() as f64).exp(), ..pilot })
    }

    fn torque_knm(&self, at: &Trial) -> f64 {
        let loading = self.line[0] + self.line[1] * at.advance();
        loading.max(self.median_loading / LOADING_FACTOR).min(self.median_loading * LOADING_FACTOR)
            * at.rpm
            * at.rpm
    }
}

impl Weights {
    pub const EQUAL: Self = Self(None);

    pub fn new(scatter: Scatter, trials: &[Trial]) -> Self {
        if scatter == Scatter::Constant { Self::EQUAL } else { Self(Pilot::of(trials)) }
    }

    pub fn scatter(&self) -> Scatter {
        if self.0.is_some() { Scatter::Proportional } else { Scatter::Constant }
    }

    /// A weighted fit's s is the scatter at this torque.
    pub fn reference_knm(&self) -> Option<f64> {
        self.0.map(|pilot| pilot.reference_knm)
    }

    /// Gives the standard deviation at a point's rpm and speed, over the fit's s.
    pub fn relative_deviation(&self, at: &Trial) -> f64 {
        self.0.map_or(1.0, |pilot| pilot.torque_knm(at) / pilot.reference_knm)
    }

    /// Fits `observed` by a sum of `count` columns. Each residual of the result is divided by its relative deviation.
    pub fn solve(
        &self,
        trials: &[Trial],
        count: usize,
        column: impl Fn(&Trial, usize) -> f64,
        observed: impl Fn(&Trial) -> f64,
    ) -> Result<Fit, Degenerate> {
        let deviations: Vec<f64> = trials.iter().map(|trial| self.relative_deviation(trial)).collect();
        let design = DMatrix::from_fn(trials.len(), count, |i, k| column(&trials[i], k) / deviations[i]);
        let observed: Vec<f64> =
            trials.iter().zip(&deviations).map(|(trial, by)| observed(trial) / by).collect();
        least_squares::solve(&design, &observed)
    }

    /// Fits the torque by a sum of these terms.
    pub fn fit_terms(&self, trials: &[Trial], terms: &[Term]) -> Result<Fit, Degenerate> {
        let column = |trial: &Trial, k: usize| term_value(terms[k], trial.rpm, trial.speed_kn);
        self.solve(trials, terms.len(), column, |trial| trial.torque_knm)
    }

    /// Gives each torque over its relative deviation: these are the residuals of a fit with no terms.
    pub fn weighted_torques(&self, trials: &[Trial]) -> Vec<f64> {
        trials.iter().map(|trial| trial.torque_knm / self.relative_deviation(trial)).collect()
    }
}
