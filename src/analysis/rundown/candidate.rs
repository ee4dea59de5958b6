//! The list of models that are compared on a trace, and what each needs of it.
//!
//! A candidate is the plain model, which is Bladt's law behind a true tachometer, with some of the changes in
//! [`FAMILIES`]. To try a further model, add a [`Change`]: the comparison then weighs it against all others.

use super::ending::Departure;
use super::model::{Column, Model};
use super::sample::{Sample, fall_rate, speeds, split_at};
use super::solver::{Measure, Point, Solution, Unknown, through};
use super::thresholds::LIMITS;
use crate::numerics::least_squares::Degenerate;
use crate::numerics::statistics::roughness;
use crate::physics::rundown::Decay;
use crate::physics::rundown::column::{ASSUMED_MU2, USUAL_ADVANCE_ANGLE_DEG};
use crate::physics::rundown::course::{Filter, FilterShape, Stribeck};
use crate::rig::rundown::Drive;

/// A fit of a filter starts from a delay of this share of the shaft's time constant.
const FIRST_DELAY_SHARE: f64 = 0.2;

/// A number is a place in the thresholds' `top_cuts` or `bottom_cuts`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Change {
    /// The tachometer does not read zero at rest.
    Zero,
    /// The entrained water has an inertia that the rig file does not state.
    WaterInertia,
    /// The water in the tunnel runs on and drives the propeller.
    Column,
    /// It does so, and the losses add up to the stated power. A filter can hide a column from a trace, but not that.
    ColumnAtStatedPower,
    /// The display smooths the speed, which rounds the corner at the cut-off.
    Filter(FilterShape),
    /// Something that no model describes, such as a drive's ramp, shapes the top of the fall.
    TopLeftOut(usize),
    /// The friction changes towards standstill, over a usual range of speeds or over one that is fitted.
    Stribeck { is_reach_fitted: bool },
    /// Something that no model describes, such as a brake, shapes the bottom of the fall.
    BottomLeftOut(usize),
}

/// Each change of a family is tried only where the one before it has gained something.
pub const FAMILIES: [&[Change]; 8] = {
    use Change::{BottomLeftOut as Bottom, TopLeftOut as Top};
    [
        &[Change::Zero],
        &[Change::WaterInertia],
        &[Change::ColumnAtStatedPower],
        &[Change::Column],
        &[Change::Filter(FilterShape::FirstOrder), Change::Filter(FilterShape::MovingMean)],
        &[Top(0), Top(1), Top(2), Top(3), Top(4), Top(5)],
        &[Change::Stribeck { is_reach_fitted: false }, Change::Stribeck { is_reach_fitted: true }],
        &[Bottom(0), Bottom(1), Bottom(2), Bottom(3), Bottom(4), Bottom(5)],
    ]
};

/// A candidate has at most one change in each of these parts of the model.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Zero,
    Inertia,
    Column,
    Top,
    Bottom,
}

/// The default is the plain model.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Candidate([Option<Change>; 5]);

/// The observations are what every candidate is fitted to, with what the trace and the rig file allow.
#[derive(Debug, Clone)]
pub struct Observations<'a> {
    pub measure: Measure,
    pub points: Vec<Point>,
    /// These are the speeds behind the points, whatever the measure.
    pub speeds: &'a [Sample],
    /// These are all readings of the fall, with those that stand out, as a quick brake's do.
    pub falling: &'a [Sample],
    pub start_rpm: f64,
    /// The points begin with a plateau, from which the start speed is fitted.
    pub has_plateau: bool,
    /// The readings are a display's, which may have passed a filter.
    pub may_be_filtered: bool,
    /// The last readings lie at this level, which may be the tachometer's zero.
    pub rest_rpm: Option<f64>,
    pub drive: Option<&'a Drive>,
}

impl Change {
    pub fn part(self) -> Part {
        match self {
            Self::Zero => Part::Zero,
            Self::WaterInertia => Part::Inertia,
            Self::Column | Self::ColumnAtStatedPower => Part::Column,
            Self::Filter(_) | Self::TopLeftOut(_) => Part::Top,
            Self::Stribeck { .. } | Self::BottomLeftOut(_) => Part::Bottom,
        }
    }

    pub fn leaves_out(self) -> bool {
        matches!(self, Self::TopLeftOut(_) | Self::BottomLeftOut(_))
    }
}

impl Candidate {
    pub fn with(mut self, change: Change) -> Self {
        self.0[change.part() as usize] = Some(change);
        self
    }

    pub fn without(mut self, part: Part) -> Self {
        self.0[part as usize] = None;
        self
    }

    pub fn at(self, part: Part) -> Option<Change> {
        self.0[part as usize]
    }

    pub fn changes(self) -> impl Iterator<Item = Change> {
        self.0.into_iter().flatten()
    }
}

impl Observations<'_> {
    /// Gives the plain model, with the water column if the rig file states one.
    pub fn simplest(&self) -> Candidate {
        let plain = Candidate::default();
        if self.stated_column_s().is_some_and(|time_s| time_s > 0.0) {
            plain.with(Change::Column)
        } else {
            plain
        }
    }

    /// Says whether the trace and the rig file leave room for a change to a model.
    pub fn allow(&self, change: Change, model: &Model) -> bool {
        let drive = self.drive;
        match change {
            Change::Zero => self.rest_rpm.is_some() && drive.is_none_or(|drive| drive.zero_rpm.is_none()),
            Change::WaterInertia => drive.is_none_or(|drive| drive.inertia.is_none()),
            // With no rig file, nothing says that the rotor is a thruster.
            Change::Column => drive.is_some() && self.stated_column_s().is_none(),
            // A column that is not allowed for makes the losses seem too small.
            Change::ColumnAtStatedPower => {
                let lacks_power =
                    self.loss_sum(model).is_some_and(|sum| sum < 1.0 - LIMITS.sum_tolerance / 2.0);
                self.allow(Change::Column, model) && (lacks_power || model.column.is_some())
            }
            Change::Filter(_) => {
                self.may_be_filtered && self.has_plateau && drive.is_none_or(|drive| drive.filter_s.is_none())
            }
            Change::Stribeck { .. } => self.speeds.last().is_some_and(|last| last.rpm < self.bottom_rpm(0)),
            Change::TopLeftOut(_) | Change::BottomLeftOut(_) => true,
        }
    }

    /// Gives the unknowns that a change adds.
    pub fn unknowns(&self, change: Change) -> Vec<Unknown> {
        match change {
            Change::Zero => vec![Unknown::Zero],
            Change::WaterInertia => vec![Unknown::WaterRatio],
            Change::Column | Change::ColumnAtStatedPower => {
                let angle = self.drive.and_then(|drive| drive.column?.advance_angle_deg);
                let each = [(self.stated_column_s(), Unknown::ColumnTime), (angle, Unknown::AdvanceAngle)];
                each.into_iter().filter(|each| each.0.is_none()).map(|each| each.1).collect()
            }
            Change::Filter(_) => vec![Unknown::FilterTime],
            Change::Stribeck { is_reach_fitted: false } => vec![Unknown::FrictionAtRest],
            Change::Stribeck { is_reach_fitted: true } => {
                vec![Unknown::FrictionAtRest, Unknown::FrictionReach]
            }
            Change::TopLeftOut(_) | Change::BottomLeftOut(_) => Vec::new(),
        }
    }

    /// Gives a + b + c with the stated power and inertia.
    pub fn loss_sum(&self, model: &Model) -> Option<f64> {
        Some(self.drive?.time_constant_s()? * model.decay.drag(1.0))
    }

    pub fn reference_rpm(&self) -> f64 {
        self.drive.map_or(self.start_rpm, |drive| drive.rated_rpm)
    }

    /// Gives the times between which a change leaves readings out.
    pub fn left_out_s(&self, change: Change) -> Option<[f64; 2]> {
        let zero_rpm = self.rest_rpm.filter(|rpm| rpm.abs() < self.bottom_rpm(0) / 2.0).unwrap_or(0.0);
        // Counting the readings above a speed finds its time without favouring those that noise has raised.
        let passed_s = |rpm: f64| {
            let above = self.speeds.iter().filter(|sample| sample.rpm - zero_rpm >= rpm).count();
            self.speeds.get(above).map_or(f64::INFINITY, |sample| sample.time_s)
        };
        match change {
            Change::TopLeftOut(at) => {
                Some([f64::NEG_INFINITY, passed_s(LIMITS.top_cuts[at] * self.start_rpm)])
            }
            Change::BottomLeftOut(at) => {
                // The last readings stay if they are at rest, since they fix the zero.
                let last_s = self.speeds.last()?.time_s;
                let is_flat = self.rest_rpm.is_some() && self.is_flat(last_s - LIMITS.rest_s);
                let until_s = if is_flat { last_s - LIMITS.rest_s / 2.0 } else { f64::INFINITY };
                Some([passed_s(self.bottom_rpm(at)), until_s])
            }
            _ => None,
        }
    }

    /// Gives the test of whether a candidate is fitted to the reading of a time.
    pub fn keeps(&self, candidate: Candidate) -> impl Fn(f64) -> bool + use<> {
        let spans: Vec<[f64; 2]> = candidate.changes().filter_map(|change| self.left_out_s(change)).collect();
        move |time_s| !spans.iter().any(|[from_s, to_s]| (*from_s..*to_s).contains(&time_s))
    }

    /// Fits a candidate, starting from the model of a like one.
    pub fn solve(&self, candidate: Candidate, like: &Model) -> Result<Solution, Degenerate> {
        let keeps = self.keeps(candidate);
        let points: Vec<Point> = self.points.iter().filter(|it| keeps(it.sample.time_s)).copied().collect();
        let is_sum_stated = candidate.at(Part::Column) == Some(Change::ColumnAtStatedPower);
        let mut unknowns = if is_sum_stated { Vec::new() } else { vec![Unknown::QuadraticLoss] };
        unknowns.extend(candidate.changes().flat_map(|it| self.unknowns(it)));
        let mut near = self.reshaped(candidate, like);
        if candidate.at(Part::Top).is_some_and(Change::leaves_out) {
            let first = self.speeds.iter().find(|it| keeps(it.time_s)).ok_or(Degenerate::TooFewPoints)?;
            near = through(near, first);
        } else if self.has_plateau {
            unknowns.push(Unknown::StartSpeed);
        }
        unknowns.extend((self.measure == Measure::Turns).then_some(Unknown::Zero));
        self.measure.solve(&points, &unknowns, &near)
    }

    /// Says whether the record shows what a fitted change claims.
    pub fn bear_out(&self, change: Change, model: &Model) -> bool {
        let (first_s, last_s) = (self.speeds[0].time_s, self.speeds[self.speeds.len() - 1].time_s);
        match change {
            // A speed that is shifted obeys a law of the same form, so only readings at rest can fix a zero.
            Change::Zero => {
                let rest_s = model.time_s(0.0) + model.delay_s();
                model.zero_rpm.abs() <= LIMITS.most_zero_share * self.start_rpm
                    && last_s - rest_s >= LIMITS.rest_s / 2.0
                    && self.is_flat(rest_s)
            }
            // A filter shows in the corner after a plateau, unless it has died away within a fraction of a row.
            Change::Filter(_) => {
                let row_s = (last_s - first_s) / self.speeds.len() as f64;
                (LIMITS.alike_share * row_s..LIMITS.longest_delay_s.min(model.start_s - first_s))
                    .contains(&model.delay_s())
            }
            Change::Column | Change::ColumnAtStatedPower => {
                self.stated_column_s().is_some()
                    || model.column.is_some_and(|it| it.time_s < LIMITS.longest_column_s)
            }
            // μ0 is read at the bottom, so no more than the low end is given up unless the readings fall away.
            Change::BottomLeftOut(2..) => {
                let zero_rpm = if self.measure == Measure::Speed { model.zero_rpm } else { 0.0 };
                Departure::of(&Model { zero_rpm, ..*model }, self.falling) != Departure::LowEnd
            }
            _ => true,
        }
    }

    /// Says whether the readings after a time have stopped falling, beside those of a like time before it.
    fn is_flat(&self, from_s: f64) -> bool {
        let (before, tail) = split_at(self.speeds, from_s);
        let (Some(last), Some(tail_rate)) = (tail.last(), fall_rate(tail)) else { return false };
        let before = split_at(before, from_s - (last.time_s - from_s).max(2.0 * LIMITS.rest_s)).1;
        let noise_rpm = roughness(&speeds(tail));
        let error = noise_rpm * (12.0 / tail.len() as f64).sqrt() / (last.time_s - tail[0].time_s);
        fall_rate(before).is_some_and(|rate| tail_rate - error < LIMITS.flat_slope_share * rate)
    }

    pub fn bottom_rpm(&self, at: usize) -> f64 {
        LIMITS.bottom_cuts[at] * self.reference_rpm()
    }

    fn stated_column_s(&self) -> Option<f64> {
        self.drive?.column?.time_s
    }

    /// Gives a model the parts of a candidate. What the model has of them already keeps its value.
    fn reshaped(&self, candidate: Candidate, like: &Model) -> Model {
        let (drive, tau_s) = (self.drive, like.decay.drag(like.start).recip() * like.start);
        let stated_s = drive.and_then(|drive| drive.filter_s).filter(|time_s| *time_s > 0.0);
        let mut model = Model { column: None, stribeck: None, ..*like };
        model.filter = stated_s.map(|time_s| Filter { shape: FilterShape::FirstOrder, time_s });
        model.decay.r = drive.map_or(0.0, Drive::water_ratio);
        if self.measure == Measure::Speed {
            model.zero_rpm = 0.0;
        }
        for change in candidate.changes() {
            match change {
                Change::Zero if like.zero_rpm == 0.0 => model.zero_rpm = self.rest_rpm.unwrap_or(0.0),
                Change::Zero => model.zero_rpm = like.zero_rpm,
                Change::WaterInertia => model.decay.r = like.decay.r,
                Change::Column | Change::ColumnAtStatedPower => {
                    if let Some(sum) = self.loss_sum(like).filter(|_| change == Change::ColumnAtStatedPower) {
                        let Decay { a, b, c, r } = model.decay;
                        model.decay = Decay { a: a / sum, b: b / sum, c: c / sum, r };
                    }
                    let stated = drive.and_then(|drive| drive.column);
                    model.column = like.column.or(Some(Column {
                        time_s: self.stated_column_s().unwrap_or(tau_s / 2.0),
                        advance_angle_deg: stated
                            .map_or(USUAL_ADVANCE_ANGLE_DEG, crate::rig::rundown::Column::angle_deg),
                        mu2: drive.and_then(|drive| drive.losses?.mu2).unwrap_or(ASSUMED_MU2),
                    }));
                }
                Change::Filter(shape) => {
                    let delay_s = like.filter.map_or(FIRST_DELAY_SHARE * tau_s, Filter::delay_s);
                    model.filter =
                        Some(Filter { shape, time_s: delay_s / Filter { shape, time_s: 1.0 }.delay_s() });
                }
                Change::Stribeck { is_reach_fitted } => {
                    let reach = LIMITS.stribeck_reaches.iter().product::<f64>().sqrt();
                    let old = like.stribeck.unwrap_or(Stribeck { at_rest_per_s: 0.0, reach });
                    model.stribeck = Some(if is_reach_fitted { old } else { Stribeck { reach, ..old } });
                }
                Change::TopLeftOut(_) | Change::BottomLeftOut(_) => {}
            }
        }
        if self.measure == Measure::Speed {
            model.start = (self.start_rpm - model.zero_rpm) / model.reference_rpm;
        }
        Model { start_s: like.start_s + like.delay_s() - model.delay_s(), ..model }
    }
}
