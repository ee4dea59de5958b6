//! Run-down trials: the trace with its prediction and its fit, the residuals, and the trials so far.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Wrap};

use super::Screen;
use crate::analysis::rundown::State;
use crate::console::state::View;
use crate::report::rundown::{self, wording};
use crate::session::event::Level;
use crate::text::fixed;

impl Screen<'_, '_> {
    pub(super) fn rundown(&mut self, area: Rect) {
        let (results, now) = (&self.state.results, self.state.live.rundown.as_ref());
        let view = self.state.view;
        let most_rows = if view == View::Points { area.height / 2 } else { area.height / 6 };
        let rows = u16::try_from(results.rundowns.len()).unwrap_or(u16::MAX).clamp(1, most_rows);
        let remark_rows = if view == View::Points { Fill(1) } else { Length(3) };
        let plot_rows = if view == View::Points { Length(0) } else { Fill(1) };
        let [head, plots, list, remarks] =
            Layout::vertical([Length(2), plot_rows, Length(rows + 2), remark_rows]).areas(area);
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
            _ if view == View::Points => {}
            (Some(curves), _) => {
                let title = format!("Run-down {}", results.rundowns.len());
                let low_end = rundown::low_end(&format!("{title}, low end"), curves);
                let [left, right] = Layout::horizontal([Fill(3), Fill(2)]).spacing(1).areas(plots);
                // The low end takes the trace's place on request, and by itself where it breaks the law.
                let is_enlarged = view == View::Diagram || !curves.without_low_end.is_empty();
                self.plot(
                    left,
                    &low_end.filter(|_| is_enlarged).unwrap_or_else(|| rundown::trace(&title, curves)),
                );
                self.plot(right, &rundown::residuals("Residuals", curves));
            }
            (None, Some(now)) => self.plot(plots, &rundown::trace("Now", &now.curves)),
            (None, None) => {}
        }
        let inner = self.titled(list, "Trials");
        let Some(chosen) = self.state.chosen() else { return };
        self.table(inner, &rundown::trials((1..).zip(&results.rundowns), true), Some(chosen - 1));
        let (trial, combined) = (&results.rundowns[chosen - 1], results.combined.as_ref());
        let said = trial.warnings.clone().and(combined.iter().flat_map(|all| all.warnings())).arranged();
        // A trial that an earlier release stored has its notes as sentences only.
        let warnings =
            said.sentences().into_iter().map(|text| Span::styled(text + " ", self.style(Level::Warning)));
        let notes = combined.map(wording::directions).into_iter().chain(trial.findings.iter().cloned());
        let line: Line = warnings.chain(notes.map(|text| Span::raw(text + " "))).collect();
        // Wrapping at words wastes some of each row.
        let is_cut = view != View::Points
            && line.width() + 16 > usize::from(remarks.width) * usize::from(remarks.height);
        self.frame.render_widget(Paragraph::new(line).wrap(Wrap { trim: true }), remarks);
        if is_cut {
            let [_, last] = Layout::vertical([Fill(1), Length(1)]).areas(remarks);
            let [_, corner] = Layout::horizontal([Fill(1), Length(16)]).areas(last);
            self.lines(corner, vec!["… 4 shows it all".into()]);
        }
    }
}
