//! A grid of trimmed cells.

use std::ops::Range;

use crate::{Encoding, Error, Result, limits, quoted, text};

/// Rows that are not empty, without their empty cells at the end.
#[derive(Default)]
pub struct Table {
    text: String,
    /// Where each cell ends in `text`.
    ends: Vec<u32>,
    rows: Vec<Span>,
    /// The byte between cells; zero if the table was no delimited text.
    pub(super) separator: u8,
    pub(super) origin: Origin,
}

/// What a table was read from.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// For people, as in `text with semicolons, UTF-8`.
    pub format: String,
    /// The encoding, if it is a guess.
    pub guessed_encoding: Option<Encoding>,
    /// What a row is in the file if it is no line, such as a feature of GeoJSON.
    pub(super) row_name: Option<&'static str>,
}

/// A row's line in the file, and its part of `ends`.
struct Span {
    line: u32,
    cells: Range<u32>,
}

/// One row of a table.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    table: &'a Table,
    first: usize,
    /// The number of its cells.
    pub len: usize,
    /// Its number in the file, from 1.
    pub line: usize,
}

impl Table {
    pub(super) fn push_row<'a>(
        &mut self,
        line: usize,
        cells: impl IntoIterator<Item = &'a str>,
    ) -> Result<()> {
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
            if !cell.is_empty() {
                last = self.ends.len();
            }
        }
        self.ends.truncate(last);
        if last > first {
            self.rows.push(Span { line: line as u32, cells: first as u32..last as u32 });
        }
        Ok(())
    }

    /// Whether the separator was a run of spaces, so that no cell could be empty.
    pub(super) fn is_spaced(&self) -> bool {
        self.separator == b' '
    }

    /// Its first row as a column.
    pub fn first_row_as_column(&self) -> Result<Self> {
        let mut column = Self { origin: self.origin.clone(), ..Self::default() };
        for (line, cell) in (1..).zip(self.rows().take(1).flat_map(Row::cells)) {
            column.push_row(line, [if cell.is_empty() { "-" } else { cell }])?;
        }
        Ok(column)
    }

    /// What it was read from.
    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    /// From the top.
    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + ExactSizeIterator + Clone {
        self.rows.iter().map(|Span { line, cells }| Row {
            table: self,
            first: cells.start as usize,
            len: cells.len(),
            line: *line as usize,
        })
    }
}

impl<'a> Row<'a> {
    /// Empty past the end of the row.
    #[inline]
    pub fn cell(self, column: usize) -> &'a str {
        if column >= self.len {
            return "";
        }
        let ends = &self.table.ends;
        let at = self.first + column;
        &self.table.text[at.checked_sub(1).map_or(0, |before| ends[before] as usize)..ends[at] as usize]
    }

    /// From the left.
    pub fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.len).map(move |column| self.cell(column))
    }

    /// Where it stands in its file, for messages.
    pub(super) fn place(self) -> String {
        format!("{} {}", self.table.origin.row_name.unwrap_or("line"), self.line)
    }

    /// The row without its first cells.
    pub(super) fn skip(self, cells: usize) -> Self {
        Self { first: self.first + cells, len: self.len.saturating_sub(cells), ..self }
    }

    /// A remark, as NumPy and MATLAB write them. An id such as `#12` is none.
    pub(super) fn is_comment(self) -> bool {
        self.cell(0)
            .strip_prefix(['#', '%'])
            .is_some_and(|rest| rest.is_empty() || rest.starts_with([' ', '#', '%']))
    }

    /// A spreadsheet's sum below the data.
    pub(super) fn is_total(self) -> bool {
        ["total", "totals", "sum", "grandtotal"].contains(&text::simplified(self.cell(0)).as_str())
    }
}

/// Whether a cell is written like `1+2i`, or NumPy's `(1+2j)`.
pub(super) fn is_complex(cell: &str) -> bool {
    let parts = cell.trim_matches(['(', ')']).strip_suffix(['i', 'j']);
    parts.is_some_and(|parts| {
        parts.contains(['+', '-'])
            && parts.chars().all(|one| one.is_ascii_digit() || "+-.,eEij() ".contains(one))
    })
}

/// The error for a cell that should hold a number.
pub(super) fn not_a_number(cell: &str) -> Error {
    let error = Error::new(format!("{} is not a number", quoted(cell)));
    match cell {
        "" => Error::new("the cell is empty"),
        _ if is_complex(cell) => Error::complex(),
        _ if text::number(&cell.replace([',', '.', ' ', '\u{a0}'], "")).is_some() => {
            error.hint("leave out thousands separators")
        }
        _ => error,
    }
}
