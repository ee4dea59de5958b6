//! The columns of an export, and what takes them in.

use crate::error::Result;

#[derive(Debug, Clone)]
pub struct Column {
    pub name: String,
    /// Empty for a coefficient or a text.
    pub unit: &'static str,
    pub cells: Cells,
}

#[derive(Debug, Clone)]
pub enum Cells {
    /// One that is not finite is written as missing.
    Numbers(Vec<f64>),
    Texts(Vec<String>),
}

/// The columns of a batch are equally long, and the same in every batch.
pub(super) trait Sink {
    fn write(&mut self, batch: &[Column]) -> std::result::Result<(), String>;

    fn finish(self: Box<Self>) -> std::result::Result<(), String>;
}

/// Takes a batch. A table is never without one, so that it has its header.
pub type Outlet<'a> = &'a mut dyn FnMut(&[Column]) -> Result<()>;

impl Column {
    pub fn numbers(
        name: impl Into<String>,
        unit: &'static str,
        values: impl IntoIterator<Item = Option<f64>>,
    ) -> Self {
        Self {
            name: name.into(),
            unit,
            cells: Cells::Numbers(values.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect()),
        }
    }

    pub fn texts(name: &str, texts: impl IntoIterator<Item = String>) -> Self {
        Self { name: name.into(), unit: "", cells: Cells::Texts(texts.into_iter().collect()) }
    }

    pub(super) fn len(&self) -> usize {
        match &self.cells {
            Cells::Numbers(values) => values.len(),
            Cells::Texts(texts) => texts.len(),
        }
    }

    /// With its unit, by which the table reader knows that it needs no calibration.
    pub(super) fn header(&self) -> String {
        if self.unit.is_empty() {
            self.name.clone()
        } else {
            format!("{} [{}]", self.name, self.unit.replace('·', " "))
        }
    }
}
