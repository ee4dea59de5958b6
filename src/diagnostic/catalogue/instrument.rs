//! Warnings about instruments and their ports.

use crate::diagnostic::entry::entries;
use crate::text::significant;

const MEANWHILE: &str = "Its rows are dated by their arrival meanwhile.";

entries! {
    /// The line is too slow for the stated rate.
    RateBeyondBaud { name: String, rate_hz: f64, baud: u32, most_hz: f64, is_certain: bool, is_text: bool } {
        code: "rate-beyond-baud",
        severity: Warning,
        message: (
            "The rate of `{name}`, {rate_hz} Hz, {} fit {baud} baud: the line carries at most {} readings a second{}.",
            if is_certain { "cannot" } else { "will probably not" },
            significant(most_hz, 3),
            if is_text { ", with numbers of seven characters" } else { "" }
        ),
        remedy: ("Raise the baud rate or lower `rate_hz`."),
        why: "Readings will be lost or late, and those that come are dated wrongly.",
    }

    /// A start step looks like a tare.
    StartZeroes { name: String } {
        code: "start-zeroes-instrument",
        severity: Warning,
        message: (
            "The start sequence of `{name}` seems to zero the instrument. It is sent again at each reconnection, \
             under load too, which would shift the readings unrecorded."
        ),
        remedy: ("Remove that step and take the zero in proprig."),
        why: "After a loose cable, the load of that moment would count as zero.",
    }

    /// A Modbus register is written as manuals number it.
    RegisterNumber { name: String, register: u16, on_wire: u16, function: u8 } {
        code: "register-number",
        severity: Warning,
        message: ("`{name}` reads register {register}."),
        remedy: ("In most manuals that number means `register = {on_wire}` with `function = {function}`."),
        why: "Manuals count registers from 30001 or 40001, and the wire counts them from 0.",
        advice: "Write 40001 as `register = 0`.",
    }

    /// A field's name is nearly a channel's.
    FieldLikeChannel { name: String, field: String, channel: String } {
        code: "field-like-channel",
        severity: Warning,
        message: ("The field `{field}` of `{name}` is logged but not reduced."),
        remedy: ("If it is the channel `{channel}`, spell it so."),
        why: "Only a field with a channel's exact name enters the results.",
        advice: "Spell it as the channel.",
    }

    /// A channel in volts or counts has no calibration.
    RawUncalibrated { channel: String } {
        code: "raw-uncalibrated",
        severity: Serious,
        message: ("The {channel} is a raw signal with no calibration, so all that rests on it is wrong."),
        remedy: ("Calibrate it, or give it a unit; `proprig setup` offers both."),
        why: "Volts or counts would pass for the channel's unit. Loads for its calibration can still be taken.",
    }

    /// One pulse is more than 1/min.
    CoarseCounter { name: String, field: String, step_rpm: f64 } {
        code: "coarse-counter",
        severity: Warning,
        message: ("One step of the counter `{field}` of `{name}` is {} 1/min.", significant(step_rpm, 3)),
        remedy: ("Use more pulses a turn, or an instrument that measures the period."),
        why: "The coefficients go with the square of the speed, and so double its error.",
    }

    /// Bytes come, and none make sense.
    Garbled { name: String, protocol: String, baud: Option<u32>, framing: String } {
        code: "garbled-bytes",
        severity: Warning,
        message: ("Bytes come from {name}, but none make sense."),
        remedy: ("{}", match baud {
            Some(baud) => format!(
                "This comes of a wrong baud rate or parity: check that it is set to {baud} baud {framing} and speaks \
                 `{protocol}`. Usual are 9600, 19200, 38400 and 115200 baud."
            ),
            None => format!("Check that it speaks `{protocol}`, and the baud rate of any device server before it."),
        }),
        why: "The rig file's baud rate, parity or protocol is not the instrument's, so nothing is read.",
        advice: "Find its settings with `proprig probe PORT --detect`.",
    }

    /// Another program has the port open.
    OtherReader { name: String, readers: Vec<String> } {
        code: "port-shared",
        severity: Warning,
        message: ("The port of {name} is also open in {}.", readers.join(" and ")),
        remedy: ("Close that program: any bytes it takes are missing from the readings."),
        why: "A number that has lost a digit still looks like a number.",
        advice: "Close that program.",
    }

    /// Readings do not come at the stated rate.
    WrongRate { name: String, found_hz: f64, stated_hz: f64 } {
        code: "wrong-rate",
        severity: Warning,
        message: ("Readings of {name} come at {} Hz, not at {stated_hz} Hz. {MEANWHILE}", significant(found_hz, 3)),
        remedy: ("Correct `rate_hz`{}.", if found_hz < stated_hz { ", or find where readings are lost" } else { "" }),
        why: "Times of arrival are uneven by some milliseconds, which blurs spectra and quick run-downs.",
        advice: "Correct `rate_hz`, or check the line.",
    }

    /// The instrument's own time stands still.
    ClockStands { name: String, field: String } {
        code: "clock-stands",
        severity: Warning,
        message: ("The `time_field` of {name}, {field}, stands still. {MEANWHILE}"),
        remedy: ("Check that it is the clock."),
        why: "Times of arrival are uneven by some milliseconds, which blurs spectra and quick run-downs.",
    }

    /// The instrument's own time is in another unit.
    WrongTimeUnit { name: String, field: String, found_s: f64, stated_s: f64 } {
        code: "wrong-time-unit",
        severity: Warning,
        message: (
            "By the computer's clock, the field {field} of {name} counts in steps of {} s, not {stated_s} s. {MEANWHILE}",
            significant(found_s, 2)
        ),
        remedy: ("In the rig file, correct `time_unit_s`."),
        why: "Times of arrival are uneven by some milliseconds, which blurs spectra and quick run-downs.",
    }

    /// Lines come from two addresses.
    SendersMixed { name: String, one: String, other: String } {
        code: "senders-mixed",
        severity: Serious,
        message: ("Readings of {name} come from both {one} and {other}, and are mixed."),
        remedy: ("Choose one with `sender`."),
        why: "Plain lines name no sender, so a mean is taken over both devices.",
    }

    /// Another NMEA sender has replaced a silent one.
    SenderReplaced { name: String, field: String, sender: String, silent: String } {
        code: "sender-replaced",
        severity: Warning,
        message: ("The {field} of {name} is now taken from {sender}, since {silent} has fallen silent."),
        remedy: ("If they do not measure the same, name one in `sentence`."),
        why: "Two logs or two shafts differ, and later points would not match earlier ones.",
    }

    /// A 4 to 20 mA loop is out of its range.
    BrokenLoop { name: String, field: String, current_ma: f64 } {
        code: "broken-loop",
        severity: Warning,
        message: ("The current loop of {field} on {name} carries {current_ma:.1} mA, so its readings are invalid."),
        remedy: ("Check the loop's wires and supply, and that the sensor is within its range."),
        why: "Below 3.6 or above 21 mA a transmitter is cut off or signals a fault. No point is taken meanwhile.",
    }

    /// A probed port failed.
    PortFailed { name: String, reason: String } {
        code: "port-failed",
        severity: Warning,
        message: ("The port of {name} failed: {reason}."),
        remedy: ("Mend that, and probe again."),
        why: "Nothing can be read while a port is absent, closed to you or cut off.",
    }

    /// A probed instrument sends nothing.
    NothingCame { name: String } {
        code: "nothing-came",
        severity: Warning,
        message: ("{name}: nothing came."),
        remedy: ("Check the cable (it may need a null modem), and whether it must be asked or started."),
        why: "Many instruments speak only when asked; `probe PORT --detect --ask` tries the usual requests.",
    }

    /// No datagram reaches a probed port.
    NoDatagram { name: String } {
        code: "no-datagram",
        severity: Warning,
        message: ("{name}: no datagram came."),
        remedy: ("Check the address and port that are sent to, `sender`, and that the firewall lets them in."),
        why: "The sender gets no word when its datagrams go astray.",
    }

    /// A probed instrument does not answer.
    NoReply { name: String, baud: Option<u32>, framing: String } {
        code: "no-reply",
        severity: Warning,
        message: ("{name}: no reply came."),
        remedy: ("Check the address, {}.", match baud {
            Some(baud) => format!("the wiring (A and B may be swapped), and that it is set to {baud} baud {framing}"),
            None => "and whether the other side speaks Modbus TCP or passes bytes on".into(),
        }),
        why: "A unit stays silent at a request that is garbled or meant for another address.",
        advice: "Check the address, the wiring and the baud rate.",
    }

    /// A probe met lines, frames or replies that it could not use.
    ProbeRejections { name: String, count: u64, reason: String } {
        code: "probe-rejections",
        severity: Warning,
        message: ("{name}: {count} rejected, the first because {reason}."),
        remedy: ("If that is more than a stray line, correct the instrument's keys."),
        why: "What is rejected gives no reading.",
        caused_by: [Garbled],
    }

    /// A probed field never came.
    FieldNeverCame { name: String, field: String } {
        code: "field-never-came",
        severity: Warning,
        message: ("{name}: no reading of {field} came."),
        remedy: ("Check its sentence, label or request."),
        why: "The instrument sends other values, but not this one.",
    }

    /// A probed field had invalid readings.
    FieldInvalid { name: String, field: String, count: usize } {
        code: "field-invalid",
        severity: Warning,
        message: ("{name}: {field} was saturated or in error {count} times."),
        remedy: ("Check the sensor, its load and its range."),
        why: "Invalid readings never enter a point, and too many refuse it.",
        caused_by: [BrokenLoop],
    }

    /// A port sends nothing at any usual baud rate.
    PortSilent { port: String, was_asked: bool } {
        code: "port-silent",
        severity: Warning,
        message: ("Nothing came from {port}{}.", if was_asked { " that answers a known request" } else { " while it was listened to" }),
        remedy: ("Check its power and its cable, which may need a null modem. {}", if was_asked {
            "Then look for its request in its manual."
        } else {
            "If it speaks only when asked, add --ask."
        }),
        why: "Detection sends nothing without leave, and knows only the commonest requests.",
        advice: "Check the cable, then add --ask.",
    }

    /// A port sends something that is not recognised.
    Unrecognised { port: String, baud: Option<u32>, is_text: bool, sample: String } {
        code: "unrecognised-stream",
        severity: Warning,
        message: (
            "{port} sends {}. It gave `{sample}`{}.",
            if is_text { "text, but no lines of numbers" } else { "bytes that make sense at no usual setting" },
            baud.map(|baud| format!(" at {baud} baud")).unwrap_or_default()
        ),
        remedy: ("Set it to send numbers in lines of text, or describe what it sends with `pattern` or `frame`."),
        why: "Detection knows lines of numbers, labelled values, NMEA and the frames of the presets.",
    }

    /// A comma may be decimal, or part two numbers.
    CommaAmbiguous { sample: String, is_taken_as_decimal: bool } {
        code: "comma-ambiguous",
        severity: Warning,
        message: (
            "`{sample}` may be one number with a decimal comma, or two numbers. It was taken as {}.",
            if is_taken_as_decimal { "one" } else { "two" }
        ),
        remedy: ("Hold it against the instrument's display. If that is wrong, {}.", if is_taken_as_decimal {
            "remove `decimal_comma` and name two `fields`"
        } else {
            "add `decimal_comma = true` and keep one of the `fields`"
        }),
        why: "The bytes are the same either way.",
        advice: "Hold it against the instrument's display.",
    }
}
