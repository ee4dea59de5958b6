//! The added mass of the water, from panels on the blade's mean surface.
//!
//! The water is unbounded, ideal and at rest, and the blade is a thin sheet with no circulation round it. The
//! hub, the other blades, walls and a free surface are left out. Each panel is a vortex ring, whose strength μ
//! is the jump of the velocity potential across it. The rings' velocities, by Biot and Savart, must carry the
//! flux q that each panel sweeps: D·μ = q. The water's kinetic energy is then ½·ρ·qᵀ·D⁻¹·q.
//!
//! The panels have cosine spacing both ways, and the flux is matched halfway between their sides in the
//! cosine's angle. That follows the square-root fall of μ at the edges, so few panels are needed. The exact D is
//! symmetric and this one nearly so; its symmetric part is used.

use std::f64::consts::PI;

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

use super::mesh::Mesh;
use super::vector::{Point, add_scaled, cross, difference, dot};

pub struct Panels {
    panels: Vec<Panel>,
    /// Of D.
    factor: Cholesky<f64, Dyn>,
}

struct Panel {
    /// Where the flux is matched.
    point: Point,
    /// The normal times the area.
    area_m2: Point,
    /// The nodes that move that point, with their weights.
    nodes: [(usize, f64); 9],
}

impl Panels {
    /// `None` if the surface crosses itself.
    pub fn new(mesh: &Mesh) -> Option<Self> {
        let divisions = mesh.divisions();
        // Even a slender blade needs a dozen panels along its chord, for the added inertia in torsion.
        let [rows, columns] = [3 * divisions.radial / 2 + 4, 3 * divisions.chordwise / 2 + 8];
        let share = |k: f64, count: usize| (1.0 - (PI * k / count as f64).cos()) / 2.0;
        let corner = |i: usize, j: usize| mesh.position(share(i as f64, rows), share(j as f64, columns));
        let corners: Vec<Vec<Point>> =
            (0..=rows).map(|i| (0..=columns).map(|j| corner(i, j)).collect()).collect();
        let panel = |k: usize| {
            let (i, j) = (k / columns, k % columns);
            let [(u, s), (v, t)] = [(i, rows), (j, columns)].map(|(k, count)| {
                let [from, at, to] = [0.0, 0.5, 1.0].map(|part| share(k as f64 + part, count));
                (at, (at - from) / (to - from))
            });
            let [a, b, c, d] = [corners[i][j], corners[i + 1][j], corners[i + 1][j + 1], corners[i][j + 1]];
            // On the ring's own surface: a point of the curved blade could lie beside a narrow ring.
            let mut point = [0.0; 3];
            for (weight, corner) in
                [((1.0 - s) * (1.0 - t), a), (s * (1.0 - t), b), (s * t, c), ((1.0 - s) * t, d)]
            {
                add_scaled(&mut point, weight, &corner);
            }
            let area_m2 = cross(difference(c, a), difference(d, b)).map(|twice| twice / 2.0);
            Panel { point, area_m2, nodes: mesh.weights(u, v) }
        };
        let panels: Vec<Panel> = (0..rows * columns).map(panel).collect();
        let count = panels.len();
        let mut influence: Vec<f64> = panels.iter().flat_map(|panel| panel.fluxes(&corners)).collect();
        for i in 0..count {
            for j in 0..i {
                let mean = influence[i * count + j].midpoint(influence[j * count + i]);
                (influence[i * count + j], influence[j * count + i]) = (mean, mean);
            }
        }
        Some(Self { factor: DMatrix::from_vec(count, count, influence).cholesky()?, panels })
    }

    /// Adds the added-mass matrix times the nodes' velocities to `momenta`.
    pub fn add_momenta(&self, density_kg_m3: f64, velocities: &[f64], momenta: &mut [f64]) {
        let flux = |panel: &Panel| -> f64 {
            panel
                .nodes
                .iter()
                .map(|&(node, weight)| weight * dot(&panel.area_m2, &velocities[3 * node..]))
                .sum()
        };
        let strengths = self.factor.solve(&DVector::from_vec(self.panels.iter().map(flux).collect()));
        for (panel, strength) in self.panels.iter().zip(strengths.as_slice()) {
            for &(node, weight) in &panel.nodes {
                add_scaled(&mut momenta[3 * node..], density_kg_m3 * strength * weight, &panel.area_m2);
            }
        }
    }
}

impl Panel {
    /// The flux through this panel from each ring at unit strength.
    fn fluxes(&self, corners: &[Vec<Point>]) -> Vec<f64> {
        let ray = |&corner: &Point| {
            let ray = difference(self.point, corner);
            (ray, dot(&ray, &ray).sqrt())
        };
        let rays: Vec<Vec<(Point, f64)>> = corners.iter().map(|row| row.iter().map(ray).collect()).collect();
        let side = |(a, p): (Point, f64), (b, q): (Point, f64)| {
            dot(&cross(a, b), &self.area_m2) * (p + q) / (4.0 * PI * p * q * (p * q + dot(&a, &b)))
        };
        let mut fluxes = Vec::new();
        for [inner, outer] in rays.array_windows() {
            for (&[a, d], &[b, c]) in inner.array_windows().zip(outer.array_windows()) {
                fluxes.push(side(a, b) + side(b, c) + side(c, d) + side(d, a));
            }
        }
        fluxes
    }
}
