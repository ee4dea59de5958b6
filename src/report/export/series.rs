//! Calibrated time series: the rows of all instruments in order of time, each with its own columns filled.

use super::column::{Cells, Column, Outlet};
use crate::error::Result;
use crate::import::{ABSENT, Progress, ReadReport};
use crate::reprocess::stream::{Cursor, Stream, earliest};

const BATCH_ROWS: usize = 1 << 16;

/// Gives each stream's name, and how it was read.
pub fn series(
    streams: Vec<Stream>,
    progress: &Progress,
    outlet: Outlet,
) -> Result<Vec<(String, ReadReport)>> {
    let mut batch = vec![Column::numbers("time", "s", [])];
    let mut firsts = Vec::new();
    for stream in &streams {
        firsts.push(batch.len());
        for column in &stream.columns {
            // Channels are unique in a rig; other fields only within their instrument.
            let name = if column.channel.is_some() {
                column.name.clone()
            } else {
                format!("{}.{}", stream.name, column.name)
            };
            batch.push(Column::numbers(name, column.channel.map_or("", crate::rig::Channel::unit), []));
        }
    }
    let mut cursors: Vec<_> = streams.into_iter().map(|stream| stream.rows(progress)).collect();
    let mut values = vec![Vec::with_capacity(BATCH_ROWS); batch.len()];
    let mut hand_on = |values: &mut [Vec<f64>]| {
        for (column, values) in batch.iter_mut().zip(values) {
            column.cells = Cells::Numbers(std::mem::take(values));
        }
        outlet(&batch)
    };
    while let Some(next) = earliest(cursors.iter_mut().map(|cursor| Ok(cursor.peek()?.map(|row| row[0]))))? {
        if values[0].len() == BATCH_ROWS {
            hand_on(&mut values)?;
        }
        let row = cursors[next].peek()?.unwrap_or(&[ABSENT]);
        values[0].push(row[0]);
        for (place, column) in values.iter_mut().enumerate().skip(1) {
            column.push(
                place.checked_sub(firsts[next]).and_then(|own| row.get(own + 1)).copied().unwrap_or(ABSENT),
            );
        }
        cursors[next].advance();
    }
    hand_on(&mut values)?;
    cursors.into_iter().map(Cursor::finish).collect()
}
