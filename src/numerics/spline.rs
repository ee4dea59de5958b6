//! A curve through faired values that can turn a corner without swinging beside it.
//!
//! It is made of cubics. The slope at a knot lies between the chords on either side, and nearer to the chord on the
//! straighter side (H. Akima, "A new method of interpolation and smooth curve fitting based on local procedures").
//! The weights here also hold the spacing, so that a parabola stays a parabola.

use serde::{Deserialize, Serialize};

use super::monotone::hermite;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Knot {
    pub x: f64,
    pub value: f64,
    pub slope: f64,
    /// Half the 95 % interval of the value.
    pub u95: f64,
}

/// Beyond its knots it goes on straight.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Spline(Vec<Knot>);

impl Spline {
    /// Takes x, the value and its `u95`. `None` unless there are four or more, and x rises strictly.
    pub fn new(points: impl IntoIterator<Item = (f64, f64, f64)>) -> Option<Self> {
        let mut spline =
            Self(points.into_iter().map(|(x, value, u95)| Knot { x, value, slope: 0.0, u95 }).collect());
        let last = spline.0.len().checked_sub(1).filter(|last| *last >= 3)?;
        spline.0.is_sorted_by(|a, b| a.x < b.x).then_some(())?;
        for index in 1..last {
            let weight = |span: usize, knot| spline.width(span) * (spline.curvature(knot).abs() + 1e-12);
            let (before, after) = (weight(index, index + 1), weight(index - 1, index - 1));
            let (left, right) = (spline.chord(index - 1), spline.chord(index));
            let slope = (before * left + after * right) / (before + after);
            // Beyond three times the flatter chord, a span that only falls would get a hump.
            let most = if left * right > 0.0 { 3.0 * left.abs().min(right.abs()) } else { f64::INFINITY };
            spline.0[index].slope = slope.max(-most).min(most);
        }
        for (end, span, inner) in [(0, 0, 1), (last, last - 1, last - 1)] {
            let (chord, inner) = (spline.chord(span), spline.0[inner].slope);
            let slope = 2.0 * chord - inner;
            spline.0[end].slope = if slope * chord < 0.0 { 0.0 } else { slope };
        }
        Some(spline)
    }

    fn width(&self, span: usize) -> f64 {
        self.0[span + 1].x - self.0[span].x
    }

    fn chord(&self, span: usize) -> f64 {
        (self.0[span + 1].value - self.0[span].value) / self.width(span)
    }

    /// The second divided difference at a knot, or at the nearest inner one.
    fn curvature(&self, knot: usize) -> f64 {
        let knot = knot.min(self.0.len() - 2).max(1);
        (self.chord(knot) - self.chord(knot - 1)) / (self.width(knot) + self.width(knot - 1))
    }

    /// The span nearest to x, and the share of it that lies before x.
    fn place(&self, x: f64) -> Option<(usize, f64)> {
        let last = self.0.len().checked_sub(2).filter(|last| *last > 0)?;
        let span = self.0.partition_point(|knot| knot.x <= x).saturating_sub(1).min(last);
        Some((span, ((x - self.0[span].x) / self.width(span)).clamp(0.0, 1.0)))
    }

    pub fn at(&self, x: f64) -> f64 {
        let Some((span, share)) = self.place(x) else { return f64::NAN };
        let (from, to) = (self.0[span], self.0[span + 1]);
        let beyond = from.slope * (x - from.x).min(0.0) + to.slope * (x - to.x).max(0.0);
        hermite((from.value, from.slope), (to.value, to.slope), self.width(span), share) + beyond
    }

    /// Half the 95 % interval: that of the knots, and between them what a corner in the span would change. Such a
    /// corner shows as a step in the curvature of the knots about it.
    pub fn u95_at(&self, x: f64) -> f64 {
        let Some((span, share)) = self.place(x) else { return f64::NAN };
        let steps =
            (span.saturating_sub(1)..=span + 1).map(|knot| self.curvature(knot + 1) - self.curvature(knot));
        let step = steps.map(f64::abs).fold(0.0, f64::max);
        let of_knots = (1.0 - share) * self.0[span].u95 + share * self.0[span + 1].u95;
        of_knots.hypot(2.0 * step * self.width(span).powi(2) * share * (1.0 - share))
    }

    /// How far it turns back, as a share of how far it turns in its main sense: 0 for a knee, and 1 for a hump.
    pub fn counter_turn(&self) -> f64 {
        let turns = || (1..self.0.len() - 1).map(|knot| self.chord(knot) - self.chord(knot - 1));
        let [up, down] = [1.0, -1.0].map(|sense| turns().map(|turn| (sense * turn).max(0.0)).sum::<f64>());
        up.min(down) / up.max(down)
    }

    /// Moves each knot in x and in value. The steps must be small, since the slopes stay.
    pub fn shift(&mut self, by: impl Fn(f64) -> (f64, f64)) {
        for knot in &mut self.0 {
            let (along, up) = by(knot.x);
            (knot.x, knot.value) = (knot.x + along, knot.value + up);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::statistics::spaced;

    fn through(places: &[f64], curve: impl Fn(f64) -> f64) -> Spline {
        Spline::new(places.iter().map(|&x| (x, curve(x), 0.0))).unwrap()
    }

    #[test]
    fn a_parabola_stays_one_at_any_spacing() {
        let parabola = |x: f64| 1.0 - 0.3 * x - 0.5 * x * x;
        let spline = through(&[0.0, 0.1, 0.45, 0.5, 1.0], parabola);
        for x in spaced(0.0, 1.0, 41) {
            assert!((spline.at(x) - parabola(x)).abs() < 1e-12 && spline.u95_at(x) < 1e-12);
        }
    }

    #[test]
    fn a_corner_leaves_the_straight_spans_straight_and_lies_within_the_interval() {
        let corner = |x: f64| (1.0 - x).min(0.65);
        let spline = through(&[0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7], corner);
        for x in spaced(0.0, 0.7, 71) {
            let allowed = if (0.3..0.4).contains(&x) { spline.u95_at(x) } else { 0.0 };
            assert!((spline.at(x) - corner(x)).abs() <= allowed + 1e-9, "{x}");
        }
        assert!(spline.counter_turn() < 1e-9);
    }
}
