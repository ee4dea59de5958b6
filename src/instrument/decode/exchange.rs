//! One request to a polled instrument, and the reading of its reply.

use crate::rig::Reading;

/// Whether a byte between replies means nothing: a line end, or the zero that some RS-485 adapters add as the
/// line turns round.
fn is_filler(byte: u8) -> bool {
    matches!(byte, b'\r' | b'\n' | 0)
}

pub fn without_filler(bytes: &[u8]) -> impl Iterator<Item = u8> {
    bytes.iter().copied().filter(|byte| !is_filler(*byte))
}

pub trait Exchange {
    /// The bytes that ask once more. `number` counts the requests on this connection.
    fn request(&mut self, number: u16) -> Vec<u8>;

    /// `input` is all that has come since the request. Also tells how many bytes, filler apart, follow the reply.
    fn read(&mut self, input: &[u8]) -> (Reply, usize);

    /// Whether the reply repeats the number of its request, so that no other can be taken for it.
    fn is_numbered(&self) -> bool {
        false
    }

    /// How many values the reply holds. A request with none is not answered.
    fn values(&self) -> usize;

    /// Which unit on the line is asked.
    fn address(&self) -> u8;

    /// The request as a message names it.
    fn name(&self) -> String;
}

#[derive(Debug, Clone, PartialEq)]
pub enum Reply {
    /// More must come.
    Incomplete,
    Row(Vec<Reading>),
    /// The unit answered that it has no value, so the row is invalid.
    Exception(Vec<Reading>, String),
    Unreadable(String),
}
