//! Readings pooled over a short time, and the measurement that is made of several such bins.

use crate::numerics::statistics::{median, robust_deviation};
use crate::rig::{Channel, PerChannel};
use crate::signal::measurement::{BLOCKS, Measurement, Tally};

#[derive(Debug, Clone)]
pub struct Bin {
    /// The times of its first and last row.
    pub from_s: f64,
    pub to_s: f64,
    pub channels: PerChannel<Tally>,
}

impl Bin {
    pub(super) fn merge(&mut self, other: &Self) {
        (self.from_s, self.to_s) = (self.from_s.min(other.from_s), self.to_s.max(other.to_s));
        for channel in Channel::ALL {
            self.channels[channel].merge(&other.channels[channel]);
        }
    }

    pub(super) fn joined(bins: &[Self]) -> Option<Self> {
        let (first, others) = bins.split_first()?;
        let mut all = first.clone();
        for bin in others {
            all.merge(bin);
        }
        Some(all)
    }

    pub fn mean(&self, channel: Channel) -> Option<f64> {
        self.channels[channel].sound.mean()
    }

    pub(super) fn means(&self) -> PerChannel<Option<f64>> {
        PerChannel::from_fn(|channel| self.mean(channel))
    }

    pub(super) fn duration_s(&self) -> f64 {
        self.to_s - self.from_s
    }
}

/// The means of those bins that have readings of the channel.
pub(super) fn means(bins: &[Bin], channel: Channel) -> Vec<f64> {
    bins.iter().filter_map(|bin| bin.mean(channel)).collect()
}

/// Without the bins at either end that stand out from the rest, and a margin beyond them. `negligible` is
/// what a channel may differ by in any case.
pub(super) fn core(bins: &[Bin], negligible: impl Fn(Channel) -> f64) -> &[Bin] {
    let bands = PerChannel::from_fn(|channel| {
        let means = means(bins, channel);
        let width = (3.0 * robust_deviation(&means)?).max(negligible(channel));
        Some((median(means)?, width)).filter(|_| !channel.is_ambient())
    });
    let is_calm = |three: &[Bin]| {
        three.iter().all(|bin| {
            let mut each = Channel::ALL.into_iter().filter_map(|c| bands[c].zip(bin.mean(c)));
            each.all(|((centre, width), mean)| (mean - centre).abs() <= width)
        })
    };
    let count = bins.len();
    let head = bins.windows(3).take(count * 2 / 5).position(is_calm).unwrap_or(count * 2 / 5);
    let tail = bins.windows(3).rev().take(count / 4).position(is_calm).unwrap_or(count / 4);
    let margin = (count - head - tail) / 10;
    &bins[head + margin.min(50)..count - tail - margin.min(2)]
}

pub(super) fn measure(bins: &[Bin]) -> Option<Measurement> {
    let (from_s, to_s, count) = (bins.first()?.from_s, bins.last()?.to_s, bins.len().min(BLOCKS));
    let (mut blocks, mut block) = (vec![PerChannel::<Tally>::default(); count], 0);
    for bin in bins {
        let ends_s = |block: usize| from_s + (to_s - from_s) * (block + 1) as f64 / count as f64;
        while block + 1 < count && bin.from_s.midpoint(bin.to_s) > ends_s(block) {
            block += 1;
        }
        for channel in Channel::ALL {
            blocks[block][channel].merge(&bin.channels[channel]);
        }
    }
    let mut measurement = Measurement { window_s: Some((from_s, to_s)), ..Measurement::default() };
    for channel in Channel::ALL {
        measurement.insert(channel, &blocks.iter().map(|block| block[channel]).collect::<Vec<_>>());
    }
    Some(measurement)
}
