//! What the operator should set next: the series' targets and the plan's loadings against the present state.

use serde::{Deserialize, Serialize};

use super::results::{Fitted, Results};
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::quantity::{Quantity, Values};
use crate::analysis::tunnel::reduction::{Inputs, Reduced, venturi_dp_for};
use crate::numerics::roots;
use crate::physics::tunnel::{Scales, thrust_loading};
use crate::rig::plan::{Series, Tolerance};
use crate::rig::{Channel, Setup};

/// How KT falls with J on most propellers.
const USUAL_KT_SLOPE: f64 = -0.45;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Guidance {
    pub target_rpm: Option<f64>,
    pub target_sigma_n: Option<f64>,
    /// Present less target.
    pub rpm_off: Option<f64>,
    pub sigma_n_off: Option<f64>,
    /// Whether rpm and σn are within the plan's tolerance; `None` with no target or no value.
    pub rpm_held: Option<bool>,
    pub sigma_n_held: Option<bool>,
    /// The reading of `static_pressure` that gives the target σn at the target rpm and the present flow.
    pub static_pressure_to_set_pa: Option<f64>,
    pub next: Option<Next>,
    /// The planned loadings of the present series that have no point yet.
    pub missing: Vec<Loading>,
    pub planned: usize,
    /// The present series still lacks the sweep that is planned between these values of J.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sweep_j: Option<(f64, f64)>,
    /// The other series that still lack loadings.
    pub unfinished_series: Vec<usize>,
}

/// A planned value of J, τi or KT.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Loading {
    pub by: Quantity,
    pub value: f64,
}

/// The next planned loading, and where to set the impeller for it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Next {
    pub loading: Loading,
    pub j: Option<f64>,
    /// Before any wall correction.
    pub speed_m_s: Option<f64>,
    /// Net of the zero.
    pub venturi_dp_pa: Option<f64>,
    /// Whether the present loading would count for it.
    pub reached: bool,
}

fn within(value: Option<f64>, target: Option<f64>, percent: f64) -> Option<bool> {
    Some((value? - target?).abs() <= target?.abs() * percent / 100.0)
}

impl Loading {
    fn is_met_by(self, value: Option<f64>, tolerance: &Tolerance) -> bool {
        // Towards zero thrust a percentage of τi shrinks to nothing, so it is taken of at least 0.2.
        let allowed = match self.by {
            Quantity::J => tolerance.j,
            Quantity::Kt => tolerance.kt,
            _ => self.value.abs().max(0.2) * tolerance.tau_i_percent / 100.0,
        };
        value.is_some_and(|value| (value - self.value).abs() <= allowed)
    }
}

fn loadings(series: &Series) -> impl Iterator<Item = Loading> {
    let lists = [(Quantity::J, &series.j), (Quantity::TauI, &series.tau_i), (Quantity::Kt, &series.kt)];
    lists.into_iter().flat_map(|(by, list)| list.iter().map(move |&value| Loading { by, value }))
}

/// A loading is done once a steady point that is not struck lies on it, at the series' rpm and σn.
pub fn missing(results: &Results, series: &Fitted, tolerance: &Tolerance) -> Vec<Loading> {
    let wanted = &series.conditions;
    let counts = |point: &&Point| {
        point.steady
            && !point.mark
            && within(point.values.rpm, wanted.rpm, tolerance.rpm_percent) != Some(false)
            && within(point.values.sigma_n, wanted.sigma_n, tolerance.sigma_n_percent) != Some(false)
    };
    let points = results.kept(series.number).filter(counts);
    let open =
        |loading: &Loading| !points.clone().any(|p| loading.is_met_by(p.values.get(loading.by), tolerance));
    loadings(wanted).filter(open).collect()
}

/// A planned sweep is done once one that is not struck has covered its range both ways. A sweep's own range leaves
/// out its turns, for which the tolerance is doubled.
fn missing_sweep(results: &Results, series: &Fitted, tolerance: &Tolerance) -> Option<(f64, f64)> {
    let (from, to) = series.conditions.sweep_j?;
    let (low, high) = (from.min(to) + 2.0 * tolerance.j, from.max(to) - 2.0 * tolerance.j);
    let mut own = results.kept(series.number).filter_map(|point| results.sweep_of(point.number));
    let is_done =
        own.any(|it| it.both_ways && it.over == Quantity::J && it.range.0 <= low && it.range.1 >= high);
    (!is_done).then_some((from, to))
}

pub fn guide(setup: &Setup, results: &Results, inputs: &Inputs, present: &Reduced) -> Guidance {
    let Some(series) = results.present() else { return Guidance::default() };
    let (wanted, values, tolerance) = (&series.conditions, &present.values, &setup.plan.tolerance);
    let scales = || Some(Scales::new(wanted.rpm.or(values.rpm)?, inputs.diameter_m?, values.density_kg_m3?));
    let to_set = || {
        let needed_pa = present.vapour_pa? + wanted.sigma_n? * scales()?.pressure_pa;
        Some(inputs.means[Channel::StaticPressure]? + needed_pa - values.pressure_pa?)
    };
    let open = missing(results, series, tolerance);
    let next = open.first().map(|&loading| {
        let j = advance_for(setup, series, loading, values);
        let wall_m_s = present.corrections.wall_m_s.unwrap_or(0.0);
        let speed_m_s = j.zip(scales()).map(|(j, scales)| j * scales.speed_m_s - wall_m_s);
        let flow = speed_m_s.zip(values.density_kg_m3);
        Next {
            loading,
            j,
            speed_m_s,
            venturi_dp_pa: flow
                .and_then(|(speed, density)| venturi_dp_for(&setup.rig, inputs, speed, density)),
            reached: loading.is_met_by(values.get(loading.by), tolerance),
        }
    });
    let unfinished = |other: &&Fitted| {
        other.number != series.number
            && (!missing(results, other, tolerance).is_empty()
                || missing_sweep(results, other, tolerance).is_some())
    };
    Guidance {
        target_rpm: wanted.rpm,
        target_sigma_n: wanted.sigma_n,
        rpm_off: values.rpm.zip(wanted.rpm).map(|(now, target)| now - target),
        sigma_n_off: values.sigma_n.zip(wanted.sigma_n).map(|(now, target)| now - target),
        rpm_held: within(values.rpm, wanted.rpm, tolerance.rpm_percent),
        sigma_n_held: within(values.sigma_n, wanted.sigma_n, tolerance.sigma_n_percent),
        static_pressure_to_set_pa: to_set(),
        next,
        missing: open,
        planned: loadings(wanted).count(),
        sweep_j: missing_sweep(results, series, tolerance),
        unfinished_series: results.series.iter().filter(unfinished).map(|other| other.number).collect(),
    }
}

/// The J of a loading. For τi and KT it is read from the fitted KT, continued straight beyond the points. Before
/// there is a curve the present KT stands in, which comes right as the operator closes in.
fn advance_for(setup: &Setup, series: &Fitted, loading: Loading, present: &Values) -> Option<f64> {
    let curve = series.latest_curves().iter().find(|curve| curve.quantity == Quantity::Kt);
    let kt = |j: f64| {
        curve.map_or(present.kt.unwrap_or(f64::NAN), |curve| {
            let (from, to) = curve.j;
            let inside = j.clamp(from, to);
            curve.at(inside) + (j - inside) * (curve.at(to) - curve.at(from)) / (to - from)
        })
    };
    match loading.by {
        Quantity::J => Some(loading.value),
        Quantity::Kt if curve.is_some() => roots::between(0.0, 3.0, |j| kt(j) - loading.value),
        Quantity::Kt => {
            let from_here =
                present.j.zip(present.kt).map(|(j, kt)| (j + (loading.value - kt) / USUAL_KT_SLOPE).max(0.0));
            from_here.or_else(|| series.reference.as_ref()?.advance_at(loading.value, 0.0))
        }
        _ => {
            let ratio = setup.rig.propeller.as_ref()?.diameter_m / setup.rig.pipe.as_ref()?.diameter_m;
            roots::between(0.01, 3.0, |j| thrust_loading(kt(j), j, ratio) - loading.value)
        }
    }
}
