//! From a trial's rows to the points of its fit: rows under way, the means of double runs, and no outliers.

use serde::Serialize;

use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::quantity::Values;
use crate::physics::ship::models::{Form, Model};
use crate::physics::ship::outliers::Screening;
use crate::physics::ship::screening::{self, Unfit, Use};
use crate::physics::ship::weights::{Scatter, Weights};
use crate::physics::ship::{Trial, double_runs};
use crate::rig::ship::{Ship, SpeedReference};

#[derive(Debug, Clone, Copy, Default)]
pub struct Options {
    pub keep_outliers: bool,
    pub keep_bollard: bool,
    /// This model and this kind of scatter are taken in place of those that the data suggest.
    pub model: Option<Form>,
    pub scatter: Option<Scatter>,
    pub ship: Ship,
}

/// Runs in opposite directions, whose mean is one point of the fit.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct DoubleRun {
    /// These are their numbers.
    pub rows: Vec<usize>,
    #[serde(flatten)]
    pub mean: Trial,
    /// The current counts along the course of the first.
    pub current_kn: f64,
    /// The mean speed includes this for the current's change. It is `None` where that change is not known.
    pub tide_correction_kn: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Row {
    /// The data row of a table or the point of a run, from 1.
    #[serde(rename = "row")]
    pub number: usize,
    #[serde(flatten)]
    pub trial: Trial,
    #[serde(rename = "use")]
    pub used: Use,
}

pub fn trial(values: &Values) -> Option<Trial> {
    Some(Trial::from_si(values.rpm?, values.speed_m_s?, values.torque_nm?))
}

/// A run's points that are not struck.
pub fn trials(points: &[Point]) -> Vec<(usize, Trial)> {
    let kept = points.iter().filter(|point| !point.struck);
    kept.filter_map(|point| Some((point.number, trial(&point.values)?))).collect()
}

/// The rows with what becomes of each, and the points that they give.
pub struct Screened {
    pub rows: Vec<Row>,
    pub double_runs: Vec<DoubleRun>,
    /// Each comes with the number of its first row.
    pub points: Vec<(usize, Trial)>,
    pub is_one_loading: bool,
    scatter: Scatter,
}

impl Screened {
    pub fn new(numbered: &[(usize, Trial)], options: Options) -> Self {
        let trials: Vec<Trial> = numbered.iter().map(|(_, trial)| *trial).collect();
        let uses = screening::classify(&trials, options.keep_bollard);
        let rows: Vec<Row> =
            numbered.iter().zip(uses).map(|(&(number, trial), used)| Row { number, trial, used }).collect();
        let points =
            rows.iter().filter(|row| row.used == Use::Fitted).map(|row| (row.number, row.trial)).collect();
        let scatter = options.scatter.unwrap_or(Scatter::Constant);
        let mut screened = Self { rows, double_runs: Vec::new(), points, is_one_loading: false, scatter };
        if options.ship.speed == Some(SpeedReference::OverGround) {
            screened.pair();
        }
        if !screened.is_one_loading {
            // Even outliers that are kept have no say in the kind of scatter.
            let Screening { scatter, outliers, .. } = Screening::of(&screened.trials(), options.scatter);
            screened.scatter = scatter;
            if !options.keep_outliers {
                screened.set_aside(&outliers);
            }
        }
        screened
    }

    pub fn trials(&self) -> Vec<Trial> {
        self.points.iter().map(|point| point.1).collect()
    }

    /// Puts the means of double runs in place of the single runs. Bollard pulls stay as they are.
    fn pair(&mut self) {
        let (pulls, runs): (Vec<_>, Vec<_>) = self.points.iter().partition(|point| point.1.has_no_speed());
        let (numbers, runs): (Vec<usize>, Vec<Trial>) = runs.into_iter().unzip();
        let found = double_runs::find(&runs).into_iter();
        self.double_runs = found
            .map(|each| DoubleRun {
                rows: numbers[each.runs].to_vec(),
                mean: each.mean,
                current_kn: each.current_kn,
                tide_correction_kn: each.tide_correction_kn,
            })
            .collect();
        if self.double_runs.is_empty() {
            return;
        }
        let is_paired = |number: &usize| self.double_runs.iter().any(|each| each.rows.contains(number));
        for row in self.rows.iter_mut().filter(|row| numbers.contains(&row.number) && !is_paired(&row.number))
        {
            row.used = Use::SingleRun;
        }
        let has_pulls = !pulls.is_empty();
        self.points = self.double_runs.iter().map(|each| (each.rows[0], each.mean)).chain(pulls).collect();
        self.is_one_loading = !has_pulls && double_runs::is_one_loading(&self.trials());
    }

    fn set_aside(&mut self, outliers: &[usize]) {
        let mut numbers: Vec<usize> = outliers.iter().map(|&index| self.points[index].0).collect();
        numbers.extend(
            outliers.iter().filter_map(|&index| self.double_runs.get(index)).flat_map(|each| &each.rows),
        );
        numbers.sort_unstable();
        self.points.retain(|point| numbers.binary_search(&point.0).is_err());
        for row in self.rows.iter_mut().filter(|row| numbers.binary_search(&row.number).is_ok()) {
            row.used = Use::Outlier;
        }
    }

    /// Fits the models that the points fix.
    pub fn models(&self, fitted: &[Trial], asked: Option<Form>) -> Result<Vec<Model>, Unfit> {
        let weights = Weights::new(self.scatter, fitted);
        let first = screening::first_model(fitted, weights);
        if self.is_one_loading && matches!(first, Ok(_) | Err(Unfit::SpeedFollowsRpm)) {
            return Ok(vec![Model::fit(Form::Line, fitted, weights).map_err(|_| Unfit::TooFew)?]);
        }
        let has_pulls = fitted.iter().any(Trial::has_no_speed);
        let curved = Form::CURVED.iter().filter(|&&form| has_pulls || asked == Some(form));
        let others =
            Form::PAPERS[1..].iter().chain(curved).filter_map(|&form| Model::fit(form, fitted, weights).ok());
        Ok([first?].into_iter().chain(others).collect())
    }
}
