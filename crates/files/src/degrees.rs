//! Latitudes and longitudes as people write them.

use crate::text;

/// Which of the two an angle says that it is, by its N, S, E or W.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    /// North or south.
    Latitude,
    /// East or west.
    Longitude,
}

/// An angle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Angle {
    /// Negative to the south and the west.
    pub degrees: f64,
    /// Present if it has a hemisphere's letter.
    pub axis: Option<Axis>,
}

/// The signs that may stand between degrees, minutes and seconds.
const SEPARATORS: &str = " °º˚'′’‘`´\"″”“:-dm";

/// Reads `52.23`, `52,23 N`, `52°13'47.1"N`, `N 52 13.78`, `52N13'47"`, `52-13-47S` or `521347N`.
pub fn angle(written: &str) -> Option<Angle> {
    if let Some(degrees) = text::number(written).filter(|_| !is_east_for_exponent(written)) {
        return Some(Angle { degrees, axis: None });
    }
    let written: String = written.trim().chars().take(100).map(text::plain).collect();
    let written = without_seconds_letter(&written);
    let mut letters = written.matches(is_hemisphere);
    let letter = letters.next().map(str::to_ascii_uppercase);
    let has_minus = written.starts_with('-');
    if letters.next().is_some() || has_minus && matches!(letter.as_deref(), Some("N" | "E")) {
        return None;
    }
    let size = magnitude(written.trim_start_matches('+'), letter.is_some())?;
    let is_negative = has_minus || matches!(letter.as_deref(), Some("S" | "W"));
    let axis =
        letter.map(|letter| if letter == "N" || letter == "S" { Axis::Latitude } else { Axis::Longitude });
    Some(Angle { degrees: if is_negative { -size } else { size }, axis })
}

/// Two angles in one cell, in the order written: `47.2,9.1`, `(47,2; 9,1)`, `52°13'N 21°00'E`.
/// With labels, as in `{"lon": 9.1, "lat": 47.2}`, the latitude comes first.
pub fn pair(written: &str) -> Option<[Angle; 2]> {
    let inner = written.trim().trim_start_matches(['(', '[']).trim_end_matches([')', ']']).trim();
    if inner.len() > 200 {
        return None;
    }
    if let Some(latitude) = labelled(inner, &["lat"], Axis::Latitude) {
        return Some([latitude, labelled(inner, &["lon", "lng"], Axis::Longitude)?]);
    }
    for separator in [";", "/", "|", ", ", ",", " "] {
        let at_each =
            inner.match_indices(separator).map(|(at, _)| [&inner[..at], &inner[at + separator.len()..]]);
        let mut pairs =
            at_each.filter_map(|[first, second]| Some([angle(first)?, angle(second)?])).filter(is_pair);
        if let Some(pair) = pairs.next() {
            return pairs.all(|other| other == pair).then_some(pair);
        }
    }
    None
}

/// The decimal number after a label that starts in one of these ways.
fn labelled(written: &str, labels: &[&str], axis: Axis) -> Option<Angle> {
    let written = written.to_lowercase();
    let (_, after) = labels.iter().find_map(|label| written.split_once(label))?;
    let value = after.split([':', '=']).nth(1)?.split([',', ';', '}']).next()?;
    Some(Angle { degrees: text::number(value.trim_matches([' ', '"', '\'']))?, axis: Some(axis) })
}

/// Both have a letter, each of its own axis, or neither has.
fn is_pair([first, second]: &[Angle; 2]) -> bool {
    match (first.axis, second.axis) {
        (Some(first), Some(second)) => first != second,
        (first, second) => first == second,
    }
}

fn is_hemisphere(character: char) -> bool {
    "NSEWnsew".contains(character)
}

/// As in `21E0042`; a true exponent has a sign, or is a lone digit.
fn is_east_for_exponent(written: &str) -> bool {
    written.split_once('E').is_some_and(|(_, rest)| rest.len() > 1 && !rest.starts_with(['+', '-']))
}

/// In `52d13m47s`, the `s` is no hemisphere.
fn without_seconds_letter(written: &str) -> String {
    if written.contains('m') { written.replacen('s', " ", 1) } else { written.to_owned() }
}

fn magnitude(written: &str, has_letter: bool) -> Option<f64> {
    let parts = written.split(|character| SEPARATORS.contains(character) || is_hemisphere(character));
    let numbers: Vec<f64> = parts.filter(|part| !part.is_empty()).map(text::number).collect::<Option<_>>()?;
    let [degrees, minutes, seconds] = match numbers[..] {
        [packed] if has_letter && packed >= 1e4 => {
            [(packed / 1e4).floor(), (packed / 100.0).floor() % 100.0, packed % 100.0]
        }
        [degrees] => return Some(degrees),
        [degrees, minutes] => [degrees, minutes, 0.0],
        [degrees, minutes, seconds] if minutes.fract() == 0.0 => [degrees, minutes, seconds],
        _ => return None,
    };
    // Rounding does print 60 seconds.
    (degrees.fract() == 0.0 && minutes < 60.0 && seconds <= 60.0)
        .then_some(degrees + minutes / 60.0 + seconds / 3600.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_angle() {
        let north = [
            "52°13'48\"N",
            "N 52 13.8",
            "52N13'48''",
            "52:13:48",
            "52d13m48s",
            "521348N",
            "52,23°",
            "52º 13′ 48″",
        ];
        let south = ["52-13-48S", "\u{2212}52°13'48\"", "52d13m48sS", "52.23 w", "-52.23"];
        for (spellings, expected) in [(&north[..], 52.23), (&south[..], -52.23)] {
            for written in spellings {
                assert!((angle(written).unwrap().degrees - expected).abs() < 1e-12, "{written}");
            }
        }
        assert_eq!(angle("-0°30'").unwrap().degrees, -0.5);
        for written in ["52°61'", "52.5 13", "52N 13E", "-52N", "52 O", "north", "21E0042x"] {
            assert_eq!(angle(written), None, "{written}");
        }
    }

    #[test]
    fn a_pair_is_split_only_where_that_is_sure() {
        for written in ["47.5,9.25", "(47,5; 9,25)", "47,5, 9,25", "47.5 9.25", "47°30'N 9°15'E", "47,5,9,25"]
        {
            assert_eq!(pair(written).unwrap().map(|angle| angle.degrees), [47.5, 9.25], "{written}");
        }
        assert_eq!(["47,5,9", "47.5", "47N 9S"].map(pair), [None; 3]);
    }
}
