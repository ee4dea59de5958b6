//! How every command prints: results to standard output, warnings and refusals to standard error.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use ratatui::crossterm::terminal;
use serde::Serialize;

use crate::diagnostic::catalogue::general::NothingToPlot;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::error::{Refusal, Result};
use crate::report::glyphs;
use crate::report::page::Page;
use crate::report::save::Saver;
use crate::report::wrap;
use crate::text::printable;

/// A narrower terminal is left to break the lines itself.
const LEAST_WIDTH: usize = 40;

#[derive(Debug, Clone, Copy, clap::Args)]
pub struct Output {
    /// Print the result as one JSON object
    #[arg(long, global = true)]
    pub json: bool,
}

/// The flags of a command that draws.
#[derive(Debug, Clone, clap::Args)]
pub struct Drawings {
    /// Save the plot as SVG; further plots get the same name with a suffix
    #[arg(long, value_name = "FILE")]
    pub svg: Option<PathBuf>,
    /// Save tables and plots as one HTML page
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
}

impl Output {
    /// Prints `result`, which must serialise as an object, with its warnings; or else the page.
    pub fn emit(
        self,
        result: &impl Serialize,
        warnings: &Diagnostics,
        page: impl FnOnce() -> Page,
    ) -> Result<()> {
        #[derive(Serialize)]
        struct Whole<'a, T> {
            #[serde(flatten)]
            result: &'a T,
            #[serde(flatten)]
            warnings: Diagnostics,
        }
        let printed = if self.json {
            let mut out = io::BufWriter::new(io::stdout().lock());
            let written =
                serde_json::to_writer_pretty(&mut out, &Whole { result, warnings: warnings.arranged() });
            forgive_closed_pipe(
                written.map_err(io::Error::from).and_then(|()| writeln!(out)).and_then(|()| out.flush()),
            )
        } else {
            print(&glyphs::fit_text(&page().text(width_for_results())))
        };
        warn(warnings);
        printed
    }
}

impl Drawings {
    /// Saves what was asked for; the page is built only then.
    pub fn save(&self, saver: &Saver, page: impl FnOnce() -> Page) -> Result<()> {
        if self.svg.is_none() && self.html.is_none() {
            return Ok(());
        }
        let page = page();
        if self.svg.is_some() && page.figures().next().is_none() {
            warn([NothingToPlot {}]);
        }
        self.write(saver, &page)?.iter().for_each(|path| note(&format!("wrote {}", path.display())));
        Ok(())
    }

    /// Gives the files written, the HTML first.
    pub fn write(&self, saver: &Saver, page: &Page) -> Result<Vec<PathBuf>> {
        let mut files = Vec::new();
        if let Some(path) = &self.html {
            saver.write_text(path, &page.html()?)?;
            files.push(path.clone());
        }
        let Some(first) = &self.svg else { return Ok(files) };
        let stem = first.file_stem().unwrap_or_default().to_string_lossy();
        for (index, (name, figure)) in page.figures().enumerate() {
            let plain = first.with_file_name(format!("{stem}-{name}.svg"));
            let is_repeated = page.figures().take(index).any(|earlier| earlier.0 == name);
            let path = match (index, is_repeated) {
                (0, _) => first.clone(),
                (_, false) => plain,
                (_, true) => first.with_file_name(format!("{stem}-{name}-plot-{}.svg", index + 1)),
            };
            saver.write_text(&path, &figure.svg())?;
            files.push(path);
        }
        Ok(files)
    }
}

/// Writes text that is already safe for a terminal to standard output.
pub fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    forgive_closed_pipe(out.write_all(text.as_bytes()).and_then(|()| out.flush()))
}

/// `PROPRIG_PLAIN` says so with 1, or denies it with 0. Otherwise it is taken to hold for Windows' older console,
/// whose fonts have no Braille, and which sets none of the variables that newer terminals do.
pub fn lacks_braille() -> bool {
    if let Some(value) = std::env::var_os("PROPRIG_PLAIN").filter(|value| !value.is_empty()) {
        return value != "0";
    }
    let is_newer = ["WT_SESSION", "TERM_PROGRAM", "TERM"].iter().any(|name| std::env::var_os(name).is_some());
    cfg!(windows) && io::stdout().is_terminal() && !is_newer
}

/// That of the terminal, or what `COLUMNS` says. In a file or a pipe each row otherwise stays one line, for scripts.
fn width_for_results() -> Option<usize> {
    let stated = || std::env::var("COLUMNS").ok()?.trim().parse().ok().filter(|&width| width >= LEAST_WIDTH);
    width_of(&io::stdout()).or_else(stated)
}

fn width_of(stream: &impl IsTerminal) -> Option<usize> {
    let (width, _) = stream.is_terminal().then(terminal::size)?.ok()?;
    // Windows' older console adds an empty line after one that reaches its last column.
    usize::from(width).checked_sub(usize::from(cfg!(windows))).filter(|&width| width >= LEAST_WIDTH)
}

/// One sentence to standard error. If that is closed too, there is nobody left to tell.
pub fn note(line: &str) {
    writeln!(io::stderr(), "{}", wrap::sentence(&printable(line), width_of(&io::stderr()), "  ")).ok();
}

/// Prints warnings to standard error, the gravest first, each with the code that `proprig explain` takes.
pub fn warn(warnings: impl IntoIterator<Item = impl Into<Diagnostic>>) {
    for each in Diagnostics::of(warnings).arranged() {
        note(&each.labelled());
    }
}

pub fn refuse(refusal: &Refusal) {
    note(&format!("error: {}", refusal.headline()));
    note(&format!("remedy: {}", refusal.remedy()));
}

/// A reader such as `head` may leave early.
fn forgive_closed_pipe(written: io::Result<()>) -> Result<()> {
    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Refusal::io("write the result", Path::new("standard output"), &error))
        }
        _ => Ok(()),
    }
}
