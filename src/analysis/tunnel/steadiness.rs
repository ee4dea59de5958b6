//! Whether a measurement was steady, whether it was at rest, and whether it is a new loading.

use super::reduction::{Inputs, is_used, reduce, venturi_dp_for};
use crate::physics::tunnel::Scales;
use crate::rig::{Channel, PerChannel, Rig, Setup};
use crate::signal::measurement::{Measurement, Summary};
use crate::text::significant;

/// What a change of each judged channel is a percentage of.
///
/// It is the channel's own value, but no less than a light load's: otherwise nothing near zero thrust or
/// zero speed would ever be steady. The factors of two make 1 % of any channel about 1 % of J or KT.
pub fn scales(setup: &Setup, inputs: &Inputs) -> PerChannel<Option<f64>> {
    let reduced = reduce(setup, inputs);
    let values = reduced.values;
    let unit = (values.rpm.zip(inputs.diameter_m).zip(values.density_kg_m3))
        .map(|((rpm, diameter_m), density)| Scales::new(rpm.abs(), diameter_m, density));
    let light_m_s = unit.map(|unit| 0.3 * unit.speed_m_s);
    PerChannel::from_fn(|channel| {
        let own = inputs.net(channel)?.abs();
        let at_least = |light: Option<f64>| own.max(light.unwrap_or(0.0));
        let scale = match channel {
            _ if !is_used(&setup.rig, channel, |other| inputs.means[other].is_some()) => return None,
            Channel::Rpm => own / 2.0,
            Channel::Thrust | Channel::DuctThrust => at_least(unit.map(|unit| 0.1 * unit.force_n)),
            Channel::Torque => at_least(unit.map(|unit| 0.02 * unit.moment_nm)),
            // A ship's log resolves a tenth of a knot, which is 1 % of 5 m/s.
            Channel::Speed => at_least(light_m_s.or(Some(5.0))),
            Channel::VenturiDp => {
                let light = light_m_s.zip(values.density_kg_m3);
                2.0 * at_least(light.and_then(|(v, density)| venturi_dp_for(&setup.rig, inputs, v, density)))
            }
            Channel::StaticPressure => {
                let margin_pa = values.pressure_pa? - reduced.vapour_pa.unwrap_or(0.0);
                margin_pa.max(unit.map_or(0.0, |unit| unit.pressure_pa))
            }
            Channel::PitchMoment | Channel::Temperature | Channel::Atmosphere | Channel::Own(_) => {
                return None;
            }
        };
        // A drift below the sensor's own uncertainty changes nothing.
        Some(scale.max(100.0 * setup.calibration.uncertainty(channel)).max(f64::MIN_POSITIVE))
    })
}

/// Why one channel was not steady, in a phrase such as `thrust drifts by 3.1 %`.
pub fn complaint(rig: &Rig, channel: Channel, summary: &Summary, scale: f64) -> Option<String> {
    let percent = |value: f64| (100.0 * value.abs() / scale).min(999.0);
    // Noise alone tilts a fitted line, so only the drift beyond two standard errors counts.
    let certain_drift = (summary.drift.abs() - 2.0 * summary.drift_error).max(0.0);
    if percent(certain_drift) > rig.steadiness.drift_percent {
        Some(format!("{channel} drifts by {:.1} %", percent(summary.drift)))
    } else if percent(summary.deviation) > rig.steadiness.scatter_percent {
        Some(format!("{channel} scatters by {:.1} %", percent(summary.deviation)))
    } else {
        None
    }
}

/// Empty if the measurement was steady.
pub fn complaints(setup: &Setup, inputs: &Inputs, measurement: &Measurement) -> Vec<String> {
    let scales = scales(setup, inputs);
    let each = measurement.channels.iter();
    each.filter_map(|(&channel, summary)| complaint(&setup.rig, channel, summary, scales[channel]?)).collect()
}

/// The channels that show motion, each with its limit and what it means to pass that.
pub fn rest_limits(rig: &Rig) -> [(Channel, f64, &'static str); 3] {
    [
        (Channel::Rpm, rig.zero.max_rpm, "the shaft turns"),
        (Channel::VenturiDp, rig.zero.max_venturi_dp_pa, "the water moves"),
        (Channel::Speed, rig.zero.max_speed_m_s, "the water moves"),
    ]
}

/// Why a measurement cannot be a zero, or `None` if shaft and water were at rest throughout.
pub fn motion(rig: &Rig, measurement: &Measurement) -> Option<String> {
    rest_limits(rig).into_iter().find_map(|(channel, limit, what)| {
        let summary = measurement.channels.get(&channel)?;
        let largest = summary.mean.abs() + (summary.drift.abs() / 2.0 - summary.drift_error).max(0.0);
        let (found, unit) = (significant(largest, 4), channel.unit());
        (largest > limit).then(|| format!("{what} ({channel} is {found} {unit}, and rest is below {limit})"))
    })
}

/// Whether the present state lies far enough from an earlier measurement to deserve a point of its own.
pub fn is_new_loading(setup: &Setup, present: &Inputs, earlier: &Measurement) -> bool {
    let (scales, share) = (scales(setup, present), setup.rig.points.new_loading_percent / 100.0);
    earlier.channels.iter().any(|(&channel, earlier)| {
        let apart = present.means[channel].zip(scales[channel]);
        apart.is_some_and(|(mean, scale)| (mean - earlier.mean).abs() > share * scale)
    })
}
