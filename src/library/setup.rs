//! Rig and calibration files that have been checked.

use std::path::{Path, PathBuf};

use super::Error;
use crate::error::Refusal;
use crate::rig::{Setup, Source, calibration};

/// A rig file, with the files that it names. It is checked when it is loaded, and each job reads it again.
#[derive(Debug, Clone)]
pub struct Rig {
    pub(super) path: PathBuf,
    name: String,
}

/// A calibration file. It is checked when it is loaded, and each job reads it again.
#[derive(Debug, Clone)]
pub struct Calibration {
    pub(super) path: PathBuf,
}

impl Rig {
    /// Reads and checks a rig file and all that it names.
    ///
    /// ```
    /// let rig = proprig::Rig::load("rigs/thruster-pipe.toml")?;
    /// assert!(!rig.name().is_empty());
    /// # Ok::<(), proprig::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Io`] if the file cannot be read, and [`Error::Setup`] for a fault in it or in a file that it names.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = absolute(path.as_ref())?;
        let name = Setup::load(&path, None).map_err(Error::of_setup)?.rig.name;
        Ok(Self { path, name })
    }

    /// The name that the file gives the rig, which may be empty.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl Calibration {
    /// Reads and checks a calibration file. [`Recording::with_calibration`](super::Recording::with_calibration) has
    /// an example.
    ///
    /// # Errors
    ///
    /// [`Error::Io`] if the file cannot be read, and [`Error::Setup`] for a fault in it.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = absolute(path.as_ref())?;
        Source::read(&path)
            .and_then(|file| calibration::Calibration::parse(&file))
            .map_err(Error::of_setup)?;
        Ok(Self { path })
    }
}

/// So that it stays the same file if the program changes its working folder.
pub(super) fn absolute(path: &Path) -> Result<PathBuf, Error> {
    std::path::absolute(path).map_err(|error| Error::of_setup(Refusal::io("read it", path, &error)))
}
