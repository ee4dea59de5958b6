//! Puts a corrected rig in the place of a run's: each key that differs takes effect, or is refused or told by its name.

use std::path::Path;

use super::layout::is_run;
use super::run::Run;
use super::standing::is_same_calibration;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::record::{
    AmendedCalibrationStays, KeyOverruled, KeysForAccess, KeysForMeasuring, NamedFileChanged,
    RigCorrectionUndone, TableFlagsOnRun,
};
use crate::error::{Refusal, Result};
use crate::rig::difference::{self, Difference, Effect};
use crate::rig::mapping::Mapping;
use crate::rig::plan::{Plan, Series};
use crate::rig::setup::{CALIBRATION, Files, PLAN, RIG};
use crate::rig::{Channel, Setup, Source};
use crate::session::conditions;
use crate::text::{excerpt, listed};

type Condition = fn(&Series) -> Option<f64>;

/// These keys of the rig are the conditions of each series that states none of its own. Each has a flag of `amend`.
const CONDITIONS: [(&str, &str, Condition); 4] = [
    ("propeller.pitch_angle_deg", "--pitch-angle-deg", |series| series.pitch_angle_deg),
    ("fluid.air_content_percent", "--air-content-percent", |series| series.air_content_percent),
    ("target.rpm", "--rpm", |series| series.rpm),
    ("target.sigma_n", "--sigma-n", |series| series.sigma_n),
];

pub struct Corrected {
    pub setup: Setup,
    /// An amendment keeps copies of these.
    pub brought: Files,
    pub warnings: Diagnostics,
    /// These tell of what else the rig changes, which whoever amends the run may not have meant.
    pub side_effects: Diagnostics,
}

impl Run {
    /// Gives the set-up for one reduction with these files in the place of the run's.
    pub fn setup_with(&mut self, rig: Option<&Path>, calibration: Option<&Path>) -> Result<Setup> {
        let Some(rig) = rig else { return self.setup(calibration) };
        let Corrected { setup, warnings, .. } = self.corrected(rig, calibration)?;
        self.remarks.extend(warnings);
        Ok(setup)
    }

    /// Tells of the flags that would correct a table's values, and that a run does not take.
    pub fn pass_over(&mut self, flags: &Mapping) {
        let given = [
            ("--negate", flags.negate.is_empty()),
            ("--unit", flags.units.is_empty()),
            ("--column", flags.columns.is_empty()),
            ("--constant", flags.constants.is_empty()),
        ];
        let flags: Vec<String> = given.into_iter().filter(|each| !each.1).map(|each| each.0.into()).collect();
        self.remarks.extend((!flags.is_empty()).then_some(TableFlagsOnRun { flags }));
    }

    pub fn corrected(&self, rig: &Path, calibration: Option<&Path>) -> Result<Corrected> {
        let folder = std::path::absolute(rig).ok().and_then(|path| Some(path.parent()?.to_owned()));
        let stored = folder.filter(|folder| is_run(folder) && rig.ends_with(RIG));
        let mut brought = match &stored {
            Some(folder) => Setup::copies_in(folder)?,
            None => Setup::load(rig, calibration)?.to_files(),
        };
        brought.extend(calibration.map(Source::read).transpose()?.map(|file| (CALIBRATION, file)));
        let (before, source) = (self.rig_files()?, Source::read(rig)?);
        let mut differences =
            before.get(RIG).map_or(Ok(Vec::new()), |it| difference::between(it, &source))?;
        differences.retain(|it| it.section() != "instrument");
        let keys = difference::keys(&differences);
        let differs = |key: &str| keys.iter().any(|it| it == key);

        let keeps_plan =
            !brought.contains_key(PLAN) || self.manifest.plan_by_flag && stored.is_none() && !differs("plan");
        let suits =
            |plan: &&Source| crate::rig::Rig::parse(&source).and_then(|it| Plan::parse(plan, &it)).is_ok();
        brought
            .extend(before.get(PLAN).filter(|_| keeps_plan).filter(suits).map(|plan| (PLAN, plan.clone())));

        let (mut files, mut warnings) = (brought.clone(), Diagnostics::new());
        if calibration.is_none() {
            let named = files.remove(CALIBRATION);
            let chosen = self.calibration_beside(named, differs("calibration"), &mut warnings);
            files.extend(chosen.map_err(|refusal| source.locate(refusal))?.map(|file| (CALIBRATION, file)));
        }
        let setup = Setup::of_files(files)?;
        differences.extend(self.instrument_differences(&setup)?);
        self.require_effective(&setup, &differences).map_err(|refusal| source.locate(refusal))?;
        warnings.extend(self.overruled(&setup, &differences).map_err(|refusal| source.locate(refusal))?);
        let keys = |effect| {
            Some(difference::keys(differences.iter().filter(|it| it.effect() == effect)))
                .filter(|it| !it.is_empty())
        };
        warnings.extend(keys(Effect::Measuring).map(|keys| KeysForMeasuring { keys }));
        warnings.extend(keys(Effect::Access).map(|keys| KeysForAccess { keys }));

        let mut side_effects = Diagnostics::of(self.undone(&source, &differences)?);
        if stored.is_none() {
            side_effects.extend(self.changed_files(&setup, differs));
        }
        Ok(Corrected { setup: self.with_logged_instruments(setup)?, brought, warnings, side_effects })
    }

    /// Tells of the keys that an earlier amendment corrected, and that this rig has as they were at first.
    fn undone(&self, rig: &Source, differences: &[Difference]) -> Result<Option<RigCorrectionUndone>> {
        let Some((earlier, own)) = self.rig_amendment().zip(self.originals.files.get(RIG)) else {
            return Ok(None);
        };
        let from_own = difference::between(own, rig)?;
        let is_undone = |it: &&Difference| {
            it.effect() == Effect::Reduction && from_own.iter().all(|own| own.path != it.path)
        };
        let keys = difference::keys(differences.iter().filter(is_undone));
        Ok((!keys.is_empty()).then_some(RigCorrectionUndone { amendment: earlier.number, keys }))
    }

    /// Tells of the files that a rig names as before, but that have other contents now.
    fn changed_files(&self, setup: &Setup, differs: impl Fn(&str) -> bool) -> Vec<NamedFileChanged> {
        let standing = self.setup(None).map(|setup| setup.to_files()).unwrap_or_default();
        let has_changed = |&(name, file): &(&'static str, &Source)| {
            let is_other = |old: &Source| old.text() != file.text() && !is_same_calibration(old, file);
            Setup::key_of(name).is_some_and(|key| !differs(key)) && standing.get(name).is_some_and(is_other)
        };
        let told = |(_, file): (_, &Source)| NamedFileChanged { file: file.path.display().to_string() };
        setup.files().filter(has_changed).map(told).collect()
    }

    /// Chooses between the calibration that a corrected rig names and the run's.
    fn calibration_beside(
        &self,
        named: Option<Source>,
        is_named_anew: bool,
        warnings: &mut Diagnostics,
    ) -> Result<Option<Source>> {
        let mut calibrations = self.calibrations()?;
        let Some(named) = named else { return Ok(calibrations.in_force()) };
        let amended = calibrations.amended.clone().filter(|it| !is_same_calibration(&it.1, &named));
        calibrations.take_rigs(named);
        match (amended, &calibrations.amended) {
            (Some((amendment, _)), Some(_)) => warnings.push(AmendedCalibrationStays { amendment }),
            (Some((amendment, _)), None) if !is_named_anew => {
                return Err(Refusal::new(
                    format!(
                        "the file that `calibration` names has changed since the run, and would undo the calibration \
                         of amendment {amendment}"
                    ),
                    "take that key out to keep the amended calibration, or amend the calibration with that file first",
                )
                .at_key("calibration"));
            }
            _ => {}
        }
        Ok(calibrations.in_force())
    }

    /// Refuses the keys that look like corrections and cannot be made.
    fn require_effective(&self, setup: &Setup, differences: &[Difference]) -> Result<()> {
        let quoted = |all: &[&Difference]| {
            listed(difference::keys(all.iter().copied()).iter().map(|key| format!("`{}`", excerpt(key))))
        };
        let of_log: Vec<_> = differences.iter().filter(|it| it.effect() == Effect::Log).collect();
        if let Some(first) = of_log.first() {
            let is_linear = |it: &&Difference| {
                [".scale", ".offset", ".pulses_per_rev"].iter().any(|key| it.path.ends_with(key))
            };
            let line = self.polynomial_for(setup)?.filter(|_| of_log.iter().all(is_linear));
            let mend = line.map_or("with a sensor's `polynomial`".into(), |line| format!("with `{line}`"));
            return Err(Refusal::new(
                format!("{} cannot be corrected once the readings are logged", quoted(&of_log)),
                format!(
                    "take the [[instrument]] sections out of this file; correct wrong readings in the calibration, \
                     {mend}"
                ),
            )
            .at_key(&first.path));
        }
        let of_tables: Vec<_> =
            differences.iter().filter(|it| it.effect() == Effect::Table && it.now.is_some()).collect();
        of_tables.first().map_or(Ok(()), |first| {
            Err(Refusal::new(
                format!("{} would change a table, but has no effect on a run", quoted(&of_tables)),
                "take it out; correct a run's sign or unit in the calibration, with a sensor's `polynomial`",
            )
            .at_key(&first.path))
        })
    }

    /// Gives the line of a calibration that does what the first corrected scale of a channel would have done.
    fn polynomial_for(&self, setup: &Setup) -> Result<Option<String>> {
        let own = self.own_setup()?;
        let line = |setup: &Setup, channel: Channel| {
            let field = setup.rig.instruments.iter().find_map(|it| it.field(channel.name()))?;
            let per_rev = field.pulses_per_rev.map_or(1.0, |pulses| 60.0 / pulses);
            Some((per_rev * field.offset.unwrap_or(0.0), per_rev * field.scale.unwrap_or(1.0)))
        };
        Ok(setup.rig.table.all().find_map(|channel| {
            let (then, now) =
                line(&own, channel).zip(line(setup, channel)).filter(|(then, now)| then != now)?;
            let slope = now.1 / then.1;
            let outer = setup.calibration.polynomial(channel).unwrap_or(&[0.0, 1.0]);
            let whole = of_line(outer, now.0 - slope * then.0, slope);
            Some(format!("sensor.{channel}.polynomial = {}", crate::rig::edit::numbers(whole)))
        }))
    }

    /// Refuses or tells of a corrected condition that no series takes, since each has its own.
    fn overruled(&self, setup: &Setup, differences: &[Difference]) -> Result<Vec<KeyOverruled>> {
        let (mut events, mut amendments) = (self.recorded_events()?.events, self.amendments.clone());
        let series = conditions::derive(&mut events, &mut amendments, &self.own_setup()?, setup);
        let mut told = Vec::new();
        for (key, flag, condition) in CONDITIONS {
            let corrected = differences.iter().find(|it| it.path == key).and_then(|it| it.now.as_ref());
            let Some(value) = corrected.and_then(difference::number) else { continue };
            if series.iter().any(|series| condition(series) == Some(value)) {
                continue;
            }
            // The targets also guide a resumed run, and the reference and the scale correction start from the pitch.
            let rig = &setup.rig;
            let has_section = rig.propeller.as_ref().is_some_and(|it| it.pitch_ratio_075.is_some());
            if key.starts_with("target")
                || key.starts_with("propeller") && (rig.reference.is_some() || has_section)
            {
                told.push(KeyOverruled { key: key.into(), flag: flag.into() });
                continue;
            }
            return Err(Refusal::new(
                format!("`{key}` would change nothing: each series has its own, from the plan or a command"),
                format!("correct the series first, as with `proprig amend RUN series 1 {flag} {value}`"),
            )
            .at_key(key));
        }
        Ok(told)
    }
}

/// Gives the coefficients of a polynomial whose argument is `offset + slope·x`, by Horner's scheme.
fn of_line(outer: &[f64], offset: f64, slope: f64) -> Vec<f64> {
    outer.iter().rev().fold(Vec::new(), |so_far: Vec<f64>, &coefficient| {
        let mut next = vec![0.0; so_far.len() + 1];
        next[0] = coefficient;
        for (power, term) in so_far.into_iter().enumerate() {
            next[power] += offset * term;
            next[power + 1] += slope * term;
        }
        next
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_polynomial_of_a_line_is_multiplied_out() {
        // 1 + 2(3 + 4x) + 5(3 + 4x)² = 52 + 128x + 80x².
        assert_eq!(super::of_line(&[1.0, 2.0, 5.0], 3.0, 4.0), [52.0, 128.0, 80.0]);
    }
}
