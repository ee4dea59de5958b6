//! A thruster's shaft together with the water in its tunnel, which runs on after the cut-off and drives the propeller.
//!
//! w and u are the speeds of the shaft and of the water, and t, q and m the thrust, the propeller's torque and the
//! drive's, each over its rated value. β0 is the advance angle at the rated point, and Tw the column's time.
//!
//! ```text
//! β = atan2(u·tan β0, w)      W² = w²·cos²β0 + u²·sin²β0
//! t = W²·CT*(β)/CT*(β0)       q = W²·CQ*(β)/CQ*(β0)
//! τ·(1 + r·w²)·dw/dt = m − η·q − μ2·w·|w| − μ1·w − μ0·sign w
//! Tw·du/dt = t − u·|u|
//! ```
//!
//! With Tw = 0, u = w and q = w·|w|, which is Bladt's equation. The propeller was measured, but the model as a whole
//! has been compared with simulations only.

use super::Decay;

/// The middle of the 13° to 19° that thrusters have.
pub const USUAL_ADVANCE_ANGLE_DEG: f64 = 16.0;
/// A trace cannot tell μ2 from η, so this stands for it unless it is stated.
pub const ASSUMED_MU2: f64 = 0.02;
/// A column whose time is below this share of the shaft's changes no time by a per cent, and only makes the equations
/// stiff.
const NEGLIGIBLE_TIME_SHARE: f64 = 1e-3;

/// The cosine and sine terms of CT* and then of CQ*, for k = 1, 3 … 19, of the B4-70 at P/D = 1 (van Lammeren, van
/// Manen and Oosterveld, "The Wageningen B-screw series", 1969, as Smogeli tabulated them in 2006). The odd terms
/// alone are the mean of the propeller ahead and astern, and so one with symmetric blades, as thrusters have.
const HARMONICS: [[f64; 4]; 10] = [
    [0.1782, -0.74777, 0.026_718, -0.11081],
    [0.028_054, 0.10077, 0.006_582_2, 0.016_455],
    [-0.053_041, 0.047_186, -0.007_806_2, 0.008_534_3],
    [0.036_823, -0.009_023_9, 0.006_147_5, -0.003_132_7],
    [-0.01768, 0.023_941, -0.003_329_1, 0.004_319],
    [0.021_436, -0.000_149_42, 0.003_112_3, 0.000_095_986],
    [0.001_231_7, 0.009_262, 0.001_394_8, 0.001_507_3],
    [0.007_807_6, -0.006_568_3, 0.000_050_358, -0.001_691_8],
    [0.003_535_3, 0.005_103_3, 0.001_334_5, 0.001_150_4],
    [0.002_194, -0.008_224_4, -0.000_135_56, -0.001_456_6],
];

/// A propeller with symmetric blades in all four quadrants, scaled to its rated point.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Propeller {
    /// These are cos β0 and sin β0.
    direction: [f64; 2],
    /// These are CT*(β0) and CQ*(β0).
    rated: [f64; 2],
}

/// The water in a thruster's tunnel, with the propeller that it drives.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct WaterColumn {
    pub time_s: f64,
    pub propeller: Propeller,
}

/// The speeds of the shaft and of the water, each over its rated value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Speeds {
    pub shaft: f64,
    pub water: f64,
}

/// The equations of motion of a thruster.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Thruster {
    pub decay: Decay,
    /// This is μ2/τ, the part of `decay.a` that is lost in the gear and does not depend on the water.
    pub mu2_per_s: f64,
    pub column: Option<WaterColumn>,
}

/// Gives CT* and CQ* from cos β and sin β. Turning by 2β from one odd harmonic to the next spares all trigonometry.
fn coefficients([mut cos, mut sin]: [f64; 2]) -> [f64; 2] {
    let (cos_twice, sin_twice) = (cos * cos - sin * sin, 2.0 * sin * cos);
    let (mut thrust, mut torque) = (0.0, 0.0);
    for term in &HARMONICS {
        thrust += term[0] * cos + term[1] * sin;
        torque += term[2] * cos + term[3] * sin;
        (cos, sin) = (cos * cos_twice - sin * sin_twice, sin * cos_twice + cos * sin_twice);
    }
    [thrust, torque]
}

impl Propeller {
    pub fn new(advance_angle_deg: f64) -> Self {
        let (sin, cos) = advance_angle_deg.to_radians().sin_cos();
        Self { direction: [cos, sin], rated: coefficients([cos, sin]) }
    }

    /// Gives the thrust t and the torque q.
    pub fn loads(&self, Speeds { shaft, water }: Speeds) -> [f64; 2] {
        let (around, along) = (shaft * self.direction[0], water * self.direction[1]);
        let square = around * around + along * along;
        if square == 0.0 {
            return [0.0; 2];
        }
        let inflow = square.sqrt();
        let [thrust, torque] = coefficients([around / inflow, along / inflow]);
        [square * thrust / self.rated[0], square * torque / self.rated[1]]
    }
}

impl Speeds {
    /// In steady running the water's speed is in proportion to the shaft's.
    pub fn steady(share: f64) -> Self {
        Self { shaft: share, water: share }
    }

    /// The jet's thrust, over the rated one, is u·|u|.
    pub fn jet_thrust(self) -> f64 {
        self.water * self.water.abs()
    }

    /// Takes one step of the classical Runge–Kutta method.
    pub fn after(self, step_s: f64, rates: impl Fn(Self) -> Self) -> Self {
        let moved = |from: Self, rate: Self, time_s: f64| Self {
            shaft: from.shaft + time_s * rate.shaft,
            water: from.water + time_s * rate.water,
        };
        let first = rates(self);
        let second = rates(moved(self, first, step_s / 2.0));
        let third = rates(moved(self, second, step_s / 2.0));
        let fourth = rates(moved(self, third, step_s));
        moved(self, moved(moved(moved(first, second, 2.0), third, 2.0), fourth, 1.0), step_s / 6.0)
    }
}

impl Thruster {
    /// A column that is too short to matter is left out.
    pub fn new(decay: Decay, mu2_per_s: f64, column: Option<WaterColumn>) -> Self {
        let column = column.filter(|column| column.time_s * decay.drag(1.0) > NEGLIGIBLE_TIME_SHARE);
        Self { decay, mu2_per_s: mu2_per_s.min(decay.a), column }
    }

    /// Gives dw/dt and du/dt in 1/s. `constant_per_s` is (m − μ0·sign w)/τ, so −`decay.c` while the shaft coasts ahead.
    /// The caller holds the friction's sign, so that the rates stay smooth through a step that passes standstill.
    pub fn rates(&self, speeds: Speeds, constant_per_s: f64) -> Speeds {
        let (Decay { a, b, r, .. }, w) = (self.decay, speeds.shaft);
        let square = w * w.abs();
        let shaft = |torque: f64| {
            (constant_per_s - (a - self.mu2_per_s) * torque - self.mu2_per_s * square - b * w)
                / (1.0 + r * w * w)
        };
        let Some(column) = &self.column else { return Speeds::steady(shaft(square)) };
        let [thrust, torque] = column.propeller.loads(speeds);
        Speeds { shaft: shaft(torque), water: (thrust - speeds.jet_thrust()) / column.time_s }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_loads_are_the_fourier_series_in_every_quadrant() {
        let series = |beta: f64, first: usize| -> f64 {
            let term = |(row, k): (&[f64; 4], u8)| {
                row[first] * (f64::from(k) * beta).cos() + row[first + 1] * (f64::from(k) * beta).sin()
            };
            HARMONICS.iter().zip((1..20).step_by(2)).map(term).sum()
        };
        let rated = 16f64.to_radians();
        for (shaft, water) in [(1.0, 1.0), (0.2, 0.7), (0.0, 0.4), (-0.6, 0.3), (-1.0, -0.5), (0.5, -0.5)] {
            let beta = (water * rated.tan()).atan2(shaft);
            let square = (shaft * shaft + (water * rated.tan()).powi(2)) / (1.0 + rated.tan().powi(2));
            let found = Propeller::new(16.0).loads(Speeds { shaft, water });
            for (load, first) in found.into_iter().zip([0, 2]) {
                assert!((load - square * series(beta, first) / series(rated, first)).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn rated_running_is_steady_either_way() {
        let column = WaterColumn { time_s: 1.2, propeller: Propeller::new(14.0) };
        let thruster = Thruster::new(Decay { a: 0.97, b: 0.02, c: 0.01, r: 0.06 }, 0.02, Some(column));
        for sign in [1.0, -1.0] {
            let rates = thruster.rates(Speeds::steady(sign), sign * 0.99);
            assert!(rates.shaft.abs() < 1e-12 && rates.water.abs() < 1e-12);
        }
    }
}
