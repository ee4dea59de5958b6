//! The run folder: making it, appending to it and reading it back. `docs/formats.md` describes it.

mod amending;
mod amendments;
mod audit;
mod backups;
mod checksums;
mod correction;
mod disk;
mod folder;
mod layout;
mod lines;
mod log;
mod originals;
mod recorder;
mod rescue;
mod resuming;
mod run;
mod spare;
mod standing;
#[cfg(test)]
mod tests;
mod writer;

pub use self::amending::Enclosure;
pub use self::layout::is_run;
pub use self::recorder::{News, Recorder};
pub use self::run::{Adapter, Events, Run, require_storable};
