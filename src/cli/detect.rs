//! `proprig probe PORT --detect`

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::atomic::AtomicBool;

use serde_json::json;

use super::output::{Output, note, print};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::instrument::{CommaAmbiguous, PortSilent, Unrecognised};
use crate::error::{Refusal, Result};
use crate::instrument::detect::{self, Found, Outcome, Tap};
use crate::instrument::names;
use crate::report::page::Page;

pub fn run(target: &Path, baud: Option<u32>, may_ask: bool, output: Output) -> Result<()> {
    if target.is_file() {
        return Err(Refusal::new("--detect takes a port, not a file", "name one from `proprig ports`")
            .in_file(target));
    }
    let (typed, stop) = (target.to_string_lossy().into_owned(), AtomicBool::new(false));
    let (port, is_watched) = (names::lasting(&typed), io::stderr().is_terminal());
    let show = |text: &str| drop(is_watched.then(|| write!(io::stderr(), "\r{text:<30}\r")));
    let progress = |baud| show(&format!("trying {baud} baud…"));
    let failed = |reason: String| {
        show("");
        Refusal::new(
            format!("{typed} cannot be read: {reason}"),
            "`proprig ports` lists the ports that there are",
        )
    };
    let mut tap = Tap::open(&port, Path::new(""), baud, &stop, &progress).map_err(failed)?;
    let mut outcome = detect::listen(&mut tap).map_err(failed)?;
    show("");
    let was_asked =
        outcome == Outcome::Silent && tap.can_ask() && (may_ask || !output.json && is_given_leave(&typed));
    if was_asked {
        outcome = detect::ask(&mut tap).map_err(failed)?.map_or(Outcome::Silent, Outcome::Found);
        show("");
    }
    let warning = match outcome {
        Outcome::Found(found) => return show_found(&found, &port, output),
        Outcome::Silent => Diagnostics::of([PortSilent { port: typed, was_asked }]),
        Outcome::Text { baud, sample } => {
            Diagnostics::of([Unrecognised { port: typed, baud, is_text: true, sample }])
        }
        Outcome::Noise { baud, sample } => {
            Diagnostics::of([Unrecognised { port: typed, baud, is_text: false, sample }])
        }
    };
    output.emit(&json!({ "detected": null }), &warning, || Page::new(""))
}

fn show_found(found: &Found, port: &str, output: Output) -> Result<()> {
    let section = found.section(&detect::name_for(port), port, |_| false);
    let ambiguity =
        |_| CommaAmbiguous { sample: found.sample.clone(), is_taken_as_decimal: found.has_decimal_comma() };
    let detected = json!({
        "baud": found.baud, "framing": found.framing.to_string(), "kind": found.kind, "sample": found.sample, "instrument": section
    });
    // Only the section goes to standard output, unwrapped, so that it can be appended to a rig file.
    if !output.json {
        note(&format!("found {}: {}", found.summary(), found.sample));
        print(&format!("\n{section}"))?;
    }
    output.emit(
        &json!({ "detected": detected }),
        &Diagnostics::of(found.alternative.as_ref().map(ambiguity)),
        || Page::new(""),
    )
}

fn is_given_leave(port: &str) -> bool {
    if !(io::stdin().is_terminal() && io::stderr().is_terminal()) {
        return false;
    }
    note(&format!(
        "{port} is silent. It can be sent {}. Each only reads, on the instrument that it is meant for. Another device \
         may take it for something else, so say no if a drive or a controller could be on this port. Send them? [y/N]",
        detect::requests()
    ));
    let mut answer = String::new();
    io::stdin().read_line(&mut answer).is_ok()
        && ["y", "yes"].contains(&answer.trim().to_lowercase().as_str())
}
