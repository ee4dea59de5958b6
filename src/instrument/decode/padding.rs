//! Tells the zero bytes with which a device pads its lines from those that stand for lost characters.
//!
//! The system hands over a zero for a character whose parity was wrong, so `-12.5` may come as a zero and `12.5`.
//! A device pads every line alike, and errors only add zeros. So the fewest zeros that have stood before any
//! recent line are padding and are taken out. Further ones stay in their line, which is then rejected.

use std::collections::VecDeque;

use super::lines::is_line_end;
use crate::rig::instrument::protocol::text::Layout;
use crate::rig::instrument::{Checksum, Instrument};

/// So many lines must have had zeros before them until those count as padding.
const LEAST_LINES: usize = 4;
/// The lines that are remembered. No run of errors is this long, and a device may change its ways.
const MOST_LINES: usize = 64;

pub struct Padding {
    /// No zero before a line can be a lost character that would go unnoticed.
    is_harmless: bool,
    /// No text has come since the last line end or request.
    is_between_lines: bool,
    has_seen_a_line_end: bool,
    /// The zeros since the last line's text.
    zeros: usize,
    /// Those of them that came after the last line end and the last request, and so may belong to the next line.
    leading: usize,
    recent: VecDeque<usize>,
}

impl Padding {
    /// `None` for a protocol without lines of numbers, whose bytes must stay as they are.
    pub fn of(instrument: &Instrument) -> Option<Self> {
        let layouts = instrument.protocol.text_layouts();
        let shows_a_loss = |it: &&Layout| !it.prefix.trim().is_empty() || it.checksum != Checksum::None;
        let is_unchecked_reply = instrument.protocol.is_polled() && !instrument.may_check_parity();
        (!layouts.is_empty()).then(|| Self {
            is_harmless: is_unchecked_reply || layouts.iter().all(shows_a_loss),
            is_between_lines: true,
            has_seen_a_line_end: false,
            zeros: 0,
            leading: 0,
            recent: VecDeque::new(),
        })
    }

    /// What came before a request is no part of its reply.
    pub fn request_sent(&mut self) {
        (self.is_between_lines, self.leading) = (true, 0);
    }

    /// Takes the padding out of `input`, whose bytes from `known` on are new.
    pub fn strip(&mut self, input: &mut Vec<u8>, known: usize) {
        let new = &input[known..];
        let has_never_padded = self.zeros == 0 && self.recent.len() == MOST_LINES && self.recent[0] == 0;
        if let Some(last) = new.last().filter(|_| has_never_padded && memchr::memchr(0, new).is_none()) {
            self.is_between_lines = is_line_end(*last);
            return;
        }
        for byte in input.split_off(known) {
            if is_line_end(byte) {
                (self.is_between_lines, self.has_seen_a_line_end, self.leading) = (true, true, 0);
            } else if self.is_between_lines && byte == 0 {
                (self.zeros, self.leading) = (self.zeros + 1, self.leading + 1);
                continue;
            } else if std::mem::take(&mut self.is_between_lines) && self.has_lost_its_start(byte) {
                input.push(0);
            }
            input.push(byte);
        }
    }

    /// Judges the zeros before a line whose text begins with this byte.
    fn has_lost_its_start(&mut self, first: u8) -> bool {
        let (zeros, leading) = (std::mem::take(&mut self.zeros), std::mem::take(&mut self.leading));
        if self.has_seen_a_line_end {
            self.recent.truncate(MOST_LINES - 1);
            self.recent.push_front(zeros);
        }
        let usual = self.recent.iter().min().filter(|_| self.recent.len() >= LEAST_LINES);
        // No character of a number stands before its sign.
        leading > 0 && zeros > *usual.unwrap_or(&0) && !self.is_harmless && !matches!(first, b'+' | b'-')
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Which replies keep a zero. A `|` in one marks where the next request goes out, if not at its end.
    fn spoilt(keys: &str, replies: &[&str]) -> Vec<usize> {
        let keys = format!("protocol = 'query'\nbaud = 9600\nsend = 'P?'\nfields = ['a']\n{keys}");
        let (mut padding, mut input) =
            (Padding::of(&Instrument::from_keys(&keys).unwrap()).unwrap(), Vec::new());
        for reply in replies {
            for (index, part) in reply.split('|').chain(Some("").filter(|_| !reply.contains('|'))).enumerate()
            {
                if index > 0 {
                    padding.request_sent();
                }
                let known = input.len();
                input.extend(part.bytes());
                padding.strip(&mut input, known);
            }
        }
        let lines = input.split(|byte| *byte == b'\n').enumerate();
        lines.filter(|(_, line)| line.contains(&0)).map(|(index, _)| index).collect()
    }

    #[test]
    fn a_lost_sign_is_found_among_any_padding() {
        for (before, after) in [("", ""), ("", "\0"), ("", "|\0"), ("\0", ""), ("\0", "\0\0")] {
            let reply = |index| match index {
                7 | 8 | 90 => format!("{before}\u{0}12.5\r\n{after}"),
                0..=5 => format!("{before}-12.5\r\n{after}"),
                _ => format!("{before}12.5\r\n{after}"),
            };
            let replies: Vec<String> = (0..100).map(reply).collect();
            let replies: Vec<&str> = replies.iter().map(String::as_str).collect();
            assert_eq!(spoilt("framing = '8E1'", &replies), [7, 8, 90], "{before:?} {after:?}");
        }
        assert_eq!(spoilt("framing = '7O1'", &["\u{0}1\n", "\u{0}1\n", "-1\n"]), [0, 1]);
    }

    #[test]
    fn zeros_that_can_hide_nothing_cost_no_reply() {
        let uneven = ["1\n", "\u{0}2\n", "3\n", "\0\u{0}4\n"];
        assert!(spoilt("", &uneven).is_empty(), "no parity");
        assert!(spoilt("framing = '8E1'\nprefix = '>'", &["\0>1\n", ">1\n", "\0>1\n"]).is_empty());
        assert!(
            spoilt("framing = '8E1'", &["1\n\0\0\0", "10\n\0\0", "100\n\0", "1\n\0\0\0", "1\n"]).is_empty()
        );
    }
}
