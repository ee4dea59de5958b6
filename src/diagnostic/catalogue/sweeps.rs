//! Warnings about sweeps and marks of inception.

use super::finding::spans;
use crate::diagnostic::entry::entries;
use crate::text::significant;

entries! {
    /// A long ramp may be a sweep.
    SweepPassedOver { times_s: Vec<(f64, f64)> } {
        code: "sweep-passed-over",
        severity: Warning,
        message: ("At {} the loading was on a ramp, which gave no point.", spans(&times_s)),
        remedy: ("If that is a sweep, add --sweeps. Any span can be named with --window FROM:TO."),
        why: "A sweep gives a whole curve, but only when it is asked for.",
    }

    /// A sweep did not come back.
    SweepOneWay {} {
        code: "sweep-one-way",
        severity: Warning,
        message: ("The sweep went one way only, so the sensors' lags do not cancel."),
        remedy: ("Sweep there and back."),
        why: "A lag of a second in a sweep of half a minute moves KT by about 0.01.",
    }

    /// A sweep was too fast for its lag.
    SweepTooFast { lag_s: f64, needed_s: f64 } {
        code: "sweep-too-fast",
        severity: Warning,
        message: ("The sweep was too fast for its lag of {lag_s:.1} s."),
        remedy: ("Repeat it, and take at least {needed_s:.0} s there and back."),
        why: "A lag cancels only to first order, and the rest grows with the square of the pace.",
        advice: "Repeat it more slowly.",
    }

    /// No lag explains the gap between a sweep's legs.
    LegsDiffer { over: String, at: f64 } {
        code: "legs-differ",
        severity: Warning,
        message: ("Near {over} {}, the sweep's legs differ by more than a lag explains.", significant(at, 3)),
        remedy: ("Look for cavitation, a drifting zero or air in a hose, and take points there."),
        why: "The slices lie between two states, and may show neither.",
    }

    /// A point and a sweep differ beyond their intervals.
    SweepDisagrees { sweep: usize, quantity: String, by: f64 } {
        code: "sweep-disagrees",
        severity: Warning,
        message: ("Its {quantity} differs from sweep {sweep} by {}, beyond their intervals.", significant(by, 2)),
        remedy: ("Take a new zero, and sweep more slowly."),
        why: "Points that were held are the only check of a sweep.",
    }

    /// The run broke off during a sweep.
    SweepUnended { from_s: f64 } {
        code: "sweep-unended",
        severity: Warning,
        message: ("The sweep that began at {from_s:.1} s was never ended, so it gave no points."),
        remedy: ("Reprocess with --sweeps, which finds it in the log."),
        why: "Its readings are kept, but its slices are made only at its end.",
    }
}
