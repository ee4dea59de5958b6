//! Notices a channel that used to scatter and now repeats one value.
//!
//! Its last *legs*, each a move in one direction up to a turn or a halt, tell whether it scattered: they must go both
//! ways, and often by more than the last digit. Legs are the same whether a sensor's readings are logged once, held
//! or interpolated. The more often the channel halted, and the coarser its digit, the longer a repeat may be chance.

use std::collections::VecDeque;

use crate::numerics::statistics::median;
use crate::rig::Channel;
use crate::rig::calibration::Calibration;

/// What tells a frozen channel from a coarse or a quiet one.
struct Thresholds {
    /// Fewer equal readings in a row than this may be chance.
    least_repeats: u64,
    /// A channel is frozen only after this time, since a device may stall for a moment.
    least_frozen_s: f64,
    /// A repeat is beyond chance if its probability is below e to the minus this, or one in nine million.
    improbable: f64,
    /// A value that lasts so many times as long as is usual ends a leg.
    pause: f64,
    /// A value that lasts so many times as long as is usual is a halt, and shows a coarse sensor's step.
    halt: f64,
    /// Legs that add up to so many usual ones are a change of level, and not noise.
    jump: f64,
    /// Noise spans so many last digits. The second holds after a jump and for whole numbers, which often stand still.
    least_digits: (f64, f64),
    /// The probability of a repeat is at most this, so that a long enough run of them always counts.
    most_chance: f64,
}

const THRESHOLDS: Thresholds = Thresholds {
    least_repeats: 5,
    least_frozen_s: 0.3,
    improbable: 16.0,
    pause: 1.5,
    halt: 2.5,
    jump: 5.0,
    least_digits: (1.5, 3.5),
    most_chance: 0.9,
};

/// Only so many changes are remembered, and nothing before them has any effect.
const REMEMBERED_CHANGES: usize = 192;
/// The latest so many legs count, and with fewer than a third of them nothing can be told.
const LEGS: usize = 16;
/// Of a channel that freezes again and again, only the latest times are kept.
const MOST_SPANS: usize = 100_000;

/// Equal readings in a row.
#[derive(Debug, Clone, Copy)]
struct Repeat {
    value: f64,
    count: u64,
    from_s: f64,
    to_s: f64,
}

#[derive(Debug, Clone, Copy)]
struct Span {
    from_s: f64,
    to_s: f64,
    /// It came to its value from afar, or that value is nil, as may happen when the rig comes to rest.
    could_be_rest: bool,
}

#[derive(Debug, Clone, Copy)]
struct Leg {
    change: f64,
    readings: f64,
    follows_halt: bool,
}

#[derive(Debug, Clone, Default)]
pub struct FreezeDetector {
    is_ambient: bool,
    /// Whether a reading of nil is sound at any time, as that of still water is.
    may_be_nil: bool,
    /// What a raw reading of 0 is in the channel's unit.
    nil: f64,
    present: Option<Repeat>,
    /// Each change has its step, and the number of readings that had been equal before it.
    changes: VecDeque<(f64, u64)>,
    spans: Vec<Span>,
}

impl FreezeDetector {
    pub fn new(channel: Channel, calibration: &Calibration) -> Self {
        Self {
            is_ambient: channel.is_ambient(),
            may_be_nil: !channel.is_load(),
            nil: calibration.apply(channel, 0.0),
            ..Self::default()
        }
    }

    /// Takes finite readings, given the time of each by its index. The portions in which they come change nothing.
    #[expect(clippy::needless_bitwise_bool, reason = "with no branches, the loop is vectorised")]
    pub fn follow(&mut self, values: &[f64], time_s: impl Fn(usize) -> f64) {
        // Any five equal readings in a row cover one of these threes. Without one, only the two ends matter.
        let could_freeze =
            values.as_chunks().0.iter().fold(false, |any, [a, b, c]| any | ((a == b) & (b == c)));
        let last_repeats = || values.chunk_by(|a, b| a == b).rev().take(REMEMBERED_CHANGES + 1);
        let skip_to =
            if could_freeze { 0 } else { values.len() - last_repeats().map(<[f64]>::len).sum::<usize>() };
        let mut start = 0;
        while let Some(&value) = values.get(start) {
            let count = values[start..].iter().take_while(|&&it| it == value).count();
            self.push(Repeat {
                value,
                count: count as u64,
                from_s: time_s(start),
                to_s: time_s(start + count - 1),
            });
            start = skip_to.max(start + count);
        }
    }

    #[inline]
    fn push(&mut self, next: Repeat) {
        let Some(present) = &mut self.present else { return self.present = Some(next) };
        if present.value == next.value {
            (present.count, present.to_s) = (present.count + next.count, next.to_s);
            return;
        }
        let change = (next.value - present.value, present.count);
        if let Some(span) = self.present_span() {
            self.spans.drain(..if self.spans.len() < MOST_SPANS { 0 } else { MOST_SPANS / 2 });
            self.spans.push(span);
        }
        if self.changes.len() == REMEMBERED_CHANGES {
            self.changes.pop_front();
        }
        self.changes.push_back(change);
        self.present = Some(next);
    }

    #[inline]
    fn present_span(&self) -> Option<Span> {
        let is_long = |it: &Repeat| {
            it.count >= THRESHOLDS.least_repeats && it.to_s - it.from_s >= THRESHOLDS.least_frozen_s
        };
        self.judge(self.present.filter(is_long)?)
    }

    /// A device that is asked faster than it measures repeats each value so many times, which is no halt.
    fn usual_count(&self) -> Option<f64> {
        median(self.changes.iter().rev().take(LEGS).map(|change| change.1 as f64))
    }

    /// The remembered legs, the oldest first.
    fn legs(&self) -> Option<Vec<Leg>> {
        let usual_count = self.usual_count()?;
        let mut legs: Vec<Leg> = Vec::new();
        for &(change, count) in &self.changes {
            let follows_halt = count as f64 > THRESHOLDS.pause * usual_count;
            match legs.last_mut().filter(|leg| !follows_halt && leg.change * change > 0.0) {
                Some(leg) => (leg.change, leg.readings) = (leg.change + change, leg.readings + usual_count),
                None => legs.push(Leg { change, readings: usual_count, follows_halt }),
            }
        }
        Some(legs)
    }

    /// The step of the last digit. An interpolated channel has any value between two readings, but spends much of its
    /// time at whole digits. A halt that lies further off than the `largest_leg` belongs to another loading.
    fn digit(&self, largest_leg: f64) -> Option<f64> {
        let finest_step = self.changes.iter().map(|change| change.0.abs()).reduce(f64::min)?;
        let (usual_count, mut distance) = (self.usual_count()?, 0.0);
        let halt = |&(change, count): &(f64, u64)| {
            distance += change;
            (count as f64 > THRESHOLDS.halt * usual_count).then_some((f64::abs(distance), count))
        };
        let halts: Vec<(f64, u64)> = self.changes.iter().rev().filter_map(halt).collect();
        let readings: u64 = self.changes.iter().map(|change| change.1).sum();
        if halts.len() < 3 || 4 * halts.iter().map(|halt| halt.1).sum::<u64>() < readings {
            return Some(finest_step);
        }
        Some(halts.iter().map(|halt| halt.0).filter(|&it| it > finest_step / 2.0).fold(largest_leg, f64::min))
    }

    #[cold]
    fn judge(&self, Repeat { value, count, from_s, to_s }: Repeat) -> Option<Span> {
        let is_nil = value == self.nil || value == 0.0;
        if self.is_ambient || (is_nil && self.may_be_nil) {
            return None;
        }
        let all = self.legs()?;
        let legs = Some(&all[all.len().saturating_sub(LEGS)..]).filter(|legs| 3 * legs.len() > LEGS)?;
        let usual_leg = median(legs.iter().map(|leg| leg.change.abs()))?;
        let halts = legs.iter().filter(|leg| leg.follows_halt).count();
        let digit = self.digit(legs.iter().fold(0.0, |most, leg| leg.change.abs().max(most)))?;

        let jumped = legs.iter().map(|leg| leg.change).sum::<f64>().abs() > THRESHOLDS.jump * usual_leg;
        // A whole number under a good controller, or a coarse digit at another load, may well stand still.
        let least_digits = if jumped || (value.fract() == 0.0 && digit >= 1.0) {
            THRESHOLDS.least_digits.1
        } else {
            THRESHOLDS.least_digits.0
        };
        let is_wide = |leg: &Leg| leg.change.abs() > least_digits * digit;
        let turns = legs.array_windows().filter(|[a, b]| a.change * b.change < 0.0 && is_wide(b)).count();
        let scattered = 4 * legs.iter().filter(|leg| is_wide(leg)).count() >= legs.len() && turns >= 2;

        let chance_of_halt = ((halts + 1) as f64 / (legs.len() + 2) as f64)
            .max(digit / usual_leg / 2.0)
            .min(THRESHOLDS.most_chance);
        let beyond_chance =
            median(legs.iter().map(|leg| leg.readings))? * THRESHOLDS.improbable / -chance_of_halt.ln();
        (scattered && count as f64 >= beyond_chance).then_some(Span {
            from_s,
            to_s,
            could_be_rest: jumped || is_nil,
        })
    }

    pub fn is_frozen(&self, at_rest: bool) -> bool {
        self.present_span().is_some_and(|span| !(at_rest && span.could_be_rest))
    }

    /// When it was frozen beyond doubt.
    pub fn spans_s(&self) -> Vec<(f64, f64)> {
        let spans = self.spans.iter().copied().chain(self.present_span());
        spans.filter(|span| !span.could_be_rest).map(|span| (span.from_s, span.to_s)).collect()
    }

    /// For how much of a window the channel was frozen.
    pub fn frozen_s(&self, (from_s, to_s): (f64, f64), at_rest: bool) -> f64 {
        let spans = self.spans.iter().copied().chain(self.present_span());
        let counted = spans.filter(|span| !(at_rest && span.could_be_rest));
        counted.fold(0.0, |sum, span| sum + (span.to_s.min(to_s) - span.from_s.max(from_s)).max(0.0))
    }
}
