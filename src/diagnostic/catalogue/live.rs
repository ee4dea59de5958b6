//! Warnings about what happens during a run. The message of an alarm is a phrase, which is read at a glance.

use crate::diagnostic::entry::entries;
use crate::text::significant;

entries! {
    /// A load is beyond its limit.
    Overload { channel: String, load: f64, limit: f64, unit: String } {
        code: "overload",
        severity: Serious,
        message: ("overload: {channel} reached {} {unit}, limit {limit} {unit}", significant(load, 4)),
        remedy: ("Lower the load."),
        why: "The sensor may take harm, and the program stops no motor. The alarm clears once the load has been \
              `hysteresis_percent` below the limit for 1 s.",
    }

    /// An instrument reports saturation or an error.
    Saturated { channel: String, instrument: String } {
        code: "saturated",
        severity: Serious,
        message: ("{channel} is saturated or in error at {instrument}"),
        remedy: ("Lower the load, or choose a wider range."),
        why: "The channel has no value meanwhile, and a mean would lack its peaks.",
    }

    /// An instrument is silent, or its port has failed.
    InstrumentFailed { instrument: String, state: String, reason: Option<String> } {
        code: "instrument-failed",
        severity: Serious,
        message: ("{instrument} is {state}{}", reason.map(|reason| format!(": {reason}")).unwrap_or_default()),
        remedy: ("Check its power and its cable, and take a new zero when it is back."),
        why: "Its channels show no value meanwhile, and a point that needs them is refused.",
    }

    /// An instrument's lines or frames could not be read.
    Rejected { instrument: String, count: u64, reason: String } {
        code: "rejected",
        severity: Warning,
        message: ("{instrument}: {count} rejected: {reason}"),
        remedy: ("If the count keeps growing, check the cable and the instrument's settings."),
        why: "What is rejected enters no mean. A few do no harm, but many leave a point with too few readings.",
    }

    /// The computer's clock was set during the run.
    ClockStep { by_s: f64 } {
        code: "clock-step",
        severity: Note,
        message: ("the wall clock stepped by {by_s:+.1} s; the run's own time is not affected"),
        remedy: (""),
        why: "The run keeps its own time, so only times of day that are worked out from it differ from the clock's.",
    }

    /// Another run is going than the one asked for.
    OtherRunGoing { asked: String, is_rig: bool } {
        code: "other-run-going",
        severity: Warning,
        message: ("{}", if is_rig { format!("Its rig file is not {asked} as that is now.") } else { format!("It is not {asked}.") }),
        remedy: ("To start another run, stop this one first."),
        why: "The console shows the run that is going, with that run's rig file and calibration.",
    }

    /// No zero has been taken yet.
    NoZeroYet {} {
        code: "no-zero-yet",
        severity: Warning,
        message: ("No zero has been taken yet."),
        remedy: ("Take one at rest."),
        why: "The sensors' offsets are still in the values.",
    }

    /// The zero is older than a reconnection.
    ZeroBeforeReconnection {
        /// The instrument that was reconnected, or none if the run was resumed.
        instrument: Option<String>,
    } {
        code: "zero-before-reconnection",
        severity: Warning,
        message: ("The zero was taken before {}, and many devices tare themselves when their port opens.",
            instrument.map_or("the run was resumed".into(), |name| format!("{name} was reconnected"))),
        remedy: ("Take a new zero."),
        why: "A tare moves the reading at rest, so the old zero would shift every later point.",
    }

    /// A point or a zero was taken without a failed channel.
    TakenWithout { channel: String, cause: String } {
        code: "taken-without",
        severity: Warning,
        message: ("It was taken without {channel}: {cause}."),
        remedy: ("Repeat it if you need that channel's results."),
        why: "All that depends on the channel is undefined at this point.",
    }
}
