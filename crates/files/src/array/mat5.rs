//! MATLAB's level 5 format, which `save -v6` and `-v7` write.
//!
//! Read here, and not by a library, for sparse matrices and so that a variable is unpacked only
//! once it is chosen and its size has passed the limits.

use std::io::{BufRead, Read, Seek, SeekFrom};

use super::choice::{Candidate, Choice, Chosen, choose};
use super::dense::Array;
use super::numbers::{self, Encoding, Kind};
use crate::error::truncated;
use crate::{Error, Matrix, Result, limits, text};

const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const STRUCT_CLASS: u32 = 2;
const SPARSE_CLASS: u32 = 5;
const COMPLEX_FLAG: u32 = 0x800;
const LOGICAL_FLAG: u32 = 0x200;
/// Limits on the fields that are listed: how deep in structs, and how many.
const DEEPEST: usize = 8;
const MOST_FIELDS: usize = 10_000;

/// Where an array lies: its variable's first byte, and which field to take in each struct on the way.
#[derive(Clone)]
struct Location {
    start: u64,
    fields: Vec<usize>,
}

#[derive(Default)]
struct Listing {
    candidates: Vec<Candidate>,
    locations: Vec<Location>,
}

pub(super) fn read(mut file: impl BufRead + Seek, length: u64, choice: &Choice) -> Result<Chosen> {
    let mut header = [0; 128];
    file.read_exact(&mut header)?;
    let big_endian = match &header[124..] {
        b"\x00\x01IM" => false,
        b"\x01\x00MI" => true,
        _ => return Err(Error::new("this MATLAB file is truncated, or of a version other than 5 to 7.3")),
    };
    // Listing a struct's fields unpacks all of it, so that is done only if no variable will do.
    let mut listing = list(&mut file, length, big_endian, 0)?;
    if choose(&listing.candidates, choice).is_err() {
        listing = list(&mut file, length, big_endian, DEEPEST)?;
    }
    let at = choose(&listing.candidates, choice)?;
    let Location { start, fields } = &listing.locations[at];
    let matrix = open_variable(&mut file, *start, big_endian)?.1.matrix_in(fields, choice);
    Chosen::among(&listing.candidates, at, matrix, "MATLAB v5")
}

/// The variables, and their fields down to this `depth`.
fn list(file: &mut (impl BufRead + Seek), length: u64, big_endian: bool, depth: usize) -> Result<Listing> {
    let mut listing = Listing::default();
    let mut start = 128;
    while start < length {
        let (size, mut variable) = open_variable(file, start, big_endian)?;
        if start + 8 + size > length {
            return Err(truncated());
        }
        let location = Location { start, fields: Vec::new() };
        listing
            .add(&mut variable, None, location, depth)
            .map_err(|error| error.at(format!("byte {start}")))?;
        start += 8 + size;
    }
    Ok(listing)
}

impl Listing {
    /// Adds an array, or a struct's fields. A field has no name of its own, so it is given its `path`.
    fn add(
        &mut self,
        array: &mut Elements<'_>,
        path: Option<String>,
        location: Location,
        depth: usize,
    ) -> Result<()> {
        let (flags, mut candidate) = array.describe()?;
        match path {
            Some(path) => candidate.name = path,
            // MATLAB keeps its objects' contents in a nameless array of bytes.
            None if candidate.name.is_empty() => candidate.other = Some("MATLAB's own data"),
            None => {}
        }
        if flags & 0xff != STRUCT_CLASS || candidate.shape != [1, 1] || depth == 0 {
            self.candidates.push(candidate);
            self.locations.push(location);
            return Ok(());
        }
        for (index, name) in array.field_names()?.into_iter().enumerate() {
            if self.candidates.len() >= MOST_FIELDS {
                return Err(Error::new(format!("the file is past the limit of {MOST_FIELDS} fields")));
            }
            let Some(mut field) = array.next_field()? else { continue };
            let location =
                Location { start: location.start, fields: [&location.fields[..], &[index]].concat() };
            self.add(&mut field, Some(format!("{}.{name}", candidate.name)), location, depth - 1)?;
            field.skip_rest()?;
        }
        Ok(())
    }
}

/// The variable at byte `start`, and its size in the file.
fn open_variable<'a>(
    file: &'a mut (impl BufRead + Seek),
    start: u64,
    big_endian: bool,
) -> Result<(u64, Elements<'a>)> {
    file.seek(SeekFrom::Start(start))?;
    let mut outer = Elements { reader: Box::new(file), big_endian };
    let kind = outer.word()?;
    let size = u64::from(outer.word()?);
    let stored = outer.reader.take(size);
    match kind {
        MATRIX => Ok((size, Elements { reader: Box::new(stored), big_endian })),
        COMPRESSED => {
            let mut inner = Elements { reader: Box::new(flate2::read::ZlibDecoder::new(stored)), big_endian };
            let kind = inner.word()?;
            let _ = inner.word()?;
            if kind == MATRIX { Ok((size, inner)) } else { Err(damaged()) }
        }
        _ => Err(damaged().at(format!("byte {start}"))),
    }
}

/// The tagged runs of numbers that make up a variable.
struct Elements<'a> {
    reader: Box<dyn Read + 'a>,
    big_endian: bool,
}

impl Elements<'_> {
    fn word(&mut self) -> Result<u32> {
        let mut bytes = [0; 4];
        self.reader.read_exact(&mut bytes)?;
        Ok(if self.big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    /// The next element, of at most `most` numbers. MATLAB stores them in the smallest type that fits.
    fn next<T>(&mut self, most: usize, convert: impl Fn(f64) -> T) -> Result<Vec<T>> {
        let tag = self.word()?;
        // An element of up to four bytes shares a word between its type and its size.
        let (code, bytes, alignment) = if tag >> 16 == 0 {
            (tag, self.word()? as usize, 8)
        } else {
            (tag & 0xffff, tag as usize >> 16, 4)
        };
        let (kind, size) = match code {
            1 => (Kind::Signed, 1),
            2 | 16 => (Kind::Unsigned, 1),
            3 => (Kind::Signed, 2),
            4 => (Kind::Unsigned, 2),
            5 => (Kind::Signed, 4),
            6 => (Kind::Unsigned, 4),
            7 => (Kind::Float, 4),
            9 => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => return Err(damaged()),
        };
        if bytes % size != 0 || bytes / size > most {
            return Err(damaged());
        }
        let values = Encoding { kind, size, big_endian: self.big_endian }.read(
            &mut self.reader,
            bytes / size,
            convert,
        )?;
        let padding = bytes.next_multiple_of(alignment) - bytes;
        std::io::copy(&mut self.reader.by_ref().take(padding as u64), &mut std::io::sink())?;
        Ok(values)
    }

    /// The flags, name and shape with which every variable starts.
    fn describe(&mut self) -> Result<(u32, Candidate)> {
        let flags = *self.next(2, numbers::index)?.first().ok_or_else(damaged)?;
        let other = match flags & 0xff {
            SPARSE_CLASS..=15 if flags & LOGICAL_FLAG != 0 => Some("logical"),
            SPARSE_CLASS..=15 => None,
            1 => Some("a cell array"),
            STRUCT_CLASS => Some("a struct"),
            4 => Some("text"),
            _ => Some("an object"),
        };
        // An object of a newer class has no shape.
        let shape = if flags & 0xff == 17 { Vec::new() } else { self.next(64, numbers::offset)? };
        let name = String::from_utf8_lossy(&self.next(4096, |byte| byte as u8)?).into_owned();
        Ok((flags, Candidate { name, shape, other }))
    }

    /// The names that follow a struct's description.
    fn field_names(&mut self) -> Result<Vec<String>> {
        let width = *self.next(1, numbers::offset)?.first().ok_or_else(damaged)?;
        let bytes = self.next(64 * MOST_FIELDS, |byte| byte as u8)?;
        let name = |padded: &[u8]| String::from_utf8_lossy(padded).trim_end_matches('\0').to_owned();
        Ok(bytes.chunks(width.max(1)).map(name).collect())
    }

    /// A struct's next field; `None` for one that was never given a value.
    fn next_field(&mut self) -> Result<Option<Elements<'_>>> {
        if self.word()? != MATRIX {
            return Err(damaged());
        }
        let size = u64::from(self.word()?);
        let reader = Box::new(self.reader.by_ref().take(size));
        Ok((size > 0).then_some(Elements { reader, big_endian: self.big_endian }))
    }

    fn skip_rest(&mut self) -> Result<()> {
        std::io::copy(&mut self.reader, &mut std::io::sink())?;
        Ok(())
    }

    /// The matrix at the end of a path of `fields`.
    fn matrix_in(mut self, fields: &[usize], choice: &Choice) -> Result<Matrix> {
        let Some((&index, deeper)) = fields.split_first() else { return self.matrix(choice) };
        self.describe()?;
        self.field_names()?;
        for _ in 0..index {
            if let Some(mut earlier) = self.next_field()? {
                earlier.skip_rest()?;
            }
        }
        self.next_field()?.ok_or_else(damaged)?.matrix_in(deeper, choice)
    }

    /// The next numbers, or of a complex array the magnitudes of the next two runs.
    fn values(&mut self, most: usize, flags: u32) -> Result<Vec<f64>> {
        let mut values = self.next(most, |value| value)?;
        if flags & COMPLEX_FLAG != 0 {
            let imaginary = self.next(most, |value| value)?;
            if imaginary.len() != values.len() {
                return Err(damaged());
            }
            for (value, imaginary) in values.iter_mut().zip(imaginary) {
                *value = text::magnitude(*value, imaginary);
            }
        }
        Ok(values)
    }

    fn matrix(mut self, choice: &Choice) -> Result<Matrix> {
        let (flags, Candidate { shape, .. }) = self.describe()?;
        if flags & COMPLEX_FLAG != 0 {
            choice.allow_complex()?;
        }
        let matrix = match shape[..] {
            [rows, columns] if flags & 0xff == SPARSE_CLASS => {
                let mut indices = self.next(limits::ENTRIES, numbers::index)?;
                let offsets = self.next(limits::ENTRIES.min(columns + 1), numbers::offset)?;
                let mut values = self.values(limits::ENTRIES, flags)?;
                // Room may have been kept for more entries than there are.
                let used = offsets.last().copied().unwrap_or(0);
                indices.truncate(used);
                values.truncate(used);
                Matrix::compressed(columns, rows, offsets, indices, values).transposed()
            }
            _ => Array {
                values: self.values(limits::entries_to_read(&shape)?, flags)?,
                shape,
                column_major: true,
            }
            .slice(choice)?,
        };
        // Reaching the end of a compressed variable tests its checksum.
        std::io::copy(&mut self.reader.take(64), &mut std::io::sink())?;
        Ok(matrix)
    }
}

fn damaged() -> Error {
    Error::new("the MATLAB file is damaged")
}
