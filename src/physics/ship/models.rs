//! The torque models, each a sum of terms a·n^m·v^r.
//!
//! M1 to M5 are the paper's. All are fitted by least squares in the torque. A propeller's torque falls as the ship gains speed
//! at one rpm, so a2 is negative, and the first term alone is the bollard torque.
//!
//! M6 and M7 take KQ as a quadratic and a cubic in J, as the B-series does. Only measured bollard pulls fix such a
//! bend. `Line` has no speed in it, and holds only along the one loading that it was fitted to.

use std::fmt;

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::weights::Weights;
use super::{Term, Trial, term_value};
use crate::numerics::least_squares::Degenerate;
use crate::numerics::nonlinear::{Parameter, minimise};

/// No propeller has exponents of n outside these; they only keep a search among poor data finite.
const EXPONENT_RANGE: (f64, f64) = (-3.0, 6.0);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    M1,
    M2,
    M3,
    M4,
    M5,
    M6,
    M7,
    Line,
}

impl Form {
    pub const CURVED: [Self; 2] = [Self::M6, Self::M7];
    pub const PAPERS: [Self; 5] = [Self::M1, Self::M2, Self::M3, Self::M4, Self::M5];

    pub fn formula(self) -> &'static str {
        match self {
            Self::M1 => "a1·n² + a2·n·v",
            Self::M2 => "a1·n² + a2·v²",
            Self::M3 => "a1·n² + a2·v³/n",
            Self::M4 => "a1·n^m1 + a2·n^m2·v",
            Self::M5 => "a1·n^m1 + a2·n·v",
            Self::M6 => "a1·n² + a2·n·v + a3·v²",
            Self::M7 => "a1·n² + a2·n·v + a3·v² + a4·v³/n",
            Self::Line => "a1·n^m1",
        }
    }

    /// Where an exponent is fitted, this is its start.
    pub fn terms(self) -> &'static [Term] {
        match self {
            Self::M1 | Self::M4 | Self::M5 => &[[2.0, 0.0], [1.0, 1.0]],
            Self::M2 => &[[2.0, 0.0], [0.0, 2.0]],
            Self::M3 => &[[2.0, 0.0], [-1.0, 3.0]],
            Self::M6 => &[[2.0, 0.0], [1.0, 1.0], [0.0, 2.0]],
            Self::M7 => &[[2.0, 0.0], [1.0, 1.0], [0.0, 2.0], [-1.0, 3.0]],
            Self::Line => &[[2.0, 0.0]],
        }
    }

    /// In how many terms, from the first on, the exponent of n is fitted.
    pub fn free_exponents(self) -> usize {
        match self {
            Self::M1 | Self::M2 | Self::M3 | Self::M6 | Self::M7 => 0,
            Self::M4 => 2,
            Self::M5 | Self::Line => 1,
        }
    }

    pub fn parameters(self) -> usize {
        self.terms().len() + self.free_exponents()
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self:?}")
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Model {
    pub form: Form,
    pub coefficients: Vec<f64>,
    pub exponents: Vec<Term>,
    pub weights: Weights,
    /// This is the sum of the squares of the weighted residuals.
    pub sse: f64,
    /// This is √(SSE / (points − parameters)).
    pub s: f64,
    /// This is the covariance of the coefficients and then the fitted exponents, for a residual variance of one.
    cofactors: DMatrix<f64>,
}

impl Model {
    /// Needs a point more than it has parameters.
    pub fn fit(form: Form, trials: &[Trial], weights: Weights) -> Result<Self, Degenerate> {
        if trials.len() <= form.parameters() {
            return Err(Degenerate::TooFewPoints);
        }
        let exponents = best_exponents(form, trials, &weights)?;
        let fit = weights.fit_terms(trials, &exponents)?;
        let mut model = Self {
            form,
            coefficients: fit.coefficients,
            exponents,
            weights,
            sse: fit.sse,
            s: (fit.sse / (trials.len() - form.parameters()) as f64).sqrt(),
            cofactors: fit.cofactors,
        };
        if form.free_exponents() > 0 {
            let slope = |trial: &Trial, k| model.slope(k, trial.rpm, trial.speed_kn);
            model.cofactors = weights.solve(trials, form.parameters(), slope, |_| 0.0)?.cofactors;
        }
        Ok(model)
    }

    /// The operating point at this rpm and speed.
    pub fn at(&self, rpm: f64, speed_kn: f64) -> Trial {
        let torque_knm =
            (0..self.coefficients.len()).map(|k| self.coefficients[k] * self.slope(k, rpm, speed_kn)).sum();
        Trial { rpm, speed_kn, torque_knm }
    }

    /// A residual is the measured torque less the fitted one.
    pub fn residual_knm(&self, trial: &Trial) -> f64 {
        trial.torque_knm - self.at(trial.rpm, trial.speed_kn).torque_knm
    }

    /// Gives the residual at the scale of s, whatever the point's weight.
    pub fn weighted_residual_knm(&self, trial: &Trial) -> f64 {
        self.residual_knm(trial) / self.weights.relative_deviation(trial)
    }

    /// The standard error of the fitted torque, which takes the model's form as true.
    pub fn uncertainty_knm(&self, rpm: f64, speed_kn: f64) -> f64 {
        self.s * self.cofactor(rpm, speed_kn).sqrt()
    }

    /// Gives the share that a fitted point's own torque has in the model's.
    pub fn leverage(&self, trial: &Trial) -> f64 {
        self.cofactor(trial.rpm, trial.speed_kn) / self.weights.relative_deviation(trial).powi(2)
    }

    /// Gives the variance of the fitted torque, over s².
    fn cofactor(&self, rpm: f64, speed_kn: f64) -> f64 {
        let slopes = DVector::from_fn(self.form.parameters(), |k, _| self.slope(k, rpm, speed_kn));
        slopes.dot(&(&self.cofactors * &slopes)).max(0.0)
    }

    /// The coefficients come first, and then the fitted exponents.
    pub fn standard_errors(&self) -> Vec<f64> {
        self.cofactors.diagonal().iter().map(|cofactor| self.s * cofactor.sqrt()).collect()
    }

    /// The parameters have the order of their standard errors.
    pub fn correlations(&self) -> Vec<Vec<f64>> {
        let (c, all) = (&self.cofactors, 0..self.form.parameters());
        all.clone()
            .map(|i| all.clone().map(|k| c[(i, k)] / (c[(i, i)] * c[(k, k)]).sqrt()).collect())
            .collect()
    }

    /// ∂M/∂parameter.
    fn slope(&self, parameter: usize, rpm: f64, speed_kn: f64) -> f64 {
        let k = parameter % self.coefficients.len();
        let term = term_value(self.exponents[k], rpm, speed_kn);
        if parameter == k { term } else { self.coefficients[k] * term * rpm.ln() }
    }
}

/// Searches over the exponents alone, with the coefficients solved for at each step: a coefficient and its
/// exponent form a valley too narrow to follow together.
fn best_exponents(form: Form, trials: &[Trial], weights: &Weights) -> Result<Vec<Term>, Degenerate> {
    let with = |free: &[f64]| {
        let mut terms = form.terms().to_vec();
        terms.iter_mut().zip(free).for_each(|(term, exponent)| term[0] = *exponent);
        terms
    };
    if form.free_exponents() == 0 {
        return Ok(form.terms().to_vec());
    }
    let free = form.terms()[..form.free_exponents()].iter();
    let start: Vec<Parameter> =
        free.map(|term| Parameter::free(term[0], 1.0).within(EXPONENT_RANGE.0, EXPONENT_RANGE.1)).collect();
    let residuals = |free: &[f64]| {
        weights
            .fit_terms(trials, &with(free))
            .map_or_else(|_| weights.weighted_torques(trials), |fit| fit.residuals)
    };
    let found = minimise(&start, residuals)?;
    let inside = |exponent: &f64| EXPONENT_RANGE.0 < *exponent && *exponent < EXPONENT_RANGE.1;
    if found.converged && found.parameters.iter().all(inside) {
        Ok(with(&found.parameters))
    } else {
        Err(Degenerate::Collinear)
    }
}

/// Pearson's coefficient between two models' torques at the trial points.
pub fn correlation(first: &Model, second: &Model, trials: &[Trial]) -> f64 {
    let centred = |model: &Model| {
        let torques = trials.iter().map(|trial| model.at(trial.rpm, trial.speed_kn).torque_knm);
        let torques = DVector::from_iterator(trials.len(), torques);
        torques.add_scalar(-torques.mean()).normalize()
    };
    centred(first).dot(&centred(second)).clamp(-1.0, 1.0)
}
