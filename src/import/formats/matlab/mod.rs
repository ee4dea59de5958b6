//! MATLAB's level 5 files (`-v6` and `-v7`): finds the columns in vectors, matrices, structs and cells.

mod elements;

use self::elements::{HEADER_BYTES, Matrix, Value};
use super::binary::Seekable;
use super::columns::{self, Cells, Column, Group, MOST_COLUMNS};
use super::format::{Format, Opened};
use super::text::{write_number, write_words};
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::formats::UnreadVariable;
use crate::error::{Refusal, Result};
use crate::import::names;
use crate::rig::mapping::Mapping;
use crate::text::excerpt;

pub const FORMAT: Format = Format {
    name: "MATLAB file",
    endings: &["mat"],
    recognises: |head| {
        head.starts_with(b"MATLAB 5.0")
            || matches!(head.get(124..HEADER_BYTES), Some(b"\0\x01IM" | b"\x01\0MI"))
    },
    open,
};

/// A matrix that is wider than this both ways is a picture or a spectrogram.
const MOST_MATRIX_COLUMNS: usize = 1024;
/// A matrix with no names that is wider than this, and wider than high, has a signal in each row.
const MOST_COLUMNS_OF_FEW_ROWS: usize = 24;
/// The field that holds the readings, in a struct that stands for one signal.
const READINGS: [&str; 6] = ["values", "value", "data", "y", "signal", "samples"];

/// The variables of the file, or the fields of one struct.
type Scope<'a> = [(&'a str, &'a Value)];

#[derive(Default)]
struct Found {
    groups: Vec<Group>,
    columns: usize,
    /// Variables that may hold the readings and cannot be read, each with what it is.
    unread: Vec<(String, String)>,
    /// The time of the first signal that has its own. The same in the next signal is no second column.
    signal_time: Option<Matrix>,
}

fn open(mut file: Seekable, mapping: &Mapping) -> Result<Opened> {
    let variables = elements::variables(&mut file)?;
    let mut found = Found::default();
    found.scope("", &variables.iter().map(|(name, value)| (name.as_str(), value)).collect::<Vec<_>>())?;
    let unread = found.unread.first().map(|(name, class)| {
        let (name, class) = (excerpt(name), excerpt(class));
        let export = ["table", "timetable"]
            .contains(&class.as_str())
            .then(|| format!("write{class}({name}, 'name.csv')"));
        UnreadVariable { name, class, export }
    });
    let mut warnings = Diagnostics::from_iter(unread.clone());
    let columns = columns::choose(found.groups, mapping, &mut warnings)?;
    match unread {
        Some(UnreadVariable { name, class, export }) if columns.iter().all(|column| column.length < 2) => {
            let remedy = export
                .map_or("save its values as plain vectors".into(), |call| format!("export it with {call}"));
            Err(Refusal::new(
                format!("`{name}` is a MATLAB {class}, which is not read"),
                format!("in MATLAB, {remedy}"),
            ))
        }
        _ if columns.is_empty() => Err(Refusal::new(
            "it holds no vector or matrix of numbers",
            "check that this is the file you meant",
        )),
        _ => columns::as_text(&FORMAT, file, columns, warnings),
    }
}

impl Found {
    /// `path` names the struct, and is empty for the file itself.
    fn scope(&mut self, path: &str, scope: &Scope) -> Result<()> {
        if scope.len() > MOST_COLUMNS {
            return Err(columns::too_many_columns());
        }
        let labels = Labels::of(scope);
        for &(name, value) in scope {
            let own_path = if path.is_empty() { name.to_owned() } else { format!("{path}.{name}") };
            let group = if path.is_empty() { name } else { path };
            match value {
                Value::Numbers(matrix) => self.add(group, labels.columns(name, matrix))?,
                Value::Struct { fields, elements } => self.structure(&own_path, name, fields, elements)?,
                Value::Cell { rows, items } => self.cell(&own_path, name, *rows, items)?,
                Value::Unread(class) => {
                    let holds_tables =
                        ["table", "timetable", "timeseries", "datetime", "duration"].contains(&&**class);
                    if holds_tables || names::is_known(name) {
                        self.unread.push((own_path, class.clone()));
                    }
                }
                Value::Text(_) => {}
            }
        }
        Ok(())
    }

    fn structure(
        &mut self,
        path: &str,
        name: &str,
        fields: &[String],
        elements: &[Vec<Value>],
    ) -> Result<()> {
        if elements.len() > 1 && elements.iter().flatten().all(is_single) {
            // Each element is a row.
            let column =
                |(index, field): (usize, &String)| listed(field, elements.iter().map(|row| &row[index]));
            return self.add(path, fields.iter().enumerate().map(column).collect());
        }
        for (number, element) in (1..).zip(elements) {
            let path = if elements.len() > 1 { format!("{path}({number})") } else { path.to_owned() };
            let scope: Vec<_> = fields.iter().map(String::as_str).zip(element).collect();
            match self.signal(name, &scope) {
                Some(columns) => self.add(&path, columns)?,
                None => self.scope(&path, &scope)?,
            }
        }
        Ok(())
    }

    /// The columns of a struct that is one signal, such as `thrust.values`, `thrust.unit` and `thrust.time`.
    fn signal(&mut self, name: &str, scope: &Scope) -> Option<Vec<Column>> {
        let is_time = |field: &str| ["time", "t"].contains(&field.to_lowercase().as_str());
        let (mut readings, mut time) = (None, None);
        for &(field, value) in scope {
            match value {
                Value::Numbers(matrix) if matrix.rows * matrix.columns < 2 => {}
                Value::Numbers(matrix) if matrix.rows.min(matrix.columns) > 1 => return None,
                Value::Numbers(matrix) if is_time(field) => time = Some(matrix),
                Value::Numbers(matrix) if READINGS.contains(&field.to_lowercase().as_str()) => {
                    readings = Some(matrix);
                }
                Value::Numbers(_) => return None,
                _ => {}
            }
        }
        let name = text_field(scope, &["name", "label"]).unwrap_or(name);
        let mut columns = vec![vector(name, text_field(scope, &["unit", "units"]), readings?)];
        let numbers = |matrix: &Matrix| {
            let matrix = matrix.clone();
            (0..matrix.rows * matrix.columns).map(move |index| matrix.at(index))
        };
        if let Some(time) = time
            && !self.signal_time.as_ref().is_some_and(|first| numbers(first).eq(numbers(time)))
        {
            self.signal_time.get_or_insert_with(|| time.clone());
            columns.insert(0, vector("time", None, time));
        }
        Some(columns)
    }

    fn cell(&mut self, path: &str, name: &str, rows: usize, items: &[Value]) -> Result<()> {
        if !items.iter().all(is_single) {
            let names: Vec<String> = (1..=items.len()).map(|number| format!("{name} {number}")).collect();
            return self.scope(path, &names.iter().map(String::as_str).zip(items).collect::<Vec<_>>());
        }
        let has_numbers = items.iter().any(|item| matches!(item, Value::Numbers(_)));
        if rows < 2 || rows == items.len() {
            // A list of texts is a column only if they are times. Otherwise it holds names or units.
            let column = listed(name, items.iter());
            return if has_numbers || column.is_time() { self.add(path, vec![column]) } else { Ok(()) };
        }
        // As `readcell` gives a table: the names in the first row.
        let column = |(number, items): (usize, &[Value])| match single_text(&items[0]) {
            Some(header) => listed(header, items[1..].iter()),
            None => listed(&format!("{name} {number}"), items.iter()),
        };
        let columns = (1..).zip(items.chunks(rows)).take(MOST_COLUMNS + 1).map(column);
        if has_numbers { self.add(path, columns.collect()) } else { Ok(()) }
    }

    /// Columns of one name and length make one group.
    fn add(&mut self, name: &str, columns: Vec<Column>) -> Result<()> {
        self.columns += columns.len();
        if self.columns > MOST_COLUMNS {
            return Err(columns::too_many_columns());
        }
        for column in columns {
            let is_own = |group: &&mut Group| group.name == name && group.columns[0].length == column.length;
            match self.groups.iter_mut().rev().find(is_own) {
                Some(group) => group.columns.push(column),
                None => self.groups.push(Group { name: name.to_owned(), columns: vec![column] }),
            }
        }
        Ok(())
    }
}

/// What the texts of a scope say of its numbers.
struct Labels<'a> {
    scope: &'a Scope<'a>,
    /// Lists of texts, each with whether its name speaks of units.
    lists: Vec<(bool, Vec<&'a str>)>,
}

impl<'a> Labels<'a> {
    fn of(scope: &'a Scope<'a>) -> Self {
        let list = |&(name, value): &(&str, &'a Value)| {
            let name = name.to_lowercase();
            let texts = match value {
                Value::Text(rows) => rows.iter().map(String::as_str).collect(),
                Value::Cell { items, .. } => items.iter().map(single_text).collect::<Option<Vec<_>>>()?,
                _ => return None,
            };
            let is_units = name.contains("unit") || name.contains("einheit");
            let is_names = ["name", "head", "label", "col", "chan", "var", "field", "kanal", "spalte"];
            ((is_units || is_names.iter().any(|word| name.contains(word))) && texts.len() > 1)
                .then_some((is_units, texts))
        };
        Self { scope, lists: scope.iter().filter_map(list).collect() }
    }

    fn list(&self, of_units: bool, length: usize) -> Option<&[&'a str]> {
        self.lists.iter().find(|list| list.0 == of_units && list.1.len() == length).map(|list| &list.1[..])
    }

    /// From `thrust_unit`, or from the field `thrust` of a struct `units`.
    fn unit(&self, name: &str) -> Option<&'a str> {
        self.scope.iter().find_map(|&(other, value)| match value {
            Value::Struct { fields, elements } if other.to_lowercase().starts_with("unit") => {
                single_text(elements.first()?.get(fields.iter().position(|field| field == name)?)?)
            }
            Value::Text(_) => {
                let ending = other.strip_prefix(name)?.trim_start_matches('_').to_lowercase();
                single_text(value).filter(|_| ending == "unit" || ending == "units")
            }
            _ => None,
        })
    }

    fn columns(&self, name: &str, matrix: &Matrix) -> Vec<Column> {
        let (rows, columns) = (matrix.rows, matrix.columns);
        let is_named_row = rows == 1 && self.list(false, columns).is_some() && READINGS.contains(&name);
        match rows.min(columns) {
            0 => return Vec::new(),
            1 if !is_named_row => return vec![vector(name, self.unit(name), matrix)],
            narrow if narrow > MOST_MATRIX_COLUMNS => return Vec::new(),
            _ => {}
        }
        let in_rows = self.list(false, columns).is_none()
            && (self.list(false, rows).is_some() || columns > rows.max(MOST_COLUMNS_OF_FEW_ROWS));
        let (count, length) = if in_rows { (rows, columns) } else { (columns, rows) };
        let (names, units) = (self.list(false, count), self.list(true, count));
        let column = |index: usize| {
            let (next, stride) = if in_rows { (index, rows) } else { (index * rows, 1) };
            Column {
                name: names.map_or_else(|| format!("{name} {}", index + 1), |names| names[index].to_owned()),
                unit: units.map(|units| units[index].to_owned()),
                length: length as u64,
                sampling: None,
                cells: Box::new(Strided { matrix: matrix.clone(), next, stride }),
            }
        };
        (0..count).map(column).collect()
    }
}

fn is_single(value: &Value) -> bool {
    match value {
        Value::Numbers(matrix) => matrix.rows * matrix.columns < 2,
        Value::Text(rows) => rows.len() < 2,
        _ => false,
    }
}

fn single_text(value: &Value) -> Option<&str> {
    match value {
        Value::Text(rows) if rows.len() < 2 => Some(rows.first().map_or("", String::as_str)),
        _ => None,
    }
}

fn text_field<'a>(scope: &Scope<'a>, names: &[&str]) -> Option<&'a str> {
    let named = scope.iter().filter(|(field, _)| names.contains(&field.to_lowercase().as_str()));
    named.filter_map(|(_, value)| single_text(value)).find(|text| !text.is_empty())
}

fn vector(name: &str, unit: Option<&str>, matrix: &Matrix) -> Column {
    Column {
        name: name.to_owned(),
        unit: unit.map(str::to_owned),
        length: (matrix.rows * matrix.columns) as u64,
        sampling: None,
        cells: Box::new(Strided { matrix: matrix.clone(), next: 0, stride: 1 }),
    }
}

/// A column of single numbers and texts.
fn listed<'a>(name: &str, items: impl Iterator<Item = &'a Value>) -> Column {
    let written = |item: &Value| {
        let mut text = Vec::new();
        match item {
            Value::Numbers(matrix) if matrix.rows * matrix.columns == 1 => {
                write_number(&mut text, matrix.at(0));
            }
            other => write_words(&mut text, single_text(other).unwrap_or_default()),
        }
        text
    };
    let cells: Vec<Vec<u8>> = items.map(written).collect();
    let length = cells.len() as u64;
    Column { name: name.to_owned(), unit: None, length, sampling: None, cells: Box::new(cells.into_iter()) }
}

/// A column or a row of a matrix.
struct Strided {
    matrix: Matrix,
    next: usize,
    stride: usize,
}

impl Cells for Strided {
    fn write_next(&mut self, _: &mut Seekable, text: &mut Vec<u8>) -> Result<()> {
        write_number(text, self.matrix.at(self.next));
        self.next += self.stride;
        Ok(())
    }
}
