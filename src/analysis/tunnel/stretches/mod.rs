//! Finds the rests and loadings of a series that nobody marked, in one pass and in bounded memory.
//!
//! Readings come pooled into [`Bin`]s. A [`Section`] of these is searched at a time, by [`crate::signal::levels`].

mod bin;
mod found;
mod section;
mod settings;
#[cfg(test)]
mod tests;
mod unused;
mod zeros;

use std::borrow::Cow;
use std::sync::Arc;

pub use self::bin::Bin;
pub use self::found::Found;
use self::section::{Extents, Section};
use self::settings::Settings;
pub use self::unused::{Reason, Unused};
pub use self::zeros::{Loaded, take_loaded};
use crate::numerics::statistics::median;
use crate::rig::Setup;

/// So many bins are searched together, which with the usual window is 27 minutes.
const MOST_BINS: usize = 8192;

/// What a search gave, in the record's order.
#[derive(Debug, Default)]
pub struct Findings {
    /// The rests among these have yet to pass [`take_loaded`].
    pub found: Vec<Found>,
    pub unused: Vec<Unused>,
    /// The time for which the shaft turned.
    pub running_s: f64,
    /// The usual time from one bin to the next, which is long where the rows lie far apart.
    pub step_s: f64,
}

#[derive(Debug)]
pub struct Finder {
    setup: Arc<Setup>,
    settings: Settings,
    /// The bins that wait to be searched. The last may still grow.
    bins: Vec<Bin>,
    /// The beginning of a level that is longer than a section, pooled more coarsely, and whether it is a rest.
    begun: Option<(Vec<Bin>, bool)>,
    /// The number of breaks before the waiting bins.
    part: usize,
    extents: Extents,
    findings: Findings,
}

impl Found {
    pub fn window_s(&self) -> (f64, f64) {
        self.measurement.window_s.unwrap_or_default()
    }
}

impl Finder {
    pub fn new(setup: Arc<Setup>) -> Self {
        let (settings, extents) = (Settings::of(&setup.rig), Extents::default());
        Self {
            setup,
            settings,
            bins: Vec::new(),
            begun: None,
            part: 0,
            extents,
            findings: Findings::default(),
        }
    }

    /// The time that the rows of one bin may cover.
    pub fn bin_s(&self) -> f64 {
        self.settings.bin_s
    }

    /// Bins come in order of time. Several may have the same place, as those of several instruments do.
    pub fn push(&mut self, bin: Bin) {
        if let Some(last) = self.bins.last_mut().filter(|last| bin.place <= last.place) {
            return last.merge(&bin);
        }
        if self.bins.len() >= MOST_BINS {
            self.search(false);
        }
        self.bins.push(bin);
    }

    pub fn finish(mut self) -> Findings {
        self.search(true);
        self.findings
    }

    /// Searches each unbroken part of the bins. Unless the record has ended, the last bins wait for the next search.
    fn search(&mut self, has_ended: bool) {
        let mut bins = std::mem::take(&mut self.bins);
        let steps_s = bins.array_windows().map(|[a, b]| b.from_s - a.from_s);
        let step_s = median(steps_s).unwrap_or(0.0).max(self.settings.bin_s);
        self.findings.step_s = step_s;
        self.extents.widen(&self.setup, &bins, &self.settings);
        let gap_s = self.settings.window_s.max(self.settings.gap_steps * step_s);
        let mut done = 0;
        for part in bins.chunk_by(|a, b| a.place.0 == b.place.0 && b.from_s - a.to_s <= gap_s) {
            let goes_on = !has_ended && done + part.len() == bins.len();
            if goes_on && part.len() < MOST_BINS / 2 {
                break;
            }
            done += self.search_part(part, step_s, goes_on);
            self.part += usize::from(!goes_on);
        }
        bins.drain(..done);
        self.bins = bins;
    }

    /// Gives the number of bins that need no further search.
    fn search_part(&mut self, bins: &[Bin], step_s: f64, goes_on: bool) -> usize {
        let section = Section::new(&self.setup, &self.settings, &self.extents, bins, step_s);
        let (spans, short) = section.search();
        // What follows may change the last levels. They are found again, from the end of a level if one is near.
        let sure = if goes_on { bins.len() * 7 / 8 } else { bins.len() };
        let is_near = |end: &usize| goes_on && (bins.len() / 2..sure).contains(end);
        let done = spans.iter().map(|span| span.0.end).rfind(is_near).unwrap_or(sure);
        let spans: Vec<_> = spans.into_iter().filter(|span| span.0.start < done).collect();

        let mut begun = self.begun.take();
        let continued = spans.first().filter(|first| first.0.start < section.limits.shortest);
        if let Some((head, at_rest)) = begun.take_if(|begun| continued.is_none_or(|it| it.1 != begun.1)) {
            self.findings.found.push(Found { at_rest, part: self.part, measurement: bin::measure(&head) });
        }
        for (range, at_rest) in &spans {
            let mut whole = Cow::Borrowed(&bins[range.start..range.end.min(done)]);
            if let Some((head, _)) = begun.take() {
                whole = [&head, &bins[..range.end.min(done)]].concat().into();
            }
            if range.end > done {
                self.begun = Some((bin::coarser(&whole), *at_rest));
            } else {
                self.findings.found.push(Found {
                    at_rest: *at_rest,
                    part: self.part,
                    measurement: bin::measure(&whole),
                });
            }
        }
        let starts = spans.iter().map(|span| span.0.start).chain([done]);
        let gaps = std::iter::once(0).chain(spans.iter().map(|span| span.0.end)).zip(starts);
        let gaps = gaps.filter(|(start, end)| start < end).map(|(start, end)| start..end);
        self.findings.unused.extend(gaps.flat_map(|gap| unused::within(&section, gap, &short)));
        self.findings.running_s += (0..done).filter(|&at| section.turns(at)).count() as f64 * step_s;
        done
    }
}
