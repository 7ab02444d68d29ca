//! Writing files: whole or not at all, and with users' text kept as text.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use tempfile::NamedTempFile;

/// Writes a file beside its place, syncs it, and renames it there. A crash leaves the old file or the new.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
) -> io::Result<()> {
    let draft = draft_beside(path)?;
    let mut out = BufWriter::with_capacity(1 << 16, draft.as_file());
    write(&mut out)?;
    out.into_inner()?.sync_all()?;
    put_in_place(draft, path)
}

/// Tries whether files can be written into a folder, and leaves none there.
pub fn check_writable(folder: &Path) -> io::Result<()> {
    draft_beside(&folder.join("trial"))?.write_all(b"trial")
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref())
}

fn draft_beside(path: &Path) -> io::Result<NamedTempFile> {
    // Made by `File`, it gets the permissions of any other file and not those of a secret.
    tempfile::Builder::new().prefix(".siee-").make_in(folder_of(path), |path| File::create_new(path))
}

fn put_in_place(draft: NamedTempFile, path: &Path) -> io::Result<()> {
    draft.persist(path)?;
    if cfg!(unix) { File::open(folder_of(path))?.sync_all() } else { Ok(()) }
}

/// Text for a CSV cell, with a `'` before anything that a spreadsheet would run as a formula.
pub fn csv_text(text: &str) -> Cow<'_, str> {
    let is_formula = text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r'])
        && text.parse::<f64>().is_err();
    if is_formula { format!("'{text}").into() } else { text.into() }
}

/// Writes a table, with every cell guarded by [`csv_text`].
pub fn write_csv(
    out: &mut dyn Write,
    header: &[&str],
    rows: &mut dyn Iterator<Item = Vec<String>>,
) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    let header = header.iter().map(|&name| name.to_owned()).collect();
    for row in std::iter::once(header).chain(rows) {
        for cell in &row {
            table.write_field(&*csv_text(cell))?;
        }
        table.write_record(None::<&[u8]>)?;
    }
    table.flush()
}
