//! `proprig start`

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use super::daemon::RunFlags;
use super::output::{note, warn};
use crate::console;
use crate::control::client;
use crate::diagnostic::catalogue::live::OtherRunGoing;
use crate::error::{Refusal, Result, plain};
use crate::rig::Source;

/// Start measuring and open the console; the run goes on when the window is closed
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  proprig start rigs/thruster-pipe.toml\n  proprig start --resume runs/2026-05-03_08-15-00"
)]
pub struct Args {
    #[command(flatten)]
    flags: RunFlags,
}

pub fn run(Args { flags }: &Args) -> Result<()> {
    let socket = flags.socket.path()?;
    let has_terminal = console::require_terminal("").is_ok();
    if let Ok(status) = client::status(&socket) {
        let going = Path::new(&status.run.run);
        note(&format!("a run is going already, in {}", going.display()));
        if let Some(other) = other_than_asked(flags, going) {
            warn([other]);
            // The console is about to cover these words.
            std::thread::sleep(Duration::from_secs(if has_terminal { 4 } else { 0 }));
        }
    } else {
        launch(flags, &socket)?;
    }
    if has_terminal {
        return super::console::operate(&socket);
    }
    super::console::say_going(&socket);
    Ok(())
}

/// Gives a warning if the run that is going is not the one that the command line describes.
fn other_than_asked(flags: &RunFlags, going: &Path) -> Option<OtherRunGoing> {
    if let Some(run) = &flags.resume {
        return (run.canonicalize().ok() != going.canonicalize().ok())
            .then(|| OtherRunGoing { asked: run.display().to_string(), is_rig: false });
    }
    let (rig, text) =
        (flags.rig.as_ref()?, |path: &Path| Source::read(path).ok().map(|source| source.text()));
    (text(rig) != text(&going.join("rig.toml")))
        .then(|| OtherRunGoing { asked: rig.display().to_string(), is_rig: true })
}

/// Starts the daemon, waits until it answers, and passes on what it said meanwhile.
fn launch(flags: &RunFlags, socket: &Path) -> Result<()> {
    let failed = |error: io::Error| {
        Refusal::new(
            format!("cannot start the daemon: {}", plain(&error)),
            "run `proprig daemon` in a second window",
        )
    };
    // A pipe would break when this process ends, and the daemon lives on.
    let mut said = tempfile::tempfile().map_err(failed)?;
    let mut daemon = spawn(flags, &said).map_err(failed)?;
    let has_started = loop {
        let has_ended = daemon.try_wait().map_err(failed)?.is_some();
        // If two people start at once, one daemon is refused, and the other serves both.
        let answers = client::status(socket).is_ok();
        if answers || has_ended {
            break answers;
        }
        std::thread::sleep(Duration::from_millis(50));
    };
    std::thread::spawn(move || daemon.wait());
    let mut text = String::new();
    said.rewind().and_then(|()| said.read_to_string(&mut text)).ok();
    let line = |start: &str| text.lines().find_map(|line| line.strip_prefix(start));
    if let (false, Some(cause), Some(remedy)) = (has_started, line("error: "), line("remedy: ")) {
        return Err(Refusal::new(cause, remedy));
    }
    text.lines().for_each(note);
    if has_started { Ok(()) } else { Err(failed(io::Error::other("it ended at once"))) }
}

fn spawn(flags: &RunFlags, errors: &File) -> io::Result<Child> {
    let mut command = Command::new(std::env::current_exe()?);
    command.args(["daemon", "--detached"]).args(flags.words());
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(errors.try_clone()?);
    #[cfg(windows)]
    {
        use std::os::windows::process::CommandExt;
        /// It gets a console of its own that has no window, so neither Ctrl-C nor closing ours reaches it.
        const CREATE_NO_WINDOW: u32 = 0x0800_0000;
        /// Some terminals, and the SSH server, end all of their job when they close. Not every job lets one go.
        const CREATE_BREAKAWAY_FROM_JOB: u32 = 0x0100_0000;
        if let Ok(child) = command.creation_flags(CREATE_NO_WINDOW | CREATE_BREAKAWAY_FROM_JOB).spawn() {
            return Ok(child);
        }
        command.creation_flags(CREATE_NO_WINDOW);
    }
    command.spawn()
}
