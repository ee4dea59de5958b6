//! What can speak against a run-down's result. `report::rundown::wording` puts each into a sentence.

use super::Ending;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Doubt {
    /// The residuals are smooth and larger than the noise.
    Misfit {
        noise_rpm: f64,
    },
    /// The deceleration grows at `at_s`, and was still that of a free rotor at `free_until_s`.
    Steepens {
        at_s: f64,
        free_until_s: f64,
    },
    /// With no rig file, a drive's ramp cannot be told from dry friction.
    StraightLine,
    /// The record ends at this share of the rated speed, or of the start speed where there is no rig file.
    EndsEarly {
        share: f64,
    },
    /// The fall starts at this share of the rated speed.
    Overspeed {
        share: f64,
    },
    Driven(Driven),
    /// The slowest readings break the law. Without them the constant deceleration is `c0`, in rad/s².
    LowEnd {
        c0: f64,
    },
    /// A constant reading at rest was taken as the tachometer's zero, but may be a held value.
    ZeroOrHeld,
    /// The interval of μ0 is too wide to be of use.
    Mu0Unresolved,
    UnusualMu0,
    /// a + b + c is not 1 with the stated power and inertia.
    LossSum,
    /// The record shows nothing before the fall.
    NoLead,
    NeverStops(Ending),
    StopExtrapolated(Ending),
}

/// Why the fitted losses are not those of a free thruster.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Driven {
    StraightLine,
    NoPropellerTorque,
    TooMuchConstantTorque,
}

/// A fall of the speed that could not be fitted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unfitted {
    pub start_rpm: f64,
    pub time_s: f64,
    /// Otherwise there are readings enough, but they follow no curve.
    pub too_few_readings: bool,
}
