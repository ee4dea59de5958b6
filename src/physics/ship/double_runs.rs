//! Runs in opposite directions at one rpm, whose mean takes the current out of a speed over ground.
//!
//! The mean of two runs removes a steady current. With more runs at equal intervals, the mean of the means of
//! neighbours, taken until one value is left, also removes a changing one: 1:2:1 for three runs and 1:3:3:1 for four.
//! The mean of two runs is corrected for the change that [`tide`] finds between the double runs.
//! A table gives no courses, so rows that follow each other at one rpm and loading are taken to alternate.

use std::ops::Range;

use super::{Trial, design, tide};
use crate::numerics::least_squares;
use crate::numerics::statistics::Moments;

/// The runs of one setting differ in rpm by less than this share.
const SAME_RPM: f64 = 0.03;
/// A head wind and a following one part the torques of a pair by less than this share.
const SAME_PAIR: f64 = 0.25;
/// Two pairs, or two runs in one direction, whose torques differ by more than this share had different loadings.
const SAME_LOADING: f64 = 0.04;
/// More rows than this at one rpm, or in all, are a log of a voyage.
const MOST_AT_ONE_RPM: usize = 12;
const MOST_RUNS: usize = 400;
/// The standard deviation over the mean, of M/n² or of v/n, below which there is only one loading.
const LEAST_LOADING_SPREAD: f64 = 0.015;

#[derive(Debug, Clone, PartialEq)]
pub struct DoubleRun {
    /// These are the indices of its runs.
    pub runs: Range<usize>,
    /// Its speed is the one through the water.
    pub mean: Trial,
    /// The current counts along the course of its first run.
    pub current_kn: f64,
    /// This was added to the mean speed for the current's change. It is `None` where that change is not known.
    pub tide_correction_kn: Option<f64>,
}

/// Finds none unless three quarters of the runs belong to double runs.
pub fn find(runs: &[Trial]) -> Vec<DoubleRun> {
    let mut found: Vec<DoubleRun> =
        groups(runs).into_iter().map(|group| DoubleRun::of(runs, group)).collect();
    // Every run goes the other way from the one before, so this turns a current to the course of the very first.
    let course = |each: &DoubleRun| if each.runs.start.is_multiple_of(2) { 1.0 } else { -1.0 };
    let time = |each: &DoubleRun| (each.runs.start + each.runs.end) as f64 / 2.0;
    let currents: Vec<_> = found.iter().map(|each| (time(each), course(each) * each.current_kn)).collect();
    for (each, slope) in found.iter_mut().zip(tide::slopes(&currents).unwrap_or_default()) {
        if each.runs.len() == 2 {
            let correction_kn = course(each) * slope / 2.0;
            each.mean.speed_kn += correction_kn;
            each.tide_correction_kn = Some(correction_kn);
        }
    }
    found
}

impl DoubleRun {
    fn of(runs: &[Trial], group: Range<usize>) -> Self {
        let own = &runs[group.clone()];
        let of = |value: fn(&Trial) -> f64| mean_of_means(own.iter().map(value).collect());
        let mean =
            Trial { rpm: of(|t| t.rpm), speed_kn: of(|t| t.speed_kn), torque_knm: of(|t| t.torque_knm) };
        // A run at a slightly higher rpm is faster in proportion, and that is no current.
        let current_kn = |(run, sign): (&Trial, f64)| sign * (run.speed_kn - mean.advance() * run.rpm);
        let currents = own.iter().zip([1.0, -1.0].into_iter().cycle()).map(current_kn);
        let tide_correction_kn = (own.len() > 2).then_some(0.0);
        Self { runs: group, mean, current_kn: mean_of_means(currents.collect()), tide_correction_kn }
    }
}

fn groups(runs: &[Trial]) -> Vec<Range<usize>> {
    if runs.len() > MOST_RUNS {
        return Vec::new();
    }
    let near = |a: f64, b: f64, share: f64| (a / b - 1.0).abs() < share;
    let loading =
        |of: &Range<usize>| runs[of.clone()].iter().map(Trial::loading).sum::<f64>() / of.len() as f64;
    let (mut groups, mut from): (Vec<Range<usize>>, usize) = (Vec::new(), 0);
    while from < runs.len() {
        let to = from + runs[from..].iter().take_while(|run| near(run.rpm, runs[from].rpm, SAME_RPM)).count();
        let mut at = if to - from > MOST_AT_ONE_RPM { to } else { from };
        while at < to {
            let is_pair = at + 1 < to && near(runs[at].loading(), runs[at + 1].loading(), SAME_PAIR);
            let next = at..at + 1 + usize::from(is_pair);
            let joins = |last: &&mut Range<usize>| {
                // A last odd run goes the way of the one before the last.
                let like = if is_pair { loading(last) } else { runs[last.end - 2].loading() };
                at > from && last.end == at && near(loading(&next), like, SAME_LOADING)
            };
            match groups.last_mut().filter(joins) {
                Some(last) => last.end = next.end,
                None if is_pair => groups.push(next.clone()),
                None => {}
            }
            at = next.end;
        }
        from = to;
    }
    if 4 * groups.iter().map(ExactSizeIterator::len).sum::<usize>() < 3 * runs.len() {
        return Vec::new();
    }
    groups
}

fn mean_of_means(mut values: Vec<f64>) -> f64 {
    while values.len() > 1 {
        values = values.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect();
    }
    values[0]
}

/// Whether the points lie along one line, so that the speed's effect cannot be told from the rpm's. A hull's
/// resistance makes the loading grow a little with the rpm, and that trend does not count as a second loading.
pub fn is_one_loading(points: &[Trial]) -> bool {
    let spread = |of: fn(&Trial) -> f64| {
        let values: Vec<f64> = points.iter().map(of).collect();
        let moments: Moments = values.iter().copied().collect();
        let trend = least_squares::solve(&design(points, &[[0.0, 0.0], [1.0, 0.0]]), &values).ok();
        let about_trend = trend.filter(|_| points.len() > 3).and_then(|trend| trend.standard_error());
        Some(about_trend.or(moments.deviation().map(|deviation| deviation / 2.0))? / moments.mean()?)
    };
    [Trial::loading, Trial::advance].into_iter().any(|of| spread(of).is_none_or(|s| s < LEAST_LOADING_SPREAD))
}
