//! In which unit, and with which decimal mark, a column is read.

use super::{Taken, Wanted};
use crate::error::{Refusal, Result};
use crate::import::cells::is_value;
use crate::import::field::Field;
use crate::import::heading::{self, Heading};
use crate::import::layout::{Layout, Origin, most_usual};
use crate::import::names;
use crate::import::number::{self, Evidence};
use crate::rig::mapping::{Decimal, Mapping, Separator};
use crate::rig::units::{Dimension, Unit, is_no_unit, is_unit};
use crate::text::excerpt;

/// Programs write these for a value that is missing.
const GAP_WORDS: [&str; 8] = ["nan", "na", "n/a", "#n/a", "null", "none", "-", "--"];
/// A slower sensor leaves at least so many separate gaps in the first rows, and in this share of them.
const LEAST_GAPS: usize = 3;
const LEAST_GAP_SHARE: f64 = 0.1;

impl Wanted {
    /// What the unit means for this quantity. `place` completes "the unit …".
    fn unit(&self, unit: Option<&str>, place: &str) -> Result<Unit> {
        let (name, text) = (self.name, unit.unwrap_or_default());
        let found = self.dimension.unit(text).filter(|unit| *unit != Unit::Raw || self.usual_unit.is_none());
        found.ok_or_else(|| {
            let raw = if self.usual_unit.is_none() { ", or raw for a reading to be calibrated" } else { "" };
            Refusal::new(
                format!("`{}` {place} is no known unit of {name}", excerpt(text)),
                format!("give --unit {name}=UNIT with one such as {}{raw}", self.dimension.examples()),
            )
        })
    }

    /// The constant that stands in for a missing column, if there is one. It is a calibrated value unless its
    /// unit says otherwise.
    pub fn take_constant(&self, mapping: &Mapping) -> Result<Option<(Taken, Field)>> {
        let Some(constant) = mapping.constants.get(self.name) else { return Ok(None) };
        let of_channel = crate::rig::Channel::named(self.name).map(crate::rig::Channel::unit);
        let text = constant.unit.as_deref().or(self.usual_unit).or(of_channel);
        let unit = self.unit(text, "of the constant")?;
        let taken = Taken {
            unit: text.map(str::to_owned),
            raw: unit == Unit::Raw && text.is_some(),
            remark: Some(format!("as the constant {}", constant.value)),
            ..Taken::named(self.name)
        };
        Ok(Some((taken, Field::constant(unit.convert(constant.value)))))
    }
}

impl Layout {
    /// The unit that the column's cells carry.
    pub fn suffix(&self, index: usize) -> &str {
        let parts = self.cells(index).take(50).map(|(_, cell)| number::part_unit(cell));
        let numbers = parts.filter(|(number, _)| number::evidence(number) != Evidence::NoNumber);
        most_usual(numbers.map(|(_, unit)| unit)).unwrap_or_default()
    }

    /// The unit that the next column holds for this one, as meters and data bases export it.
    fn unit_beside(&self, index: usize, dimension: Dimension) -> Option<&str> {
        let unit = most_usual(self.cells(index + 1).take(50).map(|(_, cell)| cell))?;
        let header = names::key(&self.columns.get(index + 1)?.header);
        let says_so = ["unit", "einheit", "jednostk"].iter().any(|word| header.contains(word));
        let holds_units = says_so || (header.is_empty() && dimension.is_shown_by(unit));
        (holds_units && dimension != Dimension::Time && !is_value(unit) && !is_no_unit(unit)).then_some(unit)
    }

    /// The units that the table gives a column apart from its header.
    fn other_units(&self, index: usize, dimension: Dimension) -> impl Iterator<Item = &str> {
        let all = [
            self.columns[index].unit.as_deref(),
            Some(self.suffix(index)),
            self.unit_beside(index, dimension),
        ];
        all.into_iter()
            .flatten()
            .filter(|unit| !unit.is_empty())
            .map(|unit| unit.trim_matches(['[', ']', '(', ')']))
    }

    /// The column's name, and its unit from wherever the table states it.
    pub fn heading(&self, index: usize, dimension: Dimension) -> Heading {
        let own = heading::read(&self.columns[index].header, dimension);
        let bracketed = own.unit.as_deref().filter(|_| !own.is_among_words);
        let stated: Vec<&str> = bracketed.into_iter().chain(self.other_units(index, dimension)).collect();
        let known = stated.iter().find(|unit| is_unit(unit) && dimension.unit(unit).is_some());
        match known.or(stated.first()) {
            Some(unit) => Heading {
                unit: Some((*unit).to_owned()),
                name: own.name.clone(),
                is_among_words: own.is_among_words,
            },
            None => Heading { unit: own.unit.or(names::implied_unit(&own.name).map(str::to_owned)), ..own },
        }
    }

    /// The unit in which the table gives a quantity that is taken from this column.
    fn stated_unit(&self, wanted: &Wanted, index: usize, mapping: &Mapping) -> Result<Option<String>> {
        let dimension = wanted.dimension;
        // Where the header does not match the rows, the unit goes with the quantity's name.
        let by_name = || {
            let likeness = |index: usize| Some((self.likeness(wanted, index, mapping)?, index));
            (0..self.columns.len()).filter_map(likeness).max().map(|found| found.1)
        };
        let index = self.mismatch.and_then(|_| by_name()).unwrap_or(index);
        let heading = self.heading(index, dimension);
        let loose = self.loose_units.iter().map(|unit| unit.trim_matches(['[', ']', '(', ')']));
        let others = self.other_units(index, dimension).chain(loose.filter(|_| heading.unit.is_none()));
        let physical: Vec<&str> = heading
            .unit
            .as_deref()
            .into_iter()
            .chain(others)
            .filter(|unit| dimension.physical(unit).is_some())
            .collect();
        if let Some(other) =
            physical.iter().find(|unit| dimension.physical(unit) != dimension.physical(physical[0]))
        {
            let cause = format!(
                "column {} may be in {} or in {}",
                self.cite(index),
                excerpt(physical[0]),
                excerpt(other)
            );
            return Err(Refusal::new(cause, format!("give --unit {}=UNIT", wanted.name)));
        }
        let loose = physical.first().map(|unit| (*unit).to_owned());
        Ok(heading.unit.or(loose))
    }

    pub fn taken(&self, name: &str, index: usize) -> Taken {
        Taken { column: Some(index + 1), header: self.columns[index].header.clone(), ..Taken::named(name) }
    }

    pub fn take(&self, wanted: &Wanted, index: usize, mapping: &Mapping) -> Result<(Taken, Field)> {
        let negated = mapping.negate.iter().any(|each| each == wanted.name);
        let mut taken = Taken { negated, ..self.taken(wanted.name, index) };
        let present = self.cells(index).count();
        let mut field = Field { negated, sparse: true, gap: self.gap(index).into(), ..Field::plain(index) };
        let stated = match mapping.units.get(wanted.name) {
            Some(unit) => Some(unit.clone()),
            None => self.stated_unit(wanted, index, mapping)?,
        };
        taken.unit = stated.filter(|unit| !is_no_unit(unit)).or(wanted.usual_unit.map(str::to_owned));
        field.unit = wanted.unit(taken.unit.as_deref(), &format!("in column {}", self.cite(index)))?;
        field.unit_cell = self.unit_beside(index, wanted.dimension).map(|unit| (index + 1, unit.to_owned()));
        taken.raw = field.unit == Unit::Raw;
        field.suffix = self.suffix(index).into();
        field.decimal = match mapping.decimal.or(self.decimal) {
            Some(_) if self.holds_stored_numbers(index) => Some(Decimal::Point),
            Some(stated) => Some(stated),
            None => self.find_decimal(index)?,
        };
        let decimals = |cell: &str| cell.rfind(['.', ',']).map(|mark| cell.len() - mark);
        let whole = self.cells(index).take(present.saturating_sub(1)).filter(|(_, cell)| *cell != field.gap);
        let mut lengths = whole.map(|(_, cell)| decimals(cell));
        field.decimals = lengths
            .next()
            .flatten()
            .filter(|&first| present > 20 && lengths.all(|length| length == Some(first)));
        Ok((taken, field))
    }

    /// The word that a slower sensor's column holds between its readings, or nothing. Such a word that comes only now and
    /// then, or for one stretch, marks a fault.
    fn gap(&self, index: usize) -> &str {
        let cells: Vec<&str> = self.cells(index).map(|(_, cell)| cell).collect();
        let is_gap = |cell: &&str| GAP_WORDS.iter().any(|word| word.eq_ignore_ascii_case(cell));
        let Some(word) = most_usual(cells.iter().copied().filter(is_gap)) else { return "" };
        let returns = cells.array_windows().filter(|[before, cell]| *before != word && *cell == word).count();
        let share = cells.iter().filter(|cell| **cell == word).count() as f64 / cells.len() as f64;
        if returns >= LEAST_GAPS && share >= LEAST_GAP_SHARE { word } else { "" }
    }

    /// A binary file's numbers have no mark, so one that a rig file states for its text files is not theirs.
    fn holds_stored_numbers(&self, index: usize) -> bool {
        let cells = || self.cells(index).map(|(_, cell)| cell).filter(|cell| !number::is_scientific(cell));
        self.origin == Origin::Grid
            && cells().any(|cell| number::evidence(cell) == Evidence::Only(Decimal::Point))
            && !cells().any(|cell| cell.contains(','))
    }

    /// Whether any cell of the sample can be read with only one of the decimal marks.
    pub fn shows_decimal(&self) -> bool {
        let mut cells = self.sample.iter().flat_map(|(_, row)| row);
        cells.any(|cell| matches!(number::evidence(number::part_unit(cell).0), Evidence::Only(_)))
    }

    /// By the column's own cells, or else by the others'. `None` while no cell has shown a mark.
    fn find_decimal(&self, index: usize) -> Result<Option<Decimal>> {
        // A workbook's numbers say nothing of those that were typed into it as text.
        let is_text = |(_, cell): &(usize, &str)| self.origin != Origin::Grid || !number::is_scientific(cell);
        let evidence = |index| {
            self.cells(index)
                .filter(is_text)
                .map(|(line, cell)| (line, cell, number::evidence(number::part_unit(cell).0)))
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
        let ambiguous = evidence(index).find_map(|(line, cell, found)| match found {
            Evidence::Ambiguous(mark) => Some((line, cell, mark)),
            _ => None,
        });
        let Some((line, cell, mark)) = ambiguous else { return Ok(None) };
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
