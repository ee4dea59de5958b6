//! Results as people and other programs take them: tables, plots, pages and exports.

pub mod amendments;
pub mod blade;
pub mod calibration;
pub mod cell;
mod columns;
pub mod cover;
pub mod document;
pub mod explain;
pub mod export;
pub mod figure;
pub mod glyphs;
pub mod image;
pub mod order;
pub mod page;
pub mod pdf;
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
