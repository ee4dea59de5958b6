//! A rig together with every file that it names.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::blade::BladeFile;
use super::calibration::Calibration;
use super::edit::Editor;
use super::plan::Plan;
use super::propeller::Ducted;
use super::{Rig, Source};
use crate::error::{Refusal, Result};

const RIG: &str = "rig.toml";
const CALIBRATION: &str = "calibration.toml";
const PLAN: &str = "plan.toml";
const DUCT: &str = "duct.toml";
const BLADE: &str = "blade.toml";
const LOGO: &str = "logo.image";
const REFERENCE: &str = "reference.table";

#[derive(Debug, Clone)]
pub struct Setup {
    pub rig: Rig,
    pub calibration: Calibration,
    pub plan: Plan,
    pub ducted: Option<Ducted>,
    pub blade: Option<BladeFile>,
    pub source: Source,
    /// The files that the rig names, by the names that their copies have in a run folder.
    attachments: BTreeMap<&'static str, Source>,
}

/// Where the files that a rig names are looked for.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    AsNamed,
    RunFolder,
}

impl Setup {
    /// Reads a rig file and what it names; `calibration` takes the place of the rig's own.
    pub fn load(rig: &Path, calibration: Option<&Path>) -> Result<Self> {
        Self::assemble(Source::read(rig)?, calibration.map(Source::read).transpose()?, Origin::AsNamed)
    }

    /// As [`Setup::load`], from the copies in a run folder.
    pub fn load_stored(run: &Path, calibration: Option<&Path>) -> Result<Self> {
        let calibration = calibration.map(Source::read).transpose()?;
        Self::assemble(Source::read(&run.join(RIG))?, calibration, Origin::RunFolder)
    }

    /// Where a run's folder keeps its calibration.
    pub fn calibration_in(run: &Path) -> PathBuf {
        run.join(CALIBRATION)
    }

    /// That file, if the run has one.
    pub fn stored_calibration(run: &Path) -> Option<PathBuf> {
        Some(Self::calibration_in(run)).filter(|path| path.is_file())
    }

    /// A run's rig alone.
    pub fn stored_rig(run: &Path) -> Result<Rig> {
        Rig::parse(&Source::read(&run.join(RIG))?)
    }

    #[cfg(test)]
    pub fn from_text(rig: &str, calibration: &str) -> Result<Self> {
        Self::assemble(
            Source::from_text(RIG, rig),
            Some(Source::from_text(CALIBRATION, calibration)),
            Origin::AsNamed,
        )
    }

    fn assemble(source: Source, calibration: Option<Source>, origin: Origin) -> Result<Self> {
        let rig = Rig::parse(&source)?;
        let mut attachments = BTreeMap::from_iter(calibration.map(|file| (CALIBRATION, file)));
        for (stored, key, named) in named_files(&rig) {
            // A flag may have given the run a file that its rig does not name.
            let copied = (origin == Origin::RunFolder && source.beside(stored).is_file()).then_some(stored);
            let Some(named) = named.or(copied).filter(|_| !attachments.contains_key(stored)) else {
                continue;
            };
            let path = source.beside(if origin == Origin::RunFolder { stored } else { named });
            let file = Source::read(&path).map_err(|refusal| {
                let remedy = format!("correct `{key}`: its path is relative to the rig file");
                source.locate(Refusal::new(refusal.headline(), remedy).at_key(key))
            })?;
            attachments.insert(stored, file);
        }
        let calibration =
            attachments.get(CALIBRATION).map(Calibration::parse).transpose()?.unwrap_or_default();
        let plan = attachments.get(PLAN).map(|file| Plan::parse(file, &rig)).transpose()?.unwrap_or_default();
        let ducted = attachments.get(DUCT).map(Ducted::parse).transpose()?;
        let blade = attachments.get(BLADE).map(BladeFile::parse).transpose()?;
        Ok(Self { rig, calibration, plan, ducted, blade, source, attachments })
    }

    pub fn calibration_file(&self) -> Option<&Source> {
        self.attachments.get(CALIBRATION)
    }

    pub fn logo(&self) -> Option<&Source> {
        self.attachments.get(LOGO)
    }

    /// A rig and a calibration without their files, which is enough to correct readings.
    pub fn bare(rig: Rig, calibration: Calibration) -> Self {
        let (source, attachments) = (Source::from_text(RIG, ""), BTreeMap::new());
        Self { rig, calibration, plan: Plan::default(), ducted: None, blade: None, source, attachments }
    }

    pub fn reference_table(&self) -> Option<&Source> {
        self.attachments.get(REFERENCE)
    }

    /// Takes this plan in place of the rig's own.
    pub fn with_plan(mut self, file: Source) -> Result<Self> {
        self.plan = Plan::parse(&file, &self.rig)?;
        self.attachments.insert(PLAN, file);
        Ok(self)
    }

    /// Every file as it was read, by the name that its copy has in a run folder.
    pub fn files(&self) -> impl Iterator<Item = (&'static str, &Source)> {
        std::iter::once((RIG, &self.source)).chain(self.attachments.iter().map(|(name, file)| (*name, file)))
    }

    /// The rig file, to be saved under `path`. In another folder it names its files by their whole paths.
    pub fn editor_for(&self, path: &Path) -> Result<Editor> {
        let folder = |file: &Path| std::path::absolute(file).ok()?.parent()?.canonicalize().ok();
        let (mut rig, moves) = (Editor::of(&self.source)?, folder(path) != folder(&self.source.path));
        for (stored, key, named) in named_files(&self.rig) {
            let Some(file) = self.attachments.get(stored).filter(|_| moves && named.is_some()) else {
                continue;
            };
            let whole = std::path::absolute(&file.path).unwrap_or_else(|_| file.path.clone());
            let (table, key) = key.split_once('.').map_or((None, key), |(table, key)| (Some(table), key));
            rig.set(table.as_slice(), key, Some(whole.to_string_lossy().into_owned()));
        }
        Ok(rig)
    }
}

/// The name in a run folder, the rig's key and its value, for each file that a rig can name.
fn named_files(rig: &Rig) -> Vec<(&'static str, &'static str, Option<&str>)> {
    vec![
        (CALIBRATION, "calibration", rig.calibration.as_deref()),
        (PLAN, "plan", rig.plan.as_deref()),
        (DUCT, "duct", rig.duct.as_deref()),
        (BLADE, "blade.file", rig.blade.as_ref().map(|blade| blade.file.as_str())),
        (LOGO, "report.logo", rig.report.logo.as_deref()),
        (REFERENCE, "reference.file", rig.reference.as_ref().and_then(|reference| reference.file.as_deref())),
    ]
}
