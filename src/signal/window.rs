//! Collects calibrated readings over a stretch of time, in bounded memory.
//!
//! The result depends only on the readings and their order, not on the portions in which they are handed in.
//! So a log gives the online digits.

use std::borrow::Cow;
use std::ops::Range;

use super::clipping;
use super::measurement::{BLOCKS, Measurement, Summary, Tally};
use super::outliers::{self, SEGMENT};
use crate::rig::calibration::Calibration;
use crate::rig::channel::seconds;
use crate::rig::{Channel, PerChannel, Reading};

/// No sensor gives this much in any channel's unit, and sums of its squares stay finite.
pub const LARGEST_VALUE: f64 = 1e15;

/// Holds the readings after `from_us`, up to and including `to_us`.
#[derive(Debug, Clone)]
pub struct Window {
    pub from_us: u64,
    pub to_us: u64,
    channels: Box<PerChannel<Collected>>,
}

#[derive(Debug, Clone, Default)]
struct Collected {
    blocks: [Tally; BLOCKS],
    /// The block of the last reading, and the times it holds, which spares most readings a division.
    block: usize,
    block_us: Range<u64>,
    /// Valid readings that wait for enough neighbours to be judged by.
    waiting: Vec<f64>,
    /// The blocks that those belong to, each with their number.
    waiting_blocks: Vec<(usize, usize)>,
    valid: u64,
    most_valid: Option<u64>,
    earlier: Option<f64>,
}

/// A reading in its channel's unit, or `None` if it is no measurement.
pub fn calibrated(calibration: &Calibration, channel: Channel, reading: Reading) -> Option<f64> {
    let Reading::Value(raw) = reading else { return None };
    Some(calibration.apply(channel, raw)).filter(|value| value.abs() < LARGEST_VALUE)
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

impl Collected {
    /// The values are finite, and belong to the present block.
    fn push(&mut self, values: &[f64], channel: Channel) {
        let room = self.most_valid.map_or(u64::MAX, |most| most.saturating_sub(self.valid));
        let values = &values[..values.len().min(usize::try_from(room).unwrap_or(usize::MAX))];
        self.valid += values.len() as u64;
        self.waiting.extend_from_slice(values);
        match self.waiting_blocks.last_mut() {
            Some((block, count)) if *block == self.block => *count += values.len(),
            _ => self.waiting_blocks.push((self.block, values.len())),
        }
        while self.waiting.len() >= 2 * SEGMENT {
            self.judge(SEGMENT, channel);
        }
    }

    /// Moves the first `count` of the waiting readings into their blocks.
    fn judge(&mut self, count: usize, channel: Channel) {
        let outliers = outliers::find(&self.waiting[..count], channel.coarsest_step());
        let mut sound = Cow::Borrowed(&self.waiting[..count]);
        if !outliers.is_empty() {
            sound = (0..count)
                .filter(|index| outliers.binary_search(index).is_err())
                .map(|index| sound[index])
                .collect();
        }
        if let Some(rail) = clipping::rail(&sound, channel) {
            let clipped = u32::try_from(sound.iter().filter(|&&it| it == rail).count()).unwrap_or(u32::MAX);
            // Only the sum over the blocks is used.
            self.blocks[0].clipped = self.blocks[0].clipped.saturating_add(clipped);
        }
        let mut outliers = outliers.into_iter().peekable();
        let mut start = 0;
        for (block, left) in &mut self.waiting_blocks {
            let end = count.min(start + *left);
            let own =
                std::iter::from_fn(|| outliers.next_if(|&index| index < end)).map(|index| index - start);
            self.blocks[*block].add(&self.waiting[start..end], own);
            (*left, start) = (*left - (end - start), end);
        }
        self.waiting_blocks.retain(|(_, left)| *left > 0);
        self.waiting.drain(..count);
    }
}

impl Window {
    pub fn new(from_us: u64, to_us: u64) -> Self {
        Self { from_us, to_us, channels: Box::default() }
    }

    /// Takes no more than so many valid readings of a channel.
    pub fn limit(&mut self, channel: Channel, most_valid: u64) {
        self.channels[channel].most_valid = Some(most_valid);
    }

    /// Takes one calibrated reading; `None` is an invalid one.
    pub fn add(&mut self, channel: Channel, time_us: u64, value: Option<f64>) {
        self.extend(channel, &[time_us], &[value.unwrap_or(f64::INFINITY)]);
    }

    /// Takes a channel's calibrated readings, in order of time. An infinite one is invalid.
    pub fn extend(&mut self, channel: Channel, times_us: &[u64], values: &[f64]) {
        let collected = &mut self.channels[channel];
        let mut start = times_us.partition_point(|&time_us| time_us <= self.from_us);
        if let Some(&last) = values[..start].last() {
            collected.earlier = Some(last).filter(|last| last.is_finite() && channel.is_ambient());
        }
        while let Some(&time_us) = times_us.get(start).filter(|&&time_us| time_us <= self.to_us) {
            if !collected.block_us.contains(&time_us) {
                (collected.block, collected.block_us) = block_at(self.from_us, self.to_us, time_us);
            }
            let count =
                times_us[start..].partition_point(|time_us| collected.block_us.contains(time_us)).max(1);
            let within = &values[start..start + count];
            if within.iter().fold(true, |all, value| all & value.is_finite()) {
                collected.push(within, channel);
            } else {
                for (valid, index) in within.split(|value| !value.is_finite()).zip(0..) {
                    collected.push(valid, channel);
                    let invalid = &mut collected.blocks[collected.block].invalid;
                    *invalid = invalid.saturating_add(u32::from(index > 0));
                }
            }
            start += count;
        }
    }

    /// Frees the memory of a channel that has no more readings for this window.
    pub fn close(&mut self, channel: Channel) {
        let collected = &mut self.channels[channel];
        collected.judge(collected.waiting.len(), channel);
        collected.waiting = Vec::new();
    }

    /// Of the readings so far.
    pub fn measurement(&self) -> Measurement {
        let window_s = Some((seconds(self.from_us), seconds(self.to_us)));
        let mut measurement = Measurement { window_s, ..Measurement::default() };
        for (channel, collected) in self.channels.iter() {
            let mut collected = collected.clone();
            collected.judge(collected.waiting.len(), channel);
            measurement.insert(channel, &collected.blocks);
            if let Some(mean) = collected.earlier {
                measurement.channels.entry(channel).or_insert(Summary { mean, ..Summary::default() });
            }
        }
        measurement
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
        let thrust = window.measurement().channels[&Channel::Thrust];
        assert_eq!(thrust.count, 2000);
        assert!((thrust.mean - 2000.5).abs() < 1e-9 && (thrust.drift - 2000.0).abs() < 1e-9);
        assert_eq!(window.measurement().channels[&Channel::Temperature].mean, 15.0);
        assert!(!window.measurement().channels.contains_key(&Channel::Torque));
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
                let summary = window.measurement().channels[&Channel::Thrust];
                summary.mean.abs() < t_quantile(0.975, summary.freedom) * summary.standard_error
            });
            let covered = covered.count();
            assert!((368..=396).contains(&covered), "{covered} of 400 at {memory}");
        }
    }
}
