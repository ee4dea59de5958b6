//! Holds an instrument's own clock, be it a time field or a stated rate, against the computer's.
//!
//! The two are compared over stretches of about a second. A burst, an outage or a restart spoils one or two of
//! those, so only several in a row that agree with each other count.

const STRETCH_S: f64 = 1.0;
const LEAST_ARRIVALS: u32 = 3;
const STRETCHES: usize = 3;
/// A converter's oscillator may be some per cent off, which the dating of rows makes up for.
const TOLERATED_RATIO: f64 = 1.1;
/// How far the stretches may differ from each other.
const CONSISTENT_RATIO: f64 = 1.5;

#[derive(Debug, Default)]
pub struct ClockCheck {
    began_s: Option<f64>,
    own_s: f64,
    arrivals: u32,
    /// Of the latest stretches, the instrument's time over the computer's.
    ratios: Vec<f64>,
    disagreement: Option<f64>,
}

impl ClockCheck {
    /// The instrument's clock has made this step from one row to the next.
    pub fn step(&mut self, step_s: f64) {
        if step_s < 0.0 {
            self.began_s = None;
        }
        self.own_s += step_s;
    }

    /// The rows whose steps were given arrived at this time.
    pub fn arrived(&mut self, arrival_s: f64) {
        self.arrivals += 1;
        match self.began_s.map(|began_s| arrival_s - began_s) {
            Some(elapsed_s) if elapsed_s < STRETCH_S || self.arrivals < LEAST_ARRIVALS => return,
            Some(elapsed_s) => self.judge(self.own_s / elapsed_s),
            None => {}
        }
        (self.began_s, self.own_s, self.arrivals) = (Some(arrival_s), 0.0, 0);
    }

    /// The instrument's seconds in one of the computer's, if that is far from 1.
    pub fn disagreement(&self) -> Option<f64> {
        self.disagreement
    }

    fn judge(&mut self, ratio: f64) {
        self.ratios.drain(..self.ratios.len().saturating_sub(STRETCHES - 1));
        self.ratios.push(ratio);
        let lowest = self.ratios.iter().copied().fold(f64::MAX, f64::min);
        let highest = self.ratios.iter().copied().fold(0.0, f64::max);
        if self.ratios.len() < STRETCHES || highest > CONSISTENT_RATIO * lowest {
            return;
        }
        if lowest > TOLERATED_RATIO || highest < 1.0 / TOLERATED_RATIO {
            self.disagreement.get_or_insert(self.ratios.iter().sum::<f64>() / STRETCHES as f64);
        } else if highest < TOLERATED_RATIO && lowest > 1.0 / TOLERATED_RATIO {
            self.disagreement = None;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first disagreement among rows that arrive at these milliseconds.
    fn found(step_s: f64, mut arrivals_ms: impl Iterator<Item = u32>) -> Option<f64> {
        let mut check = ClockCheck::default();
        arrivals_ms.find_map(|arrival_ms| {
            check.step(step_s);
            check.arrived(f64::from(arrival_ms) / 1000.0);
            check.disagreement()
        })
    }

    #[test]
    fn a_wrong_unit_or_rate_is_found() {
        for ratio in [1000.0, 2.0, 0.8, 0.001] {
            let found = found(0.01 * ratio, (0..400).map(|row| 10 * row)).unwrap();
            assert!((found / ratio - 1.0).abs() < 1e-6);
        }
    }

    #[test]
    fn drift_bursts_and_outages_are_no_disagreement() {
        assert_eq!(found(0.0104, (0..3000).map(|row| 10 * row)), None);
        assert_eq!(found(0.01, (0..3000u32).map(|row| (10 * row).next_multiple_of(240))), None);
        assert_eq!(found(0.01, (0..3000).map(|row| 10 * row + 2500 * (row / 400))), None);
    }
}
