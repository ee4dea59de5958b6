//! Warnings about a point's results.

use crate::diagnostic::entry::entries;
use crate::text::significant;

/// Gives a phrase such as `thrust drifts by 3.1 %`, from a channel, whether it drifts, and the percentage.
pub fn unrest((channel, drifts, percent): &(String, bool, f64)) -> String {
    format!("{channel} {} by {percent:.1} %", if *drifts { "drifts" } else { "scatters" })
}

entries! {
    /// A channel drifted or scattered.
    Unsteady {
        /// Each channel, with whether it drifts or else scatters, and the percentage.
        channels: Vec<(String, bool, f64)>,
    } {
        code: "unsteady",
        severity: Warning,
        message: ("It was not steady: {}.", channels.iter().map(unrest).collect::<Vec<_>>().join(", ")),
        remedy: ("Hold the loading for longer, or widen [steadiness] if the rig gets no calmer."),
        why: "The channels lag differently, so their means belong to different loadings.",
    }

    /// A channel that worked no longer follows the loading.
    ChannelStill { channel: String, since: usize } {
        code: "channel-still",
        severity: Serious,
        message: ("The reading of {channel} stands still, and no longer follows the loading as it did up to point {since}."),
        remedy: ("Check its sensor and cable, and measure again."),
        why: "A dead sensor's value looks steadier than any true one.",
        caused_by: [super::readings::FrozenReading],
    }

    /// A coefficient is far beyond any propeller's.
    CoefficientTooLarge { name: String, value: f64, suspects: String } {
        code: "coefficient-too-large",
        severity: Serious,
        message: ("No propeller has a {name} of {}.", significant(value, 3)),
        remedy: ("Most likely {suspects}."),
        why: "No propeller comes near a KT of 2 or a KQ of 0.5.",
        advice: "Check the diameter, and the columns, units and calibrations.",
        caused_by: [RpmPerSecond, SignWrong],
    }

    /// The thrust does work while the shaft takes power in.
    TorqueOpposed {} {
        code: "torque-opposed",
        severity: Serious,
        message: ("No propeller has a thrust that works while the shaft takes power in: the torque is too small, or reversed."),
        remedy: ("Check the torque's zero and friction, and the signs of torque and rpm."),
        why: "It would make energy out of nothing.",
        caused_by: [RpmPerSecond, SignWrong, UnsignedAstern],
    }

    /// The efficiency is above the ideal one.
    EfficiencyTooHigh { percent: f64 } {
        code: "efficiency-too-high",
        severity: Serious,
        message: ("No propeller has an efficiency above the ideal disc's, with {} % of the torque that its thrust needs.",
            significant(percent, 2)),
        remedy: ("Most likely the unit or calibration of the torque or the speed is wrong, or the diameter."),
        why: "Momentum theory gives the least power that any thrust takes.",
        caused_by: [PerhapsDucted, RpmPerSecond, SignWrong],
    }

    /// The results would be possible with the rpm in 1/s.
    RpmPerSecond { kt: f64 } {
        code: "rpm-per-second",
        severity: Serious,
        message: ("No propeller has a KT of {}. All points are possible if the rpm is in 1/s.", significant(kt, 3)),
        remedy: ("Add --unit rpm=1/s, or else check the diameter."),
        why: "A sixtieth of the rpm makes every coefficient 3600 times too large.",
    }

    /// The results would be possible with one sign reversed.
    SignWrong { channel: String, is_negated: bool } {
        code: "sign-wrong",
        severity: Serious,
        message: ("No propeller has {}. All points are possible if the {channel} has the wrong sign.",
            if channel == "thrust" { "a KT that rises with the speed" }
            else { "a thrust that works while the shaft takes power in, at a negative efficiency" }),
        remedy: ("{} --negate {channel}.", if is_negated { "Leave out" } else { "Add" }),
        why: "Thrust, torque and rpm are all positive ahead, and many rigs log one of them otherwise.",
        advice: "Add or leave out the --negate that is named.",
    }

    /// Thrust and torque are both against the rpm.
    UnsignedAstern { are_all: bool } {
        code: "unsigned-astern",
        severity: Serious,
        message: ("Thrust and torque are both against the rpm, as when a propeller runs astern and its tachometer gives no sign."),
        remedy: ("{}", if are_all { "If it ran astern, reverse the rpm's sign, as --negate rpm does; if ahead, those of thrust and torque." }
            else { "Reverse the rpm's sign in those rows, or take those points by themselves with --window FROM:TO and --negate rpm." }),
        why: "These points stand in the wrong quadrant, and would join the curves of running ahead.",
        advice: "Give the rpm of those points a minus sign.",
    }

    /// The thrust is possible only with a duct.
    PerhapsDucted { percent: f64 } {
        code: "perhaps-ducted",
        severity: Warning,
        message: ("No open propeller has an efficiency above the ideal disc's, with {} % of the torque that its thrust \
            needs. It may be a ducted unit's whole thrust.", significant(percent, 2)),
        remedy: ("If so, name its `duct` file in the rig file. If not, check the units of torque and speed, and the diameter."),
        why: "A duct carries up to half of the thrust and takes no torque.",
    }
}
