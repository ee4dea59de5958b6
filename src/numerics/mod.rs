//! Fitting and statistics that every other module shares.

pub mod axis;
pub mod contour;
pub mod fairing;
pub mod least_squares;
pub mod monotone;
pub mod nonlinear;
pub mod orthogonal;
pub mod polynomial;
pub mod roots;
pub mod spline;
pub mod statistics;
