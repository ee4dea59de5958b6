//! The table and the drawings of a blade's modes: curves along the beam, or nodal lines on the solid's outline.

use crate::analysis::blade::modes::{Geometry, Modes};
use crate::analysis::blade::shapes::{BeamShape, Line, ModeShape, NamedMode, SolidShape};
use crate::physics::blade::solid::motion::Direction;
use crate::report::figure::{Figure, Series, Stroke};
use crate::report::page::Page;
use crate::report::table::Table;
use crate::text::{fixed, significant};

pub fn table(result: &Modes) -> Table {
    let (columns, lever_m) = match result.geometry {
        Geometry::Beam { lever_m, .. } => (&["torsion [%]", "tip wx", "tip wy", "tip φ·c/2"][..], lever_m),
        Geometry::Solid { .. } => {
            (&["bending [%]", "torsion [%]", "chordwise [%]", "in plane [%]", "mesh error [%]"][..], 0.0)
        }
    };
    let row = |(number, mode): (usize, &NamedMode)| {
        let percent = |share: f64| fixed(100.0 * share, 0);
        let tip = |shape: &[f64], factor: f64| fixed(shape.last().map(|value| value * factor), 2);
        let mut cells = vec![number.to_string(), significant(mode.frequency_hz, 5), mode.name.clone()];
        match &mode.shape {
            ModeShape::Beam(shape) => cells.extend([
                percent(mode.torsion_share),
                tip(&shape.wx_m, 1.0),
                tip(&shape.wy_m, 1.0),
                tip(&shape.phi_rad, lever_m),
            ]),
            ModeShape::Solid(shape) => {
                let shares =
                    [shape.bending_share, mode.torsion_share, shape.chordwise_share, shape.in_plane_share];
                cells.extend(shares.map(percent).into_iter().chain([fixed(shape.mesh_error_percent, 2)]));
            }
        }
        cells
    };
    let headers = ["mode", "frequency [Hz]", "mainly"].into_iter().chain(columns.iter().copied());
    Table::new(headers).with_rows((1..).zip(&result.modes).map(row))
}

pub fn draw(page: &mut Page, result: &Modes) {
    page.heading("Mode shapes").paragraph(&match result.geometry {
        Geometry::Beam { lever_m, .. } => format!(
            "wx is in the direction of rotation and wy in that of the thrust. The twist φ is multiplied by half the \
             greatest chord, {} m, to compare it with them.",
            significant(lever_m, 3)
        ),
        Geometry::Solid { .. } => {
            "The blade is drawn expanded, with its clamped root at the left and its leading edge at the top. It \
             stands still along the nodal lines. The dashed lines join places of 20, 40, 60 and 80 % of the \
             largest amplitude."
                .into()
        }
    });
    for (number, mode) in (1..).zip(&result.modes) {
        let title = format!("Mode {number}, {} Hz: {}", significant(mode.frequency_hz, 4), mode.name);
        let figure = match (&result.geometry, &mode.shape) {
            (Geometry::Beam { radius_m, lever_m }, ModeShape::Beam(shape)) => {
                curves(&title, radius_m, *lever_m, shape)
            }
            (Geometry::Solid { outline_m, .. }, ModeShape::Solid(shape)) => {
                nodal_lines(&title, outline_m, shape)
            }
            _ => continue,
        };
        page.figure(&format!("mode-{number}"), figure);
    }
}

fn curves(title: &str, radius_m: &[f64], lever_m: f64, shape: &BeamShape) -> Figure {
    let line = |label, pen, values: &[f64], factor: f64| {
        Series::new(label, Stroke::Line, pen, radius_m.iter().zip(values).map(|(&r, w)| (r, w * factor)))
    };
    Figure::new(title, "radius [m]", "relative amplitude")
        .low()
        .with(line("wx", 0, &shape.wx_m, 1.0))
        .with(line("wy", 1, &shape.wy_m, 1.0))
        .with(line("φ·c/2", 2, &shape.phi_rad, lever_m))
}

fn nodal_lines(title: &str, outline_m: &Line, shape: &SolidShape) -> Figure {
    let mut figure = Figure::new(title, "radius [m]", "along the chord [m]").true_to_scale();
    // Only the first line of each sort is named in the legend.
    let mut add = |label: &str, stroke, pen, lines: &mut dyn Iterator<Item = &Line>| {
        for (k, line) in lines.enumerate() {
            figure.add(Series::new(
                if k == 0 { label } else { "" },
                stroke,
                pen,
                line.iter().map(|&[r, s]| (r, s)),
            ));
        }
    };
    let [forth, back] = match shape.direction {
        Direction::Across => ["towards the back", "towards the face"],
        Direction::Ahead => ["towards the leading edge", "towards the trailing edge"],
        Direction::Outwards => ["outwards", "inwards"],
    };
    let of_sign =
        |sign: f64| shape.contours_m.iter().filter(move |each| each.0 * sign > 0.0).map(|each| &each.1);
    add("", Stroke::Line, 6, &mut [outline_m].into_iter());
    add(forth, Stroke::Dashed, 0, &mut of_sign(1.0));
    add(back, Stroke::Dashed, 2, &mut of_sign(-1.0));
    add("nodal line", Stroke::Line, 1, &mut shape.nodal_lines_m.iter());
    figure
}
