//! Warnings about the readings of a span, and about zeros.

use crate::diagnostic::entry::entries;
use crate::text::significant;

entries! {
    /// A channel that used to scatter repeats one value.
    FrozenReading { channels: Vec<String> } {
        code: "frozen-reading",
        severity: Serious,
        message: ("The reading of {} was frozen at one value, so its mean may be stale.", channels.join(", ")),
        remedy: ("Restart its instrument and measure again."),
        why: "An instrument that hangs goes on sending its last value, which looks steadier than any true one.",
    }

    /// An instrument sent errors in place of numbers.
    InvalidReadings { channels: Vec<String> } {
        code: "invalid-readings",
        severity: Warning,
        message: ("Invalid readings of {} were left out; if they were its peaks, the mean is biased.",
            channels.join(", ")),
        remedy: ("Check the instrument's range."),
        why: "An amplifier that is overloaded loses only the highest readings.",
    }

    /// Readings pile up at their highest or lowest value.
    ClippedReadings { channels: Vec<String> } {
        code: "clipped-readings",
        severity: Serious,
        message: ("The readings of {} pile up at one extreme, so they seem clipped and the mean is biased.",
            channels.join(", ")),
        remedy: ("Choose a wider range or a lower gain, and measure again."),
        why: "An amplifier at its rail sends the rail's value for everything beyond it.",
    }

    /// Far fewer readings came than were due.
    MissingReadings { channels: Vec<String> } {
        code: "missing-readings",
        severity: Warning,
        message: ("Many of the readings of {} that were due are missing.", channels.join(", ")),
        remedy: ("Check the instrument's cable, baud rate and `rate_hz`, and measure again."),
        why: "The mean covers only a part of its time, and perhaps only one side of the swings.",
    }

    /// Outliers or garbled numbers were left out.
    OutliersLeftOut { channels: Vec<String> } {
        code: "wild-readings",
        severity: Warning,
        message: ("Wild readings of {} were left out of the mean.", channels.join(", ")),
        remedy: ("Check the instrument's cable and shield."),
        why: "The mean is right without them, but what garbles some readings grossly may garble others slightly.",
    }

    /// The overload alarm stood during the mean.
    UnderAlarm { channels: Vec<String> } {
        code: "under-alarm",
        severity: Warning,
        message: ("The overload alarm of {} stood meanwhile.", channels.join(", ")),
        remedy: ("Check with a new zero that the sensor took no harm."),
        why: "An overload can shift a sensor's zero for good.",
    }

    /// A load moved during a zero.
    ZeroMoved { channel: String, change: f64, unit: String } {
        code: "zero-moved",
        severity: Warning,
        message: ("The reading of {channel} moved by {} {unit} while it was taken.", significant(change, 3)),
        remedy: ("Let the rig come to rest, touch nothing, and take it again."),
        why: "One false zero spoils every point after it.",
    }

    /// A zero differs from that before the points.
    ZeroDrifted { channel: String, change: f64, unit: String, percent: f64, since: usize } {
        code: "zero-drifted",
        severity: Warning,
        message: ("The zero of {channel} drifted by {} {unit}, {} % of the largest load since zero {since}.",
            significant(change, 3), significant(percent, 2)),
        remedy: ("Let the sensor warm up, and take zeros more often."),
        why: "The points between the two zeros are off by up to that much.",
    }

    /// Two zeros in a row disagree.
    ZeroJumped { channel: String, change: f64, unit: String, since: usize } {
        code: "zero-jumped",
        severity: Warning,
        message: ("The zero of {channel} jumped by {} {unit} from zero {since}.", significant(change, 3)),
        remedy: ("Unless the rig was changed, make sure that the shaft is free and at rest, and take it again."),
        why: "One of the two is false, and would spoil every point after it.",
    }

    /// A point's zero disagrees with the zero before it.
    ZeroHadJumped { channel: String, change: f64, unit: String } {
        code: "zero-had-jumped",
        severity: Warning,
        message: ("Its zero of {channel} had jumped by {} {unit} from the zero before.", significant(change, 3)),
        remedy: ("Unless the rig was changed, check it with a new zero."),
        why: "One of the two is false. Only this point's load shows that the jump matters.",
    }

    /// A pause at rest disagrees with the zero in force.
    RestOffZero { channel: String, change: f64, unit: String } {
        code: "rest-off-zero",
        severity: Serious,
        message: ("In the last pause at rest, {channel} lay {} {unit} from its zero, as after a tare.",
            significant(change, 3)),
        remedy: ("Take a new zero, or in a log name that pause with --zero FROM:TO."),
        why: "Every point after the pause is off by that much.",
    }

    /// A point has no zero before it.
    NoZero {} {
        code: "no-zero",
        severity: Warning,
        message: ("No zero was taken before it, so the sensors' offsets are not removed."),
        remedy: ("Take a zero at rest, or make sure that they were tared."),
        why: "A sensor's offset passes for a load.",
    }

    /// No zero has readings of one channel.
    ChannelUnzeroed { channel: String } {
        code: "channel-unzeroed",
        severity: Warning,
        message: ("No zero holds {channel}, so its offset is not removed."),
        remedy: ("Take a zero while its instrument works."),
        why: "A sensor's offset passes for a load.",
    }

    /// A zero's drift could be spread over the points.
    DriftUnspread {} {
        code: "drift-unspread",
        severity: Warning,
        message: ("The zero's drift is still in the points between two zeros."),
        remedy: ("To spread it over them, add --interpolate-zero."),
        why: "A sensor that warms up drifts evenly, so most of its error can be taken out.",
    }

    /// `--interpolate-zero` had nothing to do.
    NothingToInterpolate {} {
        code: "nothing-to-interpolate",
        severity: Warning,
        message: ("No point lies between two zeros, so there is nothing to interpolate."),
        remedy: ("Leave out --interpolate-zero."),
        why: "The points have only the zero before them, though the flag promises more.",
    }
}
