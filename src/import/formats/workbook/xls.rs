//! Excel's .xls workbooks of 1995 to 2003. Calamine holds all their sheets in memory, so they are measured first.
//!
//! The records are those of Microsoft's "[MS-XLS]: Excel Binary File Format".

use std::io::{Read, Seek};

use calamine::{Data, DataRef, Reader, SheetType, SheetVisible, Xls, XlsError, XlsOptions};

use super::{Choice, Sheet, XLS, too_large};
use crate::error::{Refusal, Result};
use crate::import::formats::binary::{Fields, Seekable};

const MOST_FILE_BYTES: u64 = 128 << 20;
/// Over all sheets, with the empty cells between the others.
const MOST_CELLS: usize = 5_000_000;
/// Each cell gets its own copy of a shared string.
const MOST_COPIED_CHARS: usize = 32 << 20;

const SHEET: u64 = 0x85;
const SHARED_STRINGS: u64 = 0xfc;
const CONTINUED: u64 = 0x3c;
const CELL_WITH_SHARED_STRING: u64 = 0xfd;

pub fn read(mut file: Seekable, choice: &mut Choice) -> Result<()> {
    check(&mut file)?;
    XLS.checked(file.rewind())?;
    let mut options = XlsOptions::default();
    options.max_cells = MOST_CELLS;
    let mut book = Xls::new_with_options(file, options).map_err(refusal)?;
    for about in book.sheets_metadata().to_vec() {
        if about.typ == SheetType::WorkSheet
            && choice.wants(&about.name, about.visible != SheetVisible::Visible)
        {
            choice.offer(read_sheet(&mut book, &about.name)?);
        }
    }
    Ok(())
}

fn read_sheet(book: &mut Xls<Seekable>, name: &str) -> Result<Sheet> {
    fn placed<T: calamine::CellType>(range: &calamine::Range<T>) -> impl Iterator<Item = ((u32, u32), &T)> {
        let (top, left) = range.start().unwrap_or_default();
        let step = |from: u32, by: usize| from + u32::try_from(by).unwrap_or_default();
        range.used_cells().map(move |(row, column, value)| ((step(top, row), step(left, column)), value))
    }
    let (values, formulas) =
        (book.worksheet_range(name).map_err(refusal)?, book.worksheet_formula(name).map_err(refusal)?);
    let mut sheet = Sheet::named(name);
    for (position, value) in placed(&values) {
        let value = match value {
            Data::Int(number) => DataRef::Int(*number),
            Data::Float(number) => DataRef::Float(*number),
            Data::DateTime(moment) => DataRef::DateTime(*moment),
            other => DataRef::String(other.to_string()),
        };
        sheet.add(position, &value)?;
    }
    // A program that does not calculate stores an empty text for every formula.
    let is_blank = |position| values.get_value(position).is_none_or(|value| value.to_string().is_empty());
    if placed(&formulas).all(|(position, _)| is_blank(position)) {
        placed(&formulas).for_each(|(position, _)| sheet.add_uncalculated(position));
    }
    Ok(sheet)
}

fn refusal(error: XlsError) -> Refusal {
    match error {
        XlsError::Password => protected(),
        XlsError::CellLimitExceeded { .. } => too_large(&format!("{MOST_CELLS} cells in an .xls file")),
        other => XLS.damaged(other),
    }
}

fn protected() -> Refusal {
    Refusal::new("the workbook is encrypted", "open it with its password, and save it with none")
}

fn check(file: &mut Seekable) -> Result<()> {
    if file.size > MOST_FILE_BYTES {
        return Err(too_large(&format!("{} MiB for an .xls file", MOST_FILE_BYTES >> 20)));
    }
    let size = file.size;
    let mut container = XLS.checked(cfb::CompoundFile::open(file))?;
    if container.exists("EncryptedPackage") {
        return Err(protected());
    }
    let name = ["Workbook", "Book"].into_iter().find(|name| container.is_stream(name)).ok_or_else(|| {
        Refusal::new("this is an Office document, but no workbook", "save the table as CSV or .xlsx")
    })?;
    let mut stream = Vec::new();
    XLS.checked(container.open_stream(name).and_then(|found| found.take(size + 1).read_to_end(&mut stream)))?;
    if stream.len() as u64 > size {
        return Err(XLS.damaged("its sectors run in a circle"));
    }
    let mut starts: Vec<_> =
        records(&stream).filter(|record| record.0 == SHEET).map(|(_, mut body)| body.word()).collect();
    starts.sort_unstable();
    if starts.windows(2).any(|pair| pair[0] == pair[1]) {
        return Err(XLS.damaged("two sheets have the same place"));
    }
    let lengths = string_lengths(&stream);
    let cells = records(&stream).filter(|record| record.0 == CELL_WITH_SHARED_STRING);
    let copied = cells.filter_map(|(_, mut body)| body.bytes(6).and_then(|_| lengths.get(body.word()?)));
    if copied.map(|&length| usize::from(length)).sum::<usize>() > MOST_COPIED_CHARS {
        return Err(too_large(&format!("{} MiB of text in an .xls file", MOST_COPIED_CHARS >> 20)));
    }
    Ok(())
}

/// Each with its type.
fn records(stream: &[u8]) -> impl Iterator<Item = (u64, Fields<'_>)> {
    let mut fields = Fields { rest: stream, is_big_endian: false };
    std::iter::from_fn(move || {
        let (record_type, length) = (fields.unsigned(2)?, usize::try_from(fields.unsigned(2)?).ok()?);
        Some((record_type, Fields { rest: fields.bytes(length)?, is_big_endian: false }))
    })
}

/// Of the shared strings, in characters.
fn string_lengths(stream: &[u8]) -> Vec<u16> {
    let mut table = records(stream).skip_while(|record| record.0 != SHARED_STRINGS);
    let Some((_, mut body)) = table.next() else { return Vec::new() };
    let mut more = table.take_while(|record| record.0 == CONTINUED).map(|record| record.1);
    body.bytes(8);
    let mut next = move || {
        if body.rest.is_empty() {
            body = more.next()?;
        }
        let (length, mut flags) = (u16::try_from(body.unsigned(2)?).ok()?, body.unsigned(1)?);
        let runs = if flags & 8 == 0 { 0 } else { usize::try_from(body.unsigned(2)?).ok()? };
        let mut extra_bytes = 4 * runs + if flags & 4 == 0 { 0 } else { body.word()? };
        let mut chars = usize::from(length);
        loop {
            let width = if flags & 1 == 0 { 1 } else { 2 };
            chars -= body.bytes(width * chars.min(body.rest.len() / width))?.len() / width;
            if chars == 0 {
                break;
            }
            // A string that goes on in the next record states its width again.
            body = more.next()?;
            flags = body.unsigned(1)?;
        }
        while body.bytes(extra_bytes).is_none() {
            extra_bytes -= body.rest.len();
            body = more.next()?;
        }
        Some(length)
    };
    std::iter::from_fn(&mut next).collect()
}
