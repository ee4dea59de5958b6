//! Warnings about a rig's set-up files.

use crate::diagnostic::entry::entries;

entries! {}
