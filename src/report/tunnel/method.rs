//! The report's chapters on the test programme, the method and the symbols.

use crate::analysis::tunnel::characteristic::Characteristic;
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::quantity::Quantity;
use crate::analysis::tunnel::reduction::Corrections;
use crate::numerics::statistics::extent;
use crate::report::cell::Cell;
use crate::report::page::Page;
use crate::report::table::Table;
use crate::reprocess::study::Study;
use crate::text::{UNDEFINED, fixed, significant};

fn points<'a>(study: &'a Study) -> impl Iterator<Item = &'a Point> + Clone {
    study.all.iter().flat_map(|own| own.points.iter().copied())
}

pub fn programme(study: &Study) -> Table {
    let row = |own: &Characteristic| {
        let range = |quantity, factor: f64, decimals| {
            let ends = extent(own.points.iter().filter_map(|point| point.values.get(quantity)));
            let Some([low, high]) =
                ends.map(|(low, high)| [low, high].map(|it| fixed(it * factor, decimals)))
            else {
                return UNDEFINED.to_owned();
            };
            if low == high { low } else { format!("{low} to {high}") }
        };
        [
            own.label.number(),
            fixed(own.label.pitch_angle_deg, 1),
            range(Quantity::Rpm, 1.0, 0),
            own.label
                .test_sigma_n
                .filter(|_| !own.is_inception)
                .map_or_else(|| range(Quantity::SigmaN, 1.0, 2), |sigma| significant(sigma, 3)),
            range(Quantity::J, 1.0, 2),
            range(Quantity::Reynolds, 1e-6, 2),
            range(Quantity::TemperatureC, 1.0, 1),
            fixed(own.air_content_percent, 0),
            own.points.len().to_string(),
            if own.is_inception { "inception".into() } else { String::new() },
        ]
    };
    let j = Quantity::J.symbol(study.in_pipe());
    Table::new([
        "series",
        "pitch [°]",
        "n [1/min]",
        "σn",
        j,
        "Re [10⁶]",
        "t [°C]",
        "air [% of saturation]",
        "points",
        "",
    ])
    .with_rows(study.all.iter().map(row))
    .without_blank_columns()
}

pub fn describe(page: &mut Page, study: &Study) {
    page.paragraph(if study.in_pipe() {
        "The propeller ran in a pipe that stands for the ship's thruster tunnel, after G. Schroeder, \"Eine Einrichtung für Modellversuche an Propellern für Querstrahlruder\". The speed in its coefficients is the mean speed in the free pipe."
    } else {
        "The propeller's loads were measured at a number of speeds of advance, and made dimensionless with its rate of revolution, its diameter and the fluid's density."
    });
    if points(study).any(|point| point.sweep.is_some()) {
        page.paragraph("Points marked as swept are slices of a slow sweep of the loading. Where it went there and back, the sensors' lags cancel. Slices share their errors, and a curve's band allows for that.");
    }
    let with_hub = points(study).filter(|point| point.corrections.hub_n.is_none()).count();
    let thrust = match with_hub {
        0 => "The thrust is that of the blades alone: the drag of a dummy hub has been taken out.",
        count if count == points(study).count() => {
            "The thrust is that of the blades with their hub: no correction for a dummy hub was made."
        }
        _ => {
            "The drag of a dummy hub was taken out of some points and not of others, so their thrusts are not quite comparable."
        }
    };
    page.paragraph(thrust);
    let curves = || study.all.iter().flat_map(|own| &own.faired.curves);
    match corrections(study) {
        Some(table) => page
            .caption("The corrections that were applied, and what each added to its quantity.")
            .table(table),
        None => page.paragraph("No correction was applied to the calibrated readings."),
    };
    page.paragraph(&format!(
        "Points share a curve only if they have the same pitch, sense of rotation, quadrant and level of σn. Each curve is a least-squares polynomial in {}, of degree {} at most{}, and holds only over the range of its points. Its 95 % interval holds the scatter about the curve, and the stated errors of the calibrations and the diameter, which all points share. Where no ± stands, the uncertainty is unknown or finer than the last digit.",
        Quantity::J.symbol(study.in_pipe()),
        curves().map(|curve| curve.polynomial.len() - 1).max().unwrap_or(1),
        if curves().any(|curve| curve.spline.is_some()) { ", or a smoothing spline where the points show a knee" } else { "" }
    ));
}

fn corrections(study: &Study) -> Option<Table> {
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
    let row = |(name, quantity, part): (&str, Quantity, Part)| {
        let added = points(study).filter_map(|point| part(&point.corrections));
        let (least, most) = extent(added).filter(|&ends| ends != (0.0, 0.0))?;
        let share =
            |point: &Point| Some(100.0 * (part(&point.corrections)? / point.values.get(quantity)?).abs());
        let largest = extent(points(study).filter_map(share)).map(|ends| ends.1);
        Some([
            Cell::text(quantity.header(false)),
            Cell::text(name),
            Cell::significant(least, 3),
            Cell::significant(most, 3),
            Cell::significant(largest, 2),
        ])
    };
    let rows: Vec<_> = all.into_iter().filter_map(row).collect();
    (!rows.is_empty())
        .then(|| Table::new(["quantity", "correction", "from", "to", "largest share [%]"]).with_rows(rows))
}

/// Those that the report uses.
pub fn symbols(study: &Study) -> Table {
    let meanings = [
        (Quantity::Rpm, "rate of revolution; in the formulas in 1/s", ""),
        (
            Quantity::SpeedMS,
            if study.in_pipe() { "mean speed in the free pipe" } else { "speed of advance" },
            "",
        ),
        (Quantity::ThrustN, "thrust of the propeller", ""),
        (Quantity::TorqueNm, "torque", ""),
        (Quantity::PitchMomentNm, "pitch moment of one blade about its spindle", ""),
        (Quantity::DuctThrustN, "thrust of the duct", ""),
        (Quantity::PressurePa, "absolute pressure at the shaft", ""),
        (Quantity::DensityKgM3, "density", ""),
        (Quantity::J, "advance coefficient", "v/(nD)"),
        (Quantity::Kt, "thrust coefficient", "T/(ρn²D⁴)"),
        (Quantity::Kq, "torque coefficient", "Q/(ρn²D⁵)"),
        (Quantity::Kqh, "pitch moment coefficient", "Qh/(ρn²D⁵)"),
        (Quantity::KtDuct, "thrust coefficient of the duct", "TD/(ρn²D⁴)"),
        (Quantity::KtTotal, "total thrust coefficient", "KT + KTD"),
        (
            Quantity::TauI,
            "the propeller's share of the ideal total thrust",
            "T/(ρ·AK·v²), AK being the pipe's section",
        ),
        (Quantity::Eta0, "open-water efficiency", "J·KT/(2π·KQ)"),
        (Quantity::Eta0Total, "efficiency of propeller and duct", "J·KTT/(2π·KQ)"),
        (Quantity::SigmaN, "cavitation number, by the rate of revolution", "(pe − pv)/(ρ/2·n²D²)"),
        (Quantity::Sigma07, "cavitation number at 0.7 R", "(pe − pv)/(ρ/2·W²)"),
        (Quantity::SigmaV, "cavitation number, by the speed", "(pe − pv)/(ρ/2·v²)"),
        (Quantity::Reynolds, "Reynolds number at 0.7 R", "chord·W/ν"),
        (Quantity::BetaDeg, "advance angle at 0.7 R", "tan β = v/(0.7π·nD)"),
        (Quantity::CtStar, "thrust coefficient of the four quadrants", "T/(ρ/2·W²·A0)"),
        (Quantity::CqStar, "torque coefficient of the four quadrants", "Q/(ρ/2·W²·A0·D)"),
    ];
    let has_quadrants = super::points::quadrant_diagram(points(study)).is_some();
    let is_used = |quantity: Quantity| {
        (has_quadrants || !super::points::QUADRANTS.contains(&quantity))
            && points(study).any(|it| it.values.get(quantity).is_some())
    };
    let mut table = Table::new(["symbol", "meaning", "definition"]);
    table.row(["D, R, A0", "the propeller's diameter, radius and disc area", ""]);
    for (quantity, meaning, definition) in meanings.into_iter().filter(|each| is_used(each.0)) {
        table.row([&quantity.header(study.in_pipe()), meaning, definition]);
    }
    table.row(["W", "speed of the water past the blade at 0.7 R", "√(v² + (0.7π·nD)²)"]);
    table.row(["pv, ν", "vapour pressure and kinematic viscosity", ""]);
    if study.cases.iter().any(|case| !(case.found.operating.is_empty() && case.found.by_pitch.is_empty())) {
        table.row([
            "merit",
            "total thrust for the power P; higher is better",
            "total thrust^1.5/(P·√(ρ·A0))",
        ]);
    }
    table.row(["SEE, u, U95", "scatter about a curve, standard uncertainty, and half a 95 % interval", ""]);
    table
}
