//! Octave's text format, which its `save` writes by default, whatever the file is called.
//!
//! A variable is a few lines of `# key: value` from `# name:` on, and then its numbers. The fields of a
//! struct and the cells of a cell array follow it as variables of their own.

use super::choice::{Candidate, Choice, Chosen, choose};
use super::dense::Array;
use super::numbers;
use crate::error::truncated;
use crate::{Error, Matrix, Result, limits, quoted, text};

/// Structs in structs are followed this deep.
const DEEPEST: usize = 32;

/// The lines from one `# name:` to the next.
struct Variable<'a> {
    name: &'a str,
    keys: Vec<(&'a str, &'a str)>,
    /// The other lines that are not empty, each with its number in the file.
    data: Vec<(usize, &'a str)>,
}

/// A struct or cell array whose members are still to come.
struct Container {
    /// `None` within a cell array, whose members cannot be named.
    path: Option<String>,
    members_left: usize,
}

pub(super) fn is_octave(head: &str) -> bool {
    let mut keys = head.lines().filter_map(key_of).map(|(key, _)| key);
    keys.any(|key| key == "name") && keys.next() == Some("type")
}

pub(super) fn read(text: &str, choice: &Choice) -> Result<Chosen> {
    let mut candidates = Vec::new();
    let mut stored = Vec::new();
    let variables = split(text);
    for (variable, path) in variables.iter().zip(paths(&variables)?) {
        if let Some(name) = path.filter(|_| variable.kind() != "scalar struct") {
            candidates.push(Candidate { name, shape: variable.shape(), other: variable.other() });
            stored.push(variable);
        }
    }
    let at = choose(&candidates, choice)?;
    Chosen::among(&candidates, at, stored[at].matrix(choice), "Octave's text")
}

fn key_of(line: &str) -> Option<(&str, &str)> {
    let (key, value) =
        line.trim_start_matches(['\u{feff}', '\u{fffd}']).strip_prefix(['#', '%'])?.split_once(':')?;
    Some((key.trim(), value.trim()))
}

fn split(text: &str) -> Vec<Variable<'_>> {
    let mut variables: Vec<Variable<'_>> = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        match (key_of(line), variables.last_mut()) {
            (Some(("name", name)), _) => {
                variables.push(Variable { name, keys: Vec::new(), data: Vec::new() })
            }
            (Some(key), Some(variable)) => variable.keys.push(key),
            (None, Some(variable)) if !line.trim().is_empty() && !line.starts_with(['#', '%']) => {
                variable.data.push((number, line));
            }
            _ => {}
        }
    }
    variables
}

/// Each variable's whole name, such as `net.G`; `None` for those within cell arrays.
fn paths(variables: &[Variable<'_>]) -> Result<Vec<Option<String>>> {
    let mut open: Vec<Container> = Vec::new();
    let mut paths = Vec::new();
    for variable in variables {
        while open.last().is_some_and(|container| container.members_left == 0) {
            open.pop();
        }
        let path = match open.last_mut() {
            None => Some(variable.name.to_owned()),
            Some(container) => {
                container.members_left -= 1;
                container.path.as_ref().map(|outer| format!("{outer}.{}", variable.name))
            }
        };
        let fields = variable.count("length").unwrap_or(0);
        match variable.kind() {
            "scalar struct" => open.push(Container { path: path.clone(), members_left: fields }),
            "struct" | "class" => open.push(Container { path: None, members_left: fields }),
            "cell" => open.push(Container { path: None, members_left: limits::entries(&variable.shape())? }),
            _ => {}
        }
        if open.len() > DEEPEST {
            return Err(Error::new(format!(
                "the file is past the limit of {DEEPEST} structs within each other"
            )));
        }
        paths.push(path);
    }
    Ok(paths)
}

impl Variable<'_> {
    fn get(&self, key: &str) -> Option<&str> {
        self.keys.iter().find(|(name, _)| *name == key).map(|(_, value)| *value)
    }

    fn count(&self, key: &str) -> Option<usize> {
        self.get(key)?.parse().ok()
    }

    fn kind(&self) -> &str {
        self.get("type").unwrap_or("").trim_start_matches("global ")
    }

    /// What it is, if it is not numbers.
    fn other(&self) -> Option<&'static str> {
        match self.kind() {
            kind if kind.contains("bool") => Some("logical"),
            kind if kind.contains("string") => Some("text"),
            "permutation matrix" => Some("a permutation"),
            kind if kind.ends_with("matrix") || kind.ends_with("scalar") => None,
            "cell" => Some("a cell array"),
            "struct" => Some("an array of structs"),
            _ => Some("an object"),
        }
    }

    /// With `ndims`, the shape is the first line of the data.
    fn shape(&self) -> Vec<usize> {
        if self.get("ndims").is_some() {
            let sizes = self.data.first().map_or("", |(_, line)| line).split_whitespace();
            return sizes.map(|size| size.parse().unwrap_or(0)).collect();
        }
        ["rows", "columns"].map(|key| self.count(key).unwrap_or(1)).into()
    }

    fn matrix(&self, choice: &Choice) -> Result<Matrix> {
        if self.kind().contains("complex") {
            choice.allow_complex()?;
        }
        let shape = self.shape();
        match shape[..] {
            [rows, columns] if self.kind().contains("sparse") => self.sparse([rows, columns]),
            [rows, columns] if self.kind().contains("diagonal") => {
                let values = self.numbers(0, rows.min(columns))?;
                let indices: Vec<u32> = (0..values.len() as u32).collect();
                Ok(Matrix::coordinates([rows, columns], indices.clone(), indices, values))
            }
            // An array of any number of axes is written a number a line, in the order of its memory.
            _ => {
                let column_major = self.get("ndims").is_some();
                let values = self.numbers(usize::from(column_major), limits::entries(&shape)?)?;
                Array { shape, column_major, values }.slice(choice)
            }
        }
    }

    /// A line for each entry: its row and its column, from 1, and its value.
    fn sparse(&self, shape: [usize; 2]) -> Result<Matrix> {
        let numbers = self.numbers(0, limits::entries(&[self.count("nnz").unwrap_or(0), 3])?)?;
        let entries = numbers.as_chunks::<3>().0;
        let indices = |at: usize| entries.iter().map(|entry| numbers::index(entry[at] - 1.0)).collect();
        Ok(Matrix::coordinates(shape, indices(0), indices(1), entries.iter().map(|entry| entry[2]).collect()))
    }

    /// The numbers after the first `skipped` lines of data, of which there must be `count`.
    fn numbers(&self, skipped: usize, count: usize) -> Result<Vec<f64>> {
        let mut numbers = Vec::new();
        for (number, line) in self.data.iter().skip(skipped) {
            for word in line.split_whitespace() {
                let value = text::number(word).or_else(|| text::complex_magnitude(word));
                let refusal =
                    || Error::new(format!("{} is not a number", quoted(word))).at(format!("line {number}"));
                numbers.push(value.ok_or_else(refusal)?);
            }
        }
        match numbers.len() {
            found if found < count => Err(truncated()),
            found if found > count => {
                Err(Error::new(format!("it has {found} numbers, but its shape takes {count}")))
            }
            _ => Ok(numbers),
        }
    }
}
