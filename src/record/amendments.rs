//! A run's amendments on the disk: a line for each, and a folder for the files that it brings.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::lines::TORN;
use super::{LOCK, Run, create_numbered, disk, log};
use crate::error::{Refusal, Result};
use crate::rig::{Setup, Source};
use crate::session::amendment::{Amendment, Change, standing};

pub const AMENDMENTS: &str = "amendments.jsonl";
const FOLDER: &str = "amendments";
/// Another amendment holds the lock for as long as its files take to reach the disk. A daemon never lets go.
const LOCK_TRIES: u32 = 150;
const LOCK_PAUSE: Duration = Duration::from_millis(20);

/// A file that an amendment brings, by the name that its copy gets.
pub type Enclosure = (String, Vec<u8>);

/// A line that was cut off is passed over, since its amendment was never acknowledged. Any other that cannot
/// be read is refused: the results would be wrong without it.
pub(super) fn read(folder: &Path) -> Result<Vec<Amendment>> {
    let path = folder.join(AMENDMENTS);
    let bytes = match fs::read(&path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        other => other.map_err(|error| Refusal::io("read it", &path, &error))?,
    };
    let mut all = Vec::new();
    for (line, number) in (Source { path: path.clone(), bytes }).text().split_inclusive('\n').zip(1..) {
        let is_torn = !line.ends_with('\n') || line.as_bytes().ends_with(TORN);
        match serde_json::from_str::<Amendment>(line).ok().filter(stays_inside) {
            Some(amendment) => all.push(amendment),
            None if is_torn || line.trim().is_empty() => {}
            None => {
                let remedy = "restore the file from a copy, or leave all amendments out with --as-measured";
                return Err(Refusal::new("this amendment cannot be read", remedy)
                    .in_file(&path)
                    .at_line(number));
            }
        }
    }
    Ok(all)
}

/// A run from elsewhere must not name files outside its folder.
fn stays_inside(amendment: &Amendment) -> bool {
    let is_name = |name: &str| !name.is_empty() && !name.starts_with('.') && !name.contains(['/', '\\', ':']);
    let file = if let Change::Photo { file, .. } = &amendment.change { file } else { "none" };
    let below = |folder: &str| folder.strip_prefix(FOLDER)?.strip_prefix('/').map(is_name);
    is_name(file) && amendment.folder.as_deref().is_none_or(|folder| below(folder) == Some(true))
}

impl Run {
    /// The rig and the calibration as they stand; `calibration` takes the place of the latter.
    pub fn setup(&self, calibration: Option<&Path>) -> Result<Setup> {
        let rig = self.replaced_rig().unwrap_or_else(|| self.folder.clone());
        Setup::load_stored(&rig, calibration.or(self.calibration().as_deref()))
    }

    /// The folder of the rig that has replaced the run's own.
    pub fn replaced_rig(&self) -> Option<PathBuf> {
        let latest =
            standing(&self.amendments).into_iter().rfind(|it| matches!(it.change, Change::Rig { .. }))?;
        Some(self.folder.join(latest.folder.as_ref()?))
    }

    /// The calibration file as it stands, if there is one.
    pub fn calibration(&self) -> Option<PathBuf> {
        self.calibrations(standing(&self.amendments))
            .pop()
            .or_else(|| Setup::stored_calibration(&self.folder))
    }

    /// The calibration files that these amendments brought.
    pub fn calibrations<'a>(&self, amendments: impl IntoIterator<Item = &'a Amendment>) -> Vec<PathBuf> {
        let file = |it: &Amendment| match it.change {
            Change::Calibration { .. } => Some(Setup::calibration_in(&self.folder.join(it.folder.as_ref()?))),
            Change::Rig { .. } => Setup::stored_calibration(&self.folder.join(it.folder.as_ref()?)),
            _ => None,
        };
        amendments.into_iter().filter_map(file).collect()
    }

    /// The amendments' files, from the run's folder.
    pub fn amendment_files(&self) -> Vec<PathBuf> {
        let folders = self.amendments.iter().filter_map(|it| it.folder.as_ref());
        let within = |folder: &String| {
            let entries = self.folder.join(folder).read_dir().into_iter().flatten().flatten();
            entries.map(|entry| Path::new(folder).join(entry.file_name())).collect::<Vec<_>>()
        };
        folders.flat_map(within).chain((!self.amendments.is_empty()).then(|| AMENDMENTS.into())).collect()
    }

    /// Refuses a run that a daemon is writing, and leaves no trace.
    pub fn require_closed(&self) -> Result<()> {
        File::open(self.folder.join(LOCK)).map_or(Ok(()), |file| self.wait_for(&file))
    }

    fn wait_for(&self, lock: &File) -> Result<()> {
        for _ in 0..LOCK_TRIES {
            // Some network disks have no locks.
            if !matches!(lock.try_lock(), Err(TryLockError::WouldBlock)) {
                return Ok(());
            }
            std::thread::sleep(LOCK_PAUSE);
        }
        let remedy = "strike, restore and note through its daemon, with the console or `proprig ctl`; for the rest, stop it first";
        Err(Refusal::new("the run is still going", remedy).in_file(&self.folder))
    }

    /// Adds an amendment, unless the run has changed since it was opened and its events were this long.
    pub fn append(
        &self,
        mut amendment: Amendment,
        enclosures: &[Enclosure],
        event_bytes: u64,
    ) -> Result<Option<Amendment>> {
        let path = self.folder.join(AMENDMENTS);
        let failed = |error: io::Error| Refusal::io("write it", &path, &error);
        let lock = File::options()
            .write(true)
            .create(true)
            .truncate(false)
            .open(self.folder.join(LOCK))
            .map_err(failed)?;
        self.wait_for(&lock)?;
        if read(&self.folder)? != self.amendments || self.event_bytes() != event_bytes {
            return Ok(None);
        }
        let mut made = None;
        let mut write = || {
            amendment.folder = None;
            // The files come first: a folder that no line names does no harm.
            if !enclosures.is_empty() {
                fs::create_dir_all(self.folder.join(FOLDER))?;
                let folder = made
                    .insert(create_numbered(&self.folder.join(FOLDER).join(amendment.number.to_string()))?);
                enclosures.iter().try_for_each(|(name, bytes)| log::create(&folder.join(name), bytes))?;
                folder.ancestors().take(2).for_each(disk::sync_folder);
                amendment.folder =
                    folder.file_name().map(|name| format!("{FOLDER}/{}", name.to_string_lossy()));
            }
            let mut file = File::options().read(true).append(true).create(true).open(&path)?;
            let before = fs::read(&path)?;
            let mut line = match before.rsplit(|&byte| byte == b'\n').next().unwrap_or_default() {
                [] => Vec::new(),
                last if serde_json::from_slice::<Amendment>(last).is_ok() => b"\n".to_vec(),
                _ => TORN.to_vec(),
            };
            serde_json::to_writer(&mut line, &amendment)?;
            line.push(b'\n');
            file.write_all(&line)
                .and_then(|()| file.sync_all())
                .inspect_err(|_| drop(file.set_len(before.len() as u64)))?;
            disk::sync_folder(&self.folder);
            Ok(())
        };
        let written = write();
        if let Some(folder) = made.filter(|_| written.is_err()) {
            fs::remove_dir_all(folder).ok();
        }
        written.map_err(failed).map(|()| Some(amendment))
    }

    pub fn event_bytes(&self) -> u64 {
        self.events_path().metadata().map_or(0, |found| found.len())
    }
}
