//! One μ0 from several trials.
//!
//! The trials of one direction get their weighted mean. Where they scatter more than their intervals explain, as
//! when seals warm up, the excess joins each one's variance (DerSimonian and Laird). A current through the tunnel
//! drives the propeller one way, so it lowers μ0 in one direction by what it adds in the other. The two directions'
//! means are therefore averaged with equal weight, however many trials each has.

use serde::{Deserialize, Serialize};

use super::Trial;
use crate::numerics::statistics::{Moments, t_quantile};
use crate::rig::rundown::Losses;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Combined {
    /// How many trials went in.
    pub trials: usize,
    pub mu0: f64,
    pub mu0_ci95: [f64; 2],
    pub mu1: f64,
    pub eta_plus_mu2: f64,
    pub time_constant_s: f64,
    /// Whether the trials of each direction differ by no more than their intervals explain.
    pub consistent: bool,
    /// The numbers of those that do differ.
    #[serde(default)]
    pub disagreeing: Vec<usize>,
    /// One or two.
    #[serde(default)]
    pub directions: Vec<Direction>,
    /// Half of μ0 reversed less μ0 forward: a current's torque as a share of the rated one.
    #[serde(default)]
    pub current_share: Option<f64>,
    /// Whether that is more than the intervals explain.
    #[serde(default)]
    pub current_shows: bool,
}

/// The trials that turned one way.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Direction {
    pub reversed: bool,
    /// From 1.
    pub numbers: Vec<usize>,
    pub mu0: f64,
    pub mu0_ci95: [f64; 2],
}

#[derive(Clone, Copy)]
struct Entry<'a> {
    number: usize,
    trial: &'a Trial,
    mu0: f64,
    variance: f64,
}

/// The entries of one direction, pooled.
struct Pool<'a> {
    entries: Vec<Entry<'a>>,
    /// The variance between trials, beyond their own.
    excess: f64,
}

impl<'a> Pool<'a> {
    /// A trial that cannot give μ0 counts only where its direction has no better one.
    fn new(mut entries: Vec<Entry<'a>>) -> Self {
        if !entries.iter().all(|entry| entry.trial.is_unresolved()) {
            entries.retain(|entry| !entry.trial.is_unresolved());
        }
        let plain = Self { entries, excess: 0.0 };
        let (freedom, total) = (plain.entries.len() as f64 - 1.0, plain.weights().sum::<f64>());
        let effective = total - plain.weights().map(|w| w * w).sum::<f64>() / total;
        let excess = if freedom > 0.0 { (plain.chi_square() - freedom).max(0.0) / effective } else { 0.0 };
        Self { excess, ..plain }
    }

    fn weights(&self) -> impl Iterator<Item = f64> {
        self.entries.iter().map(|entry| 1.0 / (entry.variance + self.excess))
    }

    fn mean(&self, of: fn(&Trial) -> Option<f64>) -> f64 {
        let weighted =
            self.entries.iter().zip(self.weights()).filter_map(|(entry, w)| Some(w * of(entry.trial)?));
        weighted.sum::<f64>() / self.weights().sum::<f64>()
    }

    fn mu0(&self) -> f64 {
        self.mean(|trial| trial.mu0)
    }

    fn chi_square(&self) -> f64 {
        let mean = self.mu0();
        self.entries.iter().map(|entry| (entry.mu0 - mean).powi(2) / entry.variance).sum()
    }

    /// The numbers of the trials without which the others agree. Of a last two, neither is the likelier.
    fn disagreeing(&self) -> Vec<usize> {
        let (mut rest, mut numbers) = (Self { entries: self.entries.clone(), excess: 0.0 }, Vec::new());
        while rest.entries.len() > 1 {
            // Wilson and Hilferty's 99th percentile of χ².
            let freedom = rest.entries.len() as f64 - 1.0;
            let ninth = 2.0 / (9.0 * freedom);
            if rest.chi_square() <= freedom * (1.0 - ninth + 2.326 * ninth.sqrt()).powi(3) {
                break;
            }
            let (mean, total) = (rest.mu0(), rest.weights().sum::<f64>());
            let off = |entry: &Entry| (entry.mu0 - mean).powi(2) / (entry.variance - 1.0 / total);
            rest.entries.sort_by(|a, b| off(a).total_cmp(&off(b)));
            let kept = if rest.entries.len() == 2 { 0 } else { rest.entries.len() - 1 };
            numbers.extend(rest.entries.drain(kept..).map(|entry| entry.number));
        }
        numbers
    }

    /// Half the 95 % interval; Student's on the scatter where the trials disagree.
    fn half_width(&self) -> f64 {
        let half = 1.96 / self.weights().sum::<f64>().sqrt();
        let scatter = self.entries.iter().map(|entry| entry.mu0).collect::<Moments>().deviation();
        let count = self.entries.len() as f64;
        let scatter = scatter.filter(|_| !self.disagreeing().is_empty());
        scatter.map_or(half, |scatter| half.max(t_quantile(0.975, count - 1.0) * scatter / count.sqrt()))
    }
}

impl Combined {
    /// Of the free run-downs that were recorded far enough and are not struck. The trials count from 1.
    pub fn of<'a>(trials: impl IntoIterator<Item = &'a Trial>) -> Option<Self> {
        let entry = |(trial, number): (&'a Trial, usize)| {
            let mu0 = trial.mu0.filter(|_| !trial.ends_early && !trial.struck)?;
            Some(Entry { number, trial, mu0, variance: (trial.mu0_reach()? / 1.96).powi(2).max(1e-30) })
        };
        let (reversed, forward): (Vec<Entry>, Vec<Entry>) =
            trials.into_iter().zip(1..).filter_map(entry).partition(|entry| entry.trial.reversed);
        let pools: Vec<Pool> =
            [forward, reversed].into_iter().filter(|all| !all.is_empty()).map(Pool::new).collect();
        if pools.is_empty() {
            return None;
        }
        let count = pools.len() as f64;
        let mean = |of| pools.iter().map(|pool| pool.mean(of)).sum::<f64>() / count;
        let interval = |mu0: f64, half: f64| [(mu0 - half).max(0.0), mu0 + half];
        let direction = |pool: &Pool| Direction {
            reversed: pool.entries[0].trial.reversed,
            numbers: pool.entries.iter().map(|entry| entry.number).collect(),
            mu0: pool.mu0(),
            mu0_ci95: interval(pool.mu0(), pool.half_width()),
        };
        let mu0 = mean(|trial| trial.mu0);
        let half = pools.iter().map(|pool| pool.half_width().powi(2)).sum::<f64>().sqrt() / count;
        let current_share = pools.get(1).map(|reversed| (reversed.mu0() - pools[0].mu0()) / 2.0);
        let mut disagreeing: Vec<usize> = pools.iter().flat_map(Pool::disagreeing).collect();
        disagreeing.sort_unstable();
        Some(Self {
            trials: pools.iter().map(|pool| pool.entries.len()).sum(),
            mu0,
            mu0_ci95: interval(mu0, half),
            mu1: mean(|trial| trial.mu1),
            eta_plus_mu2: mean(|trial| trial.eta_plus_mu2),
            time_constant_s: mean(|trial| trial.time_constant_s),
            consistent: disagreeing.is_empty(),
            disagreeing,
            directions: pools.iter().map(direction).collect(),
            current_share,
            // At 99 %, as for the trials of one direction.
            current_shows: current_share.is_some_and(|share| share.abs() > half * 2.576 / 1.96),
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

    #[test]
    fn the_odd_trial_is_named_and_can_be_struck() {
        let mut trials = [0.0050, 0.0065, 0.0051, 0.0050].map(|mu0| trial(mu0, 2e-4));
        assert_eq!(Combined::of(&trials).unwrap().disagreeing, [2]);
        assert_eq!(Combined::of(&trials[..2]).unwrap().disagreeing, [1, 2]);
        trials[1].struck = true;
        let rest = Combined::of(&trials).unwrap();
        assert!(rest.consistent && rest.directions[0].numbers == [1, 3, 4]);
    }

    #[test]
    fn a_trial_that_cannot_give_mu0_spoils_no_better_one() {
        let trials = [trial(0.002, 0.0015), trial(0.004, 1e-4)];
        let combined = Combined::of(&trials).unwrap();
        assert!(combined.directions[0].numbers == [2] && (combined.mu0_ci95[1] - 0.0041).abs() < 1e-12);
        assert_eq!(Combined::of(&trials[..1]).unwrap().trials, 1);
    }

    #[test]
    fn both_directions_weigh_alike() {
        let back = Trial { reversed: true, ..trial(0.008, 4e-4) };
        let both = Combined::of(&[trial(0.004, 3e-4 * 2f64.sqrt()), back, trial(0.004, 3e-4 * 2f64.sqrt())])
            .unwrap();
        assert!(both.consistent && both.current_shows && (both.current_share.unwrap() - 0.002).abs() < 1e-12);
        assert!((both.mu0 - 0.006).abs() < 1e-12 && (both.mu0_ci95[1] - 0.006_25).abs() < 1e-12);
    }
}
