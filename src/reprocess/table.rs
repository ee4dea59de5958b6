//! Reduces a foreign table: a series, or a point a row.

use std::path::Path;

use super::stream::Stream;
use super::{Options, Points, Work, series};
use crate::analysis::tunnel::reduction::{is_used, lacking_channel};
use crate::analysis::tunnel::steadiness::motion;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::channels::{ChannelUndelivered, PolynomialSkipped};
use crate::diagnostic::catalogue::finding::{AllRowsAtRest, NoRowAtRest, RowAtRest};
use crate::error::{Refusal, Result};
use crate::import::{Selected, Table, Wanted};
use crate::numerics::statistics::Moments;
use crate::rig::mapping::{Mapping, Place};
use crate::rig::{Channel, Reading, Setup};
use crate::signal::measurement::{Measurement, Summary};
use crate::signal::window::calibrated;

/// Each gets its own budget of uncertainty. More rows than this are a series that lacks its time.
const MOST_POINTS: usize = 50_000;

/// The flags' mapping, completed by the rig file's as far as that suits this table.
pub fn open(path: &Path, flags: &Mapping, of_rig: Option<&Mapping>) -> Result<(Table, Mapping)> {
    let mut of_rig = of_rig.cloned().unwrap_or_default();
    let table = Table::open(path, &flags.clone().or(&of_rig))?;
    // A rig serves many files, and the unit and sign that it states belong to the column that it names.
    let is_foreign = |(_, place): &(&String, &Place)| matches!(place, Place::Header(header) if table.find(header).is_none());
    for name in of_rig.columns.iter().filter(is_foreign).map(|(name, _)| name.clone()).collect::<Vec<_>>() {
        of_rig.columns.remove(&name);
        of_rig.units.remove(&name);
        of_rig.negate.retain(|each| *each != name);
    }
    Ok((table, flags.clone().or(&of_rig)))
}

/// The time, if it is wanted, and the channels that this rig can use.
pub fn select(path: &Path, setup: &Setup, options: &Options, with_time: bool) -> Result<Selected> {
    if options.parts.are(path) {
        let of_part = |path: &Path, flags: &Mapping| {
            select_from(path, setup, (flags, &options.mapping), with_time, true)
        };
        return options.parts.select(setup, &options.mapping, &of_part);
    }
    select_from(path, setup, (&options.mapping, &options.mapping), with_time, false)
}

/// The file is read by `own_flags`. A part of a test gets no constants, since another part may have the column.
fn select_from(
    path: &Path,
    setup: &Setup,
    (own_flags, flags): (&Mapping, &Mapping),
    with_time: bool,
    is_part: bool,
) -> Result<Selected> {
    let (table, mut own) = open(path, own_flags, Some(&setup.rig.import))?;
    let mapping = if is_part { flags.clone().or(&setup.rig.import) } else { own.clone() };
    own.constants.retain(|_, _| !is_part);
    let channels = setup.rig.table.measured().filter(|&channel| {
        mapping.columns.contains_key(channel.name())
            || mapping.constants.contains_key(channel.name())
            || is_used(&setup.rig, channel, |other| other != Channel::VenturiDp)
    });
    // A row stays a point without a reading that its coefficients do not need.
    let wanted = |channel: Channel| match Wanted::channel(channel) {
        wanted if channel.is_own() && !setup.rig.table.serves_role(channel) => wanted.or_empty(),
        wanted => wanted,
    };
    let pitch = setup.rig.propeller.as_ref().map(|_| Wanted::PITCH_ANGLE);
    let wanted: Vec<Wanted> =
        with_time.then_some(Wanted::TIME).into_iter().chain(channels.map(wanted)).chain(pitch).collect();
    let selected = table.select(&wanted, &own)?;
    for taken in selected.taken.iter().filter(|taken| taken.raw) {
        let Some(channel) = setup
            .rig
            .table
            .named(&taken.name)
            .filter(|&channel| setup.calibration.polynomial(channel).is_none())
        else {
            continue;
        };
        if let Some(unit) = &taken.unit.as_ref().filter(|unit| *unit != "raw") {
            let cause = format!("{channel} is in {unit}, and the calibration has no polynomial for it");
            let or = if channel.is_own() {
                format!(", or give [channel.{channel}] that unit")
            } else {
                String::new()
            };
            let remedy = format!("add [sensor.{channel}] to the calibration file{or}");
            return Err(Refusal::new(cause, remedy).in_file(path));
        }
    }
    Ok(selected)
}

pub fn reduce(path: &Path, options: &Options, work: &mut Work) -> Result<()> {
    let (setup, calibration) = (&work.setup, &work.setup.calibration);
    let mut selected =
        select(path, setup, options, !matches!(options.points, Points::Rows | Points::RowsAndZeros))?;
    if let Some((channel, cause, _)) =
        lacking_channel(&setup.rig, |channel| selected.position(channel.name()).is_some())
    {
        return Err(selected.lacking(&cause, channel.name()));
    }
    selected.warn_if_missed("time");
    if setup.rig.propeller.is_some() {
        let has_venturi = selected.position(Channel::VenturiDp.name()).is_some();
        let expected =
            [Channel::Thrust, Channel::Torque].into_iter().chain((!has_venturi).then_some(Channel::Speed));
        let sources = expected.flat_map(|channel| setup.rig.table.sources(channel)).filter(|it| !it.is_own());
        sources.for_each(|channel| selected.warn_if_missed(channel.name()));
    }
    let lacking =
        setup.rig.table.measured().filter(|it| it.is_own() && selected.position(it.name()).is_none());
    work.remarks.extend(lacking.map(|channel| ChannelUndelivered { channel: channel.to_string() }));
    let skipping: Vec<String> = selected
        .taken
        .iter()
        .filter(|taken| !taken.raw && calibration.converts(&taken.name))
        .map(|taken| taken.name.clone())
        .collect();
    if !skipping.is_empty() && options.calibration.is_some() {
        work.remarks.push(PolynomialSkipped { channels: skipping });
    }
    if setup.rig.ship.is_some() {
        work.remarks.extend(super::ship::missing_units(&selected, calibration));
    }
    if selected.position("time").is_some() {
        let has_pitch = selected.position(Wanted::PITCH_ANGLE.name()).is_some();
        let setup = std::sync::Arc::clone(setup);
        let streams =
            |selected: Selected| vec![Stream::of_table(selected.marking_overloads(), &setup.calibration)];
        series::reduce(
            streams(selected),
            &|| select(path, &setup, options, true).map(streams),
            options,
            work,
        )?;
        let pitches_deg = if has_pitch { pitches_of_windows(path, options, work)? } else { Vec::new() };
        return work.reducer.sort_into_series(&pitches_deg);
    }
    if options.has_windows() {
        return Err(selected.lacking("windows need a time column", "time"));
    }
    reduce_rows(selected, options.points == Points::RowsAndZeros, work)
}

/// The mean pitch angle in each point's window, for which the table is read once more.
fn pitches_of_windows(path: &Path, options: &Options, work: &Work) -> Result<Vec<Option<f64>>> {
    let selected = select(path, &work.setup, options, true)?;
    let place = selected.position(Wanted::PITCH_ANGLE.name()).unwrap_or(0);
    let points = &work.reducer.results().points;
    let mut windows: Vec<_> =
        points.iter().map(|it| it.measurement.window_s.unwrap_or_default()).enumerate().collect();
    windows.sort_by(|a, b| a.1.0.total_cmp(&b.1.0));
    let (mut means, mut first, mut latest) = (vec![Moments::default(); windows.len()], 0, None);
    Stream::of_table(selected, &work.setup.calibration).rows(&options.progress).for_each(|row| {
        latest = Some(row[place]).filter(|angle| angle.is_finite()).or(latest);
        first += windows[first..].iter().take_while(|(_, window)| window.1 < row[0]).count();
        for (index, window) in windows[first..].iter().take_while(|(_, window)| window.0 <= row[0]) {
            latest.filter(|_| row[0] < window.1).into_iter().for_each(|angle| means[*index].add(angle));
        }
    })?;
    Ok(means.iter().map(Moments::mean).collect())
}

fn reduce_rows(selected: Selected, with_zeros: bool, work: &mut Work) -> Result<()> {
    let (setup, calibration) = (&work.setup, &work.setup.calibration);
    let table = selected.read()?;
    if !(1..=MOST_POINTS).contains(&table.len()) {
        let cause = format!("the table has {} rows and no time, and each row would be a point", table.len());
        return Err(Refusal::new(
            cause,
            format!("name its time with --column time=HEADER, or keep to {MOST_POINTS} rows"),
        ));
    }
    let (mut resting, mut pitches_deg, mut pitch_deg) = (Vec::new(), Vec::new(), None);
    for row in 0..table.len() {
        // An empty cell keeps the angle of the row above.
        let written = table.all(Wanted::PITCH_ANGLE.name()).get(row).copied();
        pitch_deg = written.filter(|angle| angle.is_finite()).or(pitch_deg);
        let mut measurement = Measurement::default();
        for channel in setup.rig.table.measured() {
            let Some(&cell) = table.all(channel.name()).get(row).filter(|cell| !cell.is_nan()) else {
                continue;
            };
            let value = if table.is_raw(channel.name()) {
                calibrated(calibration, channel, Reading::Value(cell))
            } else {
                Some(cell)
            };
            measurement.channels.extend(value.map(|value| (channel, Summary::single(value))));
        }
        let at_rest = setup.rig.table.is_given(Channel::Rpm, |it| measurement.channels.contains_key(&it))
            && motion(&setup.rig, &measurement).is_none();
        resting.extend(at_rest.then_some(table.numbers[row]));
        if at_rest && with_zeros {
            work.reducer.add_zero(work.reducer.next_zero(), measurement, Diagnostics::new());
        } else {
            work.reducer.add_point(table.numbers[row], measurement, Diagnostics::new());
            pitches_deg.push(pitch_deg);
        }
    }
    match resting.first() {
        None if with_zeros => work.remarks.push(NoRowAtRest {}),
        Some(_) if resting.len() == table.len() => work.remarks.push(AllRowsAtRest {}),
        Some(&point) if !with_zeros && setup.rig.propeller.is_some() => {
            work.remarks.push(RowAtRest { point });
        }
        _ => {}
    }
    work.read_reports.push((String::new(), table.read_report));
    work.reducer.sort_into_series(&pitches_deg)
}
