//! Puts a whole run together in another place, when its own disk will not take its end.

use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::backups::Backup;
use super::layout::{CHECKSUMS, EVENTS, create_numbered};
use super::spare::Spare;
use super::writer::{Batch, Shared};
use super::{disk, lines, log};
use crate::files;

/// A writer that hangs on its disk may never let go of the spare copy.
const SPARE_TRIES: u32 = 50;
const SPARE_PAUSE: Duration = Duration::from_millis(10);

/// This holds all that the daemon has of a run, and can be sent to a thread.
#[derive(Clone)]
pub struct Rescue {
    pub(super) logs: Vec<String>,
    pub(super) backups: Arc<[Backup]>,
    pub(super) shared: Arc<Shared>,
    pub(super) spare: Arc<Mutex<Spare>>,
}

/// This much of each log was written, and these batches wait.
struct Progress {
    folder: PathBuf,
    lengths: Vec<u64>,
    queue: Vec<Arc<Batch>>,
}

impl Rescue {
    /// Makes a folder of the run's name in this one. It leaves nothing behind if the run does not fit.
    pub fn save_in(&self, parent: &Path) -> io::Result<PathBuf> {
        files::require_valid_name(parent).map_err(io::Error::other)?;
        let own = self.shared.lock().folder.clone();
        fs::create_dir_all(parent)?;
        self.whole_or_nothing(create_numbered(&parent.join(own.file_name().unwrap_or_default()))?)
    }

    pub fn save_in_temporary_folder(&self) -> io::Result<PathBuf> {
        self.whole_or_nothing(temporary_folder()?)
    }

    /// Saves the set-up and the events in the temporary folder, and then as many readings as fit.
    pub fn save_what_fits(&self) -> Option<PathBuf> {
        let (copy, mut has_events) = (temporary_folder().ok()?, false);
        self.fill(&copy, &mut has_events).ok();
        if !has_events {
            fs::remove_dir_all(&copy).ok();
        }
        has_events.then_some(copy)
    }

    fn whole_or_nothing(&self, copy: PathBuf) -> io::Result<PathBuf> {
        let filled = self.fill(&copy, &mut false);
        if filled.is_err() {
            fs::remove_dir_all(&copy).ok();
        }
        filled.map(|()| copy)
    }

    /// What gives the points comes first: the small files, and the events. The readings and photographs follow.
    fn fill(&self, folder: &Path, has_events: &mut bool) -> io::Result<()> {
        let tried = (0..SPARE_TRIES)
            .find_map(|_| self.spare.try_lock().inspect_err(|_| std::thread::sleep(SPARE_PAUSE)).ok());
        let state = self.shared.lock();
        let (lengths, queue) = (state.lengths.clone(), state.queue.iter().cloned().collect());
        let progress = Progress { folder: state.folder.clone(), lengths, queue };
        drop(state);
        let place = |copy: &Backup| self.logs.iter().position(|log| *log == copy.name);
        let mut backups: Vec<&Backup> = self.backups.iter().collect();
        backups.sort_by_key(|copy| match (copy.name.as_str(), place(copy)) {
            (EVENTS, _) => 1,
            (CHECKSUMS, _) => 2,
            (_, Some(_)) => 3,
            (_, None) if copy.bytes().is_some() => 0,
            (_, None) => 4,
        });
        for copy in backups {
            match (place(copy), copy.is_kept()) {
                (Some(index), _) => {
                    let spare = tried.as_ref().and_then(|spare| spare.file(index));
                    progress.save_log(folder, copy, index, spare)?;
                }
                (None, true) => copy.create_in(folder)?,
                (None, false) => progress.save_from_folder(folder, &copy.name)?,
            }
            *has_events |= copy.name == EVENTS;
        }
        folder.ancestors().take(2).for_each(disk::sync_folder);
        Ok(())
    }
}

impl Progress {
    /// A log is what was written, from the spare copy if there is one, and then what still waits.
    fn save_log(
        &self,
        folder: &Path,
        beginning: &Backup,
        index: usize,
        spare: Option<&File>,
    ) -> io::Result<()> {
        let mut file = log::create_new(&folder.join(&beginning.name))?;
        let own = File::open(self.folder.join(&beginning.name)).ok();
        if let Some(written) = spare.or(own.as_ref()) {
            copy_what_is_left(written, self.lengths[index], &mut file)?;
        }
        match log::tail(&file)?.last() {
            None => beginning.write_to(&mut file)?,
            Some(b'\n') => {}
            Some(_) => file.write_all(lines::TORN)?,
        }
        self.queue.iter().try_for_each(|batch| file.write_all(&batch.parts[index]))?;
        file.sync_all()
    }

    fn save_from_folder(&self, folder: &Path, name: &str) -> io::Result<()> {
        let Ok(own) = File::open(self.folder.join(name)) else { return Ok(()) };
        let mut file = log::create_new(&folder.join(name))?;
        copy_what_is_left(&own, u64::MAX, &mut file).and_then(|()| file.sync_all())
    }
}

/// Only a failure to write is an error. The checksums will tell of what could not be read.
fn copy_what_is_left(mut from: &File, length: u64, to: &mut File) -> io::Result<()> {
    from.rewind().ok();
    let (mut from, mut buffer) = (from.take(length), vec![0; 256 << 10]);
    while let Ok(count @ 1..) = from.read(&mut buffer) {
        to.write_all(&buffer[..count])?;
    }
    Ok(())
}

fn temporary_folder() -> io::Result<PathBuf> {
    Ok(tempfile::Builder::new().prefix("proprig-rescued-").tempdir()?.keep())
}
