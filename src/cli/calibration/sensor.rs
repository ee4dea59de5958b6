//! `proprig calibrate sensor`

use jiff::civil::Date;

use super::common::{Common, change, set_polynomial};
use super::input::Other;
use super::keep::Entry;
use crate::analysis::calibration::Method;
use crate::analysis::calibration::sensor::{self, Sensor};
use crate::cli::output::Output;
use crate::console::Guide;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::calibration::{CrosstalkAwaits, CrosstalkFollows, CrosstalkTwoWays};
use crate::error::Result;
use crate::numerics::polynomial;
use crate::report::calibration as pages;
use crate::rig::Channel;
use crate::rig::calibration::{Calibration, CrosstalkRecord};
use crate::rig::crosstalk::{self, Coupling, differ};
use crate::rig::edit::{self, Editor};

pub fn run(channel: Option<Channel>, method: Method, common: &Common, output: Output) -> Result<()> {
    let mut input = common.input.open(Guide::Sensor(channel.unwrap_or(Channel::Thrust)))?;
    let table = input.rig.as_ref().map(|rig| rig.table.clone()).unwrap_or_default();
    let channel = channel.map(|channel| table.require_sensor(channel)).transpose()?;
    let (points, other) = input.weights(channel)?;
    let mut found = sensor::calibrate(&points, &other.readings, method)
        .map_err(|refusal| refusal.in_file(&input.path))?;
    let (present, date, mut warnings) =
        (&input.calibration, common.keeping.date(), found.fitted.warnings.clone());
    let coupling = channel.and_then(Coupling::of_load);
    let measured = coupling.and_then(|it| measure(it, &mut found, &other, (present, date), &mut warnings));
    let fitted = &found.fitted;
    let before = channel.and_then(|channel| {
        let old = present.polynomial(channel)?;
        // An offset that the zero takes out is no change.
        let offset = fitted.at(fitted.range.0) - polynomial::value(old, fitted.range.0);
        let offset = if channel.is_zeroed() { offset } else { 0.0 };
        Some(change(fitted, |raw| polynomial::value(old, raw) + offset))
    });
    if let Some(channel) = channel {
        let data = points.iter().map(|point| vec![point.1, point.2]).collect();
        let (path, keys) = (&["sensor", channel.name()], &["polynomial", "uncertainty"]);
        let entry = Entry { path, keys, range: found.applied_range, data };
        let written = common.keeping.write(&input, &entry, |file, today| {
            set_polynomial(file, entry.path, fitted);
            match coupling.map(|it| (it, measured)) {
                Some((coupling, Some(record))) => set_crosstalk(file, coupling, record, today),
                Some((coupling, None)) => keep_unmeasured(file, coupling, present, &mut warnings),
                None => {}
            }
            if let Some(coupling) = Coupling::of_reading(channel) {
                follow(file, coupling, (present, &fitted.polynomial), (date, today), &mut warnings);
            }
        })?;
        warnings.extend(written.iter().flat_map(crosstalk::warnings));
    }
    let unit = channel.map_or("", Channel::unit);
    let title = format!("Calibration of {}", channel.map_or("a sensor", Channel::name));
    common.show(&input, (&found, &warnings), (before, unit), pages::sensor(&title, &found, unit), output)
}

/// Puts the cross-talk that was found into the other channel's unit, and gives its record.
fn measure(
    coupling: Coupling,
    found: &mut Sensor,
    other: &Other,
    (present, date): (&Calibration, Date),
    warnings: &mut Diagnostics,
) -> Option<CrosstalkRecord> {
    let mut record = CrosstalkRecord { factor: found.crosstalk?, date: Some(date), applied: None, raw: None };
    if other.is_raw {
        (record.applied, record.raw) = (Some(found.applied_range.into()), found.other_readings);
        let coefficients = present.polynomial(coupling.read);
        found.crosstalk =
            record.factor_by(coefficients).filter(|_| coefficients.is_some() || !other.is_electrical);
        record.factor = found.crosstalk.unwrap_or(coupling.factor(present));
        if coefficients.is_none() && found.crosstalk != Some(0.0) {
            warnings.push(CrosstalkAwaits { read: coupling.read.to_string() });
        }
    }
    Some(record)
}

/// Gives the cross-talk into a sensor that sensor's new polynomial, unless its old calibration lies nearer in time to
/// the cross-talk's measurement. The coupling is mechanical, and stays when an amplifier drifts or gets another gain.
fn follow(
    file: &mut Editor,
    coupling: Coupling,
    (present, coefficients): (&Calibration, &[f64]),
    (date, today): (Date, Date),
    warnings: &mut Diagnostics,
) {
    let Some(record) = coupling.record_in_force(present) else { return };
    let Some(anew) = record.factor_by(Some(coefficients)) else { return };
    let old_date = present.sensor.get(&coupling.read).and_then(|sensor| sensor.record.date);
    let apart = |day: Date| record.date.map(|measured| day.duration_since(measured).abs());
    let is_nearer = old_date.is_none_or(|old| apart(date) <= apart(old));
    let (key, loaded, read) =
        (coupling.key.to_owned(), coupling.loaded.to_string(), coupling.read.to_string());
    if differ(anew, record.factor) && old_date.is_some() {
        let (if_regained, if_slipped) = (record.factor, anew);
        warnings.push(CrosstalkTwoWays {
            key,
            loaded,
            read,
            if_regained,
            if_slipped,
            has_followed: is_nearer,
        });
    } else if differ(anew, record.factor) {
        warnings.push(CrosstalkFollows { key, read, factor: anew });
    }
    if !is_nearer {
        set_record(file, coupling, CrosstalkRecord { applied: None, raw: None, ..record });
    } else if anew != record.factor {
        set_crosstalk(file, coupling, CrosstalkRecord { factor: anew, ..record }, today);
    }
}

/// A sensor's new date takes away the evidence by which a factor without a record is judged, so it is judged now.
fn keep_unmeasured(file: &mut Editor, coupling: Coupling, present: &Calibration, warnings: &mut Diagnostics) {
    let factor = coupling.factor(present);
    if coupling.suspected(present).is_some() {
        warnings.extend(coupling.warnings(present));
    } else if factor != 0.0 && coupling.record(present).is_none() {
        set_record(file, coupling, CrosstalkRecord { factor, date: None, applied: None, raw: None });
    }
}

fn set_crosstalk(file: &mut Editor, coupling: Coupling, record: CrosstalkRecord, today: Date) {
    file.archive(&["crosstalk"], &[coupling.key], today);
    file.set(&["crosstalk"], coupling.key, Some(edit::number(record.factor)));
    set_record(file, coupling, record);
}

fn set_record(file: &mut Editor, coupling: Coupling, record: CrosstalkRecord) {
    let path = ["sensor", coupling.loaded.name(), "crosstalk_record"];
    file.set(&path, "factor", Some(edit::number(record.factor)));
    file.set(&path, "date", record.date.map(edit::date));
    file.set(&path, "applied", record.applied.map(edit::numbers));
    file.set(&path, "raw", record.raw.map(edit::numbers));
}
