//! Which rests are zeros: those in which the loads are at rest too.
//!
//! A tachometer may read 0 under load, and a check weight may hang on a standing shaft. So one rest is chosen as
//! the surest zero, and from there each *pause*, which is the rests between two loadings or breaks, is held
//! against the last. A file that begins with a rest may have been tared anew, and has its own zero.

use super::Found;
use crate::analysis::tunnel::reduction::{Inputs, signed_seal_area_m2};
use crate::analysis::tunnel::steadiness::light_load;
use crate::analysis::tunnel::zero::NOTABLE_SHARE;
use crate::numerics::statistics::extent;
use crate::rig::{Channel, PerChannel, Setup};

/// From one pause to the next, a zero may drift by this share of the loads, and is then only warned of.
const MOST_DRIFT_SHARE: f64 = 0.1;
/// A zero is not false for the sake of another load, such as a pitch moment, which may not change with the loading.
const JUDGED: [Channel; 3] = [Channel::Thrust, Channel::Torque, Channel::DuctThrust];

/// A time in which shaft and water seem to stand, but which is no zero.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Loaded {
    pub from_s: f64,
    pub to_s: f64,
    pub channel: Channel,
    /// The load above the zero, or above nil where there is none.
    pub load: f64,
}

/// The rests and loadings of a record, which its methods name by their index.
struct Record<'a> {
    setup: &'a Setup,
    found: &'a [Found],
    loads: Vec<PerChannel<Option<f64>>>,
    /// How far each load ranges over all of them.
    ranges: PerChannel<f64>,
}

/// A load channel's mean, without the force of the tunnel's pressure on the shaft's seal.
pub(super) fn free_load(setup: &Setup, means: &PerChannel<Option<f64>>, channel: Channel) -> Option<f64> {
    let seal = signed_seal_area_m2(&setup.rig)
        .zip(means[Channel::StaticPressure])
        .filter(|_| channel == Channel::Thrust);
    Some(means[channel].filter(|_| channel.is_load())? - seal.map_or(0.0, |(area_m2, pa)| area_m2 * pa))
}

/// Takes the rests that are under load out of `found`, and gives those that the user should hear of.
/// `are_physical` tells that the loads were logged in their units, so that a true zero is not far from nil.
pub fn take_loaded(setup: &Setup, found: &mut Vec<Found>, are_physical: bool) -> Vec<Loaded> {
    let loads: Vec<PerChannel<Option<f64>>> = (found.iter().map(|it| it.measurement.means()))
        .map(|means| PerChannel::from_fn(|channel| free_load(setup, &means, channel)))
        .collect();
    let ranges = PerChannel::from_fn(|channel| {
        extent(loads.iter().filter_map(|it| it[channel])).map_or(0.0, |(low, high)| high - low)
    });
    let rests: Vec<usize> = (0..found.len()).filter(|&index| found[index].at_rest).collect();
    let pauses: Vec<&[usize]> =
        rests.chunk_by(|&a, &b| a + 1 == b && found[a].part == found[b].part).collect();
    let verdicts = Record { setup, found, loads, ranges: ranges.clone() }.verdicts(&pauses, are_physical);

    // A weight that was hung on and taken off again needs no word.
    let unenclosed = pauses.iter().flat_map(|pause| {
        let is_zero = |index: &usize| verdicts[*index].is_none();
        let first = pause.iter().position(is_zero).unwrap_or(pause.len());
        [&pause[..first], &pause[pause.iter().rposition(is_zero).unwrap_or(pause.len() - 1) + 1..]].concat()
    });
    let told = unenclosed.filter_map(|index| {
        let ((from_s, to_s), (channel, load)) = (found[index].window_s(), verdicts[index]?);
        Some(Loaded { from_s, to_s, channel, load })
    });
    let (told, mut verdicts) = (told.collect(), verdicts.iter());
    found.retain(|_| verdicts.next().is_some_and(Option::is_none));
    // The loads that are to come tell which creep within a zero matters.
    let zeros = found.iter_mut().filter(|it| it.at_rest);
    for (channel, quality) in zeros.flat_map(|it| &mut it.measurement.quality) {
        if quality.level_change.abs() < NOTABLE_SHARE * ranges[*channel] {
            quality.level_change = 0.0;
        }
    }
    told
}

impl Record<'_> {
    /// For each span, the load by which it is no zero, if it is a rest that has one.
    fn verdicts(&self, pauses: &[&[usize]], are_physical: bool) -> Vec<Option<(Channel, f64)>> {
        let mut verdicts = vec![None; self.found.len()];
        let Some(nearest_nil) = self.nearest(pauses.concat(), None) else { return verdicts };
        let own = pauses.partition_point(|pause| pause[0] <= nearest_nil) - 1;
        // A level that comes back is surer than one that is nearer to nil.
        let comes_back = |(place, &index): (usize, &usize)| {
            let mut later = pauses[own][place + 1..].iter().take(20);
            let is_other = |other: &usize| self.excess(*other, index, NOTABLE_SHARE).is_some();
            (index <= nearest_nil && later.any(is_other) && !later.all(is_other)).then_some(index)
        };
        let surest = pauses[own].iter().enumerate().find_map(comes_back).unwrap_or(nearest_nil);
        let has_witness =
            |pause: &&[usize]| pause.iter().any(|&it| self.excess(it, surest, NOTABLE_SHARE).is_none());
        if are_physical
            && self.is_like_the_points(surest)
            && pauses.iter().copied().filter(has_witness).count() < 2
        {
            for &index in pauses.iter().copied().flatten() {
                verdicts[index] = self.loads[index][Channel::Thrust].map(|load| (Channel::Thrust, load));
            }
            return verdicts;
        }
        for outwards in [pauses[..=own].iter().rev().collect::<Vec<_>>(), pauses[own..].iter().collect()] {
            let mut zero = surest;
            for pause in outwards {
                let nearest = self.nearest(pause.iter().copied(), Some(zero));
                let is_zero = |&index: &usize| {
                    self.excess(index, zero, MOST_DRIFT_SHARE).is_none() || self.begins_a_test(pause)
                };
                let next = nearest.filter(is_zero);
                zero = next.unwrap_or(zero);
                for &index in *pause {
                    verdicts[index] = self.excess(index, zero, NOTABLE_SHARE);
                }
            }
        }
        verdicts
    }

    /// Whether a pause is the first span of one among several parts of the record, and a loading follows in that part.
    fn begins_a_test(&self, pause: &[usize]) -> bool {
        let part = self.found[pause[0]].part;
        let is_first = pause[0].checked_sub(1).is_none_or(|before| self.found[before].part != part);
        let has_others = self.found.first().zip(self.found.last()).is_some_and(|(a, b)| a.part != b.part);
        is_first && has_others && self.found.get(pause[0] + pause.len()).is_some_and(|next| next.part == part)
    }

    /// The one among some rests whose loads lie nearest to those of another, or to nil.
    fn nearest(&self, rests: impl IntoIterator<Item = usize>, other: Option<usize>) -> Option<usize> {
        let distance = |index: usize| {
            let share = |channel: Channel| {
                let origin = other.map_or(Some(0.0), |other| self.loads[other][channel])?;
                Some((self.loads[index][channel]? - origin).abs() / self.ranges[channel])
            };
            JUDGED.into_iter().filter_map(share).filter(|it| it.is_finite()).sum::<f64>()
        };
        rests.into_iter().min_by(|a, b| distance(*a).total_cmp(&distance(*b)))
    }

    /// A load that lies beyond a zero's by more than its noise, its uncertainty and a share of its range.
    fn excess(&self, index: usize, zero: usize, share: f64) -> Option<(Channel, f64)> {
        JUDGED.into_iter().find_map(|channel| {
            let load = self.loads[index][channel]? - self.loads[zero][channel]?;
            let [a, b] = [index, zero].map(|at| self.found[at].measurement.channels[&channel].deviation);
            let least = (4.0 * a.min(b)).max(self.setup.calibration.uncertainty(channel));
            (load.abs() > least.max(share * self.ranges[channel])).then_some((channel, load))
        })
    }

    /// Whether a rest has thrust and torque like a loading's, as when the tachometer has failed. As a zero, it would
    /// leave some point with no load at all, though a bare shaft's offsets are far smaller than that.
    fn is_like_the_points(&self, rest: usize) -> bool {
        [Channel::Thrust, Channel::Torque].into_iter().all(|channel| {
            let is_no_larger = |(point, loads): (&Found, &PerChannel<Option<f64>>)| {
                let inputs = Inputs::new(self.setup, point.measurement.means(), PerChannel::default());
                let sense = inputs.means[Channel::Rpm].filter(|_| !point.at_rest)?.signum();
                let (own, load) = (sense * self.loads[rest][channel]?, sense * loads[channel]?);
                let least = light_load(self.setup, &inputs, channel)? / 10.0;
                Some(load > least && own > 0.9 * load)
            };
            self.found.iter().zip(&self.loads).any(|each| is_no_larger(each) == Some(true))
        })
    }
}
