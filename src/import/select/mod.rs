//! Picks the columns that a command wants.

mod column;

use std::path::Path;

use serde::Serialize;

use super::chunks::{Progress, Scan};
use super::clock::Timeline;
use super::names::{self, Likeness};
use super::rows::{Block, Field, Parser};
use super::{ReadReport, Table};
use crate::error::{Refusal, Result};
use crate::numerics::statistics::median;
use crate::rig::Channel;
use crate::rig::mapping::{Decimal, Mapping};
use crate::rig::units::Dimension;
use crate::text::{excerpt, printable};

#[derive(Debug, Clone, Copy)]
pub struct Wanted {
    name: &'static str,
    dimension: Dimension,
    /// Of a column that names none, where no calibration could stand in.
    usual_unit: Option<&'static str>,
    takes_only_column: bool,
}

#[derive(Debug, Clone, Serialize)]
pub struct Taken {
    pub name: String,
    /// From 1.
    pub column: usize,
    pub header: String,
    pub unit: Option<String>,
    /// It is no physical value yet, so the sensor's polynomial applies.
    pub raw: bool,
    pub negated: bool,
}

pub struct Selected {
    table: Table,
    pub taken: Vec<Taken>,
    fields: Vec<Field>,
    notes: Vec<String>,
}

impl Wanted {
    pub const TIME: Self = Self::new("time", Dimension::Time).usually_in("s");

    pub const fn new(name: &'static str, dimension: Dimension) -> Self {
        Self { name, dimension, usual_unit: None, takes_only_column: false }
    }

    pub fn channel(channel: Channel) -> Self {
        Self::new(channel.name(), Dimension::of(channel))
    }

    pub fn name(&self) -> &'static str {
        self.name
    }

    pub const fn usually_in(self, unit: &'static str) -> Self {
        Self { usual_unit: Some(unit), ..self }
    }

    /// A table of one column needs no header for it.
    pub const fn or_only_column(self) -> Self {
        Self { takes_only_column: true, ..self }
    }
}

impl Taken {
    pub(super) fn phrase(&self) -> String {
        let header = Some(&self.header)
            .filter(|header| !header.is_empty() && names::part_brackets(header).0 != self.name);
        let unit = match (&self.unit, self.raw) {
            (Some(unit), false) => format!(" in {unit}"),
            (Some(unit), true) => format!(" in {unit}, uncalibrated,"),
            (None, _) => String::new(),
        };
        let header = header.map(|header| format!(" `{}`", excerpt(header))).unwrap_or_default();
        let sign = if self.negated { ", negated" } else { "" };
        printable(&format!("{}{unit} from column {}{header}{sign}", self.name, self.column))
    }
}

impl Table {
    /// Takes those of the wanted columns that there are, in the order given.
    pub fn select(self, wanted: &[Wanted], mapping: &Mapping) -> Result<Selected> {
        let path = self.path.clone();
        self.pick(wanted, mapping).map_err(|refusal| refusal.in_file(&path))
    }

    /// Every column of a log as it stands, the time first.
    pub fn select_all(self) -> Selected {
        let column = |(index, header): (usize, &str)| {
            let (name, header) = (header.to_owned(), header.to_owned());
            let taken = Taken { name, column: index + 1, header, unit: None, raw: true, negated: false };
            (taken, Field { decimal: Some(Decimal::Point), sparse: index > 0, ..Field::plain(index) })
        };
        let (taken, fields) = self.headers().enumerate().map(column).unzip();
        Selected { table: self, taken, fields, notes: Vec::new() }
    }

    fn pick(self, wanted: &[Wanted], mapping: &Mapping) -> Result<Selected> {
        let layout = &self.layout;
        let mut notes = self.input.notes.clone();
        let mut places =
            wanted.iter().map(|each| layout.mapped(each, mapping)).collect::<Result<Vec<_>>>()?;
        for likeness in [Likeness::Name, Likeness::Keyword] {
            for (index, each) in wanted.iter().enumerate() {
                if places[index].is_none() {
                    places[index] = layout.named(each, likeness, wanted, &places)?;
                }
            }
        }
        let (mut taken, mut fields) = (Vec::<Taken>::new(), Vec::new());
        for (each, place) in wanted.iter().zip(&places) {
            let Some(index) = *place else {
                let mut spare = (0..layout.columns.len()).filter(|&index| !places.contains(&Some(index)));
                let like = spare.find(|&index| names::resembles(each.name, &layout.columns[index].header));
                notes.extend(like.map(|index| {
                    let (header, name) = (excerpt(&layout.columns[index].header), each.name);
                    if !layout.has_values(index) {
                        return format!(
                            "Column {} `{header}` is empty in the first rows, so it was not taken.",
                            index + 1
                        );
                    }
                    format!(
                        "Column {} `{header}` was not taken. If it is the {name}, add --column {name}={0}.",
                        index + 1
                    )
                }));
                continue;
            };
            if let Some(other) = taken.iter().find(|other| other.column == index + 1) {
                let cause =
                    format!("column {} is given for both {} and {}", index + 1, other.name, each.name);
                return Err(Refusal::new(cause, "give each its own --column"));
            }
            let (one, field) = layout.take(each, index, mapping)?;
            taken.push(one);
            fields.push(field);
        }
        Ok(Selected { table: self, taken, fields, notes })
    }
}

impl Selected {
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

    /// A refusal that tells how to name a column.
    pub fn lacking(&self, cause: &str, name: &str) -> Refusal {
        let remedy =
            format!("name it with --column {name}=HEADER or =NUMBER; {}", self.table.layout.listing());
        Refusal::new(cause, remedy).in_file(self.path())
    }

    /// An empty cell makes a row damaged, even in a column that has many.
    pub fn dense(mut self) -> Self {
        self.fields.iter_mut().for_each(|field| field.sparse = false);
        self
    }

    pub fn timeline(&self) -> Timeline {
        Timeline::new(self.fields.iter().find_map(|field| field.origin?.period_s))
    }

    /// The usual step from one time to the next that differs, where the first column taken is the time.
    pub fn interval_s(&self) -> Option<f64> {
        let field = self.fields.first()?;
        let times: Vec<f64> =
            self.table.layout.cells(field.cell).filter_map(|(_, cell)| field.read(cell)).collect();
        let steps = times.windows(2).map(|pair| pair[1] - pair[0]).filter(|step| *step > 0.0);
        self.table.layout.step_s.or_else(|| median(steps))
    }

    /// Streams the rows in blocks. `prepare` runs on all cores, and its results come in the file's order.
    pub fn scan<T: Send + 'static>(
        self,
        progress: &Progress,
        prepare: impl Fn(Block) -> T + Send + Sync + 'static,
    ) -> Scan<T> {
        let Table { path, input, layout } = self.table;
        let read_report = ReadReport { columns: self.taken, notes: self.notes, ..ReadReport::default() };
        let start = layout.start;
        let parser = Parser::new(layout, self.fields, input.encoding);
        Scan::start(path, input, start, read_report, progress, (parser, prepare))
    }
}
