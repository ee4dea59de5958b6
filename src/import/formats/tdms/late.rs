//! Channels that a program began to write after the others of their group, without stating when.
//!
//! Only the order of the segments tells where such a channel's first value belongs.

use super::segments::Stretch;
use crate::error::Result;
use crate::import::formats::binary::Seekable;
use crate::import::formats::columns::{Cells, Column};

/// A column that is empty in its first rows.
struct Delayed {
    empty_rows: u64,
    cells: Box<dyn Cells>,
}

impl Cells for Delayed {
    fn write_next(&mut self, file: &mut Seekable, text: &mut Vec<u8>) -> Result<()> {
        if self.empty_rows == 0 {
            return self.cells.write_next(file, text);
        }
        self.empty_rows -= 1;
        Ok(())
    }
}

/// How many values the object `leader` had when `follower` got its first. It is none where the leader was complete by
/// then, since the channels were then saved one after the other.
fn values_before(stretches: &[Stretch], leader: usize, follower: usize) -> u64 {
    let count = |stretch: &Stretch, object: usize| {
        let slots = &stretch.chunk.slots;
        slots
            .binary_search_by_key(&object, |slot| slot.object)
            .map_or(0, |place| slots[place].count * stretch.chunks)
    };
    let (before, after) =
        stretches.split_at(stretches.iter().take_while(|it| count(it, follower) == 0).count());
    let mut counts: Vec<u64> = before.iter().map(|it| count(it, leader)).filter(|count| *count > 0).collect();
    match after.iter().position(|it| count(it, leader) > 0) {
        None => return 0,
        Some(0) => {}
        // Where the channels take turns, the leader's last block is of the same time as the follower's first.
        Some(_) => drop(counts.pop()),
    }
    counts.iter().sum()
}

/// Moves a column to the row of the leader at which it began, and gives that row if it is not the first. Each
/// comes with the number of its object. A column is never moved so far that it would end after the leader.
pub fn delay(
    stretches: &[Stretch],
    (leader, leader_length, leader_step_s): (usize, u64, Option<f64>),
    (object, column): (usize, &mut Column),
) -> Option<u64> {
    let step_s = column.sampling.map(|sampling| sampling.step_s);
    let rows_per_value = step_s.zip(leader_step_s).map_or(1.0, |(own, leading)| own / leading);
    let spare_rows = (leader_length as f64 - column.length as f64 * rows_per_value).round();
    if spare_rows < rows_per_value.max(1.0) {
        return None;
    }
    #[expect(
        clippy::cast_possible_truncation,
        clippy::cast_sign_loss,
        reason = "it is a positive count of rows"
    )]
    let rows =
        Some(values_before(stretches, leader, object).min(spare_rows as u64)).filter(|rows| *rows > 0)?;
    if let (Some(sampling), Some(step_s)) = (&mut column.sampling, leader_step_s) {
        sampling.start_s += rows as f64 * step_s;
    } else {
        let cells = std::mem::replace(&mut column.cells, Box::new(Vec::new().into_iter()));
        column.cells = Box::new(Delayed { empty_rows: rows, cells });
        column.length += rows;
    }
    Some(rows)
}
