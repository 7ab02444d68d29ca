//! NumPy's .npy format. The header is read here, and not by a library, so that what it claims is
//! held against the limits and the file's length before anything is allocated.

use std::io::{self, Read, Write};

use super::choice::Choice;
use super::dense::Array;
use super::numbers::{self, Encoding, Kind};
use crate::error::{quoted, truncated};
use crate::{Error, Result, limits};

const LONGEST_HEADER: usize = 1 << 16;

pub(super) struct Header {
    /// The type, such as `<f8`.
    pub descr: String,
    pub shape: Vec<usize>,
    column_major: bool,
    /// The bytes that follow the header.
    available: u64,
}

impl Header {
    /// Reads the header of a file of `length` bytes.
    pub(super) fn read(reader: &mut impl Read, length: u64) -> Result<Self> {
        let mut magic = [0; 8];
        let mut size = [0; 4];
        reader.read_exact(&mut magic)?;
        let size_bytes = match &magic {
            b"\x93NUMPY\x01\x00" => 2,
            b"\x93NUMPY\x02\x00" | b"\x93NUMPY\x03\x00" => 4,
            _ => return Err(Error::new("this is not a .npy file of version 1, 2 or 3")),
        };
        reader.read_exact(&mut size[..size_bytes])?;
        let size = u32::from_le_bytes(size) as usize;
        let damaged = || Error::new("the .npy header is damaged");
        let mut text = vec![0; Some(size).filter(|&size| size <= LONGEST_HEADER).ok_or_else(damaged)?];
        reader.read_exact(&mut text)?;

        let text = String::from_utf8_lossy(&text).replace(' ', "").replace('"', "'");
        let after =
            |key: &str| text.split_once(&format!("'{key}':")).map(|(_, rest)| rest).ok_or_else(damaged);
        let descr =
            after("descr")?.strip_prefix('\'').and_then(|rest| rest.split('\'').next()).unwrap_or("a record");
        let sizes =
            after("shape")?.strip_prefix('(').and_then(|rest| rest.split_once(')')).ok_or_else(damaged)?.0;
        let shape =
            sizes.split_terminator(',').map(|size| size.trim_end_matches('L').parse().map_err(|_| damaged()));
        Ok(Self {
            descr: descr.to_owned(),
            shape: shape.collect::<Result<_>>()?,
            column_major: match after("fortran_order")? {
                rest if rest.starts_with("True") => true,
                rest if rest.starts_with("False") => false,
                _ => return Err(damaged()),
            },
            available: length.saturating_sub((8 + size_bytes + size) as u64),
        })
    }

    pub(super) fn is_numeric(&self) -> bool {
        matches!(self.descr.as_bytes(), [_, b'f' | b'i' | b'u' | b'c', ..])
    }

    /// The numbers, or if the choice allows it, the magnitudes of complex ones.
    pub(super) fn read_values(&self, reader: &mut impl Read, choice: &Choice) -> Result<Vec<f64>> {
        let part = match self.descr.get(1..) {
            Some("c8") => "f4",
            Some("c16") => "f8",
            _ => return self.read_numbers(reader, |number| number),
        };
        choice.allow_complex()?;
        let parts = Self {
            descr: format!("{}{part}", &self.descr[..1]),
            shape: [&self.shape[..], &[2]].concat(),
            ..*self
        };
        Ok(numbers::magnitudes(&parts.read_numbers(reader, |number| number)?))
    }

    pub(super) fn read_numbers<T>(
        &self,
        reader: &mut impl Read,
        convert: impl Fn(f64) -> T,
    ) -> Result<Vec<T>> {
        let unread = || {
            Error::new(format!("the array's type is {}, not real numbers", quoted(&self.descr)))
                .hint("save it with .astype(float)")
        };
        let (order, kind) = match self.descr.as_bytes() {
            [order @ (b'<' | b'>' | b'|' | b'='), b'f', ..] => (order, Kind::Float),
            [order @ (b'<' | b'>' | b'|' | b'='), b'i', ..] => (order, Kind::Signed),
            [order @ (b'<' | b'>' | b'|' | b'='), b'u', ..] => (order, Kind::Unsigned),
            [_, b'c', ..] => return Err(Error::complex()),
            _ => return Err(unread()),
        };
        let size: u8 = self.descr[2..].parse().map_err(|_| unread())?;
        let count = limits::entries_to_read(&self.shape)?;
        if count as u64 * u64::from(size) > self.available {
            return Err(truncated());
        }
        Encoding { kind, size: size.into(), big_endian: *order == b'>' }.read(reader, count, convert)
    }
}

pub(super) fn read_array(reader: &mut impl Read, length: u64, choice: &Choice) -> Result<Array> {
    let header = Header::read(reader, length)?;
    Ok(Array {
        values: header.read_values(reader, choice)?,
        shape: header.shape,
        column_major: header.column_major,
    })
}

/// Writes a matrix of `shape`, given row by row, as a .npy file.
pub fn write_dense(out: &mut dyn Write, shape: [usize; 2], values: &[f64]) -> io::Result<()> {
    write(out, "<f8", &shape, values.iter().map(|value| value.to_le_bytes()))
}

/// Writes an array in C order, given the little-endian bytes of each item.
pub(super) fn write<const SIZE: usize>(
    out: &mut dyn Write,
    descr: &str,
    shape: &[usize],
    items: impl IntoIterator<Item = [u8; SIZE]>,
) -> io::Result<()> {
    let sizes: String = shape.iter().map(|size| format!("{size},")).collect();
    let header = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': ({sizes}), }}");
    let padded = (header.len() + 11).next_multiple_of(64) - 11;
    let mut out = io::BufWriter::new(out);
    out.write_all(b"\x93NUMPY\x01\x00")?;
    out.write_all(&(padded as u16 + 1).to_le_bytes())?;
    writeln!(out, "{header:padded$}")?;
    for bytes in items {
        out.write_all(&bytes)?;
    }
    out.flush()
}
