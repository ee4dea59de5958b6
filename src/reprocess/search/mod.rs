//! Takes a series through the finder, and has the spans that it finds measured.
//!
//! Each span is measured by [`Windows`], as one that is named by hand is. A short log is kept in memory for that. In
//! a long one, the sums of a span's bins give the same means unless it holds outliers or clipped readings, so only
//! a log with such a span is read again.

#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::sync::Arc;

use super::Work;
use super::batch::{Batch, Batches, Freezes};
use super::stream::{Stream, earliest};
use super::windows::{Windows, complete};
use crate::analysis::tunnel::stretches::{Bin, Finder, Findings};
use crate::diagnostic::catalogue::finding::TimeStepsBack;
use crate::error::{Refusal, Result};
use crate::import::Progress;
use crate::rig::{Channel, PerChannel};
use crate::signal::measurement::Measurement;
use crate::signal::{clipping, outliers};

/// A log with no more cells than this is kept in memory, at 8 to 16 bytes each. Tests make do with less.
const MOST_KEPT: usize = if cfg!(test) { 50_000 } else { 1_000_000 };
/// A row that is at most this much out of order joins the present bin.
const LATENESS_S: f64 = 1.0;
const MOST_STEPS_BACK: usize = 10_000;

/// Opens the streams of an input once more.
pub type Reopen<'a> = &'a dyn Fn() -> Result<Vec<Stream>>;

/// Makes a stream's time rise throughout, by moving on all that follows a step back.
#[derive(Debug, Default)]
struct Clock {
    /// The latest time of the present part, as it was written.
    latest_s: Option<f64>,
    /// For each part but the first, the moved time at which it begins, and by how much it was moved.
    parts: Vec<(f64, f64)>,
    rows: usize,
    /// The times from which and to which it stepped back.
    steps_back_s: Vec<(f64, f64)>,
}

struct Source {
    batches: Batches,
    clock: Clock,
    bins: VecDeque<Bin>,
    kept: Vec<Batch>,
}

impl Clock {
    fn correct(&mut self, times_s: &mut [f64]) -> Result<()> {
        let mut shift_s = self.parts.last().map_or(0.0, |part| part.1);
        let mut latest_s = self.latest_s.unwrap_or(f64::MIN);
        for (row, time_s) in (self.rows..).zip(times_s.iter_mut()) {
            if *time_s < latest_s - LATENESS_S {
                // Some loggers begin with a row that is left over from the test before. It enters no point.
                self.steps_back_s.extend((row > 2).then_some((latest_s, *time_s)));
                shift_s += (latest_s - *time_s + LATENESS_S).ceil();
                self.parts.push((*time_s + shift_s, shift_s));
                latest_s = *time_s;
            }
            if *time_s > latest_s {
                latest_s = *time_s;
            }
            *time_s += shift_s;
        }
        (self.latest_s, self.rows) = (Some(latest_s), self.rows + times_s.len());
        if self.steps_back_s.len() > MOST_STEPS_BACK {
            let cause = format!("the time steps back in more than {MOST_STEPS_BACK} places");
            return Err(Refusal::new(
                cause,
                "sort the table by time, or name its time with --column time=HEADER",
            ));
        }
        Ok(())
    }

    /// The number of the part in which a moved time lies.
    fn part(&self, time_s: f64) -> usize {
        self.parts.partition_point(|part| part.0 <= time_s)
    }

    /// A span of moved times, as the table has them.
    fn as_written(&self, (from_s, to_s): (f64, f64)) -> (f64, f64) {
        match self.part(to_s).checked_sub(1).map(|part| self.parts[part].1).filter(|&it| it != 0.0) {
            Some(shift_s) => [from_s, to_s].map(|time_s| ((time_s - shift_s) * 1e6).round() / 1e6).into(),
            None => (from_s, to_s),
        }
    }
}

/// Pools a batch into bins. Outliers stay out of their sums, and a rail marks every bin of the batch.
#[expect(clippy::cast_possible_truncation, reason = "the cast saturates")]
fn pool(batch: &Batch, clock: &Clock, bin_s: f64, bins: &mut VecDeque<Bin>) {
    // A time that is written as a bin's beginning belongs to that bin, however the division rounds.
    const ROUNDING: f64 = 1e-5;
    let (first, mut ends) = (bins.len(), Vec::new());
    while let [from_s, later @ ..] = &batch.times_s[ends.last().copied().unwrap_or(0)..] {
        let (part, number) = (clock.part(*from_s), (from_s / bin_s + ROUNDING).floor());
        let next_part_s = clock.parts.get(part).map_or(f64::INFINITY, |next| next.0);
        let until_s = next_part_s.min((number + 1.0 - ROUNDING) * bin_s);
        let count = later.iter().take_while(|&&time_s| time_s < until_s).count();
        let to_s = later[..count].iter().fold(*from_s, |most, &it| if it > most { it } else { most });
        bins.push_back(Bin {
            place: (part, number as i64),
            from_s: *from_s,
            to_s,
            channels: PerChannel::default(),
        });
        ends.push(batch.times_s.len() - later.len() + count);
    }
    for readings in &batch.channels {
        let (valid, channel) = (readings.valid(), readings.channel);
        let mut outliers = outliers::find(&valid.values, channel.coarsest_step()).into_iter().peekable();
        let (is_clipped, mut row) = (clipping::rail(&valid.values, channel).is_some(), 0);
        for (bin, &next_row) in bins.range_mut(first..).zip(&ends) {
            let (start, end, tally) = (valid.before(row), valid.before(next_row), &mut bin.channels[channel]);
            let own =
                std::iter::from_fn(|| outliers.next_if(|&index| index < end)).map(|index| index - start);
            tally.add(&valid.values[start..end], own);
            let invalid = readings.before(next_row) - readings.before(row) - (end - start);
            (tally.invalid, tally.clipped) = (u32::try_from(invalid).unwrap_or(u32::MAX), is_clipped.into());
            row = next_row;
        }
    }
}

/// Finds and measures the rests and loadings of some streams.
pub fn search(
    streams: Vec<Stream>,
    reopen: Reopen,
    progress: &Progress,
    work: &mut Work,
) -> Result<Findings> {
    let channels: Vec<Channel> = streams.iter().flat_map(Stream::channels).map(|each| each.0).collect();
    let (mut finder, mut freezes) =
        (Finder::new(Arc::clone(&work.setup)), Freezes::new(&work.setup.calibration));
    let source = |stream: Stream| Source {
        clock: Clock::default(),
        batches: Batches::of(stream, progress),
        bins: VecDeque::new(),
        kept: Vec::new(),
    };
    let (mut sources, mut cells): (Vec<Source>, usize) = (streams.into_iter().map(source).collect(), 0);
    while let Some(next) = earliest(sources.iter_mut().map(|source| {
        if source.bins.is_empty()
            && let Some(batch) = source.batches.next_batch()?
        {
            source.clock.correct(&mut batch.times_s)?;
            freezes.follow(batch);
            pool(batch, &source.clock, finder.bin_s(), &mut source.bins);
            cells += batch.times_s.len() * (1 + batch.channels.len());
            if cells <= MOST_KEPT { source.kept.push(batch.clone()) } else { source.kept = Vec::new() }
        }
        Ok(source.bins.front().map(|bin| bin.from_s))
    }))? {
        sources[next].bins.pop_front().into_iter().for_each(|bin| finder.push(bin));
    }
    let (mut findings, mut kept, mut clock) = (finder.finish(), Vec::new(), Clock::default());
    for source in sources {
        work.read_reports.push(source.batches.finish()?);
        kept.extend(source.kept);
        // Only a table's time can step back, and a table is one stream.
        clock = source.clock;
    }

    // Sums cannot judge outliers among a span's own readings, nor hold an ambient reading from before it.
    let needs_readings = |sums: &Measurement| {
        cells <= MOST_KEPT
            || sums.quality.values().any(|quality| quality.outliers + quality.clipped > 0)
            || channels.iter().any(|it| it.is_ambient() && !sums.channels.contains_key(it))
    };
    let mut open: Vec<&mut Measurement> =
        findings.found.iter_mut().map(|it| &mut it.measurement).filter(|it| needs_readings(it)).collect();
    let mut windows = Windows::between(open.iter().filter_map(|it| it.window_s).collect());
    if cells <= MOST_KEPT {
        for batch in &kept {
            windows.take(batch);
        }
    } else if !open.is_empty() {
        for stream in reopen()? {
            let (mut clock, mut batches) = (Clock::default(), Batches::of(stream, progress));
            while let Some(batch) = batches.next_batch()? {
                clock.correct(&mut batch.times_s)?;
                windows.take(batch);
            }
        }
    }
    open.iter_mut().zip(windows.measurements()).for_each(|(sums, measured)| **sums = measured);
    // Times beyond a century do not fit into a window, which then stays empty.
    findings.found.retain(|it| !it.measurement.channels.is_empty());
    complete(
        &mut findings.found.iter_mut().map(|it| &mut it.measurement).collect::<Vec<_>>(),
        &freezes,
        &work.setup,
    );

    for found in &mut findings.found {
        found.measurement.window_s = Some(clock.as_written(found.window_s()));
    }
    for unused in &mut findings.unused {
        (unused.from_s, unused.to_s) = clock.as_written((unused.from_s, unused.to_s));
    }
    let count = clock.steps_back_s.len();
    work.remarks.extend(clock.steps_back_s.first().map(|&(from_s, to_s)| TimeStepsBack {
        count,
        from_s,
        to_s,
    }));
    Ok(findings)
}
