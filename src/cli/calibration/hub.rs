//! `proprig calibrate hub`

use super::common::{Common, change, set_polynomial};
use super::keep::Entry;
use crate::analysis::calibration::{self, Method};
use crate::cli::output::Output;
use crate::console::Guide;
use crate::error::Result;
use crate::report::calibration as pages;

pub(super) fn run(method: Method, common: &Common, output: Output) -> Result<()> {
    let mut input = common.input.open(Guide::Hub)?;
    let fitted = calibration::hub(&input.hub()?, method).map_err(|refusal| refusal.in_file(&input.path))?;
    let present = &input.calibration.hub;
    let before =
        present.thrust_n(0.0).map(|_| change(&fitted, |speed| present.thrust_n(speed).unwrap_or(0.0)));
    let data = fitted.points.iter().map(|row| vec![row.x, row.y]).collect();
    let entry = Entry { path: &["hub"], keys: &["polynomial", "uncertainty"], range: fitted.range, data };
    common.keeping.write(&input, &entry, |file, _| set_polynomial(file, entry.path, &fitted))?;
    common.show(&input, (&fitted, &fitted.warnings), (before, "N"), pages::hub(&fitted), output)
}
