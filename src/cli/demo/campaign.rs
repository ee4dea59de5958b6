//! A whole order on the simulated thruster pipe: four pitches at two cavitation numbers.
//!
//! The simulator feeds the daemon's own session and log, but on a clock of its own and with no ports, so that it
//! takes seconds.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use jiff::ZonedDateTime;
use toml_edit::value;

use super::stage::folder_with;
use crate::analysis::tunnel::cavitation::{Observation, Pattern, Side, Stage};
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::numerics::roots;
use crate::record::{Recorder, Run};
use crate::rig::{Job, Reading, Rows, Setup, starter};
use crate::session::command::{Averaging, Command};
use crate::session::event::EventBody;
use crate::session::results::Reducer;
use crate::session::{Output, Session};
use crate::sim::Plant;
use crate::sim::tunnel::{State, Tunnel};

const PITCHES_DEG: [f64; 4] = [14.0, 18.0, 22.0, 26.0];
/// Each σn with the air content that the water has at it.
const LEVELS: [(f64, f64); 2] = [(2.5, 60.0), (1.5, 45.0)];
const KINDS: [(Pattern, Option<Side>); 2] = [(Pattern::Gap, None), (Pattern::Sheet, Some(Side::Suction))];
/// The operator calls each inception at this share of its true σn.
const MISJUDGED: [f64; 7] = [1.01, 0.985, 1.005, 1.02, 0.99, 1.0, 0.99];
const LOADINGS: u32 = 8;
const RPM: f64 = 1200.0;
const RATE_HZ: u32 = 25;
const ORDER: &str = r#"
[full_size]
diameter_m = 1.6
power_kw = 500.0
tau_i = 0.5
rpm = 385
depth_m = 3.0

[report]
title = "Model tests of a 1.6 m bow thruster"
laboratory = "Simulated cavitation tunnel"
logo = "logo.svg"
customer = "None: all data are simulated"
order = "DEMO-1"
number = "DEMO-1/1"
model = "Four-bladed controllable-pitch propeller, 205 mm"
"#;
const LOGO: &str = r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="-50 -50 100 100"><circle r="46" fill="none" stroke="#333" stroke-width="5"/><g fill="#333"><ellipse cy="-21" rx="11" ry="18"/><ellipse cy="-21" rx="11" ry="18" transform="rotate(120)"/><ellipse cy="-21" rx="11" ry="18" transform="rotate(240)"/></g><circle r="10" fill="#333"/></svg>"##;

struct Test {
    tunnel: Tunnel,
    session: Session,
    recorder: Recorder,
    /// Of each instrument.
    fields: Vec<Vec<String>>,
    now_us: u64,
}

/// Gives the run's folder.
pub fn perform(data: &Path) -> Result<PathBuf> {
    record(data, 25, Test::play)
}

/// Repeats the series nearest to the ship's, and finds the inception at each pitch. Gives the run's folder.
pub fn perform_second_day(data: &Path) -> Result<PathBuf> {
    record(data, 26, Test::play_second_day)
}

fn record(data: &Path, seed: u64, play: fn(&mut Test) -> Result<()>) -> Result<PathBuf> {
    let (mut rig, others) = starter::files(Job::Tunnel, false)?;
    rig.set(&[], "name", Some("Simulated thruster pipe"));
    rig.set(&[], "plan", None::<&str>);
    rig.set(&["propeller"], "pitch_angle_deg", None::<f64>);
    rig.set(&["points"], "seconds", Some(2.0));
    rig.instruments(|instrument| instrument["rate_hz"] = value(i64::from(RATE_HZ)));
    let text = rig.text() + ORDER;
    let folder = folder_with(others.into_iter().chain([("rig.toml", text.as_str()), ("logo.svg", LOGO)]))?;
    let setup = Arc::new(Setup::load(&folder.path().join("rig.toml"), None)?);
    let run = Run::create(data, &setup, &ZonedDateTime::now())?;
    let mut test = Test {
        tunnel: Tunnel::new(seed, 0.08),
        session: Session::new(Arc::clone(&setup), Reducer::new(Arc::clone(&setup))?, Diagnostics::new(), 0),
        recorder: Recorder::open(&run, &setup, false)?,
        fields: setup
            .rig
            .instruments
            .iter()
            .map(|it| it.logged_fields().iter().map(ToString::to_string).collect())
            .collect(),
        now_us: 0,
    };
    test.session.record(EventBody::Started);
    let played = test.zero().and_then(|()| play(&mut test)).and_then(|()| test.zero());
    test.session.stop("the end of the demo".into(), test.now_us);
    test.log();
    let unfinished =
        |fault| Refusal::new(format!("cannot finish the log: {fault}"), "make room").in_file(&run.folder);
    played.and(test.recorder.close().map_err(unfinished)).map(|news| news.folder)
}

impl Test {
    fn zero(&mut self) -> Result<()> {
        self.set(State::default());
        self.ask(Command::Zero(Averaging::default()))
    }

    fn begin(
        &mut self,
        is_first: bool,
        pitch_deg: f64,
        sigma_n: Option<f64>,
        air_percent: f64,
    ) -> Result<()> {
        self.tunnel.pitch_deg = Some(pitch_deg);
        self.ask(Command::Series {
            number: is_first.then_some(1),
            name: None,
            pitch_angle_deg: Some(pitch_deg),
            air_content_percent: Some(air_percent),
            rpm: Some(RPM),
            sigma_n,
        })
    }

    fn play(&mut self) -> Result<()> {
        let all = PITCHES_DEG.into_iter().flat_map(|pitch_deg| LEVELS.map(|level| (pitch_deg, level)));
        for (index, (pitch_deg, (sigma_n, air_percent))) in all.enumerate() {
            self.begin(index == 0, pitch_deg, Some(sigma_n), air_percent)?;
            self.series(sigma_n)?;
        }
        Ok(())
    }

    fn play_second_day(&mut self) -> Result<()> {
        let (sigma_n, air_percent) = LEVELS[0];
        self.begin(true, PITCHES_DEG[2], Some(sigma_n), air_percent)?;
        self.series(sigma_n)?;
        let mut misjudged = MISJUDGED.into_iter().cycle();
        for pitch_deg in &PITCHES_DEG[..3] {
            for (index, (kind, side)) in KINDS.into_iter().enumerate() {
                self.begin(false, *pitch_deg, None, air_percent)?;
                for share in [0.52, 0.58, 0.63, 0.67, 0.72] {
                    let j = share * self.tunnel.pitch_factor().sqrt();
                    let sigma_n = self.tunnel.inception_sigma_n(j)[index] * misjudged.next().unwrap_or(1.0);
                    self.set(State::running(RPM, j, sigma_n));
                    self.ask(Command::Point(Averaging::default()))?;
                    let seen = Observation { kind, side, extent: None, stage: Stage::Inception };
                    self.ask(Command::Cavitation { point: None, seen })?;
                }
            }
        }
        Ok(())
    }

    /// The operator notes the heaviest loading, the ship's, and those at which a kind of cavitation vanishes.
    fn series(&mut self, sigma_n: f64) -> Result<()> {
        let step = (0.82 * self.tunnel.pitch_factor().sqrt() - 0.28) / f64::from(LOADINGS - 1);
        for loading in 0..LOADINGS {
            let planned = 0.28 + step * f64::from(loading);
            // The operator goes on from the planned loading to where a kind that is about to vanish does so.
            let desinence = |kind: usize| {
                let off = |j| self.tunnel.inception_sigma_n(j)[kind] - 1.001 * sigma_n;
                roots::between(planned, planned + step, off).filter(|_| loading > 0).map(|j| (j, kind))
            };
            let vanishing = desinence(1).or(desinence(0));
            let j = vanishing.map_or(planned, |each| each.0);
            self.set(State::running(RPM, j, sigma_n));
            self.ask(Command::Point(Averaging::default()))?;
            let now = self.tunnel.cavitation_reach(j, sigma_n);
            let vanishes = |kind: usize| vanishing.is_some_and(|each| each.1 == kind);
            if !(loading == 0 || loading == 5 || vanishing.is_some()) {
                continue;
            }
            let kinds = KINDS.into_iter().enumerate();
            let mut seen: Vec<Observation> = kinds
                .filter_map(|(index, (kind, side))| {
                    let stage = if vanishes(index) { Stage::Desinence } else { Stage::Developed };
                    Some(Observation { kind, side, extent: Some((now[index]?, 1.0)), stage })
                })
                .collect();
            if seen.is_empty() {
                seen.push(Observation {
                    kind: Pattern::None,
                    side: None,
                    extent: None,
                    stage: Stage::Developed,
                });
            }
            seen.into_iter().try_for_each(|seen| self.ask(Command::Cavitation { point: None, seen }))?;
        }
        Ok(())
    }

    /// Sets the controls, and waits until the rig has followed.
    fn set(&mut self, state: State) {
        self.tunnel.wanted = state;
        for _ in 0..3 * RATE_HZ {
            self.step();
        }
    }

    fn ask(&mut self, command: Command) -> Result<()> {
        self.session.command(0, command, self.now_us);
        for _ in 0..60 * RATE_HZ {
            if let Some(answer) = self.log() {
                return answer;
            }
            self.step();
        }
        Err(Refusal::new("the simulated rig gave no answer", "report this as a fault"))
    }

    fn step(&mut self) {
        self.now_us += 1_000_000 / u64::from(RATE_HZ);
        self.tunnel.advance(1.0 / f64::from(RATE_HZ));
        for (index, names) in self.fields.iter().enumerate() {
            let readings = names.iter().map(|name| Reading::Value(self.tunnel.read(name))).collect();
            let rows = Rows { times_us: vec![self.now_us], readings };
            self.recorder.rows(index, &rows);
            self.session.rows(index, &rows);
        }
        if self.now_us.is_multiple_of(200_000) {
            self.session.tick(self.now_us);
        }
    }

    /// Logs the events that have come, and gives the answer if there is one.
    fn log(&mut self) -> Option<Result<()>> {
        let mut answer = None;
        for output in self.session.take_output() {
            match output {
                Output::Event(event) => self.recorder.event(&event),
                Output::Answer(_, given) => answer = Some(given.map(drop)),
                _ => {}
            }
        }
        answer
    }
}
