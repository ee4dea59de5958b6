//! Zeros, and what speaks against them: one false zero spoils every point after it.
//!
//! A change counts only if it is far beyond the noise, beyond the sensor's stated uncertainty, and large
//! against what is measured: the loads of the run so far, or else those that the rig file lets one expect.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::own_values::OwnValues;
use super::point::{Point, troubles};
use super::reduction::{absolute_gauge, is_used, signed_seal_area_m2};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::readings::{
    RestOffZero, ZeroDrifted, ZeroHadJumped, ZeroJumped, ZeroMoved,
};
use crate::physics::tunnel::Scales;
use crate::rig::{Channel, Setup};
use crate::signal::measurement::{Measurement, Summary};
use crate::signal::quality::Trouble;

/// What tells a false or a drifted zero from noise.
struct Thresholds {
    /// A pause differs from the zero beyond so many standard errors. It is looked at often, so it needs more than a
    /// drift.
    pause_errors: f64,
    /// Two zeros differ beyond so many standard errors.
    drift_errors: f64,
    /// A change of so many times the notable share is no drift of a warming sensor, but a jump.
    jump: f64,
    /// Two means differ plainly beyond so many deviations of single readings.
    deviations: f64,
    /// Loads within this share of each other are alike, whatever their noise.
    like_share: f64,
}

const THRESHOLDS: Thresholds =
    Thresholds { pause_errors: 5.0, drift_errors: 4.0, jump: 4.0, deviations: 4.0, like_share: 0.02 };

/// A zero that moves by more than this share of the largest load spoils the points.
pub const NOTABLE_SHARE: f64 = 0.005;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Zero {
    pub number: usize,
    /// A struck zero stays on record, but no point uses it.
    #[serde(default)]
    pub struck: bool,
    #[serde(flatten)]
    pub measurement: Measurement,
    /// The change of each zeroed channel since the zero before.
    pub drift: BTreeMap<Channel, f64>,
    /// These are the offsets of those of the rig's own channels that are zeroed.
    #[serde(default, rename = "values")]
    pub own: OwnValues,
    /// What its warnings about bad readings are about.
    #[serde(default)]
    pub troubles: Vec<(Channel, Trouble)>,
    #[serde(flatten)]
    pub warnings: Diagnostics,
    /// Whether it is warned of for its drift under the points before it.
    #[serde(skip)]
    pub has_drifted: bool,
    /// Those drifts that are far beyond the noise, but that no load has been there to be compared with.
    #[serde(skip)]
    unjudged: Vec<Channel>,
}

/// The zero before another.
pub struct Previous<'a> {
    pub number: usize,
    /// Its channels, completed by those of earlier zeros.
    pub offsets: &'a Measurement,
    /// Likewise of the zero before that one.
    pub earlier: Option<&'a Measurement>,
    /// The channels whose ports were opened anew since, and which may have tared themselves.
    pub reopened: Vec<Channel>,
}

/// What a rest that is no zero shows of the zero in force.
#[derive(Debug, Clone, Default)]
pub struct Pause {
    /// The channels that lie far beyond their noise and their uncertainty from the zero, each with how far.
    pub changes: BTreeMap<Channel, f64>,
}

/// A channel's name and its unit.
fn words(channel: Channel) -> (String, String) {
    (channel.name().into(), channel.unit().into())
}

impl Pause {
    pub fn of(setup: &Setup, zero: &Measurement, rest: &Measurement) -> Self {
        let mut changes = drifts(setup, zero, rest);
        changes.retain(|&channel, &mut change| {
            let [before, after] = [zero, rest].map(|it| it.channels[&channel]);
            let explained = match channel {
                // A seal holds a standing shaft with any torque up to its friction.
                Channel::Torque => setup.calibration.friction.torque_nm(0.0).abs(),
                // Water goes on for minutes, below the limit of rest.
                Channel::VenturiDp if change > 0.0 => setup.rig.zero.max_venturi_dp_pa,
                _ => 0.0,
            };
            // A few readings tell their own noise badly.
            let error = after.standard_error.max(before.deviation / (after.count.max(1) as f64).sqrt());
            let noise = THRESHOLDS.pause_errors * before.standard_error.hypot(error);
            is_used(&setup.rig, channel, |_| true)
                && change.abs() > explained + noise.max(setup.calibration.uncertainty(channel))
        });
        Self { changes }
    }

    /// The warnings for those changes that are large against the loads: of the run's `points` so far and of a
    /// `point` after the pause, or else those that the rig file lets one expect.
    pub fn warnings(
        &self,
        setup: &Setup,
        zero: Option<&Measurement>,
        points: &[Point],
        point: Option<&Measurement>,
    ) -> Diagnostics {
        let of_change = |(&channel, &change): (&Channel, &f64)| {
            let offset = zero?.channels.get(&channel)?;
            let own = point.and_then(|it| it.channels.get(&channel)).map(|it| (it.mean - offset.mean).abs());
            let loads = largest_load(points, zero?, channel).into_iter().chain(own);
            let load = loads.reduce(f64::max).or_else(|| expected_load(setup, channel))?;
            // A coarse sensor with no noise may stand at its next digit.
            let digit = if offset.deviation == 0.0 {
                channel.coarsest_step().min(THRESHOLDS.jump * NOTABLE_SHARE * load)
            } else {
                0.0
            };
            let (channel, unit) = words(channel);
            (change.abs() > digit.max(NOTABLE_SHARE * load)).then_some(RestOffZero { channel, change, unit })
        };
        self.changes.iter().filter_map(of_change).collect()
    }
}

impl Zero {
    /// `points` are those of the run so far.
    pub fn judge(
        setup: &Setup,
        number: usize,
        measurement: Measurement,
        previous: Option<&Previous>,
        points: &[Point],
    ) -> Self {
        let is_subtracted = |channel: Channel| {
            (channel.is_zeroed() && is_used(&setup.rig, channel, |_| true))
                || (channel == Channel::StaticPressure && signed_seal_area_m2(&setup.rig).is_some())
        };
        let (troubles, mut warnings) = troubles(&measurement, is_subtracted);
        let offsets = previous.map_or(&measurement, |previous| previous.offsets);
        let is_notable = |channel, change: f64, load: Option<f64>| {
            change.abs() > setup.calibration.uncertainty(channel).max(NOTABLE_SHARE * load.unwrap_or(0.0))
        };
        let usual_load =
            |channel| largest_load(points, offsets, channel).or_else(|| expected_load(setup, channel));
        for (&channel, quality) in &measurement.quality {
            let seal_moved = channel == Channel::Thrust
                && is_subtracted(Channel::StaticPressure)
                && measurement.quality.get(&Channel::StaticPressure).is_some_and(|it| it.level_change != 0.0);
            if channel.is_zeroed()
                && is_subtracted(channel)
                && !seal_moved
                && is_notable(channel, quality.level_change, usual_load(channel))
            {
                let (channel, unit) = words(channel);
                warnings.push(ZeroMoved { channel, change: quality.level_change, unit });
            }
        }
        let (mut drift, mut unjudged, mut has_drifted) = (BTreeMap::new(), Vec::new(), false);
        if let Some(Previous { number: last, offsets, earlier, reopened }) = previous {
            drift = drifts(setup, offsets, &measurement);
            let since =
                &points[points.iter().rposition(|point| point.zero != Some(*last)).map_or(0, |at| at + 1)..];
            // After a false zero, the one that is taken again agrees with that before.
            let from_earlier =
                earlier.map(|earlier| drifts(setup, earlier, &measurement)).unwrap_or_default();
            let is_back = |channel, change: f64| {
                from_earlier.get(&channel).is_some_and(|it| it.abs() < change.abs() / 4.0)
            };
            for (&channel, &change) in &drift {
                let [before, after] = [offsets, &measurement].map(|zero| zero.channels[&channel]);
                let ((name, unit), since_zero) = (words(channel), *last);
                if change.abs() <= THRESHOLDS.drift_errors * before.standard_error.hypot(after.standard_error)
                    || reopened.contains(&channel)
                {
                    continue;
                }
                if let Some(load) = largest_load(since, offsets, channel) {
                    if is_notable(channel, change, Some(load)) {
                        let percent = 100.0 * change.abs() / load;
                        warnings.push(ZeroDrifted {
                            channel: name,
                            change,
                            unit,
                            percent,
                            since: since_zero,
                        });
                        has_drifted = true;
                    }
                } else if is_far_beyond_noise(change, &before, &after) && !is_back(channel, change) {
                    if usual_load(channel)
                        .is_some_and(|load| is_notable(channel, change, Some(THRESHOLDS.jump * load)))
                    {
                        warnings.push(ZeroJumped { channel: name, change, unit, since: since_zero });
                    } else if is_notable(channel, change, None) {
                        unjudged.push(channel);
                    }
                }
            }
        }
        warnings.extend(absolute_gauge(&setup.rig, &measurement.means()));
        let own = OwnValues::of_zero(&measurement);
        Self { number, struck: false, measurement, drift, own, troubles, warnings, has_drifted, unjudged }
    }

    /// For a point after it, where its jump from the zero before is large against that point's load.
    pub fn jumps(&self, point: &Measurement) -> impl Iterator<Item = ZeroHadJumped> {
        self.unjudged.iter().filter_map(|channel| {
            let load = point.channels.get(channel)?.mean - self.measurement.channels.get(channel)?.mean;
            let jump = *self.drift.get(channel)?;
            (jump.abs() > THRESHOLDS.jump * NOTABLE_SHARE * load.abs().max(channel.coarsest_step())).then(
                || {
                    let (channel, unit) = words(*channel);
                    ZeroHadJumped { channel, change: jump, unit }
                },
            )
        })
    }
}

fn is_far_beyond_noise(change: f64, before: &Summary, after: &Summary) -> bool {
    change.abs() > THRESHOLDS.deviations * before.deviation.min(after.deviation)
}

fn drifts(setup: &Setup, before: &Measurement, after: &Measurement) -> BTreeMap<Channel, f64> {
    let change = |channel| Some(after.channels.get(&channel)?.mean - before.channels.get(&channel)?.mean);
    let zeroed = setup.rig.table.all().filter(|channel| channel.is_zeroed());
    let mut drifts: BTreeMap<_, _> = zeroed.filter_map(|channel| Some((channel, change(channel)?))).collect();
    // Another pressure on the shaft's seal moves the thrust at rest, and is no drift.
    let seal = signed_seal_area_m2(&setup.rig).zip(change(Channel::StaticPressure));
    drifts.entry(Channel::Thrust).and_modify(|drift| *drift -= seal.map_or(0.0, |(area, rise)| area * rise));
    drifts
}

fn largest_load(points: &[Point], offsets: &Measurement, channel: Channel) -> Option<f64> {
    let offset = offsets.channels.get(&channel)?.mean;
    let loads = points
        .iter()
        .filter_map(|point| Some((point.measurement.channels.get(&channel)?.mean - offset).abs()));
    loads.reduce(f64::max).filter(|&load| load > 0.0)
}

/// What a usual propeller gives at the target rpm, or else half the rig's limit.
fn expected_load(setup: &Setup, channel: Channel) -> Option<f64> {
    let rig = &setup.rig;
    let at_target = rig.target.rpm.zip(rig.propeller.as_ref()).and_then(|(rpm, propeller)| {
        let scales = Scales::new(rpm.abs(), propeller.diameter_m, rig.fluid.density_kg_m3.unwrap_or(1000.0));
        match channel {
            Channel::Thrust | Channel::DuctThrust => Some(0.3 * scales.force_n),
            Channel::Torque => Some(0.05 * scales.moment_nm),
            Channel::VenturiDp => Some(0.5 * scales.pressure_pa),
            _ => None,
        }
    });
    at_target.or_else(|| rig.limits.each().find(|limit| limit.0 == channel).map(|limit| limit.2 / 2.0))
}

/// Whether thrust and torque are the same in both, within their scatter and a few per cent.
pub fn have_like_loads(a: &Measurement, b: &Measurement) -> bool {
    [Channel::Thrust, Channel::Torque].iter().all(|channel| {
        a.channels.get(channel).zip(b.channels.get(channel)).is_none_or(|(a, b)| {
            (a.mean - b.mean).abs()
                <= THRESHOLDS.deviations * a.deviation.min(b.deviation) + THRESHOLDS.like_share * a.mean.abs()
        })
    })
}
