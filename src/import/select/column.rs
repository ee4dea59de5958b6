//! Which column holds a quantity, in which unit, and with which decimal mark.

use super::{Taken, Wanted};
use crate::error::{Refusal, Result};
use crate::import::clock::{self};
use crate::import::layout::{Layout, most_usual};
use crate::import::names::{self, Likeness};
use crate::import::number::{self, Evidence};
use crate::import::rows::Field;
use crate::rig::mapping::{Decimal, Mapping, Place, Separator};
use crate::rig::units::{Dimension, Unit};
use crate::text::{counted, excerpt, nearest};

/// What a column's header says, read with a dimension in mind.
struct Heading<'a> {
    name: &'a str,
    unit: Option<String>,
}

impl Layout {
    pub(super) fn cells(&self, index: usize) -> impl Iterator<Item = (usize, &str)> {
        let all = self.sample.iter().filter_map(move |(line, row)| Some((*line, row.get(index)?.as_str())));
        all.filter(|(_, cell)| !cell.is_empty())
    }

    pub(super) fn has_values(&self, index: usize) -> bool {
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
    pub(super) fn mapped(&self, wanted: &Wanted, mapping: &Mapping) -> Result<Option<usize>> {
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
    pub(super) fn named(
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

    pub(super) fn listing(&self) -> String {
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

    pub(super) fn take(&self, wanted: &Wanted, index: usize, mapping: &Mapping) -> Result<(Taken, Field)> {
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
