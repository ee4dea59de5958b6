//! A strand is one column of times with the signals that were read at them. It takes one pass over its file.
//!
//! An ordinary table is one strand. Each further one opens the file again, so that memory stays bounded however far
//! apart the rows of one instant lie.

use std::path::PathBuf;

use super::block::Block;
use super::choice::{Choice, Clocks};
use super::chunks::{Pass, Progress};
use super::clock::Moment;
use super::field::Field;
use super::input::Input;
use super::layout::{Layout, Origin};
use super::read_report::{ReadReport, Taken};
use super::rows::{Request, Section, Subset};
use super::table::Table;
use super::timeline::{Timeline, Timing};
use super::wanted::Wanted;
use crate::error::{Refusal, Result};
use crate::rig::mapping::{Mapping, Place};

pub struct Strand {
    pub path: PathBuf,
    /// The file is opened when its turn comes, unless it is open.
    input: Option<Input>,
    layout: Layout,
    pub request: Request,
    pub timing: Timing,
    /// This is added to its times.
    pub shift_s: f64,
    /// It has no row before this time, so it need not be opened earlier.
    pub from_s: f64,
    /// Its file's place among those that are read together.
    pub part: usize,
    /// Another strand gives these quantities at the same time.
    pub ignored: Vec<String>,
}

/// Where a signal's times come from.
#[derive(Clone, Copy, PartialEq)]
enum Times {
    Table,
    Column(usize),
    /// They are those of the rows of this signal of a long table.
    Signal(usize),
}

impl Strand {
    /// The one strand of a table that is known to be an ordinary one.
    pub fn whole(table: Table, choice: &Choice) -> Self {
        let closed = Self::closed(&table, choice, (&[], &Mapping::default()));
        Self { input: Some(table.input), ..closed }
    }

    fn closed(table: &Table, choice: &Choice, (wanted, mapping): (&[Wanted], &Mapping)) -> Self {
        let request = Request {
            wanted: wanted.to_vec(),
            mapping: mapping.clone(),
            taken: choice.taken.clone(),
            fields: choice.fields.clone(),
            encoding: table.input.encoding,
            is_dense: false,
            marks_overloads: false,
            subset: None,
            counts_misshapen: true,
        };
        let layout = Layout { sample: Vec::new(), ..table.layout.clone() };
        let (path, timing) = (table.path.clone(), choice.timing);
        Self {
            path,
            input: None,
            layout,
            request,
            timing,
            shift_s: 0.0,
            from_s: f64::NEG_INFINITY,
            part: 0,
            ignored: Vec::new(),
        }
    }

    /// Parts what was chosen into strands, and completes it with where each signal's times come from.
    pub fn all(
        table: Table,
        choice: &mut Choice,
        clocks: &Clocks,
        (wanted, mapping): (&[Wanted], &Mapping),
    ) -> Result<Vec<Self>> {
        let real_columns = table.layout.columns.len() - table.long.as_ref().map_or(0, |long| long.1.len());
        let times_of = |field: &Field| {
            let own = |column: usize| {
                clocks.of_signals.iter().find(|it| it.0 == column).map(|it| Times::Column(it.1))
            };
            field.cell.map(|column| {
                column.checked_sub(real_columns).map(Times::Signal).or(own(column)).unwrap_or(Times::Table)
            })
        };
        let is_timed = choice.taken.first().is_some_and(|taken| taken.name == Wanted::TIME.name);
        let times: Vec<Option<Times>> = choice.fields.iter().map(times_of).collect();
        let mut kinds = Vec::new();
        for kind in times.iter().skip(usize::from(is_timed)).flatten() {
            kinds.extend((!kinds.contains(kind)).then_some(*kind));
        }
        let mut whole = Self::closed(&table, choice, (wanted, mapping));
        let layout = &mut whole.layout;
        layout.columns.truncate(real_columns);
        // Times stand before their signals, unless the last column holds some.
        let behind = usize::from(clocks.all.last().is_some_and(|last| last + 1 == real_columns));
        layout.signal_ends = clocks.all.iter().map(|column| column + behind).filter(|end| *end > 1).collect();
        if kinds.iter().all(|kind| *kind == Times::Table) {
            return Ok(vec![Self { input: Some(table.input), ..whole }]);
        }
        if !is_timed {
            let remedy =
                "leave out --rows, name the time with --column time=HEADER, or give each signal a column";
            return Err(Refusal::new(
                "each row holds one reading, so only their times can join them",
                remedy,
            ));
        }
        let mut strands: Vec<Self> = Vec::new();
        for &kind in &kinds {
            // A constant holds in the rows of every strand.
            let places: Vec<usize> = (0..times.len())
                .filter(|&place| place == 0 || times[place].is_none_or(|own| own == kind))
                .collect();
            let mut strand = whole.narrowed(&table, kind, &places)?;
            strand.request.counts_misshapen = strands.is_empty();
            strand.timing.keeps_origin = kinds.len() > 1;
            let first = strands.first().unwrap_or(&strand);
            strand.shift_s = strand
                .timing
                .origin
                .zip(first.timing.origin)
                .map_or(0.0, |(own, first)| own.seconds_after(first));
            for (&place, taken) in
                places.iter().zip(&strand.request.taken).skip(usize::from(!strands.is_empty()))
            {
                choice.taken[place] = taken.clone();
                if let (Some(Times::Column(column)), false) = (times[place], strands.is_empty()) {
                    choice.taken[place].remark = Some(format!("at the times of column {}", column + 1));
                }
            }
            strands.push(strand);
        }
        Ok(strands)
    }

    /// The strand of some of these fields, the time first.
    fn narrowed(&self, table: &Table, times: Times, places: &[usize]) -> Result<Self> {
        let mut strand = self.again_with(table.input.spare(&table.path)?);
        let request = &mut strand.request;
        request.taken = places.iter().map(|&place| self.request.taken[place].clone()).collect();
        request.fields = places.iter().map(|&place| self.request.fields[place].clone()).collect();
        request.wanted.retain(|wanted| request.taken.iter().any(|taken| taken.name == wanted.name));
        let (mut layout, mut column) = (table.layout.clone(), request.fields[0].cell);
        match (times, &table.long) {
            (Times::Column(own), _) => {
                column = Some(own);
                request.mapping.columns.insert(Wanted::TIME.name.into(), Place::Number(own + 1));
                request.subset = Some(Subset::Filled(Vec::new()));
            }
            (Times::Signal(place), Some((form, signals))) => {
                let signal = &signals[place];
                (layout.sample, layout.is_complete) = (signal.sample.clone(), false);
                request.subset = Some(Subset::Named(form.name, signal.name.clone()));
                let read = request.fields.iter_mut().zip(&mut request.taken).skip(1);
                for (field, taken) in read.filter(|each| each.0.cell.is_some()) {
                    (field.cell, field.unit_cell) = (Some(form.value), form.unit.zip(form.unit_of(signal)));
                    let remark = Some(format!("in the rows named `{}`", crate::text::excerpt(&signal.name)));
                    *taken = Taken {
                        column: Some(form.value + 1),
                        header: String::new(),
                        remark,
                        ..taken.clone()
                    };
                }
            }
            _ => {}
        }
        let mut choice = Choice::default();
        if let Some(time) = layout.take_time(&request.wanted[0], column, &request.mapping, &mut choice)? {
            (request.taken[0], request.fields[0]) = time;
        }
        Ok(Self { timing: choice.timing, ..strand })
    }

    /// The same strand for a further pass. A file is not held open for it.
    pub fn again(&self) -> Result<Self> {
        Ok(self.again_with(self.input.as_ref().map(|input| input.spare(&self.path)).transpose()?.flatten()))
    }

    fn again_with(&self, input: Option<Input>) -> Self {
        let (path, layout, request, ignored) =
            (self.path.clone(), self.layout.clone(), self.request.clone(), self.ignored.clone());
        Self { path, input, layout, request, ignored, ..*self }
    }

    /// Starts reading. `prepare` runs on up to so many threads.
    pub fn start<T: Send + 'static>(
        self,
        progress_and_threads: (&Progress, usize),
        prepare: impl Fn(Block) -> T + Send + Sync + 'static,
    ) -> Result<Pass<T>> {
        let Self { path, input, layout, request, timing, .. } = self;
        let input =
            input.map_or_else(|| Input::open(&path, &request.mapping), Ok).map_err(|it| it.in_file(&path))?;
        let first_day = timing.origin.and_then(Moment::day);
        let read_report = ReadReport { columns: request.taken.clone(), first_day, ..ReadReport::default() };
        let (start, is_log) = (layout.start, layout.origin == Origin::Log);
        let position = (Section::first(layout, request), Timeline::new(timing));
        Ok(Pass::new(path, read_report, start.1, is_log).start(
            (input, start.0),
            position,
            progress_and_threads,
            prepare,
        ))
    }
}
