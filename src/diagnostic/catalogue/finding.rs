//! Warnings about the search for zeros and points in a log.

use crate::diagnostic::entry::entries;

entries! {}
