//! Adds an amendment to a closed run.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::time::Duration;

use super::amendments::read;
use super::checksums::{self, Sum};
use super::layout::{AMENDMENTS, ENCLOSURES, LOCK, create_numbered};
use super::lines::TORN;
use super::run::Run;
use super::{disk, log};
use crate::error::{Refusal, Result};
use crate::session::amendment::Amendment;

/// Another amendment holds the lock for as long as its files take to reach the disk. A daemon never lets go.
const LOCK_TRIES: u32 = 150;
const LOCK_PAUSE: Duration = Duration::from_millis(20);

/// A file that an amendment brings, by the name that its copy gets.
pub type Enclosure = (String, Vec<u8>);

impl Run {
    /// The checksums remember the amendments of a file that was cut short, so their numbers are not given again.
    pub fn next_amendment(&self) -> usize {
        let last = self.amendments.last().map_or(0, |last| last.number);
        last.max(self.checksums.count_of(AMENDMENTS)).saturating_add(1)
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
                fs::create_dir_all(self.folder.join(ENCLOSURES))?;
                let folder = made.insert(create_numbered(
                    &self.folder.join(ENCLOSURES).join(amendment.number.to_string()),
                )?);
                enclosures.iter().try_for_each(|(name, bytes)| log::create(&folder.join(name), bytes))?;
                folder.ancestors().take(2).for_each(disk::sync_folder);
                amendment.folder =
                    folder.file_name().map(|name| format!("{ENCLOSURES}/{}", name.to_string_lossy()));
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
            let folder = amendment.folder.as_deref().unwrap_or_default();
            let of_enclosure = |(name, bytes): &Enclosure| Sum::of(&format!("{folder}/{name}"), bytes);
            let mut sums: Vec<_> = enclosures.iter().map(|it| of_enclosure(it).checksum(false)).collect();
            // A new checksum would hide that the earlier lines were changed.
            if self.checksums.of(AMENDMENTS).is_none_or(|it| it.damage_of(&before[..]).is_none()) {
                sums.push(Sum::of(AMENDMENTS, &[before, line].concat()).checksum(true));
            }
            // The amendment stands, with or without them.
            checksums::append(&self.folder, &sums).ok();
            disk::sync_folder(&self.folder);
            Ok(())
        };
        let written = write();
        if let Some(folder) = made.filter(|_| written.is_err()) {
            fs::remove_dir_all(folder).ok();
        }
        written.map_err(failed).map(|()| Some(amendment))
    }
}
