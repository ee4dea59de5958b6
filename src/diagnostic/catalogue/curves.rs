//! Warnings about curves, comparisons and the full size.

use crate::diagnostic::entry::entries;
use crate::text::{fixed, significant};

fn range(least: f64, most: f64) -> String {
    let [least, most] = [least, most].map(|value| significant(value, 3));
    if least == most { least } else { format!("{least} to {most}") }
}

fn of_group(group: Option<usize>) -> String {
    group.map(|group| format!(" in group {group}")).unwrap_or_default()
}

entries! {
    /// A curve lies far from some of its points.
    CurveMisses {
        group: Option<usize>,
        /// Each coefficient's symbol, and its largest residual in per cent.
        misses: Vec<(String, f64)>,
    } {
        code: "curve-misses",
        severity: Serious,
        message: (
            "The curve misses its points{} ({} of the largest value), so it is no result.",
            of_group(group),
            misses.iter().map(|it| format!("{} by {} %", it.0, significant(it.1, 2))).collect::<Vec<_>>().join(", ")
        ),
        remedy: ("Look for a wrong point, a second pitch or a far different rpm among them, or raise points.curve_degree."),
        why: "The curve is no result, nor is anything that is read from it.",
    }

    /// A curve's knee rests on its first or last point.
    LoneKnee { group: Option<usize>, j: f64 } {
        code: "lone-knee",
        severity: Warning,
        message: ("The curve's knee{} rests on the one point at J = {}.", of_group(group), fixed(j, 3)),
        remedy: ("Repeat that point or take one beside it, or strike it if it is wrong."),
        why: "One point cannot tell a breakdown of the thrust from a wrong reading. The curve follows it.",
    }

    /// KT or KQ is far from the rig's reference.
    OffReference { symbol: String, tolerance_percent: f64, is_above: bool } {
        code: "off-reference",
        severity: Warning,
        message: (
            "{symbol} is more than {} % {} the reference.",
            significant(tolerance_percent, 2),
            if is_above { "above" } else { "below" }
        ),
        remedy: ("Check the calibration, the zero and the pitch."),
        why: "A wrong calibration, zero or pitch moves a whole curve. So does cavitation.",
    }

    /// The reference table lacks a series' pitch.
    NoReferenceAtPitch { pitch_angle_deg: Option<f64> } {
        code: "no-reference-at-pitch",
        severity: Note,
        message: (
            "The reference table has no curve for {}, so these points are not held against it.",
            pitch_angle_deg.map_or("an unstated pitch".into(), |angle| format!("{angle}°"))
        ),
        remedy: (""),
        why: "A reference is read pitch by pitch, and not between its pitches.",
    }

    /// Tests of like pitch and σn lie far apart.
    RepeatsDiffer { series: String, percent: f64 } {
        code: "repeats-differ",
        severity: Serious,
        message: ("The curves of {series} count as repeats, but their standard deviation is {} %.", significant(percent, 2)),
        remedy: ("State each test's pitch, and leave out a test of another set-up."),
        why: "The full size comes from the mean of repeats. So wide a scatter is rather that of two different tests.",
    }

    /// The points do not enclose the ship's loading.
    LoadingNotMeasured { series: String, tau_i: Option<f64> } {
        code: "loading-not-measured",
        severity: Warning,
        message: (
            "There is no full-size result from {}: thrust and torque were not measured on both sides of {}.",
            if series.is_empty() { "the series of a stated pitch" } else { &series },
            tau_i.map_or("the bollard".into(), |tau_i| format!("τi = {tau_i}"))
        ),
        remedy: ("Measure further loadings."),
        why: "Nothing is read from beyond a curve's points.",
    }

    /// No measured pitch takes the ship's power at its rpm.
    PowerNotAbsorbed { rpm: f64, power_kw: f64, least_kw: f64, most_kw: f64 } {
        code: "power-not-absorbed",
        severity: Warning,
        message: (
            "At {} rpm the measured pitches absorb {} kW, and the pitch for {power_kw} kW is not extrapolated.",
            fixed(rpm, 0),
            range(least_kw, most_kw)
        ),
        remedy: ("Measure a further pitch, or leave out full_size.rpm."),
        why: "Nothing is read from beyond the measured pitches.",
    }

    /// A full-size result comes from a curve that misses its points.
    RestsOnMissingCurve { series: String } {
        code: "rests-on-missing-curve",
        severity: Serious,
        message: ("A curve of {series} misses its points, so this result is not to be relied on."),
        remedy: ("Look for a wrong point in that series."),
        why: "What is read from such a curve is no result.",
    }

    /// The model ran at another cavitation number than the ship.
    OtherSigma { pitch_angle_deg: Option<f64>, ship_sigma_n: f64, test_sigma_n: f64 } {
        code: "other-sigma",
        severity: Warning,
        message: (
            "{}he ship runs at σn = {}, but the model ran at {}: {}.",
            pitch_angle_deg.map_or("T".into(), |angle| format!("At {}°, t", fixed(angle, 1))),
            significant(ship_sigma_n, 3),
            significant(test_sigma_n, 3),
            if ship_sigma_n < test_sigma_n {
                "the ship may cavitate more, and lose thrust that this test does not show"
            } else {
                "the ship cavitates less, and may give more thrust"
            }
        ),
        remedy: ("A series at the ship's σn would settle that."),
        why: "Cavitation takes thrust away. `proprig check` gives the pressure that matches the ship's σn.",
    }

    /// The ship's pitch lies between the only two measured.
    TwoPitches {} {
        code: "two-pitches",
        severity: Warning,
        message: ("The pitch lies on a straight line between only two that were measured, and the error of that line is not in the interval."),
        remedy: ("Measure a third pitch."),
        why: "The torque is not straight in the pitch, and two pitches do not show by how much.",
    }

    /// No series has a curve to scale to the ship.
    NoCurveForShip {} {
        code: "no-curve-for-ship",
        severity: Warning,
        message: ("There is no full-size result, since no series has a curve against J."),
        remedy: ("Measure on both sides of the ship's loading."),
        why: "The ship's loading is found on a curve, which needs two loadings or more.",
    }

    /// No point lies at the bollard.
    NoBollardPull { most_j: f64 } {
        code: "no-bollard-pull",
        severity: Warning,
        message: ("There is no bollard pull, since no point lies at J ≤ {most_j}."),
        remedy: ("Measure at the bollard, or leave out full_size.power_kw."),
        why: "A curve is carried to J = 0 only from a point near it.",
    }

    /// The 1978 scale correction does not apply.
    NoScaleCorrection {} {
        code: "no-scale-correction",
        severity: Warning,
        message: ("The 1978 scale correction is left out: it needs points ahead of an open propeller, with no duct thrust."),
        remedy: ("Remove full_size.scale_correction."),
        why: "The correction holds only for an open propeller going ahead.",
    }

    /// The inputs describe different ships.
    OtherShip { input: String } {
        code: "other-ship",
        severity: Warning,
        message: ("The [full_size] of {input} differs from that of the first input, which is the one used."),
        remedy: ("Name the right run first, or give the values with --full-size."),
        why: "The series of one model are scaled to one ship.",
    }

    /// Inception was not observed about the ship's loading.
    InceptionNotMeasured { kind: String } {
        code: "inception-not-measured",
        severity: Note,
        message: ("There is no margin against {kind}: its inception was not observed on both sides of the ship's loading and pitch."),
        remedy: (""),
        why: "A line of inception is never extrapolated.",
    }

    /// Too few observations of inception to show their scatter.
    InceptionScatterUnknown { kind: String } {
        code: "inception-scatter-unknown",
        severity: Warning,
        message: ("The observations of {kind} are too few to show their own scatter, which the margin's interval therefore lacks."),
        remedy: ("Repeat one, or observe at four loadings."),
        why: "Inception is judged by eye, and scatters far more than the pressure at which it is noted.",
    }

    /// Two tests have no series in common.
    NothingCompared { other: String } {
        code: "nothing-compared",
        severity: Warning,
        message: ("Nothing is compared with {other}: the tests share no series of like pitch, quadrant and σn with a common range of J."),
        remedy: ("Compare with a like test, and state the pitch in both."),
        why: "Differences are taken only between like series, and never between pitches.",
    }

    /// A planned pressure lies beyond the rig's limits.
    PlannedPressure { series: usize, pressure_pa: f64, is_ships: bool, key: String, limit_pa: f64 } {
        code: "planned-pressure",
        severity: Warning,
        message: (
            "Series {series} needs a pressure of {} Pa for {} σn, beyond `limits.{key}` of {limit_pa} Pa.",
            fixed(pressure_pa, 0),
            if is_ships { "the ship's" } else { "its planned" }
        ),
        remedy: ("Run the model {}.", if pressure_pa < limit_pa { "faster" } else { "slower" }),
        why: "The tunnel cannot reach that cavitation number at this rpm.",
        advice: "Run the model faster if the pressure is too low, and slower if it is too high.",
    }

    /// A planned load lies beyond the rig's limits.
    PlannedLoad { series: usize, channel: String, load: f64, unit: String, key: String, limit: f64 } {
        code: "planned-load",
        severity: Warning,
        message: (
            "Series {series} is expected to bring {channel} to {} {unit}, beyond `limits.{key}` of {limit} {unit}.",
            significant(load, 3)
        ),
        remedy: ("Run the model slower."),
        why: "The load that the reference expects could overload a sensor.",
    }
}
