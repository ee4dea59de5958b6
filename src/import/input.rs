//! A file's bytes as a stream in which digits and separators are ASCII, whatever the encoding.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};

use super::encoding::{Narrowed, narrow_encoding, wide_encoding};
use super::formats::{self, Seekable};
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::rig::mapping::Mapping;

/// The layout is judged from so many lines, however long they are, so that an unused column changes no judgement.
pub const SAMPLED_LINES: usize = 1000;
/// The beginning is read in such steps until it has these lines.
const HEAD_STEP_BYTES: u64 = 256 << 10;
const MOST_HEAD_BYTES: usize = 2 << 20;
/// A browser may pack a packed file once more.
const MOST_LAYERS: usize = 3;

pub struct Input {
    pub head: Vec<u8>,
    pub rest: Box<dyn Read + Send>,
    /// Whether `head` is all there is.
    pub is_whole: bool,
    pub encoding: &'static Encoding,
    /// About how many bytes `head` and `rest` hold.
    pub size: u64,
    /// It was a workbook or a binary file, whose reader has parted the cells by tabs.
    pub is_workbook: bool,
    pub warnings: Diagnostics,
}

impl Input {
    pub fn open(path: &Path, mapping: &Mapping) -> Result<Self> {
        let failed = |error| Refusal::io("read it", path, &error);
        let file = File::open(path).map_err(failed)?;
        let about = file.metadata().map_err(failed)?;
        let again = about.is_file().then(|| file.try_clone()).transpose().map_err(failed)?;
        Self::of(about.len(), file, path)?.unpacked(again, mapping, path)
    }

    pub fn from_bytes(bytes: Vec<u8>, mapping: &Mapping) -> Result<Self> {
        let path = Path::new("the table");
        Self::of(bytes.len() as u64, Cursor::new(bytes), path)?.unpacked(None, mapping, path)
    }

    pub fn open_plain(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|error| Refusal::io("read it", path, &error))?;
        Self::of(file.metadata().map_or(0, |about| about.len()), file, path)
    }

    /// What a further pass over the table needs: nothing for a file, which is opened anew, and else a copy.
    pub fn spare(&self, path: &Path) -> Result<Option<Self>> {
        if path.is_file() {
            return Ok(None);
        }
        if !self.is_whole {
            let cause = "this table must be read more than once, which a pipe does not allow";
            return Err(Refusal::new(cause, "save it as a file, and name that").in_file(path));
        }
        Ok(Some(Self {
            head: self.head.clone(),
            rest: Box::new(std::io::empty()),
            warnings: Diagnostics::new(),
            ..*self
        }))
    }

    /// The same table from its beginning.
    pub fn again(&self, path: &Path, mapping: &Mapping) -> Result<Self> {
        self.spare(path)?.map_or_else(|| Self::open(path, mapping), Ok)
    }

    fn of(size: u64, mut source: impl Read + Send + 'static, path: &Path) -> Result<Self> {
        let mut head = Vec::new();
        let is_whole = loop {
            let read = source.by_ref().take(HEAD_STEP_BYTES).read_to_end(&mut head);
            let is_whole = (read.map_err(|e| Refusal::io("read it", path, &e))? as u64) < HEAD_STEP_BYTES;
            let lines = memchr::memchr_iter(b'\n', &head).count();
            if is_whole || !(1..=SAMPLED_LINES).contains(&lines) || head.len() >= MOST_HEAD_BYTES {
                break is_whole;
            }
        };
        Ok(Self {
            head,
            rest: Box::new(source),
            is_whole,
            encoding: UTF_8,
            size,
            is_workbook: false,
            warnings: Diagnostics::new(),
        })
    }

    /// Takes a file that is not text through its reader. `file` is the same once more, if it is one on a disk.
    fn unpacked(mut self, mut file: Option<File>, mapping: &Mapping, path: &Path) -> Result<Self> {
        for _ in 0..MOST_LAYERS {
            let Some(format) = formats::recognise(&self.head)? else { return self.decoded(path) };
            let whole = match file.take() {
                Some(file) => Seekable::new(file),
                None => Seekable::holding(Cursor::new(self.head).chain(self.rest)),
            };
            let opened =
                format.open(whole.map_err(|error| Refusal::io("read it", path, &error))?, mapping)?;
            self = Self::of(opened.size, opened.content, path)?;
            if opened.is_converted {
                return Ok(Self { is_workbook: true, warnings: opened.warnings, ..self });
            }
        }
        Err(Refusal::new("it is packed over and over", "unpack it, and name the table"))
    }

    fn decoded(mut self, path: &Path) -> Result<Self> {
        if let Some(wide) = wide_encoding(&self.head) {
            let source = Cursor::new(self.head).chain(self.rest);
            return Self::of(self.size / 2, Narrowed::new(source, wide), path);
        }
        while self.head.starts_with(b"\xef\xbb\xbf") {
            self.head.drain(..3);
        }
        self.encoding = narrow_encoding(&self.head);
        Ok(self)
    }
}
