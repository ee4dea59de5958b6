//! A plot's axis with round numbers at its ends and ticks.

use super::statistics::{extent, spaced};
use crate::text::{decimals_for, fixed, significant};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Axis {
    pub from: f64,
    pub to: f64,
    intervals: usize,
}

/// The two axes of a plot, which say where a point lies whatever the plot is drawn on.
#[derive(Debug, Clone, Copy)]
pub struct Axes {
    pub x: Axis,
    pub y: Axis,
}

impl Axes {
    pub fn contains(&self, (x, y): (f64, f64)) -> bool {
        self.x.contains(x) && self.y.contains(y)
    }
}

impl Axis {
    /// The shortest axis around `values` in steps of 1, 2 or 5 times a power of ten.
    pub fn around(values: impl IntoIterator<Item = f64>, most_intervals: usize) -> Self {
        let most = most_intervals.max(2);
        let (low, high) =
            extent(values.into_iter().filter(|value| value.abs() < 1e300)).unwrap_or((0.0, 1.0));
        let size = low.abs().max(high.abs());
        let (low, high) = match size {
            ..1e-300 => (-1.0, 1.0),
            _ if high - low < 1e-9 * size => (low - size / 100.0, high + size / 100.0),
            _ => (low, high),
        };
        let decade = 10f64.powf(((high - low) / most as f64).log10().floor());
        let with_step = |step: f64| {
            // The slack keeps 0.30000000000000004 from costing a further interval.
            let (first, last) = ((low / step + 1e-6).floor(), (high / step - 1e-6).ceil());
            let intervals = (1..=most).find(|&count| count as f64 >= last - first)?;
            Some(Self { from: first * step, to: last * step, intervals })
        };
        let fitting = [1.0, 2.0, 5.0, 10.0, 20.0, 50.0].into_iter().find_map(|k| with_step(k * decade));
        fitting.unwrap_or(Self { from: low, to: high, intervals: 1 })
    }

    pub fn exactly(from: f64, to: f64, intervals: usize) -> Self {
        Self { from, to, intervals }
    }

    /// Each tick's place and label, both ends included.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        let step = self.span() / self.intervals as f64;
        let size = self.from.abs().max(self.to.abs());
        let label = |tick: f64| match tick.abs() < step / 2.0 {
            true => "0".to_owned(),
            false if (1e-4..1e7).contains(&size) => fixed(tick, decimals_for(step, 1)),
            false => significant(tick, 1 + decimals_for(step / size, 1)),
        };
        spaced(self.from, self.to, self.intervals + 1).map(|tick| (tick, label(tick))).collect()
    }

    /// How far along a value lies, from 0 to 1. One beyond the axis lies at its end.
    pub fn share(&self, value: f64) -> f64 {
        ((value - self.from) / self.span()).clamp(0.0, 1.0)
    }

    pub fn span(&self) -> f64 {
        self.to - self.from
    }

    pub fn contains(&self, value: f64) -> bool {
        let slack = 1e-5 * self.span();
        (self.from - slack..=self.to + slack).contains(&value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(values: &[f64], most: usize) -> Vec<String> {
        Axis::around(values.iter().copied(), most).ticks().into_iter().map(|tick| tick.1).collect()
    }

    #[test]
    fn ticks_are_round_and_enclose_the_data() {
        assert_eq!(labels(&[0.3, 0.85], 4), ["0.2", "0.4", "0.6", "0.8", "1.0"]);
        assert_eq!(labels(&[-3.0, 1470.0], 4), ["-500", "0", "500", "1000", "1500"]);
        assert_eq!(labels(&[1200.0], 2), ["1180", "1200", "1220"]);
        assert_eq!(labels(&[f64::NAN], 2), ["0", "0.5", "1.0"]);
    }
}
