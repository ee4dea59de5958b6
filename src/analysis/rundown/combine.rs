//! One μ0 from several trials.
//!
//! The trials of one direction get their weighted mean. A current through the tunnel drives the propeller one way, so
//! it lowers μ0 in one direction by what it adds in the other. The two directions' means are therefore averaged with
//! equal weight, however many trials each has.
//!
//! Trials may scatter by more than their intervals, as when the oil warms. That excess is pooled over both directions
//! and joins each trial's variance (DerSimonian and Laird). The interval is Student's on the pooled scatter (Knapp and
//! Hartung), and never narrower than the traces alone make it. One trial each way leaves no degree of freedom, so their
//! difference then counts as scatter, and no current is claimed.

use serde::{Deserialize, Serialize};

use super::comparison::chi_square_quantile;
use super::interval::NORMAL_975;
use super::thresholds::LIMITS;
use super::trial::Trial;
use crate::diagnostic::catalogue::rundown as warning;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::numerics::statistics::t_quantile;
use crate::rig::rundown::Losses;

/// Trials differ beyond their intervals if chance does that once in a hundred times, which is at this normal score.
const DIFFERENCE_SCORE: f64 = 2.326;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Combined {
    /// This many trials went in.
    pub trials: usize,
    pub mu0: f64,
    pub mu0_ci95: [f64; 2],
    pub mu1: f64,
    pub eta_plus_mu2: f64,
    pub time_constant_s: f64,
    /// The trials of each direction, or the two of one trial each way, differ by no more than their intervals explain.
    pub consistent: bool,
    /// These are the numbers of those that do differ.
    #[serde(default)]
    pub disagreeing: Vec<usize>,
    /// There are one or two.
    #[serde(default)]
    pub directions: Vec<Direction>,
    /// This is half of μ0 reversed less μ0 forward, which is a current's torque as a share of the rated one.
    #[serde(default)]
    pub current_share: Option<f64>,
    /// That is more than the intervals and the scatter explain.
    #[serde(default)]
    pub current_shows: bool,
    /// A direction has two trials or more, so the scatter between trials has been seen.
    #[serde(default)]
    pub scatter_known: bool,
    /// The water column's model adds this to half the interval, in quadrature. It cancels in a trend.
    #[serde(default)]
    pub mu0_u95_common: f64,
}

/// A direction holds the trials that turned one way.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Direction {
    pub reversed: bool,
    /// They count from 1.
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

/// A pool holds the entries of one direction.
#[derive(Clone)]
struct Pool<'a> {
    entries: Vec<Entry<'a>>,
    /// This is the variance between trials, beyond their own.
    excess: f64,
}

impl Pool<'_> {
    fn weights(&self) -> impl Iterator<Item = f64> {
        self.entries.iter().map(|entry| 1.0 / (entry.variance + self.excess))
    }

    fn mean(&self, of: fn(&Trial) -> Option<f64>) -> f64 {
        let weighted =
            self.entries.iter().zip(self.weights()).filter_map(|(entry, w)| Some(w * of(entry.trial)?));
        weighted.sum::<f64>() * self.variance()
    }

    fn mu0(&self) -> f64 {
        self.mean(|trial| trial.mu0)
    }

    /// Gives the variance of the mean.
    fn variance(&self) -> f64 {
        1.0 / self.weights().sum::<f64>()
    }

    fn freedom(&self) -> f64 {
        self.entries.len() as f64 - 1.0
    }

    fn chi_square(&self) -> f64 {
        let mean = self.mu0();
        self.entries.iter().zip(self.weights()).map(|(entry, w)| w * (entry.mu0 - mean).powi(2)).sum()
    }

    /// Gives the numbers of the trials without which the others agree. Of a last two, neither is the likelier.
    fn disagreeing(&self) -> Vec<usize> {
        let (mut rest, mut numbers) = (Self { excess: 0.0, ..self.clone() }, Vec::new());
        while rest.entries.len() > 1
            && rest.chi_square() > chi_square_quantile(rest.freedom(), DIFFERENCE_SCORE)
        {
            let (mean, variance) = (rest.mu0(), rest.variance());
            let off = |entry: &Entry| (entry.mu0 - mean).powi(2) / (entry.variance - variance);
            rest.entries.sort_by(|a, b| off(a).total_cmp(&off(b)));
            let kept = if rest.entries.len() == 2 { 0 } else { rest.entries.len() - 1 };
            numbers.extend(rest.entries.drain(kept..).map(|entry| entry.number));
        }
        numbers
    }
}

/// Gives the pools their common excess variance, and returns what turns a mean's deviation into half its interval.
fn pool_scatter(pools: &mut [Pool]) -> f64 {
    let total = |pools: &[Pool], of: fn(&Pool) -> f64| pools.iter().map(of).sum::<f64>();
    let freedom = pools.iter().map(Pool::freedom).sum::<f64>();
    if freedom == 0.0 {
        return NORMAL_975;
    }
    let effective = total(pools, |pool| pool.weights().map(|w| w * (1.0 - w * pool.variance())).sum());
    let excess = (pools.iter().map(Pool::chi_square).sum::<f64>() - freedom).max(0.0)
        / effective.max(f64::MIN_POSITIVE);
    for pool in &mut *pools {
        pool.excess = excess;
    }
    (t_quantile(0.975, freedom) * (pools.iter().map(Pool::chi_square).sum::<f64>() / freedom).sqrt())
        .max(NORMAL_975)
}

impl Combined {
    /// Combines the trials that count. They are numbered from 1.
    pub fn of<'a>(trials: impl IntoIterator<Item = &'a Trial>) -> Option<Self> {
        let entry = |(trial, number): (&'a Trial, usize)| {
            let mu0 = trial.mu0.filter(|_| trial.counts)?;
            Some(Entry {
                number,
                trial,
                mu0,
                variance: (trial.mu0_own_reach()? / NORMAL_975).powi(2).max(1e-30),
            })
        };
        let (reversed, forward): (Vec<Entry>, Vec<Entry>) =
            trials.into_iter().zip(1..).filter_map(entry).partition(|entry| entry.trial.reversed);
        let ways = [forward, reversed].into_iter().filter(|all| !all.is_empty());
        let mut pools: Vec<Pool> = ways.map(|entries| Pool { entries, excess: 0.0 }).collect();
        if pools.is_empty() {
            return None;
        }
        let (factor, count) = (pool_scatter(&mut pools), pools.len() as f64);
        let scatter_known = pools.iter().any(|pool| pool.entries.len() > 1);
        let mean = |of| pools.iter().map(|pool| pool.mean(of)).sum::<f64>() / count;
        let (mu0, common) = (mean(|trial| trial.mu0), mean(|trial| Some(trial.column?.mu0_u95)));
        let interval = |mu0: f64, half: f64| [(mu0 - half.hypot(common)).max(0.0), mu0 + half.hypot(common)];
        let direction = |pool: &Pool| Direction {
            reversed: pool.entries[0].trial.reversed,
            numbers: pool.entries.iter().map(|entry| entry.number).collect(),
            mu0: pool.mu0(),
            mu0_ci95: interval(pool.mu0(), factor * pool.variance().sqrt()),
        };
        let deviation = pools.iter().map(Pool::variance).sum::<f64>().sqrt() / count;
        let current_share = pools.get(1).map(|reversed| (reversed.mu0() - pools[0].mu0()) / 2.0);
        let shift = current_share.map_or(0.0, f64::abs);
        let differ = (shift / deviation).powi(2) > chi_square_quantile(1.0, DIFFERENCE_SCORE);
        let half = (factor * deviation).max(if scatter_known { 0.0 } else { t_quantile(0.975, 1.0) * shift });
        let mut disagreeing: Vec<usize> = pools.iter().flat_map(Pool::disagreeing).collect();
        disagreeing.sort_unstable();
        Some(Self {
            trials: pools.iter().map(|pool| pool.entries.len()).sum(),
            mu0,
            mu0_ci95: interval(mu0, half),
            mu1: mean(|trial| trial.mu1),
            eta_plus_mu2: mean(|trial| trial.eta_plus_mu2),
            time_constant_s: mean(|trial| trial.time_constant_s),
            consistent: disagreeing.is_empty() && (scatter_known || !differ),
            disagreeing,
            directions: pools.iter().map(direction).collect(),
            current_share,
            current_shows: differ && shift > half,
            scatter_known,
            mu0_u95_common: common,
        })
    }

    pub fn warnings(&self) -> Diagnostics {
        let (numbers, is_one_way) = (self.disagreeing.clone(), self.directions.len() == 1);
        let shift = self.current_share.map_or(0.0, f64::abs);
        let share = shift / self.mu0;
        let own_square = (self.mu0_ci95[1] - self.mu0).powi(2) - self.mu0_u95_common.powi(2);
        let is_usual = own_square < (LIMITS.usual_scatter_share * self.mu0).powi(2);
        let of_scatter: Option<Diagnostic> = match numbers.len() {
            _ if self.consistent => None,
            0 => Some(warning::OneEachWay { share: 2.0 * share }.into()),
            2.. if is_usual => Some(warning::TrialsScatter {}.into()),
            _ => Some(warning::TrialsDisagree { numbers, is_one_way }.into()),
        };
        Diagnostics::of(of_scatter).and(self.current_shows.then_some(warning::Current { shift, share }))
    }

    /// Gives the losses for the rig file. The time constant is kept only where the file cannot give it.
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
    use crate::analysis::rundown::trial::{TrialChange, TrialColumn};

    fn trial(mu0: f64, half: f64, reversed: bool) -> Trial {
        let mut trial =
            Trial { mu0: Some(mu0), mu0_ci95: Some([mu0 - half, mu0 + half]), ..Trial::default() };
        trial.amend(TrialChange::Reversed(reversed));
        trial
    }

    fn reach(combined: &Combined) -> f64 {
        combined.mu0_ci95[1] - combined.mu0
    }

    #[test]
    fn agreeing_trials_give_the_textbook_weighted_mean() {
        let trials = [trial(0.0050, 3e-4, false), Trial::default(), trial(0.005_01, 4e-4, false)];
        let combined = Combined::of(&trials).unwrap();
        assert!(combined.consistent && combined.trials == 2 && combined.warnings().is_empty());
        assert!((combined.mu0 - 0.005_003_6).abs() < 1e-12 && (reach(&combined) - 2.4e-4).abs() < 1e-12);
        assert_eq!(Combined::of(&[Trial::default()]), None);
    }

    #[test]
    fn disagreeing_trials_get_students_interval() {
        let combined = Combined::of(&[0.004, 0.005, 0.006].map(|mu0| trial(mu0, 1e-5, false))).unwrap();
        assert!(!combined.consistent && (reach(&combined) - 4.303 * 0.001 / 3f64.sqrt()).abs() < 1e-6);
    }

    #[test]
    fn the_odd_trial_is_named_and_can_be_struck() {
        let mut trials = [0.0050, 0.0065, 0.0051, 0.0050].map(|mu0| trial(mu0, 2e-4, false));
        assert_eq!(Combined::of(&trials).unwrap().disagreeing, [2]);
        assert_eq!(Combined::of(&trials[..2]).unwrap().disagreeing, [1, 2]);
        trials[1].amend(TrialChange::Struck(true));
        let rest = Combined::of(&trials).unwrap();
        assert!(rest.consistent && rest.directions[0].numbers == [1, 3, 4]);
    }

    #[test]
    fn a_trial_that_cannot_give_mu0_does_not_count_even_if_it_was_stored_without_the_flag() {
        let stored = [trial(0.002, 0.0015, false), trial(0.004, 1e-4, false)].map(|trial| {
            let mut json = serde_json::json!(trial);
            json.as_object_mut().unwrap().retain(|key, _| key != "counts" && key != "column");
            serde_json::from_value::<Trial>(json).unwrap()
        });
        assert_eq!(Combined::of(&stored).unwrap().directions[0].numbers, [2]);
        assert_eq!(Combined::of(&stored[..1]), None);
    }

    /// Each pair differs by 0.0002, so the pooled s is 0.0002/√2 with two degrees of freedom.
    #[test]
    fn both_directions_share_their_scatter_and_weigh_alike() {
        let trials = [(0.0039, false), (0.0079, true), (0.0041, false), (0.0081, true)];
        let both = Combined::of(&trials.map(|(mu0, reversed)| trial(mu0, 1e-5, reversed))).unwrap();
        assert!(both.current_shows && (both.current_share.unwrap() - 0.002).abs() < 1e-12);
        assert!((both.mu0 - 0.006).abs() < 1e-12 && (reach(&both) - 4.303 * 2e-4 / 8f64.sqrt()).abs() < 1e-7);
    }

    #[test]
    fn one_trial_each_way_claims_no_current_and_takes_their_difference_as_scatter() {
        let both = Combined::of(&[trial(0.0059, 5e-5, false), trial(0.0061, 5e-5, true)]).unwrap();
        assert!(!both.current_shows && both.warnings()[0].is::<warning::OneEachWay>());
        assert!((reach(&both) - 12.706 * 1e-4).abs() < 1e-7);
    }

    #[test]
    fn the_columns_share_of_the_interval_does_not_shrink_with_more_trials() {
        let column = TrialColumn { time_s: 1.0, advance_angle_deg: 16.0, mu0_without: None, mu0_u95: 4e-4 };
        let trials = vec![Trial { column: Some(column), ..trial(0.005, 5e-4, false) }; 9];
        assert!((reach(&Combined::of(&trials).unwrap()) - 4e-4f64.hypot(1e-4)).abs() < 1e-12);
    }
}
