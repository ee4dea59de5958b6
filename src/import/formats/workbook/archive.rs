//! The zip archive around an .xlsx or .ods workbook, whose parts are measured before any is parsed.

use std::io::{BufRead, BufReader, Read};

use zip::ZipArchive;

use super::{ZIPPED, too_large};
use crate::error::Result;
use crate::import::formats::binary::Seekable;
use crate::import::formats::gzip;

/// Sheets are streamed. A million rows of ten numbers take some 400 MiB as .xlsx, and more as .ods.
const MOST_BYTES: u64 = 2 << 30;
/// The shared strings are held in memory, and so are the styles and the list of sheets.
const MOST_STRINGS_BYTES: u64 = 128 << 20;
const MOST_SETTINGS_BYTES: u64 = 32 << 20;
/// An empty string or style takes far more memory than its tag.
const MOST_STRINGS_TAGS: usize = 1 << 24;
const MOST_SETTINGS_TAGS: usize = 1 << 19;
/// A parser holds the text between two tags whole. A cell has at most 32 767 characters.
const MOST_BYTES_BETWEEN_TAGS: usize = 4 << 20;

pub struct Archive(ZipArchive<Seekable>);

impl Archive {
    pub fn open(file: Seekable) -> Result<Self> {
        ZipArchive::new(file).map(Self).map_err(|error| ZIPPED.damaged(error))
    }

    /// Whether the name of any part ends so.
    pub fn has(&self, ending: &str) -> bool {
        self.0.file_names().flatten().any(|name| name.ends_with(ending))
    }

    pub fn part(&mut self, name: &str) -> Result<impl BufRead + '_> {
        self.0.by_name(name).map(BufReader::new).map_err(|error| ZIPPED.damaged(error))
    }

    pub fn into_file(self) -> Seekable {
        self.0.into_inner()
    }

    /// Unpacks each part once and keeps nothing. That holds it to its stated size and to its checksum, which a
    /// parser that stops at the last cell never reaches.
    pub fn check(&mut self) -> Result<()> {
        let (mut packed, mut unpacked) = (0u64, 0u64);
        for index in 0..self.0.len() {
            let mut part = self.0.by_index(index).map_err(|error| ZIPPED.damaged(error))?;
            let name = part.name().map_err(|error| ZIPPED.damaged(error))?.to_lowercase();
            let is = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
            if is(&[".png", ".jpg", ".jpeg", ".emf", ".bmp", ".bin"]) {
                continue;
            }
            let (what, most_bytes, most_tags) = if is(&["sharedstrings.xml"]) {
                ("its shared strings", MOST_STRINGS_BYTES, MOST_STRINGS_TAGS)
            } else if is(&["styles.xml", "workbook.xml", "theme1.xml", ".rels"]) {
                ("its styles and settings", MOST_SETTINGS_BYTES, MOST_SETTINGS_TAGS)
            } else {
                ("all its parts", MOST_BYTES, usize::MAX)
            };
            let size = part.size();
            (packed, unpacked) =
                (packed.saturating_add(part.compressed_size()), unpacked.saturating_add(size));
            if size > most_bytes {
                return Err(too_large(&format!("{} MiB for {what}, unpacked", most_bytes >> 20)));
            }
            if unpacked > MOST_BYTES {
                return Err(too_large(&format!("{} MiB for all its parts, unpacked", MOST_BYTES >> 20)));
            }
            gzip::check_ratio(packed, unpacked)?;
            if count_tags(&mut part, size)? > most_tags {
                return Err(too_large(&format!("{most_tags} XML tags for {what}")));
            }
        }
        Ok(())
    }
}

fn count_tags(part: &mut impl Read, stated_bytes: u64) -> Result<usize> {
    let (mut block, mut bytes, mut tags, mut since_tag) = (vec![0; 64 << 10], 0, 0, 0);
    while let count @ 1.. = ZIPPED.checked(part.read(&mut block))? {
        let found = memchr::memchr_iter(b'<', &block[..count]).count();
        (bytes, tags) = (bytes + count as u64, tags + found);
        since_tag = if found == 0 { since_tag + count } else { 0 };
        if bytes > stated_bytes {
            return Err(ZIPPED.damaged("a part unpacks to more than its stated size"));
        }
        if since_tag > MOST_BYTES_BETWEEN_TAGS {
            return Err(too_large(&format!("{} MiB for one text", MOST_BYTES_BETWEEN_TAGS >> 20)));
        }
    }
    Ok(tags)
}
