//! Warnings about run-downs, and notes on what a fit has found and allowed for.

use serde::{Deserialize, Serialize};

use crate::diagnostic::entry::entries;
use crate::text::{counted, fixed, listed, significant};

/// This is the way in which the readings of a fall come to an end.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    Standstill,
    /// No more readings came.
    Silence,
    /// The speed rose again.
    Restart,
    /// The speed fell no further.
    Level,
}

/// This shows that the fitted losses are not those of a free thruster.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SignOfDrive {
    StraightLine,
    NoPropellerTorque,
    TooMuchConstantTorque,
}

/// This is what keeps a trace's interval wide.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Weakness {
    Stopwatch,
    FewPulses,
    CoarseSteps,
    EarlyEnd,
    Ramp,
    Filter,
    Noise,
}

impl Ending {
    fn words(self, rpm: f64) -> String {
        let rpm = significant(rpm, 3);
        match self {
            Self::Standstill => format!("the readings drop to zero from {rpm} rpm"),
            Self::Silence => format!("the readings end at {rpm} rpm"),
            Self::Restart => format!("the speed rises again from {rpm} rpm"),
            Self::Level => format!("the readings stay at about {rpm} rpm"),
        }
    }

    fn remedy(self) -> &'static str {
        match self {
            Self::Silence | Self::Restart => "record until the shaft stands",
            Self::Standstill | Self::Level => "use a tachometer that reads down to standstill, and no brake",
        }
    }
}

impl SignOfDrive {
    fn words(self) -> &'static str {
        match self {
            Self::StraightLine => "The speed falls in nearly a straight line",
            Self::NoPropellerTorque => "The fall does not show a propeller's torque",
            Self::TooMuchConstantTorque => "The constant torque alone is more than all the usual losses",
        }
    }
}

impl Weakness {
    fn remedy(self) -> &'static str {
        match self {
            Self::Stopwatch => {
                "Time more marks below a tenth of the rated speed, and the stop itself, or film the display."
            }
            Self::FewPulses => "Put more marks on the shaft, or log the time of every pulse.",
            Self::CoarseSteps => "Use a display with finer steps, or log the time of every pulse.",
            Self::EarlyEnd => {
                "The readings end early: check the cable, and record until the shaft stands with a tachometer that \
                 reads down to standstill."
            }
            Self::Ramp => "Set the drive to coast from the cut-off on.",
            Self::Filter => "Switch off the display's filter, and take at least ten readings a second.",
            Self::Noise => "Take at least ten readings a second, with less noise, down to standstill.",
        }
    }
}

fn percent(share: f64) -> String {
    fixed(100.0 * share, 0)
}

fn pulses(turns: f64) -> String {
    match turns {
        ..0.95 => format!("{} pulses a turn", fixed(1.0 / turns, usize::from((1.0 / turns).fract() > 0.05))),
        ..1.05 => "one pulse a turn".into(),
        _ => format!("a pulse every {} turns", significant(turns, 3)),
    }
}

entries! {
    /// A drive's ramp or a brake shaped the fall.
    Driven { sign: SignOfDrive } {
        code: "not-coasting",
        severity: Serious,
        message: ("{}, so a drive or a brake shaped it: it is no free run-down and gives no μ0.", sign.words()),
        remedy: ("Set the drive to coast, and repeat the trial."),
        why: "Only a shaft that coasts shows its own losses.",
        caused_by: [Overspeed],
    }

    /// The fall steepens, as under a holding brake.
    Steepens { after_s: f64, free_until_s: f64 } {
        code: "fall-steepens",
        severity: Serious,
        message: (
            "The fall steepens {} s after the cut-off, so a brake or a drive shaped it: it is no free run-down.",
            fixed(after_s, 1)
        ),
        remedy: ("Repeat it without the brake. To fit the part before that, give --to {}.", fixed(free_until_s, 1)),
        why: "Every torque on a free rotor shrinks with its speed, and μ0 is read where the brake acts.",
        advice: "Repeat it without the brake, or fit the part before it with `--to`.",
    }

    /// The speed falls in a straight line.
    StraightLine {} {
        code: "straight-fall",
        severity: Warning,
        message: (
            "The speed falls in a straight line. Dry friction does that, and so does a drive's ramp; a propeller in \
             water does not."
        ),
        remedy: ("Check that the drive was set to coast."),
        why: "With no rig file, a ramp cannot be told from friction.",
    }

    /// No model fits the readings.
    Misfit { rms_rpm: f64, noise_rpm: f64 } {
        code: "rundown-misfit",
        severity: Warning,
        message: (
            "The model does not fit: the readings stray from it by {} rpm, where their noise is {} rpm.",
            significant(rms_rpm, 2),
            significant(noise_rpm, 2)
        ),
        remedy: ("Look at the residuals for a brake, a changing current through the tunnel or a faulty tachometer."),
        why: "Smooth residuals above 0.5 % of the start speed come from a torque or an error that the losses then take up.",
        caused_by: [Steepens, Driven],
    }

    /// The slowest readings do not follow the model.
    LowEnd { with: f64, without: f64, below_share: f64, has_rig: bool, is_stopwatch: bool } {
        code: "low-end",
        severity: Warning,
        message: (
            "The residuals near standstill do not follow the model. {} is {}{unit} with the readings below {} % of \
             the {} speed and {}{unit} without them, and its interval spans both.",
            if has_rig { "μ0" } else { "c0" },
            significant(with, 3),
            percent(below_share),
            if has_rig { "rated" } else { "start" },
            significant(without, 3),
            unit = if has_rig { "" } else { " rad/s²" }
        ),
        remedy: ("{}", if is_stopwatch {
            "Check the last times for a slip, and repeat the trial."
        } else if with > without {
            "Friction that rises towards standstill does this, and so does a weak brake: switch off any DC braking in \
             the drive, and repeat the trial."
        } else {
            "Friction that falls towards standstill does this, as in greased bearings. So does a tachometer that lags \
             at low speed, or a current that keeps the propeller turning. To rule those out, use more pulses a turn, \
             and repeat the trial at slack water."
        }),
        why: "μ0 is read from the last few per cent of the speed, so a small torque that acts only there moves it much.",
        advice: "Switch any brake off, and repeat the trial at slack water.",
    }

    /// The record ends before the constant friction shows.
    EndsEarly { share: f64, shows_below: f64, has_rig: bool } {
        code: "ends-early",
        severity: Warning,
        message: ("The record ends at {} % of the {}", percent(share), if has_rig {
            format!("rated speed, too early for μ0, which shows only below {} %.", percent(shows_below))
        } else {
            "start speed, too early to show the constant friction c0 or the stop time.".into()
        }),
        remedy: ("Record until the shaft stands."),
        why: "At higher speeds the propeller's torque hides the friction, so the trial does not count.",
    }

    /// The interval reaches further than half of μ0.
    Unresolved { low: f64, high: f64, weakness: Weakness } {
        code: "friction-unresolved",
        severity: Warning,
        message: (
            "These readings cannot give μ0: it may lie anywhere from {} to {}.",
            significant(low, 2),
            significant(high, 2)
        ),
        remedy: ("{}", weakness.remedy()),
        why: "Such a trial says little, and does not count in the combined μ0.",
        advice: "Record down to standstill, with a better tachometer.",
    }

    /// The readings end above standstill.
    StopExtrapolated { ending: Ending, end_rpm: f64, is_unbounded: bool } {
        code: "stop-extrapolated",
        severity: Warning,
        message: (
            "The stop time is extrapolated{}: {}.",
            if is_unbounded { ", and may be far longer" } else { "" },
            ending.words(end_rpm)
        ),
        remedy: ("To measure it, {}.", ending.remedy()),
        why: "The last part of a fall takes longest. A brake that stops the shaft within a few readings looks the same.",
        advice: "Record until the shaft stands, with no brake.",
        caused_by: [EndsEarly, Steepens],
    }

    /// The fit finds no constant friction.
    NeverStops { ending: Ending, end_rpm: f64 } {
        code: "no-stop",
        severity: Warning,
        message: ("The fit finds no constant friction, and so no stop time: {}.", ending.words(end_rpm)),
        remedy: ("To measure it, {}.", ending.remedy()),
        why: "The readings do not show the shaft coming to rest.",
        advice: "Record until the shaft stands, at slack water.",
        caused_by: [EndsEarly, Steepens],
    }

    /// The readings end at a constant value above zero.
    ZeroOrHeld { rpm: f64, is_zero: bool } {
        code: "zero-or-held",
        severity: Warning,
        message: ("The readings end at a constant {} rpm, which was taken as {}", significant(rpm, 3), if is_zero {
            "the tachometer's zero. If it only holds its last value, the friction is lower."
        } else {
            "a value that the tachometer holds. If it is its zero, the friction is higher."
        }),
        remedy: ("Read it at rest, and state `zero_rpm` in the rig file."),
        why: "A zero that is 1 % off moves μ0 by a fifth.",
    }

    /// The fall starts far above the rated speed.
    Overspeed { share: f64, is_free: bool } {
        code: "starts-above-rated",
        severity: Serious,
        message: (
            "It starts at {} % of the rated speed.{}",
            percent(share),
            if is_free { "" } else { " With the rig file as it is, it is no free run-down and gives no μ0." }
        ),
        remedy: ("Check `rated_rpm`, and the tachometer's shaft and pulses."),
        why: "The losses are shares of the torque at the rated speed, so a wrong speed spoils them all.",
    }

    /// The losses contradict the stated power and inertia.
    LossSum { sum: f64, inertia_kgm2: f64, mu0: f64, power_kw: f64, may_be_column: bool } {
        code: "loss-sum",
        severity: Warning,
        message: (
            "The fitted losses contradict the stated power and inertia: they add up to {}, not 1. Either {}the inertia \
             is {} kg·m² and μ0 is {}, or the thruster takes {} kW at rated speed.",
            significant(sum, 3),
            if may_be_column { "the water in the tunnel runs on, which this trace cannot show, or " } else { "" },
            significant(inertia_kgm2, 3),
            significant(mu0, 3),
            significant(power_kw, 3)
        ),
        remedy: (
            "{}Check both, and the tachometer's shaft and pulses.",
            if may_be_column { "State the water's time under [drive.column]. " } else { "" }
        ),
        why: "At the rated speed all losses together take the rated torque. μ0 is wrong by as much as the stated inertia.",
        advice: "Check both, the tachometer's shaft and pulses, and `[drive.column]`.",
    }

    /// The fitted μ0 lies outside Bladt's usual range.
    UnusualMu0 { mu0: f64, usual: [f64; 2] } {
        code: "unusual-friction",
        severity: Warning,
        message: ("μ0 is {}, outside the usual range of {} to {}.", significant(mu0, 3), usual[0], usual[1]),
        remedy: ("Check the rig file, and repeat the trial in both directions."),
        why: "Worn bearings and tight seals raise μ0, but so do a wrong rig file and a current through the tunnel.",
    }

    /// The record shows nothing before the fall.
    NoLead {} {
        code: "no-cutoff",
        severity: Warning,
        message: ("The record shows nothing before the fall, so the stop time counts from its first reading."),
        remedy: ("Begin to record before the cut-off."),
        why: "The drive may have been cut earlier, and a display's filter shows only at the cut-off.",
    }

    /// A fall has too few readings, or follows no curve.
    Unfitted { start_rpm: f64, time_s: f64, is_sparse: bool, least_readings: usize } {
        code: "fall-not-fitted",
        severity: Warning,
        message: (
            "The fall from {} rpm at {} s was not fitted: {}.",
            significant(start_rpm, 4),
            fixed(time_s, 1),
            if is_sparse { format!("it has fewer than {least_readings} readings") } else { "its readings follow no curve".into() }
        ),
        remedy: ("{}", if is_sparse { "Read the tachometer faster." } else { "Check the tachometer, and repeat the trial." }),
        why: "A fit has four unknowns, and needs as many readings again to judge them by.",
        advice: "Check the tachometer, and read it faster.",
    }

    /// The record's time runs backwards.
    TimeRunsBack { rows: usize } {
        code: "rundown-time-backwards",
        severity: Warning,
        message: (
            "The record's time runs backwards at {}. A row a little out of order is left out; after a larger step the \
             record starts afresh.",
            counted(rows, "row")
        ),
        remedy: ("Check the logger's clock."),
        why: "The losses are fitted to speed against time.",
    }

    /// Missed pulses were put back, or false ones mended.
    MendedPulses { places: usize } {
        code: "mended-pulses",
        severity: Warning,
        message: ("Missed pulses were put back, or false or late ones mended, in {}.", counted(places, "place")),
        remedy: ("If they are many, check the pick-up and its gap."),
        why: "Each would halve or double a speed.",
    }

    /// A trial stands apart, or the trials differ widely.
    TrialsDisagree { numbers: Vec<usize>, is_one_way: bool } {
        code: "trials-disagree",
        severity: Warning,
        message: (
            "{} by more than the intervals explain, so the combined interval rests on the scatter. Seals and oil that \
             warm up do this.{}",
            match numbers[..] {
                [only] => format!("Run-down {only} differs in μ0 from the others of its direction"),
                _ => format!("Run-downs {} differ in μ0", listed(&numbers)),
            },
            if is_one_way { " So does a current, if they did not all turn the same way: state the direction of each." } else { "" }
        ),
        remedy: ("Repeat the trial, and strike one that went wrong."),
        why: "A trial's own interval covers only its trace's noise.",
    }

    /// The trials scatter a little beyond their intervals.
    TrialsScatter {} {
        code: "trials-scatter",
        severity: Note,
        message: (
            "The trials scatter by more than their intervals explain, as when seals and oil warm up. The combined \
             interval rests on that scatter."
        ),
        remedy: (""),
        why: "A trial's own interval covers only its trace's noise.",
    }

    /// The two directions differ beyond the scatter.
    Current { shift: f64, share: f64 } {
        code: "current-in-tunnel",
        severity: Warning,
        message: (
            "The two directions differ, which shows a current through the tunnel. It moves each trial's μ0 by {} ({} %).",
            significant(shift, 2),
            percent(share)
        ),
        remedy: ("Use only the mean of both directions."),
        why: "A current drives the propeller, and lowers μ0 in one direction by what it adds in the other.",
    }

    /// One trial each way, and the two differ.
    OneEachWay { share: f64 } {
        code: "one-trial-each-way",
        severity: Warning,
        message: (
            "The two trials differ by {} %, and one each way cannot tell why. The interval takes that as their \
             scatter, so it is wide.",
            percent(share)
        ),
        remedy: ("Add a second trial in each direction."),
        why: "A current would cancel in their mean, but scatter would not.",
    }

    /// The water in the tunnel runs on.
    WaterColumn { time_s: f64, mu0_without: Option<f64>, is_stated: bool } {
        code: "water-column",
        severity: Note,
        message: (
            "The water in the tunnel runs on, with a {} time of {} s, which the fit allows for.{} This model has met \
             simulations only.",
            if is_stated { "stated" } else { "fitted" },
            significant(time_s, 2),
            mu0_without.map(|mu0| format!(" Bladt's own fit gives μ0 = {}.", significant(mu0, 3))).unwrap_or_default()
        ),
        remedy: (""),
        why: "It drives the propeller, which puts Bladt's μ0 low. The interval includes 8 % of μ0 for each second.",
    }

    /// The top of the fall was left out.
    TopLeftOut { rpm: f64 } {
        code: "top-left-out",
        severity: Note,
        message: (
            "The readings above {} rpm do not follow the model, as behind a drive's ramp or a filter, and were left out.",
            significant(rpm, 3)
        ),
        remedy: (""),
        why: "μ0 is read at the bottom. The stop time still counts from the cut-off.",
    }

    /// The tachometer times pulses and holds its value.
    HeldReadings { turns: f64 } {
        code: "held-readings",
        severity: Note,
        message: (
            "The tachometer times {} of the motor. Only fresh readings were fitted, each as the mean from one pulse \
             to the next.",
            pulses(turns)
        ),
        remedy: (""),
        why: "Held values lag most near standstill, where μ0 is read.",
    }

    /// The display is renewed more slowly than it is logged.
    RenewedDisplay { refresh_s: f64 } {
        code: "renewed-display",
        severity: Note,
        message: ("The display is renewed every {} s, and its repeats were left out.", significant(refresh_s, 2)),
        remedy: (""),
        why: "A repeat is no reading.",
    }

    /// The readings come in coarse steps.
    CoarseSteps { step_rpm: f64, gate_s: Option<f64> } {
        code: "coarse-speeds",
        severity: Note,
        message: ("{}", match (significant(step_rpm, 3), gate_s) {
            (step, Some(gate_s)) => format!(
                "The tachometer counts pulses for {} s, in steps of {step} rpm. The summed counts were fitted to the \
                 shaft's turns.",
                significant(gate_s, 2)
            ),
            (step, None) => format!("The readings come in steps of {step} rpm, and were taken as rounded, not cut off."),
        }),
        remedy: (""),
        why: "A display that cuts digits off has a zero of minus half its step, which no trace shows.",
    }

    /// The tachometer smooths the speed.
    DisplayFilter { time_s: f64, is_moving_mean: bool } {
        code: "display-filter",
        severity: Note,
        message: (
            "The tachometer smooths the speed with {} {} s, which the fit allows for.",
            if is_moving_mean { "a moving mean over" } else { "a filter of" },
            significant(time_s, 2)
        ),
        remedy: (""),
        why: "A filter of 0.2 s would put μ0 a fifth low.",
    }

    /// The tachometer does not read zero at rest.
    TachometerZero { rpm: f64 } {
        code: "tachometer-zero",
        severity: Note,
        message: ("The tachometer reads {} rpm of the motor at rest, which was taken off.", significant(rpm, 3)),
        remedy: (""),
        why: "A zero that is 1 % off would move μ0 by a fifth.",
    }

    /// The readings' times scatter.
    TimeErrors { error_s: f64, is_stopwatch: bool } {
        code: "time-errors",
        severity: Note,
        message: ("{}", match (significant(error_s, 2), is_stopwatch) {
            (error, true) => format!("The readings are a stopwatch's, so their times were fitted. They scatter by {error} s."),
            (error, false) => format!(
                "The readings scatter most where the speed falls fast, as if their times were off by {error} s, so \
                 they count for less there."
            ),
        }),
        remedy: (""),
        why: "An error in time makes a large one in speed where the fall is steep.",
    }
}
