//! The set-up of a run as its amendments have left it.

use std::path::Path;

use super::amendments;
use super::run::{Events, Run};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::record::AmendedKeysIgnored;
use crate::error::Result;
use crate::rig::difference::{self, Difference, Effect};
use crate::rig::setup::{CALIBRATION, Files, RIG};
use crate::rig::{Setup, Source};
use crate::session::amendment::{self, Amendment, Change, standing};
use crate::session::conditions;

/// A run's calibration comes with its rig, unless it was amended by itself since.
pub(super) struct Calibrations {
    /// This one came with the latest rig that brought one.
    pub of_rig: Option<Source>,
    /// This one holds in its place, by the amendment with this number.
    pub amended: Option<(usize, Source)>,
}

impl Calibrations {
    /// A rig that names the calibration which it named before corrects something else.
    pub fn take_rigs(&mut self, brought: Source) {
        if !self.of_rig.as_ref().is_some_and(|before| is_same_calibration(before, &brought)) {
            self.amended = None;
        }
        self.of_rig = Some(brought);
    }

    pub fn in_force(self) -> Option<Source> {
        self.amended.map(|amended| amended.1).or(self.of_rig)
    }
}

pub(super) fn is_same_calibration(one: &Source, other: &Source) -> bool {
    one.bytes == other.bytes
        || difference::between(one, other).is_ok_and(|all| all.iter().all(|it| it.section() == "history"))
}

impl Run {
    /// Gives the rig and the calibration as they stand; `calibration` takes the place of the latter.
    pub fn setup(&self, calibration: Option<&Path>) -> Result<Setup> {
        let mut files = self.rig_files()?;
        let calibration = match calibration {
            Some(path) => Some(Source::read(path)?),
            None => self.calibrations()?.in_force(),
        };
        files.extend(calibration.map(|file| (CALIBRATION, file)));
        self.with_logged_instruments(Setup::of_files(files).map_err(|refusal| refusal.in_file(&self.folder))?)
    }

    /// Gives the events with the amendments worked in, and with the series' conditions that follow from this set-up.
    pub fn events_under(&self, setup: &Setup) -> Result<Events> {
        let (mut recorded, mut amendments) = (self.recorded_events()?, self.amendments.clone());
        conditions::derive(&mut recorded.events, &mut amendments, &self.own_setup()?, setup);
        Ok(Events { events: amendment::apply(recorded.events, &amendments), ..recorded })
    }

    /// Gives the run's times at the first and the last amendment that may have changed its calibration. What a
    /// resumed run measured between them is by neither the run's own calibration nor that in force.
    pub fn set_up_amended_s(&self) -> Option<(f64, f64)> {
        let left_out =
            if self.amendments.is_empty() { amendments::read(&self.folder).ok()? } else { Vec::new() };
        let is_of_set_up =
            |it: &&Amendment| matches!(it.change, Change::Rig { .. } | Change::Calibration { .. });
        let first = self.amendments.iter().chain(&left_out).find(is_of_set_up)?;
        let last =
            self.amendments.iter().rfind(|it| is_of_set_up(it) || matches!(it.change, Change::Undo { .. }));
        Some((first.after_s, last.map_or(f64::INFINITY, |last| last.after_s)))
    }

    /// Gives the amendment that has replaced the run's own rig.
    pub(super) fn rig_amendment(&self) -> Option<&Amendment> {
        standing(&self.amendments).into_iter().rfind(|it| matches!(it.change, Change::Rig { .. }))
    }

    /// Gives the rig as it stands, with the files that came with it.
    pub(super) fn rig_files(&self) -> Result<Files> {
        let Some(folder) = self.rig_amendment().and_then(|it| it.folder.as_ref()) else {
            return Ok(self.originals.files.clone());
        };
        let folder = self.folder.join(folder);
        let mut files = Setup::copies_in(&folder)?;
        files.insert(RIG, Source::read(&folder.join(RIG))?);
        Ok(files)
    }

    pub(super) fn calibrations(&self) -> Result<Calibrations> {
        let mut found =
            Calibrations { of_rig: self.originals.files.get(CALIBRATION).cloned(), amended: None };
        let copy = |it: &Amendment| Some(self.folder.join(it.folder.as_ref()?).join(CALIBRATION));
        let standing = standing(&self.amendments);
        let last_own = standing.iter().rposition(|it| matches!(it.change, Change::Calibration { .. }));
        let of_rigs = |part: &[&Amendment]| -> Vec<_> {
            let rigs = part.iter().filter(|it| matches!(it.change, Change::Rig { .. }));
            rigs.filter_map(|it| copy(it)).filter(|path| path.is_file()).collect()
        };
        let (before, since) = standing.split_at(last_own.unwrap_or(standing.len()));
        if let Some(path) = of_rigs(before).last() {
            found.of_rig = Some(Source::read(path)?);
        }
        if let Some((number, path)) = since.first().and_then(|it| Some((it.number, copy(it)?))) {
            found.amended = Some((number, Source::read(&path)?));
        }
        for path in of_rigs(since) {
            found.take_rigs(Source::read(&path)?);
        }
        Ok(found)
    }

    /// Gives the keys in which a rig's instruments differ from those that made the logs. A rig with no instruments
    /// leaves the run its own.
    pub(super) fn instrument_differences(&self, setup: &Setup) -> Result<Vec<Difference>> {
        let Some(own) = self.originals.files.get(RIG).filter(|own| own.bytes != setup.source.bytes) else {
            return Ok(Vec::new());
        };
        // A preset and the keys that it stands for make the same instrument.
        if setup.rig.instruments.is_empty() || setup.rig.instruments == self.own_setup()?.rig.instruments {
            return Ok(Vec::new());
        }
        difference::of_instruments(own, &setup.source)
    }

    /// A corrected rig's instruments serve only if they would have made the same logs.
    pub(super) fn with_logged_instruments(&self, mut setup: Setup) -> Result<Setup> {
        let differences = self.instrument_differences(&setup)?;
        if setup.rig.instruments.is_empty() || differences.iter().any(|it| it.effect() == Effect::Log) {
            setup.rig.instruments = self.own_setup()?.rig.instruments;
        }
        Ok(setup)
    }

    /// Release 0.2.0 accepted a rig whose instruments differed, and ignored that.
    pub(super) fn amendment_warnings(&self) -> Diagnostics {
        let ignored = |amendment: &Amendment| {
            let mut files = self.rig_files().ok()?;
            files.extend(self.calibrations().ok()?.in_force().map(|file| (CALIBRATION, file)));
            let differences = self.instrument_differences(&Setup::of_files(files).ok()?).ok()?;
            let keys = difference::keys(differences.iter().filter(|it| it.effect() == Effect::Log));
            (!keys.is_empty()).then_some(AmendedKeysIgnored { amendment: amendment.number, keys })
        };
        self.rig_amendment().and_then(ignored).into_iter().collect()
    }
}
