//! Text and numbers as people save them.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use crate::{Error, Result, limits};

/// Reads a text file of at most `limit` bytes, which may be gzipped.
pub fn read(path: &Path, limit: u64) -> Result<String> {
    let mut bytes = Vec::new();
    limits::open(path, limit)?.0.read_to_end(&mut bytes)?;
    if bytes.starts_with(&[0x1f, 0x8b]) {
        let unpack = || flate2::read::MultiGzDecoder::new(&bytes[..]).take(limit + 1);
        // The size in the trailer wraps at 4 GiB, so count before keeping anything.
        let size = std::io::copy(&mut unpack(), &mut std::io::sink())?;
        limits::check_bytes("the file unpacks to at least", size, limit)?;
        let mut unpacked = Vec::with_capacity(size as usize);
        unpack().read_to_end(&mut unpacked)?;
        bytes = unpacked;
    }
    decode(bytes)
}

/// UTF-8 or UTF-16, with or without a byte-order mark, and otherwise Windows-1252. Lines end in `\n`.
fn decode(bytes: Vec<u8>) -> Result<String> {
    let (encoding, skip) = match (Encoding::for_bom(&bytes), &bytes[..]) {
        (Some((encoding, skip)), _) => (Some(encoding), skip),
        (None, [1..=255, 0, 1..=255, 0, ..]) => (Some(UTF_16LE), 0),
        (None, [0, 1..=255, 0, 1..=255, ..]) => (Some(UTF_16BE), 0),
        (None, _) => (None, 0),
    };
    let text = match encoding {
        Some(encoding) => encoding.decode_without_bom_handling(&bytes[skip..]).0.into_owned(),
        None => String::from_utf8(bytes).unwrap_or_else(|error| {
            // Piece by piece, since a file that was edited on two systems can hold both.
            let pieces = error.as_bytes().utf8_chunks();
            pieces
                .flat_map(|piece| {
                    [piece.valid().into(), WINDOWS_1252.decode_without_bom_handling(piece.invalid()).0]
                })
                .collect()
        }),
    };
    if text.contains('\0') {
        return Err(Error::new("this is neither text nor a binary format that siee reads")
            .hint("it reads CSV and other text tables, .xlsx, .npy, .npz, MATLAB v5 to v7.3, and HDF5"));
    }
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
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
    name.chars()
        .map(plain)
        .filter(|character| character.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// A value without what typing it twice may change: case, width, how accents are stored, a full stop.
pub fn folded(value: &str) -> String {
    value.trim_end_matches('.').nfkc().flat_map(char::to_lowercase).collect()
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
