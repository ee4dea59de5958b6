//! The beam's undamped response to the loads of a wake, after Blume's report (1971), §3.4.
//!
//! Each shaft order n is solved alone, as (K − (n·Ω)²·M)·x = p, for the cosine and the sine part of its load.
//! The line loads px and py act at the quarter chord. Their part across the chord, Pη = −px·sin β + py·cos β,
//! twists the nose towards the back with Pη·(centroid − c/4). The loads do not depend on the blade's motion, and
//! nothing limits the response at a resonance.

use super::beam::{Beam, State, TWIST, WX, WY};
use super::condensed::minus_scaled;
use super::modes::rad_s;
use super::turn::Harmonics;
use crate::numerics::monotone::Monotone;

/// One shaft order of the load, which acts at the quarter chord. Order 0 is the mean.
#[derive(Debug, Clone, PartialEq)]
pub struct Load {
    pub order: u32,
    /// At least two, at rising radii. There is no load beyond the first and the last.
    pub rows: Vec<LoadRow>,
}

/// Each direction has a cosine and a sine part.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LoadRow {
    pub radius_m: f64,
    pub px_n_m: [f64; 2],
    pub py_n_m: [f64; 2],
}

/// The deflections and moments of one section over a turn.
#[derive(Debug, Clone, Default)]
pub struct Response {
    pub wx_m: Harmonics,
    pub wy_m: Harmonics,
    pub twist_rad: Harmonics,
    /// Positive where it bends the blade towards its back.
    pub bending_nm: Harmonics,
    /// About the section's centroid.
    pub torsion_nm: Harmonics,
}

impl Beam {
    /// The response at every node.
    pub fn respond(&self, loads: &[Load], rpm: f64, stiffened: bool) -> Vec<Response> {
        let mut responses = vec![Response::default(); self.nodes.len()];
        let spin = if stiffened { rad_s(rpm) } else { 0.0 };
        for load in loads {
            let omega = f64::from(load.order) * rad_s(rpm);
            let condensed = self.condensed(omega, spin);
            let [cos, sin] = [0, 1].map(|part| {
                let lumps = self.lumps(load, part);
                let mut forces = vec![[0.0; 5]; self.nodes.len()];
                for (k, [inner, outer]) in lumps.iter().enumerate() {
                    forces[k] = minus_scaled(&forces[k], -1.0, inner);
                    forces[k + 1] = *outer;
                }
                let states = condensed.solve(&forces);
                (self.moments(&lumps, &states, omega, spin), states)
            });
            let order = load.order as usize;
            for (k, response) in responses.iter_mut().enumerate() {
                response.wx_m.set(order, [cos.1[k][WX], sin.1[k][WX]]);
                response.wy_m.set(order, [cos.1[k][WY], sin.1[k][WY]]);
                response.twist_rad.set(order, [cos.1[k][TWIST], sin.1[k][TWIST]]);
                response.bending_nm.set(order, [cos.0[k].0, sin.0[k].0]);
                response.torsion_nm.set(order, [cos.0[k].1, sin.0[k].1]);
            }
        }
        responses
    }

    /// The load on each spring's stretch, shared between its two nodes by the lever rule.
    fn lumps(&self, load: &Load, part: usize) -> Vec<[State; 2]> {
        let px = Monotone::new(load.rows.iter().map(|row| (row.radius_m, row.px_n_m[part])));
        let py = Monotone::new(load.rows.iter().map(|row| (row.radius_m, row.py_n_m[part])));
        let radius = |row: Option<&LoadRow>| row.map_or(0.0, |row| row.radius_m);
        let (first, last) = (radius(load.rows.first()), radius(load.rows.last()));
        let stretch = |k: usize| {
            let (inner, outer) = (self.nodes[k].section.radius_m, self.nodes[k + 1].section.radius_m);
            let (from, to) = (inner.max(first), outer.min(last));
            let half = (to - from).max(0.0) / 2.0;
            let gauss = [-1.0, 1.0].map(|side| from + half * (1.0 + side / 3f64.sqrt()));
            [(k, outer), (k + 1, inner)].map(|(node, far)| {
                let sum = |p: &Monotone| -> f64 {
                    gauss.iter().map(|&r| p.at(r) * half * (r - far).abs() / (outer - inner)).sum()
                };
                let (node, x, y) = (&self.nodes[node], sum(&px), sum(&py));
                let arm_m = node.section.centroid_m()[0] - node.section.chord_m / 4.0;
                [x, y, 0.0, 0.0, arm_m * (x * node.normal[0] + y * node.normal[1])]
            })
        };
        (0..self.springs.len()).map(stretch).collect()
    }

    /// The bending and torsion moment at each node, from the equilibrium of all that lies beyond it.
    fn moments(&self, lumps: &[[State; 2]], states: &[State], omega: f64, spin: f64) -> Vec<(f64, f64)> {
        let mut moments = vec![(0.0, 0.0); self.nodes.len()];
        let mut cut: State = [0.0; 5];
        for (k, spring) in self.springs.iter().enumerate().rev() {
            let with_end = |cut: &State, end: usize| {
                let momentum = self.nodes[k + end].momentum(&states[k + end], spring.length_m / 2.0);
                minus_scaled(&minus_scaled(cut, -1.0, &lumps[k][end]), -omega * omega, &momentum)
            };
            let [_, _, _, mut inner @ ..] = spring.pass_on(&with_end(&cut, 1));
            // The tension pulls the deflected spring back; what twist moves is the arm, not the spring.
            let twist = states[k + 1][TWIST] - states[k][TWIST];
            for axis in [WX, WY] {
                let swing = states[k][TWIST] * spring.swing_m[axis] + twist * spring.own_swing_m[axis];
                let rise = states[k + 1][axis] - states[k][axis] - swing;
                inner[2 + axis] -= spring.tension_kg_m * spin * spin * rise;
            }
            cut = with_end(&inner, 0);
            let [nx, ny] = self.nodes[k].normal;
            moments[k] = (cut[2] * nx + cut[3] * ny, cut[TWIST]);
        }
        moments
    }
}
