//! One append-only file that outlives failed writes.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::lines::TORN;

/// Longer than any row.
const TAIL_BYTES: u64 = 64 << 10;

pub struct Log {
    path: PathBuf,
    file: Option<File>,
    /// The file's length after the last write, while that is known.
    length: Option<u64>,
}

/// Whole lines, of which a beginning may have been written.
#[derive(Debug, Clone, Default)]
pub struct Unwritten {
    pub bytes: Vec<u8>,
    done: usize,
}

pub fn create(path: &Path, content: &[u8]) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let mut file = File::create_new(path)?;
    file.write_all(content)?;
    file.sync_all()
}

pub fn tail(path: &Path) -> io::Result<Vec<u8>> {
    let (mut file, mut tail) = (File::open(path)?, Vec::new());
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(TAIL_BYTES)))?;
    file.take(TAIL_BYTES).read_to_end(&mut tail).map(|_| tail)
}

impl Log {
    pub fn new(path: PathBuf) -> Self {
        Self { path, file: None, length: None }
    }

    /// The next write opens the file anew, which finds it again on a disk that was away.
    pub fn close(&mut self) {
        self.file = None;
    }

    /// After a failure, the same call goes on where this one ended.
    pub fn append(&mut self, part: &mut Unwritten) -> io::Result<()> {
        if part.done == part.bytes.len() {
            return Ok(());
        }
        let mut file = self.file.take().map_or_else(|| self.reopen(part), Ok)?;
        while part.done < part.bytes.len() {
            match file.write(&part.bytes[part.done..]) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(count) => {
                    part.done += count;
                    self.length = self.length.map(|length| length + count as u64);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        self.file = Some(file);
        Ok(())
    }

    /// A file that is not as it was left gets its last line marked, and the line in hand is begun again.
    fn reopen(&mut self, part: &mut Unwritten) -> io::Result<File> {
        let mut file = OpenOptions::new().append(true).open(&self.path)?;
        if self.length != Some(file.metadata()?.len()) {
            part.done = memchr::memrchr(b'\n', &part.bytes[..part.done]).map_or(0, |end| end + 1);
            if tail(&self.path)?.last().is_some_and(|&last| last != b'\n') {
                file.write_all(TORN)?;
            }
            self.length = Some(file.metadata()?.len());
        }
        Ok(file)
    }
}
