//! The warnings of the moment, and the explanation of the chosen one.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::Line;

use super::Screen;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::report::wrap;
use crate::session::event::Level;
use crate::text::printable;

impl Screen<'_, '_> {
    pub(super) fn explanation(&mut self, area: Rect) {
        let all = self.state.warnings();
        let place = self.state.explained.min(all.len().saturating_sub(1));
        let Some(chosen) = all.get(place) else {
            let inner = self.titled(area, "Warnings");
            return self.words(inner, "There are none.");
        };
        let rows = u16::try_from(all.len()).unwrap_or(u16::MAX).min(area.height / 3);
        let [list, text] = Layout::vertical([Length(rows + 1), Fill(1)]).areas(area);
        let inner =
            self.titled(list, &format!("Warning {} of {}; ↑ ↓ choose, Esc goes back", place + 1, all.len()));
        let row = |(index, each): (usize, &Diagnostic)| {
            let mark = if index == place { '>' } else { ' ' };
            let text = format!("{mark}{}: {}", each.severity().label(), printable(&each.message()));
            Line::styled(text, self.style(Level::of(each.severity())))
        };
        let first = (place + 1).saturating_sub(rows.into());
        let lines = all.iter().enumerate().skip(first).take(rows.into()).map(row).collect();
        self.lines(inner, lines);
        let inner = self.titled(text, chosen.entry().code);
        let parts = [
            ("What was seen", chosen.message()),
            ("Why it matters", chosen.entry().why.to_owned()),
            ("What to do", chosen.remedy()),
        ];
        let wrapped = |(title, text)| {
            wrap::sentence(&printable(&format!("{title}: {text}")), Some(inner.width.into()), "  ")
        };
        let text = parts.map(wrapped).join("\n\n");
        self.lines(inner, text.lines().map(Line::from).collect());
    }

    /// Writes each warning in the style of its severity, the gravest first, and says so if not all fit.
    pub(super) fn warning_list(&mut self, area: Rect, warnings: &Diagnostics) {
        let mut lines = Vec::new();
        for each in warnings.arranged() {
            let text = printable(&format!("{}: {each}", each.severity().label()));
            let style = self.style(Level::of(each.severity()));
            let wrapped = wrap::sentence(&text, Some(area.width.into()), "  ");
            lines.extend(wrapped.lines().map(|line| Line::styled(line.to_owned(), style)));
        }
        let is_cut = lines.len() > area.height.into();
        self.lines(area, lines);
        if is_cut {
            const MORE: &str = " … i shows all";
            let [_, last] = Layout::vertical([Fill(1), Length(1)]).areas(area);
            let [_, corner] = Layout::horizontal([Fill(1), Length(14)]).areas(last);
            self.frame.render_widget(MORE, corner);
        }
    }
}
