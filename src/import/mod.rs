//! Tables as people and programs save them, into columns of numbers with units.
//!
//! [`Table`] finds the layout from the file's beginning, [`Table::select`] picks and converts columns, and
//! [`Selected::scan`] streams the rows. Signals with times of their own are each read in a pass of their own, a
//! strand, and reach the caller as one series.

mod block;
mod brackets;
mod cells;
mod choice;
mod chunks;
mod clock;
mod encoding;
mod field;
mod formats;
mod heading;
mod in_memory;
mod input;
mod join;
mod layout;
mod long;
mod lookahead;
mod names;
mod number;
mod percent;
mod read_report;
mod rows;
mod scan;
mod select;
mod strand;
mod summary;
mod table;
#[cfg(test)]
mod tests;
mod timeline;
mod together;
mod wanted;

pub use self::block::{ABSENT, Block, INVALID};
pub use self::chunks::Progress;
pub use self::formats::is_table;
pub use self::in_memory::Columns;
pub use self::read_report::ReadReport;
pub use self::scan::Scan;
pub use self::select::Selected;
pub use self::table::Table;
pub use self::together::Together;
pub use self::wanted::Wanted;
