//! Finds the spans in which several channels all hold a level.
//!
//! The model is a chain of levels with ramps between them. A level may be noisy, sag a little, or swing about its
//! mean. Each channel is smoothed into a [`Trace`], and the traces are [cut](line::cut) into straight pieces. The
//! level pieces are merged with their neighbours, the most alike first, and each level's ends are trimmed.

mod line;
mod thresholds;
mod trace;

use std::ops::Range;

use self::line::Line;
pub use self::thresholds::Thresholds;
pub use self::trace::Trace;
use crate::numerics::statistics::{median, robust_deviation};

/// The bins of the levels that a search gave, in order.
#[derive(Debug, Default)]
pub struct Levels {
    pub held: Vec<Range<usize>>,
    /// Those that are too short, but stand well apart from what is around them.
    pub short: Vec<Range<usize>>,
}

/// Straight pieces that belong together, with a line through them for each trace.
#[derive(Debug, Clone)]
struct Level {
    range: Range<usize>,
    lines: Vec<Line>,
}

/// Its methods name a trace by its index, `at`.
struct Search<'a> {
    traces: &'a [Trace],
    limits: &'a Thresholds,
}

/// Searches traces of the same length.
pub fn find(traces: &[Trace], limits: &Thresholds) -> Levels {
    let search = Search { traces, limits };
    let pieces = search.level_pieces();
    let levels = search.merged(without(&pieces, |three| search.is_ramp(three)));
    let levels = search.merged(without(&levels, |three| search.is_excursion(three)));
    let levels: Vec<Level> = (0..levels.len()).map(|index| search.widened(&levels, index)).collect();
    let (held, short): (Vec<_>, Vec<_>) = levels.iter().partition(|it| it.range.len() >= limits.shortest);
    let held = held.into_iter().map(|level| search.trimmed(level)).filter(|level| search.is_still(level));
    Levels {
        held: held.map(|level| level.range).collect(),
        short: short.into_iter().filter(|it| search.stands_out(it)).map(|it| it.range.clone()).collect(),
    }
}

/// The levels, but for those that are unwanted between their two neighbours.
fn without(levels: &[Level], is_unwanted: impl Fn(&[Level; 3]) -> bool) -> Vec<Level> {
    let around = |index: usize| levels[index.checked_sub(1)?..].first_chunk();
    let kept = (0..levels.len()).filter(|&index| !around(index).is_some_and(&is_unwanted));
    kept.map(|index| levels[index].clone()).collect()
}

impl Level {
    fn and(&self, later: &Self) -> Self {
        let lines = self.lines.iter().zip(&later.lines).map(|(a, b)| a.and(*b)).collect();
        Self { range: self.range.start..later.range.end, lines }
    }

    /// The size of a trace's change from end to end.
    fn rise(&self, at: usize) -> f64 {
        (self.lines[at].slope() * (self.range.len() - 1) as f64).abs()
    }

    fn step_to(&self, other: &Self, at: usize) -> f64 {
        (other.lines[at].mean() - self.lines[at].mean()).abs()
    }
}

impl Search<'_> {
    fn each(&self) -> Range<usize> {
        0..self.traces.len()
    }

    fn level(&self, range: Range<usize>) -> Level {
        let line = |trace: &Trace| Line::through(range.clone(), &trace.values, |_| 1.0);
        Level { lines: self.traces.iter().map(line).collect(), range }
    }

    fn noise(&self, level: &Level, at: usize) -> f64 {
        self.traces[at].noises[level.range.start.midpoint(level.range.end)]
    }

    /// A share of a trace's size at a level.
    fn share(&self, share: f64, level: &Level, at: usize) -> f64 {
        share * self.traces[at].size(level.lines[at].mean())
    }

    /// A share of a trace's size at a level, with room for the noise there.
    fn band(&self, share: f64, level: &Level, at: usize) -> f64 {
        self.share(share, level, at) + self.limits.noises * self.noise(level, at)
    }

    /// How far a level's mean may lie from that of another part of the same loading.
    fn unrest(&self, level: &Level, at: usize) -> f64 {
        self.limits.sharp * level.lines[at].scatter().max(self.noise(level, at) / 2.0) + level.rise(at)
    }

    fn rises_within(&self, share: f64, level: &Level) -> bool {
        self.each().all(|at| level.rise(at) <= self.band(share, level, at))
    }

    /// The rise, as a share, that the steepest slope of a loading makes over a level.
    fn steepest(&self, level: &Level) -> f64 {
        self.limits.steepest * (level.range.len() as f64 / self.limits.shortest as f64).max(1.0)
    }

    fn pieces(&self) -> impl Iterator<Item = Level> {
        let weights = |trace: &Trace| -> Vec<f64> {
            // A step of the fine share is then three units high, however small the noise is.
            let unit = |(value, noise): (&f64, &f64)| noise.max(self.limits.fine / 3.0 * trace.size(*value));
            trace.values.iter().zip(&trace.noises).map(|each| unit(each).powi(-2)).collect()
        };
        let weights: Vec<Vec<f64>> = self.traces.iter().map(weights).collect();
        let series: Vec<_> = self.traces.iter().zip(&weights).map(|(a, b)| (&a.values[..], &b[..])).collect();
        line::cut(&series, self.limits.penalty, self.limits.brief).into_iter().map(|range| self.level(range))
    }

    /// A piece may rise by half the wide share. It may rise by all of it if it does so slowly, or if a piece beside
    /// it takes about as much back, as in a level that wanders.
    fn level_pieces(&self) -> Vec<Level> {
        let (Thresholds { shortest, wide, .. }, pieces) = (*self.limits, self.pieces().collect::<Vec<_>>());
        let is_level = |&(index, piece): &(usize, &Level)| {
            let is_taken_back = |at: usize| {
                pieces[index.saturating_sub(1)..].iter().take(3).any(|other| {
                    other.lines[at].slope() * piece.lines[at].slope() < 0.0
                        && (0.5..2.0).contains(&(other.rise(at) / piece.rise(at)))
                })
            };
            let most = (self.steepest(piece) / 2.0).clamp(wide / 2.0, wide);
            2 * piece.range.len() >= shortest
                && self.each().all(|at| {
                    piece.rise(at) <= self.band(if is_taken_back(at) { wide } else { most }, piece, at)
                })
        };
        pieces.iter().enumerate().filter(is_level).map(|each| each.1.clone()).collect()
    }

    /// A gentle ramp passes for level. It shows by making most of the step between two flat levels.
    fn is_ramp(&self, [before, own, after]: &[Level; 3]) -> bool {
        let makes_step = |at| {
            let is_flat =
                |it: &Level| it.range.len() >= self.limits.shortest && it.rise(at) < own.rise(at) / 3.0;
            own.rise(at) > self.band(self.limits.fine, own, at).max(before.step_to(after, at) / 2.0)
                && is_flat(before)
                && is_flat(after)
        };
        self.each().any(makes_step) && self.distance(before, after) > 1.0
    }

    /// A brief level near much longer ones that are alike is a disturbance of them, such as a coarse digit's flip.
    fn is_excursion(&self, [before, own, after]: &[Level; 3]) -> bool {
        own.range.len() < self.limits.brief.min((before.range.len() + after.range.len()) / 3)
            && self.each().all(|at| own.step_to(before, at) <= self.band(self.limits.wide, own, at))
            && self.distance(before, after) <= 1.0
    }

    /// How far apart two levels are, as a multiple of what is still one level.
    fn distance(&self, a: &Level, b: &Level) -> f64 {
        let Thresholds { fine, wide, .. } = *self.limits;
        let of_trace = |at: usize| {
            // By the larger unrest, each merger of a stair's treads would invite the next.
            let unrest = self.unrest(a, at).midpoint(self.unrest(b, at));
            let most = self.band(wide, a, at).max(self.band(wide, b, at));
            a.step_to(b, at) / unrest.min(most).max(self.share(fine, a, at)).max(self.share(fine, b, at))
        };
        self.each().map(of_trace).fold(0.0, f64::max)
    }

    /// Whether the values between two levels leave the wide band around both for more than a moment.
    fn is_interrupted(&self, a: &Level, b: &Level) -> bool {
        let is_far = |level: &Level, at: usize, bin: usize| {
            (self.traces[at].values[bin] - level.lines[at].mean()).abs()
                > self.band(self.limits.wide, level, at)
        };
        let is_outside = |&bin: &usize| self.each().any(|at| is_far(a, at, bin) && is_far(b, at, bin));
        2 * (a.range.end..b.range.start).filter(is_outside).count() >= self.limits.shortest
    }

    fn merged(&self, mut levels: Vec<Level>) -> Vec<Level> {
        let distance = |[a, b]: &[Level; 2]| {
            let can_merge = !self.is_interrupted(a, b) && self.rises_within(self.limits.wide, &a.and(b));
            if can_merge { self.distance(a, b) } else { f64::INFINITY }
        };
        let mut distances: Vec<f64> = levels.array_windows().map(distance).collect();
        while let Some(first) = (0..distances.len())
            .filter(|&index| distances[index] <= 1.0)
            .min_by(|&a, &b| distances[a].total_cmp(&distances[b]))
        {
            let later = levels.remove(first + 1);
            levels[first] = levels[first].and(&later);
            distances.remove(first);
            for beside in first.saturating_sub(1)..distances.len().min(first + 1) {
                distances[beside] = levels[beside..].first_chunk().map_or(f64::INFINITY, distance);
            }
        }
        levels
    }

    /// Any two bins lie on a line, so the piece that holds a step may have taken a bin from a level that needs it.
    fn widened(&self, levels: &[Level], index: usize) -> Level {
        let (level, Range { start, end }) = (&levels[index], levels[index].range.clone());
        if level.range.len() >= self.limits.shortest {
            return level.clone();
        }
        let is_free =
            |bin: usize| levels[index.saturating_sub(1)..].iter().take(3).all(|it| !it.range.contains(&bin));
        let is_own = |bin: usize| {
            let is_near = |at: usize| {
                let value = self.traces[at].values.get(bin);
                value.is_some_and(|it| {
                    (it - level.lines[at].mean()).abs() <= self.band(self.limits.fine / 4.0, level, at)
                })
            };
            is_free(bin) && self.each().all(is_near)
        };
        self.level(start - usize::from(start > 0 && is_own(start - 1))..end + usize::from(is_own(end)))
    }

    fn trimmed(&self, level: &Level) -> Level {
        let band = |at: usize| {
            let values = &self.traces[at].values[level.range.clone()];
            let deviation = robust_deviation(values).unwrap_or(0.0).max(self.noise(level, at));
            let width = (self.limits.trim * deviation).max(self.share(self.limits.fine / 2.0, level, at));
            (median(values.iter().copied()).unwrap_or(0.0), width)
        };
        let bands: Vec<(f64, f64)> = self.each().map(band).collect();
        let is_within = |&bin: &usize| {
            self.traces
                .iter()
                .zip(&bands)
                .all(|(it, (centre, width))| (it.values[bin] - centre).abs() <= *width)
        };
        let mut within = level.range.clone().filter(is_within);
        let ends = within.next().zip(within.next_back());
        self.level(ends.map_or(level.range.clone(), |(first, last)| first..last + 1))
    }

    /// A brief piece of a sweep rises by little, but too quickly, or a quarter as quickly as what is on both sides.
    fn is_still(&self, level: &Level) -> bool {
        let Thresholds { shortest, brief, fine, .. } = *self.limits;
        let is_on_a_ramp = |at: usize| {
            let values = &self.traces[at].values;
            let Range { start, end } = level.range;
            let is_alike = |side: Range<usize>| {
                (0.25..4.0)
                    .contains(&(Line::through(side, values, |_| 1.0).slope() / level.lines[at].slope()))
            };
            level.rise(at) > self.band(fine, level, at)
                && is_alike(start.saturating_sub(shortest)..start)
                && is_alike(end..values.len().min(end + shortest))
        };
        self.rises_within(self.steepest(level), level)
            && (level.range.len() >= brief || !self.each().any(is_on_a_ramp))
    }

    /// Whether two traces, if there are two, are apart from the level both shortly before and shortly after it. One
    /// alone may be a slow sensor that holds its reading on a ramp.
    fn stands_out(&self, level: &Level) -> bool {
        let reach = self.limits.shortest / 2;
        let beside = [level.range.start.checked_sub(reach), Some(level.range.end + reach - 1)];
        let is_apart = |&at: &usize| {
            let least = self.share(self.limits.fine, level, at).max(2.0 * self.unrest(level, at));
            let mut values = beside.iter().filter_map(|bin| self.traces[at].values.get((*bin)?));
            values.all(|value| (value - level.lines[at].mean()).abs() > least)
        };
        self.each().filter(is_apart).count() >= self.traces.len().min(2)
    }
}
