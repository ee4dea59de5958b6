//! One channel of a run or a table against time, with the shaft's speed.

use std::collections::BTreeSet;
use std::path::Path;

use super::stream::Stream;
use super::{Options, read_report_warnings, results_of, table};
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::import::{ReadReport, Wanted};
use crate::rig::mapping::Place;
use crate::rig::units::Dimension;
use crate::rig::{Channel, Setup};
use crate::text::excerpt;

/// Over an hour at 1 kHz.
const MOST_READINGS: usize = 4_000_000;

pub struct Choice<'a> {
    pub name: &'a str,
    pub span_s: (f64, f64),
    /// A run's point, whose window takes the place of the span.
    pub point: Option<usize>,
    /// In place of the logged speed.
    pub rpm: Option<f64>,
}

#[derive(Default)]
pub struct Signal {
    pub setup: Option<Setup>,
    /// This is the unit of the readings, if it is known.
    pub unit: Option<String>,
    pub readings: Vec<(f64, f64)>,
    pub speeds: Vec<(f64, f64)>,
    /// How the input was read, if it is a table.
    pub table: Option<ReadReport>,
    pub warnings: Diagnostics,
}

pub fn read(path: &Path, options: &Options, choice: &Choice) -> Result<Signal> {
    let (run, setup) = options.open_if_any(path)?;
    let calibration = setup.as_ref().map(|setup| setup.calibration.clone()).unwrap_or_default();
    let (mut signal, mut span_s, mut name) = (Signal::default(), choice.span_s, choice.name);
    let refuse = |cause: String, remedy: &str| Refusal::new(cause, remedy).in_file(path);
    if let Some(number) = choice.point {
        let results = run.as_ref().map(results_of).transpose()?;
        let window_s = results.and_then(|results| results.point(number)?.measurement.window_s);
        span_s =
            window_s.ok_or_else(|| refuse(format!("there is no point {number}"), "give --from and --to"))?;
    }
    let streams = if let Some(run) = &run {
        Stream::of_run(run, &calibration, &mut signal.warnings)?
    } else {
        let channel = calibration.channels.named(name);
        let needed = channel.into_iter().chain(choice.rpm.is_none().then_some(Channel::Rpm));
        let sources: BTreeSet<Channel> = needed.flat_map(|it| calibration.channels.sources(it)).collect();
        let other = channel.is_none().then_some(Wanted::new("signal", Dimension::Number));
        let wanted: Vec<Wanted> =
            [Wanted::TIME].into_iter().chain(other).chain(sources.into_iter().map(Wanted::channel)).collect();
        let (table, mut mapping) =
            table::open(path, &options.mapping, setup.as_ref().map(|setup| &setup.rig.import))?;
        if let Some(own) = other {
            mapping.columns.entry(own.name().into()).or_insert(Place::Header(name.into()));
            name = own.name();
        }
        let selected = table.select(&wanted, &mapping)?;
        selected.require(&wanted.iter().map(Wanted::name).collect::<Vec<_>>())?;
        // A reading that no polynomial converts stays in its column's unit.
        let is_raw = !calibration.converts(name);
        signal.unit = selected
            .taken
            .iter()
            .find(|it| it.name == name && it.raw && is_raw)
            .and_then(|taken| taken.unit.clone());
        vec![Stream::of_table(selected, &calibration)]
    };
    signal.unit = signal.unit.or(calibration.channels.named(name).map(|channel| channel.unit().into()));
    let place =
        |stream: &Stream| stream.columns.iter().position(|column| column.name == name).map(|index| index + 1);
    let Some(own) = streams.iter().position(|stream| place(stream).is_some()) else {
        let logged: Vec<&str> =
            streams.iter().flat_map(|stream| &stream.columns).map(|column| column.name.as_str()).collect();
        return Err(refuse(
            format!("there is no `{}`", excerpt(choice.name)),
            &format!("give --channel one of: {}", logged.join(", ")),
        ));
    };
    for (index, stream) in streams.into_iter().enumerate() {
        let places = [
            place(&stream).filter(|_| index == own),
            stream.place(Channel::Rpm).filter(|_| choice.rpm.is_none()),
        ];
        if places == [None; 2] {
            continue;
        }
        let read_report = stream.rows(&options.progress).for_each(|row| {
            for (place, kept) in places.iter().zip([&mut signal.readings, &mut signal.speeds]) {
                let wanted = (span_s.0..=span_s.1).contains(&row[0]) && kept.len() <= MOST_READINGS;
                kept.extend(
                    place.map(|place| (row[0], row[place])).filter(|pair| wanted && pair.1.is_finite()),
                );
            }
        })?;
        signal.warnings.extend(read_report_warnings(std::slice::from_ref(&read_report)));
        signal.table = run.is_none().then_some(read_report.1);
    }
    if signal.readings.len().max(signal.speeds.len()) > MOST_READINGS {
        return Err(refuse(
            format!("a spectrum takes at most {MOST_READINGS} readings"),
            "choose a shorter time with --from and --to",
        ));
    }
    if !signal.speeds.is_empty() && signal.speeds.iter().all(|speed| speed.1 == 0.0) {
        return Err(refuse(
            "the shaft is at rest throughout, so there are no orders".into(),
            "choose a time in which it turns, or give its speed with --rpm",
        ));
    }
    signal.speeds.extend(choice.rpm.map(|rpm| (0.0, rpm)));
    Ok(Signal { setup, ..signal })
}
