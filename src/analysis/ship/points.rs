//! From a trial's rows to the points of its fit: rows under way, the means of double runs, and no outliers.

use super::{DoubleRun, Options, Row};
use crate::physics::ship::models::{Form, Model};
use crate::physics::ship::screening::{self, Unfit, Use};
use crate::physics::ship::{Trial, double_runs};
use crate::rig::ship::SpeedReference;

/// The rows with what becomes of each, and the points that they give.
pub struct Screened {
    pub rows: Vec<Row>,
    pub double_runs: Vec<DoubleRun>,
    /// Each with the number of its first row.
    pub points: Vec<(usize, Trial)>,
    pub is_one_loading: bool,
}

impl Screened {
    pub fn new(numbered: &[(usize, Trial)], options: Options) -> Self {
        let trials: Vec<Trial> = numbered.iter().map(|(_, trial)| *trial).collect();
        let uses = screening::classify(&trials, options.keep_bollard);
        let rows: Vec<Row> =
            numbered.iter().zip(uses).map(|(&(number, trial), used)| Row { number, trial, used }).collect();
        let points =
            rows.iter().filter(|row| row.used == Use::Fitted).map(|row| (row.number, row.trial)).collect();
        let mut screened = Self { rows, double_runs: Vec::new(), points, is_one_loading: false };
        if options.ship.speed == Some(SpeedReference::OverGround) {
            screened.pair();
        }
        if !options.keep_outliers && !screened.is_one_loading {
            screened.set_outliers_aside();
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

    fn set_outliers_aside(&mut self) {
        let outliers = screening::outliers(&self.trials());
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

    /// Those that the points fix.
    pub fn models(&self, fitted: &[Trial], asked: Option<Form>) -> Result<Vec<Model>, Unfit> {
        let first = screening::first_model(fitted);
        if self.is_one_loading && matches!(first, Ok(_) | Err(Unfit::SpeedFollowsRpm)) {
            return Ok(vec![Model::fit(Form::Line, fitted).map_err(|_| Unfit::TooFew)?]);
        }
        let has_pulls = fitted.iter().any(Trial::has_no_speed);
        let curved = Form::CURVED.iter().filter(|&&form| has_pulls || asked == Some(form));
        let others = Form::PAPERS[1..].iter().chain(curved).filter_map(|&form| Model::fit(form, fitted).ok());
        Ok([first?].into_iter().chain(others).collect())
    }
}
