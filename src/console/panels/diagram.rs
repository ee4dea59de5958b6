//! The curves as they grow: a propeller's diagram, or a ship's torque.

use ratatui::layout::Rect;

use super::Screen;
use crate::analysis::ship;
use crate::report::figure::{Figure, Series, Stroke};
use crate::report::{ship::plots, tunnel::points};

impl Screen<'_, '_> {
    pub(super) fn diagram(&mut self, area: Rect) {
        let (results, present) = (&self.state.results, &self.state.live.present);
        let figure = match (&self.state.ship, results.present()) {
            (Some(fit), _) => {
                let curve = fit.as_ref().map_or_else(
                    |_| {
                        let taken = ship::trials(&results.points)
                            .into_iter()
                            .map(|(_, trial)| (trial.rpm, trial.torque_knm));
                        let figure =
                            Figure::new("No curve yet: vary the rpm and the loading", "rpm", "torque [kN·m]");
                        figure.showing_zero().with(Series::new("points", Stroke::Markers, 0, taken))
                    },
                    |fit| plots::torque(fit, &results.ship.unwrap_or_default()),
                );
                curve.with(Series::new(
                    "now",
                    Stroke::Cursor,
                    1,
                    present.rpm.zip(present.torque_nm.map(|nm| nm / 1e3)),
                ))
            }
            (None, Some(series)) => points::diagram(results, series, Some(present), true),
            (None, None) => return,
        };
        self.plot(area, &figure);
    }
}
