//! A blade's deflections, moments and stresses under wake loads.

use super::{Detail, included};
use crate::analysis::blade::forced::{Forced, Order, Station, Turn};
use crate::numerics::statistics::spaced;
use crate::report::figure::{Figure, Series, Stroke};
use crate::report::page::Page;
use crate::report::table::Table;
use crate::text::{decimals_for, fixed, significant};

const MPA: f64 = 1e-6;
const MM: f64 = 1e3;
const DEGREES: f64 = 180.0 / std::f64::consts::PI;

pub fn page(name: &str, result: &Forced, detail: Detail) -> Page {
    let mut page = Page::new(&format!("Forced vibration of {name} at {} rpm", significant(result.rpm, 4)));
    let place = if result.max_radius_m == result.root.radius_m { " (the root)" } else { " (not the root)" };
    let largest = format!(
        "{} MPa at radius {} m{place}, {}° into the turn",
        significant(result.max_von_mises_pa * MPA, 4),
        significant(result.max_radius_m, 3),
        fixed(result.max_angle_deg, 0)
    );
    let frequencies: Vec<String> =
        result.natural_frequencies_hz.iter().map(|&hz| significant(hz, 4)).collect();
    page.warnings(&result.warnings).table(Table::facts([
        ("Largest von Mises", largest),
        ("Natural frequencies", format!("{} Hz", frequencies.join(", "))),
        super::fluid(result.fluid_density_kg_m3),
        ("Torsion", included(result.torsion)),
        ("Centrifugal stiffening", included(result.stiffening)),
    ]));
    page.heading("Amplitude of each order").table(orders(&result.orders));

    page.heading("Over one turn");
    let is_root_again = |turn: &Turn| turn.place == "largest" && turn.radius_m == result.root.radius_m;
    let mut turns: Vec<&Turn> = result.turns.iter().filter(|turn| !is_root_again(turn)).collect();
    turns.sort_by_key(|turn| {
        ["chosen", "largest", "root", "tip"].iter().position(|place| *place == turn.place)
    });
    if let Some(first) = turns.first() {
        page.table(through_a_turn(first));
    }
    for turn in turns.iter().take(if detail == Detail::Full { turns.len() } else { 1 }) {
        let figure = if turn.place == "tip" { tip_in_a_turn(turn) } else { stress_in_a_turn(turn) };
        page.figure(&format!("turn-{}", turn.place), figure);
    }

    page.heading("Along the radius, each the largest in a turn").table(along_the_radius(result));
    if detail == Detail::Full {
        let line = |label, pen, factor: f64, value: fn(&Station) -> Option<f64>| {
            let points = result.stations.iter().filter_map(|s| Some((s.radius_m, value(s)? * factor)));
            Series::new(label, Stroke::Line, pen, points)
        };
        let figure = |title, y_label| Figure::new(title, "radius [m]", y_label).showing_zero().low();
        let stresses = figure("Stress along the radius", "stress [MPa]")
            .with(line("bending", 0, MPA, |s| s.bending_stress_pa))
            .with(line("shear", 2, MPA, |s| s.shear_stress_pa))
            .with(line("von Mises", 1, MPA, |s| s.von_mises_pa))
            .with(Series::new(
                "largest",
                Stroke::Markers,
                1,
                [(result.max_radius_m, result.max_von_mises_pa * MPA)],
            ));
        let moments = figure("Moments along the radius", "moment [N·m]")
            .with(line("bending", 0, 1.0, |s| Some(s.bending_moment_nm)))
            .with(line("torsion", 2, 1.0, |s| Some(s.torsion_moment_nm)));
        let deflections = figure("Deflection along the radius", "deflection [mm]")
            .with(line("wx", 0, MM, |s| Some(s.wx_m)))
            .with(line("wy", 1, MM, |s| Some(s.wy_m)));
        let twist = figure("Twist along the radius", "φ [°]").with(line("", 2, DEGREES, |s| Some(s.phi_rad)));
        page.figure("stress", stresses).figure("moments", moments);
        page.figure("deflection", deflections).figure("twist", twist);
    }
    page
}

/// Each column gets the decimals that show so many digits of its largest value.
fn aligned<const N: usize>(headers: [(&str, usize); N], rows: &[[Option<f64>; N]]) -> Table {
    let decimals: [usize; N] = std::array::from_fn(|k| {
        let largest =
            rows.iter().filter_map(|row| row[k]).fold(0.0, |most: f64, value| most.max(value.abs()));
        decimals_for(largest, headers[k].1).min(7)
    });
    let cells = rows.iter().map(|row| (0..N).map(|k| fixed(row[k], decimals[k])).collect::<Vec<_>>());
    Table::new(headers.map(|header| header.0)).with_rows(cells)
}

fn orders(orders: &[Order]) -> Table {
    let row = |order: &Order| {
        let (bending, shear) = (order.root_bending_stress_pa * MPA, order.root_shear_stress_pa * MPA);
        [order.order.into(), order.frequency_hz, order.tip_deflection_m * MM, bending, shear].map(Some)
    };
    let headers =
        [("order", 1), ("frequency [Hz]", 4), ("tip w [mm]", 4), ("root σ [MPa]", 4), ("root τ [MPa]", 4)];
    aligned(headers, &orders.iter().map(row).collect::<Vec<_>>())
}

fn headers(first: (&str, usize)) -> [(&str, usize); 8] {
    [
        first,
        ("w [mm]", 4),
        ("φ [°]", 3),
        ("M [N·m]", 4),
        ("MT [N·m]", 4),
        ("σ [MPa]", 4),
        ("τ [MPa]", 4),
        ("σv [MPa]", 4),
    ]
}

fn through_a_turn(turn: &Turn) -> Table {
    let row = |k: usize| {
        let stress = |trace: &Option<Vec<f64>>| trace.as_ref().map(|trace| trace[k] * MPA);
        [
            Some(turn.angle_deg[k]),
            Some(turn.wx_m[k].hypot(turn.wy_m[k]) * MM),
            Some(turn.phi_rad[k] * DEGREES),
            Some(turn.bending_moment_nm[k]),
            Some(turn.torsion_moment_nm[k]),
            stress(&turn.bending_stress_pa),
            stress(&turn.shear_stress_pa),
            stress(&turn.von_mises_pa),
        ]
    };
    let steps = turn.angle_deg.len() - 1;
    aligned(headers(("angle [°]", 3)), &(0..steps).step_by(steps / 12).map(row).collect::<Vec<_>>())
}

/// Each tenth of the span, and the most stressed section.
fn along_the_radius(result: &Forced) -> Table {
    let nearest = |radius_m: f64| {
        let distance = |station: &Station| (station.radius_m - radius_m).abs();
        result.stations.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
    };
    let radii = spaced(result.root.radius_m, result.tip.radius_m, 11).chain([result.max_radius_m]);
    let mut shown: Vec<&Station> = radii.filter_map(nearest).collect();
    shown.sort_by(|a, b| a.radius_m.total_cmp(&b.radius_m));
    shown.dedup_by_key(|station| station.radius_m);
    let row = |s: &Station| {
        [
            Some(s.radius_m),
            Some(s.deflection_m * MM),
            Some(s.phi_rad * DEGREES),
            Some(s.bending_moment_nm),
            Some(s.torsion_moment_nm),
            s.bending_stress_pa.map(|pa| pa * MPA),
            s.shear_stress_pa.map(|pa| pa * MPA),
            s.von_mises_pa.map(|pa| pa * MPA),
        ]
    };
    aligned(headers(("radius [m]", 4)), &shown.into_iter().map(row).collect::<Vec<_>>())
}

fn over_the_angle(turn: &Turn, label: &str, pen: usize, trace: Option<&Vec<f64>>, factor: f64) -> Series {
    let points = turn.angle_deg.iter().zip(trace.into_iter().flatten());
    Series::new(label, Stroke::Line, pen, points.map(|(&angle, value)| (angle, value * factor)))
}

fn stress_in_a_turn(turn: &Turn) -> Figure {
    let place = if turn.place == "root" {
        "the root".into()
    } else {
        format!("radius {} m", significant(turn.radius_m, 3))
    };
    Figure::new(&format!("Stress at {place}"), "shaft angle [°]", "stress [MPa]")
        .over_a_turn()
        .showing_zero()
        .low()
        .with(over_the_angle(turn, "bending σ", 0, turn.bending_stress_pa.as_ref(), MPA))
        .with(over_the_angle(turn, "shear τ", 2, turn.shear_stress_pa.as_ref(), MPA))
        .with(over_the_angle(turn, "von Mises σv", 1, turn.von_mises_pa.as_ref(), MPA))
}

fn tip_in_a_turn(turn: &Turn) -> Figure {
    Figure::new("Deflection of the tip", "shaft angle [°]", "deflection [mm]")
        .over_a_turn()
        .showing_zero()
        .low()
        .with(over_the_angle(turn, "wx", 0, Some(&turn.wx_m), MM))
        .with(over_the_angle(turn, "wy", 1, Some(&turn.wy_m), MM))
}
