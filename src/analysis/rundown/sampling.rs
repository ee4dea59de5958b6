//! Tells from the pattern of the readings how a tachometer takes them, and dates each to the time it speaks of.
//!
//! - A meter that times the gap between two pulses holds that value until the next. Only a fresh value is a
//!   reading, and it is the mean over the gap that ended some time since the row before.
//! - A display that is renewed more slowly than it is logged repeats itself for equal times.
//! - A meter that counts pulses in a gate gives multiples of one step. A pulse that one gate misses falls into the
//!   next, so the running sum is never off by more than one.
//! - With a stopwatch, a few chosen speeds are timed, at intervals that grow.

use super::sample::Sample;
use super::sensor::{Sensor, Stated};
use super::thresholds::LIMITS;
use super::trace::{Ending, Trace};
use crate::numerics::statistics::{extent, median, roughness};
use crate::rig::rundown::Sampling;

/// A value that changes by more than this many steps has not merely been rounded or disturbed in its last digit.
const CLEAR_STEPS: f64 = LIMITS.last_digit_steps + 1.0;
/// A pattern of the first or the last values is judged from this many of them.
const FEW: usize = 4;

/// These readings may be counts in gates which follow each other without a gap.
pub struct Counts {
    /// Each has its gate as its span.
    pub gates: Vec<Sample>,
    pub gate_s: f64,
    pub step_rpm: f64,
}

/// A run is a row of samples with one value.
type Run<'a> = &'a [Sample];

/// Gives the samples from before the cut-off to after the stop, and what they show of the sensor.
pub fn recognise(trace: &Trace, stated: &Stated) -> (Vec<Sample>, Sensor) {
    let mut sensor = Sensor { zero_rpm: stated.zero_rpm.filter(|rpm| *rpm != 0.0), ..Sensor::default() };
    let all = [&trace.samples[..], &trace.tail].concat();
    if all.iter().any(|sample| sample.span_s > 0.0) {
        return (all, sensor);
    }
    let top = trace.samples.partition_point(|sample| sample.time_s <= trace.falling_s);
    let fall = &trace.samples[top.saturating_sub(1)..];
    let runs = runs(&trace.samples[top..]);

    let turns = match (stated.sampling, stated.turns_per_pulse) {
        (Some(Sampling::Held), Some(turns)) => Some(turns),
        _ if stated.allows(Sampling::Held) => {
            turns_between_pulses(&runs, trace.ending, stated.motor_per_tachometer)
        }
        _ => None,
    };
    if let Some(turns) = turns {
        sensor.turns_per_reading = Some(turns);
        return (pulse_gaps(&trace.samples, turns), sensor);
    }
    if stated.sampling.map_or_else(|| is_stopwatch(fall), |sampling| sampling == Sampling::Stopwatch) {
        sensor.stopwatch = true;
        return (marks(fall), sensor);
    }
    sensor.refresh_s = refresh_s(&runs);
    sensor.step_rpm = step_rpm(&runs).filter(|step| *step > LIMITS.coarse_shares[0] * trace.start_rpm);
    let mut samples = all;
    if sensor.step_rpm.is_some_and(|step| {
        trace.dropped.iter().all(|sample| sample.rpm.abs() <= (FEW as f64 + LIMITS.alike_share) * step)
    }) {
        // Near standstill, single counts between zeros look like outliers.
        samples.extend(&trace.dropped);
        samples.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
    }
    if let Some(refresh_s) = sensor.refresh_s {
        samples = renewals(&samples, refresh_s);
    }
    (samples, sensor)
}

/// Gives the runs that are not zero.
fn runs(samples: &[Sample]) -> Vec<Run<'_>> {
    samples.chunk_by(|a, b| a.rpm == b.rpm).filter(|run| run[0].rpm != 0.0).collect()
}

/// Gives the step of the display, if all its values are multiples of one.
pub fn last_digit_rpm(samples: &[Sample]) -> Option<f64> {
    step_rpm(&runs(samples))
}

/// Gives the step of which all changes are multiples, if there is one.
fn step_rpm(runs: &[Run]) -> Option<f64> {
    let changes: Vec<f64> =
        runs.windows(2).map(|pair| (pair[0][0].rpm - pair[1][0].rpm).abs()).filter(|c| *c > 0.0).collect();
    let (least, _) = extent(changes.iter().copied())?;
    // A display rounds a step such as 16⅔ to 16 or 17.
    let singles = changes.iter().filter(|change| **change < (1.0 + LIMITS.jump_share) * least);
    let step = singles.clone().sum::<f64>() / singles.count() as f64;
    let is_multiple = |change: &f64| {
        let steps = change / step;
        (steps - steps.round()).abs() < LIMITS.alike_share + (step / least - 1.0) * steps
    };
    let lowest = runs.iter().map(|run| run[0].rpm.abs()).fold(f64::INFINITY, f64::min);
    (changes.iter().all(is_multiple) && is_multiple(&lowest)).then_some(step)
}

/// Gives the samples without zeros, and without the repeats of a value that the tachometer only held.
pub fn fresh(samples: &[Sample]) -> Vec<Sample> {
    let runs = runs(samples);
    let step_rpm = step_rpm(&runs);
    let mut fresh = Vec::with_capacity(samples.len());
    for (index, run) in runs.iter().enumerate() {
        // A display with few digits also repeats itself, but then moves on by its last digit.
        let is_rounded = runs.get(index + 1).zip(step_rpm).is_some_and(|(next, step_rpm)| {
            run.len() < 3 || (run[0].rpm - next[0].rpm).abs() < LIMITS.last_digit_steps * step_rpm
        });
        fresh.extend_from_slice(if is_rounded { run } else { &run[..1] });
    }
    fresh
}

/// Gives the turns from pulse to pulse, if each new value comes just when the shaft has made them.
fn turns_between_pulses(runs: &[Run], ending: Ending, motor_per_tachometer: f64) -> Option<f64> {
    let first_held = runs.iter().position(|run| run.len() > 1 && run[0].rpm < runs[0][0].rpm / 2.0);
    // With no repeats, the meter may be sending a row at each pulse.
    let slow = &runs[first_held.unwrap_or(runs.len() / 4)..];
    let last_steps = slow.windows(2).rev().take(2).map(|pair| pair[0][0].rpm - pair[1][0].rpm);
    let last_step_rpm = last_steps.reduce(f64::min)?;
    if slow.windows(2).any(|pair| pair[1][0].rpm >= pair[0][0].rpm) {
        return None;
    }
    let turn_s = |run: &Run| 60.0 / run[0].rpm;
    let row_s = first_held.map_or(0.0, |_| slow[0][1].time_s - slow[0][0].time_s);
    // Where rows are missing, nothing tells how many values went by.
    let is_seen = |pair: &&[Run]| {
        let unseen_s = pair[1][0].time_s - pair[0][pair[0].len() - 1].time_s;
        unseen_s < LIMITS.silent_intervals * row_s || row_s == 0.0
    };
    let pairs = slow.windows(2).filter(is_seen);
    let elapsed_s: f64 = pairs.clone().map(|pair| pair[1][0].time_s - pair[0][0].time_s).sum();
    let turns = elapsed_s / pairs.clone().map(|pair| turn_s(&pair[1])).sum::<f64>();
    let is_on_time = |pair: &[Run]| {
        let (waited_s, gap_s) = (pair[1][0].time_s - pair[0][0].time_s, turns * turn_s(&pair[1]));
        (waited_s - gap_s).abs() <= row_s + LIMITS.alike_share * (row_s + gap_s)
    };
    let late = pairs.filter(|pair| !is_on_time(pair)).count();

    // Rounding repeats a value too, and so does chance, but the next value is then close by.
    let values: Vec<f64> = runs[runs.len().saturating_sub(3 * FEW)..].iter().map(|run| run[0].rpm).collect();
    let is_clear = match first_held {
        Some(_) => {
            // Such a meter waits for another pulse before it drops to zero.
            (ending != Ending::Standstill || slow[slow.len() - 1].len() > 1)
                && step_rpm(runs).is_none_or(|step| last_step_rpm > CLEAR_STEPS * step)
                && (slow.iter().filter(|run| run.len() > 1).count() >= FEW
                    || last_step_rpm > LIMITS.clear_sigmas * roughness(&values))
        }
        None => slow.len() >= LIMITS.least_readings && turn_s(&slow[slow.len() - 1]) > 2.0 * turn_s(&slow[0]),
    };
    let (pulses, tolerance) = (motor_per_tachometer / turns, row_s / elapsed_s + LIMITS.top_share);
    if !is_clear
        || turns.is_nan()
        || late > slow.len() / 10
        || (first_held.is_none() && pulses < 1.0 - LIMITS.alike_share)
    {
        return None;
    }
    let whole = pulses.round().max(1.0);
    Some(if (pulses / whole - 1.0).abs() <= tolerance { motor_per_tachometer / whole } else { turns })
}

/// Gives the most turns that could lie between pulses which the rows are too slow to show.
///
/// A meter that holds its last value and then drops to zero has timed pulses. With the deceleration d, its last
/// value n is the mean over at most n²/(30·d) turns, and usually over a third of that. Had the gap before it been
/// much longer than a row, that value would have been held too.
pub fn hidden_turns(samples: &[Sample], deceleration_rpm_s: f64) -> Option<f64> {
    let runs = runs(samples);
    let [.., before, last] = runs[..] else { return None };
    let (last_rpm, row_s) = (last[0].rpm, last.get(1)?.time_s - last[0].time_s);
    let turns = (last_rpm * last_rpm / (45.0 * deceleration_rpm_s)).min(2.0 * row_s * before[0].rpm / 60.0);
    let is_held = before[0].rpm - last_rpm > CLEAR_STEPS * step_rpm(&runs).unwrap_or(0.0) && last_rpm > 0.0;
    (is_held && 60.0 * turns / last_rpm > LIMITS.moment_s).then_some(turns)
}

/// Gives the fresh values of a meter that times pulses, each dated to the gap that it was measured over.
pub fn pulse_gaps(samples: &[Sample], turns: f64) -> Vec<Sample> {
    let gap_s = |sample: &Sample| 60.0 * turns / sample.rpm.abs();
    let moving = samples.windows(2).filter(|pair| pair[0].rpm != 0.0 && pair[1].rpm != 0.0);
    let gaps_per_row = |pair: &[Sample]| gap_s(&pair[1]) / (pair[1].time_s - pair[0].time_s);
    // A row is as old as the last pulse, unless the pulse itself sends it or the value is made afresh for each.
    let at_pulses =
        moving.clone().filter(|pair| (gaps_per_row(pair) - 1.0).abs() < LIMITS.alike_share).count();
    let held = moving.clone().filter(|pair| pair[0].rpm == pair[1].rpm && gaps_per_row(pair) > 1.0).count();
    let is_due = |pair: &&[Sample]| gaps_per_row(pair) > 3.0;
    let is_aged = 2 * at_pulses < samples.len() && 2 * held >= moving.clone().filter(is_due).count();
    let fresh = samples.windows(2).filter(|pair| pair[1].rpm != pair[0].rpm && pair[1].rpm != 0.0);
    let dated = fresh.map(|pair| {
        let span_s = gap_s(&pair[1]);
        let age_s = if is_aged { span_s.min(pair[1].time_s - pair[0].time_s) / 2.0 } else { 0.0 };
        Sample { time_s: pair[1].time_s - age_s - span_s / 2.0, rpm: pair[1].rpm, span_s }
    });
    let mut dated: Vec<Sample> = dated.collect();
    dated.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
    dated
}

fn is_stopwatch(fall: &[Sample]) -> bool {
    let intervals: Vec<f64> = fall.windows(2).map(|pair| pair[1].time_s - pair[0].time_s).collect();
    let third = intervals.len() / 3;
    let (early, late) = (&intervals[..third], &intervals[intervals.len() - third..]);
    fall.len() <= LIMITS.most_stopwatch_marks
        && fall.windows(2).all(|pair| pair[1].rpm < pair[0].rpm)
        && late.iter().sum::<f64>() > 2.0 * early.iter().sum::<f64>()
}

/// Gives a stopwatch's marks. A first row that was noted well before the cut-off is none.
fn marks(fall: &[Sample]) -> Vec<Sample> {
    let slope = |at: usize| {
        Some((fall.get(at)?.rpm - fall.get(at + 1)?.rpm) / (fall[at + 1].time_s - fall[at].time_s))
    };
    let is_early = slope(0).zip(slope(1)).is_some_and(|(first, second)| first < second / 2.0);
    fall[usize::from(is_early)..].iter().map(|mark| Sample { rpm: mark.rpm.max(0.0), ..*mark }).collect()
}

/// Gives how often the display is renewed, if that is slower than the rows even while the speed falls fast.
fn refresh_s(runs: &[Run]) -> Option<f64> {
    let early = runs.get(..=FEW)?;
    let is_rounded =
        |step: f64| early[0][0].rpm - early[FEW][0].rpm < (FEW as f64 + LIMITS.alike_share) * step;
    if early.iter().any(|run| run.len() < 2) || step_rpm(runs).is_some_and(is_rounded) {
        return None;
    }
    let waits: Vec<f64> = runs.windows(2).map(|pair| pair[1][0].time_s - pair[0][0].time_s).collect();
    let row_s =
        waits[..FEW].iter().sum::<f64>() / early[..FEW].iter().map(|run| run.len()).sum::<usize>() as f64;
    let first_s = waits[..FEW].iter().sum::<f64>() / FEW as f64;
    let singles =
        waits.iter().filter(|wait_s| (**wait_s - first_s).abs() < (1.0 + LIMITS.alike_share) * row_s);
    let count = singles.clone().count();
    (3 * count > waits.len()).then(|| singles.sum::<f64>() / count as f64)
}

/// Gives one sample for each time that the display was renewed, whether or not its value changed.
fn renewals(samples: &[Sample], refresh_s: f64) -> Vec<Sample> {
    let runs: Vec<Run> = samples.chunk_by(|a, b| a.rpm == b.rpm).collect();
    let mut renewals = Vec::new();
    for (index, run) in runs.iter().enumerate() {
        let until_s = runs.get(index + 1).map_or(run[run.len() - 1].time_s, |next| next[0].time_s);
        // The first value was set before the record began, so its renewals are counted back from its end.
        let count = ((until_s - run[0].time_s) / refresh_s).round().max(1.0);
        let from_s = if index == 0 { until_s - count * refresh_s } else { run[0].time_s };
        let each = (0u32..).map(f64::from).take_while(|k| *k < count).take(run.len());
        renewals.extend(each.map(|k| Sample::at(from_s + k * refresh_s, run[0].rpm)));
    }
    renewals
}

impl Counts {
    pub fn of(samples: &[Sample], trace: &Trace, stated: &Stated) -> Option<Self> {
        if samples.iter().any(|sample| sample.span_s > 0.0) {
            return None;
        }
        let end = samples.partition_point(|sample| sample.time_s <= trace.end_s());
        let top = samples.partition_point(|sample| sample.time_s <= trace.falling_s).min(end);
        let is_stated = stated.sampling == Some(Sampling::Gate);
        let step_rpm = step_rpm(&runs(&samples[top..end])).filter(|step| {
            is_stated || (stated.allows(Sampling::Gate) && *step > LIMITS.coarse_shares[0] * trace.start_rpm)
        })?;

        // After the end of the fall come the last single counts, and then perhaps the next start.
        let ceiling_rpm = samples[end - 1].rpm + LIMITS.last_digit_steps * step_rpm;
        let quiet = end + samples[end..].iter().take_while(|s| (0.0..ceiling_rpm).contains(&s.rpm)).count();
        let last_zero = samples[end..quiet].iter().rposition(|sample| sample.rpm == 0.0);
        let samples = &samples[..last_zero.map_or(end, |last| end + last + 1)];
        // The zeros after the last count tell something only for as long as another count could have come.
        let mut counted = (0..samples.len()).rev().filter(|&index| samples[index].rpm != 0.0);
        let (last, before) = (counted.next()?, counted.next()?);
        let samples = &samples[..(2 * last - before + 1).min(samples.len())];

        let intervals = samples.windows(2).map(|pair| pair[1].time_s - pair[0].time_s);
        let usual_s = median(intervals.clone())?;
        // The counts of a lost row are missing from every later sum.
        if intervals.clone().any(|interval_s| interval_s > (2.0 - LIMITS.jump_share) * usual_s) {
            return None;
        }
        // The gates are timed by the meter's own clock, and only the rows' times jitter.
        let count = samples.len() as f64;
        let middle_s = samples.iter().map(|sample| sample.time_s - samples[0].time_s).sum::<f64>() / count;
        let place = |index: usize| index as f64 - (count - 1.0) / 2.0;
        let moment: f64 =
            samples.iter().enumerate().map(|(i, s)| place(i) * (s.time_s - samples[0].time_s)).sum();
        let gate_s = 12.0 * moment / (count * (count * count - 1.0));
        let gate = |(index, sample): (usize, &Sample)| Sample {
            time_s: samples[0].time_s + middle_s + (place(index) - 0.5) * gate_s,
            rpm: sample.rpm,
            span_s: gate_s,
        };
        Some(Self { gates: samples.iter().enumerate().map(gate).collect(), gate_s, step_rpm })
    }

    /// Gives the running sum of speed times time, at the end of each of these gates.
    pub fn sums(&self, gates: &[Sample]) -> Vec<Sample> {
        let mut sum = 0.0;
        let add = |gate: &Sample| {
            sum += gate.rpm * self.gate_s;
            Sample::at(gate.ends_s(), sum)
        };
        gates.iter().map(add).collect()
    }

    /// Says whether counting explains a fit's residuals. Those of counts are 0.41 steps in size, and so are their sums
    /// over any number of gates, where the sums of rounding errors or noise grow.
    pub fn explain(&self, residuals_rpm: &[f64]) -> bool {
        let size = |length: usize| {
            let sums = residuals_rpm.windows(length).map(|window| window.iter().sum::<f64>().powi(2));
            (sums.clone().sum::<f64>() / sums.len().max(1) as f64).sqrt() / self.step_rpm
        };
        size(1).max(size(LIMITS.least_readings)) < LIMITS.counting_steps
    }
}
