//! Measurements into results, a module for each subject. Nothing here knows of ports, sessions or clocks.

pub mod blade;
pub mod calibration;
pub mod propeller;
pub mod rundown;
pub mod ship;
pub mod tunnel;
