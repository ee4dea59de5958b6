//! Deflections, moments and stresses under a wake's loads, along the radius and over a turn.

use serde::Serialize;

use super::model::solve_beam;
use super::resonance::Resonances;
use super::width::beam_error;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::models::{
    BladePartlyLoaded, FaceStressHigher, LargeDeflection, LoadedTip, ResonantLoad, StressesRough,
};
use crate::error::{Refusal, Result};
use crate::physics::blade::Blade;
use crate::physics::blade::beam::{Beam, mesh};
use crate::physics::blade::forced::{Load, Response};
use crate::physics::blade::modes::{Request, rad_s};
use crate::physics::blade::section::Section;
use crate::physics::blade::turn::Harmonics;
use crate::text::significant;

/// Within this, the resonant part of an undamped response is five times the static one or more.
const MARGIN_PERCENT: f64 = 10.0;
/// A beam says nothing true of a blade's modes beyond these.
const MOST_MODES: usize = 20;
/// The share of the span at a loaded point in which stresses are not given.
const POINT_SHARE: f64 = 0.05;

#[derive(Debug, Clone, Copy)]
pub struct Conditions {
    pub rpm: f64,
    pub stiffened: bool,
    pub torsion: bool,
    pub springs: Option<usize>,
    /// A further section to follow through the turn.
    pub at_radius_m: Option<f64>,
}

#[derive(Debug, Serialize)]
pub struct Forced {
    pub rpm: f64,
    pub fluid_density_kg_m3: f64,
    pub torsion: bool,
    pub stiffening: bool,
    pub elements: usize,
    pub max_von_mises_pa: f64,
    pub max_radius_m: f64,
    pub max_angle_deg: f64,
    pub root: Station,
    pub tip: Station,
    pub natural_frequencies_hz: Vec<f64>,
    pub orders: Vec<Order>,
    pub stations: Vec<Station>,
    pub turns: Vec<Turn>,
    #[serde(skip)]
    pub warnings: Diagnostics,
}

/// Each value is the largest magnitude in a turn. A stress is undefined at a pointed tip.
#[derive(Debug, Clone, Serialize)]
pub struct Station {
    pub radius_m: f64,
    pub wx_m: f64,
    pub wy_m: f64,
    pub deflection_m: f64,
    pub phi_rad: f64,
    pub bending_moment_nm: f64,
    pub torsion_moment_nm: f64,
    pub bending_stress_pa: Option<f64>,
    pub shear_stress_pa: Option<f64>,
    pub von_mises_pa: Option<f64>,
    pub von_mises_angle_deg: Option<f64>,
}

/// One order's amplitudes.
#[derive(Debug, Serialize)]
pub struct Order {
    pub order: u32,
    pub frequency_hz: f64,
    pub tip_deflection_m: f64,
    pub root_bending_stress_pa: f64,
    pub root_shear_stress_pa: f64,
}

/// One section through a turn, with signs.
#[derive(Debug, Serialize)]
pub struct Turn {
    /// `root`, `largest`, `chosen` or `tip`.
    pub place: &'static str,
    pub radius_m: f64,
    pub angle_deg: Vec<f64>,
    pub wx_m: Vec<f64>,
    pub wy_m: Vec<f64>,
    pub phi_rad: Vec<f64>,
    pub bending_moment_nm: Vec<f64>,
    pub torsion_moment_nm: Vec<f64>,
    pub bending_stress_pa: Option<Vec<f64>>,
    pub shear_stress_pa: Option<Vec<f64>>,
    pub von_mises_pa: Option<Vec<f64>>,
}

/// A section's response with its bending stress at the back and its shear stress.
struct Stressed {
    section: Section,
    response: Response,
    stresses_pa: Option<(Harmonics, Harmonics)>,
}

pub fn analyse(blade: &Blade, loads: &[Load], conditions: &Conditions) -> Result<Forced> {
    let Conditions { rpm, stiffened, torsion, .. } = *conditions;
    let mut warnings = coverage(blade, loads)?;
    let highest_order = loads.iter().map(|load| load.order).max().unwrap_or(0);
    let (beam, frequencies_hz) = beam_for(blade, highest_order, conditions, &mut warnings)?;
    warnings.extend(beam_error(blade).map(|error| StressesRough { error }));
    warnings.extend(resonances(&frequencies_hz, loads, rpm));

    let sound_to_m = sound_radius_m(blade, loads, &mut warnings);
    let stressed = |(section, response): (Section, Response)| {
        let (bending, torsion) = (section.moduli_m3()[0], section.torsion_modulus_m3());
        let stresses_pa = (bending > 0.0 && section.radius_m <= sound_to_m)
            .then(|| (response.bending_nm.scaled(1.0 / bending), response.torsion_nm.scaled(1.0 / torsion)));
        Stressed { section, response, stresses_pa }
    };
    let responses = beam.respond(loads, rpm, stiffened);
    let all: Vec<Stressed> =
        beam.nodes.iter().map(|node| node.section).zip(responses).map(stressed).collect();
    let stations: Vec<Station> = all.iter().map(Stressed::station).collect();
    let von_mises = |k: usize| stations[k].von_mises_pa.unwrap_or(0.0);
    let largest = (0..all.len()).rev().max_by(|&a, &b| von_mises(a).total_cmp(&von_mises(b))).unwrap_or(0);
    if !stations
        .iter()
        .all(|station| (station.deflection_m + station.von_mises_pa.unwrap_or(0.0)).is_finite())
    {
        return Err(Refusal::new(
            "the response is too large to calculate",
            "check the loads' units and the speed",
        ));
    }
    let tip = all.len() - 1;
    warnings.extend(beyond_the_model(blade, &all[largest].section, stations[tip].deflection_m));

    let nearest = |radius_m: f64| {
        let distance = |&k: &usize| (stations[k].radius_m - radius_m).abs();
        (0..all.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))
    };
    let chosen = conditions.at_radius_m.and_then(nearest);
    let places = [("root", Some(0)), ("largest", Some(largest)), ("chosen", chosen), ("tip", Some(tip))];
    let steps = 360 * highest_order.div_ceil(20).max(1);
    Ok(Forced {
        rpm,
        fluid_density_kg_m3: blade.fluid.density_kg_m3,
        torsion,
        stiffening: stiffened,
        elements: tip,
        max_von_mises_pa: von_mises(largest),
        max_radius_m: stations[largest].radius_m,
        max_angle_deg: stations[largest].von_mises_angle_deg.unwrap_or(0.0),
        root: stations[0].clone(),
        tip: stations[tip].clone(),
        natural_frequencies_hz: frequencies_hz,
        orders: loads.iter().map(|load| amplitudes(load.order, rpm, &all[0], &all[tip])).collect(),
        turns: places.into_iter().filter_map(|(place, k)| Some(all[k?].turn(place, steps))).collect(),
        stations,
        warnings,
    })
}

/// A subdivision that resolves every mode up to the highest order, and those modes' frequencies.
fn beam_for(
    blade: &Blade,
    highest_order: u32,
    conditions: &Conditions,
    warnings: &mut Diagnostics,
) -> Result<(Beam, Vec<f64>)> {
    let Conditions { rpm, stiffened, torsion, springs, .. } = *conditions;
    let tension_rpm = if stiffened { rpm } else { 0.0 };
    let omega = f64::from(highest_order) * rad_s(rpm);
    let excited = Beam::new(blade, &mesh(blade, 100), torsion).modes_below(omega, rad_s(tension_rpm));
    if excited >= MOST_MODES {
        let cause =
            format!("order {highest_order} at {rpm} rpm lies above the blade's first {MOST_MODES} modes");
        return Err(Refusal::new(cause, "check the speed, or leave out the highest orders"));
    }
    // Ten modes make the subdivision fine enough to place the largest stress within 1 % of the span.
    let modes = if springs.is_some() { excited + 1 } else { (excited + 1).max(10) };
    let mut found = solve_beam(blade, &Request { modes, torsion, rpm: tension_rpm, springs }, warnings)?;
    found.frequencies_hz.truncate((excited + 2).max(5));
    Ok((found.beam, found.frequencies_hz))
}

/// Refuses loads that cannot be this blade's, and names the first order that leaves a part of it bare.
fn coverage(blade: &Blade, loads: &[Load]) -> Result<Diagnostics> {
    let (root_m, tip_m) = blade.span_m();
    let slack_m = 0.02 * (tip_m - root_m);
    let mut bare = None;
    for load in loads {
        let [first, .., last] = &load.rows[..] else { continue };
        let ranges = format!(
            "order {} is given from {} to {} m, and the blade runs from {} to {} m",
            load.order,
            significant(first.radius_m, 4),
            significant(last.radius_m, 4),
            significant(root_m, 4),
            significant(tip_m, 4)
        );
        if last.radius_m > tip_m + slack_m || last.radius_m <= root_m {
            let remedy = "give the loads of this blade, with radii in metres and not as r/R";
            return Err(Refusal::new(format!("the loads do not fit the blade: {ranges}"), remedy));
        }
        if first.radius_m > root_m + slack_m || last.radius_m < tip_m - slack_m {
            let loaded_m = (first.radius_m, last.radius_m);
            bare.get_or_insert(BladePartlyLoaded { order: load.order, loaded_m, blade_m: (root_m, tip_m) });
        }
    }
    Ok(bare.into_iter().collect())
}

fn resonances(frequencies_hz: &[f64], loads: &[Load], rpm: f64) -> Diagnostics {
    let highest_order = loads.iter().map(|load| load.order).max().unwrap_or(0);
    let all = Resonances::at_rest(frequencies_hz, highest_order, MARGIN_PERCENT).critical;
    let near =
        all.iter().filter(|near| near.holds(rpm, 0.0) && loads.iter().any(|load| load.order == near.order));
    near.map(|near| ResonantLoad {
        order: near.order,
        order_hz: f64::from(near.order) * rpm / 60.0,
        apart_percent: 100.0 * (rpm / near.rpm - 1.0).abs(),
        mode: near.mode,
        mode_hz: near.frequency_hz,
    })
    .collect()
}

/// Where the thickness runs out under a load that does not, the stress grows without bound.
fn sound_radius_m(blade: &Blade, loads: &[Load], warnings: &mut Diagnostics) -> f64 {
    let (root_m, tip_m) = blade.span_m();
    let sound_m = tip_m - POINT_SHARE * (tip_m - root_m);
    let mut ends = loads.iter().filter_map(|load| load.rows.last()).filter(|row| row.radius_m > sound_m);
    let is_pointed = blade.sections.last().is_some_and(|tip| tip.thickness_m == 0.0);
    if !is_pointed || ends.all(|row| row.px_n_m == [0.0; 2] && row.py_n_m == [0.0; 2]) {
        return tip_m;
    }
    warnings.push(LoadedTip { sound_to_m: sound_m });
    sound_m
}

fn beyond_the_model(blade: &Blade, most_stressed: &Section, tip_deflection_m: f64) -> Diagnostics {
    let ((root_m, tip_m), [back, face]) = (blade.span_m(), most_stressed.moduli_m3());
    let face_stress = (back > 1.05 * face).then(|| FaceStressHigher { percent: 100.0 * (back / face - 1.0) });
    Diagnostics::of(face_stress)
        .and((tip_deflection_m > 0.1 * (tip_m - root_m)).then_some(LargeDeflection {}))
}

fn amplitudes(order: u32, rpm: f64, root: &Stressed, tip: &Stressed) -> Order {
    let alone = |sum: &Harmonics| {
        let mut one = Harmonics::default();
        one.set(order as usize, sum.parts(order as usize));
        one
    };
    let (bending, shear) = root.stresses_pa.clone().unwrap_or_default();
    Order {
        order,
        frequency_hz: f64::from(order) * rpm / 60.0,
        tip_deflection_m: alone(&tip.response.wx_m).peak_with(&alone(&tip.response.wy_m)).size,
        root_bending_stress_pa: alone(&bending).peak().size,
        root_shear_stress_pa: alone(&shear).peak().size,
    }
}

impl Stressed {
    fn station(&self) -> Station {
        let (response, stresses) = (&self.response, self.stresses_pa.as_ref());
        let von_mises = stresses.map(|(bending, shear)| bending.peak_with(&shear.scaled(3f64.sqrt())));
        Station {
            radius_m: self.section.radius_m,
            wx_m: response.wx_m.peak().size,
            wy_m: response.wy_m.peak().size,
            deflection_m: response.wx_m.peak_with(&response.wy_m).size,
            phi_rad: response.twist_rad.peak().size,
            bending_moment_nm: response.bending_nm.peak().size,
            torsion_moment_nm: response.torsion_nm.peak().size,
            bending_stress_pa: stresses.map(|(bending, _)| bending.peak().size),
            shear_stress_pa: stresses.map(|(_, shear)| shear.peak().size),
            von_mises_pa: von_mises.map(|peak| peak.size),
            von_mises_angle_deg: von_mises.map(|peak| peak.angle_rad.to_degrees()),
        }
    }

    fn turn(&self, place: &'static str, steps: u32) -> Turn {
        let angle_deg: Vec<f64> = (0..=steps).map(|k| 360.0 * f64::from(k) / f64::from(steps)).collect();
        let trace =
            |sum: &Harmonics| angle_deg.iter().map(|angle| sum.at(angle.to_radians())).collect::<Vec<_>>();
        let (bending, shear) =
            self.stresses_pa.as_ref().map(|(bending, shear)| (trace(bending), trace(shear))).unzip();
        let combined = |(bending, shear): (&Vec<f64>, &Vec<f64>)| {
            bending.iter().zip(shear).map(|(sigma, tau)| sigma.hypot(3f64.sqrt() * tau)).collect()
        };
        Turn {
            place,
            radius_m: self.section.radius_m,
            wx_m: trace(&self.response.wx_m),
            wy_m: trace(&self.response.wy_m),
            phi_rad: trace(&self.response.twist_rad),
            bending_moment_nm: trace(&self.response.bending_nm),
            torsion_moment_nm: trace(&self.response.torsion_nm),
            von_mises_pa: bending.as_ref().zip(shear.as_ref()).map(combined),
            bending_stress_pa: bending,
            shear_stress_pa: shear,
            angle_deg,
        }
    }
}
