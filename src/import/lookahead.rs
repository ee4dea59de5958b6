//! Looks through a whole table for what its first rows do not show.

use std::io::{self, Cursor, Read};

use super::cells::{self, is_value};
use super::chunks::MOST_LINE_BYTES;
use super::encoding::decode;
use super::input::Input;
use super::layout::Layout;

const BATCH_BYTES: u64 = 256 << 10;
/// So many readings show a late column's decimal mark and unit.
const LATE_ROWS: usize = 30;

/// Hands each line under the header to `visit` with its number, for as long as that gives `true`.
pub fn visit_lines(
    mut input: Input,
    layout: &Layout,
    mut visit: impl FnMut(usize, &[u8]) -> bool,
) -> io::Result<()> {
    let (start, mut number) = layout.start;
    let mut reader = Cursor::new(input.head.split_off(start.min(input.head.len()))).chain(input.rest);
    let mut bytes = Vec::new();
    while bytes.len() <= MOST_LINE_BYTES {
        let is_last = reader.by_ref().take(BATCH_BYTES).read_to_end(&mut bytes)? == 0;
        let mut from = 0;
        while from < bytes.len() {
            let (line, next) = cells::line_at(&bytes, from);
            // A line's end may go on in the next batch.
            let Some(next) =
                next.filter(|next| next + 1 < bytes.len()).or(is_last.then(|| next.unwrap_or(bytes.len())))
            else {
                break;
            };
            number += 1;
            if !visit(number, line) {
                return Ok(());
            }
            from = next;
        }
        if is_last {
            break;
        }
        bytes.drain(..from);
    }
    Ok(())
}

/// The first rows in which these columns, which are empty in the sample, have readings. The search ends at another
/// header.
pub fn late_rows(input: Input, layout: &Layout, columns: &[usize]) -> io::Result<Vec<(usize, Vec<String>)>> {
    let mut sought: Vec<(usize, usize)> = columns.iter().map(|&column| (column, LATE_ROWS)).collect();
    let (encoding, mut rows) = (input.encoding, Vec::new());
    visit_lines(input, layout, |number, line| {
        let mut is_filled = false;
        let note = |index: usize, cell: &[u8]| {
            is_filled |= !cell.is_empty() && sought.iter().any(|it| it.0 == index);
        };
        if layout.syntax.visit_plain_cells(line, note).is_some() && !is_filled {
            return true;
        }
        let text = decode(encoding, line);
        let (text, mut is_useful) = (cells::trimmed(&text), false);
        let row = layout.syntax.cells(text);
        if !layout.shape.fits(&row) || cells::is_comment(text) || !row.iter().any(|cell| is_value(cell)) {
            return !layout.is_header(text) || layout.preamble.iter().any(|known| known == text);
        }
        for (_, wanted) in sought.iter_mut().filter(|it| row.get(it.0).is_some_and(|cell| is_value(cell))) {
            (*wanted, is_useful) = (*wanted - 1, true);
        }
        if is_useful && !layout.is_summary(&row) {
            rows.push((number, row));
        }
        sought.retain(|it| it.1 > 0);
        !sought.is_empty()
    })?;
    Ok(rows)
}
