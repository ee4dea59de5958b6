//! Replays a run: its events in their order, each measurement made anew from the raw readings.

use std::sync::Arc;

use super::stream::Stream;
use super::windows::Windows;
use super::{Options, Points, Work, series};
use crate::analysis::tunnel::stretches::Found;
use crate::diagnostic::Diagnostics;
use crate::error::Result;
use crate::record::{Events, Run};
use crate::rig::{Channel, Setup};
use crate::session::amendment::Correction;
use crate::session::event::{Event, EventBody};
use crate::session::results::{Reducer, Results};
use crate::signal::measurement::Measurement;
use crate::signal::quality::Quality;

/// Gives the run's results as measured, if these may differ.
pub fn replay(run: &Run, options: &Options, work: &mut Work) -> Result<Option<Results>> {
    let stored = run.events()?;
    work.remarks.extend(stored.warning());
    work.remarks.extend(work.setup.calibration.expired(run.day()));
    let events = stored.events;
    let losses = events.iter().filter(|event| matches!(event.body, EventBody::Gap { rows_lost: 1.., .. }));
    work.remarks.extend(losses.filter_map(Event::entry).map(|entry| format!("In the run, {}.", entry.text)));
    let mut anew = events.clone();
    let is_rejudged = measure_anew(run, &mut anew, options, work)?;
    if options.has_windows() || options.points == Points::Found {
        let streams = Stream::of_run(run, &work.setup.calibration, &mut Diagnostics::new())?;
        work.read_reports.clear();
        let has_zeros =
            options.zeros_s.is_empty() && events.iter().any(|it| matches!(it.body, EventBody::Zero { .. }));
        let found = series::measure(streams, options, has_zeros, work)?;
        replace_points(
            &anew,
            found,
            &of_events(Arc::clone(&work.setup), &events)?,
            options,
            &mut work.reducer,
        );
        return Ok(None);
    }
    if !events.iter().any(|event| matches!(event.body, EventBody::Point { .. })) {
        work.remarks
            .push("No point was taken in this run; --find looks for steady stretches in its readings.");
    }
    for event in &anew {
        work.reducer.apply(event);
    }
    let is_changed = options.rig.is_some() || options.calibration.is_some() || is_rejudged;
    is_changed.then(|| results_of(run)).transpose()
}

/// Gives the zeros and points of `events` the means of the log, after holding the log against the means that
/// were stored. Tells whether a mean of format 1 has changed, since it held wild readings.
fn measure_anew(run: &Run, events: &mut [Event], options: &Options, work: &mut Work) -> Result<bool> {
    let own = &Setup::load_stored(&run.folder, None)?;
    let was_resumed = events.iter().any(|event| matches!(event.body, EventBody::Resumed { .. }));
    let mut measured: Vec<(&mut Measurement, &mut Diagnostics)> = (events.iter_mut())
        .filter_map(|event| match &mut event.body {
            EventBody::Zero { measurement, warnings, .. }
            | EventBody::Point { measurement, warnings, .. } => Some((measurement, warnings)),
            _ => None,
        })
        .collect();
    let pass = |setup: &Setup, remarks: &mut Diagnostics| {
        let streams = Stream::of_run(run, &setup.calibration, remarks)?;
        Windows::of_stored(measured.iter().map(|each| &*each.0)).measure(streams, setup, &options.progress)
    };
    let mut logged;
    (logged, work.read_reports) = pass(own, &mut work.remarks)?;
    // What a resumed run measured was by the calibration that its amendments had given it by then.
    let later_calibrations = if was_resumed { run.calibrations(&run.amendments) } else { Vec::new() };
    for file in &later_calibrations {
        let other = pass(&Setup::load_stored(&run.folder, Some(file))?, &mut Diagnostics::new())?.0;
        for ((logged, other), (stored, _)) in logged.iter_mut().zip(other).zip(&measured) {
            if stored.channels.keys().all(|&channel| has_stored_mean(&other, stored, channel, false)) {
                *logged = other;
            }
        }
    }
    let differs = !later_calibrations.is_empty() || own.calibration != work.setup.calibration;
    let recalibrated =
        differs.then(|| pass(&work.setup, &mut Diagnostics::new())).transpose()?.map(|each| each.0);
    let (needs_log, mut is_rejudged) = (differs || options.calibration.is_some(), false);
    for (index, (stored, warnings)) in measured.iter_mut().enumerate() {
        let (logged, is_format_1) = (&logged[index], stored.quality.is_empty());
        let found = recalibrated.as_ref().map_or(logged, |all| &all[index]);
        let (mut lacking, mut altered, mut rejudged) = (Vec::new(), Vec::new(), Vec::new());
        for channel in
            Channel::ALL.into_iter().filter(|it| stored.channels.contains_key(it)).collect::<Vec<_>>()
        {
            let is_whole = logged.valid_readings(channel) == stored.valid_readings(channel)
                && logged.channels.contains_key(&channel);
            if !is_whole || !has_stored_mean(logged, stored, channel, is_format_1) {
                if is_whole { &mut altered } else { &mut lacking }.push(channel.name());
                if !needs_log {
                    continue;
                }
            }
            let mut quality = found.quality.get(&channel).copied();
            let has_wild = quality.is_some_and(|it| it.wild > 0);
            rejudged.extend((is_format_1 && has_wild).then(|| channel.name()));
            if let Some((quality, online)) = quality.as_mut().zip(stored.quality.get(&channel)) {
                // What was known of the instrument then is not in the samples.
                let Quality { due, rejected, frozen_s, invalid, .. } = *online;
                let readings = quality.readings - quality.invalid + invalid;
                *quality = Quality { readings, due, invalid, rejected, frozen_s, ..*quality };
            }
            match found.channels.get(&channel) {
                // Format 1 added the readings up in another order, and keeps its digits.
                Some(_) if is_format_1 && !has_wild && !needs_log => {}
                Some(summary) => drop(stored.channels.insert(channel, *summary)),
                None => stored.retain(|other| other != channel),
            }
            stored.quality.extend(quality.map(|quality| (channel, quality)));
        }
        // Format 1 stored as a warning what is now told from the quality.
        warnings.retain(|text| !text.to_string().starts_with("Invalid readings of"));
        let fate = if needs_log {
            "the means are of the log as it is now"
        } else {
            "the means made online are kept"
        };
        let told = [
            (lacking, format!("The log lacks readings of {{}}, so {fate}.")),
            (altered, format!("The samples of {{}} no longer give the stored means: they or the run's calibration.toml were changed afterwards, and {fate}.")),
            (rejudged.clone(), "Its mean of {} differs from that made online, because the program that recorded it did not yet leave wild readings out.".into()),
        ];
        warnings.extend(
            told.iter()
                .filter(|each| !each.0.is_empty())
                .map(|(names, text)| text.replace("{}", &names.join(", "))),
        );
        is_rejudged |= !rejudged.is_empty();
    }
    Ok(is_rejudged)
}

/// By the rule of its time: in format 1, a mean holds the wild readings too.
fn has_stored_mean(logged: &Measurement, stored: &Measurement, channel: Channel, is_format_1: bool) -> bool {
    let shift =
        logged.quality.get(&channel).filter(|_| is_format_1).map_or(0.0, |quality| quality.wild_shift);
    logged.channels.get(&channel).zip(stored.channels.get(&channel)).is_some_and(|(logged, stored)| {
        (logged.mean + shift - stored.mean).abs() <= 1e-11 * (stored.mean.abs() + stored.deviation)
    })
}

/// Replays the events with other points in place of the run's own. Each takes over the series, the strike and
/// the observations of the own point that it overlaps most.
fn replace_points(
    events: &[Event],
    found: Vec<Found>,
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
        | EventBody::Strike { .. }
        | EventBody::Restore { .. }
        | EventBody::Cavitation { .. }
        | EventBody::Amended(Correction::Photo { .. }) => {}
        _ => drop(reducer.apply(event)),
    };
    for stretch in found {
        let (from_s, to_s) = stretch.window_s();
        let mut series = reducer.results().present_series;
        while let Some(event) = events.next_if(|event| event.time_s <= to_s) {
            apply(reducer, event);
            if event.time_s <= from_s.midpoint(to_s) {
                series = reducer.results().present_series;
            }
        }
        if stretch.at_rest {
            if options.has_windows() || first_zero_s.is_none_or(|first| to_s < first.0) {
                // The run's own zeros keep their numbers.
                last_zero += 1;
                reducer.add_zero(last_zero, stretch.measurement, Diagnostics::new());
            }
            continue;
        }
        let overlap_s =
            |window_s: Option<(f64, f64)>| window_s.map_or(0.0, |own| own.1.min(to_s) - own.0.max(from_s));
        let overlapped = own.points.iter().map(|point| (overlap_s(point.measurement.window_s), point));
        let taken = overlapped.filter(|each| each.0 > 0.0).max_by(|a, b| {
            // Where a loading was struck and taken again, the stretch holds the struck readings too.
            a.1.struck.cmp(&b.1.struck).then(a.0.total_cmp(&b.0))
        });
        let warnings = series::warnings(&stretch);
        let point = reducer.add_point_to(
            taken.map_or(series, |each| each.1.series),
            reducer.next_point(),
            stretch.measurement,
            warnings,
        );
        if let Some((_, taken)) = taken {
            (point.struck, point.cavitation, point.photos) =
                (taken.struck, taken.cavitation.clone(), taken.photos.clone());
        }
    }
    events.for_each(|event| apply(reducer, event));
}

/// The events for a daemon that resumes the run, with means by the calibration as it stands.
pub fn events_anew(run: &Run, setup: &Arc<Setup>) -> Result<Events> {
    let mut stored = run.events()?;
    if !run.calibrations(&run.amendments).is_empty() {
        measure_anew(run, &mut stored.events, &Options::default(), &mut Work::new(Arc::clone(setup))?)?;
    }
    Ok(stored)
}

/// A run's results with its amendments. They need no readings, unless the calibration was replaced.
pub fn results_of(run: &Run) -> Result<Results> {
    let setup = Arc::new(run.setup(None)?);
    of_events(Arc::clone(&setup), &events_anew(run, &setup)?.events)
}

pub(super) fn of_events(setup: Arc<Setup>, events: &[Event]) -> Result<Results> {
    let mut reducer = Reducer::new(setup)?;
    for event in events {
        reducer.apply(event);
    }
    Ok(reducer.finish())
}
