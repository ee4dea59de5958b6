//! Whether a measurement was steady, whether it was at rest, and whether it is a new loading.

use std::borrow::Cow;

use super::derived::complete;
use super::quantity::Values;
use super::reduction::{Inputs, is_used, reduce, venturi_dp_for};
use crate::diagnostic::catalogue::points;
use crate::physics::tunnel::Scales;
use crate::rig::{Channel, PerChannel, Rig, Setup};
use crate::signal::measurement::{BLOCKS, Measurement, Summary};
use crate::text::significant;

/// A shaft or water whose mean lies within so many deviations of its sensor's noise is at rest.
pub const REST_DEVIATIONS: f64 = 2.0;

fn unit_scales(values: &Values, inputs: &Inputs) -> Option<Scales> {
    Some(Scales::new(values.rpm?.abs(), inputs.diameter_m?, values.density_kg_m3?))
}

fn light(unit: Scales, channel: Channel) -> f64 {
    if channel == Channel::Torque { 0.02 * unit.moment_nm } else { 0.1 * unit.force_n }
}

/// The thrust at KT = 0.1, or the torque at KQ = 0.02.
pub fn light_load(setup: &Setup, inputs: &Inputs, channel: Channel) -> Option<f64> {
    Some(light(unit_scales(&reduce(setup, inputs).values, inputs)?, channel))
}

/// What a change of each judged channel is a percentage of.
///
/// It is the channel's own value, but no less than a light load's: otherwise nothing near zero thrust or
/// zero speed would ever be steady. The factors of two make 1 % of any channel about 1 % of J or KT.
pub fn scales(setup: &Setup, inputs: &Inputs) -> PerChannel<Option<f64>> {
    let reduced = reduce(setup, inputs);
    let values = reduced.values;
    let unit = unit_scales(&values, inputs);
    let light_m_s = unit.map(|unit| 0.3 * unit.speed_m_s);
    PerChannel::from_fn(|channel| {
        let own = inputs.net(channel)?.abs();
        let at_least = |light: Option<f64>| own.max(light.unwrap_or(0.0));
        let scale = match channel {
            _ if !is_used(&setup.rig, channel, |other| inputs.means[other].is_some()) => return None,
            Channel::Rpm => own / 2.0,
            Channel::Thrust | Channel::DuctThrust | Channel::Torque => {
                at_least(unit.map(|it| light(it, channel)))
            }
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

/// Gives what a change of one of the rig's own channels is a percentage of, if that channel is judged.
///
/// No light load is known for it. So that it can be steady near nil, 1 % of the scale is no less than its noise.
fn own_scale(setup: &Setup, inputs: &Inputs, channel: Channel, summary: &Summary) -> Option<f64> {
    let table = &setup.rig.table;
    // A cell of the thrust is judged through the thrust, whose scale is known.
    if !channel.is_own() || channel.is_ambient() || table.serves_role(channel) || !table.is_judged(channel) {
        return None;
    }
    // With few readings in a block, their noise cannot be told from a wander.
    let noise = if summary.count < 3 * BLOCKS as u64 { summary.deviation } else { summary.noise() };
    let least = 100.0 * noise.max(setup.calibration.uncertainty(channel));
    Some(inputs.net(channel)?.abs().max(least).max(f64::MIN_POSITIVE))
}

/// Each channel that was not steady, with whether it drifts or else scatters, and by how many per cent.
///
/// The scatter is that of the blocks' means. Ripple at blade rate hardly moves these, or the point.
pub fn unrest(setup: &Setup, inputs: &Inputs, measurement: &Measurement) -> Vec<(String, bool, f64)> {
    let (scales, limits) = (scales(setup, inputs), &setup.rig.steadiness);
    let of_channel = |(&channel, summary): (&Channel, &Summary)| {
        let scale = scales[channel].or_else(|| own_scale(setup, inputs, channel, summary))?;
        let percent = |value: f64| (100.0 * value.abs() / scale).min(999.0);
        // Noise alone tilts a fitted line, so only the drift beyond two standard errors counts.
        let drifts =
            percent((summary.drift.abs() - 2.0 * summary.drift_error).max(0.0)) > limits.drift_percent;
        (drifts || percent(summary.wander()) > limits.scatter_percent).then(|| {
            (channel.name().into(), drifts, percent(if drifts { summary.drift } else { summary.wander() }))
        })
    };
    measurement.channels.iter().filter_map(of_channel).collect()
}

/// The same in phrases such as `thrust drifts by 3.1 %`.
pub fn complaints(setup: &Setup, inputs: &Inputs, measurement: &Measurement) -> Vec<String> {
    unrest(setup, inputs, measurement).iter().map(points::unrest).collect()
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
    let mut measurement = Cow::Borrowed(measurement);
    // The limits of rest hold for the readings as they are, so no zero is subtracted from a formula's inputs.
    if rest_limits(rig).iter().any(|limit| rig.table.formula(limit.0).is_some()) {
        complete(&rig.table, measurement.to_mut(), &PerChannel::default());
    }
    rest_limits(rig).into_iter().find_map(|(channel, limit, what)| {
        let summary = measurement.channels.get(&channel)?;
        let largest = summary.mean.abs() + (summary.drift.abs() / 2.0 - summary.drift_error).max(0.0);
        let (found, unit) = (significant(largest, 4), channel.unit());
        // An analogue tachometer is noisy at rest. A start or a stop within the window is no noise.
        let is_level = measurement.quality.get(&channel).is_none_or(|quality| quality.level_change == 0.0);
        let is_noise = is_level && largest <= REST_DEVIATIONS * summary.noise();
        (largest > limit && !is_noise)
            .then(|| format!("{what} ({channel} is {found} {unit}, and rest is below {limit})"))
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
