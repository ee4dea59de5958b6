//! Turns a table's times into seconds that rise steadily from row to row.
//!
//! A row's own cell is not always enough for that. Clocks start again at midnight and jump for summer time,
//! stamps may be coarser than the rows, the newest row may come first, and some tables have no time at all.

use super::block::Block;
use super::clock::{DAY_S, HOUR_S, Moment};

/// A table with the newest row first must be held in memory to be turned round.
const MOST_REVERSED_ROWS: usize = 2_000_000;
/// More rows than this under one stamp mean that the clock stood still.
const MOST_ROWS_OF_A_STAMP: usize = 200_000;

/// What the first rows show of a table's time.
#[derive(Debug, Clone, Copy, Default)]
pub struct Timing {
    /// The time's place in a row.
    pub place: usize,
    /// The usual time from one row to the next.
    pub interval_s: Option<f64>,
    /// No cell holds the time: it is the row's number times the interval.
    pub is_counted: bool,
    /// The first of a column of clock times, from which they count.
    pub origin: Option<Moment>,
    pub is_newest_first: bool,
    /// Clock times count from the origin even where that is the newest, so that other signals can be set beside them.
    pub keeps_origin: bool,
    /// The step of the stamps, where several rows share each.
    pub resolution_s: Option<f64>,
}

/// Is given the blocks in the file's order.
#[derive(Debug, Default)]
pub struct Timeline {
    timing: Timing,
    rows_before: usize,
    /// The clock's last reading, carried on across midnight.
    last_clock_s: Option<f64>,
    /// What undoes the changes to and from summer time so far.
    summer_shift_s: f64,
    /// The values of rows whose times depend on rows still to come.
    held: Vec<f64>,
    /// The last stamp that was spread, and the time that its last row was given.
    last_spread_s: Option<(f64, f64)>,
}

impl Timeline {
    pub(super) fn new(timing: Timing) -> Self {
        Self { timing, ..Self::default() }
    }

    /// Corrects the block's times. Rows may be held back for a later block, and then lose their lines.
    pub(super) fn correct(&mut self, block: &mut Block, is_last: bool) -> Result<(), String> {
        let (Timing { place, interval_s, .. }, width) = (self.timing, block.width.max(1));
        if let Some(interval_s) = interval_s.filter(|_| self.timing.is_counted) {
            self.count(block, interval_s);
            return Ok(());
        }
        if self.timing.is_newest_first {
            self.held.append(&mut block.values);
            if self.held.len() > MOST_REVERSED_ROWS * width {
                return Err(format!(
                    "the newest row comes first, and there are more than {MOST_REVERSED_ROWS} rows"
                ));
            }
            if is_last {
                block.values = std::mem::take(&mut self.held);
                block.values.reverse();
                block.values.chunks_exact_mut(width).for_each(<[f64]>::reverse);
            }
        }
        if let Some(origin) = self.timing.origin {
            let earliest_s = block
                .values
                .get(place)
                .copied()
                .filter(|_| self.timing.is_newest_first && !self.timing.keeps_origin);
            for time_s in block.values.iter_mut().skip(place).step_by(width) {
                let clock_s = self.carry_on(*time_s);
                self.undo_summer_time(origin, clock_s);
                *time_s = clock_s + self.summer_shift_s - earliest_s.unwrap_or(0.0);
            }
        }
        if let Some(resolution_s) = self.timing.resolution_s {
            self.spread(block, resolution_s, is_last);
        }
        if self.timing.is_newest_first || self.timing.resolution_s.is_some() {
            block.lines.resize(block.values.len() / width, 0);
        }
        Ok(())
    }

    /// A damaged row took its time too.
    fn count(&mut self, block: &mut Block, interval_s: f64) {
        let mut damaged = block.damaged_lines.iter().peekable();
        for (row, line) in block.values.chunks_exact_mut(block.width.max(1)).zip(&block.lines) {
            while let Some(damaged) = damaged.next_if(|damaged| *damaged <= line) {
                self.rows_before += usize::from(damaged < line);
            }
            row[self.timing.place] = (self.rows_before as f64 * interval_s * 1e9).round() / 1e9;
            self.rows_before += 1;
        }
        self.rows_before += damaged.count();
    }

    /// Carries a clock's reading on across midnight.
    fn carry_on(&self, time_s: f64) -> f64 {
        let period_s = self
            .timing
            .origin
            .and_then(|origin| origin.period_s.filter(|period_s| origin.seconds + time_s < *period_s));
        let Some((period_s, last_s)) = period_s.zip(self.last_clock_s) else { return time_s };
        // A pause may be long, but a clock that is set back moves by an hour at most.
        let earliest_s = last_s - period_s / 12.0;
        time_s + period_s * ((earliest_s - time_s) / period_s).ceil()
    }

    /// Summer time begins and ends at a full hour of the night: that hour is skipped, or comes twice.
    fn undo_summer_time(&mut self, origin: Moment, clock_s: f64) {
        let Some(last_s) = self.last_clock_s.replace(clock_s) else { return };
        let (step_s, interval_s) = (clock_s - last_s, self.timing.interval_s.unwrap_or(1.0));
        if step_s.abs() < 60.0 || origin.has_zone || origin.period_s == Some(HOUR_S) || interval_s > 300.0 {
            return;
        }
        let hour = |time_s: f64| ((origin.seconds + time_s + 1e-4) / HOUR_S).floor();
        let hour_of_day = hour(last_s).rem_euclid(DAY_S / HOUR_S);
        let slack_s = (3.0 * interval_s).max(2.0 * self.timing.resolution_s.unwrap_or(1.0));
        if hour_of_day < 4.0 && hour(clock_s) == hour(last_s) + 2.0 && step_s <= HOUR_S + slack_s {
            self.summer_shift_s -= HOUR_S;
        } else if (1.0..4.0).contains(&hour_of_day) && hour(clock_s) == hour(last_s) && step_s < 0.0 {
            self.summer_shift_s += HOUR_S;
        }
    }

    /// Gives the rows that share a stamp times of their own. Those of the last stamp wait for the next block.
    fn spread(&mut self, block: &mut Block, resolution_s: f64, is_last: bool) {
        let (place, width) = (self.timing.place, block.width);
        self.held.append(&mut block.values);
        block.values = std::mem::take(&mut self.held);
        let mut from = 0;
        while from < block.values.len() {
            let stamp_s = block.values[from + place];
            let count =
                block.values[from..].chunks_exact(width).take_while(|row| row[place] == stamp_s).count();
            let end = from + count * width;
            let next_s = block.values.get(end + place).copied();
            if next_s.is_none() && !is_last && count <= MOST_ROWS_OF_A_STAMP {
                self.held = block.values.split_off(from);
                return;
            }
            let (first_s, interval_s) = self.place_rows((stamp_s, next_s), count as f64, resolution_s);
            for (index, row) in block.values[from..end].chunks_exact_mut(width).enumerate() {
                row[place] = first_s + index as f64 * interval_s;
            }
            self.last_spread_s = Some((stamp_s, first_s + (count - 1) as f64 * interval_s));
            from = end;
        }
    }

    /// The time of the first of so many rows with one stamp, and their interval. They keep the pace of the rows
    /// before, as far as that leaves them within their stamp.
    fn place_rows(
        &mut self,
        (stamp_s, next_s): (f64, Option<f64>),
        count: f64,
        resolution_s: f64,
    ) -> (f64, f64) {
        let follows =
            |earlier_s: f64, later_s: f64| (0.0..1.5 * resolution_s).contains(&(later_s - earlier_s));
        let last_s = self.last_spread_s.filter(|last| follows(last.0, stamp_s)).map(|last| last.1);
        let is_full = last_s.is_some() && next_s.is_some_and(|next_s| follows(stamp_s, next_s));
        let interval_s = self.timing.interval_s.unwrap_or(resolution_s);
        let surplus = count - resolution_s / interval_s;
        if surplus >= 0.99 || (is_full && surplus <= -0.99) {
            // One odd count is jitter, but a large change is a new rate.
            if is_full && surplus.abs() > 0.2 * count + 1.0 {
                self.timing.interval_s = Some(resolution_s / count);
            }
            return (stamp_s, resolution_s / count);
        }
        let latest_s = stamp_s + resolution_s - (count - 0.99) * interval_s;
        let paced_s =
            last_s.map_or(stamp_s + resolution_s - count * interval_s, |last_s| last_s + interval_s);
        (paced_s.min(latest_s).max(stamp_s), interval_s)
    }
}
