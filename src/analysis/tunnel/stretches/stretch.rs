//! A stretch of bins at one level, and the measurement made of it.

use crate::numerics::statistics::{Moments, median, robust_deviation};
use crate::rig::{Channel, PerChannel};
use crate::signal::window::{BLOCKS, Measurement, Summary};

/// Beyond this, neighbouring bins of a stretch are merged.
const MOST_BINS: usize = 4096;
/// A step within a stretch is real beyond so many standard errors. Correlated noise can double them.
const CERTAIN_STEP: f64 = 9.0;

#[derive(Debug, Clone, Copy)]
pub struct Bin {
    /// The times of its first and last row.
    pub from_s: f64,
    pub to_s: f64,
    pub channels: PerChannel<Moments>,
}

#[derive(Debug, Clone)]
pub(super) struct Stretch {
    pub bins: Vec<Bin>,
    pub whole: Bin,
    /// For each channel that is judged; `None` at rest.
    pub limits: Option<PerChannel<Option<Limits>>>,
    pub disturbed_s: f64,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Limits {
    /// The change that still counts as steady.
    pub drift: f64,
    /// How far one bin may lie from the level, which allows for its noise.
    pub reach: f64,
}

impl Bin {
    pub(super) fn merge(&mut self, other: &Self) {
        (self.from_s, self.to_s) = (self.from_s.min(other.from_s), self.to_s.max(other.to_s));
        for channel in Channel::ALL {
            self.channels[channel].merge(&other.channels[channel]);
        }
    }

    pub(super) fn joined<'a>(bins: impl IntoIterator<Item = &'a Self>) -> Option<Self> {
        let mut bins = bins.into_iter();
        let mut all = *bins.next()?;
        bins.for_each(|bin| all.merge(bin));
        Some(all)
    }

    pub(super) fn means(&self) -> PerChannel<Option<f64>> {
        PerChannel::from_fn(|channel| self.channels[channel].mean())
    }

    pub(super) fn duration_s(&self) -> f64 {
        self.to_s - self.from_s
    }
}

impl Stretch {
    fn limits(&self, channel: Channel) -> Option<Limits> {
        self.limits.as_ref()?[channel]
    }

    /// Whether a bin lies within so many reaches of the level.
    pub fn holds(&self, bin: &Bin, reaches: f64) -> bool {
        Channel::ALL.into_iter().all(|channel| {
            let apart = || Some((bin.channels[channel].mean()? - self.whole.channels[channel].mean()?).abs());
            self.limits(channel).zip(apart()).is_none_or(|(limits, apart)| apart <= reaches * limits.reach)
        })
    }

    pub fn push(&mut self, bin: &Bin) {
        self.whole.merge(bin);
        // The newest bins stay short, so that the end can be trimmed finely.
        if self.bins.len() >= MOST_BINS {
            let middle: Vec<Bin> = self.bins.drain(MOST_BINS / 8..MOST_BINS * 7 / 8).collect();
            let shortest_s = 2.0 * self.whole.duration_s() / MOST_BINS as f64;
            let same_part = |a: &Bin, b: &Bin| {
                (a.from_s / shortest_s / 2.0).floor() == (b.from_s / shortest_s / 2.0).floor()
            };
            self.bins
                .splice(MOST_BINS / 8..MOST_BINS / 8, middle.chunk_by(same_part).filter_map(Bin::joined));
        }
        self.bins.push(*bin);
    }

    /// A measurement for each level in it: noise can hide a small step from single bins, but not from many.
    /// Each part has at least `span` bins.
    pub fn measurements(&self, span: usize) -> Vec<Measurement> {
        let (mut parts, mut done) = (vec![&self.bins[..]], Vec::new());
        while let Some(part) = parts.pop() {
            match self.step_in(part, span).map(|at| part.split_at(at)) {
                // A part much shorter than its neighbour is that one's settling, or the next ramp's beginning.
                Some((before, after)) if before.len() < 2 * span && after.len() > 2 * before.len() => {
                    parts.push(after);
                }
                Some((before, after)) if after.len() < 2 * span && before.len() > 2 * after.len() => {
                    parts.push(before);
                }
                Some((before, after)) => parts.extend([after, before]),
                None => done.extend(measure(self.core(part))),
            }
        }
        done
    }

    /// Where the bins are best cut in two, if the levels either side differ surely and by more than a drift.
    fn step_in(&self, bins: &[Bin], span: usize) -> Option<usize> {
        let of_channel = |channel: Channel| {
            let limits = self.limits(channel)?;
            let running = |sum: &mut Moments, bin: &Bin| {
                bin.channels[channel].mean().into_iter().for_each(|mean| sum.add(mean));
                Some(*sum)
            };
            let befores: Vec<Moments> = bins.iter().scan(Moments::default(), running).collect();
            let afters: Vec<Moments> = bins.iter().rev().scan(Moments::default(), running).collect();
            let cut = |at: usize| {
                let (before, after) = (befores[at - 1], afters[bins.len() - at - 1]);
                let ([m, n], step) =
                    ([before.count() as f64, after.count() as f64], (after.mean()? - before.mean()?).abs());
                let variance = (m * before.deviation()?.powi(2) + n * after.deviation()?.powi(2)) / (m + n);
                Some((at, step / (variance * (1.0 / m + 1.0 / n)).sqrt(), step))
            };
            let best = (span..=bins.len().checked_sub(span)?)
                .filter_map(cut)
                .filter(|cut| cut.2 > 0.0)
                .max_by(|a, b| a.1.total_cmp(&b.1));
            best.filter(|&(_, errors, step)| errors > CERTAIN_STEP && step > 1.5 * limits.drift)
        };
        Channel::ALL.into_iter().filter_map(of_channel).max_by(|a, b| a.1.total_cmp(&b.1)).map(|cut| cut.0)
    }

    /// Without the bins at either end that stand out from the rest, and a margin beyond them.
    fn core<'a>(&self, bins: &'a [Bin]) -> &'a [Bin] {
        let bands = PerChannel::from_fn(|channel| {
            let means: Vec<f64> = bins.iter().filter_map(|bin| bin.channels[channel].mean()).collect();
            let negligible = self.limits(channel).map_or(0.0, |limits| limits.drift / 50.0);
            let width = (3.0 * robust_deviation(&means)?).max(negligible);
            Some((median(means)?, width)).filter(|_| !channel.is_ambient())
        });
        let is_calm = |three: &[Bin]| {
            three.iter().all(|bin| {
                let mut each = Channel::ALL.into_iter().filter_map(|c| bands[c].zip(bin.channels[c].mean()));
                each.all(|((centre, width), mean)| (mean - centre).abs() <= width)
            })
        };
        let count = bins.len();
        let head = bins.windows(3).take(count * 2 / 5).position(is_calm).unwrap_or(count * 2 / 5);
        let tail = bins.windows(3).rev().take(count / 4).position(is_calm).unwrap_or(count / 4);
        let margin = (count - head - tail) / 10;
        &bins[head + margin.min(50)..count - tail - margin.min(2)]
    }
}

fn measure(bins: &[Bin]) -> Option<Measurement> {
    let (from_s, to_s, count) = (bins.first()?.from_s, bins.last()?.to_s, bins.len().min(BLOCKS));
    let (mut blocks, mut block) = (vec![PerChannel::<Moments>::default(); count], 0);
    for bin in bins {
        let ends_s = |block: usize| from_s + (to_s - from_s) * (block + 1) as f64 / count as f64;
        while block + 1 < count && bin.from_s.midpoint(bin.to_s) > ends_s(block) {
            block += 1;
        }
        for channel in Channel::ALL {
            blocks[block][channel].merge(&bin.channels[channel]);
        }
    }
    let summary = |channel| {
        Some((channel, Summary::from_blocks(&blocks.iter().map(|block| block[channel]).collect::<Vec<_>>())?))
    };
    Some(Measurement {
        window_s: Some((from_s, to_s)),
        channels: Channel::ALL.into_iter().filter_map(summary).collect(),
    })
}
