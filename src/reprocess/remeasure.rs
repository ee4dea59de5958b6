//! Makes the means of a run's zeros and points anew from its log, and holds the log against those that were stored.
//!
//! The log is read at most twice, however many amendments there are: by the run's own calibration, and by the one in
//! force.

use super::stream::Stream;
use super::sweeps::courses;
use super::windows::Windows;
use crate::analysis::tunnel::sweep::Readings;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::general::Recorded;
use crate::diagnostic::catalogue::record::{LogLacksReadings, MeanRejudged, SamplesAltered};
use crate::error::Result;
use crate::import::{Progress, ReadReport};
use crate::record::Run;
use crate::rig::{Channel, Setup};
use crate::session::event::{Event, EventBody};
use crate::signal::measurement::Measurement;
use crate::signal::quality::Quality;

#[derive(Default)]
pub struct Remeasured {
    pub read_reports: Vec<(String, ReadReport)>,
    pub warnings: Diagnostics,
    /// A mean of format 1 has changed, since it held outliers.
    pub is_rejudged: bool,
}

/// What the log gives for one stored measurement.
struct Logged<'a> {
    by_own_calibration: &'a Measurement,
    /// This is by the calibration in force.
    found: &'a Measurement,
    /// A resumed run may have made the stored means by a calibration that has been replaced since.
    is_comparable: bool,
    /// The stored means are of no use, since they may be by another calibration.
    is_needed: bool,
}

/// `is_by_flag` tells that `setup` is not the one that the run's amendments give it.
pub fn measure_anew(
    run: &Run,
    events: &mut [Event],
    (setup, is_by_flag): (&Setup, bool),
    progress: &Progress,
) -> Result<Remeasured> {
    let (own, mut done) = (run.own_setup()?, Remeasured::default());
    let measured: Vec<_> = (events.iter_mut())
        .filter_map(|event| match &mut event.body {
            EventBody::Zero { measurement, warnings, .. }
            | EventBody::Point { measurement, warnings, .. }
            | EventBody::Mark { measurement, warnings, .. } => {
                Some((event.time_s, measurement, warnings, None))
            }
            EventBody::Sweep { readings, warnings, .. } => {
                let Readings { measurement, course } = &mut **readings;
                Some((event.time_s, measurement, warnings, Some(course)))
            }
            _ => None,
        })
        .collect();
    let pass = |setup: &Setup, warnings: &mut Diagnostics| {
        let streams = Stream::of_run(run, &setup.calibration, warnings)?;
        Windows::of_stored(measured.iter().map(|each| &*each.1)).measure(streams, setup, progress)
    };
    let logged;
    (logged, done.read_reports) = pass(&own, &mut done.warnings)?;
    let differs = !own.calibration.measures_as(&setup.calibration);
    let recalibrated = differs.then(|| pass(setup, &mut Diagnostics::new())).transpose()?.map(|each| each.0);
    let (first_s, last_s) = run.set_up_amended_s().unwrap_or((f64::INFINITY, f64::INFINITY));
    let is_new = |channel: &Channel| own.rig.table.adopt(*channel).is_none();
    let declared_since: Vec<Channel> = setup.rig.table.measured().filter(is_new).collect();
    let (mut spans, mut outdated) = (Vec::new(), Vec::new());
    for (index, (time_s, stored, warnings, course)) in measured.into_iter().enumerate() {
        let logged = Logged {
            by_own_calibration: &logged[index],
            found: &recalibrated.as_ref().unwrap_or(&logged)[index],
            is_comparable: time_s <= first_s || time_s > last_s && !is_by_flag,
            is_needed: differs || time_s > first_s,
        };
        if course.is_some() && !logged.is_needed && declared_since.is_empty() {
            // A sweep's end was not known while it was summed, so the log gives its means in other last digits.
            logged.renew(&mut stored.clone(), warnings);
            continue;
        }
        done.is_rejudged |= logged.renew(stored, warnings);
        logged.add(&declared_since, stored);
        spans.extend(course.is_some().then(|| stored.window_s.unwrap_or_default()));
        outdated.extend(course);
    }
    if !spans.is_empty() {
        let streams = Stream::of_run(run, &setup.calibration, &mut Diagnostics::new())?;
        for (stored, anew) in outdated.into_iter().zip(courses(streams, &spans, progress)?) {
            *stored = anew;
        }
    }
    Ok(done)
}

impl Logged<'_> {
    /// Adds channels that were only logged when the measurement was taken.
    fn add(&self, channels: &[Channel], stored: &mut Measurement) {
        for &channel in channels {
            if !stored.channels.contains_key(&channel) {
                stored.blocks.extend(self.found.blocks.get(&channel).map(|blocks| (channel, blocks.clone())));
                stored.channels.extend(self.found.channels.get(&channel).map(|summary| (channel, *summary)));
                stored.quality.extend(self.found.quality.get(&channel).map(|quality| (channel, *quality)));
            }
        }
    }

    /// Tells whether a mean of format 1 has changed.
    fn renew(&self, stored: &mut Measurement, warnings: &mut Diagnostics) -> bool {
        let (own, found, is_format_1) = (self.by_own_calibration, self.found, stored.quality.is_empty());
        let (mut lacking, mut altered, mut rejudged) = (Vec::new(), Vec::new(), Vec::new());
        for channel in stored.channels.keys().copied().collect::<Vec<_>>() {
            let is_whole = own.valid_readings(channel) == stored.valid_readings(channel)
                && own.channels.contains_key(&channel);
            let agrees =
                [own, found].iter().any(|logged| has_stored_mean(logged, stored, channel, is_format_1));
            if !is_whole || self.is_comparable && !agrees {
                if is_whole { &mut altered } else { &mut lacking }.push(channel.name().to_owned());
                if !self.is_needed {
                    continue;
                }
            }
            let mut quality = found.quality.get(&channel).copied();
            let has_outliers = quality.is_some_and(|it| it.outliers > 0);
            rejudged.extend((is_format_1 && has_outliers).then(|| channel.name().to_owned()));
            if let Some((quality, online)) = quality.as_mut().zip(stored.quality.get(&channel)) {
                // What was known of the instrument then is not in the samples.
                let Quality { due, rejected, frozen_s, invalid, .. } = *online;
                let readings = quality.readings - quality.invalid + invalid;
                *quality = Quality { readings, due, invalid, rejected, frozen_s, ..*quality };
            }
            match found.channels.get(&channel) {
                // Format 1 added the readings up in another order, and keeps its digits.
                Some(_) if is_format_1 && !has_outliers && !self.is_needed => {}
                Some(summary) => drop(stored.channels.insert(channel, *summary)),
                None => stored.retain(|other| other != channel),
            }
            stored.quality.extend(quality.map(|quality| (channel, quality)));
            stored.blocks.extend(found.blocks.get(&channel).map(|blocks| (channel, blocks.clone())));
        }
        // Format 1 stored as a warning what is now told from the quality.
        warnings
            .retain(|it| !it.get::<Recorded>().is_some_and(|it| it.text.starts_with("Invalid readings of")));
        let (are_kept, is_rejudged) = (!self.is_needed, !rejudged.is_empty());
        warnings.extend((!lacking.is_empty()).then_some(LogLacksReadings { channels: lacking, are_kept }));
        warnings.extend((!altered.is_empty()).then_some(SamplesAltered { channels: altered, are_kept }));
        warnings.extend(is_rejudged.then_some(MeanRejudged { channels: rejudged }));
        is_rejudged
    }
}

/// Judges by the rule of its time: in format 1, a mean holds the outliers too.
fn has_stored_mean(logged: &Measurement, stored: &Measurement, channel: Channel, is_format_1: bool) -> bool {
    let shift =
        logged.quality.get(&channel).filter(|_| is_format_1).map_or(0.0, |quality| quality.outlier_shift);
    logged.channels.get(&channel).zip(stored.channels.get(&channel)).is_some_and(|(logged, stored)| {
        (logged.mean + shift - stored.mean).abs() <= 1e-11 * (stored.mean.abs() + stored.deviation)
    })
}
