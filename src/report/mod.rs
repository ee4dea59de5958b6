//! Results as people and other programs take them: tables, plots, pages and exports.

pub mod figure;
pub mod models;
pub mod page;
pub mod save;
pub mod ship;
mod svg;
pub mod table;
mod terminal_plot;
