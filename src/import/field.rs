//! How one wanted value is read from its cell.

use crate::import::clock::{Format, Moment};
use crate::import::number::{self, Evidence};
use crate::rig::mapping::Decimal;
use crate::rig::units::Unit;

#[derive(Debug, Clone)]
pub struct Field {
    /// `None` where no column holds the value, and `constant` stands in.
    pub cell: Option<usize>,
    pub constant: f64,
    pub unit: Unit,
    pub negated: bool,
    pub decimal: Option<Decimal>,
    /// The unit written after each number.
    pub suffix: String,
    /// The column in which each row states its unit, and that unit.
    pub unit_cell: Option<(usize, String)>,
    /// Of a column of clock times: their format, and the first, from which they count.
    pub clock: Option<(Format, Moment)>,
    /// An empty cell is no damage.
    pub sparse: bool,
    /// What a sparse column holds in place of an empty cell, such as `NaN`.
    pub gap: String,
    /// The length from the decimal mark on, where every cell has the same.
    pub decimals: Option<usize>,
}

impl Field {
    pub fn constant(constant: f64) -> Self {
        Self {
            cell: None,
            constant,
            unit: Unit::Raw,
            negated: false,
            decimal: None,
            suffix: String::new(),
            unit_cell: None,
            clock: None,
            sparse: false,
            gap: String::new(),
            decimals: None,
        }
    }

    pub fn plain(cell: usize) -> Self {
        Self { cell: Some(cell), ..Self::constant(0.0) }
    }

    pub fn read(&self, cell: &str) -> Option<f64> {
        if let Some((format, origin)) = self.clock {
            // To the microsecond, so that the date's many digits leave no trace in the difference.
            return Some(((format.parse(cell)?.seconds - origin.seconds) * 1e6).round() / 1e6);
        }
        let number = cell.strip_suffix(&self.suffix).unwrap_or(cell).trim_end();
        let stated = number::is_scientific(number).then_some(Decimal::Point).or(self.decimal);
        let decimal = stated.or_else(|| match number::evidence(number) {
            Evidence::Only(decimal) | Evidence::Ambiguous(decimal @ Decimal::Point) => Some(decimal),
            Evidence::Either => Some(Decimal::Point),
            Evidence::NoNumber | Evidence::Ambiguous(Decimal::Comma) => None,
        })?;
        let (scale, offset) = self.conversion();
        number::parse(number, decimal).map(|reading| reading * scale + offset)
    }

    /// The value is the reading times the first, plus the second. Adding −0 changes no number, not even −0.
    pub fn conversion(&self) -> (f64, f64) {
        let (scale, offset) = match self.unit {
            Unit::Physical { scale, offset } => (scale, offset),
            Unit::Raw => (1.0, -0.0),
        };
        (if self.negated { -scale } else { scale }, offset)
    }
}
