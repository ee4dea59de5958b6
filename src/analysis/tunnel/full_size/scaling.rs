//! From the curves of one pitch or several to an operating point and its interval.
//!
//! Between pitches the coefficients are interpolated by a monotone cubic.

use super::duty::{Duty, Operating, VALUES};
use crate::analysis::tunnel::characteristic::{Characteristic, Coefficients, Condition, Faired};
use crate::analysis::tunnel::groups::is_like_sigma;
use crate::analysis::tunnel::interval::{Errors, STEP, spread};
use crate::analysis::tunnel::quantity::Quantity;
use crate::analysis::tunnel::repeats::joined_u95;
use crate::diagnostic::catalogue::curves::{
    LoadingNotMeasured, OtherSigma, PowerNotAbsorbed, RestsOnMissingCurve, TwoPitches,
};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::numerics::monotone::Monotone;
use crate::numerics::roots;
use crate::numerics::statistics::{Moments, extent};
use crate::physics::RAD_S_PER_RPM;
use crate::physics::full_size::{merit, rpm_at_power};
use crate::rig::full_size::FullSize;
use crate::text::listed;

/// The repeated tests of one pitch. There is at least one.
pub type Tests<'a> = Vec<&'a Characteristic<'a>>;

/// What the engine holds.
#[derive(Clone, Copy)]
pub enum Drive {
    PowerKw(f64),
    Rpm(f64),
}

pub struct Scaling<'a> {
    pub ship: &'a FullSize,
    pub has_duct: bool,
}

/// The mean of each coefficient that all have.
fn mean(all: impl IntoIterator<Item = Coefficients>) -> Coefficients {
    let all: Vec<Coefficients> = all.into_iter().collect();
    Coefficients::from_list(std::array::from_fn(|index| {
        all.iter().map(|each| each.listed()[index]).collect::<Option<Moments>>()?.mean()
    }))
}

fn pitch_of(tests: &Tests) -> Option<f64> {
    tests.iter().filter_map(|own| own.label.pitch_angle_deg).collect::<Moments>().mean()
}

impl Scaling<'_> {
    /// τi has the sign of the thrust, which in a thruster is that of the flow.
    fn loading(&self, faired: &Faired, quadrant: u8) -> Coefficients {
        let flow = if quadrant <= 2 { 1.0 } else { -1.0 };
        faired.meeting(match self.ship.tau_i {
            Some(tau_i) => Condition { by: Quantity::TauI, value: flow * tau_i },
            None => Condition { by: Quantity::J, value: 0.0 },
        })
    }

    fn own_loading(&self, own: &Characteristic) -> Coefficients {
        self.loading(&own.faired, own.label.quadrant)
    }

    /// Says whether the series takes power at the ship's loading.
    pub fn reaches(&self, own: &Characteristic) -> bool {
        self.own_loading(own).kq.is_some_and(|kq| kq * own.faired.sense > 0.0)
    }

    fn duty(&self, pitch_angle_deg: Option<f64>, at: Coefficients, sense: f64, drive: Drive) -> Duty {
        let ship = self.ship;
        let Some(kq) = at.kq.filter(|kq| kq * sense > 0.0) else {
            return Duty { pitch_angle_deg, ..Duty::default() };
        };
        let (rpm, power_kw) = match drive {
            Drive::PowerKw(kw) => (rpm_at_power(1e3 * kw, kq, ship.diameter_m, ship.density_kg_m3), kw),
            Drive::Rpm(rpm) => {
                (sense * rpm, kq.abs() * ship.scales(rpm).moment_nm * rpm * RAD_S_PER_RPM / 1e3)
            }
        };
        let kt_total = match ship.tau_i {
            Some(tau_i) => at.kt.map(|kt| kt / tau_i),
            None if self.has_duct => at.kt_total,
            None => at.kt,
        };
        let scales = ship.scales(rpm);
        Duty {
            pitch_angle_deg,
            j: at.j,
            rpm: Some(rpm),
            thrust_n: at.kt.map(|kt| kt * scales.force_n),
            total_thrust_n: kt_total.map(|kt| kt * scales.force_n),
            torque_nm: Some(kq * scales.moment_nm),
            pitch_moment_nm: at.kqh.map(|kqh| kqh * scales.moment_nm),
            sigma_n: ship.sigma_n(rpm),
            merit: kt_total.map(|kt| merit(kt, kq)),
            power_kw: Some(power_kw),
        }
    }

    /// How ill a series suits the ship. Where the ship's σn is unknown, the highest σn suits best.
    pub fn distance(&self, own: &Characteristic) -> f64 {
        if !self.reaches(own) {
            return f64::INFINITY;
        }
        let drive = self.ship.rpm.map(Drive::Rpm).or(self.ship.power_kw.map(Drive::PowerKw));
        let duty = drive.map(|drive| self.duty(None, self.own_loading(own), own.faired.sense, drive));
        let of_ship = duty.and_then(|duty| duty.sigma_n).unwrap_or(1e4);
        let penalty = if own.misses() { 100.0 } else { 0.0 };
        penalty + own.label.test_sigma_n.map_or(50.0, |sigma_n| (sigma_n / of_ship).ln().abs())
    }

    fn nodes(&self, pitches: &[Tests]) -> Vec<Coefficients> {
        pitches.iter().map(|tests| mean(tests.iter().map(|own| self.own_loading(own)))).collect()
    }

    /// Half the 95 % intervals of a result of the pitches' mean coefficients.
    fn u95(&self, pitches: &[Tests], result: impl Fn(&[Coefficients]) -> Duty) -> [Option<f64>; VALUES] {
        let (nodes, quadrant) = (self.nodes(pitches), pitches[0][0].label.quadrant);
        let of_curves = |curves: &[Faired]| mean(curves.iter().map(|faired| self.loading(faired, quadrant)));
        let used = |tests: &[&Characteristic]| -> Vec<f64> {
            tests.iter().map(|own| self.own_loading(own).j.unwrap_or(0.0)).collect()
        };
        let all = pitches.concat();
        let mut u95 = spread(&all, &used(&all), Errors::All, |mut curves| {
            let each =
                pitches.iter().map(|tests| of_curves(curves.split_off(..tests.len()).unwrap_or_default()));
            result(&each.collect::<Vec<_>>()).listed()
        });
        for (place, tests) in pitches.iter().enumerate().filter(|each| each.1.len() > 1) {
            let with = |node: Coefficients| {
                let mut changed = nodes.clone();
                changed[place] = node;
                result(&changed).listed()
            };
            let within = spread(tests, &used(tests), Errors::OfOneTest, |curves| with(of_curves(curves)));
            // A small step towards each test keeps the result between the same pitches.
            let towards = |own: &&Characteristic| {
                let (from, to) = (nodes[place].listed(), self.own_loading(own).listed());
                with(Coefficients::from_list(std::array::from_fn(|index| {
                    Some(from[index]? + STEP * (to[index]? - from[index]?))
                })))
            };
            let of_each: Vec<_> = tests.iter().map(towards).collect();
            for (index, u95) in u95.iter_mut().enumerate() {
                let between: Moments = of_each.iter().filter_map(|each| Some(each[index]? / STEP)).collect();
                let Some(deviation) = between.deviation() else { continue };
                let within = within[index].unwrap_or(0.0);
                let joined = joined_u95(within, deviation, tests.len());
                *u95 = Some((u95.unwrap_or(0.0).powi(2) + joined * joined - within * within).sqrt());
            }
        }
        u95
    }

    pub fn at_pitch(&self, tests: &Tests, drive: Drive) -> Operating {
        let pitches = std::slice::from_ref(tests);
        let of = |nodes: &[Coefficients]| self.duty(pitch_of(tests), nodes[0], tests[0].faired.sense, drive);
        let duty = of(&self.nodes(pitches));
        let missing = duty.rpm.is_none().then(|| self.not_measured(tests));
        operating(duty, duty.uncertainty(self.u95(pitches, of)), tests, missing)
    }

    fn not_measured(&self, tests: &[&Characteristic]) -> Diagnostic {
        LoadingNotMeasured { series: names(tests.iter().copied()), tau_i: self.ship.tau_i }.into()
    }

    /// The pitch that absorbs the power at this rpm. `pitches` rise, and each reaches the ship's loading.
    pub fn absorbing(&self, power_kw: f64, rpm: f64, pitches: &[Tests]) -> Operating {
        let kq = self.ship.absorbing_kq().unwrap_or(f64::NAN);
        let stated: Vec<Tests> = pitches.iter().filter(|tests| pitch_of(tests).is_some()).cloned().collect();
        let (angles, nodes): (Vec<f64>, _) =
            (stated.iter().filter_map(pitch_of).collect(), self.nodes(&stated));
        let encloses =
            |[a, b]: &[Coefficients; 2]| a.kq.zip(b.kq).is_some_and(|(a, b)| (a - kq) * (b - kq) <= 0.0);
        let Some(span) = nodes.array_windows().position(encloses) else {
            let powers_kw = self.nodes(pitches).into_iter().filter_map(|each| Some(power_kw * each.kq? / kq));
            let cause = extent(powers_kw).map_or_else(
                || self.not_measured(&[]),
                |(least_kw, most_kw)| PowerNotAbsorbed { rpm, power_kw, least_kw, most_kw }.into(),
            );
            return operating(Duty::default(), Duty::default(), &pitches.concat(), Some(cause));
        };
        let between = |over: &[f64], nodes: &[Coefficients]| {
            let lines: [Option<Monotone>; 8] = std::array::from_fn(|index| {
                let line = over.iter().zip(nodes).map(|(pitch, at)| Some((*pitch, at.listed()[index]?)));
                line.collect::<Option<Vec<_>>>().map(Monotone::new)
            });
            let at =
                |pitch| Coefficients::from_list(lines.each_ref().map(|line| Some(line.as_ref()?.at(pitch))));
            let off = |pitch| at(pitch).kq.unwrap_or(f64::NAN) - kq;
            let pitch = roots::between(angles[span], angles[span + 1], off);
            pitch.map(|it| self.duty(Some(it), at(it), 1.0, Drive::PowerKw(power_kw))).unwrap_or_default()
        };
        let (duty, pair) = (between(&angles, &nodes), span..span + 2);
        let straight = between(&angles[pair.clone()], &nodes[pair.clone()]).listed();
        let of_test = self.u95(&stated, |nodes| between(&angles, nodes));
        // The difference from a straight line stands for the error of the interpolation.
        let u95 = duty.uncertainty(std::array::from_fn(|index| {
            let bent = duty.listed()[index].zip(straight[index]).map(|(a, b)| (a - b).abs());
            of_test[index].into_iter().chain(bent).reduce(f64::hypot)
        }));
        let duty = Duty { rpm: duty.rpm.map(|_| rpm), ..duty };
        operating(duty, u95, &stated[pair].concat(), (nodes.len() == 2).then(|| TwoPitches {}.into()))
    }
}

fn names<'a>(series: impl Iterator<Item = &'a Characteristic<'a>>) -> String {
    listed(series.map(|own| own.label.name()))
}

fn operating(duty: Duty, u95: Duty, from: &[&Characteristic], cause: Option<Diagnostic>) -> Operating {
    let unlike = |own: &&Characteristic| {
        let (ship_sigma_n, test_sigma_n) = (duty.sigma_n?, own.label.test_sigma_n?);
        (!is_like_sigma(ship_sigma_n, test_sigma_n)).then_some(OtherSigma {
            pitch_angle_deg: duty.pitch_angle_deg,
            ship_sigma_n,
            test_sigma_n,
        })
    };
    let missing = names(from.iter().copied().filter(|own| own.misses()));
    let warnings = Diagnostics::of(cause)
        .and((!missing.is_empty()).then_some(RestsOnMissingCurve { series: missing }))
        .and(from.iter().find_map(unlike));
    Operating { duty, u95, from: from.iter().map(|own| own.label.clone()).collect(), warnings }
}
