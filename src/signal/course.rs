//! The course of channels that change: their values at even steps of time.
//!
//! Outliers are told by [`outliers`], as in a window. The result depends only on the readings and their order.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::outliers::{self, SEGMENT};
use crate::numerics::statistics::{Moments, median};
use crate::rig::Channel;
use crate::rig::channel::{microseconds, seconds};

/// A hand changes a loading little within this time.
const STEP_S: f64 = 0.2;
/// A longer course has longer steps.
const MOST_STEPS: f64 = 3000.0;
/// No line is drawn across a pause that is longer than this, and than so many of the channel's usual intervals.
const LONGEST_PAUSE_S: f64 = 1.0;
const LONGEST_PAUSE_INTERVALS: f64 = 3.0;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Course {
    pub step_s: f64,
    /// Each has its calibrated value in the middle of each step, or none where readings lack or are invalid.
    pub channels: BTreeMap<Channel, Vec<Option<f64>>>,
}

/// Pools readings into a course, in bounded memory.
#[derive(Debug, Clone)]
pub struct Recorder {
    step_us: u64,
    channels: BTreeMap<Channel, Collected>,
}

#[derive(Debug, Clone, Default)]
struct Collected {
    /// These valid readings wait for enough neighbours to be judged by.
    waiting: Vec<f64>,
    waiting_us: Vec<u64>,
    pools: BTreeMap<u64, Pool>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Pool {
    times_s: Moments,
    values: Moments,
    has_invalid: bool,
}

impl Collected {
    /// Moves the first `count` of the waiting readings into their pools.
    fn judge(&mut self, count: usize, channel: Channel, step_us: u64) {
        let outliers = outliers::find(&self.waiting[..count], channel.coarsest_step());
        for (index, (value, time_us)) in
            self.waiting.drain(..count).zip(self.waiting_us.drain(..count)).enumerate()
        {
            if outliers.binary_search(&index).is_err() {
                let pool = self.pools.entry(time_us / step_us).or_default();
                pool.times_s.add(seconds(time_us));
                pool.values.add(value);
            }
        }
    }

    /// Each pool stands at the mean time of its readings, so that a slow channel is not shifted against the others.
    fn values(&self, steps: u64, step_s: f64) -> Vec<Option<f64>> {
        let middle_s = |step: u64| (step as f64 + 0.5) * step_s;
        let knot = |(&step, pool): (&u64, &Pool)| {
            (pool.times_s.mean().unwrap_or(middle_s(step)), pool.values.mean().filter(|_| !pool.has_invalid))
        };
        let knots: Vec<(f64, Option<f64>)> = self.pools.iter().map(knot).collect();
        let usual_s = median(knots.array_windows().map(|[a, b]| b.0 - a.0)).unwrap_or(0.0);
        let longest_s = LONGEST_PAUSE_S.max(LONGEST_PAUSE_INTERVALS * usual_s);
        let at = |time_s: f64| {
            let next = knots.partition_point(|knot| knot.0 <= time_s);
            let (&(from_s, before), &(to_s, after)) = (knots.get(next.checked_sub(1)?)?, knots.get(next)?);
            let (before, after) = (before?, after?);
            (to_s - from_s <= longest_s)
                .then(|| before + (after - before) * (time_s - from_s) / (to_s - from_s))
        };
        (0..steps).map(middle_s).map(at).collect()
    }
}

impl Recorder {
    /// The course will last no longer than this.
    pub fn new(duration_s: f64) -> Self {
        Self { step_us: microseconds(STEP_S.max(duration_s / MOST_STEPS)), channels: BTreeMap::new() }
    }

    /// Takes a calibrated reading, whose time counts from the beginning. `None` is an invalid one. An ambient
    /// channel has no course.
    pub fn add(&mut self, channel: Channel, time_us: u64, value: Option<f64>) {
        if channel.is_ambient() {
            return;
        }
        let collected = self.channels.entry(channel).or_default();
        let Some(value) = value else {
            collected.pools.entry(time_us / self.step_us).or_default().has_invalid = true;
            return;
        };
        collected.waiting.push(value);
        collected.waiting_us.push(time_us);
        if collected.waiting.len() >= 2 * SEGMENT {
            collected.judge(SEGMENT, channel, self.step_us);
        }
    }

    pub fn course(mut self) -> Course {
        for (&channel, collected) in &mut self.channels {
            collected.judge(collected.waiting.len(), channel, self.step_us);
        }
        let last = self.channels.values().filter_map(|it| it.pools.keys().next_back().copied()).max();
        let (steps, step_s) = (last.map_or(0, |last| last + 1), seconds(self.step_us));
        let channels =
            self.channels.iter().map(|(&channel, it)| (channel, it.values(steps, step_s))).collect();
        Course { step_s, channels }
    }
}
