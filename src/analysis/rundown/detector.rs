//! Follows the speed and tells where each fall of it ends.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::sample::Sample;
use super::thresholds::LIMITS;
use super::trace::{Ending, Fall, Trace};
use crate::numerics::statistics::{extent, median, roughness};

/// The noise is judged from this many cells.
const RECENT_CELLS: usize = 33;
/// The speed must hold for this long to arm, and a run-down ends no sooner without a fall.
const STEADY_S: f64 = 2.0 * LIMITS.rest_s;
/// A speed that lies this share below its highest has left it.
const FALLEN_SHARE: f64 = 1.0 - LIMITS.deepest_shares[0];
/// Up to this many counts in a gate, the next lower value is long in coming.
const FEW_COUNTS: f64 = 8.0;
/// This much is kept from before the speed began to fall.
const LEAD_S: f64 = 120.0;
const LONGEST_RUNDOWN_S: f64 = 7200.0;
/// Beyond this, every other reading in memory is let go. The log keeps them all.
const MOST_SAMPLES: usize = 4 << 20;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    /// The speed is not steady yet.
    #[default]
    Waiting,
    /// The speed is steady, and the drive may be switched off.
    Armed,
    /// The shaft is running down.
    Running,
    /// A run-down has ended, and the shaft does not turn again yet.
    Stopped,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Detector {
    /// Slower than this, nothing counts as turning.
    least_rpm: f64,
    samples: Vec<Sample>,
    dropped: Vec<Sample>,
    cell: Vec<Sample>,
    /// These are the times and the median speeds of the latest cells.
    cells: VecDeque<(f64, f64)>,
    /// This many of the latest cells have no level yet.
    pending: usize,
    /// Every decision rests on this running median of five cells. Slow readings are their own levels.
    levels: Vec<(f64, f64)>,
    descent: Descent,
    has_stopped: bool,
    /// This is zero unless the readings move in coarse steps.
    pub step_rpm: f64,
    /// A reading was last a single step at this time, and this long after the one before that.
    last_count: (f64, f64),
    pub highest_rpm: f64,
    pub found: Vec<Trace>,
}

/// A descent is the course of the speed since it was last at its highest, as magnitudes.
#[derive(Debug, Clone, Copy, Default)]
struct Descent {
    sign: f64,
    top: (f64, f64),
    near_top_s: f64,
    low: (f64, f64),
    /// The speed last lost a clear share of itself here.
    progress: (f64, f64),
    rest_s: Option<f64>,
}

impl std::fmt::Display for State {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Waiting => "waiting",
            Self::Armed => "armed",
            Self::Running => "running",
            Self::Stopped => "stopped",
        })
    }
}

impl Descent {
    fn starting(time_s: f64, rpm: f64) -> Self {
        let top = (time_s, rpm.abs());
        Self { sign: rpm.signum(), top, near_top_s: time_s, low: top, progress: top, rest_s: None }
    }
}

impl Detector {
    pub fn new(least_rpm: f64) -> Self {
        Self { least_rpm, ..Self::default() }
    }

    /// `may_hurry` lets a reading that comes after a pause count at once, without smoothing.
    pub fn push(&mut self, mut sample: Sample, may_hurry: bool) {
        // A mean over a long span is dated back, but never to before the reading that came first.
        sample.time_s = self.samples.last().map_or(sample.time_s, |last| sample.time_s.max(last.time_s));
        let is_full = |first: &Sample| sample.time_s - first.time_s >= (1.0 - 1e-6) * LIMITS.cell_s;
        if self.cell.first().is_some_and(is_full) || self.cell.len() >= MOST_SAMPLES {
            self.close_cell();
        }
        let is_slow = may_hurry
            && self.samples.last().is_some_and(|last| sample.time_s - last.time_s >= LIMITS.moment_s);
        if self.steps_in(sample.rpm) == Some(1.0) {
            let before_s = self.last_count.0;
            let gap_s = if before_s > self.descent.top.0 { sample.time_s - before_s } else { 0.0 };
            self.last_count = (sample.time_s, gap_s);
        }
        self.cell.push(sample);
        self.samples.push(sample);
        if is_slow {
            self.close_cell();
            while self.pending > 0 {
                self.smooth(0);
            }
        }
        if self.samples.len() > MOST_SAMPLES {
            self.samples = self.samples.iter().copied().step_by(2).collect();
        }
    }

    /// Keeps an outlier, only to count and to draw it.
    pub fn set_aside(&mut self, sample: Sample) {
        if self.dropped.len() < MOST_SAMPLES {
            self.dropped.push(sample);
        }
    }

    /// The readings have ended, for now or for good.
    pub fn flush(&mut self) {
        self.close_cell();
        while self.pending > 0 {
            self.smooth(2);
        }
        match self.descent.rest_s {
            Some(rest_s) => self.close(Ending::Standstill, rest_s),
            None => self.close(Ending::Silence, self.descent.low.0),
        }
        let found = std::mem::take(&mut self.found);
        *self = Self {
            found,
            has_stopped: self.has_stopped,
            highest_rpm: self.highest_rpm,
            ..Self::new(self.least_rpm)
        };
    }

    pub fn state(&self) -> State {
        let (top_rpm, (now_s, rpm)) = (self.descent.top.1, self.levels.last().copied().unwrap_or_default());
        let since = self.levels.partition_point(|level| level.0 <= now_s - STEADY_S);
        let recent = since.checked_sub(1).map(|from| self.levels[from..].iter().map(|level| level.1));
        let is_steady = recent.and_then(extent).is_some_and(|(low, high)| {
            let noise_rpm =
                (LIMITS.clear_sigmas * self.noise_rpm()).min(FALLEN_SHARE * rpm.abs() + self.step_rpm);
            high - low <= LIMITS.steady_share * rpm.abs() + noise_rpm
        });
        if top_rpm <= self.least_rpm {
            if self.has_stopped { State::Stopped } else { State::Waiting }
        } else if rpm.abs() < top_rpm * (1.0 - if is_steady { FALLEN_SHARE } else { FALLEN_SHARE / 2.0 }) {
            State::Running
        } else if is_steady {
            State::Armed
        } else {
            State::Waiting
        }
    }

    /// Gives the smoothed speed as a magnitude: since shortly before it began to fall, or else of late.
    pub fn recent(&self, lead_s: f64) -> impl ExactSizeIterator<Item = (f64, f64)> {
        let from = self.levels.partition_point(|level| level.0 < self.descent.near_top_s - lead_s);
        self.levels[from..].iter().map(|&(time_s, rpm)| (time_s, rpm.abs()))
    }

    /// Gives the time when the speed was last near its highest.
    pub fn near_top_s(&self) -> f64 {
        self.descent.near_top_s
    }

    /// Gives how long the speed has been falling, unless it is near its highest or near standstill.
    pub fn falling_for_s(&self) -> Option<f64> {
        let (Descent { top, near_top_s, .. }, Sample { time_s: now_s, rpm, .. }) =
            (self.descent, *self.samples.last()?);
        let shares = LIMITS.low_share..1.0 - LIMITS.top_share;
        (top.1 > self.least_rpm && shares.contains(&(rpm.abs() / top.1))).then_some(now_s - near_top_s)
    }

    fn close_cell(&mut self) {
        let (Some(first), Some(last)) = (self.cell.first(), self.cell.last()) else { return };
        let rpm = median(self.cell.iter().map(|sample| sample.rpm)).unwrap_or(first.rpm);
        self.cells.push_back((first.time_s.midpoint(last.time_s), rpm));
        self.cell.clear();
        if self.cells.len() > RECENT_CELLS {
            self.cells.pop_front();
        }
        self.pending += 1;
        if self.pending > 2 {
            self.smooth(2);
        }
    }

    /// Makes the oldest pending cell a level, with up to `most_reach` neighbours on each side, and acts on it.
    fn smooth(&mut self, most_reach: usize) {
        self.pending -= 1;
        let index = self.cells.len() - 1 - self.pending;
        let reach = most_reach.min(self.pending).min(index);
        let (time_s, own_rpm) = self.cells[index];
        let rpm =
            median(self.cells.range(index - reach..=index + reach).map(|cell| cell.1)).unwrap_or(own_rpm);
        self.levels.push((time_s, rpm));
        if reach == most_reach {
            self.highest_rpm = self.highest_rpm.max(rpm.abs());
        }
        self.follow(time_s, rpm);
        self.forget((self.descent.near_top_s - LEAD_S).max(time_s - LONGEST_RUNDOWN_S), LEAD_S);
    }

    fn follow(&mut self, time_s: f64, signed_rpm: f64) {
        let Descent { sign, top, near_top_s, low, progress, rest_s } = self.descent;
        let rpm = sign * signed_rpm;
        let is_clear = |change_rpm: f64| {
            let beyond_rpm = change_rpm - LIMITS.low_share * top.1;
            beyond_rpm > 0.0 && beyond_rpm > LIMITS.clear_sigmas * self.noise_rpm()
        };
        let has_restarted = || is_clear(rpm - low.1) && is_clear(self.lasting_rise_rpm());
        // A free rotor loses a clear share of its speed in far less than half the time that it has been falling.
        let slowness = self.steps_in(rpm).map_or(0.0, |steps| FEW_COUNTS / steps).max(1.0 / 2.0);
        let progress_rpm = (1.0 - LIMITS.steady_share) * progress.1;
        let patience_s = STEADY_S.max(slowness * (progress.0 - near_top_s));
        let is_overdue =
            (progress_rpm..(1.0 - FALLEN_SHARE) * top.1).contains(&rpm) && time_s - progress.0 > patience_s;
        let ending = match rest_s {
            _ if top.1 <= self.least_rpm => None,
            Some(rest_s) if self.may_still_turn(time_s, rest_s, rpm) && !is_clear(rpm.abs()) => {
                self.descent.low.1 = low.1.min(rpm);
                return;
            }
            Some(rest_s) => Some((Ending::Standstill, rest_s)),
            None if has_restarted() => Some((Ending::Restart, low.0)),
            // A jump to a new top ends a fall only once it has lasted.
            None if rpm >= top.1 && !is_clear(rpm - low.1) => None,
            None if is_overdue && !self.has_fallen_since(progress.0) => Some((Ending::Level, progress.0)),
            None => {
                let here = (time_s, rpm);
                self.descent = Descent {
                    near_top_s: if rpm >= (1.0 - LIMITS.top_share) * top.1 { time_s } else { near_top_s },
                    low: if rpm <= low.1 { here } else { low },
                    progress: if rpm <= progress_rpm || is_overdue { here } else { progress },
                    rest_s: (rpm <= 0.0).then_some(time_s),
                    ..self.descent
                };
                return;
            }
        };
        if let Some((ending, end_s)) = ending {
            self.close(ending, end_s);
        }
        self.descent = Descent::starting(time_s, signed_rpm);
    }

    /// Says whether the speed has gone on falling since a time, as it has if only low outliers marked progress then.
    fn has_fallen_since(&self, from_s: f64) -> bool {
        let since = &self.levels[self.levels.partition_point(|level| level.0 < from_s)..];
        let (earlier, later) = since.split_at(since.len() / 2);
        let [earlier, later] =
            [earlier, later].map(|half| median(half.iter().map(|it| self.descent.sign * it.1)));
        earlier.zip(later).is_some_and(|(earlier, later)| {
            earlier - later > LIMITS.steady_share * earlier + LIMITS.clear_sigmas * self.noise_rpm()
        })
    }

    /// Gives how far all levels of the last moment lie above all of the moment before the lowest, so that neither a
    /// few high readings nor a few low ones pass for a new start.
    fn lasting_rise_rpm(&self) -> f64 {
        let moment = |end_s: f64, least: usize| {
            let to = self.levels.partition_point(|level| level.0 <= end_s);
            let from = self.levels.partition_point(|level| level.0 < end_s - LIMITS.moment_s);
            extent(
                self.levels[from.min(to.saturating_sub(least))..to].iter().map(|it| self.descent.sign * it.1),
            )
        };
        let now = self.levels.last().and_then(|level| moment(level.0, 2));
        now.zip(moment(self.descent.low.0, 1)).map_or(0.0, |(now, before)| now.0 - before.1)
    }

    /// Says whether it is too early to call the shaft stopped, which first read zero or less at `rest_s`.
    fn may_still_turn(&self, time_s: f64, rest_s: f64, rpm: f64) -> bool {
        let Descent { top, near_top_s, low, .. } = self.descent;
        let (waited_s, fall_s, (count_s, gap_s)) = (time_s - rest_s, rest_s - near_top_s, self.last_count);
        let is_counting =
            count_s > near_top_s && time_s - count_s < LIMITS.rest_s.max(LIMITS.silent_intervals * gap_s);
        // A zero that is too low lets the readings go on falling. At the end of a run-down they would lose twice the
        // low share in the time of the whole fall, and they are followed until that has made an outlier of them.
        let is_sinking = || {
            let noise_rpm = self.noise_rpm();
            rpm < -2.0 * noise_rpm
                || 2.0 * LIMITS.low_share * top.1 * waited_s < LIMITS.outlier_sigmas * noise_rpm * fall_s
        };
        waited_s < LIMITS.rest_s
            || (is_counting && waited_s < LIMITS.silent_intervals * fall_s)
            || (low.1.min(rpm) < 0.0 && waited_s < STEADY_S.max(fall_s / 2.0) && is_sinking())
    }

    /// Gives how many coarse steps a speed is, if it is a few whole ones.
    fn steps_in(&self, rpm: f64) -> Option<f64> {
        let steps = rpm.abs() / self.step_rpm;
        let whole = steps.round();
        ((1.0..=FEW_COUNTS).contains(&whole) && (steps / whole - 1.0).abs() < LIMITS.alike_share)
            .then_some(whole)
    }

    fn close(&mut self, ending: Ending, end_s: f64) {
        let Descent { sign, top, .. } = self.descent;
        let fall = Fall { sign, top_s: top.0, end_s, ending, step_rpm: self.step_rpm };
        if top.1 > self.least_rpm
            && let Some(trace) = Trace::cut(fall, &self.levels, &self.samples, &self.dropped)
        {
            self.found.push(trace);
            self.has_stopped = true;
            self.forget(end_s, 0.0);
        }
    }

    /// Lets go of what came before a time, once more than `slack_s` of it has gathered.
    fn forget(&mut self, before_s: f64, slack_s: f64) {
        if self.levels.first().is_some_and(|level| level.0 < before_s - slack_s) {
            self.levels.drain(..self.levels.partition_point(|level| level.0 < before_s));
            self.samples.drain(..self.samples.partition_point(|sample| sample.time_s < before_s));
            self.dropped.retain(|sample| sample.time_s >= before_s);
        }
    }

    /// Counting leaves a noise of one step over √6.
    fn noise_rpm(&self) -> f64 {
        roughness(&self.cells.iter().map(|cell| cell.1).collect::<Vec<_>>()).max(self.step_rpm / 6f64.sqrt())
    }
}
