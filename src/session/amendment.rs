//! Corrections of a closed run. They are stored beside its events, so their keys are a format.
//!
//! No event is ever rewritten. Whoever reads the run gets the events as they would be had the run gone as the
//! amendments say, from [`apply`].

use std::collections::BTreeSet;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::event::{Correction, Event, EventBody};
use crate::analysis::tunnel::cavitation::{Observation, Photo};
use crate::diagnostic::Diagnostics;
use crate::rig::plan::Series;
use crate::signal::measurement::Measurement;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Amendment {
    /// From 1.
    pub number: usize,
    /// In RFC 3339 form.
    pub time: String,
    pub author: String,
    pub reason: String,
    /// The run's time when it was made. What a resumed run does later overrules it.
    pub after_s: f64,
    /// Where its copies of files are, from the run's folder.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub folder: Option<String>,
    #[serde(flatten)]
    pub change: Change,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "change", rename_all = "snake_case")]
pub enum Change {
    Strike {
        point: usize,
    },
    Restore {
        point: usize,
    },
    StrikeZero {
        zero: usize,
    },
    RestoreZero {
        zero: usize,
    },
    StrikeTrial {
        trial: usize,
    },
    RestoreTrial {
        trial: usize,
    },
    Direction {
        trial: usize,
        reversed: bool,
    },
    /// The measurement is by the run's own calibration, like those in its events.
    Window {
        point: usize,
        measurement: Measurement,
    },
    AddPoint {
        point: usize,
        measurement: Measurement,
    },
    Move {
        point: usize,
        series: usize,
    },
    /// `conditions` are all that the series had then, and `given` those that were stated, from format 3 on.
    Series {
        series: usize,
        conditions: Series,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        given: Option<Box<Series>>,
    },
    /// `file` is the name that the file had; its copy has the name that a run's own has.
    Rig {
        file: String,
    },
    Calibration {
        file: String,
    },
    Note {
        text: String,
        point: Option<usize>,
    },
    Cavitation {
        point: usize,
        seen: Observation,
    },
    Photo {
        point: usize,
        file: String,
        caption: String,
    },
    Undo {
        amendment: usize,
    },
}

/// Gives those that have not been taken back, in order. To take back an `undo` brings its amendment back.
pub fn standing(all: &[Amendment]) -> Vec<&Amendment> {
    let mut undone = BTreeSet::new();
    let mut stands = |it: &&Amendment| {
        let stands = !undone.contains(&it.number);
        if let Change::Undo { amendment } = it.change
            && stands
        {
            undone.insert(amendment);
        }
        stands
    };
    let mut standing: Vec<&Amendment> = all.iter().rev().filter(|it| stands(it)).collect();
    standing.reverse();
    standing
}

pub fn apply(mut events: Vec<Event>, all: &[Amendment]) -> Vec<Event> {
    let (mut corrections, mut struck_zeros) = (Vec::new(), BTreeSet::new());
    for Amendment { change, after_s, folder, .. } in standing(all) {
        let insert = |events: &mut Vec<Event>, time_s: f64, body| {
            events.insert(events.partition_point(|event| event.time_s <= time_s), Event { time_s, body });
        };
        // Release 0.2.0 gave numbers out again, so a later point may have the number of the one that was meant.
        let place_of = |events: &[Event], point: usize| {
            let mut earlier = events.iter().take_while(|event| event.time_s <= *after_s);
            earlier.position(|event| event.body.points_made().is_some_and(|made| made.contains(&point)))
        };
        let is_added = matches!(change, Change::AddPoint { .. });
        if change.point().is_some_and(|point| !is_added && place_of(&events, point).is_none()) {
            continue;
        }
        let body = match change.clone() {
            Change::Strike { point } => EventBody::Strike { point },
            Change::Restore { point } => EventBody::Restore { point },
            Change::StrikeTrial { trial } => EventBody::StrikeTrial { trial },
            Change::RestoreTrial { trial } => EventBody::RestoreTrial { trial },
            Change::Direction { trial, reversed } => EventBody::Direction { trial, reversed },
            Change::Cavitation { point, seen } => EventBody::Cavitation { point, seen },
            Change::Photo { point, file, caption } => {
                let photo =
                    Photo { file: format!("{}/{file}", folder.as_deref().unwrap_or_default()), caption };
                EventBody::Amended(Correction::Photo { point, photo })
            }
            Change::Note { text, point } => {
                let time_s =
                    point.and_then(|point| place_of(&events, point)).map_or(*after_s, |at| events[at].time_s);
                insert(&mut events, time_s, EventBody::Note { text });
                continue;
            }
            Change::Window { point, measurement } | Change::AddPoint { point, measurement } => {
                let time_s = measurement.window_s.unwrap_or_default().1;
                if let Some(at) = place_of(&events, point) {
                    // It stays in its series, and what was said of it stays after it.
                    corrections.insert(0, Correction::Move { point, series: series_at(&events[..at]) });
                    events.remove(at);
                }
                let is_early =
                    |event: &mut Event| event.time_s <= time_s && event.body.point() == Some(point);
                let said: Vec<Event> = events.extract_if(.., is_early).collect();
                insert(
                    &mut events,
                    time_s,
                    EventBody::Point {
                        number: point,
                        automatic: false,
                        measurement,
                        warnings: Diagnostics::new(),
                    },
                );
                for event in said {
                    insert(&mut events, time_s, event.body);
                }
                continue;
            }
            Change::StrikeZero { zero } => {
                struck_zeros.insert(zero);
                continue;
            }
            Change::RestoreZero { zero } => {
                struck_zeros.remove(&zero);
                continue;
            }
            Change::Move { point, series } => {
                corrections.push(Correction::Move { point, series });
                continue;
            }
            Change::Series { series, conditions, .. } => {
                for event in events.iter_mut().take_while(|event| event.time_s <= *after_s) {
                    if let EventBody::Series { number, conditions: then } = &mut event.body
                        && *number == series
                    {
                        then.clone_from(&conditions);
                    }
                }
                corrections.push(Correction::Conditions { series, conditions });
                continue;
            }
            Change::Rig { .. } | Change::Calibration { .. } | Change::Undo { .. } => continue,
        };
        insert(&mut events, *after_s, body);
    }
    let struck_zeros = struck_zeros.into_iter().map(Correction::StruckZero);
    let first = corrections.into_iter().chain(struck_zeros).chain((!all.is_empty()).then(|| spent(all)));
    first
        .map(|correction| Event { time_s: 0.0, body: EventBody::Amended(correction) })
        .chain(events)
        .collect()
}

/// Gives the highest numbers that any amendment names, also one that was taken back.
fn spent(all: &[Amendment]) -> Correction {
    let highest = |number: fn(&Change) -> Option<usize>| all.iter().filter_map(|it| number(&it.change)).max();
    let zero = highest(|change| match *change {
        Change::StrikeZero { zero } | Change::RestoreZero { zero } => Some(zero),
        _ => None,
    });
    let [point, zero, series] =
        [highest(Change::point), zero, highest(Change::series)].map(Option::unwrap_or_default);
    Correction::Spent { point, zero, series }
}

/// Gives the series that new points join after these events.
fn series_at(events: &[Event]) -> usize {
    let number =
        |event: &Event| if let EventBody::Series { number, .. } = event.body { Some(number) } else { None };
    events.iter().rev().find_map(number).unwrap_or(1)
}

impl Change {
    /// Gives the point that this adds or says something of.
    pub fn point(&self) -> Option<usize> {
        match *self {
            Self::Strike { point }
            | Self::Restore { point }
            | Self::Window { point, .. }
            | Self::AddPoint { point, .. }
            | Self::Move { point, .. }
            | Self::Cavitation { point, .. }
            | Self::Photo { point, .. } => Some(point),
            Self::Note { point, .. } => point,
            _ => None,
        }
    }

    pub fn series(&self) -> Option<usize> {
        if let Self::Move { series, .. } | Self::Series { series, .. } = *self { Some(series) } else { None }
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let times = |it: &Measurement| {
            it.window_s.map(|(from_s, to_s)| format!("{from_s:.2} to {to_s:.2} s")).unwrap_or_default()
        };
        match self {
            Self::Strike { point } => write!(f, "point {point} struck"),
            Self::Restore { point } => write!(f, "point {point} restored"),
            Self::StrikeZero { zero } => write!(f, "zero {zero} struck"),
            Self::RestoreZero { zero } => write!(f, "zero {zero} restored"),
            Self::StrikeTrial { trial } => write!(f, "trial {trial} struck"),
            Self::RestoreTrial { trial } => write!(f, "trial {trial} restored"),
            Self::Direction { trial, reversed } => {
                write!(f, "trial {trial} ran {}", if *reversed { "reversed" } else { "forward" })
            }
            Self::Window { point, measurement } => write!(f, "point {point} moved to {}", times(measurement)),
            Self::AddPoint { point, measurement } => {
                write!(f, "point {point} added at {}", times(measurement))
            }
            Self::Move { point, series } => write!(f, "point {point} put into series {series}"),
            Self::Series { series, conditions, .. } => {
                write!(f, "series {series} set to {}", conditions.label())
            }
            Self::Rig { file } => write!(f, "rig replaced by {file}"),
            Self::Calibration { file } => write!(f, "calibration replaced by {file}"),
            Self::Note { text, point: None } => write!(f, "note: {text}"),
            Self::Note { text, point: Some(point) } => write!(f, "note on point {point}: {text}"),
            Self::Cavitation { point, seen } => write!(f, "point {point}: {seen}"),
            Self::Photo { point, file, .. } => write!(f, "photograph {file} attached to point {point}"),
            Self::Undo { amendment } => write!(f, "amendment {amendment} taken back"),
        }
    }
}
