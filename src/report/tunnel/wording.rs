//! The sentences on what limits a result.

use crate::analysis::tunnel::full_size::Operating;
use crate::diagnostic::catalogue::report::NoStatedUncertainty;
use crate::report::cell::Cell;
use crate::reprocess::study::Study;

pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// With its interval, unless that is unknown or finer than the fourth digit.
pub fn with_interval(value: Option<f64>, u95: Option<f64>, factor: f64) -> String {
    Cell::interval(value, u95, factor).text
}

/// The warning that the intervals hold no error of any calibration.
pub fn uncalibrated(study: &Study) -> Option<NoStatedUncertainty> {
    let mut sensors = study.inputs.iter().flat_map(|each| each.0.setup.calibration.sensor.values());
    sensors.all(|sensor| sensor.uncertainty == 0.0).then_some(NoStatedUncertainty {})
}

/// What holds for every full-size result of this study.
pub fn limits(study: &Study) -> Vec<&'static str> {
    let found = || study.cases.iter().map(|case| &case.found);
    let results = || found().flat_map(|found| found.operating.iter().chain(&found.by_pitch));
    let has = |part: fn(&Operating) -> Option<f64>| results().any(|each| part(each).is_some());
    let has_result = has(|it| it.duty.rpm);
    let all = [
        (
            has_result,
            "The intervals hold the model test's scatter and its stated calibrations. They do not hold scale effects, for which these results are not corrected.",
        ),
        (
            has_result && study.in_pipe(),
            "The total thrust is the ideal one, T/τi. It leaves out the hull's share of the losses, and holds for a ship at rest.",
        ),
        (
            has_result && !study.in_pipe(),
            "The bollard pull is that of the propeller in open water, with no thrust deduction for the hull.",
        ),
        (
            has(|it| it.duty.pitch_moment_nm),
            "The pitch moment is that of one blade. Its centrifugal part scales with the density of the blades and not of the water, and is not corrected for that.",
        ),
        (
            has_result && !has(|it| it.duty.sigma_n),
            "The depth of the ship's shaft is not given, so its cavitation number is unknown.",
        ),
        (
            found().flat_map(|found| &found.cavitation).any(|it| it.values.inception_sigma_n.is_some()),
            "Inception is that of the model, with no correction for scale or for the water's nuclei. On a ship, vortices in particular begin at a higher σn.",
        ),
        (
            found().any(|found| !found.points.is_empty()),
            "The 1978 correction covers the drag of the blades' sections alone, and not the wake or cavitation.",
        ),
    ];
    all.into_iter().filter(|each| each.0).map(|each| each.1).collect()
}
