//! The beam's natural frequencies, their shapes, and the shaft speeds that excite them.
//!
//! Free, undamped vibration obeys (K + Ω²·G − ω²·M)·x = 0, with the stiffness K and mass M of Blume's beam. G is
//! the stiffening by centrifugal tension at the shaft's angular speed Ω, which his report does not have. The
//! sense of rotation does not matter, since Coriolis forces are left out, as is the softening in the plane of
//! rotation. Frequencies come from bisection on the count of those below a trial value, and shapes from inverse
//! iteration.

use std::f64::consts::TAU;

use super::Blade;
use super::beam::{Beam, State, TWIST, WX, WY, halved, mesh};
use super::condensed::minus_scaled;

/// How closely a frequency of the lumped model is found.
const PRECISION: f64 = 1e-9;
/// Modes closer than this are told apart by making the later orthogonal to the earlier.
const CLUSTER: f64 = 1e-5;
/// The subdivision is refined until its estimated error is below this share.
pub const SUBDIVISION_ERROR: f64 = 1e-3;
pub const MOST_SPRINGS: usize = 4000;
/// No blade has a natural frequency that matters above this.
const HIGHEST_HZ: f64 = 1e8;

#[derive(Debug, Clone)]
pub struct Mode {
    pub frequency_hz: f64,
    /// At each node, scaled to a modal mass of one.
    pub shape: Vec<State>,
    /// The share of the kinetic energy that is in the twisting of the sections.
    pub torsion_share: f64,
    /// The share that is in the blade's own mass moving in the plane of rotation.
    pub in_plane_share: f64,
}

/// A beam with its lowest frequencies.
#[derive(Debug, Clone)]
pub struct Subdivided {
    pub beam: Beam,
    pub frequencies_hz: Vec<f64>,
    /// The largest share by which they differ from those of an endless subdivision.
    pub error: f64,
}

/// Which of the beam's modes to calculate, and how finely.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Request {
    pub modes: usize,
    pub torsion: bool,
    /// The shaft speed whose centrifugal tension stiffens the blade.
    pub rpm: f64,
    /// About how many springs; with none, as many as [`SUBDIVISION_ERROR`] asks for.
    pub springs: Option<usize>,
}

impl Default for Request {
    fn default() -> Self {
        Self { modes: 5, torsion: true, rpm: 0.0, springs: None }
    }
}

pub fn rad_s(rpm: f64) -> f64 {
    rpm * crate::physics::RAD_S_PER_RPM
}

/// The error falls with the square of the spacing, so halving the springs removes three quarters of it.
pub fn subdivide(blade: &Blade, request: &Request) -> Subdivided {
    let solve = |radii: &[f64]| {
        let beam = Beam::new(blade, radii, request.torsion);
        let frequencies_hz = beam.frequencies_hz(request.modes, request.rpm);
        Subdivided { beam, frequencies_hz, error: 0.0 }
    };
    let mut radii = mesh(blade, request.springs.unwrap_or(10 * request.modes.max(5)));
    let mut coarse = solve(&radii);
    loop {
        radii = halved(&radii);
        let fine = solve(&radii);
        let pairs = coarse.frequencies_hz.iter().zip(&fine.frequencies_hz);
        let error = pairs.map(|(coarse, fine)| (coarse / fine - 1.0).abs() / 3.0).fold(0.0, f64::max);
        if request.springs.is_some() {
            return Subdivided { error: 4.0 * error, ..coarse };
        }
        coarse = Subdivided { error, ..fine };
        if error < SUBDIVISION_ERROR || 2 * radii.len() > MOST_SPRINGS {
            return coarse;
        }
    }
}

impl Beam {
    /// The lowest `count` natural frequencies, rising; fewer if the subdivision has no more.
    pub fn frequencies_hz(&self, count: usize, rpm: f64) -> Vec<f64> {
        rises_of_count(|hz| self.modes_below(TAU * hz, rad_s(rpm)), count, HIGHEST_HZ, PRECISION)
    }

    /// The speeds up to `highest_rpm` at which a shaft order meets each of the lowest modes in turn.
    ///
    /// With the stiffening G, K + Ω²·(G − order²·M) is singular there. K is positive definite, so the count of
    /// negative pivots still only rises with Ω.
    pub fn critical_rpm(&self, order: u32, modes: usize, highest_rpm: f64) -> Vec<f64> {
        rises_of_count(
            |rpm| self.modes_below(f64::from(order) * rad_s(rpm), rad_s(rpm)),
            modes,
            highest_rpm,
            1e-6,
        )
    }

    /// The shapes at these natural frequencies, by inverse iteration.
    pub fn modes(&self, frequencies_hz: &[f64], rpm: f64) -> Vec<Mode> {
        let mut modes: Vec<Mode> = Vec::new();
        for (number, &frequency_hz) in frequencies_hz.iter().enumerate() {
            let condensed = self.condensed(TAU * frequency_hz, rad_s(rpm));
            // Any start will do that has a part of every mode.
            let scattered = |k: usize| ((k * k + 1) as f64 * (number as f64 + 0.7)).sin();
            let mut shape: Vec<State> =
                (0..self.nodes.len()).map(|node| std::array::from_fn(|k| scattered(5 * node + k))).collect();
            for _ in 0..3 {
                shape = condensed.solve(&self.momenta(&shape));
                for twin in modes.iter().filter(|mode| mode.frequency_hz > frequency_hz * (1.0 - CLUSTER)) {
                    let part = self.overlap(&shape, &twin.shape);
                    shape = shape
                        .iter()
                        .zip(&twin.shape)
                        .map(|(own, its)| minus_scaled(own, part, its))
                        .collect();
                }
                let size = self.overlap(&shape, &shape).sqrt();
                shape.as_flattened_mut().iter_mut().for_each(|value| *value /= size);
            }
            let twisting = self.momenta(&shape).into_iter().zip(&shape).map(|(p, w)| p[TWIST] * w[TWIST]);
            let in_plane = (self.nodes.iter().zip(&shape))
                .map(|(node, w)| node.inertia.own_kg_m * node.length_m * w[WX] * w[WX]);
            modes.push(Mode {
                frequency_hz,
                torsion_share: twisting.sum(),
                in_plane_share: in_plane.sum(),
                shape,
            });
        }
        modes
    }
}

impl Mode {
    /// wx, wy and φ at each node, scaled so that the largest deflection, or twist times `lever_m`, is +1.
    pub fn scaled(&self, lever_m: f64) -> Vec<[f64; 3]> {
        let signed = |w: &State| {
            let leading = if w[WX].abs() > w[WY].abs() { w[WX] } else { w[WY] };
            [w[WX].hypot(w[WY]).copysign(leading), w[TWIST] * lever_m]
        };
        let largest = self.shape.iter().flat_map(signed).max_by(|a, b| a.abs().total_cmp(&b.abs()));
        self.shape.iter().map(|w| [WX, WY, TWIST].map(|k| w[k] / largest.unwrap_or(1.0) + 0.0)).collect()
    }
}

/// Where a rising count first exceeds 0, 1, 2 and so on, by bisection on a logarithmic scale.
fn rises_of_count(
    count_below: impl Fn(f64) -> usize,
    wanted: usize,
    highest: f64,
    precision: f64,
) -> Vec<f64> {
    let mut brackets = vec![(highest * 1e-14, highest); wanted.min(count_below(highest))];
    for k in 0..brackets.len() {
        while brackets[k].1 > brackets[k].0 * (1.0 + precision) {
            let probe = (brackets[k].0 * brackets[k].1).sqrt();
            let below = count_below(probe);
            for (step, (low, high)) in brackets.iter_mut().enumerate().skip(k) {
                if step < below {
                    *high = high.min(probe);
                } else {
                    *low = low.max(probe);
                }
            }
        }
    }
    let mut found: Vec<f64> = brackets.into_iter().map(|(low, high)| low.midpoint(high)).collect();
    found.sort_by(f64::total_cmp);
    found
}
