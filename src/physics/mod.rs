//! The equations: plain functions over SI values, with no I/O and no clock.

pub mod blade;
pub mod full_size;
pub mod propeller;
pub mod rundown;
pub mod ship;
pub mod tunnel;
pub mod walls;
pub mod water;

pub const RAD_S_PER_RPM: f64 = std::f64::consts::TAU / 60.0;

/// The rows of numbers under the header of a table that is built into the program.
fn built_in_rows(csv: &str) -> Vec<Vec<f64>> {
    csv.lines()
        .skip(1)
        .map(|line| line.split(',').filter_map(|cell| cell.trim().parse().ok()).collect())
        .collect()
}
