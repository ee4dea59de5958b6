//! Looks for residuals that noise cannot explain, and for a brake.
//!
//! Every torque on a free rotor shrinks with its speed, so its deceleration never grows.

use super::fit::Fit;
use super::{Doubt, Sample, Trace};
use crate::numerics::statistics::roughness;

/// Residuals that are smooth and above this share of the start speed are a misfit.
const MISFIT_SHARE: f64 = 0.005;

/// A misfit, a brake, both or neither.
pub fn judge(trace: &Trace, fit: &Fit) -> (Option<Doubt>, Option<Doubt>) {
    let start_rpm = fit.model.rpm(fit.model.start_s);
    let residuals: Vec<f64> =
        fit.residuals_rpm.iter().zip(&fit.weights).map(|(r, weight)| r * weight).collect();
    let noise_rpm = roughness(&residuals).max(0.3 * fit.sensor.step_rpm.unwrap_or(0.0));
    let length = (residuals.len() / 24).max(2);
    let means = fit.residuals_rpm.chunks_exact(length).map(|chunk| chunk.iter().sum::<f64>() / length as f64);
    let smooth_rpm = (means.map(|mean| mean * mean).sum::<f64>() / (residuals.len() / length) as f64).sqrt();
    // A reading that counts for less is expected to scatter more.
    let variance = fit.weights.iter().map(|weight| weight.powi(-2)).sum::<f64>() / residuals.len() as f64;
    let is_misfit =
        smooth_rpm >= (MISFIT_SHARE * start_rpm).max(4.0 * noise_rpm * (variance / length as f64).sqrt());

    // A quick brake leaves so few readings that they pass for outliers.
    let ends_in_outliers = fit.outliers.last().zip(fit.used.last()).is_some_and(|(o, u)| o.time_s > u.time_s);
    let is_suspect = is_misfit || ends_in_outliers || fit.without_end.is_some();
    (
        is_misfit.then_some(Doubt::Misfit { noise_rpm }),
        is_suspect.then(|| brake(trace, fit, noise_rpm)).flatten(),
    )
}

/// Compares the slopes above and below each of a ladder of speeds, and takes the clearest growth.
fn brake(trace: &Trace, fit: &Fit, noise_rpm: f64) -> Option<Doubt> {
    let model = &fit.model;
    // A fit that a brake has bent may have set the braked readings aside, or ended before them.
    let last_s = fit.used.last()?.time_s;
    let is_as_logged = fit.used[0].span_s == 0.0 && fit.sensor.refresh_s.is_none();
    let later = if is_as_logged { &trace.samples } else { &fit.outliers };
    let mut late: Vec<&Sample> =
        later.iter().filter(|sample| sample.time_s > last_s && sample.rpm > 0.0).collect();
    late.dedup_by_key(|sample| sample.rpm);
    // A filter steepens the first part of the fall by itself.
    let from_s = model.start_s + 3.0 * model.delay_s();
    let samples: Vec<Sample> = fit.used.iter().chain(late).filter(|s| s.time_s >= from_s).copied().collect();
    let start_rpm = model.rpm(model.start_s);
    let last_above = |share: f64| samples.iter().rposition(|s| s.rpm - model.zero_rpm >= share * start_rpm);
    let slope = |window: &[Sample]| {
        let middle_s = window.iter().map(|s| s.time_s - window[0].time_s).sum::<f64>() / window.len() as f64;
        let from_middle = |sample: &Sample| sample.time_s - window[0].time_s - middle_s;
        let squares: f64 = window.iter().map(|sample| from_middle(sample).powi(2)).sum();
        let slope = -window.iter().map(|sample| from_middle(sample) * sample.rpm).sum::<f64>() / squares;
        let own_rpm = roughness(&window.iter().map(|sample| sample.rpm).collect::<Vec<_>>());
        (slope, 3.0 * noise_rpm.max(own_rpm) / squares.sqrt())
    };
    let growth = |share: f64| {
        let at = last_above(share)?;
        let from = last_above(1.4 * share).unwrap_or(0).min(at.checked_sub(2)?);
        let to = (last_above(0.45 * share)? + 1).min(samples.len() - 1);
        let ((before, doubt_before), (after, doubt_after)) =
            (slope(&samples[from..=at]), slope(&samples[at..=to]));
        // At the top, the drive's torque may still be fading. At the bottom, friction itself may double.
        let limit = match share {
            0.5.. => 2.0,
            0.08.. => 1.3,
            _ => 3.0,
        };
        let excess = (after - doubt_after) / (before.max(0.0) + doubt_before) / limit;
        (excess > 1.0).then_some((excess, samples[at].time_s, samples[from.midpoint(at)].time_s))
    };
    let ladder =
        std::iter::successors(Some(0.85), |share| Some(0.9 * share)).take_while(|share| *share > 0.02);
    let (_, at_s, free_until_s) = ladder.filter_map(growth).max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(Doubt::Steepens { at_s, free_until_s })
}
