//! The trials of one thruster on one date, and the drive as they found it.

use std::time::Duration;

use jiff::civil::Date;

use super::combine::Combined;
use super::evaluate::Evaluated;
use super::predict::{Overrides, Prediction, predict};
use super::series::Series;
use super::trial::{Trial, TrialColumn};
use crate::numerics::statistics::median;
use crate::rig::rundown::{Column, Drive, Losses};

const DAY_S: f64 = 86_400.0;

#[derive(Debug, Clone)]
pub struct Visit {
    pub date: Option<Date>,
    /// This is the drive as the rig file states it.
    pub drive: Drive,
    pub trials: Vec<Trial>,
    pub combined: Option<Combined>,
}

impl Visit {
    pub fn new(date: Option<Date>, drive: Drive, trials: Vec<Trial>) -> Self {
        Self { date, drive, combined: Combined::of(&trials), trials }
    }

    /// `first_day` is the date of the record's first trial, and later ones follow from their times. A record with no
    /// rig file tells of no thruster.
    pub fn of(series: &Series, first_day: Option<Date>) -> Vec<Self> {
        let (Some(drive), Some(first)) = (&series.drive, series.fits.first()) else { return Vec::new() };
        let date = |fit: &Evaluated| {
            let days = ((fit.trial.cutoff_s - first.trial.cutoff_s) / DAY_S).round().max(0.0);
            first_day?.checked_add(Duration::try_from_secs_f64(days * DAY_S).ok()?).ok()
        };
        let visit = |fits: &[Evaluated]| {
            Self::new(date(&fits[0]), drive.clone(), fits.iter().map(|fit| fit.trial.clone()).collect())
        };
        series.fits.chunk_by(|a, b| date(a) == date(b)).map(visit).collect()
    }

    /// Puts the visits in order of date, with any undated one first, and joins those of one date.
    pub fn by_date(mut visits: Vec<Self>) -> Vec<Self> {
        visits.sort_by_key(|visit| visit.date);
        let joined = |same: &[Self]| {
            let trials = same.iter().flat_map(|visit| visit.trials.iter().cloned()).collect();
            Self::new(same[0].date, same[0].drive.clone(), trials)
        };
        visits.chunk_by(|a, b| a.date == b.date).map(joined).collect()
    }

    pub fn mu0(&self) -> Option<f64> {
        self.combined.as_ref().map(|combined| combined.mu0)
    }

    pub fn is_both_ways(&self) -> bool {
        self.combined.as_ref().is_some_and(|combined| combined.directions.len() == 2)
    }

    /// Gives the trials that went into the combined μ0.
    pub fn counted(&self) -> impl Iterator<Item = &Trial> {
        self.trials.iter().filter(|trial| trial.counts)
    }

    /// Gives the water column with which the trials were fitted, which is their median if most of them show one.
    pub fn column(&self) -> Option<Column> {
        let columns: Vec<TrialColumn> = self.counted().filter_map(|trial| trial.column).collect();
        let of = |value: fn(&TrialColumn) -> f64| median(columns.iter().map(value));
        let fitted = Column { time_s: of(|it| it.time_s), advance_angle_deg: of(|it| it.advance_angle_deg) };
        (!columns.is_empty() && 2 * columns.len() >= self.counted().count())
            .then_some(fitted)
            .or(self.drive.column)
    }

    /// Gives the measured losses. The stated μ2 stays where a column's fit has used it.
    pub fn losses(&self) -> Option<Losses> {
        let losses = self.combined.as_ref()?.losses(self.drive.time_constant_s().is_none());
        let mu2 = self.column().and(self.drive.losses).and_then(|stated| stated.mu2);
        Some(Losses { mu2, ..losses })
    }

    /// Predicts the stop and the reversal from the rated speed, with the measured losses.
    pub fn prediction(&self) -> Option<Prediction> {
        let mut drive = self.drive.clone();
        (drive.losses, drive.column) = (Some(self.losses()?), self.column());
        predict(&drive, &Overrides::default()).ok()
    }
}
