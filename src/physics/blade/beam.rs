//! The blade as a beam, after P. Blume's report (1971), §3.2: masses at the sections' centroids, joined by
//! massless springs that run radially. Rigid arms bridge the skew, and so couple bending to torsion.
//!
//! A spring of length h bends across the chord and twists. If its outer end shifts by w along η, tilts by w′
//! and twists by φ against its inner end, it stores
//!
//! U = EI/h · (6·w²/h² − 6·w·w′/h + 2·w′²) + GJ/(2h) · φ².
//!
//! The blade is rigid along the chord, and its shear centre is taken at the centroid. Shear deformation, rotary
//! inertia in bending, restrained warping and damping are left out. The signs are those of the parent module.
//! The report's recurrence loses the torsion mode as it is printed. Here the forces are passed on by the
//! transpose of the kinematics, which keeps the stiffness symmetric.

use super::section::{Loft, Section};
use super::{Blade, Inertia};

/// A node's wx and wy, their slopes along the radius, and its twist φ; or the forces that work on them.
pub type State = [f64; 5];
pub const WX: usize = 0;
pub const WY: usize = 1;
pub const TWIST: usize = 4;

#[derive(Debug, Clone)]
pub struct Beam {
    /// From the clamped root to the tip.
    pub nodes: Vec<Node>,
    /// Spring k joins the nodes k and k + 1.
    pub(super) springs: Vec<Spring>,
}

#[derive(Debug, Clone)]
pub struct Node {
    pub section: Section,
    pub(super) inertia: Inertia,
    pub(super) normal: [f64; 2],
    /// The stretch of the radius whose mass is lumped here.
    pub(super) length_m: f64,
}

/// The elastic piece between two nodes. It yields in three ways: its outer end moves along η, tilts towards η, and twists.
#[derive(Debug, Clone)]
pub(super) struct Spring {
    pub length_m: f64,
    pub normal: [f64; 2],
    /// How the outer node moves for a unit twist of the inner node.
    pub swing_m: [f64; 2],
    /// How the outer node moves for a unit twist of the spring itself.
    pub own_swing_m: [f64; 2],
    pub bending_nm2: f64,
    /// Infinite where torsion is left out.
    pub torsion_nm2: f64,
    /// The centrifugal tension over the square of the shaft's angular speed.
    pub tension_kg_m: f64,
}

/// The nodes' radii for about `springs` springs: one on every section, and closer towards the tip, where the
/// blade is thin and the waves are short.
pub fn mesh(blade: &Blade, springs: usize) -> Vec<f64> {
    let (root, tip) = blade.span_m();
    let stretched = |radius: f64| {
        let left = (tip - radius) / (tip - root);
        1.0 - left.midpoint(left.sqrt())
    };
    let radius = |u: f64| tip - (tip - root) * (((9.0 - 8.0 * u).sqrt() - 1.0) / 2.0).powi(2);
    let mut radii = vec![root];
    for ends in blade.sections.windows(2) {
        let (from, to) = (stretched(ends[0].radius_m), stretched(ends[1].radius_m));
        let count = ((to - from) * springs as f64).round();
        let inner = (1..springs).map(|k| k as f64).take_while(|&k| k < count);
        radii.extend(inner.map(|k| radius(from + (to - from) * k / count)));
        radii.push(ends[1].radius_m);
    }
    radii
}

/// The same mesh with every spring cut in two.
pub fn halved(radii: &[f64]) -> Vec<f64> {
    let pairs = radii.windows(2).flat_map(|ends| [ends[0], ends[0].midpoint(ends[1])]);
    pairs.chain(radii.last().copied()).collect()
}

impl Beam {
    pub fn new(blade: &Blade, radii: &[f64], torsion: bool) -> Self {
        let loft = Loft::through(&blade.sections);
        let node = |k: usize| {
            let section = loft.at(radii[k]);
            let length_m = (radii[(k + 1).min(radii.len() - 1)] - radii[k.saturating_sub(1)]) / 2.0;
            Node { section, inertia: blade.inertia(&section), normal: section.normal(), length_m }
        };
        let nodes: Vec<Node> = (0..radii.len()).map(node).collect();
        let shear_modulus_pa = if torsion { blade.material.shear_modulus_pa } else { f64::INFINITY };
        let mut tension_kg_m = 0.0;
        let spring = |ends: &[Node]| {
            let (inner, outer) = (&ends[0].section, &ends[1].section);
            let middle = loft.at(inner.radius_m.midpoint(outer.radius_m));
            let swing = |axis: &Section| {
                let ([x0, y0], [x1, y1]) = (axis.place_m(), outer.place_m());
                [y0 - y1, x1 - x0]
            };
            // The water is not carried round, so only the blade's own mass pulls.
            tension_kg_m += ends[1].inertia.own_kg_m * ends[1].length_m * outer.radius_m;
            Spring {
                length_m: outer.radius_m - inner.radius_m,
                normal: middle.normal(),
                swing_m: swing(inner),
                own_swing_m: swing(&middle),
                bending_nm2: blade.material.youngs_modulus_pa * middle.second_moments_m4()[2],
                torsion_nm2: shear_modulus_pa * middle.torsion_constant_m4(),
                tension_kg_m,
            }
        };
        let mut springs: Vec<Spring> = nodes.windows(2).rev().map(spring).collect();
        springs.reverse();
        Self { nodes, springs }
    }

    /// The blade's own mass, without the added mass of the water.
    pub fn mass_kg(&self) -> f64 {
        self.nodes.iter().map(|node| node.inertia.own_kg_m * node.length_m).sum()
    }

    /// The mass matrix times a shape.
    pub(super) fn momenta(&self, shape: &[State]) -> Vec<State> {
        self.nodes.iter().zip(shape).map(|(node, state)| node.momentum(state, node.length_m)).collect()
    }

    /// aᵀ·M·b, which vanishes for two different modes.
    pub fn overlap(&self, a: &[State], b: &[State]) -> f64 {
        self.momenta(a).as_flattened().iter().zip(b.as_flattened()).map(|(p, q)| p * q).sum()
    }
}

impl Node {
    /// The momentum of a piece of the blade of this length, if `state` is its velocity.
    pub(super) fn momentum(&self, state: &State, length_m: f64) -> State {
        let Inertia { own_kg_m, added_kg_m, own_polar_kg_m, added_polar_kg_m } = self.inertia;
        let [nx, ny] = self.normal;
        let across = added_kg_m * (nx * state[WX] + ny * state[WY]);
        [
            length_m * (own_kg_m * state[WX] + across * nx),
            length_m * (own_kg_m * state[WY] + across * ny),
            0.0,
            0.0,
            length_m * (own_polar_kg_m + added_polar_kg_m) * state[TWIST],
        ]
    }
}

impl Spring {
    /// The outer node's state, from the spring's three yields followed by the inner node's state.
    pub fn carry(&self, &[shift, tilt, twist, wx, wy, sx, sy, phi]: &[f64; 8]) -> State {
        let ([nx, ny], h) = (self.normal, self.length_m);
        [
            wx + h * sx + shift * nx + phi * self.swing_m[0] + twist * self.own_swing_m[0],
            wy + h * sy + shift * ny + phi * self.swing_m[1] + twist * self.own_swing_m[1],
            sx + tilt * nx,
            sy + tilt * ny,
            phi + twist,
        ]
    }

    /// The transpose of [`Spring::carry`]: what forces at the outer node do to the spring and the inner node.
    pub fn pass_on(&self, &[qx, qy, mx, my, torque]: &State) -> [f64; 8] {
        let ([nx, ny], h) = (self.normal, self.length_m);
        [
            qx * nx + qy * ny,
            mx * nx + my * ny,
            torque + qx * self.own_swing_m[0] + qy * self.own_swing_m[1],
            qx,
            qy,
            mx + h * qx,
            my + h * qy,
            torque + qx * self.swing_m[0] + qy * self.swing_m[1],
        ]
    }
}
