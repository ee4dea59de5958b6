//! Which of a table's rows belong to one strand.

use crate::import::cells::Syntax;

#[derive(Debug, Clone)]
pub enum Subset {
    /// The rows in which any of these columns is filled. A signal with its own times may end before the others.
    Filled(Vec<usize>),
    /// The rows that have this name in this column.
    Named(usize, String),
}

impl Subset {
    pub fn holds(&self, cells: &[String]) -> bool {
        match self {
            Self::Filled(columns) => {
                columns.iter().any(|&column| cells.get(column).is_some_and(|cell| !cell.is_empty()))
            }
            Self::Named(column, name) => cells.get(*column) == Some(name),
        }
    }

    /// A quick test for a line that has so many cells, and is certainly another strand's.
    pub fn is_of_another(&self, syntax: Syntax, line: &[u8], usual_cells: usize) -> bool {
        let mut may_be_own = false;
        let count = syntax.visit_plain_cells(line, |index, cell| {
            may_be_own |= match self {
                Self::Filled(columns) => !cell.is_empty() && columns.contains(&index),
                // Other letters may stand in another encoding.
                Self::Named(column, name) => {
                    index == *column && (cell == name.as_bytes() || !cell.is_ascii())
                }
            };
        });
        !may_be_own && count == Some(usual_cells)
    }
}
