//! Ids, numbered in the order in which they first appear.

use std::collections::HashMap;

use siee_files::text;

#[derive(Default)]
pub(super) struct Names<'a> {
    numbers: HashMap<&'a str, u32>,
    by_folded: HashMap<String, u32>,
    ids: Vec<&'a str>,
    /// Spellings that were taken for an earlier id.
    pub merged: Vec<&'a str>,
}

impl<'a> Names<'a> {
    pub(super) fn number(&mut self, id: &'a str) -> u32 {
        if let Some(&number) = self.numbers.get(id) {
            return number;
        }
        let number = *self.by_folded.entry(text::folded(id)).or_insert(self.ids.len() as u32);
        if number as usize == self.ids.len() {
            self.ids.push(id);
        } else {
            self.merged.push(id);
        }
        self.numbers.insert(id, number);
        number
    }

    pub(super) fn get(&self, number: u32) -> &'a str {
        self.ids[number as usize]
    }
}

/// Gives keys the numbers 0, 1, 2, … as they first appear.
pub(super) struct Numbering<K> {
    numbers: HashMap<K, u32>,
    pub keys: Vec<K>,
}

impl<K: Clone + Eq + std::hash::Hash> Numbering<K> {
    pub(super) fn new() -> Self {
        Self { numbers: HashMap::new(), keys: Vec::new() }
    }

    pub(super) fn number(&mut self, key: &K) -> u32 {
        if let Some(&number) = self.numbers.get(key) {
            return number;
        }
        self.numbers.insert(key.clone(), self.keys.len() as u32);
        self.keys.push(key.clone());
        self.keys.len() as u32 - 1
    }
}
