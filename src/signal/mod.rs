//! What is true of any channel: means, their quality and spectra. Nothing here knows what a channel measures.

pub mod clipping;
pub mod course;
pub mod frozen;
pub mod levels;
pub mod measurement;
pub mod outliers;
pub mod quality;
pub mod spectrum;
mod summary;
#[cfg(test)]
mod tests;
pub mod window;
