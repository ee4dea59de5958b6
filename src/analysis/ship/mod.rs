//! From a trial's rows to a ship's torque characteristic, with every doubt about it in words.

mod summary;
mod wording;

use serde::Serialize;

use super::tunnel::point::Point;
use super::tunnel::quantity::Values;
use crate::error::{Refusal, Result};
use crate::physics::ship::choice::{self, Choice};
use crate::physics::ship::models::{Form, Model};
use crate::physics::ship::screening::{self, Coverage, Use};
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
    pub reason: String,
    pub coverage: Coverage,
    pub evaluations: Vec<Evaluation>,
    pub warnings: Vec<String>,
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
    pub fn fit(numbered: &[(usize, Trial)], options: Options) -> Result<Self> {
        if numbered.len() > MOST_ROWS {
            let cause = format!("there are {} rows, and a fit takes at most {MOST_ROWS}", numbered.len());
            return Err(Refusal::new(cause, "average the log over longer intervals, or split it"));
        }
        let absurd = |t: &Trial| !(t.rpm.abs() < 1e5 && t.speed_kn.abs() < 200.0 && t.torque_knm.abs() < 1e9);
        if let Some((number, Trial { rpm, speed_kn, torque_knm })) =
            numbered.iter().find(|row| absurd(&row.1))
        {
            let [rpm, speed, torque] = [*rpm, *speed_kn, *torque_knm].map(|v| crate::text::significant(v, 4));
            let cause =
                format!("row {number} has {rpm} rpm, {speed} knots and {torque} kN·m, which no ship has");
            return Err(Refusal::new(
                cause,
                "check the columns and their units, or empty a cell that marks a gap",
            ));
        }
        let rows = screen(numbered, options);
        let fitted = fitted(&rows);
        let coverage = Coverage::of(&fitted);
        let first = screening::first_model(&fitted).map_err(|why| wording::refusal(why, &rows, &coverage))?;
        let others = Form::ALL[1..].iter().filter_map(|&form| Model::fit(form, &fitted).ok());
        let models: Vec<Model> = [first].into_iter().chain(others).collect();

        let choice: Choice = choice::choose(&models, &fitted, coverage.rpm.1);
        let form = options.model.unwrap_or(choice.chosen);
        let chosen = models.iter().find(|model| model.form == form).cloned().ok_or_else(|| {
            Refusal::new(format!("these points do not fix the exponents of {form}"), "choose another model")
        })?;
        let mut characteristic = Self {
            steps: stepwise::select(&fitted),
            reason: wording::reason(&choice, form, &models, coverage.rpm.1),
            evaluations: Vec::new(),
            warnings: Vec::new(),
            rows,
            fitted,
            models,
            chosen,
            coverage,
        };
        characteristic.warnings = wording::warnings(&characteristic);
        Ok(characteristic)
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

    /// Adds a point to the evaluations, with a warning if it lies outside the data.
    pub fn evaluate(&mut self, rpm: f64, speed_kn: f64) -> Result<()> {
        if !((1e-3..1e5).contains(&rpm) && (0.0..200.0).contains(&speed_kn)) {
            let cause = format!("the models do not hold at {rpm} rpm and {speed_kn} knots");
            return Err(Refusal::new(
                cause,
                "give an rpm above zero and a speed ahead, or zero for the bollard",
            ));
        }
        if let Some(quantity) = self.coverage.exceeded(rpm, speed_kn) {
            self.warnings.push(format!(
                "The value at {rpm} rpm and {speed_kn} knots is an extrapolation: the {quantity} lies outside the data."
            ));
        }
        self.evaluations.push(self.at(rpm, speed_kn));
        Ok(())
    }

    pub fn numbers_of(&self, used: Use) -> Vec<usize> {
        self.rows.iter().filter(|row| row.used == used).map(|row| row.number).collect()
    }
}
