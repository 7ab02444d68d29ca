//! Text and numbers as people save them.

use std::io::Read;
use std::path::Path;

use unicode_normalization::UnicodeNormalization;

use crate::{Result, encoding, limits, memory};

/// Text takes about this many times its size until it is a table of cells.
const TEXT_COPIES: u64 = 3;

/// Reads a text file of at most `limit` bytes, which may be gzipped.
pub fn read(path: &Path, limit: u64) -> Result<String> {
    Ok(encoding::decode(read_bytes(path, limit)?, None)?.text)
}

/// Opens a file that holds a JSON object, as UTF-8; `None` if it holds anything else.
pub fn open_json(path: &Path) -> Result<Option<Box<dyn Read>>> {
    let mut head = Vec::new();
    limits::open(path, limits::ARRAY_BYTES)?.0.take(16).read_to_end(&mut head)?;
    Ok(match head.iter().find(|byte| byte.is_ascii_graphic()) {
        Some(b'{') if head.is_ascii() && !head.contains(&0) => {
            Some(Box::new(limits::open(path, limits::ARRAY_BYTES)?.0))
        }
        // A shell on Windows saves redirected output as UTF-16.
        Some(b'{') => Some(Box::new(std::io::Cursor::new(read(path, limits::TABLE_BYTES)?))),
        _ => None,
    })
}

/// The bytes of a file, unpacked if it is gzipped.
pub(crate) fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let (mut file, length) = limits::open(path, limit)?;
    memory::check("reading the file", TEXT_COPIES * length)?;
    file.read_to_end(&mut bytes)?;
    if !bytes.starts_with(&[0x1f, 0x8b]) {
        return Ok(bytes);
    }
    let unpack = || flate2::read::MultiGzDecoder::new(&bytes[..]).take(limit + 1);
    // The size in the trailer wraps at 4 GiB, so count before keeping anything.
    let size = std::io::copy(&mut unpack(), &mut std::io::sink())?;
    limits::check_bytes("the file unpacks to at least", size, limit)?;
    memory::check("unpacking the file", TEXT_COPIES * size)?;
    let mut unpacked = Vec::with_capacity(size as usize);
    unpack().read_to_end(&mut unpacked)?;
    Ok(unpacked)
}

/// Typographic signs and full-width forms as their ASCII twins.
pub fn plain(character: char) -> char {
    match character {
        '\u{2212}' | '\u{2010}'..='\u{2013}' => '-',
        '\u{ff01}'..='\u{ff5e}' => char::from((character as u32 - 0xfee0) as u8),
        _ if character.is_whitespace() => ' ',
        _ => character,
    }
}

/// A number with a decimal point or comma, in any of the usual spellings of minus and infinity.
pub fn number(text: &str) -> Option<f64> {
    let text = text.trim();
    text.parse().ok().or_else(|| {
        let respelled: String = text.chars().take(400).map(plain).collect();
        respelled.replacen(',', ".", 1).replace('∞', "inf").parse().ok().filter(|_| text.len() < 400)
    })
}

/// The magnitude of a number that is written like `1+2i`, `(1+2j)`, `2i` or, as Octave does, `(1,2)`.
pub fn complex_magnitude(text: &str) -> Option<f64> {
    let text = text.replace(' ', "");
    let inner = text.trim_start_matches('(').trim_end_matches(')');
    let Some(parts) = inner.strip_suffix(['i', 'j']) else {
        let (real, imaginary) = inner.split_once(',').filter(|_| inner.len() < text.len())?;
        return Some(magnitude(real.parse().ok()?, imaginary.parse().ok()?));
    };
    let starts_part = |&(at, _): &(usize, &str)| at > 0 && !parts[..at].ends_with(['e', 'E']);
    match parts.rmatch_indices(['+', '-']).find(starts_part) {
        Some((at, _)) => Some(magnitude(number(parts[..at].trim_end_matches('+'))?, number(&parts[at..])?)),
        None => Some(number(parts)?.abs()),
    }
}

/// `|real + i · imaginary|`, with the same bits on every machine, which `hypot` does not promise.
pub(crate) fn magnitude(real: f64, imaginary: f64) -> f64 {
    (real * real + imaginary * imaginary).sqrt()
}

/// Whether a cell is one of the usual ways to say that there is no value.
pub fn is_missing(text: &str) -> bool {
    let markers = [
        "", "-", "?", "na", "n/a", "nan", "null", "none", "<na>", "#n/a", "#value!", "#div/0!", "#ref!",
        "#num!", "#name?", "#null!",
    ];
    let text = text.trim();
    markers.iter().any(|marker| marker.eq_ignore_ascii_case(text))
}

/// A name reduced to its lower-case letters and digits, so that `Max Power (W)` is `max_power_w`.
pub fn simplified(name: &str) -> String {
    let characters = name.chars().map(plain).filter(|character| character.is_alphanumeric());
    characters.flat_map(char::to_lowercase).collect()
}

/// A value without what typing it twice may change: case, width, how accents are stored, a full stop.
pub fn folded(value: &str) -> String {
    let value = value.trim_end_matches('.');
    if value.is_ascii() {
        value.to_ascii_lowercase()
    } else {
        value.nfkc().flat_map(char::to_lowercase).collect()
    }
}

/// Whether a number's comma stands before exactly three digits, and so may be a thousands separator.
pub fn may_group_thousands(number: &str) -> bool {
    number.trim().trim_start_matches(['+', '-']).split_once(',').is_some_and(|(whole, part)| {
        (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && part.len() == 3
            && part.bytes().all(|byte| byte.is_ascii_digit())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn complex_numbers_have_their_magnitude() {
        for text in ["3+4i", "(3-4j)", "-3e0 + 4E+0i", "(3,-4)", "-5j", "30e-1+-4j"] {
            assert_eq!(complex_magnitude(text), Some(5.0), "{text}");
        }
        assert_eq!(["3,4", "wifi", "5"].map(complex_magnitude), [None; 3]);
    }

    #[test]
    fn numbers_are_read_in_their_usual_spellings_and_no_others() {
        for (text, value) in [
            ("1,5", 1.5),
            ("\u{2212}2.5E\u{2212}3", -2.5e-3),
            (" -Inf\u{a0}", f64::NEG_INFINITY),
            ("１２", 12.0),
        ] {
            assert_eq!(number(text), Some(value));
        }
        for text in ["1,234.5", "1,2,3", "5-", "(5)", "1 000", "1+2i", ""] {
            assert_eq!(number(text), None, "{text}");
        }
    }
}
