//! Typed reading of a scenario's keys, with errors that name the line and the key.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use siee_files::{listed, quoted, suggestion, text};

use super::tree::{Entry, Node, Value, place};
use crate::{Error, Quantity, Result};

/// What `siee inspect` writes for a value that no file can tell.
pub(crate) const BLANK: &str = "FILL IN";

/// Reading a section stops after so many wrong keys.
const MOST_WRONG_KEYS: usize = 20;

/// A table of keys, all of them known. An absent section is an empty one.
#[derive(Clone, Copy)]
pub(crate) struct Section<'a> {
    file: &'a Path,
    /// Whether a bare number stands for a quantity in its SI unit.
    si_numbers: bool,
    name: &'a str,
    entries: &'a [Entry],
}

/// A key and its value, or one item of its list.
#[derive(Clone, Copy)]
pub(crate) struct Field<'a> {
    section: Section<'a>,
    entry: &'a Entry,
    item: Option<(usize, &'a Value)>,
}

impl<'a> Section<'a> {
    pub(super) fn root(
        file: &'a Path,
        si_numbers: bool,
        entries: &'a [Entry],
        known: &[&str],
    ) -> Result<Self> {
        Self { file, si_numbers, name: "", entries }.checked(known)
    }

    fn checked(self, known: &[&str]) -> Result<Self> {
        let errors = self.errors_of_keys(known);
        if errors.is_empty() { Ok(self) } else { Err(Error::together(errors)) }
    }

    /// An error for each key that is not `known`, or is given twice.
    pub(crate) fn errors_of_keys(self, known: &[&str]) -> Vec<Error> {
        let error = |(at, field): (usize, Field<'_>)| {
            if !known.iter().any(|key| key.eq_ignore_ascii_case(field.key())) {
                return Some(field.error("unknown key").hint(suggestion(field.key(), known)));
            }
            let is_repeated =
                self.entries[..at].iter().any(|earlier| earlier.key.eq_ignore_ascii_case(field.key()));
            is_repeated.then(|| field.error("this key is given twice"))
        };
        self.fields().enumerate().filter_map(error).take(MOST_WRONG_KEYS).collect()
    }

    /// A section without keys, for a table that no scenario says anything of.
    pub(crate) fn empty() -> Self {
        Self { file: Path::new(""), si_numbers: false, name: "", entries: &[] }
    }

    pub(crate) fn name(self) -> &'a str {
        self.name
    }

    /// Refuses a scenario in which values are still to be filled in, and names them all.
    pub(crate) fn refuse_blanks(self) -> Result<()> {
        let sections = self.fields().filter_map(|field| self.open_section(field.key()).ok());
        let fields = sections.flat_map(Section::fields);
        let blanks: Vec<Field<'a>> =
            fields.filter(|field| field.text().is_ok_and(|text| text == BLANK)).collect();
        let Some(first) = blanks.first() else { return Ok(()) };
        let keys = listed(blanks.iter().map(|field| field.key()));
        Err(first.error(format!("this is still {BLANK:?}")).hint(format!("give a value to each of: {keys}")))
    }

    pub(crate) fn fields(self) -> impl Iterator<Item = Field<'a>> {
        self.entries.iter().map(move |entry| Field { section: self, entry, item: None })
    }

    pub(crate) fn get(self, key: &str) -> Option<Field<'a>> {
        self.fields().find(|field| field.key().eq_ignore_ascii_case(key))
    }

    pub(crate) fn require(self, key: &str, example: impl Display) -> Result<Field<'a>> {
        self.get(key)
            .ok_or_else(|| self.error(format!("`{key}` is missing")).hint(format!("add {key} = {example}")))
    }

    /// Reads a key if it is there.
    pub(crate) fn optional<T>(
        self,
        key: &str,
        read: impl FnOnce(Field<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// A positive quantity that must be there.
    pub(crate) fn quantity(self, key: &str, quantity: Quantity) -> Result<f64> {
        self.require(key, quantity.example())?.positive(Some(quantity))
    }

    pub(crate) fn section(self, key: &'a str, known: &[&str]) -> Result<Self> {
        self.open_section(key)?.checked(known)
    }

    /// A section whose keys are the user's own, such as the columns of `where`.
    pub(crate) fn open_section(self, key: &'a str) -> Result<Self> {
        self.get(key).map_or(Ok(Self { name: key, entries: &[], ..self }), Field::open_section)
    }

    pub(crate) fn error(self, cause: impl Display) -> Error {
        let error = Error::new(cause).in_file(self.file);
        if self.name.is_empty() { error } else { error.at(format!("[{}]", self.name)) }
    }
}

impl<'a> Field<'a> {
    pub(crate) fn key(self) -> &'a str {
        &self.entry.key
    }

    pub(crate) fn error(self, cause: impl Display) -> Error {
        self.locate(Error::new(cause))
    }

    pub(crate) fn locate(self, error: Error) -> Error {
        let dot = if self.section.name.is_empty() { "" } else { "." };
        let item = self.item.map_or_else(String::new, |(at, _)| format!(", item {}", at + 1));
        let key = format!("{}{dot}{}{item}", self.section.name, self.key());
        error.in_file(self.section.file).at(place(self.entry.line, &key))
    }

    /// Its value as a section, whose keys must all be `known`.
    pub(crate) fn section(self, known: &[&str]) -> Result<Section<'a>> {
        self.open_section()?.checked(known)
    }

    fn open_section(self) -> Result<Section<'a>> {
        let name = self.key();
        match &self.entry.node {
            Node::Table(entries) => Ok(Section { name, entries, ..self.section }),
            Node::Value(_) => {
                Err(self.error("expected a table of keys").hint(format!("write {name} = {{ key = value }}")))
            }
        }
    }

    fn value(self) -> Option<&'a Value> {
        match (self.item, &self.entry.node) {
            (Some((_, value)), _) | (None, Node::Value(value)) => Some(value),
            (None, Node::Table(_)) => None,
        }
    }

    /// A word or an id, which may be written as a number.
    pub(crate) fn text(self) -> Result<String> {
        match self.value() {
            Some(Value::Text(text)) => Ok(text.trim().to_owned()),
            Some(Value::Number(number)) => Ok(number.to_string()),
            _ => Err(self.error("expected one value here")),
        }
    }

    pub(crate) fn number(self) -> Result<f64> {
        let number = match self.value() {
            Some(Value::Number(number)) => Some(*number),
            _ => text::number(&self.text()?),
        };
        number
            .filter(|number| number.is_finite())
            .ok_or_else(|| self.unexpected("a finite number without a unit"))
    }

    pub(crate) fn integer(self) -> Result<u64> {
        self.text()?.parse().map_err(|_| self.unexpected("a whole number, zero or above"))
    }

    /// A whole number from 1 to `most`.
    pub(crate) fn count(self, most: usize) -> Result<usize> {
        let count = self.integer().ok().and_then(|count| usize::try_from(count).ok());
        count
            .filter(|count| (1..=most).contains(count))
            .ok_or_else(|| self.unexpected(&format!("a whole number from 1 to {most}")))
    }

    pub(crate) fn quantity(self, quantity: Quantity) -> Result<f64> {
        match self.value() {
            Some(Value::Number(_)) if self.section.si_numbers && quantity != Quantity::Ratio => self.number(),
            _ => quantity.parse(&self.text()?).map_err(|error| self.locate(error)),
        }
    }

    /// A quantity, or without one a plain number, above zero and of a sane size.
    pub(crate) fn positive(self, quantity: Option<Quantity>) -> Result<f64> {
        match quantity.map_or_else(|| self.number(), |quantity| self.quantity(quantity))? {
            value if (1e-30..=1e30).contains(&value) => Ok(value),
            value if value > 0.0 => Err(self.unexpected("a value between 1e-30 and 1e30")),
            _ => Err(self.unexpected("a value above zero")),
        }
    }

    /// Like [`positive`](Self::positive), for a quantity that may also be zero.
    pub(crate) fn not_negative(self, quantity: Quantity) -> Result<f64> {
        match self.quantity(quantity)? {
            0.0 => Ok(0.0),
            ..0.0 => Err(self.unexpected("a value of zero or above")),
            _ => self.positive(Some(quantity)),
        }
    }

    pub(crate) fn choice<T: Copy>(self, choices: &[(&str, T)]) -> Result<T> {
        let word = self.text()?;
        let loosely = || choices.iter().find(|(name, _)| text::simplified(name) == text::simplified(&word));
        let chosen = choices.iter().find(|(name, _)| *name == word).or_else(loosely);
        chosen.map(|choice| choice.1).ok_or_else(|| {
            self.unexpected(&format!("one of {}", listed(choices.iter().map(|choice| choice.0))))
        })
    }

    pub(crate) fn flag(self) -> Result<bool> {
        self.choice(&[("true", true), ("false", false)])
    }

    /// A share from 0 to 1, which may be written in per cent.
    pub(crate) fn share(self) -> Result<f64> {
        let written = self.text()?;
        let share = match written.strip_suffix('%') {
            Some(per_cent) => text::number(per_cent).map(|per_cent| per_cent / 100.0),
            None => text::number(&written),
        };
        share
            .filter(|share| (0.0..=1.0).contains(share))
            .ok_or_else(|| self.unexpected(r#"a share from 0 to 1, or as "80%""#))
    }

    /// The scenario's folder, which its paths start from.
    pub(crate) fn folder(self) -> &'a Path {
        self.section.file.parent().unwrap_or("".as_ref())
    }

    /// A path relative to the scenario, with either kind of slash.
    pub(crate) fn path(self) -> Result<PathBuf> {
        let folder = self.folder();
        let written = self.text()?;
        let spellings = [folder.join(&written), folder.join(written.replace('\\', "/"))];
        let path = spellings.into_iter().find(|path| path.exists());
        path.ok_or_else(|| {
            self.error(format!("there is no file {:?}", folder.join(&written)))
                .hint("paths are relative to the scenario")
        })
    }

    pub(crate) fn is_list(self) -> bool {
        matches!(self.value(), Some(Value::List(_)))
    }

    /// The items of a list, or the one value.
    pub(crate) fn items<T>(self, read: impl Fn(Self) -> Result<T>) -> Result<Vec<T>> {
        match self.value() {
            Some(Value::List(items)) => {
                items.iter().enumerate().map(|item| read(Self { item: Some(item), ..self })).collect()
            }
            _ => Ok(vec![read(self)?]),
        }
    }

    /// One value for each of `count` stations or users, given once for all or as a list.
    pub(crate) fn each<T: Clone>(
        self,
        count: usize,
        of: &str,
        read: impl Fn(Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        match self.items(read)? {
            items if !self.is_list() => Ok(vec![items[0].clone(); count]),
            items if items.len() == count => Ok(items),
            items => Err(self
                .error(format!("the list has {} values, but there are {count} {of}", items.len()))
                .hint("give one value for all, or one for each")),
        }
    }

    pub(crate) fn unexpected(self, expected: &str) -> Error {
        self.error(format!(
            "expected {expected}, found {}",
            self.text().map_or_else(|_| "a list or table".into(), |text| quoted(&text))
        ))
    }
}
