//! A file's bytes as a stream in which digits and separators are ASCII, whatever the encoding.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1250, WINDOWS_1252};

use super::formats::{self, Seekable};
use crate::error::{Refusal, Result};
use crate::rig::mapping::Mapping;

/// The layout is judged from so much of the beginning.
const HEAD_BYTES: u64 = 256 << 10;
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
    pub notes: Vec<String>,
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

    fn of(size: u64, mut source: impl Read + Send + 'static, path: &Path) -> Result<Self> {
        let mut head = Vec::new();
        source
            .by_ref()
            .take(HEAD_BYTES)
            .read_to_end(&mut head)
            .map_err(|e| Refusal::io("read it", path, &e))?;
        let is_whole = (head.len() as u64) < HEAD_BYTES;
        Ok(Self {
            head,
            rest: Box::new(source),
            is_whole,
            encoding: UTF_8,
            size,
            is_workbook: false,
            notes: vec![],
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
                return Ok(Self { is_workbook: true, notes: opened.notes, ..self });
            }
        }
        Err(Refusal::new("it is packed over and over", "unpack it, and name the table"))
    }

    fn decoded(mut self, path: &Path) -> Result<Self> {
        if let Some(wide) = wide_encoding(&self.head) {
            let source = Cursor::new(self.head).chain(self.rest);
            let narrow = Narrowed { source, decoder: Some(wide.new_decoder()), ready: Cursor::default() };
            return Self::of(self.size / 2, narrow, path);
        }
        while self.head.starts_with(b"\xef\xbb\xbf") {
            self.head.drain(..3);
        }
        self.encoding = narrow_encoding(&self.head);
        Ok(self)
    }
}

/// A line as text. One that is valid UTF-8 is taken as such, since logs get appended to by other programs.
pub fn decode<'a>(encoding: &'static Encoding, line: &'a [u8]) -> Cow<'a, str> {
    let legacy = if encoding == UTF_8 { WINDOWS_1252 } else { encoding };
    std::str::from_utf8(line).map_or_else(|_| legacy.decode_without_bom_handling(line).0, Cow::Borrowed)
}

fn wide_encoding(head: &[u8]) -> Option<&'static Encoding> {
    let pairs = || head.chunks_exact(2).take(500);
    let mostly =
        |zero: usize| 2 * pairs().filter(|p| p[zero] == 0 && p[1 - zero] != 0).count() > pairs().count();
    match head {
        [0xff, 0xfe, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] => Some(UTF_16BE),
        _ => [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|each| mostly(each.0)).map(|each| each.1),
    }
}

/// The two code pages agree on German letters, `°`, `µ` and `·`. Polish letters within words tell 1250.
fn narrow_encoding(head: &[u8]) -> &'static Encoding {
    let is_polish = |pair: &[u8]| {
        b"\xb9\xb3\x9c\x9f\xbf\xea\xe6\xf1\xa3\x8c\xaf".contains(&pair[0]) && pair[1].is_ascii_alphabetic()
    };
    match std::str::from_utf8(head) {
        Err(error) if error.error_len().is_some() && head.windows(2).any(is_polish) => WINDOWS_1250,
        Err(error) if error.error_len().is_some() => WINDOWS_1252,
        _ => UTF_8,
    }
}

/// UTF-16 as UTF-8.
struct Narrowed<R> {
    source: R,
    decoder: Option<Decoder>,
    ready: Cursor<String>,
}

impl<R: Read> Read for Narrowed<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.ready.read(out)?;
            let Some(decoder) = self.decoder.as_mut().filter(|_| count == 0 && !out.is_empty()) else {
                return Ok(count);
            };
            let mut wide = Vec::new();
            let is_last = self.source.by_ref().take(HEAD_BYTES).read_to_end(&mut wide)? == 0;
            let mut text = String::with_capacity(2 * wide.len() + 16);
            let (_complete, ..) = decoder.decode_to_string(&wide, &mut text, is_last);
            self.ready = Cursor::new(text);
            self.decoder.take_if(|_| is_last);
        }
    }
}
