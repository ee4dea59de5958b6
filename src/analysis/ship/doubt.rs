//! What can speak against a ship's characteristic. `report::ship::wording` puts each into a sentence.

use super::Characteristic;
use crate::physics::ship::screening::{self, Use};

/// With fewer points, none can lie far enough off the others to be an outlier.
const FEW_POINTS: usize = 7;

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
}

impl Characteristic {
    pub fn doubts(&self) -> Vec<Doubt> {
        let (model, m1, count) = (&self.chosen, &self.models[0], self.fitted.len());
        let speed_matters = screening::speed_matters(m1, count);
        let scatter =
            model.s / (self.fitted.iter().map(|trial| trial.torque_knm).sum::<f64>() / count as f64);
        let residuals: Vec<f64> = self.fitted.iter().map(|trial| model.residual_knm(trial)).collect();
        let persistence = residuals.windows(2).map(|pair| pair[0] * pair[1]).sum::<f64>() / model.sse;
        let dominating = screening::dominating(m1, &self.fitted);
        [
            dominating.map(|index| Doubt::DominatingRow(self.numbers_of(Use::Fitted)[index])),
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
