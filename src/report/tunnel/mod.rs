//! The report of a tunnel test.

mod conditions;
pub mod derived;
pub mod forecast;
pub mod points;
pub mod series;
pub mod wording;

use std::collections::BTreeMap;

use self::points::{COEFFICIENTS, MEASURED};
use super::figure::{Figure, Series, Stroke};
use super::page::Page;
use super::table::Table;
use crate::analysis::tunnel::cavitation::{Pattern, Stage, words};
use crate::analysis::tunnel::curves::Curve;
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::quantity::Quantity;
use crate::analysis::tunnel::reduction::Corrections;
use crate::numerics::statistics::extent;
use crate::rig::Setup;
use crate::session::results::{Fitted, Results};
use crate::text::{decimals_for, fixed, significant};

/// So many coefficients with their intervals fit the width of A4.
const COLUMNS_ON_A_PAGE: usize = 6;

pub fn describe(page: &mut Page, setup: &Setup, results: &Results) {
    page.heading("Model, rig and water").table(conditions::rig(setup, results));
    let measured = |series: &&Fitted| results.points.iter().any(|point| point.series == series.number);
    for series in results.series.iter().filter(measured) {
        describe_series(page, results, series);
    }
    describe_cavitation(page, results);
    page.heading("Calibrations and zeros");
    conditions::calibrations(page, setup);
    if results.zeros.is_empty() {
        page.paragraph("No zero was taken.");
    } else {
        page.table(points::zeros(results));
    }
    if let Some(table) = points::quality(results) {
        page.heading("Quality of the readings")
            .paragraph("Wild and invalid readings are left out of the means.");
        page.table(table);
    }
    page.heading("Corrections").paragraph("What each added to its quantity, over the points that count.");
    page.table(corrections(results));
}

fn describe_series(page: &mut Page, results: &Results, series: &Fitted) {
    let own = || results.points.iter().filter(|point| point.series == series.number);
    page.heading(&points::series_title(series));
    page.figure(&format!("series-{}", series.number), points::diagram(results, series, None, false));
    if !series.curves.is_empty() {
        page.paragraph("Least-squares polynomials through the points that are not struck:");
        let row = |curve: &Curve| {
            let range = format!("{} to {}", fixed(curve.j.0, 3), fixed(curve.j.1, 3));
            [
                curve.quantity.symbol(results.in_pipe).to_owned(),
                formula(curve, results.in_pipe),
                range,
                significant(curve.see, 2),
            ]
        };
        page.table(Table::new(["", "polynomial", "range", "SEE"]).with_rows(series.curves.iter().map(row)));
    }
    page.paragraph("The points, corrected. Each ± and each error bar is half a 95 % interval.");
    let measured =
        [&MEASURED[..], &[Quantity::DuctThrustN, Quantity::PressurePa, Quantity::Reynolds]].concat();
    for group in [points::defined(results, &COEFFICIENTS), points::defined(results, &measured)] {
        for quantities in
            group.chunks(group.len().div_ceil(group.len().div_ceil(COLUMNS_ON_A_PAGE).max(1)).max(1))
        {
            page.table(points::table(results, own(), quantities, true));
        }
    }
    if let Some(reference) = &series.reference {
        page.paragraph(&format!("Measured less the reference ({}):", reference.label))
            .table(points::deviations(results, own()));
    }
    let kept: Vec<&Point> =
        results.kept(series.number).filter(|point| !point.uncertainty.budget.is_empty()).collect();
    let mut chosen: Vec<&Point> = [kept.first(), kept.last()].into_iter().flatten().copied().collect();
    chosen.dedup_by_key(|point| point.number);
    for point in chosen {
        page.paragraph(&format!("The budget of uncertainty at point {}:", point.number));
        page.table(points::budget(point, results.in_pipe));
    }
}

/// With two digits more than the scatter about the curve, since the terms partly cancel.
fn formula(curve: &Curve, in_pipe: bool) -> String {
    let decimals = curve.see.filter(|&see| see > 0.0).map_or(5, |see| decimals_for(see, 2)).clamp(4, 8);
    let j = Quantity::J.symbol(in_pipe);
    let term = |(c, exponent): (&f64, &str)| {
        format!(" {} {}·{j}{exponent}", if *c < 0.0 { '−' } else { '+' }, fixed(c.abs(), decimals))
    };
    let terms = curve.polynomial.iter().skip(1).zip(["", "²", "³", "⁴", "⁵", "⁶"]).map(term);
    format!("= {}{}", fixed(curve.polynomial.first().copied(), decimals), terms.collect::<String>())
}

fn describe_cavitation(page: &mut Page, results: &Results) {
    let observed: Vec<&Point> = results.points.iter().filter(|point| !point.cavitation.is_empty()).collect();
    if observed.is_empty() {
        return;
    }
    let quantities = [Quantity::J, Quantity::SigmaN];
    page.heading("Cavitation").figure("inception", inception(results));
    page.table(points::table(results, observed, &quantities, false));
}

/// σn against J: a line for each kind's inception and desinence, and markers where it was developed or absent.
pub fn inception(results: &Results) -> Figure {
    let mut seen = BTreeMap::<_, BTreeMap<Stage, Vec<(f64, f64)>>>::new();
    for point in results.points.iter().filter(|point| !point.struck) {
        for each in &point.cavitation {
            let stage = if each.kind == Pattern::None { Stage::Developed } else { each.stage };
            seen.entry((each.kind, each.side))
                .or_default()
                .entry(stage)
                .or_default()
                .extend(point.values.j.zip(point.values.sigma_n));
        }
    }
    let mut figure =
        Figure::new("Cavitation inception", Quantity::J.symbol(results.in_pipe), "σn").showing_zero();
    for (pen, ((kind, side), stages)) in seen.into_iter().enumerate() {
        let name = words(&kind) + &side.map(|side| format!(", {} side", words(&side))).unwrap_or_default();
        for (stage, mut places) in stages {
            places.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (line, marker) = match stage {
                Stage::Inception => (Some(Stroke::Line), Stroke::Markers),
                Stage::Desinence => (Some(Stroke::Dashed), Stroke::Hollow),
                Stage::Developed => {
                    (None, if kind == Pattern::None { Stroke::Hollow } else { Stroke::Cursor })
                }
            };
            if let Some(stroke) = line {
                figure.add(Series::new("", stroke, pen, places.clone()));
            }
            let label = if kind == Pattern::None {
                "no cavitation".into()
            } else {
                format!("{name}: {}", words(&stage))
            };
            figure.add(Series::new(&label, marker, pen, places));
        }
    }
    figure
}

fn corrections(results: &Results) -> Table {
    type Part = fn(&Corrections) -> Option<f64>;
    let all: [(&str, Quantity, Part); 11] = [
        ("zero", Quantity::ThrustN, |c| c.thrust_zero_n),
        ("cross-talk", Quantity::ThrustN, |c| c.thrust_crosstalk_n),
        ("pressure on the shaft", Quantity::ThrustN, |c| c.shaft_pressure_n),
        ("dummy hub", Quantity::ThrustN, |c| c.hub_n),
        ("zero", Quantity::TorqueNm, |c| c.torque_zero_nm),
        ("cross-talk", Quantity::TorqueNm, |c| c.torque_crosstalk_nm),
        ("friction", Quantity::TorqueNm, |c| c.friction_nm),
        ("venturi factor", Quantity::SpeedMS, |c| c.venturi_factor_m_s),
        ("shaft displacement", Quantity::SpeedMS, |c| c.shaft_displacement_m_s),
        ("tunnel walls", Quantity::SpeedMS, |c| c.wall_m_s),
        ("height and place of the tap", Quantity::PressurePa, |c| c.pressure_pa),
    ];
    let kept = || results.points.iter().filter(|point| !point.struck);
    let row = |(name, quantity, part): (&str, Quantity, Part)| {
        let (least, most) =
            extent(kept().filter_map(|point| part(&point.corrections))).filter(|&ends| ends != (0.0, 0.0))?;
        let share =
            |point: &Point| Some(100.0 * (part(&point.corrections)? / point.values.get(quantity)?).abs());
        let largest = extent(kept().filter_map(share)).map(|ends| ends.1);
        Some([
            quantity.header(false),
            name.to_owned(),
            significant(least, 3),
            significant(most, 3),
            significant(largest, 2),
        ])
    };
    Table::new(["quantity", "correction", "from", "to", "largest share [%]"])
        .with_rows(all.into_iter().filter_map(row))
}
