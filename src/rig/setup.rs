//! A rig together with every file that it names.

use std::collections::BTreeMap;
use std::path::Path;

use super::blade::BladeFile;
use super::calibration::Calibration;
use super::edit::Editor;
use super::plan::Plan;
use super::propeller::Ducted;
use super::{Rig, Source};
use crate::error::{Refusal, Result};

pub const RIG: &str = "rig.toml";
pub const CALIBRATION: &str = "calibration.toml";
pub const PLAN: &str = "plan.toml";
const DUCT: &str = "duct.toml";
const BLADE: &str = "blade.toml";
const LOGO: &str = "logo.image";
const REFERENCE: &str = "reference.table";
/// These are the names that set-up files have in a run folder.
pub const STORED_NAMES: [&str; 7] = [RIG, CALIBRATION, PLAN, DUCT, BLADE, LOGO, REFERENCE];

/// These are set-up files by their stored names.
pub type Files = BTreeMap<&'static str, Source>;

#[derive(Debug, Clone)]
pub struct Setup {
    pub rig: Rig,
    pub calibration: Calibration,
    pub plan: Plan,
    pub ducted: Option<Ducted>,
    pub blade: Option<BladeFile>,
    pub source: Source,
    /// The files that the rig names, by the names that their copies have in a run folder.
    attachments: Files,
}

impl Setup {
    /// Reads a rig file and what it names; `calibration` takes the place of the rig's own.
    pub fn load(rig: &Path, calibration: Option<&Path>) -> Result<Self> {
        let source = Source::read(rig)?;
        let given = calibration.map(Source::read).transpose()?;
        Self::with_named_files(source, given)
    }

    #[cfg(test)]
    pub fn from_text(rig: &str, calibration: &str) -> Result<Self> {
        Self::with_named_files(Source::from_text(RIG, rig), Some(Source::from_text(CALIBRATION, calibration)))
    }

    fn with_named_files(source: Source, calibration: Option<Source>) -> Result<Self> {
        let rig = Rig::parse(&source)?;
        let mut attachments = Files::from_iter(calibration.map(|file| (CALIBRATION, file)));
        for (stored, key, named) in named_files(&rig) {
            let Some(named) = named.filter(|_| !attachments.contains_key(stored)) else { continue };
            let file = Source::read(&source.beside(named)).map_err(|refusal| {
                let remedy = format!("correct `{key}`: its path is relative to the rig file");
                source.locate(Refusal::new(refusal.headline(), remedy).at_key(key))
            })?;
            attachments.insert(stored, file);
        }
        Self::assemble(source, rig, attachments)
    }

    /// Reads the set-up files that a run's or an amendment's folder holds.
    pub fn copies_in(folder: &Path) -> Result<Files> {
        let present = STORED_NAMES.into_iter().filter(|name| folder.join(name).is_file());
        present.map(|name| Ok((name, Source::read(&folder.join(name))?))).collect()
    }

    /// Reads no other files than these. A flag may have given a run one that its rig does not name.
    pub fn of_files(mut files: Files) -> Result<Self> {
        let missing =
            |name| Refusal::new(format!("the run's {name} is missing"), "put it back from a copy of the run");
        let source = files.remove(RIG).ok_or_else(|| missing(RIG))?;
        let rig = Rig::parse(&source)?;
        match named_files(&rig)
            .into_iter()
            .find(|(stored, _, named)| named.is_some() && !files.contains_key(stored))
        {
            Some((stored, key, _)) => Err(source.locate(missing(stored).at_key(key))),
            None => Self::assemble(source, rig, files),
        }
    }

    pub fn to_files(&self) -> Files {
        self.files().map(|(name, file)| (name, file.clone())).collect()
    }

    /// Gives the stored names of a rig file and of the files that it names.
    pub fn stored_names_of(rig: &Source) -> Vec<&'static str> {
        let rig = Rig::parse(rig).unwrap_or_default();
        named_files(&rig)
            .into_iter()
            .filter(|each| each.2.is_some())
            .map(|each| each.0)
            .chain([RIG])
            .collect()
    }

    /// Gives the rig's key that names the file with this stored name.
    pub fn key_of(stored: &str) -> Option<&'static str> {
        named_files(&Rig::default()).into_iter().find(|each| each.0 == stored).map(|each| each.1)
    }

    /// Tells whether the plan is another than the one that the rig names.
    pub fn has_other_plan(&self) -> bool {
        let named = self.rig.plan.as_ref().and_then(|named| self.source.beside(named).canonicalize().ok());
        self.attachments.get(PLAN).is_some_and(|plan| plan.path.canonicalize().ok() != named)
    }

    fn assemble(source: Source, rig: Rig, attachments: Files) -> Result<Self> {
        let mut calibration = Calibration::default();
        if let Some(file) = attachments.get(CALIBRATION) {
            calibration = Calibration::parse(file)?;
            calibration.require_sensors_of(&rig).map_err(|refusal| file.locate(refusal))?;
        }
        calibration.bind(&rig);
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
    pub fn bare(rig: Rig, mut calibration: Calibration) -> Self {
        calibration.bind(&rig);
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
