//! Picks the readings of a trace that speak of the shaft: its plateau, its fall and, if they can be believed, its rest.
//!
//! Only a tachometer that measures a standing shaft has readings at rest. One that times pulses holds its last value
//! or drops to zero, and one that gives no sign distorts the noise around zero.

use super::sample::{Sample, speeds, split_at};
use super::sampling::{fresh, last_digit_rpm};
use super::sensor::Sensor;
use super::thresholds::LIMITS;
use super::trace::{Ending, Trace};
use crate::numerics::statistics::{Moments, median, roughness};

/// The level of a few readings is taken from this many.
const FEW: usize = 5;

#[derive(Debug, Clone)]
pub struct Readings {
    /// These are fitted.
    pub samples: Vec<Sample>,
    /// These are all from the cut-off on, for as long as the speed still changed.
    pub falling: Vec<Sample>,
    /// Each reading is the speed of one moment, and no mean between two pulses.
    pub are_instant: bool,
    /// The samples go on to the end of the record, where they lie at this level.
    pub rest_rpm: Option<f64>,
    pub constant_end: Option<ConstantEnd>,
}

/// The record ends at one constant value above zero, which may be the tachometer's zero or a value that it holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ConstantEnd {
    pub rpm: f64,
    /// The readings came down to it digit by digit, which a held value does not.
    pub is_zero: bool,
}

impl Readings {
    /// `all` are the trace's samples and its tail, dated as the sensor asks.
    pub fn of(all: &[Sample], trace: &Trace, sensor: &Sensor) -> Self {
        let are_instant = all.iter().all(|sample| sample.span_s == 0.0);
        let (before, after) = split_at(all, trace.falling_s);
        let plateau =
            trace.plateau_s.filter(|_| are_instant).map_or(&[][..], |from_s| split_at(before, from_s).1);
        let mut falling = fresh(split_at(after, trace.end_s()).0);
        falling.retain(|sample| sample.span_s == 0.0 || sample.begins_s() > trace.knee_s);
        if matches!(trace.ending, Ending::Restart | Ending::Level) {
            // The drive takes hold a little before the speed shows it.
            let above_rpm = (1.0 + LIMITS.top_share) * falling.last().map_or(0.0, |sample| sample.rpm);
            falling.truncate(falling.iter().rposition(|it| it.rpm > above_rpm).map_or(0, |last| last + 1));
        }
        let noise_rpm =
            roughness(&speeds(&falling[falling.len() * 3 / 4..])).max(sensor.step_rpm.unwrap_or(0.0) / 2.0);

        let after = before_restart(after, trace, noise_rpm);
        let (rest_rpm, constant_end) =
            if are_instant { end_level(after, trace, noise_rpm) } else { (None, None) };
        let fitted = if rest_rpm.is_some() {
            after
        } else {
            // The end is cut by a mean, since cutting by single readings would keep the high ones and drop the low.
            let clipped_rpm =
                (LIMITS.clipped_sigmas * noise_rpm).min(2.0 * LIMITS.low_share * trace.start_rpm);
            let is_clipped =
                |few: &[Sample]| few.iter().map(|it| it.rpm).sum::<f64>() < FEW as f64 * clipped_rpm;
            &falling[..falling.windows(FEW).position(is_clipped).map_or(falling.len(), |at| at + FEW / 2)]
        };
        Self { samples: [plateau, fitted].concat(), falling, are_instant, rest_rpm, constant_end }
    }
}

/// Takes off the beginning of the next start, in either direction.
fn before_restart<'a>(samples: &'a [Sample], trace: &Trace, noise_rpm: f64) -> &'a [Sample] {
    let is_slow = |sample: &Sample| sample.rpm.abs() < LIMITS.most_zero_share * trace.start_rpm;
    let Some(last) = samples.iter().rposition(is_slow) else { return samples };
    let late = split_at(&samples[..=last], samples[last].time_s - 2.0 * LIMITS.rest_s).1;
    let mut level_rpm = median(speeds(late)).unwrap_or(0.0);
    if trace.ending == Ending::Restart {
        level_rpm = level_rpm.min(trace.samples.last().map_or(0.0, |lowest| lowest.rpm) + 2.0 * noise_rpm);
    } else if (samples[samples.len() - 1].rpm - level_rpm).abs() < LIMITS.top_share * trace.start_rpm {
        return samples;
    }
    let is_level = |sample: &Sample| (sample.rpm - level_rpm).abs() <= 2.0 * noise_rpm;
    samples[..=last]
        .iter()
        .rposition(is_level)
        .map_or(split_at(samples, trace.end_s()).0, |at| &samples[..=at])
}

/// Gives the level of the last readings, if they can be those of a standing shaft.
fn end_level(samples: &[Sample], trace: &Trace, noise_rpm: f64) -> (Option<f64>, Option<ConstantEnd>) {
    let Some(last) = samples.last() else { return (None, None) };
    let end = split_at(samples, last.time_s - LIMITS.rest_s).0.len().min(samples.len().saturating_sub(3));
    let moments: Moments = samples[end..].iter().map(|sample| sample.rpm).collect();
    let (level_rpm, scatter_rpm) = (moments.mean().unwrap_or(0.0), moments.deviation().unwrap_or(0.0));
    let low_rpm = LIMITS.most_zero_share * trace.start_rpm;
    let is_signed = samples[end..].iter().any(|sample| sample.rpm < 0.0);
    if level_rpm.abs() > low_rpm
        || (!is_signed && (last.rpm == 0.0 || level_rpm < 2.0 * scatter_rpm.max(noise_rpm)))
    {
        return (None, None);
    }
    let changing = &samples[..samples.iter().rposition(|it| it.rpm != last.rpm).map_or(0, |at| at + 1)];
    let slow = &changing[changing.iter().position(|it| it.rpm < level_rpm + low_rpm).unwrap_or(0)..];
    let holds_values = (fresh(slow).len() as f64) < (1.0 - LIMITS.uneven_share) * slow.len() as f64;
    if !is_signed && holds_values {
        return (None, None);
    }
    if is_signed || changing.len() > end {
        return (Some(level_rpm), None);
    }
    let digit_rpm = last_digit_rpm(changing).unwrap_or(0.0);
    let is_zero = changing
        .last()
        .is_some_and(|it| (it.rpm - last.rpm).abs() <= 2.0 * LIMITS.last_digit_steps * digit_rpm);
    (Some(level_rpm).filter(|_| is_zero), Some(ConstantEnd { rpm: last.rpm, is_zero }))
}
