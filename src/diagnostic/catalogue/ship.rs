//! Warnings about sea trials.

use crate::diagnostic::entry::entries;

entries! {}
