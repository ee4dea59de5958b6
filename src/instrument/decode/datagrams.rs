//! Makes whole lines of datagrams.
//!
//! A script puts whole lines into each datagram, often with no line end. A gateway passes on a serial stream and
//! cuts it wherever its buffer is full. One datagram does not show which of the two sent it, so a new sender's
//! first datagrams are held until its habit is known.

use std::collections::VecDeque;
use std::net::SocketAddr;

use super::decoder::BREAK_US;
use super::lines::{MOST_LINE_BYTES, is_line_end};

/// The sender that was heard longest ago is forgotten beyond this.
const MOST_SENDERS: usize = 64;
/// So many datagrams are held before a sender that has sent a line end is taken not to end its lines.
const LEAST_EVIDENCE: usize = 3;
/// They must also hold as many bytes as this many of its lines, which lost line ends do not explain.
const LINES_OF_EVIDENCE: usize = 4;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Datagram {
    pub from: SocketAddr,
    pub arrived_us: u64,
    pub text: Vec<u8>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Habit {
    /// The end of a datagram ends its line.
    Whole,
    /// Only a line end does.
    Stream,
}

struct Sender {
    address: SocketAddr,
    habit: Option<Habit>,
    datagrams: u64,
    /// All its datagrams until the habit is known, and then the pieces of a stream's present line.
    held: Vec<Datagram>,
    /// The present line may have lost its beginning.
    is_torn: bool,
    last_line_bytes: usize,
}

#[derive(Default)]
pub struct Joiner {
    /// The one that was heard last stands last.
    senders: Vec<Sender>,
    /// Whole lines, each lot with the time at which its last byte came.
    pub ready: VecDeque<Datagram>,
    /// The lines that were given up because a piece may be missing.
    pub broken: u64,
}

impl Joiner {
    /// `is_whole` says that the datagram itself shows that it ends with a line, as by a checksum.
    pub fn take(&mut self, mut datagram: Datagram, is_whole: bool) {
        let now_us = datagram.arrived_us;
        let mut sender = match self.senders.iter().position(|it| it.address == datagram.from) {
            Some(known) => self.senders.remove(known),
            None => self.admit(&datagram),
        };
        sender.datagrams += 1;
        if is_whole {
            datagram.text.push(b'\n');
            if sender.held.is_empty() {
                (sender.habit, sender.is_torn) = (Some(Habit::Stream), false);
            }
        }
        if sender.habit == Some(Habit::Whole) && ends_a_line(&datagram) {
            // It may be a stream after all, whose last piece was taken for a line.
            (sender.habit, sender.is_torn) = (None, true);
        }
        sender.pass(datagram, &mut self.ready, &mut self.broken);
        self.senders.push(sender);
        self.judge(now_us);
    }

    /// Lets go what has been held long enough by this time.
    pub fn judge(&mut self, now_us: u64) {
        for sender in &mut self.senders {
            sender.judge(now_us, &mut self.ready, &mut self.broken);
        }
    }

    fn admit(&mut self, datagram: &Datagram) -> Sender {
        if self.senders.len() >= MOST_SENDERS {
            self.senders.iter_mut().for_each(|it| it.judge(u64::MAX, &mut self.ready, &mut self.broken));
            self.broken += u64::from(!self.senders.remove(0).held.is_empty());
        }
        // A script that opens a socket for each datagram seems to be a new sender each time.
        let is_same_script = |it: &&Sender| it.address.ip() == datagram.from.ip() && it.datagrams == 1;
        let seeming = if ends_a_line(datagram) { Habit::Stream } else { Habit::Whole };
        let habit = self.senders.iter().filter(is_same_script).find_map(|it| it.habit);
        let habit = habit.filter(|habit| *habit == seeming);
        if habit.is_some() {
            let earlier = self.senders.iter_mut().filter(|it| it.datagrams == 1);
            earlier.for_each(|it| it.judge(u64::MAX, &mut self.ready, &mut self.broken));
        }
        let address = datagram.from;
        Sender { address, habit, datagrams: 0, held: Vec::new(), is_torn: false, last_line_bytes: 0 }
    }
}

impl Sender {
    fn pass(&mut self, mut datagram: Datagram, ready: &mut VecDeque<Datagram>, broken: &mut u64) {
        match (self.habit, datagram.text.iter().rposition(|byte| is_line_end(*byte))) {
            (Some(Habit::Whole), _) => {
                datagram.text.push(b'\n');
                ready.push_back(datagram);
            }
            (Some(Habit::Stream), Some(end)) => {
                let rest = Datagram { text: datagram.text.split_off(end + 1), ..datagram };
                let times: Vec<u64> = self.held.iter().chain([&datagram]).map(|it| it.arrived_us).collect();
                let has_gap = times.windows(2).any(|pair| pair[1].saturating_sub(pair[0]) > BREAK_US);
                let mut text: Vec<u8> = self.held.drain(..).flat_map(|it| it.text).collect();
                text.append(&mut datagram.text);
                let first_line_bytes = text.iter().position(|byte| is_line_end(*byte)).unwrap_or(0);
                self.last_line_bytes = first_line_bytes.max(self.last_line_bytes / 2);
                *broken += u64::from(has_gap);
                if std::mem::take(&mut self.is_torn) || has_gap {
                    text.drain(..first_line_bytes);
                }
                ready.push_back(Datagram { text, ..datagram });
                self.held.extend((!rest.text.is_empty()).then_some(rest));
            }
            _ => self.held.push(datagram),
        }
    }

    fn judge(&mut self, now_us: u64, ready: &mut VecDeque<Datagram>, broken: &mut u64) {
        let Some(habit) = self.shown_habit(now_us) else { return };
        // A sender that cuts its lines, be it only between CR and LF, may have been joined in the middle of one.
        let ends_alike = self.held.windows(2).all(|two| two[0].text.last() == two[1].text.last());
        let cuts_lines = !(ends_alike && self.held.iter().all(ends_a_line));
        self.is_torn = habit == Habit::Stream && (self.is_torn || cuts_lines);
        self.habit = Some(habit);
        for datagram in std::mem::take(&mut self.held) {
            self.pass(datagram, ready, broken);
        }
    }

    /// The habit that the held datagrams show, if it is news.
    fn shown_habit(&self, now_us: u64) -> Option<Habit> {
        let held = &self.held;
        let bytes: usize = held.iter().map(|it| it.text.len()).sum();
        let is_overdue =
            now_us.saturating_sub(held.first()?.arrived_us) > BREAK_US || bytes > MOST_LINE_BYTES;
        if self.habit.is_some() {
            let never_ends = held.len() >= LEAST_EVIDENCE && bytes > LINES_OF_EVIDENCE * self.last_line_bytes;
            return (is_overdue && never_ends).then_some(Habit::Whole);
        }
        let with_line_end = held.iter().filter(|it| it.text.iter().any(|byte| is_line_end(*byte))).count();
        if held.iter().any(ends_a_line) {
            (is_overdue || with_line_end > 1).then_some(Habit::Stream)
        } else if with_line_end == 0 {
            is_overdue.then_some(Habit::Whole)
        } else {
            // Several lines in each, the last with no end, or a stream: the right reading has the more even lines.
            let texts: Vec<&[u8]> = held.iter().map(|it| &it.text[..]).collect();
            let is_whole = unevenness(&texts.join(&b'\n')) < unevenness(&texts.concat());
            (is_overdue && held.len() >= LEAST_EVIDENCE).then_some(if is_whole {
                Habit::Whole
            } else {
                Habit::Stream
            })
        }
    }
}

fn ends_a_line(datagram: &Datagram) -> bool {
    datagram.text.last().is_some_and(|byte| is_line_end(*byte))
}

/// The longest line's length less the shortest's. The first and the last may be cut, and are left out.
fn unevenness(text: &[u8]) -> usize {
    let lengths: Vec<usize> = text.split(|byte| is_line_end(*byte)).map(<[u8]>::len).collect();
    let inner = || lengths[..lengths.len() - 1].iter().skip(1).filter(|length| **length > 0);
    inner().max().unwrap_or(&0) - inner().min().unwrap_or(&0)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The lines, and the count of broken ones, of datagrams given by their port, time in ms and text.
    fn joined<'a>(datagrams: impl IntoIterator<Item = (u16, u64, &'a [u8])>) -> (Vec<String>, u64) {
        let mut joiner = Joiner::default();
        for (port, ms, text) in datagrams {
            let from = SocketAddr::from(([127, 0, 0, 1], port));
            joiner.judge(1000 * ms);
            joiner.take(Datagram { from, arrived_us: 1000 * ms, text: text.into() }, false);
        }
        joiner.judge(u64::MAX);
        let text = String::from_utf8(joiner.ready.into_iter().flat_map(|it| it.text).collect()).unwrap();
        (text.split_whitespace().map(str::to_owned).collect(), joiner.broken)
    }

    fn evenly(step_ms: u64, texts: &[&str]) -> (Vec<String>, u64) {
        joined((0..).zip(texts).map(|(index, text)| (1, index * step_ms, text.as_bytes())))
    }

    #[test]
    fn whole_lines_lose_nothing_with_or_without_their_ends() {
        for step_ms in [1, 400, 5000] {
            for texts in [
                &["11", "12", "13", "14", "15", "16"][..],
                &["11\n", "12\n", "13\r\n14\r\n", "15\n", "16\n"],
                &["11\n12\n13", "14\n15", "16"],
            ] {
                let (lines, broken) = evenly(step_ms, texts);
                assert_eq!((lines.concat(), lines.len(), broken), ("111213141516".into(), 6, 0), "{texts:?}");
            }
        }
        let after_a_greeting = evenly(400, &[&["ready\n"][..], &["1234"; 12]].concat()).0;
        assert_eq!(after_a_greeting[after_a_greeting.len() - 12..], ["1234"; 12]);
    }

    #[test]
    fn a_socket_for_each_datagram_keeps_the_order() {
        for end in ["", "\n"] {
            let texts: Vec<String> = (0..200).map(|number| format!("{number}{end}")).collect();
            let each = (0..).zip(&texts).map(|(port, text)| (port, 30 * u64::from(port), text.as_bytes()));
            assert_eq!(joined(each).0, texts.iter().map(|text| text.trim()).collect::<Vec<_>>());
        }
    }

    #[test]
    fn pieces_of_two_senders_or_around_an_outage_are_not_joined() {
        let turn: [(u16, &[u8]); 4] = [(1, b"11"), (2, b"22"), (1, b".5\n"), (2, b".5\n")];
        let (lines, _) = joined((0..).zip(turn.repeat(5)).map(|(ms, (port, text))| (port, ms, text)));
        assert_eq!(lines, ["11.5", "22.5"].repeat(4));
        let cut: [(u64, &[u8]); 4] = [(0, b"1234\n"), (9, b"1234\n"), (20, b"12"), (3000, b"4\n1234\n")];
        assert_eq!(joined(cut.map(|(ms, text)| (1, ms, text))), (vec!["1234".into(); 3], 1));
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]
        #[test]
        fn a_stream_may_be_entered_and_cut_anywhere(skipped in 0..9usize, size in 1..40usize, step_ms in 1..90u64) {
            let stream = b"1234.56\r\n".repeat(60);
            let pieces = (0..).zip(stream[skipped..].chunks(size)).map(|(index, text)| (1, index * step_ms, text));
            let (lines, broken) = joined(pieces);
            prop_assert!(lines.len() >= 59 && broken == 0 && lines.iter().all(|line| line == "1234.56"), "{lines:?}");
        }
    }
}
