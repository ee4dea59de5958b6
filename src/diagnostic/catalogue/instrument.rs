//! Warnings about instruments and their ports.

use crate::diagnostic::entry::entries;

entries! {}
