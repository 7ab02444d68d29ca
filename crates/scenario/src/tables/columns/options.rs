//! The keys that say how to open a table.

use std::path::Path;

use siee_files::table::{self, Options, Table};
use siee_files::{Encoding, Problem};

use crate::Result;
use crate::reading::Reading;
use crate::source::{Field, Section};

/// Opens a table in the section's `encoding`. The key `part` names its sheet, or its file in a .zip.
pub(crate) fn open_table(
    path: &Path,
    section: Section<'_>,
    part: &str,
    reading: &mut Reading,
    warnings: &mut Vec<String>,
) -> Result<Table> {
    let table = with_options(section, part, |options| Ok(table::open(path, options)?))?;
    record_origin(&table, reading, warnings);
    Ok(table)
}

/// A `table` with the columns of the `others` beside its own, joined by the section's `join` or else by a
/// column that they share.
pub(crate) fn join_tables(
    table: Table,
    others: &[impl AsRef<Path>],
    section: Section<'_>,
    reading: &mut Reading,
    warnings: &mut Vec<String>,
) -> Result<Table> {
    if others.is_empty() {
        return section
            .get("join")
            .map_or(Ok(table), |field| Err(field.error("`sites` names only one table")));
    }
    let mut tables = vec![(reading.file.clone(), table)];
    for path in others.iter().map(AsRef::as_ref) {
        let mut own = Reading::of(path);
        let table =
            open_table(path, section, "sheet", &mut own, warnings).map_err(|error| error.in_file(path))?;
        tables.push((own.file, table));
    }
    let keys = section.optional("join", |field| field.items(Field::text))?.unwrap_or_default();
    let (table, notes) = table::join(&tables, &keys, warnings)?;
    reading.notes.extend(notes);
    Ok(table)
}

/// Runs `read` with the section's `encoding`, and with the sheet that its key `part` names.
pub(crate) fn with_options<T>(
    section: Section<'_>,
    part: &str,
    read: impl FnOnce(Options<'_>) -> Result<T>,
) -> Result<T> {
    let chosen = section.optional(part, Field::text)?;
    let encoding = section.optional("encoding", |field| {
        let unknown = || field.unexpected(r#"an encoding, such as "GBK", "Shift-JIS", "CP1251" or "CP949""#);
        Encoding::named(&field.text()?).ok_or_else(unknown)
    })?;
    read(Options { part: chosen.as_deref(), encoding }).map_err(|error| match error.problem() {
        Some(Problem::SeveralSheets | Problem::SeveralTables) => {
            error.hint(format!(r#"choose one with {part} = "NAME" under [{}]"#, section.name()))
        }
        Some(Problem::NoParts) => error.hint(format!("remove the key `{part}`")),
        _ => error,
    })
}

/// Notes what a table was read from, and warns if its encoding is a guess.
pub(crate) fn record_origin(table: &Table, reading: &mut Reading, warnings: &mut Vec<String>) {
    reading.format.clone_from(&table.origin().format);
    if let Some(guess) = table.origin().guessed_encoding {
        warnings
            .push(format!("the text looks like {}; if its names are garbled, set `encoding`", guess.name()));
    }
}
