//! A table's header, and the roles that its columns have been given.
//!
//! A role goes to the column that the scenario names; or else to one with a usual name; or else to
//! the only free one with a usual word in its name.

use std::collections::HashMap;

use siee_files::table::{Column, Record, Records, Table};
use siee_files::{Words, listed, quoted, suggestion, text};

use super::filter::Filter;
use super::role::{Role, Tie};
use crate::reading::{ColumnRole, Reading};
use crate::source::{Field, Section, toml_string};
use crate::{Error, Result};

pub(crate) struct Header<'a> {
    records: Records<'a>,
    /// The scenario's `columns`.
    chosen: Section<'a>,
    entries: Vec<Entry<'a>>,
}

struct Entry<'a> {
    column: Column<'a>,
    simplified: String,
    words: Words,
    state: State,
    roles: Vec<&'static str>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Free,
    /// Only its exact name or the scenario can give it a role; a word in its name cannot.
    Reserved,
    /// It cannot get any role.
    Ignored,
}

/// A filter that limits a search to some of the columns.
pub(crate) type Among<'p> = &'p dyn Fn(&Words) -> bool;

impl<'a> Header<'a> {
    /// Takes as the header the first row that `fits`.
    pub(crate) fn find(table: &'a Table, chosen: Section<'a>, fits: &dyn Fn(&Self) -> bool) -> Option<Self> {
        let records = Records::find(table, &|records| fits(&Self::new(records.clone(), chosen)))?;
        Some(Self::new(records, chosen))
    }

    /// The error for a table in which no header fits.
    pub(crate) fn not_found(table: &Table, what: &str, hint: &str) -> Error {
        let error = Error::new(format!("found no {what} in {}", table.likely_header()));
        match table.origin().guessed_encoding {
            Some(guess) => error
                .hint(format!("the text was read as {}, and `encoding` changes that; {hint}", guess.name())),
            None => error.hint(hint),
        }
    }

    pub(crate) fn new(records: Records<'a>, chosen: Section<'a>) -> Self {
        let names_in = |field: Field<'_>| field.items(Field::text).unwrap_or_default();
        let ignored = chosen.get("ignore").map(names_in).unwrap_or_default();
        let named: Vec<String> =
            chosen.fields().flat_map(names_in).map(|name| text::simplified(&name)).collect();
        let entry = |column: Column<'a>| {
            let simplified = text::simplified(column.name);
            let state = if ignored.iter().any(|pattern| matches_pattern(&simplified, pattern)) {
                State::Ignored
            } else if named.contains(&simplified) {
                State::Reserved
            } else {
                State::Free
            };
            Entry { column, simplified, words: Words::of(column.name), state, roles: Vec::new() }
        };
        Self { entries: records.columns().map(entry).collect(), records, chosen }
    }

    /// Whether the scenario names this role's column.
    pub(crate) fn is_named(&self, key: &str) -> bool {
        self.chosen.get(key).is_some() && !self.is_off(key)
    }

    /// Whether the scenario says `key = false`.
    pub(crate) fn is_off(&self, key: &str) -> bool {
        let word = self.chosen.get(key).and_then(|field| field.text().ok());
        word.is_some_and(|word| word.is_empty() || word.eq_ignore_ascii_case("false"))
    }

    /// Whether there is a column for the role, or several.
    pub(crate) fn has(&self, role: &Role) -> bool {
        self.has_among(role, &|_| true)
    }

    pub(crate) fn has_among(&self, role: &Role, among: Among<'_>) -> bool {
        match self.chosen.get(role.key) {
            Some(field) => !self.is_off(role.key) && self.named_by(field).is_ok(),
            None => !self.candidates(role, among).is_empty(),
        }
    }

    /// The first column that the role may get, without giving it the role.
    pub(crate) fn peek(&self, role: &Role) -> Option<Column<'a>> {
        let columns = match self.chosen.get(role.key) {
            Some(field) => self.named_by(field).unwrap_or_default(),
            None => self.candidates(role, &|_| true),
        };
        columns.first().copied()
    }

    /// Like [`has`](Self::has), but words are not enough.
    pub(crate) fn has_by_name(&self, role: &Role) -> bool {
        self.has(&Role { words: &[], ..*role })
    }

    /// The role's column, which is then known to be used.
    pub(crate) fn take(&mut self, role: &Role) -> Result<Option<Column<'a>>> {
        self.take_among(role, &|_| true)
    }

    pub(crate) fn take_among(&mut self, role: &Role, among: Among<'_>) -> Result<Option<Column<'a>>> {
        match (&self.take_all(role, among)?[..], self.chosen.get(role.key)) {
            ([_, _, ..], Some(field)) => Err(field.error("this role takes one column")),
            (columns, _) => Ok(columns.first().copied()),
        }
    }

    /// Like [`take`](Self::take), for a role to which the scenario may give a list of columns.
    pub(crate) fn take_all(&mut self, role: &Role, among: Among<'_>) -> Result<Vec<Column<'a>>> {
        if self.is_off(role.key) {
            self.pass_over(role);
            return Ok(Vec::new());
        }
        let columns = match self.chosen.get(role.key) {
            Some(field) => self.named_by(field)?,
            None => self.choose(role, among)?.into_iter().collect(),
        };
        for &column in &columns {
            self.assign(column, role.key);
        }
        Ok(columns)
    }

    /// Gives a role to all named columns that are still free.
    pub(crate) fn take_the_rest(&mut self, role: &'static str) -> Vec<Column<'a>> {
        let free = self.entries.iter().filter(|entry| entry.is_free() && !entry.column.name.is_empty());
        let columns: Vec<Column<'a>> = free.map(|entry| entry.column).collect();
        for &column in &columns {
            self.assign(column, role);
        }
        columns
    }

    /// Leaves the columns that would have had a role unused, and warns of none of them.
    pub(crate) fn pass_over(&mut self, role: &Role) {
        for column in self.candidates(role, &|_| true) {
            self.entries[column.index].state = State::Reserved;
        }
    }

    /// Keeps some columns from every role that goes by words, and from the warnings.
    pub(crate) fn reserve(&mut self, which: Among<'_>) {
        for entry in &mut self.entries {
            if entry.state == State::Free && which(&entry.words) {
                entry.state = State::Reserved;
            }
        }
    }

    pub(crate) fn assign(&mut self, column: Column<'_>, role: &'static str) {
        self.entries[column.index].roles.push(role);
    }

    /// The columns that have no role yet and may get one, with their words.
    pub(crate) fn free_columns(&self) -> impl Iterator<Item = (Column<'a>, &Words)> {
        self.entries.iter().filter(|entry| entry.is_free()).map(|entry| (entry.column, &entry.words))
    }

    /// The line of a scenario that gives a column a role.
    pub(crate) fn line_naming(&self, key: &str, column: Column<'_>) -> String {
        let section = Some(self.chosen.name()).filter(|name| !name.is_empty()).unwrap_or("columns");
        format!("{section} = {{ {key} = {} }}", toml_string(column.name))
    }

    /// The words of each column.
    pub(crate) fn words(&self) -> impl Iterator<Item = &Words> {
        self.entries.iter().map(|entry| &entry.words)
    }

    /// A column's cells that have a value.
    pub(crate) fn cells(&self, column: Column<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
        self.records.rows().map(move |row| row.text(column)).filter(|cell| !text::is_missing(cell))
    }

    /// The column that fits a role best, whatever the scenario names.
    pub(crate) fn choose(&self, role: &Role, among: Among<'_>) -> Result<Option<Column<'a>>> {
        let candidates = self.candidates(role, among);
        let [first, others @ ..] = &candidates[..] else { return Ok(None) };
        let is_harmless = |other: &Column<'_>| match role.tie {
            Tie::Refuse => false,
            Tie::RefuseUnlessAlike => self.group_alike(*first, *other),
            Tie::TakeFirst => true,
        };
        if others.iter().all(is_harmless) {
            return Ok(Some(*first));
        }
        let names = listed(candidates.iter().map(|column| quoted(column.name)));
        let key = role.key;
        Err(Error::new(format!("several columns could be the {key}: {names}")).hint(format!(
            "choose with {0} = {{ {key} = {1} }}, or leave some out with {0} = {{ ignore = [\"…\"] }}",
            self.chosen.name(),
            quoted(first.name)
        )))
    }

    pub(crate) fn candidates(&self, role: &Role, among: Among<'_>) -> Vec<Column<'a>> {
        let select = |fits: &dyn Fn(&Entry<'a>) -> bool| -> Vec<Column<'a>> {
            let entries = self.entries.iter().filter(|entry| fits(entry) && among(&entry.words));
            entries.map(|entry| entry.column).collect()
        };
        let by_name = |name: &str| select(&|entry| entry.state != State::Ignored && entry.simplified == name);
        let by_words = |terms: &&str| {
            select(&|entry| {
                entry.is_free()
                    && entry.words.has_any(terms)
                    && !entry.words.has_any(role.unless)
                    && self.cells(entry.column).any(role.holds)
            })
        };
        let mut searches = role.names.split_whitespace().map(by_name).chain(role.words.iter().map(by_words));
        searches.find(|columns| !columns.is_empty()).unwrap_or_default()
    }

    /// Whether two rows agree in one column exactly if they do in the other.
    fn group_alike(&self, first: Column<'_>, second: Column<'_>) -> bool {
        let determines = |from: Column<'_>, to: Column<'_>| {
            let mut partners = HashMap::new();
            for row in self.records.rows() {
                if *partners.entry(row.text(from)).or_insert(row.text(to)) != row.text(to) {
                    return false;
                }
            }
            true
        };
        determines(first, second) && determines(second, first)
    }

    /// The columns that are the value of `field`.
    fn named_by(&self, field: Field<'_>) -> Result<Vec<Column<'a>>> {
        field.items(|item| self.named(item, &item.text()?))
    }

    /// A column that the scenario names at `field`.
    fn named(&self, field: Field<'_>, name: &str) -> Result<Column<'a>> {
        self.records.named(name)?.ok_or_else(|| self.no_column(field, name))
    }

    fn no_column(&self, field: Field<'_>, name: &str) -> Error {
        let names: Vec<&str> = self.entries.iter().map(|entry| entry.column.name).collect();
        let mut hint = suggestion(name, &names);
        if !name.is_ascii() {
            hint += "; if the names are garbled, set `encoding`";
        }
        field.error(format!("the table has no column {}", quoted(name))).hint(hint)
    }

    /// A filter for each key of the scenario's `where`.
    pub(crate) fn filters(&mut self, section: Section<'_>) -> Result<Vec<Filter>> {
        let mut filters = Vec::new();
        for field in section.fields() {
            let column = self.named(field, field.key())?;
            self.assign(column, "where");
            filters.push(Filter::new(column, &field.items(Field::text)?));
        }
        Ok(filters)
    }

    /// The rows of data that pass the scenario's `where`.
    pub(crate) fn rows(
        &mut self,
        filter: Section<'_>,
        reading: &mut Reading,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Record<'a>>> {
        let mut rows = self.records.records(warnings)?;
        reading.rows = rows.len();
        for (filter, field) in self.filters(filter)?.iter().zip(filter.fields()) {
            rows = filter.keep(&rows).map_err(|error| field.locate(error))?;
        }
        reading.skip(reading.rows - rows.len(), "row[s] that `where` leaves out");
        Ok(rows)
    }

    /// Records each column's role, and warns of unused ones whose names have one of the words that `matter`.
    pub(crate) fn finish(
        self,
        matter: &str,
        reading: &mut Reading,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        self.check_ignored()?;
        let mut doubtful = Vec::new();
        for entry in &self.entries {
            let name = entry.column.name;
            let role = |role: &&str| ColumnRole { column: name.to_owned(), role: (*role).to_owned() };
            reading.columns.extend(entry.roles.iter().map(role));
            if entry.roles.is_empty() && !name.is_empty() {
                reading.unused.push(name.to_owned());
            }
            if entry.is_free()
                && entry.words.mentions_any(matter)
                && self.cells(entry.column).next().is_some()
            {
                doubtful.push(quoted(name));
            }
        }
        if !doubtful.is_empty() {
            warnings.push(format!(
                "these columns were not used, but look as if they matter: {}; \
                 give each a role under `{}`, filter by it with `where`, or list it under `ignore` there",
                listed(doubtful),
                self.chosen.name()
            ));
        }
        Ok(())
    }

    fn check_ignored(&self) -> Result<()> {
        let Some(field) = self.chosen.get("ignore") else { return Ok(()) };
        for pattern in field.items(Field::text)? {
            if !self.entries.iter().any(|entry| matches_pattern(&entry.simplified, &pattern)) {
                return Err(self.no_column(field, &pattern));
            }
        }
        Ok(())
    }
}

impl Entry<'_> {
    fn is_free(&self) -> bool {
        self.state == State::Free && self.roles.is_empty()
    }
}

/// Whether a simplified name is `pattern`, in which `*` stands for anything.
fn matches_pattern(name: &str, pattern: &str) -> bool {
    let pieces: Vec<String> = pattern.split('*').map(text::simplified).collect();
    let [first, middle @ .., last] = &pieces[..] else { return name == pieces.concat() };
    let mut rest = name.strip_prefix(first.as_str());
    for piece in middle {
        rest = rest.and_then(|rest| rest.split_once(piece.as_str())).map(|(_, after)| after);
    }
    rest.is_some_and(|rest| rest.ends_with(last.as_str()))
}
