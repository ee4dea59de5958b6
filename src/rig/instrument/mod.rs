//! An `[[instrument]]` of the rig file.
//!
//! The file has one flat list of [`Keys`] for all protocols. [`read`] fills them in from the preset, checks them
//! and turns them into an [`Instrument`], which holds only the settings of its own [`Protocol`].

mod advice;
mod field;
pub mod frame;
mod keys;
pub mod line;
mod preset;
pub mod protocol;
mod section;
pub mod sentence;
mod settings;
pub mod step;
pub mod udp;

pub use self::advice::{uncalibrated, warnings};
pub use self::field::Field;
pub use self::keys::{Checksum, ERROR_FIELD, FlowControl, Keys, SKIPPED};
pub use self::protocol::Protocol;
pub use self::settings::{Instrument, read};
