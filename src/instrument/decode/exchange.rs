//! One request to a polled instrument, and the reading of its reply.

use crate::rig::Reading;

pub trait Exchange {
    /// The bytes that ask once more.
    fn request(&mut self) -> Vec<u8>;

    /// `input` is all that has come since the request. Also tells how many bytes follow the reply.
    fn read(&mut self, input: &[u8]) -> (Reply, usize);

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
