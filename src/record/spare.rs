//! A second copy of the logs, in temporary files that have no name and so cannot be edited or deleted.
//!
//! An editor that saves into a log destroys what it held, and a disk that is pulled takes it along. The spare
//! copy is what the log is then put back from. It is an extra: when it fails it is given up without a word.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

use super::log::{Log, copy_beginning};

/// The temporary folder may be in memory. A usual rig takes over a day to log this much.
const MOST_BYTES: u64 = 1 << 30;

#[derive(Default)]
pub struct Spare {
    /// One for each log, or none.
    files: Vec<File>,
    bytes: u64,
}

impl Spare {
    pub fn of(logs: &[Log]) -> Self {
        let bytes = logs.iter().map(|log| log.length).sum();
        let copy = |log: &Log| {
            let mut file = tempfile::tempfile()?;
            copy_beginning(log.file()?, log.length, &mut file).map(|()| file)
        };
        let files = (bytes <= MOST_BYTES).then(|| logs.iter().map(copy).collect::<io::Result<_>>().ok());
        Self { files: files.flatten().unwrap_or_default(), bytes }
    }

    /// Takes a part for each log.
    pub fn append(&mut self, parts: &[Vec<u8>]) {
        self.bytes += parts.iter().map(|part| part.len() as u64).sum::<u64>();
        let append = |(file, part): (&mut File, &Vec<u8>)| {
            file.seek(SeekFrom::End(0)).and_then(|_| file.write_all(part))
        };
        let mut changed = self.files.iter_mut().zip(parts).filter(|(_, part)| !part.is_empty());
        if self.bytes > MOST_BYTES || changed.try_for_each(append).is_err() {
            self.files.clear();
        }
    }

    pub fn file(&self, log: usize) -> Option<&File> {
        self.files.get(log)
    }
}
