//! The rig file's section for sea trials.

use serde::{Deserialize, Serialize};

use super::source::require_positive;
use super::{Channel, Rig};
use crate::error::{Refusal, Result};

/// Its presence makes a rig a ship's: points are rpm, speed and torque, and the curve is the torque's.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Ship {
    /// Drawn as a line in the torque plots.
    pub rated_torque_knm: Option<f64>,
}

impl Rig {
    pub(super) fn validate_ship(&self) -> Result<()> {
        let Some(ship) = &self.ship else { return Ok(()) };
        require_positive("ship.rated_torque_knm", ship.rated_torque_knm.unwrap_or(1.0))?;
        let of_a_tunnel = [
            ("propeller", self.propeller.is_some()),
            ("pipe", self.pipe.is_some()),
            ("venturi", self.venturi.is_some()),
            ("wall_correction", self.wall_correction.is_some()),
        ];
        if let Some((section, _)) = of_a_tunnel.into_iter().find(|(_, present)| *present) {
            let cause = format!("[{section}] belongs to a model test, and [ship] makes this a sea trial");
            return Err(Refusal::new(cause, "remove one of the two sections").at_key(section));
        }
        let channels = self.channels();
        let missing =
            [Channel::Rpm, Channel::Speed, Channel::Torque].into_iter().find(|&c| channels[c].is_none());
        match missing.filter(|_| !self.instruments.is_empty()) {
            Some(channel) => {
                let cause = format!("no instrument gives the {channel}, which a sea trial needs");
                Err(Refusal::new(cause, "name it among an instrument's fields").at_key("ship"))
            }
            None => Ok(()),
        }
    }
}
