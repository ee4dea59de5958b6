//! The rig file's `[reference]`: the curves that measured points are compared with.

use serde::Deserialize;

use super::Rig;
use super::source::require_positive;
use crate::error::{Refusal, Result};

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Reference {
    pub model: ReferenceSource,
    /// P/D at 0.7 R; left out, it follows from each series' pitch angle.
    pub pitch_ratio: Option<f64>,
    /// Of a B-series propeller.
    pub area_ratio: Option<f64>,
    /// The table.
    pub file: Option<String>,
    /// A point further off than this gets a warning.
    #[serde(default = "usual_tolerance")]
    pub tolerance_percent: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ReferenceSource {
    Bseries,
    Duct,
    Ka,
    Table,
}

fn usual_tolerance() -> f64 {
    10.0
}

impl Reference {
    pub(super) fn validate(&self, rig: &Rig) -> Result<()> {
        require_positive("reference.tolerance_percent", self.tolerance_percent)?;
        let propeller = rig.propeller.as_ref();
        let lacking = match self.model {
            _ if propeller.is_none() => "a [propeller]",
            ReferenceSource::Table if self.file.is_none() => "`file` in [reference]",
            ReferenceSource::Table => return Ok(()),
            _ if self.file.is_some() => "model = \"table\", or no `file`",
            ReferenceSource::Bseries if self.area_ratio.is_none() => "`area_ratio` in [reference]",
            ReferenceSource::Bseries if propeller.and_then(|p| p.blades).is_none() => {
                "`blades` in [propeller]"
            }
            ReferenceSource::Duct if rig.duct.is_none() => "`duct = \"FILE\"` at the top of the rig file",
            _ if self.pitch_ratio.or(propeller.and_then(|p| p.pitch_angle_deg)).is_none() => {
                "`pitch_ratio` in [reference], or `pitch_angle_deg` in [propeller]"
            }
            _ => return Ok(()),
        };
        Err(Refusal::new("the reference is incomplete", format!("give it {lacking}")).at_key("reference"))
    }
}
