//! From bytes to text.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{EUC_KR, GBK, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Result};

/// A guess is made from this many bytes, from the first that is not ASCII on.
const SAMPLE: usize = 1 << 18;
const NOT_TEXT: &str = "this is neither text nor a binary format that siee reads";
const FORMATS: &str = "it reads CSV and other text tables, GeoJSON, KML, .xlsx, .zip, .npy, .npz, \
    MATLAB v5 to v7.3, Octave's text format, and HDF5";

/// A character encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl Encoding {
    /// By any of its names on the web, or by its Windows code page.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.trim().to_lowercase();
        let encoding = match name.as_str() {
            "cp936" => GBK,
            "cp932" => SHIFT_JIS,
            "cp949" | "uhc" => EUC_KR,
            _ => encoding_rs::Encoding::for_label_no_replacement(name.as_bytes())?,
        };
        Some(Self(encoding))
    }

    /// Its name on the web, where EUC-KR stands for all of CP949.
    pub fn name(self) -> &'static str {
        self.0.name()
    }
}

pub(crate) struct Decoded {
    /// Lines end in `\n`.
    pub text: String,
    pub encoding: Encoding,
    /// Whether the encoding rests on the statistics of languages.
    pub is_guess: bool,
}

/// Decodes by the byte-order mark, or else by the `given` encoding, or else by what the bytes look like.
pub(crate) fn decode(bytes: Vec<u8>, given: Option<Encoding>) -> Result<Decoded> {
    let mut decoded = match (encoding_rs::Encoding::for_bom(&bytes), given, &bytes[..]) {
        (Some((encoding, mark)), ..) => decode_as(encoding, &bytes[mark..]),
        (None, Some(Encoding(encoding)), _) => decode_strictly(encoding, &bytes)?,
        (None, None, [1..=255, 0, 1..=255, 0, ..]) => decode_as(UTF_16LE, &bytes),
        (None, None, [0, 1..=255, 0, 1..=255, ..]) => decode_as(UTF_16BE, &bytes),
        (None, None, _) => match String::from_utf8(bytes) {
            Ok(text) => Decoded { text, encoding: Encoding(UTF_8), is_guess: false },
            Err(error) => decode_code_page(error.as_bytes()),
        },
    };
    if decoded.text.contains('\0') {
        return Err(Error::new(NOT_TEXT).hint(FORMATS));
    }
    if decoded.text.contains('\r') {
        decoded.text = decoded.text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(decoded)
}

fn decode_as(encoding: &'static encoding_rs::Encoding, bytes: &[u8]) -> Decoded {
    let text = encoding.decode_without_bom_handling(bytes).0.into_owned();
    Decoded { text, encoding: Encoding(encoding), is_guess: false }
}

fn decode_strictly(encoding: &'static encoding_rs::Encoding, bytes: &[u8]) -> Result<Decoded> {
    let (text, is_malformed) = encoding.decode_without_bom_handling(bytes);
    if is_malformed {
        let line = text.lines().take_while(|line| !line.contains('\u{fffd}')).count() + 1;
        let error = Error::new(format!("this is not text in the encoding {}", encoding.name()));
        return Err(error.at(format!("line {line}")));
    }
    Ok(Decoded { text: text.into_owned(), encoding: Encoding(encoding), is_guess: false })
}

/// Text that is not UTF-8 throughout.
fn decode_code_page(bytes: &[u8]) -> Decoded {
    let start = bytes.iter().position(|byte| !byte.is_ascii()).unwrap_or(0);
    let sample = &bytes[start..bytes.len().min(start + SAMPLE)];
    if is_other_script(sample) {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(sample, sample.len() < SAMPLE);
        return Decoded { is_guess: true, ..decode_as(detector.guess(None, Utf8Detection::Deny), bytes) };
    }
    // Piece by piece, since a file that was edited on two systems can hold both.
    let mut text = String::with_capacity(bytes.len());
    for piece in bytes.utf8_chunks() {
        text.push_str(piece.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(piece.invalid()).0);
    }
    Decoded { text, encoding: Encoding(WINDOWS_1252), is_guess: false }
}

/// Whether the bytes beyond ASCII come in runs, as whole words of Cyrillic or Chinese do, and are
/// not mostly UTF-8. A Western language has them one by one.
fn is_other_script(sample: &[u8]) -> bool {
    let beyond_ascii = sample.iter().filter(|byte| !byte.is_ascii()).count();
    let invalid: usize = sample.utf8_chunks().map(|piece| piece.invalid().len()).sum();
    // In Shift-JIS, every other byte of a word may be ASCII.
    let in_runs = sample.windows(3).filter(|three| !three[0].is_ascii() && !three[2].is_ascii()).count();
    3 * invalid > beyond_ascii && 4 * in_runs > beyond_ascii
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn code_pages_are_detected_or_named() {
        let texts = [
            ("gbk", "小区名称,经度,纬度\n东湖一,1,2\n西山二,3,4"),
            ("cp932", "基地局名,経度,緯度\n新宿センター,1,2\nみなとみらい,3,4"),
            ("cp1251", "Название,Долгота,Широта\nПушкино,1,2\nСеверная,3,4"),
            ("cp949", "기지국명,경도,위도\n강남역,1,2\n서울시청,3,4"),
            ("latin1", "Höhe,Länge\nMünchen,Périphérique"),
        ];
        for (name, text) in texts {
            let encoding = Encoding::named(name).unwrap();
            for given in [None, Some(encoding)] {
                let decoded = decode(encoding.0.encode(text).0.into_owned(), given).unwrap();
                assert_eq!((decoded.text.as_str(), decoded.encoding), (text, encoding));
            }
        }
    }

    #[test]
    fn a_named_encoding_that_does_not_fit_is_refused_at_its_line() {
        let error = decode(b"a\nM\xfcnchen".to_vec(), Encoding::named("utf-8")).err().unwrap();
        assert_eq!(error.to_string(), "line 2: this is not text in the encoding UTF-8");
    }
}
