//! What the settings of several protocols share.

use crate::error::Result;
use crate::rig::instrument::keys::{Keys, RequestKeys};
use crate::rig::instrument::section::Section;

/// The values of one line, frame or reply.
#[derive(Debug, Clone, PartialEq)]
pub struct Values {
    /// In the order in which they are sent, with `_` and `_error`.
    pub names: Vec<String>,
    /// The bits of an `_error` value that void the others.
    pub error_bits: u32,
}

/// A field that holds the instrument's own time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TimeField {
    /// Its place among the logged fields.
    pub column: usize,
    pub unit_s: f64,
}

impl Values {
    pub(super) fn new(names: Option<Vec<String>>, error_bits: Option<u32>) -> Self {
        Self { names: names.unwrap_or_default(), error_bits: error_bits.unwrap_or(u32::MAX) }
    }

    pub fn place(&self, field: &str) -> Option<usize> {
        self.names.iter().position(|name| name == field)
    }
}

impl TimeField {
    pub(super) fn read(section: &Section, keys: &mut Keys, logged: &[String]) -> Result<Option<Self>> {
        let unit_s = section.within("time_unit_s", keys.time_unit_s.take(), 1e-9, 3600.0)?;
        let column =
            keys.time_field.take().map(|name| section.column("time_field", &name, logged)).transpose()?;
        if column.is_some() != unit_s.is_some() {
            let remedy =
                "give both, as in `time_field = \"clock\"` and `time_unit_s = 0.001` for milliseconds";
            return section.refuse("time_field", "`time_field` and `time_unit_s` belong together", remedy);
        }
        Ok(column.zip(unit_s).map(|(column, unit_s)| Self { column, unit_s }))
    }
}

/// Calls `read` with each `[[instrument.request]]` and the path to its keys. Where there is none, the
/// instrument's own `fields` make the one request.
pub(super) fn each_request<T>(
    section: &Section,
    keys: &mut Keys,
    mut read: impl FnMut(&str, &mut RequestKeys) -> Result<T>,
) -> Result<Vec<T>> {
    let (own, listed) = (keys.fields.take(), keys.request.as_deref_mut().unwrap_or_default());
    if listed.is_empty() {
        return Ok(vec![read("", &mut RequestKeys { fields: own, ..RequestKeys::default() })?]);
    }
    if own.is_some_and(|fields| !fields.is_empty()) {
        let cause = "it has both `fields` and `[[instrument.request]]`";
        return section.refuse("fields", cause, "move these fields into a request of their own");
    }
    listed.iter_mut().enumerate().map(|(index, keys)| read(&format!("request.{index}."), keys)).collect()
}
