//! What a command looks for in a table.

use crate::rig::Channel;
use crate::rig::units::Dimension;

/// A quantity that a command looks for in a table.
#[derive(Debug, Clone, Copy)]
pub struct Wanted {
    pub(super) name: &'static str,
    pub(super) dimension: Dimension,
    /// Of a column that names none, where no calibration could stand in.
    pub(super) usual_unit: Option<&'static str>,
    /// The rows are a tachometer's pulses: their times or their intervals.
    pub(super) is_of_pulses: bool,
    pub(super) is_friction: bool,
    /// An empty cell is no damage, even where each row is a point.
    pub(super) may_be_empty: bool,
}

impl Wanted {
    pub const TIME: Self = Self::new("time", Dimension::Time).usually_in("s");
    /// People write a setting only where it changes.
    pub const PITCH_ANGLE: Self = Self::new("pitch_angle", Dimension::Angle).usually_in("deg").or_empty();

    pub const fn new(name: &'static str, dimension: Dimension) -> Self {
        Self {
            name,
            dimension,
            usual_unit: None,
            is_of_pulses: false,
            is_friction: false,
            may_be_empty: false,
        }
    }

    pub fn channel(channel: Channel) -> Self {
        Self::new(channel.name(), channel.dimension())
    }

    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Whether this is the time at which the other quantities were read.
    pub(super) fn is_time_of_series(&self) -> bool {
        self.name == Self::TIME.name && !self.is_of_pulses
    }

    /// An empty cell is read as NaN, even where each row is a point.
    pub const fn or_empty(self) -> Self {
        Self { may_be_empty: true, ..self }
    }

    pub const fn usually_in(self, unit: &'static str) -> Self {
        Self { usual_unit: Some(unit), ..self }
    }

    /// The torque of a shaft with no propeller, whose header may call it friction.
    pub fn friction() -> Self {
        Self { is_friction: true, ..Self::channel(Channel::Torque) }
    }

    /// For a tachometer's pulses. A table of one column needs no header then, and the rows keep their order.
    pub const fn or_only_column(self) -> Self {
        Self { is_of_pulses: true, ..self }
    }
}
