//! What every decoder of a stream is given, and what it gives back.

use std::net::IpAddr;

use crate::diagnostic::Diagnostic;
use crate::instrument::notice::Trouble;
use crate::rig::Reading;

/// A pause that ends a frame: longer than the 16 ms for which a USB adapter may hold bytes back.
pub const IDLE_US: u64 = 25_000;
/// A pause that no instrument makes within a line or a frame, so the cable may have been out.
pub const BREAK_US: u64 = 1_000_000;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Rejections {
    pub count: u64,
    /// Why the first was rejected.
    pub reason: String,
}

impl Rejections {
    /// The reason is worded only for the first, so that a flood of noise stays cheap.
    pub fn add(&mut self, reason: impl FnOnce() -> String) {
        if self.count == 0 {
            self.reason = reason();
        }
        self.count += 1;
    }
}

pub struct Decoded<'a> {
    /// Row after row, as sent: not yet screened or scaled.
    pub readings: Vec<Reading>,
    pub rejections: &'a mut Rejections,
    /// Troubles that have begun or ended.
    pub notices: Vec<(Trouble, Option<Diagnostic>)>,
    /// When the bytes arrived, which a capture does not tell.
    pub now_us: Option<u64>,
    /// Where they came from, if they came in a datagram.
    pub origin: Option<IpAddr>,
}

impl<'a> Decoded<'a> {
    pub fn new(rejections: &'a mut Rejections, now_us: Option<u64>) -> Self {
        Self { readings: Vec::new(), rejections, notices: Vec::new(), now_us, origin: None }
    }
}

/// Decodes an instrument that sends unasked. How the bytes are split between calls changes no row.
pub trait Decoder {
    fn feed(&mut self, bytes: &[u8], out: &mut Decoded);

    /// Nothing has arrived for so long.
    fn silence(&mut self, silent_us: u64, out: &mut Decoded);

    /// Whether a complete row waits for the next byte, or for silence, to confirm it.
    fn holds_a_row(&self) -> bool {
        false
    }

    /// Whether only a restart of the stream can show where its frames begin.
    fn is_ambiguous(&self) -> bool {
        false
    }
}

/// The start of some bytes, safe to show: `` `12,3\xff\r` ``.
pub fn quoted(bytes: &[u8]) -> String {
    const MOST_BYTES: usize = 48;
    let more = if bytes.len() > MOST_BYTES { "…" } else { "" };
    format!("`{}{more}`", bytes[..bytes.len().min(MOST_BYTES)].escape_ascii())
}
