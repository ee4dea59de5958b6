//! Averages a series over given windows: those of a run's commands, or those that a user names.

use super::batch::{Batch, Batches, Freezes, Readings, expect_usual_rates};
use super::stream::Stream;
use crate::analysis::tunnel::steadiness::motion;
use crate::error::Result;
use crate::import::{Progress, ReadReport};
use crate::rig::channel::{microseconds, seconds};
use crate::rig::{Channel, PerChannel, Setup};
use crate::signal::measurement::Measurement;
use crate::signal::window::Window;

/// How each stream was read, under its name.
type ReadReports = Vec<(String, ReadReport)>;

/// Windows in the order of their ends, while they are being filled.
pub struct Windows {
    windows: Vec<Window>,
    /// What the windows' times count from.
    origin_s: f64,
    /// The same times in seconds, as they were given.
    times_s: Vec<(f64, f64)>,
    /// Of an ambient channel: its latest reading, which holds until the next, and the first window that has
    /// yet to be given one.
    carried: PerChannel<(Option<f64>, usize)>,
}

/// Adds to the quality of an input's measurements what their own readings cannot tell.
pub fn complete(measurements: &mut [&mut Measurement], freezes: &Freezes, setup: &Setup) {
    for measurement in measurements.iter_mut() {
        freezes.note(measurement, motion(&setup.rig, measurement).is_none());
    }
    expect_usual_rates(measurements);
}

impl Windows {
    pub fn of_stored<'a>(stored: impl Iterator<Item = &'a Measurement>) -> Self {
        let window = |stored: &Measurement| {
            let (from_s, to_s) = stored.window_s.unwrap_or_default();
            let mut window = Window::new(microseconds(from_s), microseconds(to_s));
            // Rows that were logged after a point had been made must stay out of it, as they did online.
            // An own channel that the measurement lacks may have been declared since.
            for channel in Channel::ALL.into_iter().chain(stored.channels.keys().copied()) {
                window.limit(channel, stored.valid_readings(channel));
            }
            (window, (from_s, to_s))
        };
        let (windows, times_s) = stored.map(window).unzip();
        Self { windows, origin_s: 0.0, times_s, carried: PerChannel::default() }
    }

    /// One window that leaves out its start, as a run's own do.
    pub fn after((from_s, to_s): (f64, f64)) -> Self {
        let window = Window::new(microseconds(from_s), microseconds(to_s));
        let times_s = vec![(seconds(window.from_us), seconds(window.to_us))];
        Self { windows: vec![window], origin_s: 0.0, times_s, carried: PerChannel::default() }
    }

    /// Both ends are included.
    pub fn between(times_s: Vec<(f64, f64)>) -> Self {
        let origin_s = times_s.first().map_or(0.0, |first| first.0 - 1.0);
        let window = |&(from_s, to_s): &(f64, f64)| {
            Window::new(microseconds(from_s - origin_s).saturating_sub(1), microseconds(to_s - origin_s))
        };
        Self {
            windows: times_s.iter().map(window).collect(),
            origin_s,
            times_s,
            carried: PerChannel::default(),
        }
    }

    /// Gives each window's measurement, and how each stream was read.
    pub fn measure(
        mut self,
        streams: Vec<Stream>,
        setup: &Setup,
        progress: &Progress,
    ) -> Result<(Vec<Measurement>, ReadReports)> {
        let (mut freezes, mut read_reports) = (Freezes::new(&setup.calibration), Vec::new());
        for stream in streams {
            let mut batches = Batches::of(stream, progress);
            while let Some(batch) = batches.next_batch()? {
                freezes.follow(batch);
                self.take(batch);
            }
            read_reports.push(batches.finish()?);
        }
        let mut measurements = self.measurements();
        complete(&mut measurements.iter_mut().collect::<Vec<_>>(), &freezes, setup);
        Ok((measurements, read_reports))
    }

    /// Takes a stream's next batch.
    pub fn take(&mut self, batch: &Batch) {
        let times_us: Vec<u64> =
            batch.times_s.iter().map(|time_s| microseconds(time_s - self.origin_s)).collect();
        let is_sorted = times_us.is_sorted();
        for readings in &batch.channels {
            self.add(readings, &readings.pick(&times_us), is_sorted);
        }
    }

    /// Gives the measurements of the batches that were taken, which have yet to be [completed](complete).
    pub fn measurements(mut self) -> Vec<Measurement> {
        for channel in self.carried.iter().map(|each| each.0).collect::<Vec<_>>() {
            self.carry(channel, u64::MAX);
        }
        let measure = |(window, window_s): (Window, _)| Measurement {
            window_s: Some(window_s),
            ..window.measurement()
        };
        self.windows.into_iter().zip(self.times_s).map(measure).collect()
    }

    fn add(&mut self, &Readings { channel, ref values, .. }: &Readings, times_us: &[u64], is_sorted: bool) {
        let lengths: Vec<usize> = if is_sorted {
            vec![times_us.len()]
        } else {
            times_us.chunk_by(|a, b| a <= b).map(<[u64]>::len).collect()
        };
        let mut start = 0;
        for length in lengths.into_iter().filter(|&length| length > 0) {
            let (times_us, values) = (&times_us[start..start + length], &values[start..start + length]);
            let (first_us, last_us) = (times_us[0], times_us[length - 1]);
            self.carry(channel, last_us);
            let first = self.windows.partition_point(|window| window.to_us < first_us);
            for window in self.windows[first..].iter_mut().filter(|window| window.from_us < last_us) {
                window.extend(channel, times_us, values);
                if window.to_us < last_us {
                    window.close(channel);
                }
            }
            self.carried[channel].0 = Some(values[length - 1]);
            start += length;
        }
    }

    /// Gives an ambient channel's latest reading to the windows that begin before this time.
    fn carry(&mut self, channel: Channel, until_us: u64) {
        let (latest, next) = &mut self.carried[channel];
        while let Some(window) =
            self.windows.get_mut(*next).filter(|it| channel.is_ambient() && it.from_us < until_us)
        {
            if let Some(value) = *latest {
                window.extend(channel, &[0], &[value]);
            }
            *next += 1;
        }
    }
}
