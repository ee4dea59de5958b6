//! When a row was measured, given when it arrived.
//!
//! Rows arrive late and in bursts, but never early. Where the instrument has a clock of its own, be it a time
//! field or a fixed rate, that clock gives the intervals, and the promptest arrivals tie it to the run's.
//! A clock that disagrees with the computer's is set aside for as long as it does.

use super::clock_check::ClockCheck;
use crate::rig::Reading;
use crate::rig::channel::{microseconds, seconds};
use crate::rig::instrument::protocol::TimeField;
use crate::rig::instrument::{Instrument, Protocol};

/// The least delay within this time is taken for drift between the two clocks.
const WINDOW_S: f64 = 1.0;
/// A delay beyond this is no drift but a gap, and is made up at once.
const GAP_S: f64 = 0.1;
/// A time field is believed through a hold-up of this length, in the network or in this computer.
const LONGEST_HOLD_UP_S: f64 = 5.0;
/// With no clock to go by, a burst is spread over no more than this.
const WIDEST_BURST_S: f64 = 0.25;

#[derive(Debug, Clone, Copy)]
pub struct Arrival {
    pub time_us: u64,
    /// Later rows are probably waiting to be read.
    pub backlog: bool,
    /// The bytes held one more row, which the decoder has not let go yet.
    pub one_more: bool,
}

#[derive(Debug, Clone, Copy)]
enum Source {
    /// Rows of different kinds, which say nothing of each other's time.
    Arrival,
    /// Rows at an unknown, even rate.
    Even,
    Rate {
        interval_s: f64,
    },
    Field {
        column: usize,
        unit_s: f64,
    },
}

pub struct Timing {
    source: Source,
    width: usize,
    last_arrival_s: Option<f64>,
    usual_interval_s: f64,
    /// The instrument's clock, with its wraps and resets taken out.
    own_s: f64,
    last_field_s: Option<f64>,
    last_step_s: f64,
    /// Within the rows being dated, the time field restarted, was garbled or skipped ahead.
    has_jumped: bool,
    pub check: ClockCheck,
    offset: Option<ClockOffset>,
}

/// The run's time less the instrument's.
struct ClockOffset {
    offset_s: f64,
    /// Seconds a second by which the offset grows; spread out, so that no interval jumps.
    slew: f64,
    window_began_s: f64,
    least_delay_s: f64,
}

impl Timing {
    pub fn new(instrument: &Instrument) -> Self {
        let source = match (instrument.protocol.clock(), instrument.rate_hz) {
            _ if matches!(instrument.protocol, Protocol::Nmea(_)) => Source::Arrival,
            (Some(TimeField { column, unit_s }), _) => Source::Field { column, unit_s },
            (None, Some(rate_hz)) => Source::Rate { interval_s: 1.0 / rate_hz },
            (None, None) => Source::Even,
        };
        Self {
            source,
            width: instrument.fields.len().max(1),
            last_arrival_s: None,
            usual_interval_s: instrument.interval_s().unwrap_or(0.01),
            own_s: 0.0,
            last_field_s: None,
            last_step_s: 0.0,
            has_jumped: false,
            check: ClockCheck::default(),
            offset: None,
        }
    }

    /// The time between rows, as they have arrived of late.
    pub fn usual_interval_s(&self) -> f64 {
        self.usual_interval_s
    }

    /// A time for each row, rising from `floor_us` and no later than the arrival.
    pub fn stamp(&mut self, readings: &[Reading], arrival: Arrival, floor_us: u64) -> Vec<u64> {
        let count = readings.len() / self.width;
        let floor_s = seconds(floor_us);
        let held_s = if arrival.one_more { self.usual_interval_s.min(GAP_S) } else { 0.0 };
        let arrival_s = (seconds(arrival.time_us) - held_s).max(floor_s);
        let elapsed_s = self.last_arrival_s.replace(arrival_s).map(|last_s| (arrival_s - last_s).max(0.0));
        let interval_s = elapsed_s.map_or(self.usual_interval_s, |elapsed_s| elapsed_s / count.max(1) as f64);
        // A silence before a burst is no interval between its rows.
        let interval_s = interval_s.min(3.0 * self.usual_interval_s.max(1e-4));
        self.usual_interval_s += (interval_s - self.usual_interval_s) / 4.0;

        let even_step_s = interval_s.min(WIDEST_BURST_S / count as f64);
        let evenly = |step_s: f64| (0..count).rev().map(|k| arrival_s - step_s * k as f64).collect();
        let mut times_s: Vec<f64> = match self.source {
            Source::Arrival => evenly(0.0),
            Source::Even => evenly(even_step_s),
            Source::Rate { .. } | Source::Field { .. } => {
                let own_s: Vec<f64> =
                    readings.chunks_exact(self.width).map(|row| self.advance(row)).collect();
                let offset_s = self.offset_s(arrival_s, elapsed_s.unwrap_or(0.0), arrival.backlog);
                self.check.arrived(arrival_s);
                if self.check.disagreement().is_some() {
                    self.offset = None;
                    evenly(even_step_s)
                } else {
                    own_s.into_iter().map(|own_s| own_s + offset_s).collect()
                }
            }
        };
        if times_s.first().is_some_and(|first_s| *first_s <= floor_s) {
            let last_s = times_s.last().map_or(arrival_s, |last_s| last_s.max(floor_s));
            let step_s = (last_s - floor_s) / count as f64;
            times_s = (1..=count).map(|k| floor_s + step_s * k as f64).collect();
        }
        times_s.into_iter().map(|time_s| microseconds(time_s).min(arrival.time_us).max(floor_us)).collect()
    }

    /// The instrument's clock at the next row.
    fn advance(&mut self, row: &[Reading]) -> f64 {
        match self.source {
            Source::Rate { interval_s } => {
                self.last_step_s = interval_s;
                self.check.step(interval_s);
            }
            Source::Field { column, unit_s } => {
                let field_s =
                    if let Reading::Value(value) = row[column] { Some(value * unit_s) } else { None };
                let step_s =
                    field_s.zip(std::mem::replace(&mut self.last_field_s, field_s)).map(|(a, b)| a - b);
                self.check.step(step_s.unwrap_or(self.last_step_s));
                self.has_jumped |= !step_s.is_some_and(|s| (0.0..=3.0 * self.last_step_s).contains(&s));
                // A clock that wraps, is reset or is garbled is taken to have made its usual step.
                let longest_s = LONGEST_HOLD_UP_S.max(3.0 * self.usual_interval_s);
                self.last_step_s =
                    step_s.filter(|s| (0.0..=longest_s).contains(s)).unwrap_or(self.last_step_s);
            }
            Source::Arrival | Source::Even => {}
        }
        self.own_s += self.last_step_s;
        self.own_s
    }

    fn offset_s(&mut self, arrival_s: f64, elapsed_s: f64, backlog: bool) -> f64 {
        let latest_s = arrival_s - self.own_s;
        let fresh =
            ClockOffset { offset_s: latest_s, slew: 0.0, window_began_s: arrival_s, least_delay_s: f64::MAX };
        // Counting rows cannot tell a hold-up from a gap, unless the missing rows are seen to be waiting.
        let trusted = backlog || matches!(self.source, Source::Field { .. });
        // Nor can a clock that has jumped say how long the silence before the jump was.
        let is_unknown = std::mem::take(&mut self.has_jumped) && (elapsed_s > GAP_S || !backlog);
        let longest_s = if trusted && !is_unknown { LONGEST_HOLD_UP_S } else { GAP_S };
        let Some(offset) = self.offset.as_mut().filter(|offset| latest_s - offset.offset_s <= longest_s)
        else {
            return self.offset.insert(fresh).offset_s;
        };
        offset.offset_s = (offset.offset_s + offset.slew * elapsed_s.min(WINDOW_S)).min(latest_s);
        offset.least_delay_s = offset.least_delay_s.min(latest_s - offset.offset_s);
        if arrival_s - offset.window_began_s >= WINDOW_S {
            let is_gap = offset.least_delay_s > GAP_S && !backlog && elapsed_s < WINDOW_S;
            let slew = if is_gap { 0.0 } else { offset.least_delay_s.min(GAP_S) / WINDOW_S };
            *offset = ClockOffset {
                offset_s: offset.offset_s + if is_gap { offset.least_delay_s } else { 0.0 },
                slew,
                ..fresh
            };
        }
        offset.offset_s
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Dates lots of rows, each given by its arrival and its rows' clock, in hundredths of a second.
    fn dated(lots: impl Iterator<Item = (u32, std::ops::Range<u32>)>) -> Vec<u64> {
        let keys = "protocol = 'lines'\nbaud = 9600\nfields = ['t']\ntime_field = 't'\ntime_unit_s = 0.01";
        let (mut timing, mut times_us) = (Timing::new(&Instrument::from_keys(keys).unwrap()), vec![0]);
        for (arrival, clock) in lots {
            let readings: Vec<Reading> = clock.map(|tick| Reading::Value(tick.into())).collect();
            let arrival = Arrival { time_us: 10_000 * u64::from(arrival), backlog: false, one_more: false };
            times_us.extend(timing.stamp(&readings, arrival, times_us[times_us.len() - 1]));
        }
        times_us[1..].iter().map(|time_us| (time_us + 5000) / 10_000).collect()
    }

    #[test]
    fn a_clock_that_restarts_dates_no_row_into_the_outage() {
        // It may come back behind its last value, or ahead of it.
        for restart in [0, 150] {
            let before = (1..100).map(|tick| (tick, tick..tick + 1));
            let after = (0..100).map(|tick| (350 + tick, restart + tick..restart + tick + 1));
            assert_eq!(dated(before.chain(after)), (1..100).chain(350..450).collect::<Vec<_>>());
        }
    }

    #[test]
    fn rows_that_were_held_up_keep_their_own_times() {
        let before = (1..100).map(|tick| (tick, tick..tick + 1));
        let held = [(300, 100..200), (300, 200..301)];
        assert_eq!(dated(before.chain(held)), (1..301).collect::<Vec<_>>());
    }
}
