//! Which column holds each quantity that a command wants.

mod clocks;
mod column;
mod time;

pub use self::clocks::Clocks;
pub use self::time::usual_step;
use crate::diagnostic::catalogue::tables::{
    ColumnNotTaken, ColumnOfZeros, EmptyColumn, NamesFromLeft, StandInNotUsed,
};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::error::{Refusal, Result};
use crate::import::field::Field;
use crate::import::layout::Layout;
use crate::import::names::{self, Likeness};
use crate::import::read_report::Taken;
use crate::import::timeline::Timing;
use crate::import::wanted::Wanted;
use crate::import::{brackets, number};
use crate::rig::mapping::{Mapping, Place};
use crate::rig::units::{Dimension, Unit};
use crate::text::{counted, excerpt, nearest};

#[derive(Default)]
pub struct Choice {
    pub taken: Vec<Taken>,
    pub fields: Vec<Field>,
    pub timing: Timing,
    pub warnings: Diagnostics,
    /// The wanted quantities that were not found, each with a warning of a column that resembles it.
    pub near_misses: Vec<(&'static str, Diagnostic)>,
}

/// A column whose header may stand for a quantity.
type Candidate = (Likeness, usize);

impl Layout {
    /// `varies_later` tells whether a column that is zero throughout the sample is anything else further on.
    pub fn choose(
        &self,
        wanted: &[Wanted],
        mapping: &Mapping,
        varies_later: &dyn Fn(usize) -> bool,
    ) -> Result<Choice> {
        let mut choice = Choice::default();
        let places = self.places(wanted, mapping, varies_later, &mut choice.warnings)?;
        for (each, place) in wanted.iter().zip(&places) {
            let (name, is_time) = (each.name, each.dimension == Dimension::Time);
            if let Some(other) =
                choice.taken.iter().find(|other| place.is_some_and(|index| other.column == Some(index + 1)))
            {
                let cause = format!(
                    "column {} is given for both {} and {name}",
                    other.column.unwrap_or(0),
                    other.name
                );
                return Err(Refusal::new(cause, "give each its own --column"));
            }
            let found = match *place {
                _ if is_time => self.take_time(each, *place, mapping, &mut choice)?,
                Some(index) => Some(self.take(each, index, mapping)?),
                None => each.take_constant(mapping)?,
            };
            let Some((taken, field)) = found else {
                choice.near_misses.extend(self.near_miss(each, &places).map(|warning| (name, warning)));
                continue;
            };
            let flag = match mapping.constants.get(name) {
                _ if is_time => mapping.rate_hz.is_some_and(|rate| rate.is_flag).then_some("--rate-hz"),
                constant => constant.is_some_and(|constant| constant.is_flag).then_some("--constant"),
            };
            if let Some((flag, index)) = flag.zip(field.cell) {
                choice.warnings.push(StandInNotUsed {
                    flag: flag.into(),
                    column: self.cite(index),
                    name: name.into(),
                });
            }
            choice.taken.push(taken);
            choice.fields.push(field);
        }
        self.require_matching_header(mapping, &mut choice)?;
        Ok(choice)
    }

    fn places(
        &self,
        wanted: &[Wanted],
        mapping: &Mapping,
        varies_later: &dyn Fn(usize) -> bool,
        warnings: &mut Diagnostics,
    ) -> Result<Vec<Option<usize>>> {
        let mut places = wanted.iter().map(|each| self.mapped(each, mapping)).collect::<Result<Vec<_>>>()?;
        let mut candidates = vec![Vec::new(); wanted.len()];
        for (index, each) in wanted.iter().enumerate().filter(|(index, _)| places[*index].is_none()) {
            let free = (0..self.columns.len())
                .filter(|&column| !places.contains(&Some(column)) && self.has_values(column));
            candidates[index]
                .extend(free.filter_map(|column| Some((self.likeness(each, column, mapping)?, column))));
        }
        for likeness in Likeness::SUREST_FIRST {
            for (index, each) in wanted.iter().enumerate() {
                if places[index].is_some() {
                    continue;
                }
                candidates[index].retain(|(_, column)| !places.contains(&Some(*column)));
                if candidates[index].iter().any(|candidate| candidate.0 == likeness) {
                    warnings.extend(self.drop_zero_columns(each, &mut candidates[index], varies_later));
                }
                let found = candidates[index].iter().filter(|each| each.0 == likeness).map(|each| each.1);
                places[index] = self.only(each, &found.collect::<Vec<_>>())?;
            }
        }
        for (index, each) in wanted.iter().enumerate() {
            if places[index].is_none() && each.dimension == Dimension::Time && self.step_s.is_none() {
                places[index] = self.running_clock(&places);
            }
        }
        Ok(places)
    }

    /// A sensor that was not connected is no rival to one that was. Tells if that passes over a surer name.
    fn drop_zero_columns(
        &self,
        wanted: &Wanted,
        candidates: &mut Vec<Candidate>,
        varies_later: &dyn Fn(usize) -> bool,
    ) -> Option<ColumnOfZeros> {
        let mut named: Vec<Candidate> =
            candidates.iter().copied().filter(|each| each.0 > Likeness::BareSymbol).collect();
        named.sort_by_key(|each| std::cmp::Reverse(each.0));
        let surest = *named.first().filter(|_| named.len() > 1)?;
        let is_live =
            |each: &&Candidate| !self.is_zero(each.1) || (!self.is_complete && varies_later(each.1));
        let mut ranks = named
            .chunk_by(|a, b| a.0 == b.0)
            .map(|rank| rank.iter().filter(is_live).copied().collect::<Vec<_>>());
        *candidates = ranks.find(|live| !live.is_empty())?;
        (candidates[0].0 < surest.0).then(|| ColumnOfZeros {
            passed: self.cite(surest.1),
            taken: self.cite(candidates[0].1),
            name: wanted.name.into(),
        })
    }

    fn is_zero(&self, index: usize) -> bool {
        self.cells(index)
            .all(|(_, cell)| number::either_way(cell) == Some(0.0) || cell.eq_ignore_ascii_case("nan"))
    }

    /// A column that has the quantity's name and no values.
    pub fn empty_column(&self, wanted: &Wanted, mapping: &Mapping) -> Option<usize> {
        (0..self.columns.len())
            .find(|&index| !self.has_values(index) && self.likeness(wanted, index, mapping).is_some())
    }

    /// The columns that are empty in the sample, and that would be taken if they had values.
    pub fn awaited_columns(&self, wanted: &[Wanted], mapping: &Mapping) -> Vec<usize> {
        let is_for = |index: usize, each: &Wanted| match self.mapped(each, mapping) {
            Ok(Some(named)) => named == index,
            _ => self.likeness(each, index, mapping).is_some(),
        };
        let is_counted = |each: &Wanted| self.step_s.is_some() && each.dimension == Dimension::Time;
        let empty = (0..self.columns.len()).filter(|&index| !self.has_values(index));
        empty.filter(|&index| wanted.iter().any(|each| !is_counted(each) && is_for(index, each))).collect()
    }

    fn has_values(&self, index: usize) -> bool {
        self.cells(index).next().is_some()
    }

    /// A column's number and header, as messages give them.
    pub fn cite(&self, index: usize) -> String {
        match self.columns[index].header.as_str() {
            "" => (index + 1).to_string(),
            header => format!("{} `{}`", index + 1, excerpt(header)),
        }
    }

    /// Gives the column that the user named.
    pub(super) fn mapped(&self, wanted: &Wanted, mapping: &Mapping) -> Result<Option<usize>> {
        let (name, count) = (wanted.name, self.columns.len());
        let header = match mapping.columns.get(name) {
            None => return Ok((wanted.is_of_pulses && count == 1).then_some(0)),
            Some(Place::Number(number)) if (1..=count).contains(number) => return Ok(Some(number - 1)),
            Some(Place::Number(number)) => {
                let cause = format!("there is no column {number} for {name}: the table has {count}");
                return Err(Refusal::new(cause, "count the columns from 1"));
            }
            Some(Place::Header(header)) => header,
        };
        let with = |is: &dyn Fn(usize) -> bool| {
            Some((0..count).filter(|&index| is(index)).collect::<Vec<_>>()).filter(|found| !found.is_empty())
        };
        let key = names::key(header);
        let is_so = |text: &str| !key.is_empty() && names::key(text) == key;
        let found = with(&|index| self.columns[index].header == header.trim())
            .or_else(|| with(&|index| is_so(&self.columns[index].header)))
            .or_else(|| with(&|index| is_so(&self.heading(index, wanted.dimension).name)))
            .or_else(|| with(&|index| is_so(&brackets::without_brackets(&self.columns[index].header))));
        let Some(found) = found else {
            let near = nearest(header, self.columns.iter().map(|column| column.header.as_str()));
            let remedy =
                near.map_or_else(|| self.listing(), |near| format!("the nearest is `{}`", excerpt(near)));
            return Err(Refusal::new(format!("there is no column `{}` for {name}", excerpt(header)), remedy));
        };
        self.only(wanted, &found)
    }

    /// How surely a column's header stands for the quantity.
    pub fn likeness(&self, wanted: &Wanted, index: usize, mapping: &Mapping) -> Option<Likeness> {
        let (name, header) = (wanted.name, &self.columns[index].header);
        let heading = self.heading(index, wanted.dimension);
        let unit = heading.unit.as_deref().map(|unit| (unit, wanted.dimension.unit(unit)));
        let unit_fits = matches!(unit, Some((_, Some(Unit::Physical { .. }))));
        let is_of_another = unit.is_some_and(|(unit, _)| wanted.dimension.is_ruled_out_by(unit));
        // `Speed (RPM)` is the rpm, `t [°C]` no time, and `Torque (friction)` not the propeller's.
        let as_rpm = || self.heading(index, Dimension::Rotation).unit;
        if (name == "speed" && as_rpm().is_some_and(|unit| Dimension::Rotation.physical(&unit).is_some()))
            || (is_of_another && heading.name.chars().count() == 1 && wanted.dimension != Dimension::Number)
            || brackets::bracketed(header).any(|text| {
                wanted.dimension.unit(text).is_none()
                    && !names::is_known_name(&heading.name)
                    && names::is_another_thing(text)
            })
        {
            return None;
        }
        // The unit may be a part of the name too, as in `Shaft RPM`.
        let whole = || {
            names::likeness(name, header, heading.is_among_words && unit_fits)
                .filter(|found| *found > Likeness::Keyword)
        };
        let bare = || {
            // `t` and `T` are more often the time and the thrust than a temperature.
            (names::is_symbol(name, &heading.name) && wanted.dimension != Dimension::Temperature)
                .then_some(())?;
            let may_be_raw = unit.is_none_or(|(text, unit)| unit.is_some() && text != heading.name);
            let is_meant = mapping.units.contains_key(name) || self.has_field_symbols();
            let is_other_thing =
                (name == "rpm" && self.counts_rows(index)) || (name == "speed" && self.has_current());
            (may_be_raw && is_meant && !is_other_thing).then_some(Likeness::BareSymbol)
        };
        let has_clock_format =
            wanted.dimension == Dimension::Time && self.stated_format(index, mapping).is_some();
        let own =
            names::likeness(name, &heading.name, unit_fits || (has_clock_format && heading.name.len() < 3));
        let as_friction = wanted.is_friction && names::is_friction_torque(&heading.name);
        own.max(whole()).max(as_friction.then_some(Likeness::Keyword)).or_else(bare)
    }

    /// T and Q alone may be a temperature and a flow, but hardly both, and not beside n and V.
    fn has_field_symbols(&self) -> bool {
        let has = |quantity: &str| {
            self.columns
                .iter()
                .any(|column| names::is_symbol(quantity, &brackets::without_brackets(&column.header)))
        };
        (has("thrust") && has("torque"))
            || ["rpm", "thrust", "torque", "speed"].into_iter().filter(|each| has(each)).count() > 2
    }

    /// Beside a current, V and U are a voltage.
    fn has_current(&self) -> bool {
        let is_current = |name: String| ["i", "a", "current", "strom", "prad"].contains(&name.as_str());
        self.columns.iter().any(|column| is_current(names::key(&brackets::without_brackets(&column.header))))
    }

    fn counts_rows(&self, index: usize) -> bool {
        let numbers: Vec<Option<u64>> =
            self.cells(index).take(5).map(|(_, cell)| cell.parse().ok()).collect();
        numbers.first().is_some_and(|first| {
            first.is_some_and(|first| {
                first < 2 && numbers.iter().zip(first..).all(|(number, count)| *number == Some(count))
            })
        })
    }

    fn only(&self, wanted: &Wanted, found: &[usize]) -> Result<Option<usize>> {
        if found.len() < 2 {
            return Ok(found.first().copied());
        }
        let listed: Vec<String> = found.iter().take(8).map(|&index| self.cite(index)).collect();
        let remedy = format!("choose one, as with --column {}={}", wanted.name, found[0] + 1);
        Err(Refusal::new(
            format!("the columns {} could each be the {}", listed.join(" and "), wanted.name),
            remedy,
        ))
    }

    /// Warns of a column that was not taken, though its header is much like the quantity's name.
    fn near_miss(&self, wanted: &Wanted, places: &[Option<usize>]) -> Option<Diagnostic> {
        let is_like = |&index: &usize| {
            let (header, unit) = (&self.columns[index].header, self.heading(index, wanted.dimension).unit);
            let is_of_another = wanted.dimension != Dimension::Number
                && unit.is_some_and(|unit| wanted.dimension.is_ruled_out_by(&unit));
            !places.contains(&Some(index))
                && names::resembles(wanted.name, header)
                && !is_of_another
                && !names::is_another_thing(header)
        };
        let index = (0..self.columns.len()).find(is_like)?;
        let (column, name) = (self.cite(index), wanted.name);
        Some(if self.has_values(index) {
            ColumnNotTaken { column, number: index + 1, name: name.into() }.into()
        } else {
            EmptyColumn { column }.into()
        })
    }

    /// The columns not taken whose unit or symbol is that of the quantity.
    pub fn possible(&self, wanted: &Wanted, taken: &[Taken]) -> Vec<usize> {
        let fits = |&index: &usize| {
            let heading = self.heading(index, wanted.dimension);
            let by_unit = |unit: &str| {
                // `sigma_n` is no force, and `side_force_kn` no speed.
                let is_chance =
                    heading.is_among_words && unit.len() < 3 && !["N", "Nm", "kN"].contains(&unit);
                (wanted.dimension.is_shown_by(unit) && !is_chance)
                    || (wanted.dimension == Dimension::Rotation && unit.eq_ignore_ascii_case("Hz"))
            };
            let by_symbol = || {
                names::is_symbol(wanted.name, &heading.name)
                    && !(wanted.name == "speed" && self.has_current())
            };
            heading.unit.as_deref().map_or_else(by_symbol, by_unit)
        };
        // A servo's pulse width has a unit of time too, and so has the length of each point.
        let may_be_time = |&index: &usize| {
            let values =
                || self.cells(index).filter_map(|(_, cell)| number::either_way(cell)).collect::<Vec<_>>();
            let runs = |values: Vec<f64>| values.len() > 30 && values.is_sorted_by(|a, b| a < b);
            wanted.dimension != Dimension::Time || runs(values())
        };
        let is_free = |index: &usize| taken.iter().all(|taken| taken.column != Some(index + 1));
        let is_live = |&index: &usize| self.has_values(index) && !(self.is_complete && self.is_zero(index));
        (0..self.columns.len())
            .filter(is_free)
            .filter(fits)
            .filter(is_live)
            .filter(may_be_time)
            .take(8)
            .collect()
    }

    /// Columns that the user counted out do not depend on the header.
    fn require_matching_header(&self, mapping: &Mapping, choice: &mut Choice) -> Result<()> {
        let Some(mismatch) = self.mismatch else { return Ok(()) };
        let (by_number, by_name): (Vec<&Taken>, Vec<&Taken>) = (choice.taken.iter())
            .filter(|taken| taken.column.is_some())
            .partition(|taken| matches!(mapping.columns.get(&taken.name), Some(Place::Number(_))));
        let remedy =
            "give the header a name for each cell, or count the columns out with --column NAME=NUMBER";
        if !mismatch.is_likely_sound && by_number.is_empty() {
            let cause = format!("{}, so it is not known which name belongs to which cell", mismatch.cause());
            return Err(Refusal::new(cause, remedy).at_line(self.sample.first().map_or(1, |row| row.0)));
        }
        if !by_name.is_empty() {
            choice.warnings.push(NamesFromLeft { cells: mismatch.cells, names: mismatch.names });
        }
        Ok(())
    }

    pub fn listing(&self) -> String {
        let named = (0..self.columns.len()).filter(|&index| !self.columns[index].header.is_empty());
        let listed: Vec<String> = named.take(30).map(|index| self.cite(index)).collect();
        if listed.is_empty() {
            return format!("no header was found for its {}", counted(self.columns.len(), "column"));
        }
        format!("of its {}, these have names: {}", counted(self.columns.len(), "column"), listed.join(", "))
    }
}
