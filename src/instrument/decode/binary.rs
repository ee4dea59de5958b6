//! Numbers in bytes, and streams of fixed frames that have no checksum to go by.

use super::characters::{sum, xor};
use super::decoder::{BREAK_US, Decoded, Decoder, IDLE_US};
use super::row::Slots;
use crate::rig::instrument::Instrument;
use crate::rig::instrument::frame::{ByteOrder, NumberType, Part, header};
use crate::rig::instrument::protocol::binary::Binary;
use crate::rig::instrument::step::spaced_hex;

/// So many frames in a row must fit before a place is believed to be a frame's beginning.
const FRAMES_TO_LOCK: usize = 4;
/// After so many frames that fit in two ways, waiting will not help.
const MOST_UNCONFIRMED_FRAMES: u32 = 8;

pub fn number(sent: &[u8], kind: NumberType, order: ByteOrder) -> f64 {
    let mut bytes = [0; 8];
    let own = &mut bytes[8 - sent.len()..];
    own.copy_from_slice(sent);
    if matches!(order, ByteOrder::Cdab | ByteOrder::Dcba) {
        own.reverse();
    }
    if matches!(order, ByteOrder::Cdab | ByteOrder::Badc) {
        own.chunks_exact_mut(2).for_each(<[u8]>::reverse);
    }
    let ([.., a, b, c, d], unsigned) = (bytes, u64::from_be_bytes(bytes) as f64);
    let half = 2f64.powi(8 * i32::from(kind.bytes()) - 1);
    match kind {
        NumberType::U8 | NumberType::U16 | NumberType::U24 | NumberType::U32 => unsigned,
        NumberType::I8 | NumberType::I16 | NumberType::I24 | NumberType::I32 => {
            if unsigned >= half {
                unsigned - 2.0 * half
            } else {
                unsigned
            }
        }
        NumberType::O16 | NumberType::O24 | NumberType::O32 => (unsigned - half) / half,
        NumberType::F32 => f32::from_be_bytes([a, b, c, d]).into(),
        NumberType::F64 => f64::from_be_bytes(bytes),
    }
}

/// One form that a frame can have.
struct Layout {
    /// Each with its place in the frame.
    parts: Vec<(usize, Part)>,
    length: usize,
}

impl Layout {
    fn new(parts: &[Part]) -> Self {
        let mut length = 0;
        let placed = |part: &Part| {
            length += part.bytes();
            (length - part.bytes(), *part)
        };
        Self { parts: parts.iter().map(placed).collect(), length }
    }

    /// Whether the bytes begin with so many of its parts.
    fn fits(&self, frame: &[u8], parts: usize) -> bool {
        self.parts.iter().take(parts).all(|&(at, part)| match part {
            Part::Byte { value, mask, .. } => frame[at] & mask == value,
            Part::Sum => frame[at] == sum(&frame[..at]),
            Part::Xor => frame[at] == xor(&frame[..at]),
            Part::Number(_) => true,
        })
    }
}

pub struct Frames {
    /// For each number of values that a frame may hold, from the fewest.
    layouts: Vec<Layout>,
    /// The layout that the latest header named.
    current: usize,
    header_bytes: usize,
    acknowledgement: Option<Vec<u8>>,
    order: ByteOrder,
    slots: Slots,
    buffer: Vec<u8>,
    /// The buffer is known to begin with a frame.
    locked: bool,
    /// Bytes passed over since one was last counted as a rejected frame.
    slipped: usize,
    /// Frames in a row that fitted in two ways.
    unconfirmed: u32,
}

impl Frames {
    pub fn new(instrument: &Instrument, binary: &Binary, aligned: bool) -> Self {
        Self {
            layouts: [&binary.parts]
                .into_iter()
                .chain(&binary.longer)
                .map(|parts| Layout::new(parts))
                .collect(),
            current: 0,
            header_bytes: header(&binary.parts).len(),
            acknowledgement: binary.acknowledgement.clone(),
            order: binary.order,
            slots: Slots::new(instrument, &binary.values),
            buffer: Vec::new(),
            locked: aligned,
            slipped: 0,
            unconfirmed: 0,
        }
    }

    fn length(&self) -> usize {
        self.layouts[self.current].length
    }

    fn fits(&self, from: usize) -> bool {
        self.layouts[self.current].fits(&self.buffer[from..], usize::MAX)
    }

    /// Passes over acknowledgements, and chooses the layout by the header that follows. Tells whether enough
    /// bytes have come to judge the frame there.
    fn reach_frame(&mut self, at: &mut usize) -> bool {
        if let Some(reply) = &self.acknowledgement {
            while self.buffer[*at..].starts_with(reply) {
                *at += reply.len();
            }
            if reply.starts_with(&self.buffer[*at..]) {
                return false;
            }
        }
        let rest = &self.buffer[*at..];
        if self.layouts.len() > 1 && rest.len() >= self.header_bytes {
            let named = self.layouts.iter().position(|layout| layout.fits(rest, self.header_bytes));
            self.current = named.unwrap_or(self.current);
        }
        // A frame that has lost a byte still fits; only the next one's first byte shows it.
        rest.len() > self.length() * if self.locked { 1 } else { FRAMES_TO_LOCK + 1 }
    }

    fn is_followed_by_a_start(&self, at: usize) -> bool {
        let next = self.buffer[at + self.length()];
        next == self.buffer[at]
            || self.acknowledgement.as_ref().is_some_and(|reply| reply.first() == Some(&next))
    }

    fn emit(&self, from: usize, out: &mut Decoded) {
        let (frame, parts) = (&self.buffer[from..], &self.layouts[self.current].parts);
        let (mut values, mut faulty) = (Vec::with_capacity(parts.len()), false);
        for &(at, part) in parts {
            match part {
                Part::Number(kind) => values.push(number(&frame[at..at + part.bytes()], kind, self.order)),
                Part::Byte { errors, .. } => faulty |= frame[at] & errors != 0,
                Part::Sum | Part::Xor => {}
            }
        }
        self.slots.push(&values, faulty, &mut out.readings);
    }

    fn no_frame(&self, at: usize) -> String {
        let hint = if self.layouts.len() > 1 { ", or holds fewer values than `fields` names" } else { "" };
        format!("{} is no frame{hint}", spaced_hex(&self.buffer[at..at + self.length().min(16)]))
    }
}

impl Decoder for Frames {
    fn feed(&mut self, bytes: &[u8], out: &mut Decoded) {
        self.buffer.extend_from_slice(bytes);
        let mut at = 0;
        while self.reach_frame(&mut at) {
            let length = self.length();
            let begins = |from: usize| (0..FRAMES_TO_LOCK).all(|frame| self.fits(from + frame * length));
            if self.locked && self.fits(at) && self.is_followed_by_a_start(at) {
                self.emit(at, out);
                at += length;
            } else if self.locked || !begins(at) {
                if std::mem::take(&mut self.locked) || self.slipped >= length {
                    out.rejections.add(|| self.no_frame(at));
                    self.slipped = 0;
                }
                (at, self.slipped) = (at + 1, self.slipped + 1);
            } else if (1..length).any(|shift| begins(at + shift)) {
                out.rejections.add(|| "a steady value looks like the frames' first byte".into());
                (at, self.unconfirmed) = (at + length, self.unconfirmed.saturating_add(1));
            } else {
                (self.locked, self.slipped, self.unconfirmed) = (true, 0, 0);
            }
        }
        self.buffer.drain(..at);
    }

    fn silence(&mut self, silent_us: u64, out: &mut Decoded) {
        if silent_us >= IDLE_US && self.holds_a_row() {
            self.emit(0, out);
            self.buffer.clear();
        }
        if silent_us >= BREAK_US && !self.buffer.len().is_multiple_of(self.length()) {
            out.rejections.add(|| "the instrument fell silent in the middle of a frame".into());
            self.buffer.clear();
            self.locked = false;
        }
    }

    fn holds_a_row(&self) -> bool {
        self.locked && self.buffer.len() == self.length() && self.fits(0)
    }

    fn is_ambiguous(&self) -> bool {
        self.unconfirmed >= MOST_UNCONFIRMED_FRAMES
    }
}
