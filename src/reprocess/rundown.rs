//! Finds and fits the run-downs of a run or a table.

use std::path::Path;

use super::stream::Stream;
use super::{Options, read_report_warnings, table};
use crate::analysis::rundown::{Series, Tachometer, Tracker, Trial};
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::import::{ReadReport, Wanted};
use crate::record::Run;
use crate::rig::calibration::Calibration;
use crate::rig::mapping::Place;
use crate::rig::rundown::Signal;
use crate::rig::{Channel, Setup};
use crate::session::event::{Event, EventBody};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Pulses {
    /// Each row is the time since the pulse before.
    Intervals,
    /// Each row is the time of a pulse.
    Times,
}

/// A choice says what of a record is looked at, and what its rows are.
#[derive(Debug, Clone, Copy, Default)]
pub struct Choice {
    pub from_s: Option<f64>,
    pub to_s: Option<f64>,
    /// The rows are pulses, of which this many make a turn.
    pub pulses: Option<(Pulses, u32)>,
}

pub struct Trials {
    pub run: Option<Run>,
    pub setup: Option<Setup>,
    pub series: Series,
    pub read_report: ReadReport,
    /// These concern the reading of the record. The series has those about its run-downs.
    pub read_warnings: Diagnostics,
}

pub fn fit(path: &Path, options: &Options, choice: Choice) -> Result<Trials> {
    let (run, setup) = options.open_if_any(path)?;
    let drive = setup.as_ref().and_then(|setup| setup.rig.drive.as_ref());
    if let (Some(setup), None, Some(_)) = (&setup, drive, &options.rig) {
        return Err(setup
            .source
            .locate(Refusal::new("the rig has no [drive]", "add one with `rated_rpm`, or leave out --rig")));
    }
    let mut warnings = Diagnostics::new();
    let (stream, rpm_per_percent) =
        open(path, run.as_ref(), setup.as_ref(), (options, choice), &mut warnings)?;
    let place = stream.place(Channel::Rpm);
    let is_raw = place.is_some_and(|place| stream.selected.taken[place].raw);
    let tachometer = match (choice.pulses, drive) {
        (Some((_, per_rev)), _) => Tachometer::pulses(per_rev),
        (None, _) if rpm_per_percent.is_some() => Tachometer::rpm(),
        (None, Some(drive)) if is_raw || drive.signal == Signal::Rpm => Tachometer::of(drive),
        (None, _) => Tachometer::rpm(),
    };
    let of_percent = rpm_per_percent.map(|rpm| [0.0, rpm]);
    let polynomial = match &of_percent {
        Some(line) => Some(&line[..]),
        None => {
            setup.as_ref().filter(|_| is_raw).and_then(|setup| setup.calibration.polynomial(Channel::Rpm))
        }
    };
    let (mut tracker, mut elapsed_s) = (Tracker::new(tachometer, drive, polynomial), 0.0);
    let read_report = stream.rows(&options.progress).for_each(|row| {
        elapsed_s += row[0];
        let time_s = if matches!(choice.pulses, Some((Pulses::Intervals, _))) { elapsed_s } else { row[0] };
        if choice.from_s.is_none_or(|from_s| time_s >= from_s)
            && choice.to_s.is_none_or(|to_s| time_s <= to_s)
        {
            tracker.feed(time_s, place.map_or(0.0, |place| row[place]));
        }
    })?;
    warnings.extend(read_report_warnings(std::slice::from_ref(&read_report)));
    let mut series = Series::fit(tracker, drive);
    if let Some(run) = &run {
        amend(&mut series, &run.events()?.events);
    }
    Ok(Trials { run, setup, series, read_report: read_report.1, read_warnings: warnings })
}

/// Strikes trials and sets their directions as the run's events say.
///
/// An event names a trial by the number it had online. A window or another rig may number the run-downs otherwise,
/// so they are matched by time. One that was never fitted online has only the number that it has now.
fn amend(series: &mut Series, events: &[Event]) {
    for (index, event) in events.iter().enumerate() {
        let Some((number, amendment)) = event.body.trial_amendment() else { continue };
        let online = events[..index].iter().find_map(|event| match &event.body {
            EventBody::Rundown { number: its, trial } if *its == number => Some(trial),
            _ => None,
        });
        let now = online.map_or(Some(number), |online| {
            let found = series.fits.iter().position(|fit| is_same_trial(online, &fit.trial));
            found.map(|index| index + 1)
        });
        now.and_then(|number| series.amend(number, amendment));
    }
}

/// Tells whether a run-down that was fitted anew is the one that was fitted online.
pub(super) fn is_same_trial(online: &Trial, anew: &Trial) -> bool {
    let reach_s = online.stop_time_s.map_or(2.0, |stop_s| (0.25 * stop_s).min(10.0));
    (anew.cutoff_s - online.cutoff_s).abs() < reach_s
}

/// The readings stay raw, since the tracker calibrates them as it does online. A table in per cent of the rated speed
/// comes with the rpm that one per cent stands for.
fn open(
    path: &Path,
    run: Option<&Run>,
    setup: Option<&Setup>,
    (options, choice): (&Options, Choice),
    warnings: &mut Diagnostics,
) -> Result<(Stream, Option<f64>)> {
    let as_read = Calibration::default();
    if let Some(run) = run {
        if choice.pulses.is_some() {
            return Err(Refusal::new(
                "--pulses is for a table",
                "a run's rig file says what its tachometer sent",
            ));
        }
        let found =
            Stream::of_run(run, &as_read, warnings)?.into_iter().find(|s| s.place(Channel::Rpm).is_some());
        return found
            .map(|stream| (stream, None))
            .ok_or_else(|| Refusal::new("the run has no log of the rpm", "name another run").in_file(path));
    }
    let (table, mut mapping) = table::open(path, &options.mapping, setup.map(|setup| &setup.rig.import))?;
    let by_intervals = matches!(choice.pulses, Some((Pulses::Intervals, _)));
    if let Some(index) = table.find("interval").filter(|_| by_intervals) {
        mapping.columns.entry("time".into()).or_insert(Place::Number(index + 1));
    }
    let wanted = match choice.pulses {
        None => vec![Wanted::TIME, Wanted::channel(Channel::Rpm)],
        Some(_) => vec![Wanted::TIME.or_only_column()],
    };
    let is_single = table.headers().count() == 1;
    let in_percent = wanted.get(1).and_then(|rpm| table.percent_column(rpm, &mapping));
    let mut rpm_per_percent = None;
    if let Some(index) = in_percent {
        let drive = setup.and_then(|setup| setup.rig.drive.as_ref()).ok_or_else(|| {
            let cause = format!("column {} gives the speed in per cent of the rated one", index + 1);
            Refusal::new(cause, "give --rig with a [drive] that states `rated_rpm`").in_file(path)
        })?;
        rpm_per_percent = Some(drive.rated_rpm / drive.motor_per_tachometer() / 100.0);
        mapping.columns.insert(Channel::Rpm.name().into(), Place::Number(index + 1));
        mapping.units.insert(Channel::Rpm.name().into(), "raw".into());
    }
    let mut selected = table.select(&wanted, &mapping)?;
    if let Some(taken) =
        in_percent.and(selected.position(Channel::Rpm.name())).map(|at| &mut selected.taken[at])
    {
        (taken.raw, taken.unit) = (false, Some("% of the rated speed".into()));
    }
    if is_single && choice.pulses.is_none() && mapping.rate_hz.is_none() {
        let remedy = "for a row a pulse, give --pulses intervals or --pulses times, and --per-rev N";
        return Err(Refusal::new("the table has one column, not a time and a speed", remedy).in_file(path));
    }
    selected.require(&wanted.iter().map(Wanted::name).collect::<Vec<_>>())?;
    Ok((Stream::of_table(selected, &as_read), rpm_per_percent))
}
