//! `proprig` with no arguments in a terminal, as after a double click: a numbered list of things to do.
//!
//! Windows closes the window as soon as the program ends, so the list comes back after each choice.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use clap::{CommandFactory, Parser};

use super::output::{print, refuse};
use super::{Cli, execute};
use crate::control::{client, socket};
use crate::error::Result;
use crate::record::is_run;
use crate::rig::Source;
use crate::text::printable;

const MOST_RIGS: usize = 12;
/// Of one folder, which may be a desktop with thousands of files.
const MOST_ENTRIES: usize = 500;

/// What is offered, and the command line that does it.
struct Choice {
    label: String,
    words: Vec<OsString>,
}

pub fn run() -> Result<()> {
    loop {
        let choices = choices();
        let numbered = (1..).zip(&choices).map(|(number, choice)| format!("{number:>4}  {}\n", choice.label));
        print(&format!(
            "\nproprig {}: measuring software for a propeller test rig\n\n{}   h  Help\n   q  Quit\n\n\
             Type one of these, or drag a rig file here, and press Enter: ",
            env!("CARGO_PKG_VERSION"),
            numbered.collect::<Vec<_>>().concat()
        ))?;
        let Some(typed) = read_line() else { return print("\n") };
        let chosen = typed.parse::<usize>().ok().and_then(|number| choices.get(number.checked_sub(1)?));
        // A terminal puts the name of a file that is dragged into it in quotation marks.
        let dragged = Path::new(typed.trim_matches(['"', '\'']));
        let done = match (typed.to_lowercase().as_str(), chosen) {
            ("q", _) => return Ok(()),
            ("", _) => continue,
            ("h" | "?", _) => print(&format!(
                "\n{}\nThese commands are typed in a terminal. The manual is Manual.html, beside the program.\n",
                Cli::command().render_help()
            )),
            (_, Some(choice)) => perform(&choice.words),
            _ if dragged.is_file() => perform(&measure(dragged)),
            _ => print("That is not on the list.\n"),
        };
        if let Err(refusal) = done {
            refuse(&refusal);
        }
        print("\nPress Enter to go back to the list. ")?;
        if read_line().is_none() {
            return print("\n");
        }
    }
}

/// `None` at the end of the input.
fn read_line() -> Option<String> {
    let mut line = String::new();
    match io::stdin().read_line(&mut line) {
        Ok(1..) => Some(line.trim().to_owned()),
        Err(error) if error.kind() == io::ErrorKind::InvalidData => Some(String::new()),
        _ => None,
    }
}

fn perform(words: &[OsString]) -> Result<()> {
    match Cli::try_parse_from(std::iter::once(&"proprig".into()).chain(words)) {
        Ok(cli) => execute(&cli),
        Err(error) => print(&error.to_string()),
    }
}

fn measure(rig: &Path) -> Vec<OsString> {
    vec!["start".into(), "--".into(), rig.into()]
}

fn choices() -> Vec<Choice> {
    let choice = |label: &str, words: &[&str]| Choice {
        label: printable(label),
        words: words.iter().map(Into::into).collect(),
    };
    let mut choices = vec![
        choice("Demo: a simulated tunnel test", &["demo", "tunnel"]),
        choice("Demo: a simulated run-down of a thruster", &["demo", "rundown"]),
        choice("Demo: simulated sea trials", &["demo", "ship"]),
        choice("Demo: a whole order, with the customer's report", &["demo", "campaign"]),
        choice("List the serial ports", &["ports"]),
    ];
    if let Ok(status) = socket::default_path().and_then(|socket| client::status(&socket)) {
        choices
            .push(choice(&format!("Go back to the run that is going, in {}", status.run.run), &["console"]));
        return choices;
    }
    let mut new_rig =
        std::iter::once("my-rig".to_owned()).chain((2..100).map(|number| format!("my-rig-{number}")));
    if let Some(folder) = new_rig.find(|folder| !Path::new(folder).join("rig.toml").exists()) {
        choices.push(choice("Set up a new rig, from its instruments to a first point", &["setup", &folder]));
    }
    let program = std::env::current_exe().ok().and_then(|program| Some(program.parent()?.to_owned()));
    for rig in rigs([PathBuf::from(".")].into_iter().chain(program)) {
        let shown = printable(&rig.strip_prefix(".").unwrap_or(&rig).display().to_string());
        choices.push(Choice { label: format!("Measure with {shown}"), words: measure(&rig) });
        let words = vec!["setup".into(), "--".into(), rig.into()];
        choices.push(Choice { label: format!("Change or calibrate {shown}"), words });
    }
    choices
}

/// The rig files in these folders and in those directly within them. One with a mistake in it is listed too,
/// so that choosing it names the mistake.
fn rigs(folders: impl Iterator<Item = PathBuf>) -> Vec<PathBuf> {
    let within = |folder: &Path| {
        let entries = folder.read_dir().into_iter().flatten().flatten().take(MOST_ENTRIES);
        let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
        paths.retain(|path| path.file_name().is_some_and(|name| !name.to_string_lossy().starts_with('.')));
        paths.sort();
        paths
    };
    let is_rig = |path: &PathBuf| {
        path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("toml"))
            && path.is_file()
            && !path.parent().is_some_and(is_run)
            && Source::read(path)
                .is_ok_and(|it| it.text().lines().any(|line| line.trim().starts_with("[[instrument]]")))
    };
    let mut found: Vec<PathBuf> = Vec::new();
    for near in folders.map(|folder| within(&folder)) {
        for rig in near.iter().cloned().chain(near.iter().flat_map(|path| within(path))).filter(is_rig) {
            if found.len() < MOST_RIGS
                && !found.iter().any(|it| it.canonicalize().ok() == rig.canonicalize().ok())
            {
                found.push(rig);
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rigs_are_found_once_and_a_runs_copy_is_no_rig() {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in [
            ("mine/rig.toml", "[[instrument]]\nmistake"),
            ("mine/calibration.toml", "# [[instrument]]"),
            ("ship.TOML", "[[instrument]] # the log"),
            ("run/rig.toml", "[[instrument]]"),
            ("run/run.toml", ""),
        ] {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap())
                .and_then(|()| std::fs::write(path, text))
                .unwrap();
        }
        let found = rigs([folder.path().to_owned(), folder.path().join("mine")].into_iter());
        assert_eq!(found, ["ship.TOML", "mine/rig.toml"].map(|name| folder.path().join(name)));
    }
}
