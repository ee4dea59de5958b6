//! A figure in Braille dots and marker characters, for standard output.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::symbols::Marker;
use ratatui::widgets::Widget;
use ratatui::widgets::canvas::{Canvas, Line, Points};
use unicode_width::UnicodeWidthStr;

use super::figure::{Figure, Series, Stroke};
use crate::numerics::axis::Axis;

/// With the labels, the plot fits 80 columns.
const COLUMNS: u16 = 61;
/// Twelve intervals, which two, three, four or six ticks divide evenly.
const ROWS: u16 = 13;
const MARKERS: [&str; 5] = ["o", "x", "+", "*", "#"];

impl Figure {
    pub fn text(&self) -> String {
        let (x, y) = self.axes(6, 6);
        let (x_ticks, y_ticks) = (x.ticks(), y.ticks());
        let margin = y_ticks.iter().map(|tick| tick.1.width()).max().unwrap_or(0);
        let cell = |tick: usize, ticks: usize, cells: u16| {
            (tick * usize::from(cells - 1) + (ticks - 1) / 2) / (ticks - 1)
        };

        let mut lines = vec![format!("{}: {} against {}", self.title, self.y_label, self.x_label)];
        let plot = self.cells(&x, &y);
        for (row, cells) in plot.content.chunks(COLUMNS.into()).enumerate() {
            let tick = y_ticks.iter().rev().enumerate().find(|(k, _)| cell(*k, y_ticks.len(), ROWS) == row);
            let (label, rule) = tick.map_or(("", '│'), |(_, tick)| (tick.1.as_str(), '┤'));
            let drawn: String = cells.iter().map(ratatui::buffer::Cell::symbol).collect();
            lines.push(format!("{label:>margin$} {rule}{}", drawn.replace('\u{2800}', " ")));
        }
        let mut rule = vec!['─'; COLUMNS.into()];
        let mut labels = String::new();
        for (k, (_, label)) in x_ticks.iter().enumerate() {
            let column = cell(k, x_ticks.len(), COLUMNS);
            rule[column] = '┬';
            let gap = (margin + 2 + column).saturating_sub(label.width() / 2 + labels.width()).max(1);
            labels = labels + &" ".repeat(gap) + label;
        }
        lines.push(format!("{:margin$} └{}", "", String::from_iter(rule)));
        lines.push(labels);
        let labelled = self.series.iter().filter(|series| !series.label.is_empty());
        let legend: Vec<String> =
            labelled.map(|series| format!("{} {}", sample(series), series.label)).collect();
        lines.extend(legend.chunks(3).map(|entries| format!("{:margin$}  {}", "", entries.join("    "))));
        lines.iter().flat_map(|line| [line.trim_end(), "\n"]).collect()
    }

    fn cells(&self, x: &Axis, y: &Axis) -> Buffer {
        let mut buffer = Buffer::empty(Rect::new(0, 0, COLUMNS, ROWS));
        let canvas =
            Canvas::default().marker(Marker::Braille).x_bounds([x.from, x.to]).y_bounds([y.from, y.to]);
        let color = ratatui::style::Color::Reset;
        let canvas = canvas.paint(|context| {
            for series in &self.series {
                let points = &series.points;
                match series.stroke {
                    Stroke::Line => points.windows(2).for_each(|ends| {
                        context.draw(&Line::new(ends[0].0, ends[0].1, ends[1].0, ends[1].1, color));
                    }),
                    Stroke::Dashed => context.draw(&Points { coords: &dashes(points, x, y), color }),
                    Stroke::Dots => context.draw(&Points { coords: points, color }),
                    Stroke::Markers | Stroke::Hollow => {
                        points.iter().for_each(|point| context.print(point.0, point.1, sample(series)));
                    }
                }
            }
        });
        canvas.render(buffer.area, &mut buffer);
        buffer
    }
}

fn sample(series: &Series) -> &'static str {
    match series.stroke {
        Stroke::Line => "⠤⠤⠤",
        Stroke::Dashed => "⠄ ⠄",
        Stroke::Dots => "⠢⠔⠢",
        Stroke::Hollow => "?",
        Stroke::Markers => MARKERS[series.pen % MARKERS.len()],
    }
}

/// Single dots along a line, two characters apart.
fn dashes(points: &[(f64, f64)], x: &Axis, y: &Axis) -> Vec<(f64, f64)> {
    let (mut dots, mut ahead) = (Vec::new(), 0.0);
    let inside = |ends: &&[(f64, f64)]| ends.iter().all(|end| x.contains(end.0) && y.contains(end.1));
    for ends in points.windows(2).filter(inside) {
        let (dx, dy) = (ends[1].0 - ends[0].0, ends[1].1 - ends[0].1);
        let columns =
            (dx / (x.to - x.from) * f64::from(COLUMNS)).hypot(dy / (y.to - y.from) * f64::from(2 * ROWS));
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
        assert_eq!(lines[1], format!("6 ┤{:>61}", "o"));
        assert_eq!(lines[13], "0 ┤o");
    }
}
