//! Warnings about a rig's set-up files, and about points that lie outside what those cover.

use crate::diagnostic::entry::entries;

entries! {
    /// A starter file's example values are still in use.
    MadeUpValues {
        /// Each file's name, with its keys.
        files: Vec<(String, Vec<String>)>,
        mark: String,
    } {
        code: "made-up-values",
        severity: Serious,
        message: ("The results rest on made-up values: {}.",
            files.iter().map(|(file, keys)| format!("{} in {file}", keys.join(", "))).collect::<Vec<_>>().join("; ")),
        remedy: ("Put in your own, or delete the mark {mark} from those that are right."),
        why: "The starter files hold another rig's sizes and factors, and every coefficient depends on them.",
        advice: "Put in your own values, or delete the mark EXAMPLE from those that are right.",
    }

    /// Nothing gives the air pressure.
    StandardAtmosphere {} {
        code: "standard-atmosphere",
        severity: Warning,
        message: ("σn rests on the standard atmosphere of 101 325 Pa."),
        remedy: ("Give the barometer's reading as fluid.atmosphere_pa."),
        why: "The weather moves the air pressure by some 3 000 Pa, which is much of the pressure in a tunnel at low σn.",
    }

    /// No sensor has a calibration.
    Uncalibrated {} {
        code: "uncalibrated",
        severity: Warning,
        message: ("No sensor is calibrated, so the readings are taken as N, N·m and Pa."),
        remedy: ("Calibrate them, or write `polynomial = [0, 1]` for a sensor that sends those units."),
        why: "Volts or counts would pass for newtons.",
    }

    /// A limit is set for a channel that is not measured.
    LimitUnmeasured { key: String, channel: String } {
        code: "limit-unmeasured",
        severity: Warning,
        message: ("`limits.{key}` has no effect: no instrument gives {channel}."),
        remedy: ("Name {channel} in an instrument's `fields`, or delete the limit."),
        why: "The operator would trust an alarm that cannot sound.",
    }

    /// A result lacks its channel.
    ChannelUnmeasured { channel: String, result: String } {
        code: "channel-unmeasured",
        severity: Warning,
        message: ("No instrument gives {channel}, so there is no {result}."),
        remedy: ("If it is measured, name it in its instrument's `fields`."),
        why: "What is not logged during the run cannot be worked out afterwards.",
    }

    /// The venturi's pressure is logged without its areas.
    VenturiUndescribed {} {
        code: "venturi-undescribed",
        severity: Warning,
        message: ("venturi_dp is logged but gives no speed: the rig file has no [venturi]."),
        remedy: ("Add [venturi] with its areas."),
        why: "The speed follows from the pressure only with the venturi's areas.",
    }

    /// A reading lies outside its calibrated range.
    OutsideCalibration { channel: String } {
        code: "outside-calibration",
        severity: Warning,
        message: ("The reading of {channel} is outside its calibrated range."),
        remedy: ("Calibrate over a wider range, and reprocess."),
        why: "The calibration is extrapolated there, and its stated uncertainty does not hold.",
    }

    /// The rpm lies outside the friction's calibration.
    OutsideFriction {} {
        code: "outside-friction",
        severity: Warning,
        message: ("The rpm is outside the range in which the friction was calibrated."),
        remedy: ("Calibrate the friction at this rpm too, and reprocess."),
        why: "The friction that is taken off the torque is extrapolated.",
    }

    /// The speed lies above the dummy hub's calibration.
    OutsideHub {} {
        code: "outside-hub",
        severity: Warning,
        message: ("The speed is above the range in which the dummy hub was calibrated."),
        remedy: ("Calibrate the hub at this speed too, and reprocess."),
        why: "The hub's drag, which is added to the thrust, is extrapolated.",
    }

    /// The cross-talk lacks thrust or torque.
    CrosstalkIncomplete {} {
        code: "crosstalk-incomplete",
        severity: Warning,
        message: ("The cross-talk needs both thrust and torque, so what it touches is undefined."),
        remedy: ("Repeat the point with both."),
        why: "Each load shows in the other's reading, so neither can be corrected alone.",
    }

    /// Nothing gives the water's temperature.
    TemperatureAssumed { temperature_c: f64 } {
        code: "temperature-assumed",
        severity: Warning,
        message: ("No temperature is given, so the water is taken at {temperature_c} °C."),
        remedy: ("Give fluid.temperature_c in the rig file."),
        why: "The density, the viscosity and the vapour pressure follow from the temperature.",
    }

    /// The temperature lies outside the table of water.
    TemperatureOutside { measured_c: f64, range_c: (f64, f64), stated_c: Option<f64> } {
        code: "temperature-outside",
        severity: Warning,
        message: ("The temperature reads {measured_c:.1} °C, outside {} to {} °C, so {}.", range_c.0, range_c.1,
            stated_c.map_or("there are no coefficients".into(), |c| format!("the rig file's {c} °C is taken"))),
        remedy: ("Check the thermometer and its unit."),
        why: "The water's density is unknown at that temperature.",
    }

    /// The venturi's pressure is negative.
    VenturiNegative {} {
        code: "venturi-negative",
        severity: Serious,
        message: ("The venturi pressure is negative, and a venturi cannot measure reversed flow."),
        remedy: ("Check the hoses and the zero."),
        why: "Either the flow is reversed or the hoses are swapped, and the speed is wrong in both cases.",
    }

    /// The wall correction has no solution.
    WallUnsolved {} {
        code: "wall-unsolved",
        severity: Warning,
        message: ("The wall correction has no solution at this loading and is left out."),
        remedy: ("Allow for that when you compare this point."),
        why: "Near the bollard the theory of the correction fails, so the point keeps the tunnel's own speed.",
    }

    /// The model's Reynolds number is low.
    LowReynolds {} {
        code: "low-reynolds",
        severity: Warning,
        message: ("The Reynolds number is below 2·10⁵, where a model's blades behave unlike the ship's."),
        remedy: ("Run it faster."),
        why: "The flow over the blades is then largely laminar, so the coefficients do not carry over to the full size.",
    }

    /// The pressure is beyond the rig's limits.
    PressureBeyondLimit { key: String, limit_pa: f64 } {
        code: "pressure-beyond-limit",
        severity: Warning,
        message: ("The pressure is beyond `limits.{key}` of {limit_pa} Pa."),
        remedy: ("Change the pressure, and reach this σn with another rpm."),
        why: "The rig file says that the tunnel is not meant for this pressure.",
    }

    /// The pressure is below the vapour pressure.
    BelowVapourPressure {} {
        code: "below-vapour-pressure",
        severity: Serious,
        message: ("The pressure is below the vapour pressure."),
        remedy: ("Check the static sensor's calibration."),
        why: "No water can have that pressure, so σn is wrong.",
    }
}
