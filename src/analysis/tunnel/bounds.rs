//! Results that no propeller has. They come from a wrong unit, column, sign or diameter, or from a dead sensor.
//!
//! The limits hold in every quadrant unless said otherwise, with n in 1/s and ahead positive:
//! - Thrust and torque over the dynamic pressure at 0.7 R, CT* and CQ*, stay below 2 and 0.4. Ahead and at a
//!   moderate J, |KT| stays below 2 and |KQ| below 0.5.
//! - The thrust does no more work than the shaft gives: T·V ≤ 2π·n·Q, which is KT·J ≤ 2π·KQ.
//! - By momentum theory, an open propeller needs at least the ideal disc's power, T·(V + √(V² + 2T/ρA))/2. In
//!   a duct the merit at the bollard, (KT/π)^1.5/KQ, stays below 2.

use std::f64::consts::{PI, TAU};

use super::quantity::Values;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::catalogue::points::{CoefficientTooLarge, EfficiencyTooHigh, TorqueOpposed};
use crate::rig::Rig;

/// The bounds within which every propeller stays.
struct Thresholds {
    /// The ideal power may be missed by this factor, for calibrations, the walls and the drag of the hub.
    margin: f64,
    /// A coefficient is beyond a limit only by more than so many of its standard uncertainties.
    certain: f64,
    /// These are the largest KT and KQ ahead, at a moderate J.
    most_ahead: (f64, f64),
    /// Beyond this J the stream, and not the rpm, sets the size of the loads.
    moderate_j: f64,
    /// These are the largest CT* and CQ* in any quadrant.
    most_star: (f64, f64),
    /// Beyond this KT over KQ, the thrust alone is too large, and not both.
    most_kt_per_kq: f64,
}

const THRESHOLDS: Thresholds = Thresholds {
    margin: 1.05,
    certain: 3.0,
    most_ahead: (2.0, 0.5),
    moderate_j: 1.5,
    most_star: (2.0, 0.4),
    most_kt_per_kq: 40.0,
};

/// Noise near zero thrust or zero torque must not count.
pub(super) const SMALL_KT: f64 = 0.02;
pub(super) const SMALL_KQ: f64 = 0.002;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Impossible {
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
pub(super) struct Coefficients {
    pub sense: f64,
    pub j: f64,
    pub kt: Option<f64>,
    pub kq: Option<f64>,
    /// How far KT and KQ may be off by their uncertainty.
    pub reach: (f64, f64),
    pub is_open: bool,
}

impl Coefficients {
    pub fn of(rig: &Rig, values: &Values, u: &Values) -> Option<Self> {
        let sense = values.rpm?.signum();
        Some(Self {
            sense,
            j: values.j.unwrap_or(0.0),
            kt: values.kt.map(|kt| sense * kt),
            kq: values.kq.map(|kq| sense * kq),
            reach: [u.kt, u.kq].map(|u| THRESHOLDS.certain * u.unwrap_or(0.0)).into(),
            is_open: rig.pipe.is_none() && rig.duct.is_none() && values.duct_thrust_n.is_none(),
        })
    }

    /// As they would be if the rpm, the thrust and the torque were so many times as large.
    pub fn scaled(self, [rpm, thrust, torque]: [f64; 3]) -> Self {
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

    pub fn fault(self) -> Option<Impossible> {
        let Self { j, kt, kq, reach: (kt_reach, kq_reach), .. } = self;
        let per_star = PI / 8.0 * (j * j + (0.7 * PI).powi(2));
        let (most_kt, most_kq) = if (0.0..THRESHOLDS.moderate_j).contains(&j) {
            THRESHOLDS.most_ahead
        } else {
            (THRESHOLDS.most_star.0 * per_star, THRESHOLDS.most_star.1 * per_star)
        };
        if let Some(kt) = kt.filter(|kt| kt.abs() - kt_reach > most_kt) {
            let is_torque_large = kq.is_none_or(|kq| kq.abs() > kt.abs() / THRESHOLDS.most_kt_per_kq);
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
        (THRESHOLDS.margin * most_kq + SMALL_KQ / 10.0 < needed_kq(least_kt))
            .then_some(Impossible::Efficiency(percent))
    }
}

/// Gives the warning for values that no propeller has. `u` holds their standard uncertainties.
pub fn judge(rig: &Rig, values: &Values, u: &Values) -> Option<Diagnostic> {
    let too_large = |name: &str, value: Option<f64>, suspects: &str| {
        Some(CoefficientTooLarge { name: name.into(), value: value?, suspects: suspects.into() }.into())
    };
    let (kt, kq) = (values.kt, values.kq);
    match Coefficients::of(rig, values, u)?.fault()? {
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
