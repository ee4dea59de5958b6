//! Warnings about propeller models, blades and spectra.

use crate::diagnostic::entry::entries;

entries! {}
