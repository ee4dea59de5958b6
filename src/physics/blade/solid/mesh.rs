//! The blade as one layer of 27-node elements, each section wrapped on its cylinder.
//!
//! x and y are the parent module's, and z runs along the radial reference line from the shaft's axis. A point
//! that lies s ahead of that line on the unrolled cylinder of radius r is at x = r·sin(s/r), z = r·cos(s/r).
//! Between the sections, chord, pitch and skew follow the same monotone curves as the beam's.
//!
//! A place on the blade is given as `u`, the share of the span from the root, and `v`, the share of the chord
//! from the leading edge.

use std::f64::consts::PI;
use std::ops::Range;

use super::element::{NODES, parabolas};
use super::vector::{Point, add_scaled};
use crate::numerics::monotone::Monotone;
use crate::numerics::roots;
use crate::numerics::statistics::spaced;
use crate::physics::blade::Blade;
use crate::physics::blade::beam::halved;
use crate::physics::blade::profile::Profile;
use crate::physics::blade::section::Loft;

/// A sharp edge or a pointed tip keeps this share of the thickness or chord, so that no element is flat.
const BLUNTNESS: f64 = 1e-3;
/// How far the spacing goes from even (0) to a cosine's (1), which is fine at the clamp and at thin edges.
const RADIAL_GRADING: f64 = 0.7;
const CHORDWISE_GRADING: f64 = 0.5;
/// No propeller has a hub below this share of its diameter.
const LEAST_HUB_RATIO: f64 = 0.05;

/// The numbers of elements along the radius and along the chord.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Divisions {
    pub radial: usize,
    pub chordwise: usize,
}

#[derive(Debug, Clone)]
pub struct Mesh {
    /// The free nodes in the order of their elimination, and then the clamped ones.
    pub nodes: Vec<Point>,
    pub free_nodes: usize,
    /// The `u` and the `v` of the elements' borders.
    borders: [Vec<f64>; 2],
    /// For each radial row and chordwise column, the node on the back. The middle's and the face's follow it.
    numbers: Vec<Vec<usize>>,
    /// For each row and column: the radius, and the distance along the chord ahead of the reference line.
    expanded_m: Vec<Vec<[f64; 2]>>,
}

/// A strip that begins at the shaft's axis, or next to it, has no cylinder to lie on. Its sections stay flat.
pub fn is_wrapped(blade: &Blade) -> bool {
    let (root_m, tip_m) = blade.span_m();
    root_m >= LEAST_HUB_RATIO * tip_m || blade.sections.iter().all(|s| s.radius_m >= s.chord_m)
}

impl Divisions {
    /// About `elements` in all, with more along the radius the more slender the blade is.
    #[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "small positive counts")]
    pub fn of(blade: &Blade, elements: f64) -> Self {
        let ratio = (1.3 * blade.aspect_ratio().sqrt()).clamp(0.5, 7.0);
        let chordwise = (elements / ratio).sqrt().round().max(2.0);
        Self { radial: (elements / chordwise).round().max(2.0) as usize, chordwise: chordwise as usize }
    }

    /// Two thirds as many each way, or fewer.
    pub fn coarser(self) -> Self {
        Self { radial: 2 * self.radial / 3, chordwise: 2 * self.chordwise / 3 }
    }

    /// Half as many again each way, so that [`Divisions::coarser`] leads back.
    pub fn finer(self) -> Self {
        Self { radial: (3 * self.radial).div_ceil(2), chordwise: (3 * self.chordwise).div_ceil(2) }
    }

    pub fn elements(self) -> usize {
        self.radial * self.chordwise
    }
}

impl Mesh {
    pub fn new(blade: &Blade, divisions: Divisions) -> Self {
        let (root_m, tip_m) = blade.span_m();
        let sections = blade.sections.iter().map(|section| (section.radius_m - root_m) / (tip_m - root_m));
        let borders = [
            borders(divisions.radial, RADIAL_GRADING, sections),
            borders(divisions.chordwise, CHORDWISE_GRADING, blade.profiles.iter().flat_map(Profile::corners)),
        ];
        let loft = Loft::through(&blade.sections);
        let radii =
            row_radii(&loft, &borders[0].iter().map(|u| root_m + u * (tip_m - root_m)).collect::<Vec<_>>());
        let shares = halved(&borders[1]);
        let along_radius = |value: &dyn Fn(usize) -> f64| -> Vec<f64> {
            let curve = Monotone::new(blade.sections.iter().enumerate().map(|(k, s)| (s.radius_m, value(k))));
            radii.iter().map(|&radius| curve.at(radius)).collect()
        };
        let fitted: Vec<_> = blade.profiles.iter().map(|profile| fitted(profile, &borders[1])).collect();
        let columns = 0..shares.len();
        let camber_m: Vec<_> = columns.clone().map(|j| along_radius(&|k| fitted[k][0][j])).collect();
        let thickness_m: Vec<_> =
            columns.map(|j| kept_positive(along_radius(&|k| fitted[k][1][j]))).collect();
        let [leading, trailing] = [0, 1].map(|edge| along_radius(&|k| blade.profiles[k].edges()[edge]));
        let chords_m = kept_positive(along_radius(&|k| blade.sections[k].chord_m));
        let least_chord_m = BLUNTNESS * chords_m.iter().copied().fold(0.0, f64::max);
        let thickest_m = thickness_m.iter().flatten().copied().fold(0.0, f64::max);

        let (numbers, free_nodes) = numbering(radii.len(), shares.len());
        let wrapped = is_wrapped(blade);
        let (mut nodes, mut expanded_m) = (vec![[0.0; 3]; 3 * radii.len() * shares.len()], Vec::new());
        for (i, &r) in radii.iter().enumerate() {
            let section = loft.at(r);
            let (sin, cos) = section.pitch_rad.sin_cos();
            let (nose_m, chord_m) =
                (section.centroid_m()[0] - section.skew_m, chords_m[i].max(least_chord_m));
            let least_thickness_m = BLUNTNESS * section.thickness_m.max(0.1 * thickest_m);
            let ahead_m = |v: &f64| nose_m - chord_m * (leading[i] + v * (trailing[i] - leading[i]));
            for (j, xi) in shares.iter().map(ahead_m).enumerate() {
                for (layer, side) in [0.5, 0.0, -0.5].into_iter().enumerate() {
                    let eta = camber_m[j][i] + side * thickness_m[j][i].max(least_thickness_m);
                    let (s, y) = (xi * cos - eta * sin, xi * sin + eta * cos);
                    nodes[numbers[i][j] + layer] =
                        if wrapped { [r * (s / r).sin(), y, r * (s / r).cos()] } else { [s, y, r] };
                }
            }
            expanded_m.push(shares.iter().map(|v| [r, ahead_m(v)]).collect());
        }
        Self { nodes, free_nodes, borders, numbers, expanded_m }
    }

    pub fn divisions(&self) -> Divisions {
        Divisions { radial: self.borders[0].len() - 1, chordwise: self.borders[1].len() - 1 }
    }

    /// Each element's nodes. They run fastest from back to face, then along the chord, then outwards.
    pub fn elements(&self) -> impl Iterator<Item = [usize; NODES]> {
        let Divisions { radial, chordwise } = self.divisions();
        (0..radial * chordwise).map(move |element| {
            let (row, column) = (2 * (element / chordwise), 2 * (element % chordwise));
            std::array::from_fn(|n| self.numbers[row + n / 9][column + n / 3 % 3] + n % 3)
        })
    }

    /// The nodes of the mean surface around a place, with their weights in the interpolation.
    pub fn weights(&self, u: f64, v: f64) -> [(usize, f64); 9] {
        self.around(u, v).map(|(i, j, weight)| (self.numbers[i][j] + 1, weight))
    }

    /// The value on the mean surface of a field with three numbers for each node.
    pub fn interpolate(&self, field: &[f64], u: f64, v: f64) -> Point {
        let mut sum = [0.0; 3];
        for (node, weight) in self.weights(u, v) {
            add_scaled(&mut sum, weight, &field[3 * node..3 * node + 3]);
        }
        sum
    }

    pub fn position(&self, u: f64, v: f64) -> Point {
        self.interpolate(self.nodes.as_flattened(), u, v)
    }

    /// A place on the expanded outline: its radius, and how far it lies ahead of the reference line.
    pub fn expanded_m(&self, u: f64, v: f64) -> [f64; 2] {
        let mut sum = [0.0; 2];
        for (i, j, weight) in self.around(u, v) {
            add_scaled(&mut sum, weight, &self.expanded_m[i][j]);
        }
        sum
    }

    fn around(&self, u: f64, v: f64) -> [(usize, usize, f64); 9] {
        let within = |borders: &[f64], at: f64| {
            let k = borders.partition_point(|&border| border <= at).clamp(1, borders.len() - 1) - 1;
            (2 * k, (at - borders[k]) / (borders[k + 1] - borders[k]))
        };
        let ((row, outwards), (column, aft)) = (within(&self.borders[0], u), within(&self.borders[1], v));
        // The middle row may lie off centre, so the radius is a parabola in the element's own coordinate.
        let radius = |k: usize| self.expanded_m[row + k][0][0];
        let slope = 4.0 * (radius(1) - radius(0)) / (radius(2) - radius(0)) - 1.0;
        let own = 2.0 * outwards / (slope + (slope * slope + 4.0 * (1.0 - slope) * outwards).sqrt());
        let (radial, chordwise) = (parabolas(2.0 * own - 1.0).0, parabolas(2.0 * aft - 1.0).0);
        std::array::from_fn(|n| (row + n / 3, column + n % 3, radial[n / 3] * chordwise[n % 3]))
    }
}

/// The borders of `count` elements from 0 to 1. If the shape has fewer corners than that, the nearest border
/// moves onto each, since an element cannot follow a corner inside it.
fn borders(count: usize, grading: f64, corners: impl Iterator<Item = f64>) -> Vec<f64> {
    let graded: Vec<f64> =
        spaced(0.0, 1.0, count + 1).map(|s| s + grading * ((1.0 - (PI * s).cos()) / 2.0 - s)).collect();
    let mut corners: Vec<f64> = corners.filter(|corner| (1e-6..1.0 - 1e-6).contains(corner)).collect();
    corners.sort_by(f64::total_cmp);
    corners.dedup_by(|a, b| (*a - *b).abs() < 1e-3);
    let mut borders = graded.clone();
    for &corner in corners.iter().filter(|_| corners.len() < count) {
        let distance = |k: &usize| (graded[*k] - corner).abs();
        let nearest = (0..=count).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        if let Some(k) = nearest.filter(|k| (1..count).contains(k)) {
            borders[k] = corner;
        }
    }
    borders
}

/// The radii of the rows of nodes. An element's middle row lies halfway along the blade's edges, not halfway in
/// radius. At a round tip the edges run nearly along the cylinder, and uneven steps there would fold the element.
fn row_radii(loft: &Loft, borders_m: &[f64]) -> Vec<f64> {
    /// At a quarter of the way the element would be flat at one end.
    const OFF_CENTRE: f64 = 0.27;
    let edges = |radius_m: f64| {
        let section = loft.at(radius_m);
        let nose_m = section.centroid_m()[0] - section.skew_m;
        [nose_m, nose_m - section.chord_m]
    };
    let distance =
        |a: f64, b: f64| -> f64 { edges(a).iter().zip(edges(b)).map(|(p, q)| (p - q).hypot(a - b)).sum() };
    let mut radii = halved(borders_m);
    for (k, &[inner, outer]) in borders_m.array_windows().enumerate() {
        let (low, high) = (inner + OFF_CENTRE * (outer - inner), outer - OFF_CENTRE * (outer - inner));
        let excess = |radius_m: f64| distance(inner, radius_m) - distance(radius_m, outer);
        radii[2 * k + 1] =
            roots::between(low, high, excess).unwrap_or(if excess(low) > 0.0 { low } else { high });
    }
    radii
}

/// Camber and thickness at the chordwise nodes. Each middle node is placed so that its element keeps the
/// outline's area, which a parabola through three points of a round nose would not.
fn fitted(profile: &Profile, borders: &[f64]) -> [Vec<f64>; 2] {
    const SAMPLES: u32 = 16;
    let [camber, thickness] = [0, 1].map(|part| {
        let at = |share: f64| profile.camber_and_thickness_m(share)[part];
        let mut values = vec![at(0.0)];
        for &[from, to] in borders.array_windows() {
            let samples =
                (0..SAMPLES).map(|k| at(from + (to - from) * (f64::from(k) + 0.5) / f64::from(SAMPLES)));
            let mean = samples.sum::<f64>() / f64::from(SAMPLES);
            values.extend([(6.0 * mean - at(from) - at(to)) / 4.0, at(to)]);
        }
        values
    });
    [camber, kept_positive(thickness)]
}

/// Raises each middle node as far as keeps the parabola through it and its neighbours from going below zero.
fn kept_positive(mut values: Vec<f64>) -> Vec<f64> {
    for middle in (1..values.len()).step_by(2) {
        values[middle] = values[middle].max((values[middle - 1] + values[middle + 1]) / 4.0);
    }
    values
}

/// The first node of each row and column, and the number of free nodes. Row 0 is clamped.
fn numbering(rows: usize, columns: usize) -> (Vec<Vec<usize>>, usize) {
    let mut order = Vec::new();
    dissect(1..rows, 0..columns, &mut order);
    let free_nodes = 3 * order.len();
    order.extend((0..columns).map(|column| (0, column)));
    let mut numbers = vec![vec![0; columns]; rows];
    order.into_iter().enumerate().for_each(|(k, (row, column))| numbers[row][column] = 3 * k);
    (numbers, free_nodes)
}

/// George's nested dissection, which keeps the Cholesky factor sparse: two halves come before the border of
/// elements that parts them. Borders are the even rows and columns.
fn dissect(rows: Range<usize>, columns: Range<usize>, order: &mut Vec<(usize, usize)>) {
    let border = |lines: &Range<usize>| {
        let inner = (lines.start + 1..lines.end - 1).filter(|line| line % 2 == 0);
        inner.min_by_key(|line| (2 * line + 1).abs_diff(lines.start + lines.end))
    };
    match (border(&rows), border(&columns)) {
        (Some(row), across) if across.is_none() || rows.len() >= columns.len() => {
            dissect(rows.start..row, columns.clone(), order);
            dissect(row + 1..rows.end, columns.clone(), order);
            order.extend(columns.map(|column| (row, column)));
        }
        (_, Some(column)) => {
            dissect(rows.clone(), columns.start..column, order);
            dissect(rows.clone(), column + 1..columns.end, order);
            order.extend(rows.map(|row| (row, column)));
        }
        _ => order.extend(rows.flat_map(|row| columns.clone().map(move |column| (row, column)))),
    }
}
