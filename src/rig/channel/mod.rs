//! What a channel is, the ten whose roles the physics knows, and what an instrument can say of one.

mod description;
mod name;

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub use self::description::{Declaration, Headers, Own};
use self::description::{Description, Role};
use super::units::Dimension;
use crate::error::Refusal;

/// SCPI sends 9.9E37 for an overload and 9.91E37 for not-a-number; others send the largest float.
pub const OVERLOAD: f64 = 9e37;

macro_rules! channels {
    ($($variant:ident => $description:expr,)*) => {
        /// A channel is one of the ten roles, or one that a rig file declares. Two are the same if their names are.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Channel {
            $($variant,)*
            Own(Own),
        }

        enum Place {
            $($variant,)*
        }

        impl Channel {
            /// These are the ten roles. A rig's `table` has its own channels too.
            pub const ALL: [Self; [$(stringify!($variant),)*].len()] = [$(Self::$variant,)*];

            /// Gives a role's place in [`Channel::ALL`].
            #[inline]
            pub(super) fn place(self) -> Result<usize, Own> {
                match self {
                    $(Self::$variant => Ok(Place::$variant as usize),)*
                    Self::Own(own) => Err(own),
                }
            }
        }

        static DESCRIPTIONS: [Description; Channel::ALL.len()] = [$($description,)*];
    };
}

channels! {
    Rpm => Description {
        name: "rpm",
        symbol: "n",
        dimension: Dimension::Rotation,
        unit: "1/min",
        role: Role::Condition,
        is_zeroed: false,
        limit_key: Some("rpm"),
        // One pulse a turn, counted for a second.
        coarsest_step: 60.0,
        headers: Headers {
            own: "rpm, n, rps, omega, angular velocity, angular speed, winkelgeschwindigkeit, revs, \
                  revolutions, rotation speed, rotational speed, rate of revolution, rate of revolutions, \
                  shaft rpm, propeller rpm, drehzahl, wellendrehzahl, propellerdrehzahl, obroty, predkosc \
                  obrotowa, predkosc obr",
            further: "rotation rate, rate of rotation, shaft revolutions, umdrehungen, drehrate, obroty \
                      sruby, obroty walu",
            substitutes: "motor rpm, motordrehzahl, obroty silnika",
            symbols: "N, nP, nM",
            keywords: "speed rpm drehzahl obroty predkosc",
        },
    },
    Thrust => Description {
        name: "thrust",
        symbol: "T",
        dimension: Dimension::Force,
        unit: "N",
        role: Role::Load,
        is_zeroed: true,
        limit_key: Some("thrust_n"),
        coarsest_step: 2.0,
        headers: Headers {
            own: "thrust, T, propeller thrust, schub, schubkraft, propellerschub, napor, ciag, sila \
                  naporu, sila ciagu",
            further: "propschub, napor sruby, ciag smigla",
            symbols: "TP, Tp, TM",
            keywords: "thrust schub napor ciag",
            ..Headers::NONE
        },
    },
    Torque => Description {
        name: "torque",
        symbol: "Q",
        dimension: Dimension::Moment,
        unit: "N·m",
        role: Role::Load,
        is_zeroed: true,
        limit_key: Some("torque_nm"),
        coarsest_step: 0.1,
        headers: Headers {
            own: "torque, Q, M, shaft torque, propeller torque, drehmoment, moment, moment obrotowy, \
                  moment obr",
            further: "propellermoment, wellenmoment, propellerdrehmoment, wellendrehmoment, moment sruby, \
                      moment na wale",
            symbols: "QP, Qp, QM, Md",
            keywords: "torque drehmoment obrotowy",
            ..Headers::NONE
        },
    },
    PitchMoment => Description {
        name: "pitch_moment",
        symbol: "Qh",
        dimension: Dimension::Moment,
        unit: "N·m",
        role: Role::Load,
        is_zeroed: true,
        limit_key: Some("pitch_moment_nm"),
        coarsest_step: 0.02,
        headers: Headers {
            own: "pitch moment, qh, spindle torque, blade spindle torque, verstellmoment, \
                  flugelverstellmoment, fluegelverstellmoment, moment nastawczy, moment skrecajacy",
            symbols: "QS, QSP",
            ..Headers::NONE
        },
    },
    DuctThrust => Description {
        name: "duct_thrust",
        symbol: "TD",
        dimension: Dimension::Force,
        unit: "N",
        role: Role::Load,
        is_zeroed: true,
        limit_key: Some("duct_thrust_n"),
        coarsest_step: 2.0,
        headers: Headers {
            own: "duct thrust, nozzle thrust, dusenschub, duesenschub, napor dyszy",
            symbols: "TN",
            ..Headers::NONE
        },
    },
    VenturiDp => Description {
        name: "venturi_dp",
        symbol: "Δp",
        dimension: Dimension::Pressure,
        unit: "Pa",
        role: Role::Condition,
        is_zeroed: true,
        limit_key: None,
        coarsest_step: 100.0,
        headers: Headers {
            own: "venturi dp, venturi, dp, delta p, venturi pressure, differential pressure, diff \
                  pressure, dp venturi, venturidruck, differenzdruck, diff druck, druckdifferenz, \
                  wirkdruck, roznica cisnien, cisnienie roznicowe, cisnienie venturiego",
            ..Headers::NONE
        },
    },
    Speed => Description {
        name: "speed",
        symbol: "v",
        dimension: Dimension::Speed,
        unit: "m/s",
        role: Role::Condition,
        is_zeroed: false,
        limit_key: None,
        coarsest_step: 0.1,
        headers: Headers {
            own: "speed, v, velocity, water speed, flow speed, ship speed, speed through water, stw, \
                  advance speed, geschwindigkeit, geschw, wassergeschwindigkeit, anstromgeschwindigkeit, \
                  predkosc, predkosc wody, predkosc statku",
            further: "speed of advance, advance velocity, carriage speed, carriage velocity, towing \
                      speed, tow speed, inflow speed, inflow velocity, flow velocity, water velocity, air \
                      speed, tunnel speed, model speed, boat speed, vessel speed, \
                      fortschrittsgeschwindigkeit, wagengeschwindigkeit, schleppgeschwindigkeit, \
                      stromungsgeschwindigkeit, schiffsgeschwindigkeit, anstroemgeschwindigkeit, predkosc \
                      postepowa, predkosc naplywu, predkosc przeplywu, predkosc wozka, predkosc holowania",
            substitutes: "sog, speed over ground, ground speed, gps speed, gnss speed, fahrt uber grund, \
                          geschwindigkeit uber grund, predkosc nad dnem",
            symbols: "V, VA, Va, va, VS, Vs, VM, Vm, V0, U, U0, Uinf, Vinf",
            ..Headers::NONE
        },
    },
    StaticPressure => Description {
        name: "static_pressure",
        symbol: "pst",
        dimension: Dimension::Pressure,
        unit: "Pa",
        role: Role::Condition,
        is_zeroed: false,
        limit_key: None,
        coarsest_step: 1000.0,
        headers: Headers {
            own: "static pressure, stat pressure, static press, pressure static, p static, p stat, \
                  statischer druck, stat druck, druck statisch, druck stat, messstellendruck, cisnienie \
                  statyczne, cisnienie stat, cisn statyczne, cisn stat",
            ..Headers::NONE
        },
    },
    Temperature => Description {
        name: "temperature",
        symbol: "t",
        dimension: Dimension::Temperature,
        unit: "°C",
        role: Role::Ambient,
        is_zeroed: false,
        limit_key: None,
        coarsest_step: 1.0,
        headers: Headers {
            own: "temperature, temp, water temperature, water temp, temperatur, wassertemperatur, \
                  wassertemp, temperatura, temperatura wody, temp wody",
            symbols: "T, Tw, T water, theta, θ, ϑ",
            ..Headers::NONE
        },
    },
    Atmosphere => Description {
        name: "atmosphere",
        symbol: "pat",
        dimension: Dimension::Pressure,
        unit: "Pa",
        role: Role::Ambient,
        is_zeroed: false,
        limit_key: None,
        coarsest_step: 100.0,
        headers: Headers {
            own: "atmosphere, atmospheric pressure, barometer, barometric pressure, atm pressure, p atm, \
                  luftdruck, barometerstand, cisnienie atmosferyczne, cisnienie atm, cisn atm",
            ..Headers::NONE
        },
    },
}

impl Channel {
    /// Finds one of the ten roles. A rig's `table` knows its own channels too.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|channel| channel.name() == name)
    }

    fn description(self) -> &'static Description {
        self.place().map_or_else(Own::description, |place| &DESCRIPTIONS[place])
    }

    pub fn is_own(self) -> bool {
        self.place().is_err()
    }

    pub fn name(self) -> &'static str {
        self.description().name
    }

    pub fn symbol(self) -> &'static str {
        self.description().symbol
    }

    pub fn dimension(self) -> Dimension {
        self.description().dimension
    }

    pub fn unit(self) -> &'static str {
        self.description().unit
    }

    /// Gives `thrust [N]`, or the name alone where there is no unit.
    pub fn header(self) -> String {
        if self.unit().is_empty() { self.name().into() } else { format!("{self} [{}]", self.unit()) }
    }

    pub fn is_zeroed(self) -> bool {
        self.description().is_zeroed
    }

    pub fn is_load(self) -> bool {
        self.description().role == Role::Load
    }

    pub fn is_ambient(self) -> bool {
        self.description().role == Role::Ambient
    }

    pub fn limit_key(self) -> Option<&'static str> {
        self.description().limit_key
    }

    pub fn coarsest_step(self) -> f64 {
        self.description().coarsest_step
    }

    pub fn headers(self) -> Headers {
        self.description().headers
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Outside a rig file, a channel of one's own has only its name. A rig's `table` gives it its unit again.
impl std::str::FromStr for Channel {
    type Err = Refusal;

    fn from_str(name: &str) -> Result<Self, Refusal> {
        if let Some(role) = Self::named(name) {
            return Ok(role);
        }
        name::require_fit(name, &Self::ALL.map(Self::name))?;
        Ok(Self::Own(Own::declared(name, Declaration::default())))
    }
}

impl Serialize for Channel {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl<'de> Deserialize<'de> for Channel {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        static ROLES: std::sync::LazyLock<[&str; Channel::ALL.len()]> =
            std::sync::LazyLock::new(|| Channel::ALL.map(Channel::name));
        let name = String::deserialize(deserializer)?;
        name.parse().map_err(|_| serde::de::Error::unknown_variant(&name, &*ROLES))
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
    /// Whole microseconds since the run began, so that the log holds exactly what the session was given.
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
