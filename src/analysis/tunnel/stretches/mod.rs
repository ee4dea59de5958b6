//! Finds the steady stretches of a series that nobody marked, in one pass and in bounded memory.
//!
//! Readings are pooled into [`Bin`]s. A stretch opens where a window of bins is steady, grows while further
//! bins stay at its level, and loses its ends, where settling and the next ramp hide, when it closes.

mod stretch;

use std::collections::VecDeque;
use std::sync::Arc;

pub use self::stretch::Bin;
use self::stretch::{Limits, Stretch};
use super::reduction::Inputs;
use super::steadiness::{rest_limits, scales};
use crate::numerics::statistics::{Moments, median, roughness};
use crate::rig::{Channel, PerChannel, Setup};
use crate::signal::window::{Measurement, Summary};

/// A row that is at most this much out of order joins the present bin.
const LATENESS_S: f64 = 1.0;
/// Stretches that lie fewer windows apart than this may belong to one loading.
const NEIGHBOURING_WINDOWS: f64 = 6.0;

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
            if at_rest == stretch.limits.is_none() && stretch.holds(bin, 1.0) {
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
        let opened = |limits| Stretch { bins: self.recent.clone().into(), whole, limits, disturbed_s: 0.0 };
        whole.channels[Channel::Rpm].mean()?;
        match self.recent.iter().filter(|bin| self.is_at_rest(bin)).count() {
            0 => {}
            resting => return (resting == self.span).then(|| opened(None)),
        }
        let scales = scales(&self.setup, &Inputs::new(&self.setup, whole.means(), self.zero));
        let (steadiness, mut limits) = (&self.setup.rig.steadiness, PerChannel::default());
        for (channel, scale) in
            Channel::ALL.into_iter().filter_map(|channel| Some((channel, scales[channel]?)))
        {
            let blocks: Vec<Moments> = self.recent.iter().map(|bin| bin.channels[channel]).collect();
            let means: Vec<f64> = blocks.iter().filter_map(Moments::mean).collect();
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
        Some(opened(Some(limits)))
    }

    fn close(&mut self) {
        let Some(mut stretch) = self.stretch.take() else { return };
        let (window_s, at_rest) = (self.window_s(), stretch.limits.is_none());
        let gap_s =
            self.closed.as_ref().map_or(f64::INFINITY, |before| stretch.whole.from_s - before.whole.to_s);
        if let Some(mut before) = self.closed.take_if(|_| !at_rest && gap_s < NEIGHBOURING_WINDOWS * window_s)
        {
            let brief_s = (stretch.whole.duration_s() / 2.0).min(2.5 * window_s);
            let was_settling = before.whole.duration_s() < brief_s && stretch.holds(&before.whole, 10.0);
            if !was_settling && (before.holds(&stretch.whole, 1.0) || stretch.holds(&before.whole, 1.0)) {
                before.disturbed_s += stretch.disturbed_s + gap_s;
                stretch.bins.iter().for_each(|bin| before.push(bin));
                stretch = before;
            } else if !was_settling {
                self.closed = Some(before);
            }
        }
        self.conclude();
        self.closed = Some(stretch);
        if at_rest {
            self.conclude();
        }
    }

    fn conclude(&mut self) {
        let Some(stretch) = self.closed.take() else { return };
        let (at_rest, measurements) = (stretch.limits.is_none(), stretch.measurements(self.span));
        let disturbed =
            !at_rest && measurements.len() == 1 && stretch.disturbed_s > 0.25 * stretch.whole.duration_s();
        for measurement in measurements {
            if at_rest {
                self.zero = measurement.means();
            }
            let warnings = disturbed
                .then(|| "Over a quarter of it was disturbed, and is left out of the mean.".to_owned());
            self.found.push(Found { at_rest, measurement, warnings: warnings.into_iter().collect() });
        }
    }
}
