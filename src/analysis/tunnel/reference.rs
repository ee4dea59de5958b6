//! The reference curves that a rig names, and how far a point lies from them.

use std::collections::BTreeMap;

use super::curves::Overlay;
use super::groups::{self, is_like_pitch, is_like_sigma};
use super::quantity::{Quantity, Values};
use super::tabulated::{self, Part};
use crate::analysis::propeller::Model;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::curves::OffReference;
use crate::error::{Refusal, Result};
use crate::import::Table;
use crate::numerics::statistics::{median, spaced};
use crate::physics::propeller::{bseries, duct};
use crate::rig::mapping::Mapping;
use crate::rig::reference::ReferenceSource;
use crate::rig::{Rig, Setup, Source};

const LINE_POINTS: usize = 61;

/// The reference for a series at this pitch angle, if the rig names one.
pub fn overlay(setup: &Setup, pitch_angle_deg: Option<f64>) -> Result<Option<Overlay>> {
    let (Some(reference), Some(propeller)) = (&setup.rig.reference, &setup.rig.propeller) else {
        return Ok(None);
    };
    let model = match (reference.model, &setup.ducted) {
        (ReferenceSource::Table, _) => {
            return setup.reference_table().map_or(Ok(None), |it| of_table(it, pitch_angle_deg));
        }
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

/// A table that states pitches serves only those. Of several series at one pitch, that of the highest σn is taken,
/// since a reference stands for the propeller without cavitation.
fn of_table(source: &Source, pitch_angle_deg: Option<f64>) -> Result<Option<Overlay>> {
    let table = tabulated::read(Table::from_source(source, &Mapping::default())?)?;
    if let Some(first) = table.read_report.damage.skipped.first() {
        let refusal = Refusal::new(&first.cause, "mend or delete this row of the reference table");
        return Err(refusal.in_file(&source.path).at_line(first.line));
    }
    let has_one_pitch =
        table.parts.iter().all(|it| is_like_pitch(it.pitch_angle_deg, table.parts[0].pitch_angle_deg));
    let serves = |part: &&Part| {
        is_like_pitch(part.pitch_angle_deg, pitch_angle_deg)
            || has_one_pitch && part.pitch_angle_deg.and(pitch_angle_deg).is_none()
    };
    let sigma_n =
        |part: &Part| median(part.rows.iter().filter_map(|row| row.values.sigma_n)).unwrap_or(f64::INFINITY);
    let Some(part) = table.parts.iter().filter(serves).max_by(|a, b| sigma_n(a).total_cmp(&sigma_n(b)))
    else {
        return Ok(None);
    };
    let mut rows: Vec<Values> = part.rows.iter().map(|row| row.values).collect();
    let levels = groups::split(&Rig::default(), &rows.iter().collect::<Vec<_>>());
    if let Some(highest) = levels.iter().filter_map(|level| level.0.sigma_n).reduce(f64::max) {
        let kept =
            levels.iter().filter(|level| level.0.sigma_n.is_none_or(|own| is_like_sigma(own, highest)));
        rows = kept.flat_map(|level| &level.1).map(|&place| rows[place]).collect();
    }
    rows.sort_by(|a, b| a.j.unwrap_or(0.0).total_cmp(&b.j.unwrap_or(0.0)));
    let pitch = part.pitch_angle_deg.map(|angle| format!(", {angle}°")).unwrap_or_default();
    Ok(Some(Overlay::through(format!("reference table{pitch}"), &rows)))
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
            let symbol = quantity.symbol(setup.rig.pipe.is_some()).to_owned();
            warnings.push(OffReference { symbol, tolerance_percent, is_above: percent > 0.0 });
        }
    }
    (deviations, warnings)
}
