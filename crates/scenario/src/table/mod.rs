//! The one reader of tables: delimited text or a worksheet, as a grid of trimmed cells.
//!
//! [`Table::matrix`] then finds a block of numbers in it, and [`Records`] finds named columns.

mod delimited;
mod grid;
mod records;
mod workbook;

use std::io::Read;
use std::ops::Range;
use std::path::Path;

pub(crate) use grid::Labels;
pub(crate) use records::{Column, Record, Records};

use crate::error::quoted;
use crate::{Error, Result, limits, text};

/// Rows that are not empty, without their empty cells at the end.
#[derive(Default)]
pub(crate) struct Table {
    text: String,
    /// Where each cell ends in `text`.
    ends: Vec<u32>,
    rows: Vec<(u32, Range<u32>)>,
    /// Whether the separator was a run of spaces, so that no cell could be empty.
    spaced: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    table: &'a Table,
    first: usize,
    pub len: usize,
    /// Its number in the file, from 1.
    pub line: usize,
}

impl Table {
    /// Reads a text table, or the named or only sheet of a workbook.
    pub(crate) fn open(path: &Path, sheet: Option<&str>) -> Result<Self> {
        let (mut file, _) = limits::open(path, limits::TABLE_BYTES)?;
        let mut magic = Vec::new();
        file.by_ref().take(4).read_to_end(&mut magic)?;
        match &magic[..] {
            b"PK\x03\x04" => workbook::read(file, sheet),
            [0xd0, 0xcf, 0x11, 0xe0] => Err(Error::new("this is an old or a password-protected Excel file")
                .hint("save it as .xlsx or CSV")),
            _ => delimited::read(&text::read(path, limits::TABLE_BYTES)?),
        }?
        .unless_empty()
    }

    /// Reads a text table that is known to have one column, so that a comma in it is a decimal one.
    pub(crate) fn open_column(path: &Path) -> Result<Self> {
        delimited::split(&text::read(path, limits::TABLE_BYTES)?, b';', usize::MAX)
    }

    fn unless_empty(self) -> Result<Self> {
        if self.rows.is_empty() { Err(Error::new("the table is empty")) } else { Ok(self) }
    }

    fn push_row<'a>(&mut self, line: usize, cells: impl IntoIterator<Item = &'a str>) -> Result<()> {
        let first = self.ends.len();
        let mut last = first;
        for cell in cells.into_iter().map(str::trim) {
            if self.ends.len() >= limits::TABLE_CELLS || self.text.len() + cell.len() > u32::MAX as usize {
                return Err(Error::new(format!(
                    "the table is past the limit of {} cells",
                    limits::TABLE_CELLS
                )));
            }
            self.text.push_str(cell);
            self.ends.push(self.text.len() as u32);
            last = if cell.is_empty() { last } else { self.ends.len() };
        }
        self.ends.truncate(last);
        self.rows.extend((last > first).then_some((line as u32, first as u32..last as u32)));
        Ok(())
    }

    pub(crate) fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + Clone {
        self.rows.iter().map(|(line, cells)| Row {
            table: self,
            first: cells.start as usize,
            len: cells.len(),
            line: *line as usize,
        })
    }
}

impl<'a> Row<'a> {
    /// Empty past the end of the row.
    pub(crate) fn cell(self, column: usize) -> &'a str {
        if column >= self.len {
            return "";
        }
        let ends = &self.table.ends;
        let at = self.first + column;
        &self.table.text[at.checked_sub(1).map_or(0, |before| ends[before] as usize)..ends[at] as usize]
    }

    pub(crate) fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.len).map(move |column| self.cell(column))
    }

    /// The row without its first cells.
    fn skip(self, cells: usize) -> Self {
        Self { first: self.first + cells, len: self.len.saturating_sub(cells), ..self }
    }

    /// A remark, as NumPy and MATLAB write them. An id such as `#12` is none.
    fn is_comment(self) -> bool {
        self.cell(0)
            .strip_prefix(['#', '%'])
            .is_some_and(|rest| rest.is_empty() || rest.starts_with([' ', '#', '%']))
    }

    /// A spreadsheet's sum below the data.
    fn is_total(self) -> bool {
        ["total", "totals", "sum", "grandtotal"].contains(&text::simplified(self.cell(0)).as_str())
    }
}

/// Whether a cell is written like `1+2i`, or NumPy's `(1+2j)`.
fn is_complex(cell: &str) -> bool {
    let parts = cell.trim_matches(['(', ')']).strip_suffix(['i', 'j']);
    parts.is_some_and(|parts| {
        parts.contains(['+', '-'])
            && parts.chars().all(|one| one.is_ascii_digit() || "+-.,eEij() ".contains(one))
    })
}

/// The error for a cell that should hold a number.
fn not_a_number(cell: &str) -> Error {
    let error = Error::new(format!("{} is not a number", quoted(cell)));
    match cell {
        "" => Error::new("the cell is empty"),
        _ if is_complex(cell) => Error::complex_gains(),
        _ if text::number(&cell.replace([',', '.', ' ', '\u{a0}'], "")).is_some() => {
            error.hint("leave out thousands separators")
        }
        _ => error,
    }
}
