//! Holds each pause at rest against the zero in force, since an amplifier may be tared with no word to the daemon.

use super::Session;
use crate::analysis::tunnel::derived::complete;
use crate::analysis::tunnel::steadiness::motion;
use crate::analysis::tunnel::zero::{Pause, have_like_loads};
use crate::diagnostic::Diagnostics;
use crate::rig::Channel;
use crate::signal::measurement::Measurement;

/// A pause is judged over this time, and again after as long. It counts only if the rest has lasted till then,
/// since the loads come before a slow tachometer shows the start.
const LOOK_US: u64 = 700_000;

#[derive(Debug, Default)]
pub(super) struct Watch {
    /// The latest look at a rest that still goes on, with its time.
    looked: Option<(u64, Measurement)>,
    /// What the last pause showed.
    pause: Pause,
}

impl Session {
    pub(super) fn watch_pauses(&mut self) {
        let Some(zero) = self.reducer.zero() else { return };
        let mut recent = self.monitor.recent(self.now_us, LOOK_US);
        complete(&self.setup.rig.table, &mut recent, &zero.means());
        // Without a tachometer's reading, only the loads tell that the shaft has stopped.
        let seems_to_turn =
            self.last_turning.as_ref().map_or(!recent.channels.contains_key(&Channel::Rpm), |turning| {
                have_like_loads(turning, &recent)
            });
        if motion(&self.setup.rig, &recent).is_some() || seems_to_turn {
            self.pauses.looked = None;
        } else if self.pauses.looked.as_ref().is_none_or(|looked| self.now_us >= looked.0 + LOOK_US)
            && let Some((_, rest)) = self.pauses.looked.replace((self.now_us, recent))
        {
            self.pauses.pause = Pause::of(&self.setup, zero, &rest);
        }
    }

    /// The warnings of the last pause, for a point after it or for the present.
    pub(super) fn pause_warnings(&self, point: Option<&Measurement>) -> Diagnostics {
        self.pauses.pause.warnings(&self.setup, self.reducer.zero(), &self.results().points, point)
    }
}
