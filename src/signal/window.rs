//! Averaging calibrated readings over a stretch of time.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::numerics::statistics::Moments;
use crate::rig::calibration::Calibration;
use crate::rig::channel::seconds;
use crate::rig::{Channel, PerChannel, Reading};

/// Enough block means to tell how strongly they are correlated, and few enough for each to be long.
pub const BLOCKS: usize = 20;
/// No sensor gives this much in any channel's unit, and sums of its squares stay finite.
pub const LARGEST_VALUE: f64 = 1e15;

/// One channel over a window, in the channel's unit and before any zero.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    /// 0 for an ambient channel whose last reading came before the window.
    pub count: u64,
    pub mean: f64,
    /// Of single readings.
    pub deviation: f64,
    /// Of the mean, allowing for correlation; 0 for a single reading.
    pub standard_error: f64,
    /// The degrees of freedom of that error.
    pub freedom: f64,
    /// The change from start to end along a fitted line.
    pub drift: f64,
    pub drift_error: f64,
}

/// What a zero or a point is reduced from.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Measurement {
    /// The window's start and end; `None` for a row of a table.
    pub window_s: Option<(f64, f64)>,
    pub channels: BTreeMap<Channel, Summary>,
}

/// Collects the readings after `from_us`, up to and including `to_us`.
#[derive(Debug, Clone)]
pub struct Window {
    pub from_us: u64,
    pub to_us: u64,
    channels: Box<PerChannel<Collected>>,
}

#[derive(Debug, Clone, Default)]
struct Collected {
    blocks: [Moments; BLOCKS],
    /// The block of the last reading, and the times it holds, which spares most readings a division.
    block: usize,
    block_us: Range<u64>,
    count: u64,
    invalid: u64,
    earlier: Option<f64>,
}

/// A reading in its channel's unit, or `None` if it is no measurement.
pub fn calibrated(calibration: &Calibration, channel: Channel, reading: Reading) -> Option<f64> {
    let Reading::Value(raw) = reading else { return None };
    Some(calibration.apply(channel, raw)).filter(|value| value.abs() < LARGEST_VALUE)
}

impl Summary {
    pub fn single(value: f64) -> Self {
        Self { count: 1, mean: value, ..Self::default() }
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

/// Which of a window's blocks a time within it falls in, and that block's times.
#[cold]
fn block_at(from_us: u64, to_us: u64, time_us: u64) -> (usize, Range<u64>) {
    let (length_us, blocks) = (u128::from(to_us - from_us), BLOCKS as u128);
    let block = u128::from(time_us - from_us - 1) * blocks / length_us;
    let begins_us = |block: u128| {
        u64::try_from(u128::from(from_us) + 1 + (block * length_us).div_ceil(blocks)).unwrap_or(u64::MAX)
    };
    (usize::try_from(block).unwrap_or(0), begins_us(block)..begins_us(block + 1))
}

impl Measurement {
    pub fn means(&self) -> PerChannel<Option<f64>> {
        PerChannel::from_fn(|channel| self.channels.get(&channel).map(|summary| summary.mean))
    }

    pub fn middle_s(&self) -> Option<f64> {
        self.window_s.map(|(from_s, to_s)| from_s.midpoint(to_s))
    }
}

impl Window {
    pub fn new(from_us: u64, to_us: u64) -> Self {
        Self { from_us, to_us, channels: Box::default() }
    }

    /// Takes a channel's calibrated readings in order of time; `None` is an invalid one.
    #[inline]
    pub fn add(&mut self, channel: Channel, time_us: u64, value: Option<f64>) {
        let collected = &mut self.channels[channel];
        match value {
            _ if time_us > self.to_us => {}
            _ if time_us <= self.from_us => collected.earlier = value.filter(|_| channel.is_ambient()),
            None => collected.invalid += 1,
            Some(value) => {
                if !collected.block_us.contains(&time_us) {
                    (collected.block, collected.block_us) = block_at(self.from_us, self.to_us, time_us);
                }
                collected.blocks[collected.block].add(value);
                collected.count += 1;
            }
        }
    }

    /// How many valid readings lay within the window.
    pub fn count(&self, channel: Channel) -> u64 {
        self.channels[channel].count
    }

    pub fn invalid(&self, channel: Channel) -> u64 {
        self.channels[channel].invalid
    }

    pub fn summary(&self, channel: Channel) -> Option<Summary> {
        let collected = &self.channels[channel];
        let earlier = || collected.earlier.map(|mean| Summary { mean, ..Summary::default() });
        Summary::from_blocks(&collected.blocks).or_else(earlier)
    }

    pub fn measurement(&self) -> Measurement {
        Measurement {
            window_s: Some((seconds(self.from_us), seconds(self.to_us))),
            channels: Channel::ALL.into_iter().filter_map(|c| Some((c, self.summary(c)?))).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::StdRng;
    use rand_distr::{Distribution, StandardNormal};

    use super::*;
    use crate::numerics::statistics::t_quantile;

    #[test]
    fn a_ramp_has_its_mean_and_drift_and_the_ends_are_half_open() {
        let mut window = Window::new(1000, 3000);
        for time_us in 0..5000 {
            window.add(Channel::Thrust, time_us, Some(time_us as f64));
        }
        window.add(Channel::Temperature, 10, Some(15.0));
        window.add(Channel::Torque, 10, Some(1.0));
        let thrust = window.summary(Channel::Thrust).unwrap();
        assert_eq!(thrust.count, 2000);
        assert!((thrust.mean - 2000.5).abs() < 1e-9 && (thrust.drift - 2000.0).abs() < 1e-9);
        assert_eq!(window.summary(Channel::Temperature).unwrap().mean, 15.0);
        assert_eq!(window.summary(Channel::Torque), None);
    }

    #[test]
    fn blocks_share_out_a_window_of_any_length() {
        for to_us in [8, 27, 28, 1000] {
            for time_us in 8..=to_us {
                let (block, times_us) = block_at(7, to_us, time_us);
                assert!(block < BLOCKS && times_us.contains(&time_us));
                assert!(times_us.into_iter().all(|other_us| block_at(7, to_us, other_us).0 == block));
            }
        }
    }

    #[test]
    fn the_interval_of_a_mean_holds_for_white_and_correlated_noise() {
        // Correlation times of none, a hundredth and a twentieth of the window.
        for memory in [0.0, (-0.2_f64).exp(), (-0.04_f64).exp()] {
            let mut random = StdRng::seed_from_u64(25);
            let mut noise = 0.0;
            let covered = (0..400).filter(|_| {
                let mut window = Window::new(0, 500);
                for time_us in 1..=500 {
                    let fresh: f64 = StandardNormal.sample(&mut random);
                    noise = memory * noise + fresh;
                    window.add(Channel::Thrust, time_us, Some(noise));
                }
                let summary = window.summary(Channel::Thrust).unwrap();
                summary.mean.abs() < t_quantile(0.975, summary.freedom) * summary.standard_error
            });
            let covered = covered.count();
            assert!((368..=396).contains(&covered), "{covered} of 400 at {memory}");
        }
    }
}
