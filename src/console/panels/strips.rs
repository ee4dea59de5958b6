//! Values against time. Where a value was not live, its line has a gap.

use ratatui::layout::Constraint::Fill;
use ratatui::layout::{Layout, Rect};

use super::Screen;
use crate::analysis::tunnel::quantity::Quantity;
use crate::console::state::{HISTORY_S, State};
use crate::numerics::statistics::{Moments, extent};
use crate::report::figure::{Figure, Series, Stroke};

const BLOCKS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const LEAST_ROWS: u16 = 6;

/// A character a second, the newest last. Its range is at least 2 % of the value, so that noise looks flat.
pub fn sparkline(state: &State, quantity: Quantity, width: u16) -> String {
    let mut seconds = vec![Moments::default(); width.into()];
    let (mut history, now_s) = (state.history.iter().rev().peekable(), state.live.time_s.floor());
    for (ago, second) in (0..).zip(seconds.iter_mut().rev()) {
        while let Some((_, values)) = history.next_if(|(time_s, _)| *time_s >= now_s - f64::from(ago)) {
            values.get(quantity).into_iter().for_each(|value| second.add(value));
        }
    }
    let (low, high) = extent(seconds.iter().filter_map(Moments::mean)).unwrap_or_default();
    let span = (high - low).max(0.02 * high.abs()).max(f64::MIN_POSITIVE);
    let block = |mean: f64| {
        (0..).zip(BLOCKS).find(|each| f64::from(each.0 + 1) > 4.0 + 7.99 * (mean - low.midpoint(high)) / span)
    };
    seconds.iter().map(|second| second.mean().and_then(block).map_or(' ', |each| each.1)).collect()
}

impl Screen<'_, '_> {
    /// As many as there is room for, the loads first.
    pub(super) fn strips(&mut self, area: Rect) {
        let (state, shown) = (self.state, self.state.quantities());
        let wanted = [
            Quantity::ThrustN,
            Quantity::SpeedMS,
            Quantity::Rpm,
            Quantity::TorqueNm,
            Quantity::PressurePa,
            Quantity::PitchMomentNm,
        ];
        let room = usize::from(area.height / LEAST_ROWS);
        let wanted: Vec<Quantity> =
            wanted.into_iter().filter(|quantity| shown.contains(quantity)).take(room).collect();
        let areas = Layout::vertical(vec![Fill(1); wanted.len()]).split(area);
        for ((pen, quantity), area) in wanted.into_iter().enumerate().zip(areas.iter()) {
            let mut figure =
                Figure::new("", "time [s]", &quantity.header(state.results.in_pipe)).x_range(-HISTORY_S, 0.0);
            let all: Vec<_> = state
                .history
                .iter()
                .map(|(time_s, values)| (time_s - state.live.time_s, values.get(quantity)))
                .collect();
            for unbroken in all.split(|point| point.1.is_none()) {
                figure.add(Series::new(
                    "",
                    Stroke::Line,
                    pen,
                    unbroken.iter().filter_map(|point| Some((point.0, point.1?))),
                ));
            }
            self.plot(*area, &figure);
        }
    }
}
