//! Bladt's 450 kW thruster running down, and a ship on trials.

use super::Plant;
use super::noise::{Noise, approach};

pub const TRUE_MU0: f64 = 0.005;
const RATED_RAD_S: f64 = 154.0;
const RATED_NM: f64 = 450e3 / RATED_RAD_S;
const GEAR: f64 = 34.0 / 154.0;
const SOLID_KGM2: f64 = 9.0 + 0.3 + 1.2 + GEAR * GEAR * (17.2 + 77.0);
const WATER_KGM2: f64 = GEAR * GEAR * 0.25 * 77.0;

#[derive(Debug)]
pub struct Thruster {
    /// The share of the rated speed that the drive holds; `None` when it is switched off.
    pub driven: Option<f64>,
    share: f64,
    noise: Noise<1>,
}

impl Thruster {
    pub fn new(seed: u64) -> Self {
        Self { driven: None, share: 0.0, noise: Noise::new(seed, 0.03) }
    }
}

impl Plant for Thruster {
    fn advance(&mut self, step_s: f64) {
        self.noise.advance(step_s);
        if let Some(share) = self.driven {
            return approach(&mut self.share, share, step_s, 0.2);
        }
        let slope = |w: f64| {
            -RATED_NM * (TRUE_MU0 + 0.025 * w + 0.97 * w * w)
                / (RATED_RAD_S * (SOLID_KGM2 + WATER_KGM2 * w * w))
        };
        self.share = (self.share + step_s * slope(self.share + step_s / 2.0 * slope(self.share))).max(0.0);
    }

    fn read(&self, _: &str) -> f64 {
        let rpm = self.share * RATED_RAD_S * 30.0 / std::f64::consts::PI;
        if rpm > 0.0 { (rpm + 0.6 * self.noise.values[0]).max(0.0) } else { 0.0 }
    }
}

#[derive(Debug)]
pub struct Ship {
    /// Rpm and knots.
    pub wanted: (f64, f64),
    now: (f64, f64),
    noise: Noise<3>,
}

impl Ship {
    pub fn new(seed: u64) -> Self {
        Self { wanted: (0.0, 0.0), now: (0.0, 0.0), noise: Noise::new(seed, 0.05) }
    }
}

impl Plant for Ship {
    fn advance(&mut self, step_s: f64) {
        approach(&mut self.now.0, self.wanted.0, step_s, 0.07);
        approach(&mut self.now.1, self.wanted.1, step_s, 0.07);
        self.noise.advance(step_s);
    }

    fn read(&self, field: &str) -> f64 {
        let ((rpm, knots), noise) = (self.now, self.noise.values);
        match field {
            "rpm" => rpm * (1.0 + 5e-4 * noise[0]),
            "speed" => (knots + 0.01 * noise[1]) * 1852.0 / 3600.0,
            // The meter gives 10 V at 500 kN·m.
            _ => (0.032 * rpm * rpm - 0.16 * rpm * knots) * (1.0 + 0.002 * noise[2]) / 50.0,
        }
    }
}
