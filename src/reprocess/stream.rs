//! A time series from a foreign table or from one of a run's logs, calibrated as it is read.

use std::path::Path;

use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::channels::LogLeftOut;
use crate::error::{Refusal, Result};
use crate::import::{ABSENT, Block, INVALID, Progress, ReadReport, Scan, Selected, Table};
use crate::numerics::polynomial;
use crate::record::Run;
use crate::rig::calibration::Calibration;
use crate::rig::table::Derived;
use crate::rig::{Channel, PerChannel};
use crate::signal::window::LARGEST_VALUE;

pub struct Stream {
    /// The instrument, or nothing for a table.
    pub name: String,
    /// These follow the time. Those that were read come first, and then the `formulas`.
    pub columns: Vec<Column>,
    /// These are the formulas whose sources are all in this stream, each after those that it needs.
    formulas: Vec<Derived>,
    pub selected: Selected,
}

#[derive(Debug, Clone)]
pub struct Column {
    pub name: String,
    pub channel: Option<Channel>,
    pub polynomial: Option<Vec<f64>>,
}

/// Items of a stream one by one, so that several streams can be taken in order of time.
pub struct Cursor<T> {
    name: String,
    scan: Scan<T>,
    present: T,
    index: usize,
}

impl Stream {
    /// The first column selected is the time.
    pub fn of_table(selected: Selected, calibration: &Calibration) -> Self {
        let columns = selected.taken.iter().skip(1).map(|taken| {
            let channel = calibration.channels.delivered_as(&taken.name);
            let polynomial =
                channel.filter(|_| taken.raw).and_then(|channel| calibration.polynomial(channel));
            Column { name: taken.name.clone(), channel, polynomial: polynomial.map(<[f64]>::to_vec) }
        });
        let mut columns: Vec<Column> = columns.collect();
        let has = |source: &Channel| columns.iter().any(|column| column.channel == Some(*source));
        let formulas: Vec<Derived> =
            calibration.channels.derived().iter().filter(|it| it.sources.iter().all(has)).cloned().collect();
        let column = |it: &Derived| Column {
            name: it.channel.name().into(),
            channel: Some(it.channel),
            polynomial: None,
        };
        columns.extend(formulas.iter().map(column));
        Self { name: String::new(), columns, formulas, selected }
    }

    /// One for each instrument whose log is there; `warnings` tells of the others, and of all damage to the run.
    pub fn of_run(run: &Run, calibration: &Calibration, warnings: &mut Diagnostics) -> Result<Vec<Self>> {
        let mut streams = Vec::new();
        warnings.extend(run.warnings());
        for instrument in &run.own_setup()?.rig.instruments {
            let path = run.samples(&instrument.name);
            match Self::of_log(&path, calibration) {
                Ok(stream) => streams.push(Self { name: instrument.name.clone(), ..stream }),
                Err(refusal) => {
                    warnings.push(LogLeftOut { cause: refusal.headline(), cure: refusal.remedy().into() });
                }
            }
        }
        Ok(streams)
    }

    fn of_log(path: &Path, calibration: &Calibration) -> Result<Self> {
        let table = Table::open_log(path)?;
        if table.headers().next() != Some("time_s") {
            let remedy = "restore the file as the daemon wrote it, or reprocess it alone with --rig";
            return Err(Refusal::new("its header does not begin with `time_s,`", remedy).in_file(path));
        }
        Ok(Self::of_table(table.select_all(), calibration))
    }

    pub fn place(&self, channel: Channel) -> Option<usize> {
        self.columns.iter().position(|column| column.channel == Some(channel)).map(|index| index + 1)
    }

    /// Each channel with its place in a row.
    pub fn channels(&self) -> Vec<(Channel, usize)> {
        let mut all: Vec<_> =
            self.columns.iter().zip(1..).filter_map(|(it, place)| Some((it.channel?, place))).collect();
        all.sort();
        all
    }

    pub fn rows(self, progress: &Progress) -> Cursor<Block> {
        self.cursor(progress, |block| block)
    }

    fn cursor<T: Default + Send + 'static>(
        self,
        progress: &Progress,
        prepare: impl Fn(Block) -> T + Send + Sync + 'static,
    ) -> Cursor<T> {
        let (places, read) = (self.channels(), self.columns.len() - self.formulas.len());
        let places =
            PerChannel::over(places.iter().map(|each| each.0), |channel| self.place(channel).unwrap_or(0));
        let (columns, formulas) = (self.columns, self.formulas);
        let scan = self.selected.scan(progress, move |mut block| {
            calibrate(&mut block, &columns[..read]);
            append_formulas(&mut block, &formulas, &places);
            prepare(block)
        });
        Cursor { name: self.name, scan, present: T::default(), index: 0 }
    }
}

impl<T: Send + 'static> Cursor<T> {
    /// Tells whether there was another block.
    fn refill(&mut self) -> Result<bool> {
        let Some((_, next)) = self.scan.next_block()? else { return Ok(false) };
        (self.present, self.index) = (next, 0);
        Ok(true)
    }

    pub fn advance(&mut self) {
        self.index += 1;
    }

    /// The stream's name, and how it was read.
    pub fn finish(self) -> Result<(String, ReadReport)> {
        Ok((self.name, self.scan.finish()?))
    }
}

impl Cursor<Block> {
    /// The present row, its time first.
    pub fn peek(&mut self) -> Result<Option<&[f64]>> {
        while self.index >= self.present.lines.len() {
            if !self.refill()? {
                return Ok(None);
            }
        }
        Ok(self.present.rows().nth(self.index))
    }

    /// The next rows, at least one and at most so many.
    pub fn next_rows(&mut self, most: usize) -> Result<Option<std::slice::ChunksExact<'_, f64>>> {
        if self.peek()?.is_none() {
            return Ok(None);
        }
        let (first, width) = (self.index, self.present.width.max(1));
        self.index = self.present.lines.len().min(first + most);
        Ok(self.present.values.get(first * width..self.index * width).map(|rows| rows.chunks_exact(width)))
    }

    pub fn for_each(mut self, mut take: impl FnMut(&[f64])) -> Result<(String, ReadReport)> {
        while self.peek()?.is_some() {
            self.present.rows().skip(self.index).for_each(&mut take);
            self.index = self.present.lines.len();
        }
        self.finish()
    }
}

/// The index of the earliest of the times that there are.
pub fn earliest(times_s: impl Iterator<Item = Result<Option<f64>>>) -> Result<Option<usize>> {
    let mut best: Option<(usize, f64)> = None;
    for (index, time_s) in times_s.enumerate() {
        best =
            time_s?.map(|time_s| (index, time_s)).filter(|new| best.is_none_or(|old| new.1 < old.1)).or(best);
    }
    Ok(best.map(|best| best.0))
}

/// By the same arithmetic as the live session's.
fn calibrate(block: &mut Block, columns: &[Column]) {
    for (place, column) in (1..).zip(columns).filter(|(_, column)| column.channel.is_some()) {
        // Where the number of terms is known, the compiler unrolls their loop.
        match column.polynomial.as_deref() {
            None => convert(block, place, |raw| raw),
            Some(&[a, b]) => convert(block, place, |raw| polynomial::value(&[a, b], raw)),
            Some(&[a, b, c]) => convert(block, place, |raw| polynomial::value(&[a, b, c], raw)),
            Some(coefficients) => convert(block, place, |raw| polynomial::value(coefficients, raw)),
        }
    }
}

/// Gives each row the values of the formulas, before any zero, where it has a reading of all their inputs. They are
/// what the finder and the traces see. A point's own are worked out from its means.
fn append_formulas(block: &mut Block, formulas: &[Derived], places: &PerChannel<usize>) {
    if formulas.is_empty() {
        return;
    }
    let width = block.width + formulas.len();
    let mut values = Vec::with_capacity(block.lines.len() * width);
    for row in block.values.chunks_exact(block.width.max(1)) {
        let start = values.len();
        values.extend_from_slice(row);
        for formula in formulas {
            let value = formula.value(|input| values.get(start + places[input]).copied());
            values.push(value.filter(|value| value.abs() < LARGEST_VALUE).unwrap_or(ABSENT));
        }
    }
    (block.values, block.width) = (values, width);
}

fn convert(block: &mut Block, place: usize, value_of: impl Fn(f64) -> f64) {
    for cell in block.values.chunks_exact_mut(block.width).map(|row| &mut row[place]) {
        let value = value_of(*cell);
        if value.abs() < LARGEST_VALUE {
            *cell = value;
        } else if cell.is_finite() {
            *cell = INVALID;
        }
    }
}
