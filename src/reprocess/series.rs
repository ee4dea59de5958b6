//! Zeros and points from a series: those that are named by hand, and those that are found.

use super::search::{Reopen, search};
use super::stream::Stream;
use super::windows::Windows;
use super::{Options, Work, sweeps};
use crate::analysis::tunnel::steadiness::motion;
use crate::analysis::tunnel::stretches::{Findings, Found, Loaded, Reason, Unused, take_loaded};
use crate::analysis::tunnel::zero::Pause;
use crate::diagnostic::catalogue::finding::{LoadedRest, SlowChanges, UnusedTime};
use crate::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::error::{Refusal, Result};
use crate::rig::Channel;
use crate::signal::measurement::Measurement;
use crate::text::significant;

/// Below a microsecond's resolution in a double, with room for Unix time.
const LATEST_S: f64 = 4e9;
/// Ramps that take less than this share of the running time are a stepped test's changes of loading.
const USUAL_RAMPS_SHARE: f64 = 1.0 / 3.0;

pub fn reduce(streams: Vec<Stream>, reopen: Reopen, options: &Options, work: &mut Work) -> Result<()> {
    let mut pause = Pause::default();
    for Found { at_rest, measurement, .. } in measure(streams, reopen, options, false, work)? {
        let (setup, reducer) = (&work.setup, &mut work.reducer);
        sweeps::add_before(measurement.window_s.unwrap_or_default().0, &mut work.sweeps, reducer, 0);
        if !at_rest {
            let warnings =
                pause.warnings(setup, reducer.zero(), &reducer.results().points, Some(&measurement));
            reducer.add_point(reducer.next_point(), measurement, warnings);
        } else if options.is_zero(&measurement) {
            pause = Pause::default();
            reducer.add_zero(reducer.next_zero(), measurement, Diagnostics::new());
        } else if let Some(zero) = reducer.zero() {
            pause = Pause::of(setup, zero, &measurement);
        }
    }
    sweeps::add_before(f64::INFINITY, &mut work.sweeps, &mut work.reducer, 0);
    Ok(())
}

impl Options {
    /// Whether a rest is to be a zero. Where zeros are named, those that are found are only pauses.
    pub(super) fn is_zero(&self, rest: &Measurement) -> bool {
        self.zeros_s.is_empty()
            || !self.windows_s.is_empty()
            || rest.window_s.is_some_and(|it| self.zeros_s.contains(&it))
    }
}

/// The rests and loadings in the windows that the options name. Unless these name a point, the others are found.
/// With `has_zeros`, the input has zeros of its own.
pub fn measure(
    streams: Vec<Stream>,
    reopen: Reopen,
    options: &Options,
    has_zeros: bool,
    work: &mut Work,
) -> Result<Vec<Found>> {
    if !options.has_windows() {
        return find(streams, reopen, options, has_zeros, work);
    }
    let named = in_windows(streams, options, work)?;
    if !options.windows_s.is_empty() {
        return Ok(named);
    }
    work.read_reports.clear();
    let mut found = find(reopen()?, reopen, options, true, work)?;
    let overlap = |a: &Found, b: &Found| a.window_s().0 < b.window_s().1 && b.window_s().0 < a.window_s().1;
    found.retain(|it| !named.iter().any(|zero| overlap(it, zero)));
    for (index, zero) in named.into_iter().enumerate() {
        // The first serves the points before it too, since these have no other.
        let later = found.iter().position(|it| index == 0 || it.window_s().0 > zero.window_s().0);
        found.insert(later.unwrap_or(found.len()), zero);
    }
    Ok(found)
}

fn find(
    streams: Vec<Stream>,
    reopen: Reopen,
    options: &Options,
    has_zeros: bool,
    work: &mut Work,
) -> Result<Vec<Found>> {
    let is_load = |name: &str| work.setup.rig.table.named(name).is_some_and(Channel::is_load);
    let are_physical =
        streams.iter().flat_map(|it| &it.selected.taken).all(|it| !(it.raw && is_load(&it.name)));
    let mut findings = search(streams, reopen, &options.progress, work)?;
    let suggested = if options.sweeps {
        sweeps::take(&mut findings, reopen, options, work)?;
        None
    } else {
        work.setup.rig.propeller.as_ref().and_then(|_| sweeps::suggest(&mut findings))
    };
    let unused = unused_time(&findings);
    if work.sweeps.is_empty() && findings.found.iter().all(|found| found.at_rest) {
        return Err(no_loading(&findings, work.setup.rig.steadiness.window_s, suggested.or(unused)));
    }
    work.remarks.extend(suggested.into_iter().chain(unused));
    if options.zeros_s.is_empty() {
        let loaded = take_loaded(&work.setup, &mut findings.found, are_physical);
        work.remarks.extend(loaded_rests(&loaded).filter(|_| !has_zeros));
    }
    Ok(findings.found)
}

/// `unused` tells what became of the running time.
fn no_loading(findings: &Findings, window_s: f64, unused: Option<Diagnostic>) -> Refusal {
    let cause = format!("no steady stretch of {window_s} s was found with the shaft turning");
    let usual = "give --rows if each row is a point, or check the time's --unit";
    let remedy = if findings.running_s == 0.0 {
        "the shaft is at rest throughout, so check the rpm's --column and --unit".into()
    } else if findings.step_s > window_s {
        format!("the rows lie {} s apart, so {usual}", significant(findings.step_s, 2))
    } else if findings.running_s < window_s {
        format!("the shaft turns for less than that, so name a --window FROM:TO, {usual}")
    } else if let Some(told) = unused.filter(|it| it.severity() > Severity::Note) {
        format!("{usual}. {}", told.to_string().trim_end_matches('.'))
    } else {
        format!("name windows with --window FROM:TO, widen [steadiness] in the rig file, {usual}")
    };
    Refusal::new(cause, remedy)
}

fn loaded_rests(loaded: &[Loaded]) -> Option<LoadedRest> {
    let &Loaded { channel, load, .. } = loaded.first()?;
    let times_s = loaded.iter().map(|it| (it.from_s, it.to_s)).collect();
    Some(LoadedRest { times_s, channel: channel.name().into(), load, unit: channel.unit().into() })
}

/// How much of the running time gave no point, where, why, and which setting would take it.
fn unused_time(Findings { unused, running_s, .. }: &Findings) -> Option<Diagnostic> {
    let span_s = |it: &Unused| (it.from_s, it.to_s);
    let share = unused.iter().map(|it| it.to_s - it.from_s).reduce(|a, b| a + b)? / running_s;
    if share < USUAL_RAMPS_SHARE && unused.iter().all(|it| matches!(it.reason, Reason::Ramp(_))) {
        return Some(SlowChanges { times_s: unused.iter().map(span_s).collect() }.into());
    }
    let (mut short_s, mut moving, mut settings_s) =
        (Vec::new(), Vec::<(String, bool, Vec<_>)>::new(), Vec::new());
    for each in unused {
        let (channel, is_ramp) = match each.reason {
            Reason::Short { window_s } => {
                short_s.push(span_s(each));
                settings_s.extend(window_s);
                continue;
            }
            Reason::Ramp(channel) => (channel.name(), true),
            Reason::Wanders(channel) => (channel.name(), false),
        };
        match moving.iter_mut().find(|known| known.0 == channel && known.1 == is_ramp) {
            Some(known) => known.2.push(span_s(each)),
            None => moving.push((channel.into(), is_ramp, vec![span_s(each)])),
        }
    }
    let window_s = settings_s.into_iter().reduce(f64::min);
    Some(UnusedTime { percent: 100.0 * share.min(1.0), short_s, moving, window_s }.into())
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
            || !(is_zero
                || work.setup.rig.table.is_given(Channel::Rpm, |it| measurement.channels.contains_key(&it)))
        {
            let remedy =
                "give times in seconds as the time column has them; clock times count from the first row";
            return Err(Refusal::new(format!("there are no readings from {from_s} to {to_s} s"), remedy));
        }
        match motion(&work.setup.rig, &measurement) {
            Some(motion) if is_zero => Err(Refusal::new(
                format!("in the zero from {from_s} to {to_s} s, {motion}"),
                "choose a window at rest; [zero] in the rig file sets what counts as rest",
            )),
            motion => Ok(Found { at_rest: motion.is_none(), part: 0, measurement }),
        }
    };
    measurements.into_iter().zip(&given).map(found).collect()
}
