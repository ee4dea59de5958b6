//! The set-up files by which a run was measured, whatever was done to its folder since.
//!
//! The folder has two copies of each. The checksums tell which is still true. Before format 3 there are none, and the
//! second copy is believed, since it lies where people do not edit.

use std::fs;
use std::path::Path;

use super::checksums::Checksums;
use super::layout::{AS_STARTED, ENCLOSURES, EVENTS, second_copy};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::record::{
    SecondCopyDamaged, SetUpEdited, SetUpLost, SetUpMissing, SetUpRetouched,
};
use crate::error::{Refusal, Result};
use crate::files::as_typed;
use crate::rig::difference::{self, Difference, Effect};
use crate::rig::setup::{CALIBRATION, Files, PLAN, RIG, STORED_NAMES};
use crate::rig::{Setup, Source};

/// These sections may be edited before a run is resumed, beside the keys by which an instrument is reached. `[zero]`
/// and `[points]` are for the measuring that follows.
const FREE_IN_RIG: [&str; 10] =
    ["name", "calibration", "plan", "duct", "import", "limits", "points", "zero", "report", "full_size"];
const FREE_IN_SERIES: [&str; 4] = ["series.name", "series.j", "series.tau_i", "series.kt"];

#[derive(Debug, Clone, Default)]
pub struct Originals {
    pub files: Files,
    /// These are the edits that no amendment has taken up.
    pub edits: Vec<Edit>,
    /// These tell of copies that are missing or damaged.
    pub warnings: Diagnostics,
}

/// A set-up file of the run that is no longer as it was recorded.
#[derive(Debug, Clone)]
pub struct Edit {
    pub name: &'static str,
    /// There is none if the run began without such a file.
    original: Option<Source>,
    pub edited: Source,
}

impl Originals {
    pub fn find(folder: &Path, format: u32, checksums: &Checksums) -> Result<Self> {
        let (mut firsts, mut seconds) =
            (Setup::copies_in(folder)?, Setup::copies_in(&folder.join(AS_STARTED))?);
        let mut found = Self::default();
        let has_seconds = !seconds.is_empty();
        let named = seconds.get(RIG).or(firsts.get(RIG)).map(Setup::stored_names_of).unwrap_or_default();
        for name in STORED_NAMES {
            let (first, second) = (firsts.remove(name), seconds.remove(name));
            let is_true = |copy: &Option<Source>, file: &str| {
                let checksum = checksums.of(file)?;
                Some(copy.as_ref().is_some_and(|copy| checksum.damage_of(&copy.bytes[..]).is_none()))
            };
            let edit = first.clone().map(|edited| Edit { name, original: second.clone(), edited });
            let (is_first_true, is_second_true) = match (is_true(&first, name), &edit) {
                (Some(is_first_true), _) => {
                    (is_first_true, is_true(&second, &second_copy(name)).unwrap_or(second.is_some()))
                }
                (None, None) if second.is_none() => continue,
                (None, None) => (false, true),
                // The run began without this file, so there is no second copy to miss.
                (None, Some(_)) if second.is_none() && has_seconds && !named.contains(&name) => (false, true),
                (None, Some(_)) if second.is_none() => (true, format < 2),
                (None, Some(edit)) => {
                    (edit.is_none() || edit.require_free().is_ok() && was_resumed(folder), true)
                }
            };
            let file = name.to_owned();
            match (is_first_true, is_second_true, edit) {
                (true, true, _) => {}
                (true, false, _) => found.warnings.push(SecondCopyDamaged { file }),
                (false, true, Some(edit)) => found.edits.extend((!edit.is_on_record(folder)).then_some(edit)),
                (false, true, None) => found.warnings.push(SetUpMissing { file }),
                (false, false, _) => found.warnings.push(SetUpLost { file }),
            }
            let chosen = match (is_first_true, is_second_true) {
                (true, _) => first,
                (false, true) => second,
                (false, false) => second.or(first),
            };
            found.files.extend(chosen.map(|source| (name, source)));
        }
        Ok(found)
    }

    pub fn all_warnings(&self, folder: &Path) -> Diagnostics {
        let mut warnings = self.warnings.clone();
        for edit in &self.edits {
            let (file, differences) = (edit.name.to_owned(), edit.differences().ok());
            let is_harmless = |it: &Difference| edit.name == RIG && it.effect() == Effect::Access;
            let keys = difference::keys(differences.iter().flatten());
            if differences.is_some_and(|all| all.iter().all(is_harmless)) {
                warnings.push(SetUpRetouched { file });
            } else {
                warnings.push(SetUpEdited { file, keys, command: edit.command(folder) });
            }
        }
        warnings
    }
}

fn was_resumed(folder: &Path) -> bool {
    fs::read(folder.join(EVENTS))
        .is_ok_and(|log| memchr::memmem::find(&log, br#""event":"resumed""#).is_some())
}

impl Edit {
    fn is_none(&self) -> bool {
        self.original.as_ref().is_some_and(|original| original.text() == self.edited.text())
    }

    /// Tells whether an amendment has brought the very file.
    fn is_on_record(&self, folder: &Path) -> bool {
        let mut brought = folder.join(ENCLOSURES).read_dir().into_iter().flatten().flatten();
        brought.any(|it| {
            Source::read(&it.path().join(self.name)).is_ok_and(|copy| copy.bytes == self.edited.bytes)
        })
    }

    /// Gives the command that makes the edit count. A rig in a run's folder brings the files beside it along.
    pub fn command(&self, folder: &Path) -> String {
        let (verb, file) = if self.name == CALIBRATION { ("calibration", CALIBRATION) } else { ("rig", RIG) };
        format!(
            "proprig amend {} {verb} {} --reason corrected",
            as_typed(folder),
            as_typed(&folder.join(file))
        )
    }

    /// Refuses a file whose keys cannot be compared, unless only its white space differs.
    pub fn differences(&self) -> Result<Vec<Difference>> {
        let Some(original) = &self.original else {
            return Err(Refusal::new(
                "the run began without this file",
                "take it out, or start a new run with it",
            ));
        };
        if Path::new(self.name).extension().is_some_and(|ending| ending == "toml") {
            return difference::between(original, &self.edited);
        }
        if original.text().split_whitespace().eq(self.edited.text().split_whitespace()) {
            return Ok(Vec::new());
        }
        Err(self.refusal("it"))
    }

    /// Refuses an edit under which new rows and points would not mean what the old ones do.
    pub fn require_free(&self) -> Result<()> {
        let differences = self.differences().map_err(|refusal| refusal.in_file(&self.edited.path))?;
        let planned =
            self.original.as_ref().and_then(|plan| plan.parse::<toml::Table>().ok()?.remove("series"));
        let planned = planned.and_then(|series| series.as_array().map(Vec::len)).unwrap_or(0);
        // A plan may gain series at its end: no point belongs to them yet.
        let is_added =
            |it: &Difference| it.path.split('.').nth(1).and_then(|at| at.parse().ok()) >= Some(planned);
        let is_free = |it: &&Difference| match self.name {
            RIG => FREE_IN_RIG.contains(&it.section()) || it.effect() == Effect::Access,
            CALIBRATION => it.section() == "history",
            PLAN => {
                it.section() == "tolerance" || FREE_IN_SERIES.contains(&it.key().as_str()) || is_added(it)
            }
            _ => false,
        };
        match differences.iter().find(|it| !is_free(it)) {
            Some(it) => Err(self.edited.locate(self.refusal(&format!("`{}`", it.key())).at_key(&it.path))),
            None => Ok(()),
        }
    }

    fn refusal(&self, what: &str) -> Refusal {
        let command = self.command(self.edited.path.parent().unwrap_or(Path::new("")));
        Refusal::new(
            format!("{what} was edited since the run began, which changes the meaning of its log"),
            format!(
                "copy {} over it, or start a new run with the new file; if it corrects the whole run, use `{command}`",
                second_copy(self.name)
            ),
        )
    }
}
