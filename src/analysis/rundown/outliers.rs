//! Drops readings that jump away and come back, such as false zeros and halved or doubled speeds.

use super::sample::Sample;
use super::thresholds::LIMITS;

/// A rise needs this many readings to be real, since it may have begun at a false zero.
const LEAST_RISEN: usize = 8;
const MOST_HELD: usize = 1 << 20;
/// The usual step is a running mean over about this many readings, and the highest speed fades over this many.
const MEMORIES: [f64; 2] = [16.0, 1e5];

#[derive(Debug, Clone, Default)]
pub struct OutlierFilter {
    last_rpm: Option<f64>,
    /// This fades, so that one outlier does not blunt the filter for good.
    highest_rpm: f64,
    /// This is a running mean of the size of a step, which covers noise and slope alike.
    usual_step_rpm: f64,
    /// This is zero unless the readings move in coarse steps.
    pub step_rpm: f64,
    /// These readings have come since a jump.
    held: Vec<Sample>,
}

impl OutlierFilter {
    /// Passes good samples to `out`, and the dropped ones to `dropped`.
    pub fn push(&mut self, sample: Sample, out: &mut Vec<Sample>, dropped: &mut Vec<Sample>) {
        if let (Some(before), Some(first), Some(latest)) =
            (self.last_rpm, self.held.first(), self.held.last())
        {
            let is_slow = sample.time_s - latest.time_s >= LIMITS.moment_s;
            let (before, away, latest, now) =
                (before.abs(), first.rpm.abs(), latest.rpm.abs(), sample.rpm.abs());
            let lasted_s = sample.time_s - first.time_s;
            let jumps_back = self.is_jump(latest, now) && (now > latest) == (away < before);
            if jumps_back && (now <= before || !self.is_jump(before, now)) {
                dropped.append(&mut self.held);
                return self.pass(sample, out);
            }
            let has_risen = away > before && lasted_s > LIMITS.moment_s && self.held.len() >= LEAST_RISEN;
            // Among slow readings the next one settles the matter, unless they are zeros that came at speed.
            let is_settled =
                has_risen || (is_slow && (now > 0.0 || before < 2.0 * LIMITS.low_share * self.highest_rpm));
            if lasted_s < LIMITS.longest_dropout_s && self.held.len() < MOST_HELD && !is_settled {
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

    /// The jump was real. What followed it may hold outliers of its own.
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
        let halving_rpm =
            (1.0 - LIMITS.uneven_share) * faster_rpm / 2.0 + LIMITS.low_share * self.highest_rpm;
        let noise_rpm = (LIMITS.outlier_sigmas * self.usual_step_rpm).min(halving_rpm);
        let digit_rpm = (LIMITS.last_digit_steps * self.step_rpm).max(LIMITS.misfit_share * self.highest_rpm);
        (to_rpm - from_rpm).abs() > (LIMITS.jump_share * faster_rpm).max(noise_rpm).max(digit_rpm)
    }

    fn pass(&mut self, sample: Sample, out: &mut Vec<Sample>) {
        let step = self.last_rpm.replace(sample.rpm).map_or(0.0, |last| (sample.rpm - last).abs());
        self.usual_step_rpm += (step - self.usual_step_rpm) / MEMORIES[0];
        self.highest_rpm = (self.highest_rpm * (1.0 - 1.0 / MEMORIES[1])).max(sample.rpm.abs());
        out.push(sample);
    }
}
