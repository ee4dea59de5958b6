//! Cuts a stream into lines, and reads those of an instrument that sends unasked.

use super::decoder::{BREAK_US, Decoded, Decoder};
use super::text::LineParser;
use crate::rig::instrument::Instrument;
use crate::rig::instrument::protocol::text::Layout;

/// Room for the most fields that an instrument may have, at 32 characters each.
pub const MOST_LINE_BYTES: usize = 8192;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Piece<'a> {
    /// Never blank, and without its line end.
    Line(&'a [u8]),
    /// Said once for a line, however long it goes on.
    TooLong,
}

/// CR, LF and CR LF all end a line.
#[derive(Debug, Default)]
pub struct Splitter {
    partial: Vec<u8>,
    /// The present line has lost its beginning.
    skipping: bool,
}

impl Splitter {
    pub fn feed(&mut self, bytes: &[u8], mut take: impl FnMut(Piece)) {
        let mut begin = 0;
        for end in memchr::memchr2_iter(b'\r', b'\n', bytes) {
            let mut line = &bytes[std::mem::replace(&mut begin, end + 1)..end];
            if !self.partial.is_empty() || line.len() > MOST_LINE_BYTES {
                self.keep(line, &mut take);
                line = &self.partial;
            }
            if !self.skipping && !line.trim_ascii_start().is_empty() {
                take(Piece::Line(line));
            }
            self.partial.clear();
            self.skipping = false;
        }
        self.keep(&bytes[begin..], &mut take);
    }

    /// Gives up the present line, and tells whether any of it had arrived.
    pub fn abandon(&mut self) -> bool {
        let begun = !self.partial.trim_ascii().is_empty();
        self.partial.clear();
        self.skipping |= begun;
        begun
    }

    fn keep(&mut self, bytes: &[u8], take: &mut impl FnMut(Piece)) {
        if self.skipping {
            return;
        }
        if self.partial.len() + bytes.len() > MOST_LINE_BYTES {
            self.partial.clear();
            self.skipping = true;
            take(Piece::TooLong);
        } else {
            self.partial.extend_from_slice(bytes);
        }
    }
}

pub fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\r' | b'\n')
}

pub fn too_long() -> String {
    format!("a line goes on for more than {MOST_LINE_BYTES} bytes")
}

pub struct Lines {
    splitter: Splitter,
    parser: LineParser,
    /// The length of the first field of the last good line.
    head_bytes: usize,
    /// How many lines have come since the last long silence.
    unbroken: u64,
    /// A steady stream fell silent, so it may return in the middle of a line.
    after_break: bool,
}

impl Lines {
    pub fn new(instrument: &Instrument, layout: &Layout, aligned: bool) -> Result<Self, String> {
        Ok(Self {
            splitter: Splitter { partial: Vec::new(), skipping: !aligned },
            parser: LineParser::new(instrument, layout)?,
            head_bytes: 0,
            unbroken: 0,
            after_break: false,
        })
    }
}

impl Decoder for Lines {
    fn feed(&mut self, bytes: &[u8], out: &mut Decoded) {
        self.splitter.feed(bytes, |piece| {
            let Piece::Line(line) = piece else { return out.rejections.add(too_long) };
            let head_bytes = self.parser.head_bytes(line);
            if std::mem::take(&mut self.after_break) && head_bytes < self.head_bytes {
                return out
                    .rejections
                    .add(|| "the first line after a silence may have lost its beginning".into());
            }
            match self.parser.parse(line, &mut out.readings) {
                Ok(()) => (self.head_bytes, self.unbroken) = (head_bytes, self.unbroken + 1),
                Err(error) => out.rejections.add(|| self.parser.explain(error, line)),
            }
        });
    }

    fn silence(&mut self, silent_us: u64, out: &mut Decoded) {
        if silent_us < BREAK_US {
            return;
        }
        // For an instrument that sends this seldom, silence between lines is no sign of a fault.
        self.after_break |= std::mem::take(&mut self.unbroken) > 1;
        if self.splitter.abandon() {
            self.after_break = false;
            out.rejections.add(|| "the instrument fell silent in the middle of a line".into());
        }
    }
}
