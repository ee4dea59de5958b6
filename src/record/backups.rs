//! What the daemon keeps of each file of its run, to put it back or to save the run elsewhere.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use super::log;

/// The amendments' set-up files and lines fit into this much memory, and their photographs do not.
const MOST_BYTES_IN_MEMORY: u64 = 4 << 20;
/// A process may often have only 256 files open, and the ports, logs and clients need theirs.
const MOST_OPEN_FILES: usize = 64;

/// A file that never changes, or what a log holds at the start.
pub struct Backup {
    /// The name counts from the run's folder.
    pub name: String,
    content: Content,
}

enum Content {
    Bytes(Vec<u8>),
    /// An open file can be read though it was deleted or replaced. Its length stands beside it.
    Open(File, u64),
    /// Only the run's folder has it.
    Stored,
}

impl Backup {
    pub fn of(name: String, bytes: Vec<u8>) -> Self {
        Self { name, content: Content::Bytes(bytes) }
    }

    /// Takes the same memory however many and large the files are. The first ones are kept best.
    pub fn of_files(folder: &Path, names: impl Iterator<Item = String>) -> Vec<Self> {
        let (mut room, mut open_files) = (MOST_BYTES_IN_MEMORY, 0);
        let copy = |name: String| {
            let path = folder.join(&name);
            let length = path.metadata().ok().filter(fs::Metadata::is_file)?.len();
            let content = if length <= room / 4 {
                room -= length;
                Content::Bytes(fs::read(path).ok()?)
            } else if open_files < MOST_OPEN_FILES {
                open_files += 1;
                Content::Open(File::open(path).ok()?, length)
            } else {
                Content::Stored
            };
            Some(Self { name, content })
        };
        names.filter_map(copy).collect()
    }

    pub fn bytes(&self) -> Option<&[u8]> {
        if let Content::Bytes(bytes) = &self.content { Some(bytes) } else { None }
    }

    /// Tells whether the file can be put back if it is lost.
    pub fn is_kept(&self) -> bool {
        match &self.content {
            Content::Bytes(_) => true,
            Content::Open(file, length) => file.metadata().is_ok_and(|held| held.len() == *length),
            Content::Stored => false,
        }
    }

    pub fn write_to(&self, to: &mut File) -> io::Result<()> {
        match &self.content {
            Content::Bytes(bytes) => to.write_all(bytes),
            Content::Open(file, length) => log::copy_beginning(file, *length, to),
            Content::Stored => Err(io::ErrorKind::NotFound.into()),
        }
    }

    pub fn create_in(&self, folder: &Path) -> io::Result<()> {
        let mut file = log::create_new(&folder.join(&self.name))?;
        self.write_to(&mut file).and_then(|()| file.sync_all())
    }
}
