//! The rows of a sea trial's table, as `ship fit` and `report` both read them.

use std::path::Path;

use super::{Options, Points, table};
use crate::diagnostic::catalogue::ship::ShipUnitsAssumed;
use crate::error::Result;
use crate::import::{ReadReport, Selected, Wanted};
use crate::physics::ship::Trial;
use crate::rig::calibration::Calibration;
use crate::rig::mapping::Mapping;
use crate::rig::units::Dimension;
use crate::rig::{Channel, Rig, Setup};

/// Rows that lie this far apart are means already, as in a ship's log of hours.
const MEANS_APART_S: f64 = 60.0;

/// Each trial has the number of its row.
pub fn read(path: &Path, flags: &Mapping, rig: Option<&Rig>) -> Result<(Vec<(usize, Trial)>, ReadReport)> {
    let select = |load: Wanted| {
        let (table, mapping) = table::open(path, flags, rig.map(|rig| &rig.import))?;
        let [rpm, speed] = [Channel::Rpm, Channel::Speed].map(Wanted::channel);
        table.select(&[rpm.usually_in("rpm"), speed.usually_in("kn"), load], &mapping)
    };
    // Only one of the two is read, so that a fault in the other's column costs no row.
    let by_power = flags.columns.contains_key("power") && !flags.columns.contains_key("torque");
    let torque = || select(Wanted::channel(Channel::Torque).usually_in("kN·m"));
    let power = || select(Wanted::new("power", Dimension::Power).usually_in("kW"));
    let mut selected = if by_power { power() } else { torque() }?;
    if !by_power && selected.position("torque").is_none() {
        selected = Some(power()?).filter(|found| found.position("power").is_some()).unwrap_or(selected);
    }
    selected.require(&["rpm", "speed"])?;
    selected.require_one_of(&["torque", "power"])?;
    let table = selected.read()?;
    let trial = |row: usize| {
        let (rpm, speed_m_s) = (table.all("rpm")[row], table.all("speed")[row]);
        match table.column("torque") {
            Some(torque) => Trial::from_si(rpm, speed_m_s, torque[row]),
            None => Trial::from_power(rpm, speed_m_s, table.all("power")[row]),
        }
    };
    Ok(((0..table.len()).map(|row| (table.numbers[row], trial(row))).collect(), table.read_report))
}

/// Whether each row is a trial as it stands. Otherwise the table holds readings, which are first calibrated,
/// zeroed or averaged into points.
pub fn holds_trials(path: &Path, setup: &Setup, options: &Options) -> Result<bool> {
    if path.is_dir()
        || !setup.rig.table.derived().is_empty()
        || options.parts.are(path)
        || options.has_windows()
        || !matches!(options.points, Points::Usual | Points::Rows)
    {
        return Ok(false);
    }
    let selected = table::select(path, setup, options, options.points == Points::Usual)?;
    let is_calibrated =
        |name: &str| Channel::named(name).and_then(|it| setup.calibration.polynomial(it)).is_some();
    let has_raw = selected.taken.iter().any(|taken| taken.raw && is_calibrated(&taken.name));
    let is_series = selected.position("time").is_some() && selected.interval_s() < Some(MEANS_APART_S);
    Ok(selected.position("torque").is_none() || !(has_raw || is_series))
}

/// Readings with no unit are in their channel's, but a ship's papers have knots and kN·m.
pub(super) fn missing_units(selected: &Selected, calibration: &Calibration) -> Option<ShipUnitsAssumed> {
    let is_bare = |(channel, _): &(Channel, &str)| {
        calibration.polynomial(*channel).is_none()
            && selected.taken.iter().any(|taken| taken.name == channel.name() && taken.unit.is_none())
    };
    let bare = || [(Channel::Speed, "kn"), (Channel::Torque, "kNm")].into_iter().filter(is_bare);
    let read: Vec<String> = bare().map(|(it, _)| format!("the {it} was read in {}", it.unit())).collect();
    let flags = bare().map(|(channel, unit)| format!("--unit {channel}={unit}")).collect();
    (!read.is_empty()).then_some(ShipUnitsAssumed { read, flags })
}
