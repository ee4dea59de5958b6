//! Every warning that the program can give, in a file for each chapter of the manual's page.

pub mod calibration;
pub mod channels;
pub mod curves;
pub mod finding;
pub mod formats;
pub mod general;
pub mod instrument;
pub mod live;
pub mod models;
pub mod points;
pub mod readings;
pub mod record;
pub mod report;
pub mod rig;
pub mod rundown;
pub mod ship;
pub mod sweeps;
pub mod tables;
pub mod thruster;

use super::Entry;

/// The title and the entries of each chapter.
pub const CHAPTERS: &[(&str, &[&Entry])] = &[
    ("Readings and zeros", readings::ENTRIES),
    ("Points", points::ENTRIES),
    ("Finding points in a log", finding::ENTRIES),
    ("At the rig", live::ENTRIES),
    ("Instruments and ports", instrument::ENTRIES),
    ("Rig files", rig::ENTRIES),
    ("Channels and formulas", channels::ENTRIES),
    ("Calibrating", calibration::ENTRIES),
    ("The run folder", record::ENTRIES),
    ("Reading tables", tables::ENTRIES),
    ("File formats", formats::ENTRIES),
    ("Curves and the full size", curves::ENTRIES),
    ("Sweeps and inception", sweeps::ENTRIES),
    ("Reports", report::ENTRIES),
    ("Run-downs", rundown::ENTRIES),
    ("Thrusters", thruster::ENTRIES),
    ("Sea trials", ship::ENTRIES),
    ("Models, blades and spectra", models::ENTRIES),
    ("Other", general::ENTRIES),
];

pub fn all() -> impl Iterator<Item = &'static Entry> {
    CHAPTERS.iter().flat_map(|chapter| chapter.1).copied()
}

pub fn find(code: &str) -> Option<&'static Entry> {
    all().find(|entry| entry.code == code)
}
