//! Warnings about the run folder, its log and its amendments.

use crate::diagnostic::entry::entries;

entries! {}
