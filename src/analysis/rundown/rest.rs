//! What a tachometer reads while the shaft stands, if that is not zero.
//!
//! A coasting shaft passes through each speed once, and a standing one piles its readings up at one value. An
//! offset cannot be told from the fall alone, since a shifted speed obeys a law of the same form.

use super::{Sample, Trace};
use crate::numerics::statistics::{Moments, median, roughness};

/// A level further from zero than this share of the start speed is a turning shaft.
const MOST_OFFSET_SHARE: f64 = 0.06;
/// An offset below this share of the start speed moves μ0 by less than half a per cent.
const LEAST_OFFSET_SHARE: f64 = 2e-4;
/// So many readings are enough to find where they pile up.
const ENOUGH: usize = 2000;

#[derive(Debug, Clone, Copy)]
pub struct Rest {
    pub rpm: f64,
    pub from_s: f64,
    pub to_s: f64,
    /// The readings do not scatter at all.
    pub is_constant: bool,
}

impl Rest {
    /// `None` where the record shows no rest, or a rest at zero.
    pub fn off_zero(samples: &[Sample], trace: &Trace) -> Option<Self> {
        let limit_rpm = MOST_OFFSET_SHARE * trace.start_rpm;
        let slow = samples.iter().position(|s| s.time_s > trace.falling_s && s.rpm < limit_rpm)?;
        let low = samples[slow..].iter().map(|sample| sample.rpm).filter(|rpm| rpm.abs() < limit_rpm);
        let mut values: Vec<f64> = low.step_by(1 + (samples.len() - slow) / ENOUGH).collect();
        let steps = values.windows(2).map(|pair| (pair[0] - pair[1]).abs()).filter(|step| *step > 0.0);
        let digit_rpm = steps.fold(1e-3 * trace.start_rpm, f64::min);
        let noise_rpm = roughness(&values);
        let band_rpm = (2.5 * noise_rpm).max(1.01 * digit_rpm).max(1e-4 * trace.start_rpm);

        values.sort_by(f64::total_cmp);
        let pile =
            |from: usize| &values[from..values.partition_point(|v| *v <= values[from] + 2.0 * band_rpm)];
        let level_rpm = median((0..values.len()).map(pile).max_by_key(|pile| pile.len())?.iter().copied())?;
        let is_level = |sample: &Sample| (sample.rpm - level_rpm).abs() <= band_rpm;
        let first = slow + samples[slow..].iter().position(is_level)?;
        let last = samples.iter().rposition(is_level)?;

        // The shaft still turns for as long as it takes to cross the band.
        let above_rpm = level_rpm + (6.0 * band_rpm).max(0.01 * trace.start_rpm);
        let above = samples[..first].iter().rposition(|sample| sample.rpm > above_rpm)?;
        let slope =
            (samples[above].rpm - samples[first].rpm) / (samples[first].time_s - samples[above].time_s);
        let (crossing_s, to_s) = (2.0 * band_rpm / slope, samples[last].time_s);
        let from_s = samples[first].time_s + crossing_s;
        let standing = || samples[first..=last].iter().filter(|sample| sample.time_s >= from_s);
        let moments: Moments = standing().filter(|s| is_level(s)).map(|sample| sample.rpm).collect();
        let (rpm, scatter_rpm, count) = (moments.mean()?, moments.deviation()?, moments.count() as f64);
        if to_s - from_s < crossing_s || count < 0.7 * standing().count() as f64 {
            return None;
        }

        let is_constant = scatter_rpm == 0.0;
        let is_off_zero = if standing().any(|sample| sample.rpm < 0.0) {
            rpm.abs() > 3.0 * scatter_rpm / count.sqrt()
        } else {
            // Noise that is clipped at zero, or has lost its sign, has a mean above zero too.
            let falls_to_zero = samples[last..].iter().filter(|sample| sample.rpm == 0.0).count() > 1;
            let zeros = standing().filter(|sample| sample.rpm == 0.0).count() as f64;
            rpm > 1.7 * scatter_rpm && zeros < 0.25 * count && !falls_to_zero
        };
        (is_off_zero && rpm.abs() > LEAST_OFFSET_SHARE * trace.start_rpm).then_some(Self {
            rpm,
            from_s,
            to_s,
            is_constant,
        })
    }
}
