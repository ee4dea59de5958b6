//! Gives a measurement the channels that the rig's formulas make.
//!
//! A formula is worked out from the means of its inputs, less their zeros. So the inputs may come from instruments
//! of any pace, and a formula can be corrected afterwards: only what was measured is ever stored.

use std::collections::BTreeMap;

use crate::rig::table::Derived;
use crate::rig::{Channel, ChannelTable, PerChannel};
use crate::signal::measurement::{Measurement, Summary};
use crate::signal::quality::Quality;

/// A slope is taken over this share of an input's size, which leaves it some nine digits.
const RELATIVE_STEP: f64 = 1e-6;

/// Makes the measurement one of this rig: its own channels are as the rig declares them, others are dropped, and
/// those with a formula are worked out anew. `zero` holds the means of the zero before it.
pub fn complete(table: &ChannelTable, measurement: &mut Measurement, zero: &PerChannel<Option<f64>>) {
    adopt(table, &mut measurement.channels);
    adopt(table, &mut measurement.quality);
    measurement.blocks.retain(|&channel, _| table.is_input(channel));
    if table.derived().is_empty() {
        return;
    }
    let mut zero = zero.clone();
    table.derive_zero(&mut zero);
    let mut means = measurement.means();
    table.derive(&mut means, &zero, |_| 0.0);
    let mut slopes = BTreeMap::new();
    for source in table.derived().iter().flat_map(|derived| &derived.sources) {
        let Some(summary) = measurement.channels.get(source) else { continue };
        slopes.entry(*source).or_insert_with(|| slopes_by(table, (*source, summary), &means, &zero));
    }
    for derived @ &Derived { channel, .. } in table.derived() {
        let (_, earlier) = (measurement.channels.remove(&channel), measurement.quality.remove(&channel));
        let Some(mean) = means[channel] else { continue };
        let sources = derived.sources.iter();
        let parts: Vec<(f64, Summary)> = sources
            .filter_map(|it| Some((slopes.get(it)?[channel], *measurement.channels.get(it)?)))
            .collect();
        let effects = derived
            .sources
            .iter()
            .zip(&parts)
            .map(|(&source, (slope, it))| (source, slope * it.standard_error));
        let summary = combined(mean, &parts, measurement.variance_ratio(effects));
        measurement.channels.insert(channel, summary);
        // Bad readings are told of the source that had them. A formula has only its alarm.
        let readings =
            derived.sources.iter().filter_map(|it| Some(measurement.quality.get(it)?.readings)).max();
        let alarm = earlier.is_some_and(|quality| quality.alarm);
        measurement
            .quality
            .extend(readings.map(|readings| (channel, Quality { readings, alarm, ..Quality::default() })));
    }
}

/// Does as [`complete`] for a zero, in which the zeroed inputs are nil.
pub fn complete_zero(table: &ChannelTable, zero: &mut Measurement) {
    let means = zero.means();
    complete(table, zero, &means);
}

fn adopt<T>(table: &ChannelTable, of_channels: &mut BTreeMap<Channel, T>) {
    if of_channels.keys().any(|channel| channel.is_own()) {
        let each = std::mem::take(of_channels).into_iter();
        *of_channels = each.filter_map(|(channel, value)| Some((table.adopt(channel)?, value))).collect();
    }
}

/// Gives the slope of each formula by one source, through all the formulas between them.
fn slopes_by(
    table: &ChannelTable,
    (source, summary): (Channel, &Summary),
    means: &PerChannel<Option<f64>>,
    zero: &PerChannel<Option<f64>>,
) -> PerChannel<f64> {
    let step = RELATIVE_STEP * (summary.mean.abs() + summary.deviation).max(RELATIVE_STEP);
    let [above, below] = [step, -step].map(|by| {
        let mut moved = means.clone();
        moved[source] = Some(summary.mean + by);
        table.derive(&mut moved, zero, |_| 0.0);
        moved
    });
    PerChannel::over(table.derived().iter().map(|derived| derived.channel), |channel| {
        above[channel].zip(below[channel]).map_or(0.0, |(above, below)| (above - below) / (2.0 * step))
    })
}

/// Takes each source's slope and summary. Drifts add with their signs, and the scatters in quadrature, with
/// their variance raised or lowered by `ratio` for their correlation.
fn combined(mean: f64, parts: &[(f64, Summary)], ratio: f64) -> Summary {
    let in_quadrature = |size: fn(&Summary) -> f64| {
        parts.iter().fold(0.0_f64, |sum, (slope, it)| sum.hypot(slope * size(it)))
    };
    let standard_error = in_quadrature(|it| it.standard_error);
    // The degrees of freedom are those of Welch and Satterthwaite.
    let scattering = parts.iter().filter(|(slope, it)| slope * it.standard_error != 0.0);
    let inverse_freedom: f64 =
        scattering.map(|(slope, it)| (slope * it.standard_error / standard_error).powi(4) / it.freedom).sum();
    Summary {
        count: parts.iter().map(|(_, it)| it.count).max().unwrap_or(0),
        mean,
        deviation: ratio.sqrt() * in_quadrature(|it| it.deviation),
        standard_error: ratio.sqrt() * standard_error,
        freedom: if inverse_freedom > 0.0 { 1.0 / inverse_freedom } else { 0.0 },
        drift: parts.iter().map(|(slope, it)| slope * it.drift).sum(),
        drift_error: ratio.sqrt() * in_quadrature(|it| it.drift_error),
    }
}
