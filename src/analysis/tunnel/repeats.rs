//! Tests that repeat each other, and how far their curves lie apart.

use serde::Serialize;

use super::characteristic::{Characteristic, SeriesLabel};
use super::curves::REPEAT_J;
use super::groups::{LEVEL_GAP, is_like_sigma};
use super::quantity::Quantity;
use super::uncertainty::NORMAL_95;
use crate::diagnostic::catalogue::curves::RepeatsDiffer;
use crate::numerics::statistics::{Moments, median, spaced, t_quantile};
use crate::text::listed;

/// Tunnels repeat within 1 to 2 %. Tests whose deviation exceeds this share of their largest value differ in more
/// than chance.
const MOST_DEVIATION_PERCENT: f64 = 5.0;
/// Nearer to zero, a deviation in per cent means nothing.
const LEAST_KT: f64 = 0.05;
const LEAST_KQ: f64 = 0.005;
/// The curves are compared at so many values of J.
const PLACES: usize = 41;

#[derive(Debug, Clone, Serialize)]
pub struct Repeat {
    pub tests: usize,
    pub pitch_angle_deg: Option<f64>,
    pub quadrant: u8,
    pub test_sigma_n: Option<f64>,
    /// The range that all the tests cover.
    pub j: (f64, f64),
    /// The standard deviation between the tests' curves, as a root mean square over that range.
    pub kt_deviation: Option<f64>,
    pub kq_deviation: Option<f64>,
    pub kqh_deviation: Option<f64>,
    /// The same, in per cent of the largest value in that range.
    pub kt_percent: Option<f64>,
    pub kq_percent: Option<f64>,
    pub from: Vec<SeriesLabel>,
}

/// Two series repeat each other if they have one pitch, one quadrant and like σn, and share some J.
pub fn are_repeats(a: &Characteristic, b: &Characteristic) -> bool {
    let typical = |own: &Characteristic| median(own.points.iter().filter_map(|point| point.values.sigma_n));
    // Levels that one input holds apart were meant to differ, though they may be near.
    let is_like = |x: f64, y: f64| {
        if a.label.run == b.label.run { (x / y).ln().abs() <= LEVEL_GAP } else { is_like_sigma(x, y) }
    };
    let are_alike = match (typical(a), typical(b)) {
        (Some(x), Some(y)) => is_like(x, y) && a.label.has_level_of(&b.label),
        (x, y) => x == y,
    };
    let is_same_series = (&a.label.run, a.label.series) == (&b.label.run, b.label.series);
    a.label.has_setting_of(&b.label) && are_alike && !is_same_series && common_range(&[a, b]).is_some()
}

/// `None` if the ranges only touch, unless the tests are single loadings.
fn common_range(tests: &[&Characteristic]) -> Option<(f64, f64)> {
    let ranges: Vec<_> = tests.iter().map(|own| own.faired.range()).collect::<Option<_>>()?;
    let (low, high) = ranges.iter().copied().reduce(|a, b| (a.0.max(b.0), a.1.min(b.1)))?;
    let narrowest = ranges.iter().map(|range| range.1 - range.0).fold(f64::INFINITY, f64::min);
    (high - low >= REPEAT_J.min(narrowest)).then_some((low, high))
}

/// A series whose curves miss its points is no result, and repeats nothing.
pub fn find(all: &[Characteristic]) -> Vec<Repeat> {
    let mut sets: Vec<Vec<&Characteristic>> = Vec::new();
    for own in all.iter().filter(|own| !own.misses()) {
        let takes = |set: &&mut Vec<&Characteristic>| {
            are_repeats(set[0], own) && common_range(&[&set[..], &[own]].concat()).is_some()
        };
        match sets.iter_mut().find(takes) {
            Some(set) => set.push(own),
            None => sets.push(vec![own]),
        }
    }
    sets.iter().filter(|set| set.len() > 1).filter_map(|set| Repeat::of(set)).collect()
}

impl Repeat {
    fn of(tests: &[&Characteristic]) -> Option<Self> {
        let (j, first) = (common_range(tests)?, &tests[0].label);
        // Gives the deviation, and the largest mean.
        let compared = |quantity: Quantity| {
            let at = |j| tests.iter().map(|own| own.faired.at(j).get(quantity)).collect::<Option<Moments>>();
            let all: Vec<Moments> = spaced(j.0, j.1, PLACES).filter_map(at).collect();
            let variance =
                all.iter().filter_map(|it| Some(it.deviation()?.powi(2))).collect::<Moments>().mean()?;
            Some((variance.sqrt(), all.iter().filter_map(Moments::mean).map(f64::abs).fold(0.0, f64::max)))
        };
        let [kt, kq, kqh] = [Quantity::Kt, Quantity::Kq, Quantity::Kqh].map(compared);
        let percent =
            |found: Option<(f64, f64)>, least| found.filter(|it| it.1 >= least).map(|it| 100.0 * it.0 / it.1);
        Some(Self {
            tests: tests.len(),
            pitch_angle_deg: first.pitch_angle_deg,
            quadrant: first.quadrant,
            test_sigma_n: first.test_sigma_n,
            j,
            kt_deviation: kt.map(|each| each.0),
            kq_deviation: kq.map(|each| each.0),
            kqh_deviation: kqh.map(|each| each.0),
            kt_percent: percent(kt, LEAST_KT),
            kq_percent: percent(kq, LEAST_KQ),
            from: tests.iter().map(|own| own.label.clone()).collect(),
        })
    }

    pub fn warning(&self) -> Option<RepeatsDiffer> {
        let percent = self.kt_percent.into_iter().chain(self.kq_percent).reduce(f64::max)?;
        (percent > MOST_DEVIATION_PERCENT)
            .then(|| RepeatsDiffer { series: listed(self.from.iter().map(SeriesLabel::name)), percent })
    }
}

/// Half the 95 % interval of the mean of several tests' results.
///
/// `within_u95` is what the tests' own scatter gives that mean, and `deviation` is the standard deviation between
/// the results. That deviation holds the tests' own scatter already, so only its excess is new. The excess has one
/// degree of freedom less than there are tests, and the whole has those of Welch and Satterthwaite.
pub fn joined_u95(within_u95: f64, deviation: f64, tests: usize) -> f64 {
    let of_mean = deviation / (tests as f64).sqrt();
    let excess_share = 1.0 - (within_u95 / NORMAL_95 / of_mean).powi(2);
    if excess_share > 0.0 {
        of_mean * t_quantile(0.975, (tests - 1) as f64 / excess_share.powi(2))
    } else {
        within_u95
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scatter_that_each_test_shows_itself_is_not_counted_again() {
        assert_eq!(joined_u95(2.0, 2.0, 4), 2.0);
        assert_eq!(joined_u95(0.0, 0.0, 2), 0.0);
        // With none of their own, it is t(3)·s/√4.
        assert!((joined_u95(0.0, 2.0, 4) - 3.182_446).abs() < 1e-5);
        assert!((2.0..3.18).contains(&joined_u95(1.5, 2.0, 4)));
    }
}
