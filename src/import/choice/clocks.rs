//! Which column holds the times of each signal, in a table that has several.
//!
//! A second column of times may be another signal's, or the same instants counted otherwise: from a trigger, by the
//! wall clock, or anew in each step. Only the first kind is joined by time.

use super::Choice;
use crate::diagnostic::catalogue::tables::PairedByRow;
use crate::error::Result;
use crate::import::clock::{HOUR_S, Moment};
use crate::import::layout::Layout;
use crate::import::names::{self, Likeness};
use crate::import::wanted::Wanted;
use crate::numerics::statistics::median;
use crate::rig::mapping::{Mapping, Place};
use crate::rig::units::Dimension;

/// Two columns that advance alike to this share have one rate. A logger's jitter over the first rows is less.
const RATE_TOLERANCE: f64 = 0.02;
/// Signals of one test begin within this time of each other. Beyond it, the columns count from different origins.
const LATEST_START_S: f64 = HOUR_S;
/// A time that falls back by more than so many steps starts anew, which is more than jitter.
const MOST_STEPS_BACK: f64 = 5.0;
/// A column with a name of its own is a clock only if it moves on in this share of its rows, as no timer does that
/// waits.
const LEAST_MOVING_SHARE: f64 = 0.9;

/// A column that is named as a time, with what the first rows show of it.
struct Clock {
    column: usize,
    likeness: Option<Likeness>,
    /// What its name says besides the time.
    qualifiers: Option<Vec<String>>,
    /// It is named `t`, which beside a `time` is more likely a temperature.
    is_symbol: bool,
    origin: Option<Moment>,
    /// Each comes with its line.
    times_s: Vec<(usize, f64)>,
}

enum Relation {
    /// It adds nothing to the first.
    SameInstants,
    OwnInstants,
    /// It has its own instants, but counts them from another origin.
    Unrelated,
}

/// The columns of times that the signals have.
#[derive(Default)]
pub struct Clocks {
    /// The first column of times, where it has to be named since it has rivals.
    pub first: Option<usize>,
    /// Each signal's column with that of its times, unless all share the first.
    pub of_signals: Vec<(usize, usize)>,
    /// Every column of times that is some signal's own, read or not.
    pub all: Vec<usize>,
    pub warning: Option<PairedByRow>,
}

impl Clock {
    fn steps_s(&self) -> impl Iterator<Item = f64> {
        self.times_s.array_windows().map(|[before, after]| after.1 - before.1)
    }

    /// Whether it runs one way, and in which share of its rows it moves.
    fn moving_share(&self) -> Option<f64> {
        let step_s = median(self.steps_s().filter(|step| *step != 0.0))?;
        let moving = self.steps_s().filter(|step| step / step_s > 0.0).count();
        let is_steady = self.steps_s().all(|step| step / step_s >= -MOST_STEPS_BACK)
            && 10 * self.steps_s().filter(|step| step / step_s < 0.0).count() <= moving;
        is_steady.then(|| moving as f64 / (self.times_s.len() - 1) as f64)
    }

    /// Whether its name is that of a time with only a number, a letter or a signal's name beside it.
    fn is_numbered(&self) -> bool {
        let is_index =
            |word: &String| word.len() == 1 || word.parse::<u32>().is_ok() || names::is_known_name(word);
        self.qualifiers.as_ref().is_some_and(|words| words.iter().all(is_index))
    }

    /// `is_named` tells that the user has named the first as the table's time.
    fn relation_to(&self, first: &Self, is_named: bool) -> Relation {
        let Some(moving) = self.moving_share() else { return Relation::SameInstants };
        let is_peer = (self.likeness == first.likeness && self.likeness == Some(Likeness::Keyword))
            || (self.is_numbered()
                && first.is_numbered()
                && (first.is_symbol
                    || !self.is_symbol
                    || self.qualifiers.iter().flatten().any(|word| word.len() > 2)));
        let at = |line: usize| {
            first.times_s.binary_search_by_key(&line, |it| it.0).ok().map(|place| first.times_s[place].1)
        };
        let pairs: Vec<(f64, f64)> =
            self.times_s.iter().filter_map(|&(line, own_s)| Some((at(line)?, own_s))).collect();
        let (Some(begin), Some(end)) = (pairs.first(), pairs.last()) else {
            return if is_peer { Relation::OwnInstants } else { Relation::SameInstants };
        };
        let (advance_s, own_advance_s) = (end.0 - begin.0, end.1 - begin.1);
        let stamp_s =
            |clock: &Self| median(clock.steps_s().filter(|step| *step != 0.0).map(f64::abs)).unwrap_or(1.0);
        let slack_s = (RATE_TOLERANCE * advance_s.abs()).max(stamp_s(first)).max(stamp_s(self));
        let has_own_rate = (own_advance_s - advance_s).abs() > slack_s;
        let offset_s = match (first.origin, self.origin) {
            (Some(first), Some(own)) => own.seconds_after(first) + begin.1 - begin.0,
            (None, None) => begin.1 - begin.0,
            _ => f64::INFINITY,
        };
        let is_own = if has_own_rate {
            is_peer || (self.likeness.is_some() && moving >= LEAST_MOVING_SHARE)
        } else {
            is_peer && offset_s.abs() < LATEST_START_S && !(is_named && offset_s != 0.0)
        };
        match is_own {
            true if offset_s.abs() < LATEST_START_S => Relation::OwnInstants,
            true => Relation::Unrelated,
            false => Relation::SameInstants,
        }
    }
}

impl Layout {
    pub fn clocks(
        &self,
        wanted: &[Wanted],
        mapping: &Mapping,
        varies_later: &dyn Fn(usize) -> bool,
    ) -> Result<Clocks> {
        let Some(time) = wanted.first().filter(|it| it.is_time_of_series() && self.mismatch.is_none()) else {
            return Ok(Clocks::default());
        };
        let named = self.mapped(time, mapping)?;
        let mut clocks: Vec<Clock> = (0..self.columns.len())
            .filter_map(|column| self.clock(time, column, mapping, named == Some(column)))
            .collect();
        let rank = |place: &usize| (Some(clocks[*place].column) == named, clocks[*place].likeness);
        let Some(first) = (0..clocks.len()).rev().max_by_key(rank).filter(|_| clocks.len() > 1) else {
            return Ok(Clocks::default());
        };
        let (first, mut unrelated) = (clocks.remove(first), Vec::new());
        clocks.retain(|clock| match clock.relation_to(&first, named.is_some()) {
            Relation::SameInstants => false,
            Relation::OwnInstants => true,
            Relation::Unrelated => {
                unrelated.push(clock.column);
                true
            }
        });
        if clocks.is_empty() || named.is_some_and(|column| column != first.column) {
            return Ok(Clocks::default());
        }
        let mut pinned = mapping.clone();
        pinned.columns.insert(time.name.into(), Place::Number(first.column + 1));
        let places = self.places(wanted, &pinned, varies_later, &mut Choice::default().warnings)?;
        let (first_column, differs) =
            (first.column, |clock: &Clock| clock.times_s != first.times_s || clock.origin != first.origin);
        let other = clocks.iter().find(|clock| differs(clock)).map(|clock| clock.column);
        clocks.push(first);
        clocks.sort_by_key(|clock| clock.column);
        let signals: Vec<(&Wanted, usize)> =
            wanted.iter().zip(places).skip(1).filter_map(|(it, place)| Some((it, place?))).collect();
        let own =
            |&(wanted, column): &(&Wanted, usize)| Some((column, self.clock_of(wanted, column, &clocks)?));
        let of_signals: Option<Vec<(usize, usize)>> = signals.iter().map(own).collect();
        let mut found = Clocks {
            first: Some(first_column),
            all: clocks.iter().map(|it| it.column).collect(),
            ..Clocks::default()
        };
        let paired = |other: usize| PairedByRow { first: self.cite(first_column), other: self.cite(other) };
        match of_signals {
            None => found.warning = other.map(paired),
            Some(all) if all.iter().all(|it| it.1 == all[0].1) && (named.is_some() || all.is_empty()) => {}
            Some(all) => match all
                .iter()
                .find(|it| unrelated.contains(&it.1) && all.iter().any(|other| other.1 != it.1))
            {
                Some(&(_, other)) => found.warning = Some(paired(other)),
                None => found.of_signals = all,
            },
        }
        Ok(found)
    }

    fn clock(&self, time: &Wanted, column: usize, mapping: &Mapping, is_named: bool) -> Option<Clock> {
        let heading = self.heading(column, Dimension::Time);
        let (likeness, qualifiers) =
            (self.likeness(time, column, mapping), names::time_qualifiers(&heading.name));
        (is_named || likeness.is_some() || qualifiers.is_some()).then_some(())?;
        let (_, field) = self.take_time(time, Some(column), mapping, &mut Choice::default()).ok()??;
        let times_s: Vec<_> =
            self.cells(column).filter_map(|(line, cell)| Some((line, field.read(cell)?))).collect();
        let is_symbol =
            !["time", "zeit", "czas", "value"].iter().any(|word| names::key(&heading.name).contains(word));
        (!times_s.is_empty()).then(|| Clock {
            column,
            likeness,
            qualifiers,
            is_symbol,
            origin: field.clock.map(|it| it.1),
            times_s,
        })
    }

    /// A signal's times are those that bear its name, or else those that end with it, or else its neighbours.
    fn clock_of(&self, wanted: &Wanted, column: usize, clocks: &[Clock]) -> Option<usize> {
        let only = |is_own: &dyn Fn(&Clock) -> bool| {
            let mut own = clocks.iter().filter(|clock| is_own(clock));
            own.next().filter(|_| own.next().is_none()).map(|clock| clock.column)
        };
        let name = names::key(&self.heading(column, wanted.dimension).name);
        let by_name = |clock: &Clock| {
            clock.qualifiers.as_ref().is_some_and(|words| {
                !words.is_empty() && [name.as_str(), wanted.name].contains(&&*words.concat())
            })
        };
        let last_line = self.cells(column).last().map(|cell| cell.0);
        let by_end = |clock: &Clock| clock.times_s.last().map(|it| it.0) == last_line;
        let ends_differ = clocks
            .array_windows()
            .any(|[a, b]| a.times_s.last().map(|it| it.0) != b.times_s.last().map(|it| it.0));
        let by_place = || {
            let is_filled = |index: usize| self.cells(index).next().is_some();
            let stand_apart = clocks.array_windows().all(|[a, b]| (a.column + 1..b.column).any(is_filled));
            let (leftmost, rightmost) = (clocks.first()?.column, clocks.last()?.column);
            let follow_signals = leftmost > 0 && !(rightmost + 1..self.columns.len()).any(is_filled);
            let mut columns = clocks.iter().map(|clock| clock.column);
            let found = if follow_signals {
                columns.find(|own| *own > column)
            } else {
                columns.rfind(|own| *own < column)
            };
            stand_apart.then(|| found.unwrap_or(leftmost))
        };
        only(&by_name).or_else(|| only(&by_end).filter(|_| ends_differ)).or_else(by_place)
    }
}
