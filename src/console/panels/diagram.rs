//! A propeller's diagram or a ship's torque curve, as it grows.

use ratatui::layout::Rect;

use super::Screen;
use crate::report::tunnel::points;

impl Screen<'_, '_> {
    pub(super) fn diagram(&mut self, area: Rect) {
        let (results, present) = (&self.state.results, &self.state.live.present);
        if self.state.ship.is_some() {
            self.ship_curve(area);
        } else if let Some(series) = results.present() {
            self.plot(area, &points::diagram(results, series, Some((present, "now")), true));
        }
    }
}
