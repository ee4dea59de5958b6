//! A run folder as it is made and opened, and its events.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use jiff::civil::Date;
use jiff::tz::Offset;
use jiff::{Timestamp, ZonedDateTime};
use serde::{Deserialize, Serialize};

use super::backups::Backup;
use super::checksums::Checksums;
use super::layout::{
    ADAPTERS, AMENDMENTS, AS_STARTED, CHECKSUMS, EVENTS, FORMAT, MANIFEST, Manifest, create_numbered, is_run,
    samples_name, second_copy,
};
use super::originals::Originals;
use super::{amendments, disk, lines, log};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::record::DamagedEvents;
use crate::error::{Refusal, Result};
use crate::files;
use crate::rig::{Setup, Source};
use crate::session::amendment::{self, Amendment};
use crate::session::event::Event;

#[derive(Debug, Clone)]
pub struct Run {
    pub folder: PathBuf,
    pub manifest: Manifest,
    pub started: Timestamp,
    /// They are in the order in which they were made, with those that were taken back.
    pub amendments: Vec<Amendment>,
    pub(super) checksums: Arc<Checksums>,
    pub(super) originals: Arc<Originals>,
    /// The logs are held against their checksums only once, however often they are read.
    pub(super) audited: Arc<OnceLock<Diagnostics>>,
    /// These tell of the rig that a flag has put in the place of the run's.
    pub(super) remarks: Diagnostics,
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
            plan_by_flag: setup.has_other_plan(),
        };
        let originals = Originals { files: setup.to_files(), ..Originals::default() };
        let run = Self::of(folder, manifest, now.timestamp(), Checksums::default(), originals);
        for backup in run.backups(setup) {
            backup.create_in(&run.folder).map_err(failed)?;
        }
        for folder in [&run.folder.join("samples"), &run.folder.join(AS_STARTED), &run.folder, data] {
            disk::sync_folder(folder);
        }
        Ok(run)
    }

    fn of(
        folder: PathBuf,
        manifest: Manifest,
        started: Timestamp,
        checksums: Checksums,
        originals: Originals,
    ) -> Self {
        let (checksums, originals) = (Arc::new(checksums), Arc::new(originals));
        let (amendments, audited, remarks) = Default::default();
        Self { folder, manifest, started, amendments, checksums, originals, audited, remarks }
    }

    /// Gives each file that never changes, and the beginning of each log. The manifest comes last, since it marks the
    /// folder as a run.
    pub(super) fn backups(&self, setup: &Setup) -> Vec<Backup> {
        let as_stored = |name: String, otherwise: &[u8]| {
            let stored = Source::read(&self.folder.join(&name));
            Backup::of(name, stored.map_or_else(|_| otherwise.to_vec(), |source| source.bytes))
        };
        let mut backups = Vec::new();
        for (&name, source) in &self.originals.files {
            backups.extend([name.to_owned(), second_copy(name)].map(|name| as_stored(name, &source.bytes)));
        }
        for instrument in &setup.rig.instruments {
            let header = lines::sample_header(&instrument.logged_fields());
            backups.push(Backup::of(samples_name(&instrument.name), header));
        }
        // The latest amendments come first, since theirs are the files that hold.
        backups.extend(Backup::of_files(&self.folder, self.amendment_files().into_iter().rev()));
        backups.extend([ADAPTERS, EVENTS, CHECKSUMS].map(|name| Backup::of(name.into(), Vec::new())));
        backups
            .push(as_stored(MANIFEST.into(), toml::to_string(&self.manifest).unwrap_or_default().as_bytes()));
        backups
    }

    /// Names the amendments' files, from the run's folder.
    pub fn amendment_files(&self) -> Vec<String> {
        let folders = self.amendments.iter().filter_map(|it| it.folder.as_ref());
        let within = |folder: &String| {
            let entries = self.folder.join(folder).read_dir().into_iter().flatten().flatten();
            entries.map(|entry| format!("{folder}/{}", entry.file_name().display())).collect::<Vec<_>>()
        };
        folders.flat_map(within).chain((!self.amendments.is_empty()).then(|| AMENDMENTS.into())).collect()
    }

    pub fn open(folder: &Path) -> Result<Self> {
        let run = Self::open_as_measured(folder)?;
        Ok(Self { amendments: amendments::read(folder)?, ..run })
    }

    /// Opens the run without its amendments.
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
        let checksums = Checksums::read(folder);
        let originals = Originals::find(folder, format, &checksums)?;
        Ok(Self::of(folder.to_owned(), manifest, started, checksums, originals))
    }

    /// Gives the set-up by which the run was measured, with no amendment.
    pub fn own_setup(&self) -> Result<Setup> {
        Setup::of_files(self.originals.files.clone()).map_err(|refusal| refusal.in_file(&self.folder))
    }

    pub fn name(&self) -> String {
        let folder = self.folder.canonicalize().unwrap_or_else(|_| self.folder.clone());
        folder.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    fn offset(&self) -> Offset {
        Offset::from_seconds(self.manifest.utc_offset_s).unwrap_or(Offset::UTC)
    }

    /// Gives the start in RFC 3339 form, at the place of the test.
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

    /// Gives the events with the amendments worked in, and with each series' conditions as they were stored.
    pub fn events(&self) -> Result<Events> {
        let recorded = self.recorded_events()?;
        Ok(Events { events: amendment::apply(recorded.events, &self.amendments), ..recorded })
    }

    pub fn event_bytes(&self) -> u64 {
        self.events_path().metadata().map_or(0, |found| found.len())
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

    /// Gives the adapter that an instrument was last found on.
    pub fn adapter(&self, instrument: &str) -> Option<Adapter> {
        let lines = Source::read(&self.folder.join(ADAPTERS)).ok()?.text();
        let mut adapters = lines.lines().rev().filter_map(|line| serde_json::from_str::<Adapter>(line).ok());
        adapters.find(|adapter| adapter.instrument == instrument)
    }

    /// Gives the time of the last whole row in any instrument's log.
    pub fn last_sample_s(&self, setup: &Setup) -> f64 {
        let each =
            setup.rig.instruments.iter().filter_map(|it| {
                lines::last_time_s(&log::tail(&File::open(self.samples(&it.name)).ok()?).ok()?)
            });
        each.fold(0.0, f64::max)
    }
}

impl Events {
    pub fn warning(&self) -> Option<DamagedEvents> {
        Some(DamagedEvents { first_line: *self.damaged_lines.first()?, count: self.damaged_lines.len() })
    }
}
