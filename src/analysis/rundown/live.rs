//! What a console shows of run-down trials.

use serde::{Deserialize, Serialize};

use super::{Curves, State, Tracker};
use crate::rig::rundown::Drive;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct LiveRundown {
    pub state: State,
    /// Of the motor; `None` unless the tachometer is live.
    pub rpm: Option<f64>,
    pub curves: Curves,
}

impl LiveRundown {
    pub fn of(tracker: &Tracker, drive: &Drive, is_live: bool) -> Self {
        let state = match tracker.state() {
            State::Armed if !is_live => State::Waiting,
            state => state,
        };
        Self { state, rpm: tracker.rpm().filter(|_| is_live), curves: tracker.curves(drive) }
    }
}
