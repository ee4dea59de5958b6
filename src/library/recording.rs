//! A run or a table, and the jobs that are done with it.

use std::path::{Path, PathBuf};

use super::setup::absolute;
use super::{Calibration, Error, Results, Rig};
use crate::analysis::rundown::Trial;
use crate::diagnostic::Diagnostics;
use crate::error::Refusal;
use crate::import::Progress;
use crate::record::Run;
use crate::report::export::{self, Cells, Column};
use crate::report::rundown::wording;
use crate::reprocess::{self, Options, rundown};
use crate::rig::mapping::Place;
use crate::text::excerpt;

/// A run folder, or a table in any format that the program reads, and how it is to be reduced.
///
/// A run holds its own rig and calibration. A table needs [`with_rig`](Self::with_rig), except for run-downs. The
/// rig file's `[import]` says whatever else a table needs, such as a sheet, a sign or a separator.
#[derive(Debug, Clone)]
pub struct Recording {
    path: PathBuf,
    options: Options,
}

impl Recording {
    /// Opens a run folder or a table. Its readings are read by each job.
    ///
    /// # Errors
    ///
    /// [`Error::Io`] if it cannot be opened, and [`Error::Recording`] for a folder that is no run.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = absolute(path.as_ref())?;
        let opened = match std::fs::metadata(&path) {
            Ok(about) if about.is_dir() => Run::open(&path).map(drop),
            other => other.map(drop).map_err(|error| Refusal::io("read it", &path, &error)),
        };
        opened.map_err(Error::of_job)?;
        Ok(Self { path, options: Options::default() })
    }

    /// The rig of a table or, for a run, one in place of its own.
    #[must_use]
    pub fn with_rig(mut self, rig: &Rig) -> Self {
        self.options.rig = Some(rig.path.clone());
        self
    }

    /// A calibration in place of the rig's own.
    ///
    /// ```
    /// use proprig::{Calibration, Recording, Rig};
    ///
    /// let table = Recording::open("tests/values/tunnel/points.csv")?
    ///     .with_rig(&Rig::load("tests/values/tunnel/rig.toml")?);
    /// let before = table.reduce()?;
    /// let after = table.with_calibration(&Calibration::load("tests/values/tunnel/recalibrated.toml")?).reduce()?;
    /// assert_ne!(before.frame().column("kt")?, after.frame().column("kt")?);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_calibration(mut self, calibration: &Calibration) -> Self {
        self.options.calibration = Some(calibration.path.clone());
        self
    }

    /// Takes a channel, or `time`, from the table's column with this header, as `--column` does.
    #[must_use]
    pub fn with_column(mut self, channel: &str, header: &str) -> Self {
        self.options.mapping.columns.insert(channel.to_owned(), Place::Header(header.to_owned()));
        self
    }

    /// States the unit of a table's channel, or of its `time`, as `--unit` does.
    #[must_use]
    pub fn with_unit(mut self, channel: &str, unit: &str) -> Self {
        self.options.mapping.units.insert(channel.to_owned(), unit.to_owned());
        self
    }

    /// The points, a row each, with the columns of `proprig reprocess --out`: `j`, `kt`, `kq`, `thrust_n` and so on.
    /// Points that were struck are among them, with a 1 in the column `struck`.
    ///
    /// ```
    /// let points = proprig::Recording::open("tests/runs/format-1")?.reduce()?;
    /// let j = points.frame().column("j")?.f64()?.get(0).ok_or("no J")?;
    /// assert!((j - 0.3).abs() < 1e-4);
    /// assert_eq!(points.unit("thrust_n"), Some("N"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Recording`] if the readings cannot be reduced, [`Error::Setup`] if the rig does not suit them,
    /// [`Error::Argument`] for an unknown channel, and [`Error::Io`].
    pub fn reduce(&self) -> Result<Results, Error> {
        let done = reprocess::reprocess(&self.path, &self.options()?).map_err(Error::of_job)?;
        Results::new(&export::points(std::slice::from_ref(&done)), &done.warnings())
    }

    /// The calibrated readings, before the zero and the corrections, with the columns of `proprig reprocess
    /// --series`: `time` and one for each channel. In a run, each row holds one instrument's readings and is null
    /// elsewhere. The whole series is held in memory, at some 16 bytes a value while it is read.
    ///
    /// ```
    /// use proprig::{Recording, Rig};
    ///
    /// let rig = Rig::load("rigs/open-propeller.toml")?;
    /// let samples = Recording::open("tests/values/formats/waveforms.tdms")?.with_rig(&rig).samples()?;
    /// assert_eq!(samples.frame().height(), 40);
    /// assert_eq!(samples.frame().column("thrust")?.f64()?.get(0), Some(300.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`reduce`](Self::reduce). A table must have a time.
    pub fn samples(&self) -> Result<Results, Error> {
        let (options, mut all, mut warnings) = (self.options()?, Vec::<Column>::new(), Diagnostics::new());
        let mut gather = |batch: &[Column]| {
            for (column, more) in all.iter_mut().zip(batch) {
                if let (Cells::Numbers(values), Cells::Numbers(more)) = (&mut column.cells, &more.cells) {
                    values.extend(more);
                }
            }
            all.extend_from_slice(&batch[all.len()..]);
            Ok(())
        };
        let read_reports = options
            .open(&self.path)
            .and_then(|(run, setup)| options.streams(&self.path, run.as_ref(), &setup, &mut warnings))
            .and_then(|streams| export::series(streams, &options.progress, &mut gather))
            .map_err(Error::of_job)?;
        warnings.extend(reprocess::read_report_warnings(&read_reports));
        Results::new(&all, &warnings)
    }

    /// Finds and fits the run-downs, as `proprig rundown fit` does, a row each.
    ///
    /// The columns are `cutoff_s`, `start_rpm`, `stop_time_s`, `rms_rpm`, `free`, the deceleration's terms `c0`,
    /// `c1` and `c2` (for ω in rad/s) and, null without a rig, `mu0`, `mu0_low95`, `mu0_high95` and `mu1`.
    ///
    /// ```
    /// use proprig::{Recording, Rig};
    ///
    /// let rig = Rig::load("rigs/bow-thruster.toml")?;
    /// let fits = Recording::open("rigs/examples/rundown.csv")?.with_rig(&rig).fit_rundowns()?;
    /// let mu0 = fits.frame().column("mu0")?.f64()?.get(0).ok_or("no μ0")?;
    /// assert!(0.001 < mu0 && mu0 < 0.02);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`reduce`](Self::reduce), and [`Error::Recording`] if it holds no run-down.
    pub fn fit_rundowns(&self) -> Result<Results, Error> {
        let found =
            rundown::fit(&self.path, &self.options()?, rundown::Choice::default()).map_err(Error::of_job)?;
        if let Some(refusal) = wording::refusal(&found.series) {
            return Err(Error::of_job(refusal.in_file(&self.path)));
        }
        let trials = wording::trials(&found.series);
        let column = |name, unit, value: fn(&Trial) -> Option<f64>| {
            Column::numbers(name, unit, trials.iter().map(value))
        };
        let columns = [
            column("cutoff_s", "s", |trial| Some(trial.cutoff_s)),
            column("start_rpm", "rpm", |trial| Some(trial.start_rpm)),
            column("stop_time_s", "s", |trial| trial.stop_time_s),
            column("rms_rpm", "rpm", |trial| Some(trial.rms_rpm)),
            column("free", "", |trial| Some(u8::from(trial.free).into())),
            column("c0", "rad/s²", |trial| Some(trial.deceleration[0])),
            column("c1", "1/s", |trial| Some(trial.deceleration[1])),
            column("c2", "1/rad", |trial| Some(trial.deceleration[2])),
            column("mu0", "", |trial| trial.mu0),
            column("mu0_low95", "", |trial| Some(trial.mu0_ci95?[0])),
            column("mu0_high95", "", |trial| Some(trial.mu0_ci95?[1])),
            column("mu1", "", |trial| trial.mu1),
        ];
        Results::new(&columns, &wording::warnings(&found))
    }

    fn options(&self) -> Result<Options, Error> {
        let table = self.options.table();
        let is_unknown = |name: &&String| *name != "time" && table.named(name).is_none();
        if let Some(name) = self.options.mapping.names().find(is_unknown) {
            let remedy = format!("give time or one of: {}", table.names().join(", "));
            return Err(Error::of_argument(Refusal::new(
                format!("there is no channel `{}`", excerpt(name)),
                remedy,
            )));
        }
        Ok(Options { progress: Progress::default(), ..self.options.clone() })
    }
}
