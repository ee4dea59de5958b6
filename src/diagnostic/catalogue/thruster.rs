//! Warnings about a thruster's drive, its predictions and its history.

use crate::diagnostic::entry::entries;
use crate::text::{fixed, listed, significant};

entries! {
    /// A loss or the water factor of a drive lies outside Bladt's range.
    UnusualValue { name: String, value: f64, lowest: f64, highest: f64 } {
        code: "unusual-drive-value",
        severity: Warning,
        message: ("{name} is {}, outside the usual range of {lowest} to {highest}.", significant(value, 3)),
        remedy: ("Check it: it is a share, such as 0.02 for 2 %."),
        why: "A value that is given in per cent, or with a slipped decimal point, puts every predicted time off.",
    }

    /// The gear ratio makes the propeller faster than the motor.
    GearRatioAboveOne { gear_ratio: f64 } {
        code: "gear-ratio-above-one",
        severity: Warning,
        message: ("With gear_ratio = {gear_ratio} the propeller turns faster than the motor: the ratio is propeller \
                   speed over motor speed."),
        remedy: ("If the motor is the faster, write {}.", significant(1.0 / gear_ratio, 4)),
        why: "The propeller's inertia counts with the square of the ratio, and μ0 with the inertia.",
        advice: "If the motor is the faster, write the reciprocal.",
    }

    /// A prediction has no constant friction.
    NoConstantFriction {} {
        code: "no-constant-friction",
        severity: Warning,
        message: ("With no constant friction the shaft never stops; the curve ends at 1 % of the start speed."),
        remedy: ("For a stop time, give a μ0 above zero."),
        why: "All other losses fade with the speed.",
    }

    /// A prediction starts above the rated speed.
    StartAboveRated {} {
        code: "start-above-rated",
        severity: Warning,
        message: ("The start speed is above the rated speed, where the motor would be overloaded."),
        remedy: ("Check --from-rpm, which is the motor's speed."),
        why: "The propeller's torque grows with the square of the speed.",
    }

    /// μ0 was taken from the breakaway torque.
    BreakawayFriction {} {
        code: "breakaway-friction",
        severity: Warning,
        message: ("Friction at rest is often above that in motion, so the real stop may come later."),
        remedy: ("Measure μ0 by a run-down."),
        why: "The stop time grows as μ0 falls.",
    }

    /// The stated drive never restarts.
    NeverRestarts {} {
        code: "never-restarts",
        severity: Warning,
        message: ("The drive waits for a standstill that never comes, so there is no reversing time."),
        remedy: ("Give a `restart_percent` above zero."),
        why: "A shaft with no constant friction only slows down for ever.",
    }

    /// The stated drive is too weak to reverse the thrust.
    ReversalFallsShort { torque_percent: f64, speed_percent: f64 } {
        code: "reversal-falls-short",
        severity: Warning,
        message: ("With {torque_percent} % of the rated torque the shaft reaches only {} % of the rated speed the other \
                   way, so the thrust is never reversed to 90 %.", fixed(speed_percent, 0)),
        remedy: ("Check `torque_percent`: a drive at its current limit gives at least 100."),
        why: "The rated speed takes the rated torque.",
    }

    /// Records of one thruster have no date.
    UndatedTrials { inputs: Vec<String> } {
        code: "undated-trials",
        severity: Warning,
        message: ("No date is known for {}. Trials with no date are taken as of one day, and left out of any trend.",
                  listed(&inputs)),
        remedy: ("Give --date once for each input, or put a date such as 2026-05-03 into the file's name."),
        why: "Trials of different dates would be averaged, and a change of the friction missed.",
    }
}
