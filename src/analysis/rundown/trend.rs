//! Whether a thruster's friction has changed from one date to another.
//!
//! An error in the stated inertia or power, or in the model of the water column, scales μ0 alike on all dates. It
//! cancels in their ratio, so a change is judged against the scatter of repeated trials and not against μ0's interval.

use jiff::civil::Date;
use serde::Serialize;

use super::visit::Visit;
use crate::numerics::statistics::{Moments, t_quantile};

struct Thresholds {
    /// A change is believed at this level, since a false alarm can send a ship to the dock.
    level: f64,
    /// A scatter with fewer degrees of freedom than this may be wrong a hundredfold, and counts as unknown.
    least_freedom: f64,
    /// Columns whose times differ by this many seconds put μ0 some 4 % apart.
    column_difference_s: f64,
    /// Stated time constants that differ by more than this share put μ0 as far apart.
    stated_difference: f64,
}

const THRESHOLDS: Thresholds =
    Thresholds { level: 0.99, least_freedom: 2.0, column_difference_s: 0.3, stated_difference: 0.005 };

/// The dates of one thruster, compared.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Trend {
    /// The dates rise.
    pub dates: Vec<Dated>,
    /// This is the standard deviation of one trial's μ0, where the trials are enough to show it.
    pub scatter: Option<f64>,
    /// The last date is compared with the first, and then with the one before it if that is another.
    pub changes: Vec<Change>,
    /// This is the gravest of the changes' verdicts.
    pub verdict: Verdict,
}

/// The friction on one date.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Dated {
    #[serde(serialize_with = "as_text")]
    pub date: Date,
    pub mu0: f64,
    /// This is half the 95 % interval without the errors that all dates have in common.
    pub mu0_u95: f64,
    pub both_ways: bool,
    pub trials_mu0: Vec<f64>,
}

/// How μ0 has changed from an earlier date to the last.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Change {
    #[serde(serialize_with = "as_text")]
    pub since: Date,
    pub percent: f64,
    /// Chance stays below a change of this size 99 times in 100.
    pub chance_percent: f64,
    /// On one of the two dates the shaft turned one way only, so that a current may have shifted μ0.
    pub one_way: bool,
    pub verdict: Verdict,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    WithinScatter,
    /// The change is more than the traces' own errors, but the trials are too few to show their scatter.
    ScatterUnknown,
    /// The dates were not fitted with the same drive and water column, so their errors do not cancel.
    FittedDifferently,
    Fallen,
    Risen,
}

/// A variance with its degrees of freedom.
#[derive(Clone, Copy)]
struct Pooled {
    variance: f64,
    freedom: f64,
}

#[expect(clippy::trivially_copy_pass_by_ref, reason = "serde passes a reference")]
fn as_text<S: serde::Serializer>(date: &Date, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(date)
}

impl Pooled {
    /// Pools the deviations of each group's values from that group's mean.
    fn within(groups: impl IntoIterator<Item = Moments>) -> Option<Self> {
        let (mut squares, mut freedom) = (0.0, 0.0);
        for group in groups {
            let own = group.count().saturating_sub(1) as f64;
            squares += own * group.deviation().unwrap_or(0.0).powi(2);
            freedom += own;
        }
        (freedom >= THRESHOLDS.least_freedom).then(|| Self { variance: squares / freedom, freedom })
    }

    /// Repeats in one direction show the scatter best. Failing those, the two directions bound it, since they differ by
    /// any current too. Failing that, the earlier dates bound it, since they differ by any change too.
    fn of(visits: &[(Date, &Visit)]) -> Option<Self> {
        let values = |visit: &Visit, reversed: Option<bool>| -> Moments {
            let counted = visit.counted().filter(|trial| reversed.is_none_or(|it| it == trial.reversed));
            counted.filter_map(|trial| trial.mu0).collect()
        };
        let earlier = visits[..visits.len() - 1].iter().filter_map(|each| each.1.mu0());
        Self::within(visits.iter().flat_map(|each| [false, true].map(|way| values(each.1, Some(way)))))
            .or_else(|| Self::within(visits.iter().map(|each| values(each.1, None))))
            .or_else(|| Self::within([earlier.collect()]))
    }
}

/// Gives the variance of the mean of the directions' means. No trial is surer than its own trace.
fn variance(visit: &Visit, scatter: Option<Pooled>) -> f64 {
    let of_direction = |reversed: bool| {
        let trials = visit.counted().filter(|trial| trial.reversed == reversed);
        let own = trials.filter_map(|trial| Some((trial.mu0_own_reach()? / 1.96).powi(2)));
        let weight: f64 = own.map(|own| 1.0 / own.max(scatter.map_or(0.0, |it| it.variance))).sum();
        (weight > 0.0).then(|| 1.0 / weight)
    };
    let directions: Vec<f64> = [false, true].into_iter().filter_map(of_direction).collect();
    directions.iter().sum::<f64>() / (directions.len() as f64).powi(2)
}

fn are_fitted_alike(first: &Visit, second: &Visit) -> bool {
    let stated = |visit: &Visit| {
        let drive = &visit.drive;
        [drive.rated_rpm, drive.time_constant_s().unwrap_or(1.0), 1.0 + drive.water_ratio()]
    };
    let column_s = |visit: &Visit| visit.column().and_then(|column| column.time_s).unwrap_or(0.0);
    stated(first).iter().zip(stated(second)).all(|(a, b)| (a / b - 1.0).abs() <= THRESHOLDS.stated_difference)
        && (column_s(first) - column_s(second)).abs() <= THRESHOLDS.column_difference_s
}

impl Trend {
    /// The visits must be in order of date. There is no trend unless two of them have a date and a μ0.
    pub fn of(visits: &[Visit]) -> Option<Self> {
        let usable = visits.iter().filter(|visit| visit.mu0().is_some_and(|mu0| mu0 > 0.0));
        let visits: Vec<(Date, &Visit)> = usable.filter_map(|visit| Some((visit.date?, visit))).collect();
        let previous = visits.len().checked_sub(2)?;
        let scatter = Pooled::of(&visits);
        let student =
            |level: f64| t_quantile(0.5 + level / 2.0, scatter.map_or(f64::INFINITY, |it| it.freedom));
        let dated = |&(date, visit): &(Date, &Visit)| Dated {
            date,
            mu0: visit.mu0().unwrap_or_default(),
            mu0_u95: student(0.95) * variance(visit, scatter).sqrt(),
            both_ways: visit.is_both_ways(),
            trials_mu0: visit.counted().filter_map(|trial| trial.mu0).collect(),
        };
        let dates: Vec<Dated> = visits.iter().map(dated).collect();
        let change = |earlier: usize| {
            let [then, now] = [earlier, previous + 1].map(|at| visits[at].1);
            let (from, to) = (&dates[earlier], &dates[previous + 1]);
            let chance =
                student(THRESHOLDS.level) * (variance(then, scatter) + variance(now, scatter)).sqrt();
            let verdict = match to.mu0 - from.mu0 {
                _ if !are_fitted_alike(then, now) => Verdict::FittedDifferently,
                difference if difference.abs() <= chance => Verdict::WithinScatter,
                _ if scatter.is_none() => Verdict::ScatterUnknown,
                0.0.. => Verdict::Risen,
                _ => Verdict::Fallen,
            };
            Change {
                since: from.date,
                percent: 100.0 * (to.mu0 / from.mu0 - 1.0),
                chance_percent: 100.0 * chance / from.mu0,
                one_way: !(from.both_ways && to.both_ways),
                verdict,
            }
        };
        let changes: Vec<Change> =
            [0].into_iter().chain((previous > 0).then_some(previous)).map(change).collect();
        Some(Self {
            scatter: scatter.map(|it| it.variance.sqrt()),
            verdict: changes.iter().map(|change| change.verdict).max()?,
            changes,
            dates,
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::{SeedableRng, rngs::StdRng};
    use rand_distr::{Distribution, Normal};

    use super::*;
    use crate::analysis::rundown::Trial;
    use crate::rig::rundown::Drive;

    /// The trials of a date alternate in direction, and each trace alone gives μ0 to ±0.00002.
    fn visits(dates: &[&[f64]]) -> Vec<Visit> {
        let drive: Drive = toml::from_str("rated_rpm = 1480").unwrap();
        let trial = |(k, &mu0): (usize, &f64)| Trial {
            mu0: Some(mu0),
            mu0_ci95: Some([mu0 - 2e-5, mu0 + 2e-5]),
            reversed: k % 2 == 1,
            free: true,
            counts: true,
            ..Trial::default()
        };
        let visit = |(all, month): (&&[f64], i8)| {
            Visit::new(
                Date::new(2026, month, 1).ok(),
                drive.clone(),
                all.iter().enumerate().map(trial).collect(),
            )
        };
        dates.iter().zip(1..).map(visit).collect()
    }

    fn verdict(dates: &[&[f64]]) -> Verdict {
        Trend::of(&visits(dates)).unwrap().verdict
    }

    /// Each pair differs by 0.0002, so s = 0.0002/√2 with 4 degrees of freedom, whose t at 99 % is 4.604.
    #[test]
    fn a_change_is_judged_by_students_test_and_a_current_is_no_scatter() {
        let dates: [&[f64]; 2] = [&[0.0039, 0.0059, 0.0041, 0.0061], &[0.0059, 0.0059, 0.0061, 0.0061]];
        let change = Trend::of(&visits(&dates)).unwrap().changes[0];
        assert!((change.percent - 20.0).abs() < 1e-9 && change.verdict == Verdict::Risen);
        assert!((change.chance_percent - 100.0 * 4.604 * 1e-4 / 0.005).abs() < 1e-3);
        assert_eq!(verdict(&[dates[1], dates[0]]), Verdict::Fallen);
    }

    #[test]
    fn single_trials_claim_no_change_until_the_earlier_dates_show_the_scatter() {
        assert_eq!(Trend::of(&visits(&[&[0.005]])), None);
        assert_eq!(verdict(&[&[0.005], &[0.005_01]]), Verdict::WithinScatter);
        assert_eq!(verdict(&[&[0.005], &[0.008]]), Verdict::ScatterUnknown);
        assert_eq!(verdict(&[&[0.005], &[0.0051], &[0.0049], &[0.008]]), Verdict::Risen);
    }

    #[test]
    fn another_rig_file_is_no_change_of_the_friction() {
        let mut all = visits(&[&[0.005, 0.0051, 0.005, 0.0051], &[0.007, 0.0071, 0.007, 0.0071]]);
        all[1].drive.rated_rpm = 1780.0;
        assert_eq!(Trend::of(&all).unwrap().verdict, Verdict::FittedDifferently);
    }

    #[test]
    fn of_500_thrusters_few_raise_a_false_alarm_and_nearly_all_show_a_rise_of_a_fifth() {
        let (mut random, scatter) = (StdRng::seed_from_u64(24), Normal::new(0.006, 0.03 * 0.006).unwrap());
        let mut count = |factor: f64, is: fn(Verdict) -> bool| {
            let mut thruster = || {
                let [a, b, c] =
                    [1.0, 1.0, factor].map(|by| [(); 4].map(|()| by * scatter.sample(&mut random)));
                verdict(&[&a, &b, &c])
            };
            (0..500).filter(|_| is(thruster())).count()
        };
        // Two comparisons at 99 % give at most 10 false alarms on average.
        assert!(count(1.0, |it| it != Verdict::WithinScatter) <= 16);
        assert!(count(1.2, |it| it == Verdict::Risen) >= 490);
    }
}
