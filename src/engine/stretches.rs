//! Finds the steady stretches of a series that nobody marked, in one pass and in bounded memory.
//!
//! Readings are pooled into [`Bin`]s. A stretch opens where a window of bins is steady, grows while further
//! bins stay at its level, and loses its ends, where settling and the next ramp hide, when it closes.

use std::collections::VecDeque;
use std::sync::Arc;

use super::reduction::Inputs;
use super::steadiness::{rest_limits, scales};
use super::window::{BLOCKS, Measurement, Summary};
use crate::numerics::statistics::{Moments, median, robust_deviation};
use crate::rig::{Channel, PerChannel, Setup};

/// Beyond this, neighbouring bins of a stretch are merged.
const MOST_BINS: usize = 4096;
/// A row that is at most this much out of order joins the present bin.
const LATENESS_S: f64 = 1.0;
/// The median size of the difference of two unit normal values.
const MEDIAN_STEP: f64 = 0.954;

#[derive(Debug, Clone, Copy)]
pub struct Bin {
    /// The times of its first and last row.
    pub from_s: f64,
    pub to_s: f64,
    pub channels: PerChannel<Moments>,
}

#[derive(Debug, Clone)]
pub struct Found {
    pub at_rest: bool,
    pub measurement: Measurement,
    pub warnings: Vec<String>,
}

#[derive(Debug)]
pub struct Finder {
    setup: Arc<Setup>,
    pub width_s: f64,
    /// How many bins make a window.
    span: usize,
    open: Option<Bin>,
    /// While searching, the last window; within a stretch, the latest bins that left its level.
    recent: VecDeque<Bin>,
    stretch: Option<Stretch>,
    /// It waits to see whether the next one continues it.
    closed: Option<Stretch>,
    zero: PerChannel<Option<f64>>,
    found: Vec<Found>,
    pub steps_back: usize,
}

#[derive(Debug)]
struct Stretch {
    bins: Vec<Bin>,
    whole: Bin,
    /// How far a bin may lie from the level; `None` at rest.
    tolerance: Option<PerChannel<Option<f64>>>,
    disturbed_s: f64,
}

impl Bin {
    fn merge(&mut self, other: &Self) {
        (self.from_s, self.to_s) = (self.from_s.min(other.from_s), self.to_s.max(other.to_s));
        for channel in Channel::ALL {
            self.channels[channel].merge(&other.channels[channel]);
        }
    }

    fn joined<'a>(bins: impl IntoIterator<Item = &'a Self>) -> Option<Self> {
        let mut bins = bins.into_iter();
        let mut all = *bins.next()?;
        bins.for_each(|bin| all.merge(bin));
        Some(all)
    }

    fn means(&self) -> PerChannel<Option<f64>> {
        PerChannel::from_fn(|channel| self.channels[channel].mean())
    }

    fn duration_s(&self) -> f64 {
        self.to_s - self.from_s
    }
}

impl Stretch {
    /// Whether a bin lies within so many tolerances of the level.
    fn holds(&self, bin: &Bin, tolerances: f64) -> bool {
        Channel::ALL.into_iter().all(|channel| {
            let apart = || Some((bin.channels[channel].mean()? - self.whole.channels[channel].mean()?).abs());
            let tolerance = self.tolerance.as_ref().and_then(|tolerance| tolerance[channel]);
            tolerance.zip(apart()).is_none_or(|(tolerance, apart)| apart <= tolerances * tolerance)
        })
    }

    fn push(&mut self, bin: &Bin) {
        self.whole.merge(bin);
        // The newest bins stay short, so that the end can be trimmed finely.
        if self.bins.len() >= MOST_BINS {
            let middle: Vec<Bin> = self.bins.drain(MOST_BINS / 8..MOST_BINS * 7 / 8).collect();
            let shortest_s = 2.0 * self.whole.duration_s() / MOST_BINS as f64;
            let same_part = |a: &Bin, b: &Bin| {
                (a.from_s / shortest_s / 2.0).floor() == (b.from_s / shortest_s / 2.0).floor()
            };
            self.bins
                .splice(MOST_BINS / 8..MOST_BINS / 8, middle.chunk_by(same_part).filter_map(Bin::joined));
        }
        self.bins.push(*bin);
    }

    /// Without the bins at either end that stand out from the rest, and a margin beyond them.
    fn core(&self) -> &[Bin] {
        let limits = PerChannel::from_fn(|channel| {
            let means: Vec<f64> = self.bins.iter().filter_map(|bin| bin.channels[channel].mean()).collect();
            let negligible =
                self.tolerance.as_ref().and_then(|tolerance| tolerance[channel]).unwrap_or(0.0) / 50.0;
            let limit = (3.0 * robust_deviation(&means)?).max(negligible);
            Some((median(means)?, limit)).filter(|_| !channel.is_ambient())
        });
        let is_calm = |three: &[Bin]| {
            three.iter().all(|bin| {
                let each = Channel::ALL.into_iter().filter_map(|c| limits[c].zip(bin.channels[c].mean()));
                each.into_iter().all(|((centre, limit), mean)| (mean - centre).abs() <= limit)
            })
        };
        let count = self.bins.len();
        let head = self.bins.windows(3).take(count * 2 / 5).position(is_calm).unwrap_or(count * 2 / 5);
        let tail = self.bins.windows(3).rev().take(count / 4).position(is_calm).unwrap_or(count / 4);
        let margin = (count - head - tail) / 10;
        &self.bins[head + margin.min(50)..count - tail - margin.min(2)]
    }
}

impl Finder {
    /// `interval_s` is the usual time between the rows of the slowest channel that is judged.
    pub fn new(setup: Arc<Setup>, interval_s: f64) -> Self {
        let window_s = setup.rig.steadiness.window_s;
        let width_s = (window_s / 10.0).max(interval_s);
        Self {
            span: (5..10).find(|&span| span as f64 * width_s >= window_s).unwrap_or(10),
            setup,
            width_s,
            open: None,
            recent: VecDeque::new(),
            stretch: None,
            closed: None,
            zero: PerChannel::default(),
            found: Vec::new(),
            steps_back: 0,
        }
    }

    /// Bins come in the record's order. Several may cover the same time, for different channels.
    pub fn push(&mut self, bin: &Bin) {
        let Some(open) = &mut self.open else { return self.open = Some(*bin) };
        let ahead = (bin.from_s / self.width_s).floor() - (open.from_s / self.width_s).floor();
        let (step_s, open_bin) = (bin.from_s - open.to_s, *open);
        self.steps_back += usize::from(ahead < 0.0);
        if ahead == 0.0 || (ahead < 0.0 && step_s > -LATENESS_S) {
            return open.merge(&Bin { from_s: bin.from_s.max(open_bin.from_s), ..*bin });
        }
        *open = *bin;
        self.step(&open_bin);
        if step_s < 0.0 || step_s > self.window_s() {
            self.close();
            self.conclude();
            self.recent.clear();
        }
    }

    pub fn finish(&mut self) -> Vec<Found> {
        if let Some(open) = self.open.take() {
            self.step(&open);
        }
        self.close();
        self.conclude();
        std::mem::take(&mut self.found)
    }

    fn window_s(&self) -> f64 {
        self.span as f64 * self.width_s
    }

    fn is_at_rest(&self, bin: &Bin) -> bool {
        let moves = |(channel, limit, _): (Channel, f64, _)| {
            bin.channels[channel].mean().is_some_and(|mean| mean.abs() > limit)
        };
        !rest_limits(&self.setup.rig).into_iter().any(moves)
    }

    fn step(&mut self, bin: &Bin) {
        let at_rest = self.is_at_rest(bin);
        if let Some(stretch) = &mut self.stretch {
            if at_rest == stretch.tolerance.is_none() && stretch.holds(bin, 1.0) {
                stretch.disturbed_s += self.recent.drain(..).len() as f64 * self.width_s;
                return stretch.push(bin);
            }
            if 2 * self.recent.len() >= self.span {
                self.close();
            }
        }
        self.recent.push_back(*bin);
        if self.recent.len() > self.span {
            self.recent.pop_front();
        }
        if self.stretch.is_none() && self.recent.len() == self.span {
            self.stretch = self.try_opening();
            self.recent.truncate(if self.stretch.is_some() { 0 } else { self.span });
        }
    }

    fn try_opening(&self) -> Option<Stretch> {
        let whole = Bin::joined(&self.recent)?;
        let opened =
            |tolerance| Stretch { bins: self.recent.clone().into(), whole, tolerance, disturbed_s: 0.0 };
        whole.channels[Channel::Rpm].mean()?;
        match self.recent.iter().filter(|bin| self.is_at_rest(bin)).count() {
            0 => {}
            resting => return (resting == self.span).then(|| opened(None)),
        }
        let scales = scales(&self.setup, &Inputs::new(&self.setup, whole.means(), self.zero));
        let (limits, mut tolerance) = (&self.setup.rig.steadiness, PerChannel::<Option<f64>>::default());
        for (channel, scale) in
            Channel::ALL.into_iter().filter_map(|channel| Some((channel, scales[channel]?)))
        {
            let blocks: Vec<Moments> = self.recent.iter().map(|bin| bin.channels[channel]).collect();
            let means: Vec<f64> = blocks.iter().filter_map(Moments::mean).collect();
            // From the steps between neighbours, since a ramp or a jump would swell the plain scatter.
            let noise =
                median(means.windows(2).map(|pair| (pair[1] - pair[0]).abs())).unwrap_or(0.0) / MEDIAN_STEP;
            let (allowed, centre) = (scale * limits.drift_percent / 100.0, median(means.iter().copied())?);
            let reach = *tolerance[channel].insert(allowed.max(5.0 * noise));
            if Summary::from_blocks(&blocks)?.drift.abs() > allowed / 2.0 + 2.5 * noise
                || noise > scale * limits.scatter_percent / 100.0
                || means.iter().any(|mean| (mean - centre).abs() > reach)
            {
                return None;
            }
        }
        Some(opened(Some(tolerance)))
    }

    fn close(&mut self) {
        let Some(mut stretch) = self.stretch.take() else { return };
        let window_s = self.window_s();
        let follows = |before: &mut Stretch| {
            stretch.whole.from_s - before.whole.to_s < 2.0 * window_s
                && before.tolerance.is_some()
                && stretch.tolerance.is_some()
        };
        if let Some(mut before) = self.closed.take_if(follows) {
            if before.holds(&stretch.whole, 0.5) {
                before.disturbed_s += stretch.disturbed_s + stretch.whole.from_s - before.whole.to_s;
                stretch.bins.iter().for_each(|bin| before.push(bin));
                stretch = before;
            } else if !stretch.holds(&before.whole, 10.0)
                || 2.0 * before.whole.duration_s() > stretch.whole.duration_s()
                || before.whole.duration_s() > 3.0 * window_s
            {
                // Otherwise it was only the crest of an overshoot, or the tail of the settling.
                self.closed = Some(before);
            }
        }
        self.conclude();
        let at_rest = stretch.tolerance.is_none();
        self.closed = Some(stretch);
        if at_rest {
            self.conclude();
        }
    }

    fn conclude(&mut self) {
        let Some(stretch) = self.closed.take() else { return };
        let core = stretch.core();
        let (Some(first), Some(last)) = (core.first(), core.last()) else { return };
        let (from_s, to_s, count) = (first.from_s, last.to_s, core.len().min(BLOCKS));
        let mut blocks = vec![PerChannel::<Moments>::default(); count];
        let mut block = 0;
        for bin in core {
            while block + 1 < count
                && bin.from_s.midpoint(bin.to_s)
                    > from_s + (to_s - from_s) * (block + 1) as f64 / count as f64
            {
                block += 1;
            }
            for channel in Channel::ALL {
                blocks[block][channel].merge(&bin.channels[channel]);
            }
        }
        let summary = |channel| {
            Some((channel, Summary::from_blocks(&blocks.iter().map(|b| b[channel]).collect::<Vec<_>>())?))
        };
        let measurement = Measurement {
            window_s: Some((from_s, to_s)),
            channels: Channel::ALL.into_iter().filter_map(summary).collect(),
        };
        let at_rest = stretch.tolerance.is_none();
        if at_rest {
            self.zero = measurement.means();
        }
        let disturbed = stretch.disturbed_s > 0.1 * (to_s - from_s);
        let warnings = disturbed
            .then(|| "More than a tenth of it was disturbed, and is left out of the mean.".to_owned());
        self.found.push(Found { at_rest, measurement, warnings: warnings.into_iter().collect() });
    }
}
