//! What the thread of a port tells the daemon or a probe.

use super::notice::Trouble;
use crate::diagnostic::Diagnostic;
use crate::rig::Rows;

/// What a [`Link`](super::Link) tells as it happens.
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
    /// The warning of a trouble that has begun, or `None` when it has ended.
    Notice(Trouble, Option<Diagnostic>),
    /// Bytes as they crossed the port, if asked for. The time is their arrival, not that of a sample.
    Bytes {
        time_us: u64,
        sent: bool,
        bytes: Vec<u8>,
    },
}
