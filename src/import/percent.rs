//! Finds a quantity that a table gives in per cent, as a drive logs its speed.

use super::brackets::without_brackets;
use super::layout::Column;
use super::names::{self, Likeness};
use super::table::Table;
use super::wanted::Wanted;
use crate::rig::mapping::Mapping;

const PERCENT_WORDS: [&str; 5] = ["percent", "pct", "prozent", "procent", "proc"];
/// A drive also logs the speed that it is asked for, under one of these words.
const REFERENCE_WORDS: [&str; 3] = ["ref", "reference", "sp"];

fn says_percent(text: &str) -> bool {
    text.contains('%') || names::words(text).iter().any(|word| PERCENT_WORDS.contains(&word.as_str()))
}

fn is_in_percent(column: &Column) -> bool {
    says_percent(&column.header) || column.unit.as_deref().is_some_and(says_percent)
}

fn likeness(wanted: &Wanted, column: &Column) -> Option<Likeness> {
    let mut words = names::words(&without_brackets(&column.header));
    words.retain(|word| !PERCENT_WORDS.contains(&word.as_str()));
    let is_reading = !words.iter().any(|word| REFERENCE_WORDS.contains(&word.as_str()));
    names::likeness(wanted.name, &words.join(" "), true).filter(|_| is_reading)
}

impl Table {
    /// Gives the index of the quantity's column, if that is in per cent. One that the user has not named must be the
    /// only one of its name, and one in a physical unit goes before it.
    pub fn percent_column(&self, wanted: &Wanted, mapping: &Mapping) -> Option<usize> {
        let columns = &self.layout.columns;
        let named = || (0..columns.len()).filter(|&index| likeness(wanted, &columns[index]).is_some());
        let index = match self.layout.mapped(wanted, mapping).ok()? {
            Some(index) => index,
            None => named().next().filter(|_| named().count() == 1)?,
        };
        let stated = mapping.units.get(wanted.name);
        stated.map_or_else(|| is_in_percent(&columns[index]), |unit| says_percent(unit)).then_some(index)
    }
}
