//! Zeros, and what speaks against them: one false zero spoils every point after it.
//!
//! A change counts only if it is far beyond the noise, beyond the sensor's stated uncertainty, and large
//! against what is measured: the loads of the run so far, or else those that the rig file lets one expect.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::point::{Point, troubles};
use super::reduction::{is_used, signed_seal_area_m2};
use crate::diagnostic::Diagnostics;
use crate::physics::tunnel::Scales;
use crate::rig::{Channel, Setup};
use crate::signal::measurement::{Measurement, Summary};
use crate::signal::quality::Trouble;
use crate::text::significant;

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
                warnings.push(format!(
                    "The reading of {channel} moved by {} {} while it was taken. Let the rig come to rest, touch \
                     nothing, and take it again.",
                    significant(quality.level_change, 3),
                    channel.unit()
                ));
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
                let (size, unit) = (significant(change, 3), channel.unit());
                if change.abs() <= 4.0 * before.standard_error.hypot(after.standard_error)
                    || reopened.contains(&channel)
                {
                    continue;
                }
                if let Some(load) = largest_load(since, offsets, channel) {
                    let percent = significant(100.0 * change.abs() / load, 2);
                    has_drifted |= is_notable(channel, change, Some(load));
                    warnings.extend(is_notable(channel, change, Some(load)).then(|| format!(
                        "The zero of {channel} drifted by {size} {unit}, {percent} % of the largest load since zero {last}."
                    )));
                } else if is_far_beyond_noise(change, &before, &after) && !is_back(channel, change) {
                    if usual_load(channel).is_some_and(|load| is_notable(channel, change, Some(4.0 * load))) {
                        warnings.push(format!(
                            "The zero of {channel} jumped by {size} {unit} from zero {last}. Unless the rig was \
                             changed, make sure that the shaft is free and at rest, and take it again."
                        ));
                    } else if is_notable(channel, change, None) {
                        unjudged.push(channel);
                    }
                }
            }
        }
        Self { number, struck: false, measurement, drift, troubles, warnings, has_drifted, unjudged }
    }

    /// For a point after it, where its jump from the zero before is large against that point's load.
    pub fn doubts(&self, point: &Measurement) -> impl Iterator<Item = String> {
        self.unjudged.iter().filter_map(|channel| {
            let load = point.channels.get(channel)?.mean - self.measurement.channels.get(channel)?.mean;
            let jump = *self.drift.get(channel)?;
            (jump.abs() > 4.0 * NOTABLE_SHARE * load.abs().max(channel.coarsest_step())).then(|| {
                format!(
                    "Its zero of {channel} had jumped by {} {} from the zero before. Unless the rig was changed, \
                     check it with a new zero.",
                    significant(jump, 3),
                    channel.unit()
                )
            })
        })
    }
}

fn is_far_beyond_noise(change: f64, before: &Summary, after: &Summary) -> bool {
    change.abs() > 4.0 * before.deviation.min(after.deviation)
}

fn drifts(setup: &Setup, before: &Measurement, after: &Measurement) -> BTreeMap<Channel, f64> {
    let change = |channel| Some(after.channels.get(&channel)?.mean - before.channels.get(&channel)?.mean);
    let zeroed = Channel::ALL.into_iter().filter(|channel| channel.is_zeroed());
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
            (a.mean - b.mean).abs() <= 4.0 * a.deviation.min(b.deviation) + 0.02 * a.mean.abs()
        })
    })
}
