//! `proprig console`

use super::flags::SocketFlag;
use crate::console;
use crate::error::Result;

/// Watch and operate the running daemon; leaving does not end the run
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  proprig console")]
pub struct Args {
    #[command(flatten)]
    socket: SocketFlag,
}

pub fn run(args: &Args) -> Result<()> {
    console::attach(&args.socket.path()?, console::Options::default())
}
