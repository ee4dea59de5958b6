//! Warnings about reports and orders.

use crate::diagnostic::entry::entries;

entries! {
    /// One of a report's inputs could not be used.
    InputLeftOut { cause: String, remedy: String } {
        code: "report-lacks-input",
        severity: Serious,
        message: ("An input is left out: {cause}."),
        remedy: ("To take it in, {remedy}."),
        why: "The report rests on the other inputs alone.",
        advice: "Mend the input as the warning says, and write the report again.",
    }

    /// The logo is no picture that a page can show.
    LogoLeftOut {} {
        code: "logo-left-out",
        severity: Warning,
        message: ("The logo is left out."),
        remedy: ("Save it as PNG, JPEG or SVG."),
        why: "The title page has no logo.",
    }

    /// A photograph cannot be read, or there are too many.
    PhotoLeftOut { file: String, most_megabytes: usize } {
        code: "photo-left-out",
        severity: Warning,
        message: ("The photograph {file} is left out: it cannot be read, or the report holds {most_megabytes} MB of photographs already."),
        remedy: ("Restore the file, or report on fewer runs."),
        why: "Browsers and mail cope badly with a larger file.",
    }

    /// No calibration states an uncertainty.
    NoStatedUncertainty {} {
        code: "no-stated-uncertainty",
        severity: Warning,
        message: ("No sensor's calibration states an uncertainty, so the intervals leave those errors out."),
        remedy: ("Give each sensor its `uncertainty` in the calibration file."),
        why: "The intervals then hold only the scatter, and are too narrow.",
    }

    /// Flags for run-downs were given, but no run-down.
    RundownFlagsUnused {} {
        code: "rundown-flags-unused",
        severity: Warning,
        message: ("The flags for run-downs were not used, since no input holds one."),
        remedy: ("Strike a point with `proprig amend`, and choose its time with --window."),
        why: "The flags changed nothing.",
    }

    /// Flags for sea trials were given, but no sea trial.
    ShipFlagsUnused {} {
        code: "ship-flags-unused",
        severity: Warning,
        message: ("The flags for sea trials were not used, since no input is one."),
        remedy: ("Leave them out."),
        why: "The flags changed nothing.",
    }

    /// A series was exported, but it holds no point.
    NoPointsInSeries { cause: String, remedy: String } {
        code: "no-points-in-series",
        severity: Warning,
        message: ("There are no points, since {cause}."),
        remedy: ("For points, {remedy}."),
        why: "The time series was exported all the same.",
        advice: "Do what the warning says, if you want points too.",
    }
}
