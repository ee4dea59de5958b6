//! Judges a fit where μ0 is read: in the last few per cent of the speed.
//!
//! A further torque g(w) that acts only there would bring the shaft to each speed earlier by ∫g/X dt, where X is the
//! torque of the fitted law. The residuals are tested for that pattern, once all that the fit's own unknowns could
//! explain is taken out. Where it shows, the trace is fitted again without those readings.

use super::Sample;
use super::fit::{CLOSELY, Estimate};
use super::interval::{HINTED, PROVED, Spread, normal_score};
use super::model::{Measure, Model};
use super::noise::Screened;
use crate::numerics::orthogonal::{Factors, dot};

/// The low end lies below this share of the reference speed.
pub const LOW_END_SHARE: f64 = 0.05;
/// Friction that rises towards standstill over two ranges of w, and a brake that sets in at the low end.
const TORQUES: [fn(f64) -> f64; 3] =
    [|w| (-w / 0.01).exp(), |w| (-w / 0.035).exp(), |w| if w < LOW_END_SHARE { 1.0 } else { 0.0 }];
/// A smaller move of μ0 only widens its interval.
const MOVE_THAT_MATTERS: f64 = 0.08;

pub struct LowEnd {
    /// The fit without the low end.
    pub model: Model,
    pub without: Estimate,
    /// Otherwise the departure is too faint or too small for more than a wider interval.
    pub breaks_the_law: bool,
}

/// `None` where the low end follows the law, or was not recorded.
pub fn judge(screened: &Screened, water_is_unknown: bool) -> Option<LowEnd> {
    let Screened { problem, used, solution, .. } = screened;
    let (model, residuals) = (&solution.model, &solution.minimum.residuals);
    let decay = model.coast.decay;
    let samples: Vec<Sample> = solution.points.iter().map(|point| point.sample).collect();
    let shares = model.shares(&samples);
    if shares.iter().filter(|w| (1e-9..LOW_END_SHARE).contains(*w)).count() < 2 {
        return None;
    }
    let pattern = |torque: &dyn Fn(f64) -> f64| -> Vec<f64> {
        let (mut earlier_s, mut lost, mut before) = (0.0, 0.0, (samples[0].time_s, 0.0));
        let each = solution.points.iter().zip(&shares).map(|(point, &w)| {
            let (step_s, share) = (point.sample.time_s - before.0, torque(w) / decay.drag(w.max(1e-6)));
            earlier_s += step_s * share.midpoint(before.1);
            before = (point.sample.time_s, share);
            let slower = if w > 0.0 { earlier_s * decay.deceleration(w) } else { 0.0 };
            lost += slower * step_s;
            point.weight
                * match problem.measure {
                    Measure::Speed => slower,
                    Measure::Turns => lost,
                    Measure::Time => earlier_s,
                }
        });
        each.collect()
    };
    let mut columns = solution.columns();
    // An inertia of the water that was left out bends the whole curve a little, and is no fault of the low end.
    columns.extend(water_is_unknown.then(|| pattern(&|w| w * w * decay.drag(w))));
    let freedom = residuals.len().checked_sub(columns.len() + 1).filter(|freedom| *freedom > 1)? as f64;
    let factors = Factors::of(columns.clone());
    let unexplained = factors.project(residuals.clone()).1;
    let gain = |column: &[f64]| {
        let own = factors.project(column.to_vec()).1;
        dot(&own, &unexplained).powi(2) / dot(&own, &own).max(f64::MIN_POSITIVE)
    };
    let patterns = TORQUES.iter().map(|torque| pattern(torque)).map(|column| (gain(&column), column));
    let (gain, column) = patterns.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let t = (gain / (dot(&unexplained, &unexplained) - gain) * freedom).sqrt();
    if t.is_nan() || normal_score(t, freedom) < HINTED {
        return None;
    }

    columns.push(column);
    let factors = Factors::of(columns.clone());
    let move_of_c = dot(&factors.gains(&[0.0, 0.0, 1.0]), residuals);
    let spread = Spread::new(columns, &factors.project(residuals.clone()).1).ok()?;
    let score = normal_score(t / spread.widening_of_last(), freedom);
    if score < HINTED {
        return None;
    }
    // Readings at rest stay, since they fix the zero.
    let is_kept = |w: f64| w >= LOW_END_SHARE || (w == 0.0 && problem.measure == Measure::Speed);
    let stop_s = model.time_s(0.0);
    let settled_s = stop_s + 0.5 * (used[used.len() - 1].time_s - stop_s);
    let kept = used.iter().zip(model.shares(used));
    let kept: Vec<Sample> =
        kept.filter(|(s, w)| is_kept(*w) && (*w > 0.0 || s.time_s > settled_s)).map(|each| *each.0).collect();
    let refit = problem.solve(&kept, model, CLOSELY).ok()?;
    let without = Estimate::of(&refit).ok()?;
    let moved = (without.decay.c - decay.c).abs().max(move_of_c.abs());
    Some(LowEnd {
        model: refit.model,
        without,
        breaks_the_law: score >= PROVED && moved > MOVE_THAT_MATTERS * decay.c,
    })
}
