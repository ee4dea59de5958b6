//! Notices a channel that used to scatter and now repeats one value.
//!
//! The last changes before the repeats tell whether it scattered: they must go both ways, and often by more
//! than the last digit. The finer the digit against the scatter, the fewer repeats are beyond chance.

use crate::numerics::statistics::median;
use crate::rig::Channel;
use crate::rig::calibration::Calibration;

const REMEMBERED_CHANGES: usize = 16;
const LEAST_REPEATS: u64 = 5;
/// A device may stall for a moment.
const LEAST_FROZEN_S: f64 = 0.3;
/// Of a channel that freezes again and again, only the latest times are kept.
const MOST_SPANS: usize = 100_000;

/// Equal readings in a row.
#[derive(Debug, Clone, Copy)]
pub struct Repeat {
    pub value: f64,
    pub count: u64,
    pub from_s: f64,
    pub to_s: f64,
}

#[derive(Debug, Clone, Copy)]
struct Span {
    from_s: f64,
    to_s: f64,
    /// It came to its value from afar, or that value is nil, as may happen when the rig comes to rest.
    could_be_rest: bool,
}

#[derive(Debug, Clone, Default)]
pub struct FreezeDetector {
    is_ambient: bool,
    /// Whether a reading of nil is sound at any time, as that of still water is.
    may_be_nil: bool,
    /// What a raw reading of 0 is in the channel's unit.
    nil: f64,
    present: Option<Repeat>,
    /// Each with its step, and how many readings had been equal before it.
    changes: [(f64, u64); REMEMBERED_CHANGES],
    change_count: usize,
    finest_step: f64,
    /// How far it has moved since it last turned round.
    leg: f64,
    /// How often it has turned round after a leg of several digits, since it last stood still.
    swings: u32,
    spans: Vec<Span>,
}

/// Those repeats among finite readings that a [`FreezeDetector`] must see. Where no value is repeated for
/// long, they are only the last few, which spares a large file most of the work.
pub fn repeats(values: &[f64], time_s: impl Fn(usize) -> f64) -> Vec<Repeat> {
    // Any five equal readings in a row cover one of these threes.
    let could_freeze = values.as_chunks().0.iter().any(|[a, b, c]| a == b && b == c);
    let skipped = if could_freeze { 0 } else { values.len().saturating_sub(4 * REMEMBERED_CHANGES) };
    let mut end = skipped;
    let repeat = |equal: &[f64]| {
        let first = end;
        end += equal.len();
        Repeat { value: equal[0], count: equal.len() as u64, from_s: time_s(first), to_s: time_s(end - 1) }
    };
    values[skipped..].chunk_by(|a, b| a == b).map(repeat).collect()
}

impl FreezeDetector {
    pub fn new(channel: Channel, calibration: &Calibration) -> Self {
        Self {
            is_ambient: channel.is_ambient(),
            may_be_nil: !channel.is_load(),
            nil: calibration.apply(channel, 0.0),
            finest_step: f64::INFINITY,
            ..Self::default()
        }
    }

    #[inline]
    pub fn push(&mut self, next: Repeat) {
        let Some(present) = &mut self.present else { return self.present = Some(next) };
        if present.value == next.value {
            (present.count, present.to_s) = (present.count + next.count, next.to_s);
            return;
        }
        let (step, count) = (next.value - present.value, present.count);
        if let Some(span) = self.present_span() {
            self.spans.drain(..if self.spans.len() < MOST_SPANS { 0 } else { MOST_SPANS / 2 });
            self.spans.push(span);
        }
        self.changes[self.change_count % REMEMBERED_CHANGES] = (step, count);
        self.change_count += 1;
        self.finest_step = self.finest_step.min(step.abs());
        if step * self.leg < 0.0 {
            self.swings = self.swings.saturating_add(u32::from(self.leg.abs() > 3.5 * self.finest_step));
            self.leg = 0.0;
        }
        self.leg += step;
        self.swings *= u32::from(count < LEAST_REPEATS);
        self.present = Some(next);
    }

    #[inline]
    fn present_span(&self) -> Option<Span> {
        let is_long = |it: &Repeat| it.count >= LEAST_REPEATS && it.to_s - it.from_s >= LEAST_FROZEN_S;
        self.judge(self.present.filter(is_long)?)
    }

    fn judge(&self, Repeat { value, count, from_s, to_s }: Repeat) -> Option<Span> {
        let is_nil = value == self.nil || value == 0.0;
        if self.is_ambient || (is_nil && self.may_be_nil) || self.change_count < REMEMBERED_CHANGES / 2 {
            return None;
        }
        let known = self.change_count.saturating_sub(REMEMBERED_CHANGES)..self.change_count;
        let changes: Vec<(f64, u64)> = known.map(|index| self.changes[index % REMEMBERED_CHANGES]).collect();
        let digits = |change: &(f64, u64)| change.0.abs() / self.finest_step;
        let usual_digits = median(changes.iter().map(digits))?;
        let jumped =
            changes.iter().map(|change| change.0).sum::<f64>().abs() > 5.0 * usual_digits * self.finest_step;
        // A whole number under a good controller, or a coarse digit at another load, may well stand still.
        let least_digits =
            if jumped || (value.fract() == 0.0 && self.finest_step >= 1.0) { 3.5 } else { 1.5 };
        let wide = changes.iter().filter(|change| digits(change) > least_digits).count();
        let reversals =
            changes.array_windows().filter(|[a, b]| a.0 * b.0 < 0.0 && digits(b) > least_digits).count();
        // A device that is asked faster than it measures repeats each value.
        let usual_count = median(changes.iter().map(|change| change.1 as f64))?;
        let beyond_chance = (1.0 + 16.0 / (2.0 * usual_digits).ln()).max(LEAST_REPEATS as f64);
        let scattered = 4 * wide >= changes.len() && (reversals >= 2 || self.swings >= 4);
        (scattered && count as f64 >= beyond_chance * usual_count).then_some(Span {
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
