//! What goes wrong with the instruments of the simulated tunnel, on request.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::tunnel::Tunnel;
use super::{Connection, Plant};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Trouble {
    /// Now and then the thrust's decimal point moves.
    Outliers,
    /// The amplifier cannot give the higher readings of the torque.
    Saturated,
    /// The venturi's transmitter repeats its last value.
    Frozen,
    /// Most of the counter's lines are lost.
    Missing,
    /// The dynamometer's cable is pulled and put back, and it takes the present thrust for nil.
    Tared,
}

#[derive(Debug)]
pub struct Faulty {
    pub tunnel: Tunnel,
    /// With the reading of its field when it began.
    trouble: Option<(Trouble, f64)>,
    tare: f64,
    must_replug: bool,
    random: StdRng,
    /// Drawn anew at each step, from 0 to 1.
    chance: f64,
}

impl Trouble {
    fn field(self) -> &'static str {
        match self {
            Self::Outliers | Self::Tared => "thrust",
            Self::Saturated => "torque",
            Self::Frozen => "venturi_dp",
            Self::Missing => "rpm",
        }
    }
}

impl Faulty {
    pub fn new(tunnel: Tunnel, seed: u64) -> Self {
        Self {
            tunnel,
            trouble: None,
            tare: 0.0,
            must_replug: false,
            random: StdRng::seed_from_u64(seed),
            chance: 1.0,
        }
    }

    /// Begins a trouble, or with `None` ends it. A tare stays.
    pub fn play(&mut self, trouble: Option<Trouble>) {
        self.trouble = trouble.map(|trouble| (trouble, self.tunnel.read(trouble.field())));
        if let Some((Trouble::Tared, reading)) = self.trouble {
            (self.tare, self.must_replug) = (reading, true);
        }
    }
}

impl Plant for Faulty {
    fn advance(&mut self, step_s: f64) {
        self.tunnel.advance(step_s);
        self.chance = self.random.random();
    }

    fn read(&self, field: &str) -> f64 {
        let reading = self.tunnel.read(field) - if field == "thrust" { self.tare } else { 0.0 };
        match self.trouble.filter(|(trouble, _)| trouble.field() == field) {
            Some((Trouble::Outliers, _)) if self.chance < 0.04 => 10.0 * reading,
            Some((Trouble::Saturated, _)) if reading > self.tunnel.quiet_reading(field) => f64::NAN,
            Some((Trouble::Frozen, last)) => last,
            _ => reading,
        }
    }

    fn connection(&mut self, instrument: &str) -> Connection {
        match (instrument, self.trouble) {
            ("dynamometer", _) if std::mem::take(&mut self.must_replug) => Connection::Replugged,
            ("counter", Some((Trouble::Missing, _))) if self.chance < 0.75 => Connection::Losing,
            _ => Connection::Sound,
        }
    }
}
