//! The names of a run's files, its manifest and its lock.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::{Refusal, Result};

pub const FORMAT: u32 = 3;
pub const MANIFEST: &str = "run.toml";
pub const EVENTS: &str = "events.jsonl";
pub const ADAPTERS: &str = "adapters.jsonl";
pub const AMENDMENTS: &str = "amendments.jsonl";
pub const CHECKSUMS: &str = "checksums.jsonl";
/// This folder holds a folder for the files that each amendment brings.
pub const ENCLOSURES: &str = "amendments";
/// This folder holds second copies of the set-up files, which serve when the first are edited.
pub const AS_STARTED: &str = "as-started";
pub const LOCK: &str = ".lock";

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u32,
    pub program: String,
    /// This is the wall clock at `time_s` 0.
    pub(super) started_utc: String,
    pub(super) utc_offset_s: i32,
    /// Relative ports are looked for here when the run is resumed.
    pub rig_folder: String,
    /// The plan came from `--plan`, and is not the one that the rig names.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) plan_by_flag: bool,
}

pub fn is_run(path: &Path) -> bool {
    path.join(MANIFEST).is_file()
}

/// Names within a run have forward slashes on every system, since they are stored.
pub fn samples_name(instrument: &str) -> String {
    format!("samples/{instrument}.csv")
}

pub fn second_copy(name: &str) -> String {
    format!("{AS_STARTED}/{name}")
}

/// The lock is held for as long as a daemon writes the run. The system lets go of it when the daemon dies.
pub fn lock(folder: &Path) -> Result<File> {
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
pub fn create_numbered(stem: &Path) -> io::Result<PathBuf> {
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
