//! A figure in Braille dots and marker characters, for the console and for standard output.

use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::Rect;
use ratatui::style::{Color, Style};
use ratatui::symbols::Marker;
use ratatui::text::Span;
use ratatui::widgets::Widget;
use ratatui::widgets::canvas::{Canvas, Context, Line, Points};
use unicode_width::UnicodeWidthStr;

use super::figure::{Figure, Series, Stroke};
use crate::numerics::axis::Axes;

const MARKERS: [&str; 5] = ["o", "x", "+", "*", "#"];
const PENS: [Color; 7] =
    [Color::Cyan, Color::Yellow, Color::Green, Color::Magenta, Color::LightRed, Color::Blue, Color::Gray];

/// Pens differ in their markers, so colour only helps.
pub struct Plot<'a> {
    pub figure: &'a Figure,
    pub colour: bool,
}

impl Figure {
    /// Without its caption. It fits 80 columns.
    pub fn text(&self) -> String {
        const WIDTH: u16 = 72;
        // Twelve intervals, which two, three, four or six ticks divide evenly, and two rows for the axis.
        let height = 15 + u16::try_from(self.legend(WIDTH).len()).unwrap_or(0);
        let mut buffer = Buffer::empty(Rect::new(0, 0, WIDTH, height));
        Plot { figure: self, colour: false }.render(buffer.area, &mut buffer);
        let row =
            |cells: &[Cell]| cells.iter().map(Cell::symbol).collect::<String>().replace('\u{2800}', " ");
        let rows = buffer.content.chunks(WIDTH.into()).map(|cells| row(cells).trim_end().to_owned() + "\n");
        rows.collect()
    }

    /// In place of the axes' labels, for which a terminal has no room.
    pub fn caption(&self) -> String {
        format!("{}: {} against {}", self.title, self.y_label, self.x_label)
            .trim_start_matches(": ")
            .to_owned()
    }

    /// The fullest form that fits; the unit is the last thing to go.
    pub fn caption_within(&self, width: usize) -> String {
        let unit = self.y_label.find(" [").map_or("", |at| &self.y_label[at..]);
        let whole = self.caption();
        let fuller = [whole.as_str(), whole.rsplit_once(" against ").map_or("", |parts| parts.0)];
        let fitting = fuller.into_iter().find(|caption| caption.chars().count() <= width);
        fitting.map_or_else(|| format!("{}{unit}", self.title), str::to_owned)
    }

    /// Its entries, in rows that fit the width.
    fn legend(&self, width: u16) -> Vec<Vec<(String, usize)>> {
        let (mut rows, mut used) = (Vec::<Vec<_>>::new(), usize::MAX / 2);
        for series in self.series.iter().filter(|series| !series.label.is_empty()) {
            let entry = format!("{} {}  ", sample(series), series.label);
            used += entry.width();
            if used > usize::from(width) + 2 {
                used = entry.width();
                rows.push(Vec::new());
            }
            if let Some(row) = rows.last_mut() {
                row.push((entry, series.pen));
            }
        }
        rows
    }
}

impl Plot<'_> {
    fn ink(&self, pen: usize) -> Color {
        if self.colour { PENS[pen % PENS.len()] } else { Color::Reset }
    }

    fn paint(&self, context: &mut Context, axes: Axes, plot: Rect) {
        for series in &self.figure.series {
            let (points, color) = (&series.points, self.ink(series.pen));
            match series.stroke {
                Stroke::Line => {
                    for ends in points.windows(2) {
                        context.draw(&Line::new(ends[0].0, ends[0].1, ends[1].0, ends[1].1, color));
                    }
                }
                Stroke::Dashed => context.draw(&Points { coords: &dashes(points, axes, plot), color }),
                Stroke::Dots => context.draw(&Points { coords: points, color }),
                Stroke::Markers | Stroke::Hollow | Stroke::Cursor => {}
            }
        }
        for (at, _) in &self.figure.marks {
            context.draw(&Points {
                coords: &dashes(&[(*at, axes.y.from), (*at, axes.y.to)], axes, plot),
                color: self.ink(6),
            });
        }
    }
}

impl Widget for Plot<'_> {
    fn render(self, area: Rect, buffer: &mut Buffer) {
        let mut legend = self.figure.legend(area.width);
        legend.truncate(usize::from(area.height / 5));
        let rows = area.height.saturating_sub(2 + u16::try_from(legend.len()).unwrap_or(0));
        if rows < 2 || area.width < 20 {
            return;
        }
        let axes = self.figure.axes(usize::from(area.width / 8).min(10), usize::from(rows / 2).min(10));
        let Axes { x, y } = axes;
        let (x_ticks, y_ticks) = (x.ticks(), y.ticks());
        let width = |label: &str| u16::try_from(label.width()).unwrap_or(0);
        let margin = y_ticks.iter().map(|tick| width(&tick.1)).max().unwrap_or(0).min(10);
        let plot = Rect::new(area.x + margin + 1, area.y, area.width - margin - 1, rows);
        let canvas =
            Canvas::default().marker(Marker::Braille).x_bounds([x.from, x.to]).y_bounds([y.from, y.to]);
        canvas.paint(|context| self.paint(context, axes, plot)).render(plot, buffer);

        let column = |value: f64| plot.x + cell(x.share(value), plot.width);
        let row = |value: f64| plot.y + cell(1.0 - y.share(value), rows);
        let mut put = |left: u16, top: u16, text: &str, style: Style| {
            buffer.set_span(left, top, &Span::styled(text, style), area.right().saturating_sub(left));
        };
        let plain = Style::new();
        (plot.top()..plot.bottom()).for_each(|top| put(plot.x - 1, top, "│", plain));
        put(plot.x - 1, plot.bottom(), &format!("└{}", "─".repeat(plot.width.into())), plain);
        // Two labels in one row would leave the wrong one standing.
        let step = if y_ticks.len() > rows.into() { y_ticks.len() - 1 } else { 1 };
        for (tick, label) in y_ticks.iter().step_by(step) {
            put(area.x, row(*tick), &format!("{label:>0$}┤", margin.into()), plain);
        }
        let mut free = area.x;
        for (tick, label) in &x_ticks {
            put(column(*tick), plot.bottom(), "┬", plain);
            let left =
                column(*tick).saturating_sub(width(label) / 2).min(area.right().saturating_sub(width(label)));
            if left >= free {
                put(left, plot.bottom() + 1, label, plain);
                free = left + width(label) + 1;
            }
        }
        let marked = self
            .figure
            .series
            .iter()
            .filter(|s| matches!(s.stroke, Stroke::Markers | Stroke::Hollow | Stroke::Cursor));
        for series in marked {
            let style =
                if series.stroke == Stroke::Cursor { plain.bold() } else { plain }.fg(self.ink(series.pen));
            for &(across, up) in series.points.iter().filter(|&&point| axes.contains(point)) {
                put(column(across), row(up), sample(series), style);
            }
        }
        for (index, (at, text)) in (0..).zip(self.figure.marks.iter().filter(|mark| x.contains(mark.0))) {
            put(
                column(*at).min(area.right().saturating_sub(width(text))).max(plot.x),
                plot.y + index % rows.min(3),
                text,
                plain,
            );
        }
        for (top, entries) in (plot.bottom() + 2..).zip(&legend) {
            let mut left = area.x;
            for (entry, pen) in entries {
                put(left, top, entry, plain.fg(self.ink(*pen)));
                left = left.saturating_add(width(entry)).min(area.right() - 1);
            }
        }
    }
}

#[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "the share is from 0 to 1")]
fn cell(share: f64, cells: u16) -> u16 {
    ((share * f64::from(cells)) as u16).min(cells - 1)
}

fn sample(series: &Series) -> &'static str {
    match series.stroke {
        Stroke::Line => "⠤⠤",
        Stroke::Dashed => "⠄⠄",
        Stroke::Dots => "⠢⠔",
        Stroke::Hollow => "?",
        Stroke::Cursor => "@",
        Stroke::Markers => MARKERS[series.pen % MARKERS.len()],
    }
}

/// Single dots along a line, two characters apart.
fn dashes(points: &[(f64, f64)], axes: Axes, plot: Rect) -> Vec<(f64, f64)> {
    let (mut dots, mut ahead) = (Vec::new(), 0.0);
    let inside = |ends: &&[(f64, f64)]| ends.iter().all(|&end| axes.contains(end));
    for ends in points.windows(2).filter(inside) {
        let (dx, dy) = (ends[1].0 - ends[0].0, ends[1].1 - ends[0].1);
        let columns = (dx / axes.x.span() * f64::from(plot.width))
            .hypot(dy / axes.y.span() * 2.0 * f64::from(plot.height));
        while ahead < columns {
            dots.push((ends[0].0 + dx * ahead / columns, ends[0].1 + dy * ahead / columns));
            ahead += 2.0;
        }
        ahead -= columns;
    }
    dots
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markers_stand_at_their_ticks() {
        let figure =
            Figure::new("t", "x", "y").with(Series::new("a", Stroke::Markers, 0, [(0.0, 0.0), (6.0, 6.0)]));
        let text = figure.text();
        let lines: Vec<&str> = text.lines().collect();
        assert_eq!(lines[0], format!("6┤{:>70}", "o"));
        assert_eq!(lines[12], "0┤o");
    }
}
