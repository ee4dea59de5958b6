//! Results that no propeller has. They come from a wrong unit, column, sign or diameter, or from a dead sensor.
//!
//! The limits hold in every quadrant unless said otherwise, with n in 1/s and ahead positive:
//! - Thrust and torque over the dynamic pressure at 0.7 R, CT* and CQ*, stay below 2 and 0.4. Ahead and at a
//!   moderate J, |KT| stays below 2 and |KQ| below 0.5.
//! - The thrust does no more work than the shaft gives: T·V ≤ 2π·n·Q, which is KT·J ≤ 2π·KQ.
//! - By momentum theory, an open propeller needs at least the ideal disc's power, T·(V + √(V² + 2T/ρA))/2. In
//!   a duct the merit at the bollard, (KT/π)^1.5/KQ, stays below 2.

use std::f64::consts::{PI, TAU};

use super::point::Point;
use crate::diagnostic::catalogue::points::{
    ChannelStill, CoefficientTooLarge, EfficiencyTooHigh, PerhapsDucted, RpmPerSecond, SignWrong,
    TorqueOpposed, UnsignedAstern,
};
use crate::diagnostic::{Diagnostic, Finding, Subject};
use crate::rig::{Channel, Rig};
use crate::signal::measurement::Summary;

/// Noise near zero thrust or zero torque must not count.
const SMALL_KT: f64 = 0.02;
const SMALL_KQ: f64 = 0.002;
/// For calibrations, the tunnel's walls and the hub's drag.
const MARGIN: f64 = 1.05;
/// A coefficient is beyond a limit only by more than so many of its standard uncertainties.
const CERTAIN: f64 = 3.0;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Impossible {
    /// Both coefficients are too large.
    Size,
    Thrust,
    Torque,
    /// The shaft takes power out of the water while the thrust puts some in.
    TorqueSign,
    /// The efficiency is above the ideal one. It holds the power that was measured, in per cent of the least possible.
    Efficiency(f64),
}

/// A point's coefficients. Astern is mirrored to ahead, so that their signs mean the same for both.
#[derive(Debug, Clone, Copy)]
struct Coefficients {
    sense: f64,
    j: f64,
    kt: Option<f64>,
    kq: Option<f64>,
    /// How far KT and KQ may be off by their uncertainty.
    reach: (f64, f64),
    is_open: bool,
}

impl Coefficients {
    fn of(rig: &Rig, Point { values, uncertainty, .. }: &Point) -> Option<Self> {
        let sense = values.rpm?.signum();
        Some(Self {
            sense,
            j: values.j.unwrap_or(0.0),
            kt: values.kt.map(|kt| sense * kt),
            kq: values.kq.map(|kq| sense * kq),
            reach: [uncertainty.u.kt, uncertainty.u.kq].map(|u| CERTAIN * u.unwrap_or(0.0)).into(),
            is_open: rig.pipe.is_none() && rig.duct.is_none() && values.duct_thrust_n.is_none(),
        })
    }

    /// As they would be if the rpm, the thrust and the torque were so many times as large.
    fn scaled(self, [rpm, thrust, torque]: [f64; 3]) -> Self {
        let per_load = 1.0 / (rpm * rpm.abs());
        Self {
            sense: self.sense * rpm.signum(),
            j: self.j / rpm,
            kt: self.kt.map(|kt| kt * thrust * per_load),
            kq: self.kq.map(|kq| kq * torque * per_load),
            reach: (self.reach.0 * per_load.abs(), self.reach.1 * per_load.abs()),
            ..self
        }
    }

    fn fault(self) -> Option<Impossible> {
        let Self { j, kt, kq, reach: (kt_reach, kq_reach), .. } = self;
        let per_star = PI / 8.0 * (j * j + (0.7 * PI).powi(2));
        let (most_kt, most_kq) =
            if (0.0..1.5).contains(&j) { (2.0, 0.5) } else { (2.0 * per_star, 0.4 * per_star) };
        if let Some(kt) = kt.filter(|kt| kt.abs() - kt_reach > most_kt) {
            let is_torque_large = kq.is_none_or(|kq| kq.abs() > kt.abs() / 40.0);
            return Some(if is_torque_large { Impossible::Size } else { Impossible::Thrust });
        }
        if kq?.abs() - kq_reach > most_kq {
            return Some(Impossible::Torque);
        }
        let (pulls_along, least_kt, most_kq) = (kt? * j >= 0.0, kt?.abs() - kt_reach, kq? + kq_reach);
        if !pulls_along || least_kt <= SMALL_KT {
            return None;
        }
        if most_kq < -SMALL_KQ {
            return Some(Impossible::TorqueSign);
        }
        let needed_kq = |kt: f64| {
            let j = j.abs();
            kt / TAU
                * if self.is_open {
                    j.midpoint((j * j + 8.0 * kt / PI).sqrt())
                } else {
                    j.max((kt / PI).sqrt())
                }
        };
        let percent = 100.0 * kq?.max(0.0) / needed_kq(kt?.abs());
        (MARGIN * most_kq + SMALL_KQ / 10.0 < needed_kq(least_kt)).then_some(Impossible::Efficiency(percent))
    }
}

/// The warning for a point that no propeller has.
pub fn judge(rig: &Rig, point: &Point) -> Option<Diagnostic> {
    let too_large = |name: &str, value: Option<f64>, suspects: &str| {
        Some(CoefficientTooLarge { name: name.into(), value: value?, suspects: suspects.into() }.into())
    };
    let (kt, kq) = (point.values.kt, point.values.kq);
    match Coefficients::of(rig, point)?.fault()? {
        Impossible::Size => too_large("KT", kt, "the diameter, or the rpm's column or unit, is wrong"),
        Impossible::Thrust => too_large("KT", kt, "the thrust's column, unit or calibration is wrong"),
        Impossible::Torque => too_large(
            "KQ",
            kq,
            "the torque's unit or calibration is wrong, or thrust and torque have changed columns",
        ),
        Impossible::TorqueSign => Some(TorqueOpposed {}.into()),
        Impossible::Efficiency(percent) => Some(EfficiencyTooHigh { percent }.into()),
    }
}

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
    let (numbers, all): (Vec<usize>, Vec<Coefficients>) =
        kept.filter_map(|point| Some((point.number, Coefficients::of(rig, point)?))).unzip();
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
