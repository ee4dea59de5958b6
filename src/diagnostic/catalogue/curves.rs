//! Warnings about curves, comparisons and the full size.

use crate::diagnostic::entry::entries;

entries! {}
