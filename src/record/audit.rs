//! Tells of each stored file that has changed, is missing or is cut short.

use std::fs::File;

use super::checksums::{Checksum, Damage, is_text};
use super::layout::{AMENDMENTS, AS_STARTED, CHECKSUMS, ENCLOSURES, EVENTS};
use super::log;
use super::run::Run;
use crate::diagnostic::catalogue::record::{FileChanged, FileCutShort, FileMissing};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::rig::setup::STORED_NAMES;
use crate::session::amendment::Change;

impl Run {
    /// Gives all that a reader of the run must know of its files. Photographs are judged by their length alone.
    pub fn warnings(&self) -> Diagnostics {
        let audited = self.audited.get_or_init(|| self.audit());
        self.originals
            .all_warnings(&self.folder)
            .and(audited)
            .and(self.amendment_warnings())
            .and(&self.remarks)
    }

    /// Gives the same without reading the logs, which are as they were when the run was opened as `earlier`.
    pub fn warnings_like(mut self, earlier: &Self) -> Diagnostics {
        self.audited = std::sync::Arc::clone(&earlier.audited);
        self.warnings()
    }

    /// Reads the photographs, and tells of those that have changed though they have kept their length.
    pub fn photograph_warnings(&self) -> Diagnostics {
        let has_length =
            |it: &&Checksum| !is_text(&it.file) && it.damage_by_length_in(&self.folder).is_none();
        let photographs =
            self.checksums.latest().filter(|it| it.file.starts_with(ENCLOSURES)).filter(has_length);
        photographs.filter_map(|it| Some(warning(&it.file, it.damage_in(&self.folder)?))).collect()
    }

    /// A release before 0.3.0 may have resumed a run of an older format, and it wrote no checksums.
    pub(super) fn damage(&self, checksum: &Checksum) -> Option<Damage> {
        if !is_text(&checksum.file) {
            return checksum.damage_by_length_in(&self.folder);
        }
        checksum.damage_in(&self.folder).filter(|it| *it != Damage::Extended || self.manifest.format >= 3)
    }

    fn audit(&self) -> Diagnostics {
        let is_set_up = |file: &str| STORED_NAMES.contains(&file) || file.starts_with(AS_STARTED);
        let mut found: Vec<(String, Damage)> = (self.checksums.latest().filter(|it| !is_set_up(&it.file)))
            .filter_map(|it| Some((it.file.clone(), self.damage(it)?)))
            .collect();
        let is_unsummed_and_gone =
            |file: &String| self.checksums.of(file).is_none() && !self.folder.join(file).exists();
        found.extend(self.expected_files().filter(is_unsummed_and_gone).map(|file| (file, Damage::Missing)));
        if self.lacks_last_checksums() {
            found.push((CHECKSUMS.into(), Damage::CutShort));
        }
        // Whoever reads the samples tells of a log that is not there.
        found.retain(|(file, damage)| !(file.starts_with("samples/") && *damage == Damage::Missing));
        found.iter().map(|(file, damage)| warning(file, *damage)).collect()
    }

    /// Names the files that the run must have, by what its other files say.
    fn expected_files(&self) -> impl Iterator<Item = String> {
        let photographs = self.amendments.iter().filter_map(|it| match &it.change {
            Change::Photo { file, .. } => Some(format!("{}/{file}", it.folder.as_ref()?)),
            _ => None,
        });
        let has_enclosures =
            self.folder.join(ENCLOSURES).read_dir().is_ok_and(|mut all| all.next().is_some());
        let lists = [(CHECKSUMS, self.manifest.format >= 3), (AMENDMENTS, has_enclosures)];
        photographs.chain(lists.into_iter().filter(|each| each.1).map(|each| each.0.to_owned()))
    }

    /// A run of format 3 that was stopped has the checksums of its whole logs.
    fn lacks_last_checksums(&self) -> bool {
        let was_stopped = || {
            let tail = File::open(self.events_path()).and_then(|file| log::tail(&file)).unwrap_or_default();
            let last = tail.trim_ascii_end().rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
            memchr::memmem::find(last, br#""event":"stopped""#).is_some()
        };
        self.manifest.format >= 3
            && self.checksums.of(EVENTS).is_none_or(|it| it.growing)
            && self.folder.join(CHECKSUMS).exists()
            && was_stopped()
    }
}

fn warning(file: &str, damage: Damage) -> Diagnostic {
    let file = file.to_owned();
    match damage {
        Damage::Missing => FileMissing { file }.into(),
        Damage::CutShort => FileCutShort { file }.into(),
        Damage::Changed | Damage::Extended => FileChanged { file }.into(),
    }
}
