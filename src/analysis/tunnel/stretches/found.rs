//! A span that the finder has found.

use crate::signal::measurement::Measurement;

/// A rest or a loading.
#[derive(Debug, Clone)]
pub struct Found {
    pub at_rest: bool,
    /// The number of breaks in the record before it, such as lie between files.
    pub part: usize,
    /// The finder fills this from the sums of the bins. Its window runs from the first row to the last.
    pub measurement: Measurement,
}
