//! The propeller models that results are compared with.

pub mod bseries;
pub mod duct;
pub mod ka;
pub mod open_water;
