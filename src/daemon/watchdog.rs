//! Turns failures of the disk, sleep and steps of the wall clock into events.

use crate::diagnostic::catalogue::record::NotLogging;
use crate::session::event::EventBody;

/// Time servers slew a clock by far less within a tick.
const LEAST_STEP_S: f64 = 1.0;
/// A tick comes 25 times a second, so a busy computer does not explain a pause this long.
const LEAST_SLEEP_S: f64 = 2.0;

#[derive(Debug, Default)]
pub struct Watchdog {
    outage: Option<Outage>,
    /// The wall clock less the run's.
    lead_s: Option<f64>,
    last_tick_s: Option<f64>,
    rows_lost_before: u64,
}

#[derive(Debug)]
struct Outage {
    from_s: f64,
    cause: String,
}

impl Watchdog {
    /// An alarm when the log begins to fail, and a gap when it works again.
    pub fn disk(&mut self, now_s: f64, fault: Option<String>, rows_lost: u64) -> Option<EventBody> {
        match fault {
            Some(cause) if self.outage.is_none() => {
                self.outage = Some(Outage { from_s: now_s, cause });
                self.alarm(rows_lost).map(EventBody::alarm)
            }
            Some(_) => None,
            None => self.end_outage(now_s, rows_lost),
        }
    }

    /// The gap that an outage leaves, if there is an outage.
    pub fn end_outage(&mut self, now_s: f64, rows_lost: u64) -> Option<EventBody> {
        let Outage { from_s, cause } = self.outage.take()?;
        let rows_lost = rows_lost - std::mem::replace(&mut self.rows_lost_before, rows_lost);
        Some(EventBody::Gap { from_s, to_s: now_s, rows_lost, cause, asleep: false })
    }

    pub fn alarm(&self, rows_lost: u64) -> Option<NotLogging> {
        let rows_lost = rows_lost - self.rows_lost_before;
        self.outage.as_ref().map(|outage| NotLogging { cause: outage.cause.clone(), rows_lost })
    }

    /// A gap, if the last tick was long ago. The run's clock goes on while the computer sleeps.
    pub fn sleep(&mut self, now_s: f64) -> Option<EventBody> {
        let from_s = self.last_tick_s.replace(now_s).filter(|last_s| now_s - last_s > LEAST_SLEEP_S)?;
        let cause = "the computer slept, or the daemon was held up".into();
        Some(EventBody::Gap { from_s, to_s: now_s, rows_lost: 0, cause, asleep: true })
    }

    /// A step of the wall clock against the run's own, if there was one since the last tick.
    pub fn clocks(&mut self, run_s: f64, wall_s: f64) -> Option<EventBody> {
        let by_s = wall_s - run_s - self.lead_s.replace(wall_s - run_s)?;
        (by_s.abs() > LEAST_STEP_S).then_some(EventBody::ClockStep { by_s })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_of_the_wall_clock_is_told_once() {
        let mut watchdog = Watchdog::default();
        let told = [(0.0, 5000.0), (1.0, 5001.01), (2.0, 1402.01), (3.0, 1403.01)]
            .map(|(run, wall)| watchdog.clocks(run, wall));
        assert!(
            matches!(told, [None, None, Some(EventBody::ClockStep { by_s }), None] if (by_s + 3600.0).abs() < 1e-9)
        );
    }

    #[test]
    fn an_outage_is_an_alarm_and_then_a_gap_with_its_own_losses() {
        let mut watchdog = Watchdog::default();
        for (from_s, lost_by_then, rows_lost) in [(1.0, 70, 70), (9.0, 75, 5)] {
            assert!(matches!(
                watchdog.disk(from_s, Some("full".into()), lost_by_then - rows_lost),
                Some(EventBody::Alarm { .. })
            ));
            assert_eq!(watchdog.disk(from_s + 1.0, Some("full".into()), lost_by_then), None);
            let gap =
                EventBody::Gap { from_s, to_s: from_s + 2.0, rows_lost, cause: "full".into(), asleep: false };
            assert_eq!(watchdog.disk(from_s + 2.0, None, lost_by_then), Some(gap));
        }
    }
}
