//! From TOML, as people type it, to a tree of keys.

use siee_files::{quoted, text};
use toml::de::{DeTable, DeValue};

use super::tree::{Entry, Node, Value, place};
use crate::{Error, Result, size};

pub(super) fn document(text: &str) -> Result<Vec<Entry>> {
    size::check_toml(text)?;
    parse_strictly(text).or_else(|error| {
        parse_strictly(&text.lines().map(mend).collect::<Vec<_>>().join("\n")).map_err(|_| error)
    })
}

/// One value, which is TOML or else text.
pub(super) fn value(text: &str) -> Result<Node> {
    match DeValue::parse(text) {
        Ok(parsed) => convert(parsed.get_ref(), &|_| None),
        Err(_) => Ok(Node::Value(Value::Text(text.to_owned()))),
    }
}

/// Replaces the typographic characters that word processors and chat programs put into a line of TOML.
fn mend(line: &str) -> String {
    let straighten =
        |character| if matches!(character, '“' | '”' | '„') { '"' } else { text::plain(character) };
    let line: String = line.chars().map(straighten).collect();
    let value = line.split_once('=').map_or("", |(_, value)| value.split('#').next().unwrap_or(""));
    if line.starts_with("```") {
        String::new()
    } else if value.contains(',') && text::number(value).is_some() {
        line.replacen(',', ".", 1)
    } else {
        line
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
        let node = convert(value.get_ref(), line_of).map_err(|error| error.at(place(line, key.get_ref())))?;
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
