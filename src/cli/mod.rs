//! The command line: one file a subcommand, for arguments, wiring and printing.

mod amend;
mod blade;
mod calibration;
mod check;
mod console;
mod ctl;
mod daemon;
mod demo;
mod detect;
mod explain;
mod flags;
mod init;
mod menu;
mod order;
mod output;
mod ports;
mod probe;
mod progress;
mod propeller;
mod report;
mod reprocess;
mod review;
mod rundown;
mod setup;
mod ship;
mod spectrum;
mod start;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::error::Result;

/// Measuring software for a propeller test rig
#[derive(Debug, Parser)]
#[command(name = "proprig", version, max_term_width = 110, after_help = "Example:\n  proprig demo")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    output: output::Output,
    /// Draw plots without Braille dots, for a font that lacks them
    #[arg(long, global = true)]
    plain: bool,
}

#[derive(Debug, clap::Subcommand)]
enum Command {
    Demo(demo::Args),
    Setup(setup::Args),
    Init(init::Args),
    Check(check::Args),
    Ports(ports::Args),
    Probe(probe::Args),
    Start(start::Args),
    Daemon(daemon::Args),
    Console(console::Args),
    Ctl(ctl::Args),
    Calibrate(calibration::Args),
    Reprocess(reprocess::Args),
    Review(review::Args),
    Amend(amend::Args),
    Order(order::Args),
    Report(report::Args),
    Rundown(rundown::Args),
    Ship(ship::Args),
    Model(propeller::Args),
    Blade(blade::Args),
    Spectrum(spectrum::Args),
    Explain(explain::Args),
    /// Print the script that completes commands and flags in a shell
    #[command(
        after_help = "Example:\n  proprig completions bash > ~/.local/share/bash-completion/completions/proprig"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Runs the program on this process's arguments. The exit code is 0 for success, 1 for a refusal and 2 for
/// wrong usage.
#[must_use]
pub fn run() -> ExitCode {
    let is_unasked = std::env::args_os().len() == 1 && crate::console::require_terminal("").is_ok();
    let cli = (!is_unasked).then(Cli::parse);
    if cli.as_ref().is_some_and(|cli| cli.plain) || output::lacks_braille() {
        crate::report::glyphs::draw_plainly();
    }
    cli.as_ref().map_or_else(menu::run, execute).map_or_else(
        |refusal| {
            output::refuse(&refusal);
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn execute(cli: &Cli) -> Result<()> {
    let output = cli.output;
    match &cli.command {
        Command::Demo(args) => demo::run(args, output),
        Command::Setup(args) => setup::run(args),
        Command::Init(args) => init::run(args, output),
        Command::Check(args) => check::run(args, output),
        Command::Ports(_) => ports::run(output),
        Command::Probe(args) => probe::run(args, output),
        Command::Start(args) => start::run(args),
        Command::Daemon(args) => daemon::run(args),
        Command::Console(args) => console::run(args),
        Command::Ctl(args) => ctl::run(args, output),
        Command::Calibrate(args) => calibration::run(args, output),
        Command::Reprocess(args) => reprocess::run(args, output),
        Command::Review(args) => review::run(args),
        Command::Amend(args) => amend::run(args, output),
        Command::Order(args) => order::run(args, output),
        Command::Report(args) => match args.order()? {
            Some(path) => order::report(path, args, output),
            None => report::run(args, output),
        },
        Command::Rundown(args) => rundown::run(args, output),
        Command::Ship(args) => ship::run(args, output),
        Command::Model(args) => propeller::run(args, output),
        Command::Blade(args) => blade::run(args, output),
        Command::Spectrum(args) => spectrum::run(args, output),
        Command::Explain(args) => explain::run(args, output),
        Command::Completions { shell } => completions(*shell),
    }
}

fn completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "proprig", &mut script);
    output::print(&String::from_utf8_lossy(&script))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn each_command(command: &clap::Command, check: &impl Fn(&clap::Command)) {
        check(command);
        command.get_subcommands().for_each(|below| each_command(below, check));
    }

    #[test]
    fn every_help_has_examples_that_parse() {
        Cli::command().debug_assert();
        each_command(&Cli::command(), &|command| {
            let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            assert!(
                help.starts_with("Example") && help.lines().count() > 1,
                "{} has no example",
                command.get_name()
            );
            for example in help.lines().skip(1) {
                let words = example.split_whitespace().take_while(|word| *word != ">");
                assert!(Cli::try_parse_from(words).is_ok(), "{example}");
            }
        });
    }
}
