//! Warnings about files that are not text.

use crate::diagnostic::entry::entries;

entries! {}
