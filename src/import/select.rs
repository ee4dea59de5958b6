//! Picks the columns that a command wants, and settles each one's unit and decimal mark.

use std::path::Path;

use serde::Serialize;

use super::chunks::{Progress, Scan};
use super::clock::{self, Timeline};
use super::layout::{Layout, most_usual};
use super::names::{self, Likeness};
use super::number::{self, Evidence};
use super::rows::{Block, Field, Parser};
use super::{Account, Table};
use crate::error::{Refusal, Result};
use crate::numerics::statistics::median;
use crate::rig::Channel;
use crate::rig::mapping::{Decimal, Mapping, Place, Separator};
use crate::rig::units::{Dimension, Unit};
use crate::text::{counted, excerpt, nearest, printable};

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

/// What a column's header says, read with a dimension in mind.
struct Heading<'a> {
    name: &'a str,
    unit: Option<String>,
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

impl Layout {
    fn cells(&self, index: usize) -> impl Iterator<Item = (usize, &str)> {
        let all = self.sample.iter().filter_map(move |(line, row)| Some((*line, row.get(index)?.as_str())));
        all.filter(|(_, cell)| !cell.is_empty())
    }

    fn has_values(&self, index: usize) -> bool {
        self.cells(index).next().is_some() || (index == 0 && self.step_s.is_some())
    }

    /// The unit that the column's cells carry.
    fn suffix(&self, index: usize) -> &str {
        let parts = self.cells(index).take(50).map(|(_, cell)| number::part_unit(cell));
        let numbers = parts.filter(|(number, _)| number::evidence(number) != Evidence::NoNumber);
        most_usual(numbers.map(|(_, unit)| unit)).unwrap_or_default()
    }

    fn heading(&self, index: usize, dimension: Dimension) -> Heading<'_> {
        let column = &self.columns[index];
        let (name, bracketed) = names::part_brackets(&column.header);
        let suffixed = names::part_suffix(name, dimension).filter(|_| bracketed.is_none());
        let stated = [bracketed, column.unit.as_deref(), Some(self.suffix(index))];
        let stated = || stated.into_iter().flatten().filter(|unit| !unit.is_empty());
        let known = stated().find(|unit| dimension.unit(unit).is_some());
        let unit = known.or(stated().next()).map(|unit| unit.trim_matches(['[', ']', '(', ')']).to_owned());
        match suffixed {
            Some((name, suffix)) => Heading { name, unit: unit.or(Some(suffix)) },
            None => Heading { name, unit: unit.or(names::implied_unit(name).map(str::to_owned)) },
        }
    }

    /// The column that the user named.
    fn mapped(&self, wanted: &Wanted, mapping: &Mapping) -> Result<Option<usize>> {
        let (name, count) = (wanted.name, self.columns.len());
        let header = match mapping.columns.get(name) {
            None => return Ok((wanted.takes_only_column && count == 1).then_some(0)),
            Some(Place::Number(number)) if (1..=count).contains(number) => return Ok(Some(number - 1)),
            Some(Place::Number(number)) => {
                let cause = format!("there is no column {number} for {name}: the table has {count}");
                return Err(Refusal::new(cause, "count the columns from 1"));
            }
            Some(Place::Header(header)) => header,
        };
        let with = |is: &dyn Fn(usize) -> bool| {
            Some((0..count).filter(|&i| is(i)).collect::<Vec<_>>()).filter(|found| !found.is_empty())
        };
        let key = names::key(header);
        let found = with(&|index| self.columns[index].header == header.trim())
            .or_else(|| with(&|index| names::key(&self.columns[index].header) == key && !key.is_empty()))
            .or_else(|| {
                with(&|index| {
                    names::key(self.heading(index, wanted.dimension).name) == key && !key.is_empty()
                })
            });
        let Some(found) = found else {
            let near = nearest(header, self.columns.iter().map(|column| column.header.as_str()));
            let remedy =
                near.map_or_else(|| self.listing(), |near| format!("the nearest is `{}`", excerpt(near)));
            return Err(Refusal::new(format!("there is no column `{}` for {name}", excerpt(header)), remedy));
        };
        self.only(wanted, &found)
    }

    /// The column whose header stands for the quantity.
    fn named(
        &self,
        wanted: &Wanted,
        likeness: Likeness,
        all: &[Wanted],
        taken: &[Option<usize>],
    ) -> Result<Option<usize>> {
        let fits = |heading: &Heading, dimension: Dimension| {
            heading.unit.as_ref().is_some_and(|unit| dimension.physical(unit).is_some())
        };
        let stands_for = |&index: &usize| {
            if taken.contains(&Some(index)) || !self.has_values(index) {
                return false;
            }
            let heading = self.heading(index, wanted.dimension);
            let unit_fits = fits(&heading, wanted.dimension);
            // `Speed (RPM)` is the rpm, and `speed_rpm` too.
            let is_the_rpm = || {
                let as_rpm = self.heading(index, Dimension::Rotation);
                wanted.name == "speed"
                    && all.iter().any(|other| other.name == "rpm")
                    && fits(&as_rpm, Dimension::Rotation)
            };
            let whole = names::part_brackets(&self.columns[index].header).0;
            let found = names::likeness(wanted.name, heading.name, unit_fits).max(names::likeness(
                wanted.name,
                whole,
                false,
            ));
            found == Some(likeness) && !is_the_rpm()
        };
        self.only(wanted, &(0..self.columns.len()).filter(stands_for).collect::<Vec<_>>())
    }

    fn only(&self, wanted: &Wanted, found: &[usize]) -> Result<Option<usize>> {
        if found.len() < 2 {
            return Ok(found.first().copied());
        }
        let each = |index: &usize| format!("{} `{}`", index + 1, excerpt(&self.columns[*index].header));
        let (name, listed) = (wanted.name, found.iter().take(8).map(each).collect::<Vec<_>>().join(" and "));
        let remedy = format!("choose one, as with --column {name}={}", found[0] + 1);
        Err(Refusal::new(format!("the columns {listed} could each be the {name}"), remedy))
    }

    fn listing(&self) -> String {
        let headers = self.columns.iter().zip(1..).filter(|(column, _)| !column.header.is_empty());
        let listed: Vec<_> = headers
            .take(30)
            .map(|(column, number)| format!("{number} `{}`", excerpt(&column.header)))
            .collect();
        if listed.is_empty() {
            return format!("no header was found for its {}", counted(self.columns.len(), "column"));
        }
        format!("of its {}, these have names: {}", counted(self.columns.len(), "column"), listed.join(", "))
    }

    fn take(&self, wanted: &Wanted, index: usize, mapping: &Mapping) -> Result<(Taken, Field)> {
        let (name, header) = (wanted.name, &self.columns[index].header);
        let negated = mapping.negate.iter().any(|each| each == name);
        let mut taken = Taken {
            name: name.into(),
            column: index + 1,
            header: header.clone(),
            unit: None,
            raw: false,
            negated,
        };
        let present = self.cells(index).count();
        let mut field = Field {
            negated,
            sparse: 5 * present < 4 * self.sample.len() && name != "time",
            ..Field::plain(index)
        };
        let moments = || self.cells(index).take(50).filter_map(|(_, cell)| clock::parse(cell));
        if wanted.dimension == Dimension::Time && 2 * moments().count() > present.min(50) {
            taken.unit = Some("clock time".into());
            return Ok((taken, Field { origin: moments().next(), ..field }));
        }
        let stated = mapping.units.get(name).cloned().or(self.heading(index, wanted.dimension).unit);
        taken.unit =
            stated.filter(|unit| !["-", ""].contains(&unit.trim())).or(wanted.usual_unit.map(str::to_owned));
        let unit = wanted.dimension.unit(taken.unit.as_deref().unwrap_or_default());
        field.unit =
            unit.filter(|unit| *unit != Unit::Raw || wanted.usual_unit.is_none()).ok_or_else(|| {
                let unit = excerpt(taken.unit.as_deref().unwrap_or_default());
                let raw =
                    if wanted.usual_unit.is_none() { ", or raw for a reading to be calibrated" } else { "" };
                Refusal::new(
                    format!(
                        "`{unit}` in column {} `{}` is no known unit of {name}",
                        index + 1,
                        excerpt(header)
                    ),
                    format!("give --unit {name}=UNIT with one such as {}{raw}", wanted.dimension.examples()),
                )
            })?;
        taken.raw = field.unit == Unit::Raw;
        field.suffix = self.suffix(index).into();
        field.decimal = match mapping.decimal.or(self.decimal) {
            Some(stated) => Some(stated),
            None => self.find_decimal(index)?,
        };
        let decimals = |cell: &str| cell.rfind(['.', ',']).map(|mark| cell.len() - mark);
        let mut lengths = self.cells(index).take(present.saturating_sub(1)).map(|(_, cell)| decimals(cell));
        field.decimals = lengths
            .next()
            .flatten()
            .filter(|&first| present > 20 && lengths.all(|length| length == Some(first)));
        Ok((taken, field))
    }

    /// By the column's own cells, or else by the others'. `None` while no cell has shown a mark.
    fn find_decimal(&self, index: usize) -> Result<Option<Decimal>> {
        let evidence = |index| {
            self.cells(index).map(|(line, cell)| (line, cell, number::evidence(number::part_unit(cell).0)))
        };
        let certain = |index| {
            most_usual(evidence(index).filter_map(|(_, _, found)| match found {
                Evidence::Only(decimal) => Some(decimal == Decimal::Point),
                _ => None,
            }))
        };
        let as_mark = |is_point| if is_point { Decimal::Point } else { Decimal::Comma };
        if let Some(is_point) = certain(index) {
            return Ok(Some(as_mark(is_point)));
        }
        let doubtful = evidence(index).find_map(|(line, cell, found)| match found {
            Evidence::Ambiguous(mark) => Some((line, cell, mark)),
            _ => None,
        });
        let Some((line, cell, mark)) = doubtful else { return Ok(None) };
        let others: Vec<bool> = (0..self.columns.len()).filter_map(certain).collect();
        let is_plain = |(_, _, found): (usize, &str, Evidence)| found == Evidence::Either;
        match others[..] {
            [first, ..] if others.iter().all(|&other| other == first) => return Ok(Some(as_mark(first))),
            // `1.200` beside `950` is how a spreadsheet that parts cells by semicolons writes whole numbers.
            [] if mark == Decimal::Point
                && (self.syntax.separator != Some(Separator::Semicolon)
                    || !evidence(index).any(is_plain)) =>
            {
                return Ok(Some(Decimal::Point));
            }
            _ => {}
        }
        let cause = format!("in `{}`, the mark may part decimals or thousands", excerpt(cell));
        Err(Refusal::new(cause, "give --decimal comma or --decimal point").at_line(line))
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
        let account = Account { columns: self.taken, notes: self.notes, ..Account::default() };
        let start = layout.start;
        let parser = Parser::new(layout, self.fields, input.encoding);
        Scan::start(path, input, start, account, progress, (parser, prepare))
    }
}
