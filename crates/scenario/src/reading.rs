//! How a file was read: for a person to check, and for the result to record.

use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};
use siee_files::{agreeing, listed, plural, quoted};

/// How one file was read.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Reading {
    /// Its name, without the folder.
    pub file: String,
    /// Its format, for people.
    pub format: String,
    /// Its rows of data, with those that were skipped.
    pub rows: usize,
    /// The columns that were used.
    pub columns: Vec<ColumnRole>,
    /// The columns, or the arrays, that were not.
    pub unused: Vec<String>,
    /// The rows or values that were left out.
    pub skipped: Vec<Tally>,
    /// The values that were averaged with an earlier one of their station and user.
    pub averaged: usize,
    /// What else was decided, in words.
    pub notes: Vec<String>,
}

/// A column, and what it was taken for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ColumnRole {
    /// As in the header.
    pub column: String,
    /// The key of `columns` that names or switches it off; `where` for a filter.
    pub role: String,
}

/// How many rows or values were left out for one reason.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tally {
    /// The number, which is above zero.
    pub count: usize,
    /// Words that follow the count, as in `rows without a position`.
    pub reason: String,
}

impl Reading {
    pub(crate) fn of(path: &Path) -> Self {
        Self { file: path.file_name().unwrap_or_default().to_string_lossy().into_owned(), ..Self::default() }
    }

    /// Counts what was left out. The `reason` agrees with the count, as for [`plural`].
    pub(crate) fn skip(&mut self, count: usize, reason: &'static str) {
        self.skip_with(count, reason, "");
    }

    /// The same, with `details` that may hold a user's text.
    pub(crate) fn skip_with(&mut self, count: usize, reason: &'static str, details: &str) {
        if count > 0 {
            self.skipped.push(Tally { count, reason: agreeing(count, reason) + details });
        }
    }

    pub(crate) fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    pub(crate) fn has_role(&self, role: &str) -> bool {
        self.columns.iter().any(|column| column.role == role)
    }
}

/// A table of counters may have a column for each cell. Only so many columns of one role are named.
const NAMED_COLUMNS: usize = 3;

/// A line for the file, and an indented one for each kind of fact about it.
impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.format.is_empty() {
            write!(f, "{}: not read", self.file)?;
        } else {
            write!(f, "{}: {}; {}", self.file, self.format, plural(self.rows, "row[s]"))?;
        }
        if !self.columns.is_empty() {
            let roles = self.columns.chunk_by(|a, b| a.role == b.role).map(|alike| {
                let names = listed(alike.iter().take(NAMED_COLUMNS).map(|one| quoted(&one.column)));
                match alike.len().saturating_sub(NAMED_COLUMNS) {
                    0 => format!("{} = {names}", alike[0].role),
                    more => format!("{} = {names} and {more} more", alike[0].role),
                }
            });
            write!(f, "\n  columns: {}", listed(roles))?;
        }
        if !self.unused.is_empty() {
            write!(f, "\n  not used: {}", listed(self.unused.iter().map(|name| quoted(name))))?;
        }
        for Tally { count, reason } in &self.skipped {
            write!(f, "\n  skipped: {count} {reason}")?;
        }
        if self.averaged > 0 {
            write!(
                f,
                "\n  averaged: {} of a station and a user, in linear units",
                plural(self.averaged, "repeat[s]")
            )?;
        }
        for note in &self.notes {
            write!(f, "\n  {note}")?;
        }
        Ok(())
    }
}
