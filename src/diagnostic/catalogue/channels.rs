//! Warnings about a rig's own channels and formulas.

use crate::diagnostic::entry::entries;

entries! {}
