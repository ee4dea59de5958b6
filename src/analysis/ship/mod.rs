//! From a trial's rows to a ship's torque characteristic, with every doubt about it.

mod bollard;
mod doubt;
mod points;

use serde::Serialize;

pub use self::bollard::{Bollard, Margin};
pub use self::doubt::Doubt;
use self::points::Screened;
use super::tunnel::point::Point;
use super::tunnel::quantity::Values;
use crate::numerics::statistics::t_quantile;
use crate::physics::ship::choice::{self, Choice};
use crate::physics::ship::models::{Form, Model};
use crate::physics::ship::screening::{self, Coverage, Unfit, Use};
use crate::physics::ship::{Trial, reverse, stepwise};
use crate::rig::ship::Ship;

/// Some ten years of ten-minute means.
pub const MOST_ROWS: usize = 500_000;
/// The curve of one loading holds where v/n is within this share of what was measured.
const LINE_WIDTH: f64 = 0.02;

#[derive(Debug, Clone, Copy, Default)]
pub struct Options {
    pub keep_outliers: bool,
    pub keep_bollard: bool,
    /// In place of the one that the data suggest.
    pub model: Option<Form>,
    pub ship: Ship,
}

/// Runs in opposite directions, whose mean is one point of the fit.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct DoubleRun {
    /// Their numbers.
    pub rows: Vec<usize>,
    #[serde(flatten)]
    pub mean: Trial,
    /// Along the course of the first.
    pub current_kn: f64,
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
    pub options: Options,
    pub rows: Vec<Row>,
    /// Empty unless the speed is over ground and the rows pair up.
    pub double_runs: Vec<DoubleRun>,
    /// The rows that are used, or the means of their double runs.
    pub fitted: Vec<Trial>,
    /// For each of those, the number of its first row.
    pub fitted_numbers: Vec<usize>,
    pub steps: Vec<stepwise::Step>,
    /// Those that the points fix, M1 first; or the curve along one loading alone.
    pub models: Vec<Model>,
    pub chosen: Model,
    /// What the data suggest, which the user may have overruled.
    pub choice: Choice,
    pub coverage: Coverage,
    pub evaluations: Vec<Evaluation>,
    /// a1 and a2 of M1 with all the error in the speed. There are none where pulls or one loading leave no use for them.
    reverse: Option<[f64; 2]>,
    /// Student's t at 95 % for the chosen model.
    student: f64,
}

/// Why there is no characteristic, or no value from it. `report::ship::wording` makes a refusal of each.
#[derive(Debug, Clone)]
pub enum Failure {
    TooManyRows(usize),
    /// A row, by its number, with values that no ship has.
    AbsurdRow(usize, Trial),
    NoCurve {
        why: Unfit,
        points: usize,
        of_double_runs: bool,
        rows: Vec<Row>,
        coverage: Coverage,
    },
    /// The points do not fix the model that was asked for.
    ModelNotFixed(Form),
    OutsideModel {
        rpm: f64,
        speed_kn: f64,
    },
}

/// The chosen model at one rpm and speed. Off the line of a single loading there is no torque, and all that follows
/// from it is NaN, which JSON and tables show as undefined.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Evaluation {
    #[serde(flatten)]
    pub point: Trial,
    pub torque_standard_error_knm: f64,
    pub power_kw: f64,
    pub energy_gj_nmi: Option<f64>,
    pub extrapolated: bool,
    /// At 95 %, and wide enough for any noise in the speed.
    pub torque_range_knm: Option<[f64; 2]>,
    /// What is left of the rated torque.
    pub torque_margin_percent: Option<f64>,
}

pub fn trial(values: &Values) -> Option<Trial> {
    Some(Trial::from_si(values.rpm?, values.speed_m_s?, values.torque_nm?))
}

/// A run's points that are not struck.
pub fn trials(points: &[Point]) -> Vec<(usize, Trial)> {
    let kept = points.iter().filter(|point| !point.struck);
    kept.filter_map(|point| Some((point.number, trial(&point.values)?))).collect()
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
        let screened = Screened::new(numbered, options);
        let fitted = screened.trials();
        let coverage = Coverage::of(&fitted);
        let models = screened.models(&fitted, options.model).map_err(|why| Failure::NoCurve {
            why,
            points: fitted.len(),
            of_double_runs: !screened.double_runs.is_empty(),
            rows: screened.rows.clone(),
            coverage,
        })?;
        let choice = if screened.is_one_loading {
            Choice {
                chosen: Form::Line,
                poor_fit: Vec::new(),
                low_bollard: Vec::new(),
                off_pulls: Vec::new(),
            }
        } else {
            choice::choose(&models, &fitted, coverage.rpm.1)
        };
        let form = options.model.unwrap_or(choice.chosen);
        let chosen =
            models.iter().find(|model| model.form == form).cloned().ok_or(Failure::ModelNotFixed(form))?;
        let is_extrapolated = !screened.is_one_loading && !fitted.iter().any(Trial::has_no_speed);
        Ok(Self {
            options,
            steps: if screened.is_one_loading { Vec::new() } else { stepwise::select(&fitted) },
            reverse: is_extrapolated.then(|| reverse::coefficients(&fitted)).flatten(),
            student: t_quantile(0.975, (fitted.len() - form.parameters()) as f64),
            fitted_numbers: screened.points.iter().map(|point| point.0).collect(),
            rows: screened.rows,
            double_runs: screened.double_runs,
            evaluations: Vec::new(),
            choice,
            fitted,
            models,
            chosen,
            coverage,
        })
    }

    /// Whether the curve holds only along the line of one loading.
    pub fn is_one_loading(&self) -> bool {
        self.chosen.form == Form::Line
    }

    pub fn has_pulls(&self) -> bool {
        self.fitted.iter().any(Trial::has_no_speed)
    }

    pub fn at(&self, rpm: f64, speed_kn: f64) -> Evaluation {
        let (least, most) = self.coverage.knots_per_rpm;
        let is_near_line =
            ((1.0 - LINE_WIDTH) * least..=(1.0 + LINE_WIDTH) * most).contains(&(speed_kn / rpm));
        let (point, error_knm) = if self.is_one_loading() && !is_near_line {
            (Trial { rpm, speed_kn, torque_knm: f64::NAN }, f64::NAN)
        } else {
            (self.chosen.at(rpm, speed_kn), self.chosen.uncertainty_knm(rpm, speed_kn))
        };
        let other_knm = self.reverse.map_or(point.torque_knm, |[a1, a2]| (a1 * rpm + a2 * speed_kn) * rpm);
        let half_knm = self.student * error_knm;
        let range = [point.torque_knm.min(other_knm) - half_knm, point.torque_knm.max(other_knm) + half_knm];
        Evaluation {
            point,
            torque_standard_error_knm: error_knm,
            power_kw: point.power_kw(),
            energy_gj_nmi: point.energy_gj_nmi(),
            extrapolated: self.coverage.exceeded(rpm, speed_kn).is_some(),
            torque_range_knm: half_knm.is_finite().then_some(range),
            torque_margin_percent: self.options.ship.margin_percent(point.torque_knm),
        }
    }

    /// Measured less fitted; `None` for a row that is no point of its own, or is not under way ahead.
    pub fn residual_knm(&self, row: &Row) -> Option<f64> {
        let is_point = self.double_runs.is_empty() || row.trial.has_no_speed();
        (is_point && matches!(row.used, Use::Fitted | Use::Outlier))
            .then(|| self.chosen.residual_knm(&row.trial))
    }

    /// The numbers of the rows that were left out as in port, but may be bollard pulls.
    pub fn possible_pulls(&self) -> Vec<usize> {
        let (trials, uses): (Vec<Trial>, Vec<Use>) =
            self.rows.iter().map(|row| (row.trial, row.used)).unzip();
        screening::possible_pulls(&trials, &uses).into_iter().map(|index| self.rows[index].number).collect()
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
