//! The beam's dynamic stiffness K − ω²M, condensed spring by spring from the tip to the root.
//!
//! Blume carries a state vector along the blade and looks for sign changes of a determinant, which misses
//! two close frequencies and loses digits to growing solutions. Carrying the 5×5 stiffness of the outer part
//! instead is Gaussian elimination of the same model. By Sylvester's law of inertia, its negative pivots
//! count the natural frequencies below ω, so none can hide.

use super::beam::{Beam, Spring, State, TWIST, WX, WY};

/// The three eliminated rows of one spring, over its yields and its inner node's state.
type Rows = [[f64; 8]; 3];

pub(super) struct Condensed<'a> {
    beam: &'a Beam,
    /// From the root to the tip.
    rows: Vec<Rows>,
}

impl Beam {
    /// How many natural frequencies lie below `omega`, with the shaft at `spin`; both are in rad/s.
    pub fn modes_below(&self, omega: f64, spin: f64) -> usize {
        let mut count = 0;
        self.sweep(omega, spin, |rows| count += (0..3).filter(|&p| rows[p][p] < 0.0).count());
        count
    }

    pub(super) fn condensed(&self, omega: f64, spin: f64) -> Condensed<'_> {
        let mut rows = Vec::with_capacity(self.springs.len());
        self.sweep(omega, spin, |eliminated| rows.push(*eliminated));
        rows.reverse();
        Condensed { beam: self, rows }
    }

    fn sweep(&self, omega: f64, spin: f64, mut each: impl FnMut(&Rows)) {
        let mut outer: [State; 5] = [[0.0; 5]; 5];
        for (spring, node) in self.springs.iter().zip(&self.nodes[1..]).rev() {
            for k in [WX, WY, TWIST] {
                let mut unit = [0.0; 5];
                unit[k] = omega * omega;
                outer[k] = minus_scaled(&outer[k], 1.0, &node.momentum(&unit, node.length_m));
            }
            let [a, b, c, d, e] = outer.each_ref().map(|row| spring.pass_on(row));
            let mut joint: [[f64; 8]; 8] =
                std::array::from_fn(|k| spring.pass_on(&[a[k], b[k], c[k], d[k], e[k]]));
            add_stiffness(&mut joint, spring, spin);
            for p in 0..3 {
                if joint[p][p] == 0.0 {
                    joint[p][p] = f64::EPSILON * spring.bending_nm2 / spring.length_m;
                }
                for row in p + 1..8 {
                    joint[row] =
                        minus_scaled(&joint[row], joint[p][row] / joint[p][p], &finite_row(&joint, p));
                }
            }
            each(&[joint[0], joint[1], joint[2]]);
            outer = std::array::from_fn(|k| {
                let [_, _, _, kept @ ..] = joint[k + 3];
                kept
            });
        }
    }
}

impl Condensed<'_> {
    /// The amplitude at each node under harmonic forces at each node.
    pub fn solve(&self, forces: &[State]) -> Vec<State> {
        let springs = || self.beam.springs.iter().zip(&self.rows);
        let (mut outer, mut loads) = ([0.0; 5], Vec::with_capacity(self.rows.len()));
        for ((spring, rows), force) in springs().zip(&forces[1..]).rev() {
            let mut load = spring.pass_on(&minus_scaled(&outer, -1.0, force));
            for (p, row) in rows.iter().enumerate() {
                let share = load[p] / row[p];
                (p + 1..8).for_each(|k| load[k] -= share * row[k]);
            }
            [_, _, _, outer[0], outer[1], outer[2], outer[3], outer[4]] = load;
            loads.push(load);
        }
        let mut states = vec![[0.0; 5]];
        for ((spring, rows), load) in springs().zip(loads.iter().rev()) {
            let mut unknown = [0.0; 8];
            unknown[3..].copy_from_slice(&states[states.len() - 1]);
            for (p, row) in rows.iter().enumerate().rev() {
                unknown[p] = (load[p] - (p + 1..8).map(|k| row[k] * unknown[k]).sum::<f64>()) / row[p];
            }
            states.push(spring.carry(&unknown));
        }
        states
    }
}

fn add_stiffness(joint: &mut [[f64; 8]; 8], spring: &Spring, spin: f64) {
    let (h, bending) = (spring.length_m, spring.bending_nm2 / spring.length_m);
    // The tension's energy is ½·T·h·|inner slope + shift·η/h|².
    let tension = spring.tension_kg_m * spin * spin;
    joint[0][0] += 12.0 * bending / (h * h) + tension / h;
    joint[0][1] -= 6.0 * bending / h;
    joint[1][0] -= 6.0 * bending / h;
    joint[1][1] += 4.0 * bending;
    joint[2][2] += spring.torsion_nm2 / h;
    for (slope, normal) in [(5, spring.normal[0]), (6, spring.normal[1])] {
        joint[slope][slope] += tension * h;
        joint[0][slope] += tension * normal;
        joint[slope][0] += tension * normal;
    }
}

/// Row `p` without its pivot, which is infinite for a spring that may not twist.
fn finite_row(joint: &[[f64; 8]; 8], p: usize) -> [f64; 8] {
    let mut row = joint[p];
    row[p] = 0.0;
    row
}

/// a − factor·b
pub(super) fn minus_scaled<const N: usize>(a: &[f64; N], factor: f64, b: &[f64; N]) -> [f64; N] {
    let mut difference = *a;
    for k in 0..N {
        difference[k] -= factor * b[k];
    }
    difference
}
