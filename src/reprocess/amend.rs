//! Amends a closed run: the change is tried on the whole run first, and stored only if that stays readable.

use std::path::{Path, PathBuf};

use jiff::ZonedDateTime;

use super::batch::expect_usual_rates;
use super::stream::Stream;
use super::windows::Windows;
use super::{Options, standing_results};
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::steadiness::motion;
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::files;
use crate::record::{Enclosure, Run};
use crate::rig::operation::WINDOW_RANGE_S;
use crate::rig::plan::{MOST_SERIES, Series};
use crate::rig::setup::CALIBRATION;
use crate::rig::{Channel, Job, Source};
use crate::session::amendment::{Amendment, Change, standing};
use crate::session::checked_text;
use crate::session::event::{Event, EventBody};
use crate::session::results::Results;
use crate::signal::measurement::Measurement;
use crate::text::counted;

/// A camera's largest JPEG is about half of this.
const MOST_PHOTO_BYTES: u64 = 50 << 20;
const MOST_AMENDMENTS: usize = 10_000;
/// How often an amendment begins anew because another came first.
const MOST_TRIES: usize = 50;

/// What a user asks for, before it is worked out as a [`Change`].
#[derive(Debug, Clone, PartialEq)]
pub enum Request {
    /// One that needs nothing worked out.
    Plain(Change),
    /// With no point, a new one.
    Window {
        point: Option<usize>,
        times_s: (f64, f64),
    },
    /// Conditions that are not given stay as they are.
    Series {
        series: usize,
        given: Series,
    },
    Rig(PathBuf),
    Calibration(PathBuf),
    Photo {
        point: usize,
        file: PathBuf,
        caption: String,
    },
    /// With no number, the latest that stands.
    Undo(Option<usize>),
}

#[derive(Debug)]
pub struct Amended {
    pub amendment: Amendment,
    pub before: Results,
    pub after: Results,
    /// These tell of the run's files, and of those that the amendment brought.
    pub warnings: Diagnostics,
}

/// The name under which the user is logged in.
pub fn usual_author() -> String {
    let name = ["USER", "USERNAME", "LOGNAME"]
        .iter()
        .find_map(|name| std::env::var(name).ok().filter(|it| !it.trim().is_empty()));
    name.unwrap_or_else(|| "unknown".into())
}

pub fn amend(folder: &Path, request: &Request, reason: &str, author: &str) -> Result<Amended> {
    let (reason, author) = (checked_text(reason, "reason")?, checked_text(author, "author")?);
    for _ in 0..MOST_TRIES {
        let run = Run::open(folder)?;
        run.require_closed()?;
        if run.amendments.len() >= MOST_AMENDMENTS {
            return Err(Refusal::new(
                format!("a run holds at most {MOST_AMENDMENTS} amendments"),
                "reprocess it with flags instead",
            ));
        }
        let (event_bytes, events) = (run.event_bytes(), run.recorded_events()?.events);
        // A run whose amended files were lost must still let that amendment be taken back.
        let before = match (standing_results(&run), request) {
            (Err(_), Request::Undo(_)) => Results::default(),
            (other, _) => other?,
        };
        let mut warnings = Diagnostics::new();
        let (change, enclosures) = work_out(&run, &events, &before, request, &mut warnings)?;
        let stage =
            tempfile::tempdir().map_err(|error| Refusal::io("write in it", &std::env::temp_dir(), &error))?;
        for (name, bytes) in &enclosures {
            std::fs::write(stage.path().join(name), bytes)
                .map_err(|error| Refusal::io("write in it", stage.path(), &error))?;
        }
        let now = ZonedDateTime::now();
        let amendment = Amendment {
            number: run.next_amendment(),
            time: format!("{:.0}", now.timestamp().display_with_offset(now.offset())),
            author: author.clone(),
            reason: reason.clone(),
            after_s: events
                .iter()
                .map(|event| event.time_s)
                .chain(run.amendments.iter().map(|it| it.after_s))
                .fold(run.last_sample_s(&run.own_setup()?), f64::max),
            folder: Some(stage.path().to_string_lossy().into_owned()).filter(|_| !enclosures.is_empty()),
            change,
        };
        let mut tried = run.clone();
        tried.amendments.push(amendment.clone());
        let after = standing_results(&tried).map_err(|refusal| {
            Refusal::new(
                format!("the run could not be reduced after it: {}", refusal.cause()),
                refusal.remedy(),
            )
        })?;
        require_subjects(&run.amendments, &tried.amendments, &after)?;
        if let Some(amendment) = run.append(amendment, &enclosures, event_bytes)? {
            let of_files = Run::open(folder).map(|amended| amended.warnings_like(&run)).unwrap_or_default();
            return Ok(Amended { amendment, before, after, warnings: warnings.and(of_files) });
        }
    }
    Err(Refusal::new("others keep amending the run", "try again when they have finished").in_file(folder))
}

fn absent<T>(noun: &str, number: usize, count: usize) -> Result<T> {
    let all = if noun == "series" { format!("{count} series") } else { counted(count, noun) };
    Err(Refusal::new(
        format!("there is no {noun} {number}: the run has {all}"),
        "see their numbers with `proprig review`",
    ))
}

fn point(results: &Results, number: usize) -> Result<&Point> {
    results.point(number).map_or_else(|| absent("point", number, results.points.len()), Ok)
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn work_out(
    run: &Run,
    events: &[Event],
    now: &Results,
    request: &Request,
    warnings: &mut Diagnostics,
) -> Result<(Change, Vec<Enclosure>)> {
    let change = match request {
        Request::Plain(change) => checked(change.clone(), now)?,
        Request::Window { point: Some(number), .. } if !point(now, *number)?.is_held() => {
            let cause = format!("point {number} is a slice or a mark, which is no mean over a window");
            return Err(Refusal::new(cause, "strike it, and add a point"));
        }
        Request::Window { point: Some(number), times_s } => Change::Window {
            point: point(now, *number)?.number,
            measurement: measure(run, events, now, Some(*number), *times_s)?,
        },
        Request::Window { point: None, times_s } => {
            // The number of an added point that was taken back is not given again.
            let added = run.amendments.iter().filter_map(|it| it.change.point());
            let last = added.chain(now.points.iter().map(|point| point.number)).max().unwrap_or(0);
            Change::AddPoint {
                point: last.saturating_add(1),
                measurement: measure(run, events, now, None, *times_s)?,
            }
        }
        Request::Series { series, given } => {
            let known = match now.series.get(series.wrapping_sub(1)) {
                Some(known) => known.conditions.clone(),
                None if *series == now.series.len() + 1 && *series <= MOST_SERIES => Series::default(),
                None => return absent("series", *series, now.series.len()),
            };
            let conditions = given.clone().over(&known);
            conditions.validate(&run.setup(None)?.rig)?;
            Change::Series { series: *series, conditions, given: Some(Box::new(given.clone())) }
        }
        Request::Rig(path) => {
            let corrected = run.corrected(path, None)?;
            if corrected.setup.rig.kind() != now.kind {
                return Err(Refusal::new(
                    "this rig is for another kind of test than the run",
                    "name the run's own rig file, corrected",
                )
                .in_file(path));
            }
            warnings.extend(corrected.warnings.and(corrected.side_effects));
            let copies = corrected.brought.into_iter().map(|(name, source)| (name.to_owned(), source.bytes));
            return Ok((Change::Rig { file: file_name(path) }, copies.collect()));
        }
        Request::Calibration(path) => {
            run.setup(Some(path))?;
            let copy = (CALIBRATION.to_owned(), Source::read(path)?.bytes);
            return Ok((Change::Calibration { file: file_name(path) }, vec![copy]));
        }
        Request::Photo { point: number, file, caption } => {
            let (name, bytes) = photograph(file)?;
            let caption =
                if caption.trim().is_empty() { String::new() } else { checked_text(caption, "caption")? };
            return Ok((
                Change::Photo { point: point(now, *number)?.number, file: name.clone(), caption },
                vec![(name, bytes)],
            ));
        }
        Request::Undo(number) => Change::Undo { amendment: to_undo(&run.amendments, *number)? },
    };
    Ok((change, Vec::new()))
}

/// Refuses a change of what does not exist, and one that would change nothing.
fn checked(change: Change, now: &Results) -> Result<Change> {
    let (noun, number, is_struck, strikes) = match change {
        Change::Strike { point: trial } if now.kind == Some(Job::Rundown) => {
            return checked(Change::StrikeTrial { trial }, now);
        }
        Change::Restore { point: trial } if now.kind == Some(Job::Rundown) => {
            return checked(Change::RestoreTrial { trial }, now);
        }
        Change::Strike { point: number } | Change::Restore { point: number } => {
            ("point", number, point(now, number)?.struck, matches!(change, Change::Strike { .. }))
        }
        Change::StrikeZero { zero } | Change::RestoreZero { zero } => {
            let Some(found) = now.zeros.iter().find(|it| it.number == zero) else {
                return absent("zero", zero, now.zeros.len());
            };
            ("zero", zero, found.struck, matches!(change, Change::StrikeZero { .. }))
        }
        Change::StrikeTrial { trial } | Change::RestoreTrial { trial } => {
            let Some(found) = now.rundowns.get(trial.wrapping_sub(1)) else {
                return absent("trial", trial, now.rundowns.len());
            };
            ("trial", trial, found.struck, matches!(change, Change::StrikeTrial { .. }))
        }
        Change::Direction { trial, reversed } => {
            return match now.rundowns.get(trial.wrapping_sub(1)) {
                None => absent("trial", trial, now.rundowns.len()),
                Some(found) if found.reversed == reversed => {
                    Err(Refusal::new(format!("the run says already that {change}"), "check its number"))
                }
                Some(_) => Ok(change),
            };
        }
        Change::Move { series, .. } if !(1..=now.series.len()).contains(&series) => {
            let remedy = format!("make series {} first, with `amend RUN series`", now.series.len() + 1);
            return absent("series", series, now.series.len())
                .map_err(|refusal| Refusal::new(refusal.cause(), remedy));
        }
        Change::Move { point: number, series } if point(now, number)?.series == series => {
            return Err(Refusal::new(
                format!("point {number} is in series {series} already"),
                "name another series",
            ));
        }
        Change::Note { text, point: number } => {
            number.map(|number| point(now, number)).transpose()?;
            return Ok(Change::Note { text: checked_text(&text, "note")?, point: number });
        }
        Change::Cavitation { point: number, seen } => {
            return point(now, number).and(seen.validate()).map(|()| change);
        }
        _ => return Ok(change),
    };
    if is_struck == strikes {
        let state = if is_struck { "is struck already" } else { "is not struck" };
        return Err(Refusal::new(format!("{noun} {number} {state}"), "check its number"));
    }
    Ok(change)
}

fn to_undo(all: &[Amendment], number: Option<usize>) -> Result<usize> {
    let standing = standing(all);
    let chosen = match number {
        None => standing.iter().rfind(|it| !matches!(it.change, Change::Undo { .. })),
        Some(number) if all.iter().all(|it| it.number != number) => {
            return absent("amendment", number, all.len());
        }
        Some(number) => standing.iter().find(|it| it.number == number),
    };
    let cause = number
        .map_or("no amendment stands".into(), |it| format!("amendment {it} has been taken back already"));
    let chosen = chosen.ok_or_else(|| Refusal::new(cause, "see them with `proprig amend RUN list`"))?;
    let builds_on = |later: &&&Amendment| match (&chosen.change, &later.change) {
        (Change::AddPoint { point: added, .. }, Change::Window { point, .. }) => added == point,
        (Change::Series { series: made, .. }, Change::Move { series, .. }) => made == series,
        _ => false,
    };
    if let Some(later) = standing.iter().filter(|it| it.number > chosen.number).find(builds_on) {
        return Err(Refusal::new(format!("amendment {} builds on it", later.number), "take that back first"));
    }
    Ok(chosen.number)
}

/// Refuses to bring an amendment back whose point is gone, or whose point's number a later point has.
fn require_subjects(before: &[Amendment], after: &[Amendment], results: &Results) -> Result<()> {
    let stood = standing(before);
    for revived in standing(after).into_iter().filter(|it| stood.iter().all(|old| old.number != it.number)) {
        let Some(number) = revived.change.point() else { continue };
        let (cause, remedy) = match results.points.iter().filter(|point| point.number == number).count() {
            1 => continue,
            0 => ("which is gone", "bring back the amendment that added it first"),
            _ => ("whose number a later point has", "add the point anew"),
        };
        return Err(Refusal::new(
            format!("amendment {} concerns point {number}, {cause}", revived.number),
            remedy,
        ));
    }
    Ok(())
}

/// Gives the readings of a window, by the run's own calibration. `moved` is the point that had another window.
fn measure(
    run: &Run,
    events: &[Event],
    now: &Results,
    moved: Option<usize>,
    (from_s, to_s): (f64, f64),
) -> Result<Measurement> {
    let refuse = |cause: String, remedy: &str| {
        Err(Refusal::new(format!("from {from_s} to {to_s} s, {cause}"), remedy))
    };
    let (least_s, most_s) = WINDOW_RANGE_S;
    if from_s < 0.0 || !(least_s..=most_s).contains(&(to_s - from_s)) {
        return refuse(
            "there can be no window".into(),
            &format!("give {least_s} to {most_s} s within the run"),
        );
    }
    let overlaps = |point: &&Point| {
        !point.struck
            && Some(point.number) != moved
            && point.measurement.window_s.is_some_and(|own| own.0 < to_s && from_s < own.1)
    };
    if let Some(other) = now.points.iter().find(overlaps) {
        return refuse(
            format!("the window overlaps that of point {}", other.number),
            "choose other times, or strike that point first",
        );
    }
    let own = run.own_setup()?;
    if to_s > run.last_sample_s(&own) {
        return refuse(
            "the window reaches beyond the run's readings".into(),
            "see their times with `proprig review`",
        );
    }
    let streams = Stream::of_run(run, &own.calibration, &mut Diagnostics::new())?;
    let mut found =
        Windows::after((from_s, to_s)).measure(streams, &own, &Options::default().progress)?.0.remove(0);
    if !own.rig.table.is_given(Channel::Rpm, |it| found.channels.contains_key(&it)) {
        return refuse("there are no readings of the rpm".into(), "see their times with `proprig review`");
    }
    if motion(&own.rig, &found).is_none() {
        return refuse("shaft and water are at rest".into(), "choose times at a loading");
    }
    let stored = events.iter().filter_map(|event| match &event.body {
        EventBody::Point { measurement, .. } | EventBody::Zero { measurement, .. } => {
            Some(measurement.clone())
        }
        _ => None,
    });
    expect_usual_rates(&mut stored.collect::<Vec<_>>().iter_mut().chain([&mut found]).collect::<Vec<_>>());
    Ok(found)
}

/// A name that every system allows, and the picture. Browsers show only these kinds.
fn photograph(path: &Path) -> Result<Enclosure> {
    let failed = |error| Refusal::io("read it", path, &error);
    if path.metadata().map_err(failed)?.len() > MOST_PHOTO_BYTES {
        return Err(Refusal::new(
            format!("a photograph holds at most {} MiB", MOST_PHOTO_BYTES >> 20),
            "save it smaller",
        )
        .in_file(path));
    }
    let bytes = std::fs::read(path).map_err(failed)?;
    let ending = match bytes[..] {
        [0xff, 0xd8, 0xff, ..] => "jpg",
        [0x89, b'P', b'N', b'G', ..] => "png",
        _ => {
            return Err(
                Refusal::new("this is no JPEG or PNG picture", "save the photograph as one").in_file(path)
            );
        }
    };
    let name = file_name(path);
    let is_fit = files::fault_on_windows(&name).is_none()
        && !name.starts_with('.')
        && path.extension().is_some_and(|it| it != "toml");
    Ok((if is_fit { name } else { format!("photograph.{ending}") }, bytes))
}
