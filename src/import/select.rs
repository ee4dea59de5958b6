//! Picks the columns that a command wants.

use std::path::Path;

use super::block::Block;
use super::choice::{Choice, usual_step};
use super::chunks::{Progress, Scan};
use super::clock::Moment;
use super::field::Field;
use super::formats::with_warnings;
use super::layout::Origin;
use super::read_report::{ReadReport, Taken};
use super::rows::{Request, Section};
use super::table::Table;
use super::timeline::{Timeline, Timing};
use super::wanted::Wanted;
use crate::diagnostic::catalogue::tables::NoColumnTaken;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::error::{Refusal, Result};
use crate::rig::mapping::{Decimal, Mapping, Place};
use crate::rig::units::Dimension;

pub struct Selected {
    table: Table,
    pub taken: Vec<Taken>,
    fields: Vec<Field>,
    timing: Timing,
    warnings: Diagnostics,
    near_misses: Vec<(&'static str, Diagnostic)>,
    wanted: Vec<Wanted>,
    mapping: Mapping,
    is_dense: bool,
    marks_overloads: bool,
}

impl Table {
    /// Takes those of the wanted columns that there are, in the order given.
    pub fn select(self, wanted: &[Wanted], mapping: &Mapping) -> Result<Selected> {
        // Where the file cannot be read again, the column has the benefit of the doubt.
        let varies_later =
            |index| !self.path.is_file() || self.is_ever_other_than_zero(index, mapping).unwrap_or(true);
        let choice = self
            .layout
            .choose(wanted, mapping, &varies_later)
            .map_err(|refusal| refusal.in_file(&self.path))?;
        Ok(Selected { wanted: wanted.to_vec(), mapping: mapping.clone(), ..Selected::of(self, choice) })
    }

    /// Reads the file once more, as far as it takes to tell.
    fn is_ever_other_than_zero(&self, index: usize, mapping: &Mapping) -> Result<bool> {
        let (separator, decimal, sheet) = (mapping.separator, mapping.decimal, mapping.sheet.clone());
        let columns = [("reading".to_owned(), Place::Number(index + 1))].into();
        let mapping = Mapping { columns, separator, decimal, sheet, ..Mapping::default() };
        let selected = Self::open(&self.path, &mapping)?
            .select(&[Wanted::new("reading", Dimension::Number)], &mapping)?;
        let mut scan =
            selected.scan(&Progress::default(), |block| block.values.iter().any(|value| value.abs() > 0.0));
        while let Some((_, found)) = scan.next_block()? {
            if found {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Every column of a log as it stands, the time first.
    pub fn select_all(self) -> Selected {
        let column = |(index, header): (usize, &str)| {
            let taken = Taken { raw: true, ..self.layout.taken(header, index) };
            (taken, Field { decimal: Some(Decimal::Point), sparse: index > 0, ..Field::plain(index) })
        };
        let (taken, fields) = self.headers().enumerate().map(column).unzip();
        let times_s: Vec<f64> =
            self.layout.cells(0).filter_map(|(_, cell)| Field::plain(0).read(cell)).collect();
        let timing = Timing { interval_s: usual_step(&times_s), ..Timing::default() };
        Selected::of(self, Choice { taken, fields, timing, ..Choice::default() })
    }
}

impl Selected {
    fn of(table: Table, Choice { taken, fields, timing, warnings, near_misses }: Choice) -> Self {
        Self {
            warnings: table.input.warnings.clone().and(warnings),
            table,
            taken,
            fields,
            timing,
            near_misses,
            wanted: Vec::new(),
            mapping: Mapping::default(),
            is_dense: false,
            marks_overloads: false,
        }
    }

    pub fn path(&self) -> &Path {
        &self.table.path
    }

    /// Its place in a row.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.taken.iter().position(|taken| taken.name == name)
    }

    pub fn require(&self, names: &[&str]) -> Result<()> {
        names.iter().try_for_each(|name| self.require_one_of(&[name]))
    }

    pub fn require_one_of(&self, names: &[&str]) -> Result<()> {
        if names.iter().any(|name| self.position(name).is_some()) {
            return Ok(());
        }
        Err(self.lacking(&format!("there is no column for {}", names.join(" or ")), names[0]))
    }

    /// A refusal that tells how to name a column, and which of them might be meant.
    pub fn lacking(&self, cause: &str, name: &str) -> Refusal {
        if let Some(index) =
            self.wanted(name).and_then(|it| self.table.layout.empty_column(it, &self.mapping))
        {
            let cause =
                format!("{cause}: column {} is empty in the first rows", self.table.layout.cite(index));
            let remedy = format!("fill it in, or name a column with --column {name}=HEADER or =NUMBER");
            return self.refuse(&cause, &remedy);
        }
        let stand_in = if name == "time" { "--rate-hz N".into() } else { format!("--constant {name}=VALUE") };
        let remedy = self
            .suggestion(name)
            .map(|it| format!("if it is column {}, add {}", it.columns.join(" or "), it.flags));
        let remedy = remedy.unwrap_or_else(|| {
            format!(
                "name it with --column {name}=HEADER or =NUMBER, or give {stand_in}; {}",
                self.table.layout.listing()
            )
        });
        self.refuse(cause, &remedy)
    }

    fn wanted(&self, name: &str) -> Option<&Wanted> {
        self.wanted.iter().find(|each| each.name == name)
    }

    fn refuse(&self, cause: &str, remedy: &str) -> Refusal {
        with_warnings(&Refusal::new(cause, remedy), &self.table.input.warnings).in_file(self.path())
    }

    /// For a quantity without which the results are poorer: warns if it is missing and a column might be it.
    pub fn warn_if_missed(&mut self, name: &str) {
        if let Some(suggestion) = self.suggestion(name).filter(|_| self.position(name).is_none()) {
            self.near_misses.retain(|each| each.0 != name);
            self.warnings.push(suggestion);
        }
    }

    fn suggestion(&self, name: &str) -> Option<NoColumnTaken> {
        let layout = &self.table.layout;
        let possible = layout.possible(self.wanted(name)?, &self.taken);
        let (first, cited) = (*possible.first()?, possible.iter().map(|&index| layout.cite(index)));
        let in_hertz = layout
            .heading(first, Dimension::Rotation)
            .unit
            .is_some_and(|unit| unit.eq_ignore_ascii_case("Hz"));
        let unit = if in_hertz { " and, if its Hz are turns a second, --unit rpm=1/s" } else { "" };
        let number = if possible.len() == 1 || in_hertz { (first + 1).to_string() } else { "NUMBER".into() };
        Some(NoColumnTaken {
            name: name.into(),
            columns: cited.collect(),
            flags: format!("--column {name}={number}{unit}"),
        })
    }

    /// For a table that is taken row by row: an empty cell is damage, where in a series it is a slower sensor's, and the
    /// rows keep their order.
    pub fn dense(mut self) -> Self {
        // People write a setting only where it changes.
        for (field, taken) in self.fields.iter_mut().zip(&self.taken) {
            field.sparse = taken.name == Wanted::PITCH_ANGLE.name;
        }
        Self {
            is_dense: true,
            timing: Timing { is_newest_first: false, resolution_s: None, ..self.timing },
            ..self
        }
    }

    /// For a series whose quality is judged: `ovf` and its like also show as [`super::INVALID`] readings.
    pub fn marking_overloads(self) -> Self {
        Self { marks_overloads: true, ..self }
    }

    /// The usual time from one row to the next.
    pub fn interval_s(&self) -> Option<f64> {
        self.timing.interval_s
    }

    /// Streams the rows in blocks, with their times in rising seconds. `prepare` runs on all cores, and its
    /// results come in order.
    pub fn scan<T: Send + 'static>(
        self,
        progress: &Progress,
        prepare: impl Fn(Block) -> T + Send + Sync + 'static,
    ) -> Scan<T> {
        let Self {
            table: Table { path, input, layout },
            taken,
            fields,
            wanted,
            mapping,
            is_dense,
            marks_overloads,
            ..
        } = self;
        let warnings = self.warnings.and(self.near_misses.into_iter().map(|each| each.1));
        let first_day = self.timing.origin.and_then(Moment::day);
        let read_report = ReadReport { columns: taken.clone(), warnings, first_day, ..ReadReport::default() };
        let (start, is_log) = (layout.start, layout.origin == Origin::Log);
        let request =
            Request { wanted, mapping, taken, fields, encoding: input.encoding, is_dense, marks_overloads };
        let position = (Section::first(layout, request), Timeline::new(self.timing));
        Scan::new(path, read_report, start.1, is_log).start((input, start.0), position, progress, prepare)
    }
}
