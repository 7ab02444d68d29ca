//! NumPy's .npz archives: named dense arrays, or one of SciPy's sparse matrices.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, Write};

use zip::ZipArchive;
use zip::read::ZipFile;

use super::choice::{Candidate, Choice, Chosen, choose};
use super::npy::{self, Header};
use super::numbers;
use crate::{Error, Matrix, Result, limits, quoted};

/// `None` for a zip archive of other things, such as a workbook.
pub(super) fn read<R: Read + Seek>(reader: R, choice: &Choice) -> Result<Option<Chosen>> {
    let mut archive = limits::open_archive(reader, limits::ARRAY_BYTES)?;
    let files = archive.file_names().flatten();
    let names: Vec<String> = files.filter_map(|name| name.strip_suffix(".npy").map(str::to_owned)).collect();
    if names.is_empty() && !archive.is_empty() {
        return Ok(None);
    }
    if ["format", "shape", "data"].iter().all(|part| names.iter().any(|name| name == part)) {
        choice.refuse_variable("one sparse matrix")?;
        return Ok(Some(Chosen::alone(read_sparse(&mut archive, choice)?, "SciPy's sparse .npz")));
    }
    let mut candidates = Vec::new();
    for name in names {
        let header = with_entry(&mut archive, &name, Header::read)?;
        candidates.push(Candidate {
            name,
            other: (!header.is_numeric()).then_some("text or objects"),
            shape: header.shape,
        });
    }
    let at = choose(&candidates, choice)?;
    let array = with_entry(&mut archive, &candidates[at].name, |entry, length| {
        checked(npy::read_array(entry, length, choice)?, entry)
    })?;
    Chosen::among(&candidates, at, array.slice(choice), "NumPy's .npz").map(Some)
}

fn with_entry<'a, R: Read + Seek, T>(
    archive: &'a mut ZipArchive<R>,
    name: &str,
    read: impl FnOnce(&mut ZipFile<'a, R>, u64) -> Result<T>,
) -> Result<T> {
    let outcome =
        archive.by_name(&format!("{name}.npy")).map_err(limits::damaged_archive).and_then(|mut entry| {
            let length = entry.size();
            read(&mut entry, length)
        });
    outcome.map_err(|error| error.at(format!("array {}", quoted(name))))
}

/// Reads on to the end of an entry, which is where its checksum is tested.
fn checked<T>(value: T, entry: &mut impl Read) -> Result<T> {
    match entry.read(&mut [0])? {
        0 => Ok(value),
        _ => Err(Error::new("there is more data than its header says")),
    }
}

fn list<R: Read + Seek, T>(
    archive: &mut ZipArchive<R>,
    name: &str,
    convert: impl Fn(f64) -> T,
) -> Result<Vec<T>> {
    with_entry(archive, name, |entry, length| {
        checked(Header::read(entry, length)?.read_numbers(entry, convert)?, entry)
    })
}

fn read_sparse<R: Read + Seek>(archive: &mut ZipArchive<R>, choice: &Choice) -> Result<Matrix> {
    let format = with_entry(archive, "format", |entry, length| {
        let mut bytes = Vec::new();
        Header::read(entry, length)?;
        entry.take(64).read_to_end(&mut bytes)?;
        Ok(String::from_utf8_lossy(&bytes).replace('\0', ""))
    })?;
    let [rows, columns] = list(archive, "shape", |size| size as usize)?[..] else {
        return Err(Error::new("the sparse array is not a matrix"));
    };
    if !["csr", "csc", "coo"].contains(&format.as_str()) {
        return Err(Error::new(format!("the sparse format {} is not read", quoted(&format)))
            .hint("save it after .tocsr()"));
    }
    let values = with_entry(archive, "data", |entry, length| {
        checked(Header::read(entry, length)?.read_values(entry, choice)?, entry)
    })?;
    if format == "coo" {
        let (row, column) = if archive.index_for_name("coords.npy").is_some() {
            let mut both = list(archive, "coords", numbers::index)?;
            let column = both.split_off(both.len() / 2);
            (both, column)
        } else {
            (list(archive, "row", numbers::index)?, list(archive, "col", numbers::index)?)
        };
        return Ok(Matrix::coordinates([rows, columns], row, column, values));
    }
    let offsets = list(archive, "indptr", numbers::offset)?;
    let indices = list(archive, "indices", numbers::index)?;
    Ok(match format.as_str() {
        "csr" => Matrix::compressed(rows, columns, offsets, indices, values),
        _ => Matrix::compressed(columns, rows, offsets, indices, values).transposed(),
    })
}

/// Writes compressed sparse rows as `scipy.sparse.save_npz` does.
pub fn write_sparse(
    out: &mut BufWriter<&File>,
    shape: [usize; 2],
    offsets: &[usize],
    columns: &[u32],
    values: &[f64],
) -> io::Result<()> {
    let mut archive = zip::ZipWriter::new(out);
    let options = zip::write::SimpleFileOptions::default()
        .compression_method(zip::CompressionMethod::Stored)
        .large_file(true);
    let mut add = |name: &str, write: &dyn Fn(&mut dyn Write) -> io::Result<()>| {
        archive.start_file(format!("{name}.npy"), options)?;
        write(&mut archive)
    };
    let wide = |number: &usize| (*number as i64).to_le_bytes();
    add("format", &|out| npy::write(out, "|S3", &[], [*b"csr"]))?;
    add("shape", &|out| npy::write(out, "<i8", &[2], shape.iter().map(wide)))?;
    add("indptr", &|out| npy::write(out, "<i8", &[offsets.len()], offsets.iter().map(wide)))?;
    add("indices", &|out| {
        npy::write(out, "<i4", &[columns.len()], columns.iter().map(|column| column.to_le_bytes()))
    })?;
    add("data", &|out| {
        npy::write(out, "<f8", &[columns.len()], values.iter().map(|value| value.to_le_bytes()))
    })?;
    archive.finish()?.flush()
}
