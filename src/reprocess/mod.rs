//! Takes a run folder or a foreign table through the reduction again.

pub mod amend;
mod batch;
pub mod campaign;
pub mod dates;
mod options;
pub mod overview;
mod parts;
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
mod work;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use self::options::{Options, Points};
pub use self::run::{events_anew, results_by, results_of};
use self::stream::Stream;
pub use self::table::open as open_table;
use self::work::Work;
pub use self::work::read_report_warnings;
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::{bounds, plausibility};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::readings::{DriftUnspread, NothingToInterpolate};
use crate::error::{Refusal, Result};
use crate::import::ReadReport;
use crate::record::Run;
use crate::rig::{Job, Setup};
use crate::session::results::Results;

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

impl Options {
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
    (before
        .points
        .iter()
        .all(|point| bounds::judge(&work.setup.rig, &point.values, &point.uncertainty.u).is_none())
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
