//! Warnings that belong to no one subject.

use crate::diagnostic::entry::entries;

entries! {
    /// Another release stored this warning.
    Recorded { text: String } {
        code: "recorded",
        severity: Warning,
        message: ("{text}"),
        remedy: (""),
        why: "Runs of formats 1 and 2 hold their warnings as sentences, which are shown as they were written.",
        advice: "Do what the sentence says.",
    }

    /// A demo could not write its report.
    NoDemoReport { cause: String, remedy: String } {
        code: "no-demo-report",
        severity: Warning,
        message: ("There is no report: {cause}."),
        remedy: ("To get one, {remedy}."),
        why: "The demo's run is kept, but it was too short for a report or the folder could not be written.",
        advice: "Let the demo run to its end, in a folder that you can write to.",
    }

    /// A plot was asked for, but there is nothing to draw.
    NothingToPlot {} {
        code: "nothing-to-plot",
        severity: Warning,
        message: ("There is nothing to plot, so no SVG was written."),
        remedy: ("Leave out --svg."),
        why: "A file of that name, if there is one, is an older plot.",
    }
}
