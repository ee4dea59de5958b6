//! Excel's .xlsx workbooks, streamed cell by cell through calamine.

use std::io::Read;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::{Archive, Choice, Sheet, ZIPPED};
use crate::error::Result;
use crate::import::formats::binary::Seekable;

pub fn read(mut archive: Archive, choice: &mut Choice) -> Result<()> {
    archive.check()?;
    let mut settings = String::new();
    archive.part("xl/workbook.xml").map(|mut part| part.read_to_string(&mut settings)).ok();
    let awaits_calculation = settings.contains("fullCalcOnLoad=\"1\"");
    let mut book = Xlsx::new(archive.into_file()).map_err(|error| ZIPPED.damaged(error))?;
    for about in book.sheets_metadata().to_vec() {
        if about.typ == SheetType::WorkSheet
            && choice.wants(&about.name, about.visible != SheetVisible::Visible)
        {
            let (mut sheet, formulas_are_zero) = read_sheet(&mut book, &about.name, true)?;
            // XlsxWriter and its like store 0 for every formula, and ask for a calculation on opening.
            if formulas_are_zero && awaits_calculation {
                drop(sheet);
                sheet = read_sheet(&mut book, &about.name, false)?.0;
            }
            choice.offer(sheet);
        }
    }
    Ok(())
}

/// Also tells whether it has formulas, all with the value 0.
fn read_sheet(book: &mut Xlsx<Seekable>, name: &str, trusts_formulas: bool) -> Result<(Sheet, bool)> {
    let mut cells = book.worksheet_cells_reader(name).map_err(|error| ZIPPED.damaged(error))?;
    let (mut sheet, mut formulas_are_zero) = (Sheet::named(name), None);
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(|error| ZIPPED.damaged(error))? {
        if cell.formula.is_some() {
            if cell.value == DataRef::Empty || !trusts_formulas {
                sheet.add_uncalculated(cell.pos);
                continue;
            }
            *formulas_are_zero.get_or_insert(true) &= cell.value == DataRef::Float(0.0);
        }
        sheet.add(cell.pos, &cell.value)?;
    }
    Ok((sheet, formulas_are_zero == Some(true)))
}
