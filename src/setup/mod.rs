//! The dialogue that leads from bare ports to a rig file.
//!
//! The file is the dialogue's only memory. Each answer is written at once and leaves a file that can be read, so
//! the user may leave at any point and carry on later.

mod bench;
mod dialogue;
mod draft;
mod movement;
mod pages;
mod questions;
mod roles;
mod station;
mod typed;
mod view;

pub use self::dialogue::Dialogue;
pub use self::view::Sequel;
