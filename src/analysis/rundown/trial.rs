//! The result of one run-down, as the JSON gives it and a run stores it.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::sensor::Sensor;
use super::thresholds::LIMITS;
use crate::diagnostic::Diagnostics;
use crate::physics::rundown::USUAL_MU0;

/// Speeds are the motor's. A key is `None` where the rig file or the trace does not give it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self")]
#[expect(clippy::struct_excessive_bools, reason = "each is a finding of its own, and a key of the JSON")]
pub struct Trial {
    pub cutoff_s: f64,
    pub start_rpm: f64,
    /// This is the fitted speed at the last reading.
    pub end_rpm: f64,
    /// The tachometer read negative, or the engineer said that the shaft turned the other way.
    pub reversed: bool,
    pub stop_time_s: Option<f64>,
    pub stop_time_extrapolated: bool,
    /// The rig file's losses give this stop time from the same start speed.
    pub predicted_stop_time_s: Option<f64>,
    /// These are c0, c1 and c2 of −(1 + r·w²)·dω/dt = c0 + c1·ω + c2·ω², with ω in rad/s.
    pub deceleration: [f64; 3],
    /// These are half their 95 % intervals.
    pub deceleration_u95: [f64; 3],
    pub rms_rpm: f64,
    pub samples: usize,
    pub rejected: usize,
    pub free: bool,
    pub mu0: Option<f64>,
    pub mu0_ci95: Option<[f64; 2]>,
    pub mu1: Option<f64>,
    pub eta_plus_mu2: Option<f64>,
    /// This is a + b + c with the stated power and inertia, which is 1 if they are right.
    pub loss_sum: Option<f64>,
    pub time_constant_s: Option<f64>,
    pub friction_torque_nm: Option<f64>,
    /// The stated power implies this inertia.
    pub implied_inertia_kgm2: Option<f64>,
    /// The stated inertia implies this power.
    pub implied_power_kw: Option<f64>,
    /// The record ends before μ0 shows.
    pub ends_early: bool,
    /// This is μ0 without the slowest readings, where those break the law.
    #[serde(default)]
    pub mu0_without_low_end: Option<f64>,
    /// This is `None` where the trace shows no water column.
    #[serde(default)]
    pub column: Option<TrialColumn>,
    #[serde(default)]
    pub tachometer: Sensor,
    /// The engineer has taken it out of the combined value.
    #[serde(default)]
    pub struck: bool,
    /// The trial goes into the combined value. This follows from the other keys, and is worked out anew when a stored
    /// trial is read.
    #[serde(default)]
    pub counts: bool,
    /// These are the sentences of the notes among the warnings.
    #[serde(default)]
    pub findings: Vec<String>,
    #[serde(flatten)]
    pub warnings: Diagnostics,
}

/// The water in the thruster's tunnel, as it went into a fit.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct TrialColumn {
    pub time_s: f64,
    pub advance_angle_deg: f64,
    /// This is μ0 by Bladt's own fit.
    pub mu0_without: Option<f64>,
    /// The model itself adds this to half of μ0's interval, in quadrature. It is common to all trials.
    pub mu0_u95: f64,
}

/// The engineer says this of a trial after its fit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TrialChange {
    Struck(bool),
    Reversed(bool),
}

impl Serialize for Trial {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::serialize(self, serializer)
    }
}

impl<'de> Deserialize<'de> for Trial {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut trial = Self::deserialize(deserializer)?;
        trial.count();
        Ok(trial)
    }
}

impl Trial {
    pub fn amend(&mut self, amendment: TrialChange) {
        match amendment {
            TrialChange::Struck(struck) => self.struck = struck,
            TrialChange::Reversed(reversed) => self.reversed = reversed,
        }
        self.count();
    }

    /// Gives how far the 95 % interval reaches from μ0, on its longer side.
    pub fn mu0_reach(&self) -> Option<f64> {
        self.mu0.zip(self.mu0_ci95).map(|(mu0, [low, high])| (high - mu0).max(mu0 - low))
    }

    /// Gives that reach without the part that all trials of the thruster have in common.
    pub fn mu0_own_reach(&self) -> Option<f64> {
        let common = self.column.map_or(0.0, |column| column.mu0_u95);
        self.mu0_reach().map(|reach| (reach * reach - common * common).max(0.0).sqrt())
    }

    /// Says whether the readings leave μ0 too uncertain to be of use. An interval that spans two kinds of friction may
    /// be twice as wide.
    pub fn is_unresolved(&self) -> bool {
        let share = LIMITS.most_reach_share * if self.mu0_without_low_end.is_some() { 2.0 } else { 1.0 };
        self.mu0.zip(self.mu0_reach()).is_some_and(|(mu0, reach)| reach > share * mu0.max(USUAL_MU0.0))
    }

    /// Sets `counts`. This is the one rule for it, live and afterwards.
    pub(super) fn count(&mut self) {
        self.counts = self.mu0_ci95.is_some() && !(self.struck || self.ends_early || self.is_unresolved());
    }
}
