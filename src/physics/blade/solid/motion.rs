//! What kind of motion a mode is, judged on the mean surface.
//!
//! At each radius, the displacement across the surface is split along the chord into its mean (bending), its
//! slope (torsion) and the rest (chordwise bending). The displacement within the surface is split into that
//! along the chord (edgewise bending) and that at right angles to it (stretching). The five parts are
//! orthogonal, and each has its share of the squared displacement over the blade's area.

use super::mesh::Mesh;
use super::vector::{Point, cross, difference, dot, unit};

const ROWS: u32 = 24;
const COLUMNS: u32 = 16;

/// They add up to one.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Shares {
    pub bending: f64,
    pub torsion: f64,
    pub chordwise: f64,
    pub edgewise: f64,
    pub stretching: f64,
}

/// The directions of [`parts`], in its order.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Direction {
    /// Across the mean surface, towards the back.
    Across,
    /// Along the chord, towards the leading edge.
    Ahead,
    /// Within the mean surface, at right angles to the chord.
    Outwards,
}

/// The displacement at a place on the mean surface, in each [`Direction`].
pub fn parts(mesh: &Mesh, displacements: &[f64], u: f64, v: f64) -> Point {
    const STEP: f64 = 1e-4;
    // The directions are taken just inside the tip, which may be a point.
    let inside = u.min(0.99);
    let here = mesh.position(inside, v);
    let ahead = unit(difference(mesh.position(inside, v - STEP), here));
    let across = unit(cross(difference(mesh.position(inside + STEP, v), here), ahead));
    let moved = mesh.interpolate(displacements, u, v);
    [across, ahead, cross(ahead, across)].map(|direction| dot(&moved, &direction))
}

pub fn shares(mesh: &Mesh, displacements: &[f64]) -> Shares {
    let middles = |count: u32| (0..count).map(move |k| (f64::from(k) + 0.5) / f64::from(count));
    let arms: Vec<f64> = middles(COLUMNS).map(|v| v - 0.5).collect();
    let mut sums = [0.0; 5];
    for u in middles(ROWS) {
        let along_chord: Vec<Point> = middles(COLUMNS).map(|v| parts(mesh, displacements, u, v)).collect();
        let parts: [Vec<f64>; 3] = [0, 1, 2].map(|k| along_chord.iter().map(|moved| moved[k]).collect());
        let [across, edgewise, stretching] = parts.each_ref().map(|part| dot(part, part));
        let bending = parts[0].iter().sum::<f64>().powi(2) / f64::from(COLUMNS);
        let torsion = dot(&parts[0], &arms).powi(2) / dot(&arms, &arms);
        let chord_m = mesh.expanded_m(u, 0.0)[1] - mesh.expanded_m(u, 1.0)[1];
        let row = [bending, torsion, (across - bending - torsion).max(0.0), edgewise, stretching];
        sums.iter_mut().zip(row).for_each(|(sum, part)| *sum += chord_m * part);
    }
    let [bending, torsion, chordwise, edgewise, stretching] = sums.map(|sum| sum / sums.iter().sum::<f64>());
    Shares { bending, torsion, chordwise, edgewise, stretching }
}
