//! A table's columns as lines of text, fitted to a terminal's width.
//!
//! A table that is too wide gives way in steps. Its headers fold and its words wrap; a last column of remarks goes
//! under its row; numbers move closer together; and at last it is parted into blocks that each repeat the first column.
//! No number is cut or left out.

use unicode_width::UnicodeWidthStr;

use super::wrap;

const GAP: &str = "  ";
/// A column of words is no narrower than this once it wraps, and one of remarks no narrower than [`REMARK_WIDTH`].
const WORDS_WIDTH: usize = 20;
const REMARK_WIDTH: usize = 30;
const REMARK_INDENT: &str = "     ";
/// A wider cell that begins with a digit is a list or a sentence.
const NUMBER_WIDTH: usize = 32;

pub struct Column<'a> {
    header: &'a str,
    is_numeric: bool,
    cells: Vec<&'a str>,
    widest_cell: usize,
}

impl<'a> Column<'a> {
    pub fn new((header, is_numeric, cells): (&'a str, bool, Vec<&'a str>)) -> Self {
        let widest_cell = cells.iter().map(|cell| cell.width()).max().unwrap_or(0);
        Self { header, is_numeric, cells, widest_cell }
    }

    fn full_width(&self) -> usize {
        self.widest_cell.max(self.header.width())
    }

    fn is_number(&self) -> bool {
        self.is_numeric && self.widest_cell <= NUMBER_WIDTH
    }

    fn least_width(&self, room: usize) -> usize {
        let header = wrap::widest_word(self.header).min(NUMBER_WIDTH);
        if self.is_number() {
            return header.max(self.widest_cell);
        }
        let word = self.cells.iter().map(|cell| wrap::widest_word(cell)).max().unwrap_or(0);
        header.max(word.min(room.saturating_sub(GAP.len()) / 2).max(WORDS_WIDTH).min(self.widest_cell))
    }

    /// Words that are long, or that few rows have.
    fn holds_remarks(&self) -> bool {
        let filled = self.cells.iter().filter(|cell| !cell.is_empty()).count();
        !self.is_number() && (self.widest_cell > WORDS_WIDTH || 2 * filled <= self.cells.len())
    }
}

/// With no `room`, each row is one line.
pub fn text(columns: &[Column], has_header: bool, room: Option<usize>) -> String {
    let columns: Vec<&Column> = columns.iter().collect();
    let full: Vec<usize> = columns.iter().map(|column| column.full_width()).collect();
    match room.filter(|&room| span(&full) > room) {
        Some(room) => fitted(&columns, has_header, room),
        None => laid_out(&columns, &full, GAP, has_header, None),
    }
}

fn span(widths: &[usize]) -> usize {
    widths.iter().sum::<usize>() + GAP.len() * widths.len().saturating_sub(1)
}

fn fitted(columns: &[&Column], has_header: bool, room: usize) -> String {
    let least: Vec<usize> = columns.iter().map(|column| column.least_width(room)).collect();
    let (others, remarks) = match columns {
        [others @ .., last] if others.len() > 1 && last.holds_remarks() => (others, Some((*last, room))),
        _ => (columns, None),
    };
    let narrow = &least[..others.len()];
    let is_cramped =
        |(last, _): (&Column, _)| span(narrow) + GAP.len() + last.full_width().min(REMARK_WIDTH) > room;
    if span(narrow) <= room && remarks.is_some_and(is_cramped) {
        return laid_out(others, &widened(others, narrow, room), GAP, has_header, remarks);
    }
    if span(&least) <= room || columns.len() <= 2 {
        return laid_out(columns, &widened(columns, &least, room), GAP, has_header, None);
    }
    if others.iter().all(|column| column.is_number())
        && narrow.iter().map(|width| width + 1).sum::<usize>() <= room + 1
    {
        return laid_out(others, narrow, " ", has_header, remarks);
    }
    // Blocks of about equal width, so that the last is no lone column.
    let share = span(&least).div_ceil(span(&least).div_ceil(room.max(1)));
    let fits = |&count: &usize| span(&least[..count]) <= room && span(&least[..count - 1]) < share;
    let count = (3..columns.len()).take_while(fits).last().unwrap_or(2);
    let rest = [&columns[..1], &columns[count..]].concat();
    fitted(&columns[..count], has_header, room) + "\n" + &fitted(&rest, has_header, room)
}

/// Shares out the room that is left, first among the cells that wrap and then among the headers that fold.
fn widened(columns: &[&Column], least: &[usize], room: usize) -> Vec<usize> {
    let mut widths = least.to_vec();
    while span(&widths) < room {
        let wrapping = (0..widths.len()).filter(|&k| widths[k] < columns[k].widest_cell);
        let Some(narrowest) = wrapping.min_by_key(|&k| widths[k]) else { break };
        widths[narrowest] += 1;
    }
    // Headers unfold only by whole lines, and all alike, so that the units stay in one row.
    let deepest = columns.iter().zip(&widths).map(|(it, &width)| wrap::cell(it.header, width).len()).max();
    for depth in (1..deepest.unwrap_or(0)).rev() {
        let needed = |(column, &width): (&&Column, &usize)| {
            (width..column.full_width())
                .find(|&width| wrap::cell(column.header, width).len() <= depth)
                .unwrap_or(column.full_width().max(width))
        };
        let wider: Vec<usize> = columns.iter().zip(&widths).map(needed).collect();
        if span(&wider) > room {
            break;
        }
        widths = wider;
    }
    widths
}

fn laid_out(
    columns: &[&Column],
    widths: &[usize],
    gap: &str,
    has_header: bool,
    remarks: Option<(&Column, usize)>,
) -> String {
    let mut text = String::new();
    if has_header {
        text += &row(columns, widths, gap, |column| column.header, true);
    }
    for index in 0..columns.first().map_or(0, |column| column.cells.len()) {
        text += &row(columns, widths, gap, |column| column.cells[index], false);
        let Some((column, room)) = remarks.filter(|(column, _)| !column.cells[index].is_empty()) else {
            continue;
        };
        let label = if column.header.is_empty() { String::new() } else { format!("{}: ", column.header) };
        for line in wrap::cell(&(label + column.cells[index]), room.saturating_sub(REMARK_INDENT.len())) {
            text.extend([REMARK_INDENT, &line, "\n"]);
        }
    }
    text
}

/// A header's lines end at the same height, and a row's begin at it.
fn row<'a>(
    columns: &[&Column<'a>],
    widths: &[usize],
    gap: &str,
    cell_of: impl Fn(&Column<'a>) -> &'a str,
    is_header: bool,
) -> String {
    let wrapped = |(column, &width): (&&Column<'a>, &usize)| match cell_of(column) {
        cell if cell.width() <= width => vec![cell.to_owned()],
        cell => wrap::cell(cell, width),
    };
    let cells: Vec<Vec<String>> = columns.iter().zip(widths).map(wrapped).collect();
    let depth = cells.iter().map(Vec::len).max().unwrap_or(0);
    let mut text = String::new();
    for level in 0..depth {
        let padded = cells.iter().zip(columns).zip(widths).map(|((lines, column), &width)| {
            let own = if is_header { (level + lines.len()).checked_sub(depth) } else { Some(level) };
            let line = own.and_then(|own| lines.get(own)).map_or("", String::as_str);
            let padding = " ".repeat(width.saturating_sub(line.width()));
            let stands_right = column.is_numeric && column.widest_cell <= width;
            if stands_right { padding + line } else { format!("{line}{padding}") }
        });
        text += padded.collect::<Vec<_>>().join(gap).trim_end();
        text.push('\n');
    }
    text
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::report::table::Table;

    use super::*;

    fn points() -> Table {
        Table::new(["no.", "thrust [N]", "torque [N·m]", "remarks"])
            .with_rows([["1", "220.1", "5.25", ""], ["2", "95.0", "3.78", "struck, and unsteady"]])
    }

    #[test]
    fn headers_fold_first() {
        assert_eq!(
            points().text_within(Some(42)),
            "     thrust  torque\n\
             no.     [N]   [N·m]  remarks\n  \
               1   220.1    5.25\n  \
               2    95.0    3.78  struck, and unsteady\n"
        );
    }

    #[test]
    fn remarks_go_under_their_row() {
        assert_eq!(
            points().text_within(Some(34)),
            "no.  thrust [N]  torque [N·m]\n  \
               1       220.1          5.25\n  \
               2        95.0          3.78\n     \
                  remarks: struck, and unsteady\n"
        );
    }

    #[test]
    fn numbers_close_up_before_they_are_parted_into_blocks() {
        let table = Table::new(["no.", "J", "KT", "KQ"]).with_rows([["1", "0.300", "0.3247", "0.0412"]]);
        assert_eq!(table.text_within(Some(23)), "no.     J     KT     KQ\n  1 0.300 0.3247 0.0412\n");
        assert_eq!(
            table.text_within(Some(20)),
            "no.      J      KT\n  1  0.300  0.3247\n\nno.      KQ\n  1  0.0412\n"
        );
    }

    proptest! {
        #![proptest_config(crate::seeded(200))]

        #[test]
        fn any_table_fits_and_keeps_its_numbers(
            columns in prop::collection::vec(
                (
                    "[a-zσ]{1,12}( [a-z]{1,9}){0,3}( \\[N m\\])?",
                    prop_oneof![
                        prop::collection::vec("[1-9][0-9]{0,6}\\.[0-9]{1,6}( ± 0\\.[0-9]{2})?", 3),
                        prop::collection::vec("([a-z水]{1,50} ){0,6}", 3),
                    ],
                ),
                1..24,
            ),
            room in 80_usize..200,
        ) {
            let rows = (0..3).map(|row| columns.iter().map(move |column| &column.1[row]));
            let table = Table::new(columns.iter().map(|column| &column.0)).with_rows(rows);
            let text = table.text_within(Some(room));
            prop_assert!(text.lines().all(|line| line.width() <= room), "{text}");
            let cells = columns.iter().flat_map(|column| &column.1);
            for number in cells.filter(|cell| cell.starts_with(|c: char| c.is_ascii_digit())) {
                prop_assert!(text.contains(number.as_str()), "{number} is not in {text}");
            }
        }
    }
}
