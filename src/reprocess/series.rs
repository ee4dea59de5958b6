//! Zeros and points from a series in which none were marked.

use std::collections::VecDeque;
use std::sync::Arc;

use super::batch::{Freezes, expect_usual_rates};
use super::stream::{Stream, earliest};
use super::windows::Windows;
use super::{Options, Work};
use crate::analysis::tunnel::steadiness::motion;
use crate::analysis::tunnel::stretches::{Bin, Finder, Findings, Found, Loaded, Reason, Unused, take_loaded};
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::rig::Channel;
use crate::signal::measurement::Measurement;
use crate::text::{counted, significant};

/// Below a microsecond's resolution in a double, with room for Unix time.
const LATEST_S: f64 = 4e9;
/// Of the places that a warning concerns, so many are named.
const MOST_PLACES: usize = 4;

pub fn reduce(streams: Vec<Stream>, options: &Options, work: &mut Work) -> Result<()> {
    for found in measure(streams, options, false, work)? {
        let warnings = warnings(&found);
        if found.at_rest {
            work.reducer.add_zero(work.reducer.next_zero(), found.measurement, warnings);
        } else {
            work.reducer.add_point(work.reducer.next_point(), found.measurement, warnings);
        }
    }
    Ok(())
}

/// In the windows that the options name, or else in the stretches that are found. With `has_zeros`, the input
/// has zeros of its own.
pub fn measure(
    streams: Vec<Stream>,
    options: &Options,
    has_zeros: bool,
    work: &mut Work,
) -> Result<Vec<Found>> {
    if options.has_windows() {
        in_windows(streams, options, work)
    } else {
        find(streams, options, has_zeros, work)
    }
}

pub fn warnings(found: &Found) -> Diagnostics {
    found
        .is_disturbed
        .then_some("Over a quarter of it was disturbed, and is left out of the mean.")
        .into_iter()
        .collect()
}

fn find(streams: Vec<Stream>, options: &Options, has_zeros: bool, work: &mut Work) -> Result<Vec<Found>> {
    let judged =
        streams.iter().filter(|stream| stream.channels().iter().any(|(channel, _)| !channel.is_ambient()));
    let interval_s = judged.filter_map(|stream| stream.selected.interval_s()).fold(0.0, f64::max);
    let is_load = |name: &str| Channel::named(name).is_some_and(Channel::is_load);
    let are_physical =
        streams.iter().flat_map(|it| &it.selected.taken).all(|it| !(it.raw && is_load(&it.name)));
    let (mut finder, mut freezes) =
        (Finder::new(Arc::clone(&work.setup), interval_s), Freezes::new(&work.setup.calibration));
    let mut cursors: Vec<_> = (streams.into_iter())
        .map(|stream| (stream.batches(&options.progress, Some(finder.width_s)), VecDeque::<Bin>::new()))
        .collect();
    while let Some(next) = earliest(cursors.iter_mut().map(|(cursor, bins)| {
        while bins.is_empty() {
            let Some(batch) = cursor.next_batch()? else { break };
            freezes.follow(&batch);
            bins.extend(batch.timed_bins());
        }
        Ok(bins.front().map(|bin| bin.from_s))
    }))? {
        cursors[next].1.pop_front().iter().for_each(|bin| finder.push(bin));
    }
    for (cursor, _) in cursors {
        work.read_reports.push(cursor.finish()?);
    }
    let mut findings = finder.finish();
    if let Some((from_s, to_s)) = findings.first_step_back_s {
        work.remarks.push(format!(
            "The time steps back in {}, first from {from_s:.1} to {to_s:.1} s. The rows are taken in the file's \
             order. If the file holds several tests, save each by itself.",
            counted(findings.steps_back, "place")
        ));
    }
    let unused = unused_time(&findings, interval_s);
    if findings.found.iter().all(|stretch| stretch.at_rest) {
        return Err(no_stretch(&findings, work.setup.rig.steadiness.window_s, interval_s, unused));
    }
    work.remarks.extend(unused);
    let loaded = take_loaded(&work.setup, &mut findings.found, are_physical);
    work.remarks.extend(loaded_rests(&loaded).filter(|_| !has_zeros));
    for found in &mut findings.found {
        freezes.note(&mut found.measurement, found.at_rest);
    }
    // What is left out of a disturbed stretch is told, and is not missing.
    let whole = findings.found.iter_mut().filter(|found| !found.is_disturbed);
    expect_usual_rates(&mut whole.map(|found| &mut found.measurement).collect::<Vec<_>>());
    Ok(findings.found)
}

/// `unused` tells what became of the running time.
fn no_stretch(findings: &Findings, window_s: f64, interval_s: f64, unused: Option<String>) -> Refusal {
    let cause = format!("no steady stretch of {window_s} s was found with the shaft turning");
    let usual = "give --rows if each row is a point, or check the time's --unit";
    let remedy = if findings.running_s == 0.0 {
        "the shaft is at rest throughout, so check the rpm's --column and --unit".into()
    } else if interval_s > window_s {
        format!("the rows lie {} s apart, so {usual}", significant(interval_s, 2))
    } else if findings.running_s < window_s {
        format!("the shaft turns for less than that, so name a --window FROM:TO, {usual}")
    } else if let Some(told) = unused {
        format!("{usual}. {}", told.trim_end_matches('.'))
    } else {
        format!("name windows with --window FROM:TO, widen [steadiness] in the rig file, {usual}")
    };
    Refusal::new(cause, remedy)
}

/// `12.0 to 13.6 s, 15.0 to 16.6 s and 3 more`.
fn places(times_s: &[(f64, f64)]) -> String {
    let named: Vec<String> = times_s
        .iter()
        .take(MOST_PLACES)
        .map(|(from_s, to_s)| format!("{from_s:.1} to {to_s:.1} s"))
        .collect();
    let more = times_s.len() - named.len();
    named.join(", ") + &if more > 0 { format!(" and {more} more") } else { String::new() }
}

fn loaded_rests(loaded: &[Loaded]) -> Option<String> {
    let Loaded { channel, load, .. } = loaded.first()?;
    Some(format!(
        "From {}, the rpm is at rest but the loads are not ({channel} by {} {}), so that is neither a zero nor a \
         point. Check the tachometer, or look for a weight. If it is a zero, name it with --zero FROM:TO.",
        places(&loaded.iter().map(|it| (it.from_s, it.to_s)).collect::<Vec<_>>()),
        significant(*load, 3),
        channel.unit()
    ))
}

/// How much of the running time gave no point, where, why, and which setting would take it.
fn unused_time(findings: &Findings, interval_s: f64) -> Option<String> {
    let duration_s = |it: &Unused| it.to_s - it.from_s + interval_s;
    let share =
        |some: &[&Unused]| (some.iter().map(|it| duration_s(it)).sum::<f64>() / findings.running_s).min(1.0);
    let of =
        |chosen: &dyn Fn(&Unused) -> bool| findings.unused.iter().filter(|it| chosen(it)).collect::<Vec<_>>();
    let are_many_short = share(&of(&|it| matches!(it.reason, Reason::Short { .. }))) > 0.15;
    let short = of(&|it| matches!(it.reason, Reason::Short { is_clear } if is_clear || are_many_short));
    // A ramp between two loadings is no loss, unless there is little else.
    let is_mostly_ramps = share(&of(&|it| matches!(it.reason, Reason::Drifts { .. }))) > 0.6;
    let restless = of(&|it| match it.reason {
        Reason::Short { .. } => false,
        Reason::Wanders { .. } => true,
        Reason::Drifts { .. } => is_mostly_ramps,
    });
    let named = |some: &[&Unused]| places(&some.iter().map(|it| (it.from_s, it.to_s)).collect::<Vec<_>>());
    let of_short = short.iter().map(|it| duration_s(it)).reduce(f64::min).map(|shortest_s| {
        let setting_s = (7.0 * shortest_s).floor() / 10.0;
        let remedy = if setting_s >= (5.0 * interval_s).max(0.2) {
            format!("`window_s = {setting_s}` under [steadiness] in the rig file takes them")
        } else {
            "they have too few rows for any setting, so name them with --window FROM:TO".into()
        };
        format!("At {} the loading was level, but for too short a time; {remedy}.", named(&short))
    });
    let of_restless = restless.iter().max_by(|a, b| duration_s(a).total_cmp(&duration_s(b))).and_then(|longest| {
        let (channel, how, key, percent) = match longest.reason {
            Reason::Short { .. } => return None,
            Reason::Wanders { channel, percent } => (channel, "wanders", "scatter_percent", percent),
            Reason::Drifts { channel, percent } => (channel, "drifts", "drift_percent", percent),
        };
        Some(format!(
            "At {} it was not steady: {channel} {how} by {percent:.1} %; `{key} = {}` under [steadiness], or --window FROM:TO, takes that.",
            named(&restless),
            (2.0 * percent).ceil()
        ))
    });
    let told: Vec<String> = of_short.into_iter().chain(of_restless).collect();
    if told.is_empty() {
        return restless_throughout(findings);
    }
    let percent = significant(100.0 * share(&[short, restless].concat()), 2);
    Some(format!("Of the running time, {percent} % gave no point. {}", told.join(" ")))
}

/// For a series that is mostly ramps, or steps too brief to be seen as plateaus.
fn restless_throughout(findings: &Findings) -> Option<String> {
    let points = || findings.found.iter().filter(|found| !found.at_rest);
    let share = 1.0 - points().map(|found| found.measurement.duration_s()).sum::<f64>() / findings.running_s;
    let mut gaps_s: Vec<_> =
        findings.found.array_windows().map(|[a, b]| (a.window_s().1, b.window_s().0)).collect();
    gaps_s.sort_by(|a, b| (b.1 - b.0).total_cmp(&(a.1 - a.0)));
    let longest = if gaps_s.is_empty() {
        String::new()
    } else {
        format!(", the longest at {}", places(&gaps_s[..gaps_s.len().min(2)]))
    };
    (share > 0.8).then(|| {
        format!(
            "Of the running time, {:.0} % gave no point{longest}: the loading kept changing. A shorter `window_s` or a wider \
             `drift_percent` under [steadiness], or --window FROM:TO, takes more of it.",
            100.0 * share
        )
    })
}

fn in_windows(streams: Vec<Stream>, options: &Options, work: &mut Work) -> Result<Vec<Found>> {
    let marked =
        |windows: &[(f64, f64)], is_zero| windows.iter().map(|&window| (window, is_zero)).collect::<Vec<_>>();
    let mut given = [marked(&options.zeros_s, true), marked(&options.windows_s, false)].concat();
    given.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
    if let Some([(first, _), (second, _)]) = given.array_windows().find(|[a, b]| b.0.0 < a.0.1) {
        let cause = format!("the windows {}:{} and {}:{} overlap", first.0, first.1, second.0, second.1);
        return Err(Refusal::new(cause, "let each end before the next begins"));
    }
    if given.iter().any(|((_, to_s), _)| to_s - given[0].0.0 > LATEST_S) {
        return Err(Refusal::new("the windows span more than a century", "give them in seconds"));
    }
    let windows = Windows::between(given.iter().map(|each| each.0).collect());
    let (measurements, read_reports) = windows.measure(streams, &work.setup, &options.progress)?;
    work.read_reports.extend(read_reports);
    let found = |(measurement, &((from_s, to_s), is_zero)): (Measurement, _)| {
        if measurement.channels.keys().all(|channel| channel.is_ambient())
            || !(is_zero || measurement.channels.contains_key(&Channel::Rpm))
        {
            let remedy =
                "give times in seconds as the time column has them; clock times count from the first row";
            return Err(Refusal::new(format!("there are no readings from {from_s} to {to_s} s"), remedy));
        }
        match motion(&work.setup.rig, &measurement) {
            Some(motion) if is_zero => Err(Refusal::new(
                format!("in the zero from {from_s} to {to_s} s, {motion}"),
                "choose a window at rest",
            )),
            motion => Ok(Found { at_rest: motion.is_none(), measurement, is_disturbed: false }),
        }
    };
    measurements.into_iter().zip(&given).map(found).collect()
}
