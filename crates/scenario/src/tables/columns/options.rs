//! The keys that say how to open a table.

use std::path::Path;

use siee_files::Encoding;
use siee_files::table::{self, Options, Table};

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
    let part = section.optional(part, Field::text)?;
    let encoding = section.optional("encoding", |field| {
        let unknown = || field.unexpected(r#"an encoding, such as "GBK", "Shift-JIS", "CP1251" or "CP949""#);
        Encoding::named(&field.text()?).ok_or_else(unknown)
    })?;
    let table = table::open(path, Options { part: part.as_deref(), encoding })?;
    reading.format.clone_from(&table.origin().format);
    if let Some(guess) = table.origin().guessed_encoding {
        warnings
            .push(format!("the text looks like {}; if its names are garbled, set `encoding`", guess.name()));
    }
    Ok(table)
}
