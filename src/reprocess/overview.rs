//! A whole series in few enough values to be drawn.

use std::path::Path;

use super::{Options, Points, Reprocessed};
use crate::diagnostic::Diagnostics;
use crate::error::Result;
use crate::rig::{Channel, PerChannel};

const MOST_PARTS: usize = 1000;

/// The least and the greatest reading of each part of a channel, so that no outlier hides.
#[derive(Debug, Clone, Default)]
pub struct Envelope {
    /// Each with its time.
    parts: Vec<[(f64, f64); 2]>,
    readings_per_part: usize,
    in_last_part: usize,
}

impl Envelope {
    fn add(&mut self, reading: (f64, f64)) {
        match self.parts.last_mut() {
            Some(last) if self.in_last_part < self.readings_per_part => *last = joined(*last, [reading; 2]),
            _ => {
                if self.parts.len() == MOST_PARTS {
                    self.parts = self.parts.as_chunks().0.iter().map(|&[a, b]| joined(a, b)).collect();
                    self.readings_per_part = 2 * self.readings_per_part.max(1);
                }
                self.parts.push([reading; 2]);
                self.in_last_part = 0;
            }
        }
        self.in_last_part += 1;
    }

    /// Times and values, in order.
    pub fn line(&self) -> impl Iterator<Item = (f64, f64)> {
        self.parts.iter().flat_map(|&[low, high]| if low.0 <= high.0 { [low, high] } else { [high, low] })
    }
}

fn joined([low, high]: [(f64, f64); 2], [other_low, other_high]: [(f64, f64); 2]) -> [(f64, f64); 2] {
    [if other_low.1 < low.1 { other_low } else { low }, if other_high.1 > high.1 { other_high } else { high }]
}

/// Each channel's calibrated readings; none where the input has a point a row.
pub fn read(path: &Path, options: &Options, done: &Reprocessed) -> Result<PerChannel<Envelope>> {
    let mut envelopes = PerChannel::<Envelope>::default();
    let is_series = done.results.points.iter().any(|point| point.measurement.window_s.is_some());
    if !is_series || matches!(options.points, Points::Rows | Points::RowsAndZeros) && done.run.is_none() {
        return Ok(envelopes);
    }
    for stream in options.streams(path, done.run.as_ref(), &done.setup, &mut Diagnostics::new())? {
        let channels: Vec<(Channel, usize)> = stream.channels();
        stream.rows(&options.progress).for_each(|row| {
            for &(channel, place) in channels.iter().filter(|(_, place)| row[*place].is_finite()) {
                envelopes[channel].add((row[0], row[place]));
            }
        })?;
    }
    Ok(envelopes)
}
