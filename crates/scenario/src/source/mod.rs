//! A scenario as written: a tree of keys that remember their lines, and changes made to it.

mod field;

use std::path::{Path, PathBuf};

pub(crate) use field::{Field, Section};
use toml::de::{DeTable, DeValue};

use crate::error::quoted;
use crate::{Error, Result, limits, text};

/// A scenario before any other file is read.
#[derive(Clone, Debug, Default)]
pub struct Source {
    pub(crate) file: PathBuf,
    root: Vec<Entry>,
    /// Whether a bare number stands for a quantity in its SI unit.
    si_numbers: bool,
}

/// A value for [`Source::set_value`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Value {
    /// A word, a path, or a quantity with its unit.
    Text(String),
    /// A plain number.
    Number(f64),
    /// One value for each station or user.
    List(Vec<Value>),
}

#[derive(Clone, Debug)]
enum Node {
    Value(Value),
    Table(Vec<Entry>),
}

#[derive(Clone, Debug)]
struct Entry {
    key: String,
    /// `None` for what did not come from the file.
    line: Option<usize>,
    node: Node,
}

impl Source {
    /// Reads a scenario file. The paths in it are relative to its folder.
    pub fn open(path: &Path) -> Result<Self> {
        let root = text::read(path, limits::SCENARIO_BYTES)
            .and_then(|text| parse(&text))
            .map_err(|error| error.in_file(path))?;
        Ok(Self { file: path.to_owned(), root, si_numbers: false })
    }

    /// Reads a scenario from text. The paths in it are relative to the working directory.
    pub fn from_text(text: &str) -> Result<Self> {
        Ok(Self { root: parse(text)?, ..Self::default() })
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
        let node = match (value.trim(), DeValue::parse(value.trim())) {
            ("", _) => None,
            (_, Ok(parsed)) => Some(convert(parsed.get_ref(), &|_| None).map_err(|error| error.at(key))?),
            (text, Err(_)) => Some(Node::Value(Value::Text(text.to_owned()))),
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

    fn find(&self, key: &str) -> Option<&Node> {
        let mut entries = &self.root[..];
        let mut found = None;
        for part in key.split('.') {
            found = Some(&entries.iter().find(|entry| entry.key.eq_ignore_ascii_case(part))?.node);
            entries = if let Some(Node::Table(inner)) = found { inner } else { &[] };
        }
        found
    }

    fn put(&mut self, key: &str, node: Option<Node>) -> Result<()> {
        let parts: Vec<&str> = key.split('.').map(str::trim).collect();
        let Some((last, sections)) = parts.split_last().filter(|_| parts.len() <= 4) else {
            return Err(Error::new("no key is nested that deeply").at(quoted(key)));
        };
        let mut entries = &mut self.root;
        for &part in sections {
            let at =
                entries.iter().position(|entry| entry.key.eq_ignore_ascii_case(part)).unwrap_or_else(|| {
                    entries.push(Entry { key: part.to_owned(), line: None, node: Node::Table(Vec::new()) });
                    entries.len() - 1
                });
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

fn parse(text: &str) -> Result<Vec<Entry>> {
    parse_strictly(text).or_else(|error| {
        parse_strictly(&text.lines().map(mend).collect::<Vec<_>>().join("\n")).map_err(|_| error)
    })
}

/// Undoes what word processors, chats and keyboards of other lands do to a line of TOML.
fn mend(line: &str) -> String {
    let straighten =
        |character| if matches!(character, '“' | '”' | '„') { '"' } else { text::plain(character) };
    let line: String = line.chars().map(straighten).collect();
    let value = line.split_once('=').map_or("", |(_, value)| value.split('#').next().unwrap_or(""));
    match () {
        () if line.starts_with("```") => String::new(),
        () if value.contains(',') && text::number(value).is_some() => line.replacen(',', ".", 1),
        () => line,
    }
}

fn parse_strictly(text: &str) -> Result<Vec<Entry>> {
    let starts: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
    let line_of = |offset: usize| starts.partition_point(|&start| start < offset) + 1;
    let table = DeTable::parse(text).map_err(|error| {
        let line = line_of(error.span().map_or(0, |span| span.start));
        let written = text.lines().nth(line - 1).unwrap_or("");
        let hint = match written.contains('\\') {
            true => r"write a Windows path with / or in single quotes: 'data\gains.csv'",
            false => r#"a scenario is TOML, with text and quantities in quotes: bandwidth = "20 MHz""#,
        };
        Error::new(format!("{} in {}", error.message(), quoted(written.trim())))
            .at(format!("line {line}"))
            .hint(hint)
    })?;
    convert_table(table.get_ref(), &|offset| Some(line_of(offset)))
}

fn convert_table(table: &DeTable<'_>, line_of: &dyn Fn(usize) -> Option<usize>) -> Result<Vec<Entry>> {
    let entry = |(key, value): (&toml::Spanned<toml::de::DeString<'_>>, &toml::Spanned<DeValue<'_>>)| {
        let line = line_of(key.span().start);
        let node =
            convert(value.get_ref(), line_of).map_err(|error| error.at(field::place(line, key.get_ref())))?;
        Ok(Entry { key: key.get_ref().to_string(), line, node })
    };
    table.iter().map(entry).collect()
}

fn convert(value: &DeValue<'_>, line_of: &dyn Fn(usize) -> Option<usize>) -> Result<Node> {
    Ok(Node::Value(match value {
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Boolean(flag) => Value::Text(flag.to_string()),
        DeValue::Datetime(time) => Value::Text(time.to_string()),
        DeValue::Float(float) => Value::Number(float.as_str().parse().map_err(Error::new)?),
        DeValue::Integer(integer) => {
            match i64::from_str_radix(integer.as_str(), integer.radix()).map_err(Error::new)? {
                exact if exact.unsigned_abs() <= 1 << 53 => Value::Number(exact as f64),
                long => Value::Text(long.to_string()),
            }
        }
        DeValue::Array(items) => {
            let item = |item: &toml::Spanned<DeValue<'_>>| match convert(item.get_ref(), line_of)? {
                Node::Value(value) => Ok(value),
                Node::Table(_) => Err(Error::new("no key takes a list of tables")),
            };
            Value::List(items.iter().map(item).collect::<Result<_>>()?)
        }
        DeValue::Table(table) => return Ok(Node::Table(convert_table(table, line_of)?)),
    }))
}
