//! How an input is to be reduced, and the set-up that follows from that.

use std::path::{Path, PathBuf};

use super::parts::Parts;
use crate::error::{Refusal, Result};
use crate::import::Progress;
use crate::record::{self, Run};
use crate::rig::calibration::Calibration;
use crate::rig::mapping::Mapping;
use crate::rig::{ChannelTable, Rig, Setup, Source};

/// How an input is to be reduced.
#[derive(Debug, Clone, Default)]
pub struct Options {
    pub rig: Option<PathBuf>,
    pub calibration: Option<PathBuf>,
    pub mapping: Mapping,
    pub points: Points,
    pub windows_s: Vec<(f64, f64)>,
    pub zeros_s: Vec<(f64, f64)>,
    pub interpolate_zero: bool,
    /// The sweeps of a log give points too.
    pub sweeps: bool,
    /// Leaves a run's amendments out.
    pub as_measured: bool,
    /// In place of the run that the input's folder holds, to try an amendment.
    pub run: Option<Run>,
    pub progress: Progress,
    /// These tables are read as one input.
    pub parts: Parts,
}

/// Where the points come from, if no windows are given.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Points {
    /// A run's own, a series' steady stretches, or the rows of a table with no time.
    #[default]
    Usual,
    /// Steady stretches, though the run has points of its own.
    Found,
    /// Each row of a table, though it has a time.
    Rows,
    /// The same, but a row at rest is the zero of those after it.
    RowsAndZeros,
}

impl Options {
    /// Gives the channels that a table's columns may be named as. A rig that cannot be read is refused later.
    pub fn table(&self) -> ChannelTable {
        let rig = self.rig.as_deref().and_then(|path| Rig::parse(&Source::read(path).ok()?).ok());
        rig.unwrap_or_default().table
    }

    /// The run, if the input is one, and the set-up by which it is reduced.
    pub fn open(&self, path: &Path) -> Result<(Option<Run>, Setup)> {
        let mut run = self.open_run(path)?;
        let setup = match (&self.rig, &mut run) {
            (_, Some(run)) => {
                run.pass_over(&self.mapping);
                run.setup_with(self.rig.as_deref(), self.calibration.as_deref())?
            }
            (Some(rig), None) => Setup::load(rig, self.calibration.as_deref())?,
            (None, None) => {
                std::fs::metadata(path).map_err(|error| Refusal::io("read it", path, &error))?;
                let inside = path.ancestors().skip(1).take(2).find(|folder| record::is_run(folder));
                let remedy =
                    inside.map_or("add --rig RIG".into(), |run| format!("name its run, {}", run.display()));
                return Err(
                    Refusal::new("a table does not say which propeller it belongs to", remedy).in_file(path)
                );
            }
        };
        Ok((run, setup))
    }

    /// `None` for a table.
    pub fn open_run(&self, path: &Path) -> Result<Option<Run>> {
        let open = || if self.as_measured { Run::open_as_measured(path) } else { Run::open(path) };
        path.is_dir().then(|| self.run.clone().map_or_else(open, Ok)).transpose()
    }

    /// As [`Options::open`], for work that a table allows without a rig.
    pub(super) fn open_if_any(&self, path: &Path) -> Result<(Option<Run>, Option<Setup>)> {
        if path.is_dir() || self.rig.is_some() {
            self.open(path).map(|(run, setup)| (run, Some(setup)))
        } else if let Some(calibration) = &self.calibration {
            let calibration = Calibration::parse(&Source::read(calibration)?)?;
            Ok((None, Some(Setup::bare(Rig::default(), calibration))))
        } else {
            Ok((None, None))
        }
    }

    pub(super) fn has_windows(&self) -> bool {
        !(self.windows_s.is_empty() && self.zeros_s.is_empty())
    }
}
