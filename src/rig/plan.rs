//! The plan file: the series of a test and the loadings wanted in each.

use serde::{Deserialize, Serialize};

use super::Rig;
use super::source::{Source, require_positive, require_within};
use crate::error::{Refusal, Result};

/// A day in the tunnel gives some twenty series of fifteen loadings.
pub const MOST_SERIES: usize = 200;
const MOST_LOADINGS: usize = 200;

#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Plan {
    pub tolerance: Tolerance,
    pub series: Vec<Series>,
}

/// How near a point must lie to count for a planned loading.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Tolerance {
    pub j: f64,
    pub kt: f64,
    pub tau_i_percent: f64,
    pub rpm_percent: f64,
    pub sigma_n_percent: f64,
}

/// The conditions that are held while the loading is stepped.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Series {
    pub name: String,
    pub pitch_angle_deg: Option<f64>,
    pub rpm: Option<f64>,
    pub sigma_n: Option<f64>,
    /// The gas in the water, in per cent of saturation.
    pub air_content_percent: Option<f64>,
    pub j: Vec<f64>,
    pub tau_i: Vec<f64>,
    pub kt: Vec<f64>,
    /// A sweep there and back is wanted between these two values of J.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sweep_j: Option<(f64, f64)>,
}

impl Default for Tolerance {
    fn default() -> Self {
        Self { j: 0.015, kt: 0.005, tau_i_percent: 5.0, rpm_percent: 2.0, sigma_n_percent: 5.0 }
    }
}

impl Plan {
    pub fn parse(source: &Source, rig: &Rig) -> Result<Self> {
        let plan: Self = source.parse()?;
        plan.validate(rig).map_err(|refusal| source.locate(refusal))?;
        Ok(plan)
    }

    /// The series that a run starts with: those planned, or else one. The rig supplies what they leave out.
    pub fn series_for(&self, rig: &Rig) -> Vec<Series> {
        let standing = Series {
            pitch_angle_deg: rig.propeller.as_ref().and_then(|propeller| propeller.pitch_angle_deg),
            rpm: rig.target.rpm,
            sigma_n: rig.target.sigma_n,
            air_content_percent: rig.fluid.air_content_percent,
            ..Series::default()
        };
        if self.series.is_empty() {
            return vec![standing];
        }
        self.series.iter().map(|series| series.clone().or(&standing)).collect()
    }

    fn validate(&self, rig: &Rig) -> Result<()> {
        if !(1..=MOST_SERIES).contains(&self.series.len()) {
            let cause = format!("the plan has {} series", self.series.len());
            return Err(Refusal::new(cause, format!("give it 1 to {MOST_SERIES} [[series]] sections")));
        }
        require_positive("tolerance.j", self.tolerance.j)?;
        require_positive("tolerance.kt", self.tolerance.kt)?;
        require_positive("tolerance.tau_i_percent", self.tolerance.tau_i_percent)?;
        require_positive("tolerance.rpm_percent", self.tolerance.rpm_percent)?;
        require_positive("tolerance.sigma_n_percent", self.tolerance.sigma_n_percent)?;
        for (index, series) in self.series.iter().enumerate() {
            series.validate(rig).map_err(|refusal| {
                let key = format!("series.{index}.{}", refusal.key().unwrap_or_default());
                refusal.at_key(key)
            })?;
        }
        Ok(())
    }
}

impl Series {
    /// A known series, with the name and the conditions that this one gives.
    pub fn over(self, known: &Self) -> Self {
        let name = if self.name.is_empty() { known.name.clone() } else { self.name.clone() };
        Self {
            name,
            j: known.j.clone(),
            tau_i: known.tau_i.clone(),
            kt: known.kt.clone(),
            sweep_j: known.sweep_j,
            ..self.or(known)
        }
    }

    /// Takes the conditions that it lacks from another.
    pub fn or(self, other: &Self) -> Self {
        Self {
            pitch_angle_deg: self.pitch_angle_deg.or(other.pitch_angle_deg),
            rpm: self.rpm.or(other.rpm),
            sigma_n: self.sigma_n.or(other.sigma_n),
            air_content_percent: self.air_content_percent.or(other.air_content_percent),
            ..self
        }
    }

    /// Its name and conditions in a few words; empty if it has neither.
    pub fn label(&self) -> String {
        let parts = [
            Some(self.name.clone()).filter(|name| !name.is_empty()),
            self.pitch_angle_deg.map(|angle| format!("{angle}°")),
            self.rpm.map(|rpm| format!("{rpm} rpm")),
            self.sigma_n.map(|sigma| format!("σn {sigma}")),
            self.air_content_percent.map(|percent| format!("air {percent} %")),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    pub fn validate(&self, rig: &Rig) -> Result<()> {
        require_within("pitch_angle_deg", self.pitch_angle_deg.unwrap_or(0.0), -180.0, 180.0)?;
        require_within("rpm", self.rpm.map_or(1.0, f64::abs), 0.1, 1e6)?;
        require_within("sigma_n", self.sigma_n.unwrap_or(1.0), 0.01, 1e6)?;
        require_within("air_content_percent", self.air_content_percent.unwrap_or(0.0), 0.0, 200.0)?;
        self.kt.iter().try_for_each(|&kt| require_within("kt", kt, -2.0, 2.0))?;
        self.j.iter().try_for_each(|&j| require_within("j", j, -10.0, 10.0))?;
        self.sweep_j
            .into_iter()
            .flat_map(|(from, to)| [from, to])
            .try_for_each(|j| require_within("sweep_j", j, -10.0, 10.0))?;
        // `j = [0,30, 0,35]` is valid TOML, and would otherwise pass for whole numbers.
        let split_at_commas = |list: &[f64]| {
            list.iter().all(|value| value.fract() == 0.0)
                && list.iter().filter(|&&value| value == 0.0).count() > 1
        };
        let refuse = |key: &str, cause: String, remedy: &str| Err(Refusal::new(cause, remedy).at_key(key));
        for (key, list) in [("j", &self.j), ("tau_i", &self.tau_i), ("kt", &self.kt)] {
            if list.len() > MOST_LOADINGS {
                return refuse(
                    key,
                    format!("`{key}` has more than {MOST_LOADINGS} loadings"),
                    "split the series",
                );
            }
            if split_at_commas(list) {
                return refuse(key, format!("`{key}` seems to hold decimal commas"), "write 0.3, not 0,3");
            }
        }
        if !self.tau_i.is_empty() && rig.pipe.is_none() {
            return refuse("tau_i", "τi is defined only in a pipe".into(), "plan the loadings by `j`");
        }
        Ok(())
    }
}
