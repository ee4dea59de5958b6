//! The tunnel demo on faulty instruments. Its operator takes each bad point all the same, to show what is
//! said of it, and then does what the warning asks.

use super::scripts::{Operator, RPM, SIGMA_N};
use crate::control::{Request, client};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::catalogue::live::ZeroBeforeReconnection;
use crate::error::Result;
use crate::session::command::{Answer, Averaging, Command};
use crate::sim::Bench;
use crate::sim::trouble::{Faulty, Trouble};
use crate::sim::tunnel::State;

/// For each loading, what goes wrong and the note that says so.
const PLAYED: [Option<(Trouble, &str)>; 7] = [
    None,
    Some((Trouble::Outliers, "the thrust's decimal point slips now and then")),
    Some((Trouble::Frozen, "the venturi's transmitter hangs")),
    Some((Trouble::Saturated, "the torque's peaks are beyond the amplifier's range")),
    Some((Trouble::Missing, "the counter's cable is loose")),
    Some((Trouble::Tared, "the dynamometer is plugged in anew, and tares itself")),
    None,
];

pub fn tunnel(operator: &Operator, bench: &Bench<Faulty>) -> Result<()> {
    let ask = |command| client::ask(operator.socket, &Request::Session(command)).map(|said| said.0);
    let tell = |text: &str| ask(Command::Note { text: format!("Simulated: {text}.") });
    let set = |state| bench.set(|rig| rig.tunnel.wanted = state);
    operator.zero()?;
    tell("a hand lies on the shaft during a zero")?;
    bench.set(|rig| rig.tunnel.wanted.hung_n = 30.0);
    ask(Command::Zero(Averaging::default()))?;
    operator.linger()?;
    set(State::default());
    operator.zero()?;
    for (step, played) in (0..).zip(PLAYED) {
        let loading = State::running(RPM, 0.25 + 0.1 * f64::from(step), SIGMA_N);
        let Some((trouble, words)) = played else {
            set(loading);
            operator.point()?;
            continue;
        };
        tell(words)?;
        bench.set(|rig| rig.play(Some(trouble)));
        set(loading);
        operator.wait(1.0, |status| {
            let is_back = status.live.present.thrust_n.is_some()
                && status.live.notices.iter().any(Diagnostic::is::<ZeroBeforeReconnection>);
            is_back || (trouble != Trouble::Tared && !status.live.steadiness.troubles.is_empty())
        })?;
        operator.linger()?;
        // It may be refused, which the console shows.
        let taken = ask(Command::Point(Averaging::default()));
        operator.linger()?;
        bench.set(|rig| rig.play(None));
        match taken {
            // Without its outliers, the point is right.
            Ok(Answer::Point(point)) if trouble == Trouble::Outliers && point.steady => continue,
            Ok(Answer::Point(point)) => drop(ask(Command::Strike { point: Some(point.number) })?),
            _ => {}
        }
        if trouble == Trouble::Tared {
            set(State::default());
            operator.zero()?;
            set(loading);
        }
        operator.point()?;
    }
    set(State::default());
    operator.zero()?;
    operator.linger()
}
