//! A column's name as the words in it.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// Only this many characters of a name count.
const LONGEST_NAME: usize = 200;

/// The words of a name, in lower case and without accents.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Words(Vec<String>);

impl Words {
    /// Splits at punctuation, between letters and digits, and where `camelCase` starts a word.
    pub fn of(name: &str) -> Self {
        let characters: Vec<char> = without_accents(name).take(LONGEST_NAME).collect();
        let mut words = Vec::new();
        for run in characters.split(|character| !character.is_alphanumeric()) {
            let mut start = 0;
            for end in 1..=run.len() {
                if end == run.len() || starts_word(run, end) {
                    words.push(run[start..end].iter().flat_map(|one| one.to_lowercase()).collect());
                    start = end;
                }
            }
        }
        Self(words)
    }

    /// Whether `term` is one of the words, or several in a row written together. In scripts that
    /// have no spaces it may stand anywhere.
    pub fn has(&self, term: &str) -> bool {
        if term.chars().any(is_east_asian) {
            return self.0.iter().any(|word| word.contains(term));
        }
        (0..self.0.len()).any(|start| spells(&self.0[start..], term))
    }

    /// Whether it [has](Self::has) any of the `terms`, which are separated by spaces.
    pub fn has_any(&self, terms: &str) -> bool {
        terms.split_whitespace().any(|term| self.has(term))
    }

    /// Like [`has_any`](Self::has_any), but a term of four letters or more may also be part of a word,
    /// as in `TOTALTILT`.
    pub fn mentions_any(&self, terms: &str) -> bool {
        let is_within = |term: &str| term.len() >= 4 && self.0.iter().any(|word| word.contains(term));
        terms.split_whitespace().any(|term| self.has(term) || is_within(term))
    }

    /// The last whole number in it, unless that is part of a name such as `4G`.
    pub fn number(&self) -> Option<u32> {
        let is_generation = |at: usize| self.0.get(at + 1).is_some_and(|next| next == "g");
        (0..self.0.len()).rev().filter(|&at| !is_generation(at)).find_map(|at| self.0[at].parse().ok())
    }
}

/// Composing the rest again keeps Hangul in its syllables.
fn without_accents(name: &str) -> impl Iterator<Item = char> {
    name.nfkd().filter(|&character| !is_combining_mark(character)).nfc()
}

fn starts_word(run: &[char], at: usize) -> bool {
    let before = run[at - 1];
    let here = run[at];
    let starts_capitalised = run.get(at + 1).is_some_and(|next| next.is_lowercase());
    before.is_numeric() != here.is_numeric()
        || is_east_asian(before) != is_east_asian(here)
        || here.is_uppercase() && (before.is_lowercase() || starts_capitalised)
}

fn is_east_asian(character: char) -> bool {
    ('\u{3040}'..='\u{d7af}').contains(&character)
}

/// Whether the first few words, written together, are `term`.
fn spells(words: &[String], term: &str) -> bool {
    let Some((first, rest)) = words.split_first() else { return false };
    term.strip_prefix(first.as_str()).is_some_and(|left| left.is_empty() || spells(rest, left))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terms_match_whole_words_in_any_spelling() {
        let cases = [
            ("AZIMUT ANTENNE", "azimut"),
            ("AntennaHeight(m)", "antennaheight"),
            ("Opérateur", "operateur"),
            ("eNodeB_ID", "enodeb"),
            ("TxPower (dBm)", "dbm"),
            ("UEHeight", "height"),
            ("天线方位角(度)", "方位角"),
            ("안테나 방위각", "방위각"),
        ];
        for (name, term) in cases {
            assert!(Words::of(name).has(term), "{name}");
        }
        assert!(!Words::of("Population").has("lat") && !Words::of("Bandwidth").has("band"));
    }

    #[test]
    fn a_generation_is_no_number() {
        let numbers =
            ["N2_RSRP", "RSRP (LTE) - 12", "5G RSRP", "4G PCI 3"].map(|name| Words::of(name).number());
        assert_eq!(numbers, [Some(2), Some(12), None, Some(3)]);
    }
}
