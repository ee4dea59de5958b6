//! The files of a test that is read as one input.

use std::path::{Path, PathBuf};

#[derive(Debug, Clone, Default)]
pub struct Parts {
    pub(super) label: PathBuf,
    /// They stand in the order in which they follow each other.
    pub(super) paths: Vec<PathBuf>,
    /// The first so many were moved to the front, since they are named as zeros.
    pub(super) moved: usize,
}

impl Parts {
    pub fn are(&self, path: &Path) -> bool {
        !self.paths.is_empty() && self.label == path
    }
}
