//! Keeps one folder holding the whole run, whatever people do to it while it is written.
//!
//! A folder that is renamed is followed. A file that is deleted or saved over is put back, and what was saved
//! is set aside. A folder that is deleted, or has given way to another, is made again.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use super::backups::Backup;
use super::disk;
use super::layout::{CHECKSUMS, EVENTS, LOCK, MANIFEST, create_numbered, lock};
use super::log::{self, Condition, Log};
use super::spare::Spare;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::record::{FilesNotPutBack, FilesPutBack, FolderMadeAgain, FolderMoved};
use crate::error::{Refusal, Result};

/// Where the files go that people saved in the place of the run's own.
const SET_ASIDE: &str = "set-aside";
/// An editor saves, and a folder is deleted, in several steps. This is the time they get to finish.
const SETTLING: Duration = Duration::from_millis(300);
/// A longer log is not read through for a new date alone, which some network disks give it at any time. It is
/// one that grows all the while, so an editor's copy of it is too short.
const MOST_COMPARED_BYTES: u64 = 8 << 20;
/// This much of the disk is kept free for the events of a run that is stopped on a full disk. It holds a hundred points.
const RESERVE_BYTES: usize = 256 << 10;

pub struct Folder {
    pub path: PathBuf,
    pub logs: Vec<Log>,
    /// The caller takes these to the operator.
    pub notices: Diagnostics,
    /// These are of the logs and of the files that never change, the manifest last.
    backups: Arc<[Backup]>,
    /// The date that each of the files that never change had when it was last found right.
    dates: Vec<Option<SystemTime>>,
    spare: Arc<Mutex<Spare>>,
    /// The folder itself, by which it is found under a new name. Windows has no need of it.
    handle: Option<File>,
    device: Option<u64>,
    lock: Option<File>,
    /// This file has no name, and gives its room back when it is dropped.
    reserve: Option<File>,
}

impl Folder {
    /// Makes those of the files that are missing. `logs` are the ones that are appended to.
    pub fn open(path: &Path, backups: Arc<[Backup]>, logs: &[String]) -> Result<Self> {
        let lock = lock(path)?;
        for backup in backups.iter().filter(|it| it.is_kept() && !path.join(&it.name).exists()) {
            backup
                .create_in(path)
                .map_err(|error| Refusal::io("write it", &path.join(&backup.name), &error))?;
        }
        let reserve = tempfile::tempfile_in(path)
            .and_then(|mut file| file.write_all(&vec![0; RESERVE_BYTES]).map(|()| file));
        let open = |name: &String| {
            crate::error::patiently(|| Log::open(path, name.clone()))
                .map_err(|error| Refusal::io("write it", &path.join(name), &error))
        };
        let logs = logs.iter().map(open).collect::<Result<Vec<_>>>()?;
        Ok(Self {
            path: path.to_owned(),
            spare: Arc::new(Mutex::new(Spare::of(&logs))),
            logs,
            notices: Diagnostics::new(),
            dates: vec![None; backups.len()],
            backups,
            handle: File::open(path).ok(),
            device: disk::device(path),
            lock: Some(lock),
            reserve: reserve.ok(),
        })
    }

    pub fn shared_spare(&self) -> Arc<Mutex<Spare>> {
        Arc::clone(&self.spare)
    }

    /// Takes a part for each log. After a failure, it is to be called again with the same parts.
    pub fn append(&mut self, parts: &[Vec<u8>]) -> io::Result<()> {
        let is_sound = |(log, part): (&Log, &Vec<u8>)| {
            part.is_empty() || matches!(log.condition(&self.path), Ok(Condition::Intact))
        };
        if !self.logs.iter().zip(parts).all(is_sound) {
            self.keep_whole()?;
        }
        self.logs.iter_mut().zip(parts).try_for_each(|(log, part)| log.append(part))?;
        self.logs.iter_mut().for_each(Log::end_batch);
        spare(&self.spare).append(parts);
        Ok(())
    }

    /// Writes the events of a run's last parts ahead of its readings, into the room that was kept for them. The
    /// checksums follow, and so will tell of readings that never arrive. [`Folder::append`] goes on from there.
    pub fn append_events(&mut self, parts: &[Vec<u8>]) -> io::Result<()> {
        self.reserve = None;
        let mut append = |name: &str| {
            let mut named = self.logs.iter_mut().zip(parts).filter(|(log, _)| log.name == name);
            named.try_for_each(|(log, part)| log.append(part).and_then(|()| log.file()?.sync_data()))
        };
        append(EVENTS).inspect(|()| drop(append(CHECKSUMS)))
    }

    /// After a failure: a handle to a disk that was away stays dead, even when the disk is back.
    pub fn reopen(&mut self) -> io::Result<()> {
        self.keep_whole()?;
        self.logs.iter_mut().try_for_each(|log| log.reopen(&self.path).map(drop))
    }

    /// Looks at every file, and mends what is not as it was written.
    pub fn keep_whole(&mut self) -> io::Result<()> {
        if self.is_in_place()? && self.damaged_logs()?.is_empty() && self.damaged_copies()?.is_empty() {
            return self.keep_locked();
        }
        std::thread::sleep(SETTLING);
        let is_made_again = !self.is_in_place()? && self.find_place()?;
        self.keep_locked()?;
        let (mut restored, mut incomplete, mut set_aside) = (Vec::new(), Vec::new(), false);
        for (index, condition) in self.damaged_logs()? {
            let name = self.logs[index].name.clone();
            match self.restore_log(index, condition)? {
                Some(kept) => {
                    set_aside |= kept;
                    restored.push(name);
                }
                None => incomplete.push(name),
            }
        }
        for index in self.damaged_copies()? {
            let backup = &self.backups[index];
            set_aside |= replace(&self.path, &backup.name, |file| backup.write_to(file))?;
            restored.push(backup.name.clone());
        }
        disk::sync_folder(&self.path);
        if is_made_again {
            self.notices.push(FolderMadeAgain { folder: self.path.display().to_string(), set_aside });
        } else if !restored.is_empty() {
            self.notices.push(FilesPutBack { files: restored, set_aside });
        }
        self.notices.extend((!incomplete.is_empty()).then_some(FilesNotPutBack { files: incomplete }));
        Ok(())
    }

    fn is_in_place(&self) -> io::Result<bool> {
        let is_held =
            |found| self.handle.iter().all(|it| it.metadata().is_ok_and(|held| disk::is_same(&held, &found)));
        Ok(disk::look_at(&self.path)?.is_some_and(is_held))
    }

    /// Follows the folder to its new name, or else makes it again and says so.
    fn find_place(&mut self) -> io::Result<bool> {
        if let Some(name) =
            self.handle.as_ref().and_then(disk::present_name).filter(|it| !disk::is_in_trash(it))
        {
            self.notices.push(FolderMoved { folder: name.display().to_string() });
            self.path = name;
            return Ok(false);
        }
        let manifest = fs::read(self.path.join(MANIFEST)).ok();
        let is_this_run =
            manifest.is_some_and(|found| self.backups.last().and_then(Backup::bytes) == Some(&found));
        let is_empty = || self.path.read_dir().is_ok_and(|mut entries| entries.next().is_none());
        if !is_this_run {
            // Under the name of a disk that was pulled lies another disk, where nobody would look for the run.
            if disk::device(&self.path) != self.device {
                return Err(io::Error::other("the disk is gone"));
            }
            if !is_empty() {
                self.path.parent().map_or(Ok(()), fs::create_dir_all)?;
                self.path = create_numbered(&self.path)?;
            }
        }
        (self.handle, self.device) = (File::open(&self.path).ok(), disk::device(&self.path));
        self.dates.fill(None);
        Ok(true)
    }

    fn keep_locked(&mut self) -> io::Result<()> {
        let held = self.lock.as_ref().and_then(|lock| lock.metadata().ok());
        if !held
            .zip(disk::look_at(&self.path.join(LOCK))?)
            .is_some_and(|(held, found)| disk::is_same(&held, &found))
        {
            self.lock = None;
            self.lock =
                Some(lock(&self.path).map_err(|refusal| io::Error::other(refusal.cause().to_owned()))?);
        }
        Ok(())
    }

    fn damaged_logs(&mut self) -> io::Result<Vec<(usize, Condition)>> {
        let mut damaged = Vec::new();
        for (index, log) in self.logs.iter_mut().enumerate() {
            match log.condition(&self.path)? {
                Condition::Intact => {}
                Condition::Touched => match spare(&self.spare).file(index) {
                    Some(copy) if log.length <= MOST_COMPARED_BYTES && !begins_with(log.file()?, copy)? => {
                        damaged.push((index, Condition::Overwritten));
                    }
                    _ => log.accept_date(),
                },
                condition => damaged.push((index, condition)),
            }
        }
        Ok(damaged)
    }

    /// Looks among the files that never change, as far as they can be put back.
    fn damaged_copies(&mut self) -> io::Result<Vec<usize>> {
        let mut damaged = Vec::new();
        for (index, backup) in self.backups.iter().enumerate() {
            if !backup.is_kept() || self.logs.iter().any(|log| log.name == backup.name) {
                continue;
            }
            let path = self.path.join(&backup.name);
            let Some(content) = backup.bytes() else {
                damaged.extend(disk::look_at(&path)?.is_none().then_some(index));
                continue;
            };
            match disk::look_at(&path)?.filter(|found| found.len() == content.len() as u64) {
                Some(found) if self.dates[index].is_some() && found.modified().ok() == self.dates[index] => {}
                Some(found) => match fs::read(&path) {
                    Ok(bytes) if bytes == content => self.dates[index] = found.modified().ok(),
                    Ok(_) => damaged.push(index),
                    // A virus scanner has it for the moment.
                    Err(_) => {}
                },
                None => damaged.push(index),
            }
        }
        Ok(damaged)
    }

    /// Tells whether a file was set aside, or `None` if no copy is left to restore the log from.
    fn restore_log(&mut self, index: usize, condition: Condition) -> io::Result<Option<bool>> {
        let (spare, log) = (spare(&self.spare), &mut self.logs[index]);
        let length = log.length;
        let is_readable =
            |file: &&File| log::tail(file).is_ok() && file.metadata().is_ok_and(|it| it.len() >= length);
        let own = log.file().ok().filter(|_| condition != Condition::Overwritten).filter(is_readable);
        let Some(source) = spare.file(index).or(own).map(File::try_clone).transpose()? else {
            let beginning = self.backups.iter().find(|it| it.name == log.name).and_then(Backup::bytes);
            let path = self.path.join(&log.name);
            if disk::look_at(&path)?.is_none_or(|found| found.len() == 0) {
                replace(&self.path, &log.name, |file| file.write_all(beginning.unwrap_or_default()))?;
            }
            return log.take_as_found(&self.path).map(|()| None);
        };
        if cfg!(windows) {
            // No file can take the name of one that is open.
            log.close();
        }
        let kept = replace(&self.path, &log.name, |file| log::copy_beginning(&source, length, file))?;
        log.take_as_found(&self.path).map(|()| Some(kept))
    }
}

fn spare(spare: &Mutex<Spare>) -> MutexGuard<'_, Spare> {
    spare.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Puts a new file under a name in one step. What had the name is set aside unless the new file holds it all.
fn replace(folder: &Path, name: &str, fill: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<bool> {
    let (path, draft) = (folder.join(name), folder.join(".restoring"));
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let mut file = File::options().read(true).write(true).create(true).truncate(true).open(&draft)?;
    if let Err(error) = fill(&mut file).and_then(|()| file.sync_all()) {
        fs::remove_file(&draft).ok();
        return Err(error);
    }
    let is_kept =
        path.exists() && !File::open(&path).and_then(|found| begins_with(&file, &found)).unwrap_or(false);
    if is_kept {
        let (aside, name) = (folder.join(SET_ASIDE), name.rsplit('/').next().unwrap_or_default());
        fs::create_dir_all(&aside)?;
        let free = (1..u32::MAX).map(|number| aside.join(format!("{number}-{name}"))).find(|it| !it.exists());
        fs::rename(&path, free.unwrap_or_default())?;
    }
    drop(file);
    fs::rename(draft, path).map(|()| is_kept)
}

fn begins_with(mut whole: &File, mut part: &File) -> io::Result<bool> {
    whole.rewind().and(part.rewind())?;
    let (mut part, mut found) = (BufReader::with_capacity(64 << 10, part), Vec::new());
    loop {
        let wanted = part.fill_buf()?;
        let count = wanted.len();
        found.clear();
        whole.take(count as u64).read_to_end(&mut found)?;
        if count == 0 || found != wanted {
            return Ok(count == 0);
        }
        part.consume(count);
    }
}
