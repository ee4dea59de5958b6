//! Run-down trials: the trace with its prediction and its fit, the residuals, and the trials so far.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::Style;
use ratatui::text::Line;

use super::Screen;
use crate::analysis::rundown::State;
use crate::report::rundown;
use crate::session::event::Level;
use crate::text::fixed;

impl Screen<'_, '_> {
    pub(super) fn rundown(&mut self, area: Rect) {
        let (results, now) = (&self.state.results, self.state.live.rundown.as_ref());
        let rows = u16::try_from(results.rundowns.len()).unwrap_or(u16::MAX).clamp(1, area.height / 6);
        let [head, plots, list, warning] =
            Layout::vertical([Length(2), Fill(1), Length(rows + 2), Length(2)]).areas(area);
        let advice = match now.map(|now| now.state) {
            Some(State::Waiting) => "Bring the thruster to a steady speed.",
            Some(State::Armed) => "Switch off when ready, and let it coast.",
            Some(State::Running) => "Wait until the shaft stands.",
            Some(State::Stopped) => "Start it again for another trial.",
            None => "",
        };
        let target =
            self.state.live.guidance.target_rpm.map(|rpm| format!(" (plan: {rpm})")).unwrap_or_default();
        let speed = format!("Motor {:>7} 1/min{target}   {advice}", fixed(now.and_then(|now| now.rpm), 1));
        let result = results.combined.as_ref().map_or("μ0: no free run-down yet".into(), rundown::combined);
        self.lines(head, vec![speed.into(), Line::styled(result, Style::new().bold())]);

        let is_moving = now.is_some_and(|now| matches!(now.state, State::Armed | State::Running));
        match (results.rundown_curves.as_ref().filter(|_| !is_moving), now) {
            (Some(curves), _) => {
                let [trace, residuals] = Layout::horizontal([Fill(3), Fill(2)]).spacing(1).areas(plots);
                self.plot(trace, &rundown::trace(&format!("Run-down {}", results.rundowns.len()), curves));
                self.plot(residuals, &rundown::residuals("Residuals", curves));
            }
            (None, Some(now)) => self.plot(plots, &rundown::trace("Now", &now.curves)),
            (None, None) => {}
        }
        let inner = self.titled(list, "Trials");
        let Some(chosen) = self.state.chosen() else { return };
        self.table(inner, &rundown::trials((1..).zip(&results.rundowns), true), Some(chosen - 1));
        let style = self.style(Level::Warning);
        self.frame.buffer_mut().set_style(warning, style);
        self.words(warning, &results.rundowns[chosen - 1].warnings.join(" "));
    }
}
