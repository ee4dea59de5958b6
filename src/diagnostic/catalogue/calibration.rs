//! Warnings about calibrations.

use crate::diagnostic::entry::entries;
use crate::text::{fixed, significant};

entries! {
    /// A calibration in use has passed its `valid_until`.
    CalibrationExpired { of: String, day: String } {
        code: "calibration-expired",
        severity: Warning,
        message: ("The calibration of {of} expired on {day}."),
        remedy: ("Calibrate it again."),
        why: "A sensor's slope wanders with time.",
    }

    /// An earlier release measured the cross-talk before the other sensor was calibrated.
    CrosstalkSuspect { key: String, loaded: String, read: String, factor: f64, likely: f64 } {
        code: "crosstalk-suspect",
        severity: Serious,
        message: (
            "The cross-talk `{key}` of {} seems to have been measured before the {read} was calibrated. If it came from \
             raw readings, it is wrong, and should be about {}.",
            significant(factor, 3),
            significant(likely, 3)
        ),
        remedy: (
            "Fit the same loads again with `proprig calibrate sensor RUN --channel {loaded} --write`, and amend the \
             calibration of the runs made since."
        ),
        why: "Releases before 0.3.0 left the factor in the unit that the other sensor had at the time, such as volts.",
    }

    /// A polynomial was edited after the cross-talk was worked out with it.
    CrosstalkOutdated { key: String, loaded: String, read: String, factor: f64, likely: f64 } {
        code: "crosstalk-outdated",
        severity: Warning,
        message: (
            "The cross-talk `{key}` of {} was worked out with another polynomial of the {read}. By the present one it \
             is {}.",
            significant(factor, 3),
            significant(likely, 4)
        ),
        remedy: ("Put that value in. If the amplifier's gain was changed instead, calibrate the {loaded} again."),
        why: "The cross-talk is measured in raw readings of the other sensor.",
    }

    /// The cross-talk was measured with a sensor that has no polynomial.
    CrosstalkAwaits { read: String } {
        code: "crosstalk-awaits",
        severity: Note,
        message: ("The {read} has no polynomial yet. The cross-talk is worked out anew when it is calibrated."),
        remedy: (""),
        why: "Until then, its readings are not known to be in its unit.",
    }

    /// The cross-talk was worked out anew with a sensor's first calibration.
    CrosstalkFollows { key: String, read: String, factor: f64 } {
        code: "crosstalk-follows",
        severity: Note,
        message: ("By this calibration of the {read}, the cross-talk `{key}` is {}.", significant(factor, 4)),
        remedy: (""),
        why: "The cross-talk is measured in raw readings of the other sensor.",
    }

    /// A sensor's slope has changed so much that the cross-talk is in question.
    CrosstalkTwoWays { key: String, loaded: String, read: String, if_regained: f64, if_slipped: f64, has_followed: bool } {
        code: "crosstalk-two-ways",
        severity: Warning,
        message: (
            "The slope of the {read} has changed much. The cross-talk `{key}` is {} if its amplifier has another gain, \
             and {} if its last calibration was wrong. The file has the {}.",
            significant(if_regained, 4),
            significant(if_slipped, 4),
            if has_followed { "second" } else { "first" }
        ),
        remedy: ("Put in the one that holds, or calibrate the {loaded} again."),
        why: "The cross-talk is measured in raw readings of the other sensor, and converted by the calibration that is \
              nearest in time.",
    }

    /// A table has a column `other`, but no channel was named.
    CrosstalkNeedsChannel {} {
        code: "crosstalk-needs-channel",
        severity: Warning,
        message: ("The column `other` was not used."),
        remedy: ("The cross-talk needs --channel thrust or --channel torque."),
        why: "Only those two load each other.",
    }

    /// One load disagrees with the others.
    CalibrationOutlier { number: usize, is_dropped: bool } {
        code: "calibration-outlier",
        severity: Warning,
        message: ("Point {number} is an outlier, and is {}.", if is_dropped { "left out" } else { "kept" }),
        remedy: (
            "Check it for a slip, or repeat it{}.",
            if is_dropped { "" } else { "; --drop-outliers leaves such points out" }
        ),
        why: "A mistyped load tilts the whole polynomial.",
        advice: "Check it for a slip, repeat it, or add --drop-outliers.",
    }

    /// A sensor's readings scatter widely about its polynomial.
    PoorCalibration { percent: f64 } {
        code: "poor-calibration",
        severity: Warning,
        message: ("The SEE is {} % of the span, which is poor.", significant(percent, 2)),
        remedy: ("Look at the residuals, and at the sensor's mounting."),
        why: "The SEE becomes the uncertainty of every reading.",
    }

    /// A sensor's polynomial gives one load for two readings.
    PolynomialTurnsBack {} {
        code: "polynomial-turns-back",
        severity: Serious,
        message: ("The polynomial turns back within the calibrated range."),
        remedy: ("Fit a lower degree."),
        why: "It follows the scatter of the loads, and not the sensor.",
    }

    /// The fitted friction drives the shaft.
    NegativeFriction { torque_nm: f64 } {
        code: "negative-friction",
        severity: Serious,
        message: ("The friction is negative, {} N·m.", significant(torque_nm, 3)),
        remedy: ("If the stand logs torque with the other sign, add --negate torque."),
        why: "It would be added to every torque, and not taken out.",
    }

    /// The dummy hub's fitted drag pushes ahead.
    PositiveHubThrust { thrust_n: f64 } {
        code: "positive-hub-thrust",
        severity: Serious,
        message: ("The hub's thrust is positive, {} N, though it is a drag.", significant(thrust_n, 3)),
        remedy: ("If the table gives the drag, add --negate thrust."),
        why: "Every thrust would be corrected the wrong way.",
    }

    /// A dummy hub's table lacks the pressure on the seal.
    HubWithoutPressure {} {
        code: "hub-without-pressure",
        severity: Warning,
        message: ("The table has no static_pressure, so its thrust is taken to be free of the pressure on the seal."),
        remedy: ("If it is not, add that column."),
        why: "The pressure on the seal can outweigh the hub's drag.",
    }

    /// A new whole friction has taken the place of a set.
    FrictionSetUnused { name: String } {
        code: "friction-set-unused",
        severity: Warning,
        message: ("The set `{name}` stays in the file but is no longer used."),
        remedy: ("If it is a difference that still applies, add it to `friction.use`."),
        why: "A whole friction may have been measured with the transmitter fitted, so it stands alone.",
    }

    /// A traverse ends before the wall.
    TraverseShort { run: String, area_percent: f64 } {
        code: "traverse-short",
        severity: Warning,
        message: (
            "Run {run} stops short of the wall, so the flow in the outer {} % of the area is extrapolated.",
            fixed(area_percent, 0)
        ),
        remedy: ("Traverse closer to the wall."),
        why: "The speed falls fastest there.",
    }

    /// A traverse disagrees with the others.
    TraverseApart { run: String, percent: f64, usual_percent: f64 } {
        code: "traverse-apart",
        severity: Warning,
        message: ("Run {run} lies {} % from the mean, beyond the usual {usual_percent} %.", significant(percent, 2)),
        remedy: ("Make another traverse."),
        why: "The factor enters every speed.",
    }

    /// There is only one traverse.
    SingleTraverse {} {
        code: "single-traverse",
        severity: Warning,
        message: ("One run cannot show the factor's uncertainty."),
        remedy: ("Make another traverse."),
        why: "The uncertainty is the scatter between traverses.",
    }

    /// The venturi's factor is not near 1.
    OddVenturiFactor {} {
        code: "odd-venturi-factor",
        severity: Serious,
        message: ("The factor is far from 1."),
        remedy: ("Check the outlet's diameter, the rig's areas and the units."),
        why: "A venturi loses only a few per cent.",
    }
}
