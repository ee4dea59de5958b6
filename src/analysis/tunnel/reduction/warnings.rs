//! What the reduction of a point had to assume, or could not do.

use super::{ASSUMED_TEMPERATURE_C, Inputs, Reduced, atmosphere_pa, head_pa, is_tabulated, properties};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::channels::{FormulaUndefined, GaugeSeemsAbsolute};
use crate::diagnostic::catalogue::rig::{
    BelowVapourPressure, CrosstalkIncomplete, LowReynolds, OutsideCalibration, OutsideFriction, OutsideHub,
    PressureBeyondLimit, TemperatureAssumed, TemperatureOutside, VenturiNegative, WallUnsolved,
};
use crate::physics::full_size::LEAST_REYNOLDS;
use crate::physics::water;
use crate::rig::calibration::Crosstalk;
use crate::rig::quantity::Values;
use crate::rig::table::Operand;
use crate::rig::{Channel, PerChannel, Rig, Setup};

/// At rest, a sensor of absolute pressure reads so many atmospheres: one, give or take the weather and an
/// unstated height of up to 3 m of water.
const ABSOLUTE_AT_REST: std::ops::Range<f64> = 0.85..1.35;

/// Tells what the reduction of this point had to assume, or could not do.
pub fn limitations(setup: &Setup, inputs: &Inputs, reduced: &Reduced) -> Diagnostics {
    let (rig, calibration) = (&setup.rig, &setup.calibration);
    let outside = (calibration.sensor.iter())
        .filter(|(channel, sensor)| inputs.means[**channel].is_some_and(|mean| sensor.record.excludes(mean)));
    let mut warnings: Diagnostics =
        outside.map(|(channel, _)| OutsideCalibration { channel: channel.to_string() }).collect();
    let rpm = inputs.means[Channel::Rpm].map(f64::abs).filter(|&rpm| rpm > rig.zero.max_rpm);
    if rpm.is_some_and(|rpm| calibration.friction.sets().any(|set| set.record.excludes(rpm))) {
        warnings.push(OutsideFriction {});
    }
    let lacks = |channel| inputs.means[channel].is_none();
    if calibration.crosstalk != Crosstalk::default() && lacks(Channel::Thrust) != lacks(Channel::Torque) {
        warnings.push(CrosstalkIncomplete {});
    }
    let in_water = rig.propeller.is_some() && rig.fluid.density_kg_m3.is_none();
    match (inputs.means[Channel::Temperature], rig.fluid.temperature_c) {
        (None, None) if in_water => {
            warnings.push(TemperatureAssumed { temperature_c: ASSUMED_TEMPERATURE_C });
        }
        (Some(measured), stated) if in_water && !is_tabulated(measured) => warnings
            .push(TemperatureOutside { measured_c: measured, range_c: water::RANGE_C, stated_c: stated }),
        _ => {}
    }
    if rig.venturi.is_some()
        && inputs.net(Channel::VenturiDp).is_some_and(|dp| dp < -rig.zero.max_venturi_dp_pa)
    {
        warnings.push(VenturiNegative {});
    }
    if rig.wall_correction.is_some() && reduced.corrections.wall_m_s.is_none() {
        warnings.push(WallUnsolved {});
    }
    let measured_m_s =
        reduced.values.speed_m_s.map(|speed| speed - reduced.corrections.wall_m_s.unwrap_or(0.0));
    // The hub's thrust falls to nothing with the speed, so only the upper end of its range matters.
    let is_too_fast =
        |speed: f64| calibration.hub.record.range.is_some_and(|[_, most]| speed.abs() > 1.02 * most);
    if measured_m_s.is_some_and(is_too_fast) {
        warnings.push(OutsideHub {});
    }
    if reduced.values.reynolds.is_some_and(|reynolds| reynolds < LEAST_REYNOLDS) {
        warnings.push(LowReynolds {});
    }
    if let Some((key, limit_pa)) = reduced.values.pressure_pa.and_then(|it| rig.limits.broken_by_pressure(it))
    {
        warnings.push(PressureBeyondLimit { key: key.into(), limit_pa });
    }
    if reduced.values.sigma_n.is_some_and(|sigma| sigma < 0.0) {
        warnings.push(BelowVapourPressure {});
    }
    let is_at_rest = reduced.values.rpm.is_some_and(|it| it.abs() <= rig.zero.max_rpm);
    warnings.extend(
        absolute_gauge(rig, &inputs.zero).or(absolute_gauge(rig, &inputs.means).filter(|_| is_at_rest)),
    );
    warnings.and(undefined_formulas(rig, inputs, &reduced.values))
}

/// Tells if the means of a rest look like those of a sensor of absolute pressure, and the rig file does not say.
pub fn absolute_gauge(rig: &Rig, at_rest: &PerChannel<Option<f64>>) -> Option<GaugeSeemsAbsolute> {
    let at_rest_pa = at_rest[Channel::StaticPressure].filter(|_| rig.static_tap.absolute.is_none())?;
    let head_pa = head_pa(rig, properties(rig, at_rest[Channel::Temperature]).density_kg_m3?);
    let atmospheres = (at_rest_pa + head_pa) / atmosphere_pa(rig, at_rest[Channel::Atmosphere]);
    ABSOLUTE_AT_REST.contains(&atmospheres).then_some(GaugeSeemsAbsolute { at_rest_pa })
}

/// A formula that only lacks an input is not told: the input's absence is the cause.
fn undefined_formulas(rig: &Rig, inputs: &Inputs, values: &Values) -> Vec<FormulaUndefined> {
    let has = |channel: &Channel| inputs.means[*channel].is_some();
    let channels = (rig.table.derived().iter())
        .filter(|derived| !has(&derived.channel) && derived.formula.inputs().iter().all(has))
        .map(|derived| derived.channel.name());
    let found = rig.table.result_values(|quantity| values.get(quantity), |channel| inputs.net(channel));
    let is_defined = |operand: &Operand| match *operand {
        Operand::Quantity(quantity) => values.get(quantity).is_some(),
        Operand::Channel(channel) => has(&channel),
        Operand::Result(place) => found[place].is_some(),
    };
    let results = (rig.table.results().iter().zip(&found))
        .filter(|(result, value)| value.is_none() && result.formula.inputs().iter().all(is_defined))
        .map(|(result, _)| result.name);
    channels.chain(results).map(|name| FormulaUndefined { name: name.into() }).collect()
}
