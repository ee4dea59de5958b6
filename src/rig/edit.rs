//! Changes a set-up file's text and keeps its comments, its order and what it said before.

use jiff::civil::Date;
use toml_edit::{Array, ArrayOfTables, DocumentMut, Item, RawString, Table, Value};

use super::Source;
use crate::error::{Refusal, Result};

/// The word by which the starter files mark a value that is made up.
pub const MARK: &str = "EXAMPLE";

pub struct Editor {
    document: DocumentMut,
    has_returns: bool,
}

impl Editor {
    pub fn of(source: &Source) -> Result<Self> {
        let document = source
            .text()
            .parse()
            .map_err(|_| source.locate(Refusal::new("it is no valid TOML", "mend it first")))?;
        Ok(Self { document, has_returns: source.bytes.contains(&b'\r') })
    }

    /// The table at a path. What was written inline, or is missing, becomes a section.
    fn table(&mut self, path: &[&str]) -> Option<&mut Table> {
        path.iter().try_fold(self.document.as_table_mut(), |table, key| {
            let item = table.entry(key).or_insert_with(|| {
                let mut new = Table::new();
                new.set_implicit(true);
                Item::Table(new)
            });
            if let Some(inline) = item.as_inline_table() {
                *item = Item::Table(inline.clone().into_table());
            }
            item.as_table_mut()
        })
    }

    /// Sets a key, keeping the comment after it but not its mark of an example; with no value, removes it.
    pub fn set(&mut self, path: &[&str], key: &str, value: Option<impl Into<Value>>) {
        let Some(table) = self.table(path) else { return };
        let Some(mut value) = value.map(Into::into) else { return drop(table.remove(key)) };
        match table.get_mut(key).and_then(Item::as_value_mut) {
            Some(old) => {
                *value.decor_mut() = old.decor().clone();
                if let Some(comment) = old.decor().suffix().and_then(RawString::as_str) {
                    let rest = comment.replace(&format!("{MARK}; "), "");
                    value.decor_mut().set_suffix(if rest.trim() == format!("# {MARK}") { "" } else { &rest });
                }
                *old = value;
            }
            None => drop(table.insert(key, Item::Value(value))),
        }
    }

    /// Changes the section of each `[[instrument]]`.
    pub fn instruments(&mut self, change: impl FnMut(&mut Table)) {
        self.document
            .get_mut("instrument")
            .and_then(Item::as_array_of_tables_mut)
            .into_iter()
            .flat_map(ArrayOfTables::iter_mut)
            .for_each(change);
    }

    pub fn remove_instrument(&mut self, index: usize) {
        let sections = self.document.get_mut("instrument").and_then(Item::as_array_of_tables_mut);
        if let Some(sections) = sections.filter(|sections| index < sections.len()) {
            sections.remove(index);
        }
    }

    /// Copies these keys of a table, and its record, to the end of `[[history]]`, if it has any.
    pub fn archive(&mut self, path: &[&str], keys: &[&str], replaced: Date) {
        let Some(table) = self.table(path) else { return };
        let record =
            table.get("record").and_then(Item::as_table_like).into_iter().flat_map(|record| record.iter());
        let kept: Vec<(String, Value)> =
            (keys.iter().filter_map(|&key| Some((key, table.get(key)?))).chain(record))
                .filter_map(|(key, item)| Some((key.to_owned(), item.as_value()?.clone().decorated(" ", ""))))
                .collect();
        if kept.is_empty() {
            return;
        }
        let mut entry = Table::from_iter([("of", Value::from(path.join("."))), ("replaced", date(replaced))]);
        entry.extend(kept);
        let history =
            self.document.entry("history").or_insert_with(|| Item::ArrayOfTables(ArrayOfTables::new()));
        match history {
            Item::ArrayOfTables(entries) => entries.push(entry),
            other => other
                .as_array_mut()
                .into_iter()
                .for_each(|entries| entries.push(entry.clone().into_inline_table())),
        }
    }

    pub fn text(&self) -> String {
        let text = self.document.to_string();
        if self.has_returns { text.replace('\n', "\r\n") } else { text }
    }
}

pub fn date(day: Date) -> Value {
    day.to_string().parse().unwrap_or_else(|_| day.to_string().into())
}

/// To twelve digits, which no calibration has, and which keeps 0.30000000000000004 out of the file.
pub fn number(value: f64) -> Value {
    format!("{value:.11e}").parse::<f64>().unwrap_or(value).into()
}

/// An uncertainty, to three digits.
pub fn rough(value: f64) -> Value {
    number(format!("{value:.2e}").parse().unwrap_or(value))
}

pub fn numbers(values: impl IntoIterator<Item = f64>) -> Value {
    values.into_iter().map(number).collect::<Array>().into()
}

/// A row a line.
pub fn rows(rows: &[Vec<f64>]) -> Value {
    let mut array = Array::new();
    for row in rows {
        array.push_formatted(numbers(row.iter().copied()).decorated("\n    ", ""));
    }
    array.set_trailing_comma(true);
    array.set_trailing("\n");
    array.into()
}
