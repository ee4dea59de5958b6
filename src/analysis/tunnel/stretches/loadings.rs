//! One point for each loading of a running rig.
//!
//! The steady stretches are the points, as long as each plateau has just one, or several at truly different
//! levels. A plateau that a surge, a drift or a noisy side channel has broken into pieces, or left with none,
//! is averaged as a whole. What gives no point is kept as [`Unused`].

use std::ops::Range;

use super::bin::{Bin, core, means, measure};
use super::plateaus::{LIKELY, SURELY, Trace, between_cuts};
use super::{Context, Found, NEIGHBOURING_WINDOWS, steady};
use crate::numerics::statistics::{Moments, roughness};
use crate::rig::{Channel, PerChannel};
use crate::signal::measurement::Summary;

/// Levels differ beyond this many times the drift that counts as steady.
const DIFFERENT: f64 = 1.5;

/// A time in which the shaft turned and which gave no point.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unused {
    pub from_s: f64,
    pub to_s: f64,
    pub reason: Reason,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Reason {
    /// It is level, but shorter than the window. In noise, a piece of a ramp may seem so: it `is_clear` if it
    /// stands well apart from what comes before and after.
    Short { is_clear: bool },
    /// The channel wanders to and fro, by this deviation.
    Wanders { channel: Channel, percent: f64 },
    /// The channel moves one way, by so much in a window, as it does between two loadings.
    Drifts { channel: Channel, percent: f64 },
}

struct Running<'a> {
    context: &'a Context<'a>,
    bins: &'a [Bin],
    steady: Vec<Found>,
    /// The starts of those points that are whole plateaus in which nothing was steady.
    unsupported_s: Vec<f64>,
}

pub(super) fn find(context: &Context, bins: &[Bin]) -> (Vec<Found>, Vec<Unused>) {
    let mut running =
        Running { context, bins, steady: steady::find(context, bins), unsupported_s: Vec::new() };
    let (plateaus, short) = running.plateaus(bins, SURELY);
    let mut unused = Vec::new();
    for plateau in plateaus {
        let is_one = running.unrest(core(&plateau, |_| 0.0), &running.percents(&plateau), false).is_none();
        for part in if is_one { vec![plateau] } else { running.plateaus(&plateau, LIKELY).0 } {
            unused.extend(running.settle(&part));
        }
    }
    running.join_alike();
    let noises = PerChannel::from_fn(|channel| roughness(&means(bins, channel)));
    unused.extend(short.into_iter().filter_map(|range| running.short_plateau(range, &noises)));
    (running.steady, unused)
}

/// The deviation of the bins' means, less that which is surely noise.
fn slow_deviation(bins: &[Bin], channel: Channel) -> f64 {
    let means = means(bins, channel);
    let deviation = means.iter().copied().collect::<Moments>().deviation().unwrap_or(0.0);
    (deviation.powi(2) - 2.0 * roughness(&means).powi(2)).max(0.0).sqrt()
}

/// The change along the bins that is beyond doubt, and their deviation.
fn drift_and_deviation(bins: &[Bin], channel: Channel) -> (f64, f64) {
    let blocks: Vec<Moments> = bins.iter().map(|bin| bin.mean(channel).into_iter().collect()).collect();
    let summary = Summary::from_blocks(&blocks).unwrap_or_default();
    ((summary.drift.abs() - 2.0 * summary.drift_error).max(0.0), summary.deviation)
}

impl Running<'_> {
    /// Each channel that is judged, with one per cent of it.
    fn percents(&self, bins: &[Bin]) -> Vec<(Channel, f64)> {
        let scales = Bin::joined(bins).map(|whole| self.context.scales(&whole)).unwrap_or_default();
        Channel::ALL.into_iter().filter_map(|channel| Some((channel, scales[channel]? / 100.0))).collect()
    }

    /// In per cent.
    fn different(&self) -> f64 {
        DIFFERENT * self.context.setup.rig.steadiness.drift_percent
    }

    /// The bins of each plateau that lasts a window, and the ranges of what is shorter.
    fn plateaus(&self, bins: &[Bin], stands_out: f64) -> (Vec<Vec<Bin>>, Vec<Range<usize>>) {
        let span = self.context.span;
        let scales: Vec<_> =
            bins.chunks(span).filter_map(Bin::joined).map(|it| self.context.scales(&it)).collect();
        let trace = |channel: Channel| {
            let limit = |at: usize| {
                scales[at / span][channel].map_or(f64::INFINITY, |it| self.different() * it / 100.0)
            };
            Trace::new(bins.iter().map(|bin| bin.mean(channel)), (0..bins.len()).map(limit).collect())
        };
        let traces: Vec<Trace> = Channel::ALL.into_iter().filter_map(trace).collect();
        let (long, short): (Vec<_>, Vec<_>) =
            between_cuts(bins.len(), &traces, stands_out).into_iter().partition(|range| range.len() >= span);
        (self.rejoined(long.into_iter().map(|range| &bins[range])), short)
    }

    /// The parts, with those joined that only a disturbance has parted.
    fn rejoined<'a>(&self, parts: impl Iterator<Item = &'a [Bin]>) -> Vec<Vec<Bin>> {
        let mut plateaus: Vec<Vec<Bin>> = Vec::new();
        let near = 2 * self.context.span;
        for bins in parts {
            let continues = |before: &&mut Vec<Bin>| {
                let (end, start) =
                    (&before[before.len().saturating_sub(near)..], &bins[..near.min(bins.len())]);
                start[0].from_s - end[end.len() - 1].to_s < NEIGHBOURING_WINDOWS * self.context.window_s()
                    && self.percents(start).into_iter().all(|(channel, percent)| {
                        let [a, b] =
                            [end, start].map(|part| means(part, channel).into_iter().collect::<Moments>());
                        let unrest = a.deviation().unwrap_or(0.0).min(b.deviation().unwrap_or(0.0));
                        a.mean().zip(b.mean()).is_none_or(|(a, b)| {
                            (a - b).abs() <= (self.different() * percent).max(1.5 * unrest)
                        })
                    })
            };
            match plateaus.last_mut().filter(continues) {
                Some(before) => before.extend_from_slice(bins),
                None => plateaus.push(bins.to_vec()),
            }
        }
        plateaus
    }

    /// Which of the steady stretches overlap this time.
    fn overlapping(&self, from_s: f64, to_s: f64) -> Range<usize> {
        let start = self.steady.partition_point(|it| it.window_s().1 < from_s);
        start..self.steady.partition_point(|it| it.window_s().0 <= to_s).max(start)
    }

    fn bins_of(&self, found: &Found) -> &[Bin] {
        let (from_s, to_s) = found.window_s();
        let start = self.bins.partition_point(|bin| bin.from_s < from_s);
        &self.bins[start..self.bins.partition_point(|bin| bin.to_s <= to_s).max(start)]
    }

    /// Puts the whole plateau in place of its steady stretches, where that is the better point.
    fn settle(&mut self, plateau: &[Bin]) -> Option<Unused> {
        let (from_s, to_s, window_s) =
            (plateau.first()?.from_s, plateau.last()?.to_s, self.context.window_s());
        let (within, percents) = (self.overlapping(from_s, to_s), self.percents(plateau));
        let pieces = &self.steady[within.clone()];
        let covered = pieces.iter().map(|it| it.measurement.duration_s()).sum::<f64>() / (to_s - from_s);
        let are_points = match pieces {
            [] => false,
            [first, ..] if first.window_s().0 < from_s - window_s => true,
            [.., last] if last.window_s().1 > to_s + window_s => true,
            // One at the end is what the plateau settled to.
            [only] => !only.is_disturbed && (covered > 0.4 || only.window_s().1 > to_s - window_s),
            _ => self.are_steps(pieces, covered, &percents),
        };
        if are_points || !self.context.turns(&Bin::joined(plateau)?) {
            return None;
        }
        let bins = core(plateau, |_| 0.0);
        if let Some(reason) = self.unrest(bins, &percents, pieces.is_empty()) {
            return pieces.is_empty().then_some(Unused { from_s, to_s, reason });
        }
        let whole = Found { at_rest: false, measurement: measure(bins)?, is_disturbed: false };
        self.unsupported_s.extend(within.is_empty().then_some(whole.window_s().0));
        self.steady.splice(within, [whole]);
        None
    }

    /// Joins neighbours at one level, and drops what is only the settling or the beginning ramp of its neighbour.
    fn join_alike(&mut self) {
        let mut kept: Vec<Found> = Vec::new();
        for next in std::mem::take(&mut self.steady) {
            let near_s = NEIGHBOURING_WINDOWS * self.context.window_s();
            let Some(last) = kept.last_mut().filter(|last| next.window_s().0 - last.window_s().1 < near_s)
            else {
                kept.push(next);
                continue;
            };
            let percents = self.percents(self.bins_of(&next));
            let are_within = |most: f64| {
                percents.iter().all(|(channel, percent)| {
                    let both =
                        last.measurement.channels.get(channel).zip(next.measurement.channels.get(channel));
                    both.is_none_or(|(a, b)| {
                        (a.mean - b.mean).abs()
                            <= (most * percent).max(4.0 * a.standard_error.hypot(b.standard_error))
                    })
                })
            };
            let is_fringe = |own: &Found, other: &Found| {
                self.unsupported_s.contains(&own.window_s().0)
                    && 2.0 * own.measurement.duration_s() < other.measurement.duration_s()
            };
            let steadiness = &self.context.setup.rig.steadiness;
            let (is_near, is_alike) =
                (are_within(steadiness.scatter_percent), are_within(steadiness.drift_percent));
            if is_near && is_fringe(last, &next) {
                *last = next;
            } else if is_alike && !is_fringe(&next, last) {
                last.measurement =
                    measure(&[self.bins_of(last), self.bins_of(&next)].concat()).unwrap_or(next.measurement);
            } else if !(is_near && is_fringe(&next, last)) {
                kept.push(next);
            }
        }
        self.steady = kept;
    }

    /// Whether the stretches are the treads of a stair, rather than pieces of a slope or the crests of a wave.
    fn are_steps(&self, pieces: &[Found], covered: f64, percents: &[(Channel, f64)]) -> bool {
        let step = |[a, b]: &[Found; 2]| {
            let parts = [a, b].map(|piece| self.bins_of(piece));
            percents.iter().find_map(|&(channel, percent)| {
                let rise = b.measurement.means()[channel]? - a.measurement.means()[channel]?;
                let slow = slow_deviation(parts[0], channel).max(slow_deviation(parts[1], channel));
                // On a slope, the stretches' own drifts add up to the rise between them.
                let slopes =
                    [a, b].map(|it| it.measurement.channels[&channel].drift / it.measurement.duration_s());
                let along =
                    slopes[0].midpoint(slopes[1]) * (b.measurement.middle_s()? - a.measurement.middle_s()?);
                (rise.abs() > (self.different() / 2.0 * percent).max(7.0 * slow) && along / rise < 0.5)
                    .then_some((channel, rise > 0.0))
            })
        };
        let steps: Option<Vec<_>> = pieces.array_windows().map(step).collect();
        steps.is_some_and(|steps| {
            let turns_back = steps.array_windows().any(|[a, b]| a.0 == b.0 && a.1 != b.1);
            covered > if turns_back { 0.7 } else { 0.5 }
        })
    }

    /// Why these bins are not one loading. With `strictly`, nothing else speaks for their being one.
    fn unrest(&self, bins: &[Bin], percents: &[(Channel, f64)], strictly: bool) -> Option<Reason> {
        let steadiness = &self.context.setup.rig.steadiness;
        let windows = bins.len() as f64 / self.context.span as f64;
        let most_slow = if strictly && windows < 2.0 {
            steadiness.drift_percent
        } else {
            0.8 * steadiness.scatter_percent
        };
        let most_drift = if strictly { steadiness.drift_percent * windows.max(1.0) } else { f64::INFINITY };
        percents.iter().find_map(|&(channel, percent)| {
            let (drift, deviation) = drift_and_deviation(bins, channel);
            let is_side_channel = !channel.is_load() && channel != Channel::Rpm;
            // A ramp's deviation is its rise over √12.
            let slow = if is_side_channel { drift / 12f64.sqrt() } else { slow_deviation(bins, channel) };
            (slow > most_slow * percent || drift > most_drift * percent).then(|| {
                if drift > 2.0 * deviation || is_side_channel || windows < 3.0 {
                    Reason::Drifts { channel, percent: drift / percent / windows }
                } else {
                    Reason::Wanders { channel, percent: slow / percent }
                }
            })
        })
    }

    /// `noises` are those of single bins. The crest of an overshoot is not level within them.
    fn short_plateau(&self, range: Range<usize>, noises: &PerChannel<f64>) -> Option<Unused> {
        let bins = &self.bins[range.clone()];
        if bins.len() < (self.context.span * 2 / 5).max(3) {
            return None;
        }
        let (from_s, to_s) = (bins[0].from_s, bins[bins.len() - 1].to_s);
        let inner = if bins.len() >= 5 { &bins[1..bins.len() - 1] } else { bins };
        let (whole, percents) = (Bin::joined(inner)?, self.percents(inner));
        let is_level = percents.iter().all(|&(channel, percent)| {
            drift_and_deviation(inner, channel).1
                <= (self.different() / 8.0 * percent).max(3.0 * noises[channel])
        });
        let half = self.context.span / 2;
        let beside = [range.start.checked_sub(half), Some(range.end + half - 1)].map(|at| self.bins.get(at?));
        let near_s = NEIGHBOURING_WINDOWS * self.context.window_s();
        let next_point = self.steady[self.overlapping(to_s, to_s + near_s)].first();
        let earlier = &self.bins[range.start.saturating_sub(self.context.span)];
        let is_clear = percents.iter().any(|&(channel, percent)| {
            let spread = drift_and_deviation(inner, channel).1.max(noises[channel]).max(0.1 * percent);
            let apart = |mean: Option<f64>| Some(mean? - whole.mean(channel)?);
            // The crest of an overshoot lies a little beyond the next point.
            let both = apart(earlier.mean(channel))
                .zip(next_point.and_then(|it| apart(it.measurement.means()[channel])));
            (channel.is_load() || channel == Channel::Rpm)
                && !both.is_some_and(|(before, after)| (0.0..0.5).contains(&(after / before)))
                && beside
                    .into_iter()
                    .flatten()
                    .all(|bin| apart(bin.mean(channel)).is_some_and(|it| it.abs() > 15.0 * spread))
        });
        let is_like = |point: &Found| {
            percents.iter().all(|&(channel, percent)| {
                let both = point.measurement.means()[channel].zip(whole.mean(channel));
                both.is_none_or(|(a, b)| {
                    (a - b).abs() <= (2.0 * self.different() * percent).max(4.0 * noises[channel])
                })
            })
        };
        let is_own = self.overlapping(from_s, to_s).is_empty()
            && !self.steady[self.overlapping(from_s - near_s, to_s + near_s)].iter().any(is_like);
        (is_level && is_own && self.context.turns(&whole)).then_some(Unused {
            from_s,
            to_s,
            reason: Reason::Short { is_clear },
        })
    }
}
