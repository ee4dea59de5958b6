//! What a set-up allows but its user should hear of before a run.

use std::collections::BTreeSet;

use jiff::civil::Date;

use crate::analysis::blade::resonance::Resonances;
use crate::analysis::tunnel::reduction::{is_used, require_channels};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::channels::{ChannelUndelivered, SensorUndeclared};
use crate::diagnostic::catalogue::rig::{
    ChannelUnmeasured, LimitUnmeasured, MadeUpValues, StandardAtmosphere, Uncalibrated, VenturiUndescribed,
};
use crate::error::Result;
use crate::rig::starter::{self, MARK};
use crate::rig::{Channel, Setup, Source, instrument};

/// Refuses a rig whose instruments cannot give its results, and gives the warnings.
pub fn review(setup: &Setup, today: Date) -> Result<Diagnostics> {
    Ok(review_without_blade(setup, today)?.and(Resonances::of_rig(setup)?.warnings))
}

/// All of the review that is quick. The daemon does not wait for the blade's resonances.
pub fn review_without_blade(setup: &Setup, today: Date) -> Result<Diagnostics> {
    let (rig, sources) = (&setup.rig, setup.rig.channels());
    let has = |channel: Channel| sources[channel].is_some();
    let mut warnings = instrument::warnings(&rig.instruments);
    if !rig.instruments.is_empty() && rig.kind().is_some() {
        require_channels(rig, has).map_err(|refusal| setup.source.locate(refusal))?;
        let unmeasured = rig.limits.each().filter(|limit| !has(limit.0));
        warnings.extend(
            unmeasured
                .map(|(channel, key, _)| LimitUnmeasured { key: key.into(), channel: channel.to_string() }),
        );
    }
    let needed =
        rig.table.own().iter().copied().chain(rig.table.derived().iter().flat_map(|it| it.sources.clone()));
    let undelivered: BTreeSet<Channel> = needed
        .filter(|&it| !has(it) && rig.table.formula(it).is_none() && !rig.instruments.is_empty())
        .collect();
    warnings.extend(undelivered.iter().map(|channel| ChannelUndelivered { channel: channel.to_string() }));
    let undeclared = setup.calibration.sensor.keys().filter(|channel| rig.table.adopt(**channel).is_none());
    warnings.extend(undeclared.map(|channel| SensorUndeclared { name: channel.to_string() }));
    if rig.propeller.is_some() && !rig.instruments.is_empty() {
        let lacking =
            [(Channel::Thrust, "KT"), (Channel::Torque, "KQ")].into_iter().filter(|each| !has(each.0));
        warnings.extend(
            lacking.map(|(channel, what)| ChannelUnmeasured {
                channel: channel.to_string(),
                result: what.into(),
            }),
        );
        if !has(Channel::StaticPressure) && rig.target.sigma_n.is_some() {
            warnings.push(ChannelUnmeasured {
                channel: Channel::StaticPressure.to_string(),
                result: "σn to hold".into(),
            });
        }
        if has(Channel::VenturiDp) && !is_used(rig, Channel::VenturiDp, has) {
            warnings.push(VenturiUndescribed {});
        }
        let mut fields = rig.instruments.iter().flat_map(|it| &it.fields);
        let lacks_unit = |field: &instrument::Field| {
            field.unit.is_none() && Channel::named(&field.name).is_some_and(Channel::is_zeroed)
        };
        if setup.calibration.sensor.is_empty() && fields.any(lacks_unit) {
            warnings.push(Uncalibrated {});
        }
    }
    warnings.extend(assumptions(setup, |channel| {
        has(channel) || rig.instruments.is_empty() && !channel.is_ambient()
    }));
    warnings
        .extend(setup.calibration.expired(today).and(crate::rig::crosstalk::warnings(&setup.calibration)));
    warnings.extend(setup.ducted.iter().flat_map(crate::rig::propeller::Ducted::warnings));
    if let Some(drive) = &rig.drive {
        warnings.extend(drive.warnings());
        warnings.extend(drive.losses.iter().flat_map(crate::rig::rundown::Losses::warnings));
    }
    Ok(warnings)
}

/// Tells of all that the results rest on and nobody has given, with the channels that there are.
pub fn assumptions(setup: &Setup, has: impl Fn(Channel) -> bool) -> Diagnostics {
    let rig = &setup.rig;
    let needs_barometer = rig.propeller.is_some()
        && has(Channel::StaticPressure)
        && !has(Channel::Atmosphere)
        && !rig.static_tap.is_absolute();
    let matters = |key: &String| match key.split('.').collect::<Vec<_>>()[..] {
        ["target" | "limits" | "steadiness" | "points", ..] => false,
        ["fluid", "temperature_c"] => !has(Channel::Temperature),
        ["fluid", "atmosphere_pa"] => needs_barometer,
        ["static_tap", _] => has(Channel::StaticPressure),
        ["sensor", name, _] => rig.table.named(name).is_some_and(&has),
        _ => true,
    };
    let of_file = |file: &Source| {
        let keys: Vec<String> = starter::examples(file).into_iter().filter(matters).collect();
        let name = file.path.file_name()?.to_string_lossy();
        (!keys.is_empty()).then(|| (name.into_owned(), keys))
    };
    let files: Vec<_> =
        std::iter::once(&setup.source).chain(setup.calibration_file()).filter_map(of_file).collect();
    let made_up = (!files.is_empty()).then(|| MadeUpValues { files, mark: MARK.into() });
    Diagnostics::of(made_up)
        .and(
            instrument::uncalibrated(&rig.instruments, &setup.calibration)
                .filter(|it| Channel::named(&it.channel).is_some_and(&has)),
        )
        .and((needs_barometer && rig.fluid.atmosphere_pa.is_none()).then_some(StandardAtmosphere {}))
}
