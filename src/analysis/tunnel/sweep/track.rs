//! What a sweep moved, in which legs, and with what lag.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::{Leg, Readings, THRESHOLDS};
use crate::analysis::tunnel::quantity::{Quantity, Values};
use crate::analysis::tunnel::reduction::{Inputs, reduce};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::sweeps::{LegsDiffer, SweepOneWay, SweepTooFast};
use crate::numerics::least_squares::solve;
use crate::numerics::statistics::{Moments, extent};
use crate::rig::{Channel, PerChannel, Setup};
use crate::signal::measurement::Measurement;

/// A leg is drawn through no more points than a terminal can show.
const MOST_DRAWN: usize = 120;

/// One step of a sweep's course.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sample {
    pub step: usize,
    /// This is the swept value, smoothed.
    pub x: f64,
    pub rate_per_s: f64,
    pub leg: Leg,
    pub response: Option<f64>,
}

#[derive(Debug, Clone)]
pub struct Track {
    pub over: Quantity,
    /// The gap between the legs is taken of this quantity.
    response: Quantity,
    pub(super) samples: Vec<Sample>,
    /// Both legs cover this range.
    common: Option<(f64, f64)>,
    pub both_ways: bool,
    /// The slices cover this range.
    pub range: (f64, f64),
    /// The swept value was within the range for this time.
    pub moving_s: f64,
    pub lag_s: Option<f64>,
    /// This is where the legs differ most, if a lag does not explain that.
    gap_at: Option<f64>,
}

/// A sweep that is under way.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    pub elapsed_s: f64,
    /// These are the swept quantity and the one that is drawn against it, once something has moved far enough.
    pub axes: Option<(Quantity, Quantity)>,
    pub rising: Vec<(f64, f64)>,
    pub falling: Vec<(f64, f64)>,
    /// Both legs cover this range.
    pub covered: Option<(f64, f64)>,
    pub lag_s: Option<f64>,
    pub too_fast: bool,
}

/// Gives the reduced values of each step in which the shaft turns well and all that is set was read.
fn reduced(setup: &Setup, readings: &Readings, zero: Option<&Measurement>) -> Vec<Option<Values>> {
    let (table, course) = (&setup.rig.table, &readings.course);
    let offsets = zero.map(Measurement::means).unwrap_or_default();
    let of_step = |step: usize| {
        let mut means = PerChannel::<Option<f64>>::default();
        for (&stored, summary) in &readings.measurement.channels {
            let Some(channel) = table.adopt(stored) else { continue };
            let own = course.channels.get(&stored);
            means[channel] = own.map_or(Some(summary.mean), |values| values.get(step).copied().flatten());
            // Without its reading, the water would be taken to stand.
            if channel == Channel::Speed && means[channel].is_none() {
                return None;
            }
        }
        Some(reduce(setup, &Inputs::new(setup, means, offsets.clone())).values)
    };
    let steps = course.channels.values().map(Vec::len).max().unwrap_or(0);
    let all: Vec<Option<Values>> = (0..steps).map(of_step).collect();
    let fastest = all.iter().flatten().filter_map(|it| it.rpm).max_by(|a, b| a.abs().total_cmp(&b.abs()));
    let turns =
        |it: &Values| it.rpm.zip(fastest).is_some_and(|(rpm, most)| rpm / most >= THRESHOLDS.least_rpm_share);
    all.into_iter().map(|values| values.filter(|it| it.j.is_some() && turns(it))).collect()
}

/// Gives each step that has the quantity, with the value and the slope by step of a line through its neighbours.
fn smoothed(all: &[Option<Values>], quantity: Quantity) -> Vec<(usize, f64, f64)> {
    let value = |step: usize| all.get(step)?.as_ref()?.get(quantity);
    let line = |step: usize| {
        value(step)?;
        let (mut count, mut t, mut tt, mut y, mut ty) = (0.0, 0.0, 0.0, 0.0, 0.0);
        for near in step.saturating_sub(THRESHOLDS.smoothing_steps)..=step + THRESHOLDS.smoothing_steps {
            let (Some(own), apart) = (value(near), near as f64 - step as f64) else { continue };
            (count, t, tt, y, ty) = (count + 1.0, t + apart, tt + apart * apart, y + own, ty + apart * own);
        }
        let slope = (count * ty - t * y) / (count * tt - t * t);
        (count >= 3.0).then(|| (step, (y - slope * t) / count, slope))
    };
    (0..all.len()).filter_map(line).collect()
}

/// Tells what was swept.
fn swept(all: &[Option<Values>]) -> Option<Quantity> {
    let ends = |quantity| extent(smoothed(all, quantity).into_iter().map(|it| it.1)).unwrap_or_default();
    let has_moved = |(low, high): (f64, f64)| high - low > THRESHOLDS.least_share * high.max(-low);
    let ((low_j, high_j), rpm_moved) = (ends(Quantity::J), has_moved(ends(Quantity::Rpm)));
    if high_j - low_j < THRESHOLDS.held_j && !rpm_moved && has_moved(ends(Quantity::SigmaN)) {
        Some(Quantity::SigmaN)
    } else if high_j - low_j >= THRESHOLDS.least_j {
        Some(Quantity::J)
    } else {
        rpm_moved.then_some(Quantity::Rpm)
    }
}

/// Gives the places at which legs begin and end. A leg goes further than `least`.
fn turning_points(x: &[f64], least: f64) -> Vec<usize> {
    let (mut ends, mut low, mut high, mut leg) = (Vec::new(), 0, 0, None);
    for (at, &value) in x.iter().enumerate() {
        low = if value < x[low] { at } else { low };
        high = if value > x[high] { at } else { high };
        if leg != Some(Leg::Rising) && value - x[low] > least {
            ends.push(low);
            (leg, high) = (Some(Leg::Rising), at);
        } else if leg != Some(Leg::Falling) && x[high] - value > least {
            ends.push(high);
            (leg, low) = (Some(Leg::Falling), at);
        }
    }
    ends.extend(leg.map(|leg| if leg == Leg::Rising { high } else { low }));
    ends
}

impl Track {
    /// Gives `None` if nothing moved far enough.
    pub fn of(setup: &Setup, readings: &Readings, zero: Option<&Measurement>) -> Option<Self> {
        let (all, step_s) = (reduced(setup, readings, zero), readings.course.step_s);
        let over = swept(&all)?;
        let loads = if over == Quantity::Rpm {
            [Quantity::ThrustN, Quantity::TorqueNm]
        } else {
            [Quantity::Kt, Quantity::Kq]
        };
        let response =
            loads.into_iter().find(|&load| all.iter().flatten().any(|it| it.get(load).is_some()))?;
        let line = smoothed(&all, over);
        let x: Vec<f64> = line.iter().map(|it| it.1).collect();
        let (low, high) = extent(x.iter().copied())?;
        let mut samples = Vec::new();
        for &[from, to] in turning_points(&x, THRESHOLDS.least_leg_share * (high - low)).array_windows() {
            let leg = if x[to] > x[from] { Leg::Rising } else { Leg::Falling };
            samples.extend(line[from..to].iter().map(|&(step, x, slope)| Sample {
                step,
                x,
                rate_per_s: slope / step_s,
                leg,
                response: all[step].and_then(|it| it.get(response)),
            }));
        }
        let ends = |leg: Leg| extent(samples.iter().filter(|it| it.leg == leg).map(|it| it.x));
        let common = ends(Leg::Rising).zip(ends(Leg::Falling)).map(|(a, b)| (a.0.max(b.0), a.1.min(b.1)));
        let common = common.filter(|it| it.0 < it.1);
        let enough = common.filter(|it| it.1 - it.0 >= THRESHOLDS.least_common_share * (high - low));
        let (from, to) = enough.filter(|_| over != Quantity::SigmaN).unwrap_or((low, high));
        let margin = THRESHOLDS.margin_share * (to - from);
        let range = (from + margin, to - margin);
        let moving_s =
            samples.iter().filter(|it| (range.0..=range.1).contains(&it.x)).count() as f64 * step_s;
        let both_ways = enough.is_some();
        let mut track =
            Self { over, response, samples, common, both_ways, range, moving_s, lag_s: None, gap_at: None };
        if over != Quantity::SigmaN {
            (track.lag_s, track.gap_at) = track.lag().unwrap_or_default();
        }
        Some(track)
    }

    /// Fits K = f(x) + g(x)·dx/dt, with a cubic and a line. The lag is g over the slope of f. Gives it, and where the
    /// legs differ by more than that explains.
    fn lag(&self) -> Option<(Option<f64>, Option<f64>)> {
        const PARTS: [f64; 8] = [-0.875, -0.625, -0.375, -0.125, 0.125, 0.375, 0.625, 0.875];
        const FEWEST: usize = 20;
        let (low, high) = self.common?;
        let (middle, half) = (low.midpoint(high), (0.5 - THRESHOLDS.margin_share) * (high - low));
        let placed = self.samples.iter().filter_map(|it| Some((it, (it.x - middle) / half, it.response?)));
        let used: Vec<(&Sample, f64, f64)> = placed.filter(|it| it.1.abs() <= 1.0).collect();
        let observed: Vec<f64> = used.iter().map(|it| it.2).collect();
        let (least, most) = extent(observed.iter().copied()).filter(|_| used.len() >= FEWEST)?;
        let design = DMatrix::from_fn(used.len(), 6, |row, column| {
            let (sample, u, _) = used[row];
            [1.0, u, u * u, u * u * u, sample.rate_per_s, u * sample.rate_per_s][column]
        });
        let fit = solve(&design, &observed).ok()?;
        let (c, largest) = (&fit.coefficients, most.max(-least));
        let (mut product, mut square) = (0.0_f64, 0.0_f64);
        for &(_, u, _) in &used {
            let slope = (c[1] + 2.0 * c[2] * u + 3.0 * c[3] * u * u) / half;
            (product, square) = (product + slope * (c[4] + c[5] * u), square + slope * slope);
        }
        // A curve that is level shows no lag.
        let is_sloped = 2.0 * (c[1] + c[3]).abs() > THRESHOLDS.most_gap_share * largest;
        let lag_s = Some(product / square).filter(|it| it.is_finite() && is_sloped);
        let gap = |centre: f64| {
            let [rising, falling] = [Leg::Rising, Leg::Falling].map(|leg| {
                let own = used.iter().zip(&fit.residuals);
                let own = own.filter(|(it, _)| it.0.leg == leg && (it.1 - centre).abs() <= 0.125);
                own.map(|it| *it.1).collect::<Moments>()
            });
            let error = |it: &Moments| Some(it.deviation()? / (it.count() as f64).sqrt());
            let allowed = THRESHOLDS.most_gap_errors * error(&rising)?.hypot(error(&falling)?);
            let gap = (rising.mean()? - falling.mean()?).abs();
            (gap > allowed.max(THRESHOLDS.most_gap_share * largest)).then_some((gap, middle + centre * half))
        };
        let widest = PARTS.into_iter().filter_map(gap).max_by(|a, b| a.0.total_cmp(&b.0)).map(|it| it.1);
        let is_too_long = lag_s.is_some_and(|it| it.abs() > THRESHOLDS.longest_lag_s);
        Some((lag_s, widest.or(is_too_long.then_some(middle))))
    }

    pub(super) fn largest(&self) -> f64 {
        self.range.1.max(-self.range.0)
    }

    /// Tells how many times too fast this rate is for the lag.
    fn haste(&self, rate_per_s: f64) -> f64 {
        let allowed = match self.over {
            Quantity::J => THRESHOLDS.most_shift_j,
            _ => THRESHOLDS.most_shift_share * self.largest(),
        };
        (self.lag_s.unwrap_or(THRESHOLDS.usual_lag_s) * rate_per_s / allowed).abs()
    }

    /// These hold for each of its slices.
    pub fn warnings(&self, in_pipe: bool) -> Diagnostics {
        if !self.both_ways {
            return Diagnostics::of([SweepOneWay {}]);
        }
        if let Some(at) = self.gap_at {
            return Diagnostics::of([LegsDiffer { over: self.over.symbol(in_pipe).into(), at }]);
        }
        let within = self.samples.iter().filter(|it| (self.range.0..=self.range.1).contains(&it.x));
        let squares: Moments = within.map(|it| it.rate_per_s.powi(2)).collect();
        let haste = self.haste(squares.mean().unwrap_or(0.0).sqrt());
        let lag_s = self.lag_s.filter(|_| haste > 1.0);
        Diagnostics::of(lag_s.map(|lag_s| SweepTooFast { lag_s, needed_s: haste * self.moving_s }))
    }

    /// The advice goes by the present rate, and by the usual lag until the way back has shown the true one.
    pub fn progress(&self, elapsed_s: f64) -> Progress {
        let drawn = |leg: Leg| -> Vec<(f64, f64)> {
            let own = self.samples.iter().step_by(self.samples.len().div_ceil(MOST_DRAWN).max(1));
            own.filter(|it| it.leg == leg).filter_map(|it| Some((it.x, it.response?))).collect()
        };
        let present = self.samples.iter().rev().take(THRESHOLDS.smoothing_steps);
        let rate_per_s = present.map(|it| it.rate_per_s).collect::<Moments>().mean().unwrap_or(0.0);
        Progress {
            elapsed_s,
            axes: Some((self.over, self.response)),
            rising: drawn(Leg::Rising),
            falling: drawn(Leg::Falling),
            covered: self.common,
            lag_s: self.lag_s,
            too_fast: self.haste(rate_per_s) > 1.0,
        }
    }
}
