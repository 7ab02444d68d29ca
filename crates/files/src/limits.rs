//! The stated limits on input; `docs/reference/scenario.md` lists them. Each is checked before the memory is
//! taken.

use std::fs::File;
use std::path::Path;

use crate::error::shape_text;
use crate::{Error, Problem, Result, memory};

const MIB: u64 = 1 << 20;
/// A table, as text or as an unpacked workbook.
pub const TABLE_BYTES: u64 = 1024 * MIB;
pub(crate) const TABLE_CELLS: usize = 1 << 27;
/// A file of counters, which is read as a stream.
pub(crate) const STREAM_BYTES: u64 = 16_384 * MIB;
/// An array file, an unpacked archive, or a result.
pub const ARRAY_BYTES: u64 = 8192 * MIB;
/// Numbers in one array.
pub const ENTRIES: usize = 1 << 29;

/// Opens a regular file of at most `limit` bytes, and gives its length.
pub fn open(path: &Path, limit: u64) -> Result<(File, u64)> {
    let about = path.metadata().map_err(|error| Error::new(format!("cannot be opened: {error}")))?;
    // Opening a named pipe would wait for ever, and a device has no end.
    if !about.is_file() {
        return Err(Error::new("is not a regular file"));
    }
    check_bytes("the file has", about.len(), limit)?;
    Ok((File::open(path)?, about.len()))
}

pub(crate) fn check_bytes(what: &str, bytes: u64, limit: u64) -> Result<()> {
    if bytes > limit {
        return Err(Error::new(format!(
            "{what} {} MiB; the limit is {} MiB",
            bytes.div_ceil(MIB),
            limit / MIB
        )));
    }
    Ok(())
}

/// The number of entries in an array of this shape.
pub fn entries(shape: &[usize]) -> Result<usize> {
    let count = shape.iter().try_fold(1usize, |count, &size| count.checked_mul(size));
    count.filter(|&count| count <= ENTRIES).ok_or_else(|| {
        let cause = format!("an array of {} is past the limit of {ENTRIES} numbers", shape_text(shape));
        Error::of(Problem::TooManyNumbers, cause)
    })
}

/// Checks the shape of an array that is about to be read, and that it fits into the memory.
pub(crate) fn entries_to_read(shape: &[usize]) -> Result<usize> {
    let count = entries(shape)?;
    memory::check(format_args!("an array of {}", shape_text(shape)), 8 * count as u64)?;
    Ok(count)
}

/// Opens a zip archive whose entries claim at most `limit` bytes in all.
pub(crate) fn open_archive<R: std::io::Read + std::io::Seek>(
    reader: R,
    limit: u64,
) -> Result<zip::ZipArchive<R>> {
    let mut archive = zip::ZipArchive::new(reader).map_err(damaged_archive)?;
    let mut total = 0u64;
    for index in 0..archive.len() {
        total = total.saturating_add(archive.by_index_raw(index).map_err(damaged_archive)?.size());
    }
    check_bytes("the archive unpacks to", total, limit)?;
    Ok(archive)
}

pub(crate) fn damaged_archive(error: zip::result::ZipError) -> Error {
    Error::new(format!("the archive is damaged or truncated: {error}"))
}
