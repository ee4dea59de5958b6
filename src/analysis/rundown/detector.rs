//! Follows the speed and tells where each fall of it ends.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::trace::{Ending, Fall, Trace};
use super::{CELL_S, Sample};
use crate::numerics::statistics::{extent, median, roughness};

/// How many cells the noise is judged from.
const RECENT_CELLS: usize = 33;
/// How long the speed must hold to arm, and the least time without a fall that ends a run-down.
const STEADY_S: f64 = 2.0;
/// How long the shaft must stand.
const REST_S: f64 = 1.0;
/// How much is kept from before the speed began to fall.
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
    /// After a run-down, until the shaft turns again.
    Stopped,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Detector {
    /// Slower than this, nothing counts as turning.
    least_rpm: f64,
    samples: Vec<Sample>,
    dropped: Vec<Sample>,
    cell: Vec<Sample>,
    /// Time and median speed of the latest cells.
    cells: VecDeque<(f64, f64)>,
    /// The running median of five cells, on which every decision rests.
    levels: Vec<(f64, f64)>,
    descent: Descent,
    has_stopped: bool,
    pub highest_rpm: f64,
    pub found: Vec<Trace>,
}

/// The course of the speed since it was last at its highest, as magnitudes.
#[derive(Debug, Clone, Copy, Default)]
struct Descent {
    sign: f64,
    top: (f64, f64),
    near_top_s: f64,
    low: (f64, f64),
    /// Where the speed last lost a clear share of itself.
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

    pub fn push(&mut self, mut sample: Sample) {
        // A long period is dated back, but never to before the reading that came first.
        sample.time_s = self.samples.last().map_or(sample.time_s, |last| sample.time_s.max(last.time_s));
        let is_full = |first: &Sample| sample.time_s - first.time_s >= 0.99 * CELL_S;
        if self.cell.first().is_some_and(is_full) || self.cell.len() >= MOST_SAMPLES {
            self.close_cell();
        }
        self.cell.push(sample);
        self.samples.push(sample);
        if self.samples.len() > MOST_SAMPLES {
            self.samples = self.samples.iter().copied().step_by(2).collect();
        }
    }

    /// Keeps a glitch, only to count and to draw it.
    pub fn set_aside(&mut self, sample: Sample) {
        if self.dropped.len() < MOST_SAMPLES {
            self.dropped.push(sample);
        }
    }

    /// The readings have ended, for now or for good.
    pub fn flush(&mut self) {
        self.close_cell();
        for after in (0..self.cells.len().min(2)).rev() {
            self.smooth(after);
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
        let is_steady = recent
            .and_then(extent)
            .is_some_and(|(low, high)| high - low <= 0.02 * rpm.abs() + 4.0 * self.noise_rpm());
        if top_rpm <= self.least_rpm {
            if self.has_stopped { State::Stopped } else { State::Waiting }
        } else if rpm.abs() < top_rpm * if is_steady { 0.85 } else { 0.93 } {
            State::Running
        } else if is_steady {
            State::Armed
        } else {
            State::Waiting
        }
    }

    /// The smoothed speed as a magnitude: since shortly before it began to fall, or else of late.
    pub fn recent(&self, lead_s: f64) -> impl ExactSizeIterator<Item = (f64, f64)> {
        let from = self.levels.partition_point(|level| level.0 < self.descent.near_top_s - lead_s);
        self.levels[from..].iter().map(|&(time_s, rpm)| (time_s, rpm.abs()))
    }

    /// When the speed was last near its highest.
    pub fn near_top_s(&self) -> f64 {
        self.descent.near_top_s
    }

    fn close_cell(&mut self) {
        let (Some(first), Some(last)) = (self.cell.first(), self.cell.last()) else { return };
        let rpm = median(self.cell.iter().map(|sample| sample.rpm)).unwrap_or(first.rpm);
        self.cells.push_back((first.time_s.midpoint(last.time_s), rpm));
        self.cell.clear();
        if self.cells.len() > RECENT_CELLS {
            self.cells.pop_front();
        }
        if self.cells.len() > 2 {
            self.smooth(2);
        }
    }

    /// Smooths the cell that has `after` later cells behind it into a level, and acts on that level.
    fn smooth(&mut self, after: usize) {
        let index = self.cells.len() - 1 - after;
        let reach = after.min(index);
        let (time_s, own_rpm) = self.cells[index];
        let rpm =
            median(self.cells.range(index - reach..=index + reach).map(|cell| cell.1)).unwrap_or(own_rpm);
        self.levels.push((time_s, rpm));
        if reach == 2 {
            self.highest_rpm = self.highest_rpm.max(rpm.abs());
        }
        self.follow(time_s, rpm);
        self.forget((self.descent.near_top_s - LEAD_S).max(time_s - LONGEST_RUNDOWN_S), LEAD_S);
    }

    fn follow(&mut self, time_s: f64, signed_rpm: f64) {
        let Descent { sign, top, near_top_s, low, progress, rest_s } = self.descent;
        let rpm = sign * signed_rpm;
        let has_risen_by = |rise: f64| rise > 0.05 * top.1 && rise > 0.05 * top.1 + 4.0 * self.noise_rpm();
        let patience_s = STEADY_S.max((progress.0 - near_top_s) / 2.0);
        let ending = match rest_s {
            _ if top.1 <= self.least_rpm => None,
            Some(rest_s) if time_s - rest_s < REST_S && !has_risen_by(rpm.abs()) => return,
            Some(rest_s) => Some((Ending::Standstill, rest_s)),
            None if has_risen_by(rpm - low.1) => Some((Ending::Restart, low.0)),
            None if rpm >= top.1 => None,
            None if rpm < 0.85 * top.1 && rpm > 0.98 * progress.1 && time_s - progress.0 > patience_s => {
                Some((Ending::Level, progress.0))
            }
            None => {
                let here = (time_s, rpm);
                self.descent = Descent {
                    near_top_s: if rpm >= 0.97 * top.1 { time_s } else { near_top_s },
                    low: if rpm <= low.1 { here } else { low },
                    progress: if rpm <= 0.98 * progress.1 { here } else { progress },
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

    fn close(&mut self, ending: Ending, end_s: f64) {
        let Descent { sign, top, .. } = self.descent;
        let fall = Fall { sign, top_s: top.0, end_s, ending };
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

    fn noise_rpm(&self) -> f64 {
        roughness(&self.cells.iter().map(|cell| cell.1).collect::<Vec<_>>())
    }
}
