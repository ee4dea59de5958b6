//! The names of series, and the sentences on what limits a result.

use crate::analysis::tunnel::characteristic::{BOLLARD_J, SeriesLabel};
use crate::analysis::tunnel::full_size::{Doubt, Operating};
use crate::diagnostic::Diagnostics;
use crate::reprocess::study::Study;
use crate::text::{fixed, listed, plus_minus, significant};

/// `3`, `3.2` for a group, or `monday 3` where there are several inputs.
pub fn number(study: &Study, label: &SeriesLabel) -> String {
    let run = if study.inputs.len() > 1 { format!("{} ", label.run) } else { String::new() };
    format!("{run}{}{}", label.series, label.group.map(|group| format!(".{group}")).unwrap_or_default())
}

/// `22°, σn 2.32`; empty if nothing is known.
pub fn conditions(label: &SeriesLabel) -> String {
    let quadrant = ["", "shaft astern, flow ahead", "astern", "shaft ahead, flow astern"];
    let parts = [
        label.pitch_angle_deg.map(|angle| format!("{angle}°")),
        label.test_sigma_n.map(|sigma| format!("σn {}", significant(sigma, 3))),
        quadrant
            .get(usize::from(label.quadrant) - 1)
            .filter(|words| !words.is_empty())
            .map(|&words| words.to_owned()),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// `series 3 (22°, σn 2.32)`.
pub fn name(study: &Study, label: &SeriesLabel) -> String {
    let number = label.group.map(|group| format!(".{group}")).unwrap_or_default();
    let run = if study.inputs.len() > 1 { format!(" of {}", label.run) } else { String::new() };
    format!("series {}{number}{run} ({})", label.series, conditions(label)).replace(" ()", "")
}

pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// With its interval, unless that is unknown or finer than the fourth digit.
pub fn with_interval(value: Option<f64>, u95: Option<f64>, factor: f64) -> String {
    let value = value.map(|value| value * factor);
    match u95.map(|u95| u95 * factor).filter(|u95| value.is_some_and(|value| *u95 > 5e-5 * value.abs())) {
        Some(u95) => plus_minus(value, u95),
        None => significant(value, 4),
    }
}

pub fn doubt(study: &Study, found: &Operating, doubt: Doubt) -> String {
    let ship = study.setup.rig.full_size.as_ref();
    let from = listed(found.from.iter().map(|label| name(study, label)));
    match doubt {
        Doubt::LoadingNotMeasured => {
            let loading = ship.and_then(|ship| ship.tau_i).map_or("the bollard".into(), |tau_i| format!("τi = {tau_i}"));
            let from = if from.is_empty() { "the series of a stated pitch".into() } else { from };
            format!("There is no full-size result from {from}: thrust and torque were not measured on both sides of {loading}.")
        }
        Doubt::PowerNotAbsorbed { least_kw, most_kw } => {
            let [least, most] = [least_kw, most_kw].map(|kw| significant(kw, 3));
            let range = if least == most { least } else { format!("{least} to {most}") };
            format!(
                "At {} rpm the measured pitches absorb {range} kW, and the pitch for {} kW is not extrapolated. Measure a further pitch, or leave out full_size.rpm.",
                fixed(ship.and_then(|ship| ship.rpm), 0),
                ship.and_then(|ship| ship.power_kw).unwrap_or_default()
            )
        }
        Doubt::CurveMisses => format!("A curve of {from} misses its points, so this result is not to be relied on."),
        Doubt::OtherSigma { test_sigma_n } => {
            let effect = if found.duty.sigma_n.is_some_and(|ship| ship < test_sigma_n) {
                "the ship may cavitate more, and lose thrust that this test does not show"
            } else {
                "the ship cavitates less, and may give more thrust"
            };
            format!(
                "{}he ship runs at σn = {}, but the model ran at {}: {effect}.",
                found.duty.pitch_angle_deg.map_or("T".into(), |angle| format!("At {}°, t", fixed(angle, 1))),
                significant(found.duty.sigma_n, 3),
                significant(test_sigma_n, 3)
            )
        }
        Doubt::TwoPitches => "The pitch lies on a straight line between only two that were measured, and the error of that line is not in the interval.".into(),
    }
}

/// What holds for every full-size result of this study.
pub fn limits(study: &Study) -> Vec<&'static str> {
    let Some(found) = &study.full_size else { return Vec::new() };
    let has = |part: fn(&Operating) -> Option<f64>| found.operating.iter().any(|each| part(each).is_some());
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
            !found.points.is_empty(),
            "The 1978 correction covers the drag of the blades' sections alone, and not the wake or cavitation.",
        ),
    ];
    all.into_iter().filter(|each| each.0).map(|each| each.1).collect()
}

/// What was asked for and could not be given.
pub fn warnings(study: &Study) -> Diagnostics {
    let mut warnings = Diagnostics::new();
    if let Some((ship, found)) = study.setup.rig.full_size.as_ref().zip(study.full_size.as_ref()) {
        for each in found.operating.iter().filter(|each| each.duty.rpm.is_none()) {
            warnings.extend(each.doubts.first().map(|&it| doubt(study, each, it)));
        }
        if ship.power_kw.is_some() && found.operating.is_empty() {
            warnings.push(if study.in_pipe() {
                "There is no full-size result, since no series has a curve against J.".into()
            } else {
                format!("There is no bollard pull, since no point lies at J ≤ {BOLLARD_J}.")
            });
        }
        if ship.scale_correction.is_some() && found.points.is_empty() {
            warnings.push("The 1978 scale correction is left out: it needs points ahead of an open propeller, with no duct thrust.");
        }
        let differs = |each: &&(&crate::reprocess::Reprocessed, String)| {
            each.0.setup.rig.full_size.as_ref().is_some_and(|own| own != ship)
        };
        warnings.extend(study.inputs.iter().find(differs).map(|each| {
            format!(
                "The [full_size] of {} differs from that of the first input, which is the one used.",
                each.1
            )
        }));
    }
    if !study.others.is_empty() && study.comparisons.is_empty() {
        warnings.push("Nothing is compared: the tests share no series of like pitch, quadrant and σn with a common range of J.");
    }
    warnings
}
