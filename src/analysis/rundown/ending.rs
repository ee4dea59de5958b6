//! Tells what shaped the bottom of a fall, once the comparison has found that it breaks the law.
//!
//! Every torque on a free rotor shrinks with its speed, so its deceleration never grows, except a little near
//! standstill. Readings that leave the curve more steeply than that show a brake, unless they vanish too quickly for one.

use super::model::Model;
use super::sample::Sample;
use super::thresholds::LIMITS;

/// The steepness is measured between these shares of the speed at which the readings leave the curve.
const BAND: [f64; 2] = [0.8, 0.2];
/// Fewer readings in that band show no brake's ramp.
const LEAST_BRAKED: usize = 3;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Departure {
    /// The friction changes, or a weak torque sets in.
    LowEnd,
    /// The readings vanish after this time, which is the tachometer's doing or a very quick brake's.
    Dropout { at_s: f64 },
    /// A brake or the drive cuts in at this time.
    Brake { at_s: f64 },
}

impl Departure {
    /// The model was fitted without the bottom, and the readings are all those of the fall.
    pub fn of(model: &Model, readings: &[Sample]) -> Self {
        Self::steep(model, readings).unwrap_or(Self::LowEnd)
    }

    fn steep(model: &Model, readings: &[Sample]) -> Option<Self> {
        let speed = |sample: &Sample| sample.rpm - model.zero_rpm;
        let (fitted, least_rpm) = (model.readings_rpm(readings), LIMITS.top_share * model.reference_rpm);
        let follows = |(sample, rpm): (&Sample, &f64)| {
            speed(sample) > least_rpm && speed(sample) >= (1.0 - LIMITS.alike_share) * (rpm - model.zero_rpm)
        };
        let last = readings.iter().zip(&fitted).rposition(follows)?;
        let (from, after) = (readings[last], &readings[last + 1..]);
        let [upper_rpm, lower_rpm] = BAND.map(|share| share * speed(&from));
        let to = after.iter().find(|sample| speed(sample) <= lower_rpm).or(after.last())?;
        let (lasted_s, end_rpm) = (to.time_s - from.time_s, speed(to).max(lower_rpm));
        let is_steep = if speed(&from) < 2.0 * LIMITS.low_share * model.reference_rpm {
            model.time_s(end_rpm) - model.time_s(speed(&from)) > LIMITS.brake_ratio * lasted_s
        } else {
            let before = model.decay.deceleration(speed(&from) / model.reference_rpm);
            speed(&from) - end_rpm > model.reference_rpm * before * lasted_s
        };
        if !is_steep {
            return None;
        }
        let is_braked =
            |sample: &&Sample| sample.time_s <= to.time_s && (lower_rpm..upper_rpm).contains(&speed(sample));
        let mut braked: Vec<&Sample> = after.iter().filter(is_braked).collect();
        braked.dedup_by_key(|sample| sample.rpm);
        let lasts = braked.len() >= LEAST_BRAKED && lasted_s > LIMITS.moment_s;
        // A wheel that swings to and fro at its end, or a tachometer that comes back, has not been braked.
        let stays = after.iter().all(|sample| sample.time_s < to.time_s || speed(sample) < upper_rpm / 2.0);
        let is_high = speed(&from) > LIMITS.low_share * model.reference_rpm;
        Some(if lasts && stays && is_high {
            Self::Brake { at_s: from.time_s }
        } else {
            Self::Dropout { at_s: from.time_s }
        })
    }
}
