//! What only several points can show: the common cause of impossible results, and a channel that has gone dead.

use super::bounds::{Coefficients, Impossible, SMALL_KT};
use super::point::Point;
use crate::diagnostic::catalogue::points::{
    ChannelStill, PerhapsDucted, RpmPerSecond, SignWrong, UnsignedAstern,
};
use crate::diagnostic::{Diagnostic, Finding, Subject};
use crate::rig::{Channel, Rig};
use crate::signal::measurement::Summary;

/// With negative pitch the thrust is negative too, but it falls with the speed, as every propeller's does.
fn is_mirrored(all: &[Coefficients]) -> bool {
    let ahead = |it: &Coefficients| Some((it.j, it.kt?)).filter(|_| it.j >= 0.0 && it.sense > 0.0);
    let mut curve: Vec<(f64, f64)> = all.iter().filter_map(ahead).collect();
    curve.sort_by(|a, b| a.0.total_cmp(&b.0));
    let [first, _, .., last] = curve[..] else { return false };
    first.1 < -2.0 * SMALL_KT
        && last.0 > first.0 + 0.1
        && last.1 > first.1 + 2.0 * SMALL_KT
        && curve.array_windows().all(|[a, b]| b.1 > a.1 - SMALL_KT / 2.0)
}

/// A cause that would explain all the impossible points, and whose remedy leaves all the others possible. It is told
/// in place of their own warnings. `negated` are the channels whose signs were reversed on reading, and is `None`
/// where no flag applies to the input.
pub fn common_cause(rig: &Rig, points: &[Point], negated: Option<&[String]>) -> Option<Diagnostic> {
    let kept = points.iter().filter(|point| !point.struck);
    let (numbers, all): (Vec<usize>, Vec<Coefficients>) = kept
        .filter_map(|point| Some((point.number, Coefficients::of(rig, &point.values, &point.uncertainty.u)?)))
        .unzip();
    let faulty = || all.iter().zip(&numbers).filter(|each| each.0.fault().is_some());
    let about = |cause: Diagnostic| Some(cause.about(Subject::Point, faulty().map(|each| *each.1)));
    let is_mended = |mend: &dyn Fn(Coefficients) -> Coefficients| {
        let mended: Vec<Coefficients> = all.iter().copied().map(mend).collect();
        mended.iter().all(|it| it.fault().is_none()) && !is_mirrored(&mended)
    };
    // A ducted unit's efficiency is another matter than a sign, and is told once the sign is right.
    let flag_mends =
        |factors| negated.is_some() && is_mended(&|it| Coefficients { is_open: false, ..it.scaled(factors) });
    let sign = |channel: Channel| {
        let is_negated = negated.unwrap_or_default().iter().any(|name| name == channel.name());
        SignWrong { channel: channel.name().into(), is_negated }
    };
    if is_mirrored(&all) && flag_mends([1.0, -1.0, 1.0]) {
        return Some(sign(Channel::Thrust).about(Subject::Point, numbers.clone()));
    }
    let first = *faulty().next()?.0;
    let is_astern = |it: &Coefficients| it.fault() == Some(Impossible::TorqueSign) && it.kt < Some(0.0);
    if faulty().all(|each| is_astern(each.0)) {
        return about(UnsignedAstern { are_all: all.iter().all(|it| it.kt < Some(SMALL_KT)) }.into());
    }
    match first.fault()? {
        Impossible::Size
            if flag_mends([60.0, 1.0, 1.0])
                && all.iter().any(|it| it.kt.map(f64::abs) > Some(3600.0 * SMALL_KT)) =>
        {
            about(RpmPerSecond { kt: first.sense * first.kt? }.into())
        }
        Impossible::TorqueSign if flag_mends([1.0, 1.0, -1.0]) => about(sign(Channel::Torque).into()),
        Impossible::Efficiency(percent)
            if is_mended(&|it| Coefficients { is_open: false, reach: (0.0, 0.0), ..it }) =>
        {
            about(PerhapsDucted { percent }.into())
        }
        _ => None,
    }
}

/// The warnings for channels that worked in the `earlier` points of a series and stand still in this one. A channel
/// that froze at some value shows by its own readings, unless it is coarse or that value is nil.
pub fn still_channels<'a>(
    earlier: &(impl Iterator<Item = &'a Point> + Clone),
    point: &Point,
) -> Vec<ChannelStill> {
    /// Fewer equal readings than this may be chance.
    const FEWEST: u64 = 5;
    /// Thrust and torque move together: if one changes by this share of its largest value, so does the other, somewhat.
    const NEW_LOADING: f64 = 0.25;
    let summary = |point: &Point, channel| point.measurement.channels.get(&channel).copied();
    let is_still = |it: &Summary| it.deviation == 0.0 && it.count >= FEWEST;
    let of_channel = |channel: Channel| {
        let own = summary(point, channel).filter(is_still)?;
        let earlier: Vec<&Point> = earlier.clone().collect();
        let worked = earlier.iter().rfind(|it| summary(it, channel).is_some_and(|it| it.mean != own.mean))?;
        let (before, now) = (&worked.values, &point.values);
        let is_dead = match channel {
            // A shaft that stands pulls no longer.
            Channel::Rpm => {
                now.kt.is_none() && before.kt > Some(SMALL_KT) && now.thrust_n? > before.thrust_n? / 2.0
            }
            // At the bollard the KT is higher than with any speed.
            Channel::Speed | Channel::VenturiDp => {
                now.j?.abs() < 0.01
                    && before.j? > 0.2
                    && before.kt? > 0.0
                    && now.kt? < before.kt? + SMALL_KT / 4.0
            }
            Channel::Thrust | Channel::Torque => {
                let other = |it: &Point| {
                    if channel == Channel::Thrust { it.values.torque_nm } else { it.values.thrust_n }
                };
                let largest =
                    earlier.iter().filter_map(|it| other(it)).fold(0.0, |most, it| it.abs().max(most));
                let last = earlier.last().filter(|it| {
                    summary(it, channel).is_some_and(|it| is_still(&it) && it.mean == own.mean)
                })?;
                (other(point)? - other(last)?).abs() > NEW_LOADING * largest
            }
            _ => false,
        };
        is_dead.then(|| ChannelStill { channel: channel.name().into(), since: worked.number })
    };
    Channel::ALL.into_iter().filter_map(of_channel).collect()
}
