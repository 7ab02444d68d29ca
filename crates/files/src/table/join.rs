//! Joins tables that describe the same things, such as cells, their antennas and their sites.

use std::collections::{HashMap, HashSet};

use super::cells::Table;
use super::records::{Column, Record, Records};
use crate::{Error, Problem, Result, listed, plural, quoted, text};

/// A table's header and rows.
struct Part<'a> {
    name: &'a str,
    records: Records<'a>,
    rows: Vec<Record<'a>>,
}

/// One table with a row for each row of the longest of some named `tables`, and with the columns of all.
///
/// Two tables are joined by a column of the same name, or by one of the `keys` if there are any. The column
/// must have each value only once in the table that is added. Returns a sentence for each join too.
pub fn join(
    tables: &[(String, Table)],
    keys: &[String],
    warnings: &mut Vec<String>,
) -> Result<(Table, Vec<String>)> {
    let mut parts = Vec::new();
    for (name, table) in tables {
        parts.push(Part::of(name, table, warnings).map_err(|error| error.within(quoted(name)))?);
    }
    parts.sort_by_key(|part| std::cmp::Reverse(part.rows.len()));
    let base = parts.remove(0);
    let mut names: Vec<String> = base.records.columns().map(|column| column.name.to_owned()).collect();
    let mut rows: Vec<Vec<&str>> =
        base.rows.iter().map(|row| base.records.columns().map(|column| row.text(column)).collect()).collect();
    let mut notes = Vec::new();
    while !parts.is_empty() {
        let link = |(at, part): (usize, &Part<'_>)| part.key(&names, &rows, keys).map(|key| (at, key));
        let (at, (left, right)) =
            parts.iter().enumerate().find_map(link).ok_or_else(|| no_key(&parts[0], &names))?;
        let part = parts.remove(at);
        notes.push(format!("joined {} by {}", quoted(part.name), quoted(&names[left])));
        let unmatched = part.add_to(&mut names, &mut rows, [left, right]);
        if !unmatched.is_empty() {
            let count = unmatched.len();
            warnings.push(format!(
                "{} no partner in {}: {}",
                plural(count, "row[s] [has|have]"),
                quoted(part.name),
                listed(unmatched)
            ));
        }
    }
    let mut table = Table::default();
    table.origin.format = format!("{} tables, with the rows of {}", tables.len(), quoted(base.name));
    table.push_row(0, names.iter().map(String::as_str))?;
    for (row, cells) in base.rows.iter().zip(rows) {
        table.push_row(row.line(), cells)?;
    }
    Ok((table, notes))
}

fn no_key(part: &Part<'_>, names: &[String]) -> Error {
    let [theirs, ours] = [
        listed(part.records.columns().map(|one| quoted(one.name))),
        listed(names.iter().map(|one| quoted(one))),
    ];
    Error::of(
        Problem::NoKey,
        format!(
            "no column joins {}, which has {theirs}, to the others, which have {ours}",
            quoted(part.name)
        ),
    )
    .hint("give the key the same name in both tables, and each of its values only once in the first")
}

fn value(cell: &str) -> String {
    text::folded(super::records::id_in(cell))
}

impl<'a> Part<'a> {
    /// The header is the first of the widest rows.
    fn of(name: &'a str, table: &'a Table, warnings: &mut Vec<String>) -> Result<Self> {
        let widest = table.rows().take(40).map(|row| row.len).max().unwrap_or(0);
        let records = Records::find(table, &|records| records.columns().count() == widest);
        let records = records.ok_or_else(|| Error::new("the table has no header"))?;
        Ok(Self { name, rows: records.records(warnings)?, records })
    }

    /// The places of the key among the joined columns and among this table's: of those that could be one, the
    /// one that gives the most rows a partner.
    fn key(&self, names: &[String], rows: &[Vec<&str>], allowed: &[String]) -> Option<(usize, usize)> {
        let matches = |column: Column<'_>| {
            let name = text::simplified(column.name);
            let is_allowed = allowed.is_empty() || allowed.iter().any(|key| text::simplified(key) == name);
            let left =
                names.iter().position(|other| text::simplified(other) == name).filter(|_| is_allowed)?;
            let values: HashSet<String> = self.rows.iter().map(|row| value(row.text(column))).collect();
            let found = rows.iter().filter(|row| values.contains(&value(row[left]))).count();
            // A bare `id` or `name` is each table's own, unless every row finds its partner by it.
            let least =
                if allowed.is_empty() && ["id", "name"].contains(&name.as_str()) { rows.len() } else { 1 };
            (values.len() == self.rows.len() && found >= least).then_some((found, left, column.index))
        };
        let best =
            self.records.columns().filter_map(matches).min_by_key(|&(found, ..)| std::cmp::Reverse(found));
        best.map(|(_, left, right)| (left, right))
    }

    /// Adds the columns that the joined table lacks, and returns the keys that have no row here.
    fn add_to(
        &self,
        names: &mut Vec<String>,
        rows: &mut [Vec<&'a str>],
        [left, right]: [usize; 2],
    ) -> Vec<String> {
        let is_new = |column: &Column<'_>| {
            names.iter().all(|name| text::simplified(name) != text::simplified(column.name))
        };
        let added: Vec<Column<'a>> = self.records.columns().filter(is_new).collect();
        names.extend(added.iter().map(|column| column.name.to_owned()));
        let key = Column { index: right, name: "" };
        let partners: HashMap<String, Record<'a>> =
            self.rows.iter().map(|&row| (value(row.text(key)), row)).collect();
        let mut unmatched = Vec::new();
        for row in rows {
            let partner = partners.get(&value(row[left]));
            unmatched.extend(partner.is_none().then(|| quoted(row[left])));
            row.extend(added.iter().map(|&column| partner.map_or("", |partner| partner.text(column))));
        }
        unmatched
    }
}
