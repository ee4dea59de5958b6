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
    sparkline_of(history(state, quantity), state.live.time_s, width)
}

fn history(state: &State, quantity: Quantity) -> impl DoubleEndedIterator<Item = (f64, Option<f64>)> {
    state.history.iter().map(move |(time_s, values)| (*time_s, values.get(quantity)))
}

/// Does as [`sparkline`] for any values, each after its time.
pub fn sparkline_of(
    history: impl DoubleEndedIterator<Item = (f64, Option<f64>)>,
    now_s: f64,
    width: u16,
) -> String {
    let mut seconds = vec![Moments::default(); width.into()];
    let (mut history, now_s) = (history.rev().peekable(), now_s.floor());
    for (ago, second) in (0..).zip(seconds.iter_mut().rev()) {
        while let Some((_, value)) = history.next_if(|(time_s, _)| *time_s >= now_s - f64::from(ago)) {
            if let Some(value) = value {
                second.add(value);
            }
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
        let wanted = wanted.into_iter().filter(|quantity| shown.contains(quantity));
        let roles = wanted
            .map(|quantity| (quantity.header(state.results.in_pipe), history(state, quantity).collect()));
        let own = (state.live.own.0.iter().enumerate())
            .map(|(place, own)| (own.header(), state.own_history(place).collect()));
        let strips: Vec<(String, Vec<_>)> = roles.chain(own).take(room).collect();
        let areas = Layout::vertical(vec![Fill(1); strips.len()]).split(area);
        for ((pen, (header, all)), area) in strips.into_iter().enumerate().zip(areas.iter()) {
            let mut figure = Figure::new("", "time [s]", &header).x_range(-HISTORY_S, 0.0);
            for unbroken in all.split(|point| point.1.is_none()) {
                figure.add(Series::new(
                    "",
                    Stroke::Line,
                    pen,
                    unbroken.iter().filter_map(|point| Some((point.0 - state.live.time_s, point.1?))),
                ));
            }
            self.plot(*area, &figure);
        }
    }
}
