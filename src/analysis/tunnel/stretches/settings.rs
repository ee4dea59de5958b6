//! What the finder goes by, beside the [`Thresholds`] of its search for levels.

use crate::rig::Rig;
use crate::signal::levels::Thresholds;

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// The rig's `steadiness.window_s`.
    pub window_s: f64,
    pub bin_s: f64,
    /// A loading that is held for a window has settled for this long.
    pub shortest_s: f64,
    /// Fewer bins than this do not show that a level is level, however far apart the rows lie.
    pub fewest_bins: usize,
    /// A pause in the rows ends a span if it is longer than a window, and than so many of their usual steps.
    pub gap_steps: f64,
    /// The rig's `drift_percent`, as a share: a smaller step is no new loading.
    pub fine: f64,
    /// The amplitude, as a share, of a sine that scatters by the rig's `scatter_percent`.
    pub wide: f64,
    /// A channel's size is at least this share of its largest value, or nothing near nil would be steady.
    pub least_size: f64,
    /// A load's shares are so many times larger: it goes with the square of the rpm, and lags or rings besides.
    pub load_slack: f64,
    /// An rpm or a speed below this share of its largest is its sensor's offset. The loads would be 0.04 % of theirs.
    pub offset: f64,
    /// An rpm whose bins scatter by more than this share of it is a failing tachometer's.
    pub most_scatter: f64,
    /// A change of loading takes less than this time. A longer one is named.
    pub change_s: f64,
}

impl Settings {
    pub fn of(rig: &Rig) -> Self {
        let window_s = rig.steadiness.window_s;
        Self {
            window_s,
            bin_s: window_s / 10.0,
            shortest_s: 0.75 * window_s,
            fewest_bins: 4,
            gap_steps: 5.0,
            fine: rig.steadiness.drift_percent / 100.0,
            wide: std::f64::consts::SQRT_2 * rig.steadiness.scatter_percent / 100.0,
            least_size: 1.0 / 3.0,
            load_slack: 3.0,
            offset: 0.02,
            most_scatter: 0.3,
            change_s: 5.0 * window_s,
        }
    }

    /// The thresholds for bins that follow each other at this step.
    #[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "it is at most 8")]
    pub fn thresholds(&self, step_s: f64) -> Thresholds {
        let shortest = (self.shortest_s / step_s + 0.7) as usize;
        Thresholds::new(shortest.max(self.fewest_bins), self.fine, self.wide)
    }
}
