//! The built program, tried as its users would. One test crate, because each costs a link.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, clippy::unreadable_literal)]

mod amend;
#[cfg(target_os = "linux")]
mod bench;
mod campaign;
mod channels;
mod corrections;
#[cfg(target_os = "linux")]
mod daemon;
mod demo;
#[cfg(target_os = "linux")]
mod faults;
#[cfg(target_os = "linux")]
mod guides;
mod model;
mod offline;
mod project;
#[cfg(target_os = "linux")]
mod protocols;
mod quality;
mod record;
mod start;
mod support;
mod sweeps;
mod thruster;
mod values;
