//! A smooth curve through points that never overshoots them, so that a positive quantity stays positive.
//!
//! Piecewise cubics with the slopes of Fritsch and Butland.

#[derive(Debug, Clone)]
pub struct Monotone {
    points: Vec<(f64, f64)>,
    slopes: Vec<f64>,
}

impl Monotone {
    /// The points must rise strictly in x.
    pub fn new(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points: Vec<_> = points.into_iter().collect();
        let spans: Vec<(f64, f64)> =
            points.windows(2).map(|p| (p[1].0 - p[0].0, (p[1].1 - p[0].1) / (p[1].0 - p[0].0))).collect();
        let slopes = match spans[..] {
            [] => Vec::new(),
            [(_, slope)] => vec![slope; 2],
            [first, second, ..] => {
                let last = end_slope(spans[spans.len() - 1], spans[spans.len() - 2]);
                let inner = spans.windows(2).map(|pair| inner_slope(pair[0], pair[1]));
                std::iter::once(end_slope(first, second)).chain(inner).chain([last]).collect()
            }
        };
        Self { points, slopes }
    }

    /// Beyond its ends the curve keeps their values.
    pub fn at(&self, x: f64) -> f64 {
        let above = self.points.partition_point(|point| point.0 <= x);
        if above == 0 || above == self.points.len() {
            return self.points.get(above.saturating_sub(1)).map_or(0.0, |point| point.1);
        }
        let ((x0, y0), (x1, y1)) = (self.points[above - 1], self.points[above]);
        hermite((y0, self.slopes[above - 1]), (y1, self.slopes[above]), x1 - x0, (x - x0) / (x1 - x0))
    }
}

/// The cubic with these values and slopes at the ends of a span of width `h`, at the share `t` of that span.
pub(super) fn hermite((y0, s0): (f64, f64), (y1, s1): (f64, f64), h: f64, t: f64) -> f64 {
    y0 + (y1 - y0) * t * t * (3.0 - 2.0 * t) + h * t * (1.0 - t) * ((1.0 - t) * s0 - t * s1)
}

/// From the width and the mean slope of the spans on either side.
fn inner_slope((h0, s0): (f64, f64), (h1, s1): (f64, f64)) -> f64 {
    if s0 * s1 <= 0.0 { 0.0 } else { 3.0 * (h0 + h1) / ((2.0 * h1 + h0) / s0 + (h1 + 2.0 * h0) / s1) }
}

/// The slope of the parabola through the last three points, cut back to what keeps the span monotone.
fn end_slope((h0, s0): (f64, f64), (h1, s1): (f64, f64)) -> f64 {
    let slope = ((2.0 * h0 + h1) * s0 - h0 * s1) / (h0 + h1);
    slope.max(0f64.min(3.0 * s0)).min(0f64.max(3.0 * s0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::statistics::spaced;

    #[test]
    fn a_line_stays_a_line_and_a_steep_fall_stays_positive() {
        let line = Monotone::new([0.0, 1.0, 4.0, 5.0].map(|x| (x, 2.0 * x + 1.0)));
        assert!(spaced(0.0, 5.0, 21).all(|x| (line.at(x) - 2.0 * x - 1.0).abs() < 1e-13));
        // The parabola through these dips to −11.
        let fall = Monotone::new([(0.0, 100.0), (1.0, 1.0), (2.0, 0.0)]);
        let values: Vec<f64> = spaced(0.0, 2.0, 41).map(|x| fall.at(x)).collect();
        assert!(values.is_sorted_by(|a, b| a >= b) && values[20] == 1.0 && values[40] == 0.0);
    }
}
