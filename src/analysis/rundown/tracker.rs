//! The way from a tachometer's readings to traces. It is the same for a port, a log and a table.

use super::detector::{Detector, State};
use super::outliers::OutlierFilter;
use super::resolution::Resolution;
use super::sample::Sample;
use super::tachometer::Tachometer;
use super::thresholds::LIMITS;
use super::trace::Trace;
use crate::numerics::polynomial;
use crate::rig::rundown::Drive;

/// A reading that comes after `tick` can be this much older than the time that was given there.
const LATENESS_S: f64 = 1.0;
/// A stopwatch's next mark may take this many times as long as all before it.
const STOPWATCH_PATIENCE: f64 = 10.0;
/// No shaft turns this fast, so the reading is an overload code.
const MOST_RPM: f64 = 1e7;

#[derive(Debug, Clone)]
pub struct Tracker {
    polynomial: Option<Vec<f64>>,
    tachometer: Tachometer,
    motor_per_tachometer: f64,
    /// This is the stated reading at rest, in the tachometer's own rpm.
    zero_rpm: f64,
    resolution: Resolution,
    outliers: OutlierFilter,
    detector: Detector,
    last_s: Option<f64>,
    interval_s: f64,
    /// While all readings since the last break have fallen, as a stopwatch's marks do, this holds the time of the
    /// first, the last of them, and their number.
    marks: Option<(f64, f64, usize)>,
    /// The buffers between the stages are kept, so that a reading costs no allocation.
    converted: Vec<Sample>,
    passed: Vec<Sample>,
    dropped: Vec<Sample>,
    /// Time ran backwards this often.
    pub(super) steps_back: usize,
}

impl Tracker {
    /// `polynomial` is the calibration of the raw readings.
    pub fn new(tachometer: Tachometer, drive: Option<&Drive>, polynomial: Option<&[f64]>) -> Self {
        Self {
            polynomial: polynomial.map(<[f64]>::to_vec),
            tachometer,
            motor_per_tachometer: drive.map_or(1.0, Drive::motor_per_tachometer),
            zero_rpm: drive.and_then(|drive| drive.zero_rpm).unwrap_or(0.0),
            resolution: Resolution::default(),
            outliers: OutlierFilter::default(),
            detector: Detector::new(drive.map_or(0.0, |drive| LIMITS.low_share * drive.rated_rpm)),
            last_s: None,
            interval_s: f64::INFINITY,
            marks: None,
            converted: Vec::new(),
            passed: Vec::new(),
            dropped: Vec::new(),
            steps_back: 0,
        }
    }

    pub fn feed(&mut self, time_s: f64, raw: f64) {
        if !(time_s.is_finite() && raw.is_finite()) {
            return;
        }
        let interval_s = self.last_s.map_or(f64::INFINITY, |last_s| time_s - last_s);
        if interval_s < 0.0 {
            self.steps_back += 1;
            if interval_s > -LATENESS_S {
                return;
            }
        }
        let is_break = interval_s < 0.0 || interval_s > self.patience_s();
        if interval_s < 0.0 || interval_s > self.longest_gap_s() {
            self.finish();
        } else if is_break {
            self.flush_readings();
        }
        self.marks = match self.marks {
            _ if is_break || self.last_s.is_none() => Some((time_s, raw.abs(), 1)),
            Some((first_s, last, count)) if raw.abs() < last && count < LIMITS.most_stopwatch_marks => {
                Some((first_s, raw.abs(), count + 1))
            }
            _ => None,
        };
        // Rows that come in a burst do not make the next pause a silence.
        let earlier_s = if self.interval_s.is_finite() {
            (1.0 - LIMITS.alike_share) * self.interval_s.min(LIMITS.silence_s)
        } else {
            0.0
        };
        (self.last_s, self.interval_s) = (Some(time_s), interval_s.abs().max(earlier_s));
        let reading =
            self.polynomial.as_ref().map_or(raw, |coefficients| polynomial::value(coefficients, raw));
        self.tachometer.push(time_s, reading, &mut self.converted);
        self.pass_on();
    }

    /// Tells the time, so that a run-down ends when its tachometer falls silent. The next reading would end it
    /// in just the same way, so the traces do not depend on whether or when this is called.
    pub fn tick(&mut self, now_s: f64) {
        if self.last_s.is_some_and(|last_s| now_s - last_s > self.longest_gap_s() + LATENESS_S) {
            self.finish();
        }
    }

    /// The readings have ended.
    pub fn finish(&mut self) {
        self.flush_readings();
        self.detector.flush();
        self.resolution = Resolution::default();
    }

    /// Passes on all that waits for its neighbours, so that nothing is measured across a break.
    fn flush_readings(&mut self) {
        self.tachometer.flush(&mut self.converted);
        self.pass_on();
        self.outliers.flush(&mut self.passed, &mut self.dropped);
        self.pass_on();
    }

    /// Gives the run-downs that have ended since the last call.
    pub fn take(&mut self) -> Vec<Trace> {
        let of_periods = self.tachometer.sends_periods();
        self.detector.found.drain(..).map(|trace| Trace { of_periods, ..trace }).collect()
    }

    pub fn state(&self) -> State {
        self.detector.state()
    }

    /// Gives the motor's speed, smoothed, as a magnitude, or `None` in silence.
    pub fn rpm(&self) -> Option<f64> {
        self.detector.recent(0.0).last().map(|level| level.1)
    }

    pub(super) fn detector(&self) -> &Detector {
        &self.detector
    }

    pub(super) fn highest_rpm(&self) -> f64 {
        self.detector.highest_rpm
    }

    pub(super) fn mended_pulses(&self) -> usize {
        self.tachometer.mended_pulses()
    }

    /// Gives the silence that ends a run-down. A fall that is far from its end outlasts a break.
    fn longest_gap_s(&self) -> f64 {
        let [least_s, most_s] = LIMITS.bridged_s;
        self.patience_s()
            .max(self.detector.falling_for_s().map_or(0.0, |time_s| time_s.clamp(least_s, most_s)))
    }

    /// Gives the silence that is a break in the readings. A stopwatch's last marks come long after its first.
    fn patience_s(&self) -> f64 {
        let timed_s = self.marks.zip(self.last_s).map_or(0.0, |(marks, last_s)| last_s - marks.0);
        LIMITS.silence_s.max(LIMITS.silent_intervals * self.interval_s).max(STOPWATCH_PATIENCE * timed_s)
    }

    fn pass_on(&mut self) {
        for sample in self.converted.drain(..) {
            // A tachometer that gives no sign reads 0 at rest even where its zero is too low.
            let rpm = if sample.rpm == 0.0 {
                0.0
            } else {
                (sample.rpm - self.zero_rpm) * self.motor_per_tachometer
            };
            if rpm.abs() < MOST_RPM {
                if sample.span_s == 0.0 {
                    let step_rpm = self.resolution.step_rpm_after(rpm);
                    (self.outliers.step_rpm, self.detector.step_rpm) = (step_rpm, step_rpm);
                }
                self.outliers.push(Sample { rpm, ..sample }, &mut self.passed, &mut self.dropped);
            }
        }
        self.dropped.drain(..).for_each(|sample| self.detector.set_aside(sample));
        let may_hurry = !self.tachometer.sends_pulses();
        self.passed.drain(..).for_each(|sample| self.detector.push(sample, may_hurry));
    }
}
