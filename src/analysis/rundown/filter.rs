//! Looks for a display's filter, by fitting the same readings with and without one.
//!
//! A short filter is nearly a pure delay, which only moves the cut-off. So its time has no useful standard error
//! near zero, and the evidence is the fall in the sum of squares, reduced by what correlated noise could give.

use super::Sample;
use super::fit::{Estimate, ROUGHLY, Setting};
use super::interval::{HINTED, PROVED, normal_score};
use super::model::{Model, Problem, Solution, Unknown};
use super::noise;
use crate::physics::rundown::Decay;
use crate::physics::rundown::course::{Filter, FilterShape};

/// No display delays its value by more than this. A longer easing of the fall is the drive's doing.
const LONGEST_DELAY_S: f64 = 10.0;

pub struct Hint {
    pub problem: Problem,
    pub model: Model,
    /// Otherwise the filter is only likely enough for the interval to cover it.
    pub is_proved: bool,
}

/// `plain` and `rough` have no filter. The samples begin before the cut-off where the speed was steady there.
pub fn search(setting: &Setting, plain: &Problem, samples: &[Sample], rough: &Model) -> Option<Hint> {
    let guess = |shape, time_s| {
        let filter = Filter { shape, time_s };
        Model { filter: Some(filter), start_s: rough.start_s - filter.delay_s(), ..*rough }
    };
    match setting.stated.filter_s {
        Some(0.0) => return None,
        Some(time_s) => {
            let problem = plain.with(&[Unknown::Cutoff]);
            let model = problem.solve(samples, &guess(FilterShape::FirstOrder, time_s), ROUGHLY).ok()?.model;
            return Some(Hint { problem, model, is_proved: true });
        }
        None => {}
    }

    // The water's inertia also eases the first part of the fall. Where it is not known, it must not pass for a filter.
    let water = (setting.r == 0.0).then_some(Unknown::WaterRatio);
    let base = plain.with(water.as_slice());
    let own = [Unknown::Cutoff, Unknown::FilterTime];
    let halving_s = rough.coast.decay.time_s(rough.coast.start, rough.coast.start / 2.0);
    let first =
        base.with(&own).solve(samples, &guess(FilterShape::FirstOrder, 0.2 * halving_s), ROUGHLY).ok()?;
    let screened = noise::fit_screened(&base.with(&own), samples, &first.model, false).ok()?;
    let (used, mut best) = (&screened.used, screened.solution);

    let cutoff = setting.trace.is_steady.then_some(Unknown::Cutoff);
    let without = Problem { jitter: screened.problem.jitter, ..base.with(cutoff.as_slice()) };
    let plain_sse = without.solve(used, rough, ROUGHLY).ok()?.minimum.sse;
    let score = |with: &Solution, widening: f64| {
        let gain = (plain_sse - with.minimum.sse) / with.minimum.sse * with.freedom();
        normal_score(gain.max(0.0).sqrt() / widening, with.freedom())
    };
    if score(&best, 1.0) < HINTED || best.model.delay_s() > LONGEST_DELAY_S {
        return None;
    }
    let delay_s = best.model.delay_s();
    let moving = Model {
        filter: Some(Filter { shape: FilterShape::MovingMean, time_s: 2.5 * delay_s }),
        ..best.model
    };
    if let Ok(other) = screened.problem.solve(used, &moving, ROUGHLY)
        && other.minimum.sse < best.minimum.sse * (1.0 - 2.0 / best.freedom())
    {
        best = other;
    }
    let score = score(&best, Estimate::of(&best).ok()?.spread.widening_of_last());
    let decay = Decay { r: setting.r, ..best.model.coast.decay };
    let model = Model { coast: decay.starting_at(best.model.coast.start), ..best.model };
    let problem = plain.with(&own);
    let model = if water.is_some() { problem.solve(used, &model, ROUGHLY).ok()?.model } else { model };
    // A filter much shorter than the rows' interval has died away before a reading can show it.
    let interval_s = (used[used.len() - 1].time_s - used[0].time_s) / used.len() as f64;
    let is_proved = score >= PROVED && model.delay_s() > 0.15 * interval_s;
    (score >= HINTED).then_some(Hint { problem, model, is_proved })
}
