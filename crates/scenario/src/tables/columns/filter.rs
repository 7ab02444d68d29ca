//! The key `where`: only the rows that have certain values.

use std::collections::BTreeSet;

use siee_files::table::{Column, Record};
use siee_files::{listed, quoted, text};

use crate::{Error, Result};

/// Passes the rows whose cell in one column is one of some values, as a number or in any letter case.
pub(crate) struct Filter {
    column: Column<'static>,
    wanted: Vec<(Option<f64>, String)>,
}

impl Filter {
    pub(super) fn new(column: Column<'_>, wanted: &[String]) -> Self {
        let forms =
            |value: &String| (text::number(value).filter(|number| number.abs() < 1e15), text::folded(value));
        Self { column: Column { index: column.index, name: "" }, wanted: wanted.iter().map(forms).collect() }
    }

    pub(crate) fn passes(&self, row: Record<'_>) -> bool {
        let cell = row.text(self.column);
        self.wanted.iter().any(|(number, word)| {
            number.is_some() && text::number(cell) == *number || text::folded(cell) == *word
        })
    }

    /// The rows that pass, of which there must be some.
    pub(super) fn keep<'a>(&self, rows: &[Record<'a>]) -> Result<Vec<Record<'a>>> {
        let kept: Vec<_> = rows.iter().copied().filter(|&row| self.passes(row)).collect();
        if kept.is_empty() {
            let present: BTreeSet<&str> = rows.iter().map(|row| row.text(self.column)).collect();
            return Err(Error::new("no row matches")
                .hint(format!("that column holds {}", listed(present.into_iter().map(quoted)))));
        }
        Ok(kept)
    }
}
