//! Zeros and points from a series in which none were marked.

use std::sync::Arc;

use super::stream::{Stream, earliest};
use super::windows::{self, Slot};
use super::{Options, Work};
use crate::analysis::tunnel::steadiness::motion;
use crate::analysis::tunnel::stretches::{Finder, Found};
use crate::error::{Refusal, Result};
use crate::rig::Channel;
use crate::text::counted;

/// Below a microsecond's resolution in a double, with room for Unix time.
const LATEST_S: f64 = 4e9;

pub fn reduce(streams: Vec<Stream>, options: &Options, work: &mut Work) -> Result<()> {
    let found = if options.has_windows() {
        in_windows(streams, options, work)?
    } else {
        find(streams, options, work)?
    };
    for Found { at_rest, measurement, warnings } in found {
        if at_rest {
            work.reducer.add_zero(work.reducer.next_zero(), measurement, warnings);
        } else {
            work.reducer.add_point(work.reducer.next_point(), measurement, warnings);
        }
    }
    Ok(())
}

fn find(streams: Vec<Stream>, options: &Options, work: &mut Work) -> Result<Vec<Found>> {
    let judged =
        streams.iter().filter(|stream| stream.channels().iter().any(|(channel, _)| !channel.is_ambient()));
    let interval_s = judged.filter_map(|stream| stream.selected.interval_s()).fold(0.0, f64::max);
    let mut finder = Finder::new(Arc::clone(&work.setup), interval_s);
    let mut cursors: Vec<_> =
        streams.into_iter().map(|stream| stream.bins(&options.progress, finder.width_s)).collect();
    while let Some(next) =
        earliest(cursors.iter_mut().map(|cursor| Ok(cursor.peek()?.map(|bin| bin.from_s))))?
    {
        cursors[next].peek()?.into_iter().for_each(|bin| finder.push(bin));
        cursors[next].advance();
    }
    for cursor in cursors {
        work.read_reports.push(cursor.finish()?);
    }
    let found = finder.finish();
    if finder.steps_back > 0 {
        let places = counted(finder.steps_back, "place");
        work.remarks
            .push(format!("The time steps back in {places}. The rows are taken in the file's order."));
    }
    if found.iter().all(|stretch| stretch.at_rest) {
        let cause = format!(
            "no steady stretch of {} s was found with the shaft turning",
            work.setup.rig.steadiness.window_s
        );
        let remedy = "give --rows if each row is a point, name windows with --window FROM:TO, check the time's \
                      --unit, or widen [steadiness] in the rig file";
        return Err(Refusal::new(cause, remedy));
    }
    Ok(found)
}

fn in_windows(streams: Vec<Stream>, options: &Options, work: &mut Work) -> Result<Vec<Found>> {
    let marked =
        |windows: &[(f64, f64)], is_zero| windows.iter().map(|&window| (window, is_zero)).collect::<Vec<_>>();
    let mut given = [marked(&options.zeros_s, true), marked(&options.windows_s, false)].concat();
    given.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
    let origin_s = given[0].0.0 - 1.0;
    if let Some([(first, _), (second, _)]) = given.array_windows().find(|[a, b]| b.0.0 < a.0.1) {
        let cause = format!("the windows {}:{} and {}:{} overlap", first.0, first.1, second.0, second.1);
        return Err(Refusal::new(cause, "let each end before the next begins"));
    }
    if given.iter().any(|((_, to_s), _)| to_s - origin_s > LATEST_S) {
        return Err(Refusal::new("the windows span more than a century", "give them in seconds"));
    }
    let mut slots: Vec<Slot> = given.iter().map(|(window, _)| Slot::between(*window, origin_s)).collect();
    for stream in streams {
        work.read_reports.push(windows::fill(&mut slots, stream, origin_s, &options.progress)?);
    }
    let found = |(slot, &((from_s, to_s), is_zero)): (&Slot, _)| {
        let mut measurement = slot.window.measurement();
        measurement.window_s = Some((from_s, to_s));
        if !measurement.channels.contains_key(&Channel::Rpm) {
            let remedy =
                "give times in seconds as the time column has them; clock times count from the first row";
            return Err(Refusal::new(format!("there are no readings from {from_s} to {to_s} s"), remedy));
        }
        match motion(&work.setup.rig, &measurement) {
            Some(motion) if is_zero => Err(Refusal::new(
                format!("in the zero from {from_s} to {to_s} s, {motion}"),
                "choose a window at rest",
            )),
            motion => Ok(Found { at_rest: motion.is_none(), measurement, warnings: Vec::new() }),
        }
    };
    slots.iter().zip(&given).map(found).collect()
}
