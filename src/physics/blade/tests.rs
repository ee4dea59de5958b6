//! The beam against closed forms.

use std::f64::consts::{PI, TAU};

use super::beam::{Beam, mesh};
use super::forced::{Load, LoadRow, Response};
use super::modes::{Mode, Request, subdivide};
use super::section::{Offset, Section, Shape};
use super::series::{self, MainDimensions};
use super::{ADDED_MASS_FACTOR, Blade, Fluid, Material};

pub const STEEL: Material =
    Material { youngs_modulus_pa: 2e11, shear_modulus_pa: 7.7e10, density_kg_m3: 7850.0 };
pub const AIR: Fluid = Fluid { density_kg_m3: 0.0, added_mass_factor: ADDED_MASS_FACTOR };
const SEA: Fluid = Fluid { density_kg_m3: 1025.0, ..AIR };
/// The roots of cos λ · cosh λ = −1.
pub const CANTILEVER: [f64; 5] = [1.875_104, 4.694_091, 7.854_757, 10.995_541, 14.137_168];

// The strip: 0.5 m long, 100 mm by 10 mm.
const L: f64 = 0.5;
const EI: f64 = 2e11 * 0.1 * 1e-6 / 12.0;
const GJ: f64 = 7.7e10 * PI / 16.0 * 1000.0 / 101.0 * 1e-8;
const MASS: f64 = 7850.0 * 1e-3;
const POLAR: f64 = 7850.0 * 0.01 * 1e-3 / 12.0;

/// The strip with its root at radius zero, and its tip changed by `change`.
fn strip(change: impl Fn(&mut Section)) -> Blade {
    let shape = Shape::of(&[0.0, 1.0].map(|x| Offset { x, back: 0.05, face: -0.05 })).unwrap();
    let root = Section { radius_m: 0.0, pitch_rad: 0.0, chord_m: 0.1, thickness_m: 0.01, skew_m: 0.0, shape };
    let mut tip = Section { radius_m: L, ..root };
    change(&mut tip);
    Blade { material: STEEL, fluid: AIR, sections: vec![root, tip], profiles: Vec::new() }
}

fn screw() -> Blade {
    let main =
        MainDimensions { diameter_m: 4.7, blades: 5, area_ratio: 0.61, pitch_ratio: 0.87, hub_ratio: 0.2 };
    let (sections, profiles) = series::sections(&main);
    Blade { material: STEEL, fluid: SEA, sections, profiles }
}

fn modes(blade: &Blade, count: usize, torsion: bool, rpm: f64) -> (Beam, Vec<Mode>) {
    let found = subdivide(blade, &Request { modes: count, torsion, rpm, springs: None });
    let modes = found.beam.modes(&found.frequencies_hz, rpm);
    (found.beam, modes)
}

fn hertz<'a>(modes: impl IntoIterator<Item = &'a Mode>) -> Vec<f64> {
    modes.into_iter().map(|mode| mode.frequency_hz).collect()
}

fn bending_hz(lambda_squared: f64, mass: f64) -> f64 {
    lambda_squared / (TAU * L * L) * (EI / mass).sqrt()
}

fn uniform_load(blade: &Blade, order: u32, rpm: f64, px: f64, py: f64) -> Vec<Response> {
    let rows = [0.0, L].map(|radius_m| LoadRow { radius_m, px_n_m: [px, 0.0], py_n_m: [py, 0.0] }).to_vec();
    Beam::new(blade, &mesh(blade, 200), true).respond(&[Load { order, rows }], rpm, false)
}

#[track_caller]
pub fn assert_near(found: &[f64], expected: &[f64], share: f64) {
    let near = |(a, b): (&f64, &f64)| (a - b).abs() <= share * b.abs();
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(near),
        "{found:?} ≠ {expected:?}"
    );
}

#[test]
fn a_uniform_beam_bends_as_euler_and_bernoulli_say() {
    let (beam, found) = modes(&strip(|_| ()), 5, false, 0.0);
    assert_near(&hertz(&found), &CANTILEVER.map(|lambda| bending_hz(lambda * lambda, MASS)), 1e-3);
    for (node, [_, wy, _]) in beam.nodes.iter().zip(found[0].scaled(0.05)) {
        let z = CANTILEVER[0] * node.section.radius_m / L;
        assert!((wy - (z.cosh() - z.cos() - 0.734_096 * (z.sinh() - z.sin())) / 2.0).abs() < 1e-4);
    }
}

#[test]
fn a_uniform_beam_twists_in_quarter_waves_and_water_slows_both_motions() {
    for fluid in [AIR, SEA] {
        let water = 0.66 * fluid.density_kg_m3 * PI;
        let (_, found) = modes(&Blade { fluid, ..strip(|_| ()) }, 5, true, 0.0);
        let quarter_wave_hz = (GJ / (POLAR + water / 128.0 * 1e-4)).sqrt() / (4.0 * L);
        let torsion = hertz(found.iter().filter(|mode| mode.torsion_share > 0.999));
        assert_near(&torsion, &[quarter_wave_hz, 3.0 * quarter_wave_hz], 1e-3);
        assert_near(&hertz(&found[..1]), &[bending_hz(CANTILEVER[0].powi(2), MASS + water / 400.0)], 1e-3);
    }
}

#[test]
fn a_beam_that_tapers_to_a_point_has_kirchhoffs_frequencies() {
    let cone = strip(|tip| (tip.chord_m, tip.thickness_m) = (0.0, 0.0));
    let expected = [8.7193, 21.1457, 38.4538, 60.6801].map(|lambda_squared| bending_hz(lambda_squared, MASS));
    assert_near(&hertz(&modes(&cone, 4, false, 0.0).1), &expected, 2e-3);
}

#[test]
fn rotation_stiffens_as_wright_and_others_found() {
    // "Vibration modes of centrifugally stiffened beams", at a speed of 6·√(EI/(m·L⁴)).
    let (beam, found) = modes(&strip(|_| ()), 3, false, 60.0 * bending_hz(6.0, MASS));
    assert_near(&hertz(&found), &[7.3604, 26.8091, 66.6840].map(|ratio| bending_hz(ratio, MASS)), 1e-3);
    // The first order never catches up with the first mode; the second does, later than without stiffening.
    assert!(beam.critical_rpm(1, 1, 1e5).is_empty());
    let rpm = beam.critical_rpm(2, 1, 1e5)[0];
    assert_near(&beam.frequencies_hz(1, rpm), &[2.0 * rpm / 60.0], 1e-5);
    assert!(rpm > 1.1 * 30.0 * bending_hz(3.516, MASS));
}

#[test]
fn two_modes_at_one_frequency_are_both_found() {
    let mut blade = strip(|_| ());
    let radii = mesh(&blade, 60);
    let apart = Beam::new(&blade, &radii, true).frequencies_hz(3, 0.0);
    for gap in [1e-3, 1e-7, 0.0] {
        // Torsion is tuned down to the second bending mode.
        blade.material.shear_modulus_pa =
            STEEL.shear_modulus_pa * ((1.0 + gap) * apart[1] / apart[2]).powi(2);
        let beam = Beam::new(&blade, &radii, true);
        let found = beam.modes(&beam.frequencies_hz(3, 0.0), 0.0);
        assert_near(&hertz(&found), &[apart[0], apart[1], apart[1] * (1.0 + gap)], 1e-8);
        assert!(beam.overlap(&found[1].shape, &found[2].shape).abs() < 1e-6);
        assert!((found[1].torsion_share + found[2].torsion_share - 1.0).abs() < 1e-6);
    }
}

#[test]
fn the_modes_of_a_twisted_skewed_blade_are_orthogonal() {
    let (beam, found) = modes(&screw(), 6, true, 135.0);
    for (i, a) in found.iter().enumerate() {
        for (k, b) in found.iter().enumerate() {
            let overlap = beam.overlap(&a.shape, &b.shape);
            assert!((overlap - f64::from(i == k)).abs() < 1e-6, "modes {i} and {k}: {overlap}");
        }
    }
}

#[test]
fn freeing_torsion_lowers_every_frequency() {
    let [free, held] = [true, false].map(|torsion| hertz(&modes(&screw(), 3, torsion, 0.0).1));
    assert!(free.iter().zip(&held).all(|(free, held)| free < held), "{free:?} {held:?}");
}

#[test]
fn the_default_subdivision_is_within_two_in_a_thousand() {
    let pointed =
        strip(|tip| (tip.chord_m, tip.thickness_m, tip.skew_m, tip.pitch_rad) = (0.0, 0.0, 0.1, -0.7));
    for blade in [screw(), Blade { fluid: SEA, ..pointed }] {
        let converged = Beam::new(&blade, &mesh(&blade, 1000), true).frequencies_hz(5, 0.0);
        assert_near(&hertz(&modes(&blade, 5, true, 0.0).1), &converged, 2e-3);
    }
}

#[test]
fn a_slow_load_gives_the_static_answer() {
    let (p, arm) = (800.0, 0.025);
    for (order, rpm) in [(0, 600.0), (1, 0.01)] {
        let found = uniform_load(&strip(|_| ()), order, rpm, 0.0, p);
        let (root, tip) = (&found[0], &found[found.len() - 1]);
        assert_near(
            &[&root.bending_nm, &root.torsion_nm, &tip.wy_m, &tip.twist_rad].map(|sum| sum.at(0.0)),
            &[p * L * L / 2.0, p * arm * L, p * L.powi(4) / (8.0 * EI), p * arm * L * L / (2.0 * GJ)],
            1e-4,
        );
    }
}

#[test]
fn skew_and_pitch_turn_the_load_as_statics_says() {
    let mut blade = strip(|tip| tip.skew_m = 0.2);
    blade.sections.iter_mut().for_each(|section| section.pitch_rad = 0.6);
    let across = 300.0 * 0.6f64.sin() + 700.0 * 0.6f64.cos();
    let root = &uniform_load(&blade, 0, 0.0, -300.0, 700.0)[0];
    // The load acts 25 mm ahead of centroids that lie 100 mm behind the root's, on average.
    assert_near(
        &[root.bending_nm.at(0.0), root.torsion_nm.at(0.0)],
        &[across * L * L / 2.0, across * L * (0.025 - 0.1)],
        1e-9,
    );
}

#[test]
fn a_harmonic_load_is_amplified_as_the_closed_form_says() {
    // Below the first mode, and between the first and the second.
    for hz in [20.0, 100.0] {
        let (p, omega) = (800.0, TAU * hz);
        let (z, k) = ((MASS * omega * omega / EI).powf(0.25) * L, omega * (POLAR / GJ).sqrt());
        let bending = p * (L / z).powi(2) * z.sin() * z.sinh() / (1.0 + z.cos() * z.cosh());
        let root = &uniform_load(&strip(|_| ()), 2, 30.0 * hz, 0.0, p)[0];
        let found = [root.bending_nm.at(0.0), root.torsion_nm.at(0.0)];
        assert_near(&found, &[bending, p * 0.025 * (k * L).tan() / k], 1e-3);
    }
}

#[test]
fn under_tension_the_moment_still_matches_the_curvature() {
    let blade = strip(|_| ());
    let beam = Beam::new(&blade, &mesh(&blade, 400), true);
    let rows = [0.0, L].map(|radius_m| LoadRow { radius_m, px_n_m: [0.0; 2], py_n_m: [800.0, 0.0] }).to_vec();
    let found = beam.respond(&[Load { order: 0, rows }], 3000.0, true);
    let out_to = |k: usize| 2.0 * found[k].wy_m.at(0.0) / beam.nodes[k].section.radius_m.powi(2);
    // Each is a mean over its stretch, so the root's value is extrapolated from two.
    let curvature = 2.0 * out_to(1) - out_to(2);
    assert_near(&[found[0].bending_nm.at(0.0)], &[EI * curvature], 5e-3);
    assert!(found[0].bending_nm.at(0.0) < 0.5 * 800.0 * L * L / 2.0);
}
