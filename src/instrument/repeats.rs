//! Notices a reply that may be the previous one, sent twice.
//!
//! The copy arrives just after the next request has gone out, and looks like the answer to it. So a reply that
//! equals the one before it counts only if no second reply follows. Channels at rest truly give equal replies,
//! and waiting after each would slow the polling. Once that has been seen of a request, a reply that only repeats
//! its own last value is taken at once, since it can do no harm, and the wait falls to the next reply that differs.

use super::decode::IDLE_US;

/// Added to the wait for a request that has not yet been seen to give equal replies.
const FIRST_MARGIN_US: u64 = 150_000;

#[derive(Debug, Clone, Default)]
struct History {
    /// The last reply that was accepted; empty before the first.
    reply: Vec<u8>,
    /// It has once equalled the reply before it, with no second one following.
    may_repeat: bool,
}

pub struct Repeats {
    requests: Vec<History>,
    /// The last reply on the line, to whichever request.
    previous: Vec<u8>,
    /// A repeated reply was taken without waiting, so the replies may be one behind the requests.
    may_be_behind: bool,
    /// The longest that an accepted reply has taken of late.
    slowest_us: u64,
}

impl Repeats {
    pub fn new(requests: usize) -> Self {
        Self {
            requests: vec![History::default(); requests],
            previous: Vec::new(),
            may_be_behind: false,
            slowest_us: 0,
        }
    }

    /// The line has been silent for so long before a request.
    pub fn paused(&mut self, silent_us: u64) {
        self.may_be_behind &= silent_us < self.usual_wait_us();
    }

    /// For how long the line must stay silent before this reply counts; `None` if it counts at once.
    pub fn wait_us(&mut self, request: usize, reply: &[u8], timeout_us: u64) -> Option<u64> {
        let is_repeat = std::mem::replace(&mut self.previous, reply.to_vec()) == reply;
        let own = &self.requests[request];
        if !is_repeat && !self.may_be_behind {
            return None;
        }
        if own.may_repeat && own.reply == reply {
            // A lone request cannot be given another's value.
            self.may_be_behind = self.requests.len() > 1;
            return None;
        }
        self.may_be_behind = false;
        let wait_us = match own {
            History { reply, .. } if reply.is_empty() => timeout_us,
            History { may_repeat: false, .. } => self.usual_wait_us() + FIRST_MARGIN_US,
            History { may_repeat: true, .. } => self.usual_wait_us(),
        };
        Some(wait_us.min(timeout_us))
    }

    /// The latest reply counts. `waited` says that it was held back first.
    pub fn accept(&mut self, request: usize, took_us: u64, waited: bool) {
        let own = &mut self.requests[request];
        own.reply.clone_from(&self.previous);
        own.may_repeat |= waited;
        self.slowest_us = took_us.max(self.slowest_us - self.slowest_us / 256);
    }

    fn usual_wait_us(&self) -> u64 {
        2 * self.slowest_us + IDLE_US
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Which replies of a round are held back. None turns out to be a copy.
    fn held(repeats: &mut Repeats, replies: [&str; 3]) -> Vec<bool> {
        repeats.paused(1_000_000);
        let each = |(request, reply): (usize, &&str)| {
            let waited = repeats.wait_us(request, reply.as_bytes(), 300_000).is_some();
            repeats.accept(request, 5000, waited);
            waited
        };
        replies.iter().enumerate().map(each).collect()
    }

    #[test]
    fn only_a_reply_that_could_be_wrong_is_held_back() {
        let mut repeats = Repeats::new(3);
        assert_eq!(held(&mut repeats, ["1", "2", "3"]), [false; 3]);
        assert_eq!(held(&mut repeats, ["1", "1", "3"]), [false, true, false]);
        assert_eq!(held(&mut repeats, ["0", "0", "0"]), [false, true, true]);
        held(&mut repeats, ["0", "0", "0"]);
        assert_eq!(
            held(&mut repeats, ["0", "0", "0"]),
            [false; 3],
            "channels at rest are polled at full speed"
        );
        assert_eq!(
            held(&mut repeats, ["0", "0", "5"]),
            [false, false, true],
            "5 may be the second request's"
        );
    }
}
