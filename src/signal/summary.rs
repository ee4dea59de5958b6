//! One channel's statistics over a window.

use serde::{Deserialize, Serialize};

/// One channel over a window, in the channel's unit and before any zero.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    /// The readings in the mean; 0 for an ambient channel whose last reading came before the window.
    pub count: u64,
    pub mean: f64,
    /// Of single readings.
    pub deviation: f64,
    /// Of the mean, allowing for correlation; 0 for a single reading.
    pub standard_error: f64,
    /// The degrees of freedom of that error.
    pub freedom: f64,
    /// The change from start to end along a fitted line.
    pub drift: f64,
    pub drift_error: f64,
}
