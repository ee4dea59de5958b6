//! Warnings about the readings of a span, and about zeros.

use crate::diagnostic::entry::entries;

entries! {}
