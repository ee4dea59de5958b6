//! Takes a run folder or a foreign table through the reduction again.

pub mod amend;
mod batch;
pub mod campaign;
pub mod dates;
pub mod overview;
mod remeasure;
pub mod review;
mod run;
pub mod rundown;
mod search;
mod series;
pub mod ship;
pub mod spectrum;
pub mod stream;
pub mod study;
mod sweeps;
mod table;
pub mod together;
pub mod traces;
mod windows;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use self::run::{events_anew, results_by, results_of};
use self::stream::Stream;
pub use self::table::open as open_table;
use crate::analysis::tunnel::plausibility;
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::sweep::Readings;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::readings::{DriftUnspread, NothingToInterpolate};
use crate::error::{Refusal, Result};
use crate::import::{Progress, ReadReport};
use crate::record::{self, Run};
use crate::rig::calibration::Calibration;
use crate::rig::mapping::Mapping;
use crate::rig::{ChannelTable, Job, Rig, Setup, Source};
use crate::session::results::{Reducer, Results};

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
    pub parts: together::Parts,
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

#[derive(Debug, Clone)]
pub struct Reprocessed {
    pub path: PathBuf,
    pub run: Option<Run>,
    pub setup: Arc<Setup>,
    pub results: Results,
    /// As measured, where a run's own points were reduced with another rig or calibration. For a table, see
    /// [`reprocess_with_changes`].
    pub before: Option<Results>,
    /// For a table its own; for a run, each instrument's under its name.
    pub read_reports: Vec<(String, ReadReport)>,
    /// Those that are not the points' own.
    pub remarks: Diagnostics,
}

/// What is gathered on the way.
struct Work {
    reducer: Reducer,
    setup: Arc<Setup>,
    read_reports: Vec<(String, ReadReport)>,
    remarks: Diagnostics,
    /// These were found, and wait for their turn among the zeros and points.
    sweeps: Vec<Readings>,
}

impl Work {
    fn new(setup: Arc<Setup>) -> Result<Self> {
        Ok(Self {
            reducer: Reducer::new(Arc::clone(&setup))?,
            setup,
            read_reports: Vec::new(),
            remarks: Diagnostics::new(),
            sweeps: Vec::new(),
        })
    }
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
    fn open_if_any(&self, path: &Path) -> Result<(Option<Run>, Option<Setup>)> {
        if path.is_dir() || self.rig.is_some() {
            self.open(path).map(|(run, setup)| (run, Some(setup)))
        } else if let Some(calibration) = &self.calibration {
            let calibration = Calibration::parse(&Source::read(calibration)?)?;
            Ok((None, Some(Setup::bare(Rig::default(), calibration))))
        } else {
            Ok((None, None))
        }
    }

    /// The input's time series.
    pub fn streams(
        &self,
        path: &Path,
        run: Option<&Run>,
        setup: &Setup,
        remarks: &mut Diagnostics,
    ) -> Result<Vec<Stream>> {
        if let Some(run) = run {
            return Stream::of_run(run, &setup.calibration, remarks);
        }
        let selected = table::select(path, setup, self, true)?;
        selected.require(&["time"])?;
        Ok(vec![Stream::of_table(selected, &setup.calibration)])
    }

    fn has_windows(&self) -> bool {
        !(self.windows_s.is_empty() && self.zeros_s.is_empty())
    }
}

pub fn reprocess(path: &Path, options: &Options) -> Result<Reprocessed> {
    let (run, setup) = options.open(path)?;
    if setup.rig.propeller.is_none() && setup.rig.ship.is_none() {
        let remedy = if setup.rig.drive.is_some() {
            "use `proprig rundown fit`"
        } else {
            "add a [propeller] to the rig file"
        };
        return Err(setup.source.locate(Refusal::new("this rig has no points to reduce", remedy)));
    }
    let mut work = Work::new(Arc::new(setup))?;
    let before = match &run {
        Some(run) => run::replay(run, options, &mut work)?,
        None => table::reduce(path, options, &mut work).map(|()| None).map_err(|r| r.in_file(path))?,
    };
    let Work { mut reducer, setup, read_reports, mut remarks, .. } = work;
    let results = reducer.results();
    let read = read_reports.iter().flat_map(|(_, report)| &report.columns);
    let negated: Vec<String> = read.filter(|it| it.negated).map(|it| it.name.clone()).collect();
    remarks.extend(plausibility::common_cause(
        &setup.rig,
        &results.points,
        run.is_none().then_some(&negated),
    ));
    let closed = |zero: &usize| results.kept_zeros().next_back().is_some_and(|last| last.number > *zero);
    let enclosed = results.points.iter().any(|point| point.zero.as_ref().is_some_and(closed));
    if options.interpolate_zero && reducer.interpolate_zeros() == 0 {
        remarks.push(NothingToInterpolate {});
    } else if enclosed
        && !options.interpolate_zero
        && options.points != Points::RowsAndZeros
        && reducer.results().kept_zeros().any(|zero| zero.has_drifted)
    {
        remarks.push(DriftUnspread {});
    }
    let results = reducer.finish();
    Ok(Reprocessed { path: path.to_owned(), run, setup, results, before, read_reports, remarks })
}

/// As [`reprocess`], with `before` for a table too. That may read the table a second time.
pub fn reprocess_with_changes(path: &Path, options: &Options) -> Result<Reprocessed> {
    let mut done = reprocess(path, options)?;
    done.before = done.before.or_else(|| by_own_calibration(path, options, &done.results));
    Ok(done)
}

/// A table's results by the calibration that its rig names, if another was given and both find the same points.
fn by_own_calibration(path: &Path, options: &Options, results: &Results) -> Option<Results> {
    options.calibration.as_ref().filter(|_| path.is_file() || options.parts.are(path))?;
    let own = Setup::load(options.rig.as_ref()?, None).ok().filter(|it| it.calibration_file().is_some())?;
    let mut work = Work::new(Arc::new(own)).ok()?;
    table::reduce(path, options, &mut work).ok()?;
    if options.interpolate_zero {
        work.reducer.interpolate_zeros();
    }
    let before = work.reducer.finish();
    let is_same = |(old, new): (&Point, &Point)| {
        let (old, new) = (&old.measurement, &new.measurement);
        old.middle_s().zip(new.middle_s()).is_none_or(|(a, b)| (a - b).abs() <= new.duration_s() / 2.0)
    };
    // Impossible ones show that the rig's calibration was never meant for this table.
    (before.points.iter().all(|point| plausibility::judge(&work.setup.rig, point).is_none())
        && before.points.len() == results.points.len()
        && before.points.iter().zip(&results.points).all(is_same))
    .then_some(before)
}

/// A run's results from its readings and with its amendments, whatever the run is for.
pub fn standing_results(run: &Run) -> Result<Results> {
    let (options, setup) = (Options { run: Some(run.clone()), ..Options::default() }, run.setup(None)?);
    if setup.rig.propeller.is_some() || setup.rig.ship.is_some() {
        return Ok(reprocess(&run.folder, &options)?.results);
    }
    let mut results = results_by(run, setup)?;
    if results.kind == Some(Job::Rundown) {
        let series = rundown::fit(&run.folder, &options, rundown::Choice::default())?.series;
        results.combined = series.combined;
        if results.rundowns.is_empty() {
            results.rundowns = series.fits.into_iter().map(|fit| fit.trial).collect();
        }
    }
    Ok(results)
}

impl Reprocessed {
    pub fn name(&self) -> String {
        let of_file = || self.path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        self.run.as_ref().map_or_else(of_file, Run::name)
    }

    pub fn skipped_rows(&self) -> usize {
        self.read_reports.iter().map(|(_, read_report)| read_report.damage.count).sum()
    }

    pub fn warnings(&self) -> Diagnostics {
        read_report_warnings(&self.read_reports).and(self.results.warnings()).and(&self.remarks)
    }
}

pub fn read_report_warnings(read_reports: &[(String, ReadReport)]) -> Diagnostics {
    let of = |(name, read_report): &(String, ReadReport)| {
        let place = if name.is_empty() { String::new() } else { format!("samples/{name}.csv") };
        Diagnostics::of(read_report.warnings()).within(&place)
    };
    read_reports.iter().flat_map(of).collect()
}
