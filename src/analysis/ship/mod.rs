//! From a trial's rows to a ship's torque characteristic, with every doubt about it.

mod doubt;

use serde::Serialize;

pub use self::doubt::Doubt;
use super::tunnel::point::Point;
use super::tunnel::quantity::Values;
use crate::physics::ship::choice::{self, Choice};
use crate::physics::ship::models::{Form, Model};
use crate::physics::ship::screening::{self, Coverage, Unfit, Use};
use crate::physics::ship::{Trial, stepwise};

/// Some ten years of ten-minute means.
pub const MOST_ROWS: usize = 500_000;

#[derive(Debug, Clone, Copy, Default)]
pub struct Options {
    pub keep_outliers: bool,
    pub keep_bollard: bool,
    /// In place of the one that the data suggest.
    pub model: Option<Form>,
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

#[derive(Debug, Clone)]
pub struct Characteristic {
    pub rows: Vec<Row>,
    pub fitted: Vec<Trial>,
    pub steps: Vec<stepwise::Step>,
    /// Those of the five that the points fix, M1 first.
    pub models: Vec<Model>,
    pub chosen: Model,
    /// What the data suggest, which the user may have overruled.
    pub choice: Choice,
    pub coverage: Coverage,
    pub evaluations: Vec<Evaluation>,
}

/// Why there is no characteristic, or no value from it. `report::ship::wording` makes a refusal of each.
#[derive(Debug, Clone)]
pub enum Failure {
    TooManyRows(usize),
    /// A row, by its number, with values that no ship has.
    AbsurdRow(usize, Trial),
    NoCurve(Unfit, Vec<Row>, Coverage),
    /// The points do not fix the model that was asked for.
    ModelNotFixed(Form),
    OutsideModel {
        rpm: f64,
        speed_kn: f64,
    },
}

/// The chosen model at one rpm and speed.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Evaluation {
    #[serde(flatten)]
    pub point: Trial,
    pub torque_standard_error_knm: f64,
    pub power_kw: f64,
    pub energy_gj_nmi: Option<f64>,
    pub extrapolated: bool,
}

/// A run's points that are not struck.
pub fn trials(points: &[Point]) -> Vec<(usize, Trial)> {
    let trial = |values: &Values| Some(Trial::from_si(values.rpm?, values.speed_m_s?, values.torque_nm?));
    let kept = points.iter().filter(|point| !point.struck);
    kept.filter_map(|point| Some((point.number, trial(&point.values)?))).collect()
}

/// Numbered trials with what becomes of each.
pub fn screen(numbered: &[(usize, Trial)], options: Options) -> Vec<Row> {
    let trials: Vec<Trial> = numbered.iter().map(|(_, trial)| *trial).collect();
    let uses = screening::classify(&trials, options.keep_bollard);
    let mut rows: Vec<Row> =
        numbered.iter().zip(uses).map(|(&(number, trial), used)| Row { number, trial, used }).collect();
    if !options.keep_outliers {
        let outliers = screening::outliers(&fitted(&rows));
        let ahead = rows.iter_mut().filter(|row| row.used == Use::Fitted).enumerate();
        ahead.filter(|(i, _)| outliers.binary_search(i).is_ok()).for_each(|(_, row)| row.used = Use::Outlier);
    }
    rows
}

pub fn fitted(rows: &[Row]) -> Vec<Trial> {
    rows.iter().filter(|row| row.used == Use::Fitted).map(|row| row.trial).collect()
}

impl Characteristic {
    pub fn fit(numbered: &[(usize, Trial)], options: Options) -> Result<Self, Failure> {
        if numbered.len() > MOST_ROWS {
            return Err(Failure::TooManyRows(numbered.len()));
        }
        let absurd = |t: &Trial| !(t.rpm.abs() < 1e5 && t.speed_kn.abs() < 200.0 && t.torque_knm.abs() < 1e9);
        if let Some(&(number, trial)) = numbered.iter().find(|row| absurd(&row.1)) {
            return Err(Failure::AbsurdRow(number, trial));
        }
        let rows = screen(numbered, options);
        let fitted = fitted(&rows);
        let coverage = Coverage::of(&fitted);
        let first =
            screening::first_model(&fitted).map_err(|why| Failure::NoCurve(why, rows.clone(), coverage))?;
        let others = Form::ALL[1..].iter().filter_map(|&form| Model::fit(form, &fitted).ok());
        let models: Vec<Model> = [first].into_iter().chain(others).collect();

        let choice: Choice = choice::choose(&models, &fitted, coverage.rpm.1);
        let form = options.model.unwrap_or(choice.chosen);
        let chosen =
            models.iter().find(|model| model.form == form).cloned().ok_or(Failure::ModelNotFixed(form))?;
        Ok(Self {
            steps: stepwise::select(&fitted),
            choice,
            evaluations: Vec::new(),
            rows,
            fitted,
            models,
            chosen,
            coverage,
        })
    }

    pub fn at(&self, rpm: f64, speed_kn: f64) -> Evaluation {
        let point = self.chosen.at(rpm, speed_kn);
        Evaluation {
            point,
            torque_standard_error_knm: self.chosen.uncertainty_knm(rpm, speed_kn),
            power_kw: point.power_kw(),
            energy_gj_nmi: point.energy_gj_nmi(),
            extrapolated: self.coverage.exceeded(rpm, speed_kn).is_some(),
        }
    }

    /// Adds a point to the evaluations.
    pub fn evaluate(&mut self, rpm: f64, speed_kn: f64) -> Result<(), Failure> {
        if !((1e-3..1e5).contains(&rpm) && (0.0..200.0).contains(&speed_kn)) {
            return Err(Failure::OutsideModel { rpm, speed_kn });
        }
        self.evaluations.push(self.at(rpm, speed_kn));
        Ok(())
    }

    pub fn numbers_of(&self, used: Use) -> Vec<usize> {
        self.rows.iter().filter(|row| row.used == used).map(|row| row.number).collect()
    }
}
