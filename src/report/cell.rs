//! A table's cell: the text that is read, and the whole numbers behind it, which a workbook keeps.

use serde::{Serialize, Serializer};

use crate::text::{self, printable};

/// An interval finer than this share of its value would only show rounding.
const LEAST_SHOWN_SHARE: f64 = 5e-5;

#[derive(Debug, Clone, Default)]
pub struct Cell {
    pub text: String,
    pub value: Option<f64>,
    /// Half the value's 95 % interval.
    pub u95: Option<f64>,
}

/// A text, or a cell that is made already.
pub trait IntoCell {
    fn into_cell(self) -> Cell;
}

impl IntoCell for Cell {
    fn into_cell(self) -> Cell {
        self
    }
}

impl<T: AsRef<str>> IntoCell for T {
    fn into_cell(self) -> Cell {
        Cell::text(self)
    }
}

impl Serialize for Cell {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.text.serialize(serializer)
    }
}

impl Cell {
    pub fn text(text: impl AsRef<str>) -> Self {
        Self { text: printable(text.as_ref()), value: None, u95: None }
    }

    /// A number, shown as this text.
    pub fn shown(value: impl Into<Option<f64>>, text: String) -> Self {
        Self { text, value: value.into().filter(|value| value.is_finite()), u95: None }
    }

    pub fn fixed(value: impl Into<Option<f64>> + Copy, decimals: usize) -> Self {
        Self::shown(value, text::fixed(value, decimals))
    }

    pub fn significant(value: impl Into<Option<f64>> + Copy, digits: usize) -> Self {
        Self::shown(value, text::significant(value, digits))
    }

    /// Adds the interval, and shows the value with the digits that this justifies. An interval of `least_shown` or
    /// less is kept for the workbook alone.
    pub fn within(self, u95: Option<f64>, least_shown: f64) -> Self {
        let u95 = self.value.and(u95);
        let shown = u95.filter(|u95| *u95 > least_shown).map(|u95| text::plus_minus(self.value, u95));
        Self { text: shown.unwrap_or(self.text), value: self.value, u95 }
    }

    /// A value with its interval, both times a factor. With no interval to show, it has four digits.
    pub fn interval(value: Option<f64>, u95: Option<f64>, factor: f64) -> Self {
        let value = value.map(|value| value * factor);
        let least_shown = LEAST_SHOWN_SHARE * value.unwrap_or(0.0).abs();
        Self::significant(value, 4).within(u95.map(|u95| u95 * factor), least_shown)
    }
}
