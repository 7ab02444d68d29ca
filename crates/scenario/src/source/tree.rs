//! A scenario as written: a tree of keys that remember their lines.

/// A value for [`Source::set_value`](crate::Source::set_value).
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
pub(super) enum Node {
    Value(Value),
    Table(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub key: String,
    /// `None` for what did not come from the file.
    pub line: Option<usize>,
    pub node: Node,
}

/// Where a key stands, for messages.
pub(super) fn place(line: Option<usize>, key: &str) -> String {
    line.map_or_else(|| key.to_owned(), |line| format!("line {line}, {key}"))
}

/// Text as a value of TOML. A JSON string is a TOML string, but for one control character.
pub(crate) fn toml_string(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}
