//! The files that describe a rig, and the channels and units they speak of.

pub mod calibration;
pub mod channel;
pub mod duct;
pub mod instrument;
pub mod operation;
pub mod plan;
mod setup;
pub mod ship;
pub mod source;
pub mod tunnel;

use serde::Deserialize;

pub use self::channel::{Channel, PerChannel, Reading, Rows};
pub use self::setup::Setup;
pub use self::source::Source;
use crate::error::Result;

/// The rig file.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Rig {
    pub name: String,
    pub calibration: Option<String>,
    pub plan: Option<String>,

    pub propeller: Option<tunnel::Propeller>,
    pub fluid: tunnel::Fluid,
    pub shaft: Option<tunnel::Shaft>,
    pub pipe: Option<tunnel::Pipe>,
    pub venturi: Option<tunnel::Venturi>,
    pub static_tap: tunnel::StaticTap,
    pub wall_correction: Option<tunnel::WallCorrection>,
    pub ship: Option<ship::Ship>,

    pub target: operation::Target,
    pub limits: operation::Limits,
    pub steadiness: operation::Steadiness,
    pub points: operation::Points,
    pub zero: operation::ZeroLimits,

    #[serde(rename = "instrument")]
    pub instruments: Vec<instrument::Instrument>,
}

impl Rig {
    pub fn parse(source: &Source) -> Result<Self> {
        let rig: Self = source.parse()?;
        rig.validate().map_err(|refusal| source.locate(refusal))?;
        Ok(rig)
    }

    /// Each channel that an instrument delivers, with that instrument's index.
    pub fn channels(&self) -> PerChannel<Option<usize>> {
        let fields: Vec<_> = self.instruments.iter().map(instrument::Instrument::logged_fields).collect();
        PerChannel::from_fn(|channel| {
            fields.iter().position(|names| names.iter().any(|n| n == channel.name()))
        })
    }

    fn validate(&self) -> Result<()> {
        self.validate_ship()?;
        self.validate_tunnel()?;
        self.validate_operation()?;
        instrument::validate(&self.instruments)
    }
}
