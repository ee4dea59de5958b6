//! Finds the zeros and loadings of a series that nobody marked, in one pass and in bounded memory.
//!
//! Readings are pooled into [`Bin`]s, and the bins are parted into times at rest and times of running.

mod bin;
mod loadings;
mod plateaus;
mod rest;
mod steady;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use self::bin::Bin;
pub use self::loadings::{Reason, Unused};
pub use self::rest::{Loaded, take_loaded};
use super::reduction::Inputs;
use super::steadiness::{rest_limits, scales};
use crate::rig::{Channel, PerChannel, Setup};
use crate::signal::measurement::Measurement;

/// A row that is at most this much out of order joins the present bin.
const LATENESS_S: f64 = 1.0;
/// Stretches that lie fewer windows apart than this may belong to one loading.
const NEIGHBOURING_WINDOWS: f64 = 6.0;
/// So many bins are searched together, which with the usual window is 27 minutes.
const MOST_BINS: usize = 8192;

#[derive(Debug, Clone)]
pub struct Found {
    pub at_rest: bool,
    pub measurement: Measurement,
    /// Whether over a quarter of it was left out.
    pub is_disturbed: bool,
}

/// What a search gave.
#[derive(Debug, Default)]
pub struct Findings {
    /// In the record's order. Those at rest have yet to pass [`take_loaded`].
    pub found: Vec<Found>,
    pub unused: Vec<Unused>,
    /// For how long the shaft turned.
    pub running_s: f64,
    pub steps_back: usize,
    /// From which time to which.
    pub first_step_back_s: Option<(f64, f64)>,
}

#[derive(Debug)]
pub struct Finder {
    setup: Arc<Setup>,
    pub width_s: f64,
    span: usize,
    /// The last may still grow.
    bins: Vec<Bin>,
    pushed: usize,
    zero: PerChannel<Option<f64>>,
    load_ranges: PerChannel<f64>,
    findings: Findings,
}

/// What every part of the search goes by.
struct Context<'a> {
    setup: &'a Setup,
    width_s: f64,
    /// How many bins make a window.
    span: usize,
    /// The latest level at rest.
    zero: PerChannel<Option<f64>>,
}

impl Found {
    pub fn window_s(&self) -> (f64, f64) {
        self.measurement.window_s.unwrap_or_default()
    }
}

impl Context<'_> {
    fn window_s(&self) -> f64 {
        self.span as f64 * self.width_s
    }

    fn scales(&self, bin: &Bin) -> PerChannel<Option<f64>> {
        scales(self.setup, &Inputs::new(self.setup, bin.means(), self.zero.clone()))
    }

    fn moves(&self, bin: &Bin) -> bool {
        let moves =
            |(channel, limit, _): (Channel, f64, _)| bin.mean(channel).is_some_and(|mean| mean.abs() > limit);
        rest_limits(&self.setup.rig).into_iter().any(moves)
    }

    /// A bin that merely has no reading of the tachometer has not stopped.
    fn has_stopped(&self, bin: &Bin) -> bool {
        bin.mean(Channel::Rpm).is_some() && !self.moves(bin)
    }

    fn turns(&self, bin: &Bin) -> bool {
        bin.mean(Channel::Rpm).is_some_and(|rpm| rpm.abs() > self.setup.rig.zero.max_rpm)
    }

    /// The times at rest (`true`) and those of running. Neither ends for a moment of the other.
    fn phases<'a>(&self, bins: &'a [Bin]) -> Vec<(bool, &'a [Bin])> {
        let (mut phases, mut start) = (Vec::<(bool, usize)>::new(), 0);
        for run in bins.chunk_by(|a, b| self.moves(a) == self.moves(b)) {
            let at_rest = !self.moves(&run[0]);
            let lasts = run.len() >= if at_rest { self.span } else { self.span / 2 };
            if phases.last().is_none_or(|phase| lasts && phase.0 != at_rest) {
                phases.push((at_rest, start));
            }
            start += run.len();
        }
        let ends = phases.iter().skip(1).map(|phase| phase.1).chain([bins.len()]);
        phases.iter().zip(ends).map(|(&(at_rest, start), end)| (at_rest, &bins[start..end])).collect()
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
            bins: Vec::new(),
            pushed: 0,
            zero: PerChannel::default(),
            load_ranges: PerChannel::default(),
            findings: Findings::default(),
        }
    }

    /// Bins come in the record's order. Several may cover the same time, for different channels.
    pub fn push(&mut self, bin: &Bin) {
        self.pushed += 1;
        if let Some(last) = self.bins.last_mut() {
            let ahead = (bin.from_s / self.width_s).floor() - (last.from_s / self.width_s).floor();
            let step_s = bin.from_s - last.to_s;
            // Some loggers begin with a row that is left over from the test before. It enters no point.
            if ahead < 0.0 && self.pushed > 2 {
                self.findings.steps_back += 1;
                self.findings.first_step_back_s.get_or_insert((last.to_s, bin.from_s));
            }
            if ahead == 0.0 || (ahead < 0.0 && step_s > -LATENESS_S) {
                return last.merge(&Bin { from_s: bin.from_s.max(last.from_s), ..bin.clone() });
            }
            if step_s < 0.0 || step_s > self.span as f64 * self.width_s {
                self.search();
                self.bins.clear();
            } else if self.bins.len() >= MOST_BINS {
                self.make_room();
            }
        }
        self.bins.push(bin.clone());
    }

    pub fn finish(mut self) -> Findings {
        self.search();
        self.findings
    }

    /// Searches the bins, but keeps the last zero or loading for the next search, since it may go on.
    fn make_room(&mut self) {
        let known = (self.findings.found.len(), self.findings.unused.len());
        self.search();
        let new = &self.findings.found[known.0..];
        let ends_s = match new {
            [.., before, _] => before.window_s().1,
            [_] => f64::NEG_INFINITY,
            [] => self.bins[MOST_BINS / 2].to_s,
        };
        self.findings.found.truncate(known.0 + new.len().saturating_sub(1));
        let later = self.findings.unused.split_off(known.1);
        self.findings.unused.extend(later.into_iter().filter(|it| it.to_s <= ends_s));
        let context =
            Context { setup: &self.setup, width_s: self.width_s, span: self.span, zero: self.zero.clone() };
        self.bins.drain(..self.bins.partition_point(|bin| bin.to_s <= ends_s));
        self.findings.running_s -=
            self.bins.iter().filter(|bin| context.turns(bin)).count() as f64 * self.width_s;
        // Of a very long one, the middle is pooled more coarsely. Its ends stay fine, to be trimmed.
        if self.bins.len() > MOST_BINS * 3 / 4 {
            let middle = MOST_BINS / 8..self.bins.len() - MOST_BINS / 8;
            let width_s =
                8.0 * (self.bins[middle.end].from_s - self.bins[middle.start].from_s) / MOST_BINS as f64;
            let same_part = |a: &Bin, b: &Bin| (a.from_s / width_s).floor() == (b.from_s / width_s).floor();
            let pooled: Vec<Bin> =
                self.bins[middle.clone()].chunk_by(same_part).filter_map(Bin::joined).collect();
            self.bins.splice(middle, pooled);
        }
    }

    fn search(&mut self) {
        let mut context =
            Context { setup: &self.setup, width_s: self.width_s, span: self.span, zero: self.zero.clone() };
        let ranges = rest::load_ranges(&self.setup, &self.bins, self.span);
        self.load_ranges = PerChannel::from_fn(|channel| ranges[channel].max(self.load_ranges[channel]));
        self.findings.running_s +=
            self.bins.iter().filter(|bin| context.turns(bin)).count() as f64 * self.width_s;
        for (at_rest, bins) in context.phases(&self.bins) {
            if at_rest {
                let standing: Vec<Bin> = bins.iter().filter(|bin| !context.moves(bin)).cloned().collect();
                let levels = rest::levels(&context, &standing, &self.load_ranges);
                // The first is the likeliest to be free of load, and a wrong one only blurs the scales.
                context.zero = levels.first().map_or(context.zero, |it| it.measurement.means());
                self.findings.found.extend(levels);
            } else {
                let (found, unused) = loadings::find(&context, bins);
                self.findings.found.extend(found);
                self.findings.unused.extend(unused);
            }
        }
        self.zero = context.zero;
    }
}
