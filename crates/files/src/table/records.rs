//! A table whose columns have names.

use super::cells::{Row, Table, not_a_number};
use crate::{Error, Result, listed, quoted, text};

/// How far down a header may stand.
const MOST_TITLE_ROWS: usize = 40;

/// The rows below a header.
#[derive(Clone)]
pub struct Records<'a> {
    table: &'a Table,
    names: Vec<&'a str>,
    /// The names in the simplified form in which they are compared.
    simplified: Vec<String>,
    /// The line of the header.
    after: usize,
}

/// A column of [`Records`].
#[derive(Clone, Copy, PartialEq)]
pub struct Column<'a> {
    /// From 0.
    pub index: usize,
    /// As in the header.
    pub name: &'a str,
}

/// A row of [`Records`].
#[derive(Clone, Copy)]
pub struct Record<'a>(Row<'a>);

impl<'a> Records<'a> {
    /// Takes as the header the first row that `fits`.
    pub fn find(table: &'a Table, fits: &dyn Fn(&Self) -> bool) -> Option<Self> {
        let may_be_header = |row: &Row<'_>| {
            row.cells().filter(|cell| text::number(cell).is_none()).nth(usize::from(row.len > 2)).is_some()
        };
        table.rows().take(MOST_TITLE_ROWS).filter(may_be_header).find_map(|row| {
            let mut names: Vec<&str> = row.cells().collect();
            names[0] = names[0].trim_start_matches(['#', '%', ' ']);
            if table.is_spaced() && names[0].is_empty() {
                names.remove(0);
            }
            // R and pandas leave the column of row numbers without a name, and spaces cannot show that.
            if table.is_spaced() && rows_after(table, row.line).all(|row| row.len == names.len() + 1) {
                names.insert(0, "");
            }
            Some(Self::new(table, names, row.line)).filter(fits)
        })
    }

    /// Takes as the header the first row that `fits`, even one of numbers, as ids and hours are.
    pub fn find_any(table: &'a Table, fits: &dyn Fn(&Self) -> bool) -> Option<Self> {
        let rows = table.rows().take(MOST_TITLE_ROWS).filter(|row| !row.is_comment());
        rows.map(|row| Self::new(table, row.cells().collect(), row.line)).find(fits)
    }

    /// For a format whose header may be left out.
    pub fn with_names(table: &'a Table, names: &[&'a str]) -> Self {
        Self::new(table, names.to_vec(), 0)
    }

    fn new(table: &'a Table, names: Vec<&'a str>, after: usize) -> Self {
        Self { table, simplified: names.iter().map(|name| text::simplified(name)).collect(), names, after }
    }

    /// The column of this name, in any case and punctuation. Two such are an error.
    pub fn named(&self, name: &str) -> Result<Option<Column<'a>>> {
        let name = text::simplified(name);
        let mut matches = self.columns().filter(|column| self.simplified[column.index] == name);
        match (matches.next(), matches.next()) {
            (Some(column), Some(_)) => {
                Err(Error::new(format!("two columns are called {}", quoted(column.name)))
                    .at(format!("line {}", self.after)))
            }
            (column, _) => Ok(column),
        }
    }

    /// The rows below the header, as they come.
    pub fn rows(&self) -> impl Iterator<Item = Record<'a>> + use<'a> {
        rows_after(self.table, self.after).map(Record)
    }

    /// From the left.
    pub fn columns(&self) -> impl Iterator<Item = Column<'a>> {
        self.names.iter().enumerate().map(|(index, &name)| Column { index, name })
    }

    /// Refuses a row whose cells cannot be under their names.
    pub fn check_width(&self, Record(row): Record<'_>) -> Result<()> {
        if row.len > self.names.len() || self.table.is_spaced() && row.len < self.names.len() {
            let cause = format!("the row has {} cells, but the header has {}", row.len, self.names.len());
            let hint = "a cell that holds the separator, as a decimal comma does, needs quotes";
            return Err(Error::new(cause).at(format!("line {}", row.line)).hint(hint));
        }
        Ok(())
    }

    /// The data, without a row of units above it or of totals below it.
    pub fn records(&self, warnings: &mut Vec<String>) -> Result<Vec<Record<'a>>> {
        let mut rows: Vec<Row<'a>> = rows_after(self.table, self.after).collect();
        let units = rows
            .first()
            .is_some_and(|row| !Record(*row).has_digits() && self.table.origin.row_name.is_none())
            .then(|| rows.remove(0));
        let totals = rows.pop_if(|row| row.is_total());
        for row in units.into_iter().chain(totals) {
            warnings.push(format!("line {} holds no data, and was left out", row.line));
        }
        rows.iter().try_for_each(|&row| self.check_width(Record(row)))?;
        if rows.is_empty() {
            return Err(Error::new("the table has a header, but no rows"));
        }
        Ok(rows.into_iter().map(Record).collect())
    }
}

fn rows_after(table: &Table, line: usize) -> impl Iterator<Item = Row<'_>> {
    table.rows().filter(move |row| row.line > line && (table.origin.row_name.is_some() || !row.is_comment()))
}

impl Table {
    /// The first row that could be a header, for messages.
    pub fn likely_header(&self) -> String {
        let widest = self.rows().take(MOST_TITLE_ROWS).map(|row| row.len).max().unwrap_or(0);
        listed(self.rows().find(|row| row.len == widest).into_iter().flat_map(Row::cells).map(quoted))
    }
}

impl<'a> Record<'a> {
    /// Its number in the file, from 1.
    pub fn line(self) -> usize {
        self.0.line
    }

    /// The cell as it is written.
    #[inline]
    pub fn text(self, column: Column<'_>) -> &'a str {
        self.0.cell(column.index)
    }

    /// The cell as an [id](id_in).
    pub fn id(self, column: Column<'_>) -> &'a str {
        id_in(self.text(column))
    }

    /// `None` where the cell says that there is no value.
    pub fn number(self, column: Column<'_>) -> Result<Option<f64>> {
        let cell = self.text(column);
        if text::is_missing(cell) {
            return Ok(None);
        }
        text::number(cell).map(Some).ok_or_else(|| not_a_number(cell).at(self.place(column)))
    }

    /// Whether any of its cells has a digit, which a row of units has not.
    pub fn has_digits(self) -> bool {
        self.0.cells().any(|cell| cell.contains(|character: char| character.is_ascii_digit()))
    }

    /// Whether it is a spreadsheet's sum of other rows.
    pub fn is_total(self) -> bool {
        self.0.is_total()
    }

    /// Whether any of its cells is a number with a decimal comma.
    pub fn has_decimal_comma(self) -> bool {
        self.0.cells().any(|cell| cell.contains(',') && text::number(cell).is_some())
    }

    /// Where this row's cell is, for messages.
    pub fn place(self, column: Column<'_>) -> String {
        format!("{}, column {}", self.0.place(), quoted(column.name))
    }
}

/// An id, without the `.0` that a column of floats adds or the `'` that keeps it text.
pub fn id_in(cell: &str) -> &str {
    let whole = cell
        .strip_suffix(".0")
        .or_else(|| cell.strip_suffix(",0"))
        .filter(|whole| whole.bytes().all(|byte| byte.is_ascii_digit()));
    whole.or_else(|| cell.strip_prefix('\'').filter(|rest| crate::csv_text(rest) == cell)).unwrap_or(cell)
}
