//! The built program, tried as its users would. One test crate, because each costs a link.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, clippy::unreadable_literal)]

mod model;
mod support;
