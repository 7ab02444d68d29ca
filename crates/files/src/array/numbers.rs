//! Runs of binary numbers, converted as they are read so that no second copy is held.

use std::io::Read;

use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Float,
    Signed,
    Unsigned,
}

#[derive(Clone, Copy)]
pub(super) struct Encoding {
    pub kind: Kind,
    pub size: usize,
    pub big_endian: bool,
}

impl Encoding {
    /// Reads `count` numbers through `convert`. Integers are exact up to 2⁵³.
    pub(super) fn read<T>(
        self,
        reader: &mut impl Read,
        count: usize,
        convert: impl Fn(f64) -> T,
    ) -> Result<Vec<T>> {
        macro_rules! by {
            ($size:literal, $decode:expr) => {
                read_run::<$size, T>(reader, count, self.big_endian, |bytes| convert($decode(bytes)))
            };
        }
        match (self.kind, self.size) {
            (Kind::Float, 8) => by!(8, f64::from_le_bytes),
            (Kind::Float, 4) => by!(4, |bytes| f64::from(f32::from_le_bytes(bytes))),
            (Kind::Signed, 8) => by!(8, |bytes| i64::from_le_bytes(bytes) as f64),
            (Kind::Signed, 4) => by!(4, |bytes| f64::from(i32::from_le_bytes(bytes))),
            (Kind::Signed, 2) => by!(2, |bytes| f64::from(i16::from_le_bytes(bytes))),
            (Kind::Signed, 1) => by!(1, |bytes| f64::from(i8::from_le_bytes(bytes))),
            (Kind::Unsigned, 8) => by!(8, |bytes| u64::from_le_bytes(bytes) as f64),
            (Kind::Unsigned, 4) => by!(4, |bytes| f64::from(u32::from_le_bytes(bytes))),
            (Kind::Unsigned, 2) => by!(2, |bytes| f64::from(u16::from_le_bytes(bytes))),
            (Kind::Unsigned, 1) => by!(1, |bytes| f64::from(u8::from_le_bytes(bytes))),
            _ => Err(Error::new(format!("numbers of {} bytes are not read", self.size))
                .hint("save them as float64 or float32")),
        }
    }
}

fn read_run<const SIZE: usize, T>(
    reader: &mut impl Read,
    count: usize,
    big_endian: bool,
    decode: impl Fn([u8; SIZE]) -> T,
) -> Result<Vec<T>> {
    // Reserved memory stays untouched until data really arrives.
    let mut values = Vec::new();
    values
        .try_reserve_exact(count)
        .map_err(|_| Error::new(format!("there is no memory for {count} numbers")))?;
    let mut buffer = vec![[0; SIZE]; count.min(8192)];
    while values.len() < count {
        let chunk = &mut buffer[..(count - values.len()).min(8192)];
        reader.read_exact(chunk.as_flattened_mut())?;
        if big_endian {
            for bytes in chunk.iter_mut() {
                bytes.reverse();
            }
        }
        values.extend(chunk.iter().map(|&bytes| decode(bytes)));
    }
    Ok(values)
}

/// An index. Anything that is none becomes one too large for every matrix, which is refused later.
pub(super) fn index(number: f64) -> u32 {
    if f64::from(number as u32) == number { number as u32 } else { u32::MAX }
}

pub(super) fn offset(number: f64) -> usize {
    index(number) as usize
}
