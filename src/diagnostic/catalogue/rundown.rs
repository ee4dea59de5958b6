//! Warnings about run-downs.

use crate::diagnostic::entry::entries;

entries! {}
