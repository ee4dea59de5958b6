//! Replays a run: its events in their order, each measurement made anew from the raw readings.

use std::sync::Arc;

use super::stream::Stream;
use super::windows::{self, Slot};
use super::{Options, Points, Work, series};
use crate::error::Result;
use crate::record::Run;
use crate::rig::Setup;
use crate::session::event::{Event, EventBody};
use crate::session::results::{Reducer, Results};
use crate::signal::window::Measurement;

/// Gives the run's results as measured, if these may differ.
pub fn replay(run: &Run, options: &Options, work: &mut Work) -> Result<Option<Results>> {
    let stored = run.events()?;
    work.remarks.extend(stored.warning());
    work.remarks.extend(work.setup.calibration.expired(run.day()));
    let events = stored.events;
    let losses = events.iter().filter(|event| matches!(event.body, EventBody::Gap { rows_lost: 1.., .. }));
    work.remarks.extend(losses.filter_map(Event::entry).map(|entry| format!("In the run, {}.", entry.text)));
    let streams = Stream::of_run(run, &work.setup.calibration, &mut work.remarks)?;
    let has_points = events.iter().any(|event| matches!(event.body, EventBody::Point { .. }));
    if options.has_windows() || options.points == Points::Found {
        series::reduce(streams, options, work)?;
        return Ok(None);
    }
    if !has_points {
        work.remarks.push(
            "No point was taken in this run; --find looks for steady stretches in its readings.".into(),
        );
    }

    let mut anew = events.clone();
    let mut measured: Vec<(&mut Measurement, &mut Vec<String>)> = (anew.iter_mut())
        .filter_map(|event| match &mut event.body {
            EventBody::Zero { measurement, warnings, .. }
            | EventBody::Point { measurement, warnings, .. } => Some((measurement, warnings)),
            _ => None,
        })
        .collect();
    let mut slots: Vec<Slot> = measured.iter().map(|(stored, _)| Slot::of_stored(stored)).collect();
    for stream in streams {
        work.read_reports.push(windows::fill(&mut slots, stream, 0.0, &options.progress)?);
    }
    let is_changed = options.rig.is_some() || options.calibration.is_some();
    for ((measurement, warnings), slot) in measured.iter_mut().zip(&slots) {
        measurement.channels.retain(|&channel, stored| {
            let found = slot.window.summary(channel);
            if found.is_none_or(|found| found.count != stored.count) {
                let fate = match found {
                    _ if !is_changed => "the mean made online is kept",
                    Some(_) => "the mean is of the others",
                    None => "it is left out",
                };
                warnings.push(format!("The log lacks readings of {channel}, so {fate}."));
                if !is_changed {
                    return true;
                }
            }
            found.map(|found| *stored = found).is_some()
        });
    }
    for event in &anew {
        work.reducer.apply(event);
    }
    is_changed.then(|| of_events(run, &events)).transpose()
}

/// From the means that the events hold, which needs no readings.
pub fn as_measured(run: &Run) -> Result<Results> {
    of_events(run, &run.events()?.events)
}

fn of_events(run: &Run, events: &[Event]) -> Result<Results> {
    let mut reducer = Reducer::new(Arc::new(Setup::load_stored(&run.folder, None)?))?;
    for event in events {
        reducer.apply(event);
    }
    Ok(reducer.finish())
}
