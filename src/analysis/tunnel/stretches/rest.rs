//! Which stretches at rest are zeros: those in which the loads are at rest too.
//!
//! A tachometer may read 0 under load, and a check weight may hang on a standing shaft. So a rest is cut where
//! its loads step, and each level is held against the one that lies nearest to nil.

use super::bin::{Bin, core, measure};
use super::plateaus::{SURELY, Trace, between_cuts};
use super::{Context, Found};
use crate::analysis::tunnel::reduction::signed_seal_area_m2;
use crate::analysis::tunnel::zero::NOTABLE_SHARE;
use crate::numerics::statistics::{extent, median};
use crate::rig::{Channel, PerChannel, Setup};

/// From one rest to the next, a zero may drift by this share of the loads, and is then only warned of.
const MOST_DRIFT_SHARE: f64 = 0.1;

/// A time in which shaft and water seem to stand, but which is no zero.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Loaded {
    pub from_s: f64,
    pub to_s: f64,
    pub channel: Channel,
    /// Above the zero, or above nil where there is none.
    pub load: f64,
}

/// A load channel's mean, without the force of the tunnel's pressure on the shaft's seal.
fn level(setup: &Setup, means: &PerChannel<Option<f64>>, channel: Channel) -> Option<f64> {
    let seal = signed_seal_area_m2(&setup.rig)
        .zip(means[Channel::StaticPressure])
        .filter(|_| channel == Channel::Thrust);
    Some(means[channel].filter(|_| channel.is_load())? - seal.map_or(0.0, |(area_m2, pa)| area_m2 * pa))
}

/// How far each load ranges in these bins, apart from brief excursions.
pub(super) fn load_ranges(setup: &Setup, bins: &[Bin], span: usize) -> PerChannel<f64> {
    PerChannel::from_fn(|channel| {
        let of_window =
            |window: &[Bin]| median(window.iter().filter_map(|bin| level(setup, &bin.means(), channel)));
        let windows = bins.chunks_exact(span).filter(|_| channel.is_load());
        extent(windows.filter_map(of_window)).map_or(0.0, |(low, high)| high - low)
    })
}

/// A measurement for each level of a rest that lasts a window.
pub(super) fn levels(context: &Context, bins: &[Bin], load_ranges: &PerChannel<f64>) -> Vec<Found> {
    let limit =
        |channel| (NOTABLE_SHARE * load_ranges[channel]).max(context.setup.calibration.uncertainty(channel));
    let at = |bin: &Bin, channel| level(context.setup, &bin.means(), channel);
    let trace =
        |channel| Trace::new(bins.iter().map(|bin| at(bin, channel)), vec![limit(channel); bins.len()]);
    let traces: Vec<Trace> = Channel::ALL.into_iter().filter(|it| it.is_load()).filter_map(trace).collect();
    let mut plateaus: Vec<Vec<Bin>> = Vec::new();
    for part in between_cuts(bins.len(), &traces, SURELY)
        .into_iter()
        .map(|range| &bins[range])
        .filter(|part| part.len() >= 3)
    {
        let continues = |before: &&mut Vec<Bin>| {
            Channel::ALL.into_iter().all(|channel| {
                let [a, b] =
                    [&before[..], part].map(|bins| median(bins.iter().filter_map(|bin| at(bin, channel))));
                a.zip(b).is_none_or(|(a, b)| (a - b).abs() <= limit(channel))
            })
        };
        match plateaus.last_mut().filter(continues) {
            Some(before) => before.extend_from_slice(part),
            None => plateaus.push(part.to_vec()),
        }
    }
    let measured = plateaus
        .iter()
        .filter(|bins| bins.len() >= context.span)
        .filter_map(|bins| measure(core(bins, |_| 0.0)));
    measured.map(|measurement| Found { at_rest: true, measurement, is_disturbed: false }).collect()
}

/// Takes those at rest that are under load out of `found`, and gives those that the user should hear of.
/// `are_physical` tells that the loads were logged in their units, so that a true zero is not far from nil.
pub fn take_loaded(setup: &Setup, found: &mut Vec<Found>, are_physical: bool) -> Vec<Loaded> {
    let levels: Vec<PerChannel<Option<f64>>> = (found.iter())
        .map(|it| PerChannel::from_fn(|channel| level(setup, &it.measurement.means(), channel)))
        .collect();
    let ranges = PerChannel::from_fn(|channel| {
        extent(levels.iter().filter_map(|it| it[channel])).map_or(0.0, |(low, high)| high - low)
    });
    let resting: Vec<usize> = (0..found.len()).filter(|&index| found[index].at_rest).collect();
    // The pitch moment is left out: a zero is not false for its sake, and it may not change with the loading.
    let judged = [Channel::Thrust, Channel::Torque, Channel::DuctThrust];
    let size = |index: &usize| {
        judged
            .iter()
            .filter_map(|&c| Some(levels[*index][c]?.abs() / ranges[c]).filter(|it| it.is_finite()))
            .sum::<f64>()
    };
    let in_one_rest = |a: usize, b: usize| found[a.min(b)..=a.max(b)].iter().all(|it| it.at_rest);
    let excess = |index: usize, zero: usize| {
        let share = if in_one_rest(index, zero) { NOTABLE_SHARE } else { MOST_DRIFT_SHARE };
        judged.iter().find_map(|&channel| {
            let load = levels[index][channel]? - levels[zero][channel]?;
            let [a, b] = [index, zero].map(|at| found[at].measurement.channels[&channel].deviation);
            let least = (4.0 * a.min(b)).max(setup.calibration.uncertainty(channel));
            (load.abs() > least.max(share * ranges[channel])).then_some((channel, load))
        })
    };
    // A level that comes back is surer than one that is nearer to nil.
    let comes_back = |index: &usize| {
        let mut later = (index + 1..found.len()).take_while(|&other| found[other].at_rest).take(20);
        later.any(|other| excess(other, *index).is_some())
            && later.any(|other| excess(other, *index).is_none())
    };
    let nearest_nil = resting.iter().copied().min_by(|a, b| size(a).total_cmp(&size(b)));
    let is_beside =
        |index: &usize| nearest_nil.is_some_and(|other| *index <= other && in_one_rest(*index, other));
    let Some(surest) = resting.iter().copied().filter(is_beside).find(comes_back).or(nearest_nil) else {
        return Vec::new();
    };

    let mut verdicts = vec![None; found.len()];
    let as_in_points = |channel: Channel| {
        let points = (0..found.len()).filter(|&index| !found[index].at_rest);
        let (least, most) = extent(points.filter_map(|index| levels[index][channel]))?;
        let (own, error) = (levels[surest][channel]?, found[surest].measurement.channels[&channel].deviation);
        Some(
            own.abs() > 10.0 * error
                && own * least > 0.0
                && own * most > 0.0
                && own.abs() > 0.9 * least.abs().min(most.abs()),
        )
    };
    if are_physical && [Channel::Thrust, Channel::Torque].map(as_in_points) == [Some(true); 2] {
        for &index in &resting {
            verdicts[index] = levels[index][Channel::Thrust].map(|load| (Channel::Thrust, load));
        }
    } else {
        let (earlier, later) = resting.split_at(resting.partition_point(|&index| index < surest));
        for outwards in [earlier.iter().rev().collect::<Vec<_>>(), later.iter().collect()] {
            let mut zero = surest;
            for rest in outwards.chunk_by(|a, b| in_one_rest(**a, **b)) {
                // Of several levels in one rest, the one nearest to the last zero is the zero.
                let apart = |index: usize| {
                    judged
                        .iter()
                        .filter_map(|&c| {
                            Some((levels[index][c]? - levels[zero][c]?).abs() / ranges[c])
                                .filter(|it| it.is_finite())
                        })
                        .sum::<f64>()
                };
                let nearest = rest.iter().map(|index| **index).min_by(|a, b| apart(*a).total_cmp(&apart(*b)));
                zero = nearest.filter(|&index| excess(index, zero).is_none()).unwrap_or(zero);
                for &&index in rest {
                    verdicts[index] = excess(index, zero);
                }
            }
        }
    }
    // A weight that was hung on and taken off again needs no word.
    let is_zero = |index: usize| found[index].at_rest && verdicts[index].is_none();
    let is_enclosed = |index: usize| {
        (0..index).rev().take_while(|&at| found[at].at_rest).any(is_zero)
            && (index..found.len()).take_while(|&at| found[at].at_rest).any(is_zero)
    };
    let told = resting.iter().filter_map(|&index| {
        let ((from_s, to_s), (channel, load)) =
            (found[index].window_s(), verdicts[index].filter(|_| !is_enclosed(index))?);
        Some(Loaded { from_s, to_s, channel, load })
    });
    let (told, mut verdicts) = (told.collect(), verdicts.into_iter());
    found.retain(|_| verdicts.next().flatten().is_none());
    // The loads that are to come tell which creep within a zero matters.
    for (channel, quality) in found.iter_mut().flat_map(|it| &mut it.measurement.quality) {
        if quality.level_change.abs() < NOTABLE_SHARE * ranges[*channel] {
            quality.level_change = 0.0;
        }
    }
    told
}
