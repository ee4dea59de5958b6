//! A channel's latest readings and its usual pace, from which its quality is judged while the run goes on.

use std::collections::VecDeque;

use crate::rig::Channel;
use crate::rig::calibration::Calibration;
use crate::rig::channel::seconds;
use crate::signal::frozen::FreezeDetector;
use crate::signal::window::Window;

/// Beyond some kilohertz, the console judges less than the whole `steadiness.window_s`.
const MOST_READINGS: usize = 16_384;
/// The pace is measured over at least this time, and at least so many readings.
const PACE_US: u64 = 400_000;
const PACE_READINGS: u64 = 5;

#[derive(Debug)]
pub struct Recent {
    /// Each with its time; an invalid one is infinite.
    readings: VecDeque<(u64, f64)>,
    pub freezes: FreezeDetector,
    /// Since when readings are being counted, and how many have come since.
    counting: Option<(u64, u64)>,
    last_rate_hz: f64,
    /// The highest rate that held twice in a row, so that a backlog which comes at once does not set it.
    usual_rate_hz: f64,
}

impl Recent {
    pub fn new(channel: Channel, calibration: &Calibration) -> Self {
        let freezes = FreezeDetector::new(channel, calibration);
        Self { readings: VecDeque::new(), freezes, counting: None, last_rate_hz: 0.0, usual_rate_hz: 0.0 }
    }

    pub fn push(&mut self, time_us: u64, value: Option<f64>) {
        if self.readings.len() == MOST_READINGS {
            self.readings.pop_front();
        }
        self.readings.push_back((time_us, value.unwrap_or(f64::INFINITY)));
        if let Some(value) = value {
            self.freezes.follow(&[value], |_| seconds(time_us));
        }
        self.counting.iter_mut().for_each(|(_, count)| *count += 1);
    }

    /// Call it after each delivery, so that the pace is measured from the end of one burst to another's.
    pub fn measure_pace(&mut self) {
        let Some(&(latest_us, _)) = self.readings.back() else { return };
        let (since_us, count) = *self.counting.get_or_insert((latest_us, 0));
        if count >= PACE_READINGS && latest_us >= since_us + PACE_US {
            let rate_hz = count as f64 / seconds(latest_us - since_us);
            self.usual_rate_hz = self.usual_rate_hz.max(rate_hz.min(self.last_rate_hz));
            (self.last_rate_hz, self.counting) = (rate_hz, Some((latest_us, 0)));
        }
    }

    pub fn usual_rate_hz(&self) -> Option<f64> {
        Some(self.usual_rate_hz).filter(|&rate_hz| rate_hz > 0.0)
    }

    /// The time from which on no reading has been forgotten.
    pub fn whole_since_us(&self) -> u64 {
        self.readings.front().filter(|_| self.readings.len() == MOST_READINGS).map_or(0, |first| first.0)
    }

    /// Leaves out `margin` readings at each end.
    pub fn fill(&self, window: &mut Window, channel: Channel, margin: usize) {
        let end = self.readings.len().saturating_sub(margin);
        let first = end.min(self.readings.partition_point(|reading| reading.0 <= window.from_us) + margin);
        let (times_us, values): (Vec<u64>, Vec<f64>) = self.readings.range(first..end).copied().unzip();
        window.extend(channel, &times_us, &values);
    }
}
