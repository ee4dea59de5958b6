//! What makes a report traceable: the run's incidents, and checksums of its files.

use std::fmt::Write;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::page::Page;
use super::table::Table;
use crate::error::{Refusal, Result};
use crate::record::Run;
use crate::rig::Setup;
use crate::session::event::{Event, EventBody, Level};
use crate::text::fixed;

const MOST_INCIDENTS: usize = 500;

/// Notes, struck points, gaps and alarms, in order of time.
pub fn incidents(page: &mut Page, events: &[Event]) {
    let is_told = |event: &&Event| match event.body {
        EventBody::Note { .. }
        | EventBody::Strike { .. }
        | EventBody::Restore { .. }
        | EventBody::AlarmCleared { .. } => true,
        EventBody::Refused { .. } => false,
        _ if event.body.trial_amendment().is_some() => true,
        _ => event.entry().is_some_and(|entry| entry.level > Level::Info),
    };
    let told: Vec<_> = events.iter().filter(is_told).filter_map(Event::entry).collect();
    page.heading("Notes, corrections, gaps and alarms");
    if told.is_empty() {
        page.paragraph("There were none.");
    } else {
        let rows = told.iter().take(MOST_INCIDENTS).map(|entry| [fixed(entry.time_s, 1), entry.text.clone()]);
        page.table(Table::new(["time [s]", "event"]).with_rows(rows));
    }
    if told.len() > MOST_INCIDENTS {
        page.paragraph(&format!("The other {} are in the run's events.jsonl.", told.len() - MOST_INCIDENTS));
    }
    if !events.last().is_some_and(|event| matches!(event.body, EventBody::Stopped { .. })) {
        page.paragraph(
            "The run was not closed: it was cut off, or was still going on when this was written.",
        );
    }
}

/// The input's files, and the set-up by which it was reduced.
pub fn sources(
    page: &mut Page,
    tables: Vec<PathBuf>,
    run: Option<&Run>,
    setup: Option<&Setup>,
) -> Result<()> {
    let mut files: Vec<PathBuf> = match run {
        None => tables,
        Some(run) => {
            let logs = ["samples", "raw"]
                .into_iter()
                .filter_map(|name| run.folder.join(name).read_dir().ok())
                .flatten();
            logs.flatten()
                .map(|entry| entry.path())
                .chain([run.events_path()])
                .chain(run.amendment_files().iter().map(|name| run.folder.join(name)))
                .collect()
        }
    };
    files.sort();
    let name = |path: &Path| {
        let inside = run.and_then(|run| path.strip_prefix(&run.folder).ok()).map(Path::as_os_str);
        inside.or(path.file_name()).unwrap_or_default().to_string_lossy().into_owned()
    };
    let mut table = Table::new(["file", "bytes", "SHA-256"]);
    for path in &files {
        let (size, sum) =
            File::open(path).and_then(checksum).map_err(|error| Refusal::io("read it", path, &error))?;
        table.row([name(path), size.to_string(), sum]);
    }
    for (_, source) in
        setup.iter().flat_map(|setup| setup.files()).filter(|file| !files.contains(&file.1.path))
    {
        let (size, sum) = checksum(&source.bytes[..]).unwrap_or_default();
        let is_own = run.is_none_or(|run| source.path.starts_with(&run.folder));
        table.row([
            name(&source.path) + if is_own { "" } else { " (in place of the run's)" },
            size.to_string(),
            sum,
        ]);
    }
    let version = format!("proprig {}", env!("CARGO_PKG_VERSION"));
    let of_run = run.into_iter().flat_map(|run| {
        [
            ("Run", run.name()),
            ("Started", run.started_locally()),
            ("Recorded by", run.manifest.program.clone()),
        ]
    });
    page.heading("Sources").table(Table::facts(of_run.chain([("Reduced by", version)]))).table(table);
    Ok(())
}

/// The SHA-256 of a file, or for several that of all their checksums.
pub fn checksum_of<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Result<String> {
    let mut sums = Vec::new();
    for path in paths {
        sums.push(
            File::open(path).and_then(checksum).map_err(|error| Refusal::io("read it", path, &error))?.1,
        );
    }
    Ok(if sums.len() == 1 { sums.concat() } else { checksum(sums.concat().as_bytes()).unwrap_or_default().1 })
}

fn checksum(source: impl io::Read) -> io::Result<(usize, String)> {
    let (mut reader, mut hasher, mut size) = (BufReader::with_capacity(1 << 20, source), Sha256::new(), 0);
    while let bytes @ [_, ..] = reader.fill_buf()? {
        hasher.update(bytes);
        let count = bytes.len();
        reader.consume(count);
        size += count;
    }
    let mut hex = String::new();
    hasher.finalize().iter().try_for_each(|byte| write!(hex, "{byte:02x}")).map_err(io::Error::other)?;
    Ok((size, hex))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_checksum_is_that_of_fips_180() {
        let expected = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";
        assert_eq!(super::checksum(&b"abc"[..]).unwrap(), (3, expected.to_owned()));
    }
}
