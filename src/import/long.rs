//! Tables with a row for each reading: its time, the name of its signal, and its value.
//!
//! Each name becomes a further column of the layout, behind the real ones. It is then recognised, named by the user and
//! given its unit as any column is.

use std::collections::HashMap;
use std::io;

use super::cells::{self, is_value};
use super::encoding::decode;
use super::input::Input;
use super::layout::{Column, Layout, most_usual};
use super::lookahead::visit_lines;
use super::{brackets, heading, names};
use crate::rig::mapping::{Mapping, Place};
use crate::rig::units::is_no_unit;

/// These head a column of names, from the surest to the least sure.
const NAME_HEADERS: &str = "channel channelname kanal kanalname signal signalname sygnal field variable parameter \
                            quantity messgrosse grosse messstelle tag tagname sensor czujnik name nazwa key topic \
                            metric measurement channelid sensorid";
const VALUE_HEADERS: &str = "value val values reading wert messwert wartosc odczyt";
const UNIT_HEADERS: &str = "unit units einheit jednostka";
/// A column with more different words than this holds no names of signals.
const MOST_SIGNALS: usize = 1000;
/// So many rows of each signal show how its times and values are written.
const SAMPLED_ROWS: usize = 200;

/// The columns that make a table a long one.
#[derive(Debug, Clone, Copy)]
pub struct LongForm {
    pub name: usize,
    pub value: usize,
    pub unit: Option<usize>,
}

pub struct Signal {
    pub name: String,
    /// Its first rows, each with its line.
    pub sample: Vec<(usize, Vec<String>)>,
}

impl LongForm {
    pub fn find(layout: &Layout, mapping: &Mapping) -> Option<Self> {
        let all = || 0..layout.columns.len();
        let header = |index: usize| &layout.columns[index].header;
        let headed = |list: &str| {
            let keys: Vec<String> =
                all().map(|index| names::key(&brackets::without_brackets(header(index)))).collect();
            list.split_whitespace()
                .filter_map(|word| keys.iter().position(|key| key == word))
                .collect::<Vec<_>>()
        };
        let is_numeric = |index: &usize| {
            layout.cells(*index).take(20).filter(|it| is_value(it.1)).count() * 2
                > layout.cells(*index).take(20).count()
        };
        let is_time = |index: &usize| {
            heading::is_time(header(*index))
                || mapping.columns.get("time") == Some(&Place::Number(index + 1))
                || layout.cells(*index).next().is_some_and(|(_, cell)| super::clock::is_clock(cell))
        };
        let numeric: Vec<usize> = all().filter(is_numeric).filter(|index| !is_time(index)).take(2).collect();
        let value = headed(VALUE_HEADERS)
            .into_iter()
            .find(is_numeric)
            .or(numeric.first().copied().filter(|_| numeric.len() == 1))?;
        let is_named = |cell: &str| {
            names::is_known(cell)
                || mapping.columns.values().any(|it| matches!(it, Place::Header(name) if name == cell))
        };
        let names_signals =
            |index: &usize| !is_numeric(index) && layout.cells(*index).take(100).any(|it| is_named(it.1));
        let is_headed_so = headed(VALUE_HEADERS).contains(&value);
        let name = (all().filter(|index| !names::is_optional(header(*index))).find(names_signals)).or_else(
            || {
                headed(NAME_HEADERS)
                    .into_iter()
                    .find(|&index| index != value && (is_headed_so || !is_numeric(&index)))
            },
        )?;
        // A table that has a column for some quantity is a wide one.
        let is_quantity =
            |index: usize| names::is_known(header(index)) && is_numeric(&index) && !is_time(&index);
        let is_wide =
            all().any(|index| index != name && !(index == value && is_headed_so) && is_quantity(index));
        (!is_wide && layout.mismatch.is_none()).then(|| Self {
            name,
            value,
            unit: headed(UNIT_HEADERS).first().copied(),
        })
    }

    /// Reads the whole table for its signals, since they may come one after the other.
    pub fn signals(self, input: Input, layout: &Layout) -> io::Result<Vec<Signal>> {
        let (encoding, mut signals, mut places) =
            (input.encoding, Vec::<Signal>::new(), HashMap::<Vec<u8>, usize>::new());
        visit_lines(input, layout, |number, line| {
            let mut written: &[u8] = &[];
            let is_plain = layout.syntax.visit_plain_cells(line, |index, cell| {
                if index == self.name {
                    written = cell;
                }
            });
            if is_plain
                .and(places.get(written))
                .is_some_and(|&place| signals[place].sample.len() == SAMPLED_ROWS)
            {
                return true;
            }
            let text = decode(encoding, line);
            let row = layout.syntax.cells(cells::trimmed(&text));
            let is_reading = layout.shape.fits(&row)
                && !cells::is_comment(&text)
                && row.get(self.value).is_some_and(|cell| is_value(cell));
            let Some(name) = row.get(self.name).filter(|name| is_reading && !name.is_empty()) else {
                return true;
            };
            let place = *places.entry(name.clone().into_bytes()).or_insert(signals.len());
            if place == signals.len() {
                signals.push(Signal { name: name.clone(), sample: Vec::new() });
            }
            if signals[place].sample.len() < SAMPLED_ROWS {
                signals[place].sample.push((number, row));
            }
            signals.len() <= MOST_SIGNALS
        })?;
        Ok(if signals.len() > MOST_SIGNALS { Vec::new() } else { signals })
    }

    /// Gives the layout a column for each signal.
    pub fn add_columns(self, signals: &[Signal], layout: &mut Layout) {
        let width = layout.columns.len();
        let common_unit = brackets::bracketed(&layout.columns[self.value].header).next().map(str::to_owned);
        let common_unit = common_unit.or(layout.columns[self.value].unit.clone());
        for (row, (_, cells)) in layout.sample.iter_mut().take(SAMPLED_ROWS).enumerate() {
            cells.resize(width, String::new());
            let value = |signal: &Signal| {
                signal.sample.get(row).map(|own| own.1[self.value].clone()).unwrap_or_default()
            };
            cells.extend(signals.iter().map(value));
        }
        layout.sample.iter_mut().skip(SAMPLED_ROWS).for_each(|row| row.1.truncate(width));
        layout.columns.extend(signals.iter().map(|signal| Column {
            // A number alone would be taken for a column's.
            header: if is_value(&signal.name) {
                format!("channel {}", signal.name)
            } else {
                signal.name.clone()
            },
            unit: self.unit_of(signal).filter(|unit| !is_no_unit(unit)).or(common_unit.clone()),
            ..Column::default()
        }));
    }

    /// The text that the signal's rows have in the column of units.
    pub fn unit_of(self, signal: &Signal) -> Option<String> {
        most_usual(signal.sample.iter().filter_map(|(_, row)| row.get(self.unit?))).cloned()
    }
}
