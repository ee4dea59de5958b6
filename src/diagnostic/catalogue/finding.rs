//! Warnings about the search for zeros and points in a log.

use crate::diagnostic::entry::entries;
use crate::text::{counted, significant};

/// Gives `12.0 to 13.6 s, 15.0 to 16.6 s and 3 more`.
pub(super) fn spans(times_s: &[(f64, f64)]) -> String {
    const MOST_NAMED: usize = 4;
    let named: Vec<String> =
        times_s.iter().take(MOST_NAMED).map(|(from_s, to_s)| format!("{from_s:.1} to {to_s:.1} s")).collect();
    let more = times_s.len() - named.len();
    named.join(", ") + &if more > 0 { format!(" and {more} more") } else { String::new() }
}

/// A channel's name, whether it ramped, and the spans of time in which it moved.
type Movement = (String, bool, Vec<(f64, f64)>);

/// Gives a sentence for each reason that has spans.
fn reasons(short_s: &[(f64, f64)], moving: &[Movement]) -> String {
    let short =
        (!short_s.is_empty()).then(|| format!("At {} the loading was level, but too short.", spans(short_s)));
    let moving = moving.iter().map(|(channel, is_ramp, times_s)| {
        format!("At {} {channel} {}.", spans(times_s), if *is_ramp { "was on a ramp" } else { "wandered" })
    });
    short.into_iter().chain(moving).collect::<Vec<_>>().join(" ")
}

entries! {
    /// Running time gave no point.
    UnusedTime {
        percent: f64,
        short_s: Vec<(f64, f64)>,
        /// Each channel that moved, with whether it was on a ramp, and when.
        moving: Vec<(String, bool, Vec<(f64, f64)>)>,
        /// The setting that takes the short ones, if there is one.
        window_s: Option<f64>,
    } {
        code: "unused-time",
        severity: Warning,
        message: ("Of the running time, {} % gave no point. {}", significant(percent, 2), reasons(&short_s, &moving)),
        remedy: ("{}Any span can be named with --window FROM:TO.", window_s.map_or(String::new(), |it| {
            format!("`window_s = {it}` under [steadiness] in the rig file takes the short ones. ")
        })),
        why: "A loading that was meant to be a point may be missing from the curves.",
        advice: "Use the setting that is named, or --window FROM:TO.",
    }

    /// Some changes of loading were slow.
    SlowChanges { times_s: Vec<(f64, f64)> } {
        code: "slow-changes",
        severity: Note,
        message: ("The ramps at {} gave no point.", spans(&times_s)),
        remedy: (""),
        why: "Only a loading that is held gives a point.",
    }

    /// The shaft stands, but the loads are not at rest.
    LoadedRest { times_s: Vec<(f64, f64)>, channel: String, load: f64, unit: String } {
        code: "loaded-rest",
        severity: Warning,
        message: ("From {}, the rpm is at rest but the loads are not ({channel} by {} {unit}), so that is neither a zero \
            nor a point.", spans(&times_s), significant(load, 3)),
        remedy: ("Check the tachometer, or look for a weight. If it is a zero, name it with --zero FROM:TO."),
        why: "As a zero, a loading with a dead tachometer would spoil every point after it.",
    }

    /// Rows are out of order, or logs were joined.
    TimeStepsBack { count: usize, from_s: f64, to_s: f64 } {
        code: "time-steps-back",
        severity: Warning,
        message: ("The time steps back in {}, first from {from_s:.1} to {to_s:.1} s. The rows are taken in the file's \
            order.", counted(count, "place")),
        remedy: ("If the file holds several tests, save each by itself."),
        why: "The points of one test may get the zero of another.",
    }

    /// `--zero-rows` found no zero.
    NoRowAtRest {} {
        code: "no-row-at-rest",
        severity: Warning,
        message: ("No row is at rest, so no zero was subtracted."),
        remedy: ("Add one, or leave out --zero-rows."),
        why: "The sensors' offsets may still be in the values.",
    }

    /// No row of a table has a turning shaft.
    AllRowsAtRest {} {
        code: "all-rows-at-rest",
        severity: Serious,
        message: ("In every row, shaft and water are at rest."),
        remedy: ("Check the rpm's --column and --unit."),
        why: "Without an rpm there are no coefficients.",
    }

    /// A row that looks like a zero became a point.
    RowAtRest { point: usize } {
        code: "row-at-rest",
        severity: Warning,
        message: ("In point {point}, shaft and water are at rest."),
        remedy: ("To subtract such rows as zeros, add --zero-rows."),
        why: "The sensors' offsets may still be in the other rows.",
    }
}
