//! The demo of a sweep and of marks, on a rig whose venturi lags behind its dynamometer.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::scripts::{Operator, RPM};
use super::stage::{SEED, Stage};
use crate::analysis::tunnel::cavitation::{self, Observation, Pattern};
use crate::control::{Request, client};
use crate::error::{Refusal, Result};
use crate::session::command::Command;
use crate::sim::Bench;
use crate::sim::tunnel::{State, Tunnel};

const HOSES_S: f64 = 0.5;
/// The simulated propeller is free of cavitation here.
const CLEAR_SIGMA_N: f64 = 6.0;
const SWEPT_J: (f64, f64) = (0.3, 0.8);
const WATCHED_J: f64 = 0.55;
/// Cavitation vanishes at a σn so many times that of its inception.
const HYSTERESIS: f64 = 1.08;
const SIGMA_N_PER_S: f64 = 0.3;
/// The observer reacts in 0.3 s, and the pump follows in about 0.1 s.
const LATENESS_S: f64 = 0.4;

pub fn perform(stage: &Stage, with_troubles: bool) -> Result<PathBuf> {
    if with_troubles {
        return Err(Refusal::new("only the tunnel's demo has troubles", "leave out --troubles"));
    }
    let mut tunnel = Tunnel::new(SEED, 0.15);
    tunnel.hoses_s = Some(HOSES_S);
    let [inception, _] = tunnel.inception_sigma_n(WATCHED_J);
    stage.play(tunnel, |operator, bench| script(operator, bench, inception))
}

/// Moves the controls evenly from one pair of J and σn to another.
fn turn(bench: &Bench<Tunnel>, from: (f64, f64), to: (f64, f64), seconds: f64) {
    let (began, mut share) = (Instant::now(), 0.0_f64);
    while share < 1.0 {
        std::thread::sleep(Duration::from_millis(20));
        share = (began.elapsed().as_secs_f64() / seconds).min(1.0);
        let (j, sigma_n) = (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1));
        bench.set(|tunnel| tunnel.wanted = State::running(RPM, j, sigma_n));
    }
}

fn script(operator: &Operator, bench: &Bench<Tunnel>, inception: f64) -> Result<()> {
    let ask = |command| client::ask(operator.socket, &Request::Session(command)).map(drop);
    let hold = |(j, sigma_n): (f64, f64)| {
        bench.set(|tunnel| tunnel.wanted = State::running(RPM, j, sigma_n));
        operator.wait(7.0 * HOSES_S, |_| true)
    };
    ask(Command::Target { rpm: None, sigma_n: Some(CLEAR_SIGMA_N) })?;
    operator.zero()?;
    let [low, high, watched] = [SWEPT_J.0, SWEPT_J.1, WATCHED_J].map(|j| (j, CLEAR_SIGMA_N));
    let leg_s = if operator.hurried { 8.0 } else { 15.0 };
    hold(low)?;
    ask(Command::SweepStart)?;
    turn(bench, low, high, leg_s);
    turn(bench, high, low, 1.3 * leg_s);
    operator.wait(2.0 * HOSES_S, |_| true)?;
    ask(Command::SweepEnd)?;
    hold(watched)?;
    operator.point()?;

    let overshoot = SIGMA_N_PER_S * LATENESS_S;
    let marks = [
        (cavitation::Stage::Inception, inception + 0.4, inception - overshoot),
        (cavitation::Stage::Desinence, inception - overshoot, HYSTERESIS * inception + overshoot),
    ];
    turn(bench, watched, (WATCHED_J, marks[0].1), 1.0);
    for _ in 0..if operator.hurried { 2 } else { 3 } {
        for (stage, from, to) in marks {
            turn(bench, (WATCHED_J, from), (WATCHED_J, to), (to - from).abs() / SIGMA_N_PER_S);
            ask(Command::Mark { seen: Observation { kind: Pattern::Gap, side: None, extent: None, stage } })?;
        }
    }
    operator.linger()
}
