//! What a job gives: a table, its units and its warnings.

use std::collections::BTreeMap;

use polars::prelude::DataFrame;

use super::Error;
use crate::diagnostic::Diagnostics;
use crate::error::Refusal;
use crate::report::export::{self, Column};

/// A job's table, with its units and with the warnings that the command line would print.
///
/// Numbers are `Float64`, also counts and flags (1 or 0), and an undefined one is null. Later releases keep the
/// columns' names and units and may add columns, so take them by name.
#[derive(Debug, Clone)]
pub struct Results {
    frame: DataFrame,
    units: BTreeMap<String, &'static str>,
    warnings: Vec<String>,
}

impl Results {
    pub(super) fn new(columns: &[Column], warnings: &Diagnostics) -> Result<Self, Error> {
        let frame = export::frame(columns).map_err(|error| {
            Error::of_job(Refusal::new(
                format!("the results make no table: {error}"),
                "check the names of the fields",
            ))
        })?;
        Ok(Self {
            frame,
            units: columns.iter().map(|column| (column.name.clone(), column.unit)).collect(),
            warnings: warnings.arranged().sentences(),
        })
    }

    /// The table. A clone of it is cheap, since it shares the values.
    #[must_use]
    pub fn frame(&self) -> &DataFrame {
        &self.frame
    }

    /// A column's unit, which is empty for a coefficient, a count or a text. `None` if there is no such column.
    #[must_use]
    pub fn unit(&self, column: &str) -> Option<&str> {
        self.units.get(column).copied()
    }

    /// What speaks against trusting the table, such as damaged rows or a zero that drifted, in whole sentences.
    #[must_use]
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
