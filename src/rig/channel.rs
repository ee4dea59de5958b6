//! The quantities that the reduction knows, and what an instrument can say of one.

use std::fmt;
use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, clap::ValueEnum,
)]
#[serde(rename_all = "snake_case")]
#[value(rename_all = "snake_case")]
pub enum Channel {
    Rpm,
    Thrust,
    Torque,
    PitchMoment,
    DuctThrust,
    VenturiDp,
    Speed,
    StaticPressure,
    Temperature,
    Atmosphere,
}

impl Channel {
    pub const ALL: [Self; 10] = [
        Self::Rpm,
        Self::Thrust,
        Self::Torque,
        Self::PitchMoment,
        Self::DuctThrust,
        Self::VenturiDp,
        Self::Speed,
        Self::StaticPressure,
        Self::Temperature,
        Self::Atmosphere,
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|channel| channel.name() == name)
    }

    /// As written in files and flags.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rpm => "rpm",
            Self::Thrust => "thrust",
            Self::Torque => "torque",
            Self::PitchMoment => "pitch_moment",
            Self::DuctThrust => "duct_thrust",
            Self::VenturiDp => "venturi_dp",
            Self::Speed => "speed",
            Self::StaticPressure => "static_pressure",
            Self::Temperature => "temperature",
            Self::Atmosphere => "atmosphere",
        }
    }

    /// The unit of a calibrated value.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Rpm => "1/min",
            Self::Thrust | Self::DuctThrust => "N",
            Self::Torque | Self::PitchMoment => "N·m",
            Self::VenturiDp | Self::StaticPressure | Self::Atmosphere => "Pa",
            Self::Speed => "m/s",
            Self::Temperature => "°C",
        }
    }

    /// Whether the reading at rest is subtracted from later ones.
    pub fn is_zeroed(self) -> bool {
        matches!(self, Self::Thrust | Self::Torque | Self::PitchMoment | Self::DuctThrust | Self::VenturiDp)
    }

    /// Whether it is a force or a moment.
    pub fn is_load(self) -> bool {
        matches!(self, Self::Thrust | Self::Torque | Self::PitchMoment | Self::DuctThrust)
    }

    /// The largest step that an instrument's last digit is likely to make near nil, in the channel's unit.
    pub fn coarsest_step(self) -> f64 {
        match self {
            // One pulse a turn, counted for a second.
            Self::Rpm => 60.0,
            Self::Thrust | Self::DuctThrust => 2.0,
            Self::Torque | Self::Speed => 0.1,
            Self::PitchMoment => 0.02,
            Self::VenturiDp | Self::Atmosphere => 100.0,
            Self::StaticPressure => 1000.0,
            Self::Temperature => 1.0,
        }
    }

    /// Whether it changes so slowly that a reading from shortly before a window holds within it.
    pub fn is_ambient(self) -> bool {
        matches!(self, Self::Temperature | Self::Atmosphere)
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// One value for each channel.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct PerChannel<T>([T; Channel::ALL.len()]);

impl<T> PerChannel<T> {
    pub fn from_fn(value: impl FnMut(Channel) -> T) -> Self {
        Self(Channel::ALL.map(value))
    }
}

impl<T> Index<Channel> for PerChannel<T> {
    type Output = T;

    fn index(&self, channel: Channel) -> &T {
        &self.0[channel as usize]
    }
}

impl<T> IndexMut<Channel> for PerChannel<T> {
    fn index_mut(&mut self, channel: Channel) -> &mut T {
        &mut self.0[channel as usize]
    }
}

/// One field of one row from an instrument.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Reading {
    /// Always finite.
    Value(f64),
    /// The instrument reported saturation or an error in place of a value.
    Invalid,
    /// This row says nothing of the field, as when another sentence or query carries it.
    Absent,
}

/// Rows from one instrument, in order of time, each with a reading for every logged field.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Rows {
    /// Whole microseconds since the run began, so that the log holds exactly what the engine was given.
    pub times_us: Vec<u64>,
    /// Row after row.
    pub readings: Vec<Reading>,
}

impl Rows {
    /// Each row's time in microseconds, with its readings.
    pub fn iter(&self) -> impl Iterator<Item = (u64, &[Reading])> {
        let width = self.readings.len().checked_div(self.times_us.len()).unwrap_or(1).max(1);
        self.times_us.iter().copied().zip(self.readings.chunks_exact(width))
    }
}

/// The division rounds as reading the logged decimal does, so both give the same number.
pub fn seconds(time_us: u64) -> f64 {
    time_us as f64 / 1e6
}

/// The inverse of [`seconds`]; a negative time gives 0.
#[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "the cast saturates")]
pub fn microseconds(time_s: f64) -> u64 {
    (time_s * 1e6).round() as u64
}
