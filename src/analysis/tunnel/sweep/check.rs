//! Holds a sweep against the steady points that share its curves.

use super::THRESHOLDS;
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::quantity::Quantity;
use crate::diagnostic::catalogue::sweeps::SweepDisagrees;
use crate::diagnostic::{Diagnostics, Finding, Subject};
use crate::numerics::statistics::extent;

/// Gives the point's value less the sweep's, if that lies beyond their intervals. The slices are in rising J.
fn difference(slices: &[&Point], point: &Point, quantity: Quantity) -> Option<f64> {
    let place = |it: &Point| it.values.j.zip(it.values.get(quantity));
    let (j, value) = place(point)?;
    let next = slices.iter().position(|it| it.values.j > Some(j))?;
    let (before, after) = (slices[next.checked_sub(1)?], slices[next]);
    let (from, to) = (place(before)?, place(after)?);
    let slope = (to.1 - from.1) / (to.0 - from.0);
    let interval = |it: &Point| {
        let u95 = &it.uncertainty.u95;
        u95.get(quantity).unwrap_or(0.0).hypot(slope * u95.j.unwrap_or(0.0))
    };
    let largest = extent(slices.iter().filter_map(|it| Some(it.values.get(quantity)?.abs())))?.1;
    let allowed = interval(point) + interval(before).max(interval(after));
    let apart = value - from.1 - slope * (j - from.0);
    (apart.abs() > allowed.max(THRESHOLDS.least_difference_share * largest)).then_some(apart)
}

/// `points` are those of one group.
pub fn disagreements(sweep: usize, points: &[&Point], in_pipe: bool) -> Diagnostics {
    let mut slices: Vec<&Point> = points.iter().copied().filter(|it| it.sweep == Some(sweep)).collect();
    slices.sort_by(|a, b| a.values.j.unwrap_or(0.0).total_cmp(&b.values.j.unwrap_or(0.0)));
    let of_point = |point: &&Point| {
        [Quantity::Kt, Quantity::Kq].into_iter().find_map(|quantity| {
            let by = difference(&slices, point, quantity)?;
            let found = SweepDisagrees { sweep, quantity: quantity.symbol(in_pipe).into(), by };
            Some(found.about(Subject::Point, [point.number]))
        })
    };
    Diagnostics::of(points.iter().filter(|it| it.steady && it.sweep.is_none()).filter_map(of_point))
}
