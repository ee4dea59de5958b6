//! One append-only file that outlives failed writes, and can tell when someone else has touched it.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::{Arc, Weak};
use std::time::SystemTime;

use super::disk;
use super::lines::TORN;

/// Longer than any row.
const TAIL_BYTES: u64 = 64 << 10;

pub struct Log {
    /// The name counts from the run's folder.
    pub name: String,
    /// Stays open after a failure: if the file was deleted or replaced, this is the way to what it held.
    file: Option<Arc<File>>,
    /// Up to the end of the last batch that was written in full.
    pub length: u64,
    /// How much of the next batch has been written.
    begun: usize,
    /// As the last write left it.
    modified: Option<SystemTime>,
}

/// How the file under a log's name compares with what was written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Condition {
    Intact,
    /// It has a new date and the right length, so only its content can tell.
    Touched,
    /// It is the same file, and someone else wrote into it.
    Overwritten,
    /// Another file has its name.
    Replaced,
    Missing,
}

pub fn create_new(path: &Path) -> io::Result<File> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    File::options().read(true).write(true).create_new(true).open(path)
}

pub fn create(path: &Path, content: &[u8]) -> io::Result<()> {
    let mut file = create_new(path)?;
    file.write_all(content).and_then(|()| file.sync_all())
}

pub fn tail(mut file: &File) -> io::Result<Vec<u8>> {
    let mut tail = Vec::new();
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(TAIL_BYTES)))?;
    file.take(TAIL_BYTES).read_to_end(&mut tail).map(|_| tail)
}

/// Fails if the file is shorter than `length`.
pub fn copy_beginning(mut from: &File, length: u64, to: &mut impl Write) -> io::Result<()> {
    from.rewind()?;
    if io::copy(&mut from.take(length), to)? < length {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(())
}

impl Log {
    pub fn open(folder: &Path, name: String) -> io::Result<Self> {
        let mut log = Self { name, file: None, length: 0, begun: 0, modified: None };
        log.take_as_found(folder).map(|()| log)
    }

    /// Goes on at the end of whatever file has the log's name. A cut-off last line is marked first.
    pub fn take_as_found(&mut self, folder: &Path) -> io::Result<()> {
        let file = self.reopen(folder)?;
        if tail(&file)?.last().is_some_and(|&last| last != b'\n') {
            (&*file).write_all(TORN)?;
        }
        (self.length, self.begun) = (file.metadata()?.len(), 0);
        self.accept_date();
        Ok(())
    }

    /// Opens the file anew, which finds it again on a disk that was away.
    pub fn reopen(&mut self, folder: &Path) -> io::Result<Arc<File>> {
        // Windows lets only one handle write, so the old one must go first.
        self.close();
        let file = Arc::new(disk::open_to_append(&folder.join(&self.name))?);
        Ok(Arc::clone(self.file.insert(file)))
    }

    pub fn close(&mut self) {
        self.file = None;
    }

    /// For the thread that syncs, which must not keep a file open that was closed here.
    pub fn handle(&self) -> Weak<File> {
        self.file.as_ref().map(Arc::downgrade).unwrap_or_default()
    }

    pub fn file(&self) -> io::Result<&File> {
        self.file.as_deref().ok_or_else(|| io::ErrorKind::NotFound.into())
    }

    /// After a failure, a call with the same batch goes on where this one ended.
    pub fn append(&mut self, batch: &[u8]) -> io::Result<()> {
        while self.begun < batch.len() {
            match self.file()?.write(&batch[self.begun..]) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(count) => self.begun += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
            self.accept_date();
        }
        Ok(())
    }

    /// To be called once the batch is in all of the run's files.
    pub fn end_batch(&mut self) {
        self.length += std::mem::take(&mut self.begun) as u64;
    }

    pub fn accept_date(&mut self) {
        self.modified = self.file().and_then(File::metadata).and_then(|held| held.modified()).ok();
    }

    pub fn condition(&self, folder: &Path) -> io::Result<Condition> {
        let Some(found) = disk::look_at(&folder.join(&self.name))? else { return Ok(Condition::Missing) };
        let is_held = self.file.as_ref().map(|file| file.metadata().map(|held| disk::is_same(&held, &found)));
        Ok(if !matches!(is_held, None | Some(Ok(true))) && cfg!(unix) {
            Condition::Replaced
        } else if found.len() != self.length + self.begun as u64 {
            Condition::Overwritten
        } else if found.modified().ok() != self.modified && cfg!(unix) {
            // Windows keeps other writers out, and dates a file that is open only now and then.
            Condition::Touched
        } else {
            Condition::Intact
        })
    }
}
