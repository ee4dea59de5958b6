//! Ports and protocols: bytes in, timed readings out.

mod clock_check;
mod connection;
mod convert;
mod counter;
mod decode;
mod end_codes;
mod garbled;
mod link;
pub mod names;
pub mod notice;
mod other_readers;
mod outbox;
mod poll;
mod port;
mod repeats;
mod stream;
pub mod survey;
mod timing;
mod udp;

pub use self::link::Link;
pub use self::outbox::Clock;
pub use self::stream::replay;
use crate::rig::Rows;

/// What a [`Link`] tells as it happens.
#[derive(Debug, Clone, PartialEq)]
pub enum Report {
    /// The port is open and the start sequence has been sent.
    Opened,
    /// The port is absent or has failed, and why. It is said again only if the reason changes.
    Lost(String),
    Rows(Rows),
    /// So many lines, frames or replies were unusable, the first for this reason. At most ten a second.
    Rejected {
        count: u64,
        reason: String,
    },
    /// A sentence for the operator on a trouble that has begun, or `None` when it has ended.
    Notice(notice::Trouble, Option<String>),
    /// Bytes as they crossed the port, if asked for. The time is their arrival, not that of a sample.
    Bytes {
        time_us: u64,
        sent: bool,
        bytes: Vec<u8>,
    },
}
