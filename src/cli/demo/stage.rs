//! Sets up a demo: the example rig's files in a folder of their own, the simulator, and the daemon.

use std::path::{Path, PathBuf};

use tempfile::TempDir;
use toml_edit::value;

use super::scripts::{self, Operator};
use super::troubles;
use crate::cli::daemon::echoing;
use crate::console;
use crate::control::{Request, client};
use crate::daemon::{Daemon, Options, Target};
use crate::error::{Refusal, Result};
use crate::rig::edit::Editor;
use crate::rig::{Job, Setup, starter};
use crate::sim::drive::{Ship, Thruster};
use crate::sim::trouble::Faulty;
use crate::sim::tunnel::Tunnel;
use crate::sim::{Bench, Plant};

pub const SEED: u64 = 25;

pub struct Stage {
    pub folder: TempDir,
    kind: Job,
    headless: bool,
    data: PathBuf,
    socket: PathBuf,
}

/// A temporary folder with these set-up files. The simulated rig has just their values, so none is an example.
pub fn folder_with<'a>(files: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<TempDir> {
    let failed = |error| Refusal::io("write the demo's files", &std::env::temp_dir(), &error);
    let folder = tempfile::Builder::new().prefix("proprig-demo-").tempdir().map_err(failed)?;
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text.replace(starter::MARK, "SIMULATED")).map_err(failed)?;
    }
    Ok(folder)
}

impl Stage {
    pub fn new(kind: Job, headless: bool, data: &Path, socket: Option<PathBuf>) -> Result<Self> {
        let (mut rig, others) = starter::files(kind, false)?;
        let name = match kind {
            Job::Tunnel => "Simulated thruster pipe",
            Job::Rundown => "Simulated 450 kW bow thruster",
            Job::Ship => "Simulated sea trials",
        };
        rig.set(&[], "name", Some(name));
        rig.set(&["steadiness"], "window_s", Some(if headless { 0.4 } else { 1.0 }));
        rig.set(&["points"], "seconds", Some(if headless { 0.7 } else { 1.5 }));
        rig.instruments(|instrument| {
            instrument["port"] = value(instrument["name"].as_str().unwrap_or_default().to_owned());
            match kind {
                Job::Ship => (instrument["rate_hz"], instrument["baud"]) = (value(20), value(38_400)),
                // Rows that are dated by their arrival would jitter with the computer's load.
                Job::Rundown => instrument["rate_hz"] = value(50),
                Job::Tunnel => {}
            }
        });
        let folder = folder_with(others.into_iter().chain([("rig.toml", rig.text().as_str())]))?;
        let socket = socket.unwrap_or_else(|| folder.path().join("socket"));
        Ok(Self { folder, kind, headless, data: data.to_owned(), socket })
    }

    /// Gives the run's folder. Only the tunnel has troubles to play.
    pub fn perform(&self, with_troubles: bool) -> Result<PathBuf> {
        let tunnel = || Tunnel::new(SEED, if self.headless { 0.06 } else { 0.2 });
        match self.kind {
            Job::Tunnel if with_troubles => self.play(Faulty::new(tunnel(), SEED), troubles::tunnel),
            _ if with_troubles => {
                Err(Refusal::new("only the tunnel's demo has troubles", "leave out --troubles"))
            }
            Job::Tunnel => self.play(tunnel(), scripts::tunnel),
            Job::Rundown => self.play(Thruster::new(SEED), scripts::rundown),
            Job::Ship => self.play(Ship::new(SEED), scripts::ship),
        }
    }

    /// The script plays the operator, until it is done or someone stops the run.
    pub fn play<P: Plant>(
        &self,
        plant: P,
        script: impl FnOnce(&Operator, &Bench<P>) -> Result<()> + Send,
    ) -> Result<PathBuf> {
        let file = self.folder.path().join("rig.toml");
        let setup = Setup::load(&file, None)?;
        let (bench, ports) = Bench::start(plant, &setup.rig, self.folder.path())
            .map_err(|error| Refusal::io("make the simulator's ports", self.folder.path(), &error))?;
        let (mut rig, mut ports) = (Editor::of(&setup.source)?, ports.into_iter());
        rig.instruments(|instrument| instrument["port"] = value(ports.next().unwrap_or_default()));
        std::fs::write(&file, rig.text()).map_err(|error| Refusal::io("write it", &file, &error))?;
        let setup = Setup::load(&file, None)?;
        let (target, socket) = (Target::New(Box::new(setup), self.data.clone()), self.socket.clone());
        let daemon = Daemon::prepare(Options { target, socket, log_bytes: false, overlays: Vec::new() })?;
        let operator = Operator { socket: &self.socket, hurried: self.headless };
        let stop = || client::ask(&self.socket, &Request::Stop);
        std::thread::scope(|scope| {
            let serving = scope.spawn(|| {
                if self.headless && !cfg!(test) {
                    echoing(|echo| daemon.serve(Some(echo)))
                } else {
                    daemon.serve(None)
                }
            });
            let playing = scope.spawn(|| {
                let played = script(&operator, &bench);
                // A script that breaks off because the run was stopped has not failed.
                if stop().is_ok() { played } else { Ok(()) }
            });
            let mut shown = Ok(());
            if !self.headless {
                let options = console::Options { guide: None, leave_at_end: true };
                shown = console::attach(&self.socket, options).map(drop);
                stop().ok();
            }
            let played = playing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            let folder = serving.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            played.and(shown).map(|()| folder)
        })
    }
}
