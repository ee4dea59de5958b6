//! Tells outliers from real peaks.
//!
//! A *peak* is a reading far from the median of its seven neighbours, measured in the noise from one reading
//! to the next. Steps, ramps and slow swings pass through that median, so they hold no peaks. A peak is an outlier
//! if it is the level with a decimal point, a digit or the sign lost, or if it is very high and has no like.
//! Peaks that recur, as a blade's kicks do, are real. Sampled out of step with the blades, they still come at
//! no more than three distances (the three-gap theorem), which chance does not imitate.

use crate::numerics::statistics::median;

/// What tells an outlier from a real peak.
struct Thresholds {
    /// A peak stands out by so many times the noise.
    peak: f64,
    /// Peaks in more than this share of the readings belong to the signal, however irregular they are.
    frequent_share: f64,
    /// An outlier stands out by √n times the noise, but within these multiples of it.
    certain: (f64, f64),
    /// Among n readings it stands out by at least this over n times the noise, which few readings tell badly.
    certain_of_one: f64,
    /// Peaks between these shares of a peak's height are of its kind.
    like_height: (f64, f64),
    /// A real peak is at most so many times as high as the usual one, since a blade's kicks are alike.
    highest_real: f64,
    /// An irregular real peak stays below this share of the level. A higher one is as high as a dropout.
    highest_irregular: f64,
    /// The noise of a channel that hardly changes may be this share of its level, as a coarse digit is.
    still_noise: f64,
    /// A restored value is the level if it lies within so many times the noise, and within this share of the level.
    restored: (f64, f64),
    /// Only a level of so many times the noise has digits or a sign whose loss would show.
    clear_level: f64,
    /// With its decimal point put back, a reading lies within this share of the one before it.
    lost_point: f64,
}

const THRESHOLDS: Thresholds = Thresholds {
    peak: 6.0,
    frequent_share: 0.02,
    certain: (8.0, 25.0),
    certain_of_one: 200.0,
    like_height: (0.7, 1.4),
    highest_real: 3.0,
    highest_irregular: 0.8,
    still_noise: 0.02,
    restored: (5.0, 0.2),
    clear_level: 10.0,
    lost_point: 0.05,
};

/// So many readings are judged together. The last segment of a series may be up to twice as long.
pub const SEGMENT: usize = 4096;
const NEIGHBOURS: usize = 7;
/// The noise is measured anew after so many readings, since it is not the same at rest as under load.
const NOISE_SPAN: usize = 64;

#[derive(Debug, Clone, Copy)]
struct Peak {
    index: usize,
    level: f64,
    height: f64,
    noise: f64,
    is_garbled: bool,
}

/// The indices of the outliers among finite readings, rising. `coarsest_step` is the largest step that a
/// last digit could make; it stands in for the noise of a channel that hardly ever changes.
pub fn find(values: &[f64], coarsest_step: f64) -> Vec<usize> {
    let (mut outliers, mut start) = (Vec::new(), 0);
    while start < values.len() {
        let end = if values.len() - start < 2 * SEGMENT { values.len() } else { start + SEGMENT };
        outliers
            .extend(in_segment(&values[start..end], coarsest_step).into_iter().map(|index| start + index));
        start = end;
    }
    outliers
}

fn in_segment(values: &[f64], coarsest_step: f64) -> Vec<usize> {
    if values.len() < 5 {
        return Vec::new();
    }
    // Below √n times the noise, a reading moves the mean by less than its standard error. Few readings tell
    // the noise badly, and need more.
    let count = values.len() as f64;
    let certain =
        count.sqrt().clamp(THRESHOLDS.certain.0, THRESHOLDS.certain.1).max(THRESHOLDS.certain_of_one / count);
    let overall = noise(values, coarsest_step);
    let jump = certain.min(THRESHOLDS.certain.1) / 2.0 * overall;
    if !values.iter().zip(&values[1..]).fold(false, |any, (a, b)| any | ((b - a).abs() > jump)) {
        return Vec::new();
    }
    let peaks = peaks(values, overall, coarsest_step);
    let sorted_heights = |garbled: bool| {
        let chosen = peaks.iter().filter(|peak| peak.is_garbled == garbled);
        let mut heights: Vec<f64> = chosen.map(|peak| peak.height).collect();
        heights.sort_by(f64::total_cmp);
        heights
    };
    let by_kind = [true, false].map(sorted_heights);
    // Real peaks hit a garbled value now and then, but most of those of a like height do not.
    let (mut outliers, others): (Vec<Peak>, Vec<Peak>) = peaks.iter().partition(|peak| {
        let below = |heights: &[f64], factor: f64| heights.partition_point(|&it| it < factor * peak.height);
        let [garbled, plain] = by_kind.each_ref().map(|heights| {
            below(heights, THRESHOLDS.like_height.1) - below(heights, THRESHOLDS.like_height.0)
        });
        peak.is_garbled && garbled >= plain
    });
    let bursts: Vec<&[Peak]> = others.chunk_by(|a, b| b.index == a.index + 1).collect();
    let mut heights: Vec<f64> =
        bursts.iter().map(|burst| burst.iter().map(|peak| peak.height).fold(0.0, f64::max)).collect();
    heights.sort_by(f64::total_cmp);
    let usual_height = heights.get(heights.len().saturating_sub(1) * 3 / 4).copied().unwrap_or(0.0);
    let regular = is_regular(bursts.array_windows().map(|[a, b]| b[0].index - a[0].index).collect());
    let frequent = others.len() >= 2 && others.len() as f64 > THRESHOLDS.frequent_share * count;
    let is_real = |peak: &Peak| {
        peak.height < THRESHOLDS.highest_real * usual_height
            && (regular || (frequent && peak.height < THRESHOLDS.highest_irregular * peak.level.abs()))
    };
    outliers.extend(others.iter().filter(|peak| peak.height > certain * peak.noise && !is_real(peak)));
    let mut indices: Vec<usize> = outliers.iter().map(|peak| peak.index).collect();
    indices.sort_unstable();
    indices
}

/// The median step between readings that differ, which for normal noise is 0.95 of its deviation.
fn noise(values: &[f64], coarsest_step: f64) -> f64 {
    let pairs = values.len() - 1;
    let taken = pairs.min(NOISE_SPAN);
    // Spread over the series, and out of step with any period.
    let place = |k: usize| k * pairs / taken + k * k % (pairs / taken);
    let mut steps: Vec<f64> = (0..taken).map(place).map(|at| (values[at + 1] - values[at]).abs()).collect();
    steps.retain(|&step| step > 0.0);
    let changes = steps.len();
    let lower_median =
        (changes > 0).then(|| *steps.select_nth_unstable_by((changes - 1) / 2, f64::total_cmp).1);
    match lower_median {
        Some(step) if 4 * changes > taken && changes > 2 => step,
        _ => {
            let level = median((0..taken).map(|k| values[place(k)].abs())).unwrap_or(0.0);
            coarsest_step.max(THRESHOLDS.still_noise * level).min(lower_median.unwrap_or(f64::INFINITY))
        }
    }
}

fn peaks(values: &[f64], overall_noise: f64, coarsest_step: f64) -> Vec<Peak> {
    let last = values.len() - 1;
    let noise_at = |part: usize| {
        let start = (part * NOISE_SPAN).min(values.len().saturating_sub(NOISE_SPAN));
        noise(&values[start..values.len().min(start + NOISE_SPAN)], coarsest_step)
    };
    let mut noises = vec![None; values.len() / NOISE_SPAN + 2];
    let peak = |(index, &value): (usize, &f64)| {
        let is_near = |other: usize| (value - values[other]).abs() < THRESHOLDS.peak / 2.0 * overall_noise;
        if is_near(index.saturating_sub(NEIGHBOURS / 2)) && is_near(last.min(index + NEIGHBOURS / 2)) {
            return None;
        }
        let start = index.saturating_sub(NEIGHBOURS / 2).min(values.len().saturating_sub(NEIGHBOURS));
        let level = median(values[start..].iter().take(NEIGHBOURS).copied())?;
        let height =
            Some((value - level).abs()).filter(|&height| height > THRESHOLDS.peak * overall_noise)?;
        let parts = [index.saturating_sub(NOISE_SPAN / 2), index + NOISE_SPAN / 2].map(|at| at / NOISE_SPAN);
        let local = parts.map(|part| *noises[part].get_or_insert_with(|| noise_at(part)));
        let noise = overall_noise.max(local[0]).max(local[1]);
        (height > THRESHOLDS.peak * noise).then(|| Peak {
            index,
            level,
            height,
            noise,
            is_garbled: is_garbled(value, level, noise),
        })
    };
    values.iter().enumerate().filter_map(peak).collect()
}

/// Whether the value is what a damaged line of text, or a dropout, makes of the level.
fn is_garbled(value: f64, level: f64, noise: f64) -> bool {
    let is_level = |restored: f64| {
        (restored - level).abs() < (THRESHOLDS.restored.0 * noise).min(THRESHOLDS.restored.1 * level.abs())
    };
    let decade = 10f64.powf(level.abs().log10().floor());
    let first_digit = (level / decade).trunc() * decade;
    level.abs() > THRESHOLDS.clear_level * noise
        && (value == 0.0
            || is_level(-value)
            || is_level(value + first_digit)
            || (-1..=7).any(|shift| is_level(value / 10f64.powi(shift))))
}

/// Whether a raw reading is the one before it without the decimal point. This alone is sure enough to be told at once,
/// before any neighbour has come.
pub fn has_lost_its_point(raw: f64, before: f64) -> bool {
    raw.fract() == 0.0
        && before.fract() != 0.0
        && (1..=9).any(|decimals| (raw / 10f64.powi(decimals) / before - 1.0).abs() < THRESHOLDS.lost_point)
}

/// Whether three quarters of the gaps between peaks have one of a few lengths.
fn is_regular(mut gaps: Vec<usize>) -> bool {
    let total = gaps.len();
    let lengths = match total {
        0..3 => return false,
        3..6 => 1,
        6..9 => 2,
        _ => 3,
    };
    gaps.sort_unstable();
    for _ in 0..lengths {
        let alike =
            |first: usize| first..gaps.partition_point(|&gap| gap <= gaps[first] + 1 + gaps[first] / 16);
        let commonest = (0..gaps.len()).map(alike).max_by_key(ExactSizeIterator::len).unwrap_or(0..0);
        gaps.drain(commonest);
    }
    4 * gaps.len() <= total
}
