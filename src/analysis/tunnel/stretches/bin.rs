//! Readings pooled over a short time, and the measurement that is made of several such bins.

use std::collections::BTreeSet;

use crate::rig::{Channel, PerChannel};
use crate::signal::measurement::{BLOCKS, Measurement, Tally};

#[derive(Debug, Clone)]
pub struct Bin {
    /// The number of its part of the record, which no span may leave, and its number on the axis of time.
    pub place: (usize, i64),
    /// The times of its first and last row.
    pub from_s: f64,
    pub to_s: f64,
    pub channels: PerChannel<Tally>,
}

impl Bin {
    pub(super) fn merge(&mut self, other: &Self) {
        (self.from_s, self.to_s) = (self.from_s.min(other.from_s), self.to_s.max(other.to_s));
        for (channel, tally) in other.channels.iter() {
            self.channels[channel].merge(tally);
        }
    }

    pub(super) fn mean(&self, channel: Channel) -> Option<f64> {
        self.channels[channel].sound.mean()
    }

    pub(super) fn means(&self) -> PerChannel<Option<f64>> {
        PerChannel::over(self.channels.iter().map(|each| each.0), |channel| self.mean(channel))
    }
}

/// The times of the first and the last row.
pub(super) fn span_s(bins: &[Bin]) -> (f64, f64) {
    bins.first().zip(bins.last()).map(|(first, last)| (first.from_s, last.to_s)).unwrap_or_default()
}

/// The bins, pooled into so many parts of equal duration. Those that have no row are left out.
fn pooled(bins: &[Bin], count: usize) -> impl Iterator<Item = Bin> {
    let (from_s, to_s) = span_s(bins);
    let part = move |bin: &Bin| {
        ((bin.from_s.midpoint(bin.to_s) - from_s) / (to_s - from_s) * count as f64)
            .floor()
            .min(count as f64 - 1.0)
    };
    bins.chunk_by(move |a, b| part(a) == part(b)).map(|alike| {
        let mut all = alike[0].clone();
        alike[1..].iter().for_each(|bin| all.merge(bin));
        all
    })
}

/// Few enough bins to be kept however long a level lasts, and enough to be shared out among its blocks.
pub(super) fn coarser(bins: &[Bin]) -> Vec<Bin> {
    pooled(bins, 25 * BLOCKS).collect()
}

pub(super) fn measure(bins: &[Bin]) -> Measurement {
    let blocks: Vec<Bin> = pooled(bins, BLOCKS).collect();
    let mut measurement = Measurement { window_s: Some(span_s(bins)), ..Measurement::default() };
    let channels: BTreeSet<Channel> =
        blocks.iter().flat_map(|it| it.channels.iter().map(|each| each.0)).collect();
    for channel in channels {
        measurement.insert(channel, &blocks.iter().map(|block| block.channels[channel]).collect::<Vec<_>>());
    }
    measurement
}
