//! A ship's torque characteristic: the models that its points fix, the chosen one, and its values with their ranges.

use serde::Serialize;

use super::points::{DoubleRun, Options, Row, Screened};
use crate::numerics::statistics::t_quantile;
use crate::physics::ship::choice::{self, Choice};
use crate::physics::ship::models::{Form, Model};
use crate::physics::ship::screening::{self, Coverage, Unfit, Use};
use crate::physics::ship::{Trial, outliers, reverse, stepwise};

/// This is some ten years of ten-minute means.
pub const MOST_ROWS: usize = 500_000;
/// The curve of one loading holds where v/n is within this share of what was measured.
const LINE_WIDTH: f64 = 0.02;

#[derive(Debug, Clone)]
pub struct Characteristic {
    pub options: Options,
    pub rows: Vec<Row>,
    /// There are none unless the speed is over ground and the rows pair up.
    pub double_runs: Vec<DoubleRun>,
    /// The rows that are used, or the means of their double runs.
    pub fitted: Vec<Trial>,
    /// Each of those has the number of its first row here.
    pub fitted_numbers: Vec<usize>,
    pub steps: Vec<stepwise::Step>,
    /// These are the models that the points fix, with M1 first, or else the curve along one loading alone.
    pub models: Vec<Model>,
    pub chosen: Model,
    /// What the data suggest, which the user may have overruled.
    pub choice: Choice,
    pub coverage: Coverage,
    pub evaluations: Vec<Evaluation>,
    /// The chosen model comes first, and then its fit under the other kind of scatter, unless that is ruled out.
    estimates: Vec<Estimate>,
    /// This is Student's t at 95 % for the chosen model.
    student: f64,
}

/// A fit whose interval the range of a torque must span.
#[derive(Debug, Clone)]
struct Estimate {
    model: Model,
    /// These are a1 and a2 of M1 with all the error in the speed. Pulls and a single loading leave no use for them.
    reverse: Option<[f64; 2]>,
}

impl Estimate {
    fn reverse_knm(&self, rpm: f64, speed_kn: f64) -> Option<f64> {
        self.reverse.map(|[a1, a2]| (a1 * rpm + a2 * speed_kn) * rpm)
    }

    fn range_knm(&self, rpm: f64, speed_kn: f64, student: f64) -> [f64; 2] {
        let direct_knm = self.model.at(rpm, speed_kn).torque_knm;
        let reverse_knm = self.reverse_knm(rpm, speed_kn).unwrap_or(direct_knm);
        let half_knm = student * self.model.uncertainty_knm(rpm, speed_kn);
        [direct_knm.min(reverse_knm) - half_knm, direct_knm.max(reverse_knm) + half_knm]
    }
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
    /// The range holds at 95 %, for any noise in the speed and for each kind of scatter that the points allow.
    pub torque_range_knm: Option<[f64; 2]>,
    /// What is left of the rated torque.
    pub torque_margin_percent: Option<f64>,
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
        let rival = outliers::rival(&chosen, &fitted).filter(|_| options.scatter.is_none());
        let estimate = |model: Model| Estimate {
            reverse: is_extrapolated.then(|| reverse::coefficients(&fitted, &model.weights)).flatten(),
            model,
        };
        Ok(Self {
            options,
            steps: if screened.is_one_loading {
                Vec::new()
            } else {
                stepwise::select(&fitted, &chosen.weights)
            },
            estimates: [chosen.clone()].into_iter().chain(rival).map(estimate).collect(),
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
        let ranges = self.estimates.iter().map(|each| each.range_knm(rpm, speed_kn, self.student));
        let range = ranges.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        Evaluation {
            point,
            torque_standard_error_knm: error_knm,
            power_kw: point.power_kw(),
            energy_gj_nmi: point.energy_gj_nmi(),
            extrapolated: self.coverage.exceeded(rpm, speed_kn).is_some(),
            torque_range_knm: range.filter(|_| error_knm.is_finite()),
            torque_margin_percent: self.options.ship.margin_percent(point.torque_knm),
        }
    }

    /// Gives M1's torque with all the error in the speed, where there is a use for that.
    pub(super) fn reverse_knm(&self, rpm: f64, speed_kn: f64) -> Option<f64> {
        self.estimates[0].reverse_knm(rpm, speed_kn)
    }

    /// Gives the measured torque less the fitted one, or `None` for a row that is no point of its own, or is not under way ahead.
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
