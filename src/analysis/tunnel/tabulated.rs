//! A table that holds coefficients and no measurements: a reference, an archive, or this program's own export.

use std::f64::consts::{PI, TAU};

use super::characteristic::sets_of;
use super::groups::is_like_pitch;
use super::quantity::Values;
use crate::error::Result;
use crate::import::{Columns, ReadReport, Table, Wanted};
use crate::rig::mapping::{Mapping, Place};
use crate::rig::units::Dimension;

/// A column headed only "pitch" holds angles if a value exceeds this, which no ratio P/D does.
const MOST_PITCH_RATIO: f64 = 3.0;
/// Far more than any table of coefficients has.
const MOST_ROWS: usize = 100_000;
const COEFFICIENTS: [&str; 9] = ["j", "kt", "kq", "10kq", "kqh", "kt_duct", "sigma_n", "ct", "cp"];
/// The columns of an export that say more of its points. Each is taken by its exact header.
const OF_EXPORT: [&str; 12] = [
    "series",
    "point",
    "struck",
    "pitch_angle_deg",
    "j",
    "kt",
    "kq",
    "kqh",
    "kt_duct",
    "sigma_n",
    "u_kt",
    "u_kq",
];

pub struct Row {
    pub values: Values,
    /// Standard uncertainties, where the table states them.
    pub u: Values,
}

/// The rows of one pitch, and in an export of one series.
pub struct Part {
    pub pitch_angle_deg: Option<f64>,
    pub rows: Vec<Row>,
}

pub struct Tabulated {
    pub parts: Vec<Part>,
    pub read_report: ReadReport,
}

/// Says whether `proprig reprocess --out` wrote this table.
pub fn is_export(table: &Table) -> bool {
    OF_EXPORT.iter().all(|name| table.headers().any(|header| header == *name))
}

/// Says whether a column is headed J.
pub fn has_advance(table: &Table) -> bool {
    headed(table, &["j", "jk", "ja", "advanceratio", "advancecoefficient"]).is_some()
}

/// The place of the first column whose header is one of these, apart from its case, its spaces and its unit.
fn headed(table: &Table, names: &[&str]) -> Option<Place> {
    let bare = |header: &str| {
        header.split(['[', '(']).next().unwrap_or_default().replace([' ', '_'], "").to_lowercase()
    };
    table
        .headers()
        .position(|header| names.contains(&bare(header).as_str()))
        .map(|index| Place::Number(index + 1))
}

pub fn read(table: Table) -> Result<Tabulated> {
    let number = |name| Wanted::new(name, Dimension::Number).or_empty();
    let (mut mapping, is_export) = (Mapping::default(), is_export(&table));
    let mut wanted: Vec<Wanted> = COEFFICIENTS.map(number).to_vec();
    if is_export {
        wanted = OF_EXPORT.into_iter().chain(["beta_deg"]).map(number).collect();
        mapping.columns.extend(OF_EXPORT.into_iter().filter_map(|name| {
            Some((name.to_owned(), Place::Number(table.headers().position(|header| header == name)? + 1)))
        }));
    } else {
        let places = [
            ("pitch_angle", headed(&table, &["pitch", "steigung", "skok", "φ", "phi"])),
            ("pitch_ratio", headed(&table, &["p/d", "p0.7/d", "p07/d", "pitchratio", "h/d"])),
            ("sigma_n", headed(&table, &["σn", "σ", "sigma", "sigman", "cavitationnumber"])),
        ];
        mapping
            .columns
            .extend(places.into_iter().filter_map(|(name, place)| Some((name.to_owned(), place?))));
        wanted.extend([Wanted::PITCH_ANGLE, number("pitch_ratio")]);
    }
    let selected = table.select(&wanted, &mapping)?;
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
    let cell = |name, index: usize| table.all(name).get(index).copied().filter(|value| value.is_finite());
    let pitches = pitch_angles_deg(&table, mapping.columns.contains_key("pitch_angle"));
    // An export's series are told apart by their numbers, and its runs by where the points' numbers begin again.
    let mut run = 0;
    let mut keyed = Vec::new();
    for index in (0..table.len()).filter(|&index| cell("j", index).is_some()) {
        run += usize::from(index > 0 && cell("point", index) <= cell("point", index - 1) && is_export);
        let of_aircraft = |name| cell(name, index).filter(|_| is_aircraft);
        let (kt, kt_duct) = (cell("kt", index).or(of_aircraft("ct")), cell("kt_duct", index));
        let values = Values {
            j: cell("j", index),
            kt,
            kq: cell("kq", index)
                .or(cell("10kq", index).map(|tenfold| tenfold / 10.0))
                .or(of_aircraft("cp").map(|cp| cp / TAU)),
            kqh: cell("kqh", index),
            kt_duct,
            sigma_n: cell("sigma_n", index),
            beta_deg: cell("beta_deg", index),
            ..Values::default()
        };
        let u = Values { kt: cell("u_kt", index), kq: cell("u_kq", index), ..Values::default() };
        if cell("struck", index).is_none_or(|struck| struck == 0.0) {
            keyed.push(((run, cell("series", index)), pitches[index], Row { values, u }));
        }
        if keyed.len() == 1 + MOST_ROWS {
            return Err(table.refuse(
                index,
                format!("there are more than {MOST_ROWS} rows"),
                "thin the table out",
            ));
        }
    }
    let parts = sets_of(keyed, |a, b| a.0 == b.0 && is_like_pitch(a.1, b.1));
    let part = |set: Vec<(_, Option<f64>, Row)>| Part {
        pitch_angle_deg: set[0].1,
        rows: set.into_iter().map(|each| each.2).collect(),
    };
    Ok(Tabulated { parts: parts.into_iter().map(part).collect(), read_report: table.read_report })
}

/// Each row's angle. An empty cell keeps the angle above it, and a ratio P/D is taken at 0.7 R.
fn pitch_angles_deg(table: &Columns, may_be_ratio: bool) -> Vec<Option<f64>> {
    if let Some(of_export) = table.column("pitch_angle_deg") {
        return of_export.iter().map(|angle| Some(*angle).filter(|angle| angle.is_finite())).collect();
    }
    let has_no_unit =
        table.read_report.columns.iter().any(|taken| {
            taken.name == "pitch_angle" && !taken.header.contains(['°', '[', '(']) && may_be_ratio
        });
    let (written, is_ratio) = match table.column("pitch_angle") {
        Some(angles) => (angles, has_no_unit && !angles.iter().any(|it| it.abs() > MOST_PITCH_RATIO)),
        None => (table.all("pitch_ratio"), true),
    };
    let angle = |value: f64| {
        if is_ratio { ((value / (0.7 * PI)).atan().to_degrees() * 10.0).round() / 10.0 } else { value }
    };
    let each = (0..table.len()).scan(None, |above, index| {
        let own = written.get(index).filter(|value| value.is_finite());
        *above = own.map(|value| (angle(*value) * 1e3).round() / 1e3).or(*above);
        Some(*above)
    });
    each.collect()
}
