//! The propeller in the pipe of `rigs/thruster-pipe.toml`, with the sensors of its calibration.

use std::f64::consts::FRAC_PI_4;

use super::Plant;
use super::noise::{Noise, approach};

const DIAMETER_M: f64 = 0.205;
const PIPE_M2: f64 = FRAC_PI_4 * 0.208 * 0.208;
const THROAT_M2: f64 = PIPE_M2 - FRAC_PI_4 * 0.06 * 0.06;
const UPSTREAM_M2: f64 = 0.36;
const SEAL_M2: f64 = FRAC_PI_4 * 0.03 * 0.03;
const SENSOR_BELOW_SHAFT_M: f64 = 0.35;
/// Fresh water at 15 °C, under the standard atmosphere.
const DENSITY_KG_M3: f64 = 999.103;
const VAPOUR_PA: f64 = 1705.8;
const ATMOSPHERE_PA: f64 = 101_325.0;

/// The true curves, of a size usual for a thruster; they are not Schroeder's measurements.
pub fn kt(j: f64) -> f64 {
    0.37 - 0.12 * j - 0.26 * j * j
}

pub fn kq(j: f64) -> f64 {
    0.052 - 0.009 * j - 0.034 * j * j
}

pub fn kqh(j: f64) -> f64 {
    0.0011 - 0.0032 * j
}

#[derive(Debug, Clone, Copy, Default)]
pub struct State {
    pub rpm: f64,
    /// In the free pipe.
    pub speed_m_s: f64,
    /// In the free pipe, above the atmosphere.
    pub pressure_pa: f64,
    /// Dead weights on the shaft.
    pub hung_n: f64,
    pub hung_nm: f64,
}

#[derive(Debug)]
pub struct Tunnel {
    /// Where the operator's controls stand.
    pub wanted: State,
    now: State,
    lag_s: f64,
    /// The venturi's hoses lag by this time, if they do, and pass on this speed.
    pub hoses_s: Option<f64>,
    sensed_m_s: f64,
    noise: Noise<6>,
    /// What a newton of thrust adds to the torque that is read.
    pub crosstalk_m: f64,
    /// With one, the blades are turned from their design pitch, and lose thrust when they cavitate.
    pub pitch_deg: Option<f64>,
}

impl State {
    pub fn running(rpm: f64, j: f64, sigma_n: f64) -> Self {
        let nd_m_s = rpm / 60.0 * DIAMETER_M;
        let pressure_pa = VAPOUR_PA + sigma_n * DENSITY_KG_M3 / 2.0 * nd_m_s * nd_m_s - ATMOSPHERE_PA;
        Self { rpm, speed_m_s: j * nd_m_s, pressure_pa, ..Self::default() }
    }
}

impl Tunnel {
    pub fn new(seed: u64, lag_s: f64) -> Self {
        Self {
            wanted: State::default(),
            now: State::default(),
            lag_s,
            hoses_s: None,
            sensed_m_s: 0.0,
            noise: Noise::new(seed, 0.02),
            crosstalk_m: 0.0,
            pitch_deg: None,
        }
    }
}

impl Plant for Tunnel {
    fn advance(&mut self, step_s: f64) {
        let (now, wanted) = (&mut self.now, self.wanted);
        // The water's mass follows more slowly than the motor and the vacuum pump.
        approach(&mut now.speed_m_s, wanted.speed_m_s, step_s, self.lag_s);
        match self.hoses_s {
            Some(hoses_s) => approach(&mut self.sensed_m_s, now.speed_m_s, step_s, hoses_s),
            None => self.sensed_m_s = now.speed_m_s,
        }
        let others = [
            (&mut now.rpm, wanted.rpm),
            (&mut now.pressure_pa, wanted.pressure_pa),
            (&mut now.hung_n, wanted.hung_n),
            (&mut now.hung_nm, wanted.hung_nm),
        ];
        for (value, target) in others {
            approach(value, target, step_s, 0.7 * self.lag_s);
        }
        // A lag never quite ends, but friction stops a real shaft.
        if wanted.rpm == 0.0 && now.rpm.abs() < 1.0 {
            now.rpm = 0.0;
        }
        self.noise.advance(step_s);
    }

    fn read(&self, field: &str) -> f64 {
        self.reading(field, self.noise.values)
    }
}

impl Tunnel {
    pub fn pitch_factor(&self) -> f64 {
        self.pitch_deg.map_or(1.0, |pitch_deg| pitch_deg / 22.2)
    }

    /// KT, KQ and KQH. The curves stretch with the pitch, and heavy loadings suffer most below σn = 2.4.
    fn coefficients(&self, j: f64, sigma_n: f64) -> [f64; 3] {
        let (pitch, j) = (self.pitch_factor(), j / self.pitch_factor().sqrt());
        let lack = self.pitch_deg.map_or(0.0, |_| (2.4 / sigma_n - 1.0).clamp(0.0, 2.0));
        let loss = 1.2 * lack * pitch * kt(j).powi(2);
        [
            pitch * kt(j) * (1.0 - loss),
            pitch.powf(1.6) * kq(j) * (1.0 - 0.7 * loss),
            kqh(j) - 0.0012 * (pitch - 1.0),
        ]
    }

    /// The σn below which the gap and the suction side cavitate.
    pub fn inception_sigma_n(&self, j: f64) -> [f64; 2] {
        let stretch = self.pitch_factor().sqrt();
        [15.0, 10.0].map(|factor| factor * stretch * kt(j / stretch))
    }

    /// From which r/R outwards the gap and the suction side cavitate, if they do.
    pub fn cavitation_reach(&self, j: f64, sigma_n: f64) -> [Option<f64>; 2] {
        let [gap, sheet] = self.inception_sigma_n(j).map(|inception| inception / sigma_n);
        [
            (gap > 1.0).then_some(0.95),
            (sheet > 1.0).then(|| (20.0 * (1.3 - 0.4 * sheet).max(0.4)).round() / 20.0),
        ]
    }

    /// What a sensor would read with no noise.
    pub(super) fn quiet_reading(&self, field: &str) -> f64 {
        self.reading(field, [0.0; 6])
    }

    fn reading(&self, field: &str, noise: [f64; 6]) -> f64 {
        let State { rpm, speed_m_s, pressure_pa, hung_n, hung_nm } = self.now;
        let nd_m_s = rpm / 60.0 * DIAMETER_M;
        let (j, force_n) =
            ((speed_m_s / nd_m_s.max(1e-9)).min(1.5), DENSITY_KG_M3 * (nd_m_s * DIAMETER_M).powi(2));
        let throat_m_s = speed_m_s * PIPE_M2 / THROAT_M2;
        let throat_pa = pressure_pa - DENSITY_KG_M3 / 2.0 * (throat_m_s * throat_m_s - speed_m_s * speed_m_s);
        let sigma_n = (ATMOSPHERE_PA + pressure_pa - VAPOUR_PA) / (DENSITY_KG_M3 / 2.0 * nd_m_s * nd_m_s);
        let [kt, kq, kqh] = self.coefficients(j, sigma_n);
        let (thrust_n, unrest) = (kt * force_n + hung_n + SEAL_M2 * throat_pa, 0.15 + rpm / 1200.0);
        let friction_nm = (0.15 + 5e-5 * rpm) * rpm.min(1.0);
        // Each sensor has an offset that its polynomial does not know, and only a zero takes out.
        match field {
            "thrust" => (thrust_n + 4.2 + 0.6 * unrest * noise[0]) / 1500.0,
            "torque" => {
                let torque_nm =
                    kq * force_n * DIAMETER_M + friction_nm + hung_nm + self.crosstalk_m * thrust_n;
                (torque_nm - 0.11 + 0.015 * unrest * noise[1]) / 75.0
            }
            "pitch_moment" => (kqh * force_n * DIAMETER_M + 0.02 + 0.002 * unrest * noise[2]) / 2.5,
            "rpm" => rpm * (1.0 + 3e-4 * noise[3]),
            "venturi_dp" => {
                let dp_pa = DENSITY_KG_M3 / 2.0
                    * (self.sensed_m_s * PIPE_M2 / THROAT_M2 / 0.979).powi(2)
                    * (1.0 - (THROAT_M2 / UPSTREAM_M2).powi(2));
                dp_pa + 18.0 + (1.0 + 0.002 * dp_pa) * noise[4]
            }
            "static_pressure" => {
                throat_pa + DENSITY_KG_M3 * 9.806_65 * SENSOR_BELOW_SHAFT_M + 40.0 * unrest * noise[5]
            }
            _ => 0.0,
        }
    }
}
