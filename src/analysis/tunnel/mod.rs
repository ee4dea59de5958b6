//! A tunnel test: the means of its channels into zeros, corrected points and coefficient curves.

pub mod cavitation;
pub mod curves;
pub mod plausibility;
pub mod point;
pub mod quantity;
pub mod reduction;
pub mod reference;
pub mod steadiness;
pub mod stretches;
pub mod uncertainty;
pub mod zero;
