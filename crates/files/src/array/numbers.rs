//! Runs of binary numbers, converted as they are read so that no second copy is held.

use std::io::Read;

use crate::{Error, Result, text};

/// This many numbers are decoded at a time, which keeps them in cache.
const CHUNK: usize = 4096;

/// Turns little-endian bytes into numbers.
type Decoder = fn(&[u8], &mut [f64]);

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
        reader: &mut dyn Read,
        count: usize,
        convert: impl Fn(f64) -> T,
    ) -> Result<Vec<T>> {
        let decode = self.decoder()?;
        // Reserved memory stays untouched until data really arrives.
        let mut values = Vec::new();
        values
            .try_reserve_exact(count)
            .map_err(|_| Error::new(format!("there is no memory for {count} numbers")))?;
        let mut bytes = vec![0; self.size * count.min(CHUNK)];
        let mut numbers = vec![0.0; count.min(CHUNK)];
        while values.len() < count {
            let length = (count - values.len()).min(CHUNK);
            let bytes = &mut bytes[..self.size * length];
            reader.read_exact(bytes)?;
            if self.big_endian {
                bytes.chunks_exact_mut(self.size).for_each(<[u8]>::reverse);
            }
            decode(bytes, &mut numbers);
            values.extend(numbers[..length].iter().map(|&number| convert(number)));
        }
        Ok(values)
    }

    fn decoder(self) -> Result<Decoder> {
        macro_rules! decode_as {
            ($type:ty) => {
                |bytes, numbers| decode_each(bytes, numbers, |bytes| <$type>::from_le_bytes(bytes) as f64)
            };
        }
        Ok(match (self.kind, self.size) {
            (Kind::Float, 8) => decode_as!(f64),
            (Kind::Float, 4) => decode_as!(f32),
            (Kind::Float, 2) => |bytes, numbers| decode_each(bytes, numbers, half),
            (Kind::Signed, 8) => decode_as!(i64),
            (Kind::Signed, 4) => decode_as!(i32),
            (Kind::Signed, 2) => decode_as!(i16),
            (Kind::Signed, 1) => decode_as!(i8),
            (Kind::Unsigned, 8) => decode_as!(u64),
            (Kind::Unsigned, 4) => decode_as!(u32),
            (Kind::Unsigned, 2) => decode_as!(u16),
            (Kind::Unsigned, 1) => decode_as!(u8),
            _ => {
                let error = Error::new(format!("numbers of {} bytes are not read", self.size));
                return Err(error.hint("save them as float64 or float32"));
            }
        })
    }
}

/// IEEE 754's binary16: a sign, 5 bits of exponent and 10 of mantissa.
fn half(bytes: [u8; 2]) -> f64 {
    let bits = u16::from_le_bytes(bytes);
    let mantissa = f64::from(bits & 0x3ff);
    let size = match bits >> 10 & 0x1f {
        0 => mantissa / f64::from(1 << 24),
        31 if mantissa == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1024.0 + mantissa) * f64::from(1u32 << exponent) / f64::from(1 << 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}

/// The magnitudes of complex numbers whose two parts alternate.
pub(super) fn magnitudes(parts: &[f64]) -> Vec<f64> {
    parts.as_chunks().0.iter().map(|&[real, imaginary]| text::magnitude(real, imaginary)).collect()
}

fn decode_each<const SIZE: usize>(bytes: &[u8], numbers: &mut [f64], decode: impl Fn([u8; SIZE]) -> f64) {
    for (number, &bytes) in numbers.iter_mut().zip(bytes.as_chunks().0) {
        *number = decode(bytes);
    }
}

/// An index. Anything that is none becomes one too large for every matrix, which is refused later.
pub(super) fn index(number: f64) -> u32 {
    if f64::from(number as u32) == number { number as u32 } else { u32::MAX }
}

pub(super) fn offset(number: f64) -> usize {
    index(number) as usize
}
