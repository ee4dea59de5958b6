//! Every reading of an input, held so compactly that any span of time can be drawn at once.

use std::ops::Range;

use super::batch::{Batch, Batches, Freezes};
use super::stream::Stream;
use crate::error::{Refusal, Result};
use crate::import::Progress;
use crate::rig::calibration::Calibration;
use crate::rig::{Channel, PerChannel};
use crate::signal::outliers;

/// Rows that are kept together. A column of the screen reads single rows only at its two edges.
const CHUNK_ROWS: usize = 1024;
/// At four bytes each.
const MOST_READINGS: usize = 500_000_000;

#[derive(Debug, Default)]
pub struct Traces {
    /// For each instrument, in the order of its file.
    streams: Vec<Vec<Chunk>>,
    /// This has each of the rig's channels, with the times at which it was frozen.
    pub frozen_s: PerChannel<Vec<(f64, f64)>>,
}

/// Rows in order of time. Seven digits are enough to be drawn.
#[derive(Debug)]
struct Chunk {
    from_s: f64,
    to_s: f64,
    /// After `from_s`.
    times_s: Box<[f32]>,
    channels: Vec<Readings>,
}

#[derive(Debug)]
struct Readings {
    channel: Channel,
    /// NaN where the row has none, and infinite where it is invalid.
    values: Box<[f32]>,
    /// The rows of those that are outliers.
    outliers: Box<[u16]>,
    all: Column,
}

/// What a channel did within one column of the screen.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Column {
    /// The least and the greatest reading.
    pub range: Option<(f32, f32)>,
    /// The same without the outliers.
    pub sound_range: Option<(f32, f32)>,
    pub has_bad: bool,
}

impl Column {
    fn merge(&mut self, other: Self) {
        let join = |a: Option<(f32, f32)>, b: Option<(f32, f32)>| {
            a.zip(b).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1))).or(a).or(b)
        };
        (self.range, self.sound_range) =
            (join(self.range, other.range), join(self.sound_range, other.sound_range));
        self.has_bad |= other.has_bad;
    }
}

impl Readings {
    fn within(&self, rows: Range<usize>) -> Column {
        let range = |values: &[f32]| {
            let finite = values.iter().filter(|value| value.is_finite());
            Some(finite.fold((f32::MAX, f32::MIN), |(low, high), &value| (low.min(value), high.max(value))))
                .filter(|it| it.0 <= it.1)
        };
        let has_invalid = self.values[rows.clone()].iter().any(|value| value.is_infinite());
        let (mut column, mut start) = (Column { has_bad: has_invalid, ..Column::default() }, rows.start);
        for end in self
            .outliers
            .iter()
            .map(|&row| usize::from(row))
            .filter(|row| rows.contains(row))
            .chain([rows.end])
        {
            let sound = range(&self.values[start..end]);
            column.merge(Column { range: sound, sound_range: sound, has_bad: false });
            if end < rows.end {
                column.merge(Column {
                    range: range(&self.values[end..=end]),
                    sound_range: None,
                    has_bad: true,
                });
            }
            start = end + 1;
        }
        column
    }
}

#[expect(clippy::cast_possible_truncation, reason = "seven digits are kept")]
fn chunks(batch: &Batch) -> Vec<Chunk> {
    let spread = |readings: &super::batch::Readings| {
        let mut values = vec![f32::NAN; batch.times_s.len()];
        for (index, &value) in readings.values.iter().enumerate() {
            values[readings.row(index)] = value as f32;
        }
        let valid = readings.valid();
        let outliers: Vec<usize> = outliers::find(&valid.values, readings.channel.coarsest_step())
            .into_iter()
            .map(|at| valid.row(at))
            .collect();
        (readings.channel, values, outliers)
    };
    let (channels, mut end): (Vec<_>, usize) = (batch.channels.iter().map(spread).collect(), 0);
    let chunk = |times_s: &[f64]| {
        let (start, from_s) = (end, times_s[0]);
        end += times_s.len();
        let readings = |(channel, values, outliers): &(Channel, Vec<f32>, Vec<usize>)| {
            let own = outliers
                .iter()
                .filter(|row| (start..end).contains(row))
                .filter_map(|row| u16::try_from(row - start).ok());
            let mut readings = Readings {
                channel: *channel,
                values: values[start..end].into(),
                outliers: own.collect(),
                all: Column::default(),
            };
            readings.all = readings.within(0..times_s.len());
            readings
        };
        Chunk {
            from_s,
            to_s: times_s[times_s.len() - 1],
            times_s: times_s.iter().map(|time_s| (time_s - from_s) as f32).collect(),
            channels: channels.iter().map(readings).collect(),
        }
    };
    batch.times_s.chunk_by(|a, b| a <= b).flat_map(|rising| rising.chunks(CHUNK_ROWS)).map(chunk).collect()
}

impl Traces {
    pub fn read(streams: Vec<Stream>, calibration: &Calibration, progress: &Progress) -> Result<Self> {
        let (mut traces, mut freezes, mut count) = (Self::default(), Freezes::new(calibration), 0);
        for stream in streams {
            let (mut cursor, mut own) = (Batches::of(stream, progress), Vec::new());
            while let Some(batch) = cursor.next_batch()? {
                count += batch.times_s.len() * (1 + batch.channels.len());
                if count > MOST_READINGS {
                    let cause =
                        format!("a review holds at most {} million readings", MOST_READINGS / 1_000_000);
                    return Err(Refusal::new(
                        cause,
                        "see the whole series in `proprig report`, and correct it with `proprig amend`",
                    ));
                }
                freezes.follow(batch);
                own.extend(chunks(batch));
            }
            traces.streams.push(own);
        }
        traces.frozen_s = PerChannel::over(calibration.channels.all(), |channel| freezes.spans_s(channel));
        Ok(traces)
    }

    fn all(&self) -> impl Iterator<Item = &Chunk> {
        self.streams.iter().flatten()
    }

    /// Those that have a valid reading.
    pub fn channels(&self) -> Vec<Channel> {
        let has = |channel: &Channel| {
            self.all().flat_map(|it| &it.channels).any(|it| it.channel == *channel && it.all.range.is_some())
        };
        self.frozen_s.iter().map(|each| each.0).filter(has).collect()
    }

    /// The times of the first and the last row.
    pub fn span_s(&self) -> Option<(f64, f64)> {
        self.all().map(|chunk| (chunk.from_s, chunk.to_s)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

    /// The usual time between the rows of a channel.
    pub fn interval_s(&self, channel: Channel) -> Option<f64> {
        let of_chunk = |chunk: &Chunk| {
            let readings = chunk.channels.iter().find(|it| it.channel == channel)?;
            let count = readings.values.iter().filter(|value| !value.is_nan()).count();
            (count > 1).then(|| (chunk.to_s - chunk.from_s) / (count - 1) as f64)
        };
        crate::numerics::statistics::median(self.all().filter_map(of_chunk).take(9))
    }

    /// The span of time in so many equal columns.
    #[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "the cast saturates")]
    pub fn columns(&self, channel: Channel, (from_s, to_s): (f64, f64), count: usize) -> Vec<Column> {
        let (mut columns, width_s) = (vec![Column::default(); count], (to_s - from_s) / count as f64);
        let column_at = |time_s: f64| (((time_s - from_s) / width_s) as usize).min(count.saturating_sub(1));
        for chunk in self.all().filter(|chunk| count > 0 && chunk.to_s >= from_s && chunk.from_s <= to_s) {
            let Some(readings) = chunk.channels.iter().find(|it| it.channel == channel) else { continue };
            let time_s = |after_s: &f32| chunk.from_s + f64::from(*after_s);
            let mut start = chunk.times_s.partition_point(|it| time_s(it) < from_s);
            // The last row of all is rounded, and must not fall off the screen for that.
            let last = if chunk.to_s <= to_s {
                chunk.times_s.len()
            } else {
                chunk.times_s.partition_point(|it| time_s(it) <= to_s)
            };
            while start < last {
                let column = column_at(time_s(&chunk.times_s[start]));
                let end =
                    start + chunk.times_s[start..last].partition_point(|it| column_at(time_s(it)) == column);
                columns[column].merge(if end - start == chunk.times_s.len() {
                    readings.all
                } else {
                    readings.within(start..end)
                });
                start = end;
            }
        }
        columns
    }
}
