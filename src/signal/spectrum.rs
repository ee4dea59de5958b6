//! The order spectrum of a channel: its amplitudes against multiples of the shaft's speed.
//!
//! The readings are resampled at even steps of the shaft's angle, so that a wandering speed does not smear
//! the orders. Segments of whole turns put each whole order on a line of the transform.

use std::f64::consts::{PI, TAU};

use rustfft::FftPlanner;
use rustfft::num_complex::Complex;
use serde::Serialize;

use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::models::{Aliased, SpectrumSmeared, SpectrumUneven};
use crate::error::{Refusal, Result};
use crate::numerics::statistics::{extent, median};
use crate::text::{counted, fixed};

const LEAST_TURNS: f64 = 4.0;
const LEAST_READINGS: usize = 32;
const SEGMENT_TURNS: f64 = 64.0;
/// The half-width of the Lanczos kernel, in readings.
const KERNEL_REACH: usize = 8;
const MOST_PEAKS: usize = 8;

#[derive(Debug, Clone, Serialize)]
pub struct Spectrum {
    pub from_s: f64,
    pub to_s: f64,
    pub rpm: f64,
    pub rate_hz: f64,
    /// Half the sample rate, beyond which nothing can be seen.
    pub highest_order: f64,
    pub marks: Vec<Mark>,
    /// The largest first.
    pub peaks: Vec<Line>,
    pub lines: Vec<Line>,
    #[serde(skip)]
    pub warnings: Diagnostics,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Line {
    pub order: f64,
    pub frequency_hz: f64,
    pub amplitude: f64,
}

#[derive(Debug, Clone, Serialize)]
pub struct Mark {
    pub name: String,
    pub order: f64,
    pub frequency_hz: f64,
    pub visible: bool,
}

/// `readings` and `speeds` are pairs of time and value, each in order of time.
pub fn analyse(readings: &[(f64, f64)], speeds: &[(f64, f64)]) -> Result<Spectrum> {
    let rpms = rpm_at(readings, speeds);
    let fastest = rpms.iter().copied().fold(0.0, f64::max);
    let spans = (0..readings.len()).collect::<Vec<_>>();
    let turning = |index: &usize| rpms[*index] > 0.5 * fastest;
    let goes_on = |a: &usize, b: &usize| turning(a) && turning(b) && readings[*b].0 >= readings[*a].0;
    let longest = spans
        .chunk_by(goes_on)
        .max_by_key(|span| span.len())
        .map_or(0..0, |span| span[0]..span[0] + span.len());
    let (readings, rpms) = (&readings[longest.clone()], &rpms[longest]);
    let mut turns = vec![0.0];
    for (pair, rpm) in readings.windows(2).zip(rpms.windows(2)) {
        turns.push(turns[turns.len() - 1] + (pair[1].0 - pair[0].0) * rpm[0].midpoint(rpm[1]) / 60.0);
    }
    let total = turns[turns.len() - 1];
    if readings.len() < LEAST_READINGS || !(LEAST_TURNS..1e12).contains(&total) {
        let cause = format!(
            "this time has {} over {} turns of the shaft",
            counted(readings.len(), "reading"),
            fixed(total, 1)
        );
        return Err(Refusal::new(
            cause,
            format!("choose a time with {LEAST_READINGS} readings and {LEAST_TURNS} turns or more"),
        ));
    }
    let (from_s, to_s, per_turn) =
        (readings[0].0, readings[readings.len() - 1].0, (readings.len() - 1) as f64 / total);
    let (rpm, rate_hz) = (60.0 * total / (to_s - from_s), (readings.len() - 1) as f64 / (to_s - from_s));
    let segment_turns = SEGMENT_TURNS.max((256.0 / per_turn).ceil()).min(total.floor());
    let amplitudes =
        amplitudes(readings, &turns, segment_turns, index_below(segment_turns * per_turn + 0.5).max(8));
    let line = |(k, amplitude): (usize, f64)| {
        let order = k as f64 / segment_turns;
        Line { order, frequency_hz: order * rpm / 60.0, amplitude }
    };
    let lines: Vec<Line> = amplitudes.into_iter().enumerate().skip(1).map(line).collect();
    let floor = 5.0 * median(lines.iter().map(|line| line.amplitude)).unwrap_or(0.0);
    let is_peak =
        |three: &&[Line]| three[1].amplitude > three[0].amplitude.max(three[2].amplitude).max(floor);
    let mut peaks: Vec<Line> = lines.windows(3).filter(is_peak).map(|three| three[1]).collect();
    peaks.sort_by(|a, b| b.amplitude.total_cmp(&a.amplitude));
    peaks.truncate(MOST_PEAKS);

    let mut warnings = Diagnostics::new();
    if let Some((low, high)) = extent(rpms.iter().copied()).filter(|(low, high)| high - low > 0.05 * rpm) {
        warnings.push(SpectrumSmeared { low_rpm: low, high_rpm: high });
    }
    let uneven =
        readings.windows(2).filter(|pair| ((pair[1].0 - pair[0].0) * rate_hz - 1.0).abs() > 0.3).count();
    if uneven > readings.len() / 100 {
        warnings.push(SpectrumUneven {});
    }
    Ok(Spectrum {
        from_s,
        to_s,
        rpm,
        rate_hz,
        highest_order: per_turn / 2.0,
        marks: Vec::new(),
        peaks,
        lines,
        warnings,
    })
}

impl Spectrum {
    /// Marks a frequency, with a warning if the sample rate cannot show it.
    pub fn mark(&mut self, name: String, frequency_hz: f64) {
        let visible = frequency_hz < self.rate_hz / 2.0;
        self.marks.push(Mark { name, order: 60.0 * frequency_hz / self.rpm, frequency_hz, visible });
    }

    pub fn hidden_warning(&self) -> Option<Aliased> {
        let hidden = || self.marks.iter().filter(|mark| !mark.visible);
        let lowest_hz = hidden().map(|mark| mark.frequency_hz).reduce(f64::min)?;
        Some(Aliased {
            rate_hz: self.rate_hz,
            hidden: hidden().map(|mark| mark.name.clone()).collect(),
            lowest_hz,
        })
    }
}

/// The size of the speed at each reading, straight between the tachometer's values.
fn rpm_at(readings: &[(f64, f64)], speeds: &[(f64, f64)]) -> Vec<f64> {
    let at = |&(time_s, _): &(f64, f64)| {
        let next = speeds.partition_point(|speed| speed.0 < time_s);
        match (next.checked_sub(1).map(|index| speeds[index]), speeds.get(next)) {
            (Some(a), Some(b)) if a.0 < b.0 => a.1 + (b.1 - a.1) * (time_s - a.0) / (b.0 - a.0),
            (before, after) => after.copied().or(before).map_or(0.0, |speed| speed.1),
        }
    };
    readings.iter().map(at).map(f64::abs).collect()
}

#[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "the cast saturates")]
fn index_below(position: f64) -> usize {
    position as usize
}

/// Welch's mean over half-overlapping segments, under a Hann window, scaled to a sine's amplitude.
fn amplitudes(readings: &[(f64, f64)], turns: &[f64], segment_turns: f64, length: usize) -> Vec<f64> {
    let mean = readings.iter().map(|reading| reading.1).sum::<f64>() / readings.len() as f64;
    let sinc = |x: f64| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
    let value_at = |turn: f64| {
        let index = turns.partition_point(|&each| each <= turn).clamp(1, turns.len() - 1) - 1;
        let share = ((turn - turns[index]) / (turns[index + 1] - turns[index])).clamp(0.0, 1.0);
        let position = index as f64 + if share.is_nan() { 0.0 } else { share };
        let near = (index + 1).saturating_sub(KERNEL_REACH)..(index + 1 + KERNEL_REACH).min(readings.len());
        let weight = |k: usize| sinc(position - k as f64) * sinc((position - k as f64) / KERNEL_REACH as f64);
        near.map(|k| weight(k) * (readings[k].1 - mean)).sum::<f64>()
    };
    let count = index_below(turns[turns.len() - 1] / segment_turns * length as f64).max(length);
    let even: Vec<f64> = (0..count).map(|k| value_at(segment_turns * k as f64 / length as f64)).collect();
    let (transform, mut power) = (FftPlanner::new().plan_fft_forward(length), vec![0.0; length / 2]);
    let segments = even.windows(length).step_by(length / 2);
    for segment in segments.clone() {
        let level = segment.iter().sum::<f64>() / length as f64;
        let tapered = |(k, value): (usize, &f64)| {
            Complex::new((value - level) * (1.0 - (TAU * k as f64 / length as f64).cos()), 0.0)
        };
        let mut buffer: Vec<Complex<f64>> = segment.iter().enumerate().map(tapered).collect();
        transform.process(&mut buffer);
        power.iter_mut().zip(&buffer).for_each(|(sum, line)| *sum += line.norm_sqr());
    }
    let segments = segments.count() as f64;
    power.into_iter().map(|sum| 2.0 * (sum / segments).sqrt() / length as f64).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn orders_keep_their_amplitudes_while_the_speed_rises() {
        let times = || (0..8000).map(|k| f64::from(k) / 1000.0);
        let turn = |t: f64| 20.0 * t + 0.05 * t * t;
        let readings: Vec<_> = times()
            .map(|t| (t, 200.0 + 3.0 * (TAU * 4.0 * turn(t)).sin() + 0.5 * (TAU * 12.0 * turn(t)).cos()))
            .collect();
        let speeds: Vec<_> = times().step_by(100).map(|t| (t, 60.0 * (20.0 + 0.1 * t))).collect();
        let mut spectrum = analyse(&readings, &speeds).unwrap();
        for (peak, (order, amplitude)) in spectrum.peaks.iter().zip([(4.0, 3.0), (12.0, 0.5)]) {
            assert!(peak.order == order && (peak.amplitude / amplitude - 1.0).abs() < 0.01, "{peak:?}");
        }
        spectrum.mark("mode 1".into(), 600.0);
        assert!(
            crate::diagnostic::Diagnostic::from(spectrum.hidden_warning().unwrap())
                .contains("too low to show mode 1: the first needs over 1200 Hz")
        );
    }
}
