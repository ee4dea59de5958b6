//! What a test is compared with: a run, a table of measurements, or a table of coefficients.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::analysis::tunnel::curves::FITTED;
use crate::analysis::tunnel::groups;
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::tabulated::{self, Row};
use crate::analysis::tunnel::uncertainty::{Origin, Uncertainty};
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::import::Table;
use crate::reprocess::{Options, Reprocessed, reprocess};
use crate::rig::Setup;
use crate::rig::mapping::Mapping;
use crate::rig::plan::{MOST_SERIES, Series};
use crate::session::results::{Fitted, Results};

/// A run is reduced by its own set-up, and a table of measurements as the inputs are. Coefficients are taken as they
/// stand, for the model of the first of the `inputs` that has one.
pub fn read(paths: &[PathBuf], inputs: &[PathBuf], options: &Options) -> Result<Vec<Reprocessed>> {
    let with_curves = |done: Reprocessed| {
        if done.results.series.iter().all(|series| series.curves.is_empty()) {
            return Err(Refusal::new(
                "this has no curves to compare with",
                "name a run with two points or more",
            ));
        }
        Ok(done)
    };
    let model = || {
        let mut setups = inputs.iter().filter_map(|input| options.open(input).ok()).map(|opened| opened.1);
        setups.find(|setup| setup.rig.propeller.is_some())
    };
    let one = |path: &PathBuf| {
        if path.is_dir() {
            return reprocess(path, &Options::default()).and_then(with_curves);
        }
        let as_measured = || reprocess(path, options).and_then(with_curves);
        let Some((table, setup)) = Table::open(path, &Mapping::default()).ok().zip(model()) else {
            return as_measured();
        };
        // An export's loads are corrected already, and must not go through the reduction a second time.
        let (is_export, has_advance) = (tabulated::is_export(&table), tabulated::has_advance(&table));
        match (!is_export).then(as_measured) {
            Some(done) if done.is_ok() || !has_advance => done,
            _ => of_coefficients(path, table, setup).and_then(with_curves),
        }
    };
    paths.iter().map(|path| one(path).map_err(|refusal| refusal.in_file(path))).collect()
}

fn of_coefficients(path: &Path, table: Table, setup: Setup) -> Result<Reprocessed> {
    let table = tabulated::read(table)?;
    if table.parts.len() > MOST_SERIES {
        let cause = format!("the table has {} pitches, of at most {MOST_SERIES}", table.parts.len());
        return Err(Refusal::new(cause, "give each row the angle that was set, in degrees"));
    }
    let mut results = Results { in_pipe: setup.rig.pipe.is_some(), ..Results::default() };
    for (part, series) in table.parts.into_iter().zip(1..) {
        let first = results.points.len();
        results
            .points
            .extend(part.rows.iter().zip(first + 1..).map(|(row, number)| point(row, number, series)));
        let conditions = Series { pitch_angle_deg: part.pitch_angle_deg, ..Series::default() };
        let mut fitted =
            Fitted { number: series, conditions, curves: Vec::new(), groups: Vec::new(), reference: None };
        fitted.set_groups(groups::fit(&setup.rig, &results.points[first..].iter().collect::<Vec<_>>()));
        results.series.push(fitted);
    }
    Ok(Reprocessed {
        path: path.to_owned(),
        run: None,
        setup: Arc::new(setup),
        results,
        before: None,
        read_reports: vec![(String::new(), table.read_report)],
        remarks: Diagnostics::new(),
    })
}

/// A table does not say how much of a point's uncertainty averages out, so all of it counts as shared.
fn point(row: &Row, number: usize, series: usize) -> Point {
    let mut steps = [0.0; 1 + FITTED.len()];
    for (step, quantity) in steps[1..].iter_mut().zip(FITTED) {
        *step = row.u.get(quantity).unwrap_or(0.0);
    }
    let shared = vec![(("table", Origin::Calibration), steps)];
    let uncertainty = Uncertainty { u: row.u, shared, ..Uncertainty::default() };
    Point { number, series, steady: true, values: row.values, uncertainty, ..Point::default() }
}
