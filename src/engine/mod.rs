//! Samples and commands in; zeros, points and alarms out. Nothing here does I/O or reads a clock.
//!
//! A [`window::Window`] turns readings into a [`window::Measurement`]. The [`ledger::Ledger`] turns events
//! that carry measurements into zeros, points and curves, online and offline alike. The [`session::Session`]
//! decides, while a run is live, which events there are.

pub mod advice;
mod alarms;
pub mod blade;
pub mod calibrate;
pub mod cavitation;
pub mod command;
pub mod curves;
pub mod event;
pub mod guidance;
pub mod ledger;
pub mod live;
pub mod loads;
pub mod models;
pub mod monitor;
pub mod point;
pub mod quantity;
pub mod reduction;
mod reference;
pub mod rundown;
pub mod session;
pub mod ship;
pub mod spectrum;
pub mod steadiness;
pub mod stretches;
mod take;
#[cfg(test)]
#[cfg(unix)]
pub mod tests;
pub mod uncertainty;
pub mod window;
