//! Some thousand rows of a series, channel by channel, as the judgement of quality takes them.

use std::borrow::Cow;
use std::ops::Range;

use crate::analysis::tunnel::stretches::Bin;
use crate::import::Block;
use crate::rig::calibration::Calibration;
use crate::rig::{Channel, PerChannel};
use crate::signal::frozen::{self, FreezeDetector};
use crate::signal::measurement::Measurement;
use crate::signal::wild;

#[derive(Debug, Default)]
pub struct Batch {
    pub times_s: Vec<f64>,
    pub channels: Vec<Readings>,
    /// Each with its rows, where bins were asked for.
    pub bins: Vec<(Range<usize>, Bin)>,
}

/// One channel's calibrated readings; an invalid one is infinite.
#[derive(Debug, Clone)]
pub struct Readings {
    pub channel: Channel,
    pub values: Vec<f64>,
    /// The row of each, unless every row has a valid one.
    rows: Option<Vec<usize>>,
}

/// Follows every channel of an input from its beginning.
pub struct Freezes(PerChannel<FreezeDetector>);

impl Readings {
    fn of(block: &Block, channel: Channel, place: usize) -> Self {
        let values: Vec<f64> = block.values.chunks_exact(block.width).map(|row| row[place]).collect();
        if values.iter().fold(true, |all, value| all & value.is_finite()) {
            return Self { channel, values, rows: None };
        }
        let (rows, values) = values.into_iter().enumerate().filter(|(_, value)| !value.is_nan()).unzip();
        Self { channel, values, rows: Some(rows) }
    }

    pub fn row(&self, index: usize) -> usize {
        self.rows.as_ref().map_or(index, |rows| rows[index])
    }

    /// How many of the readings lie before a row.
    fn before(&self, row: usize) -> usize {
        self.rows.as_ref().map_or(row, |rows| rows.partition_point(|&own| own < row))
    }

    /// Of something that each row has, that of each reading.
    pub fn pick<'a, T: Copy>(&self, of_rows: &'a [T]) -> Cow<'a, [T]> {
        self.rows.as_ref().map_or(of_rows.into(), |rows| rows.iter().map(|&row| of_rows[row]).collect())
    }

    pub fn valid(&self) -> Cow<'_, Self> {
        let Some(rows) = &self.rows else { return Cow::Borrowed(self) };
        let (rows, values) = rows.iter().zip(&self.values).filter(|(_, value)| value.is_finite()).unzip();
        Cow::Owned(Self { channel: self.channel, values, rows: Some(rows) })
    }
}

impl Batch {
    /// `channels` gives each one's place in a row. With a width, the rows are pooled into bins too.
    pub fn of(block: &Block, channels: &[(Channel, usize)], bin_width_s: Option<f64>) -> Self {
        let mut batch = Self {
            times_s: block.values.iter().step_by(block.width.max(1)).copied().collect(),
            channels: channels.iter().map(|&(channel, place)| Readings::of(block, channel, place)).collect(),
            bins: Vec::new(),
        };
        if let Some(width_s) = bin_width_s {
            batch.pool(width_s);
        }
        batch
    }

    fn pool(&mut self, width_s: f64) {
        let mut start = 0;
        while let Some(&from_s) = self.times_s.get(start) {
            let key = (from_s / width_s).floor();
            let within = key * width_s..(key + 1.0) * width_s;
            let end = start
                + 1
                + self.times_s[start + 1..].iter().take_while(|time_s| within.contains(time_s)).count();
            self.bins.push((start..end, Bin { from_s, to_s: from_s, channels: PerChannel::default() }));
            start = end;
        }
        for readings in &self.channels {
            let (valid, channel) = (readings.valid(), readings.channel);
            let mut wild = wild::find(&valid.values, channel.coarsest_step()).into_iter().peekable();
            for (rows, bin) in &mut self.bins {
                let (start, end) = (valid.before(rows.start), valid.before(rows.end));
                let own =
                    std::iter::from_fn(|| wild.next_if(|&index| index < end)).map(|index| index - start);
                bin.channels[channel].add(&valid.values[start..end], own);
                let invalid = readings.before(rows.end) - readings.before(rows.start) - (end - start);
                bin.channels[channel].invalid = u32::try_from(invalid).unwrap_or(u32::MAX);
            }
        }
    }

    /// The bins, with the times that their rows have now.
    pub fn timed_bins(&self) -> impl Iterator<Item = Bin> {
        self.bins.iter().map(|(rows, bin)| {
            let from_s = self.times_s[rows.start];
            Bin { from_s, to_s: self.times_s[rows.end - 1].max(from_s), ..bin.clone() }
        })
    }
}

impl Freezes {
    pub fn new(calibration: &Calibration) -> Self {
        Self(PerChannel::from_fn(|channel| FreezeDetector::new(channel, calibration)))
    }

    pub fn follow(&mut self, batch: &Batch) {
        for readings in batch.channels.iter().map(Readings::valid) {
            for repeat in frozen::repeats(&readings.values, |index| batch.times_s[readings.row(index)]) {
                self.0[readings.channel].push(repeat);
            }
        }
    }

    pub fn spans_s(&self, channel: Channel) -> Vec<(f64, f64)> {
        self.0[channel].spans_s()
    }

    pub fn note(&self, measurement: &mut Measurement, at_rest: bool) {
        for channel in Channel::ALL {
            measurement.note_freezes(channel, &self.0[channel], at_rest);
        }
    }
}

/// Where nothing tells how many readings were due, the rate that a channel has in most windows does.
pub fn expect_usual_rates(measurements: &mut [&mut Measurement]) {
    for channel in Channel::ALL.into_iter().filter(|channel| !channel.is_ambient()) {
        let rate_hz =
            |it: &&mut Measurement| Some(it.quality.get(&channel)?.readings as f64 / it.duration_s());
        let mut rates_hz: Vec<f64> =
            measurements.iter().filter_map(rate_hz).filter(|it| it.is_finite()).collect();
        rates_hz.sort_by(f64::total_cmp);
        for measurement in measurements.iter_mut() {
            let duration_s = measurement.duration_s();
            if let Some(quality) = measurement.quality.get_mut(&channel) {
                quality.set_due(rates_hz.get(rates_hz.len() / 2).copied(), duration_s);
            }
        }
    }
}
