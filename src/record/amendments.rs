//! Reads a run's amendments: a line for each, which may name a folder with the files that it brought.

use std::path::Path;
use std::{fs, io};

use super::layout::{AMENDMENTS, ENCLOSURES};
use super::lines::TORN;
use crate::error::{Refusal, Result};
use crate::rig::Source;
use crate::session::amendment::{Amendment, Change};

/// A line that was cut off is passed over, since its amendment was never acknowledged. Any other that cannot
/// be read is refused: the results would be wrong without it.
pub(super) fn read(folder: &Path) -> Result<Vec<Amendment>> {
    let path = folder.join(AMENDMENTS);
    let bytes = match fs::read(&path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        other => other.map_err(|error| Refusal::io("read it", &path, &error))?,
    };
    let mut all = Vec::new();
    for (line, number) in (Source { path: path.clone(), bytes }).text().split_inclusive('\n').zip(1..) {
        let is_torn = !line.ends_with('\n') || line.as_bytes().ends_with(TORN);
        match serde_json::from_str::<Amendment>(line).ok().filter(stays_inside) {
            Some(amendment) => all.push(amendment),
            None if is_torn || line.trim().is_empty() => {}
            None => {
                let remedy = "restore the file from a copy, or leave all amendments out with --as-measured";
                return Err(Refusal::new("this amendment cannot be read", remedy)
                    .in_file(&path)
                    .at_line(number));
            }
        }
    }
    Ok(all)
}

/// A run from elsewhere must not name files outside its folder.
fn stays_inside(amendment: &Amendment) -> bool {
    let is_name = |name: &str| !name.is_empty() && !name.starts_with('.') && !name.contains(['/', '\\', ':']);
    let file = if let Change::Photo { file, .. } = &amendment.change { file } else { "none" };
    let below = |folder: &str| folder.strip_prefix(ENCLOSURES)?.strip_prefix('/').map(is_name);
    is_name(file) && amendment.folder.as_deref().is_none_or(|folder| below(folder) == Some(true))
}
