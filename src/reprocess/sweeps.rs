//! Takes the sweeps of a log from among the ramps that the finder names.

use super::batch::Batches;
use super::search::Reopen;
use super::stream::Stream;
use super::windows::Windows;
use super::{Options, Work};
use crate::analysis::tunnel::stretches::{Findings, Reason, Unused};
use crate::analysis::tunnel::sweep::{Readings, THRESHOLDS, Track};
use crate::diagnostic::catalogue::finding::TimeStepsBack;
use crate::diagnostic::catalogue::sweeps::{SweepPassedOver, SweepUnended};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::error::Result;
use crate::import::Progress;
use crate::numerics::statistics::extent;
use crate::rig::channel::microseconds;
use crate::session::event::{Event, EventBody};
use crate::session::results::Reducer;
use crate::signal::course::{Course, Recorder};

/// A hand that hesitates for no longer than this has not ended its leg, and the lags have not settled.
const LONGEST_HESITATION_S: f64 = 4.0;
/// Two ramps are the legs of one sweep if the loading is held between them for no longer than this.
const LONGEST_TURN_S: f64 = 60.0;
/// No change of loading takes this long. A shorter ramp is taken for a sweep only where ramps fill this share of the
/// running time.
const LONGEST_CHANGE_S: f64 = 30.0;
const SWEPT_SHARE: f64 = 1.0 / 3.0;
/// Each ramp is kept in memory, at up to 50 kB for each channel.
const MOST_RAMPS: usize = 500;

type Span = (f64, f64);

fn ramps(findings: &Findings, least_s: f64) -> Vec<Span> {
    let is_long = |it: &&Unused| matches!(it.reason, Reason::Ramp(_)) && it.to_s - it.from_s >= least_s;
    findings.unused.iter().filter(is_long).map(|it| (it.from_s, it.to_s)).collect()
}

fn forget(findings: &mut Findings, spans: &[Span]) {
    findings.unused.retain(|it| !spans.iter().any(|span| span.0 <= it.from_s && it.to_s <= span.1));
}

/// Names the ramps that look like sweeps, and takes them out of the unused time.
pub fn suggest(findings: &mut Findings) -> Option<Diagnostic> {
    let mut times_s = ramps(findings, THRESHOLDS.shortest_found_s);
    if times_s.iter().map(|it| it.1 - it.0).sum::<f64>() < SWEPT_SHARE * findings.running_s {
        times_s = ramps(findings, LONGEST_CHANGE_S);
    }
    forget(findings, &times_s);
    (!times_s.is_empty()).then(|| SweepPassedOver { times_s }.into())
}

/// Gives each span's course. A span leaves out its start.
pub fn courses(streams: Vec<Stream>, spans: &[Span], progress: &Progress) -> Result<Vec<Course>> {
    let mut recorders: Vec<Recorder> = spans.iter().map(|span| Recorder::new(span.1 - span.0)).collect();
    for stream in streams {
        let mut batches = Batches::of(stream, progress);
        while let Some(batch) = batches.next_batch()? {
            let (first_s, last_s) = extent(batch.times_s.iter().copied()).unwrap_or_default();
            let touched =
                spans.iter().zip(&mut recorders).filter(|(span, _)| span.0 < last_s && first_s <= span.1);
            for (&(from_s, to_s), recorder) in touched {
                for readings in &batch.channels {
                    for (index, &value) in readings.values.iter().enumerate() {
                        let time_s = batch.times_s[readings.row(index)];
                        if from_s < time_s && time_s <= to_s {
                            let valid = Some(value).filter(|it| it.is_finite());
                            recorder.add(readings.channel, microseconds(time_s - from_s), valid);
                        }
                    }
                }
            }
        }
    }
    Ok(recorders.into_iter().map(Recorder::course).collect())
}

/// Moves the sweeps from the unused time to `work`, in order of time. The log is read twice more if it has a ramp.
pub fn take(findings: &mut Findings, reopen: Reopen, options: &Options, work: &mut Work) -> Result<()> {
    let mut ramps = ramps(findings, THRESHOLDS.shortest_found_s);
    ramps.truncate(MOST_RAMPS);
    // Where the time steps back, a span may name the rows of several tests.
    if ramps.is_empty() || work.remarks.iter().any(Diagnostic::is::<TimeStepsBack>) {
        return Ok(());
    }
    let rests = || findings.found.iter().filter(|it| it.at_rest);
    ramps.dedup_by(|next, leg| {
        // A ramp that begins at rest may be the start of the rig, which is no part of the sweep after it.
        let is_start =
            rests().any(|rest| (leg.0 - LONGEST_HESITATION_S..next.0).contains(&rest.window_s().1));
        let goes_on = next.0 - leg.1 <= LONGEST_HESITATION_S && !is_start;
        leg.1 = if goes_on { next.1 } else { leg.1 };
        goes_on
    });
    let mut spans = vec![ramps[0]];
    for &[there, back] in ramps.array_windows() {
        let is_parted = rests().any(|rest| (there.1..back.0).contains(&rest.window_s().0));
        spans.push(back);
        spans.extend((back.0 - there.1 <= LONGEST_TURN_S && !is_parted).then_some((there.0, back.1)));
    }
    let (measurements, _) =
        Windows::between(spans.clone()).measure(reopen()?, &work.setup, &options.progress)?;
    let all = measurements.into_iter().zip(courses(reopen()?, &spans, &options.progress)?);
    let mut taken: Vec<(Span, bool, Readings)> = Vec::new();
    for (&span, (measurement, course)) in spans.iter().zip(all) {
        let readings = Readings { measurement, course };
        let zero = rests().rfind(|rest| rest.window_s().1 <= span.0).map(|rest| &rest.measurement);
        let least_s = THRESHOLDS.shortest_found_s;
        let Some(track) = Track::of(&work.setup, &readings, zero).filter(|it| it.moving_s >= least_s) else {
            continue;
        };
        if track.slices(&readings, track.parts()).is_empty() {
            continue;
        }
        // A pair takes the place of its two ramps if each went one way, and together they go both.
        let first = taken.partition_point(|it| it.0.1 <= span.0);
        let is_pair = !ramps.contains(&span);
        if !is_pair || track.both_ways && taken.len() - first == 2 && taken[first..].iter().all(|it| !it.1) {
            taken.truncate(first);
            taken.push((span, track.both_ways, readings));
        }
    }
    forget(findings, &taken.iter().map(|it| it.0).collect::<Vec<_>>());
    findings.found.retain(|found| {
        let (from_s, to_s) = found.window_s();
        to_s - from_s > LONGEST_HESITATION_S || !taken.iter().any(|it| it.0.0 <= from_s && to_s <= it.0.1)
    });
    work.sweeps = taken.into_iter().map(|it| it.2).collect();
    Ok(())
}

/// Adds those of the `waiting` sweeps that began before this time. Their slices are numbered after `last_point`.
pub fn add_before(time_s: f64, waiting: &mut Vec<Readings>, reducer: &mut Reducer, last_point: usize) {
    let count = waiting.partition_point(|it| it.measurement.window_s.unwrap_or_default().0 < time_s);
    for readings in waiting.drain(..count) {
        let first = reducer.next_point().max(last_point.saturating_add(1));
        reducer.add_sweep(first, &readings, None, &Diagnostics::new());
    }
}

/// Tells of each sweep that a run began and never ended.
pub fn unended(events: &[Event]) -> Vec<SweepUnended> {
    let mut open = Vec::new();
    for event in events {
        match event.body {
            EventBody::SweepStarted => open.push(SweepUnended { from_s: event.time_s }),
            EventBody::Sweep { .. } | EventBody::SweepDropped => drop(open.pop()),
            _ => {}
        }
    }
    open
}
