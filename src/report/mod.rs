//! Results as people and other programs take them: tables, plots, pages and exports.

pub mod amendments;
pub mod blade;
pub mod calibration;
pub mod cell;
mod columns;
pub mod explain;
pub mod export;
pub mod figure;
pub mod glyphs;
mod image;
pub mod page;
pub mod propeller;
pub mod provenance;
pub mod rundown;
pub mod save;
pub mod ship;
pub mod spectrum;
mod svg;
pub mod table;
pub mod terminal_plot;
pub mod tunnel;
pub mod wrap;
