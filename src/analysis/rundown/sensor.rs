//! How a tachometer departs from the true speed: as the rig file states it, and as a fit found it.

use serde::{Deserialize, Serialize};

use crate::physics::rundown::course::Filter;
use crate::rig::rundown::{Drive, Sampling, Signal};

/// A sensor holds what went into the fit. Speeds and turns are the motor's, and a key is `None` where the effect is absent.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Sensor {
    pub filter: Option<Filter>,
    /// This is the reading at rest, with the tachometer's own sign.
    pub zero_rpm: Option<f64>,
    /// Each reading is the mean over the turns from one pulse to the next.
    pub turns_per_reading: Option<f64>,
    /// Each reading is the pulses counted in this time.
    pub gate_s: Option<f64>,
    /// The readings are multiples of this, where it is coarse enough to matter.
    pub step_rpm: Option<f64>,
    /// The display is renewed only this often, and repeats itself in between.
    pub refresh_s: Option<f64>,
    /// The speeds are chosen marks, and their times were measured.
    pub stopwatch: bool,
    /// This is the scatter of the readings' times, where it matters beside that of their speeds.
    pub time_error_s: Option<f64>,
}

/// The rig file says this of how readings are taken. Whatever is `None` is looked for in the trace.
#[derive(Debug, Clone, Copy)]
pub struct Stated {
    pub sampling: Option<Sampling>,
    /// This is the zero in the motor's rpm, which the tracker has taken off already.
    pub zero_rpm: Option<f64>,
    /// The motor makes this many turns from one pulse to the next.
    pub turns_per_pulse: Option<f64>,
    pub motor_per_tachometer: f64,
}

impl Stated {
    /// `sends_periods` is false where a table holds speeds although the rig's tachometer sends periods.
    pub fn of(drive: Option<&Drive>, sends_periods: bool) -> Self {
        let motor_per_tachometer = drive.map_or(1.0, Drive::motor_per_tachometer);
        let pulses =
            drive.filter(|drive| drive.signal != Signal::Counter).and_then(|drive| drive.pulses_per_rev);
        Self {
            sampling: drive.and_then(|drive| drive.readings).or(sends_periods.then_some(Sampling::Held)),
            zero_rpm: drive.and_then(|drive| drive.zero_rpm).map(|rpm| rpm * motor_per_tachometer),
            turns_per_pulse: pulses.map(|count| motor_per_tachometer / f64::from(count)),
            motor_per_tachometer,
        }
    }

    /// Says whether the rig file leaves room for this way of reading.
    pub fn allows(&self, sampling: Sampling) -> bool {
        self.sampling.is_none_or(|stated| stated == sampling)
    }
}
