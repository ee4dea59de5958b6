//! The element, the solid and the panels against closed forms.

use std::f64::consts::{PI, TAU};

use nalgebra::DMatrix;

use super::element::{Element, FREEDOMS, NODES};
use super::lanczos::{eigenpairs, largest};
use super::mesh::{Divisions, Mesh};
use super::panels::Panels;
use super::vector::{Point, dot};
use super::{Request, Solid, motion, refine};
use crate::numerics::statistics::spaced;
use crate::physics::blade::beam::{self, Beam};
use crate::physics::blade::profile::Profile;
use crate::physics::blade::section::{Offset, Section, Shape};
use crate::physics::blade::series::{self, MainDimensions};
use crate::physics::blade::tests::{AIR, CANTILEVER, STEEL, assert_near};
use crate::physics::blade::{Blade, Material};

/// With no Poisson's ratio, a strip bends exactly as a beam.
const BEAM_LIKE: Material = Material { shear_modulus_pa: 1e11, ..STEEL };

/// Rectangular sections, each given as its radius, chord and thickness.
fn plate(material: Material, sections: impl IntoIterator<Item = Point>) -> Blade {
    let offsets = [0.0, 1.0].map(|x| Offset { x, back: 0.5, face: -0.5 });
    let shape = Shape::of(&offsets).unwrap();
    let section = |[radius_m, chord_m, thickness_m]: Point| {
        let section = Section { radius_m, pitch_rad: 0.0, chord_m, thickness_m, skew_m: 0.0, shape };
        (section, Profile::new(&offsets, thickness_m))
    };
    let (sections, profiles) = sections.into_iter().map(section).unzip();
    Blade { material, fluid: AIR, sections, profiles }
}

/// 1 m long, from the shaft's axis.
fn strip(material: Material, chord_m: f64, thickness_m: f64) -> Blade {
    plate(material, [0.0, 1.0].map(|radius_m| [radius_m, chord_m, thickness_m]))
}

fn solid(blade: &Blade, radial: usize, chordwise: usize, modes: usize, rotating: bool) -> Solid {
    Solid::new(blade, Divisions { radial, chordwise }, modes, rotating).unwrap()
}

/// √(EI/(m·L⁴))/2π for a steel strip 1 m long.
fn bending_unit_hz(thickness_m: f64) -> f64 {
    thickness_m * (2e11 / 12.0 / 7850.0_f64).sqrt() / TAU
}

/// A node of a block of 2 × 2 × 2 bricks with straight edges, whose corners are all out of line.
fn distorted(index: [usize; 3]) -> Point {
    let corner = |[i, j, k]: [usize; 3], axis: usize| {
        let shift = 0.2 * ((1 + axis + 3 * i + 7 * j + 17 * k) as f64).powi(2).sin();
        ([i, j, k][axis] as f64 + shift) * [1.0, 0.8, 0.3][axis]
    };
    let around = |n: usize| [0, 1, 2].map(|axis| index[axis].midpoint(n >> axis & 1));
    [0, 1, 2].map(|axis| (0..8).map(|n| corner(around(n), axis)).sum::<f64>() / 8.0)
}

#[test]
fn a_patch_of_distorted_elements_carries_a_uniform_stress_exactly() {
    let slope = [[1e-4, 3e-4, -2e-4], [5e-4, -2e-4, 1e-4], [0.0, 4e-4, 3e-4]];
    // Hooke's law, written with E and ν.
    let nu = 2e11 / (2.0 * 7.7e10) - 1.0;
    let stress = |a: usize, b: usize| {
        2e11 / (1.0 + nu)
            * (f64::midpoint(slope[a][b], slope[b][a]) + f64::from(a == b) * nu / (1.0 - 2.0 * nu) * 2e-4)
    };
    let mut forces = [[[[0.0; 3]; 5]; 5]; 5];
    for brick in 0..8 {
        let indices: [[usize; 3]; NODES] = std::array::from_fn(|n| {
            [2 * (brick / 4) + n / 9, 2 * (brick / 2 % 2) + n / 3 % 3, 2 * (brick % 2) + n % 3]
        });
        let nodes = indices.map(distorted);
        let (element, moved) =
            (Element::new(&nodes).unwrap(), nodes.map(|node| slope.map(|row| dot(&row, &node))));
        for found in element.stresses(&STEEL, &moved) {
            assert_near(
                found.as_flattened(),
                &(0..9).map(|k| stress(k / 3, k % 3)).collect::<Vec<_>>(),
                1e-10,
            );
        }
        for (freedom, row) in element.stiffness(&STEEL).chunks(FREEDOMS).enumerate() {
            let [i, j, k] = indices[freedom / 3];
            forces[i][j][k][freedom % 3] += dot(row, moved.as_flattened());
        }
    }
    let size = |force: Point| dot(&force, &force).sqrt();
    let inner = (0..27).map(|n| size(forces[1 + n / 9][1 + n / 3 % 3][1 + n % 3])).fold(0.0, f64::max);
    assert!(size(forces[0][1][1]) > 1e6 && inner < 1e-4, "{inner} N on an inner node");
}

#[test]
fn a_free_element_has_six_rigid_body_modes_and_no_more() {
    let curved = |[x, y, z]: Point| [x, y + 0.1 * x * x, z + 0.2 * x * y];
    let nodes = std::array::from_fn(|n| curved(distorted([n / 9, n / 3 % 3, n % 3])));
    let stiffness = Element::new(&nodes).unwrap().stiffness(&STEEL);
    let pairs = eigenpairs(DMatrix::from_vec(FREEDOMS, FREEDOMS, stiffness)).unwrap();
    let (elastic, rigid) = pairs.split_at(FREEDOMS - 6);
    assert!(rigid.iter().all(|(value, _)| value.abs() < 1e-13 * pairs[0].0));
    assert!(elastic.iter().all(|(value, _)| *value > 1e-7 * pairs[0].0));
}

#[test]
fn a_slender_strip_bends_as_a_beam_at_rest_and_rotating() {
    let (found, unit_hz) = (solid(&strip(BEAM_LIKE, 0.05, 0.002), 14, 1, 3, true), bending_unit_hz(0.002));
    let at_rest: Vec<f64> = CANTILEVER[..3].iter().map(|lambda| lambda * lambda * unit_hz).collect();
    assert_near(&found.frequencies_hz(0.0).unwrap(), &at_rest, 1e-3);
    // Wright and others, "Vibration modes of centrifugally stiffened beams".
    for (speed, ratios) in [(6.0, [7.3604, 26.8091, 66.6840]), (12.0, [13.1702, 37.6031, 79.6145])] {
        assert_near(
            &found.frequencies_hz(60.0 * speed * unit_hz).unwrap(),
            &ratios.map(|r| r * unit_hz),
            1e-3,
        );
    }
    let rpm = found.critical_rpm(2, 1e5)[0];
    assert_near(&found.frequencies_hz(rpm).unwrap()[..1], &[2.0 * rpm / 60.0], 1e-6);
}

#[test]
fn in_the_plane_of_rotation_the_speed_is_taken_off_the_frequency_in_squares() {
    let mut blade = strip(BEAM_LIKE, 0.05, 0.002);
    blade.sections.iter_mut().for_each(|section| section.pitch_rad = PI / 2.0);
    let (found, unit_hz) = (solid(&blade, 10, 1, 1, true), bending_unit_hz(0.002));
    let expected = (7.3604_f64.powi(2) - 36.0).sqrt() * unit_hz;
    assert_near(&found.frequencies_hz(360.0 * unit_hz).unwrap(), &[expected], 1e-3);
}

#[test]
fn a_slender_bar_twists_as_saint_venant_says() {
    let (c, t) = (0.04, 0.008);
    let found = solid(&strip(STEEL, c, t), 10, 3, 8, false);
    let twisting =
        found.shapes(0.0).unwrap().iter().position(|x| motion::shares(&found.mesh, x).torsion > 0.9);
    let series: f64 =
        [1.0, 3.0, 5.0, 7.0_f64].iter().map(|n| (n * PI * c / (2.0 * t)).tanh() / n.powi(5)).sum();
    let constant_m4 = c * t * t * t / 3.0 * (1.0 - 192.0 / PI.powi(5) * t / c * series);
    let quarter_wave_hz = (7.7e10 * constant_m4 / (7850.0 * c * t * (c * c + t * t) / 12.0)).sqrt() / 4.0;
    // The clamp also keeps the root from warping, which adds about 1 %.
    let ratio = found.frequencies_hz(0.0).unwrap()[twisting.unwrap()] / quarter_wave_hz;
    assert!((1.0..1.02).contains(&ratio), "{ratio}");
}

#[test]
fn a_strip_that_tapers_to_a_point_has_kirchhoffs_frequencies() {
    let cone = plate(BEAM_LIKE, [[0.0, 0.08, 0.004], [1.0, 0.0, 0.0]]);
    let expected = [8.7193, 21.1457, 38.4538].map(|ratio| ratio * bending_unit_hz(0.004));
    assert_near(&solid(&cone, 14, 1, 3, false).frequencies_hz(0.0).unwrap(), &expected, 3e-3);
}

#[test]
fn the_round_tip_of_a_very_wide_screw_does_not_fold_the_mesh() {
    let main =
        MainDimensions { diameter_m: 1.0, blades: 3, area_ratio: 1.05, pitch_ratio: 1.4, hub_ratio: 0.18 };
    let (sections, profiles) = series::sections(&main);
    let blade = Blade { material: STEEL, fluid: AIR, sections, profiles };
    let mesh = Mesh::new(&blade, Divisions { radial: 9, chordwise: 9 });
    let mass =
        |numbers: [usize; NODES]| Element::new(&numbers.map(|n| mesh.nodes[n])).unwrap().mass(7850.0).sum();
    // Wrapping keeps the volume, which the beam has from the sections' areas.
    let by_beam = Beam::new(&blade, &beam::mesh(&blade, 400), true).mass_kg();
    assert_near(&[mesh.elements().map(mass).sum()], &[by_beam], 3e-3);
}

#[test]
fn both_modes_of_a_square_bar_are_found() {
    let found = solid(&strip(BEAM_LIKE, 0.01, 0.01), 12, 1, 4, false);
    let expected = [0, 0, 1, 1].map(|k| CANTILEVER[k].powi(2) * bending_unit_hz(0.01));
    assert_near(&found.frequencies_hz(0.0).unwrap(), &expected, 2e-3);
}

#[test]
fn equal_and_nearly_equal_eigenvalues_are_all_found() {
    let mut diagonal: Vec<f64> = (1..300).map(|k| f64::from(k).powi(-2)).collect();
    diagonal.extend([1.0, 0.25 + 1e-9, 0.25]);
    let operator = |x: &[f64]| x.iter().zip(&diagonal).map(|(x, d)| x * d).collect::<Vec<_>>();
    let found: Vec<f64> =
        largest(302, 6, 0, operator).unwrap().iter().map(|x| dot(x, &operator(x))).collect();
    assert_near(&found, &[1.0, 1.0, 0.25, 0.25, 0.25, 1.0 / 9.0], 1e-7);
}

#[test]
fn the_second_mesh_bounds_the_error() {
    let request = Request { modes: 3, rpm: None, elements: Some(12) };
    let found = refine(&strip(BEAM_LIKE, 0.05, 0.002), &request).unwrap();
    let error = (found.frequencies_hz[2] / (CANTILEVER[2].powi(2) * bending_unit_hz(0.002)) - 1.0).abs();
    assert!(error < found.errors[2] && found.errors[2] < 10.0 * error, "{error} for {:?}", found.errors);
}

/// In water of unit density, for a velocity along y that is given at each point.
fn added_mass(blade: &Blade, divisions: Divisions, velocity: impl Fn(&Point) -> f64) -> f64 {
    let mesh = Mesh::new(blade, divisions);
    let velocities: Vec<f64> = mesh.nodes.iter().flat_map(|node| [0.0, velocity(node), 0.0]).collect();
    let mut momenta = vec![0.0; velocities.len()];
    Panels::new(&mesh).unwrap().add_momenta(1.0, &velocities, &mut momenta);
    dot(&velocities, &momenta)
}

#[test]
fn the_panels_give_the_added_mass_and_inertia_of_a_disc() {
    // Lamb's 8/3·a³ and 16/45·a⁵, for a disc of unit radius.
    let sections = spaced(0.0, PI, 61).map(|angle| [900.0 - angle.cos(), 2.0 * angle.sin().abs(), 0.01]);
    let (disc, divisions) = (plate(STEEL, sections), Divisions { radial: 12, chordwise: 6 });
    let found = [added_mass(&disc, divisions, |_| 1.0), added_mass(&disc, divisions, |node| node[0])];
    assert_near(&found, &[8.0 / 3.0, 16.0 / 45.0], 0.01);
}

#[test]
fn the_panels_give_the_added_mass_and_inertia_of_a_long_strip() {
    let (c, divisions) = (0.002, Divisions { radial: 4, chordwise: 12 });
    let strip = strip(STEEL, c, 1e-4);
    let found = [added_mass(&strip, divisions, |_| 1.0), added_mass(&strip, divisions, |node| node[0])];
    assert_near(&found, &[PI / 4.0 * c * c, PI / 128.0 * c.powi(4)], 3e-3);
}
