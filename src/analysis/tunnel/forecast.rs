//! Before a test: the tunnel pressure that matches the ship's σn, and the loads that the model will bring.

use serde::Serialize;

use super::curves::Overlay;
use super::quantity::Quantity;
use super::reduction::{Inputs, reduce, venturi_dp_for};
use super::reference;
use crate::numerics::roots;
use crate::numerics::statistics::extent;
use crate::physics::full_size::{rpm_at_power, sigma_n_drop};
use crate::physics::tunnel::{Scales, thrust_loading};
use crate::rig::full_size::FullSize;
use crate::rig::plan::Series;
use crate::rig::{Channel, PerChannel, Rig, Setup};

/// For one series of the plan.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Forecast {
    pub series: usize,
    pub pitch_angle_deg: Option<f64>,
    pub ship_rpm: Option<f64>,
    /// The ship's rpm comes from the reference's KQ.
    pub is_estimated: bool,
    /// At the ship's shaft.
    pub ship_sigma_n: Option<f64>,
    /// The model's.
    pub rpm: Option<f64>,
    /// To be held at the model's shaft, so that it matches the ship's at the chosen height.
    pub sigma_n: Option<f64>,
    /// Absolute, at the propeller.
    pub pressure_pa: Option<f64>,
    /// What the sensor reads then.
    pub static_pressure_pa: Option<f64>,
    /// Absolute, for the σn that the series plans.
    pub planned_pressure_pa: Option<f64>,
    /// The largest over the planned loadings, or else at the ship's.
    pub thrust_n: Option<f64>,
    pub torque_nm: Option<f64>,
    pub pitch_moment_nm: Option<f64>,
    pub duct_thrust_n: Option<f64>,
}

impl Forecast {
    pub fn load(&self, channel: Channel) -> Option<f64> {
        match channel {
            Channel::Rpm => self.rpm.map(f64::abs),
            Channel::Thrust => self.thrust_n,
            Channel::Torque => self.torque_nm,
            Channel::PitchMoment => self.pitch_moment_nm,
            Channel::DuctThrust => self.duct_thrust_n,
            _ => None,
        }
    }
}

pub fn of_plan(setup: &Setup) -> Vec<Forecast> {
    let all = setup.plan.series_for(&setup.rig);
    all.iter().zip(1..).filter_map(|(series, number)| of_series(setup, series, number)).collect()
}

fn advance_at_loading(rig: &Rig, reference: &Overlay, tau_i: f64) -> Option<f64> {
    let ratio = rig.propeller.as_ref()?.diameter_m / rig.pipe.as_ref()?.diameter_m;
    let off = |j: f64| {
        thrust_loading(reference.at(Quantity::Kt, j).unwrap_or(f64::NAN), 1.0, ratio) - tau_i * j * j
    };
    reference.line(Quantity::Kt).array_windows().find_map(|[a, b]| roots::between(a.0, b.0, off))
}

/// The ship's J and rpm, as far as they are given or the reference tells them.
fn ship_point(rig: &Rig, ship: &FullSize, reference: Option<&Overlay>) -> (Option<f64>, Option<f64>) {
    let rpm_at = |j: f64| {
        let kq = reference?.at(Quantity::Kq, j).filter(|kq| *kq > 0.0)?;
        Some(rpm_at_power(1e3 * ship.power_kw?, kq, ship.diameter_m, ship.density_kg_m3))
    };
    let j = match (ship.speed_m_s.unwrap_or(0.0), ship.rpm) {
        _ if rig.pipe.is_some() => {
            reference.zip(ship.tau_i).and_then(|(it, tau_i)| advance_at_loading(rig, it, tau_i))
        }
        (0.0, _) => Some(0.0),
        (speed_m_s, Some(rpm)) => Some(speed_m_s / ship.scales(rpm).speed_m_s),
        (speed_m_s, None) => {
            let off = |j: f64| rpm_at(j).map_or(f64::NAN, |rpm| j * ship.scales(rpm).speed_m_s - speed_m_s);
            reference.and_then(|it| {
                it.line(Quantity::Kq).array_windows().find_map(|[a, b]| roots::between(a.0, b.0, off))
            })
        }
    };
    (j, ship.rpm.or_else(|| rpm_at(j?)))
}

fn of_series(setup: &Setup, series: &Series, number: usize) -> Option<Forecast> {
    let (rig, ship) = (&setup.rig, setup.rig.full_size.as_ref());
    let diameter_m = rig.propeller.as_ref()?.diameter_m;
    let reference = reference::overlay(setup, series.pitch_angle_deg).ok().flatten();
    let (ship_j, ship_rpm) = ship.map(|ship| ship_point(rig, ship, reference.as_ref())).unwrap_or_default();
    let ship_sigma_n = ship.zip(ship_rpm).and_then(|(ship, rpm)| ship.sigma_n(rpm));
    let mut forecast = Forecast {
        series: number,
        pitch_angle_deg: series.pitch_angle_deg,
        ship_rpm,
        is_estimated: ship_rpm.is_some() && ship.is_some_and(|ship| ship.rpm.is_none()),
        ship_sigma_n,
        rpm: series.rpm,
        ..Forecast::default()
    };
    let mut inputs = Inputs::new(setup, PerChannel::default(), PerChannel::default());
    let water = reduce(setup, &inputs);
    let Some((rpm, density)) = series.rpm.zip(water.values.density_kg_m3) else { return Some(forecast) };
    let scales = Scales::new(rpm, diameter_m, density);
    let pressure_for = |sigma_n: Option<f64>| Some(water.vapour_pa? + sigma_n? * scales.pressure_pa);
    forecast.sigma_n = ship.zip(ship_rpm).zip(ship_sigma_n).map(|((ship, ship_rpm), sigma_n)| {
        let height = ship.match_at_radius;
        sigma_n - sigma_n_drop(height, ship_rpm, ship.diameter_m) + sigma_n_drop(height, rpm, diameter_m)
    });
    (forecast.pressure_pa, forecast.planned_pressure_pa) =
        (pressure_for(forecast.sigma_n), pressure_for(series.sigma_n));

    // The reduction of a reading of nil shows what the tap's height and place add to it.
    let speed_m_s = ship_j.unwrap_or(0.0) * scales.speed_m_s;
    inputs.means[Channel::StaticPressure] = Some(0.0);
    inputs.means[Channel::Speed] = Some(speed_m_s);
    inputs.means[Channel::VenturiDp] = venturi_dp_for(rig, &inputs, speed_m_s, density);
    let at_nil_pa = reduce(setup, &inputs).values.pressure_pa;
    forecast.static_pressure_pa = forecast.pressure_pa.zip(at_nil_pa).map(|(wanted, at_nil)| wanted - at_nil);

    let mut advances = series.j.clone();
    if let Some(reference) = &reference {
        advances.extend(series.tau_i.iter().filter_map(|&tau_i| advance_at_loading(rig, reference, tau_i)));
        advances.extend(series.kt.iter().filter_map(|&kt| reference.advance_at(kt, 0.0)));
    }
    if advances.is_empty() {
        advances.extend(ship_j);
    }
    let largest = |quantity: Quantity, given: &[f64], scale: f64| {
        let expected = advances.iter().filter_map(|&j| reference.as_ref()?.at(quantity, j));
        extent(expected.chain(given.iter().copied()).map(f64::abs)).map(|ends| ends.1 * scale)
    };
    let absorbing = ship.and_then(FullSize::absorbing_kq).filter(|_| reference.is_none());
    forecast.thrust_n = largest(Quantity::Kt, &series.kt, scales.force_n);
    forecast.torque_nm = largest(Quantity::Kq, absorbing.as_slice(), scales.moment_nm);
    forecast.pitch_moment_nm = largest(Quantity::Kqh, &[], scales.moment_nm);
    forecast.duct_thrust_n = largest(Quantity::KtDuct, &[], scales.force_n);
    Some(forecast)
}
