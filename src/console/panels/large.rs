//! A few values in numerals that can be read from the impeller's control, and the steadiness lamp.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::Style;
use ratatui::text::Line;
use ratatui::widgets::Paragraph;

use super::Screen;
use crate::report::tunnel::points::{column, shown};
use crate::session::event::Level;

/// Each glyph is three cells wide and five high, row after row from the highest bit.
const GLYPHS: [(char, u16); 12] = [
    ('0', 0b111_101_101_101_111),
    ('1', 0b010_110_010_010_111),
    ('2', 0b111_001_111_100_111),
    ('3', 0b111_001_111_001_111),
    ('4', 0b101_101_111_001_001),
    ('5', 0b111_100_111_001_111),
    ('6', 0b111_100_111_101_111),
    ('7', 0b111_001_001_001_001),
    ('8', 0b111_101_111_101_111),
    ('9', 0b111_101_111_001_111),
    ('.', 0b000_000_000_000_010),
    ('-', 0b000_000_111_000_000),
];
const LABEL_WIDTH: u16 = 14;
/// The room that a value is given, so that its size does not change with its digits.
const MOST_DIGITS: usize = 8;

/// The rows of a number whose glyphs' cells are so many characters wide and high.
fn numerals(number: &str, width: usize, height: usize) -> Vec<Line<'static>> {
    let row = |row: usize| {
        let glyph = |digit: char| {
            let bits = GLYPHS.iter().find(|each| each.0 == digit).unwrap_or(&GLYPHS[11]).1;
            let cell = |at: usize| {
                if bits >> (14 - 3 * (row / height) - at) & 1 == 1 { "█" } else { " " }.repeat(width)
            };
            let cells = if digit == '.' { 1..2 } else { 0..3 };
            " ".repeat(width) + &cells.map(cell).collect::<String>()
        };
        Line::from(number.chars().map(glyph).collect::<String>()).right_aligned()
    };
    (0..5 * height).map(row).collect()
}

impl Screen<'_, '_> {
    pub(super) fn large(&mut self, area: Rect) {
        let (live, in_pipe) = (&self.state.live, self.state.results.in_pipe);
        let [values, lamp] =
            Layout::vertical([Fill(1), Length(if area.height >= 30 { 5 } else { 2 })]).areas(area);
        let chosen = self.state.large_quantities();
        for (index, (quantity, area)) in
            chosen.iter().zip(Layout::vertical(vec![Fill(1); chosen.len()]).split(values).iter()).enumerate()
        {
            let [label, number] = Layout::horizontal([Length(LABEL_WIDTH), Fill(1)]).areas(*area);
            let mark = if index == self.state.large_row { '>' } else { ' ' };
            let name = Line::styled(format!("{mark}{}", column(*quantity, in_pipe).0), Style::new().bold());
            self.lines(label, vec![Line::default(), Line::default(), name]);
            // What is not live gets dashes, which nobody takes for a value.
            let text = live.present.get(*quantity).map_or("---".into(), |_| shown(*quantity, &live.present));
            let width = (usize::from(number.width) / (4 * MOST_DIGITS.max(text.chars().count()))).max(1);
            let height = (usize::from(number.height).saturating_sub(1) / 5).clamp(1, width.div_ceil(2));
            self.lines(number, numerals(&text, width, height));
        }
        let (word, style) = self.lamp();
        let style = if style == self.style(Level::Warning) { style.reversed() } else { style };
        let mut lines = vec![Line::default(); usize::from(lamp.height - 1) / 2];
        lines.push(Line::from(
            word.to_uppercase().chars().flat_map(|letter| [letter, ' ']).collect::<String>(),
        ));
        self.frame.render_widget(Paragraph::new(lines).centered().style(style.bold()), lamp);
    }
}
