//! The library's error: a refusal, sorted by what the caller can do about it.

use std::path::Path;
use std::{fmt, io};

use crate::error::Refusal;

/// Why a job was refused. It prints as the command line's message: the place, the cause and the remedy.
///
/// ```
/// use std::io::ErrorKind;
///
/// use proprig::{Error, Rig};
///
/// match Rig::load("no-such-rig.toml") {
///     Err(Error::Io(ErrorKind::NotFound, reason)) => assert!(reason.remedy().contains("spelling")),
///     other => panic!("{other:?}"),
/// }
/// ```
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system could not open or read a file.
    #[error("{1}")]
    Io(io::ErrorKind, Reason),
    /// A rig or calibration file is at fault, or does not suit the job.
    #[error("{0}")]
    Setup(Reason),
    /// A run or a table is damaged or ambiguous, or lacks what the job needs.
    #[error("{0}")]
    Recording(Reason),
    /// A value that the caller gave is unknown or out of range.
    #[error("{0}")]
    Argument(Reason),
}

/// Where a fault is, what it is and what to do about it. The words are for people, and may change.
#[derive(Debug, Clone, thiserror::Error)]
pub struct Reason(Refusal);

impl Error {
    /// The details, whichever variant this is.
    #[must_use]
    pub fn reason(&self) -> &Reason {
        let (Self::Io(_, reason) | Self::Setup(reason) | Self::Recording(reason) | Self::Argument(reason)) =
            self;
        reason
    }

    pub(super) fn of_setup(refusal: Refusal) -> Self {
        match refusal.io_error() {
            Some(error) => Self::Io(error, Reason(refusal)),
            None => Self::Setup(Reason(refusal)),
        }
    }

    /// A job reads set-up files too, which are all TOML.
    pub(super) fn of_job(refusal: Refusal) -> Self {
        let ending = refusal.file().filter(|file| !file.ends_with("run.toml")).and_then(Path::extension);
        if refusal.io_error().is_some() || ending.is_some_and(|ending| ending.eq_ignore_ascii_case("toml")) {
            Self::of_setup(refusal)
        } else {
            Self::Recording(Reason(refusal))
        }
    }

    pub(super) fn of_argument(refusal: Refusal) -> Self {
        Self::Argument(Reason(refusal))
    }
}

impl Reason {
    /// The file or folder at fault, if there is one.
    #[must_use]
    pub fn file(&self) -> Option<&Path> {
        self.0.file()
    }

    /// The line in that file, from 1, if the fault has one.
    #[must_use]
    pub fn line(&self) -> Option<usize> {
        self.0.line()
    }

    /// What is wrong, as a phrase.
    #[must_use]
    pub fn cause(&self) -> &str {
        self.0.cause()
    }

    /// What to do about it, as a phrase. It may name a flag of the command line.
    #[must_use]
    pub fn remedy(&self) -> &str {
        self.0.remedy()
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
