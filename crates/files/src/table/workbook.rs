//! A sheet of an .xlsx workbook.

use std::io::Cursor;

use calamine::{DataRef, Reader, Xlsx};

use super::archive::Archive;
use super::cells::Table;
use crate::{Error, Problem, Result, listed, quoted, text};

const MOST_COLUMNS: usize = 16_384;
/// Some workbooks count their days from 1904, which is so many later than the usual start.
const DAYS_TO_1904: f64 = 1462.0;

pub(super) fn read(archive: Archive, sheet: Option<&str>) -> Result<Table> {
    // The workbook reader trusts the sizes that the archive claims.
    let mut workbook = Xlsx::new(archive.into_checked()?).map_err(damaged)?;
    let names = workbook.sheet_names();
    if let Some(sheet) = sheet {
        let name = names.iter().find(|name| name.eq_ignore_ascii_case(sheet));
        let missing = || {
            Error::new(format!("there is no sheet {}", quoted(sheet)))
                .hint(format!("the sheets are {}", listed(&names)))
        };
        return read_sheet(&mut workbook, name.ok_or_else(missing)?);
    }
    let mut filled = filled_sheets(&mut workbook)?;
    // A sheet of notes is no candidate beside one of numbers.
    let has_numbers = |table: &Table| {
        table.rows().flat_map(|row| row.cells()).filter(|cell| text::number(cell).is_some()).nth(1).is_some()
    };
    if filled.iter().any(|(_, table)| has_numbers(table)) {
        filled.retain(|(_, table)| has_numbers(table));
    }
    if filled.len() > 1 {
        let shapes = filled.iter().map(|(name, table)| {
            format!(
                "{name} ({} × {})",
                table.rows().len(),
                table.rows().map(|row| row.len).max().unwrap_or(0)
            )
        });
        let cause = format!("the workbook has several sheets: {}", listed(shapes));
        return Err(Error::of(Problem::SeveralSheets, cause));
    }
    Ok(filled.pop().map(|(_, table)| table).unwrap_or_default())
}

/// Every sheet that is not empty.
pub(super) fn read_all(archive: Archive) -> Result<Vec<Table>> {
    let mut workbook = Xlsx::new(archive.into_checked()?).map_err(damaged)?;
    Ok(filled_sheets(&mut workbook)?.into_iter().map(|(_, table)| table).collect())
}

fn filled_sheets(workbook: &mut Xlsx<Cursor<Vec<u8>>>) -> Result<Vec<(String, Table)>> {
    let mut filled = Vec::new();
    for name in workbook.sheet_names() {
        // A chart sheet cannot be read as cells, and is no candidate.
        if workbook.worksheet_cells_reader(&name).is_ok() {
            let table = read_sheet(workbook, &name)?;
            if table.rows().len() > 0 {
                filled.push((name, table));
            }
        }
    }
    Ok(filled)
}

fn read_sheet(workbook: &mut Xlsx<Cursor<Vec<u8>>>, name: &str) -> Result<Table> {
    let days_lost = if workbook.has_1904_epoch() { DAYS_TO_1904 } else { 0.0 };
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let mut table = Table::default();
    table.origin.format = format!("sheet {} of a workbook", quoted(name));
    let mut row = Vec::<String>::new();
    let mut line = 0;
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let cell_line = cell.get_position().0 as usize + 1;
        let column = cell.get_position().1 as usize;
        if column >= MOST_COLUMNS {
            return Err(
                Error::new("a cell lies beyond a sheet's last column").at(format!("line {cell_line}"))
            );
        }
        if cell_line != line {
            table.push_row(line, row.iter().map(String::as_str))?;
            line = cell_line;
            row.clear();
        }
        let written = match cell.get_value() {
            DataRef::Empty => continue,
            DataRef::Float(number) if number.fract() == 0.0 && number.abs() < 1e16 => number.to_string(),
            DataRef::Float(number) => format!("{number:?}"),
            // A smaller number is a time of day or a duration, and no date.
            DataRef::DateTime(time) if time.as_f64() >= 1000.0 => {
                format!("day {}", time.as_f64() + days_lost)
            }
            DataRef::DateTime(time) => format!("day {}", time.as_f64()),
            other => calamine::Data::from(other.clone()).to_string(),
        };
        row.resize(row.len().max(column + 1), String::new());
        row[column] = written;
    }
    table.push_row(line, row.iter().map(String::as_str))?;
    Ok(table)
}

fn damaged(error: calamine::XlsxError) -> Error {
    Error::new(format!("this is not a readable .xlsx workbook: {error}"))
}
