//! Where a port's thread puts what it has to report, and the clock by which it dates that.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::decode::Rejections;
use super::garbled::{self, Garbled};
use super::notice::Trouble;
use super::report::Report;
use crate::diagnostic::Diagnostic;
use crate::rig::Rows;
use crate::rig::instrument::Instrument;

/// Rejections are gathered for this long, so that a flood of noise makes few reports.
const REJECTIONS_APART_US: u64 = 100_000;

/// The run's own time: `offset_us` plus the microseconds since `began`, including any that the computer slept.
#[derive(Debug, Clone, Copy)]
pub struct Clock {
    pub began: Instant,
    pub offset_us: u64,
}

impl Clock {
    pub fn now_us(self) -> u64 {
        let elapsed = self.began.elapsed() + time_asleep();
        self.offset_us.saturating_add(u64::try_from(elapsed.as_micros()).unwrap_or(u64::MAX))
    }
}

/// How long the computer has slept since this was first asked. Here an `Instant` stands still meanwhile, so
/// readings from before and after would seem to be neighbours. The system has another clock that goes on.
#[cfg(any(target_os = "linux", target_os = "macos"))]
fn time_asleep() -> Duration {
    use std::sync::LazyLock;
    use std::sync::atomic::{AtomicU64, Ordering};

    use rustix::time::{ClockId, clock_gettime};

    #[cfg(target_os = "linux")]
    const GOING_ON: ClockId = ClockId::Boottime;
    #[cfg(target_os = "macos")]
    const GOING_ON: ClockId = ClockId::Monotonic;
    /// The two clocks cannot be read at the same moment, so they always differ a little.
    const LEAST_SLEEP_MS: u64 = 1000;
    static FIRST: LazyLock<(Instant, Duration)> = LazyLock::new(|| (Instant::now(), read()));
    static ASLEEP_MS: AtomicU64 = AtomicU64::new(0);
    fn read() -> Duration {
        clock_gettime(GOING_ON).try_into().unwrap_or_default()
    }

    // In this order of reading, a delay can only make the difference smaller.
    let (awake_since, first) = *FIRST;
    let missed = read().saturating_sub(first).saturating_sub(awake_since.elapsed());
    let missed_ms = u64::try_from(missed.as_millis()).unwrap_or(0);
    if missed_ms > ASLEEP_MS.load(Ordering::Relaxed) + LEAST_SLEEP_MS {
        ASLEEP_MS.fetch_max(missed_ms, Ordering::Relaxed);
    }
    Duration::from_millis(ASLEEP_MS.load(Ordering::Relaxed))
}

/// On Windows an `Instant` counts sleep too.
#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn time_asleep() -> Duration {
    Duration::ZERO
}

/// The reports of all connections of one link, with repetitions held back.
pub struct Outbox<'a> {
    clock: Clock,
    report: &'a mut dyn FnMut(Report),
    /// `Opened` or `Lost`, whichever was said last.
    said: Option<Report>,
    pub rejections: Rejections,
    rejections_due_us: u64,
    /// The time of the last row, before which no later one may lie.
    pub last_row_us: u64,
    garbled: Garbled,
    /// The notices that stand.
    notices: BTreeMap<Trouble, Diagnostic>,
}

impl<'a> Outbox<'a> {
    pub fn new(clock: Clock, report: &'a mut dyn FnMut(Report)) -> Self {
        let (rejections, last_row_us) = (Rejections::default(), clock.now_us());
        Self {
            clock,
            report,
            said: None,
            rejections,
            rejections_due_us: 0,
            last_row_us,
            garbled: Garbled::default(),
            notices: BTreeMap::new(),
        }
    }

    pub fn now_us(&self) -> u64 {
        self.clock.now_us()
    }

    pub fn rows(&mut self, rows: Rows) {
        if let Some(last) = rows.times_us.last() {
            self.last_row_us = *last;
            (self.report)(Report::Rows(rows));
            self.garbled = Garbled::default();
            self.notice(Trouble::Garbled, None);
        }
    }

    pub fn lost(&mut self, reason: String) {
        self.flush();
        self.change(Report::Lost(reason));
        // The next connection finds anew those that still hold.
        for trouble in std::mem::take(&mut self.notices).into_keys() {
            (self.report)(Report::Notice(trouble, None));
        }
    }

    pub fn flush(&mut self) {
        let Rejections { count, reason } = std::mem::take(&mut self.rejections);
        if count > 0 {
            self.garbled.rejected += count;
            self.rejections_due_us = self.clock.now_us() + REJECTIONS_APART_US;
            (self.report)(Report::Rejected { count, reason });
        }
    }

    /// Passes on bytes as they crossed the port.
    pub fn bytes(&mut self, time_us: u64, sent: bool, bytes: &[u8]) {
        (self.report)(Report::Bytes { time_us, sent, bytes: bytes.to_vec() });
    }

    /// Says how a trouble stands, if that has changed.
    pub fn notice(&mut self, trouble: Trouble, warning: Option<Diagnostic>) {
        let earlier = match &warning {
            Some(warning) => self.notices.insert(trouble, warning.clone()),
            None => self.notices.remove(&trouble),
        };
        if earlier != warning {
            (self.report)(Report::Notice(trouble, warning));
        }
    }

    /// Takes note of bytes that have yet to be decoded, in case they never make a row.
    pub fn heard(&mut self, instrument: &Instrument, bytes: &[u8], now_us: u64) {
        if self.garbled.take(bytes, now_us, instrument.protocol.is_text())
            && !self.notices.contains_key(&Trouble::Garbled)
        {
            self.notice(Trouble::Garbled, Some(garbled::warning(instrument)));
        }
    }

    pub fn opened(&mut self) {
        self.change(Report::Opened);
    }

    /// Reports the rejections that have gathered, unless some were reported a moment ago.
    pub fn flush_if_due(&mut self, now_us: u64) {
        if now_us >= self.rejections_due_us {
            self.flush();
        }
    }

    fn change(&mut self, state: Report) {
        if self.said.as_ref() != Some(&state) {
            (self.report)(self.said.insert(state).clone());
        }
    }
}
