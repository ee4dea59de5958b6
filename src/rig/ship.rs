//! The rig file's section for sea trials.

use serde::{Deserialize, Serialize};

use super::instrument::{Instrument, Protocol};
use super::source::require_positive;
use super::{Channel, Rig};
use crate::error::{Refusal, Result};

/// Its presence makes a rig a ship's: points are rpm, speed and torque, and the curve is the torque's.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Ship {
    /// The torque margin is taken against it, and the plots draw it.
    pub rated_torque_knm: Option<f64>,
    /// Unless stated, the NMEA sentence or the column's header tells.
    pub speed: Option<SpeedReference>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SpeedReference {
    ThroughWater,
    OverGround,
}

impl SpeedReference {
    /// What a column's header says, in English, German or Polish.
    pub fn of_header(header: &str) -> Self {
        let header = header.to_lowercase();
        let is_of_ground = |word: &str| {
            ["sog", "vsog", "füg", "dnem", "vtg", "rmc"].contains(&word)
                || ["ground", "grund", "gps", "gnss"].iter().any(|part| word.contains(part))
        };
        if header.split(|c: char| !c.is_alphabetic()).any(is_of_ground) {
            Self::OverGround
        } else {
            Self::ThroughWater
        }
    }
}

impl Ship {
    /// The share of the rated torque that this torque leaves; negative in overload.
    pub fn margin_percent(&self, torque_knm: f64) -> Option<f64> {
        Some(100.0 * (1.0 - torque_knm / self.rated_torque_knm?)).filter(|percent| percent.is_finite())
    }
}

impl Rig {
    /// `[ship]`, with a speed from a VTG or RMC sentence known to be over ground.
    pub fn sea_trial(&self) -> Option<Ship> {
        let is_over_ground = |instrument: &Instrument| {
            let Protocol::Nmea(nmea) = &instrument.protocol else { return false };
            let mut fields = instrument.fields.iter().zip(&nmea.selectors);
            fields.any(|(field, selector)| field.name == Channel::Speed.name() && selector.is_over_ground())
        };
        let of_sentence = self.instruments.iter().any(is_over_ground).then_some(SpeedReference::OverGround);
        self.ship.map(|ship| Ship { speed: ship.speed.or(of_sentence), ..ship })
    }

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
