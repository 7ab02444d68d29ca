//! The one reader of tables: delimited text or a worksheet, as a grid of trimmed cells.
//!
//! [`Table::matrix`] then finds a block of numbers in it, and [`Records`] finds named columns.

mod cells;
mod delimited;
mod grid;
mod records;
mod workbook;

use std::io::Read;
use std::path::Path;

pub use cells::{Row, Table};
pub use grid::Labels;
pub use records::{Column, Record, Records};

use crate::{Error, Result, limits, text};

/// Reads a text table, or the named or only sheet of a workbook.
pub fn open(path: &Path, sheet: Option<&str>) -> Result<Table> {
    let (mut file, _) = limits::open(path, limits::TABLE_BYTES)?;
    let mut magic = Vec::new();
    file.by_ref().take(4).read_to_end(&mut magic)?;
    let table = match &magic[..] {
        b"PK\x03\x04" => workbook::read(file, sheet)?,
        [0xd0, 0xcf, 0x11, 0xe0] => {
            let error = Error::new("this is an old or a password-protected Excel file");
            return Err(error.hint("save it as .xlsx or CSV"));
        }
        _ => delimited::read(&text::read(path, limits::TABLE_BYTES)?)?,
    };
    if table.rows().len() == 0 { Err(Error::new("the table is empty")) } else { Ok(table) }
}

/// Reads a text table that is known to have one column, so that a comma in it is a decimal one.
pub fn open_column(path: &Path) -> Result<Table> {
    delimited::split(&text::read(path, limits::TABLE_BYTES)?, b';', usize::MAX)
}
