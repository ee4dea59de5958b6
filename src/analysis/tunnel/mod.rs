//! A tunnel test: the means of its channels into zeros, corrected points and coefficient curves.

pub mod bounds;
pub mod breakdown;
pub mod cavitation;
pub mod characteristic;
pub mod comparison;
pub mod curves;
pub mod derived;
pub mod fairing;
pub mod forecast;
pub mod full_size;
pub mod groups;
pub mod interval;
pub mod marks;
pub mod own_values;
pub mod plausibility;
pub mod point;
pub mod reduction;
pub mod reference;
pub mod repeats;
pub mod steadiness;
pub mod stretches;
pub mod sweep;
pub mod tabulated;
pub mod uncertainty;
pub mod zero;

pub use crate::rig::quantity;
