//! A delivery's folder, and its record of what it was made from.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::report::{AmendedSinceDelivery, ChangedSinceDelivery, EarlierDeliveryKept};
use crate::error::{Refusal, Result, patiently};
use crate::record;
use crate::report::provenance::checksum_of;
use crate::report::save::Saver;

const RECORD: &str = "delivery.json";
pub const REPORT: &str = "report.html";
pub const ANNEX: &str = "annex.html";
pub const COMPLETE: &str = "complete.html";
pub const WORKBOOK: &str = "tables.xlsx";
pub const POINTS: &str = "points.csv";
pub const PLOTS: &str = "plots";

/// An input as it stood.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct State {
    pub amendments: usize,
    /// It covers a run's events or a table, and the files by which that is reduced.
    pub sha256: String,
}

#[derive(Debug, Serialize, Deserialize)]
struct Record {
    program: String,
    made: String,
    /// Each input, by the path that the order gives it.
    inputs: BTreeMap<String, State>,
    /// The checksum of each file, by its path from the folder.
    files: BTreeMap<String, String>,
}

/// A folder that is ready for a delivery's files.
pub struct Delivery {
    pub folder: PathBuf,
    pub files: Vec<PathBuf>,
    pub warnings: Diagnostics,
    inputs: BTreeMap<String, State>,
}

fn program() -> String {
    format!("proprig {}", env!("CARGO_PKG_VERSION"))
}

/// The start of the name of each of an order's deliveries.
fn stem(order: &Path) -> String {
    format!("{}-delivery", order.file_stem().unwrap_or_default().to_string_lossy())
}

pub fn usual_folder(order: &Path, revision: Option<&str>) -> PathBuf {
    order.with_file_name(stem(order) + &revision.map(|revision| format!("-{revision}")).unwrap_or_default())
}

impl Record {
    fn read(folder: &Path) -> Option<Self> {
        let mut record: Self = serde_json::from_slice(&std::fs::read(folder.join(RECORD)).ok()?).ok()?;
        record
            .files
            .retain(|name, _| Path::new(name).components().all(|part| matches!(part, Component::Normal(_))));
        Some(record)
    }

    /// The last that was made of any revision of this order.
    fn latest(order: &Path) -> Option<Self> {
        let beside = order.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let own = beside
            .read_dir()
            .ok()?
            .flatten()
            .filter(|it| it.file_name().to_string_lossy().starts_with(&stem(order)));
        own.filter_map(|entry| Self::read(&entry.path())).max_by(|a, b| a.made.cmp(&b.made))
    }

    fn day(&self) -> String {
        self.made.chars().take(10).filter(|c| c.is_ascii_digit() || *c == '-').collect()
    }

    /// Names each input that is no longer as it was.
    fn changes(&self, now: &BTreeMap<String, State>) -> Diagnostics {
        let mut changes = Diagnostics::new();
        for (input, then, now) in
            now.iter().filter_map(|(input, now)| Some((input.clone(), self.inputs.get(input)?, now)))
        {
            if now.amendments > then.amendments {
                changes.push(AmendedSinceDelivery {
                    input,
                    day: self.day(),
                    count: now.amendments - then.amendments,
                });
            } else if now != then {
                changes.push(ChangedSinceDelivery { input, day: self.day() });
            }
        }
        changes
    }
}

impl Delivery {
    /// Takes the files of the delivery before out of the folder. They are kept in a folder of their own if they could
    /// not be made again. A file that is not as this program left it is replaced only with `force`.
    pub fn begin(
        order: &Path,
        folder: PathBuf,
        inputs: BTreeMap<String, State>,
        force: bool,
    ) -> Result<Self> {
        crate::files::require_valid_name(&folder)?;
        let whole = std::path::absolute(&folder).unwrap_or_else(|_| folder.clone());
        let existing = whole.ancestors().find_map(|above| above.canonicalize().ok()).unwrap_or_default();
        if existing.ancestors().any(record::is_run) {
            let remedy = "keep the order outside the run, or name another folder with --out";
            return Err(
                Refusal::new("this lies in a run, which an order never changes", remedy).in_file(&folder)
            );
        }
        let before = Record::read(&folder);
        let own = before.as_ref().map(|record| record.files.clone()).unwrap_or_default();
        let usual = [REPORT, ANNEX, WORKBOOK, POINTS, "report.pdf", "annex.pdf"];
        let present = |name: &&str| folder.join(name).exists();
        let mut names = own.keys().map(String::as_str).chain(usual).filter(present);
        if let Some(name) =
            names.find(|name| !force && checksum_of([&folder.join(name)]).ok().as_ref() != own.get(*name))
        {
            let cause = "this is not the file that the last delivery left here";
            return Err(
                Refusal::new(cause, "move it away, or add --force to replace it").in_file(&folder.join(name))
            );
        }
        let latest = before.is_none().then(|| Record::latest(order)).flatten();
        let mut warnings =
            before.iter().chain(&latest).flat_map(|it| it.changes(&inputs)).collect::<Diagnostics>();
        let kept = before.filter(|it| !warnings.is_empty() || it.program != program()).and_then(|record| {
            let names = (1..).map(|n| {
                format!("earlier-{}{}", record.day(), if n > 1 { format!("-{n}") } else { String::new() })
            });
            names.map(|name| folder.join(name)).take(10_000).find(|place| !place.exists())
        });
        for name in own.keys().map(String::as_str).chain(kept.as_ref().map(|_| RECORD)).filter(present) {
            let path = folder.join(name);
            let clear = || match kept.as_ref().map(|kept| kept.join(name)) {
                Some(to) => std::fs::create_dir_all(to.parent().unwrap_or(&folder))
                    .and_then(|()| std::fs::rename(&path, &to)),
                None => std::fs::remove_file(&path),
            };
            patiently(clear).map_err(|error| Refusal::io("replace it", &path, &error))?;
        }
        warnings.extend(kept.map(|kept| EarlierDeliveryKept { folder: kept.display().to_string() }));
        std::fs::create_dir_all(folder.join(PLOTS))
            .map_err(|error| Refusal::io("write it", &folder, &error))?;
        Ok(Self { folder, files: Vec::new(), warnings, inputs })
    }

    /// Records the files that have been written.
    pub fn close(&self, saver: &Saver) -> Result<()> {
        let entry = |path: &PathBuf| {
            let name = path.strip_prefix(&self.folder).unwrap_or(path).to_string_lossy().replace('\\', "/");
            Ok((name, checksum_of([path])?))
        };
        let files = self.files.iter().map(entry).collect::<Result<_>>()?;
        let record = Record {
            program: program(),
            made: Timestamp::now().to_string(),
            inputs: self.inputs.clone(),
            files,
        };
        saver
            .write_text(&self.folder.join(RECORD), &serde_json::to_string_pretty(&record).unwrap_or_default())
    }
}
