//! Warnings about sea trials.

use crate::diagnostic::entry::entries;
use crate::text::{counted, fixed, listed, significant};

/// A longer list of rows is only counted.
const MOST_NAMED_ROWS: usize = 12;

/// Names the rows, and adds the words for one row or those for several.
fn rows_that(rows: &[usize], one: &str, several: &str) -> String {
    match rows {
        [row] => format!("Row {row} {one}"),
        _ if rows.len() <= MOST_NAMED_ROWS => format!("Rows {} {several}", listed(rows)),
        _ => format!("{} rows, from row {} on, {several}", rows.len(), rows[0]),
    }
}

entries! {
    /// A ship's speed or torque has no unit.
    ShipUnitsAssumed { read: Vec<String>, flags: Vec<String> } {
        code: "ship-units-assumed",
        severity: Warning,
        message: ("For want of a unit, {}.", read.join(" and ")),
        remedy: ("State the unit, as with {}.", flags.join(" ")),
        why: "Readings with no unit are taken in m/s and N·m, but a ship's papers have knots and kN·m.",
        advice: "State the unit with --unit.",
    }

    /// `ship fit` was given a calibration for a table.
    CalibrationNotUsed {} {
        code: "ship-calibration-unused",
        severity: Warning,
        message: ("--calibration was not used, since the table's values are taken as they stand."),
        remedy: ("For raw readings, use `proprig report`."),
        why: "A table of raw readings would be fitted as if it held knots and kN·m.",
    }

    /// Rows under way have no driving torque.
    NoDrivingTorque { count: usize } {
        code: "no-driving-torque",
        severity: Warning,
        message: ("Left out: {} with no driving torque.", counted(count, "row")),
        remedy: ("Check or repeat them."),
        why: "The water drove the shaft, or the torque meter was off.",
    }

    /// Runs over ground have no partner.
    SingleRuns { count: usize } {
        code: "single-runs",
        severity: Warning,
        message: ("Left out: {} over ground with no run the other way.", counted(count, "row")),
        remedy: ("Check or repeat them."),
        why: "Only a run the other way takes the current out of a speed over ground.",
    }

    /// Rows that were left out may be bollard pulls.
    PossiblePulls { rows: Vec<usize> } {
        code: "possible-pulls",
        severity: Warning,
        message: ("{} a loaded shaft and no speed, as a bollard pull has.", rows_that(&rows, "has", "have")),
        remedy: ("Pulls are the best evidence of the bollard torque: give --keep-bollard to fit them."),
        why: "Rows with no speed are taken as stays in port, which the bollard torque then does without.",
        advice: "If they are pulls, give --keep-bollard.",
    }

    /// Rows of a sea trial are set aside as outliers.
    OutlyingRows { rows: Vec<usize> } {
        code: "outlying-rows",
        severity: Warning,
        message: ("{}.", rows_that(&rows, "is set aside as an outlier", "are set aside as outliers")),
        remedy: ("Check {0} for a slip; --keep-outliers fits {0} too.", if rows.len() == 1 { "it" } else { "them" }),
        why: "They lie further from the other rows' curve than chance puts any row in 99 trials of 100.",
        advice: "Check them for a slip. --keep-outliers fits them too.",
    }

    /// One row leads the ship's curve.
    DominatingRow { row: usize } {
        code: "dominating-row",
        severity: Serious,
        message: ("Row {row} lies far from the others, disagrees with them and pulls the curve to itself."),
        remedy: ("Check it for a slip."),
        why: "A slipped decimal point in the rpm or the speed does this, and leaves too small a residual for an outlier.",
    }

    /// Some torque models could not be fitted.
    ModelsNotFixed { models: Vec<String> } {
        code: "models-not-fixed",
        severity: Warning,
        message: ("The points are too few or too alike to fix {}.", listed(&models)),
        remedy: ("Add points at other rpm and loadings."),
        why: "The model is then chosen among fewer.",
    }

    /// A sea trial has few points.
    FewTrialPoints { count: usize } {
        code: "few-trial-points",
        severity: Warning,
        message: ("With only {count} points no outlier can be found, and the errors are uncertain."),
        remedy: ("Add points at other rpm and loadings."),
        why: "A slip in one of so few points moves the curve, and nothing shows it.",
    }

    /// The speed is over ground, with no double runs.
    NoDoubleRuns {} {
        code: "no-double-runs",
        severity: Serious,
        message: ("The speed is over ground and there are no double runs, so any current is in the fit: 0.8 knots of \
                   tide can lower the bollard torque by 30 %."),
        remedy: ("Use the speed through the water, or run each rpm there and back, in rows that follow each other."),
        why: "The propeller feels the speed through the water, and the standard errors show no sign of a current.",
    }

    /// The currents of the double runs follow no tide.
    IrregularCurrents { spread_kn: f64 } {
        code: "irregular-currents",
        severity: Warning,
        message: ("The currents of the double runs jump about by {} knots, so their means could not be corrected for \
                   a turning tide.", fixed(spread_kn, 1)),
        remedy: ("List the runs in order of time, and begin each double run on the same course."),
        why: "The mean of two runs is off by a quarter of the current's change from one double run to the next.",
    }

    /// The double runs all lie at one loading.
    OneLoading {} {
        code: "one-loading",
        severity: Warning,
        message: ("The means of the double runs are free of the current, but they all lie at one loading. They give \
                   the curve along that line and no bollard torque."),
        remedy: ("For that, add double runs while towing or at another draught, or a bollard pull."),
        why: "At one loading the speed follows the rpm, so their effects on the torque cannot be told apart.",
        advice: "Add double runs while towing, or a bollard pull.",
    }

    /// The speed has no clear effect on the torque.
    SpeedWithinScatter {} {
        code: "speed-within-scatter",
        severity: Warning,
        message: ("The speed's effect is within the scatter, so the bollard torque is not known."),
        remedy: ("Add points at another loading: towing, accelerating, in a head wind or at another draught."),
        why: "The bollard torque is extrapolated from how the torque grows as the ship is held back.",
    }

    /// The torque rises with the ship's speed.
    TorqueRisesWithSpeed {} {
        code: "torque-rises-with-speed",
        severity: Serious,
        message: ("The torque rises with the speed at constant rpm, which a fixed-pitch propeller's does not."),
        remedy: ("Check that the speed is through the water, and do not use the bollard torque."),
        why: "A current or a changing pitch has shaped the curve.",
    }

    /// Noise in the ship's speed may have flattened the fit.
    FlattenedFit { direct_knm: f64, reverse_knm: f64 } {
        code: "flattened-fit",
        severity: Warning,
        message: ("Noise in the speed may have flattened the fit: M1's bollard torque is {} kN·m if the scatter is all \
                   in the torque, and {} if it is all in the speed.", significant(direct_knm, 3), significant(reverse_knm, 3)),
        remedy: ("Use its range. To narrow that, average the speed for longer, vary the loading more, or add a \
                  bollard pull."),
        why: "Least squares takes the speed as exact, and then gives too little torque at the bollard.",
        advice: "Quote the bollard torque's range. Longer averages or a bollard pull narrow it.",
    }

    /// The model misses the bollard pulls.
    PullsMissed { share: f64 } {
        code: "pulls-missed",
        severity: Warning,
        message: ("The rows with no speed lie {:.0} % {} the chosen model.", 100.0 * share.abs(),
                  if share > 0.0 { "above" } else { "below" }),
        remedy: ("Check that they are steady bollard pulls, and not manoeuvres in port."),
        why: "The bollard torque rests on those rows.",
    }

    /// A sea trial's points scatter widely.
    WideTorqueScatter { share: f64 } {
        code: "wide-torque-scatter",
        severity: Warning,
        message: ("The points scatter by {:.0} % of the mean torque.", 100.0 * share),
        remedy: ("Check them for manoeuvres and changes of pitch."),
        why: "The models hold for steady runs at one pitch.",
    }

    /// Neighbouring rows of a sea trial deviate alike.
    CorrelatedRows { correlation: f64 } {
        code: "correlated-rows",
        severity: Warning,
        message: ("Neighbouring rows deviate alike (correlation {correlation:.2}), as draught and weather make them, \
                   so the standard errors are too small and the stepwise table takes too many terms."),
        remedy: ("For true errors, fit the means of days or of passages."),
        why: "The errors are worked out for rows that are independent of each other.",
    }

    /// A torque is asked for outside the data.
    TorqueExtrapolated { rpm: f64, speed_kn: f64, quantity: String } {
        code: "torque-extrapolated",
        severity: Warning,
        message: ("The value at {rpm} rpm and {speed_kn} knots is an extrapolation: the {quantity} lies outside the data."),
        remedy: ("Measure there before you rely on it."),
        why: "Its range does not cover a bend of the curve beyond the data.",
    }

    /// A torque is asked for off the one loading that was tried.
    OtherLoading { rpm: f64, speed_kn: f64 } {
        code: "other-loading",
        severity: Warning,
        message: ("There is no value at {rpm} rpm and {speed_kn} knots, which is another loading."),
        remedy: ("Add double runs while towing, or a bollard pull."),
        why: "The curve of one loading holds only within 2 % of its speed for each rpm.",
    }
}
