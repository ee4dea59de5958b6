//! Notices, as the readings come, that they move in coarse steps, as counts in a gate do.
//!
//! Such a step is no glitch and no new start, and a zero between two counts is no standstill.

/// A step within these shares of the highest speed is coarse. A larger one is a glitch.
const COARSE_SHARES: std::ops::Range<f64> = 0.003..0.45;

#[derive(Debug, Clone, Default)]
pub struct Resolution {
    last_rpm: Option<f64>,
    highest_rpm: f64,
    /// The smallest change so far, and how often a change of that size has come.
    least: Option<(f64, u32)>,
}

impl Resolution {
    /// The step, or zero unless it is coarse.
    pub fn step_rpm_after(&mut self, rpm: f64) -> f64 {
        let change_rpm = self.last_rpm.replace(rpm).map_or(0.0, |last| (rpm - last).abs());
        self.highest_rpm = self.highest_rpm.max(rpm.abs());
        self.least = match self.least {
            _ if change_rpm == 0.0 => self.least,
            Some((step, times)) if change_rpm > 0.88 * step => {
                Some((step, times.saturating_add(u32::from(change_rpm < 1.12 * step))))
            }
            _ => Some((change_rpm, 1)),
        };
        let is_coarse =
            |&(step, times): &(f64, u32)| times >= 3 && COARSE_SHARES.contains(&(step / self.highest_rpm));
        self.least.filter(is_coarse).map_or(0.0, |least| least.0)
    }
}
