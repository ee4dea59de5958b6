//! What each file of a run held when the program last wrote it.
//!
//! A CRC-32 shows every slip of an editor, a copy or a disk, and is quick enough for a log of gigabytes. It is no
//! defence against forgery.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::path::{Component, Path};

use serde::{Deserialize, Serialize};

use super::layout::CHECKSUMS;
use super::lines;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Checksum {
    pub file: String,
    pub bytes: u64,
    crc32: u32,
    /// More may be appended before the file gets its next checksum.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub growing: bool,
}

/// Sums a file's bytes. In text it passes over carriage returns, which version control adds and removes unasked.
pub struct Sum {
    file: String,
    is_text: bool,
    bytes: u64,
    crc: flate2::Crc,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Damage {
    Missing,
    CutShort,
    Changed,
    /// The file holds all that it did, and more behind that.
    Extended,
}

/// These are the lines of a run's checksums, in the order in which they were written.
#[derive(Debug, Default)]
pub struct Checksums(Vec<Checksum>);

pub fn is_text(file: &str) -> bool {
    let endings = ["toml", "csv", "jsonl", "log", "table"];
    Path::new(file).extension().is_some_and(|ending| endings.iter().any(|text| ending == *text))
}

impl Sum {
    pub fn new(file: &str) -> Self {
        Self { file: file.to_owned(), is_text: is_text(file), bytes: 0, crc: flate2::Crc::new() }
    }

    pub fn of(file: &str, content: &[u8]) -> Self {
        let mut sum = Self::new(file);
        sum.add(content);
        sum
    }

    pub fn add(&mut self, content: &[u8]) {
        self.add_until(content, u64::MAX);
    }

    /// Stops at this count of bytes, and tells whether there were more.
    fn add_until(&mut self, mut content: &[u8], most: u64) -> bool {
        while !content.is_empty() {
            let end = memchr::memchr(b'\r', content).filter(|_| self.is_text).unwrap_or(content.len());
            let count = end.min(usize::try_from(most - self.bytes).unwrap_or(usize::MAX));
            self.crc.update(&content[..count]);
            self.bytes += count as u64;
            if count < end {
                return true;
            }
            content = content.get(end + 1..).unwrap_or_default();
        }
        false
    }

    /// Reads up to this count of bytes, and tells whether there were more.
    pub fn read(&mut self, source: impl Read, most: u64) -> io::Result<bool> {
        let mut reader = BufReader::with_capacity(256 << 10, source);
        while let content @ [_, ..] = reader.fill_buf()? {
            let count = content.len();
            if self.add_until(content, most) {
                return Ok(true);
            }
            reader.consume(count);
        }
        Ok(false)
    }

    pub fn checksum(&self, growing: bool) -> Checksum {
        Checksum { file: self.file.clone(), bytes: self.bytes, crc32: self.crc.sum(), growing }
    }
}

impl Checksum {
    pub fn damage_of(&self, content: impl Read) -> Option<Damage> {
        let mut sum = Sum::new(&self.file);
        match sum.read(content, self.bytes) {
            Err(_) => Some(Damage::Missing),
            Ok(_) if sum.bytes < self.bytes => Some(Damage::CutShort),
            Ok(_) if sum.crc.sum() != self.crc32 => Some(Damage::Changed),
            Ok(has_more) => (has_more && !self.growing).then_some(Damage::Extended),
        }
    }

    pub fn damage_in(&self, folder: &Path) -> Option<Damage> {
        let path = folder.join(&self.file);
        match path.is_file().then(|| File::open(path)) {
            Some(Ok(file)) => self.damage_of(file),
            _ => Some(Damage::Missing),
        }
    }

    /// Judges a file that is no text by its length, without reading it.
    pub fn damage_by_length_in(&self, folder: &Path) -> Option<Damage> {
        match folder.join(&self.file).metadata().map(|found| found.len()) {
            Err(_) => Some(Damage::Missing),
            Ok(bytes) if bytes < self.bytes => Some(Damage::CutShort),
            Ok(bytes) => (bytes > self.bytes).then_some(Damage::Changed),
        }
    }
}

impl Checksums {
    /// A line that cannot be read is passed over, and so is one that names a file outside the run.
    pub fn read(folder: &Path) -> Self {
        let stays_inside =
            |it: &Checksum| Path::new(&it.file).components().all(|part| matches!(part, Component::Normal(_)));
        let bytes = fs::read(folder.join(CHECKSUMS)).unwrap_or_default();
        let lines = bytes.split(|&byte| byte == b'\n').filter_map(|line| serde_json::from_slice(line).ok());
        Self(lines.filter(stays_inside).collect())
    }

    pub fn of(&self, file: &str) -> Option<&Checksum> {
        self.0.iter().rfind(|it| it.file == file)
    }

    pub fn count_of(&self, file: &str) -> usize {
        self.0.iter().filter(|it| it.file == file).count()
    }

    /// Gives the one that holds for each file, which is its latest.
    pub fn latest(&self) -> impl Iterator<Item = &Checksum> {
        let by_file: std::collections::BTreeMap<_, _> = self.0.iter().map(|it| (&it.file, it)).collect();
        by_file.into_values()
    }
}

pub fn as_lines(checksums: &[Checksum]) -> Vec<u8> {
    let mut text = Vec::new();
    for checksum in checksums {
        lines::write_json(&mut text, checksum);
    }
    text
}

/// Adds to the checksums of a run that no daemon is writing.
pub fn append(folder: &Path, checksums: &[Checksum]) -> io::Result<()> {
    let mut file = File::options().read(true).append(true).create(true).open(folder.join(CHECKSUMS))?;
    let (mut last, mut text) = (*b"\n", Vec::new());
    if file.seek(io::SeekFrom::End(-1)).is_ok() {
        file.read_exact(&mut last)?;
    }
    text.extend_from_slice(if last == *b"\n" { b"" } else { lines::TORN });
    text.extend(as_lines(checksums));
    file.write_all(&text).and_then(|()| file.sync_all())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sum_is_the_crc_32_of_zip_files_and_tells_each_kind_of_damage() {
        let checksum = Sum::of("a.csv", b"1234\r56789").checksum(false);
        assert_eq!((checksum.bytes, checksum.crc32), (9, 0xcbf4_3926));
        for (content, damage) in [
            ("123456789\r", None),
            ("12345678", Some(Damage::CutShort)),
            ("123456798", Some(Damage::Changed)),
            ("123456789\r0", Some(Damage::Extended)),
        ] {
            assert_eq!(checksum.damage_of(content.as_bytes()), damage, "{content}");
        }
        assert_eq!(Checksum { growing: true, ..checksum }.damage_of(&b"1234567890"[..]), None);
        assert_eq!(Sum::of("a.jpg", b"\r\r").checksum(false).bytes, 2);
    }
}
