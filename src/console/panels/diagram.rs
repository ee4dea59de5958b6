//! A propeller's diagram or a ship's torque curve, as it grows.

use ratatui::layout::Rect;

use super::Screen;
use crate::report::tunnel::{points, sweeps};

impl Screen<'_, '_> {
    pub(super) fn diagram(&mut self, area: Rect) {
        let (results, present) = (&self.state.results, &self.state.live.present);
        if self.state.ship.is_some() {
            self.ship_curve(area);
        } else if let Some(legs) =
            self.state.live.sweep.as_ref().and_then(|it| sweeps::legs(it, results.in_pipe))
        {
            self.plot(area, &legs);
        } else if let Some(series) = results.present() {
            self.plot(area, &points::diagram(results, series, Some((present, "now")), true));
        }
    }
}
