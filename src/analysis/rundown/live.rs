//! What a console shows of run-down trials.

use serde::{Deserialize, Serialize};

use super::curves::Curves;
use super::detector::State;
use super::tracker::Tracker;
use crate::rig::rundown::Drive;

/// A plot shows this many seconds before a fall, and this many while there is none.
const SHOWN_S: [f64; 2] = [2.0, 20.0];

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct LiveRundown {
    pub state: State,
    /// This is the motor's speed, and `None` unless the tachometer is live.
    pub rpm: Option<f64>,
    pub curves: Curves,
}

impl LiveRundown {
    pub fn of(tracker: &Tracker, drive: &Drive, is_live: bool) -> Self {
        let state = match tracker.state() {
            State::Armed if !is_live => State::Waiting,
            state => state,
        };
        let (detector, is_running) = (tracker.detector(), state == State::Running);
        let levels = detector.recent(SHOWN_S[usize::from(!is_running)]);
        let curves = Curves::live(levels, detector.near_top_s(), Some(drive).filter(|_| is_running));
        Self { state, rpm: tracker.rpm().filter(|_| is_live), curves }
    }
}
