//! What the operator needs at a glance while a sweep is under way.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::Screen;
use crate::analysis::tunnel::sweep::Progress;
use crate::report::tunnel::sweeps::range;
use crate::session::event::Level;
use crate::text::fixed;

impl Screen<'_, '_> {
    pub(super) fn sweep_advice(&mut self, area: Rect, progress: &Progress) {
        let advice = match progress.axes {
            None => Span::raw("move the speed, the rpm or the pressure slowly, there and back"),
            Some(_) if progress.too_fast => Span::styled(" GO SLOWER ", self.style(Level::Alarm)),
            Some(_) => Span::styled("pace ok", self.good()),
        };
        let covered = progress.axes.zip(progress.covered).map_or_else(
            || "nothing yet".to_owned(),
            |((over, _), covered)| range(over, covered, self.state.results.in_pipe),
        );
        let lag = progress.lag_s.map(|lag_s| format!("   lag {} s", fixed(lag_s, 1))).unwrap_or_default();
        let planned = self.state.live.guidance.sweep_j.map(|(from, to)| format!(" of {from} to {to}"));
        let first =
            Line::from(vec![Span::raw(format!("Sweep, {} s: ", fixed(progress.elapsed_s, 0))), advice]);
        let second = format!("Both ways: {covered}{}{lag}   w ends, Esc drops", planned.unwrap_or_default());
        self.lines(area, vec![first, second.into()]);
    }
}
