//! Warnings about a thruster's drive, its predictions and its history.

use crate::diagnostic::entry::entries;

entries! {}
