//! MATLAB's level 5 format, which `save -v6` and `-v7` write.
//!
//! Read here, and not by a library, for sparse matrices and so that a variable is unpacked only
//! once it is chosen and its size has passed the limits.

use std::io::{BufRead, Read, Seek, SeekFrom};

use super::choice::{Candidate, Choice, choose};
use super::dense::Array;
use super::numbers::{self, Encoding, Kind};
use crate::error::truncated;
use crate::{Error, Matrix, Result, limits, quoted};

const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const SPARSE_CLASS: u32 = 5;
const COMPLEX_FLAG: u32 = 0x800;
const LOGICAL_FLAG: u32 = 0x200;

pub(super) fn read(mut file: impl BufRead + Seek, length: u64, choice: &Choice) -> Result<Matrix> {
    let mut header = [0; 128];
    file.read_exact(&mut header)?;
    let big_endian = match &header[124..] {
        b"\x00\x01IM" => false,
        b"\x01\x00MI" => true,
        _ => return Err(Error::new("this MATLAB file is truncated, or of a version other than 5 to 7.3")),
    };
    let mut candidates = Vec::new();
    let mut starts = Vec::new();
    let mut start = 128;
    while start < length {
        let (size, mut variable) = open_variable(&mut file, start, big_endian)?;
        if start + 8 + size > length {
            return Err(truncated());
        }
        candidates.push(variable.describe().map_err(|error| error.at(format!("byte {start}")))?.1);
        starts.push(start);
        start += 8 + size;
    }
    let at = choose(&candidates, choice)?;
    let matrix = open_variable(&mut file, starts[at], big_endian)?.1.matrix(choice);
    matrix.map_err(|error| error.at(format!("variable {}", quoted(&candidates[at].name))))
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
            2 => Some("a struct"),
            4 => Some("text"),
            _ => Some("an object"),
        };
        // An object of a newer class has no shape.
        let shape = if flags & 0xff == 17 { Vec::new() } else { self.next(64, numbers::offset)? };
        let name = String::from_utf8_lossy(&self.next(4096, |byte| byte as u8)?).into_owned();
        // MATLAB keeps its objects' contents in a nameless array of bytes.
        Ok((
            flags,
            Candidate { other: other.or(name.is_empty().then_some("MATLAB's own data")), name, shape },
        ))
    }

    fn matrix(mut self, choice: &Choice) -> Result<Matrix> {
        let (flags, Candidate { shape, .. }) = self.describe()?;
        let matrix = match shape[..] {
            _ if flags & COMPLEX_FLAG != 0 => return Err(Error::complex()),
            [rows, columns] if flags & 0xff == SPARSE_CLASS => {
                let mut indices = self.next(limits::ENTRIES, numbers::index)?;
                let offsets = self.next(limits::ENTRIES.min(columns + 1), numbers::offset)?;
                let mut values = self.next(limits::ENTRIES, |value| value)?;
                // Room may have been kept for more entries than there are.
                let used = offsets.last().copied().unwrap_or(0);
                indices.truncate(used);
                values.truncate(used);
                Matrix::compressed(columns, rows, offsets, indices, values).transposed()
            }
            _ => Array {
                values: self.next(limits::entries(&shape)?, |value| value)?,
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
