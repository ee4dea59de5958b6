//! The rig and its calibrations as tables.

use crate::analysis::tunnel::quantity::Quantity;
use crate::numerics::statistics::extent;
use crate::report::page::Page;
use crate::report::table::Table;
use crate::rig::Setup;
use crate::rig::calibration::{Record, SCHROEDER_VENTURI_FACTOR};
use crate::rig::tunnel::{Side, TapPlace, WallMethod, WaterKind};
use crate::session::results::Results;
use crate::text::{UNDEFINED, fixed, plus_minus, significant};

pub fn rig(setup: &Setup, results: &Results) -> Table {
    let (rig, propeller, shaft) = (&setup.rig, setup.rig.propeller.as_ref(), setup.rig.shaft.as_ref());
    let range = |quantity: Quantity| {
        let (low, high) = extent(results.points.iter().filter_map(|point| point.values.get(quantity)))?;
        let [low, high] = [low, high].map(|value| fixed(value, quantity.decimals()));
        Some(format!("{} {}", if low == high { low } else { format!("{low} to {high}") }, quantity.unit()))
    };
    let metres = |length_m: f64| format!("{length_m} m");
    let fluid = match (rig.fluid.density_kg_m3, rig.fluid.kind) {
        (Some(_), _) => "of stated density",
        (None, Some(WaterKind::Sea)) => "sea water",
        (None, _) => "fresh water",
    };
    let side = |side| if side == Side::Upstream { "upstream" } else { "downstream" }.to_owned();
    let tap = if rig.static_tap.place == TapPlace::Throat { "at the throat" } else { "upstream" };
    let walls = rig.wall_correction.as_ref().zip(rig.section_area_m2()).map(|(walls, area_m2)| {
        format!(
            "{}, in {area_m2} m²",
            match walls.method {
                WallMethod::Glauert => "Glauert's",
                WallMethod::Momentum => "by momentum theory",
                WallMethod::Duct => "the duct model's",
            }
        )
    });
    let areas = rig.venturi.as_ref().zip(rig.throat_area_m2());
    let facts = [
        (
            "Propeller diameter",
            propeller.map(|p| format!("{} m", plus_minus(p.diameter_m, p.diameter_uncertainty_m))),
        ),
        ("Blades", propeller.and_then(|p| p.blades).map(|blades| blades.to_string())),
        ("Chord at 0.7 R", propeller.and_then(|p| p.chord_07_m).map(metres)),
        ("Pipe diameter", rig.pipe.as_ref().map(|pipe| metres(pipe.diameter_m))),
        ("Dynamometer", shaft.and_then(|shaft| shaft.side).map(side)),
        ("Shaft at the seal", shaft.and_then(|shaft| shaft.seal_diameter_m).map(metres)),
        ("Shaft casing", shaft.map(|shaft| shaft.casing_diameter_m).filter(|&d| d > 0.0).map(metres)),
        (
            "Venturi",
            areas.map(|(v, throat)| {
                format!("{} m² upstream, {} m² at the throat", v.upstream_area_m2, significant(throat, 4))
            }),
        ),
        (
            "Static tap",
            range(Quantity::PressurePa).map(|_| {
                let height_m = rig.static_tap.height_m;
                format!(
                    "{tap}, sensor {} m {} the shaft",
                    height_m.abs(),
                    if height_m < 0.0 { "below" } else { "above" }
                )
            }),
        ),
        ("Wall correction", walls),
        ("Fluid", Some(fluid.to_owned())),
        ("Temperature", range(Quantity::TemperatureC)),
        ("Density", range(Quantity::DensityKgM3)),
    ];
    Table::known_facts(facts)
}

pub fn calibrations(page: &mut Page, setup: &Setup) {
    let calibration = &setup.calibration;
    let listed = |coefficients: &[f64]| {
        format!("[{}]", coefficients.iter().map(|&c| significant(c, 6)).collect::<Vec<_>>().join(", "))
    };
    let mut table = Table::new(["of", "coefficients", "u", "date", "valid until", "serial no., source"]);
    let mut row = |name: &str, coefficients: String, uncertainty: f64, unit: &str, record: &Record| {
        let u = if uncertainty > 0.0 {
            format!("{} {unit}", significant(uncertainty, 2))
        } else {
            UNDEFINED.into()
        };
        let [date, until] =
            [record.date, record.valid_until].map(|day| day.map_or(UNDEFINED.into(), |day| day.to_string()));
        let origin: Vec<&str> = record.serial.iter().chain(&record.source).map(String::as_str).collect();
        table.row([name.to_owned(), coefficients, u, date, until, origin.join(", ")]);
    };
    for (channel, sensor) in &calibration.sensor {
        let coefficients = sensor.polynomial.as_deref().map_or("as read".into(), listed);
        row(channel.name(), coefficients, sensor.uncertainty, channel.unit(), &sensor.record);
    }
    for (name, set) in calibration.friction.terms() {
        row(&name, listed(&set.polynomial), set.uncertainty, "N·m", &set.record);
    }
    let hub = &calibration.hub;
    if !hub.polynomial.is_empty() {
        row("dummy hub", listed(&hub.polynomial), hub.uncertainty, "N", &hub.record);
    }
    if setup.rig.venturi.is_some() {
        let (venturi, factor) =
            (&calibration.venturi, calibration.venturi.factor.unwrap_or(SCHROEDER_VENTURI_FACTOR));
        row("venturi factor", listed(&[factor]), venturi.uncertainty, "", &venturi.record);
    }
    let crosstalk = [
        ("thrust per torque", calibration.crosstalk.thrust_n_per_nm),
        ("torque per thrust", calibration.crosstalk.torque_nm_per_n),
    ];
    for (name, factor) in crosstalk.into_iter().filter(|each| each.1 != 0.0) {
        row(name, listed(&[factor]), 0.0, "", &Record::default());
    }
    page.caption(
        "The calibrations. Coefficients rise in power from the constant; u is a standard uncertainty.",
    )
    .table(table.without_blank_columns());
}
