//! What can speak against a ship's characteristic. `report::ship::wording` puts each into a sentence.

use super::Characteristic;
use crate::physics::ship::{choice, screening};
use crate::rig::ship::SpeedReference;

/// With fewer points, none can lie far enough off the others to be an outlier.
const FEW_POINTS: usize = 7;
/// On the paper's trial, the two regressions' bollard torques differ by 5 %.
const FLATTENING: f64 = 0.08;
/// A model that misses the pulls by more than this share has not followed them.
const MISSED_PULLS: f64 = 0.03;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Doubt {
    /// This row lies far from the others and pulls the curve to itself.
    DominatingRow(usize),
    FewPoints(usize),
    SpeedWithinScatter,
    TorqueRisesWithSpeed,
    /// s over the mean torque.
    WideScatter(f64),
    /// The correlation of neighbouring rows' residuals.
    PersistentResiduals(f64),
    /// The speed is over ground, and no double runs take the current out.
    Current,
    /// The double runs lie along one line, and fix no bollard torque.
    OneLoading,
    /// The bollard torque with all the error in the torque, and with all of it in the speed.
    Flattened {
        direct_knm: f64,
        reverse_knm: f64,
    },
    /// By this share the measured bollard pulls lie above the chosen model.
    MissesPulls(f64),
}

impl Characteristic {
    pub fn doubts(&self) -> Vec<Doubt> {
        if self.is_one_loading() {
            return vec![Doubt::OneLoading];
        }
        let (model, m1, count) = (&self.chosen, &self.models[0], self.fitted.len());
        let speed_matters = screening::speed_matters(m1, count);
        let scatter =
            model.s / (self.fitted.iter().map(|trial| trial.torque_knm).sum::<f64>() / count as f64);
        let residuals: Vec<f64> = self.fitted.iter().map(|trial| model.residual_knm(trial)).collect();
        let persistence = residuals.windows(2).map(|pair| pair[0] * pair[1]).sum::<f64>() / model.sse;
        let dominating =
            screening::dominating(m1, &self.fitted).filter(|&index| !self.fitted[index].has_no_speed());
        let has_current =
            self.options.ship.speed == Some(SpeedReference::OverGround) && self.double_runs.is_empty();
        let flattened = self.bollard().and_then(|bollard| {
            let (direct_knm, reverse_knm) = (m1.at(bollard.rpm, 0.0).torque_knm, bollard.reverse_torque_knm?);
            (reverse_knm > (1.0 + FLATTENING) * direct_knm)
                .then_some(Doubt::Flattened { direct_knm, reverse_knm })
        });
        let missed = choice::miss_at_pulls(model, &self.fitted).filter(|miss| miss.0.abs() > MISSED_PULLS);
        [
            has_current.then_some(Doubt::Current),
            flattened,
            missed.map(|miss| Doubt::MissesPulls(miss.0)),
            dominating.map(|index| Doubt::DominatingRow(self.fitted_numbers[index])),
            (count < FEW_POINTS).then_some(Doubt::FewPoints(count)),
            (!speed_matters).then_some(Doubt::SpeedWithinScatter),
            (speed_matters && m1.coefficients[1] > 0.0).then_some(Doubt::TorqueRisesWithSpeed),
            (scatter > 0.1).then_some(Doubt::WideScatter(scatter)),
            (count >= 30 && scatter > 1e-6 && persistence > 0.5)
                .then_some(Doubt::PersistentResiduals(persistence)),
        ]
        .into_iter()
        .flatten()
        .collect()
    }
}
