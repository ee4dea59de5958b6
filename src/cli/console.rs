//! `proprig console`

use std::path::Path;

use super::daemon::say_closed;
use super::flags::SocketFlag;
use super::output::note;
use crate::console;
use crate::control::client;
use crate::error::Result;
use crate::files::as_typed;

/// Watch and operate the running daemon; leaving does not end the run
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  proprig console")]
pub struct Args {
    #[command(flatten)]
    socket: SocketFlag,
}

pub fn run(args: &Args) -> Result<()> {
    operate(&args.socket.path()?)
}

/// Opens the console, and says afterwards where the run is and what to do next.
pub fn operate(socket: &Path) -> Result<()> {
    let left = console::attach(socket, console::Options::default())?;
    if left.is_closed {
        say_closed(&left.run);
    } else if !say_going(socket) {
        note(&format!("the daemon does not answer; the run is in {}", left.run.display()));
        note(&format!("if it was cut off, go on with `proprig start --resume {}`", as_typed(&left.run)));
    }
    Ok(())
}

/// Gives whether a run is going.
pub fn say_going(socket: &Path) -> bool {
    let Ok(status) = client::status(socket) else { return false };
    if status.run.unsaved {
        note(&format!("the run in {} is stopped but NOT SAVED: leave the computer on", status.run.run));
        note("make room on its disk, or name a folder on another with `proprig ctl save FOLDER`");
        return true;
    }
    note(&format!("the run goes on, in {}", status.run.run));
    note("come back to it with `proprig console`; end it with X there, or with `proprig ctl stop`");
    true
}
