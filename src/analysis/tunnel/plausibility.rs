//! Results that no propeller has. They come from a wrong unit, column, sign or diameter.
//!
//! The limits hold in every quadrant unless said otherwise, with n in 1/s and ahead positive:
//! - Thrust and torque over the dynamic pressure at 0.7 R, CT* and CQ*, stay below 2 and 0.4. Ahead and at a
//!   moderate J, |KT| stays below 2 and |KQ| below 0.5.
//! - The thrust does no more work than the shaft gives: T·V ≤ 2π·n·Q, which is KT·J ≤ 2π·KQ.
//! - By momentum theory, an open propeller needs at least the ideal disc's power, T·(V + √(V² + 2T/ρA))/2. In
//!   a duct the merit at the bollard, (KT/π)^1.5/KQ, stays below 2.

use std::f64::consts::{PI, TAU};

use super::point::Point;
use super::quantity::Values;

/// Noise near zero thrust or zero torque must not count.
const SMALL_KT: f64 = 0.02;
const SMALL_KQ: f64 = 0.002;
/// For calibrations, the tunnel's walls and the hub's drag.
const MARGIN: f64 = 1.05;

/// The likeliest cause first.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Impossible {
    /// Both coefficients are too large. It holds KT.
    Size(f64),
    Thrust(f64),
    Torque(f64),
    /// The shaft takes power out of the water while the thrust puts some in.
    TorqueSign,
    /// The efficiency is above the ideal one. It holds the power that was measured over the least possible.
    Efficiency(f64),
    /// The thrust is negative ahead, and rises with the speed.
    ThrustSign,
}

/// What is impossible, with the numbers of the points that show it.
pub fn judge(points: &[Point], is_open: bool) -> Option<(Impossible, Vec<usize>)> {
    let kept = || points.iter().filter(|point| !point.struck);
    let faults: Vec<(Impossible, usize)> =
        kept().filter_map(|point| Some((of_point(&point.values, is_open)?, point.number))).collect();
    if let Some(first) = faults.iter().map(|each| each.0).reduce(|a, b| if b < a { b } else { a }) {
        return Some((first, faults.iter().map(|each| each.1).collect()));
    }
    // With negative pitch the thrust is negative too, but it falls with the speed, as every propeller's does.
    let ahead = |point: &Point| {
        Some((point.values.j?, point.values.kt?)).filter(|it| it.0 >= 0.0 && point.values.rpm > Some(0.0))
    };
    let mut curve: Vec<(f64, f64)> = kept().filter_map(ahead).collect();
    curve.sort_by(|a, b| a.0.total_cmp(&b.0));
    let [first, _, .., last] = curve[..] else { return None };
    let is_mirrored = first.1 < -2.0 * SMALL_KT
        && last.0 > first.0 + 0.1
        && last.1 > first.1 + 2.0 * SMALL_KT
        && curve.array_windows().all(|[a, b]| b.1 > a.1 - SMALL_KT / 2.0);
    is_mirrored.then(|| (Impossible::ThrustSign, kept().map(|point| point.number).collect()))
}

fn of_point(values: &Values, is_open: bool) -> Option<Impossible> {
    // Astern is mirrored to ahead, so that the signs below hold for both.
    let (sense, j) = (values.rpm?.signum(), values.j.unwrap_or(0.0));
    let (kt, kq) = (values.kt.map(|kt| sense * kt), values.kq.map(|kq| sense * kq));
    let per_star = PI / 8.0 * (j * j + (0.7 * PI).powi(2));
    let (most_kt, most_kq) =
        if (0.0..1.5).contains(&j) { (2.0, 0.5) } else { (2.0 * per_star, 0.4 * per_star) };
    match (kt.filter(|kt| kt.abs() > most_kt), kq.filter(|kq| kq.abs() > most_kq)) {
        (Some(kt), _) if kq.is_none_or(|kq| kq.abs() > kt.abs() / 40.0) => {
            return Some(Impossible::Size(sense * kt));
        }
        (Some(kt), _) => return Some(Impossible::Thrust(sense * kt)),
        (None, Some(kq)) => return Some(Impossible::Torque(sense * kq)),
        (None, None) => {}
    }
    let (kt, kq) = (kt?, kq?);
    let pulls_along = kt.abs() > SMALL_KT && kt * j >= 0.0;
    if pulls_along && kq < -SMALL_KQ {
        return Some(Impossible::TorqueSign);
    }
    let (kt, j) = (kt.abs(), j.abs());
    let through_disc =
        if is_open { j.midpoint((j * j + 8.0 * kt / PI).sqrt()) } else { j.max((kt / PI).sqrt()) };
    let least_kq = kt * through_disc / TAU;
    (pulls_along && MARGIN * kq + SMALL_KQ / 10.0 < least_kq).then_some(Impossible::Efficiency(kq / least_kq))
}
