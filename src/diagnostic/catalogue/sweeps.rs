//! Warnings about sweeps and marks of inception.

use crate::diagnostic::entry::entries;

entries! {}
