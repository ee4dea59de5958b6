//! Cuts a series where the rig was set anew, so that what lies between two cuts is one setting.
//!
//! A cut is a change of level that matters, and that is much faster than the changes around it. A surge, a
//! drift or noise changes at much the same rate all the time, so it has no cuts, however large it is. Levels
//! are compared over 1 bin, then over 2, 4 and so on, to find slow ramps and steps in noise too.

use std::ops::Range;

/// The most bins that a level is taken over.
const LONGEST_LAG: usize = 16;
/// A cut is so many times the change that a third of those around it stay below. For normal noise that is
/// 4.3 deviations, and for a sine five times its steepest change.
pub(super) const SURELY: f64 = 10.0;
/// Likewise, where there must be a cut, since the levels are too far apart to be one.
pub(super) const LIKELY: f64 = 3.0;

/// One channel, with a value for each bin.
pub(super) struct Trace {
    pub values: Vec<f64>,
    /// The least change that matters at each bin.
    pub limits: Vec<f64>,
}

impl Trace {
    /// A bin with no reading takes the value before it. `None` if there is no value at all.
    pub fn new(values: impl Iterator<Item = Option<f64>> + Clone, limits: Vec<f64>) -> Option<Self> {
        let mut last = values.clone().flatten().next()?;
        let filled = values.map(|value| {
            last = value.unwrap_or(last);
            last
        });
        Some(Self { values: filled.collect(), limits })
    }
}

/// The ranges of the `count` bins between the cuts. Within a quick ramp, each bin is a range of its own.
pub(super) fn between_cuts(count: usize, traces: &[Trace], stands_out: f64) -> Vec<Range<usize>> {
    // `is_cut[i]` stands between the bins i − 1 and i.
    let mut is_cut = vec![false; count + 1];
    (is_cut[0], is_cut[count]) = (true, true);
    let sums: Vec<Vec<f64>> = traces.iter().map(|trace| running_sums(trace.values.iter().copied())).collect();
    for lag in std::iter::successors(Some(1), |lag| Some(2 * lag)).take_while(|&lag| lag <= LONGEST_LAG) {
        let cuts_before = running_sums(is_cut.iter().map(|&cut| f64::from(u8::from(cut))));
        let is_whole =
            |at: usize| at >= lag && at + lag <= count && cuts_before[at + lag] == cuts_before[at + 1 - lag];
        for (trace, sums) in traces.iter().zip(&sums) {
            let change = |at: usize| {
                is_whole(at).then(|| (sums[at + lag] - 2.0 * sums[at] + sums[at - lag]) / lag as f64)
            };
            let changes: Vec<Option<f64>> = (0..=count).map(change).collect();
            for at in 1..count {
                let Some(change) = changes[at].map(f64::abs).filter(|&change| change > trace.limits[at])
                else {
                    continue;
                };
                // Beside an earlier cut, the greatest change is what remains of that cut's ramp.
                let is_steepest = || {
                    changes[at + 1 - lag..at + lag].iter().flatten().all(|other| other.abs() <= change)
                        && (lag == 1 || changes[at - 1].and(changes[at + 1]).is_some())
                };
                let reach = (8 * lag).max(24);
                let usual = || {
                    let sides =
                        [&changes[at.saturating_sub(reach)..at], &changes[at + 1..=count.min(at + reach)]];
                    sides.into_iter().filter_map(|side| usual_change(side, 4 * lag)).reduce(f64::max)
                };
                is_cut[at] |= is_steepest() && usual().is_some_and(|usual| change > stands_out * usual);
            }
        }
    }
    let cuts: Vec<usize> = (0..=count).filter(|&at| is_cut[at]).collect();
    cuts.array_windows().map(|&[from, to]| from..to).collect()
}

/// The sums of the first 0, 1, 2, … values.
fn running_sums(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let add = |sum: &mut f64, value: f64| {
        *sum += value;
        Some(*sum)
    };
    std::iter::once(0.0).chain(values.scan(0.0, add)).collect()
}

/// The size that a third of the changes stay below, if there are at least so many. Where a coarse last digit
/// flips to and fro, it is the size of a flip.
fn usual_change(changes: &[Option<f64>], least: usize) -> Option<f64> {
    let all: Vec<f64> = changes.iter().flatten().copied().collect();
    let largest = all.iter().fold(0.0, |largest, change| change.abs().max(largest));
    let moves: Vec<f64> = all.iter().copied().filter(|change| change.abs() > 1e-6 * largest).collect();
    let flips = moves.array_windows().filter(|[a, b]| (*a + *b).abs() < 0.01 * a.abs()).count();
    let mut sizes: Vec<f64> =
        if flips >= 3 { &moves } else { &all }.iter().map(|change| change.abs()).collect();
    let third = sizes.len() / 3;
    (all.len() >= least).then(|| *sizes.select_nth_unstable_by(third, f64::total_cmp).1)
}
