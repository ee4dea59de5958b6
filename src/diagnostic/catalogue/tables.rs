//! Warnings about the rows and columns of a table.

use crate::diagnostic::entry::entries;

entries! {}
