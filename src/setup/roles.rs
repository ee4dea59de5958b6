//! The channels that the dialogue asks for, and what the user does to make each one move.

use crate::rig::instrument::Field;
use crate::rig::{Channel, Job};

pub struct Role {
    pub channel: Channel,
    pub words: &'static str,
    /// What to do. Where the role `has_sign`, this makes the channel rise.
    pub action: &'static str,
    pub has_sign: bool,
}

const fn signed(channel: Channel, words: &'static str, action: &'static str) -> Role {
    Role { channel, words, action, has_sign: true }
}

const fn unsigned(channel: Channel, words: &'static str, action: &'static str) -> Role {
    Role { channel, words, action, has_sign: false }
}

const RPM: Role = signed(
    Channel::Rpm,
    "shaft speed",
    "Stand clear, and let the shaft turn ahead, or faster if it turns already.",
);

/// The static pressure comes before the venturi, since starting the water moves both.
const OF_A_TUNNEL: [Role; 10] = [
    signed(
        Channel::Thrust,
        "thrust",
        "With the motor switched off, press on the shaft along its axis, against the way the water flows, as a \
         propeller does that drives ahead. Hold for a second.",
    ),
    signed(
        Channel::Torque,
        "torque",
        "With the motor switched off and its end of the shaft held, twist the propeller's end against its way of \
         turning ahead, as the water does. Hold for a second.",
    ),
    RPM,
    unsigned(
        Channel::StaticPressure,
        "static pressure",
        "With the water at rest, raise or lower the tunnel's pressure.",
    ),
    signed(Channel::VenturiDp, "pressure difference of the venturi or nozzle", "Start the water flowing."),
    signed(Channel::Speed, "water speed", "Start the water flowing."),
    unsigned(Channel::Temperature, "water temperature", "Warm the thermometer in your hand."),
    unsigned(
        Channel::PitchMoment,
        "pitch moment",
        "With the motor switched off, twist a blade about its own axis.",
    ),
    signed(Channel::DuctThrust, "thrust of the duct", "Press on the duct, against the way the water flows."),
    unsigned(Channel::Atmosphere, "barometer's pressure", "It is near 1013 hPa."),
];

const OF_A_SHIP: [Role; 3] = [
    unsigned(Channel::Rpm, "shaft speed", "Have the shaft turn faster."),
    unsigned(
        Channel::Speed,
        "ship's speed",
        "Hold the numbers against the bridge's display; NMEA speeds show in m/s.",
    ),
    signed(Channel::Torque, "shaft torque", "Have the shaft turn faster ahead."),
];

pub fn of(job: Option<Job>) -> &'static [Role] {
    match job {
        Some(Job::Tunnel) => &OF_A_TUNNEL,
        Some(Job::Rundown) => &[RPM],
        Some(Job::Ship) => &OF_A_SHIP,
        None => &[],
    }
}

/// Whether the field's reading falls as its number rises.
pub fn is_reversed(field: &Field) -> bool {
    field.scale.is_some_and(|scale| scale < 0.0) != field.loop_ends.is_some_and(|[low, high]| high < low)
}

/// The field with the opposite sign.
pub fn reversed(field: Field) -> Field {
    if let Some([low, high]) = field.loop_ends {
        return Field { loop_ends: Some([-low, -high]), ..field };
    }
    let scale = Some(-field.scale.unwrap_or(1.0)).filter(|scale| *scale != 1.0);
    Field { scale, offset: field.offset.map(|offset| -offset), ..field }
}

/// The field with its number taken as it is sent.
pub fn unconverted(field: &Field) -> Field {
    Field { scale: None, offset: None, loop_ends: None, unit: None, pulses_per_rev: None, ..field.clone() }
}
