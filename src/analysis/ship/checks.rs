//! What can speak against a ship's characteristic.

use super::characteristic::Characteristic;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::ship as warning;
use crate::numerics::statistics::Moments;
use crate::physics::ship::models::Form;
use crate::physics::ship::screening::{self, Use};
use crate::physics::ship::{Trial, choice, outliers};
use crate::rig::ship::SpeedReference;

struct Thresholds {
    /// With fewer points, none can lie far enough off the others to be an outlier.
    few_points: usize,
    /// The two regressions' bollard torques may differ by this share. On the paper's trial they differ by 5 %.
    flattening: f64,
    /// A model that misses the pulls by more than this share has not followed them.
    missed_pulls: f64,
    /// Steady runs scatter by a few per cent of the mean torque, and never by this share.
    wide_scatter: f64,
    /// Residuals below this share of the mean torque are only the rounding of made-up points.
    least_scatter: f64,
    /// Above this correlation of neighbouring residuals, the standard errors are nearly half of what they should be.
    persistence: f64,
    /// Chance gives that correlation too often among fewer points than this.
    least_for_persistence: usize,
    /// Currents that scatter by more than this, in knots, are no noise of a satellite receiver's speed.
    changing_current_kn: f64,
}

const THRESHOLDS: Thresholds = Thresholds {
    few_points: 7,
    flattening: 0.08,
    missed_pulls: 0.03,
    wide_scatter: 0.1,
    least_scatter: 1e-6,
    persistence: 0.5,
    least_for_persistence: 30,
    changing_current_kn: 0.3,
};

impl Characteristic {
    /// Gives those about the rows, about the curve and about the evaluations.
    pub fn warnings(&self) -> Diagnostics {
        self.row_warnings().and(self.curve_warnings()).and(self.evaluation_warnings())
    }

    /// Every log holds stays in port and runs astern, so those are only counted beside the result.
    fn row_warnings(&self) -> Diagnostics {
        let any = |rows: Vec<usize>| Some(rows).filter(|rows| !rows.is_empty());
        let is_missing = |form: &Form| self.models.iter().all(|model| model.form != *form);
        let models: Vec<String> =
            Form::PAPERS.into_iter().filter(is_missing).map(|it| it.to_string()).collect();
        Diagnostics::new()
            .and(
                any(self.numbers_of(Use::NoTorque))
                    .map(|rows| warning::NoDrivingTorque { count: rows.len() }),
            )
            .and(any(self.numbers_of(Use::SingleRun)).map(|rows| warning::SingleRuns { count: rows.len() }))
            .and(any(self.possible_pulls()).map(|rows| warning::PossiblePulls { rows }))
            .and(any(self.numbers_of(Use::Outlier)).map(|rows| warning::OutlyingRows { rows }))
            .and((!models.is_empty() && !self.is_one_loading()).then_some(warning::ModelsNotFixed { models }))
    }

    /// Gives those that further points could still lift, during the trial.
    pub fn curve_warnings(&self) -> Diagnostics {
        if self.is_one_loading() {
            return Diagnostics::from_iter([warning::OneLoading {}]).and(self.current_warnings());
        }
        let (model, m1, count) = (&self.chosen, &self.models[0], self.fitted.len());
        let speed_matters = screening::speed_matters(m1, count);
        let flattened = self.bollard().and_then(|bollard| {
            let (direct_knm, reverse_knm) = (m1.at(bollard.rpm, 0.0).torque_knm, bollard.reverse_torque_knm?);
            (reverse_knm > (1.0 + THRESHOLDS.flattening) * direct_knm)
                .then_some(warning::FlattenedFit { direct_knm, reverse_knm })
        });
        let missed = choice::miss_at_pulls(model, &self.fitted).map(|miss| miss.0);
        let missed = missed.filter(|share| share.abs() > THRESHOLDS.missed_pulls);
        let dominating = outliers::dominating(m1, &self.fitted).filter(|&at| !self.fitted[at].has_no_speed());
        self.current_warnings()
            .and(flattened)
            .and(missed.map(|share| warning::PullsMissed { share }))
            .and(dominating.map(|at| warning::DominatingRow { row: self.fitted_numbers[at] }))
            .and((count < THRESHOLDS.few_points).then_some(warning::FewTrialPoints { count }))
            .and((!speed_matters).then_some(warning::SpeedWithinScatter {}))
            .and((speed_matters && m1.coefficients[1] > 0.0).then_some(warning::TorqueRisesWithSpeed {}))
            .and(self.residual_warnings())
    }

    fn current_warnings(&self) -> Diagnostics {
        let is_over_ground = self.options.ship.speed == Some(SpeedReference::OverGround);
        let currents: Moments = self.double_runs.iter().map(|each| each.current_kn).collect();
        let is_uncorrected = self.double_runs.iter().any(|each| each.tide_correction_kn.is_none());
        let spread_kn =
            currents.deviation().filter(|&kn| is_uncorrected && kn > THRESHOLDS.changing_current_kn);
        Diagnostics::new()
            .and((is_over_ground && self.double_runs.is_empty()).then_some(warning::NoDoubleRuns {}))
            .and(spread_kn.map(|spread_kn| warning::IrregularCurrents { spread_kn }))
    }

    fn residual_warnings(&self) -> Diagnostics {
        let (model, count) = (&self.chosen, self.fitted.len());
        let mean_knm = || self.fitted.iter().map(|trial| trial.torque_knm).sum::<f64>() / count as f64;
        let share = model.s / model.weights.reference_knm().unwrap_or_else(mean_knm);
        let residuals: Vec<f64> =
            self.fitted.iter().map(|trial| model.weighted_residual_knm(trial)).collect();
        let correlation = residuals.windows(2).map(|pair| pair[0] * pair[1]).sum::<f64>() / model.sse;
        let persists = count >= THRESHOLDS.least_for_persistence
            && share > THRESHOLDS.least_scatter
            && correlation > THRESHOLDS.persistence;
        Diagnostics::new()
            .and((share > THRESHOLDS.wide_scatter).then_some(warning::WideTorqueScatter { share }))
            .and(persists.then_some(warning::CorrelatedRows { correlation }))
    }

    fn evaluation_warnings(&self) -> Diagnostics {
        let mut all = Diagnostics::new();
        for Trial { rpm, speed_kn, torque_knm } in self.evaluations.iter().map(|evaluation| evaluation.point)
        {
            if torque_knm.is_nan() {
                all.push(warning::OtherLoading { rpm, speed_kn });
            } else if let Some(quantity) = self.coverage.exceeded(rpm, speed_kn) {
                all.push(warning::TorqueExtrapolated { rpm, speed_kn, quantity: quantity.into() });
            }
        }
        all
    }
}
