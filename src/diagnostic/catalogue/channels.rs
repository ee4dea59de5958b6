//! Warnings about a rig's own channels and formulas.

use crate::diagnostic::entry::entries;
use crate::text::fixed;

entries! {
    /// A gauge of static pressure reads about one atmosphere at rest.
    GaugeSeemsAbsolute { at_rest_pa: f64 } {
        code: "gauge-seems-absolute",
        severity: Serious,
        message: (
            "static_pressure reads {} kPa at rest, so its sensor may be one of absolute pressure, and σn too high.",
            fixed(at_rest_pa / 1e3, 1)
        ),
        remedy: ("Write `absolute = true` under [static_tap], or `absolute = false` if the tunnel was under pressure."),
        why: "The static pressure is taken as that above the atmosphere. With a sensor of absolute pressure, the \
              atmosphere would count twice in every cavitation number.",
    }

    /// A formula has no value, although all its inputs have one.
    FormulaUndefined { name: String } {
        code: "formula-undefined",
        severity: Warning,
        message: ("The formula of {name} has no value here."),
        remedy: ("Look for a division by nil, or a root or logarithm of a negative number, in the formula of {name}."),
        why: "The value is left empty, and so is all that rests on it. An input with the wrong sign, or one that \
              lacks its zero, is the usual cause.",
        advice: "Look in the formula for a division by nil, or a root or logarithm of a negative number.",
    }

    /// A channel is declared, but nothing delivers it.
    ChannelUndelivered { channel: String } {
        code: "channel-undelivered",
        severity: Warning,
        message: ("The rig declares {channel}, but there are no readings of it."),
        remedy: ("Name it among an instrument's `fields`, or for a table add --column {channel}=HEADER."),
        why: "Its values stay empty, and so do those of each formula that needs it.",
        advice: "Name it among an instrument's `fields`, or give a table's column with --column.",
    }

    /// A table's column is in a physical unit, and so is not calibrated.
    PolynomialSkipped { channels: Vec<String> } {
        code: "polynomial-skipped",
        severity: Warning,
        message: (
            "The calibration's polynomial was not applied to {}, which the table gives in physical units.",
            channels.join(", ")
        ),
        remedy: ("If they are raw readings, add --unit {}=raw.", channels.first().map_or("NAME", String::as_str)),
        why: "A column in a unit of its channel is taken to be calibrated already, so --calibration leaves it as it is.",
        advice: "If the column holds raw readings, add --unit NAME=raw.",
    }

    /// An instrument's log cannot be read.
    LogLeftOut { cause: String, cure: String } {
        code: "log-left-out",
        severity: Warning,
        message: ("A log is left out: {cause}."),
        remedy: ("To use it, {cure}."),
        why: "The means of its channels cannot be made anew, and its readings are in no trace or export.",
        advice: "Put the file back from a copy of the run.",
    }

    /// The calibration has a sensor that is no channel of the rig.
    SensorUndeclared { name: String } {
        code: "sensor-undeclared",
        severity: Warning,
        message: ("The field {name} has a calibration, but is only logged."),
        remedy: ("Add [channel.{name}] with its `unit` to the rig file."),
        why: "A field is calibrated and reduced only if the rig file declares it as a channel.",
        advice: "Declare it in the rig file, as [channel.NAME] with its `unit`.",
    }
}
