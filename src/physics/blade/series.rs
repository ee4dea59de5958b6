//! The sections of a Wageningen B-series blade from its main dimensions.
//!
//! The tables are those of Oosterveld and van Oossanen, "Further computer-analyzed data of the Wageningen
//! B-screw series". Rake is left out, as a blade file has none.

use std::f64::consts::PI;

use super::profile::Profile;
use super::section::{Offset, Section, Shape};
use crate::physics::built_in_rows;

/// The tables give no section between 0.9 R and the tip, where the outline is round.
const ROUNDING: [f64; 5] = [0.925, 0.95, 0.975, 0.99, 1.0];
/// The columns of the section tables: 1 at the nose, 0 at the greatest thickness, −1 at the tail.
const PLACES: [f64; 20] = [
    1.0, 0.95, 0.9, 0.85, 0.8, 0.7, 0.6, 0.5, 0.4, 0.2, 0.0, -0.2, -0.4, -0.5, -0.6, -0.7, -0.8, -0.9, -0.95,
    -1.0,
];
const TIP_THICKNESS_RATIO: f64 = 0.003;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MainDimensions {
    pub diameter_m: f64,
    pub blades: u32,
    pub area_ratio: f64,
    pub pitch_ratio: f64,
    /// The clamped root's radius over the tip's, from 0.15 to 0.5.
    pub hub_ratio: f64,
}

/// One radius of the outline. Chord and nose are in units of D·(AE/A0)/Z.
#[derive(Clone, Copy)]
struct Outline {
    x: f64,
    chord: f64,
    /// From the generator line to the leading edge.
    nose: f64,
    /// From the leading edge to the greatest thickness, in chords.
    crest: f64,
    /// In diameters.
    thickness: f64,
    /// The share of the nominal pitch.
    pitch: f64,
}

pub fn sections(main: &MainDimensions) -> (Vec<Section>, Vec<Profile>) {
    let outline = outline(main.blades);
    let outer = outline.iter().copied().filter(|row| row.x > main.hub_ratio + 0.005);
    let above = outline.partition_point(|row| row.x < main.hub_ratio).clamp(1, outline.len() - 1);
    let root = between(&outline[above - 1], &outline[above], main.hub_ratio);
    let faces = built_in_rows(include_str!("../data/bseries-section-v1.csv"));
    let thicknesses = built_in_rows(include_str!("../data/bseries-section-v2.csv"));
    let unit_m = main.diameter_m * main.area_ratio / f64::from(main.blades);
    let section = |row: Outline| {
        let offset = |(k, &place): (usize, &f64)| {
            let face = look_up(&faces, row.x, k + 1);
            let x = row.crest - place * if place > 0.0 { row.crest } else { 1.0 - row.crest };
            Offset { x, face, back: face + look_up(&thicknesses, row.x, k + 1) }
        };
        let offsets: Vec<Offset> = PLACES.iter().enumerate().map(offset).collect();
        let shape = Shape::of(&offsets)?;
        let section = Section {
            radius_m: row.x * main.diameter_m / 2.0,
            pitch_rad: (row.pitch * main.pitch_ratio / (PI * row.x)).atan(),
            chord_m: row.chord * unit_m,
            thickness_m: row.thickness * main.diameter_m,
            skew_m: (shape.centroid_share() * row.chord - row.nose) * unit_m,
            shape,
        };
        Some((section, Profile::new(&offsets, section.thickness_m)))
    };
    std::iter::once(root).chain(outer).filter_map(section).unzip()
}

fn outline(blades: u32) -> Vec<Outline> {
    let first = if blades <= 3 { 4 } else { 1 };
    let tabled = |row: &Vec<f64>| Outline {
        x: row[0],
        chord: row[first],
        nose: row[first] * row[first + 1],
        crest: row[first + 2],
        thickness: row[7] - row[8] * f64::from(blades),
        // Only the four-bladed screws have less pitch at the hub.
        pitch: if blades == 4 { row[9] } else { 1.0 },
    };
    let rows = built_in_rows(include_str!("../data/bseries-outline.csv"));
    let mut outline: Vec<Outline> = rows.iter().filter(|row| row[0] < 1.0).map(tabled).collect();
    let [.., at_07, at_08, at_09] = outline[..] else { return outline };
    // The chord closes as √(1 − x), like an ellipse; the line of mid-chords goes on as a parabola.
    let fullness = |row: Outline| row.chord / (1.0 - row.x).sqrt();
    let [m7, m8, m9] = [at_07, at_08, at_09].map(|row| row.nose - row.chord / 2.0);
    outline.extend(ROUNDING.map(|x| {
        let s = (x - 0.9) / 0.1;
        let chord = (1.0 - x).sqrt() * (fullness(at_09) + s * (fullness(at_09) - fullness(at_08)));
        let middle = m9 + s * (m9 - m8) + s * (s + 1.0) / 2.0 * (m9 - 2.0 * m8 + m7);
        let thickness = at_09.thickness + s * (TIP_THICKNESS_RATIO - at_09.thickness);
        Outline { x, chord, nose: middle + chord / 2.0, thickness, ..at_09 }
    }));
    outline
}

fn between(a: &Outline, b: &Outline, x: f64) -> Outline {
    let mix = |from: f64, to: f64| from + (to - from) * (x - a.x) / (b.x - a.x);
    Outline {
        x,
        chord: mix(a.chord, b.chord),
        nose: mix(a.nose, b.nose),
        crest: mix(a.crest, b.crest),
        thickness: mix(a.thickness, b.thickness),
        pitch: mix(a.pitch, b.pitch),
    }
}

/// Linear between the rows of a table whose first column is r/R.
fn look_up(table: &[Vec<f64>], x: f64, column: usize) -> f64 {
    let above = table.partition_point(|row| row[0] < x).clamp(1, table.len() - 1);
    let (a, b) = (&table[above - 1], &table[above]);
    a[column] + (b[column] - a[column]) * (x - a[0]) / (b[0] - a[0])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::statistics::spaced;
    use crate::physics::blade::section::Loft;

    fn screw(blades: u32) -> Vec<Section> {
        sections(&MainDimensions {
            diameter_m: 2.0,
            blades,
            area_ratio: 0.6,
            pitch_ratio: 1.0,
            hub_ratio: 0.167,
        })
        .0
    }

    #[test]
    fn the_outline_encloses_the_area_that_was_asked_for() {
        for blades in 3..=7 {
            let loft = Loft::through(&screw(blades));
            let mean_chord_m = spaced(0.167, 1.0, 2000).map(|r| loft.at(r).chord_m).sum::<f64>() / 2000.0;
            let ratio = f64::from(blades) * mean_chord_m * (1.0 - 0.167) / PI;
            assert!((ratio / 0.6 - 1.0).abs() < 0.01, "{blades} blades: {ratio}");
        }
    }

    #[test]
    fn the_outer_sections_are_parabolic_segments() {
        let section = screw(4).into_iter().find(|section| section.radius_m == 0.9).unwrap();
        let (c, t) = (1.582 * 2.0 * 0.6 / 4.0, 2.0 * (0.0092 - 4.0 * 0.0005));
        assert!((section.area_m2() / (2.0 / 3.0 * c * t) - 1.0).abs() < 0.01);
        assert!((section.second_moments_m4()[2] / (8.0 / 175.0 * c * t * t * t) - 1.0).abs() < 0.02);
        assert!((section.skew_m - (0.5 - 0.351) * c).abs() < 1e-4);
    }
}
