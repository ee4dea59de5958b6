//! Notices, as the readings come, that they move in coarse steps, as counts in a gate do.
//!
//! Such a step is no outlier and no new start, and a zero between two counts is no standstill.

use super::thresholds::LIMITS;

#[derive(Debug, Clone, Default)]
pub struct Resolution {
    last_rpm: Option<f64>,
    highest_rpm: f64,
    /// This is the smallest change so far, and how often a change of that size has come.
    least: Option<(f64, u32)>,
}

impl Resolution {
    /// Gives the step, or zero unless it is coarse.
    pub fn step_rpm_after(&mut self, rpm: f64) -> f64 {
        let change_rpm = self.last_rpm.replace(rpm).map_or(0.0, |last| (rpm - last).abs());
        self.highest_rpm = self.highest_rpm.max(rpm.abs());
        self.least = match self.least {
            _ if change_rpm == 0.0 => self.least,
            Some((step, times)) if change_rpm > (1.0 - LIMITS.alike_share) * step => {
                Some((step, times.saturating_add(u32::from(change_rpm < (1.0 + LIMITS.alike_share) * step))))
            }
            _ => Some((change_rpm, 1)),
        };
        let [finest, coarsest] = LIMITS.coarse_shares.map(|share| share * self.highest_rpm);
        let is_coarse = |&(step, times): &(f64, u32)| times >= 3 && (finest..coarsest).contains(&step);
        self.least.filter(is_coarse).map_or(0.0, |least| least.0)
    }
}
