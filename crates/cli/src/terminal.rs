//! Writing to a terminal: results on standard output, and all else on standard error.

use std::io::{self, BufWriter, Write};

use serde::Serialize;
use siee_report::Table;

use crate::Failure;

/// Users' text must not move the cursor or recolour the screen.
fn harmless(text: &str) -> String {
    text.replace(|character: char| character.is_control() && character != '\n', "\u{fffd}")
}

/// A line on standard error. If that has gone, there is nobody to tell.
pub(crate) fn note(text: &str) {
    drop(writeln!(io::stderr(), "{}", harmless(text)));
}

pub(crate) fn warn<'a>(warnings: impl IntoIterator<Item = &'a String>) {
    for warning in warnings {
        note(&format!("warning: {warning}"));
    }
}

/// Writes to standard output. A reader that stops early, as `head` does, is no error.
pub(crate) fn output(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::Fault(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

pub(crate) fn json(value: &impl Serialize) -> Result<(), Failure> {
    output(|out| {
        serde_json::to_writer(&mut *out, value).map_err(io::Error::from).and_then(|()| writeln!(out))
    })
}

/// Paragraphs, with an empty line between them.
pub(crate) fn paragraphs(paragraphs: impl IntoIterator<Item = String>) -> Result<(), Failure> {
    let text =
        paragraphs.into_iter().filter(|paragraph| !paragraph.is_empty()).collect::<Vec<_>>().join("\n\n");
    output(|out| writeln!(out, "{}", harmless(&text)))
}

/// A table with its words flush left, and its figures flush right.
pub(crate) fn table(table: &Table) -> String {
    let rows = || [&table.header].into_iter().chain(&table.rows);
    let widths: Vec<usize> = (0..table.header.len())
        .map(|column| rows().map(|row| row[column].chars().count()).max().unwrap_or(0))
        .collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
            if column == 0 || table.is_prose { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
        });
        cells.collect::<Vec<_>>().join("  ").replace('\n', " ").trim_end().to_owned()
    };
    let lines = rows().map(line).chain(Some(table.note.clone()).filter(|note| !note.is_empty()));
    lines.collect::<Vec<_>>().join("\n")
}
