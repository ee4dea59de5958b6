//! Warnings about what happens during a run.

use crate::diagnostic::entry::entries;

entries! {}
