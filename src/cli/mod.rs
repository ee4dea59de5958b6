//! The command line: one file a subcommand, for arguments, wiring and printing.

mod check;
mod model;
mod output;

use std::process::ExitCode;

use clap::Parser;

/// Measuring software for a propeller test rig
#[derive(Debug, Parser)]
#[command(name = "proprig", version, max_term_width = 110, after_help = "Example:\n  proprig demo")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    output: output::Output,
}

#[derive(Debug, clap::Subcommand)]
enum Command {
    Check(check::Args),
    Model(model::Args),
}

/// Runs the program on this process's arguments. The exit code is 0 for success, 1 for a refusal and 2 for
/// wrong usage.
#[must_use]
pub fn run() -> ExitCode {
    let Cli { command, output } = Cli::parse();
    let outcome = match &command {
        Command::Check(args) => check::run(args, output),
        Command::Model(args) => model::run(args, output),
    };
    outcome.map_or_else(
        |refusal| {
            output::refuse(&refusal);
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
