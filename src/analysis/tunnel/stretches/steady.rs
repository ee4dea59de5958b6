//! The stretches of a running rig in which every channel is steady by the rig's `[steadiness]`.
//!
//! A stretch opens where a window of bins is steady, grows while further bins stay at its level, and loses its
//! ends, where settling and the next ramp hide, when it closes.

use super::bin::{Bin, core, means, measure};
use super::{Context, Found, NEIGHBOURING_WINDOWS};
use crate::numerics::statistics::{Moments, median, roughness};
use crate::rig::{Channel, PerChannel};
use crate::signal::measurement::{Measurement, Summary};

/// A step within a stretch is real beyond so many standard errors. Correlated noise can double them.
const CERTAIN_STEP: f64 = 9.0;

#[derive(Debug, Clone)]
struct Stretch {
    bins: Vec<Bin>,
    whole: Bin,
    /// For each channel that is judged.
    limits: PerChannel<Option<Limits>>,
    disturbed_s: f64,
}

#[derive(Debug, Clone, Copy)]
struct Limits {
    /// The change that still counts as steady.
    drift: f64,
    /// How far one bin may lie from the level, which allows for its noise.
    reach: f64,
}

pub(super) fn find(context: &Context, bins: &[Bin]) -> Vec<Found> {
    let (mut found, mut previous, mut start) = (Vec::new(), None::<Stretch>, 0);
    while let Some(window) = bins.get(start..start + context.span) {
        let Some(mut stretch) = Stretch::open(context, window) else {
            start += 1;
            continue;
        };
        start += context.span;
        start += stretch.grow(context, &bins[start..]);
        if let Some(mut before) = previous.take() {
            let (window_s, gap_s) = (context.window_s(), stretch.whole.from_s - before.whole.to_s);
            let is_near = gap_s < NEIGHBOURING_WINDOWS * window_s;
            let brief_s = (stretch.whole.duration_s() / 2.0).min(2.5 * window_s);
            if is_near && before.whole.duration_s() < brief_s && stretch.holds(&before.whole, 10.0) {
                // It was the settling of this one.
            } else if is_near && (before.holds(&stretch.whole, 1.0) || stretch.holds(&before.whole, 1.0)) {
                before.disturbed_s += stretch.disturbed_s + gap_s;
                stretch.bins.iter().for_each(|bin| before.push(bin));
                stretch = before;
            } else {
                found.extend(before.conclude(context.span));
            }
        }
        previous = Some(stretch);
    }
    found.extend(previous.into_iter().flat_map(|last| last.conclude(context.span)));
    found
}

impl Stretch {
    fn open(context: &Context, window: &[Bin]) -> Option<Self> {
        let whole = Bin::joined(window).filter(|_| !window.iter().any(|bin| context.has_stopped(bin)))?;
        whole.mean(Channel::Rpm)?;
        let (scales, steadiness) = (context.scales(&whole), &context.setup.rig.steadiness);
        let mut limits = PerChannel::default();
        for (channel, scale) in
            Channel::ALL.into_iter().filter_map(|channel| Some((channel, scales[channel]?)))
        {
            let blocks: Vec<Moments> = window.iter().map(|bin| bin.channels[channel].sound).collect();
            let means = means(window, channel);
            // A ramp or the crest of an overshoot would swell the plain scatter, but not the roughness.
            let (noise, drift) = (roughness(&means), scale * steadiness.drift_percent / 100.0);
            let (reach, centre) = (drift.max(5.0 * noise), median(means.iter().copied())?);
            if Summary::from_blocks(&blocks)?.drift.abs() > drift / 2.0 + 2.5 * noise
                || noise > scale * steadiness.scatter_percent / 100.0
                || means.iter().any(|mean| (mean - centre).abs() > reach)
            {
                return None;
            }
            limits[channel] = Some(Limits { drift, reach });
        }
        Some(Self { bins: window.to_vec(), whole, limits, disturbed_s: 0.0 })
    }

    /// Takes in bins until they have left its level for half a window, and gives how many it has passed.
    fn grow(&mut self, context: &Context, bins: &[Bin]) -> usize {
        let mut passed = 0;
        for (index, bin) in bins.iter().enumerate() {
            if !context.has_stopped(bin) && self.holds(bin, 1.0) {
                self.disturbed_s += (index - passed) as f64 * context.width_s;
                self.push(bin);
                passed = index + 1;
            } else if 2 * (index - passed) >= context.span {
                break;
            }
        }
        passed
    }

    /// Whether a bin lies within so many reaches of the level.
    fn holds(&self, bin: &Bin, reaches: f64) -> bool {
        Channel::ALL.into_iter().all(|channel| {
            let apart = || Some((bin.mean(channel)? - self.whole.mean(channel)?).abs());
            self.limits[channel].zip(apart()).is_none_or(|(limits, apart)| apart <= reaches * limits.reach)
        })
    }

    fn push(&mut self, bin: &Bin) {
        self.whole.merge(bin);
        self.bins.push(bin.clone());
    }

    fn conclude(&self, span: usize) -> impl Iterator<Item = Found> + use<> {
        let measurements = self.measurements(span);
        let is_disturbed = measurements.len() == 1 && self.disturbed_s > 0.25 * self.whole.duration_s();
        measurements.into_iter().map(move |measurement| Found { at_rest: false, measurement, is_disturbed })
    }

    /// A measurement for each level in it: noise can hide a small step from single bins, but not from many.
    /// Each part has at least `span` bins.
    fn measurements(&self, span: usize) -> Vec<Measurement> {
        let (mut parts, mut done) = (vec![&self.bins[..]], Vec::new());
        while let Some(part) = parts.pop() {
            match self.step_in(part, span).map(|at| part.split_at(at)) {
                // A part much shorter than its neighbour is that one's settling, or the next ramp's beginning.
                Some((before, after)) if before.len() < 2 * span && after.len() > 2 * before.len() => {
                    parts.push(after);
                }
                Some((before, after)) if after.len() < 2 * span && before.len() > 2 * after.len() => {
                    parts.push(before);
                }
                Some((before, after)) => parts.extend([after, before]),
                None => done.extend(measure(core(part, |channel| {
                    self.limits[channel].map_or(0.0, |it| it.drift / 50.0)
                }))),
            }
        }
        done
    }

    /// Where the bins are best cut in two, if the levels either side differ surely and by more than a drift.
    fn step_in(&self, bins: &[Bin], span: usize) -> Option<usize> {
        let of_channel = |channel: Channel| {
            let limits = self.limits[channel]?;
            let running = |sum: &mut Moments, bin: &Bin| {
                bin.mean(channel).into_iter().for_each(|mean| sum.add(mean));
                Some(*sum)
            };
            let befores: Vec<Moments> = bins.iter().scan(Moments::default(), running).collect();
            let afters: Vec<Moments> = bins.iter().rev().scan(Moments::default(), running).collect();
            let cut = |at: usize| {
                let (before, after) = (befores[at - 1], afters[bins.len() - at - 1]);
                let ([m, n], step) =
                    ([before.count() as f64, after.count() as f64], (after.mean()? - before.mean()?).abs());
                let variance = (m * before.deviation()?.powi(2) + n * after.deviation()?.powi(2)) / (m + n);
                Some((at, step / (variance * (1.0 / m + 1.0 / n)).sqrt(), step))
            };
            let best = (span..=bins.len().checked_sub(span)?)
                .filter_map(cut)
                .filter(|cut| cut.2 > 0.0)
                .max_by(|a, b| a.1.total_cmp(&b.1));
            best.filter(|&(_, errors, step)| errors > CERTAIN_STEP && step > 1.5 * limits.drift)
        };
        Channel::ALL.into_iter().filter_map(of_channel).max_by(|a, b| a.1.total_cmp(&b.1)).map(|cut| cut.0)
    }
}
