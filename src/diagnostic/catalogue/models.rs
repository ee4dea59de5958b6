//! Warnings about propeller models, blades and spectra.

use serde::{Deserialize, Serialize};

use crate::diagnostic::entry::entries;
use crate::text::{counted, fixed, significant};

/// The advance ratios of one pitch at which a model is not to be trusted.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Stretch {
    pub pitch_ratio: f64,
    pub first_j: f64,
    pub last_j: f64,
    pub points: usize,
}

impl std::fmt::Display for Stretch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let to = if self.first_j == self.last_j { String::new() } else { format!(" to {}", self.last_j) };
        write!(f, "At P/D {}, J = {}{to} ({})", self.pitch_ratio, self.first_j, counted(self.points, "point"))
    }
}

/// The worse of the beam's first two frequencies, beside the solid's.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct BeamError {
    /// The mode's number, counted from 1.
    pub mode: usize,
    /// The beam's frequency over the solid's, less one.
    pub deviation: f64,
    pub is_wide: bool,
}

impl std::fmt::Display for BeamError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "This blade {} the beam model, which puts its {} frequency about {} % {} that of solid elements.",
            if self.is_wide { "is too wide for" } else { "does not suit" },
            if self.mode == 1 { "first" } else { "second" },
            fixed(100.0 * self.deviation.abs(), 0),
            if self.deviation < 0.0 { "below" } else { "above" }
        )
    }
}

entries! {
    /// The Reynolds number lies below the B-series' range.
    BelowSeriesReynolds {} {
        code: "below-series-reynolds",
        severity: Warning,
        message: ("The B-series has no correction below a Reynolds number of 2·10⁶; these are its values at 2·10⁶."),
        remedy: ("Expect a model to give less thrust and take more torque."),
        why: "The blades' drag grows as the Reynolds number falls, and the published correction only goes upwards.",
    }

    /// The duct model is used at an untried pitch.
    DuctPitchUntried { lowest: f64, highest: f64 } {
        code: "duct-pitch-untried",
        severity: Warning,
        message: ("The duct model was compared with measurements only from P/D {lowest} to {highest}."),
        remedy: ("Take the values at other pitches as rough."),
        why: "The model's constants were fitted within that range, so its error beyond is unknown.",
    }

    /// The duct model finds no valid flow.
    ModelUnsolved { stretch: Stretch, cause: String } {
        code: "model-unsolved",
        severity: Warning,
        message: ("{stretch}, the model does not converge to a valid flow: {cause}."),
        remedy: ("Choose another J or pitch."),
        why: "The model holds for attached flow only. These points have no values.",
    }

    /// A model is read past zero thrust.
    PastZeroThrust { stretch: Stretch, zero_thrust_j: Option<f64> } {
        code: "past-zero-thrust",
        severity: Warning,
        message: ("{stretch} lies past zero thrust{}, where the values are an extrapolation.",
            zero_thrust_j.map_or(String::new(), |j| format!(" at J = {j:.3}"))),
        remedy: ("Do not rely on them."),
        why: "The series were fitted to measurements from the bollard to zero thrust only.",
    }

    /// A duct file's chord and area ratio disagree.
    ChordUnusual { chord_m: f64, usual_m: f64, blades: u32, area_ratio: f64 } {
        code: "chord-unusual",
        severity: Warning,
        message: ("The chord of {chord_m:.4} m does not suit {blades} blades of area ratio {area_ratio}, which usually \
                   have {usual_m:.4} m."),
        remedy: ("Check the chord and the area ratio."),
        why: "In the model the lift follows the chord and the drag the area, so a slip in either shifts the curves.",
    }

    /// The beam model does not suit the blade.
    BeamUnsuited { error: BeamError } {
        code: "beam-unsuited",
        severity: Serious,
        message: ("{error}"),
        remedy: ("Use --method solid."),
        why: "A wide blade bends like a plate, so the beam's frequencies are over 15 % off.",
    }

    /// Stresses come from a beam that does not suit the blade.
    StressesRough { error: BeamError } {
        code: "stresses-rough",
        severity: Warning,
        message: ("{error}"),
        remedy: ("Take the resonances from `blade modes --method solid`, and these stresses as rough."),
        why: "Only the beam gives stresses, and a wide blade bends like a plate.",
    }

    /// No solid model could replace an unsuited beam.
    NoSolid { error: BeamError, cause: String } {
        code: "no-solid",
        severity: Warning,
        message: ("{error} Its frequencies are the beam's all the same, because {cause}."),
        remedy: ("Keep a wide margin from the speeds to avoid."),
        why: "The speeds to avoid are as far off as the frequencies.",
    }

    /// A blade's elements are too coarse.
    CoarseMesh { elements: usize, error: f64, is_solid: bool } {
        code: "coarse-mesh",
        severity: Warning,
        message: ("With {elements} elements, the frequencies may be {} % from those of a finer subdivision.",
            significant(100.0 * error, 2)),
        remedy: ("{} takes more with --elements.", if is_solid { "`blade modes --method solid`" } else { "`blade modes`" }),
        why: "Too few elements make a blade seem stiffer than it is.",
        advice: "Ask for more with --elements.",
    }

    /// A section is thick, or its weak axis is inclined.
    SectionNotSlender { radius_m: f64, inclination_deg: Option<f64> } {
        code: "section-not-slender",
        severity: Warning,
        message: ("The section at radius {} m is thick, or its weak axis is inclined to the chord (by {}°). The model \
                   bends across the chord only, so it makes this section too stiff.",
            significant(radius_m, 4), fixed(inclination_deg, 1)),
        remedy: ("Check its offsets, or use `blade modes --method solid`."),
        why: "The beam's frequencies then come out too high.",
    }

    /// The beam leaves out the softening by rotation.
    SpinSoftening { rpm: f64, percent: f64 } {
        code: "spin-softening",
        severity: Warning,
        message: ("At {} rpm, softening in the plane of rotation, which is left out, would lower the first frequency by \
                   about {} %.", significant(rpm, 4), fixed(percent, 0)),
        remedy: ("Use --method solid."),
        why: "The centrifugal force pulls a deflected blade further aside. The beam has only its stiffening.",
    }

    /// A speed is near a blade's resonance.
    NearResonance {
        /// The words that name the speed, such as `The target speed`.
        speed: String,
        rpm: f64, order: u32, mode: usize, frequency_hz: f64, from_rpm: f64, to_rpm: f64,
    } {
        code: "near-resonance",
        severity: Warning,
        message: ("{speed}, {} rpm, is near a blade resonance: order {order} meets mode {mode} ({} Hz).",
            significant(rpm, 4), significant(frequency_hz, 3)),
        remedy: ("Avoid {from_rpm:.decimals$} to {to_rpm:.decimals$} rpm.", decimals = usize::from(to_rpm < 100.0)),
        why: "A blade that is excited at its natural frequency sings, disturbs the readings and may crack.",
        advice: "Avoid the speeds that are named.",
    }

    /// A load's order is in resonance with the blade.
    ResonantLoad { order: u32, order_hz: f64, apart_percent: f64, mode: usize, mode_hz: f64 } {
        code: "resonant-load",
        severity: Serious,
        message: ("Order {order} ({} Hz) is within {} % of a resonance with mode {mode} ({} Hz). Without damping, the \
                   stresses found there mean nothing.",
            significant(order_hz, 4), fixed(apart_percent, 1), significant(mode_hz, 4)),
        remedy: ("Avoid this speed."),
        why: "Only damping limits the stress at a resonance, and the model has none.",
    }

    /// Part of the blade carries no load.
    BladePartlyLoaded { order: u32, loaded_m: (f64, f64), blade_m: (f64, f64) } {
        code: "blade-partly-loaded",
        severity: Warning,
        message: ("Part of the blade carries no load: order {order} is given from {} to {} m, and the blade runs from {} \
                   to {} m.",
            significant(loaded_m.0, 4), significant(loaded_m.1, 4), significant(blade_m.0, 4), significant(blade_m.1, 4)),
        remedy: ("Give the loads from the root to the tip."),
        why: "The stresses lack the part of the load that is missing.",
    }

    /// A pointed tip carries a load.
    LoadedTip { sound_to_m: f64 } {
        code: "loaded-tip",
        severity: Warning,
        message: ("The blade ends in a point but its load does not fall to zero there, so no stress is given beyond \
                   radius {} m.", significant(sound_to_m, 4)),
        remedy: ("Let the load vanish at the tip."),
        why: "Where the thickness runs out under a load that does not, the stress grows without bound.",
    }

    /// The face is more stressed than the back.
    FaceStressHigher { percent: f64 } {
        code: "face-stress-higher",
        severity: Warning,
        message: ("Stresses are those of the back. In the most stressed section, the face's bending stress is {} % higher.",
            fixed(percent, 0)),
        remedy: ("Add that share."),
        why: "The table would otherwise understate the largest stress.",
    }

    /// The tip moves too far for a linear model.
    LargeDeflection {} {
        code: "large-deflection",
        severity: Serious,
        message: ("The tip moves by more than a tenth of the blade's length, which is beyond a linear model."),
        remedy: ("Check the loads' units and the material."),
        why: "No working blade bends so far, so an input is probably wrong.",
    }

    /// The speed varies during a spectrum.
    SpectrumSmeared { low_rpm: f64, high_rpm: f64 } {
        code: "spectrum-smeared",
        severity: Warning,
        message: ("The speed varies from {low_rpm:.0} to {high_rpm:.0} rpm, which smears natural frequencies."),
        remedy: ("Choose a steady time with --from and --to."),
        why: "The spectrum is taken against the shaft's angle, so a fixed frequency wanders among the orders.",
    }

    /// A spectrum's readings are unevenly spaced.
    SpectrumUneven {} {
        code: "spectrum-uneven",
        severity: Warning,
        message: ("The readings are unevenly spaced in time, which blurs high orders."),
        remedy: ("Log finer times; in a rig file, give the instrument its `rate_hz` or `time_field`."),
        why: "A reading with a wrong time stands at a wrong angle of the shaft.",
    }

    /// The sample rate is too low for a marked frequency.
    Aliased { rate_hz: f64, hidden: Vec<String>, lowest_hz: f64 } {
        code: "aliased",
        severity: Warning,
        message: ("The sample rate, {} Hz, is too low to show {}: the first needs over {} Hz. What lies above {} Hz \
                   appears at a false, lower order.",
            significant(rate_hz, 3), hidden.join(", "), significant(2.0 * lowest_hz, 3), significant(rate_hz / 2.0, 3)),
        remedy: ("Log faster."),
        why: "A peak in the spectrum may be the alias of a higher frequency.",
    }
}
