//! Replays a run: its events in their order, each measurement made anew from the raw readings.

use std::sync::Arc;

use super::remeasure::measure_anew;
use super::search::search;
use super::stream::Stream;
use super::{Options, Points, Work, rundown, series, sweeps};
use crate::analysis::rundown::Trial;
use crate::analysis::tunnel::stretches::Found;
use crate::analysis::tunnel::sweep::Readings;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::record::NoPointTaken;
use crate::error::Result;
use crate::import::Progress;
use crate::record::{Events, Run};
use crate::rig::{Setup, crosstalk};
use crate::session::event::{Correction, Event, EventBody};
use crate::session::results::{Reducer, Results};

/// Gives the run's results as measured, if these may differ.
pub fn replay(run: &Run, options: &Options, work: &mut Work) -> Result<Option<Results>> {
    let stored = run.events_under(&work.setup)?;
    work.remarks.extend(stored.warning());
    work.remarks
        .extend(work.setup.calibration.expired(run.day()).and(crosstalk::warnings(&work.setup.calibration)));
    let events = stored.events;
    let losses = events.iter().filter(|event| matches!(event.body, EventBody::Gap { rows_lost: 1.., .. }));
    work.remarks.extend(losses.filter_map(|event| event.body.diagnostic()));
    let (mut anew, is_by_flag) = (events.clone(), options.rig.is_some() || options.calibration.is_some());
    let measured = measure_anew(run, &mut anew, (&work.setup, is_by_flag), &options.progress)?;
    work.remarks.extend(measured.warnings);
    work.read_reports = measured.read_reports;
    if options.has_windows() || options.points == Points::Found {
        let setup = Arc::clone(&work.setup);
        let open = || Stream::of_run(run, &setup.calibration, &mut Diagnostics::new());
        work.read_reports.clear();
        let has_zeros =
            options.zeros_s.is_empty() && events.iter().any(|it| matches!(it.body, EventBody::Zero { .. }));
        let found = series::measure(open()?, &open, options, has_zeros, work)?;
        replace_points(
            &anew,
            (found, std::mem::take(&mut work.sweeps)),
            &of_events(Arc::clone(&work.setup), &events)?,
            options,
            &mut work.reducer,
        );
        return Ok(None);
    }
    if options.sweeps {
        find_further_sweeps(run, &events, options, work)?;
    } else {
        work.remarks.extend(sweeps::unended(&events));
    }
    let last_point = events.iter().filter_map(|event| Some(*event.body.points_made()?.end())).max();
    if last_point.is_none() && work.sweeps.is_empty() {
        work.remarks.push(NoPointTaken {});
    }
    for event in &anew {
        sweeps::add_before(event.time_s, &mut work.sweeps, &mut work.reducer, last_point.unwrap_or(0));
        work.reducer.apply(event);
    }
    sweeps::add_before(f64::INFINITY, &mut work.sweeps, &mut work.reducer, last_point.unwrap_or(0));
    (is_by_flag || measured.is_rejudged).then(|| results_of(run)).transpose()
}

/// Finds the sweeps in a run's log that it did not take itself.
fn find_further_sweeps(run: &Run, events: &[Event], options: &Options, work: &mut Work) -> Result<()> {
    let setup = Arc::clone(&work.setup);
    let open = || Stream::of_run(run, &setup.calibration, &mut Diagnostics::new());
    work.read_reports.clear();
    let mut findings = search(open()?, &open, &options.progress, work)?;
    sweeps::take(&mut findings, &open, options, work)?;
    for event in events {
        let EventBody::Sweep { readings, .. } = &event.body else { continue };
        let (from_s, to_s) = readings.measurement.window_s.unwrap_or_default();
        work.sweeps
            .retain(|it| it.measurement.window_s.is_some_and(|found| found.1 <= from_s || to_s <= found.0));
    }
    Ok(())
}

/// Replays the events with other points in place of the run's own. Each takes over the series, the strike and
/// the observations of the own point that it overlaps most.
fn replace_points(
    events: &[Event],
    (found, mut swept): (Vec<Found>, Vec<Readings>),
    own: &Results,
    options: &Options,
    reducer: &mut Reducer,
) {
    let keeps_zeros = options.zeros_s.is_empty();
    let first_zero_s =
        own.kept_zeros().next().and_then(|zero| zero.measurement.window_s).filter(|_| keeps_zeros);
    let mut last_zero = own.zeros.last().filter(|_| keeps_zeros).map_or(0, |zero| zero.number);
    let mut events = events.iter().peekable();
    let apply = |reducer: &mut Reducer, event: &Event| match &event.body {
        EventBody::Zero { .. } | EventBody::Amended(Correction::StruckZero(_)) if !keeps_zeros => {}
        EventBody::Point { .. }
        | EventBody::Sweep { .. }
        | EventBody::Mark { .. }
        | EventBody::Strike { .. }
        | EventBody::Restore { .. }
        | EventBody::Cavitation { .. }
        | EventBody::Amended(Correction::Photo { .. } | Correction::Spent { .. }) => {}
        _ => drop(reducer.apply(event)),
    };
    for stretch in found {
        let (from_s, to_s) = stretch.window_s();
        sweeps::add_before(from_s, &mut swept, reducer, 0);
        let mut series = reducer.results().present_series;
        while let Some(event) = events.next_if(|event| event.time_s <= to_s) {
            apply(reducer, event);
            if event.time_s <= from_s.midpoint(to_s) {
                series = reducer.results().present_series;
            }
        }
        if stretch.at_rest {
            let is_wanted = options.has_windows() || first_zero_s.is_none_or(|first| to_s < first.0);
            if is_wanted && options.is_zero(&stretch.measurement) {
                // The run's own zeros keep their numbers.
                last_zero += 1;
                reducer.add_zero(last_zero, stretch.measurement, Diagnostics::new());
            }
            continue;
        }
        let overlap_s =
            |window_s: Option<(f64, f64)>| window_s.map_or(0.0, |own| own.1.min(to_s) - own.0.max(from_s));
        let overlapped = own
            .points
            .iter()
            .filter(|point| point.is_held())
            .map(|point| (overlap_s(point.measurement.window_s), point));
        let taken = overlapped.filter(|each| each.0 > 0.0).max_by(|a, b| {
            // Where a loading was struck and taken again, the stretch holds the struck readings too.
            a.1.struck.cmp(&b.1.struck).then(a.0.total_cmp(&b.0))
        });
        let point = reducer.add_point_to(
            taken.map_or(series, |each| each.1.series),
            reducer.next_point(),
            stretch.measurement,
            Diagnostics::new(),
        );
        if let Some((_, taken)) = taken {
            (point.struck, point.cavitation, point.photos) =
                (taken.struck, taken.cavitation.clone(), taken.photos.clone());
        }
    }
    sweeps::add_before(f64::INFINITY, &mut swept, reducer, 0);
    events.for_each(|event| apply(reducer, event));
}

/// Gives the run's events as they would be had it been measured with this set-up, and with its amendments. That needs
/// no readings, unless the set-up was changed.
pub fn events_anew(run: &Run, setup: &Arc<Setup>) -> Result<Events> {
    let (mut stored, own) = (run.events_under(setup)?, run.own_setup()?);
    let is_changed =
        run.set_up_amended_s().is_some() || own.calibration != setup.calibration || own.rig != setup.rig;
    let has = |is_wanted: fn(&EventBody) -> bool| stored.events.iter().any(|event| is_wanted(&event.body));
    let has_trials = has(|body| matches!(body, EventBody::Rundown { .. }));
    let has_loads = has(|body| matches!(body, EventBody::Load { .. }));
    if is_changed && has(|body| matches!(body, EventBody::Zero { .. }) || body.points_made().is_some()) {
        measure_anew(run, &mut stored.events, (setup, false), &Progress::default())?;
    }
    let refitted = if is_changed && has_trials { trials_of(run) } else { Vec::new() };
    let are_loads_stale = has_loads && (is_changed || !run.amendments.is_empty());
    let mut zeros = Reducer::new(Arc::clone(setup))?;
    for event in &mut stored.events {
        // Each kind of event is named, so that none can be added with a value from the set-up that stays as it was.
        match &mut event.body {
            EventBody::Load { load } if are_loads_stale => load.reduce_anew(setup, zeros.zero()),
            EventBody::Rundown { trial, .. } => {
                if let Some(anew) = refitted.iter().find(|anew| rundown::is_same_trial(trial, anew)) {
                    Trial::clone_from(trial, anew);
                }
            }
            EventBody::Zero { .. } | EventBody::Amended(_) => drop(zeros.apply(event)),
            // The means and the conditions were made anew above. The others say what happened, whatever the set-up.
            EventBody::Point { .. }
            | EventBody::Sweep { .. }
            | EventBody::Mark { .. }
            | EventBody::SweepStarted
            | EventBody::SweepDropped
            | EventBody::Series { .. }
            | EventBody::Load { .. }
            | EventBody::Started
            | EventBody::Resumed { .. }
            | EventBody::Stopped { .. }
            | EventBody::Command { .. }
            | EventBody::Refused { .. }
            | EventBody::Strike { .. }
            | EventBody::Restore { .. }
            | EventBody::Note { .. }
            | EventBody::Auto { .. }
            | EventBody::Cavitation { .. }
            | EventBody::Unload { .. }
            | EventBody::StrikeTrial { .. }
            | EventBody::RestoreTrial { .. }
            | EventBody::Direction { .. }
            | EventBody::Warning { .. }
            | EventBody::Instrument { .. }
            | EventBody::Rejected { .. }
            | EventBody::Alarm { .. }
            | EventBody::AlarmCleared { .. }
            | EventBody::Gap { .. }
            | EventBody::ClockStep { .. } => {}
        }
    }
    Ok(stored)
}

/// Fits the run-downs of the log by the set-up as it stands. There are none if the log cannot be read.
fn trials_of(run: &Run) -> Vec<Trial> {
    let options = Options { run: Some(run.clone()), ..Options::default() };
    let fitted = rundown::fit(&run.folder, &options, rundown::Choice::default());
    fitted.into_iter().flat_map(|found| found.series.fits).map(|fit| fit.trial).collect()
}

/// Gives a run's results with its amendments.
pub fn results_of(run: &Run) -> Result<Results> {
    results_by(run, run.setup(None)?)
}

pub fn results_by(run: &Run, setup: Setup) -> Result<Results> {
    let setup = Arc::new(setup);
    of_events(Arc::clone(&setup), &events_anew(run, &setup)?.events)
}

fn of_events(setup: Arc<Setup>, events: &[Event]) -> Result<Results> {
    let mut reducer = Reducer::new(setup)?;
    for event in events {
        reducer.apply(event);
    }
    Ok(reducer.finish())
}
