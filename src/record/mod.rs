//! The run folder: making it, appending to it and reading it back. `docs/formats.md` describes it.

mod amendments;
mod disk;
mod edits;
mod folder;
mod lines;
mod log;
mod recorder;
mod spare;
#[cfg(test)]
mod tests;
mod writer;

use std::fs::{self, File, TryLockError};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use jiff::civil::Date;
use jiff::tz::Offset;
use jiff::{Timestamp, ZonedDateTime};
use serde::{Deserialize, Serialize};

pub use self::amendments::Enclosure;
use self::folder::Beginning;
use self::lines::sample_header;
pub use self::recorder::{News, Recorder};
use crate::error::{Refusal, Result};
use crate::files;
use crate::rig::{Setup, Source};
use crate::session::amendment::{self, Amendment};
use crate::session::event::Event;
use crate::text::counted;

pub const FORMAT: u32 = 2;
const MANIFEST: &str = "run.toml";
const EVENTS: &str = "events.jsonl";
const ADAPTERS: &str = "adapters.jsonl";
/// A folder with second copies of the set-up files, against which an edit of the first shows.
const AS_STARTED: &str = "as-started";
const LOCK: &str = ".lock";

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u32,
    pub program: String,
    /// The wall clock at `time_s` 0.
    started_utc: String,
    utc_offset_s: i32,
    /// Where relative ports are looked for when the run is resumed.
    pub rig_folder: String,
}

#[derive(Debug, Clone)]
pub struct Run {
    pub folder: PathBuf,
    pub manifest: Manifest,
    pub started: Timestamp,
    /// In the order in which they were made, with those that were taken back.
    pub amendments: Vec<Amendment>,
}

/// A run's events, and what could not be read of them.
#[derive(Debug, Default)]
pub struct Events {
    pub events: Vec<Event>,
    pub damaged_lines: Vec<usize>,
}

/// The adapter behind an instrument's port, by the name that stays with it wherever it is plugged in.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Adapter {
    pub instrument: String,
    /// As the rig file had it.
    pub port: String,
    pub stable_name: String,
}

pub fn is_run(path: &Path) -> bool {
    path.join(MANIFEST).is_file()
}

/// On Windows, refuses an instrument whose log could not have its name.
pub fn require_storable(setup: &Setup) -> Result<()> {
    for (index, instrument) in setup.rig.instruments.iter().enumerate().filter(|_| cfg!(windows)) {
        if let Some(fault) = files::fault_on_windows(&instrument.name) {
            let cause = format!("instrument `{}` cannot have a log: {fault}", instrument.name);
            let refusal =
                Refusal::new(cause, "give it another `name`").at_key(format!("instrument.{index}.name"));
            return Err(setup.source.locate(refusal));
        }
    }
    Ok(())
}

impl Run {
    /// Makes a new folder under `data`, named by the time, with all that a run holds before its first reading.
    pub fn create(data: &Path, setup: &Setup, now: &ZonedDateTime) -> Result<Self> {
        let failed = |error: io::Error| Refusal::io("make a run folder in it", data, &error);
        files::require_valid_name(data)?;
        fs::create_dir_all(data).map_err(failed)?;
        let stem =
            std::path::absolute(data).map_err(failed)?.join(now.strftime("%Y-%m-%d_%H-%M-%S").to_string());
        let folder = create_numbered(&stem).map_err(failed)?;
        let rig_folder = std::path::absolute(setup.source.beside(".")).map_err(failed)?;
        let manifest = Manifest {
            format: FORMAT,
            program: format!("proprig {}", env!("CARGO_PKG_VERSION")),
            started_utc: now.timestamp().to_string(),
            utc_offset_s: now.offset().seconds(),
            rig_folder: rig_folder.to_string_lossy().into_owned(),
        };
        let run = Self { folder, manifest, started: now.timestamp(), amendments: Vec::new() };
        for (name, content) in run.beginnings(setup) {
            log::create(&run.folder.join(name), &content).map_err(failed)?;
        }
        for folder in [&run.folder.join("samples"), &run.folder.join(AS_STARTED), &run.folder, data] {
            disk::sync_folder(folder);
        }
        Ok(run)
    }

    /// Each file with what it holds at the start. The manifest comes last, since it marks the folder as a run.
    fn beginnings(&self, setup: &Setup) -> Vec<Beginning> {
        let as_stored = |name: PathBuf, otherwise: Vec<u8>| {
            let stored = Source::read(&self.folder.join(&name));
            (name, stored.map_or(otherwise, |source| source.bytes))
        };
        let mut files = Vec::new();
        for (name, source) in setup.files() {
            files.push((name.into(), source.bytes.clone()));
            files.push(as_stored(Path::new(AS_STARTED).join(name), source.bytes.clone()));
        }
        for instrument in &setup.rig.instruments {
            files.push((samples_name(&instrument.name), sample_header(&instrument.logged_fields())));
        }
        let amended = self.amendment_files().into_iter();
        files.extend(amended.filter_map(|name| Some((name.clone(), fs::read(self.folder.join(name)).ok()?))));
        files.extend([(ADAPTERS.into(), Vec::new()), (EVENTS.into(), Vec::new())]);
        files.push(as_stored(
            MANIFEST.into(),
            toml::to_string(&self.manifest).unwrap_or_default().into_bytes(),
        ));
        files
    }

    pub fn open(folder: &Path) -> Result<Self> {
        let run = Self::open_as_measured(folder)?;
        Ok(Self { amendments: amendments::read(folder)?, ..run })
    }

    /// Without its amendments.
    pub fn open_as_measured(folder: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }
        if !is_run(folder) {
            fs::metadata(folder).map_err(|error| Refusal::io("read it", folder, &error))?;
            let remedy = format!("name the folder that holds {MANIFEST} and samples/");
            return Err(Refusal::new("this is no run folder", remedy).in_file(folder));
        }
        let source = Source::read(&folder.join(MANIFEST))?;
        let Versioned { format } = source.parse()?;
        if format > FORMAT {
            let cause = format!("the run has format {format}, and this program reads up to {FORMAT}");
            return Err(source.locate(Refusal::new(cause, "install a newer proprig").at_key("format")));
        }
        let manifest: Manifest = source.parse()?;
        let started = manifest.started_utc.parse().map_err(|_| {
            let refusal = Refusal::new("the start time cannot be read", "write it as 2026-05-03T08:15:00Z");
            source.locate(refusal.at_key("started_utc"))
        })?;
        Ok(Self { folder: folder.to_owned(), manifest, started, amendments: Vec::new() })
    }

    pub fn name(&self) -> String {
        let folder = self.folder.canonicalize().unwrap_or_else(|_| self.folder.clone());
        folder.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    fn offset(&self) -> Offset {
        Offset::from_seconds(self.manifest.utc_offset_s).unwrap_or(Offset::UTC)
    }

    /// In RFC 3339 form, at the place of the test.
    pub fn started_locally(&self) -> String {
        format!("{:.0}", self.started.display_with_offset(self.offset()))
    }

    pub fn day(&self) -> Date {
        self.offset().to_datetime(self.started).date()
    }

    pub fn samples(&self, instrument: &str) -> PathBuf {
        self.folder.join(samples_name(instrument))
    }

    pub fn events_path(&self) -> PathBuf {
        self.folder.join(EVENTS)
    }

    /// With the amendments worked in.
    pub fn events(&self) -> Result<Events> {
        let recorded = self.recorded_events()?;
        Ok(Events { events: amendment::apply(recorded.events, &self.amendments), ..recorded })
    }

    pub fn recorded_events(&self) -> Result<Events> {
        let path = self.events_path();
        let failed = |error: io::Error| Refusal::io("read it", &path, &error);
        let mut found = Events::default();
        for (line, number) in BufReader::new(File::open(&path).map_err(failed)?).split(b'\n').zip(1..) {
            let line = line.map_err(failed)?;
            match serde_json::from_slice(line.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&line)) {
                Ok(event) => found.events.push(event),
                Err(_) if line.trim_ascii().is_empty() => {}
                Err(_) => found.damaged_lines.push(number),
            }
        }
        Ok(found)
    }

    /// The adapter that an instrument was last found on.
    pub fn adapter(&self, instrument: &str) -> Option<Adapter> {
        let lines = Source::read(&self.folder.join(ADAPTERS)).ok()?.text();
        let mut adapters = lines.lines().rev().filter_map(|line| serde_json::from_str::<Adapter>(line).ok());
        adapters.find(|adapter| adapter.instrument == instrument)
    }

    /// The time of the last whole row in any instrument's log.
    pub fn last_sample_s(&self, setup: &Setup) -> f64 {
        let each =
            setup.rig.instruments.iter().filter_map(|it| {
                lines::last_time_s(&log::tail(&File::open(self.samples(&it.name)).ok()?).ok()?)
            });
        each.fold(0.0, f64::max)
    }
}

/// Held for as long as a daemon writes the run. The system lets go of it when the daemon dies.
fn lock(folder: &Path) -> Result<File> {
    let path = folder.join(LOCK);
    let file = File::options().write(true).create(true).truncate(false).open(&path);
    let file = file.map_err(|error| Refusal::io("write it", &path, &error))?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => {
            Err(Refusal::new("a daemon is writing this run", "attach a console to it").in_file(folder))
        }
        // Some network disks have no locks, which is no reason not to measure.
        Ok(()) | Err(TryLockError::Error(_)) => Ok(file),
    }
}

/// Makes a folder of this name, or if that is taken, with `_2`, `_3` and so on after it.
fn create_numbered(stem: &Path) -> io::Result<PathBuf> {
    let (mut folder, mut number) = (stem.to_owned(), 1);
    loop {
        match fs::create_dir(&folder) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                number += 1;
                folder = stem.components().collect();
                folder.as_mut_os_string().push(format!("_{number}"));
            }
            made => return made.map(|()| folder),
        }
    }
}

impl Events {
    pub fn warning(&self) -> Option<String> {
        let (first, lines) = (self.damaged_lines.first()?, counted(self.damaged_lines.len(), "damaged line"));
        Some(format!("Left out {lines} of {EVENTS}, from line {first} on. A point or a note may be missing."))
    }
}

fn samples_name(instrument: &str) -> PathBuf {
    Path::new("samples").join(format!("{instrument}.csv"))
}
