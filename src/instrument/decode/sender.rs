//! Which of several senders a field listens to. A ship often has two receivers or logs, and their values must
//! not mix.
//!
//! The first to give a valid value is chosen. Another takes its place when it has given none for a while.

const LEAST_SILENCE_US: u64 = 3_000_000;
/// The chosen sender is silent when it has missed so many of its turns.
const MISSED_TURNS: u64 = 3;

#[derive(Debug, Clone, Default)]
pub struct Choice {
    pub first: Option<String>,
    pub chosen: Option<String>,
    last_us: u64,
    interval_us: u64,
    /// A capture has no times, so silence is told by the values that others have sent since the last chosen one,
    /// against the number that came between that and the one before.
    others_since: u64,
    others_between: u64,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Verdict {
    Chosen,
    /// It is chosen from now on, in place of this one.
    Replaces(String),
    /// This other one is chosen.
    Yields(String),
}

impl Choice {
    /// A sender has given a valid value. `may_replace` says whether it measures the same as the chosen one.
    pub fn hear(&mut self, sender: &str, now_us: Option<u64>, may_replace: impl Fn(&str) -> bool) -> Verdict {
        let silent_us = now_us.map(|now_us| now_us.saturating_sub(self.last_us));
        let is_silent = match silent_us {
            Some(silent_us) => silent_us > LEAST_SILENCE_US.max(MISSED_TURNS * self.interval_us),
            None => self.others_since >= MISSED_TURNS * (self.others_between + 1),
        };
        let verdict = match self.chosen.as_deref() {
            None => Verdict::Chosen,
            Some(chosen) if chosen == sender => {
                // An outage is no interval, so the estimate grows by steps.
                self.interval_us = silent_us.unwrap_or(0).min(2 * self.interval_us + LEAST_SILENCE_US);
                self.others_between = self.others_since;
                Verdict::Chosen
            }
            Some(chosen) if is_silent && may_replace(chosen) => Verdict::Replaces(chosen.into()),
            Some(chosen) => {
                self.others_since += 1;
                return Verdict::Yields(chosen.into());
            }
        };
        self.first.get_or_insert_with(|| sender.into());
        (self.chosen, self.last_us, self.others_since) = (Some(sender.into()), now_us.unwrap_or(0), 0);
        verdict
    }
}
