//! What a plot shows, apart from how it is drawn: as SVG or in the terminal.

use crate::numerics::axis::{Axes, Axis};
use crate::numerics::monotone::Monotone;
use crate::numerics::statistics::{extent, spaced};
use crate::text::printable;

/// More points than this in a series only make the file larger, not the picture better.
const MOST_POINTS: usize = 4000;

#[derive(Debug, Clone, Default)]
pub struct Figure {
    pub(super) title: String,
    pub(super) x_label: String,
    pub(super) y_label: String,
    pub(super) series: Vec<Series>,
    x_range: Option<(f64, f64)>,
    y_range: Option<(f64, f64)>,
    from_zero: bool,
    scale: Scale,
    pub(super) is_low: bool,
    /// Words beside a point.
    pub(super) labels: Vec<((f64, f64), String)>,
    /// Upright lines, each with its name.
    pub(super) marks: Vec<(f64, String)>,
}

/// How the axes are chosen.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
enum Scale {
    #[default]
    Free,
    OverATurn,
    True,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stroke {
    Line,
    Dashed,
    /// A shape for each point, for a few measured values.
    Markers,
    /// As markers, but open: for points that are set aside.
    Hollow,
    /// A marker that stands out, as for the present state.
    Cursor,
    /// A small dot for each point, for a dense trace.
    Dots,
}

#[derive(Debug, Clone)]
pub struct Series {
    /// With none, the series stays out of the legend.
    pub(super) label: String,
    pub(super) stroke: Stroke,
    /// Series of one quantity share a pen: a colour and a marker shape.
    pub(super) pen: usize,
    pub(super) points: Vec<(f64, f64)>,
    /// Points with the half-widths of their bars in x and y.
    pub(super) bars: Vec<((f64, f64), (f64, f64))>,
}

impl Series {
    /// Points that are not finite are left out.
    pub fn new(
        label: &str,
        stroke: Stroke,
        pen: usize,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let points = thinned(points.into_iter().filter(is_finite).collect());
        Self { label: printable(label), stroke, pen, points, bars: Vec::new() }
    }

    /// A smooth line through points that rise in x, which never overshoots them.
    pub fn through(pen: usize, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points: Vec<_> = points.into_iter().collect();
        let places =
            extent(points.iter().map(|point| point.0)).into_iter().flat_map(|it| spaced(it.0, it.1, 61));
        let line = Monotone::new(points);
        Self::new("", Stroke::Line, pen, places.map(|x| (x, line.at(x))))
    }

    /// Markers with error bars: each point comes with the half-widths of its bars in x and y.
    pub fn with_bars(
        label: &str,
        pen: usize,
        bars: impl IntoIterator<Item = ((f64, f64), (f64, f64))>,
    ) -> Self {
        let mut bars: Vec<_> = bars.into_iter().filter(|(point, _)| is_finite(point)).collect();
        let series = Self::new(label, Stroke::Markers, pen, bars.iter().map(|bar| bar.0));
        bars.retain(|(_, half)| is_finite(half) && series.points.len() < MOST_POINTS);
        Self { bars, ..series }
    }
}

impl Figure {
    /// An axis label names its unit in brackets: `time [s]`.
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        Self {
            title: printable(title),
            x_label: printable(x_label),
            y_label: printable(y_label),
            ..Self::default()
        }
    }

    pub fn with(mut self, series: Series) -> Self {
        self.add(series);
        self
    }

    pub fn add(&mut self, series: Series) {
        self.series.extend(Some(series).filter(|series| !series.points.is_empty()));
    }

    /// Shows this range of x, widened to round numbers, whatever the data.
    pub fn x_range(self, from: f64, to: f64) -> Self {
        Self { x_range: Some((from, to)), ..self }
    }

    /// Shows this range of y, widened to round numbers, and cuts off what lies beyond it.
    pub fn y_range(self, from: f64, to: f64) -> Self {
        Self { y_range: Some((from, to)), ..self }
    }

    /// Keeps y = 0 in the picture.
    pub fn showing_zero(self) -> Self {
        Self { from_zero: true, ..self }
    }

    /// Drawn at about half the usual height.
    pub fn low(self) -> Self {
        Self { is_low: true, ..self }
    }

    /// x runs from 0 to 360 degrees.
    pub fn over_a_turn(self) -> Self {
        Self { scale: Scale::OverATurn, ..self }
    }

    /// x and y are lengths, and get the same scale in SVG. A shape too narrow to be seen so is stretched.
    pub fn true_to_scale(self) -> Self {
        Self { scale: Scale::True, ..self }
    }

    pub fn label(&mut self, at: (f64, f64), text: &str) {
        self.labels.push((at, printable(text)));
    }

    pub fn mark(&mut self, x: f64, text: &str) {
        // In order, so that neighbours get their names at different heights.
        self.marks.insert(self.marks.partition_point(|mark| mark.0 < x), (x, printable(text)));
    }

    /// The x and y axes, each with at most so many intervals.
    pub(super) fn axes(&self, most_x: usize, most_y: usize) -> Axes {
        let bars = self.series.iter().flat_map(|series| &series.bars);
        let ends = bars.flat_map(|&((x, y), (dx, dy))| [(x - dx, y - dy), (x + dx, y + dy)]);
        let points = self.series.iter().flat_map(|series| series.points.iter().copied()).chain(ends);
        if let Some(axes) =
            (self.scale == Scale::True).then(|| axes_to_scale(&points.clone().collect::<Vec<_>>())).flatten()
        {
            return axes;
        }
        let x = match self.x_range {
            _ if self.scale == Scale::OverATurn => Axis::exactly(0.0, 360.0, 4),
            Some((from, to)) => Axis::around([from, to], most_x),
            None => Axis::around(points.clone().map(|point| point.0), most_x),
        };
        let y = match self.y_range {
            Some((from, to)) => Axis::around([from, to], most_y),
            None => Axis::around(points.map(|point| point.1).chain(self.from_zero.then_some(0.0)), most_y),
        };
        Axes { x, y }
    }
}

/// 13 by 7 equal steps, which are the proportions of the SVG's plot, around the points.
fn axes_to_scale(points: &[(f64, f64)]) -> Option<Axes> {
    let (x, y) = (extent(points.iter().map(|point| point.0))?, extent(points.iter().map(|point| point.1))?);
    let decade = 10f64.powf(((x.1 - x.0) / 13.0).max((y.1 - y.0) / 7.0).log10().floor());
    let around = |(low, high): (f64, f64), step: f64, intervals: usize| {
        let centred = step * (low.midpoint(high) / step - intervals as f64 / 2.0).round();
        let from = if low >= 0.0 { centred.max(0.0) } else { centred };
        Some(Axis::exactly(from, from + step * intervals as f64, intervals))
            .filter(|axis| axis.contains(low) && axis.contains(high))
    };
    let mut steps = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 20.0].into_iter().map(|k| k * decade);
    let axes = steps.find_map(|step| around(x, step, 13).zip(around(y, step, 7)));
    axes.map(|(x, y)| Axes { x, y }).filter(|_| y.1 - y.0 > (x.1 - x.0) / 8.0)
}

fn is_finite(point: &(f64, f64)) -> bool {
    point.0.is_finite() && point.1.is_finite()
}

/// Keeps the lowest and the highest point of each stretch, so that no peak is lost.
fn thinned(points: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    if points.len() <= MOST_POINTS {
        return points;
    }
    let extremes = |stretch: &[(f64, f64)]| {
        let by_height = |&a: &usize, &b: &usize| stretch[a].1.total_cmp(&stretch[b].1);
        let low = (0..stretch.len()).min_by(by_height).unwrap_or(0);
        let high = (0..stretch.len()).max_by(by_height).unwrap_or(0);
        [stretch[low.min(high)], stretch[low.max(high)]]
    };
    points.chunks(points.len().div_ceil(MOST_POINTS / 2)).flat_map(extremes).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_a_lone_peak() {
        let trace = (0..100_000).map(|i| (f64::from(i), if i == 54_321 { 9.0 } else { 0.0 }));
        let series = Series::new("", Stroke::Line, 0, trace);
        assert!(series.points.len() <= MOST_POINTS && series.points.contains(&(54_321.0, 9.0)));
    }
}
