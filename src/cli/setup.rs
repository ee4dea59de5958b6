//! `proprig setup`

use std::ffi::OsStr;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::flags::SocketFlag;
use super::output::{note, print, refuse};
use crate::console;
use crate::control::client;
use crate::error::{Refusal, Result, plain};
use crate::files::as_typed;
use crate::rig::Channel;
use crate::setup::{Dialogue, Sequel};

/// Set up a rig in a dialogue, from bare ports to a first point, or change one
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  proprig setup my-rig\n  proprig setup my-rig --port COM3 --port COM4")]
pub struct Args {
    /// The rig's folder, or its file [default: rig.toml if that exists, or else my-rig]
    #[arg(value_name = "FOLDER|RIG")]
    rig: Option<PathBuf>,
    /// Look at this port, and open none that is not named here or in the rig [default: all serial ports]
    #[arg(long, value_name = "PORT")]
    port: Vec<String>,
    #[command(flatten)]
    socket: SocketFlag,
}

pub fn run(args: &Args) -> Result<()> {
    console::require_terminal("").map_err(|_| {
        Refusal::new(
            "the dialogue needs a terminal",
            "run it in one; scripts use `proprig probe PORT --detect`",
        )
    })?;
    let (rig, socket) = (args.rig_file(), args.socket.path()?);
    if let Ok(status) = client::status(&socket) {
        let cause = format!("a run is going, in {}, and has the ports", status.run.run);
        return Err(Refusal::new(cause, "end it with X in `proprig console`, or with `proprig ctl stop`"));
    }
    let mut dialogue = Dialogue::open(&rig, &args.port)?;
    loop {
        match dialogue.hold()? {
            Sequel::Calibrate(channel) => {
                calibrate(channel, &rig, &socket).unwrap_or_else(|refusal| refuse(&refusal));
                print("\nPress Enter to go on. ")?;
                io::stdin().read_line(&mut String::new()).ok();
            }
            Sequel::Measure => return perform(program(&["start"], socket.as_path())?.arg("--").arg(&rig)),
            Sequel::Nothing if rig.exists() => {
                // It prints its own refusal, and an unfinished rig is no failure of this command.
                if dialogue.is_complete() {
                    perform(program(&["check"], None)?.arg("--").arg(&rig)).ok();
                    note(&format!("measure with `proprig start {}`", as_typed(&rig)));
                }
                note(&format!(
                    "your answers are saved; come back to them with `proprig setup {}`",
                    as_typed(&rig)
                ));
                return Ok(());
            }
            Sequel::Nothing => return Ok(()),
        }
    }
}

impl Args {
    fn rig_file(&self) -> PathBuf {
        let usual = || PathBuf::from(if Path::new("rig.toml").is_file() { "rig.toml" } else { "my-rig" });
        let path = self.rig.clone().unwrap_or_else(usual);
        let is_file =
            path.is_file() || path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("toml"));
        if is_file { path } else { path.join("rig.toml") }
    }
}

/// The loads are taken in a run of their own, so that the next run reads the new calibration.
fn calibrate(channel: Channel, rig: &Path, socket: &Path) -> Result<()> {
    // Without a terminal, `start` opens no console. A pipe would stay open in the daemon on Windows.
    let mut said = tempfile::tempfile().map_err(|error| failed(&error))?;
    let errors = said.try_clone().map_err(|error| failed(&error))?;
    if let Err(refusal) =
        perform(program(&["start"], socket)?.arg("--").arg(rig).stdin(Stdio::null()).stderr(errors))
    {
        let mut text = String::new();
        said.rewind().and_then(|()| said.read_to_string(&mut text)).ok();
        text.lines().for_each(note);
        return Err(refusal);
    }
    let words = ["calibrate", "sensor", "--live", "--write", "--channel", channel.name()];
    let calibrated = program(&words, socket).and_then(|mut command| perform(&mut command));
    // The user may have ended the run in the console.
    client::ask(socket, &crate::control::Request::Stop).ok();
    calibrated
}

fn program<'a>(words: &[&str], socket: impl Into<Option<&'a Path>>) -> Result<Command> {
    let mut command = Command::new(std::env::current_exe().map_err(|error| failed(&error))?);
    command
        .args(words)
        .args(socket.into().into_iter().flat_map(|path| [OsStr::new("--socket"), path.as_os_str()]));
    command.args(crate::report::glyphs::is_plain().then_some("--plain"));
    Ok(command)
}

fn perform(command: &mut Command) -> Result<()> {
    if command.status().map_err(|error| failed(&error))?.success() {
        return Ok(());
    }
    Err(Refusal::new("that step was not completed", "mend what is said above, and choose it again"))
}

fn failed(error: &io::Error) -> Refusal {
    Refusal::new(
        format!("cannot run the next step: {}", plain(error)),
        "type its command yourself; the rig is saved",
    )
}
