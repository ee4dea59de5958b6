//! The model against its own laws, the ideal actuator disc and the measured Ka 4-70 series.

use super::*;
use crate::numerics::nonlinear::{Parameter, minimise};
use crate::physics::propeller::{ka, open_water};

pub fn ka_4_70() -> Unit {
    let geometry = Geometry {
        blades: 4,
        area_ratio: 0.7,
        hub_ratio: 0.167,
        chord_ratio: 0.0875 / 0.24,
        thickness_ratio: 0.0138,
        camber_ratio: 0.0069,
        length_ratio: 0.5,
        exit_diameter_ratio: 1.032,
    };
    Unit { geometry, closure: Closure::default() }
}

/// Model less series in KT, duct KT and 10·KQ, at J = 0, 0.1, … while KT > 0.05 and J < 0.85·P/D.
fn errors(unit: &Unit, pitch_ratio: f64) -> Vec<[f64; 3]> {
    let (setting, series) = (unit.at_pitch(pitch_ratio), ka::at_pitch(pitch_ratio).unwrap());
    let grid =
        (0..).map(|i| f64::from(i) / 10.0).take_while(|&j| series.kt(j) > 0.05 && j < 0.85 * pitch_ratio);
    grid.map(|j| {
        let found = setting.solve(j).unwrap();
        [found.kt - series.kt(j), found.kt_duct - series.kt_duct(j), 10.0 * (found.kq - series.kq(j))]
    })
    .collect()
}

#[test]
fn the_constants_are_the_best_fit_at_one_pitch() {
    let with = |p: &[f64]| Closure {
        jet_widening: p[0],
        trailing_downwash: p[1],
        camber_efficiency: p[2],
        blade_drag: p[3],
        separation_onset: p[4],
        separation_drag: p[5],
        ..Closure::default()
    };
    let start = [0.5, 0.3, 0.8, 0.008, 0.3, 0.5].map(|value| Parameter::free(value, value).within(0.0, 2.0));
    let fit = minimise(&start, |p| errors(&Unit { closure: with(p), ..ka_4_70() }, 1.0).concat()).unwrap();
    let c = Closure::default();
    let shipped = [
        c.jet_widening,
        c.trailing_downwash,
        c.camber_efficiency,
        c.blade_drag,
        c.separation_onset,
        c.separation_drag,
    ];
    for (shipped, fitted) in shipped.iter().zip(&fit.parameters) {
        assert!((shipped / fitted - 1.0).abs() < 0.005, "{:?}", fit.parameters);
    }
}

#[test]
fn the_other_pitches_follow_the_measured_series() {
    let all: Vec<_> = [0.6, 0.8, 1.2, 1.4].into_iter().flat_map(|pitch| errors(&ka_4_70(), pitch)).collect();
    let rms = [0, 1, 2].map(|k| (all.iter().map(|e| e[k] * e[k]).sum::<f64>() / all.len() as f64).sqrt());
    println!("rms errors in KT, duct KT and 10·KQ: {rms:.4?}");
    assert!(all.len() == 33 && rms[0] < 0.0065 && rms[1] < 0.0075 && rms[2] < 0.009, "{rms:?}");
}

#[test]
fn the_shafts_power_is_found_again_in_the_jet_and_the_losses() {
    let unit = ka_4_70();
    let disc = PI * (0.25 - 0.0835 * 0.0835);
    let jet = disc + 0.25 * PI * (0.516 * 0.516 - 0.25);
    for (pitch, j) in [(0.6, 0.0), (1.0, 0.3), (1.4, 0.0), (1.4, 1.0)] {
        let found = unit.at_pitch(pitch).solve(j).unwrap();
        let (speed, torque) = (found.disc_speed, found.kq - found.kq_drag);

        // The swirl that carries this torque, spread over the radius as the manual says.
        let radii = (0..2000).map(|i| 0.0835 + (f64::from(i) + 0.5) * 0.4165 / 2000.0);
        let mean = |f: &dyn Fn(f64) -> f64| {
            radii.clone().map(|r| f(r) * r).sum::<f64>() / radii.clone().sum::<f64>()
        };
        let shape = |r: f64| (1.69 - 4.0 * r * r).sqrt();
        let scale = torque / (disc * speed * mean(&|r| shape(r) * r));
        let swirl_squared = mean(&|r| (scale * shape(r)).powi(2)) * disc / jet;

        let in_jet = disc * speed / 2.0 * ((speed * disc / jet).powi(2) + swirl_squared - j * j);
        let on_wall = 0.004 * PI * 0.5 * speed.powi(3) / 2.0;
        assert!(((in_jet + on_wall) / (TAU * torque) - 1.0).abs() < 1e-4, "P/D {pitch}, J {j}");
        assert!(found.kq_drag > 0.0 && (found.flow - disc * speed).abs() < 1e-12);
    }
}

#[test]
fn without_friction_and_swirl_it_is_the_ideal_ducted_disc() {
    let closure = Closure {
        blade_drag: 0.0,
        suction_loss: 0.0,
        duct_friction: 0.0,
        separation_drag: 0.0,
        swirl: false,
        jet_widening: 1.0,
        ..Closure::default()
    };
    for exit_diameter_ratio in [0.9, 1.0, 1.2] {
        let unit = Unit { geometry: Geometry { exit_diameter_ratio, ..ka_4_70().geometry }, closure };
        let (disc, jet) = (unit.disc_area(), unit.jet_area());
        let bollard = unit.at_pitch(1.0).solve(0.0).unwrap();
        assert!((bollard.kt_duct / bollard.kt - (1.0 - disc / (2.0 * jet))).abs() < 1e-12);
        assert!((bollard.kt.powf(1.5) / (2.0 * jet.sqrt()) - TAU * bollard.kq).abs() < 1e-12);

        let (j, ahead) = (0.5, unit.at_pitch(1.0).solve(0.5).unwrap());
        let propeller_load = (ahead.kt - ahead.kt_duct) / (disc * j * j / 2.0);
        let ideal = 2.0 / (1.0 + (1.0 + propeller_load).sqrt());
        assert!((open_water::efficiency(j, ahead.kt, ahead.kq).unwrap() - ideal).abs() < 1e-12);
    }
}

#[test]
fn friction_in_the_duct_changes_the_flow_and_friction_on_the_blades_does_not() {
    let flow = |closure| Unit { closure, ..ka_4_70() }.at_pitch(1.0).solve(0.4).unwrap().flow;
    let usual = Closure::default();
    assert!(flow(Closure { duct_friction: 0.02, ..usual }) < flow(usual));
    assert_eq!(flow(Closure { blade_drag: 0.05, ..usual }), flow(usual));
}

#[test]
fn other_blade_numbers_and_areas_give_sound_curves_to_zero_thrust() {
    for (blades, area_ratio) in [(3, 0.5), (3, 0.65), (4, 0.55), (5, 0.75), (5, 1.0), (7, 0.9)] {
        let chord_ratio = 2.084 * area_ratio / f64::from(blades);
        let unit = Unit {
            geometry: Geometry { blades, area_ratio, chord_ratio, ..ka_4_70().geometry },
            ..ka_4_70()
        };
        for pitch in [0.4, 1.0, 1.8] {
            let setting = unit.at_pitch(pitch);
            let end = open_water::zero_thrust_j(|j| setting.solve(j).map_or(f64::NAN, |s| s.kt)).unwrap();
            let curve: Vec<_> = (0..20).map(|i| setting.solve(end * f64::from(i) / 20.0).unwrap()).collect();
            assert!(curve.is_sorted_by(|a, b| a.kt > b.kt && a.flow < b.flow), "Z {blades}, P/D {pitch}");
            assert!((0.6..1.1).contains(&(end / pitch)), "Z {blades}, P/D {pitch}: {end}");
        }
    }
}

#[test]
fn more_blade_area_pulls_harder_at_the_bollard() {
    let bollard = |share: f64| {
        let mut unit = ka_4_70();
        unit.geometry.area_ratio *= share;
        unit.geometry.chord_ratio *= share;
        unit.at_pitch(1.2).solve(0.0).unwrap()
    };
    assert!(bollard(0.7).kt < bollard(1.0).kt && bollard(0.7).kq < bollard(1.0).kq);
}

#[test]
fn it_says_where_it_has_no_answer() {
    let mut symmetric = ka_4_70();
    symmetric.geometry.camber_ratio = 0.0;
    assert_eq!(symmetric.at_pitch(0.01).solve(0.0), Err(Unsolved::NoBalance));
    assert_eq!(ka_4_70().at_pitch(1.0).solve(9.0), Err(Unsolved::Stalled));
}
