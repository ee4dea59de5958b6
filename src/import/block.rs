//! Some rows of a table, as numbers.

/// In a row, a sparse column that says nothing.
pub const ABSENT: f64 = f64::NAN;
/// In a row of a series, a reading that its instrument reported as saturated or in error.
pub const INVALID: f64 = f64::INFINITY;

/// Rows of values in the order of selection. Lines count from 1 within the block.
#[derive(Debug, Default)]
pub struct Block {
    pub values: Vec<f64>,
    pub width: usize,
    pub lines: Vec<usize>,
    pub damaged_lines: Vec<usize>,
}

impl Block {
    pub fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.width.max(1))
    }

    /// How many of the rows only mark the overload of a damaged one.
    pub(super) fn overloads(&self) -> usize {
        self.damaged_lines.iter().filter(|line| self.lines.binary_search(line).is_ok()).count()
    }
}
