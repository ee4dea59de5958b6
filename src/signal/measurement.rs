//! The means of channels over a stretch of time, with their errors and their quality.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::frozen::FreezeDetector;
use super::quality::{Quality, Trouble, level_change};
pub use super::summary::Summary;
use crate::numerics::statistics::Moments;
use crate::rig::{Channel, PerChannel};

/// Enough block means to tell how strongly they are correlated, and few enough for each to be long.
pub const BLOCKS: usize = 20;

/// What a zero or a point is reduced from.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Measurement {
    /// The window's start and end; `None` for a row of a table.
    pub window_s: Option<(f64, f64)>,
    pub channels: BTreeMap<Channel, Summary>,
    /// Empty for a row of a table, and as format 1 stored it.
    #[serde(default)]
    pub quality: BTreeMap<Channel, Quality>,
    /// These are the means of the blocks of a rig's own channels, which tell how far they scatter together.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub blocks: BTreeMap<Channel, Vec<Option<f64>>>,
}

/// One channel's readings over a short time, sorted into those that count and those that do not.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tally {
    pub sound: Moments,
    pub invalid: u32,
    pub outliers: u32,
    /// Those that lie at a rail. They are among the sound ones.
    pub clipped: u32,
    outlier_sum: f64,
}

impl Tally {
    /// Adds finite readings, of which those at the rising indices `outliers` are counted apart.
    pub fn add(&mut self, values: &[f64], outliers: impl IntoIterator<Item = usize>) {
        let mut start = 0;
        for index in outliers {
            self.sound.merge(&Moments::of_near(&values[start..index]));
            (self.outliers, self.outlier_sum) =
                (self.outliers.saturating_add(1), self.outlier_sum + values[index]);
            start = index + 1;
        }
        self.sound.merge(&Moments::of_near(&values[start..]));
    }

    pub fn merge(&mut self, other: &Self) {
        self.sound.merge(&other.sound);
        self.invalid = self.invalid.saturating_add(other.invalid);
        self.clipped = self.clipped.saturating_add(other.clipped);
        (self.outliers, self.outlier_sum) =
            (self.outliers.saturating_add(other.outliers), self.outlier_sum + other.outlier_sum);
    }
}

impl Summary {
    pub fn single(value: f64) -> Self {
        Self { count: 1, mean: value, ..Self::default() }
    }

    /// The deviation of the blocks' means, which holds what is slow but no ripple. It is 2.6 % less for 20 blocks.
    pub fn wander(&self) -> f64 {
        self.standard_error * self.freedom.sqrt()
    }

    /// The deviation of single readings within their blocks.
    pub fn noise(&self) -> f64 {
        (self.deviation.powi(2) - self.wander().powi(2)).max(0.0).sqrt()
    }

    /// From consecutive blocks of equal duration, some of which may be empty; best about [`BLOCKS`] of them.
    pub fn from_blocks(blocks: &[Moments]) -> Option<Self> {
        let mut all = Moments::default();
        for block in blocks {
            all.merge(block);
        }
        let means: Vec<(f64, f64)> = (blocks.iter().enumerate())
            .filter_map(|(index, block)| Some((index as f64 / blocks.len() as f64, block.mean()?)))
            .collect();
        let (standard_error, freedom) = error_of_mean(&means);
        let (drift, drift_error) = trend(&means);
        let deviation = all.deviation().unwrap_or(0.0);
        Some(Self {
            count: all.count(),
            mean: all.mean()?,
            deviation,
            standard_error,
            freedom,
            drift,
            drift_error,
        })
    }
}

/// Treats the block means as a first-order autoregression and counts how many are effectively independent.
fn error_of_mean(means: &[(f64, f64)]) -> (f64, f64) {
    let moments: Moments = means.iter().map(|block| block.1).collect();
    let count = means.len() as f64;
    let (Some(mean), Some(deviation @ 1e-300..)) = (moments.mean(), moments.deviation()) else {
        return (0.0, (count - 1.0).max(0.0));
    };
    let squares = deviation * deviation * (count - 1.0);
    let lagged: f64 = means.windows(2).map(|pair| (pair[0].1 - mean) * (pair[1].1 - mean)).sum();
    // The sample correlation falls short of the true one by (1 + 4ρ)/count (Marriott and Pope).
    let correlation =
        if count < 8.0 { 0.0 } else { ((lagged / squares * count + 1.0) / (count - 4.0)).clamp(0.0, 1.0) };
    let independent = (count * (1.0 - correlation) / (1.0 + correlation)).max(count.min(3.0));
    ((squares / (count * (independent - 1.0))).sqrt(), independent - 1.0)
}

/// The slope of a line through the block means and its standard error, in closed form because the live
/// display and the search for steady stretches ask for it at every step.
fn trend(means: &[(f64, f64)]) -> (f64, f64) {
    if means.len() < 2 {
        return (0.0, 0.0);
    }
    let count = means.len() as f64;
    let sum = |term: &dyn Fn(f64, f64) -> f64| means.iter().map(|&(x, y)| term(x, y)).sum::<f64>();
    let (x0, y0) = (sum(&|x, _| x) / count, sum(&|_, y| y) / count);
    let spread = sum(&|x, _| (x - x0).powi(2));
    let slope = sum(&|x, y| (x - x0) * (y - y0)) / spread;
    let sse = sum(&|x, y| (y - y0 - slope * (x - x0)).powi(2));
    (slope, (sse / (count - 2.0).max(1.0) / spread).sqrt())
}

impl Measurement {
    /// Gives a channel its mean and its quality, from consecutive blocks of equal duration.
    pub fn insert(&mut self, channel: Channel, blocks: &[Tally]) {
        let mut all = Tally::default();
        for block in blocks {
            all.merge(block);
        }
        let (invalid, outliers) = (u64::from(all.invalid), u64::from(all.outliers));
        let mut quality = Quality {
            readings: all.sound.count() + invalid + outliers,
            invalid,
            outliers,
            ..Quality::default()
        };
        quality.clipped = all.clipped.into();
        let sound: Vec<Moments> = blocks.iter().map(|block| block.sound).collect();
        if let Some(summary) = Summary::from_blocks(&sound) {
            if outliers > 0 {
                quality.outlier_shift =
                    (all.outlier_sum - outliers as f64 * summary.mean) / (summary.count + outliers) as f64;
            }
            quality.level_change = level_change(&sound, &summary, channel.coarsest_step());
            self.channels.insert(channel, summary);
            if channel.is_own() {
                self.blocks.insert(channel, sound.iter().map(Moments::mean).collect());
            }
        }
        if quality.readings > 0 {
            self.quality.insert(channel, quality);
        }
    }

    /// Those in the mean, and the outliers.
    pub fn valid_readings(&self, channel: Channel) -> u64 {
        let outliers = self.quality.get(&channel).map_or(0, |quality| quality.outliers);
        self.channels.get(&channel).map_or(0, |summary| summary.count.saturating_add(outliers))
    }

    pub fn retain(&mut self, keep: impl Fn(Channel) -> bool) {
        self.channels.retain(|&channel, _| keep(channel));
        self.quality.retain(|&channel, _| keep(channel));
        self.blocks.retain(|&channel, _| keep(channel));
    }

    /// Takes what the standard error of each channel adds to some value, with its sign. Gives the variance of their
    /// sum over what it would be if they were independent (GUM 5.2), by the correlation of their blocks.
    ///
    /// Two cells on one shaft feel the same vibration, which doubles the variance of their sum and leaves their
    /// difference alone.
    pub fn variance_ratio(&self, effects: impl Iterator<Item = (Channel, f64)>) -> f64 {
        /// Fewer blocks than this look correlated by chance.
        const FEWEST_BLOCKS: u64 = 8;
        let (mut together, mut count, mut alone, mut independent) = ([0.0; BLOCKS], 0, 0.0, 0.0);
        for (channel, effect) in effects.filter(|each| each.1 != 0.0) {
            independent += effect * effect;
            let blocks = self.blocks.get(&channel).map_or(&[][..], Vec::as_slice);
            let moments: Moments = blocks.iter().flatten().copied().collect();
            let spread = moments.deviation().filter(|&it| it > 0.0 && moments.count() >= FEWEST_BLOCKS);
            let Some((mean, deviation)) = moments.mean().zip(spread) else {
                alone += effect * effect;
                continue;
            };
            let length = deviation * ((moments.count() - 1) as f64).sqrt();
            for (sum, block) in together.iter_mut().zip(blocks) {
                *sum += effect * (block.unwrap_or(mean) - mean) / length;
            }
            count += 1;
        }
        let ratio = (alone + together.iter().map(|sum| sum * sum).sum::<f64>()) / independent;
        if count > 1 && ratio.is_finite() { ratio } else { 1.0 }
    }

    /// Notes for how long a channel was frozen, which only its readings before the window can tell.
    pub fn note_freezes(&mut self, channel: Channel, detector: &FreezeDetector, at_rest: bool) {
        if let Some((quality, window_s)) = self.quality.get_mut(&channel).zip(self.window_s) {
            quality.frozen_s = detector.frozen_s(window_s, at_rest);
        }
    }

    /// Each reason to doubt the mean of a channel.
    pub fn troubles(&self) -> impl Iterator<Item = (Channel, Trouble)> {
        self.quality.iter().flat_map(|(&channel, quality)| {
            let summary = self.channels.get(&channel).copied().unwrap_or_default();
            quality.troubles(&summary, self.duration_s()).map(move |trouble| (channel, trouble))
        })
    }

    /// Such as `thrust 3 wild; speed frozen for 2.0 s`, or empty where all is sound.
    pub fn quality_remarks(&self) -> String {
        let each = self.quality.iter().filter_map(|(channel, quality)| {
            let remarks =
                quality.remarks(&self.channels.get(channel).copied().unwrap_or_default(), self.duration_s());
            (!remarks.is_empty()).then(|| format!("{channel} {remarks}"))
        });
        each.collect::<Vec<_>>().join("; ")
    }

    pub fn duration_s(&self) -> f64 {
        self.window_s.map_or(0.0, |(from_s, to_s)| to_s - from_s)
    }

    pub fn means(&self) -> PerChannel<Option<f64>> {
        PerChannel::over(self.channels.keys().copied(), |channel| Some(self.channels.get(&channel)?.mean))
    }

    pub fn middle_s(&self) -> Option<f64> {
        self.window_s.map(|(from_s, to_s)| from_s.midpoint(to_s))
    }
}
