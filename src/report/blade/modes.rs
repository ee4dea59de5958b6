//! A blade's natural frequencies, mode shapes and Campbell diagram.

use super::{Detail, included, shapes};
use crate::analysis::blade::model::Model;
use crate::analysis::blade::modes::{Geometry, Modes};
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
    let method = match result.geometry {
        Geometry::Beam { .. } => ("Torsion", included(result.torsion)),
        Geometry::Solid { wrapped: true, .. } => ("Method", "solid elements".into()),
        Geometry::Solid { wrapped: false, .. } => {
            ("Method", "solid elements, with flat sections since the root lies at the shaft's axis".into())
        }
    };
    page.warnings(&result.warnings).table(Table::facts([
        super::fluid(result.fluid_density_kg_m3),
        method,
        ("Centrifugal stiffening", stiffening),
        ("Subdivision", format!("{} elements, about {error} % from a converged one", result.elements)),
    ]));
    page.table(shapes::table(result));

    page.heading(&format!("Speeds to avoid, for orders 1 to {}", result.highest_order));
    if result.critical_speeds.is_empty() {
        page.paragraph(&format!("There are none up to {} rpm.", significant(result.max_rpm, 4)));
    } else {
        page.table(critical_speeds(&result.critical_speeds));
    }
    if let Some(excess) = excess_in_water(&result.model) {
        page.paragraph(&format!("{excess} The speeds to avoid reach that much further down."));
    }
    page.figure("campbell", campbell(result));
    if detail == Detail::Full {
        shapes::draw(&mut page, result);
    }
    page
}

/// A sentence on how far the real frequencies may lie below the model's, where that is known.
pub fn excess_in_water(model: &Model) -> Option<String> {
    let percent = fixed(100.0 * model.excess(), 0);
    (model.excess() > 0.0).then(|| {
        format!("In water, the frequencies of solid elements lie up to {percent} % above measured ones.")
    })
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
    Table::new(["critical [1/min]", "from [1/min]", "to [1/min]", "order", "mode", "frequency [Hz]"])
        .with_rows(speeds.iter().map(row))
}

fn campbell(result: &Modes) -> Figure {
    let top_rpm = Axis::around([0.0, result.max_rpm], 10).to;
    let curves = result.campbell(top_rpm);
    let first_hz = curves.iter().take(1).flatten().map(|point| point.1).fold(0.0, f64::max);
    let top_hz = (f64::from(result.highest_order) * top_rpm / 60.0).max(1.15 * first_hz);
    let mut figure = Figure::new("Campbell diagram", "shaft speed [1/min]", "frequency [Hz]")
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
