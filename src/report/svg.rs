//! The one plot style, as SVG.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use unicode_width::UnicodeWidthStr;

use super::figure::{Figure, Series, Stroke};
use crate::numerics::axis::{Axes, Axis};

const WIDTH: i32 = 760;
const LEFT: i32 = 78;
const RIGHT: i32 = WIDTH - 28;
const TOP: i32 = 40;
/// From the plot's foot to the legend's first row.
const LEGEND_GAP: i32 = 66;
const LEGEND_ROW: i32 = 20;
/// A line of more points is a dense trace, for which whole pixels do.
const MOST_CURVE_POINTS: usize = 500;

/// Okabe and Ito's colours, which people with colour blindness tell apart.
const PENS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(70, 70, 70),
];

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;
type Pixel = (i32, i32);

/// The plot's axes, and where its foot is.
struct Frame {
    axes: Axes,
    bottom: i32,
}

impl Figure {
    pub fn svg(&self) -> String {
        let frame = Frame { axes: self.axes(10, if self.is_low { 6 } else { 10 }), bottom: self.bottom() };
        let legend = self.legend_places();
        let height = legend.last().map_or(self.bottom() + LEGEND_GAP - 10, |(_, (_, y))| y + LEGEND_ROW);
        let mut svg = String::new();
        {
            let size = (WIDTH.unsigned_abs(), height.unsigned_abs());
            let canvas = SVGBackend::with_string(&mut svg, size).into_drawing_area();
            // The backend fails only when it writes to a file.
            self.draw(&canvas, &frame, &legend).ok();
        }
        self.smoothed(svg, &frame)
    }

    fn bottom(&self) -> i32 {
        if self.is_low { 230 } else { 390 }
    }

    /// Plotters knows only whole pixels, with which a faired curve wobbles. This gives curves their fractions back.
    fn smoothed(&self, mut svg: String, frame: &Frame) -> String {
        let is_curve =
            |series: &&Series| series.stroke == Stroke::Line && series.points.len() <= MOST_CURVE_POINTS;
        for series in self.series.iter().filter(is_curve) {
            for inside in series.points.split(|&point| !frame.axes.contains(point)).filter(|it| it.len() > 2)
            {
                let whole: Vec<String> =
                    frame.pixels(inside).iter().map(|(x, y)| format!("{x},{y} ")).collect();
                let places = inside.iter().map(|&point| frame.place(point));
                let fine: Vec<String> = places.map(|(x, y)| format!("{x:.1},{y:.1} ")).collect();
                let [whole, fine] = [whole, fine].map(|points| format!("points=\"{}\"", points.concat()));
                svg = svg.replacen(&whole, &fine, 1);
            }
        }
        svg
    }

    fn draw(&self, canvas: &Canvas, frame: &Frame, legend: &[(&Series, Pixel)]) -> Drawn {
        let Frame { axes: axes @ Axes { x, y }, bottom } = *frame;
        canvas.fill(&WHITE)?;
        write(canvas, &self.title, (WIDTH / 2, 18), 19, HPos::Center)?;
        draw_grid(canvas, frame)?;
        write(canvas, &self.x_label, (LEFT.midpoint(RIGHT), bottom + 38), 16, HPos::Center)?;
        let upright = font(16, HPos::Center).transform(FontTransform::Rotate270);
        canvas.draw_text(&self.y_label, &upright, (16, TOP.midpoint(bottom)))?;
        for series in &self.series {
            let ink = PENS[series.pen % PENS.len()];
            for &((px, py), (dx, dy)) in series.bars.iter().filter(|bar| axes.contains(bar.0)) {
                for ends in [[(px - dx, py), (px + dx, py)], [(px, py - dy), (px, py + dy)]] {
                    canvas.draw(&PathElement::new(ends.map(|end| frame.pixel(end)), ink))?;
                }
            }
            for inside in series.points.split(|&point| !axes.contains(point)) {
                draw_series(canvas, series, &frame.pixels(inside))?;
            }
        }
        for (at, text) in self.labels.iter().filter(|label| axes.contains(label.0)) {
            let (across, down) = frame.pixel(*at);
            write(canvas, text, (across + 4, down), 14, HPos::Left)?;
        }
        for (index, (at, text)) in (0..).zip(self.marks.iter().filter(|mark| x.contains(mark.0))) {
            let across = frame.pixel((*at, y.from)).0;
            draw_series(canvas, &Series::new("", Stroke::Dashed, 6, []), &[(across, TOP), (across, bottom)])?;
            let (side, anchor) = if across > RIGHT - 100 { (-4, HPos::Right) } else { (4, HPos::Left) };
            write(canvas, text, (across + side, TOP + 12 + 16 * (index % 3)), 14, anchor)?;
        }
        for &(series, (left, middle)) in legend {
            match series.stroke {
                Stroke::Line | Stroke::Dashed => {
                    draw_series(canvas, series, &[(left, middle), (left + 24, middle)])?;
                }
                _ => draw_series(canvas, series, &[(left + 12, middle)])?,
            }
            write(canvas, &series.label, (left + 30, middle), 15, HPos::Left)?;
        }
        canvas.present()
    }

    /// The legend stands below the plot, where it hides no data.
    fn legend_places(&self) -> Vec<(&Series, Pixel)> {
        let (mut left, mut middle) = (LEFT, self.bottom() + LEGEND_GAP);
        let labelled = self.series.iter().filter(|series| !series.label.is_empty());
        let place = |series: &Series| {
            let width = 48 + 7 * i32::try_from(series.label.width()).unwrap_or(WIDTH).min(WIDTH);
            if left > LEFT && left + width > WIDTH {
                (left, middle) = (LEFT, middle + LEGEND_ROW);
            }
            left += width;
            (left - width, middle)
        };
        labelled.clone().zip(labelled.map(place)).collect()
    }
}

impl Frame {
    fn place(&self, point: (f64, f64)) -> (f64, f64) {
        let along = |axis: &Axis, value: f64, length: i32| axis.share(value) * f64::from(length);
        (
            f64::from(LEFT) + along(&self.axes.x, point.0, RIGHT - LEFT),
            f64::from(self.bottom) - along(&self.axes.y, point.1, self.bottom - TOP),
        )
    }

    #[expect(clippy::cast_possible_truncation, reason = "the share is clamped to the plot")]
    fn pixel(&self, point: (f64, f64)) -> Pixel {
        let (x, y) = self.place(point);
        (x.round() as i32, y.round() as i32)
    }

    fn pixels(&self, points: &[(f64, f64)]) -> Vec<Pixel> {
        let mut pixels: Vec<Pixel> = points.iter().map(|&point| self.pixel(point)).collect();
        pixels.dedup();
        pixels
    }
}

fn draw_grid(canvas: &Canvas, frame: &Frame) -> Drawn {
    let Frame { axes: Axes { x, y }, bottom } = *frame;
    let ink = |label: &str| if label == "0" { RGBColor(140, 140, 140) } else { RGBColor(225, 225, 225) };
    for (tick, label) in x.ticks() {
        let across = frame.pixel((tick, y.from)).0;
        canvas.draw(&PathElement::new([(across, TOP), (across, bottom)], ink(&label)))?;
        write(canvas, &label, (across, bottom + 14), 15, HPos::Center)?;
    }
    for (tick, label) in y.ticks() {
        let down = frame.pixel((x.from, tick)).1;
        canvas.draw(&PathElement::new([(LEFT, down), (RIGHT, down)], ink(&label)))?;
        write(canvas, &label, (LEFT - 7, down), 15, HPos::Right)?;
    }
    canvas.draw(&Rectangle::new([(LEFT, TOP), (RIGHT, bottom)], RGBColor(90, 90, 90)))
}

fn draw_series(canvas: &Canvas, series: &Series, pixels: &[Pixel]) -> Drawn {
    let ink = PENS[series.pen % PENS.len()];
    match series.stroke {
        _ if pixels.is_empty() => Ok(()),
        Stroke::Line => canvas.draw(&PathElement::new(pixels, ink.stroke_width(2))),
        Stroke::Dashed => canvas.draw(&plotters::element::DashedPathElement::new(
            pixels.to_vec(),
            6,
            5,
            ink.stroke_width(1),
        )),
        Stroke::Dots => {
            pixels.iter().try_for_each(|&at| canvas.draw(&Circle::new(at, 1, ink.mix(0.7).filled())))
        }
        // Upright with every other pen, so that two at one place both show.
        Stroke::Cursor if series.pen % 2 == 1 => pixels.iter().try_for_each(|&(x, y)| {
            let arms = [[(x - 6, y), (x + 6, y)], [(x, y - 6), (x, y + 6)]];
            arms.into_iter().try_for_each(|arm| canvas.draw(&PathElement::new(arm, ink.stroke_width(2))))
        }),
        Stroke::Cursor => {
            pixels.iter().try_for_each(|&at| canvas.draw(&Cross::new(at, 4, ink.stroke_width(2))))
        }
        Stroke::Markers | Stroke::Hollow => pixels.iter().try_for_each(|&(x, y)| {
            // Shapes differ as well as colours, for a print in grey.
            let filled = series.stroke == Stroke::Markers;
            let corners: &[Pixel] = match series.pen % 5 {
                0 => {
                    return canvas.draw(&Circle::new(
                        (x, y),
                        4,
                        if filled { ink.filled() } else { ink.into() },
                    ));
                }
                1 => &[(-3, -3), (3, -3), (3, 3), (-3, 3), (-3, -3)],
                2 => &[(0, -5), (5, 3), (-5, 3), (0, -5)],
                3 => &[(0, -5), (5, 0), (0, 5), (-5, 0), (0, -5)],
                _ => &[(0, 5), (5, -3), (-5, -3), (0, 5)],
            };
            let outline: Vec<Pixel> = corners.iter().map(|(dx, dy)| (x + dx, y + dy)).collect();
            if filled {
                canvas.draw(&Polygon::new(outline, ink))
            } else {
                canvas.draw(&PathElement::new(outline, ink))
            }
        }),
    }
}

fn font(size: i32, anchor: HPos) -> TextStyle<'static> {
    TextStyle::from(("sans-serif", size)).pos(Pos::new(anchor, VPos::Center))
}

fn write(canvas: &Canvas, text: &str, at: Pixel, size: i32, anchor: HPos) -> Drawn {
    canvas.draw_text(text, &font(size, anchor), at)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curve_keeps_its_fractions_of_a_pixel() {
        let series = Series::new("", Stroke::Line, 0, [(0.0, 0.0), (0.123, 0.123), (1.0, 1.0)]);
        // 78 + 0.123 · 654 across, and 390 − 0.123 · 350 down.
        assert!(Figure::new("", "", "").with(series).svg().contains("78.0,390.0 158.4,34"));
    }

    #[test]
    fn a_label_stays_text() {
        let series = Series::new("<script>", Stroke::Line, 0, [(0.0, 0.0), (1.0, f64::NAN), (2.0, 1.0)]);
        let svg = Figure::new("a & b", "x", "y").with(series).svg();
        assert!(
            svg.contains("&lt;script&gt;") && svg.contains("a &amp; b") && svg.trim_end().ends_with("</svg>")
        );
    }
}
