//! A series in batches of a fixed number of rows, channel by channel, as the judgement of quality takes them.
//!
//! The chunks in which a file is read depend on its bytes, and so on columns that nobody asked for. Batches do not.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::stream::{Cursor, Stream};
use crate::error::Result;
use crate::import::{Block, Progress, ReadReport};
use crate::rig::calibration::Calibration;
use crate::rig::{Channel, PerChannel};
use crate::signal::frozen::FreezeDetector;
use crate::signal::measurement::Measurement;
use crate::signal::outliers::SEGMENT;

#[derive(Debug, Clone, Default)]
pub struct Batch {
    pub times_s: Vec<f64>,
    pub channels: Vec<Readings>,
}

/// One channel's calibrated readings; an invalid one is infinite.
#[derive(Debug, Clone)]
pub struct Readings {
    pub channel: Channel,
    pub values: Vec<f64>,
    /// The row of each, unless every row has a valid one.
    rows: Option<Vec<usize>>,
}

/// Gives the batches of a stream, one after the other in the same memory.
pub struct Batches {
    cursor: Cursor<Block>,
    /// The place in a row of each of the batch's channels.
    places: Vec<usize>,
    batch: Batch,
}

/// Follows every channel of an input from its beginning.
pub struct Freezes(PerChannel<FreezeDetector>);

impl Readings {
    /// Takes out the rows that have no reading.
    fn compact(&mut self) {
        self.rows = None;
        if !self.values.iter().fold(true, |all, value| all & value.is_finite()) {
            self.rows = Some((0..self.values.len()).filter(|&row| !self.values[row].is_nan()).collect());
            self.values.retain(|value| !value.is_nan());
        }
    }

    pub fn row(&self, index: usize) -> usize {
        self.rows.as_ref().map_or(index, |rows| rows[index])
    }

    /// How many of the readings lie before a row.
    pub fn before(&self, row: usize) -> usize {
        self.rows.as_ref().map_or(row, |rows| rows.partition_point(|&own| own < row))
    }

    /// Of something that each row has, that of each reading.
    pub fn pick<'a, T: Copy>(&self, of_rows: &'a [T]) -> Cow<'a, [T]> {
        self.rows.as_ref().map_or(of_rows.into(), |rows| rows.iter().map(|&row| of_rows[row]).collect())
    }

    pub fn valid(&self) -> Cow<'_, Self> {
        let Some(rows) = self.rows.as_ref().filter(|_| self.values.iter().any(|it| it.is_infinite())) else {
            return Cow::Borrowed(self);
        };
        let (rows, values) = rows.iter().zip(&self.values).filter(|(_, value)| value.is_finite()).unzip();
        Cow::Owned(Self { channel: self.channel, values, rows: Some(rows) })
    }
}

impl Batches {
    pub fn of(stream: Stream, progress: &Progress) -> Self {
        let empty = |(channel, place)| (Readings { channel, values: Vec::new(), rows: None }, place);
        let (channels, places) = stream.channels().into_iter().map(empty).unzip();
        Self { cursor: stream.rows(progress), places, batch: Batch { times_s: Vec::new(), channels } }
    }

    pub fn next_batch(&mut self) -> Result<Option<&mut Batch>> {
        let Batch { times_s, channels } = &mut self.batch;
        times_s.clear();
        for readings in channels.iter_mut() {
            readings.values.clear();
        }
        while times_s.len() < SEGMENT {
            // So few rows stay in the fastest cache while each of their columns is taken.
            let Some(rows) = self.cursor.next_rows((SEGMENT - times_s.len()).min(256))? else { break };
            times_s.extend(rows.clone().map(|row| row[0]));
            for (readings, &place) in channels.iter_mut().zip(&self.places) {
                readings.values.extend(rows.clone().map(|row| row[place]));
            }
        }
        channels.iter_mut().for_each(Readings::compact);
        Ok(Some(&mut self.batch).filter(|batch| !batch.times_s.is_empty()))
    }

    /// The stream's name, and how it was read.
    pub fn finish(self) -> Result<(String, ReadReport)> {
        self.cursor.finish()
    }
}

impl Freezes {
    pub fn new(calibration: &Calibration) -> Self {
        Self(PerChannel::over(calibration.channels.all(), |channel| {
            FreezeDetector::new(channel, calibration)
        }))
    }

    pub fn follow(&mut self, batch: &Batch) {
        for readings in batch.channels.iter().map(Readings::valid) {
            self.0[readings.channel].follow(&readings.values, |index| batch.times_s[readings.row(index)]);
        }
    }

    pub fn spans_s(&self, channel: Channel) -> Vec<(f64, f64)> {
        self.0[channel].spans_s()
    }

    pub fn note(&self, measurement: &mut Measurement, at_rest: bool) {
        for (channel, detector) in self.0.iter() {
            measurement.note_freezes(channel, detector, at_rest);
        }
    }
}

/// Where nothing tells how many readings were due, the rate that a channel has in most windows does.
pub fn expect_usual_rates(measurements: &mut [&mut Measurement]) {
    let channels: BTreeSet<Channel> = measurements.iter().flat_map(|it| it.quality.keys().copied()).collect();
    for channel in channels.into_iter().filter(|channel| !channel.is_ambient()) {
        let rate_hz =
            |it: &&mut Measurement| Some(it.quality.get(&channel)?.readings as f64 / it.duration_s());
        let mut rates_hz: Vec<f64> =
            measurements.iter().filter_map(rate_hz).filter(|it| it.is_finite()).collect();
        rates_hz.sort_by(f64::total_cmp);
        for measurement in measurements.iter_mut() {
            let duration_s = measurement.duration_s();
            // A channel with no reading at all in this window lacks them most.
            let quality = measurement.quality.entry(channel).or_default();
            quality.set_due(rates_hz.get(rates_hz.len() / 2).copied(), duration_s);
        }
    }
}
