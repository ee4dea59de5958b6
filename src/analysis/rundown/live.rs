//! What a console shows of run-down trials.

use serde::{Deserialize, Serialize};

use super::{Curves, State, Watch};
use crate::rig::rundown::Drive;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Watching {
    pub state: State,
    /// Of the motor; `None` unless the tachometer is live.
    pub rpm: Option<f64>,
    pub curves: Curves,
}

impl Watching {
    pub fn of(watch: &Watch, drive: &Drive, is_live: bool) -> Self {
        let state = match watch.state() {
            State::Armed if !is_live => State::Waiting,
            state => state,
        };
        Self { state, rpm: watch.rpm().filter(|_| is_live), curves: watch.curves(drive) }
    }
}
