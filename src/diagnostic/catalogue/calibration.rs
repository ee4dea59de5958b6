//! Warnings about calibrations.

use crate::diagnostic::entry::entries;

entries! {}
