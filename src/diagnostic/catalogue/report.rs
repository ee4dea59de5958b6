//! Warnings about reports and orders.

use crate::diagnostic::entry::entries;

entries! {}
