//! The reference curves that a rig names, and how far a point lies from them.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use super::curves::Overlay;
use super::quantity::{Quantity, Values};
use crate::analysis::propeller::Model;
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::import::{Table, Wanted};
use crate::numerics::statistics::spaced;
use crate::physics::propeller::{bseries, duct};
use crate::rig::mapping::Mapping;
use crate::rig::reference::ReferenceSource;
use crate::rig::units::Dimension;
use crate::rig::{Setup, Source};
use crate::text::significant;

const LINE_POINTS: usize = 61;

/// The reference for a series at this pitch angle, if the rig names one.
pub fn overlay(setup: &Setup, pitch_angle_deg: Option<f64>) -> Result<Option<Overlay>> {
    let (Some(reference), Some(propeller)) = (&setup.rig.reference, &setup.rig.propeller) else {
        return Ok(None);
    };
    let model = match (reference.model, &setup.ducted) {
        (ReferenceSource::Table, _) => return setup.reference_table().map(tabulated).transpose(),
        (ReferenceSource::Bseries, _) => Model::BSeries(bseries::Propeller {
            blades: propeller.blades.unwrap_or_default(),
            area_ratio: reference.area_ratio.unwrap_or_default(),
            reynolds: None,
        }),
        (ReferenceSource::Duct, Some(ducted)) => Model::Duct(ducted.unit),
        (ReferenceSource::Duct, None) => return Ok(None),
        (ReferenceSource::Ka, _) => Model::Ka,
    };
    // A stated pitch ratio belongs to the rig's own setting of the blades.
    let reset = pitch_angle_deg.filter(|&angle| propeller.pitch_angle_deg.is_some_and(|own| own != angle));
    let stated = reference.pitch_ratio.filter(|_| reset.is_none());
    let Some(pitch_ratio) = stated.or(pitch_angle_deg.map(duct::pitch_ratio_at)) else { return Ok(None) };
    let curve =
        model.at_pitch(pitch_ratio).map_err(|refusal| setup.source.locate(refusal.at_key("reference")))?;
    let row = |j| {
        let point = curve.at(j);
        let shares = point.shares;
        Values {
            j: Some(j),
            kt: shares.map_or(point.kt, |shares| shares.kt_propeller),
            kq: point.kq,
            kt_duct: shares.and_then(|shares| shares.kt_duct),
            kt_total: shares.and(point.kt),
            ..Values::default()
        }
    };
    let rows: Vec<Values> = spaced(0.0, curve.zero_thrust_j.unwrap_or(0.0), LINE_POINTS).map(row).collect();
    Ok(Some(Overlay::through(format!("{}, P/D {pitch_ratio:.2}", model.name()), &rows)))
}

fn tabulated(source: &Source) -> Result<Overlay> {
    let wanted = ["j", "kt", "kq", "10kq", "kqh", "kt_duct", "ct", "cp"]
        .map(|name| Wanted::new(name, Dimension::Number));
    let mapping = Mapping::default();
    let selected = Table::from_source(source, &mapping)?.select(&wanted, &mapping)?;
    selected.require(&["j"])?;
    let has = |names: &[&str]| names.iter().any(|name| selected.position(name).is_some());
    // An aircraft propeller has CT = T/(ρn²D⁴) = KT and CP = P/(ρn³D⁵) = 2π·KQ. Beside KT or KQ, CT is the ship
    // propeller's thrust loading, and CT* is that of the four quadrants.
    let is_aircraft =
        !has(&["kt", "kq", "10kq"]) && selected.taken.iter().all(|taken| !taken.header.contains('*'));
    if !(is_aircraft && has(&["ct", "cp"])) {
        selected.require_one_of(&["kt", "kq", "10kq"])?;
    }
    let table = selected.read()?;
    if let Some(first) = table.read_report.damage.skipped.first() {
        let refusal = Refusal::new(&first.cause, "mend or delete this row of the reference table");
        return Err(refusal.in_file(&source.path).at_line(first.line));
    }
    let row = |index| {
        let cell = |name| table.column(name).map(|column| column[index]);
        let of_aircraft = |name| cell(name).filter(|_| is_aircraft);
        Values {
            j: cell("j"),
            kt: cell("kt").or(of_aircraft("ct")),
            kq: cell("kq")
                .or(cell("10kq").map(|tenfold| tenfold / 10.0))
                .or(of_aircraft("cp").map(|cp| cp / TAU)),
            kqh: cell("kqh"),
            kt_duct: cell("kt_duct"),
            ..Values::default()
        }
    };
    let mut rows: Vec<Values> = (0..table.len()).map(row).collect();
    rows.sort_by(|a, b| a.j.unwrap_or(0.0).total_cmp(&b.j.unwrap_or(0.0)));
    Ok(Overlay::through("reference table".into(), &rows))
}

/// Thrust identity: the J at which the reference has the measured KT, and its KQ there.
pub fn identity(reference: &Overlay, values: &Values) -> (Option<f64>, Option<f64>) {
    let ahead = values.kt.zip(values.j).filter(|_| values.rpm.is_some_and(|rpm| rpm > 0.0));
    let j = ahead.and_then(|(kt, j)| reference.advance_at(kt, j));
    (j, j.and_then(|j| reference.at(Quantity::Kq, j)))
}

/// Measured less reference, and a warning for each of KT and KQ that is too far off.
pub fn compare(
    setup: &Setup,
    reference: &Overlay,
    values: &Values,
) -> (BTreeMap<Quantity, f64>, Diagnostics) {
    let tolerance_percent = setup.rig.reference.as_ref().map_or(f64::INFINITY, |r| r.tolerance_percent);
    let (mut deviations, mut warnings) = (BTreeMap::new(), Diagnostics::new());
    for (&quantity, line) in &reference.lines {
        let Some((measured, expected)) =
            values.get(quantity).zip(values.j.and_then(|j| reference.at(quantity, j)))
        else {
            continue;
        };
        deviations.insert(quantity, measured - expected);
        // Towards zero thrust any difference is a large share of the value itself.
        let least = line.iter().map(|point| point.1.abs()).fold(0.0, f64::max) / 3.0;
        let percent = 100.0 * (measured - expected) / expected.abs().max(least);
        if matches!(quantity, Quantity::Kt | Quantity::Kq) && percent.abs() > tolerance_percent {
            warnings.push(format!(
                "{} is more than {} % {} the reference: check the calibration and the zero.",
                quantity.symbol(setup.rig.pipe.is_some()),
                significant(tolerance_percent, 2),
                if percent > 0.0 { "above" } else { "below" }
            ));
        }
    }
    (deviations, warnings)
}
