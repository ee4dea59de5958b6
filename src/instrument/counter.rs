//! Pulses a second from a running count.
//!
//! The rate is the pulses counted over the time elapsed. Rows that come through USB are dated only to some
//! milliseconds, and the mean of pulses / step over such uneven steps is too high. So the rate is taken over a
//! longer span, and reaches back a number of rows, not to a time: choosing the earlier row by its own uneven time
//! would bring the bias back. The rate lags by half the span.

use std::collections::VecDeque;

use crate::rig::Reading;
use crate::rig::channel::{microseconds, seconds};

/// The usual interval between rows is taken over so many spans.
const KEPT_SPANS: u64 = 4;
const MOST_KEPT_ROWS: usize = 4096;

pub struct Counter {
    /// The count at which it wraps to zero.
    modulus: f64,
    /// The pulses by which a step across a wrap may exceed what the last rate leads one to expect.
    slack: f64,
    span_us: u64,
    last_count: f64,
    /// The time of each recent row, and the pulses up to it.
    rows: VecDeque<(u64, f64)>,
    last_rate_hz: Option<f64>,
}

impl Counter {
    /// With a span of zero, each rate is that of one step.
    pub fn new(bits: u8, pulses_per_rev: Option<f64>, span_s: f64) -> Self {
        Self {
            modulus: 2f64.powi(bits.into()),
            slack: pulses_per_rev.unwrap_or(0.0).max(100.0),
            span_us: microseconds(span_s),
            last_count: 0.0,
            rows: VecDeque::new(),
            last_rate_hz: None,
        }
    }

    /// Takes the next count. There is no rate until the rows fill a span.
    pub fn rate_hz(&mut self, count: f64, time_us: u64) -> Reading {
        let step = count - std::mem::replace(&mut self.last_count, count);
        let Some(&(last_us, total)) = self.rows.back() else {
            self.rows.push_back((time_us, 0.0));
            return Reading::Absent;
        };
        if !self.follows(step, time_us.saturating_sub(last_us)) {
            // This count may be garbled, so counting begins again with the next.
            self.rows.clear();
            self.last_rate_hz = None;
            return Reading::Invalid;
        }
        let total = total + step.rem_euclid(self.modulus);
        self.rows.push_back((time_us, total));
        let is_old = |row: &(u64, f64)| row.0 + KEPT_SPANS * self.span_us < time_us;
        while self.rows.len() > MOST_KEPT_ROWS || self.rows.len() > 2 && is_old(&self.rows[1]) {
            self.rows.pop_front();
        }
        let (steps, kept_us) = (self.rows.len() - 1, time_us.saturating_sub(self.rows[0].0));
        if kept_us == 0 || kept_us < self.span_us && self.rows.len() < MOST_KEPT_ROWS {
            return Reading::Absent;
        }
        let back = usize::try_from((steps as u64 * self.span_us + kept_us / 2) / kept_us).unwrap_or(steps);
        let (from_us, from_total) = self.rows[steps - back.clamp(1, steps)];
        if from_us >= time_us {
            return Reading::Absent;
        }
        Reading::Value(*self.last_rate_hz.insert((total - from_total) / seconds(time_us - from_us)))
    }

    /// Whether a step is counted pulses, and not a reset, a garbled number or an unknown number of wraps.
    fn follows(&self, step: f64, elapsed_us: u64) -> bool {
        let pulses = step.rem_euclid(self.modulus);
        let is_likely = |rate_hz: f64| {
            let most = 4.0 * rate_hz * seconds(elapsed_us.max(self.span_us)) + self.slack;
            rate_hz * seconds(elapsed_us) <= self.modulus / 2.0 && (pulses <= most || step >= 0.0)
        };
        pulses <= self.modulus / 2.0 && self.last_rate_hz.is_none_or(is_likely)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rates(rows: impl Iterator<Item = (u32, u32)>) -> Vec<f64> {
        let mut counter = Counter::new(16, Some(360.0), 0.25);
        let readings = rows.map(|(ms, count)| counter.rate_hz((count % 65_536).into(), 1000 * u64::from(ms)));
        readings
            .filter_map(|reading| if let Reading::Value(rate) = reading { Some(rate) } else { None })
            .collect()
    }

    #[test]
    fn bursts_and_lost_lines_do_not_bias_the_rate() {
        // 144 pulses every 20 ms are 7200 Hz. The adapter delivers at its own ticks.
        for tick_ms in [1, 16, 32, 50] {
            let sent = (0..1000u32).filter(|row| row % 37 != 5);
            let rates = rates(sent.map(|row| ((20 * row).next_multiple_of(tick_ms), 144 * row)));
            let mean = rates.iter().sum::<f64>() / rates.len() as f64;
            assert!(rates.len() > 950 && (mean / 7200.0 - 1.0).abs() < 0.01, "{tick_ms} ms: {mean}");
        }
    }

    #[test]
    fn a_reset_a_lost_digit_or_a_long_gap_gives_no_wrong_rate() {
        let reset = |row: u32| (20 * row, 144 * (row % 300));
        let lost_digit =
            |row: u32| (20 * row, if row % 100 == 70 { 144 * row % 65_536 / 10 } else { 144 * row });
        let sent = |row: u32| row + 500 * (row / 300);
        let after_gap = |row: u32| (20 * sent(row), 144 * sent(row));
        for rates in
            [rates((0..900).map(reset)), rates((0..900).map(lost_digit)), rates((0..900).map(after_gap))]
        {
            assert!(rates.len() > 700 && rates.iter().all(|rate| (rate - 7200.0).abs() < 1e-6), "{rates:?}");
        }
    }
}
