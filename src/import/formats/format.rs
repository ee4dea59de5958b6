//! What every reader of a file format is and gives.

use std::io::{self, Read};

use super::binary::Seekable;
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result, plain, without_panic};
use crate::rig::mapping::Mapping;
use crate::text::excerpt;

pub struct Format {
    /// Completes "this … is damaged".
    pub(super) name: &'static str,
    /// Of the files that a folder of tables is searched for.
    pub(super) endings: &'static [&'static str],
    /// Judges by the file's first bytes.
    pub(super) recognises: fn(&[u8]) -> bool,
    pub(super) open: fn(Seekable, &Mapping) -> Result<Opened>,
}

/// What a reader makes of a file.
pub struct Opened {
    pub content: Box<dyn Read + Send>,
    /// About how many bytes the content has.
    pub size: u64,
    /// Whether the content is the reader's own text. If not, it is a file that was packed in this one.
    pub is_converted: bool,
    /// What the user should know, such as which sheet was chosen.
    pub warnings: Diagnostics,
}

impl Format {
    pub fn open(&self, file: Seekable, mapping: &Mapping) -> Result<Opened> {
        self.guarded(|| (self.open)(file, mapping))
    }

    /// Some crates panic at a damaged file.
    pub(super) fn guarded<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        without_panic(work).unwrap_or_else(|| Err(self.damaged("its parts do not fit together")))
    }

    pub(super) fn damaged(&self, detail: impl std::fmt::Display) -> Refusal {
        Refusal::new(
            format!("this {} is damaged or cut off: {}", self.name, excerpt(&detail.to_string())),
            "copy it again, or save it again from the program that wrote it",
        )
    }

    /// For an error while reading. It may carry a refusal of its own, or come from the disk and not the content.
    pub(super) fn checked<T>(&self, outcome: io::Result<T>) -> Result<T> {
        outcome.map_err(|error| match Refusal::within(&error) {
            Some(refusal) => refusal,
            None if error.raw_os_error().is_some() || error.kind() == io::ErrorKind::OutOfMemory => {
                Refusal::new(
                    format!("cannot read it: {}", plain(&error)),
                    "check the disk and the free memory",
                )
            }
            None => self.damaged(plain(&error)),
        })
    }
}

/// A file's reader may have had to leave out the very column that is missed, so a refusal tells its warnings too.
pub fn with_warnings(refusal: &Refusal, warnings: &Diagnostics) -> Refusal {
    let told: Vec<String> = warnings.sentences();
    let sentences = told.iter().map(|sentence| sentence.trim_end_matches('.'));
    Refusal::new(
        refusal.cause(),
        [refusal.remedy()].into_iter().chain(sentences).collect::<Vec<_>>().join(". "),
    )
}
