//! Warnings about a point's results.

use crate::diagnostic::entry::entries;

entries! {}
