//! Drops readings that jump away and come back: false zeros, halved speeds and spikes.

use super::{SLOW_S, Sample};

/// A jump that lasts longer than this is real.
const LONGEST_GLITCH_S: f64 = 3.0;
/// So is a rise that holds this long and for so many readings: it may have begun at a false zero.
const LONGEST_SPIKE: (f64, usize) = (0.4, 8);
const MOST_HELD: usize = 1 << 20;

#[derive(Debug, Clone, Default)]
pub struct GlitchFilter {
    last_rpm: Option<f64>,
    /// Fades, so that one wild reading does not blunt the filter for good.
    highest_rpm: f64,
    /// A running mean of the size of a step, which covers noise and slope alike.
    usual_step_rpm: f64,
    /// Zero unless the readings move in coarse steps.
    pub step_rpm: f64,
    /// The readings since a jump.
    held: Vec<Sample>,
}

impl GlitchFilter {
    /// Passes good samples to `out`, and the dropped ones to `dropped`.
    pub fn push(&mut self, sample: Sample, out: &mut Vec<Sample>, dropped: &mut Vec<Sample>) {
        if let (Some(before), Some(first), Some(latest)) =
            (self.last_rpm, self.held.first(), self.held.last())
        {
            let is_slow = sample.time_s - latest.time_s >= SLOW_S;
            let (before, away, latest, now) =
                (before.abs(), first.rpm.abs(), latest.rpm.abs(), sample.rpm.abs());
            let lasted_s = sample.time_s - first.time_s;
            let jumps_back = self.is_jump(latest, now) && (now > latest) == (away < before);
            if jumps_back && (now <= before || !self.is_jump(before, now)) {
                dropped.append(&mut self.held);
                return self.pass(sample, out);
            }
            let has_risen = away > before && lasted_s > LONGEST_SPIKE.0 && self.held.len() >= LONGEST_SPIKE.1;
            // Among slow readings the next one settles the matter, unless they are zeros that came at speed.
            let is_settled = has_risen || (is_slow && (now > 0.0 || before < 0.1 * self.highest_rpm));
            if lasted_s < LONGEST_GLITCH_S && self.held.len() < MOST_HELD && !is_settled {
                return self.held.push(sample);
            }
            self.release(out, dropped);
            return self.push(sample, out, dropped);
        }
        if self.last_rpm.is_some_and(|last| self.is_jump(last.abs(), sample.rpm.abs())) {
            self.held.push(sample);
        } else {
            self.pass(sample, out);
        }
    }

    /// Ends a stretch of readings.
    pub fn flush(&mut self, out: &mut Vec<Sample>, dropped: &mut Vec<Sample>) {
        while !self.held.is_empty() {
            self.release(out, dropped);
        }
        self.last_rpm = None;
    }

    /// The jump was real. What followed it may hold glitches of its own.
    fn release(&mut self, out: &mut Vec<Sample>, dropped: &mut Vec<Sample>) {
        let mut held = std::mem::take(&mut self.held).into_iter();
        if let Some(first) = held.next() {
            self.pass(first, out);
        }
        held.for_each(|sample| self.push(sample, out, dropped));
    }

    fn is_jump(&self, from_rpm: f64, to_rpm: f64) -> bool {
        let faster_rpm = from_rpm.max(to_rpm);
        // However restless the signal, a reading that halves or doubles at speed has jumped.
        let restless_rpm = (5.0 * self.usual_step_rpm).min(0.4 * faster_rpm + 0.05 * self.highest_rpm);
        (to_rpm - from_rpm).abs()
            > restless_rpm.max(0.25 * faster_rpm).max(0.005 * self.highest_rpm).max(1.5 * self.step_rpm)
    }

    fn pass(&mut self, sample: Sample, out: &mut Vec<Sample>) {
        let step = self.last_rpm.replace(sample.rpm).map_or(0.0, |last| (sample.rpm - last).abs());
        self.usual_step_rpm += (step - self.usual_step_rpm) / 16.0;
        self.highest_rpm = (self.highest_rpm * (1.0 - 1e-5)).max(sample.rpm.abs());
        out.push(sample);
    }
}
