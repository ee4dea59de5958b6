//! Warnings about reports and orders.

use crate::diagnostic::entry::entries;
use crate::text::counted;

entries! {
    /// A run has other amendments than its order counts.
    AmendedSinceOrder { input: String, then: usize, now: usize } {
        code: "amended-since-order",
        severity: Warning,
        message: ("The run {input} has been amended since the order was written: it had {} then, and has {now} now.", counted(then, "amendment")),
        remedy: ("Check the order's text, and then write `amendments = {now}` under that input."),
        why: "The results and the quoted numbers follow an amendment. The engineer's words about them do not.",
    }

    /// A run has been amended since the last delivery.
    AmendedSinceDelivery { input: String, day: String, count: usize } {
        code: "amended-since-delivery",
        severity: Warning,
        message: ("The run {input} has been amended since the delivery of {day} ({}).", counted(count, "amendment")),
        remedy: ("If that delivery went out, send this one under a new `revision`."),
        why: "The customer holds other numbers than this delivery does.",
    }

    /// An input or its set-up has changed since the last delivery.
    ChangedSinceDelivery { input: String, day: String } {
        code: "changed-since-delivery",
        severity: Warning,
        message: ("{input}, or a file by which it is reduced, has changed since the delivery of {day}."),
        remedy: ("If that delivery went out, send this one under a new `revision`."),
        why: "The customer may hold other numbers than this delivery does.",
    }

    /// The delivery before was moved, not replaced.
    EarlierDeliveryKept { folder: String } {
        code: "earlier-delivery-kept",
        severity: Note,
        message: ("The earlier delivery is kept in {folder}."),
        remedy: (""),
        why: "It came from other data or another release, and could not be made again.",
    }

    /// No browser printed the PDF.
    NoPdf { cause: String, html: String, has_older: bool } {
        code: "no-pdf",
        severity: Warning,
        message: ("There is no PDF, since {cause}.{}", if has_older { " The one that lies there is out of date." } else { "" }),
        remedy: ("Open {html} in a browser, press Ctrl+P and save it as a PDF on A4, or set PROPRIG_BROWSER to the browser's path."),
        why: "The PDF is printed by Edge, Chrome or Chromium. The HTML file holds the whole report.",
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
