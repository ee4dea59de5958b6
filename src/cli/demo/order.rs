//! The campaign's order: its run, a second day with a repeat and the inception, an archive, and an engineer's text.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::campaign;
use crate::error::{Refusal, Result};
use crate::report::order::starter::relative;
use crate::report::save::Saver;
use crate::sim::tunnel::{kq, kt};

/// Writes the order into a folder of its own, which is no run and so stays out of the usual folder of runs.
pub fn write(data: &Path, run: &Path) -> Result<PathBuf> {
    let orders = if data == Path::new("runs") { "orders".into() } else { data.join("orders") };
    let folder = orders.join(run.file_name().unwrap_or_default());
    std::fs::create_dir_all(&folder).map_err(|error| Refusal::io("write it", &folder, &error))?;
    let second = campaign::perform_second_day(&folder)?;
    let way = |run: &Path| toml_edit::Value::from(relative(run, &folder)).to_string();
    let text =
        include_str!("order.toml").replace("\"FIRST\"", &way(run)).replace("\"SECOND\"", &way(&second));
    let (path, saver) = (folder.join("order.toml"), Saver::default());
    saver.write_text(&folder.join("last-year.csv"), &archive())?;
    saver.write_text(&path, &text).map(|()| path)
}

/// The simulator's own curves at one pitch, with 2 % less thrust.
fn archive() -> String {
    let (mut text, pitch) = ("pitch [deg],J,KT,10KQ\n".to_owned(), 22.0f64 / 22.2);
    for j in [0.3, 0.4, 0.5, 0.6, 0.7, 0.8] {
        let (kt, kq) = (0.98 * pitch * kt(j / pitch.sqrt()), pitch.powf(1.6) * kq(j / pitch.sqrt()));
        writeln!(text, "22,{j},{kt:.4},{:.4}", 10.0 * kq).ok();
    }
    text
}
