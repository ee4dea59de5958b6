//! The search of some bins that follow each other with no break.
//!
//! A loading is a level of all that the operator sets, and of one load. A level at which shaft and water stand is a
//! rest, and is searched again, more finely, for the levels of all its loads: a check weight is no part of a zero.

use std::ops::Range;

use super::bin::Bin;
use super::settings::Settings;
use super::zeros::free_load;
use crate::analysis::tunnel::reduction::Inputs;
use crate::analysis::tunnel::steadiness::{REST_DEVIATIONS, rest_limits, scales};
use crate::analysis::tunnel::zero::NOTABLE_SHARE;
use crate::numerics::statistics::{Moments, extent, median, robust_deviation};
use crate::rig::{Channel, PerChannel, Setup};
use crate::signal::levels::{self, Thresholds, Trace};

/// A range of places among a section's bins.
type Bins = Range<usize>;

/// A static pressure matters against its absolute value, and any barometer's reading will do for that.
const ATMOSPHERE_PA: f64 = 1e5;

/// What the record so far shows of each channel's size.
#[derive(Debug, Default)]
pub struct Extents {
    ranges: PerChannel<Option<(f64, f64)>>,
    /// The scales of steadiness at the highest rpm, for those channels that are judged.
    scales: PerChannel<Option<f64>>,
}

pub struct Section<'a> {
    setup: &'a Setup,
    pub settings: &'a Settings,
    extents: &'a Extents,
    pub bins: &'a [Bin],
    pub step_s: f64,
    pub limits: Thresholds,
    pub channels: Vec<Channel>,
    pub traces: Vec<Trace>,
}

fn value(bin: &Bin, channel: Channel) -> Option<f64> {
    Some(bin.mean(channel)? + if channel == Channel::StaticPressure { ATMOSPHERE_PA } else { 0.0 })
}

impl Extents {
    /// Medians over some bins leave brief excursions out.
    pub fn widen(&mut self, setup: &Setup, bins: &[Bin], settings: &Settings) {
        let medians = |some: &[Bin], value: &dyn Fn(&Bin, Channel) -> Option<f64>, channel| {
            median(some.iter().filter_map(|bin| value(bin, channel)))
        };
        let parts = || bins.chunks(2 * settings.fewest_bins - 1);
        for channel in Channel::ALL {
            let known = self.ranges[channel].into_iter().flat_map(|(low, high)| [low, high]);
            self.ranges[channel] = extent(parts().filter_map(|it| medians(it, &value, channel)).chain(known));
        }
        let rpm = |some: &[Bin]| medians(some, &value, Channel::Rpm).map_or(0.0, f64::abs);
        let fastest = parts().enumerate().max_by(|a, b| rpm(a.1).total_cmp(&rpm(b.1)));
        // A slow sensor may have no reading just then, so its latest or its next one stands in.
        let (earlier, later) = bins.split_at(fastest.map_or(0, |it| it.0 * (2 * settings.fewest_bins - 1)));
        let means = PerChannel::over(setup.rig.table.measured(), |channel| {
            medians(fastest?.1, &Bin::mean, channel)
                .or_else(|| earlier.iter().rev().chain(later).find_map(|bin| bin.mean(channel)))
        });
        let scales = scales(setup, &Inputs::new(setup, means, PerChannel::default()));
        self.scales =
            PerChannel::from_fn(|it| scales[it].into_iter().chain(self.scales[it]).reduce(f64::max));
    }

    fn largest(&self, channel: Channel) -> f64 {
        self.ranges[channel].map_or(0.0, |(low, high)| high.max(-low))
    }
}

impl<'a> Section<'a> {
    pub fn new(
        setup: &'a Setup,
        settings: &'a Settings,
        extents: &'a Extents,
        bins: &'a [Bin],
        step_s: f64,
    ) -> Self {
        let judged = || Channel::ALL.into_iter().filter(|&channel| extents.scales[channel].is_some());
        // The first load is the thrust, where there is one. A torque is often mostly noise, and would hide levels.
        let chosen = judged().filter(|it| !it.is_load()).chain(judged().find(|it| it.is_load()));
        let limits = settings.thresholds(step_s);
        let trace = |channel: Channel| {
            let means: Vec<Option<f64>> = bins.iter().map(|bin| value(bin, channel)).collect();
            let least_size = settings.least_size * extents.largest(channel).max(extents.scales[channel]?);
            let slack = if channel.is_load() { settings.load_slack } else { 1.0 };
            Some((channel, Trace::new(&means, least_size, slack, &limits)?))
        };
        let (channels, traces) = chosen.filter_map(trace).unzip();
        Self { setup, settings, extents, bins, step_s, limits, channels, traces }
    }

    /// Gives the bins of each span with whether it is a rest, and those of the levels that are too short.
    pub fn search(&self) -> (Vec<(Bins, bool)>, Vec<Bins>) {
        let levels = levels::find(&self.traces, &self.limits);
        let mut spans = Vec::new();
        for range in levels.held {
            let moving = self.moving(&range);
            if moving.is_empty() {
                spans.extend(self.rests(&range).into_iter().map(|range| (self.inner(range), true)));
            } else if self.is_loading(&range, &moving) {
                spans.push((self.inner(range), false));
            }
        }
        (spans, levels.short)
    }

    /// A ramp begins within a level's last bin, or an outlier there was its beginning, and likewise in the first.
    fn inner(&self, range: Range<usize>) -> Range<usize> {
        let most = range.len().saturating_sub(self.settings.fewest_bins).div_euclid(2).min(2);
        let has_outlier = |at: usize| self.channels.iter().any(|&it| self.bins[at].channels[it].outliers > 0);
        let margin = |last_kept: usize| most.min(1 + usize::from(most > 1 && has_outlier(last_kept)));
        range.start + margin(range.start + 1)..range.end - margin(range.end.saturating_sub(2))
    }

    /// Whether the shaft turns in a bin, as far as one bin can tell.
    pub fn turns(&self, at: usize) -> bool {
        let least = self.setup.rig.zero.max_rpm.max(self.settings.wide * self.extents.largest(Channel::Rpm));
        let trace = self.channels.iter().position(|&channel| channel == Channel::Rpm);
        trace.is_some_and(|trace| self.traces[trace].values()[at].abs() > least)
    }

    /// A channel's median in some bins, and the deviation of its single readings.
    fn level_and_noise(&self, range: &Range<usize>, channel: Channel) -> Option<(f64, f64)> {
        let tallies = || self.bins[range.clone()].iter().map(|bin| bin.channels[channel].sound);
        let means: Vec<f64> = tallies().filter_map(|it| it.mean()).collect();
        let noise = median(tallies().filter_map(|it| it.deviation())).or_else(|| robust_deviation(&means))?;
        Some((median(means)?, noise))
    }

    /// The channels that show motion in a level, each with its value.
    fn moving(&self, range: &Range<usize>) -> Vec<(Channel, f64)> {
        let moves = |(channel, limit, _): (Channel, f64, _)| {
            let (level, noise) = self.level_and_noise(range, channel)?;
            // A pressure goes with the square of the speed, as the loads do.
            let share = self.settings.offset.powi(if channel == Channel::VenturiDp { 2 } else { 1 });
            let least = limit.max(REST_DEVIATIONS * noise).max(share * self.extents.largest(channel));
            (level.abs() > least).then_some((channel, level))
        };
        rest_limits(&self.setup.rig).into_iter().filter_map(moves).collect()
    }

    /// With the shaft standing, water that comes to rest is level for a time, but too slow to be a loading. A
    /// tachometer that fails gives noise about some level, which is no loading either.
    fn is_loading(&self, range: &Range<usize>, moving: &[(Channel, f64)]) -> bool {
        let counts = |&(channel, level): &(Channel, f64)| {
            if channel != Channel::Rpm {
                return level.abs() > self.settings.wide * self.extents.largest(channel);
            }
            let means: Moments =
                self.bins[range.clone()].iter().filter_map(|bin| bin.mean(channel)).collect();
            means.deviation().is_none_or(|it| it < self.settings.most_scatter * level.abs())
        };
        moving.iter().any(counts) && self.bins[range.clone()].iter().any(|it| it.mean(Channel::Rpm).is_some())
    }

    /// The levels of the loads within a rest, without the last turns of the shaft and its first.
    fn rests(&self, range: &Range<usize>) -> Vec<Range<usize>> {
        let bands = rest_limits(&self.setup.rig).map(|(channel, limit, _)| {
            let (level, noise) = self.level_and_noise(range, channel)?;
            Some((channel, level, limit.max(self.limits.noises * noise)))
        });
        let stands = |&at: &usize| {
            let mut each = bands.iter().flatten();
            each.all(|&(it, level, reach)| {
                self.bins[at].mean(it).is_none_or(|mean| (mean - level).abs() <= reach)
            })
        };
        let mut standing = range.clone().filter(stands);
        let Some((start, last)) = standing.next().zip(standing.next_back()) else { return Vec::new() };
        let limits = Thresholds::new(self.limits.shortest, NOTABLE_SHARE, self.limits.wide);
        let trace = |channel: Channel| {
            let (low, high) = self.extents.ranges[channel]?;
            let loads =
                || self.bins[start..=last].iter().map(|bin| free_load(self.setup, &bin.means(), channel));
            // An offset, however large, is no load.
            let offset = median(loads().flatten())?;
            let size = (high - low).max(self.setup.calibration.uncertainty(channel) / NOTABLE_SHARE);
            Trace::new(&loads().map(|load| Some(load? - offset)).collect::<Vec<_>>(), size, 1.0, &limits)
        };
        let traces: Vec<Trace> =
            Channel::ALL.into_iter().filter(|it| it.is_load()).filter_map(trace).collect();
        let mut held = levels::find(&traces, &limits).held;
        // Loads that creep throughout still give a zero, which is then warned of.
        if held.is_empty() {
            held.push(0..last + 1 - start);
        }
        held.into_iter().map(|range| start + range.start..start + range.end).collect()
    }
}
