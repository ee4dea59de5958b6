//! What `check` says of the test ahead: the pressures to set, and where the plan goes beyond the rig's limits.

use crate::analysis::tunnel::forecast::Forecast;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::curves::{PlannedLoad, PlannedPressure};
use crate::report::page::Page;
use crate::report::table::Table;
use crate::rig::Rig;
use crate::text::{fixed, significant};

pub fn describe(page: &mut Page, all: &[Forecast]) {
    let kpa = |pa: Option<f64>| fixed(pa.map(|pa| pa / 1e3), 2);
    let row = |it: &Forecast| {
        [
            it.series.to_string(),
            fixed(it.pitch_angle_deg, 1),
            format!("{}{}", if it.is_estimated { "≈" } else { "" }, fixed(it.ship_rpm, 0)),
            fixed(it.rpm, 0),
            significant(it.sigma_n.or(it.ship_sigma_n), 4),
            kpa(it.pressure_pa),
            kpa(it.static_pressure_pa),
            significant(it.thrust_n, 3),
            significant(it.torque_nm, 3),
        ]
    };
    if all.iter().all(|it| it.ship_rpm.is_none()) {
        return;
    }
    let headers = [
        "series",
        "pitch [°]",
        "ship's rpm",
        "model's rpm",
        "σn",
        "absolute [kPa]",
        "sensor [kPa]",
        "T [N]",
        "Q [N·m]",
    ];
    page.heading("To match the ship's cavitation number")
        .table(Table::new(headers).with_rows(all.iter().map(row)));
    if all.iter().any(|it| it.is_estimated) {
        page.line("≈ marks an rpm that is estimated from the reference.");
    }
    if all.iter().any(|it| it.ship_sigma_n.is_none()) {
        page.line("The ship's σn needs its rpm and full_size.depth_m.");
    } else if all.iter().any(|it| it.pressure_pa.is_none()) {
        page.line("The pressure needs the model's rpm, in [target] or in the plan, and the fluid's vapour pressure.");
    }
}

pub fn warnings(rig: &Rig, all: &[Forecast]) -> Diagnostics {
    let mut warnings = Diagnostics::new();
    for it in all {
        let pressures = [(it.pressure_pa, true), (it.planned_pressure_pa, false)];
        warnings.extend(pressures.into_iter().find_map(|(pressure_pa, is_ships)| {
            let (key, limit_pa) = rig.limits.broken_by_pressure(pressure_pa?)?;
            Some(PlannedPressure {
                series: it.series,
                pressure_pa: pressure_pa?,
                is_ships,
                key: key.into(),
                limit_pa,
            })
        }));
        warnings.extend(rig.limits.each().filter_map(|(channel, key, limit)| {
            let load = it.load(channel).filter(|load| *load > limit)?;
            let (channel, unit) = (channel.to_string(), channel.unit().to_owned());
            Some(PlannedLoad { series: it.series, channel, load, unit, key: key.into(), limit })
        }));
    }
    warnings
}
