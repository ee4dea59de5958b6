//! `proprig daemon`

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::time::Duration;

use super::flags::SocketFlag;
use super::output::note;
use crate::analysis::tunnel::curves::Overlay;
use crate::control::CLOSED;
use crate::daemon::{Daemon, Options, Target};
use crate::diagnostic::catalogue::record::ResumedKeepsRig;
use crate::error::{Refusal, Result};
use crate::files::as_typed;
use crate::record::Run;
use crate::reprocess::results_of;
use crate::rig::{Setup, Source};
use crate::session::event::{Entry, Level};

/// Read the instruments, log every reading and take commands, until stopped
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  proprig daemon rigs/thruster-pipe.toml\n  proprig daemon --resume runs/2026-05-03_08-15-00"
)]
pub struct Args {
    #[command(flatten)]
    flags: RunFlags,
    /// Leave the terminal and print no events, as `proprig start` needs it
    #[arg(long, hide = true)]
    detached: bool,
}

// What `daemon` and `start` both take. As a doc comment, this would become their help.
#[derive(Debug, clap::Args)]
pub struct RunFlags {
    /// The rig file
    #[arg(required_unless_present = "resume")]
    pub rig: Option<PathBuf>,
    /// The folder in which each run gets a folder of its own
    #[arg(long, value_name = "DIR", default_value = "runs")]
    data: PathBuf,
    /// A test plan, in place of the rig's own
    #[arg(long, value_name = "FILE", conflicts_with = "resume")]
    plan: Option<PathBuf>,
    /// Draw an earlier run's curves behind the new ones
    #[arg(long, value_name = "RUN")]
    compare: Vec<PathBuf>,
    /// Carry on a run that was cut off, with its rig, calibration, zero and points
    #[arg(long, value_name = "RUN")]
    pub resume: Option<PathBuf>,
    /// Also log every byte that crosses each port
    #[arg(long)]
    log_bytes: bool,
    #[command(flatten)]
    pub socket: SocketFlag,
}

impl RunFlags {
    /// The same again, as a command line.
    pub fn words(&self) -> Vec<OsString> {
        let socket = self.socket.path().ok();
        let single = [
            ("data", Some(&self.data)),
            ("plan", self.plan.as_ref()),
            ("resume", self.resume.as_ref()),
            ("socket", socket.as_ref()),
        ];
        let paths = single.into_iter().chain(self.compare.iter().map(|run| ("compare", Some(run))));
        let flag = |(name, path): (&str, Option<&PathBuf>)| {
            Some([format!("--{name}=").as_ref(), path?.as_os_str()].into_iter().collect())
        };
        let mut words: Vec<OsString> = paths.filter_map(flag).collect();
        words.extend(self.log_bytes.then(|| "--log-bytes".into()));
        words.extend(self.rig.iter().flat_map(|rig| ["--".into(), rig.into()]));
        words
    }
}

pub fn run(Args { flags: args, detached }: &Args) -> Result<()> {
    // In a session of its own, the daemon is sent neither the terminal's Ctrl-C nor its hang-up.
    #[cfg(unix)]
    if *detached {
        rustix::process::setsid().ok();
    }
    let target = if let Some(folder) = &args.resume {
        let mut run = Run::open(&std::path::absolute(folder).unwrap_or_else(|_| folder.clone()))?;
        if let Some(rig) = &args.rig {
            super::output::warn([ResumedKeepsRig {}]);
            run.manifest.rig_folder = Source::read(rig)?.beside("").to_string_lossy().into_owned();
        }
        Target::Resumed(Box::new(run))
    } else {
        let mut setup = Setup::load(args.rig.as_deref().unwrap_or(Path::new("")), None)?;
        if let Some(plan) = &args.plan {
            setup = setup.with_plan(Source::read(plan)?)?;
        }
        Target::New(Box::new(setup), args.data.clone())
    };
    let (socket, overlays) = (args.socket.path()?, overlays(&args.compare)?);
    let daemon = Daemon::prepare(Options { target, socket, log_bytes: args.log_bytes, overlays })?;
    super::output::warn(&daemon.warnings);
    if *detached {
        return daemon.serve(None).map(drop);
    }
    note(&format!("logging to {}", daemon.run.folder.display()));
    note("watch with `proprig console`; end with Ctrl-C or `proprig ctl stop`");
    say_closed(&echoing(|echo| daemon.serve(Some(echo)))?);
    Ok(())
}

pub fn say_closed(run: &Path) {
    note(&format!("{CLOSED}{}", run.display()));
    suggest_report(run);
}

pub fn suggest_report(run: &Path) {
    note(&format!("write its report with `proprig report {}`", as_typed(run)));
}

/// Prints events from a thread of its own, so that a terminal that is held up holds up nothing else.
pub fn echoing<T>(work: impl FnOnce(SyncSender<Entry>) -> T) -> T {
    let (echo, entries) = sync_channel::<Entry>(1024);
    let (printing, printed) = sync_channel::<()>(0);
    std::thread::spawn(move || {
        let _until_done = printing;
        for entry in entries {
            let mark = match entry.level {
                Level::Info => "",
                Level::Warning => "warning: ",
                Level::Alarm => "ALARM: ",
            };
            note(&format!("{:8.1} s  {mark}{}", entry.time_s, entry.text));
        }
    });
    let outcome = work(echo);
    printed.recv_timeout(Duration::from_millis(500)).ok();
    outcome
}

/// The fitted curves of each series of these runs.
pub fn overlays(folders: &[PathBuf]) -> Result<Vec<Overlay>> {
    let mut overlays = Vec::new();
    for folder in folders {
        let run = Run::open(folder)?;
        let results = results_of(&run)?;
        super::output::warn(run.warnings().within(&run.name()));
        let fitted = results.as_overlays(&run.name());
        if fitted.is_empty() {
            return Err(Refusal::new(
                "this run has no curves to compare with",
                "name one with two points or more",
            )
            .in_file(folder));
        }
        overlays.extend(fitted);
    }
    Ok(overlays)
}
