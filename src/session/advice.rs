//! What a set-up allows but its user should hear of before a run.

use jiff::civil::Date;

use crate::analysis::blade::resonance::Resonances;
use crate::analysis::tunnel::reduction::{is_used, require_channels};
use crate::error::Result;
use crate::rig::{Channel, Setup, instrument};

/// Refuses a rig whose instruments cannot give its results, and gives the warnings.
pub fn review(setup: &Setup, today: Date) -> Result<Vec<String>> {
    let (rig, sources) = (&setup.rig, setup.rig.channels());
    let has = |channel: Channel| sources[channel].is_some();
    let mut warnings = instrument::warnings(&rig.instruments);
    if !rig.instruments.is_empty() && rig.kind().is_some() {
        require_channels(rig, has).map_err(|refusal| setup.source.locate(refusal))?;
        let unmeasured = rig.limits.each().filter(|limit| !has(limit.0));
        warnings.extend(unmeasured.map(|(channel, key, _)| {
            format!("`limits.{key}` has no effect: no instrument gives {channel}.")
        }));
    }
    if rig.propeller.is_some() && !rig.instruments.is_empty() {
        let lacking =
            [(Channel::Thrust, "KT"), (Channel::Torque, "KQ")].into_iter().filter(|each| !has(each.0));
        warnings.extend(
            lacking.map(|(channel, what)| format!("No instrument gives {channel}, so there is no {what}.")),
        );
        if !has(Channel::StaticPressure) && rig.target.sigma_n.is_some() {
            warnings.push("No instrument gives static_pressure, so there is no σn to hold.".into());
        }
        if has(Channel::VenturiDp) && !is_used(rig, Channel::VenturiDp, has) {
            warnings.push("venturi_dp is logged but gives no speed: the rig file has no [venturi].".into());
        }
        if setup.calibration.sensor.is_empty() {
            warnings.push("No sensor is calibrated, so the readings are taken as N, N·m and Pa.".into());
        }
    }
    warnings.extend(setup.calibration.expired(today));
    warnings.extend(setup.ducted.iter().flat_map(crate::rig::propeller::Ducted::warnings));
    if let Some(drive) = &rig.drive {
        warnings.extend(drive.warnings());
        warnings.extend(drive.losses.iter().flat_map(crate::rig::rundown::Losses::warnings));
    }
    let resonances = Resonances::of_rig(setup)?;
    for (series, number) in setup.plan.series_for(rig).iter().zip(1..) {
        let subject = format!("The speed of series {number}");
        warnings.extend(series.rpm.and_then(|rpm| resonances.warning(&subject, rpm)));
    }
    Ok(warnings)
}
