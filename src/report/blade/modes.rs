//! A blade's natural frequencies, mode shapes and Campbell diagram.

use super::{Detail, included};
use crate::analysis::blade::modes::{Modes, NamedMode};
use crate::analysis::blade::resonance::CriticalSpeed;
use crate::numerics::axis::Axis;
use crate::report::figure::{Figure, Series, Stroke};
use crate::report::page::Page;
use crate::report::table::Table;
use crate::text::{fixed, significant};

pub fn page(name: &str, result: &Modes, detail: Detail) -> Page {
    let mut page = Page::new(&format!("Modes of {name}"));
    let stiffening = result.rpm.map_or(included(false), |rpm| format!("at {} rpm", significant(rpm, 4)));
    let error = significant(result.subdivision_error_percent, 1);
    page.warnings(&result.warnings).table(Table::facts([
        super::fluid(result.fluid_density_kg_m3),
        ("Torsion", included(result.torsion)),
        ("Centrifugal stiffening", stiffening),
        ("Subdivision", format!("{} elements, about {error} % from a converged one", result.elements)),
    ]));
    let row = |(k, mode): (usize, &NamedMode)| {
        let tip = |shape: &[f64], factor: f64| fixed(shape.last().map(|value| value * factor), 2);
        [
            (k + 1).to_string(),
            significant(mode.frequency_hz, 5),
            mode.name.clone(),
            fixed(100.0 * mode.torsion_share, 0),
            tip(&mode.wx_m, 1.0),
            tip(&mode.wy_m, 1.0),
            tip(&mode.phi_rad, result.lever_m),
        ]
    };
    let headers = ["mode", "frequency [Hz]", "mainly", "torsion [%]", "tip wx", "tip wy", "tip φ·c/2"];
    page.table(Table::new(headers).with_rows(result.modes.iter().enumerate().map(row)));

    page.heading(&format!("Speeds to avoid, for orders 1 to {}", result.highest_order));
    if result.critical_speeds.is_empty() {
        page.paragraph(&format!("There are none up to {} rpm.", significant(result.max_rpm, 4)));
    } else {
        page.table(critical_speeds(&result.critical_speeds));
    }
    page.figure("campbell", campbell(result));
    if detail == Detail::Full {
        page.heading("Mode shapes").paragraph(&format!(
            "wx is in the direction of rotation and wy in that of the thrust. The twist φ is multiplied by half the \
             greatest chord, {} m, to compare it with them.",
            significant(result.lever_m, 3)
        ));
        for (k, mode) in result.modes.iter().enumerate() {
            page.figure(&format!("mode-{}", k + 1), shape(result, k + 1, mode));
        }
    }
    page
}

pub fn critical_speeds(speeds: &[CriticalSpeed]) -> Table {
    let row = |critical: &CriticalSpeed| {
        let [rpm, from, to] = [critical.rpm, critical.from_rpm, critical.to_rpm].map(|rpm| fixed(rpm, 1));
        [
            rpm,
            from,
            to,
            critical.order.to_string(),
            critical.mode.to_string(),
            fixed(critical.frequency_hz, 2),
        ]
    };
    Table::new(["critical [rpm]", "from [rpm]", "to [rpm]", "order", "mode", "frequency [Hz]"])
        .with_rows(speeds.iter().map(row))
}

fn campbell(result: &Modes) -> Figure {
    let top_rpm = Axis::around([0.0, result.max_rpm], 10).to;
    let curves = result.campbell(top_rpm);
    let first_hz = curves.iter().take(1).flatten().map(|point| point.1).fold(0.0, f64::max);
    let top_hz = (f64::from(result.highest_order) * top_rpm / 60.0).max(1.15 * first_hz);
    let mut figure = Figure::new("Campbell diagram", "shaft speed [rpm]", "frequency [Hz]")
        .x_range(0.0, top_rpm)
        .y_range(0.0, top_hz);
    for order in 1..=result.highest_order {
        let end = (top_rpm, f64::from(order) * top_rpm / 60.0);
        figure.add(Series::new(
            if order == 1 { "shaft orders" } else { "" },
            Stroke::Dashed,
            6,
            [(0.0, 0.0), end],
        ));
        figure.label(end, &format!("{order}×"));
    }
    let shown = curves.into_iter().zip(&result.modes).enumerate();
    for (k, (curve, mode)) in shown.filter(|(_, (curve, _))| curve.iter().any(|point| point.1 < top_hz)) {
        figure.add(Series::new(&format!("mode {}: {}", k + 1, mode.name), Stroke::Line, k % 6, curve));
    }
    let crossings = result.critical_speeds.iter().map(|critical| (critical.rpm, critical.frequency_hz));
    figure.add(Series::new("critical speeds", Stroke::Markers, 6, crossings));
    if let Some(rpm) = result.rpm {
        figure.mark(rpm, &format!("{} rpm", significant(rpm, 3)));
    }
    figure
}

fn shape(result: &Modes, number: usize, mode: &NamedMode) -> Figure {
    let title = format!("Mode {number}, {} Hz: {}", significant(mode.frequency_hz, 4), mode.name);
    let line = |label, pen, values: &[f64], factor: f64| {
        Series::new(
            label,
            Stroke::Line,
            pen,
            result.radius_m.iter().zip(values).map(|(&r, w)| (r, w * factor)),
        )
    };
    Figure::new(&title, "radius [m]", "relative amplitude")
        .low()
        .with(line("wx", 0, &mode.wx_m, 1.0))
        .with(line("wy", 1, &mode.wy_m, 1.0))
        .with(line("φ·c/2", 2, &mode.phi_rad, result.lever_m))
}
