//! What is true of any channel: means, their quality and spectra. Nothing here knows what a channel measures.

pub mod spectrum;
pub mod window;
