//! Speeds from the time of every pulse.

use std::collections::VecDeque;

use super::sample::Sample;
use super::thresholds::LIMITS;
use crate::numerics::statistics::median;

/// Puts back missed pulses, takes out false ones, mends late ones, and measures each speed over one whole turn, so that
/// uneven marks cancel.
#[derive(Debug, Clone)]
pub struct Pulses {
    per_rev: usize,
    /// These times are settled. They span a turn and a little more.
    settled: VecDeque<f64>,
    /// A pulse is judged once the two after it are known.
    waiting: VecDeque<f64>,
    pub mended: usize,
}

impl Pulses {
    pub fn new(per_rev: u32) -> Self {
        Self {
            per_rev: per_rev.max(1) as usize,
            settled: VecDeque::new(),
            waiting: VecDeque::new(),
            mended: 0,
        }
    }

    pub fn push(&mut self, time_s: f64, out: &mut Vec<Sample>) {
        if self.waiting.back().or(self.settled.back()).is_some_and(|&last| time_s <= last) {
            return;
        }
        self.waiting.push_back(time_s);
        if self.waiting.len() == 3 {
            let coming = [self.waiting[0], self.waiting[1], self.waiting[2]];
            self.waiting.pop_front();
            let from_s = self.settled.back().copied().unwrap_or(0.0);
            let (steps, to_s) = self.judge(coming).unwrap_or((1, coming[0]));
            self.mended += usize::from((steps, to_s) != (1, coming[0]));
            for left in (0..steps).rev() {
                self.settle(to_s - (to_s - from_s) * f64::from(left) / f64::from(steps), out);
            }
        }
    }

    pub fn flush(&mut self, out: &mut Vec<Sample>) {
        while let Some(time_s) = self.waiting.pop_front() {
            self.settle(time_s, out);
        }
        self.settled.clear();
    }

    /// Gives how many marks passed up to the first coming pulse, and when the last of them did: none if the pulse is
    /// false, several if some were missed. `None` leaves the pulse as it is.
    fn judge(&self, [this_s, next_s, later_s]: [f64; 3]) -> Option<(u32, f64)> {
        let ago = |count: usize| {
            let index = self.settled.len().checked_sub(count + 1)?;
            Some(self.settled[index + 1] - self.settled[index])
        };
        let (last_s, usual) = (*self.settled.back()?, ago(2).and(median((1..=3).filter_map(ago)))?);
        let (interval, next, later) = (this_s - last_s, next_s - this_s, later_s - next_s);
        let near = |a: f64, b: f64| (a - b).abs() < LIMITS.uneven_share * a.max(b);
        let same_mark = ago(self.per_rev);
        if same_mark.is_some_and(|it| near(interval, it)) {
            return None;
        }
        // A pulse that is stamped late or early takes from one interval what it adds to the other.
        if near(interval + next, 2.0 * usual) {
            return same_mark.filter(|_| !near(interval, next)).map(|_| (1, last_s.midpoint(next_s)));
        }
        // A count is rounded where it lies twice the marks' unevenness from a whole number.
        let tolerance = 2.0 * LIMITS.uneven_share;
        let is_short = |it: f64| it < usual && !near(it, usual);
        if is_short(interval) && !is_short(later) && interval + next < (1.0 + tolerance) * later.max(usual) {
            return Some((0, this_s));
        }
        // A rotor that only slows down never has a shorter interval after a long one.
        let (before, after) = (ago(1)?, next.min(later));
        if interval < (1.0 + tolerance) * before.max(after) {
            return None;
        }
        let ratio = interval / (before * after).sqrt();
        (2..=LIMITS.most_missed_pulses + 1)
            .find(|&steps| (ratio - f64::from(steps)).abs() < tolerance)
            .map(|steps| (steps, this_s))
    }

    fn settle(&mut self, time_s: f64, out: &mut Vec<Sample>) {
        if let Some(index) = self.settled.len().checked_sub(self.per_rev) {
            out.push(Sample::over(self.settled[index], time_s, 1.0));
        }
        self.settled.push_back(time_s);
        if self.settled.len() > self.per_rev + 3 {
            self.settled.pop_front();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uneven_marks_and_missed_and_false_pulses_leave_a_steady_speed() {
        let marks = [0.0, 0.27, 0.49, 0.76];
        let mut times: Vec<f64> =
            (0..40).flat_map(|turn| marks.map(|m| (f64::from(turn) + m) / 10.0)).collect();
        times.insert(121, times[120] + 0.004);
        times.drain(80..82);
        times.remove(40);
        let (mut pulses, mut speeds) = (Pulses::new(4), Vec::new());
        for time_s in times {
            pulses.push(time_s, &mut speeds);
        }
        pulses.flush(&mut speeds);
        assert_eq!((speeds.len(), pulses.mended), (156, 3));
        assert!(speeds.iter().all(|speed| (speed.rpm - 600.0).abs() < 15.0), "{speeds:?}");
    }
}
