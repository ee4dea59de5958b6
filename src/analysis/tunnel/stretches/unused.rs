//! Running time that gave no point, and why.

use std::ops::Range;

use super::bin::span_s;
use super::section::Section;
use crate::numerics::statistics::extent;
use crate::rig::Channel;

/// A time in which the shaft turned and which gave no point, other than a mere change of loading.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unused {
    pub from_s: f64,
    pub to_s: f64,
    pub reason: Reason,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Reason {
    /// It is one level that is too short, or a stair of such, with the `steadiness.window_s` that would take it,
    /// if its rows are enough for any.
    Short { window_s: Option<f64> },
    /// The channel moves one way, or there and back.
    Ramp(Channel),
    /// The channel moves to and fro.
    Wanders(Channel),
}

/// What is to be named of the bins between two spans. `short` are the section's levels that are too short.
pub(super) fn within(section: &Section, gap: Range<usize>, short: &[Range<usize>]) -> Vec<Unused> {
    let unused = |range: Range<usize>, reason| {
        let (from_s, to_s) = span_s(&section.bins[range]);
        Unused { from_s, to_s, reason }
    };
    let seconds = |count: usize| count as f64 * section.step_s;
    let (turning, mut end): (Vec<bool>, _) = (gap.clone().map(|at| section.turns(at)).collect(), gap.start);
    let mut named = Vec::new();
    for alike in turning.chunk_by(|a, b| a == b) {
        let range = end..end + alike.len();
        end = range.end;
        if !alike[0] {
            continue;
        }
        let levels = || short.iter().filter(|it| range.start <= it.start && it.end <= range.end);
        if seconds(range.len()) < section.settings.change_s && !leaves_its_ends(section, &gap, &range) {
            // A level at either end of the record was cut off, and no setting would take it.
            let whole = levels().filter(|it| it.start > 0 && it.end < section.bins.len());
            named.extend(whole.map(|it| unused(it.clone(), too_short(section, it))));
        } else if 3 * levels().map(ExactSizeIterator::len).sum::<usize>() > range.len() {
            let shortest = levels().min_by_key(|it| it.len());
            named.extend(shortest.map(|it| unused(range.clone(), too_short(section, it))));
        } else {
            named.extend(movement(section, &range).map(|reason| unused(range.clone(), reason)));
        }
    }
    named
}

/// A level is found with a window that it fills, less a margin for its ends.
fn too_short(section: &Section, level: &Range<usize>) -> Reason {
    let bins = &section.bins[level.clone()];
    let rows: u64 = bins.iter().map(|bin| bin.channels[Channel::Rpm].sound.count()).sum();
    let window_s = (9.0 * level.len() as f64 * section.step_s).floor() / 10.0;
    Reason::Short {
        window_s: (window_s >= 0.2 && rows > section.settings.fewest_bins as u64).then_some(window_s),
    }
}

/// Whether some trace lies well beyond both ends of a gap for twice the shortest level, as no overshoot does.
fn leaves_its_ends(section: &Section, gap: &Range<usize>, range: &Range<usize>) -> bool {
    section.traces.iter().any(|trace| {
        let values = trace.values();
        let (before, after) =
            (values[..gap.start.max(1)].iter().rev(), values[gap.end.min(values.len() - 1)..].iter());
        let ends = before.take(section.limits.shortest).chain(after.take(section.limits.shortest));
        let (low, high) = extent(ends.copied()).unwrap_or_default();
        let is_beyond =
            |&&value: &&f64| (value - value.clamp(low, high)).abs() > section.limits.wide * trace.size(value);
        values[range.clone()].iter().filter(is_beyond).count() >= 2 * section.limits.shortest
    })
}

/// How the channel moves that moves most.
fn movement(section: &Section, range: &Range<usize>) -> Option<Reason> {
    /// A sweep there and back goes twice its range, and an unsteady hand adds to that.
    const MOST_RANGES_OF_A_SWEEP: f64 = 3.5;
    let each = section.channels.iter().zip(&section.traces).filter_map(|(&channel, trace)| {
        let values = &trace.values()[range.clone()];
        let (low, high) = extent(values.iter().copied())?;
        let sampled: Vec<f64> = values.iter().copied().step_by(section.limits.shortest).collect();
        let way: f64 = sampled.array_windows().map(|[a, b]| (b - a).abs()).sum();
        let is_ramp = way <= MOST_RANGES_OF_A_SWEEP * (high - low);
        let reason = if is_ramp { Reason::Ramp(channel) } else { Reason::Wanders(channel) };
        Some(((high - low) / trace.size(high.max(-low)), reason))
    });
    each.max_by(|a, b| a.0.total_cmp(&b.0)).map(|it| it.1)
}
