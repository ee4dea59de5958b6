//! What the demos' operator does, through the same socket as anyone else.

use std::path::Path;
use std::time::{Duration, Instant};

use crate::analysis::rundown;
use crate::analysis::tunnel::cavitation::{Observation, Pattern, Side, Stage};
use crate::control::{Request, Status, client};
use crate::error::{Refusal, Result};
use crate::session::command::{Averaging, Command};
use crate::session::live::Lamp;
use crate::sim::Bench;
use crate::sim::drive::{Ship, Thruster};
use crate::sim::tunnel::{State, Tunnel};

const GLANCE: Duration = Duration::from_millis(100);
const PATIENCE_S: f64 = 120.0;
/// The rpm is ours; the cavitation number is Schroeder's.
pub const RPM: f64 = 1200.0;
pub const SIGMA_N: f64 = 2.32;

pub struct Operator<'a> {
    pub socket: &'a Path,
    pub hurried: bool,
}

impl Operator<'_> {
    /// Waits at least so long, and then until the condition holds.
    pub fn wait(&self, least_s: f64, until: impl Fn(&Status) -> bool) -> Result<()> {
        let began = Instant::now();
        loop {
            std::thread::sleep(GLANCE);
            let (status, waited_s) = (client::status(self.socket)?, began.elapsed().as_secs_f64());
            if waited_s >= least_s && until(&status) {
                return Ok(());
            }
            if waited_s > PATIENCE_S {
                return Err(Refusal::new(
                    "the simulated rig did not settle",
                    "close other programs and try again",
                ));
            }
        }
    }

    /// Tries again where the onlooker's keys, or a busy computer, got in the way.
    pub fn take(&self, lamp: Lamp, command: Command) -> Result<()> {
        let request = Request::Session(command);
        let attempt = || {
            self.wait(if self.hurried { 0.6 } else { 1.8 }, |status| {
                status.live.steadiness.lamp == lamp && status.live.taking.is_none()
            })?;
            client::ask(self.socket, &request).map(drop)
        };
        attempt().or_else(|_| attempt()).or_else(|_| attempt())
    }

    pub fn zero(&self) -> Result<()> {
        self.wait(if self.hurried { 0.2 } else { 1.0 }, |_| true)?;
        self.take(Lamp::Rest, Command::Zero(Averaging::default()))
    }

    pub fn point(&self) -> Result<()> {
        self.take(Lamp::Steady, Command::Point(Averaging::default()))
    }

    pub fn linger(&self) -> Result<()> {
        self.wait(if self.hurried { 0.0 } else { 6.0 }, |_| true)
    }
}

pub fn tunnel(operator: &Operator, bench: &Bench<Tunnel>) -> Result<()> {
    operator.zero()?;
    for step in 0..13 {
        bench.set(|tunnel| tunnel.wanted = State::running(RPM, 0.25 + 0.05 * f64::from(step), SIGMA_N));
        operator.point()?;
        let seen = match step {
            0 | 1 => (
                Pattern::Sheet,
                Some(Side::Suction),
                Some((0.6 + 0.2 * f64::from(step), 1.0)),
                Stage::Developed,
            ),
            2 => (Pattern::Sheet, Some(Side::Suction), None, Stage::Desinence),
            12 => (Pattern::Sheet, Some(Side::Pressure), None, Stage::Inception),
            _ => continue,
        };
        let seen = Observation { kind: seen.0, side: seen.1, extent: seen.2, stage: seen.3 };
        client::ask(operator.socket, &Request::Session(Command::Cavitation { point: None, seen }))?;
    }
    bench.set(|tunnel| tunnel.wanted = State::default());
    operator.zero()?;
    operator.linger()
}

pub fn rundown(operator: &Operator, bench: &Bench<Thruster>) -> Result<()> {
    let shares: &[f64] = if operator.hurried { &[1.0] } else { &[1.0, 0.8] };
    for (done, &share) in shares.iter().enumerate() {
        bench.set(|thruster| thruster.driven = Some(share));
        operator.wait(4.0, |status| {
            status.live.rundown.as_ref().is_some_and(|now| now.state == rundown::State::Armed)
        })?;
        bench.set(|thruster| thruster.driven = None);
        operator.wait(0.0, |status| status.results.rundowns.len() > done)?;
        if done == 1 {
            // The second trial runs the other way, which this tachometer does not show.
            let reversed = Command::Direction { trial: None, reversed: true };
            client::ask(operator.socket, &Request::Session(reversed))?;
        }
        operator.linger()?;
    }
    Ok(())
}

pub fn ship(operator: &Operator, bench: &Bench<Ship>) -> Result<()> {
    operator.zero()?;
    for knots_per_rpm in [0.125, 0.09] {
        for rpm in [70.0, 85.0, 100.0, 115.0, 130.0] {
            bench.set(|ship| ship.wanted = (rpm, rpm * knots_per_rpm));
            operator.point()?;
        }
    }
    operator.linger()
}
