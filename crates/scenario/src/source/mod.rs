//! A scenario as written, and changes made to it.

mod field;
mod parse;
mod paths;
mod tree;

use std::path::{Path, PathBuf};

pub(crate) use field::{BLANK, Field, Section};
use siee_files::{quoted, text};
pub use tree::Value;
pub(crate) use tree::toml_string;
use tree::{Entry, Node};

use crate::{Error, Result};

/// The newest version of the scenario format. A file without `format` is of version 1.
pub(crate) const FORMAT: u64 = 1;
const MOST_BYTES: u64 = 256 << 20;

/// A scenario before any other file is read.
#[derive(Clone, Debug, Default)]
pub struct Source {
    pub(crate) file: PathBuf,
    root: Vec<Entry>,
    /// Whether a bare number stands for a quantity in its SI unit.
    si_numbers: bool,
}

impl Source {
    /// Reads a scenario file. The paths in it are relative to its folder.
    pub fn open(path: &Path) -> Result<Self> {
        let read = || parse::document(&text::read(path, MOST_BYTES)?);
        let root = read().map_err(|error| error.in_file(path))?;
        Ok(Self { file: path.to_owned(), root, si_numbers: false })
    }

    /// Reads a scenario from text. The paths in it are relative to the working directory.
    pub fn from_text(text: &str) -> Result<Self> {
        Ok(Self { root: parse::document(text)?, ..Self::default() })
    }

    /// An empty scenario for a program to fill in, where a plain number is a quantity in its SI unit.
    pub fn in_si_units() -> Self {
        Self { si_numbers: true, ..Self::default() }
    }

    /// Applies `section.key=value`. The value is TOML, or else text; an empty one removes the key.
    pub fn set(&mut self, assignment: &str) -> Result<()> {
        let (key, value) = assignment.split_once('=').ok_or_else(|| {
            Error::new(format!("{} has no `=`", quoted(assignment)))
                .at("--set")
                .hint("write it like --set 'stations.max_power=10 W'")
        })?;
        let node = match value.trim() {
            "" => None,
            value => Some(parse::value(value).map_err(|error| error.at(key))?),
        };
        self.put(key, node)
    }

    /// Sets `section.key`.
    pub fn set_value(&mut self, key: &str, value: Value) -> Result<()> {
        self.put(key, Some(Node::Value(value)))
    }

    /// Whether the scenario has this `section` or `section.key`.
    pub fn has(&self, key: &str) -> bool {
        self.find(key).is_some()
    }

    /// The plain number at `section.key`, if that is what stands there.
    pub fn number(&self, key: &str) -> Option<f64> {
        match self.find(key)? {
            Node::Value(Value::Number(number)) => Some(*number),
            _ => None,
        }
    }

    /// The keys at the top, which must all be `known`.
    pub(crate) fn root(&self, known: &[&str]) -> Result<Section<'_>> {
        Section::root(&self.file, self.si_numbers, &self.root, known)
    }

    fn find(&self, key: &str) -> Option<&Node> {
        let mut entries = &self.root[..];
        let mut found = None;
        for part in parts_of(key) {
            found = Some(&entries.iter().find(|entry| entry.key.eq_ignore_ascii_case(part))?.node);
            entries = if let Some(Node::Table(inner)) = found { inner } else { &[] };
        }
        found
    }

    fn put(&mut self, key: &str, node: Option<Node>) -> Result<()> {
        let parts = parts_of(key);
        let Some((last, sections)) = parts.split_last().filter(|_| parts.len() <= 4) else {
            return Err(Error::new("no key is nested that deeply").at(quoted(key)));
        };
        let mut entries = &mut self.root;
        for &part in sections {
            let existing = entries.iter().position(|entry| entry.key.eq_ignore_ascii_case(part));
            let at = existing.unwrap_or(entries.len());
            if existing.is_none() {
                entries.push(Entry { key: part.to_owned(), line: None, node: Node::Table(Vec::new()) });
            }
            let Node::Table(inner) = &mut entries[at].node else {
                return Err(Error::new(format!("`{part}` is a value, not a section")).at(key));
            };
            entries = inner;
        }
        entries.retain(|entry| !entry.key.eq_ignore_ascii_case(last));
        entries.extend(node.map(|node| Entry { key: (*last).to_owned(), line: None, node }));
        Ok(())
    }
}

/// The names in `a.b.c`, where one in quotes may hold dots, as in `carriers."3.5 GHz".noise`.
fn parts_of(key: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    for (at, piece) in key.split('"').enumerate() {
        match at % 2 {
            0 => parts.extend(piece.split('.').map(str::trim).filter(|part| !part.is_empty())),
            _ => parts.push(piece),
        }
    }
    parts
}
