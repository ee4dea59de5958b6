//! Speeds from whatever a tachometer sends.

use std::collections::VecDeque;

use super::pulses::Pulses;
use super::sample::Sample;
use super::thresholds::LIMITS;
use crate::rig::rundown::{Drive, Signal};

#[derive(Debug, Clone)]
pub struct Tachometer(Output);

#[derive(Debug, Clone)]
enum Output {
    Rate { rpm_per_unit: f64 },
    Period { seconds_per_unit: f64, per_rev: f64 },
    Counter(Counter),
    Pulses(Pulses),
}

#[derive(Debug, Clone, Default)]
struct Counter {
    per_rev: f64,
    wraps_at: f64,
    reading: Option<f64>,
    now: Change,
    /// The count last moved at these rows.
    changes: VecDeque<Change>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Change {
    time_s: f64,
    count: f64,
    row: f64,
}

impl Tachometer {
    pub fn rpm() -> Self {
        Self(Output::Rate { rpm_per_unit: 1.0 })
    }

    /// Each reading is a pulse; only its time counts.
    pub fn pulses(per_rev: u32) -> Self {
        Self(Output::Pulses(Pulses::new(per_rev)))
    }

    pub fn of(drive: &Drive) -> Self {
        let per_rev = f64::from(drive.pulses_per_rev.unwrap_or(1));
        let period = |seconds_per_unit| Output::Period { seconds_per_unit, per_rev };
        Self(match drive.signal {
            Signal::Rpm => Output::Rate { rpm_per_unit: 1.0 },
            Signal::FrequencyHz => Output::Rate { rpm_per_unit: 60.0 / per_rev },
            Signal::PeriodS => period(1.0),
            Signal::PeriodMs => period(1e-3),
            Signal::PeriodUs => period(1e-6),
            Signal::Counter => {
                let wraps_at = drive.counter_wraps_at.unwrap_or(f64::MAX);
                Output::Counter(Counter { per_rev, wraps_at, ..Counter::default() })
            }
        })
    }

    pub(super) fn push(&mut self, time_s: f64, reading: f64, out: &mut Vec<Sample>) {
        match &mut self.0 {
            Output::Rate { rpm_per_unit } => out.push(Sample::at(time_s, reading * *rpm_per_unit)),
            // Meters send a period of zero when no pulse came in time.
            Output::Period { .. } if reading == 0.0 => out.push(Sample::at(time_s, 0.0)),
            Output::Period { seconds_per_unit, per_rev } => {
                out.push(Sample::at(time_s, 60.0 / (reading * *seconds_per_unit * *per_rev)));
            }
            Output::Counter(counter) => out.extend(counter.push(time_s, reading)),
            Output::Pulses(pulses) => pulses.push(time_s, out),
        }
    }

    /// Ends a stretch of readings: nothing is measured across the break.
    pub(super) fn flush(&mut self, out: &mut Vec<Sample>) {
        match &mut self.0 {
            Output::Rate { .. } | Output::Period { .. } => {}
            Output::Counter(counter) => {
                counter.reading = None;
                counter.changes.clear();
            }
            Output::Pulses(pulses) => pulses.flush(out),
        }
    }

    pub(super) fn sends_periods(&self) -> bool {
        matches!(self.0, Output::Period { .. })
    }

    pub(super) fn sends_pulses(&self) -> bool {
        matches!(self.0, Output::Pulses(_))
    }

    /// Gives how often a missed pulse was put back or a false one taken out.
    pub(super) fn mended_pulses(&self) -> usize {
        if let Output::Pulses(pulses) = &self.0 { pulses.mended } else { 0 }
    }
}

impl Counter {
    fn push(&mut self, time_s: f64, reading: f64) -> Option<Sample> {
        let step = reading - self.reading.replace(reading)?;
        // The shorter way round, so that a counter may also run backwards.
        let step = step - (step / self.wraps_at).round() * self.wraps_at;
        self.now = Change { time_s, count: self.now.count + step, row: self.now.row + 1.0 };
        let now = self.now;
        if step == 0.0 {
            let mut changes = self.changes.iter().rev();
            let at_rest = changes.next().is_none_or(|last| {
                let count_s =
                    |before: &Change| (last.time_s - before.time_s) / (last.count - before.count).abs();
                time_s - last.time_s
                    > LIMITS.rest_s.max(LIMITS.silent_intervals * changes.next().map_or(0.0, count_s))
            });
            if at_rest {
                self.changes.clear();
            }
            return at_rest.then_some(Sample::at(time_s, 0.0));
        }
        let resolves = |from: &Change| {
            (now.count - from.count).abs() + now.row - from.row >= LIMITS.counter_span && from.time_s < time_s
        };
        while self.changes.get(1).is_some_and(resolves) {
            self.changes.pop_front();
        }
        let from = self.changes.front().copied().filter(resolves);
        self.changes.push_back(now);
        from.map(|from| Sample::over(from.time_s, time_s, (now.count - from.count) / self.per_rev))
    }
}
