//! What the full-size propeller does with its power: in a pipe at the channel's τi, and otherwise at the bollard.
//!
//! Each pitch is read from the series whose σn is nearest to the ship's. Between pitches the coefficients are
//! interpolated by a monotone cubic, and nothing is taken from beyond the measured pitches or loadings.

use serde::Serialize;

use super::characteristic::{Characteristic, Coefficients, Condition, Faired, SeriesLabel, sets_of, spread};
use super::groups::is_like_sigma;
use super::point::Point;
use super::quantity::Quantity;
use super::reduction::viscosity_m2_s;
use crate::numerics::monotone::Monotone;
use crate::numerics::roots;
use crate::numerics::statistics::extent;
use crate::physics::RAD_S_PER_RPM;
use crate::physics::full_size::{merit, rpm_at_power};
use crate::physics::tunnel::open_water_efficiency;
use crate::rig::Rig;
use crate::rig::full_size::FullSize;

#[derive(Debug, Clone, Default, Serialize)]
pub struct Prediction {
    /// One for each pitch or, at a fixed rpm, the one pitch that absorbs the power.
    pub operating: Vec<Operating>,
    /// At the given power, from every series.
    pub by_series: Vec<Operating>,
    /// The points with the 1978 correction.
    pub points: Vec<ScaledPoint>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Operating {
    #[serde(flatten)]
    pub duty: Duty,
    /// Half-widths of the 95 % intervals, as far as the model test decides them.
    pub u95: Duty,
    pub from: Vec<SeriesLabel>,
    pub doubts: Vec<Doubt>,
}

#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Duty {
    pub pitch_angle_deg: Option<f64>,
    pub j: Option<f64>,
    pub rpm: Option<f64>,
    pub thrust_n: Option<f64>,
    pub total_thrust_n: Option<f64>,
    pub torque_nm: Option<f64>,
    pub pitch_moment_nm: Option<f64>,
    pub sigma_n: Option<f64>,
    pub merit: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(tag = "doubt", rename_all = "snake_case")]
pub enum Doubt {
    /// The series has no KT and KQ at the ship's loading.
    LoadingNotMeasured,
    /// At the fixed rpm, the measured pitches absorb this range of power.
    PowerNotAbsorbed {
        least_kw: f64,
        most_kw: f64,
    },
    CurveMisses,
    /// The model ran at another cavitation number than the ship does.
    OtherSigma {
        test_sigma_n: f64,
    },
    /// With two pitches, the error of the straight line between them is unknown.
    TwoPitches,
}

#[derive(Debug, Clone, Serialize)]
pub struct ScaledPoint {
    pub run: String,
    pub series: usize,
    pub number: usize,
    pub j: Option<f64>,
    pub kt: Option<f64>,
    pub kq: Option<f64>,
    pub eta0: Option<f64>,
    /// At 0.75 R, on the model.
    pub reynolds: Option<f64>,
    /// CDM − CDS.
    pub drag_difference: Option<f64>,
}

impl Duty {
    fn listed(self) -> [Option<f64>; 9] {
        let Self {
            pitch_angle_deg,
            j,
            rpm,
            thrust_n,
            total_thrust_n,
            torque_nm,
            pitch_moment_nm,
            sigma_n,
            merit,
        } = self;
        [pitch_angle_deg, j, rpm, thrust_n, total_thrust_n, torque_nm, pitch_moment_nm, sigma_n, merit]
    }

    fn from_list(list: [Option<f64>; 9]) -> Self {
        let [pitch_angle_deg, j, rpm, thrust_n, total_thrust_n, torque_nm, pitch_moment_nm, sigma_n, merit] =
            list;
        Self { pitch_angle_deg, j, rpm, thrust_n, total_thrust_n, torque_nm, pitch_moment_nm, sigma_n, merit }
    }

    /// Leaves out what is only the rounding of a value that was given.
    fn uncertainty(self, u95: [Option<f64>; 9]) -> Self {
        let values = self.listed();
        let counts =
            |index: usize| u95[index].zip(values[index]).filter(|(u95, value)| *u95 > 1e-9 * value.abs());
        Self::from_list(std::array::from_fn(|index| counts(index).map(|each| each.0)))
    }
}

struct Scaling<'a> {
    ship: &'a FullSize,
    power_w: f64,
    has_duct: bool,
}

/// `None` if the rig has no `[full_size]`.
pub fn predict(rig: &Rig, all: &[Characteristic]) -> Option<Prediction> {
    let ship = rig.full_size.as_ref()?;
    let has_duct = rig.duct.is_some()
        || all.iter().flat_map(|each| &each.points).any(|point| point.values.duct_thrust_n.is_some());
    let mut prediction = Prediction::default();
    if ship.scale_correction.is_some() && !has_duct {
        let ahead = all.iter().filter(|each| each.label.quadrant == 1);
        let of = |each: &Characteristic| {
            each.points.iter().map(|it| scaled(rig, ship, &each.label, it)).collect::<Vec<_>>()
        };
        prediction.points = ahead.flat_map(of).collect();
    }
    let Some(power_kw) = ship.power_kw else { return Some(prediction) };
    let scaling = Scaling { ship, power_w: 1e3 * power_kw, has_duct };
    let usable: Vec<Characteristic> = match ship.tau_i {
        Some(_) => all.iter().filter(|each| !each.is_sweep).cloned().collect(),
        None => all.iter().filter_map(Characteristic::reaching_bollard).collect(),
    };
    let mut each: Vec<(&Characteristic, Operating)> =
        usable.iter().map(|own| (own, scaling.at_pitch(own))).collect();
    // A propeller that works against the flow is no thruster's duty, so nothing is missing there.
    each.retain(|(own, found)| found.duty.rpm.is_some() || own.label.quadrant == 1);
    let order = |own: &Characteristic| (own.label.quadrant, own.label.pitch_angle_deg.unwrap_or(0.0));
    each.sort_by(|a, b| order(a.0).partial_cmp(&order(b.0)).unwrap_or(std::cmp::Ordering::Equal));
    let pitches =
        sets_of(&each, |a, b| a.0.label.has_pitch_of(&b.0.label) && a.0.label.quadrant == b.0.label.quadrant);
    let distance = |each: &(&Characteristic, Operating)| scaling.distance(&each.0.label, &each.1);
    let nearest = pitches
        .into_iter()
        .filter_map(|set| set.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b))));
    prediction.operating = match ship.absorbing_kq() {
        Some(kq) if !each.is_empty() => {
            let has_result = |each: &&(&Characteristic, Operating)| {
                each.0.label.quadrant == 1 && each.1.duty.rpm.is_some()
            };
            vec![scaling.at_rpm(kq, &nearest.filter(has_result).map(|each| each.0).collect::<Vec<_>>())]
        }
        _ => nearest.map(|each| each.1.clone()).collect(),
    };
    prediction.by_series = each.into_iter().map(|each| each.1).collect();
    Some(prediction)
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

    fn duty(&self, pitch_angle_deg: Option<f64>, at: Coefficients, sense: f64) -> Duty {
        let ship = self.ship;
        let Some(kq) = at.kq.filter(|kq| kq * sense > 0.0) else {
            return Duty { pitch_angle_deg, ..Duty::default() };
        };
        let rpm = rpm_at_power(self.power_w, kq, ship.diameter_m, ship.density_kg_m3);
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
        }
    }

    /// How ill a series suits the ship. Where the ship's σn is unknown, the highest σn suits best.
    fn distance(&self, label: &SeriesLabel, found: &Operating) -> f64 {
        let Some(rpm) = found.duty.rpm else { return f64::INFINITY };
        let of_ship = self.ship.sigma_n(self.ship.rpm.unwrap_or(rpm)).unwrap_or(1e4);
        let penalty = if found.doubts.contains(&Doubt::CurveMisses) { 100.0 } else { 0.0 };
        penalty + label.test_sigma_n.map_or(50.0, |sigma_n| (sigma_n / of_ship).ln().abs())
    }

    fn at_pitch(&self, own: &Characteristic) -> Operating {
        let label = &own.label;
        let of = |faired: &Faired| {
            self.duty(label.pitch_angle_deg, self.loading(faired, label.quadrant), faired.sense)
        };
        let duty = of(&own.faired);
        let u95 = duty.uncertainty(spread(&[(own, duty.j.unwrap_or(0.0))], |faired| of(&faired[0]).listed()));
        Operating::new(duty, u95, &[own], duty.rpm.is_none().then_some(Doubt::LoadingNotMeasured))
    }

    /// `pitches` rise, and each reaches the ship's loading.
    fn at_rpm(&self, kq: f64, pitches: &[&Characteristic]) -> Operating {
        let nodes = |faired: &[Faired]| -> Vec<(f64, Coefficients)> {
            let each = pitches.iter().zip(faired);
            each.filter_map(|(own, faired)| Some((own.label.pitch_angle_deg?, self.loading(faired, 1))))
                .collect()
        };
        let faired: Vec<Faired> = pitches.iter().map(|own| own.faired.clone()).collect();
        let central = nodes(&faired);
        let encloses = |[a, b]: &[(f64, Coefficients); 2]| {
            a.1.kq.zip(b.1.kq).is_some_and(|(a, b)| (a - kq) * (b - kq) <= 0.0)
        };
        let Some(&pair) = central.array_windows().find(|pair| encloses(pair)) else {
            let powers_kw =
                faired.iter().filter_map(|each| Some(self.power_w / 1e3 * self.loading(each, 1).kq? / kq));
            let doubt = extent(powers_kw).map_or(Doubt::LoadingNotMeasured, |(least_kw, most_kw)| {
                Doubt::PowerNotAbsorbed { least_kw, most_kw }
            });
            return Operating::new(Duty::default(), Duty::default(), pitches, Some(doubt));
        };
        let between = |nodes: &[(f64, Coefficients)]| {
            let lines: [Option<Monotone>; 8] = std::array::from_fn(|index| {
                let line: Option<Vec<_>> =
                    nodes.iter().map(|(pitch, at)| Some((*pitch, at.listed()[index]?))).collect();
                line.map(Monotone::new)
            });
            let at =
                |pitch| Coefficients::from_list(lines.each_ref().map(|line| Some(line.as_ref()?.at(pitch))));
            let pitch = roots::between(pair[0].0, pair[1].0, |pitch| at(pitch).kq.unwrap_or(f64::NAN) - kq);
            pitch.map(|pitch| self.duty(Some(pitch), at(pitch), 1.0)).unwrap_or_default()
        };
        let (duty, straight) = (between(&central), between(&pair).listed());
        let used: Vec<_> =
            pitches.iter().map(|own| (*own, self.loading(&own.faired, 1).j.unwrap_or(0.0))).collect();
        let of_test = spread(&used, |faired| between(&nodes(faired)).listed());
        // The difference from a straight line stands for the error of the interpolation.
        let u95 = duty.uncertainty(std::array::from_fn(|index| {
            let bent = duty.listed()[index].zip(straight[index]).map(|(a, b)| (a - b).abs());
            of_test[index].into_iter().chain(bent).reduce(f64::hypot)
        }));
        let duty = Duty { rpm: duty.rpm.and(self.ship.rpm), ..duty };
        let is_beside =
            |own: &&Characteristic| pair.iter().any(|node| Some(node.0) == own.label.pitch_angle_deg);
        let beside: Vec<&Characteristic> = pitches.iter().copied().filter(is_beside).collect();
        Operating::new(duty, u95, &beside, (central.len() == 2).then_some(Doubt::TwoPitches))
    }
}

impl Operating {
    fn new(duty: Duty, u95: Duty, from: &[&Characteristic], doubt: Option<Doubt>) -> Self {
        let unlike = |own: &&Characteristic| {
            own.label.test_sigma_n.filter(|&test| duty.sigma_n.is_some_and(|ship| !is_like_sigma(ship, test)))
        };
        let doubts = [
            doubt,
            from.iter().any(|own| own.misses()).then_some(Doubt::CurveMisses),
            from.iter().find_map(unlike).map(|test_sigma_n| Doubt::OtherSigma { test_sigma_n }),
        ];
        Self {
            duty,
            u95,
            from: from.iter().map(|own| own.label.clone()).collect(),
            doubts: doubts.into_iter().flatten().collect(),
        }
    }
}

fn scaled(rig: &Rig, ship: &FullSize, label: &SeriesLabel, point: &Point) -> ScaledPoint {
    let (values, section) = (&point.values, rig.section_075(label.pitch_angle_deg));
    let reynolds = || {
        let propeller = rig.propeller.as_ref()?;
        let around_m_s = 0.75 * propeller.diameter_m / 2.0 * values.rpm? * RAD_S_PER_RPM;
        Some(
            propeller.chord_075_m? * values.speed_m_s?.hypot(around_m_s)
                / viscosity_m2_s(rig, values.temperature_c)?,
        )
    };
    let drag_difference = section.zip(reynolds()).and_then(|(section, reynolds)| {
        section.drag_difference(reynolds, section.chord_over_diameter * ship.diameter_m / ship.roughness_m)
    });
    let added = section.zip(drag_difference).map(|(section, drag)| section.corrections(drag));
    let kt = values.kt.zip(added).map(|(kt, added)| kt + added.0);
    let kq = values.kq.zip(added).map(|(kq, added)| kq + added.1);
    ScaledPoint {
        run: label.run.clone(),
        series: label.series,
        number: point.number,
        j: values.j,
        kt,
        kq,
        eta0: values.j.zip(kt).zip(kq).and_then(|((j, kt), kq)| open_water_efficiency(j, kt, kq)),
        reynolds: reynolds(),
        drag_difference,
    }
}
