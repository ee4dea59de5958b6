//! The one chain from the means of calibrated channels to corrected values and coefficients.

mod needs;
mod warnings;

use serde::{Deserialize, Serialize};

pub use self::needs::{is_used, lacking_channel, require_channels};
pub use self::warnings::{absolute_gauge, limitations};
use super::quantity::Values;
use crate::physics::tunnel::{self, GRAVITY_M_S2, Scales, disc_area_m2, dynamic_pressure_pa};
use crate::physics::{propeller::duct, walls, water};
use crate::rig::calibration::SCHROEDER_VENTURI_FACTOR;
use crate::rig::table::net;
use crate::rig::tunnel::{Side, TapPlace, WallMethod, WaterKind};
use crate::rig::{Channel, PerChannel, Rig, Setup};

const STANDARD_ATMOSPHERE_PA: f64 = 101_325.0;
const ASSUMED_TEMPERATURE_C: f64 = 15.0;

/// Everything uncertain that a point depends on.
#[derive(Debug, Clone)]
pub struct Inputs {
    pub means: PerChannel<Option<f64>>,
    pub zero: PerChannel<Option<f64>>,
    pub venturi_factor: f64,
    /// Added to the friction polynomial.
    pub friction_error_nm: f64,
    /// Added to the dummy hub's thrust.
    pub hub_error_n: f64,
    pub diameter_m: Option<f64>,
}

/// What each correction added to its quantity.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Corrections {
    pub thrust_zero_n: Option<f64>,
    pub thrust_crosstalk_n: Option<f64>,
    pub shaft_pressure_n: Option<f64>,
    pub hub_n: Option<f64>,
    pub torque_zero_nm: Option<f64>,
    pub torque_crosstalk_nm: Option<f64>,
    pub friction_nm: Option<f64>,
    pub venturi_factor_m_s: Option<f64>,
    pub shaft_displacement_m_s: Option<f64>,
    pub wall_m_s: Option<f64>,
    /// From the sensor's reading to the gauge pressure at the propeller.
    pub pressure_pa: Option<f64>,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Reduced {
    pub values: Values,
    pub corrections: Corrections,
    pub vapour_pa: Option<f64>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Properties {
    temperature_c: Option<f64>,
    density_kg_m3: Option<f64>,
    viscosity_m2_s: Option<f64>,
    vapour_pa: Option<f64>,
}

impl Inputs {
    /// The channels that have a formula are worked out from the others.
    pub fn new(setup: &Setup, mut means: PerChannel<Option<f64>>, mut zero: PerChannel<Option<f64>>) -> Self {
        setup.rig.table.derive_zero(&mut zero);
        setup.rig.table.derive(&mut means, &zero, |_| 0.0);
        Self {
            means,
            zero,
            venturi_factor: setup.calibration.venturi.factor.unwrap_or(SCHROEDER_VENTURI_FACTOR),
            friction_error_nm: 0.0,
            hub_error_n: 0.0,
            diameter_m: setup.rig.propeller.as_ref().map(|propeller| propeller.diameter_m),
        }
    }

    /// A channel's mean, less its zero where it has one.
    pub fn net(&self, channel: Channel) -> Option<f64> {
        net(channel, self.means[channel], self.zero[channel])
    }

    /// Gives each channel that has a mean, with that mean less its zero.
    pub fn nets(&self) -> impl Iterator<Item = (Channel, f64)> {
        self.means.iter().filter_map(|(channel, _)| Some((channel, self.net(channel)?)))
    }
}

fn atmosphere_pa(rig: &Rig, measured_pa: Option<f64>) -> f64 {
    measured_pa.or(rig.fluid.atmosphere_pa).unwrap_or(STANDARD_ATMOSPHERE_PA)
}

/// Gives what the static sensor reads where the pressure is that of the atmosphere.
fn static_datum_pa(rig: &Rig, measured_atmosphere_pa: Option<f64>) -> f64 {
    if rig.static_tap.is_absolute() { atmosphere_pa(rig, measured_atmosphere_pa) } else { 0.0 }
}

pub fn reduce(setup: &Setup, inputs: &Inputs) -> Reduced {
    let rig = &setup.rig;
    let fluid = properties(rig, inputs.means[Channel::Temperature]);
    let rpm = inputs.means[Channel::Rpm];
    // Coefficients divided by a tachometer's noise would look like results.
    let turning_rpm = rpm.filter(|rpm| rpm.abs() > rig.zero.max_rpm);
    let mut corrections = Corrections {
        thrust_zero_n: inputs.zero[Channel::Thrust].map(|zero| -zero),
        torque_zero_nm: inputs.zero[Channel::Torque].map(|zero| -zero),
        ..Corrections::default()
    };

    let speeds = speeds_m_s(rig, inputs, fluid.density_kg_m3, &mut corrections);
    let throat_pa = throat_pressure_pa(rig, inputs, fluid.density_kg_m3);
    let gauge_pa = (throat_pa.zip(speeds).zip(fluid.density_kg_m3)).map(|((p, (throat, free)), density)| {
        p + dynamic_pressure_pa(density, throat) - dynamic_pressure_pa(density, free)
    });
    corrections.pressure_pa = gauge_pa.zip(inputs.means[Channel::StaticPressure]).map(|(p, read)| p - read);
    let atmosphere_pa = atmosphere_pa(rig, inputs.means[Channel::Atmosphere]);

    let (mut thrust_n, torque_nm) = uncoupled(setup, inputs, &mut corrections);
    if let Some(seal_m2) = signed_seal_area_m2(rig) {
        let at_zero_pa = inputs.zero[Channel::StaticPressure].zip(fluid.density_kg_m3);
        let datum_pa = static_datum_pa(rig, inputs.zero[Channel::Atmosphere].or(Some(atmosphere_pa)));
        let at_zero_pa = at_zero_pa.map_or(0.0, |(read, density)| read - datum_pa + head_pa(rig, density));
        corrections.shaft_pressure_n = throat_pa.map(|p| -seal_m2 * (p - at_zero_pa));
        thrust_n = thrust_n.zip(corrections.shaft_pressure_n).map(|(thrust, added)| thrust + added);
    }
    let hub = &setup.calibration.hub;
    if !hub.polynomial.is_empty() {
        corrections.hub_n = speeds.and_then(|(_, free)| Some(-hub.thrust_n(free)? - inputs.hub_error_n));
        thrust_n = thrust_n.zip(corrections.hub_n).map(|(thrust, added)| thrust + added);
    }
    corrections.friction_nm = rpm.map(|_| {
        turning_rpm.map_or(0.0, |rpm| {
            -rpm.signum() * (setup.calibration.friction.torque_nm(rpm) + inputs.friction_error_nm)
        })
    });

    let mut values = Values {
        rpm,
        speed_m_s: speeds.map(|(_, free)| free),
        thrust_n,
        torque_nm: torque_nm.zip(corrections.friction_nm).map(|(torque, added)| torque + added),
        pitch_moment_nm: inputs.net(Channel::PitchMoment),
        duct_thrust_n: inputs.net(Channel::DuctThrust),
        pressure_pa: gauge_pa.map(|gauge| atmosphere_pa + gauge),
        temperature_c: fluid.temperature_c,
        density_kg_m3: fluid.density_kg_m3,
        ..Values::default()
    };
    if let Some(diameter_m) = inputs.diameter_m {
        if let Some(free_m_s) = free_stream_speed_m_s(setup, diameter_m, &values) {
            corrections.wall_m_s = values.speed_m_s.map(|measured| free_m_s - measured);
            values.speed_m_s = Some(free_m_s);
        }
        if let Some((rpm, density)) = turning_rpm.zip(fluid.density_kg_m3) {
            values =
                with_coefficients(rig, diameter_m, Scales::new(rpm, diameter_m, density), &fluid, &values);
        }
        let resting_m_s = resting_speed_m_s(rig, fluid.density_kg_m3);
        if turning_rpm.is_some() || values.speed_m_s.is_some_and(|speed| speed.abs() > resting_m_s) {
            values = with_inflow(rig, diameter_m, &fluid, &values).unwrap_or(values);
        }
    }
    Reduced {
        values: Values::from_fn(|quantity| values.get(quantity)),
        corrections,
        vapour_pa: fluid.vapour_pa,
    }
}

/// Thrust and torque, net of their zeros and of what each adds to the other's reading. One that needs the
/// other is undefined without it.
fn uncoupled(setup: &Setup, inputs: &Inputs, added: &mut Corrections) -> (Option<f64>, Option<f64>) {
    let (a, b) = (setup.calibration.crosstalk.thrust_n_per_nm, setup.calibration.crosstalk.torque_nm_per_n);
    let (thrust, torque) = (inputs.net(Channel::Thrust), inputs.net(Channel::Torque));
    let solved = |own: Option<f64>, other: Option<f64>, factor: f64, added: &mut Option<f64>| {
        if factor == 0.0 {
            return own;
        }
        let value = (own? - factor * other?) / (1.0 - a * b);
        *added = Some(value - own?);
        Some(value)
    };
    (
        solved(thrust, torque, a, &mut added.thrust_crosstalk_n),
        solved(torque, thrust, b, &mut added.torque_crosstalk_nm),
    )
}

fn properties(rig: &Rig, measured_c: Option<f64>) -> Properties {
    let fluid = &rig.fluid;
    if fluid.density_kg_m3.is_some() {
        return Properties {
            temperature_c: measured_c.or(fluid.temperature_c),
            density_kg_m3: fluid.density_kg_m3,
            viscosity_m2_s: fluid.viscosity_m2_s,
            vapour_pa: fluid.vapour_pressure_pa,
        };
    }
    if rig.propeller.is_none() {
        return Properties { temperature_c: measured_c, ..Properties::default() };
    }
    let temperature_c = measured_c.filter(|&t| is_tabulated(t)).or(fluid.temperature_c).or(measured_c);
    let temperature_c = temperature_c.unwrap_or(ASSUMED_TEMPERATURE_C);
    let water = if fluid.kind == Some(WaterKind::Sea) { water::sea } else { water::fresh }(temperature_c);
    Properties {
        temperature_c: Some(temperature_c),
        density_kg_m3: water.map(|water| water.density_kg_m3),
        viscosity_m2_s: water.map(|water| water.viscosity_m2_s),
        vapour_pa: water.map(|water| water.vapour_pa),
    }
}

pub fn viscosity_m2_s(rig: &Rig, temperature_c: Option<f64>) -> Option<f64> {
    properties(rig, temperature_c).viscosity_m2_s
}

/// The largest speed that counts as rest.
pub fn resting_speed_m_s(rig: &Rig, density_kg_m3: Option<f64>) -> f64 {
    let by_venturi = venturi_area_ratio(rig).zip(density_kg_m3);
    by_venturi.map_or(rig.zero.max_speed_m_s, |(area_ratio, density)| {
        tunnel::venturi_speed_m_s(rig.zero.max_venturi_dp_pa, density, area_ratio)
    })
}

/// The speed and the thrust of a dummy hub, with every correction but those for the hub and the walls.
pub fn hub_reading(setup: &Setup, inputs: &Inputs) -> Option<(f64, f64)> {
    let Reduced { values, corrections, .. } = reduce(setup, inputs);
    Some((
        values.speed_m_s? - corrections.wall_m_s.unwrap_or(0.0),
        values.thrust_n? - corrections.hub_n.unwrap_or(0.0),
    ))
}

fn is_tabulated(temperature_c: f64) -> bool {
    (water::RANGE_C.0..=water::RANGE_C.1).contains(&temperature_c)
}

/// The venturi's throat area over its upstream area.
fn venturi_area_ratio(rig: &Rig) -> Option<f64> {
    Some(rig.throat_area_m2()? / rig.venturi.as_ref()?.upstream_area_m2)
}

/// The speed in the free pipe over that in the throat, which the shaft's casing narrows.
fn displacement_ratio(rig: &Rig) -> f64 {
    rig.pipe
        .as_ref()
        .zip(rig.throat_area_m2())
        .map_or(1.0, |(pipe, throat)| throat / disc_area_m2(pipe.diameter_m))
}

/// The speeds at the throat and at the propeller.
fn speeds_m_s(
    rig: &Rig,
    inputs: &Inputs,
    density: Option<f64>,
    added: &mut Corrections,
) -> Option<(f64, f64)> {
    let ratio = displacement_ratio(rig);
    if let Some((area_ratio, dp_pa)) = venturi_area_ratio(rig).zip(inputs.net(Channel::VenturiDp)) {
        let ideal = tunnel::venturi_speed_m_s(dp_pa, density?, area_ratio);
        let throat = inputs.venturi_factor * ideal;
        added.venturi_factor_m_s = Some(throat - ideal);
        added.shaft_displacement_m_s = rig.pipe.as_ref().map(|_| throat * (ratio - 1.0));
        return Some((throat, throat * ratio));
    }
    let is_measured = || {
        rig.table.formula(Channel::Speed).is_some()
            || rig.instruments.iter().any(|instrument| instrument.field(Channel::Speed.name()).is_some())
    };
    let still = || (rig.propeller.is_some() && rig.venturi.is_none() && !is_measured()).then_some(0.0);
    inputs.means[Channel::Speed].or_else(still).map(|free| (free / ratio, free))
}

/// The venturi pressure, net of its zero, at which the water meets the propeller at this speed.
pub fn venturi_dp_for(rig: &Rig, inputs: &Inputs, speed_m_s: f64, density_kg_m3: f64) -> Option<f64> {
    let ideal_m_s = speed_m_s / displacement_ratio(rig) / inputs.venturi_factor;
    Some(tunnel::venturi_dp_pa(ideal_m_s, density_kg_m3, venturi_area_ratio(rig)?))
}

fn head_pa(rig: &Rig, density_kg_m3: f64) -> f64 {
    density_kg_m3 * GRAVITY_M_S2 * rig.static_tap.height_m
}

/// Above the atmosphere, at the shaft's height.
fn throat_pressure_pa(rig: &Rig, inputs: &Inputs, density: Option<f64>) -> Option<f64> {
    let datum_pa = static_datum_pa(rig, inputs.means[Channel::Atmosphere]);
    let at_tap_pa = inputs.means[Channel::StaticPressure]? - datum_pa + head_pa(rig, density?);
    match rig.static_tap.place {
        TapPlace::Throat => Some(at_tap_pa),
        TapPlace::Upstream => Some(at_tap_pa - inputs.net(Channel::VenturiDp)?),
    }
}

/// Positive where the tunnel's pressure adds to the thrust that is read.
pub fn signed_seal_area_m2(rig: &Rig) -> Option<f64> {
    let shaft = rig.shaft.as_ref()?;
    let area_m2 = disc_area_m2(shaft.seal_diameter_m.filter(|&diameter| diameter > 0.0)?);
    Some(if shaft.side? == Side::Upstream { area_m2 } else { -area_m2 })
}

fn free_stream_speed_m_s(setup: &Setup, diameter_m: f64, values: &Values) -> Option<f64> {
    let rig = &setup.rig;
    let method = rig.wall_correction.as_ref()?.method;
    let (speed, thrust, density) = (values.speed_m_s?, values.thrust_n?, values.density_kg_m3?);
    let (disc_m2, section_m2) = (disc_area_m2(diameter_m), rig.section_area_m2()?);
    let (loading, blockage) = (walls::loading(speed, thrust, density, disc_m2), disc_m2 / section_m2);
    match method {
        WallMethod::Glauert => Some(speed * walls::by_glauert(loading, blockage)?),
        WallMethod::Momentum => Some(speed * walls::by_momentum(loading, blockage)?),
        WallMethod::Duct => duct::wall::free_speed_m_s(
            &setup.ducted.as_ref()?.unit,
            diameter_m,
            section_m2,
            speed,
            thrust,
            density,
        ),
    }
}

fn with_coefficients(
    rig: &Rig,
    diameter_m: f64,
    scales: Scales,
    fluid: &Properties,
    values: &Values,
) -> Values {
    let j = values.speed_m_s.map(|speed| speed / scales.speed_m_s);
    let kt = values.thrust_n.map(|thrust| thrust / scales.force_n);
    let kq = values.torque_nm.map(|torque| torque / scales.moment_nm);
    let kt_duct = values.duct_thrust_n.map(|thrust| thrust / scales.force_n);
    let kt_total = kt.zip(kt_duct).map(|(propeller, duct)| propeller + duct);
    let sense = scales.speed_m_s.signum();
    let efficiency = |kt: Option<f64>| match rig.pipe {
        None => tunnel::open_water_efficiency(j?, sense * kt?, sense * kq?),
        Some(_) => None,
    };
    let loading = || Some(tunnel::thrust_loading(kt?, j?, diameter_m / rig.pipe.as_ref()?.diameter_m));
    let reynolds = || {
        let chord_m = rig.propeller.as_ref()?.chord_07_m?;
        Some(tunnel::reynolds(chord_m, values.speed_m_s?, scales.speed_m_s, fluid.viscosity_m2_s?))
    };
    Values {
        j,
        kt,
        kq,
        kqh: values.pitch_moment_nm.map(|moment| moment / scales.moment_nm),
        kt_duct,
        kt_total,
        tau_i: loading(),
        sigma_n: values.pressure_pa.zip(fluid.vapour_pa).map(|(p, vapour)| (p - vapour) / scales.pressure_pa),
        eta0: efficiency(kt),
        eta0_total: efficiency(kt_total),
        reynolds: reynolds(),
        ..*values
    }
}

/// Adds the coefficients that rest on the inflow at 0.7 R or on the speed, which a locked shaft has too.
fn with_inflow(rig: &Rig, diameter_m: f64, fluid: &Properties, values: &Values) -> Option<Values> {
    let (speed_m_s, density) = (values.speed_m_s?, fluid.density_kg_m3?);
    let (beta_deg, inflow_m_s) = tunnel::inflow_07(speed_m_s, values.rpm? / 60.0 * diameter_m);
    let force_n = dynamic_pressure_pa(density, inflow_m_s) * disc_area_m2(diameter_m);
    let sigma = |speed_m_s: f64| {
        Some((values.pressure_pa? - fluid.vapour_pa?) / dynamic_pressure_pa(density, speed_m_s))
    };
    Some(Values {
        beta_deg: Some(beta_deg),
        ct_star: values.thrust_n.map(|thrust| thrust / force_n),
        cq_star: values.torque_nm.map(|torque| torque / (force_n * diameter_m)),
        sigma07: sigma(inflow_m_s),
        sigma_v: sigma(speed_m_s).filter(|_| speed_m_s.abs() > rig.zero.max_speed_m_s),
        ..*values
    })
}
