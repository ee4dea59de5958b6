//! One μ0 from several trials.

use serde::{Deserialize, Serialize};

use super::Trial;
use crate::numerics::statistics::{Moments, t_quantile};
use crate::rig::rundown::Losses;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Combined {
    /// How many trials went in.
    pub trials: usize,
    pub mu0: f64,
    pub mu0_ci95: [f64; 2],
    pub mu1: f64,
    pub eta_plus_mu2: f64,
    pub time_constant_s: f64,
    /// Whether the trials differ by no more than their intervals explain.
    pub consistent: bool,
}

impl Combined {
    /// The weighted mean of the free run-downs that were recorded far enough. Where they scatter more than
    /// their intervals explain, as when seals warm up, the excess joins each one's variance (DerSimonian and
    /// Laird), and the interval is Student's on the scatter.
    pub fn of<'a>(trials: impl IntoIterator<Item = &'a Trial>) -> Option<Self> {
        let with_variance = |trial: &'a Trial| {
            let (mu0, [_, high]) = (trial.mu0.filter(|_| !trial.ends_early)?, trial.mu0_ci95?);
            Some((trial, mu0, ((high - mu0) / 1.96).powi(2).max(1e-30)))
        };
        let sound: Vec<(&Trial, f64, f64)> = trials.into_iter().filter_map(with_variance).collect();
        let freedom = sound.len().checked_sub(1)? as f64;
        let weights = |excess: f64| sound.iter().map(move |each| 1.0 / (each.2 + excess));
        let mean = |excess: f64, of: &dyn Fn(&Trial) -> Option<f64>| {
            let weighted = sound.iter().zip(weights(excess)).filter_map(|(each, w)| Some(w * of(each.0)?));
            weighted.sum::<f64>() / weights(excess).sum::<f64>()
        };

        let (plain, total) = (mean(0.0, &|trial| trial.mu0), weights(0.0).sum::<f64>());
        let chi_square: f64 = sound.iter().map(|(_, mu0, variance)| (mu0 - plain).powi(2) / variance).sum();
        let effective = total - weights(0.0).map(|w| w * w).sum::<f64>() / total;
        let excess =
            if freedom > 0.0 && chi_square > freedom { (chi_square - freedom) / effective } else { 0.0 };
        // Wilson and Hilferty's 99th percentile of χ².
        let ninth = 2.0 / (9.0 * freedom);
        let consistent =
            freedom == 0.0 || chi_square <= freedom * (1.0 - ninth + 2.326 * ninth.sqrt()).powi(3);

        let mu0 = mean(excess, &|trial| trial.mu0);
        let mut half = 1.96 / weights(excess).sum::<f64>().sqrt();
        if !consistent {
            let scatter = sound.iter().map(|each| each.1).collect::<Moments>().deviation()?;
            half = half.max(t_quantile(0.975, freedom) * scatter / (freedom + 1.0).sqrt());
        }
        Some(Self {
            trials: sound.len(),
            mu0,
            mu0_ci95: [(mu0 - half).max(0.0), mu0 + half],
            mu1: mean(excess, &|trial| trial.mu1),
            eta_plus_mu2: mean(excess, &|trial| trial.eta_plus_mu2),
            time_constant_s: mean(excess, &|trial| trial.time_constant_s),
            consistent,
        })
    }

    /// For the rig file. The time constant is kept only where the file cannot give it.
    pub fn losses(&self, with_time_constant: bool) -> Losses {
        Losses {
            mu0: self.mu0,
            mu1: self.mu1,
            mu2: None,
            eta_plus_mu2: (!with_time_constant).then_some(self.eta_plus_mu2),
            time_constant_s: with_time_constant.then_some(self.time_constant_s),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn trial(mu0: f64, half: f64) -> Trial {
        Trial { mu0: Some(mu0), mu0_ci95: Some([mu0 - half, mu0 + half]), ..Trial::default() }
    }

    #[test]
    fn agreeing_trials_give_the_textbook_weighted_mean() {
        let early = Trial { ends_early: true, ..trial(0.009, 1e-4) };
        let combined =
            Combined::of(&[trial(0.0050, 3e-4), early, Trial::default(), trial(0.0051, 4e-4)]).unwrap();
        assert!(combined.consistent && combined.trials == 2);
        assert!((combined.mu0 - 0.005_036).abs() < 1e-12 && (combined.mu0_ci95[1] - 0.005_276).abs() < 1e-12);
        assert_eq!(Combined::of(&[Trial::default()]), None);
    }

    #[test]
    fn disagreeing_trials_get_students_interval() {
        let combined = Combined::of(&[0.004, 0.005, 0.006].map(|mu0| trial(mu0, 1e-5))).unwrap();
        assert!(!combined.consistent);
        assert!((combined.mu0_ci95[1] - 0.005 - 4.303 * 0.001 / 3f64.sqrt()).abs() < 1e-6);
    }
}
