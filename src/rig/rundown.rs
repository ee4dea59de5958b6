//! The rig file's `[drive]`: a thruster's motor, gear, inertias, losses and tachometer.

use serde::{Deserialize, Serialize};

use super::source::{require_positive, require_within};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::thruster::{GearRatioAboveOne, UnusualValue};
use crate::error::{Refusal, Result};
use crate::physics::RAD_S_PER_RPM;
use crate::physics::rundown::column::{
    ASSUMED_MU2, Propeller, Thruster, USUAL_ADVANCE_ANGLE_DEG, WaterColumn,
};
use crate::physics::rundown::{Decay, USUAL_MU0, USUAL_MU1, USUAL_WATER_FACTOR, time_constant_s};
use crate::text::significant;

pub const MOST_PULSES_PER_REV: u32 = 100_000;

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Drive {
    /// Of the motor.
    pub rated_rpm: f64,
    pub power_kw: Option<f64>,
    /// Propeller speed over motor speed.
    gear_ratio: Option<f64>,
    #[serde(default)]
    pub tachometer: Shaft,
    /// What the field `rpm` holds.
    #[serde(default)]
    pub signal: Signal,
    pub pulses_per_rev: Option<u32>,
    /// The count at which a counter is back at zero.
    pub counter_wraps_at: Option<f64>,
    /// How the tachometer takes its readings. This and the next two are found from each trace unless stated.
    pub readings: Option<Sampling>,
    /// The time constant of its display's filter; 0 for none.
    pub filter_s: Option<f64>,
    /// What it reads at rest, in rpm of its own shaft.
    pub zero_rpm: Option<f64>,
    pub inertia: Option<Inertia>,
    pub losses: Option<Losses>,
    pub column: Option<Column>,
    pub reversal: Option<Reversal>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Shaft {
    #[default]
    Motor,
    Propeller,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Signal {
    #[default]
    Rpm,
    FrequencyHz,
    PeriodS,
    PeriodMs,
    PeriodUs,
    Counter,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sampling {
    /// Each reading is the speed at its own time.
    Instant,
    /// The time between two pulses gives a reading, which is held until the next pulse.
    Held,
    /// Each reading is the pulses counted since the reading before.
    Gate,
    /// The times at which chosen speeds were passed.
    Stopwatch,
}

/// Each part about its own shaft.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Inertia {
    motor_kgm2: f64,
    #[serde(default)]
    coupling_kgm2: f64,
    #[serde(default)]
    gear_motor_side_kgm2: f64,
    #[serde(default)]
    gear_propeller_side_kgm2: f64,
    propeller_kgm2: f64,
    /// The entrained water's inertia at rated speed, over the propeller's.
    #[serde(default = "middle_water_factor")]
    water_factor: f64,
    #[serde(default)]
    pub water_mass: WaterMass,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum WaterMass {
    /// It grows with the square of the speed, as in Bladt's paper.
    #[default]
    Variable,
    /// It keeps its value at rated speed.
    Constant,
}

/// Shares of the rated torque at rated speed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Losses {
    pub mu0: f64,
    pub mu1: f64,
    /// Only splits η + μ2, so it changes no curve.
    pub mu2: Option<f64>,
    /// As a trial measured it; otherwise it is what μ0 and μ1 leave of 1.
    pub eta_plus_mu2: Option<f64>,
    /// As a trial measured it, for a drive whose power or inertia is not stated.
    pub time_constant_s: Option<f64>,
}

/// The water in the thruster's tunnel. A fit takes what is stated here, and does not search for it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Column {
    /// This is Tw, and 0 says that there is no column.
    pub time_s: Option<f64>,
    /// This is β0, the advance angle at the rated point.
    pub advance_angle_deg: Option<f64>,
}

/// How the drive reverses the thruster.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Reversal {
    /// The drive waits until the shaft has slowed to this much of the rated speed.
    pub restart_percent: f64,
    /// It then gives this much of the rated torque the other way.
    pub torque_percent: f64,
}

fn middle_water_factor() -> f64 {
    USUAL_WATER_FACTOR.0.midpoint(USUAL_WATER_FACTOR.1)
}

impl Drive {
    pub fn rated_rad_s(&self) -> f64 {
        self.rated_rpm * RAD_S_PER_RPM
    }

    pub fn gear_ratio(&self) -> f64 {
        self.gear_ratio.unwrap_or(1.0)
    }

    /// Motor speed over the speed of the tachometer's shaft.
    pub fn motor_per_tachometer(&self) -> f64 {
        if self.tachometer == Shaft::Propeller { 1.0 / self.gear_ratio() } else { 1.0 }
    }

    pub fn rated_torque_nm(&self) -> Option<f64> {
        Some(self.power_kw? * 1e3 / self.rated_rad_s())
    }

    /// The inertia that does not change with speed, referred to the motor: θf, with θh if that is constant.
    pub fn inertia_kgm2(&self) -> Option<f64> {
        self.inertias_kgm2().map(|(constant, _)| constant)
    }

    /// r; zero where the inertias are not stated.
    pub fn water_ratio(&self) -> f64 {
        self.inertias_kgm2().map_or(0.0, |(constant, variable)| variable / constant)
    }

    fn inertias_kgm2(&self) -> Option<(f64, f64)> {
        let (parts, gear) = (self.inertia.as_ref()?, self.gear_ratio().powi(2));
        let solid = parts.motor_kgm2
            + parts.coupling_kgm2
            + parts.gear_motor_side_kgm2
            + gear * (parts.gear_propeller_side_kgm2 + parts.propeller_kgm2);
        let water = gear * parts.water_factor * parts.propeller_kgm2;
        Some(if parts.water_mass == WaterMass::Constant { (solid + water, 0.0) } else { (solid, water) })
    }

    /// τ from the stated inertia and power.
    pub fn time_constant_s(&self) -> Option<f64> {
        Some(time_constant_s(self.inertia_kgm2()?, self.rated_rad_s(), self.power_kw? * 1e3))
    }

    /// The law that the stated losses give, for speeds as shares of the rated one.
    pub fn decay(&self) -> Option<Decay> {
        let losses = self.losses?;
        let tau = self.time_constant_s().or(losses.time_constant_s)?;
        let (a, b, c) = (losses.quadratic() / tau, losses.mu1 / tau, losses.mu0 / tau);
        Some(Decay { a, b, c, r: self.water_ratio() })
    }

    /// The equations of motion that the stated losses and the stated column give.
    pub fn thruster(&self) -> Option<Thruster> {
        let losses = self.losses?;
        let tau = self.time_constant_s().or(losses.time_constant_s)?;
        let mu2 = losses.mu2.unwrap_or(ASSUMED_MU2);
        Some(Thruster::new(self.decay()?, mu2 / tau, self.column.and_then(Column::water)))
    }

    pub fn validate(&self) -> Result<()> {
        require_within("drive.rated_rpm", self.rated_rpm, 1.0, 1e6)?;
        require_within("drive.power_kw", self.power_kw.unwrap_or(1.0), 1e-6, 1e6)?;
        require_within("drive.gear_ratio", self.gear_ratio(), 1e-3, 1e3)?;
        if self.gear_ratio.is_none() && (self.tachometer == Shaft::Propeller || self.inertia.is_some()) {
            let remedy = "add it: propeller speed over motor speed, or 1 for a direct drive";
            return Err(Refusal::new("`drive.gear_ratio` is missing", remedy).at_key("drive"));
        }
        self.validate_signal()?;
        require_within("drive.filter_s", self.filter_s.unwrap_or(0.0), 0.0, 100.0)?;
        let most_rpm = (0.2 * self.rated_rpm / self.motor_per_tachometer()).ceil();
        require_within("drive.zero_rpm", self.zero_rpm.unwrap_or(0.0), -most_rpm, most_rpm)?;
        if let Some(parts) = &self.inertia {
            require_within("drive.inertia.motor_kgm2", parts.motor_kgm2, 1e-9, 1e9)?;
            for (key, value) in [
                ("coupling_kgm2", parts.coupling_kgm2),
                ("gear_motor_side_kgm2", parts.gear_motor_side_kgm2),
                ("gear_propeller_side_kgm2", parts.gear_propeller_side_kgm2),
                ("propeller_kgm2", parts.propeller_kgm2),
            ] {
                require_within(&format!("drive.inertia.{key}"), value, 0.0, 1e9)?;
            }
            require_within("drive.inertia.water_factor", parts.water_factor, 0.0, 10.0)?;
        }
        if let Some(column) = self.column {
            require_within("drive.column.time_s", column.time_s.unwrap_or(0.0), 0.0, 30.0)?;
            // The model's propeller gives no thrust beyond 23°.
            require_within("drive.column.advance_angle_deg", column.angle_deg(), 8.0, 20.0)?;
        }
        if let Some(reversal) = self.reversal {
            require_within("drive.reversal.restart_percent", reversal.restart_percent, 0.0, 100.0)?;
            require_within("drive.reversal.torque_percent", reversal.torque_percent, 10.0, 1000.0)?;
        }
        self.losses.as_ref().map_or(Ok(()), Losses::validate)
    }

    fn validate_signal(&self) -> Result<()> {
        let refuse = |key: &str, cause: &str, remedy: &str| Err(Refusal::new(cause, remedy).at_key(key));
        match (self.signal, self.pulses_per_rev) {
            (Signal::Rpm, None) if self.readings == Some(Sampling::Held) => {
                let remedy = "add `pulses_per_rev`, or remove `readings` to have them found from the trace";
                return refuse("drive.readings", "held readings need the number of pulses", remedy);
            }
            (Signal::Rpm, None) => {}
            (Signal::Rpm, Some(_)) if self.readings != Some(Sampling::Held) => {
                let remedy = "add `signal` (frequency_hz, period_s, period_ms, period_us or counter) or \
                              `readings = \"held\"`, or remove `pulses_per_rev`";
                return refuse("drive.pulses_per_rev", "a signal in rpm has no pulses", remedy);
            }
            (_, None) => {
                let remedy = "add `pulses_per_rev`: the marks or teeth on the tachometer's shaft";
                return refuse("drive.signal", "this signal cannot be turned into a speed", remedy);
            }
            (_, Some(count)) => {
                require_within("drive.pulses_per_rev", count.into(), 1.0, MOST_PULSES_PER_REV.into())?;
            }
        }
        let is_a_rate = matches!(self.signal, Signal::Rpm | Signal::FrequencyHz);
        if !is_a_rate && self.readings.is_some() {
            return refuse(
                "drive.readings",
                "a period or a count says itself how it was taken",
                "remove `readings`",
            );
        }
        let is_shown = is_a_rate && self.readings.is_none_or(|readings| readings == Sampling::Instant);
        if !is_shown && self.filter_s.is_some_and(|time_s| time_s > 0.0) {
            return refuse(
                "drive.filter_s",
                "readings of this kind pass through no filter",
                "remove `filter_s`",
            );
        }
        match (self.signal, self.counter_wraps_at) {
            (Signal::Counter, Some(count)) => require_within("drive.counter_wraps_at", count, 16.0, 1e15),
            (Signal::Counter, None) => {
                let remedy = "add `counter_wraps_at`: 65536 for 16 bits, 4294967296 for 32";
                refuse("drive.signal", "the counter's range is missing", remedy)
            }
            (_, Some(_)) => {
                let remedy = "add `signal = \"counter\"`, or remove `counter_wraps_at`";
                refuse("drive.counter_wraps_at", "only a counter wraps", remedy)
            }
            (_, None) => Ok(()),
        }
    }

    /// What is allowed but probably not meant, apart from the losses.
    pub fn warnings(&self) -> Diagnostics {
        let water = self.inertia.as_ref().map(|parts| parts.water_factor);
        let gear = (self.gear_ratio() > 1.0).then(|| GearRatioAboveOne { gear_ratio: self.gear_ratio() });
        Diagnostics::of(water.and_then(|h| unusual("The water factor", h, USUAL_WATER_FACTOR))).and(gear)
    }
}

impl Column {
    pub fn angle_deg(self) -> f64 {
        self.advance_angle_deg.unwrap_or(USUAL_ADVANCE_ANGLE_DEG)
    }

    pub fn water(self) -> Option<WaterColumn> {
        Some(WaterColumn { time_s: self.time_s?, propeller: Propeller::new(self.angle_deg()) })
    }
}

impl Losses {
    /// The paper's a = η + μ2.
    pub fn quadratic(&self) -> f64 {
        self.eta_plus_mu2.unwrap_or((1.0 - self.mu0 - self.mu1).max(0.0))
    }

    pub fn validate(&self) -> Result<()> {
        let mu2 = self.mu2.unwrap_or(0.0);
        for (name, value) in [("mu0", self.mu0), ("mu1", self.mu1), ("mu2", mu2)] {
            if !(0.0..=1.0).contains(&value) {
                let remedy = "give a share of the rated torque from 0 to 1, such as 0.005 for 0.5 %";
                let cause = format!("`{name}` is {value}, which is impossible");
                return Err(Refusal::new(cause, remedy).at_key(format!("drive.losses.{name}")));
            }
        }
        let sum = self.mu0 + self.mu1 + mu2;
        if sum > 1.0 + 1e-12 {
            let cause = format!(
                "the losses mu0 + mu1 + mu2 come to {}, which is more than the motor gives",
                significant(sum, 4)
            );
            return Err(Refusal::new(cause, "give shares that add up to 1 at most").at_key("drive.losses"));
        }
        require_within("drive.losses.eta_plus_mu2", self.quadratic(), 0.0, 1e3)?;
        require_positive("drive.losses.eta_plus_mu2", self.quadratic() + self.mu0 + self.mu1)?;
        require_within("drive.losses.time_constant_s", self.time_constant_s.unwrap_or(1.0), 1e-6, 1e6)
    }

    pub fn warnings(&self) -> Diagnostics {
        let each = [
            ("μ0", Some(self.mu0), USUAL_MU0),
            ("μ1", Some(self.mu1), USUAL_MU1),
            ("μ2", self.mu2, USUAL_MU1),
        ];
        each.into_iter().filter_map(|(name, value, usual)| unusual(name, value?, usual)).collect()
    }
}

/// Gives a warning if the value lies outside the range of Bladt's paper.
fn unusual(name: &str, value: f64, (lowest, highest): (f64, f64)) -> Option<UnusualValue> {
    (value < lowest || value > highest).then(|| UnusualValue { name: name.into(), value, lowest, highest })
}

#[cfg(test)]
mod tests {
    use crate::rig::{Rig, Source};

    fn refusal(keys: &str) -> String {
        let text = format!("[drive]\nrated_rpm = 1470\n{keys}");
        Rig::parse(&Source::from_text("rig.toml", &text)).unwrap_err().to_string()
    }

    #[test]
    fn a_drive_that_cannot_be_is_refused_at_its_line() {
        assert!(
            refusal("[drive.losses]\nmu0 = -0.1\nmu1 = 0").starts_with("rig.toml, line 4: `mu0` is -0.1")
        );
        assert!(refusal("[drive.losses]\nmu0 = 0.5\nmu1 = 0.4\nmu2 = 0.2").contains("come to 1.100"));
        assert!(refusal("tachometer = 'propeller'").contains("`drive.gear_ratio` is missing"));
        assert!(refusal("signal = 'frequency_hz'").contains("add `pulses_per_rev`"));
        assert!(refusal("pulses_per_rev = 4").contains("add `signal`"));
        assert!(refusal("signal = 'counter'\npulses_per_rev = 4").contains("add `counter_wraps_at`"));
    }
}
