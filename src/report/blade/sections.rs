//! The tables of a blade's sections, and its outline.

use super::Detail;
use crate::analysis::blade::sections::{Properties, Sections};
use crate::report::figure::{Figure, Series, Stroke};
use crate::report::page::Page;
use crate::report::table::Table;
use crate::text::{decimals_for, fixed, significant};

type Column = (&'static str, fn(&Properties) -> Option<f64>);

const OUTLINE: [Column; 5] = [
    ("chord [m]", |s| Some(s.chord_m)),
    ("thickness [m]", |s| Some(s.thickness_m)),
    ("leading edge [m]", |s| Some(s.leading_edge_m)),
    ("pitch [°]", |s| Some(s.pitch_angle_deg)),
    ("area [m²]", |s| Some(s.area_m2)),
];
const CENTRES: [Column; 4] = [
    ("centroid x [m]", |s| Some(s.centroid_x_m)),
    ("y [m]", |s| Some(s.centroid_y_m)),
    ("shear centre x [m]", |s| s.shear_centre_x_m),
    ("y [m]", |s| s.shear_centre_y_m),
];
const SECOND_MOMENTS: [Column; 4] = [
    ("I min [m⁴]", |s| Some(s.i_min_m4)),
    ("I max [m⁴]", |s| Some(s.i_max_m4)),
    ("I chord [m⁴]", |s| Some(s.i_chord_m4)),
    ("axis to chord [°]", |s| s.principal_angle_deg),
];
const MODULI: [Column; 4] = [
    ("W back [m³]", |s| Some(s.modulus_back_m3)),
    ("W face [m³]", |s| Some(s.modulus_face_m3)),
    ("J torsion [m⁴]", |s| Some(s.torsion_constant_m4)),
    ("W torsion [m³]", |s| Some(s.torsion_modulus_m3)),
];
const MASSES: [Column; 4] = [
    ("mass [kg/m]", |s| Some(s.mass_kg_m)),
    ("added [kg/m]", |s| Some(s.added_mass_kg_m)),
    ("polar [kg·m²/m]", |s| Some(s.polar_inertia_kg_m2_m)),
    ("added [kg·m²/m]", |s| Some(s.added_polar_inertia_kg_m2_m)),
];

pub fn page(name: &str, result: &Sections, detail: Detail) -> Page {
    let sections = &result.sections;
    let mut page = Page::new(&format!("Sections of {name}"));
    let mass = ("Mass of one blade", format!("{} kg", significant(result.mass_kg, 4)));
    page.warnings(&result.warnings).table(Table::facts([super::fluid(result.fluid_density_kg_m3), mass]));
    page.heading("Outline").table(table(sections, &OUTLINE));
    if detail == Detail::Full {
        page.figure("outline", outline(sections));
    }
    page.heading("Centres, from the leading edge (x) and towards the back (y)")
        .table(table(sections, &CENTRES));
    page.heading("Second moments and principal axes").table(table(sections, &SECOND_MOMENTS));
    page.heading("Section moduli and torsion").table(table(sections, &MODULI));
    page.heading("Masses and polar inertias").table(table(sections, &MASSES));
    page
}

/// Lengths and angles share their decimals down a column; what falls by powers of ten has an exponent.
fn table(sections: &[Properties], columns: &[Column]) -> Table {
    let radius: Column = ("radius [m]", |s| Some(s.radius_m));
    let columns: Vec<Column> = std::iter::once(radius).chain(columns.iter().copied()).collect();
    let largest_chord_m = sections.iter().map(|section| section.chord_m).fold(0.0, f64::max);
    let decimals = decimals_for(largest_chord_m, 4).max(4);
    let cell = |section: &Properties, (header, value): &Column| match value(section) {
        value if header.ends_with("[m]") => fixed(value, decimals),
        value if header.ends_with("[°]") => fixed(value, 2),
        Some(value) if value != 0.0 => format!("{value:.3e}"),
        value => significant(value, 4),
    };
    let rows =
        sections.iter().map(|section| columns.iter().map(|column| cell(section, column)).collect::<Vec<_>>());
    Table::new(columns.iter().map(|column| column.0)).with_rows(rows)
}

fn outline(sections: &[Properties]) -> Figure {
    let line = |label, stroke, pen, behind_nose: fn(&Properties) -> f64| {
        Series::new(
            label,
            stroke,
            pen,
            sections.iter().map(|s| (s.radius_m, s.leading_edge_m - behind_nose(s))),
        )
    };
    Figure::new("Expanded outline", "radius [m]", "ahead of the reference line [m]")
        .with(line("leading edge", Stroke::Line, 0, |_| 0.0))
        .with(line("trailing edge", Stroke::Line, 1, |s| s.chord_m))
        .with(line("centroids", Stroke::Dashed, 6, |s| s.centroid_x_m))
}
